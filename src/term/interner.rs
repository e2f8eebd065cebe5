//! The store of names, numbers and compound terms, and the walks over them.
//!
//! Compound terms are hash-consed, so a term is a graph that may be exponentially smaller than its
//! text. Every walk here visits a shared subterm once.

use super::{Args, Kind, PAYLOAD, Term, hash_terms};
use crate::limits::deep;
use hashbrown::HashTable;
use indexmap::IndexSet;
use rust_decimal::Decimal;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

/// A walk starts to remember what it has seen after this many compound terms. Most end sooner.
const SMALL_WALK: usize = 64;

/// A short name itself, or the hash of a long one. Finding a short name then touches no text.
#[derive(Clone, Copy, Debug, PartialEq)]
struct NameKey([u32; 3]);

impl NameKey {
    const BYTES: usize = 12;

    #[inline]
    fn of(name: &str) -> NameKey {
        // The length comes first, so that no short name has the key of another name.
        let packed = match name.len() {
            ..NameKey::BYTES => name.bytes().fold(name.len() as u128, |packed, byte| packed << 8 | u128::from(byte)),
            _ => u128::from(u32::MAX) << 64 | u128::from(FxBuildHasher.hash_one(name)),
        };
        NameKey([packed as u32, (packed >> 32) as u32, (packed >> 64) as u32])
    }

    #[inline]
    fn hash(self) -> u64 {
        FxBuildHasher.hash_one((u64::from(self.0[0]) | u64::from(self.0[1]) << 32, self.0[2]))
    }
}

#[derive(Debug)]
pub struct Terms {
    text: String,
    /// Name `i` is `text[name_bounds[i]..name_bounds[i + 1]]`.
    name_bounds: Vec<usize>,
    names: HashTable<(NameKey, Term)>,
    decimals: IndexSet<Decimal, FxBuildHasher>,
    /// Each compound term as its functor followed by its arguments.
    cells: Vec<Term>,
    cell_bounds: Vec<usize>,
    compounds: HashTable<Term>,
}

impl Default for Terms {
    fn default() -> Terms {
        Terms {
            text: String::new(),
            name_bounds: vec![0],
            names: HashTable::new(),
            decimals: IndexSet::default(),
            cells: Vec::new(),
            cell_bounds: vec![0],
            compounds: HashTable::new(),
        }
    }
}

/// Running out of ids takes over ten gigabytes of terms, and is treated like running out of memory.
fn slot(count: usize) -> u32 {
    assert!(count <= PAYLOAD as usize, "the table of terms is full");
    count as u32
}

impl Terms {
    pub fn name(&mut self, name: &str) -> Term {
        let (key, is_whole) = (NameKey::of(name), name.len() < NameKey::BYTES);
        let same = |&(other, id): &(NameKey, Term)| other == key && (is_whole || self.text(id) == name);
        if let Some(&(_, id)) = self.names.find(key.hash(), same) {
            return id;
        }
        let id = Term::new(Kind::Name, slot(self.names.len()));
        self.names.insert_unique(key.hash(), (key, id), |(key, _)| key.hash());
        self.text.push_str(name);
        self.name_bounds.push(self.text.len());
        id
    }

