//! A set of rows of one width, with the indexes that its readers have asked for.
//!
//! A row may hold variables, numbered from zero, and is then *open*. Its *shape* is the set of its
//! ground columns. Rows of one shape are indexed together, so an open row is found as directly as any.
//!
//! Reading never changes a table. A reader that lacks an index names it as an [`Access`], for
//! whoever may write to [prepare](Table::prepare).

use super::columns::{Columns, all_columns, ground_columns};
use super::index::{Index, Key};
use super::lists::Lists;
use super::members::Members;
use super::origins::{Origin, Origins};
use super::rows::Rows;
use super::sorted::{SortKey, SortedIndex};
use super::statistics::Statistics;
use crate::source::Stamp;
use crate::term::{Kind, Term, Terms};
use crate::threads::{ONE_THREAD, Threads};
use std::ops::Range;

/// A table with this many rows gets an index at the second request, not the first.
const LARGE: u32 = 4096;
/// Fewer rows than this are added one by one.
const MANY_ROWS: usize = 256;
/// The set of pairs can stand in for this index, under a number that no other has.
const BY_FIRST: (usize, Key) = (usize::MAX, Key::of_pairs(0));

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
    pub(super) origins: Origins,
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
        self.origins.get(number)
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

    /// Of the rows that lie end to end from `start` on, drops those that it has, and returns how many. It
    /// gives up if it has none of the first few.
    pub fn drop_known(&self, cells: &mut Vec<Term>, start: usize) -> usize {
        const SAMPLE: usize = 32;
        let width = self.width().max(1);
        let given = &mut cells[start..];
        if !given.chunks_exact(width).take(SAMPLE).any(|row| self.contains(row)) {
            return 0;
        }
        // With no branch on the outcome, a wrong guess cannot hold up the lookups after it.
        let count = given.len() / width;
        let mut kept = 0;
        if let (2, (pairs, _)) = (width, given.as_chunks_mut::<2>()) {
            for at in 0..count {
                let pair = pairs[at];
                pairs[kept] = pair;
                kept += usize::from(!self.contains(&pair));
            }
        } else {
            for at in 0..count {
                let is_new = !self.contains(&given[at * width..][..width]);
                for column in 0..width {
                    given[kept * width + column] = given[at * width + column];
                }
                kept += usize::from(is_new);
            }
        }
        cells.truncate(start + kept * width);
        count - kept
    }

    /// Adds the row unless it is there, and says whether it was new.
    #[inline]
    pub fn insert(&mut self, row: &[Term]) -> bool {
        let is_new = self.members.insert(&self.rows, row);
        if is_new {
            self.note_if_open(row, self.rows.end());
            self.rows.extend(1, row);
        }
        is_new
    }

    #[inline]
    fn note_if_open(&mut self, row: &[Term], number: u32) {
        if !row.iter().all(|term| term.is_ground()) {
            self.open.push(number);
            let shape = ground_columns(row);
            if shape != all_columns(self.width()) && !self.open_shapes.contains(&shape) {
                self.open_shapes.push(shape);
            }
        }
    }

    /// Adds so many rows that lie end to end, as if one by one. `on_new` gets the stretches that were new.
    #[inline]
    pub fn insert_all(
        &mut self,
        count: usize,
        cells: &[Term],
        threads: &Threads,
        mut on_new: impl FnMut(Range<usize>),
    ) {
        let width = self.width();
        let mut done = 0;
        while done < count && (count - done < MANY_ROWS || !self.members.takes_many(width)) {
            if self.insert(&cells[done * width..][..width]) {
                on_new(done..done + 1);
            }
            done += 1;
        }
        if done < count {
            self.insert_many(&cells[done * width..], threads, |run| on_new(done + run.start..done + run.end));
        }
    }

    /// Gets ready for about so many more rows.
    pub fn reserve(&mut self, more: usize) {
        self.members.reserve(&self.rows, more);
    }

    fn insert_many(&mut self, cells: &[Term], threads: &Threads, mut on_new: impl FnMut(Range<usize>)) {
        let width = self.width();
        let is_ground = cells.iter().fold(true, |all, term| all & term.is_ground());
        for run in self.members.insert_all(&self.rows, cells, threads).runs() {
            let new = &cells[run.start * width..run.end * width];
            if !is_ground {
                for (row, number) in new.chunks(width).zip(self.rows.end()..) {
                    self.note_if_open(row, number);
                }
            }
            self.rows.extend(run.len(), new);
            on_new(run);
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
        for index in &mut self.indexes {
            index.remove(terms, &self.rows, number);
        }
        for index in &mut self.sorted {
            index.remove(terms, &self.rows, number);
        }
    }

    /// Closes the gaps if they outnumber the rows.
    pub fn tidy(&mut self) {
        if self.rows.is_mostly_gaps() {
            self.keep_before(self.rows.end());
        }
    }

    /// Removes the told rows that came after this time.
    pub(super) fn truncate(&mut self, time: Stamp) {
        let is_later = |&number: &u32| self.origin(number).is_some_and(|origin| origin.stamp > time);
        if let Some(end) = (0..self.rows.end()).rev().take_while(is_later).last() {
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
            if let Some(origin) = origins.get(number) {
                self.origins.push(origin);
            }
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

    /// The set of pairs has the open rows too, which that index leaves out.
    #[inline]
    fn is_by_first(&self, key: Key) -> bool {
        key == BY_FIRST.1 && !self.has_open_rows()
    }

    /// The index with this key, if it has the rows before `end`.
    #[inline]
    pub fn index(&self, key: Key, end: u32) -> Option<(usize, &Lists)> {
        if let Some(lists) = self.members.as_index().filter(|_| self.is_by_first(key)) {
            return Some((BY_FIRST.0, lists));
        }
        let number = self.indexes.iter().position(|index| index.key == key && index.end >= end)?;
        Some((number, &self.indexes[number].lists))
    }

    /// An index by the number that [`Table::index`] gave, which holds until a row is removed.
    #[inline]
    pub fn index_at(&self, number: usize) -> &Lists {
        match self.members.as_index() {
            Some(lists) if number == BY_FIRST.0 => lists,
            _ => &self.indexes[number].lists,
        }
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
            Access::Hash(key) if self.is_by_first(key) && self.members.become_index() => return false,
            Access::Hash(key) if self.index(key, 0).is_none() => self.indexes.push(Index::new(key)),
            Access::Sorted(key) if self.sorted_index(key, 0).is_none() => self.sorted.push(SortedIndex::new(key)),
            _ => return false,
        }
        true
    }

    /// Makes an index, and brings it up to the rows before `end`.
    pub fn prepare(&mut self, terms: &Terms, access: Access, end: u32, threads: &Threads) {
        match access {
            Access::Hash(key) if self.is_by_first(key) && self.members.become_index() => {}
            Access::Hash(key) => {
                let at = self.indexes.iter().position(|index| index.key == key).unwrap_or_else(|| {
                    self.indexes.push(Index::new(key));
                    self.indexes.len() - 1
                });
                self.indexes[at].extend(terms, &self.rows, end, threads);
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
    pub fn prepare_some(&mut self, terms: &Terms, access: Access, end: u32, threads: &Threads) -> bool {
        let Access::Hash(key) = access else {
            self.prepare(terms, access, end, threads);
            return true;
        };
        let start = self.indexes.iter().find(|index| index.key == key).map_or(0, |index| index.end);
        self.prepare(terms, access, end.min(start.saturating_add(1 << 17)), threads);
        self.index(key, end).is_some()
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
            self.prepare(terms, Access::Hash(key), self.rows.end(), &ONE_THREAD);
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
