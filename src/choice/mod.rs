//! Choosing among alternatives.
//!
//! [`sat`] is the solver, [`counting`] says counts and sums in clauses, and [`cheapest`] finds the least cost.
//! [`repair`] chooses the sentences to give up, and [`cases`] among what is open. [`plan`] chooses firings.
//! The last two take their rules from [`ground`].

pub mod cases;
mod cheapest;
mod counting;
mod ground;
pub mod plan;
pub mod repair;
mod sat;
