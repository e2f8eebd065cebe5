//! The rule engine: it answers a body from the told facts and what the rules add to them.
//!
//! A question, a rule's body and a production's condition go the same way. [`compile`] turns the body
//! into [`goal`]s, and the rules that it reaches into a [`program`]. The planner puts goals in order,
//! as a [`plan`]. A [`join`] runs a plan, and only reads. The [`fixpoint`] serves the join's calls, and
//! alone writes derived rows. Frames and nets take part only through the [`oracle`].

mod answer;
mod compile;
pub mod constraint;
mod cycles;
mod fixpoint;
mod goal;
mod join;
mod monotony;
pub mod oracle;
mod plan;
mod program;
mod solutions;
mod told;

pub use answer::{Prepared, Query, holds};
pub use compile::Compiled;
pub use fixpoint::{Derived, Doubt, Fixpoint, Inference, Parts, Passes, Support};
pub use goal::{Goal, Target};
pub use join::{Join, Premise, Recency, RecencyBound};
pub use plan::{Output, Plan, Request};
pub use program::Reason;
pub use solutions::{Answers, Solutions};
pub use told::{Rules, ToldRule};
