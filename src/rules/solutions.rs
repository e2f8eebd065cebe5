//! Solutions on their way from a search to whoever shows them, many at a time.

use crate::budget::Budget;
use crate::flow::Flow;
use crate::term::{Term, Terms};

/// Takes solutions, and charges the budget for showing them.
pub type Answers<'a> = dyn FnMut(Solutions, &mut Budget) -> Flow + 'a;

#[derive(Clone, Copy)]
pub struct Solutions<'s> {
    pub terms: &'s Terms,
    /// Of the reported variables.
    pub spellings: &'s [Term],
    /// Their values in each solution, end to end.
    pub values: &'s [Term],
    pub count: usize,
    /// There is evidence against each.
    pub contradicted: bool,
}

impl<'s> Solutions<'s> {
    #[inline]
    pub fn one(terms: &'s Terms, spellings: &'s [Term], values: &'s [Term], contradicted: bool) -> Solutions<'s> {
        debug_assert_eq!(spellings.len(), values.len());
        Solutions { terms, spellings, values, count: 1, contradicted }
    }

    #[inline]
    fn width(&self) -> usize {
        self.values.len() / self.count.max(1)
    }

    #[inline]
    pub fn rows(self) -> impl Iterator<Item = &'s [Term]> {
        let width = self.width();
        (0..self.count).map(move |row| &self.values[row * width..][..width])
    }

    /// The first so many, or all if they are fewer, and the rest.
    #[inline]
    pub fn split_at(self, most: usize) -> (Solutions<'s>, Solutions<'s>) {
        let count = most.min(self.count);
        let (first, rest) = self.values.split_at(count * self.width());
        (Solutions { values: first, count, ..self }, Solutions { values: rest, count: self.count - count, ..self })
    }
}
