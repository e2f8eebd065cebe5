//! `@follows`: for as long as a question runs, its base has a row for each solution in the other base.

use super::Session;
use crate::flow::Flow;
use crate::source::Source;
use crate::store::{Change, Predicate, Topic};
use crate::syntax::ast::{Asked, Borrowed, Formula, Question, View};
use crate::term::{Renaming, Term};

const FOLLOWS: Predicate = Predicate { name: Term::FOLLOWS, arity: 2, positive: true };

impl Session {
    /// Runs `ask` with the rows that the question borrows in the base at this place.
    #[inline]
    pub(super) fn borrowing<T>(
        &mut self,
        at: usize,
        question: &Question,
        source: Source,
        ask: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Flow<T> {
        if question.borrowed.is_empty() {
            return ask(self);
        }
        let mut rows = Vec::new();
        for Borrowed { base, formula, pattern } in &question.borrowed {
            let patterns = self.instances(self.find(*base)?, formula, &question.spellings, &[*pattern])?;
            rows.extend(
                patterns.into_iter().map(|instance| [*base, Renaming::default().term(&mut self.env.terms, instance)]),
            );
        }
        let store = &mut self.bases[at].base.store;
        store.log.record(Change::Redefined(Topic::Predicate(FOLLOWS)));
        for row in &rows {
            store.add(FOLLOWS, row, Some(source));
        }
        let result = ask(self);
        for row in &rows {
            self.bases[at].base.store.remove(&self.env.terms, FOLLOWS, row);
        }
        result
    }

    /// The terms under each solution of a formula, end to end. A variable that it leaves open gets a new number.
    pub(super) fn instances(
        &mut self,
        at: usize,
        formula: &Formula,
        spellings: &[Term],
        terms: &[Term],
    ) -> Flow<Vec<Term>> {
        let variables = formula.leading_variables(&self.env.terms);
        let spellings = crate::syntax::reporting(&mut self.env.terms, spellings, &variables);
        let first = spellings.len() as u32;
        let mut rows = Vec::<Vec<Term>>::new();
        let question = Question::new(Asked::Formula(formula.clone(), View::ASKED), spellings);
        let verdict = super::choices::ask(
            &mut self.bases[at].base,
            &mut self.env,
            &question,
            &mut self.blame,
            &mut |found, _| {
                rows.extend(found.rows().map(<[Term]>::to_vec));
                Ok(())
            },
        )?;
        verdict.ok_or_else(super::choices::no_case)?;
        let store = &mut self.env.terms;
        let mut instances = Vec::new();
        for mut row in rows {
            let mut shift = |open: Term| Term::variable(first + open.index() as u32);
            for value in &mut row {
                *value = store.substitute(*value, &mut shift);
            }
            instances.extend(terms.iter().map(|&term| store.assign(term, &variables, &row)));
        }
        Ok(instances)
    }
}