    /// The text of a name; empty for any other term.
    #[inline]
    pub fn text(&self, name: Term) -> &str {
        match name.kind() {
            Kind::Name => &self.text[self.name_bounds[name.index()]..self.name_bounds[name.index() + 1]],
            _ => "",
        }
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

    /// Replaces each variable with what `replace` gives for it.
    #[inline]
    pub fn substitute(&mut self, term: Term, replace: &mut impl FnMut(Term) -> Term) -> Term {
        match term.kind() {
            Kind::Variable => replace(term),
            Kind::OpenCompound => self.rebuild(term, &mut Walk::default(), &mut |term| match term.kind() {
                Kind::Variable => Step::Become(replace(term)),
                Kind::OpenCompound => Step::Enter(term),
                _ => Step::Become(term),
            }),
            _ => term,
        }
    }

    /// Replaces each name, witness or other symbol, functors included.
    pub fn map_symbols(&mut self, term: Term, replace: &mut impl FnMut(Term) -> Term) -> Term {
        let mut step = |term: Term| if term.is_compound() { Step::Enter(term) } else { Step::Become(replace(term)) };
        self.rebuild(term, &mut Walk::default(), &mut step)
    }

    /// Replaces `from` with `to` throughout the arguments of a term.
    pub fn replace_inside(&mut self, term: Term, from: Term, to: Term) -> Term {
        let (functor, args) = self.split(term);
        let mut args = Args::from_slice(args);
        let mut done = FxHashMap::default();
        args.iter_mut().for_each(|arg| *arg = self.replace(*arg, from, to, &mut done));
        self.apply(functor, &args)
    }

    fn replace(&mut self, term: Term, from: Term, to: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if term == from || !term.is_compound() {
            return if term == from { to } else { term };
        }
        if let Some(&result) = done.get(&term) {
            return result;
        }
        let (functor, args) = self.split(term);
        let mut args = Args::from_slice(args);
        deep(|| args.iter_mut().for_each(|arg| *arg = self.replace(*arg, from, to, done)));
        let result = self.apply(functor, &args);
        done.insert(term, result);
        result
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

    /// Whether the term, written out, stays within about so many bytes and so many nested brackets.
    pub fn is_writable(&self, term: Term, bytes: usize, brackets: usize) -> bool {
        let (mut length, mut pending) = (0, vec![(term, 0)]);
        while let Some((term, depth)) = pending.pop() {
            let (functor, args) = self.split(term);
            length += self.text(functor).len() + 1;
            if length > bytes || depth > brackets {
                return false;
            }
            let is_tail = |at: usize| functor == Term::CONS && at == 1;
            pending.extend(args.iter().enumerate().map(|(at, &arg)| (arg, depth + usize::from(!is_tail(at)))));
        }
        true
    }

    pub(super) fn rebuild(&mut self, term: Term, walk: &mut Walk, step: &mut impl FnMut(Term) -> Step) -> Term {
        let term = match step(term) {
            Step::Become(result) => return result,
            Step::Enter(compound) => compound,
        };
        walk.visits += 1;
        let large = walk.visits > SMALL_WALK;
        if large && let Some(&result) = walk.results.get(&term) {
            return result;
        }
        let (functor, args) = self.split(term);
        let mut args = Args::from_slice(args);
        let functor = self.rebuild(functor, walk, step);
        for arg in &mut args {
            *arg = if large { deep(|| self.rebuild(*arg, walk, step)) } else { self.rebuild(*arg, walk, step) };
        }
        let result = self.apply(functor, &args);
        if large {
            walk.results.insert(term, result);
        }
        result
    }

    /// Whether `test` accepts a subterm, looking left to right and only into those that `enter` accepts.
    pub fn any_subterm(&self, term: Term, enter: impl Fn(Term) -> bool, mut test: impl FnMut(Term) -> bool) -> bool {
        let mut pending = smallvec::SmallVec::<[Term; 16]>::new();
        let mut seen = FxHashSet::default();
        let mut visits = 0;
        pending.push(term);
        while let Some(term) = pending.pop() {
            if test(term) {
                return true;
            }
            if term.is_compound() && enter(term) {
                visits += 1;
                if visits <= SMALL_WALK || seen.insert(term) {
                    pending.extend(self.split(term).1.iter().rev().copied());
                }
            }
        }
        false
    }

    /// Calls `visit` with the number of each variable, left to right, at least once each.
    pub fn each_variable(&self, term: Term, mut visit: impl FnMut(u32)) {
        self.any_subterm(
            term,
            |term| !term.is_ground(),
            |term| {
                if term.is_variable() {
                    visit(term.index() as u32);
                }
                false
            },
        );
    }

    /// Whether `test` accepts a constant, a variable or a functor of the term.
    pub fn any_symbol(&self, term: Term, mut test: impl FnMut(Term) -> bool) -> bool {
        self.any_subterm(term, |_| true, |term| test(self.split(term).0))
    }

    pub fn each_symbol(&self, term: Term, mut visit: impl FnMut(Term)) {
        self.any_symbol(term, |symbol| {
            visit(symbol);
            false
        });
    }
}

pub(super) enum Step {
    Become(Term),
    Enter(Term),
}

#[derive(Default)]
pub(super) struct Walk {
    visits: usize,
    results: FxHashMap<Term, Term>,
}

/// Numbers variables from zero in order of first appearance, so that variants become equal.
#[derive(Debug, Default)]
pub struct Renaming(IndexSet<Term, FxBuildHasher>);

impl Renaming {
    pub fn variable(&mut self, variable: Term) -> Term {
        Term::variable(self.0.insert_full(variable).0 as u32)
    }

    #[inline]
    pub fn term(&mut self, terms: &mut Terms, term: Term) -> Term {
        terms.substitute(term, &mut |variable| self.variable(variable))
    }

    pub fn count(&self) -> u32 {
        self.0.len() as u32
    }

    /// Of something for each old variable, that for each new one.
    pub fn select(&self, by_variable: &[Term]) -> Vec<Term> {
        self.0.iter().map(|variable| by_variable[variable.index()]).collect()
    }
}
