//! Finds a model of propositional clauses that holds some given atoms, or a set of those atoms
//! that clash.
//!
//! Atoms are false until a clause makes them true. Each clause watches one atom of its body that is
//! still false, so the cost follows the model and not the clause set. Disjunctions are tried in turn,
//! with backjumping.

use super::expression::{Expr, Parts};
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// The clause that made an atom true, or one of these.
type Reason = u32;
const UNSET: Reason = u32::MAX;
const ASSUMED: Reason = u32::MAX - 1;
const CHOSEN: Reason = u32::MAX - 2;

#[derive(Clone, Copy)]
pub(super) struct Derived {
    pub atom: Expr,
    /// The clause that derived it without any choice, [`ASSUMED`] or [`CHOSEN`].
    reason: Reason,
}

impl Derived {
    /// Whether it is true in every model.
    pub fn is_certain(self) -> bool {
        self.reason != CHOSEN
    }
}

/// The true atoms, sorted.
#[derive(Clone, Default)]
pub(super) struct Model(std::sync::Arc<[Derived]>);

impl Model {
    pub fn atoms(&self) -> impl Iterator<Item = Derived> {
        self.0.iter().copied()
    }

    pub fn get(&self, atom: Expr) -> Option<Derived> {
        self.0.binary_search_by_key(&atom, |derived| derived.atom).ok().map(|at| self.0[at])
    }
}

/// A model, or assumptions that have none.
pub(super) type Outcome = Result<Model, Parts>;

struct Clause {
    start: u32,
    heads: u32,
    end: u32,
    axiom: Option<u32>,
    /// Its body has been true in some search.
    fired: bool,
}

#[derive(Default)]
pub(super) struct Clauses {
    clauses: Vec<Clause>,
    atoms: Vec<Expr>,
    unconditional: Vec<u32>,
    watches: Vec<SmallVec<[u32; 4]>>,
    reasons: Vec<Reason>,
    trail: Vec<Expr>,
    /// The disjunctions whose bodies are true.
    open: Vec<u32>,
}

impl Clauses {
    pub fn count(&self) -> u32 {
        self.clauses.len() as u32
    }

    pub fn body(&self, clause: u32) -> &[Expr] {
        let clause = &self.clauses[clause as usize];
        &self.atoms[clause.start as usize..clause.heads as usize]
    }

    fn heads(&self, clause: u32) -> &[Expr] {
        let clause = &self.clauses[clause as usize];
        &self.atoms[clause.heads as usize..clause.end as usize]
    }

    /// The axioms whose clauses have fired.
    pub fn used_axioms(&self) -> impl Iterator<Item = u32> {
        self.clauses.iter().filter(|clause| clause.fired).filter_map(|clause| clause.axiom)
    }

    fn make_room(&mut self, atoms: &[Expr]) {
        let needed = atoms.iter().map(|atom| atom.index() + 1).max().unwrap_or(0);
        if self.reasons.len() < needed {
            self.reasons.resize(needed, UNSET);
            self.watches.resize_with(needed, SmallVec::new);
        }
    }

    /// Where all of `body` is true, one of `heads` is.
    pub fn add(&mut self, body: &[Expr], heads: &[Expr], axiom: Option<u32>) {
        self.make_room(body);
        self.make_room(heads);
        let number = self.count();
        let start = self.atoms.len() as u32;
        self.atoms.extend(body.iter().chain(heads));
        self.clauses.push(Clause {
            start,
            heads: start + body.len() as u32,
            end: self.atoms.len() as u32,
            axiom,
            fired: false,
        });
        match body.iter().max() {
            Some(newest) => self.watches[newest.index()].push(number),
            None => self.unconditional.push(number),
        }
    }

    pub fn solve(&mut self, assumed: &[Expr], budget: &mut Budget) -> Result<Outcome, Limit> {
        self.make_room(assumed);
        for &atom in assumed {
            self.set(atom, ASSUMED);
        }
        let clash = (0..self.unconditional.len()).any(|at| !self.fire(self.unconditional[at]));
        let outcome = if clash { Ok(Err(Parts::new())) } else { self.search(0, 0, None, budget) };
        self.undo(0);
        self.open.clear();
        outcome
    }

