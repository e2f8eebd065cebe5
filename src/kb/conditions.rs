//! A `from-frame` or a `from-snet` among conditions has a row for each of its solutions, and one of the opposite sign
//! for each that is contradicted. The rows are made anew when the frames or the net have changed.

use super::{Base, Env};
use crate::flow::Flow;
use crate::store::{Predicate, Table};
use crate::syntax::ast::{Asked, Formula, Question};
use crate::term::{Term, Terms};
use indexmap::IndexMap;

/// Those of past questions that are remembered.
const MOST_KEPT: usize = 64;

#[derive(Default)]
struct Condition {
    /// The version of the hybrid views that its rows are for.
    made_at: Option<u64>,
    /// It stands in a rule or a production.
    is_told: bool,
    /// It stands in a question that is about to be answered.
    is_asked: bool,
}

#[derive(Default)]
pub struct Conditions(IndexMap<Predicate, Condition>);

impl Base {
    /// Notes the atoms of a formula whose rows the base makes: those of `@source`, `from-frame` and `from-snet`.
    pub(super) fn note_conditions(&mut self, terms: &Terms, formula: &Formula, is_told: bool) {
        formula.each_atom(&mut |atom| match terms.split(atom.name).0 {
            Term::SOURCE => self.note_citation(Predicate::of(atom, true)),
            Term::ASKED => {
                if self.conditions.0.len().is_multiple_of(MOST_KEPT) {
                    self.conditions.0.retain(|_, condition| condition.is_told || condition.is_asked);
                }
                let condition = self.conditions.0.entry(Predicate::of(atom, true)).or_default();
                condition.is_told = condition.is_told || is_told;
                condition.is_asked = true;
            }
            _ => {}
        });
    }

    #[inline]
    pub(super) fn update_conditions(&mut self, env: &mut Env) -> Flow {
        for at in 0..self.conditions.0.len() {
            let Some((&predicate, condition)) = self.conditions.0.get_index_mut(at) else { continue };
            if (std::mem::take(&mut condition.is_asked) || condition.is_told)
                && condition.made_at != Some(self.hybrid.version)
            {
                self.make_rows(env, predicate)?;
                self.conditions.0[at].made_at = Some(self.hybrid.version);
            }
        }
        Ok(())
    }

    fn make_rows(&mut self, env: &mut Env, predicate: Predicate) -> Flow {
        let Some(asked) = Asked::from_atom(&env.terms, predicate.name, &predicate.variables()) else { return Ok(()) };
        let width = predicate.arity as usize;
        let question = Question::new(asked, vec![env.terms.name("X"); width]);
        let [mut found, mut opposed] = [width; 2].map(Table::new);
        let is_refuted = self.ask(env, &question, &mut |solutions, _| {
            for row in solutions.rows() {
                found.insert(row);
                if solutions.contradicted {
                    opposed.insert(row);
                }
            }
            Ok(())
        })?;
        if is_refuted && width == 0 {
            opposed.insert(&[]);
        }
        self.store.replace(&env.terms, predicate, &found);
        self.store.replace(&env.terms, Predicate { positive: false, ..predicate }, &opposed);
        Ok(())
    }
}
