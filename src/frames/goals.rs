//! Finds which of many goals subsume a description, without testing each.
//!
//! A positive goal is read off the description's model. Any other holds only if the description
//! clashes with the goal's negation. Two models that share no clause body and no relation combine
//! into a model of both, so only the goals whose counter-models touch the description are tested.

use super::Reasoner;
use super::expression::Expr;
use super::theory::Theory;
use crate::budget::{Budget, Limit};
use rustc_hash::FxHashMap;

type Lists<T> = FxHashMap<Expr, Vec<T>>;

/// The relations along which the atom says something of all successors.
fn guards(theory: &Theory, atom: Expr) -> impl Iterator<Item = Expr> {
    theory.meaning(atom).universals.iter().flat_map(|&universal| theory.paths.guards(universal))
}

#[derive(Default)]
pub struct Goals {
    goals: Vec<Expr>,
    /// The revision of the theory that the rest was made for.
    revision: Option<u32>,
    /// The positive goals, by the atom that recognises each.
    recognised: Lists<usize>,
    /// The goals that hold of everything.
    valid: Vec<usize>,
    /// The other goals: by each atom of their counter-model, each relation that it has a successor
    /// in, and each relation that it says something of all successors in.
    by_atom: Lists<usize>,
    by_successor: Lists<usize>,
    by_universal: Lists<usize>,
    /// For an atom, those of counter-models that it shares a clause body with.
    partners: Lists<Expr>,
    clauses_seen: u32,
}

impl Goals {
    pub fn new(goals: Vec<Expr>) -> Goals {
        Goals { goals, ..Goals::default() }
    }

    /// The positions of the goals that subsume the conjunction of `specific`.
    pub fn above(
        &mut self,
        reasoner: &mut Reasoner,
        specific: &[Expr],
        budget: &mut Budget,
    ) -> Result<Vec<usize>, Limit> {
        if self.goals.is_empty() {
            return Ok(Vec::new());
        }
        for &expr in specific {
            reasoner.theory.enforce(expr);
        }
        self.prepare(reasoner, budget)?;
        let context = reasoner.context(specific, budget)?;
        let Ok(model) = context.outcome.clone() else { return Ok((0..self.goals.len()).collect()) };
        let edges = context.successors.clone();
        let listed = |lists: &'_ Lists<usize>, key: Expr, out: &mut Vec<usize>| {
            out.extend(lists.get(&key).into_iter().flatten())
        };
        let mut found = self.valid.clone();
        let mut candidates = Vec::new();
        for &relation in edges.iter().flat_map(|&edge| reasoner.theory.paths.atoms_of(edge)) {
            listed(&self.by_universal, relation, &mut candidates);
        }
        for derived in model.atoms() {
            listed(&self.recognised, derived.atom, if derived.is_certain() { &mut found } else { &mut candidates });
            for guard in guards(&reasoner.theory, derived.atom) {
                listed(&self.by_successor, guard, &mut candidates);
            }
            for &partner in self.partners.get(&derived.atom).into_iter().flatten() {
                if model.get(partner).is_none() {
                    listed(&self.by_atom, partner, &mut candidates);
                }
            }
        }
        candidates.sort_unstable();
        candidates.dedup();
        for candidate in candidates {
            if reasoner.subsumes(self.goals[candidate], specific, budget)? {
                found.push(candidate);
            }
        }
        Ok(found)
    }

    fn prepare(&mut self, reasoner: &mut Reasoner, budget: &mut Budget) -> Result<(), Limit> {
        reasoner.synchronise(budget)?;
        if self.revision != Some(reasoner.theory.revision) {
            *self = Goals::new(std::mem::take(&mut self.goals));
            self.index(reasoner, budget)?;
            self.revision = Some(reasoner.theory.revision);
        }
        let clauses = &reasoner.theory.clauses;
        for clause in std::mem::replace(&mut self.clauses_seen, clauses.count())..clauses.count() {
            let body = clauses.body(clause);
            for &atom in body.iter().filter(|atom| self.by_atom.contains_key(atom)) {
                for &other in body.iter().filter(|&&other| other != atom) {
                    self.partners.entry(other).or_default().push(atom);
                }
            }
        }
        Ok(())
    }

    fn index(&mut self, reasoner: &mut Reasoner, budget: &mut Budget) -> Result<(), Limit> {
        let mut negations = Vec::new();
        for (at, &goal) in self.goals.iter().enumerate() {
            // Every negation is enforced now, so that no later test changes the theory.
            let negation = reasoner.theory.expressions.negate(goal);
            reasoner.theory.enforce(negation);
            if reasoner.theory.expressions.is_positive(goal) {
                self.recognised.entry(reasoner.theory.recognise(goal)).or_default().push(at);
            } else {
                negations.push((at, negation));
            }
        }
        reasoner.synchronise(budget)?;
        for (at, negation) in negations {
            let context = reasoner.context(&[negation], budget)?;
            let Ok(model) = context.outcome.clone() else {
                self.valid.push(at);
                continue;
            };
            for edge in context.successors.clone() {
                let relations = reasoner.theory.paths.atoms_of(edge).iter();
                for &relation in relations {
                    self.by_successor.entry(relation).or_default().push(at);
                }
            }
            for derived in model.atoms() {
                self.by_atom.entry(derived.atom).or_default().push(at);
                for guard in guards(&reasoner.theory, derived.atom) {
                    self.by_universal.entry(guard).or_default().push(at);
                }
            }
        }
        Ok(())
    }
}
