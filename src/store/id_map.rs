//! A map from 32-bit ids. Terms are numbered as they come, so the keys of a table often lie close
//! together. Those that do index an array, and any others are hashed.

use crate::shards::mix;
use hashbrown::HashTable;

/// The array may have this many places for each key.
const MOST_SPREAD: usize = 6;

/// A key that was never given has the default value.
#[derive(Debug, Default)]
pub struct IdMap<V> {
    /// The key of the array's first place.
    first: u32,
    array: Vec<V>,
    others: HashTable<(u32, V)>,
}

impl<V: Copy + Default + PartialEq> IdMap<V> {
    #[inline]
    pub fn get(&self, key: u32) -> Option<&V> {
        match self.array.get(key.wrapping_sub(self.first) as usize) {
            None if !self.others.is_empty() => {
                self.others.find(mix(key.into()), |&(known, _)| known == key).map(|(_, value)| value)
            }
            found => found,
        }
    }

    #[inline]
    pub fn entry(&mut self, key: u32) -> &mut V {
        let at = key.wrapping_sub(self.first) as usize;
        if at < self.array.len() { &mut self.array[at] } else { self.entry_outside(key) }
    }

    fn entry_outside(&mut self, key: u32) -> &mut V {
        if self.others.len() == self.others.capacity() && self.widen(key) {
            return &mut self.array[(key - self.first) as usize];
        }
        let entry = self.others.entry(mix(key.into()), |&(known, _)| known == key, |&(known, _)| mix(known.into()));
        &mut entry.or_insert((key, V::default())).into_mut().1
    }

    /// Makes the array hold all the keys and this one, if they are close enough.
    #[cold]
    fn widen(&mut self, key: u32) -> bool {
        let spread = |(low, high, count): (u32, u32, usize), (key, _)| (low.min(key), high.max(key), count + 1);
        let (low, high, count) = self.iter().fold((key, key, 1), spread);
        if (high - low) as usize > MOST_SPREAD * count + 16 {
            return false;
        }
        // With room on both sides, it is not copied for each key.
        let room = (high - low) / 8 + 2;
        let (low, high) = (low.saturating_sub(room), high.saturating_add(room));
        let mut array = vec![V::default(); (high - low) as usize + 1];
        for (key, value) in self.iter() {
            array[(key - low) as usize] = value;
        }
        *self = IdMap { first: low, array, others: HashTable::new() };
        true
    }

    /// The keys that have another value than the default.
    pub fn iter(&self) -> impl Iterator<Item = (u32, V)> {
        let near = self.array.iter().enumerate().map(|(at, &value)| (self.first + at as u32, value));
        near.chain(self.others.iter().copied()).filter(|(_, value)| *value != V::default())
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.array.iter_mut().chain(self.others.iter_mut().map(|(_, value)| value))
    }

    /// How many values [`IdMap::values_mut`] gives.
    pub fn places(&self) -> usize {
        self.array.len() + self.others.len()
    }
}
