//! A place among the rows that an atom may match. It borrows nothing, so a table may grow while a join is paused.

use crate::store::{SortKey, Span, Table};
use std::ops::Range;

/// The rows still to try.
pub enum Cursor {
    Numbers(Range<u32>),
    /// Places in the list that an index has for a digest.
    Listed {
        index: usize,
        digest: u32,
        places: Range<u32>,
    },
    Sorted(SortKey, Span),
    Gathered(std::vec::IntoIter<u32>),
}

pub const NO_ROWS: Cursor = Cursor::Numbers(0..0);

impl Cursor {
    #[inline]
    pub fn next(&mut self, table: &Table, newest_first: bool) -> Option<u32> {
        match self {
            Cursor::Numbers(numbers) => {
                table.rows().skip_gaps(numbers);
                if newest_first { numbers.next_back() } else { numbers.next() }
            }
            Cursor::Listed { index, digest, places } => {
                let place = if newest_first { places.next_back() } else { places.next() }?;
                table.index_at(*index).get(*digest).get(place as usize).copied()
            }
            Cursor::Sorted(key, span) => table.sorted_index(*key, 0)?.next(span),
            Cursor::Gathered(numbers) if newest_first => numbers.next_back(),
            Cursor::Gathered(numbers) => numbers.next(),
        }
    }

    /// Moves the next rows, at most so many, to a cursor of their own.
    pub fn split_off(&mut self, table: &Table, most: usize) -> Cursor {
        match self {
            Cursor::Numbers(numbers) => Cursor::Numbers(split(numbers, most)),
            &mut Cursor::Listed { index, digest, ref mut places } => {
                Cursor::Listed { index, digest, places: split(places, most) }
            }
            _ => Cursor::Gathered(self.take(table, most).into_iter()),
        }
    }

    /// The next entries, at most so many.
    pub fn take(&mut self, table: &Table, most: usize) -> Vec<u32> {
        match self {
            Cursor::Numbers(numbers) => split(numbers, most).collect(),
            Cursor::Listed { index, digest, places } => {
                let taken = split(places, most);
                table.index_at(*index).get(*digest)[taken.start as usize..taken.end as usize].to_vec()
            }
            _ => std::iter::from_fn(|| self.next(table, false)).take(most).collect(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Cursor::Numbers(numbers) | Cursor::Listed { places: numbers, .. } => numbers.len(),
            Cursor::Sorted(_, span) => span.about(),
            Cursor::Gathered(numbers) => numbers.len(),
        }
    }
}

fn split(range: &mut Range<u32>, most: usize) -> Range<u32> {
    let start = range.start;
    range.start = range.end.min(start.saturating_add(most as u32));
    start..range.start
}