    fn is_true(&self, atom: Expr) -> bool {
        self.reasons[atom.index()] != UNSET
    }

    fn set(&mut self, atom: Expr, reason: Reason) {
        if !self.is_true(atom) {
            self.reasons[atom.index()] = reason;
            self.trail.push(atom);
        }
    }

    fn undo(&mut self, length: usize) {
        for atom in self.trail.drain(length..) {
            self.reasons[atom.index()] = UNSET;
        }
    }

    /// Acts on a clause whose body is true, and says whether that is possible.
    fn fire(&mut self, clause: u32) -> bool {
        self.clauses[clause as usize].fired = true;
        match *self.heads(clause) {
            [] => return false,
            [head] => self.set(head, clause),
            _ => self.open.push(clause),
        }
        true
    }

    /// Fires what the atoms from `next` on make fire, and returns a clause that clashes.
    fn propagate(&mut self, mut next: usize) -> Option<u32> {
        while let Some(&atom) = self.trail.get(next) {
            next += 1;
            let mut at = 0;
            while let Some(&clause) = self.watches[atom.index()].get(at) {
                if let Some(&other) = self.body(clause).iter().find(|&&other| !self.is_true(other)) {
                    self.watches[atom.index()].swap_remove(at);
                    self.watches[other.index()].push(clause);
                } else if self.fire(clause) {
                    at += 1;
                } else {
                    return Some(clause);
                }
            }
        }
        None
    }

    /// `certain` is the length of the trail before the first choice, once one has been made.
    fn search(
        &mut self,
        next: usize,
        first_open: usize,
        certain: Option<usize>,
        budget: &mut Budget,
    ) -> Result<Outcome, Limit> {
        let clash = self.propagate(next);
        budget.spend(self.trail.len() - next + 1)?;
        if let Some(clause) = clash {
            return Ok(Err(self.roots(self.body(clause), |atom| self.reasons[atom.index()])));
        }
        let (length, open) = (self.trail.len(), self.open.len());
        let certain = certain.unwrap_or(length);
        let unmet = (first_open..open).find(|&at| !self.heads(self.open[at]).iter().any(|&head| self.is_true(head)));
        let Some(position) = unmet else { return Ok(Ok(self.model(certain))) };
        let clause = self.open[position];
        let mut core = Parts::new();
        for head in Parts::from_slice(self.heads(clause)) {
            self.set(head, CHOSEN);
            let outcome = deep(|| self.search(length, position + 1, Some(certain), budget))?;
            self.undo(length);
            self.open.truncate(open);
            match outcome {
                Err(clash) if clash.contains(&head) => core.extend(clash.into_iter().filter(|&atom| atom != head)),
                // A model, or a clash that this choice had no part in.
                outcome => return Ok(outcome),
            }
        }
        core.extend(self.roots(self.body(clause), |atom| self.reasons[atom.index()]));
        core.sort_unstable();
        core.dedup();
        Ok(Err(core))
    }

    fn model(&self, certain: usize) -> Model {
        let derived = |(at, &atom): (usize, &Expr)| Derived {
            atom,
            reason: if at < certain { self.reasons[atom.index()] } else { CHOSEN },
        };
        let mut atoms: Vec<Derived> = self.trail.iter().enumerate().map(derived).collect();
        atoms.sort_unstable_by_key(|derived| derived.atom);
        Model(atoms.into())
    }

    /// The assumptions that certain atoms of the model follow from.
    pub fn support(&self, model: &Model, atoms: &[Expr]) -> Parts {
        self.roots(atoms, |atom| model.get(atom).map_or(ASSUMED, |derived| derived.reason))
    }

    /// The assumptions and choices that `atoms` were derived from.
    fn roots(&self, atoms: &[Expr], reason: impl Fn(Expr) -> Reason) -> Parts {
        let mut roots = Parts::new();
        let mut seen = FxHashSet::default();
        let mut pending = atoms.to_vec();
        while let Some(atom) = pending.pop() {
            if seen.insert(atom) {
                match reason(atom) {
                    ASSUMED | CHOSEN => roots.push(atom),
                    clause => pending.extend(self.body(clause)),
                }
            }
        }
        roots
    }
}
