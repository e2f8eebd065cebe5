//! Facts under t-entailment (Patel-Schneider 1990).
//!
//! A fact is put in [`normal`] form, as rows of the store and clauses. A question, a rule's body or a
//! production's condition becomes a [`body`]. It follows if each of its clauses contains an instance
//! of a told one: a row, or a clause that [`subsumption`] finds.

mod aggregation;
pub mod body;
mod clauses;
pub mod equation;
pub mod expansion;
mod facts;
mod literal;
pub mod matrix;
pub mod normal;
mod safety;
pub mod subsumption;

pub use aggregation::Aggregation;
pub use clauses::{ClauseId, ClauseIndex};
pub use facts::{FEW_OPEN_ROWS, Fact, Facts, common_arguments};
pub use literal::Literal;
pub use safety::unbound;
