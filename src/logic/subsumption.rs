//! Matches a clause of a question against the told clauses of several literals.
//!
//! The question's clause must contain an instance of the fact's: each literal of the fact lands on
//! some literal of the question, and several may land on the same one. Where the oracle describes
//! the predicates, a literal may instead land on a set of literals that together cover it.

use super::matcher::{Premise, Search};
use super::oracle::Layer;
use super::store::ClauseId;
use super::{Flow, Literal, Predicate, Solver};
use crate::limits::deep;
use crate::term::{Args, Term};

/// One attempt to land a told clause.
struct Landing<'l> {
    layer: Layer,
    goals: &'l [Literal],
    id: ClauseId,
    variables: Args,
    covered: Vec<(Predicate, Vec<Predicate>)>,
    next: usize,
}

impl Solver<'_> {
    pub(super) fn match_clause(&mut self, search: &mut Search, layer: Layer, goals: &[Literal], next: usize) -> Flow {
        for id in self.candidate_clauses(search, layer, goals) {
            self.budget.step()?;
            let clause = self.store.clauses.get(id).clone();
            let mark = search.frame.bindings.mark();
            let count = clause.spellings().len() as u32;
            let first = search.frame.bindings.fresh(count);
            let mut literals = clause.literals().to_vec();
            for arg in literals.iter_mut().flat_map(|literal| &mut literal.args) {
                *arg = self.terms.substitute(*arg, &mut |variable| Term::variable(first + variable.index() as u32));
            }
            let variables = (first..first + count).map(Term::variable).collect();
            let flow =
                self.land(search, &mut Landing { layer, goals, id, variables, covered: Vec::new(), next }, &literals);
            search.frame.bindings.undo(mark);
            flow?;
        }
        Ok(())
    }

    fn candidate_clauses(&mut self, search: &Search, layer: Layer, goals: &[Literal]) -> Vec<ClauseId> {
        let mut found = Vec::new();
        for goal in goals {
            let mut predicates = vec![goal.predicate];
            if self.is_described(layer, goal.predicate) {
                predicates = self.store.clauses.predicates().collect();
                predicates.retain(|&other| other.arity == goal.predicate.arity && self.is_described(layer, other));
            }
            for predicate in predicates {
                let Some(table) = self.store.clauses.table(predicate) else { continue };
                let rows = self.candidate_rows(&search.frame.bindings, table, &goal.args);
                found.extend(
                    rows.into_iter().map(|row| ClauseId(self.store.tables[table].row(row)[goal.args.len()].index())),
                );
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn land(&mut self, search: &mut Search, landing: &mut Landing, literals: &[Literal]) -> Flow {
        let Some((literal, rest)) = literals.split_first() else {
            return self.step_with(
                search,
                || [Premise::Clause(landing.id, landing.covered.clone()), Premise::Instance(landing.variables.clone())],
                landing.next,
            );
        };
        if self.is_described(landing.layer, literal.predicate) {
            return self.land_on_several(search, landing, literals, landing.goals, &mut Vec::new());
        }
        for goal in landing.goals.iter().filter(|goal| goal.predicate == literal.predicate) {
            self.where_unified(search, goal, literal, |solver, search| solver.land(search, landing, rest))?;
        }
        Ok(())
    }

    /// Lands the first of `literals` on the `chosen` predicates and more from `goals`.
    fn land_on_several(
        &mut self,
        search: &mut Search,
        landing: &mut Landing,
        literals: &[Literal],
        goals: &[Literal],
        chosen: &mut Vec<Predicate>,
    ) -> Flow {
        let (literal, layer) = (&literals[0], landing.layer);
        let fits = |solver: &mut Solver, goal: &Literal| {
            goal.args.len() == literal.args.len() && solver.is_described(layer, goal.predicate)
        };
        let remaining = goals.iter().filter(|goal| fits(self, goal)).map(|goal| goal.predicate);
        let at_most: Vec<Predicate> = chosen.iter().copied().chain(remaining).collect();
        if !self.oracle.covers(literal.predicate, &at_most, self.budget)? {
            return Ok(());
        }
        for (at, goal) in goals.iter().enumerate() {
            if !fits(self, goal) {
                continue;
            }
            chosen.push(goal.predicate);
            self.where_unified(search, goal, literal, |solver, search| {
                if !solver.oracle.covers(literal.predicate, chosen, solver.budget)? {
                    return solver.land_on_several(search, landing, literals, &goals[at + 1..], chosen);
                }
                landing.covered.push((literal.predicate, chosen.clone()));
                let flow = solver.land(search, landing, &literals[1..]);
                landing.covered.pop();
                flow
            })?;
            chosen.pop();
        }
        Ok(())
    }

    fn where_unified(
        &mut self,
        search: &mut Search,
        a: &Literal,
        b: &Literal,
        then: impl FnOnce(&mut Self, &mut Search) -> Flow,
    ) -> Flow {
        self.budget.step()?;
        let mark = search.frame.bindings.mark();
        let unified = search.frame.bindings.unify_all(self.terms, &a.args, &b.args);
        let flow = if unified { deep(|| then(self, search)) } else { Ok(()) };
        search.frame.bindings.undo(mark);
        flow
    }
}
