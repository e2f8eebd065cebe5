//! A hash index on some columns of a table. It keeps 32 bits of each key, so unless the key is one
//! column, the rows that it returns are candidates, which the reader checks.

use super::buckets::{Buckets, Slot};
use super::columns::{Columns, ground_columns, select};
use super::rows::Rows;
use crate::shards::{Shards, mix};
use crate::term::{Term, Terms, hash_terms};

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

#[derive(Debug)]
pub struct Index {
    pub key: Key,
    /// The rows before this one are indexed.
    end: u32,
    slots: Shards<(u32, Slot)>,
    buckets: Buckets,
}

impl Index {
    pub(super) fn new(key: Key) -> Index {
        Index { key, end: 0, slots: Shards::default(), buckets: Buckets::default() }
    }

    #[inline]
    pub(super) fn end(&self) -> u32 {
        self.end
    }

    /// Takes in the rows before `end`.
    pub(super) fn extend(&mut self, terms: &Terms, rows: &Rows, end: u32) {
        for number in self.end..end {
            let row = rows.get(number);
            if rows.is_removed(number) || ground_columns(row) != self.key.shape {
                continue;
            }
            let digest = self.key.digest(terms, row);
            let entry = self.key.covers.map_or(number, |column| row[column as usize].bits());
            match self.slots.find_mut(mix(digest.into()), |slot| slot.0 == digest) {
                Some((_, slot)) => self.buckets.push(slot, entry),
                None => self.slots.insert(mix(digest.into()), (digest, Slot::of(entry)), |slot| mix(slot.0.into())),
            }
        }
        self.end = self.end.max(end);
    }

    /// The entries with this digest, oldest first. Some may be of removed rows.
    #[inline]
    pub fn get(&self, digest: u32) -> &[u32] {
        match self.slots.find(mix(digest.into()), |slot| slot.0 == digest) {
            Some((_, slot)) => self.buckets.entries(slot),
            None => &[],
        }
    }

    /// Takes out a row that `rows` has just removed.
    pub(super) fn remove(&mut self, terms: &Terms, rows: &Rows, number: u32) {
        debug_assert!(self.key.covers.is_none(), "only an index of numbers can find a row's entry");
        let row = rows.get(number);
        if number >= self.end || ground_columns(row) != self.key.shape {
            return;
        }
        let digest = self.key.digest(terms, row);
        let Some((_, slot)) = self.slots.find_mut(mix(digest.into()), |slot| slot.0 == digest) else { return };
        self.buckets.remove(slot, number, |other| rows.is_removed(other));
        if slot.is_empty() {
            self.slots.remove(mix(digest.into()), |slot| slot.0 == digest);
        }
    }
}
