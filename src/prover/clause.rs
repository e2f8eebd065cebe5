//! The prover's clauses, each with the inference that gave it.

use crate::term::{Term, Terms};
use smallvec::SmallVec;

/// An atom is a term. An equation is one whose functor is [`Term::EQUALS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    pub atom: Term,
    pub positive: bool,
}

pub type Literals = SmallVec<[Literal; 4]>;
pub type ClauseId = u32;

impl Literal {
    pub fn sides(self, terms: &Terms) -> Option<[Term; 2]> {
        match terms.split(self.atom) {
            (Term::EQUALS, &[left, right]) => Some([left, right]),
            _ => None,
        }
    }

    pub fn equation(terms: &mut Terms, sides: [Term; 2], positive: bool) -> Literal {
        Literal { atom: terms.apply(Term::EQUALS, &sides), positive }
    }

    pub fn negated(self) -> Literal {
        Literal { positive: !self.positive, ..self }
    }

    /// The literal, and for an equation, the same with its sides swapped.
    pub fn both_ways(self, terms: &mut Terms) -> impl Iterator<Item = Literal> + use<> {
        let swapped = self.sides(terms).map(|[left, right]| Literal::equation(terms, [right, left], self.positive));
        std::iter::once(self).chain(swapped)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// From the premise of this number.
    Premise(u32),
    Question,
    /// Says what a new name for a subformula means.
    Definition,
    Instantiation,
    /// Says what the first parent comes to if a term in it is one of the constants that the second lists.
    Case,
    Resolution,
    Factoring,
    Superposition,
    EqualityResolution,
    EqualityFactoring,
    /// The first parent, rewritten by each of the others in turn.
    Rewriting,
}

/// A clause that has not been tidied or stored yet.
#[derive(Clone, Debug)]
pub struct Draft {
    pub literals: Literals,
    /// If the literals are false, the question holds for one of these tuples of values.
    pub answers: SmallVec<[Term; 1]>,
    pub rule: Rule,
    pub parents: SmallVec<[ClauseId; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Passive,
    Active,
    /// Redundant, and kept only for proofs.
    Retired,
}

#[derive(Debug)]
pub struct Clause {
    pub draft: Draft,
    pub variables: u32,
    /// It descends from the negated question.
    pub from_question: bool,
    pub state: State,
    /// A bit for each symbol and sign. A clause can subsume only one that has all its bits.
    pub signature: u64,
}

impl Draft {
    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.literals.iter_mut().map(|literal| &mut literal.atom).chain(&mut self.answers)
    }
}
