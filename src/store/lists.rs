//! The lists of an index or a set, by key. Those of a large table are split into shards, which grow in
//! small steps and can be written by several threads. Neighbouring keys stay together.

use super::buckets::{Buckets, Keep};
use super::long::Long;
use crate::shards::{Accepted, SHARDS, distribute};
use crate::threads::Threads;

/// A table with this many rows has its lists split.
const SPLIT_AT: u32 = 1 << 14;
/// Keys that differ only in so many low bits are in one shard.
const NEAR: u32 = 4;

#[derive(Debug)]
pub struct Lists {
    shards: Box<[Buckets]>,
    /// The shards are two to this power.
    power: u32,
    pub(super) keep: Keep,
}

/// The shard of a key, and its key there.
#[inline]
fn locate(key: u32, power: u32) -> (usize, u32) {
    let high = key >> (NEAR + power);
    (((key >> NEAR ^ high) & ((1 << power) - 1)) as usize, high << NEAR | key & ((1 << NEAR) - 1))
}

impl Lists {
    pub(super) fn new(keep: Keep) -> Lists {
        Lists { shards: Box::default(), power: 0, keep }
    }

    /// The entries with this key, oldest first. Some may be of removed rows.
    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        let (shard, key) = locate(key, self.power);
        self.shards.get(shard).map_or(&[], |shard| shard.entries(key))
    }

    #[inline]
    pub(super) fn contains(&self, key: u32, entry: u32) -> bool {
        let (shard, key) = locate(key, self.power);
        self.shards.get(shard).is_some_and(|shard| shard.contains(key, entry))
    }

    pub(super) fn has_long_lists(&self) -> bool {
        self.shards.iter().any(Buckets::has_long_lists)
    }

    pub(super) fn is_split(&self) -> bool {
        self.power > 0
    }

    /// Call it before adding, with the number of rows that the table has.
    #[inline]
    pub(super) fn make_room(&mut self, rows: u32) {
        if self.shards.is_empty() || (rows >= SPLIT_AT && !self.is_split()) {
            self.reshard(if rows >= SPLIT_AT { SHARDS.ilog2() } else { 0 });
        }
    }

    #[cold]
    fn reshard(&mut self, power: u32) {
        let shards = (0..1 << power).map(|_| Buckets::default()).collect();
        for only in std::mem::replace(&mut self.shards, shards) {
            only.deal(&mut self.shards, self.keep, |key| locate(key, power));
        }
        self.power = power;
    }

    #[inline]
    pub(super) fn add(&mut self, key: u32, entry: u32) -> bool {
        let (shard, key) = locate(key, self.power);
        self.shards[shard].add(key, entry, self.keep)
    }

    /// Adds so many items in order, each by its key and its entry, if it has one.
    pub(super) fn add_all(
        &mut self,
        threads: &Threads,
        count: usize,
        key: impl Fn(usize) -> u32 + Sync,
        entry: impl Fn(usize) -> Option<u32> + Sync,
    ) -> Accepted {
        let (power, keep) = (self.power, self.keep);
        let add = |shard: &mut Buckets, key, at| entry(at).is_some_and(|entry| shard.add(key, entry, keep));
        distribute(threads, &mut self.shards, count, |at| locate(key(at), power), add)
    }

    /// Takes an entry out of a short list. A long one is returned for the caller to do it.
    pub(super) fn remove(&mut self, key: u32, entry: u32) -> Option<&mut Long> {
        let (shard, key) = locate(key, self.power);
        self.shards.get_mut(shard)?.remove(key, entry)
    }
}
