//! The further times that the rows of a table were told. A row that is told once costs nothing here, and
//! one that is told again costs its values: they are only appended, and indexed when someone looks one up.

use super::columns::all_columns;
use super::index::{Index, Key};
use super::rows::Rows;
use crate::source::{Source, Stamp};
use crate::term::{Args, Term, Terms};
use crate::threads::ONE_THREAD;
use rustc_hash::FxHashMap;

/// Repeats from this one on came from lines of one file that follow each other.
#[derive(Clone, Copy, Debug)]
struct Run {
    first: u32,
    source: Source,
    stamp: Stamp,
}

#[derive(Debug)]
pub struct Repeats {
    rows: Rows,
    runs: Vec<Run>,
    index: Index,
    /// For a row that was retracted, the repeats before this one no longer count.
    void: FxHashMap<Args, u32>,
}

impl Repeats {
    pub fn new(width: usize) -> Repeats {
        let key = Key { shape: all_columns(width), columns: all_columns(width), inner: None, covers: None };
        Repeats { rows: Rows::new(width), runs: Vec::new(), index: Index::new(key), void: FxHashMap::default() }
    }

    #[inline]
    pub fn push(&mut self, row: &[Term], source: Source, stamp: Stamp) {
        let next = self.rows.end();
        if self.runs.last().is_none_or(|run| Repeats::source_in(run, next) != source) {
            self.runs.push(Run { first: next, source, stamp });
        }
        self.rows.extend(1, row);
    }

    #[inline]
    fn source_in(run: &Run, number: u32) -> Source {
        Source { line: run.source.line.wrapping_add(number - run.first), ..run.source }
    }

    #[inline]
    fn counts(&self, number: u32) -> bool {
        self.void.is_empty() || self.void.get(self.rows.get(number)).is_none_or(|&end| number >= end)
    }

    /// Each with its source and about when it was told, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (&[Term], Source, Stamp)> {
        let ends = self.runs.iter().skip(1).map(|run| run.first).chain([self.rows.end()]);
        self.runs.iter().zip(ends).flat_map(move |(run, end)| {
            let numbers = (run.first..end).filter(|&number| self.counts(number));
            numbers.map(move |number| (self.rows.get(number), Repeats::source_in(run, number), run.stamp))
        })
    }

    pub fn of(&mut self, terms: &Terms, row: &[Term]) -> impl Iterator<Item = Source> {
        self.index.extend(terms, &self.rows, self.rows.end(), &ONE_THREAD);
        let this = &*self;
        let numbers = this.index.lists.get(this.index.key.digest(terms, row)).iter().copied();
        numbers.filter(move |&number| this.rows.get(number) == row && this.counts(number)).map(move |number| {
            Repeats::source_in(&this.runs[this.runs.partition_point(|run| run.first <= number) - 1], number)
        })
    }

    pub fn cancel(&mut self, row: &[Term]) {
        self.void.insert(row.into(), self.rows.end());
    }

    /// Keeps those that `keep` accepts.
    pub fn retain(&mut self, mut keep: impl FnMut(&[Term], Source, Stamp) -> bool) {
        let old = std::mem::replace(self, Repeats::new(self.rows.width()));
        for (row, source, stamp) in old.iter().filter(|&(row, source, stamp)| keep(row, source, stamp)) {
            self.push(row, source, stamp);
        }
    }
}
