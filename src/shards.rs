//! A hash table that grows in small steps. One large table would double at once, which takes long
//! enough to miss a deadline and enough memory to pass a ceiling. So it is split into shards.

use hashbrown::HashTable;

const SHARDS: usize = 64;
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

impl<T> Shards<T> {
    /// A shard uses the lowest bits of a hash and the highest, so those between choose it.
    #[inline]
    fn shard(&self, hash: u64) -> usize {
        (hash >> 40) as usize & self.0.len().wrapping_sub(1)
    }

    #[inline]
    pub fn find(&self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&T> {
        self.0.get(self.shard(hash))?.find(hash, is_it)
    }

    #[inline]
    pub fn find_mut(&mut self, hash: u64, is_it: impl FnMut(&T) -> bool) -> Option<&mut T> {
        self.0.get_mut(self.shard(hash))?.find_mut(hash, is_it)
    }

    /// Adds an item that is not there.
    #[inline]
    pub fn insert(&mut self, hash: u64, item: T, hash_of: impl Fn(&T) -> u64) {
        if self.0.len() < SHARDS {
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
            kept.for_each(|item| _ = shard.insert_unique(hash_of(&item), item, &hash_of));
        }
    }
}
