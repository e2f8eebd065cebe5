//! Choosing among alternatives, with a SAT solver.
//!
//! [`sat`] is the solver, [`counting`] says counts and sums in clauses, and [`cheapest`] finds the least
//! cost. [`repair`] chooses the sentences to give up.

mod cheapest;
mod counting;
pub mod repair;
mod sat;
