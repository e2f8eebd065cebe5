//! Shares pieces of work among the processor's cores.
//!
//! A caller cuts its work into pieces by the data alone, and gets their results in order. So nothing
//! that Mantra says depends on the number of threads. A piece should take some tens of microseconds.

use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// No work is cut into more pieces than this at a time, so more threads would be idle.
pub const MOST_THREADS: usize = 32;
/// The helpers are started once there have been this many pieces, so a small job never starts one.
const PIECES_ALONE: usize = 32;

#[derive(Debug, Default)]
pub struct Threads {
    /// `None` for one on each core.
    wanted: Option<NonZeroUsize>,
    pieces: AtomicUsize,
    /// The threads besides the caller's, if any are wanted and the system gives them.
    helpers: OnceLock<Option<ThreadPool>>,
}

/// For work that is known to be small.
pub static ONE_THREAD: Threads = Threads::new(Some(NonZeroUsize::MIN));

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Threads {
    pub const fn new(wanted: Option<NonZeroUsize>) -> Threads {
        Threads { wanted, pieces: AtomicUsize::new(0), helpers: OnceLock::new() }
    }

    fn helpers(&self, pieces: usize) -> Option<&ThreadPool> {
        if self.pieces.fetch_add(pieces, Ordering::Relaxed) + pieces < PIECES_ALONE {
            return None;
        }
        let start = || {
            let wanted = self.wanted.or_else(|| std::thread::available_parallelism().ok())?;
            let helpers = NonZeroUsize::new(wanted.get().min(MOST_THREADS) - 1)?;
            ThreadPoolBuilder::new().num_threads(helpers.get()).build().ok()
        };
        self.helpers.get_or_init(start).as_ref()
    }

    /// How many threads would share work the size of so many pieces.
    pub fn count(&self, pieces: usize) -> usize {
        self.helpers(pieces).map_or(1, |helpers| helpers.current_num_threads() + 1).min(pieces.max(1))
    }

    /// The result for each piece, in order.
    pub fn map<T: Send, R: Send>(&self, pieces: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        if pieces.len() < 2 {
            return pieces.into_iter().map(work).collect();
        }
        self.map_beside(|| (), pieces, work).1
    }

    /// The same, but the caller's thread does a job of its own before it joins in.
    pub fn map_beside<O, T: Send, R: Send>(
        &self,
        own: impl FnOnce() -> O,
        pieces: Vec<T>,
        work: impl Fn(T) -> R + Sync,
    ) -> (O, Vec<R>) {
        let count = pieces.len();
        let Some(helpers) = (count > 0).then(|| self.helpers(count)).flatten() else {
            return (own(), pieces.into_iter().map(work).collect());
        };
        let waiting = Mutex::new(pieces.into_iter().enumerate());
        let done = Mutex::new(Vec::with_capacity(count));
        let next = || lock(&waiting).next();
        let work_through = || {
            while let Some((number, piece)) = next() {
                let result = work(piece);
                lock(&done).push((number, result));
            }
        };
        let own = helpers.in_place_scope(|scope| {
            for _ in 0..helpers.current_num_threads().min(count) {
                scope.spawn(|_| work_through());
            }
            let own = own();
            work_through();
            own
        });
        let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
        done.sort_unstable_by_key(|(number, _)| *number);
        (own, done.into_iter().map(|(_, result)| result).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_job_starts_helpers() {
        let threads = Threads::new(NonZeroUsize::new(3));
        for piece in 0..1000 {
            assert_eq!(threads.map(vec![piece], |piece| piece + 1), [piece + 1]);
        }
        assert_eq!(threads.map(vec![1, 2, 3], |piece| 2 * piece), [2, 4, 6]);
        assert!(threads.helpers.get().is_none());
        assert_eq!(threads.map((0..500).collect(), |piece| piece + 1), Vec::from_iter(1..=500));
        assert_eq!(threads.count(100), 3);
    }
}
