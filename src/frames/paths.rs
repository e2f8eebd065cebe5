//! What atoms say along relations. A *universal* is a state of an automaton with a target: the target is true at
//! the end of every path that the state accepts. A path may run to a successor, or back to the predecessor.
//!
//! `!V r:[C]` is a universal over r. To recognise `!E r:[C]`, C is given one over the inverse of r.

use super::automata::Automata;
use super::expression::{Expr, Parts, Shape};
use super::roles::Role;
use super::theory::Theory;
use crate::budget::{Budget, Limit};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Universal {
    state: u32,
    target: Expr,
}

/// The relation atoms of one tuple, by their number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Edge(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Direction {
    ToSuccessor,
    ToPredecessor,
}

struct State {
    is_final: bool,
    /// For each direction, the atom that the successor must have; and the next state.
    steps: Vec<([Expr; 2], u32)>,
}

/// What an atom gives to the other end of a tuple: itself, the atom of the tuple that this needs, and what is given.
pub(super) type Crossing = [Expr; 3];

#[derive(Default)]
pub(super) struct Paths {
    states: Vec<State>,
    automata: Automata,
    starts: FxHashMap<Expr, u32>,
    /// Each atom that says something along a relation, with that relation and the target. `Top` is every atom.
    claims: Vec<[Expr; 3]>,
    /// The claims before this one have their universals.
    compiled: usize,
    /// That of the theory, when the last claim got its universal.
    revision: u32,
    edges: IndexSet<Parts, FxBuildHasher>,
    /// For each edge and direction, the crossings of each atom that has been tried.
    crossings: Vec<[FxHashMap<Expr, Box<[Crossing]>>; 2]>,
}

impl Paths {
    pub fn edge(&mut self, atoms: Parts) -> Edge {
        Edge(self.edges.insert_full(atoms).0 as u32)
    }

    pub fn atoms_of(&self, edge: Edge) -> &[Expr] {
        &self.edges[edge.0 as usize]
    }

    /// The atoms of the tuples along which a universal says something of a successor.
    pub fn guards(&self, universal: Universal) -> impl Iterator<Item = Expr> {
        self.states[universal.state as usize].steps.iter().map(|(guards, _)| guards[Direction::ToSuccessor as usize])
    }
}

impl Theory {
    /// Says that where `source` is true, `target` is true of all that the relation leads to.
    pub(super) fn claim(&mut self, source: Expr, relation: Expr, target: Expr) {
        match self.expressions.shape(relation).clone() {
            Shape::Or(parts) => {
                for part in parts {
                    self.claim(source, part, target);
                }
            }
            _ => self.paths.claims.push([source, relation, target]),
        }
    }

    /// Notes the roles that a successor may stand in. The automata leave out the chains that need any other.
    pub(super) fn use_roles(&mut self, roles: Vec<Role>) {
        if self.roles.activate(roles) {
            self.paths.automata = Automata::default();
            self.paths.starts.clear();
            self.paths.compiled = 0;
            for [source, ..] in self.paths.claims.clone() {
                self.meaning_mut(source).universals.clear();
            }
            self.revision += 1;
        }
    }

    pub(super) fn compile_claims(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        while let Some(&[source, relation, target]) = self.paths.claims.get(self.paths.compiled) {
            let universal = Universal { state: self.start(relation, budget)?, target };
            self.paths.compiled += 1;
            // An atom that was not new may have been tried, and then the revision has gone up.
            if std::mem::replace(&mut self.paths.revision, self.revision) != self.revision {
                self.paths.crossings.clear();
            }
            if source != Expr::TOP {
                self.meaning_mut(source).universals.push(universal);
                continue;
            }
            // Hundreds of domains and ranges would be in every model. So each waits for a tuple that it concerns.
            for ([ahead, behind], next) in self.paths.states[universal.state as usize].steps.clone() {
                let arrival = self.arrival(next, target);
                self.clauses.add(&[ahead], &[arrival], None);
                self.meaning_mut(behind).universals.push(universal);
            }
        }
        Ok(())
    }

    fn start(&mut self, relation: Expr, budget: &mut Budget) -> Result<u32, Limit> {
        if let Some(&known) = self.paths.starts.get(&relation) {
            return Ok(known);
        }
        let first = self.paths.states.len() as u32;
        if let Shape::Relation(role) = *self.expressions.shape(relation) {
            for state in self.paths.automata.of(&self.roles, role, budget)?.iter() {
                let mut guards =
                    |role: Role| [role, role.inverted()].map(|way| self.expressions.intern(Shape::Relation(way)));
                let steps = state.steps.iter().map(|&(role, next)| (guards(role), first + next as u32)).collect();
                self.paths.states.push(State { is_final: state.is_final, steps });
            }
        } else {
            let guards = [relation, self.expressions.invert(relation)].map(|way| self.guard(way));
            let states = [(false, vec![(guards, first + 1)]), (true, Vec::new())];
            self.paths.states.extend(states.map(|(is_final, steps)| State { is_final, steps }));
        }
        self.paths.starts.insert(relation, first);
        Ok(first)
    }

    /// The atom that a successor has if it stands in a compound relation.
    fn guard(&mut self, relation: Expr) -> Expr {
        let guard = self.recognise(relation);
        if !self.is_of_tuple(guard) {
            self.meaning_mut(guard).is_guard = true;
            self.revision += 1;
        }
        guard
    }

    /// Whether the atom says which relations a successor stands in.
    pub(super) fn is_of_tuple(&self, atom: Expr) -> bool {
        matches!(self.expressions.shape(atom), Shape::Relation(_) | Shape::Place(..)) || self.meaning(atom).is_guard
    }

    /// The atom for having reached a state on the way to the target.
    fn arrival(&mut self, state: u32, target: Expr) -> Expr {
        let State { is_final, steps } = &self.paths.states[state as usize];
        if steps.is_empty() {
            return target;
        }
        let is_final = *is_final;
        let universal = Universal { state, target };
        let atom = self.expressions.intern(Shape::Along(universal));
        if self.meaning(atom).universals.is_empty() {
            self.meaning_mut(atom).universals.push(universal);
            if is_final {
                self.clauses.add(&[atom], &[target], None);
            }
        }
        atom
    }

    /// What the atoms give to the other end of a tuple.
    pub(super) fn cross(&mut self, atoms: impl Iterator<Item = Expr>, edge: Edge, way: Direction) -> Vec<Crossing> {
        let mut all = Vec::new();
        let at = edge.0 as usize;
        self.paths.crossings.resize_with(self.paths.edges.len(), Default::default);
        let mut known = std::mem::take(&mut self.paths.crossings[at][way as usize]);
        for atom in atoms {
            if !self.meaning(atom).universals.is_empty() {
                all.extend_from_slice(known.entry(atom).or_insert_with(|| self.crossings_of(atom, edge, way)));
            }
        }
        self.paths.crossings[at][way as usize] = known;
        all
    }

    fn crossings_of(&mut self, atom: Expr, edge: Edge, way: Direction) -> Box<[Crossing]> {
        let mut allowed = Vec::new();
        for &Universal { state, target } in &self.meaning(atom).universals {
            let steps = self.paths.states[state as usize]
                .steps
                .iter()
                .map(|(guards, next)| (*next, target, guards[way as usize]));
            allowed.extend(steps.filter(|(.., guard)| self.paths.atoms_of(edge).contains(guard)));
        }
        allowed.sort_unstable();
        allowed.dedup_by_key(|(next, target, _)| (*next, *target));
        allowed.into_iter().map(|(next, target, guard)| [atom, guard, self.arrival(next, target)]).collect()
    }
}
