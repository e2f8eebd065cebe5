//! A hybrid view concludes only what some axiom speaks of: a name that it describes, or a restriction
//! that it holds. The axioms that give a conclusion nearly always speak of it too. One that follows
//! in a roundabout way, as from `Bottom`, needs a further axiom, and that is cited at the end.

use super::{Explainer, StepId};
use crate::frames::Signature;
use crate::kb::hybrid::Duty;
use crate::logic::Flow;
use crate::syntax::ast::{Axiom, Concept};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What a step needs some axiom to speak of.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Need {
    /// Any one of these names, with this many arguments.
    Name(Concept, usize),
    Duty(Duty),
}

impl Need {
    fn is_met_by(&self, axiom: &Axiom) -> bool {
        match self {
            Need::Duty(duty) => duty.is_from(axiom),
            Need::Name(concept, arity) => {
                let (mut signature, mut met) = (Signature::default(), false);
                signature.add(axiom);
                concept.each_literal(true, &mut |name, _| met |= signature.describes(name, *arity));
                met
            }
        }
    }

    fn subject(&self) -> &Concept {
        match self {
            Need::Name(concept, _) => concept,
            Need::Duty(duty) => duty.restriction(),
        }
    }
}

#[derive(Default)]
pub struct Vocabulary {
    needs: FxHashMap<StepId, Vec<Need>>,
    axioms: FxHashMap<StepId, Arc<Axiom>>,
}

impl Vocabulary {
    pub fn require(&mut self, step: StepId, need: Need) {
        self.needs.entry(step).or_default().push(need);
    }

    pub fn provide(&mut self, step: StepId, axiom: Arc<Axiom>) {
        self.axioms.insert(step, axiom);
    }
}

impl Explainer<'_> {
    /// The steps of one whole piece of evidence, with an axiom for each need that its own leave unmet.
    pub(super) fn with_vocabulary(&mut self, mut steps: Vec<StepId>) -> Flow<Vec<StepId>> {
        let Vocabulary { needs, axioms } = &self.vocabulary;
        let under = self.steps.under(&steps, &mut Default::default());
        let needs: IndexSet<Need> = under.iter().filter_map(|step| needs.get(step)).flatten().cloned().collect();
        let mut cited: IndexSet<Arc<Axiom>> = under.iter().filter_map(|step| axioms.get(step)).cloned().collect();
        for need in needs {
            self.env.budget.spend(cited.len())?;
            if cited.iter().any(|axiom| need.is_met_by(axiom)) {
                continue;
            }
            let found = self.base.frames().axioms().find(|(axiom, _)| need.is_met_by(axiom));
            let Some(axiom) = found.map(|(axiom, _)| axiom.clone()) else { continue };
            cited.insert(axiom.clone());
            let reason = vec![self.cite(axiom)];
            steps.push(
                self.steps.heading(format!("the frames speak of {} because", self.text(need.subject(), &[])), reason),
            );
        }
        Ok(steps)
    }
}
