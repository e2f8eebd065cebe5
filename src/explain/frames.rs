//! The evidence for what the frames conclude: the axioms and the parts of a description that give a
//! subsumption, with none to spare.

use super::prerequisites::{Need, Role};
use super::{Explainer, Line, Sides, StepId};
use crate::flow::Flow;
use crate::frames::{Sort, justify};
use crate::kb::hybrid::Propagation;
use crate::rules::Premise;
use crate::rules::oracle::Label;
use crate::store::Predicate;
use crate::syntax::ast::{Atom, Axiom, Concept, Formula};
use crate::term::Term;
use std::sync::Arc;

/// The steps for the axioms, and the positions of the premises, that give a subsumption.
#[derive(Clone, Default)]
pub struct Justified {
    axioms: Vec<StepId>,
    premises: Vec<usize>,
}

/// Each label of a description, with what gave it.
type Labels = [(Label, Premise)];

impl Explainer<'_> {
    /// Why a description has the concept or the relation that a question or a rule asks for.
    pub(super) fn classification(&mut self, subject: &[Term], goal: Label, labels: &Labels) -> Flow<Vec<StepId>> {
        let goal = self.base.hybrid.meaning(goal).clone();
        let (steps, outright) = self.description(&goal, Sort::of_arity(subject.len()), labels)?;
        // What a chain gives has a step for each of its tuples, and needs a heading.
        if outright.is_some_and(|premise| shares_a_name(&premise, &goal)) && (subject.len() == 1 || steps.len() < 3) {
            return Ok(steps);
        }
        let step = self.membership(subject, &goal, steps);
        self.prerequisites.note(step, Role::Needs(Need::Name(goal, subject.len())));
        Ok(vec![step])
    }

    /// Why a description has a propagation.
    pub(super) fn fulfilment(
        &mut self,
        subject: &[Term],
        propagation: &Propagation,
        labels: &Labels,
    ) -> Flow<Vec<StepId>> {
        let (steps, outright) = self.description(&propagation.goal, Sort::Concept, labels)?;
        Ok(if outright.is_some() || steps.is_empty() {
            steps
        } else {
            vec![self.membership(subject, &propagation.goal, steps)]
        })
    }

    /// What a propagation at one end of a relation gave the subject at the other.
    pub(super) fn along_relation(
        &mut self,
        subject: &[Term],
        propagation: Propagation,
        premises: &[Premise],
    ) -> Flow<StepId> {
        let steps = self.premises(premises)?;
        let step = self.membership(subject, &propagation.label, steps);
        self.prerequisites.note(step, Role::Needs(Need::Propagation(propagation)));
        Ok(step)
    }

    /// Why whatever is `fact` is one of `goals`.
    pub(super) fn coverage(&mut self, fact: Predicate, goals: &[Predicate]) -> Flow<Option<StepId>> {
        let concept = |predicate: &Predicate| Concept::literal(predicate.name, predicate.positive);
        let general = Concept::any_of(goals.iter().map(concept).collect());
        let specific = concept(&fact);
        let arity = fact.arity as usize;
        let Some(step) = self.subsumption(&general, &specific, Sort::of_arity(arity))? else { return Ok(None) };
        for side in [specific, general] {
            self.prerequisites.note(step, Role::Needs(Need::Name(side, arity)));
        }
        Ok(Some(step))
    }

    pub(super) fn subsumption_sides(&mut self, general: &Concept, specific: &Concept, sort: Sort) -> Flow<Sides> {
        let opposite = match general {
            Concept::Not(inner) => (**inner).clone(),
            _ => general.clone().negated(),
        };
        let sides = [self.subsumption(general, specific, sort)?, self.subsumption(&opposite, specific, sort)?];
        Ok(sides.map(|step| step.map(|step| vec![step])))
    }

    fn subsumption(&mut self, general: &Concept, specific: &Concept, sort: Sort) -> Flow<Option<StepId>> {
        if !self.base.subsumes(general, specific, sort, &mut self.env.budget)? {
            return Ok(None);
        }
        let axioms = self.justification(general.clone(), vec![specific.clone()], sort)?.axioms;
        let reason = if axioms.is_empty() { "by its form alone" } else { "because" };
        let claim = format!("{} > {} {reason}", self.text(general, &[]), self.text(specific, &[]));
        Ok(Some(self.steps.heading(claim, axioms)))
    }

    /// The steps that put a description under the goal, and the part of it that does so alone, if one does.
    fn description(&mut self, goal: &Concept, sort: Sort, labels: &Labels) -> Flow<(Vec<StepId>, Option<Concept>)> {
        let parts: Vec<Concept> = labels.iter().map(|(label, _)| self.base.hybrid.meaning(*label).clone()).collect();
        let Justified { axioms, premises } = self.justification(goal.clone(), parts.clone(), sort)?;
        let outright = if let (&[only], []) = (&premises[..], &axioms[..]) { Some(parts[only].clone()) } else { None };
        let premises: Vec<Premise> = premises.into_iter().map(|at| labels[at].1.clone()).collect();
        Ok(([self.premises(&premises)?, axioms].concat(), outright))
    }

    fn justification(&mut self, general: Concept, premises: Vec<Concept>, sort: Sort) -> Flow<Justified> {
        let key = (general, premises);
        if let Some(known) = self.justified.get(&key) {
            return Ok(known.clone());
        }
        let axioms = self.base.frames().axioms().map(|(axiom, _)| axiom.clone()).collect();
        let Some(found) = justify(axioms, sort, &key.0, &key.1, &mut self.env.budget)? else {
            return Ok(Justified::default());
        };
        let axioms = found.axioms.into_iter().map(|axiom| self.cite(axiom)).collect();
        Ok(self.justified.entry(key).or_insert(Justified { axioms, premises: found.premises }).clone())
    }

    fn membership(&mut self, subject: &[Term], concept: &Concept, steps: Vec<StepId>) -> StepId {
        let claim = match concept.as_literal() {
            Some((name, positive)) => self.text(&Formula::literal(Atom { name, args: subject.into() }, positive), &[]),
            None => {
                let subject: Vec<String> = subject.iter().map(|term| self.text(term, &[])).collect();
                format!("{} is {}", subject.join(", "), self.text(concept, &[]))
            }
        };
        self.steps.heading(format!("{claim} because"), steps)
    }

    pub(super) fn axiom(&mut self, axiom: &Axiom) -> Line {
        self.told_line("axiom", &crate::syntax::ast::Sentence::Axiom(Box::new(axiom.clone())), &[])
    }

    pub(super) fn cite(&mut self, axiom: Arc<Axiom>) -> StepId {
        let line = self.axiom(&axiom);
        let step = self.steps.add(line, Vec::new());
        self.prerequisites.note(step, Role::Axiom(axiom));
        step
    }
}

fn shares_a_name(a: &Concept, b: &Concept) -> bool {
    let mut shared = false;
    a.each_literal(true, &mut |name, _| b.each_literal(true, &mut |other, _| shared |= name == other));
    shared
}
