//! The logic partition: facts under t-entailment (Patel-Schneider 1990), and rules that chain.
//!
//! Facts go to the [`store`] in [`normal`] form. A question, a rule's body and a production's
//! condition each become a [`body`], then [`goal`]s, then a [`plan`] that the one [`matcher`] runs.
//! What rules add is worked out on demand by [`derive`]. Frames and nets take part only through the
//! [`oracle`].

mod answer;
pub mod body;
mod condition;
mod derive;
pub mod goal;
pub mod horizon;
mod literal;
pub mod matcher;
pub mod matrix;
pub mod normal;
pub mod oracle;
pub mod plan;
pub mod rules;
mod semijoin;
pub mod store;
mod subsumption;

pub use answer::{Query, is_reported};
pub use derive::{Derived, Input, Progress, Reason, RelationId, Support};
pub use literal::{Literal, Predicate};

use crate::budget::Budget;
use crate::flow::{Flow, Stop, had_enough};
use crate::term::Terms;

/// The predicates that facts or rules give rows to, each once.
pub fn supplied(store: &store::Store, rules: &rules::Rules) -> impl Iterator<Item = Predicate> {
    let rules_only = rules.heads().filter(|&head| store.told_table(head).is_none());
    store.told_tables().map(|(predicate, _)| predicate).chain(rules_only)
}

#[derive(Default)]
pub struct Logic {
    pub store: store::Store,
    pub rules: rules::Rules,
    pub derived: Derived,
}

impl Logic {
    /// Forgets all that was derived. Facts that come and go need no call of this.
    pub fn forget(&mut self) {
        self.derived.clear(&mut self.store.tables);
    }

    pub fn solver<'a>(
        &'a mut self,
        terms: &'a mut Terms,
        budget: &'a mut Budget,
        oracle: &'a mut dyn oracle::Oracle,
    ) -> Solver<'a> {
        Solver { store: &mut self.store, rules: &self.rules, derived: &mut self.derived, terms, budget, oracle }
    }
}

/// Everything that a search reads or extends.
pub struct Solver<'a> {
    pub store: &'a mut store::Store,
    pub rules: &'a rules::Rules,
    pub derived: &'a mut Derived,
    pub terms: &'a mut Terms,
    pub budget: &'a mut Budget,
    pub oracle: &'a mut dyn oracle::Oracle,
}
