//! Matches a clause of a question against the told clauses of several literals.
//!
//! The question's clause must contain an instance of the fact's: each literal of the fact lands on
//! some literal of the question, and several may land on the same one. Where a terminology describes
//! the predicates, a literal may instead land on a set of literals that together cover it.

use super::{ClauseId, ClauseIndex, Literal};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::limits::deep;
use crate::store::Predicate;
use crate::term::{Args, Bindings, Term, Terms};

/// What a terminology knows of predicates.
pub trait Terminology {
    fn describes(&mut self, predicate: Predicate) -> bool;

    /// Whether whatever is `fact` is one of `goals`.
    fn covers(&mut self, fact: Predicate, goals: &[Predicate], budget: &mut Budget) -> Flow<bool>;
}

/// One way that a told clause lands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Landing {
    pub clause: ClauseId,
    /// Each predicate of it that landed on others, with those.
    pub covered: Vec<(Predicate, Vec<Predicate>)>,
    /// The arguments of the question's literals as they then are, then the values of the clause's variables.
    pub values: Args,
}

/// The told clauses that may land on the goals.
pub fn candidates(
    clauses: &mut ClauseIndex,
    terms: &Terms,
    goals: &[Literal],
    described: &[Predicate],
) -> Vec<ClauseId> {
    let mut found = Vec::new();
    for goal in goals {
        found.extend(clauses.candidates(terms, goal.predicate, &goal.args));
        if described.contains(&goal.predicate) {
            for &other in described.iter().filter(|other| other.arity == goal.predicate.arity) {
                found.extend(clauses.candidates(terms, other, &goal.args));
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Each way that one of the candidates lands on the goals, whose variables are numbered from zero.
pub fn landings(
    clauses: &ClauseIndex,
    candidates: Vec<ClauseId>,
    goals: &[Literal],
    terms: &mut Terms,
    budget: &mut Budget,
    terminology: &mut dyn Terminology,
) -> Flow<Vec<Landing>> {
    let mut found = Vec::new();
    let first = super::clauses::variable_count(terms, goals);
    for id in candidates {
        budget.step()?;
        let clause = clauses.get(id);
        let end = first + clause.spellings().len() as u32;
        let mut literals = clause.literals().to_vec();
        for arg in literals.iter_mut().flat_map(|literal| &mut literal.args) {
            *arg = terms.substitute(*arg, &mut |variable| Term::variable(first + variable.index() as u32));
        }
        let values = goals.iter().flat_map(|goal| goal.args.clone()).chain((first..end).map(Term::variable)).collect();
        let landing = Landing { clause: id, covered: Vec::new(), values };
        let bindings = Bindings::new(end);
        Search { goals, landing, bindings, terms, budget, terminology, found: &mut found }.land(&literals)?;
    }
    Ok(found)
}

/// One attempt to land a told clause.
struct Search<'s> {
    goals: &'s [Literal],
    landing: Landing,
    bindings: Bindings,
    terms: &'s mut Terms,
    budget: &'s mut Budget,
    terminology: &'s mut dyn Terminology,
    found: &'s mut Vec<Landing>,
}

impl Search<'_> {
    fn land(&mut self, literals: &[Literal]) -> Flow {
        let Some((literal, rest)) = literals.split_first() else {
            let mut landing = self.landing.clone();
            self.bindings.instantiate(self.terms, &self.landing.values, &mut landing.values);
            self.found.push(landing);
            return Ok(());
        };
        if self.terminology.describes(literal.predicate) {
            return self.land_on_several(literal, rest, self.goals, &mut Vec::new());
        }
        for goal in self.goals.iter().filter(|goal| goal.predicate == literal.predicate) {
            self.where_unified(goal, literal, |search| search.land(rest))?;
        }
        Ok(())
    }

    /// Lands the literal on the `chosen` predicates and more from `goals`, and then the rest.
    fn land_on_several(
        &mut self,
        literal: &Literal,
        rest: &[Literal],
        goals: &[Literal],
        chosen: &mut Vec<Predicate>,
    ) -> Flow {
        let mut fits =
            |goal: &Literal| goal.args.len() == literal.args.len() && self.terminology.describes(goal.predicate);
        let fitting: Vec<usize> = (0..goals.len()).filter(|&at| fits(&goals[at])).collect();
        let at_most: Vec<Predicate> =
            chosen.iter().copied().chain(fitting.iter().map(|&at| goals[at].predicate)).collect();
        if !self.terminology.covers(literal.predicate, &at_most, self.budget)? {
            return Ok(());
        }
        for at in fitting {
            chosen.push(goals[at].predicate);
            self.where_unified(&goals[at], literal, |search| {
                if !search.terminology.covers(literal.predicate, chosen, search.budget)? {
                    return search.land_on_several(literal, rest, &goals[at + 1..], chosen);
                }
                search.landing.covered.push((literal.predicate, chosen.clone()));
                search.land(rest)?;
                search.landing.covered.pop();
                Ok(())
            })?;
            chosen.pop();
        }
        Ok(())
    }

    fn where_unified(&mut self, a: &Literal, b: &Literal, then: impl FnOnce(&mut Self) -> Flow) -> Flow {
        self.budget.step()?;
        let mark = self.bindings.mark();
        if self.bindings.unify_all(self.terms, &a.args, &b.args) {
            deep(|| then(self))?;
        }
        self.bindings.undo(mark);
        Ok(())
    }
}
