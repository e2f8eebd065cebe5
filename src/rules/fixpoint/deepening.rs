//! Iterative deepening, for rules that can go on for ever. A component that may be infinite stops when
//! a call has used up its *quota* of rows. The answers are then partial, and the question is asked
//! again with a larger quota, so every solution is reached in the end.

use super::{Derived, Fixpoint};
use crate::flow::{Flow, Stop};
use crate::store::Store;

/// The quota of a question's first pass. Each further pass has four times as much.
pub const FIRST_QUOTA: usize = 1024;

/// One search by iterative deepening.
pub struct Passes {
    /// It runs inside a pass of another, which decides whether to go again.
    is_nested: bool,
    partial_answers: u64,
}

impl Derived {
    pub fn begin_passes(&mut self) -> Passes {
        let is_nested = self.quota.is_some();
        self.quota.get_or_insert(FIRST_QUOTA);
        Passes { is_nested, partial_answers: self.partial_answers }
    }

    /// Gives up the work that searches have left unfinished, so that it does not hold up the next.
    pub fn give_up_unfinished(&mut self, store: &mut Store) {
        self.abandon(store, |_| true);
    }

    /// Says whether to make another pass.
    pub fn end_pass<T>(&mut self, store: &mut Store, passes: &mut Passes, flow: &Flow<T>) -> bool {
        let before = std::mem::replace(&mut passes.partial_answers, self.partial_answers);
        let goes_again = before != self.partial_answers && flow.is_ok() && !passes.is_nested;
        // A search that has had enough needs no more answers, however partial they were.
        if passes.is_nested && flow.is_err() {
            self.partial_answers = before;
        }
        if passes.is_nested && matches!(flow, Err(Stop::Fault(_))) {
            self.abandon(store, |evaluation| evaluation.is_stale);
        }
        if !passes.is_nested {
            // A call that is to be put off must not go on using up the quota of the others.
            let keeps_work = goes_again && !self.modes.had_choice;
            self.abandon(store, |evaluation| evaluation.is_stale || !keeps_work);
            self.quota = self.quota.filter(|_| goes_again).map(|quota| quota.saturating_mul(4));
        }
        if self.quota.is_none() {
            self.modes.overruns.clear();
            self.modes.had_choice = false;
        }
        goes_again
    }
}

impl Fixpoint<'_> {
    /// Runs `pass` until it has seen complete answers, or has had enough.
    pub fn deepen(&mut self, mut pass: impl FnMut(&mut Self) -> Flow) -> Flow {
        let mut deepening = self.derived.begin_passes();
        loop {
            let flow = pass(self);
            if !self.derived.end_pass(self.store, &mut deepening, &flow) {
                return flow;
            }
        }
    }
}
