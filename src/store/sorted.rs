//! An ordered index, for comparisons: the numbers of a table's rows, sorted by some columns that
//! must be equal and then by the value in one more. It is a B-tree of two levels.

use super::columns::{Columns, select};
use super::rows::Rows;
use crate::term::{Term, Terms};
use std::cmp::Ordering;
use std::ops::Bound;

const LEAF: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SortKey {
    pub equal: Columns,
    pub column: usize,
}

impl SortKey {
    fn compare_groups(self, a: &[Term], b: &[Term]) -> Ordering {
        if self.equal == 0 { Ordering::Equal } else { select(a, self.equal).cmp(select(b, self.equal)) }
    }

    fn compare(self, terms: &Terms, rows: &Rows, a: u32, b: u32) -> Ordering {
        let (first, second) = (rows.get(a), rows.get(b));
        let values = || terms.sort_order(first[self.column], second[self.column]);
        self.compare_groups(first, second).then_with(values).then(a.cmp(&b))
    }
}

/// A leaf, and a place in it.
type Place = (u32, u32);

/// A stretch of the index.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    next: Place,
    end: Place,
}

impl Span {
    /// About how many rows it has. Zero only if it has none.
    pub fn about(&self) -> usize {
        let offset = |(leaf, at): Place| leaf as usize * LEAF + at as usize;
        offset(self.end).saturating_sub(offset(self.next)).max(usize::from(self.next < self.end))
    }
}

#[derive(Debug)]
pub struct SortedIndex {
    pub key: SortKey,
    /// The rows before this one are indexed.
    end: u32,
    /// None is empty.
    leaves: Vec<Vec<u32>>,
    /// A bit for each class of values that it has had.
    classes: u8,
}

impl SortedIndex {
    pub(super) fn new(key: SortKey) -> SortedIndex {
        SortedIndex { key, end: 0, leaves: Vec::new(), classes: 0 }
    }

    pub(super) fn end(&self) -> u32 {
        self.end
    }

    /// Takes in the rows before `end`.
    pub(super) fn extend(&mut self, terms: &Terms, rows: &Rows, end: u32) {
        let key = self.key;
        let new = (self.end..end).filter(|&number| !rows.is_removed(number));
        for number in new.clone() {
            self.classes |= 1 << rows.get(number)[key.column].sort_class() as u8;
        }
        if self.leaves.is_empty() || end.saturating_sub(self.end) > self.end / 4 {
            let mut all: Vec<u32> = self.leaves.iter().flatten().copied().chain(new).collect();
            all.sort_by(|&a, &b| key.compare(terms, rows, a, b));
            self.leaves = all.chunks(LEAF).map(<[u32]>::to_vec).collect();
        } else {
            for number in new {
                self.insert(terms, rows, number);
            }
        }
        self.end = self.end.max(end);
    }

    fn insert(&mut self, terms: &Terms, rows: &Rows, number: u32) {
        let (leaf, at) = self.first_not(|other| self.key.compare(terms, rows, other, number).is_lt());
        let last = self.leaves.len() - 1;
        let (leaf, at) =
            if leaf as usize > last { (last, self.leaves[last].len()) } else { (leaf as usize, at as usize) };
        self.leaves[leaf].insert(at, number);
        if self.leaves[leaf].len() >= 2 * LEAF {
            let upper = self.leaves[leaf].split_off(LEAF);
            self.leaves.insert(leaf + 1, upper);
        }
    }

    pub(super) fn remove(&mut self, terms: &Terms, rows: &Rows, number: u32) {
        let (leaf, at) = self.first_not(|other| self.key.compare(terms, rows, other, number).is_lt());
        if let Some(entries) = self.leaves.get_mut(leaf as usize).filter(|entries| entries[at as usize] == number) {
            entries.remove(at as usize);
            if entries.is_empty() {
                self.leaves.remove(leaf as usize);
            }
        }
    }

    /// The place of the first entry that is not `before`.
    fn first_not(&self, before: impl Fn(u32) -> bool) -> Place {
        let leaf = self.leaves.partition_point(|leaf| leaf.last().is_some_and(|&last| before(last)));
        let at = self.leaves.get(leaf).map_or(0, |entries| entries.partition_point(|&entry| before(entry)));
        (leaf as u32, at as u32)
    }

    /// The rows that agree with `pattern` at the equal columns, and whose values lie within the bounds.
    /// A bound leaves out the values that it cannot be compared with.
    pub fn span(&self, terms: &Terms, rows: &Rows, pattern: &[Term], bounds: [Bound<Term>; 2]) -> Span {
        let value = |bound: Bound<Term>| match bound {
            Bound::Included(value) | Bound::Excluded(value) => Some(value),
            Bound::Unbounded => None,
        };
        let class = bounds.into_iter().find_map(value).map(Term::sort_class);
        let place = |bound: Bound<Term>, is_upper: bool| {
            self.first_not(|number| {
                let row = rows.get(number);
                let cell = row[self.key.column];
                let order = self.key.compare_groups(row, pattern).then_with(|| match value(bound) {
                    Some(limit) => terms.sort_order(cell, limit),
                    None => class.map_or(Ordering::Equal, |class| cell.sort_class().cmp(&class)),
                });
                order.is_lt() || (order.is_eq() && is_upper != matches!(bound, Bound::Excluded(_)))
            })
        };
        Span { next: place(bounds[0], false), end: place(bounds[1], true) }
    }

    /// Among the rows that agree with `pattern`, a value that `bound` cannot be compared with.
    pub fn stranger(&self, terms: &Terms, rows: &Rows, pattern: &[Term], bound: Term) -> Option<Term> {
        if self.classes == 1 << bound.sort_class() as u8 {
            return None;
        }
        let mut all = self.span(terms, rows, pattern, [Bound::Unbounded; 2]);
        if bound.is_number() {
            all.next = self.span(terms, rows, pattern, [Bound::Included(bound), Bound::Unbounded]).end;
        }
        let first = rows.get(self.next(&mut all)?)[self.key.column];
        (first.sort_class() != bound.sort_class()).then_some(first)
    }

    /// The number of the span's next row.
    #[inline]
    pub fn next(&self, span: &mut Span) -> Option<u32> {
        let (leaf, at) = Some(span.next).filter(|&next| next < span.end)?;
        let entries = self.leaves.get(leaf as usize)?;
        span.next = if at as usize + 1 < entries.len() { (leaf, at + 1) } else { (leaf + 1, 0) };
        entries.get(at as usize).copied()
    }
}
