//! The store of names, numbers and compound terms. Each is kept once: compound terms are hash-consed.

use super::names::Names;
use super::{Kind, PAYLOAD, Term, hash_terms};
use hashbrown::HashTable;
use indexmap::IndexSet;
use rust_decimal::Decimal;
use rustc_hash::FxBuildHasher;

#[derive(Debug)]
pub struct Terms {
    pub(super) names: Names,
    decimals: IndexSet<Decimal, FxBuildHasher>,
    /// Each compound term as its functor followed by its arguments.
    cells: Vec<Term>,
    cell_bounds: Vec<usize>,
    compounds: HashTable<Term>,
}

impl Default for Terms {
    fn default() -> Terms {
        Terms {
            names: Names::default(),
            decimals: IndexSet::default(),
            cells: Vec::new(),
            cell_bounds: vec![0],
            compounds: HashTable::new(),
        }
    }
}

/// Running out of ids takes over ten gigabytes of terms, and is treated like running out of memory.
pub(super) fn slot(count: usize) -> u32 {
    assert!(count <= PAYLOAD as usize, "the table of terms is full");
    count as u32
}

impl Terms {
    pub fn name(&mut self, name: &str) -> Term {
        self.names.intern(name)
    }

    /// The text of a name; empty for any other term.
    #[inline]
    pub fn text(&self, name: Term) -> &str {
        if name.kind() == Kind::Name { self.names.text(name) } else { "" }
    }

    pub fn integer(&mut self, value: i64) -> Term {
        Term::small_integer(value).unwrap_or_else(|| self.number(value.into()))
    }

    pub fn number(&mut self, value: Decimal) -> Term {
        let value = value.normalize();
        let whole = i64::try_from(value.mantissa()).ok().filter(|_| value.scale() == 0);
        whole
            .and_then(Term::small_integer)
            .unwrap_or_else(|| Term::new(Kind::Decimal, slot(self.decimals.insert_full(value).0)))
    }

    pub fn as_number(&self, term: Term) -> Option<Decimal> {
        match term.kind() {
            Kind::Decimal => Some(self.decimals[term.index()]),
            _ => term.as_small_integer().map(Decimal::from),
        }
    }

    /// `functor(args)`, or the functor alone without arguments.
    pub fn apply(&mut self, functor: Term, args: &[Term]) -> Term {
        if args.is_empty() {
            return functor;
        }
        let (cells, bounds) = (&self.cells, &self.cell_bounds);
        let stored = |term: &Term| &cells[bounds[term.index()]..bounds[term.index() + 1]];
        let hash = hash_terms(std::iter::once(functor).chain(args.iter().copied()));
        if let Some(&term) = self.compounds.find(hash, |term| stored(term).split_first() == Some((&functor, args))) {
            return term;
        }
        let kind = if args.iter().all(|arg| arg.is_ground()) { Kind::GroundCompound } else { Kind::OpenCompound };
        let term = Term::new(kind, slot(self.compounds.len()));
        self.compounds.insert_unique(hash, term, |term| hash_terms(stored(term).iter().copied()));
        self.cells.push(functor);
        self.cells.extend_from_slice(args);
        self.cell_bounds.push(self.cells.len());
        term
    }

    pub fn list(&mut self, items: &[Term], tail: Term) -> Term {
        items.iter().rev().fold(tail, |rest, &item| self.apply(Term::CONS, &[item, rest]))
    }

    /// The functor and the arguments. Any other term is its own functor.
    #[inline]
    pub fn split(&self, term: Term) -> (Term, &[Term]) {
        if !term.is_compound() {
            return (term, &[]);
        }
        let (start, end) = (self.cell_bounds[term.index()], self.cell_bounds[term.index() + 1]);
        (self.cells[start], &self.cells[start + 1..end])
    }

    /// How many compound terms there are, for [`Terms::roll_back`].
    pub fn checkpoint(&self) -> usize {
        self.compounds.len()
    }

    /// Frees the compound terms made since a checkpoint. Nothing may still refer to them.
    pub fn roll_back(&mut self, checkpoint: usize) {
        let (cells, bounds) = (&self.cells, &self.cell_bounds);
        self.compounds.retain(|term| term.index() < checkpoint);
        self.compounds
            .shrink_to_fit(|term| hash_terms(cells[bounds[term.index()]..bounds[term.index() + 1]].iter().copied()));
        self.cells.truncate(self.cell_bounds[checkpoint]);
        self.cell_bounds.truncate(checkpoint + 1);
        self.cells.shrink_to_fit();
        self.cell_bounds.shrink_to_fit();
    }
}
