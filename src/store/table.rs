//! A set of rows of one width, with the indexes that its readers have asked for.
//!
//! A row may hold variables, numbered from zero, and is then *open*. Its *shape* is the set of its
//! ground columns. Rows of one shape are indexed together, so an open row is found as directly as any.
//!
//! Reading never changes a table. A reader that lacks an index names it as an [`Access`], for
//! whoever may write to [prepare](Table::prepare).

use super::Origin;
use super::columns::{Columns, all_columns, ground_columns};
use super::index::{Index, Key};
use super::members::Members;
use super::rows::Rows;
use super::sorted::{SortKey, SortedIndex};
use super::statistics::Statistics;
use crate::source::Stamp;
use crate::term::{Kind, Term, Terms};

/// A table with this many rows gets an index at the second request, not the first.
const LARGE: u32 = 4096;

/// A way to find rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Hash(Key),
    Sorted(SortKey),
    /// From a whole row to its number.
    Numbers,
}

#[derive(Debug, Default)]
pub struct Table {
    rows: Rows,
    members: Members,
    open_shapes: Vec<Columns>,
    /// The numbers of the open rows.
    open: Vec<u32>,
    indexes: Vec<Index>,
    sorted: Vec<SortedIndex>,
    has_lost_rows: bool,
    statistics: Statistics,
    /// For a table of told facts, where each row came from.
    pub(super) origins: Vec<Origin>,
}

impl Table {
    pub fn new(width: usize) -> Table {
        Table { rows: Rows::new(width), members: Members::new(width), ..Table::default() }
    }

