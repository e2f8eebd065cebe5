//! A hash index on some columns of a table. It keeps 32 bits of each key, so the rows that it
//! returns are candidates, which the matcher checks.

use super::table::{Columns, ground_columns};
use crate::term::{Term, Terms, hash_terms};
use rustc_hash::FxHashMap;

/// What an index is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    /// Only rows with exactly these ground columns are in the index.
    pub shape: Columns,
    pub columns: Columns,
    /// A column and an argument of the compound term in it, for patterns like `holds(on(a, X))`.
    pub inner: Option<(u8, u8)>,
}

/// Row numbers, by reference to their table. They stay valid while the table only grows.
#[derive(Clone, Copy, Debug)]
pub enum Rows {
    Range(u32, u32),
    Bucket { index: u32, bucket: u32, len: u32 },
}

impl Rows {
    #[inline]
    pub fn len(self) -> u32 {
        match self {
            Rows::Range(start, end) => end - start,
            Rows::Bucket { len, .. } => len,
        }
    }
}

/// Marks an entry as the number of a bucket. Any other entry is the only row with its key.
const BUCKET: u32 = 1 << 31;
/// A removed row further than this from the end of its bucket stays until the table is compacted.
const CHEAP_REMOVAL: usize = 1024;

#[derive(Debug)]
pub struct Index {
    pub key: Key,
    /// The rows before this one are indexed.
    pub end: u32,
    entries: FxHashMap<u32, u32>,
    buckets: Vec<Vec<u32>>,
}

impl Index {
    pub fn new(key: Key) -> Index {
        Index { key, end: 0, entries: FxHashMap::default(), buckets: Vec::new() }
    }

    #[inline]
    fn digest(&self, terms: &Terms, row: &[Term]) -> u32 {
        let columns = self.key.columns;
        if columns.is_power_of_two() && self.key.inner.is_none() {
            return row[columns.trailing_zeros() as usize].bits();
        }
        let chosen = row.iter().take(64).enumerate().filter(|(column, _)| columns >> column & 1 == 1);
        let inner =
            self.key.inner.and_then(|(column, argument)| terms.split(row[column as usize]).1.get(argument as usize));
        let hash = hash_terms(chosen.map(|(_, term)| term).chain(inner).copied());
        (hash ^ hash >> 32) as u32
    }

    /// Takes in the next row of the table, or `None` for a removed one.
    pub fn push(&mut self, terms: &Terms, row: Option<&[Term]>) {
        let number = self.end;
        self.end += 1;
        let Some(row) = row.filter(|row| ground_columns(row) == self.key.shape) else { return };
        let digest = self.digest(terms, row);
        let entry = self.entries.entry(digest).or_insert(number);
        if *entry & BUCKET != 0 {
            self.buckets[(*entry ^ BUCKET) as usize].push(number);
        } else if *entry != number {
            self.buckets.push(vec![*entry, number]);
            *entry = BUCKET | (self.buckets.len() as u32 - 1);
        }
    }

    /// `number` is the place of this index in its table.
    #[inline]
    pub fn get(&self, terms: &Terms, number: usize, pattern: &[Term]) -> Rows {
        match self.entries.get(&self.digest(terms, pattern)) {
            None => Rows::Range(0, 0),
            Some(&row) if row & BUCKET == 0 => Rows::Range(row, row + 1),
            Some(&entry) => {
                let bucket = entry ^ BUCKET;
                Rows::Bucket { index: number as u32, bucket, len: self.bucket(bucket).len() as u32 }
            }
        }
    }

    #[inline]
    pub fn bucket(&self, bucket: u32) -> &[u32] {
        &self.buckets[bucket as usize]
    }

    pub fn remove(&mut self, terms: &Terms, number: u32, row: &[Term]) {
        let digest = self.digest(terms, row);
        match self.entries.get(&digest) {
            Some(&only) if only == number => drop(self.entries.remove(&digest)),
            Some(&entry) if entry & BUCKET != 0 => {
                let bucket = &mut self.buckets[(entry ^ BUCKET) as usize];
                if let Some(at) = bucket.binary_search(&number).ok().filter(|at| bucket.len() - at <= CHEAP_REMOVAL) {
                    bucket.remove(at);
                }
            }
            _ => {}
        }
    }
}
