//! Terms as 32-bit ids. Equal terms have equal ids, so they compare and hash in one step.
//!
//! The top three bits of an id give its kind. Variables and small integers are held in the id
//! itself; names, other numbers and compound terms are interned in [`Terms`].

mod batch;
mod bindings;
mod interner;
pub mod multiequation;
mod names;
pub mod number;
#[cfg(test)]
mod tests;
mod walk;

pub use batch::Constants;
pub use bindings::{Bindings, Mark};
pub use interner::Terms;
pub use walk::Renaming;

/// The arguments of an atom or a compound term.
pub type Args = smallvec::SmallVec<[Term; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Integer,
    Decimal,
    /// The function made for an existential variable of a fact: `$1`.
    Witness,
    /// A symbol that no user can type: the list constructors, or a question's Skolem function.
    Internal,
    GroundCompound,
    OpenCompound,
    Variable,
}

/// The order in which values of different kinds are sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SortClass {
    Number,
    Name,
    Other,
}

const PAYLOAD_BITS: u32 = 29;
const PAYLOAD: u32 = (1 << PAYLOAD_BITS) - 1;

impl Term {
    pub const NIL: Term = Term::new(Kind::Internal, 0);
    pub const CONS: Term = Term::new(Kind::Internal, 1);
    /// The predicate `==`.
    pub const EQUALS: Term = Term::new(Kind::Internal, 2);
    /// The predicate `@follows`.
    pub const FOLLOWS: Term = Term::new(Kind::Internal, 3);
    /// The functor in the name of the predicate for an `@source`.
    pub const SOURCE: Term = Term::new(Kind::Internal, 4);
    /// The functor in the name of the predicate for what violations oppose.
    pub const VIOLATED: Term = Term::new(Kind::Internal, 5);
    /// The functor in the names of the predicates that the grounder makes.
    pub const HELPER: Term = Term::new(Kind::Internal, 6);
    /// The functor in the name of the predicate for a `from-frame` or a `from-snet` among conditions.
    pub const ASKED: Term = Term::new(Kind::Internal, 7);
    /// The functor that holds several terms as one. No one can write it, so no equation rewrites it.
    pub const TUPLE: Term = Term::new(Kind::Internal, 8);
    const FIRST_SKOLEM: u32 = 9;
    /// The highest number that a witness can be given by name.
    pub const LAST_WITNESS: u32 = PAYLOAD / 2;

    const fn new(kind: Kind, payload: u32) -> Term {
        Term((kind as u32) << PAYLOAD_BITS | payload & PAYLOAD)
    }

    pub const fn variable(number: u32) -> Term {
        Term::new(Kind::Variable, number)
    }

    pub const fn witness(number: u32) -> Term {
        Term::new(Kind::Witness, number)
    }

    pub const fn skolem(number: u32) -> Term {
        Term::new(Kind::Internal, Term::FIRST_SKOLEM + number)
    }

    /// A number that an engine keeps in a row for its own use.
    pub const fn counter(number: usize) -> Term {
        Term::new(Kind::Integer, number as u32)
    }

    fn small_integer(value: i64) -> Option<Term> {
        let half = 1 << (PAYLOAD_BITS - 1);
        (-half..half).contains(&value).then(|| Term::new(Kind::Integer, value as u32))
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.0 >> PAYLOAD_BITS {
            0 => Kind::Name,
            1 => Kind::Integer,
            2 => Kind::Decimal,
            3 => Kind::Witness,
            4 => Kind::Internal,
            5 => Kind::GroundCompound,
            6 => Kind::OpenCompound,
            _ => Kind::Variable,
        }
    }

    /// The number of a variable, a witness or a counter; the slot of an interned term.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 & PAYLOAD) as usize
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }

    /// The term with these bits, which [`Term::bits`] gave.
    #[inline]
    pub fn from_bits(bits: u32) -> Term {
        Term(bits)
    }

    #[inline]
    pub fn sort_class(self) -> SortClass {
        match self.kind() {
            Kind::Integer | Kind::Decimal => SortClass::Number,
            Kind::Name => SortClass::Name,
            _ => SortClass::Other,
        }
    }

    #[inline]
    pub fn is_number(self) -> bool {
        self.sort_class() == SortClass::Number
    }

    /// Whether it is ground or a variable, and so is matched without a unifier.
    #[inline]
    pub fn is_flat(self) -> bool {
        self.kind() != Kind::OpenCompound
    }

    #[inline]
    pub fn is_ground(self) -> bool {
        self < Term::new(Kind::OpenCompound, 0)
    }

    #[inline]
    pub fn is_variable(self) -> bool {
        self >= Term::variable(0)
    }

    #[inline]
    pub fn is_compound(self) -> bool {
        matches!(self.kind(), Kind::GroundCompound | Kind::OpenCompound)
    }

    pub fn as_skolem(self) -> Option<u32> {
        (self.kind() == Kind::Internal).then(|| (self.0 & PAYLOAD).checked_sub(Term::FIRST_SKOLEM)).flatten()
    }

    #[inline]
    pub fn as_small_integer(self) -> Option<i64> {
        let spare = 32 - PAYLOAD_BITS;
        (self.kind() == Kind::Integer).then(|| i64::from((self.0 << spare) as i32 >> spare))
    }
}

/// Hashes a run of terms, without the length prefix that a slice would add.
#[inline]
pub fn hash_terms(terms: impl IntoIterator<Item = Term>) -> u64 {
    let fold = |hash: u64, term: Term| (hash ^ u64::from(term.0)).wrapping_mul(0xf135_7aea_2e62_a9c5).rotate_left(32);
    crate::shards::mix(terms.into_iter().fold(0, fold))
}
