//! Tells whether a table has a row, and where.
//!
//! A row of up to two columns is one bit, in a word of 32 neighbouring ids, so that a dense relation
//! such as a closure fits in the processor's cache. Where it lies is worked out only if someone asks.

use super::rows::Rows;
use crate::shards::{Shards, mix};
use crate::term::{Term, hash_terms};

const WIDEST_IN_BITS: usize = 2;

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
        mix(u64::from(self.key[0]) << 32 | u64::from(self.key[1]))
    }
}

#[inline]
fn hash(row: &[Term]) -> u64 {
    hash_terms(row.iter().copied())
}

#[derive(Debug, Default)]
pub struct Members {
    words: Shards<Word>,
    /// The numbers of the rows, by their hashes. Wide rows always have them.
    numbers: Option<Shards<u32>>,
}

impl Members {
    pub fn new(width: usize) -> Members {
        Members { numbers: (width > WIDEST_IN_BITS).then(Shards::default), ..Members::default() }
    }

    #[inline]
    pub fn contains(&self, rows: &Rows, row: &[Term]) -> bool {
        if row.len() > WIDEST_IN_BITS {
            return self.number(rows, row).is_some();
        }
        let word = Word::of(row);
        self.words.find(word.hash(), |other| other.key == word.key).is_some_and(|other| other.bits & word.bits != 0)
    }

    pub fn has_numbers(&self) -> bool {
        self.numbers.is_some()
    }

    pub fn take_numbers(&mut self, rows: &Rows) {
        self.numbers.get_or_insert_with(|| {
            let mut numbers = Shards::with_capacity(rows.count() as usize);
            rows.live().for_each(|number| numbers.insert(hash(rows.get(number)), number, |&at| hash(rows.get(at))));
            numbers
        });
    }

    #[inline]
    pub fn number(&self, rows: &Rows, row: &[Term]) -> Option<u32> {
        debug_assert!(self.has_numbers());
        self.numbers.as_ref()?.find(hash(row), |&other| rows.get(other) == row).copied()
    }

    /// Takes in a row that is about to be appended, unless it is there. Says whether it was new.
    #[inline]
    pub fn insert(&mut self, rows: &Rows, row: &[Term]) -> bool {
        if row.len() <= WIDEST_IN_BITS {
            let word = Word::of(row);
            match self.words.find_mut(word.hash(), |other| other.key == word.key) {
                Some(other) if other.bits & word.bits != 0 => return false,
                Some(other) => other.bits |= word.bits,
                None => self.words.insert(word.hash(), word, Word::hash),
            }
        } else if self.number(rows, row).is_some() {
            return false;
        }
        if let Some(numbers) = &mut self.numbers {
            numbers.insert(hash(row), rows.end(), |&other| hash(rows.get(other)));
        }
        true
    }

    pub fn remove(&mut self, row: &[Term], number: u32) {
        if let Some(numbers) = &mut self.numbers {
            numbers.remove(hash(row), |&other| other == number);
        }
        if row.len() <= WIDEST_IN_BITS {
            let word = Word::of(row);
            if let Some(other) = self.words.find_mut(word.hash(), |other| other.key == word.key) {
                other.bits &= !word.bits;
            }
            self.words.remove(word.hash(), |other| other.key == word.key && other.bits == 0);
        }
    }
}
