//! The walks that search and rewrite terms. A term is a graph that may be exponentially smaller than
//! its text, so each walk visits a shared subterm once.

use super::{Args, Kind, Term, Terms};
use crate::limits::deep;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A walk starts to remember what it has seen after this many compound terms. Most end sooner.
const SMALL_WALK: usize = 64;

impl Terms {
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

    /// Replaces each of the variables with the value in its place.
    pub fn assign(&mut self, term: Term, variables: &[Term], values: &[Term]) -> Term {
        let mut value =
            |variable| variables.iter().position(|&listed| listed == variable).map_or(variable, |at| values[at]);
        self.substitute(term, &mut value)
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
        for arg in &mut args {
            *arg = self.replace(*arg, from, to, &mut done);
        }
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

    /// Whether the term, written out, stays within about so many bytes and so many nested brackets.
    pub fn is_writable(&self, term: Term, bytes: usize, brackets: usize) -> bool {
        let mut length = 0;
        let mut pending = vec![(term, 0)];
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

    pub fn each_subterm(&self, term: Term, mut visit: impl FnMut(Term)) {
        self.any_subterm(
            term,
            |_| true,
            |part| {
                visit(part);
                false
            },
        );
    }

    pub fn each_symbol(&self, term: Term, mut visit: impl FnMut(Term)) {
        self.each_subterm(term, |part| visit(self.split(part).0));
    }

    /// The least number above those of all the variables in the terms.
    pub fn unused_variable(&self, items: impl IntoIterator<Item = Term>) -> u32 {
        self.variables(items).last().map_or(0, |last| last.index() as u32 + 1)
    }

    /// The variables in the terms, sorted, each once.
    pub fn variables(&self, items: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut found = Vec::new();
        for item in items {
            self.each_variable(item, |number| found.push(Term::variable(number)));
        }
        found.sort_unstable();
        found.dedup();
        found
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
