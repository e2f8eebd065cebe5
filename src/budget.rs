//! The one budget that every search polls: a deadline, a memory ceiling and Ctrl-C. It also holds
//! the threads that work may use.
//!
//! A search calls [`Budget::step`] in its inner loop and passes the [`Limit`] up, so a result always
//! says why it stopped.

use crate::threads::Threads;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Why a search was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The timeout passed.
    Time,
    /// The process reached its memory limit.
    Memory,
    /// The user interrupted it.
    Interrupted,
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Limit::Time => "time limit",
            Limit::Memory => "memory limit",
            Limit::Interrupted => "interrupted",
        })
    }
}

const STEPS_BETWEEN_POLLS: usize = 2048;
/// Reading the memory in use is a system call, so it is done by the clock: between these
/// intervals, as soon as the room that was left could be used up.
const MEMORY_POLL: (Duration, Duration) = (Duration::from_micros(250), Duration::from_millis(50));
const BYTES_PER_NANOSECOND: usize = 8;

#[derive(Debug, Default)]
pub struct Budget {
    steps: usize,
    timeout: Option<Duration>,
    /// The first poll starts the clock, so a quick question never reads it.
    started: Option<Instant>,
    max_memory: Option<usize>,
    next_memory_poll: Option<Instant>,
    /// Memory in use when the last search was stopped, which is a little short of the ceiling. The
    /// allocator may keep it for reuse, which must not count against the next search.
    high_water: usize,
    interrupt: Arc<AtomicBool>,
    pub threads: Arc<Threads>,
}

impl Budget {
    pub fn new(max_memory: Option<usize>, interrupt: Arc<AtomicBool>, threads: Threads) -> Budget {
        Budget { max_memory, interrupt, threads: Arc::new(threads), ..Budget::default() }
    }

    /// A budget with the same limits and the same clock, for a search that must own one.
    pub fn fork(&mut self) -> Budget {
        let started = Some(*self.started.get_or_insert_with(Instant::now));
        Budget { started, interrupt: self.interrupt.clone(), threads: self.threads.clone(), ..*self }
    }

    /// Begins a search.
    pub fn start(&mut self, timeout: Option<Duration>) {
        self.timeout = timeout;
        self.started = None;
        self.steps = 0;
    }

    #[inline]
    pub fn step(&mut self) -> Result<(), Limit> {
        self.spend(1)
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Limit> {
        self.steps += steps;
        if self.steps < STEPS_BETWEEN_POLLS { Ok(()) } else { self.poll() }
    }

    /// Counts steps toward the next poll.
    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.steps += steps;
    }

    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    #[cold]
    pub fn poll(&mut self) -> Result<(), Limit> {
        self.steps = 0;
        if self.is_interrupted() {
            return Err(Limit::Interrupted);
        }
        let now = Instant::now();
        let started = *self.started.get_or_insert(now);
        if self.timeout.is_some_and(|timeout| now - started >= timeout) {
            return Err(Limit::Time);
        }
        if self.passes_ceiling(now) { Err(Limit::Memory) } else { Ok(()) }
    }

    /// Whether the process has passed its ceiling, as of a moment ago.
    #[inline]
    pub fn is_out_of_memory(&mut self) -> bool {
        self.max_memory.is_some() && self.passes_ceiling(Instant::now())
    }

    /// The same, as of now.
    pub fn is_still_out_of_memory(&mut self) -> bool {
        self.next_memory_poll = None;
        self.is_out_of_memory()
    }

    fn passes_ceiling(&mut self, now: Instant) -> bool {
        let Some(ceiling) = self.max_memory.filter(|_| self.next_memory_poll.is_none_or(|next| now >= next)) else {
            return false;
        };
        let used = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
        let room = (ceiling - ceiling / 32).max(self.high_water).checked_sub(used);
        self.next_memory_poll = room.map(|room| {
            now + Duration::from_nanos((room / BYTES_PER_NANOSECOND) as u64).clamp(MEMORY_POLL.0, MEMORY_POLL.1)
        });
        if room.is_none() {
            self.high_water = used.min(ceiling);
        }
        room.is_none()
    }
}
