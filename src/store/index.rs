//! A hash index on some columns of a table. It keeps 32 bits of each key, so unless the key is one
//! column, the rows that it returns are candidates, which the reader checks.

use super::buckets::Keep;
use super::columns::{Columns, ground_columns, select};
use super::lists::Lists;
use super::rows::Rows;
use crate::term::{Term, Terms, hash_terms};
use crate::threads::Threads;

/// What an index is on, and what it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    /// Only rows with exactly these ground columns are in the index.
    pub shape: Columns,
    pub columns: Columns,
    /// A column and an argument of the compound term in it, for patterns like `holds(on(a, X))`.
    pub inner: Option<(u8, u8)>,
    /// In place of a row's number, it holds the row's value in this column. A join on pairs then
    /// reads nothing else.
    pub covers: Option<u8>,
}

impl Key {
    /// Finds the other value of a pair by the one in this column.
    pub const fn of_pairs(column: u8) -> Key {
        Key { shape: 0b11, columns: 1 << column, inner: None, covers: Some(1 - column) }
    }

    /// Whether rows with one digest agree at the key.
    #[inline]
    pub fn is_exact(&self) -> bool {
        self.columns.is_power_of_two() && self.inner.is_none()
    }

    #[inline]
    pub fn digest(&self, terms: &Terms, row: &[Term]) -> u32 {
        if self.is_exact() {
            return row[self.columns.trailing_zeros() as usize].bits();
        }
        let inner =
            self.inner.and_then(|(column, argument)| terms.split(row[column as usize]).1.get(argument as usize));
        hash_terms(select(row, self.columns).chain(inner.copied())) as u32
    }
}

/// Fewer rows than this are indexed one by one.
const MANY_ROWS: u32 = 256;

#[derive(Debug)]
pub struct Index {
    pub key: Key,
    /// The rows before this one are indexed.
    pub end: u32,
    /// By digest.
    pub lists: Lists,
}

impl Index {
    pub fn new(key: Key) -> Index {
        Index { key, end: 0, lists: Lists::new(Keep::Entries) }
    }

    /// Takes in the rows before `end`.
    pub fn extend(&mut self, terms: &Terms, rows: &Rows, end: u32, threads: &Threads) {
        let (key, start) = (self.key, self.end);
        let digest = |number: u32| key.digest(terms, rows.get(number));
        let entry = |number: u32| {
            let row = rows.get(number);
            let belongs = !rows.is_removed(number) && ground_columns(row) == key.shape;
            belongs.then(|| key.covers.map_or(number, |column| row[column as usize].bits()))
        };
        self.lists.make_room(end);
        if end.saturating_sub(start) < MANY_ROWS {
            for number in start..end {
                if let Some(entry) = entry(number) {
                    self.lists.add(digest(number), entry);
                }
            }
        } else {
            let number = |at: usize| start + at as u32;
            self.lists.add_all(threads, (end - start) as usize, |at| digest(number(at)), |at| entry(number(at)));
        }
        self.end = start.max(end);
    }

    /// Takes out a row that `rows` has just removed.
    pub fn remove(&mut self, terms: &Terms, rows: &Rows, number: u32) {
        debug_assert!(self.key.covers.is_none(), "only an index of numbers can find a row's entry");
        let row = rows.get(number);
        if number < self.end
            && ground_columns(row) == self.key.shape
            && let Some(long) = self.lists.remove(self.key.digest(terms, row), number)
        {
            long.remove_entry(number, |other| rows.is_removed(other));
        }
    }
}
