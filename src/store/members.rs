//! Tells whether a table has a row, and where.
//!
//! Pairs are kept as a set of second values for each first one, which can serve as the index on the
//! first column too. Where a pair lies is worked out only if someone asks. Wider rows are hashed.

use super::buckets::Keep;
use super::lists::Lists;
use super::rows::Rows;
use crate::shards::{Accepted, Shards};
use crate::term::{Term, hash_terms};
use crate::threads::Threads;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

const WIDEST_AS_PAIR: usize = 2;

/// A single value is paired with its high bits.
#[inline]
fn pair(row: &[Term]) -> (u32, u32) {
    match *row {
        [first, second] => (first.bits(), second.bits()),
        [only] => (only.bits() >> 12, only.bits()),
        _ => (0, 0),
    }
}

#[inline]
fn hash(row: &[Term]) -> u64 {
    hash_terms(row.iter().copied())
}

/// The numbers of the rows by their hashes, with room for so many more.
fn numbered(rows: &Rows, more: usize) -> Shards<u32> {
    let mut numbers = Shards::with_capacity(rows.count() as usize + more);
    for number in rows.live() {
        numbers.insert(hash(rows.get(number)), number, |&at| hash(rows.get(at)));
    }
    numbers
}

#[derive(Debug)]
pub struct Members {
    pairs: Lists,
    /// The numbers of the rows, by their hashes. Wide rows always have them.
    numbers: Option<Shards<u32>>,
}

impl Default for Members {
    fn default() -> Members {
        Members::new(0)
    }
}

impl Members {
    pub fn new(width: usize) -> Members {
        Members { numbers: (width > WIDEST_AS_PAIR).then(Shards::default), pairs: Lists::new(Keep::Bits) }
    }

    #[inline]
    pub fn contains(&self, rows: &Rows, row: &[Term]) -> bool {
        if row.len() > WIDEST_AS_PAIR {
            return self.number(rows, row).is_some();
        }
        let (first, second) = pair(row);
        self.pairs.contains(first, second)
    }

    /// The second values of the pairs by their first, if they are being kept in order.
    #[inline]
    pub fn as_index(&self) -> Option<&Lists> {
        (self.pairs.keep == Keep::Both).then_some(&self.pairs)
    }

    /// Keeps them in order from now on, unless some have lost their order already. Says whether it does.
    pub fn become_index(&mut self) -> bool {
        if self.as_index().is_none() && !self.pairs.has_long_lists() {
            self.pairs.keep = Keep::Both;
        }
        self.as_index().is_some()
    }

    pub fn has_numbers(&self) -> bool {
        self.numbers.is_some()
    }

    pub fn take_numbers(&mut self, rows: &Rows) {
        self.numbers.get_or_insert_with(|| numbered(rows, 0));
    }

    /// Makes room at once for more wide rows than it has. Growing by steps reads every row again at random.
    pub fn reserve(&mut self, rows: &Rows, more: usize) {
        if rows.width() > WIDEST_AS_PAIR && more > rows.count() as usize {
            self.numbers = Some(numbered(rows, more));
        }
    }

    #[inline]
    pub fn number(&self, rows: &Rows, row: &[Term]) -> Option<u32> {
        debug_assert!(self.has_numbers());
        self.numbers.as_ref()?.find(hash(row), |&other| rows.get(other) == row).copied()
    }

    /// Takes in a row that is about to be appended, unless it is there. Says whether it was new.
    #[inline]
    pub fn insert(&mut self, rows: &Rows, row: &[Term]) -> bool {
        let is_new = if row.len() <= WIDEST_AS_PAIR {
            let (first, second) = pair(row);
            self.pairs.make_room(rows.end());
            self.pairs.add(first, second)
        } else {
            self.number(rows, row).is_none()
        };
        if let Some(numbers) = self.numbers.as_mut().filter(|_| is_new) {
            numbers.insert(hash(row), rows.end(), |&other| hash(rows.get(other)));
        }
        is_new
    }

    /// Whether [`Members::insert_all`] can be used.
    #[inline]
    pub fn takes_many(&self, width: usize) -> bool {
        match &self.numbers {
            Some(numbers) => width > WIDEST_AS_PAIR && numbers.is_split(),
            None => self.pairs.is_split(),
        }
    }

    /// Takes in rows that lie end to end, and says which are new. Those are about to be appended.
    pub fn insert_all(&mut self, rows: &Rows, cells: &[Term], threads: &Threads) -> Accepted {
        let (width, end) = (rows.width(), rows.end());
        let count = cells.len() / width;
        let given = |at: usize| &cells[at * width..][..width];
        let Some(numbers) = &mut self.numbers else {
            return self.pairs.add_all(threads, count, |at| pair(given(at)).0, |at| Some(pair(given(at)).1));
        };
        // Each row is first numbered as if all before it were new.
        let row = |number: u32| number.checked_sub(end).map_or_else(|| rows.get(number), |at| given(at as usize));
        let add = |shard: &mut HashTable<u32>, own_hash, at| {
            let entry = shard.entry(own_hash, |&other| row(other) == given(at), |&other| hash(row(other)));
            let Entry::Vacant(place) = entry else { return false };
            place.insert(end + at as u32);
            true
        };
        let new = numbers.distribute(threads, count, |at| hash(given(at)), add);
        let moved: Vec<(usize, usize)> = new.runs().flatten().enumerate().filter(|(rank, at)| rank != at).collect();
        let renumber = |shard: &mut HashTable<u32>, own_hash, item: usize| {
            let (rank, at) = moved[item];
            shard
                .find_mut(own_hash, |&other| other == end + at as u32)
                .map(|number| *number = end + rank as u32)
                .is_some()
        };
        numbers.distribute(threads, moved.len(), |item| hash(given(moved[item].1)), renumber);
        new
    }

    /// It is no index from now on.
    pub fn remove(&mut self, row: &[Term], number: u32) {
        if let Some(numbers) = &mut self.numbers {
            numbers.remove(hash(row), |&other| other == number);
        }
        if row.len() <= WIDEST_AS_PAIR {
            let (first, second) = pair(row);
            self.pairs.keep = Keep::Bits;
            if let Some(long) = self.pairs.remove(first, second) {
                long.remove_bit(second);
            }
        }
    }
}
