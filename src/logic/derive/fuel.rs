//! Keeps a search fair where rules can go on for ever. A component that may be infinite pauses when its
//! fuel runs out, and the question is asked again with more, so every solution is reached in the end.

use super::Input;
use crate::flow::Flow;
use crate::logic::Solver;
use crate::logic::goal::Target;

/// The fuel of a question's first pass. Each further pass has four times as much.
const FIRST_FUEL: usize = 1024;

impl Solver<'_> {
    /// Runs `pass` until it has seen complete answers.
    pub fn with_growing_fuel(&mut self, mut pass: impl FnMut(&mut Self) -> Flow) -> Flow {
        let mut fuel = FIRST_FUEL;
        loop {
            self.derived.fuel = Some(fuel);
            let pauses = self.derived.pauses;
            let flow = pass(self);
            self.derived.fuel = None;
            if self.derived.pauses == pauses {
                return flow;
            }
            self.abandon(flow.is_err());
            flow?;
            fuel = fuel.saturating_mul(4);
        }
    }

    /// Empties the components that cannot be trusted, and with `unfinished`, those with work left.
    fn abandon(&mut self, unfinished: bool) {
        for id in 0..self.derived.components.len() {
            let component = &mut self.derived.components[id];
            component.checked = None;
            if component.stale || (unfinished && !component.queue.is_empty()) {
                self.reset(id);
            }
        }
    }

    /// Whether the component may be infinite, by its rules or by facts like `next(X, s(X))`.
    pub(super) fn may_pause(&self, id: usize) -> bool {
        let component = &self.derived.components[id];
        let is_open =
            |input: &Input| matches!(*input, Input::Table(table) if !self.store.tables[table].open_shapes().is_empty());
        !component.has_theory && component.recursive && (component.builds || component.inputs.keys().any(is_open))
    }

    /// Whether a call of the target may return before its answers are complete.
    pub(in crate::logic) fn may_pause_below(&self, target: Target) -> bool {
        let mut reached = indexmap::IndexSet::from([self.input(target)]);
        let mut next = 0;
        while let Some(&input) = reached.get_index(next) {
            match input {
                Input::Component(id) if self.may_pause(id) => return true,
                Input::Component(id) => reached.extend(self.derived.components[id].inputs.keys()),
                Input::Table(_) => {}
            }
            next += 1;
        }
        false
    }
}
