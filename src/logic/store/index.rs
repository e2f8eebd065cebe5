//! A hash index on some columns of a table. It keeps 32 bits of each key, so the rows that it
//! returns are candidates, which the matcher checks.

use super::columns::{Columns, ground_columns, select};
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

/// A row's number, with its value in the first column outside the key. A filter on that column
/// then reads the bucket alone.
pub type Entry = (u32, Term);

#[derive(Debug)]
pub struct Index {
    pub key: Key,
    /// The rows before this one are indexed.
    pub end: u32,
    entries: FxHashMap<u32, u32>,
    buckets: Vec<Vec<Entry>>,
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
        let inner =
            self.key.inner.and_then(|(column, argument)| terms.split(row[column as usize]).1.get(argument as usize));
        let hash = hash_terms(select(row, columns).chain(inner.copied()));
        (hash ^ hash >> 32) as u32
    }

    pub fn covered_column(&self) -> usize {
        self.key.columns.trailing_ones() as usize
    }

    /// Takes in the next row of the table. `row_at` gives a row by its number.
    pub fn push<'t>(&mut self, terms: &Terms, is_live: bool, row_at: impl Fn(u32) -> &'t [Term]) {
        let (number, column) = (self.end, self.covered_column());
        self.end += 1;
        let row = row_at(number);
        if !is_live || ground_columns(row) != self.key.shape {
            return;
        }
        let covering = |number: u32| (number, row_at(number).get(column).copied().unwrap_or(Term::NIL));
        let digest = self.digest(terms, row);
        let entry = self.entries.entry(digest).or_insert(number);
        if *entry & BUCKET != 0 {
            self.buckets[(*entry ^ BUCKET) as usize].push(covering(number));
        } else if *entry != number {
            self.buckets.push(vec![covering(*entry), covering(number)]);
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
    pub fn bucket(&self, bucket: u32) -> &[Entry] {
        &self.buckets[bucket as usize]
    }

    pub fn remove(&mut self, terms: &Terms, number: u32, row: &[Term]) {
        let digest = self.digest(terms, row);
        match self.entries.get(&digest) {
            Some(&only) if only == number => drop(self.entries.remove(&digest)),
            Some(&entry) if entry & BUCKET != 0 => {
                let bucket = &mut self.buckets[(entry ^ BUCKET) as usize];
                if let Some(at) = bucket
                    .binary_search_by_key(&number, |entry| entry.0)
                    .ok()
                    .filter(|at| bucket.len() - at <= CHEAP_REMOVAL)
                {
                    bucket.remove(at);
                }
            }
            _ => {}
        }
    }
}
