//! The rows of a table, end to end in the order they came.
//!
//! A row's *number* is where it lies now. A removed row leaves a gap, and closing the gaps changes
//! the numbers. A row's [`Position`] counts the rows that came before it, and never changes.

use crate::term::Term;
use std::ops::Range;

pub type Position = u64;

#[derive(Debug, Default)]
pub struct Rows {
    width: usize,
    cells: Vec<Term>,
    end: u32,
    /// Zero for a row that is there. The two ends of a gap hold its length, so that a scan can jump it.
    /// It is empty until a row is removed, and may be shorter than the table.
    removed: Vec<u32>,
    gaps: u32,
    /// The positions of the rows that were there when the gaps were last closed.
    moved: Vec<Position>,
    /// The position of any later row, less its number.
    offset: Position,
}

impl Rows {
    pub fn new(width: usize) -> Rows {
        Rows { width, ..Rows::default() }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// One more than the number of the last row.
    #[inline]
    pub fn end(&self) -> u32 {
        self.end
    }

    #[inline]
    fn gap_at(&self, number: u32) -> u32 {
        self.removed.get(number as usize).copied().unwrap_or(0)
    }

    /// Narrows a range past the gap at each of its ends, if it starts or ends with a whole one.
    #[inline]
    pub fn skip_gaps(&self, numbers: &mut Range<u32>) {
        if self.gaps > 0 && numbers.start < numbers.end {
            let first = numbers.start;
            let last = numbers.end - 1;
            numbers.start += if self.is_removed(first.wrapping_sub(1)) { 0 } else { self.gap_at(first) };
            numbers.end -= if self.is_removed(last + 1) { 0 } else { self.gap_at(last) };
        }
    }

    #[inline]
    pub fn count(&self) -> u32 {
        self.end - self.gaps
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[Term] {
        &self.cells[number as usize * self.width..][..self.width]
    }

    /// The values that some rows have in one column.
    #[inline]
    pub fn column(&self, column: usize, numbers: &[u32]) -> impl Iterator<Item = Term> {
        let (cells, width) = (&self.cells[..], self.width);
        numbers.iter().map(move |&number| cells[number as usize * width + column])
    }

    /// Some rows, end to end.
    #[inline]
    pub fn cells(&self, numbers: Range<u32>) -> &[Term] {
        &self.cells[numbers.start as usize * self.width..numbers.end as usize * self.width]
    }

    #[inline]
    pub fn is_removed(&self, number: u32) -> bool {
        self.gap_at(number) > 0
    }

    /// The numbers of the rows that are there.
    pub fn live(&self) -> impl Iterator<Item = u32> {
        (0..self.end).filter(|&number| !self.is_removed(number))
    }

    #[inline]
    pub fn position(&self, number: u32) -> Position {
        self.moved.get(number as usize).copied().unwrap_or(self.offset + Position::from(number))
    }

    /// The position that the next row will have.
    #[inline]
    pub fn next_position(&self) -> Position {
        self.offset + Position::from(self.end)
    }

    /// The number of the first row at this position or after it.
    #[inline]
    pub fn number_from(&self, position: Position) -> u32 {
        match position.checked_sub(self.offset) {
            Some(number) if number >= self.moved.len() as Position => number.min(self.end.into()) as u32,
            _ => self.moved.partition_point(|&moved| moved < position) as u32,
        }
    }

    pub fn numbers(&self, positions: &Range<Position>) -> Range<u32> {
        self.number_from(positions.start)..self.number_from(positions.end)
    }

    /// Adds rows that lie end to end.
    #[inline]
    pub(super) fn extend(&mut self, count: usize, cells: &[Term]) {
        self.cells.extend(cells.iter().copied());
        self.end += count as u32;
    }

    pub(super) fn remove(&mut self, number: u32) {
        self.removed.resize(self.end as usize, 0);
        let before = self.gap_at(number.wrapping_sub(1));
        let after = self.gap_at(number + 1);
        for place in [number, number - before, number + after] {
            self.removed[place as usize] = before + 1 + after;
        }
        self.gaps += 1;
    }

    pub(super) fn is_mostly_gaps(&self) -> bool {
        self.gaps > self.count() + 16
    }

    /// No rows, with the positions ready for these of the present ones to be pushed again.
    pub(super) fn renumbered(&self, kept: impl Iterator<Item = u32>) -> Rows {
        let moved: Vec<Position> = kept.map(|number| self.position(number)).collect();
        Rows { offset: self.next_position() - moved.len() as Position, moved, ..Rows::new(self.width) }
    }
}
