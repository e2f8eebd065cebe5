//! A long list of an index or a set. A set keeps a bit for each entry, in words of 32 neighbouring
//! ids, so that a dense relation such as a closure fits in the processor's cache.

use super::buckets::Keep;
use super::id_map::IdMap;

/// An entry is taken out at once if that moves no more than this many others.
const CHEAP_MOVE: usize = 256;

#[derive(Debug, Default)]
pub struct Long {
    words: IdMap<u32>,
    entries: Vec<u32>,
    /// The entries before this one are gone.
    first: u32,
    /// How many entries of removed rows were left in.
    stale: u32,
}

impl Long {
    #[inline]
    pub fn entries(&self) -> &[u32] {
        &self.entries[self.first as usize..]
    }

    #[inline]
    pub fn contains(&self, entry: u32) -> bool {
        self.words.get(entry >> 5).is_some_and(|word| word >> (entry & 31) & 1 == 1)
    }

    #[inline]
    pub fn add(&mut self, entry: u32, keep: Keep) -> bool {
        let mut is_new = true;
        if keep != Keep::Entries {
            let word = self.words.entry(entry >> 5);
            let bit = 1 << (entry & 31);
            is_new = *word & bit == 0;
            *word |= bit;
        }
        if keep != Keep::Bits && is_new {
            self.entries.push(entry);
        }
        is_new
    }

    /// From now on it is kept only as bits.
    pub fn remove_bit(&mut self, entry: u32) {
        *self.words.entry(entry >> 5) &= !(1 << (entry & 31));
        self.entries = Vec::new();
    }

    /// Takes an entry out of a list in ascending order. Neither end is left stale, since a reader that
    /// wants one row takes the oldest or the newest.
    pub fn remove_entry(&mut self, entry: u32, is_stale: impl Fn(u32) -> bool) {
        let Ok(at) = self.entries().binary_search(&entry) else { return };
        let mut first = self.first as usize;
        if self.entries().len() - at <= CHEAP_MOVE {
            self.entries.remove(first + at);
        } else if at <= CHEAP_MOVE {
            self.entries.copy_within(first..first + at, first + 1);
            first += 1;
        } else {
            self.stale += 1;
        }
        while self.entries.len() > first && self.entries.pop_if(|last| is_stale(*last)).is_some() {}
        first += self.entries[first..].iter().take_while(|&&entry| is_stale(entry)).count();
        if 2 * (first + self.stale as usize) > self.entries.len() {
            self.entries.drain(..first);
            self.entries.retain(|&entry| !is_stale(entry));
            first = 0;
            self.stale = 0;
        }
        self.first = first as u32;
    }
}
