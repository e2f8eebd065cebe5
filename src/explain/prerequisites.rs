//! What a piece of evidence needs, beside its own steps, to give the same yes on its own. It is
//! nearly always nothing, and is otherwise cited at the end.
//!
//! - A hybrid view concludes only what some axiom speaks of. A conclusion that follows in a roundabout
//!   way, as from `Bottom`, may rest on no axiom that does.
//! - A link that one step cites may oppose a default that another step uses. What keeps it from
//!   defeating that default is then part of the evidence.

use super::links::Inheritance;
use super::{Explainer, StepId};
use crate::flow::Flow;
use crate::frames::Signature;
use crate::kb::hybrid::{INDIVIDUAL, Propagation};
use crate::snet::{EdgeKind, Step};
use crate::syntax::ast::{Axiom, Concept};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

/// What a step needs some axiom to speak of.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Need {
    /// Any one of these names, with this many arguments.
    Name(Concept, usize),
    Propagation(Propagation),
}

impl Need {
    fn is_met_by(&self, axiom: &Axiom) -> bool {
        match self {
            Need::Propagation(propagation) => propagation.is_from(axiom),
            Need::Name(concept, arity) => {
                let mut signature = Signature::default();
                let mut met = false;
                signature.add(axiom);
                concept.each_literal(true, &mut |name, _| met |= signature.describes(name, *arity));
                met
            }
        }
    }

    fn subject(&self) -> &Concept {
        match self {
            Need::Name(concept, _) => concept,
            Need::Propagation(propagation) => propagation.restriction(),
        }
    }
}

/// What a step needs or brings.
#[derive(Clone)]
pub enum Role {
    Needs(Need),
    Axiom(Arc<Axiom>),
    /// A told link, on a path of this subject.
    Link(Rc<Inheritance>, Step),
}

#[derive(Default)]
pub struct Prerequisites(FxHashMap<StepId, Vec<Role>>);

impl Prerequisites {
    pub fn note(&mut self, step: StepId, role: Role) {
        self.0.entry(step).or_default().push(role);
    }
}

/// The roles of all the steps of one piece of evidence.
#[derive(Default)]
struct Cited {
    needs: IndexSet<Need>,
    axioms: IndexSet<Arc<Axiom>>,
    links: FxHashSet<Step>,
    defaults: Vec<(Rc<Inheritance>, Step)>,
}

impl Cited {
    fn meets(&self, need: &Need) -> bool {
        self.axioms.iter().any(|axiom| need.is_met_by(axiom))
    }

    /// Whether the cited sentences may give the link.
    fn may_give(&self, link @ (from, edge): Step) -> bool {
        match edge.kind {
            EdgeKind::Given => from == INDIVIDUAL || self.meets(&Need::Name(Concept::Name(from), 1)),
            _ => self.links.contains(&link),
        }
    }
}

impl Explainer<'_> {
    /// The steps of one whole piece of evidence, followed by its prerequisites, and by theirs.
    pub(super) fn with_prerequisites(&mut self, mut steps: Vec<StepId>) -> Flow<Vec<StepId>> {
        let mut cited = Cited::default();
        let mut seen = FxHashSet::default();
        let mut answered = FxHashSet::default();
        let mut taken = 0;
        while taken < steps.len() {
            let under = self.steps.under(&steps[taken..], &mut seen);
            taken = steps.len();
            for role in under.iter().filter_map(|step| self.prerequisites.0.get(step)).flatten().cloned() {
                match role {
                    Role::Needs(need) => {
                        cited.needs.insert(need);
                    }
                    Role::Axiom(axiom) => {
                        cited.axioms.insert(axiom);
                    }
                    Role::Link(inheritance, link) => {
                        cited.links.insert(link);
                        if link.1.kind != EdgeKind::Strict {
                            cited.defaults.push((inheritance, link));
                        }
                    }
                }
            }
            for need in std::mem::take(&mut cited.needs) {
                self.env.budget.spend(cited.axioms.len())?;
                steps.extend(self.speaker(&need, &mut cited));
            }
            for (inheritance, default) in &cited.defaults {
                self.env.budget.step()?;
                for rival in inheritance.conclusions.rivals(*default, |link| cited.may_give(link)) {
                    if answered.insert((Rc::as_ptr(inheritance), rival)) {
                        steps.extend(self.defence(inheritance, *default, rival)?);
                    }
                }
            }
        }
        Ok(steps)
    }

    /// An axiom that meets the need, unless a cited one does.
    fn speaker(&mut self, need: &Need, cited: &mut Cited) -> Option<StepId> {
        if cited.meets(need) {
            return None;
        }
        let axiom = self.base.frames().axioms().find(|(axiom, _)| need.is_met_by(axiom))?.0.clone();
        cited.axioms.insert(axiom.clone());
        let reason = vec![self.cite(axiom)];
        Some(self.steps.heading(format!("the frames speak of {} because", self.text(need.subject(), &[])), reason))
    }

    fn defence(&mut self, inheritance: &Rc<Inheritance>, default: Step, rival: Step) -> Flow<Option<StepId>> {
        let links = inheritance.conclusions.defence(rival, &mut self.env.budget)?;
        let reasons = self.path(inheritance, &links)?;
        let claim = format!("{} does not defeat {} because", self.link_text(rival), self.link_text(default));
        Ok((!reasons.is_empty()).then(|| self.steps.heading(claim, reasons)))
    }
}
