//! What an explanation relies on, as data. Repair asks this of each conflict, to learn what could be rid of it.

use super::Explainer;
use super::conflicts::Conflict;
use crate::compute::Fold;
use crate::explanation::{Line, StepId};
use crate::flow::Flow;
use crate::kb::{Base, Env};
use crate::logic::Literal;
use crate::logic::body::Body;
use crate::rules::ToldRule;
use crate::syntax::ast::{Aggregate, Sentence, Spellings, View};
use crate::term::{Args, Term};
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Clone)]
pub enum Reliance {
    Sentence(Sentence, Spellings),
    /// With the values of its variables, at which its conditions held.
    Rule(Arc<ToldRule>, Vec<(Term, Term)>),
    /// The net concluded it, and nothing defeated that.
    Default(Literal),
}

impl<'a> Explainer<'a> {
    fn recording(base: &'a mut Base, env: &'a mut Env) -> Explainer<'a> {
        Explainer { reliances: Some(Vec::new()), ..Explainer::new(base, env) }
    }

    /// The line, marked with what it relies on, if that is being recorded.
    pub(super) fn relying(&mut self, line: Line, reliance: impl FnOnce() -> Reliance) -> Line {
        let Some(all) = &mut self.reliances else { return line };
        all.push(reliance());
        Line { mark: Some(all.len() - 1), ..line }
    }

    fn reliances_under(&self, steps: &[StepId]) -> Vec<Reliance> {
        self.steps.marks_under(steps).filter_map(|mark| self.reliances.as_ref()?.get(mark).cloned()).collect()
    }
}

pub fn reliances(base: &mut Base, env: &mut Env, conflict: &Conflict) -> Flow<Vec<Reliance>> {
    Explainer::recording(base, env).deepen(|explainer| {
        let Conflict::Violation { case, values, .. } = conflict else {
            let steps: Vec<StepId> = explainer.sides(conflict)?.into_iter().flat_map(|(_, steps)| steps).collect();
            return Ok(explainer.reliances_under(&steps));
        };
        let variables = case.case.as_ref().unwrap_or(&case.rule.body).leading_variables(&explainer.env.terms);
        let steps = explainer.evidence(&View::ALL, &case.body, &variables, values)?.unwrap_or_default();
        let mut all = explainer.reliances_under(&steps);
        all.push(Reliance::Rule(case.clone(), variables.into_iter().zip(values.iter().copied()).collect()));
        Ok(all)
    })
}

/// What an aggregate takes in of one solution, the values of its variables, and what it relies on.
pub type Summand = (Term, Vec<(Term, Term)>, Vec<Reliance>);

/// Those of a count or a sum whose groups have their values.
pub fn summands(base: &mut Base, env: &mut Env, aggregate: &Aggregate, spellings: &[Term]) -> Flow<Vec<Summand>> {
    let body = Body::new(&mut env.terms, &aggregate.question, spellings, &[])?;
    let variables = aggregate.question.leading_variables(&env.terms);
    Explainer::recording(base, env).deepen(|explainer| {
        let mut seen = FxHashSet::<Args>::default();
        let mut all = Vec::new();
        for way in explainer.ways(&View::ALL, &body, &variables, &[], usize::MAX)? {
            let value = explainer.env.terms.assign(aggregate.value, &variables, &way.values);
            if seen.insert(if aggregate.fold == Fold::Count { Args::from_elem(value, 1) } else { way.values.clone() }) {
                let steps = explainer.way(&way)?;
                all.push((
                    value,
                    variables.iter().copied().zip(way.values).collect(),
                    explainer.reliances_under(&steps),
                ));
            }
        }
        Ok(all)
    })
}
