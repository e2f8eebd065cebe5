//! The substitution that a backtracking search builds, with a trail to undo it.
//!
//! Almost every equation of a search is tiny, and is solved here by binding variables as they
//! come. One that proves large goes to the multi-equation algorithm, whose cost stays near-linear.

use super::walk::{Step, Walk};
use super::{Args, Kind, Renaming, Term, Terms, multiequation};
use smallvec::SmallVec;

/// The steps on terms with variables that an equation may take before it counts as large.
const SMALL_EQUATION: usize = 2_000;

#[derive(Clone, Debug, Default)]
pub struct Bindings {
    /// An unbound variable is its own value.
    values: Vec<Term>,
    trail: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Mark {
    values: usize,
    trail: usize,
}

impl Bindings {
    pub fn new(variables: u32) -> Bindings {
        let mut bindings = Bindings::default();
        bindings.fresh(variables);
        bindings
    }

    /// Forgets everything, and keeps the memory.
    pub fn reset(&mut self, variables: u32) {
        self.values.clear();
        self.trail.clear();
        self.fresh(variables);
    }

    /// Adds unbound variables, and returns the number of the first.
    pub fn fresh(&mut self, count: u32) -> u32 {
        let first = self.values.len() as u32;
        self.values.extend((first..first + count).map(Term::variable));
        first
    }

    /// A copy of stored terms, whose variables are numbered from zero, with fresh variables.
    pub fn rename_apart(&mut self, terms: &mut Terms, stored: &[Term]) -> Args {
        let first = self.values.len() as u32;
        let mut count = 0;
        let mut shift = |variable: Term| {
            count = count.max(variable.index() as u32 + 1);
            Term::variable(first + variable.index() as u32)
        };
        let copy = stored.iter().map(|&term| terms.substitute(term, &mut shift)).collect();
        self.fresh(count);
        copy
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { values: self.values.len(), trail: self.trail.len() }
    }

    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        while self.trail.len() > mark.trail
            && let Some(variable) = self.trail.pop()
        {
            self.values[variable as usize] = Term::variable(variable);
        }
        self.values.truncate(mark.values);
    }

    #[inline]
    pub fn bind(&mut self, variable: Term, value: Term) {
        self.trail.push(variable.index() as u32);
        self.set(variable, value);
    }

    /// Binds without the trail, for a loop that overwrites the value and unbinds it at the end.
    #[inline]
    pub fn set(&mut self, variable: Term, value: Term) {
        self.values[variable.index()] = value;
    }

    /// Follows bound variables, at the top of the term only.
    #[inline]
    pub fn shallow(&self, mut term: Term) -> Term {
        while term.is_variable() {
            let value = self.values[term.index()];
            if value == term {
                break;
            }
            term = value;
        }
        term
    }

    /// The term with every bound variable replaced.
    #[inline]
    pub fn resolve(&self, terms: &mut Terms, term: Term) -> Term {
        let term = self.shallow(term);
        if term.kind() == Kind::OpenCompound { self.resolve_compound(terms, term, &mut Walk::default()) } else { term }
    }

    fn resolve_compound(&self, terms: &mut Terms, term: Term, walk: &mut Walk) -> Term {
        terms.rebuild(term, walk, &mut |term| match self.shallow(term) {
            term if term.kind() == Kind::OpenCompound => Step::Enter(term),
            term => Step::Become(term),
        })
    }

    /// Writes the resolved terms to `out` in the form they are stored in: variables numbered from zero.
    #[inline]
    pub fn instantiate(&self, terms: &mut Terms, pattern: &[Term], out: &mut Args) {
        if out.len() != pattern.len() {
            *out = Args::from_slice(pattern);
        }
        let mut ground = true;
        for (slot, &term) in out.iter_mut().zip(pattern) {
            *slot = self.shallow(term);
            ground &= slot.is_ground();
        }
        if !ground {
            self.standardise(terms, out);
        }
    }

    fn standardise(&self, terms: &mut Terms, row: &mut [Term]) {
        let (mut renaming, mut walk) = (Renaming::default(), Walk::default());
        for term in row {
            let resolved = self.resolve_compound(terms, *term, &mut walk);
            *term = renaming.term(terms, resolved);
        }
    }

    /// Makes the terms equal if a substitution can. After a failure the caller undoes to its mark.
    #[inline]
    pub fn unify(&mut self, terms: &mut Terms, a: Term, b: Term) -> bool {
        let (a, b) = (self.shallow(a), self.shallow(b));
        if a.is_ground() && b.is_ground() {
            return a == b;
        }
        if a.is_variable() && b.is_ground() {
            self.bind(a, b);
            return true;
        }
        self.unify_small(terms, a, b).unwrap_or_else(|| self.unify_large(terms, a, b))
    }

    pub fn unify_all(&mut self, terms: &mut Terms, a: &[Term], b: &[Term]) -> bool {
        a.iter().zip(b).all(|(&a, &b)| self.unify(terms, a, b))
    }

    /// Unifies terms with a stored row, whose variables are its own.
    #[inline]
    pub fn unify_stored(&mut self, terms: &mut Terms, items: &[Term], row: &[Term]) -> bool {
        if row.iter().all(|value| value.is_ground()) {
            return self.unify_all(terms, items, row);
        }
        let copy = self.rename_apart(terms, row);
        self.unify_all(terms, items, &copy)
    }

    /// `None` when the equation is large.
    fn unify_small(&mut self, terms: &Terms, a: Term, b: Term) -> Option<bool> {
        let mut steps = SMALL_EQUATION;
        let mut pending = SmallVec::<[(Term, Term); 16]>::new();
        pending.push((a, b));
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.shallow(a), self.shallow(b));
            // Variables sort last, and a newer one is bound to an older one.
            let (low, high) = (a.min(b), a.max(b));
            if low == high {
                continue;
            }
            if high.is_variable() {
                if low.kind() == Kind::OpenCompound && self.occurs(terms, high, low, &mut steps)? {
                    return Some(false);
                }
                self.bind(high, low);
                continue;
            }
            let ((f, xs), (g, ys)) = (terms.split(low), terms.split(high));
            if high.is_ground() || f != g || xs.len() != ys.len() {
                return Some(false);
            }
            steps = steps.checked_sub(1)?;
            pending.extend(xs.iter().copied().zip(ys.iter().copied()));
        }
        Some(true)
    }

    fn occurs(&self, terms: &Terms, variable: Term, term: Term, steps: &mut usize) -> Option<bool> {
        let mut pending = SmallVec::<[Term; 16]>::new();
        pending.push(term);
        while let Some(term) = pending.pop() {
            let term = self.shallow(term);
            if term == variable {
                return Some(true);
            }
            if term.kind() == Kind::OpenCompound {
                *steps = steps.checked_sub(1)?;
                pending.extend_from_slice(terms.split(term).1);
            }
        }
        Some(false)
    }

    #[cold]
    fn unify_large(&mut self, terms: &mut Terms, a: Term, b: Term) -> bool {
        let (a, b) = (self.resolve(terms, a), self.resolve(terms, b));
        multiequation::unify(terms, a, b, self, None).is_ok()
    }
}
