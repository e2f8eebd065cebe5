//! A set of rows of one width, in the order they came, with indexes built on first need.
//!
//! A row may hold variables, numbered from zero. Its *shape* is the set of its ground columns. Rows
//! of one shape are indexed together, so a row with variables is found as directly as any other.

use super::Origin;
use super::columns::{Columns, ground_columns};
use super::index::{Entry, Index, Key, Rows};
use crate::source::Source;
use crate::term::{Term, Terms, hash_terms};
use hashbrown::HashTable;

/// A table with this many rows gets an index at the second lookup by a key, not the first.
const LARGE: u32 = 4096;

/// Membership for rows of up to two columns: one bit a row, in words of 32 neighbouring ids. A dense
/// relation, such as a closure, then fits in the processor's cache.
#[derive(Clone, Copy, Debug)]
struct Word {
    key: [u32; 2],
    bits: u32,
}

impl Word {
    #[inline]
    fn of(row: &[Term]) -> Word {
        let (first, last) = match *row {
            [first, last] => (first.bits(), last.bits()),
            [last] => (0, last.bits()),
            _ => (0, 0),
        };
        Word { key: [first, last >> 5], bits: 1 << (last & 31) }
    }

    #[inline]
    fn hash(&self) -> u64 {
        use std::hash::BuildHasher;
        rustc_hash::FxBuildHasher.hash_one(u64::from(self.key[0]) << 32 | u64::from(self.key[1]))
    }
}

#[derive(Debug, Default)]
pub struct Table {
    width: usize,
    cells: Vec<Term>,
    /// Rows, removed ones included.
    len: u32,
    narrow: HashTable<Word>,
    wide: HashTable<u32>,
    /// Empty until a row is removed, and may be shorter than the table.
    removed: Vec<bool>,
    removed_count: u32,
    /// The shapes of the rows with variables.
    open_shapes: Vec<Columns>,
    indexes: Vec<Index>,
    /// For each column, the chance that two rows agree in it, and the size it was measured at.
    agreement: (Vec<f64>, u32),
    /// For a table of told facts, where each row came from.
    pub origins: Vec<Origin>,
    /// Counts the removals, after which row numbers may mean other rows.
    pub generation: u32,
}

