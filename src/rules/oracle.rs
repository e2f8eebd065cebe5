//! How frames and nets join the rules without the engine knowing of them.
//!
//! A hybrid view is a *layer* in which the oracle may define predicates by extra rules, or as a
//! *theory*. A theory gathers, for each subject, the labels of the facts about it. That set is the
//! subject's *profile*, and the oracle is only ever asked what a profile implies. Subjects with one
//! profile therefore share one computation.

use super::told::Rules;
use crate::budget::Budget;
use crate::flow::Flow;
use crate::logic::{ClauseId, Facts};
use crate::store::{Predicate, Store, Topic};
use crate::term::{Args, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layer(pub u32);

impl Layer {
    /// The facts and rules alone.
    pub const LOGIC: Layer = Layer(0);
    /// The facts without the rules.
    pub const TOLD: Layer = Layer(Layer::QUESTION - 1);
    const QUESTION: u32 = 1 << 31;

    /// The layer as a question sees it: with violations as evidence. No rule is read in it.
    pub fn with_violations(self) -> Layer {
        Layer(self.0 | Layer::QUESTION)
    }

    pub fn without_violations(self) -> Layer {
        Layer(self.0 & !Layer::QUESTION)
    }
}

/// A predicate as one layer sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub layer: Layer,
    pub predicate: Predicate,
}

/// Something that a subject can be. Only the oracle knows what.
pub type Label = u32;

/// A theory's rows are a subject, a slot and a value. This slot holds the number of its profile.
pub const PROFILE_SLOT: Term = Term::counter(0);

/// In this slot, a theory lists its profiles, under a subject of empty lists.
pub const LISTING_SLOT: Term = Term::NIL;

pub enum Definition {
    /// The given rules. With `told` set, also the predicate's facts, and its rules with their bodies
    /// read in that layer.
    Rules {
        told: Option<Layer>,
        bridges: Vec<Bridge>,
    },
    Theory(Theory),
}

/// A rule that the oracle adds.
pub struct Bridge {
    pub head: Args,
    pub body: Vec<(Node, Args)>,
    /// A variable that holds a profile of the body's first node, and a label that it must imply.
    pub requires: Option<(Term, Label)>,
    pub variables: u32,
}

pub struct Theory {
    /// A node defined by bridges, whose rows are a subject and one of its labels.
    pub input: Node,
    /// Labels that disjunctive facts give.
    pub given: Vec<(Args, Label, ClauseId)>,
    /// Whether a subject with variables has conclusions of its own, true of all its instances.
    pub generalises: bool,
    /// Whether a profile implies all that a smaller one does.
    pub is_monotonic: bool,
}

/// What the logic knows, for the oracle to read.
pub struct Contents<'a> {
    pub store: &'a Store,
    pub facts: &'a Facts,
    pub rules: &'a Rules,
    pub terms: &'a mut Terms,
}

impl Contents<'_> {
    /// The predicates that facts or rules give rows to, each once.
    pub fn supplied(&self) -> impl Iterator<Item = Predicate> {
        self.rules.supplied(self.store)
    }
}

pub trait Oracle {
    fn define(&mut self, node: Node, told: Contents) -> Flow<Definition>;

    /// Adds what a node's definition depends on, beside the predicate's own rules.
    fn topics(&self, node: Node, topics: &mut Vec<Topic>);

    fn implies(&mut self, theory: Node, profile: &[Label], goal: Label, budget: &mut Budget) -> Flow<bool>;

    /// Further slots and values for a subject with this profile.
    fn notes(&mut self, theory: Node, profile: &[Label], budget: &mut Budget) -> Flow<Vec<[Term; 2]>>;

    /// Whether the layer knows how this predicate relates to others.
    fn describes(&mut self, node: Node, told: Contents) -> bool;

    /// A predicate that holds of whatever is known to be one of `parts`, without knowing which.
    fn union(&mut self, parts: &[Predicate]) -> Predicate;

    /// Whether whatever is `fact` is one of `goals`.
    fn covers(&mut self, fact: Predicate, goals: &[Predicate], budget: &mut Budget) -> Flow<bool>;
}
