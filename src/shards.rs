//! A hash table that grows in small steps. One large table would double at once, which takes long
//! enough to miss a deadline and enough memory to pass a ceiling. So it is split into shards.
//! Several threads can then write it at once, each to shards of its own.

use crate::threads::{MOST_THREADS, Threads};
use hashbrown::HashTable;
use std::ops::Range;

pub const SHARDS: usize = 2 * MOST_THREADS;
/// So many items are a piece of work for a thread.
const PIECE: usize = 2048;
/// The one shard of a small table is split when it is this full.
const SPLIT_AT: usize = 28_672;

#[derive(Debug)]
pub struct Shards<T>(Box<[HashTable<T>]>);

impl<T> Default for Shards<T> {
    fn default() -> Shards<T> {
        Shards(Box::default())
    }
}

/// A hash of one word, whose bits are all well mixed.
#[inline]
pub fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Which of some items were accepted: a bit for each.
pub struct Accepted(Vec<u64>);

impl Accepted {
    /// Stretches of items that were, in order.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().enumerate().flat_map(|(at, &word)| {
            let mut rest = word;
            std::iter::from_fn(move || {
                let start = (rest != 0).then(|| rest.trailing_zeros())?;
                let end = start + (rest >> start).trailing_ones();
                rest &= u64::MAX.checked_shl(end).unwrap_or(0);
                Some(64 * at + start as usize..64 * at + end as usize)
            })
        })
    }
}

/// Offers so many items to their shards. `locate` gives an item's shard and its key there. Each shard
/// gets its items in order, so the outcome is that of offering them one by one.
pub fn distribute<S: Send, K: Copy + Default>(
    threads: &Threads,
    shards: &mut [S],
    count: usize,
    locate: impl Fn(usize) -> (usize, K) + Sync,
    accept: impl Fn(&mut S, K, usize) -> bool + Sync,
) -> Accepted {
    let each = shards.len().div_ceil(threads.count(count / PIECE));
    // Every thread looks at every item, which costs far less than writing one.
    let offer = |(group, shards): (usize, &mut [S])| {
        let mut places = [(0, K::default()); 64];
        let word = |start: usize| {
            let (mut mine, mut accepted) = (0u64, 0);
            for (bit, at) in (start..count.min(start + 64)).enumerate() {
                let (shard, key) = locate(at);
                places[bit] = (shard.wrapping_sub(group * each), key);
                mine |= u64::from(places[bit].0 < shards.len()) << bit;
            }
            while mine != 0 {
                let bit = mine.trailing_zeros() as usize;
                accepted |= u64::from(accept(&mut shards[places[bit].0], places[bit].1, start + bit)) << bit;
                mine &= mine - 1;
            }
            accepted
        };
        (0..count).step_by(64).map(word).collect::<Vec<u64>>()
    };
    let groups = threads.map(shards.chunks_mut(each).enumerate().collect(), offer);
    let unite = |all: Vec<u64>, more: Vec<u64>| all.into_iter().zip(more).map(|(all, more)| all | more).collect();
    Accepted(groups.into_iter().reduce(unite).unwrap_or_default())
}

/// A shard uses the lowest bits of a hash and the highest, so those between choose it.
#[inline]
fn shard_of(hash: u64, shards: usize) -> usize {
    (hash >> 40) as usize & shards.wrapping_sub(1)
}

impl<T> Shards<T> {
    #[inline]
    fn shard(&self, hash: u64) -> usize {
        shard_of(hash, self.0.len())
    }

    pub fn is_split(&self) -> bool {
        self.0.len() == SHARDS
    }

    /// Offers so many items to the shards of a table that is split, as [`distribute`] does.
    pub fn distribute(
        &mut self,
        threads: &Threads,
        count: usize,
        hash: impl Fn(usize) -> u64 + Sync,
        accept: impl Fn(&mut HashTable<T>, u64, usize) -> bool + Sync,
    ) -> Accepted
    where
        T: Send,
    {
        debug_assert!(self.is_split());
        let locate = |at| {
            let hash = hash(at);
            (shard_of(hash, SHARDS), hash)
        };
        distribute(threads, &mut self.0, count, locate, accept)
    }

    #[inline]
    pub fn find(&self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&T> {
        self.0.get(self.shard(hash))?.find(hash, is_it)
    }

    /// Adds an item that is not there.
    #[inline]
    pub fn insert(&mut self, hash: u64, item: T, hash_of: impl Fn(&T) -> u64) {
        if !self.is_split() {
            self.make_room(&hash_of);
        }
        self.0[self.shard(hash)].insert_unique(hash, item, hash_of);
    }

    fn make_room(&mut self, hash_of: &impl Fn(&T) -> u64) {
        match self.0.first() {
            None => self.0 = Box::new([HashTable::new()]),
            Some(only) if only.len() >= SPLIT_AT => {
                let shards = (0..SHARDS).map(|_| HashTable::with_capacity(2 * SPLIT_AT / SHARDS)).collect();
                for item in std::mem::replace(&mut self.0, shards).into_iter().flatten() {
                    let hash = hash_of(&item);
                    self.0[self.shard(hash)].insert_unique(hash, item, hash_of);
                }
            }
            Some(_) => {}
        }
    }

    /// Makes an empty table ready for this many items.
    pub fn with_capacity(items: usize) -> Shards<T> {
        let shards = if items < SPLIT_AT { 1 } else { SHARDS };
        Shards((0..shards).map(|_| HashTable::with_capacity(items / shards)).collect())
    }

    pub fn remove(&mut self, hash: u64, is_it: impl FnMut(&T) -> bool) {
        if let Some(shard) = self.0.get_mut(self.shard(hash))
            && let Ok(entry) = shard.find_entry(hash, is_it)
        {
            entry.remove();
        }
    }

    /// Drops the other items, and frees their memory.
    pub fn retain(&mut self, keep: impl Fn(&T) -> bool, hash_of: impl Fn(&T) -> u64) {
        for shard in &mut self.0 {
            let kept = std::mem::take(shard).into_iter().filter(&keep);
            for item in kept {
                shard.insert_unique(hash_of(&item), item, &hash_of);
            }
        }
    }
}