impl Table {
    pub fn new(width: usize) -> Table {
        Table { width, ..Table::default() }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// One more than the number of the last row.
    #[inline]
    pub fn end(&self) -> u32 {
        self.len
    }

    pub fn count(&self) -> u32 {
        self.len - self.removed_count
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[Term] {
        &self.cells[row as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn is_removed(&self, row: u32) -> bool {
        self.removed.get(row as usize).is_some_and(|&removed| removed)
    }

    pub fn live_rows(&self) -> impl Iterator<Item = u32> {
        (0..self.len).filter(|&row| !self.is_removed(row))
    }

    /// The rows that were told as ground literals, each with where.
    pub fn told_rows(&self) -> impl Iterator<Item = (u32, Source)> {
        self.live_rows().filter_map(|row| Some((row, self.origins[row as usize].told?)))
    }

    #[inline]
    pub fn open_shapes(&self) -> &[Columns] {
        &self.open_shapes
    }

    #[inline]
    pub fn contains(&self, row: &[Term]) -> bool {
        if self.width > 2 {
            return self.find_wide(row).is_some();
        }
        let word = Word::of(row);
        self.narrow.find(word.hash(), |other| other.key == word.key).is_some_and(|other| other.bits & word.bits != 0)
    }

    fn find_wide(&self, row: &[Term]) -> Option<u32> {
        self.wide.find(hash_terms(row.iter().copied()), |&other| self.row(other) == row).copied()
    }

    /// Adds the row unless it is there, and says whether it was new.
    #[inline]
    pub fn insert(&mut self, row: &[Term]) -> bool {
        if self.width > 2 {
            if self.find_wide(row).is_some() {
                return false;
            }
            let (cells, width) = (&self.cells, self.width);
            let rehash = |&other: &u32| hash_terms(cells[other as usize * width..][..width].iter().copied());
            self.wide.insert_unique(hash_terms(row.iter().copied()), self.len, rehash);
        } else {
            let word = Word::of(row);
            match self.narrow.find_mut(word.hash(), |other| other.key == word.key) {
                Some(other) if other.bits & word.bits != 0 => return false,
                Some(other) => other.bits |= word.bits,
                None => drop(self.narrow.insert_unique(word.hash(), word, Word::hash)),
            }
        }
        self.append(row);
        true
    }

    /// Adds rows that lie end to end, and empties the vector. In one tight loop, the processor
    /// overlaps their cache misses.
    pub fn insert_all(&mut self, rows: &mut Vec<Term>) {
        rows.chunks_exact(self.width.max(1)).for_each(|row| _ = self.insert(row));
        rows.clear();
    }

    fn append(&mut self, row: &[Term]) {
        if !row.iter().all(|term| term.is_ground()) && !self.open_shapes.contains(&ground_columns(row)) {
            self.open_shapes.push(ground_columns(row));
        }
        self.cells.extend_from_slice(row);
        self.len += 1;
    }

    /// The number of exactly this row.
    pub fn position(&mut self, terms: &Terms, row: &[Term]) -> Option<u32> {
        if self.width > 2 {
            return self.find_wide(row);
        }
        if !self.contains(row) {
            return None;
        }
        let shape = ground_columns(row);
        let rows = self.lookup(terms, Key { shape, columns: shape, inner: None }, row);
        (0..rows.len()).rev().map(|at| self.nth(rows, at)).find(|&at| !self.is_removed(at) && self.row(at) == row)
    }

    /// The rows of the key's shape that may agree with `pattern` at the key.
    #[inline]
    pub fn lookup(&mut self, terms: &Terms, key: Key, pattern: &[Term]) -> Rows {
        if key.columns == 0 && key.inner.is_none() && self.open_shapes.is_empty() {
            return Rows::Range(0, self.len);
        }
        let number = match self.indexes.iter().position(|index| index.key == key) {
            Some(number) => number,
            None => {
                self.indexes.push(Index::new(key));
                // One pass over the rows costs far less than indexing them, and a key may be used only once.
                if self.len >= LARGE && self.open_shapes.is_empty() {
                    return Rows::Range(0, self.len);
                }
                self.indexes.len() - 1
            }
        };
        let index = &mut self.indexes[number];
        while index.end < self.len {
            let is_live = !self.removed.get(index.end as usize).is_some_and(|&removed| removed);
            index.push(terms, is_live, |row| &self.cells[row as usize * self.width..][..self.width]);
        }
        index.get(terms, number, pattern)
    }

    #[inline]
    pub fn nth(&self, rows: Rows, at: u32) -> u32 {
        match rows {
            Rows::Range(first, _) => first + at,
            Rows::Bucket { index, bucket, .. } => self.indexes[index as usize].bucket(bucket)[at as usize].0,
        }
    }

    /// For rows from an index: a column, and each row's number with its value there.
    #[inline]
    pub fn covered(&self, rows: Rows) -> Option<(usize, &[Entry])> {
        let Rows::Bucket { index, bucket, len } = rows else { return None };
        let index = &self.indexes[index as usize];
        Some((index.covered_column(), &index.bucket(bucket)[..len as usize]))
    }

    pub fn remove(&mut self, terms: &Terms, row: u32) {
        let cells = &self.cells[row as usize * self.width..][..self.width];
        self.indexes.iter_mut().for_each(|index| index.remove(terms, row, cells));
        if self.width > 2 {
            let _ = self
                .wide
                .find_entry(hash_terms(cells.iter().copied()), |&other| other == row)
                .map(|entry| entry.remove());
        } else {
            let word = Word::of(cells);
            if let Ok(mut entry) = self.narrow.find_entry(word.hash(), |other| other.key == word.key) {
                entry.get_mut().bits &= !word.bits;
                if entry.get().bits == 0 {
                    entry.remove();
                }
            }
        }
        self.removed.resize(self.len as usize, false);
        self.removed[row as usize] = true;
        self.removed_count += 1;
        self.generation = self.generation.wrapping_add(1);
        if self.removed_count > self.count() + 4 {
            self.compact();
        }
    }

    fn compact(&mut self) {
        let mut fresh = Table { generation: self.generation, ..Table::new(self.width) };
        for row in self.live_rows() {
            fresh.insert(self.row(row));
            fresh.origins.extend(self.origins.get(row as usize));
        }
        *self = fresh;
    }

    /// About how many rows agree with given values in `columns`, judging by a sample.
    pub fn estimate(&mut self, columns: Columns) -> f64 {
        const SAMPLE: u32 = 256;
        if columns != 0 && (self.agreement.0.is_empty() || self.len / 2 > self.agreement.1) {
            let size = self.len.min(SAMPLE);
            let spread = |at: u32| (u64::from(at) * u64::from(self.len) / u64::from(size)) as u32;
            let agreement = |column: usize| {
                let mut sample: Vec<Term> = (0..size).map(|at| self.row(spread(at))[column]).collect();
                sample.sort_unstable();
                let pairs: usize = sample.chunk_by(|a, b| a == b).map(|run| run.len() * (run.len() - 1)).sum();
                pairs as f64 / f64::from(size * size).max(1.0) + 1.0 / f64::from(self.len.max(1))
            };
            self.agreement = ((0..self.width.min(64)).map(agreement).collect(), self.len);
        }
        let chances = self.agreement.0.iter().enumerate().filter(|(column, _)| columns >> column & 1 == 1);
        chances.fold(f64::from(self.count()), |rows, (_, chance)| rows * chance)
    }
}
