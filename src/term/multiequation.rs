//! Unification by multi-equations (Martelli and Montanari 1982).
//!
//! A multi-equation `S = M` says that the variables S and the terms M are all equal. Its counter is
//! the number of times those variables occur inside the terms of unsolved multi-equations. Each
//! step takes one whose counter is zero, keeps the *common part* of its terms as the value of S,
//! and merges the *frontier*, where the terms differ, into the rest. No common part is a clash. No
//! counter at zero is a cycle, so no occurs check is needed.
//!
//! Terms here are shared graphs. Every subterm is therefore treated as the variable of its own
//! multi-equation, which makes a common part one functor deep and keeps the cost near-linear in
//! the size of the graph.

use super::{Bindings, Term, Terms};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// These two terms have different functors.
    Clash(Term, Term),
    /// This variable would have to contain itself, or is inside one that would.
    Cycle(Term),
}

/// A multi-equation at the moment it is selected.
#[derive(Debug)]
pub struct Selected {
    pub variables: Vec<Term>,
    pub terms: Vec<Term>,
}

#[derive(Default)]
struct Equation {
    /// The equation that this one was merged into, or itself.
    parent: usize,
    counter: usize,
    variables: SmallVec<[Term; 2]>,
    terms: SmallVec<[Term; 2]>,
    solved: bool,
}

struct System {
    subterms: IndexSet<Term, FxBuildHasher>,
    equations: Vec<Equation>,
}

impl System {
    fn new(terms: &Terms, roots: [Term; 2]) -> System {
        let mut system = System { subterms: IndexSet::default(), equations: Vec::new() };
        for root in roots {
            system.add(root);
        }
        let mut next = 0;
        while let Some(&term) = system.subterms.get_index(next) {
            for &arg in terms.split(term).1 {
                let equation = system.add(arg);
                system.equations[equation].counter += 1;
            }
            next += 1;
        }
        system
    }

    fn add(&mut self, term: Term) -> usize {
        let (id, new) = self.subterms.insert_full(term);
        if new {
            let mut equation = Equation { parent: id, ..Equation::default() };
            if term.is_variable() { &mut equation.variables } else { &mut equation.terms }.push(term);
            self.equations.push(equation);
        }
        id
    }

    fn equation_of(&mut self, term: Term) -> usize {
        let mut id = self.add(term);
        while self.equations[id].parent != id {
            let grandparent = self.equations[self.equations[id].parent].parent;
            self.equations[id].parent = grandparent;
            id = grandparent;
        }
        id
    }

    /// Compactification: two multi-equations that share a variable become one.
    fn merge(&mut self, a: usize, b: usize) -> usize {
        if a == b {
            return a;
        }
        let size = |id: usize| self.equations[id].variables.len() + self.equations[id].terms.len();
        let (large, small) = if size(a) >= size(b) { (a, b) } else { (b, a) };
        let merged = std::mem::replace(&mut self.equations[small], Equation { parent: large, ..Equation::default() });
        let kept = &mut self.equations[large];
        kept.counter += merged.counter;
        kept.variables.extend(merged.variables);
        kept.terms.extend(merged.terms);
        large
    }

    /// Merges the frontier of `same`, and adds the equations whose counters reach zero to `ready`.
    fn reduce(&mut self, terms: &Terms, same: &[Term], ready: &mut Vec<usize>) -> Result<(), Failure> {
        let Some(&first) = same.first() else { return Ok(()) };
        let (functor, args) = terms.split(first);
        let differs = |&&term: &&Term| terms.split(term).0 != functor || terms.split(term).1.len() != args.len();
        if let Some(&other) = same.iter().find(differs) {
            return Err(Failure::Clash(first, other));
        }
        for (position, &arg) in args.iter().enumerate() {
            let mut frontier = self.equation_of(arg);
            for &term in &same[1..] {
                let other = self.equation_of(terms.split(term).1[position]);
                frontier = self.merge(frontier, other);
            }
            self.equations[frontier].counter -= same.len();
            if self.equations[frontier].counter == 0 {
                ready.push(frontier);
            }
        }
        Ok(())
    }

    /// Tells a clash from a cycle when no counter is zero: the terms clash if they would also
    /// clash as infinite trees. The verdict then does not depend on the order of the steps.
    fn failure(&mut self, terms: &Terms) -> Failure {
        let mut pending: Vec<usize> = (0..self.equations.len()).filter(|&id| !self.equations[id].solved).collect();
        let stuck = pending.iter().find_map(|&id| self.equations[id].variables.first().copied());
        while let Some(id) = pending.pop() {
            let same = self.equations[id].terms.clone();
            if same.len() > 1 {
                self.equations[id].terms.truncate(1);
                let args = terms.split(same[0]).1;
                // The first term stays, so its arguments are counted again.
                for &arg in args {
                    let equation = self.equation_of(arg);
                    self.equations[equation].counter += 1;
                }
                if let Err(clash) = self.reduce(terms, &same, &mut Vec::new()) {
                    return clash;
                }
                pending.extend(args.iter().map(|&arg| self.equation_of(arg)));
            }
        }
        Failure::Cycle(stuck.unwrap_or(self.subterms[0]))
    }
}

/// Binds the variables of `a` and `b`, all unbound so far, to their most general unifier. The
/// selected multi-equations go to `trace`.
pub fn unify(
    terms: &Terms,
    a: Term,
    b: Term,
    bindings: &mut Bindings,
    mut trace: Option<&mut Vec<Selected>>,
) -> Result<(), Failure> {
    let mut system = System::new(terms, [a, b]);
    let (left, right) = (system.equation_of(a), system.equation_of(b));
    let root = system.merge(left, right);
    let mut ready = Vec::from_iter((system.equations[root].counter == 0).then_some(root));
    while let Some(id) = ready.pop() {
        let equation = &mut system.equations[id];
        equation.solved = true;
        let (variables, same) = (std::mem::take(&mut equation.variables), std::mem::take(&mut equation.terms));
        if let Some(trace) = &mut trace
            && variables.len() + same.len() > 1
        {
            trace.push(Selected { variables: variables.to_vec(), terms: same.to_vec() });
        }
        system.reduce(terms, &same, &mut ready)?;
        // Once the frontier is solved the terms are equal, so any of them stands for the common part.
        if let Some(&value) = same.first().or(variables.iter().min()) {
            for &variable in variables.iter().filter(|&&variable| variable != value) {
                bindings.bind(variable, value);
            }
        }
    }
    let unsolved = system.equations.iter().enumerate().any(|(id, equation)| equation.parent == id && !equation.solved);
    if unsolved { Err(system.failure(terms)) } else { Ok(()) }
}
