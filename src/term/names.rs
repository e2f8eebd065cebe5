//! The table of names. A large one lies outside the processor's cache, so it is laid out for few misses:
//! a short name is its own key, and lookups can be made in batches, so that their misses overlap.

use super::interner::slot;
use super::{Kind, Term};
use crate::shards::{Shards, mix};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A short name itself, or the hash of a long one. The last byte is the length, or 255.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Key([u32; 3]);

impl Key {
    const LONG: u32 = 0xff;

    #[inline]
    pub fn of(name: &str) -> Key {
        let (bytes, length) = (name.as_bytes(), name.len());
        let word = |at: usize| bytes[at..].first_chunk().map_or(0, |&four| u32::from_le_bytes(four));
        // Reads that overlap cover each length without a loop.
        match length {
            0..4 => Key([bytes.iter().fold(0, |packed, &byte| packed << 8 | u32::from(byte)), 0, length as u32]),
            4..=8 => Key([word(0), word(length - 4), length as u32]),
            9..12 => Key([word(0), word(4), word(length - 4) & !0xff | length as u32]),
            _ => {
                let hash = FxBuildHasher.hash_one(name);
                Key([hash as u32, (hash >> 32) as u32, Key::LONG])
            }
        }
    }

    #[inline]
    fn hash(self) -> u64 {
        mix(mix(u64::from(self.0[0]) | u64::from(self.0[1]) << 32) ^ u64::from(self.0[2]))
    }
}

#[derive(Debug, Default)]
pub struct Names {
    text: String,
    /// Where each name ends in the text.
    ends: Vec<usize>,
    table: Shards<(Key, Term)>,
}

impl Names {
    #[inline(always)]
    pub fn text(&self, name: Term) -> &str {
        let start = name.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[name.index()]]
    }

    /// The key must be the name's.
    #[inline]
    pub(super) fn find<'n>(&self, key: Key, name: impl Fn() -> &'n str) -> Option<Term> {
        let same = |&(other, id): &(Key, Term)| other == key && (key.0[2] != Key::LONG || self.text(id) == name());
        self.table.find(key.hash(), same).map(|&(_, id)| id)
    }

    pub fn intern(&mut self, name: &str) -> Term {
        let key = Key::of(name);
        if let Some(id) = self.find(key, || name) {
            return id;
        }
        let id = Term::new(Kind::Name, slot(self.ends.len()));
        self.table.insert(key.hash(), (key, id), |(key, _)| key.hash());
        self.text.push_str(name);
        self.ends.push(self.text.len());
        id
    }
}
