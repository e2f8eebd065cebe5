//! The store of names, numbers and compound terms. Each is kept once: compound terms are hash-consed.

use super::names::Names;
use super::{Kind, PAYLOAD, Term, hash_terms};
use crate::shards::Shards;
use indexmap::IndexSet;
use rust_decimal::Decimal;
use rustc_hash::FxBuildHasher;
use std::cmp::Ordering;

#[derive(Debug)]
pub struct Terms {
    pub(super) names: Names,
    /// Each is normalised, so its bytes tell it from the others. They hash and compare far faster than its value.
    decimals: IndexSet<[u8; 16], FxBuildHasher>,
    /// Each compound term as its functor followed by its arguments.
    cells: Vec<Term>,
    cell_bounds: Vec<usize>,
    compounds: Shards<Term>,
    /// How often a compound term was made or found since [`Terms::take_work`].
    work: usize,
}

impl Default for Terms {
    fn default() -> Terms {
        Terms {
            names: Names::default(),
            decimals: IndexSet::default(),
            cells: Vec::new(),
            cell_bounds: vec![0],
            compounds: Shards::default(),
            work: 0,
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
            .unwrap_or_else(|| Term::new(Kind::Decimal, slot(self.decimals.insert_full(value.serialize()).0)))
    }

    pub fn as_number(&self, term: Term) -> Option<Decimal> {
        match term.kind() {
            Kind::Decimal => Some(Decimal::deserialize(self.decimals[term.index()])),
            _ => term.as_small_integer().map(Decimal::from),
        }
    }

    /// The order of two numbers by value, or of two names by spelling. Nothing else has one.
    #[inline]
    pub fn compare(&self, a: Term, b: Term) -> Option<Ordering> {
        match (a.kind(), b.kind()) {
            (Kind::Integer, Kind::Integer) => Some(a.as_small_integer().cmp(&b.as_small_integer())),
            (Kind::Name, Kind::Name) => Some(self.text(a).cmp(self.text(b))),
            _ => Some(self.as_number(a)?.cmp(&self.as_number(b)?)),
        }
    }

    /// A total order that agrees with [`Terms::compare`].
    #[inline]
    pub fn sort_order(&self, a: Term, b: Term) -> Ordering {
        self.compare(a, b).unwrap_or_else(|| (a.sort_class(), a).cmp(&(b.sort_class(), b)))
    }

    /// The order in which values are shown: numbers, names, other terms by their parts, and last what is unconstrained.
    pub fn standard_order(&self, a: Term, b: Term) -> Ordering {
        let ((f, xs), (g, ys)) = (self.split(a), self.split(b));
        if a == b || (xs.is_empty() && ys.is_empty()) {
            return self.sort_order(a, b);
        }
        let class = |term: Term| (term.sort_class(), term.is_variable());
        let by_arguments = || xs.iter().zip(ys).map(|(&x, &y)| self.standard_order(x, y)).find(|order| order.is_ne());
        let by_functor = class(a).cmp(&class(b)).then_with(|| self.sort_order(f, g));
        by_functor.then_with(|| crate::limits::deep(by_arguments).unwrap_or(xs.len().cmp(&ys.len())))
    }

    /// Counts other work on terms, such as on a long name.
    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.work += steps;
    }

    /// The work done on compound terms since the last call. One step of a search can walk a long
    /// list, so the budget is charged for this too.
    #[inline]
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// `functor(args)`, or the functor alone without arguments.
    pub fn apply(&mut self, functor: Term, args: &[Term]) -> Term {
        if args.is_empty() {
            return functor;
        }
        self.work += 1;
        let (cells, bounds) = (&self.cells, &self.cell_bounds);
        let stored = |term: &Term| &cells[bounds[term.index()]..bounds[term.index() + 1]];
        let hash = hash_terms(std::iter::once(functor).chain(args.iter().copied()));
        if let Some(&term) = self.compounds.find(hash, |term| stored(term).split_first() == Some((&functor, args))) {
            return term;
        }
        let kind = if args.iter().all(|arg| arg.is_ground()) { Kind::GroundCompound } else { Kind::OpenCompound };
        let term = Term::new(kind, slot(self.checkpoint()));
        self.compounds.insert(hash, term, |term| hash_terms(stored(term).iter().copied()));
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
        let start = self.cell_bounds[term.index()];
        let end = self.cell_bounds[term.index() + 1];
        (self.cells[start], &self.cells[start + 1..end])
    }

    /// How many compound terms there are, for [`Terms::roll_back`].
    pub fn checkpoint(&self) -> usize {
        self.cell_bounds.len() - 1
    }

    /// Frees the compound terms made since a checkpoint. Nothing may still refer to them.
    pub fn roll_back(&mut self, checkpoint: usize) {
        let (cells, bounds) = (&self.cells, &self.cell_bounds);
        let hash = |term: &Term| hash_terms(cells[bounds[term.index()]..bounds[term.index() + 1]].iter().copied());
        self.compounds.retain(|term| term.index() < checkpoint, hash);
        self.cells.truncate(self.cell_bounds[checkpoint]);
        self.cell_bounds.truncate(checkpoint + 1);
        self.cells.shrink_to_fit();
        self.cell_bounds.shrink_to_fit();
    }
}