    #[inline]
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.rows.width()
    }

    #[inline]
    pub fn count(&self) -> u32 {
        self.rows.count()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Term]> {
        self.rows.live().map(|number| self.rows.get(number))
    }

    #[inline]
    pub fn origin(&self, number: u32) -> Option<Origin> {
        self.origins.get(number as usize).copied()
    }

    #[inline]
    pub fn has_open_rows(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn open_rows(&self) -> impl ExactSizeIterator<Item = &[Term]> {
        self.open.iter().map(|&number| self.rows.get(number))
    }

    /// The shape with this number. The first is that of the ground rows.
    #[inline]
    pub fn shape(&self, number: usize) -> Option<Columns> {
        match number.checked_sub(1) {
            None => Some(all_columns(self.width())),
            Some(open) => self.open_shapes.get(open).copied(),
        }
    }

    #[inline]
    pub fn contains(&self, row: &[Term]) -> bool {
        self.members.contains(&self.rows, row)
    }

    /// Adds the row unless it is there, and says whether it was new.
    #[inline]
    pub fn insert(&mut self, row: &[Term]) -> bool {
        let is_new = self.members.insert(&self.rows, row);
        if is_new {
            if !row.iter().all(|term| term.is_ground()) {
                self.note_open(row);
            }
            self.rows.push(row);
        }
        is_new
    }

    #[cold]
    fn note_open(&mut self, row: &[Term]) {
        self.open.push(self.rows.end());
        let shape = ground_columns(row);
        if shape != all_columns(self.width()) && !self.open_shapes.contains(&shape) {
            self.open_shapes.push(shape);
        }
    }

    /// Adds rows that lie end to end. In one tight loop, the processor overlaps their cache misses.
    pub fn insert_all(&mut self, cells: &[Term]) {
        match self.width() {
            2 => cells.as_chunks::<2>().0.iter().for_each(|row| _ = self.insert(row)),
            width => cells.chunks_exact(width.max(1)).for_each(|row| _ = self.insert(row)),
        }
    }

    /// Leaves a gap, so that the other rows keep their numbers until [`Table::tidy`].
    pub fn remove(&mut self, terms: &Terms, number: u32) {
        debug_assert!(!self.rows.is_removed(number));
        if !std::mem::replace(&mut self.has_lost_rows, true) {
            self.indexes.retain(|index| index.key.covers.is_none());
        }
        self.rows.remove(number);
        let row = self.rows.get(number);
        if let Ok(at) = self.open.binary_search(&number) {
            self.open.remove(at);
            if self.open.is_empty() {
                self.open_shapes.clear();
            }
        }
        self.members.remove(row, number);
        self.indexes.iter_mut().for_each(|index| index.remove(terms, &self.rows, number));
        self.sorted.iter_mut().for_each(|index| index.remove(terms, &self.rows, number));
    }

    /// Closes the gaps if they outnumber the rows.
    pub fn tidy(&mut self) {
        if self.rows.is_mostly_gaps() {
            self.keep_before(self.rows.end());
        }
    }

    /// Removes the told rows that came after this time.
    pub(super) fn truncate(&mut self, time: Stamp) {
        let end = self.origins.partition_point(|origin| origin.stamp <= time) as u32;
        if end < self.rows.end() {
            self.keep_before(end);
        }
    }

    /// Builds the table anew from the rows before `end`.
    fn keep_before(&mut self, end: u32) {
        let Table { rows, origins, has_lost_rows, .. } = std::mem::take(self);
        let kept = || rows.live().take_while(|&number| number < end);
        *self = Table { rows: rows.renumbered(kept()), has_lost_rows, ..Table::new(rows.width()) };
        for number in kept() {
            self.insert(rows.get(number));
            self.origins.extend(origins.get(number as usize));
        }
    }

    pub fn clear(&mut self) {
        *self = Table { rows: self.rows.renumbered(std::iter::empty()), ..Table::new(self.width()) };
    }

    /// Whether an index may hold values in place of numbers.
    #[inline]
    pub fn can_be_covered(&self) -> bool {
        !self.has_lost_rows
    }

    /// The index with this key, if it has the rows before `end`.
    #[inline]
    pub fn index(&self, key: Key, end: u32) -> Option<(usize, &Index)> {
        self.indexes.iter().enumerate().find(|(_, index)| index.key == key && index.end() >= end)
    }

    /// An index by the number that [`Table::index`] gave, which holds until a row is removed.
    #[inline]
    pub fn index_at(&self, number: usize) -> &Index {
        &self.indexes[number]
    }

    pub fn sorted_index(&self, key: SortKey, end: u32) -> Option<&SortedIndex> {
        self.sorted.iter().find(|index| index.key == key && index.end() >= end)
    }

    #[inline]
    pub fn has_numbers(&self) -> bool {
        self.members.has_numbers()
    }

    /// The number of exactly this row, once [`Access::Numbers`] is prepared.
    #[inline]
    pub fn number(&self, row: &[Term]) -> Option<u32> {
        self.members.number(&self.rows, row)
    }

    /// The number of exactly this row.
    pub fn find(&mut self, row: &[Term]) -> Option<u32> {
        if !self.members.has_numbers() && !self.contains(row) {
            return None;
        }
        self.members.take_numbers(&self.rows);
        self.number(row)
    }

    /// Whether to scan the rows this once. One pass costs far less than indexing them, and a key
    /// may never be used again.
    pub fn defers(&mut self, access: Access) -> bool {
        match access {
            _ if self.rows.end() < LARGE || self.has_open_rows() => return false,
            Access::Hash(key) if self.index(key, 0).is_none() => self.indexes.push(Index::new(key)),
            Access::Sorted(key) if self.sorted_index(key, 0).is_none() => self.sorted.push(SortedIndex::new(key)),
            _ => return false,
        }
        true
    }

    /// Makes an index, and brings it up to the rows before `end`.
    pub fn prepare(&mut self, terms: &Terms, access: Access, end: u32) {
        match access {
            Access::Hash(key) => {
                let at = self.indexes.iter().position(|index| index.key == key).unwrap_or_else(|| {
                    self.indexes.push(Index::new(key));
                    self.indexes.len() - 1
                });
                self.indexes[at].extend(terms, &self.rows, end);
            }
            Access::Sorted(key) => {
                let at = self.sorted.iter().position(|index| index.key == key).unwrap_or_else(|| {
                    self.sorted.push(SortedIndex::new(key));
                    self.sorted.len() - 1
                });
                self.sorted[at].extend(terms, &self.rows, end);
            }
            Access::Numbers => self.members.take_numbers(&self.rows),
        }
    }

    /// Does a part of [`Table::prepare`] that is over quickly, and says whether it was the last.
    pub fn prepare_some(&mut self, terms: &Terms, access: Access, end: u32) -> bool {
        let reached = match access {
            Access::Hash(key) => {
                end.min(self.index(key, 0).map_or(0, |(_, index)| index.end()).saturating_add(1 << 16))
            }
            Access::Sorted(_) | Access::Numbers => end,
        };
        self.prepare(terms, access, reached);
        reached == end
    }

    /// The key that finds the rows of one shape that may unify with a pattern.
    pub fn key_for(terms: &Terms, shape: Columns, pattern: &[Term]) -> Key {
        let columns = pattern.iter().take(64).enumerate();
        let mut partial = columns.filter(|(column, arg)| shape >> column & 1 == 1 && arg.kind() == Kind::OpenCompound);
        let inner = partial.find_map(|(column, &arg)| {
            let argument = terms.split(arg).1.iter().take(256).position(|inner| inner.is_ground())?;
            Some((column as u8, argument as u8))
        });
        Key { shape, columns: ground_columns(pattern) & shape, inner, covers: None }
    }

    /// The numbers of the rows that may unify with a pattern, which may be shorter than they are.
    pub fn candidates(&mut self, terms: &Terms, pattern: &[Term]) -> Vec<u32> {
        let mut found = Vec::new();
        for number in 0..=self.open_shapes.len() {
            let key = Table::key_for(terms, self.shape(number).unwrap_or_default(), pattern);
            self.prepare(terms, Access::Hash(key), self.rows.end());
            let entries = self.index(key, 0).map_or(&[][..], |(_, index)| index.get(key.digest(terms, pattern)));
            found.extend(entries.iter().filter(|&&number| !self.rows.is_removed(number)));
        }
        found
    }

    /// About how many rows agree with given values in `columns`.
    pub fn estimate(&self, columns: Columns) -> f64 {
        self.statistics.estimate(&self.rows, columns)
    }
}
