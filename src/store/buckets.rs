//! A list of 32-bit entries for each key. Most are short, so a list of one lies in its slot, and the
//! other short ones share an arena. A list that outgrows its block there moves to the end, and a full
//! arena is copied without the blocks that were left.

use super::id_map::IdMap;
use super::long::Long;

/// Entries that the processor compares at once. A list fills up its last group with repeats.
type Group = [u32; 4];

/// The only entry of a list, or else a tag, a length and a place.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Slot(u32);

impl Default for Slot {
    fn default() -> Slot {
        Slot::new(0, 0)
    }
}

impl Slot {
    /// Ground terms and the numbers of rows are less than this.
    const TAG: u32 = 0b111 << 29;
    const PLACES: usize = 1 << 23;
    /// This length says that the place is the number of a long list, not a group of the arena.
    const LONG: usize = 63;

    #[inline]
    fn new(len: usize, place: usize) -> Slot {
        Slot(Slot::TAG | (len * Slot::PLACES + place) as u32)
    }

    /// The length and the place, unless it holds an entry.
    #[inline]
    fn split(self) -> Option<(usize, usize)> {
        let rest = self.0.checked_sub(Slot::TAG)? as usize;
        Some((rest / Slot::PLACES, rest % Slot::PLACES))
    }
}

/// The groups in the block for a short list.
#[inline]
fn block_size(len: usize) -> usize {
    match len.div_ceil(4) {
        groups @ 0..=4 => groups,
        groups @ 5..=8 => groups.next_multiple_of(2),
        groups => groups.next_multiple_of(4),
    }
}

#[inline]
fn has(groups: &[Group], entry: u32) -> bool {
    let compare = |found: Group, group: &Group| std::array::from_fn(|at| found[at] | u32::from(group[at] == entry));
    groups.iter().fold([0; 4], compare) != [0; 4]
}

/// How a bucket's long lists are kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keep {
    /// In order, for an index.
    Entries,
    /// As bits, to tell what is in them.
    Bits,
    Both,
}

#[derive(Debug, Default)]
pub struct Buckets {
    slots: IdMap<Slot>,
    arena: Vec<Group>,
    long: Vec<Long>,
}

impl Buckets {
    /// Oldest first.
    #[inline]
    pub fn entries(&self, key: u32) -> &[u32] {
        let Some(slot) = self.slots.get(key) else { return &[] };
        match slot.split() {
            None => std::slice::from_ref(&slot.0),
            Some((Slot::LONG, number)) => self.long[number].entries(),
            Some((len, place)) => &self.arena.as_flattened()[4 * place..][..len],
        }
    }

    /// Long lists must be kept as bits.
    #[inline]
    pub fn contains(&self, key: u32, entry: u32) -> bool {
        let Some(slot) = self.slots.get(key) else { return false };
        match slot.split() {
            None => slot.0 == entry,
            Some((Slot::LONG, number)) => self.long[number].contains(entry),
            Some((len, place)) => has(&self.arena[place..][..len.div_ceil(4)], entry),
        }
    }

    pub fn has_long_lists(&self) -> bool {
        !self.long.is_empty()
    }

    /// Adds an entry, and says whether it did. Lists that are kept as bits take none twice.
    #[inline]
    pub fn add(&mut self, key: u32, entry: u32, keep: Keep) -> bool {
        let slot = self.slots.entry(key);
        let is_set = keep != Keep::Entries;
        match slot.split() {
            Some((Slot::LONG, number)) => return self.long[number].add(entry, keep),
            None if is_set && slot.0 == entry => return false,
            Some((len, place)) if is_set && has(&self.arena[place..][..len.div_ceil(4)], entry) => return false,
            Some((0, _)) if entry < Slot::TAG => *slot = Slot(entry),
            Some((len, place)) if len < 4 * block_size(len) && len + 1 < Slot::LONG => {
                append(&mut self.arena[place..], len, entry);
                *slot = Slot::new(len + 1, place);
            }
            _ => self.grow(key, entry, keep),
        }
        true
    }

