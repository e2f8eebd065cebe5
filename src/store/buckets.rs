//! The lists of entries in a hash index. Most are short, so a list of one lies in its slot, and the
//! other short ones share an arena, in blocks whose size is a power of two.

/// A longer list has a vector of its own.
const LONGEST_SHORT: u32 = 32;
/// An entry is taken out of a long list at once if that moves no more than this many others.
const CHEAP_MOVE: usize = 256;

/// Where a list is.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The only entry, the start of a block, or the number of a long list.
    place: u32,
    len: u32,
}

impl Slot {
    const LONG: u32 = u32::MAX;

    pub fn of(entry: u32) -> Slot {
        Slot { place: entry, len: 1 }
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }
}

#[derive(Debug)]
struct Long {
    entries: Vec<u32>,
    /// The entries before this one are gone.
    first: usize,
    /// How many entries of removed rows were left in.
    stale: usize,
}

#[derive(Debug, Default)]
pub struct Buckets {
    arena: Vec<u32>,
    /// The free blocks of each size.
    free: Vec<Vec<u32>>,
    long: Vec<Long>,
}

impl Buckets {
    #[inline]
    pub fn entries<'b>(&'b self, slot: &'b Slot) -> &'b [u32] {
        match slot.len {
            1 => std::slice::from_ref(&slot.place),
            Slot::LONG => {
                let long = &self.long[slot.place as usize];
                &long.entries[long.first..]
            }
            len => &self.arena[slot.place as usize..][..len as usize],
        }
    }

    #[inline]
    pub fn push(&mut self, slot: &mut Slot, entry: u32) {
        match slot.len {
            Slot::LONG => self.long[slot.place as usize].entries.push(entry),
            LONGEST_SHORT => {
                let entries = self.entries(slot).iter().copied().chain([entry]).collect();
                self.release(*slot);
                *slot = Slot { place: self.long.len() as u32, len: Slot::LONG };
                self.long.push(Long { entries, first: 0, stale: 0 });
            }
            len => {
                if len.is_power_of_two() {
                    slot.place = self.relocate(*slot, len, 2 * len);
                }
                self.arena[(slot.place + len) as usize] = entry;
                slot.len += 1;
            }
        }
    }

    /// Moves the first `count` entries of a short list to a block of this size.
    fn relocate(&mut self, slot: Slot, count: u32, size: u32) -> u32 {
        let place = self.free.get_mut(size.ilog2() as usize).and_then(Vec::pop).unwrap_or_else(|| {
            self.arena.resize(self.arena.len() + size as usize, 0);
            self.arena.len() as u32 - size
        });
        if slot.len == 1 {
            self.arena[place as usize] = slot.place;
        } else {
            self.arena.copy_within(slot.place as usize..(slot.place + count) as usize, place as usize);
            self.release(slot);
        }
        place
    }

    fn release(&mut self, slot: Slot) {
        self.free.resize_with(LONGEST_SHORT.ilog2() as usize + 1, Vec::new);
        self.free[slot.len.next_power_of_two().ilog2() as usize].push(slot.place);
    }

    /// Takes an entry out of a list in ascending order.
    pub fn remove(&mut self, slot: &mut Slot, entry: u32, is_stale: impl Fn(u32) -> bool) {
        let Ok(at) = self.entries(slot).binary_search(&entry) else { return };
        if slot.len == Slot::LONG {
            return self.long[slot.place as usize].remove(at, is_stale);
        }
        let (place, len) = (slot.place as usize, slot.len - 1);
        if len > 0 {
            self.arena.copy_within(place + at + 1..=place + len as usize, place + at);
        }
        if len == 1 {
            self.release(*slot);
            slot.place = self.arena[place];
        } else if len.is_power_of_two() {
            slot.place = self.relocate(*slot, len, len);
        }
        slot.len = len;
    }
}

impl Long {
    /// Neither end is left stale, since a reader that wants one row takes the oldest or the newest.
    fn remove(&mut self, at: usize, is_stale: impl Fn(u32) -> bool) {
        if self.entries.len() - self.first - at <= CHEAP_MOVE {
            self.entries.remove(self.first + at);
        } else if at <= CHEAP_MOVE {
            self.entries.copy_within(self.first..self.first + at, self.first + 1);
            self.first += 1;
        } else {
            self.stale += 1;
        }
        while self.entries.len() > self.first && self.entries.pop_if(|last| is_stale(*last)).is_some() {}
        self.first += self.entries[self.first..].iter().take_while(|&&entry| is_stale(entry)).count();
        if 2 * (self.first + self.stale) > self.entries.len() {
            self.entries.drain(..self.first);
            self.entries.retain(|&entry| !is_stale(entry));
            (self.first, self.stale) = (0, 0);
        }
    }
}