    /// Adds an entry to a list that has no room for it.
    fn grow(&mut self, key: u32, entry: u32, keep: Keep) {
        if self.arena.capacity() - self.arena.len() < block_size(Slot::LONG) && self.arena.len() > 256 {
            self.compact();
        }
        let slot = self.slots.entry(key);
        let end = self.arena.len();
        let len = slot.split().map_or(1, |(len, _)| len);
        if len + 1 == Slot::LONG || end >= Slot::PLACES {
            let mut long = Long::default();
            for &entry in self.entries(key).iter().chain([&entry]) {
                long.add(entry, keep);
            }
            return self.put_long(key, long);
        }
        let mut start = end;
        match slot.split() {
            None => self.arena.push([slot.0; 4]),
            Some((_, place)) if place + block_size(len) == end => start = place,
            Some((_, place)) => self.arena.extend_from_within(place..place + block_size(len)),
        }
        self.arena.resize(start + block_size(len + 1), [0; 4]);
        append(&mut self.arena[start..], len, entry);
        *slot = Slot::new(len + 1, start);
    }

    fn put_long(&mut self, key: u32, long: Long) {
        // This takes hundreds of millions of entries in one shard, and is treated like running out of memory.
        assert!(self.long.len() < Slot::PLACES, "an index is full");
        *self.slots.entry(key) = Slot::new(Slot::LONG, self.long.len());
        self.long.push(long);
    }

    /// Copies the arena without its gaps. It leaves room in proportion to that work, and to all the lists.
    fn compact(&mut self) {
        let short = |slot: Slot| slot.split().filter(|(len, _)| (1..Slot::LONG).contains(len));
        let used: usize = self.slots.values_mut().filter_map(|slot| short(*slot)).map(|(len, _)| block_size(len)).sum();
        let mut arena = Vec::with_capacity(used + used / 4 + self.slots.places() / 8 + 2 * block_size(Slot::LONG));
        for slot in self.slots.values_mut() {
            if let Some((len, place)) = short(*slot) {
                *slot = Slot::new(len, arena.len());
                arena.extend(self.arena[place..][..block_size(len)].iter().copied());
            }
        }
        self.arena = arena;
    }

    /// Takes an entry out of a short list. A long one is returned for the caller to do it.
    pub fn remove(&mut self, key: u32, entry: u32) -> Option<&mut Long> {
        let slot = self.slots.entry(key);
        match slot.split() {
            Some((Slot::LONG, number)) => return Some(&mut self.long[number]),
            None if slot.0 == entry => *slot = Slot::default(),
            None => {}
            Some((len, place)) => {
                let block = self.arena[place..][..len.div_ceil(4)].as_flattened_mut();
                let at = block[..len].iter().position(|&other| other == entry)?;
                block.copy_within(at + 1..len, at);
                let first = block[0];
                block[len - 1..].fill(first);
                *slot = if len == 1 { Slot::default() } else { Slot::new(len - 1, place) };
            }
        }
        None
    }

    /// Moves each list to the shard and the key that `locate` gives it.
    pub fn deal(mut self, shards: &mut [Buckets], keep: Keep, locate: impl Fn(u32) -> (usize, u32)) {
        let mut long = std::mem::take(&mut self.long);
        for (key, slot) in self.slots.iter() {
            let (shard, new_key) = locate(key);
            match slot.split() {
                Some((Slot::LONG, number)) => shards[shard].put_long(new_key, std::mem::take(&mut long[number])),
                _ => {
                    for &entry in self.entries(key) {
                        shards[shard].add(new_key, entry, keep);
                    }
                }
            }
        }
    }
}

/// Writes an entry after the first `len` of a block.
#[inline]
fn append(block: &mut [Group], len: usize, entry: u32) {
    let group = &mut block[len / 4];
    *group = std::array::from_fn(|at| if at < len % 4 { group[at] } else { entry });
}
