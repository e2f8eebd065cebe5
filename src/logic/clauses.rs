//! The index of clauses with more than one literal.
//!
//! Every literal of a fact's clause must land on the question's clause, so it is enough to index
//! each clause under one of them: the one with the most ground arguments.

use super::{Fact, Literal};
use crate::source::Stamp;
use crate::store::{Predicate, Table};
use crate::term::{Args, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClauseId(usize);

#[derive(Clone)]
pub struct Clause {
    pub fact: Arc<Fact>,
    number: usize,
}

impl Clause {
    pub fn literals(&self) -> &[Literal] {
        &self.fact.clauses[self.number]
    }

    /// One for each of its variables.
    pub fn spellings(&self) -> &[Term] {
        &self.fact.clause_spellings[self.number]
    }

    /// The predicate that it is indexed under, and its row there: the arguments, then its id.
    fn entry(&self, id: ClauseId) -> Option<(Predicate, Args)> {
        let key =
            self.literals().iter().max_by_key(|literal| literal.args.iter().filter(|arg| arg.is_ground()).count())?;
        Some((key.predicate, key.args.iter().copied().chain([Term::counter(id.0)]).collect()))
    }
}

pub(super) fn variable_count(terms: &Terms, clause: &[Literal]) -> u32 {
    let mut count = 0;
    for &arg in clause.iter().flat_map(|literal| &literal.args) {
        terms.each_variable(arg, |number| count = count.max(number + 1));
    }
    count
}

#[derive(Default)]
pub struct ClauseIndex {
    clauses: IndexMap<ClauseId, Clause, FxBuildHasher>,
    /// The clauses of each fact, by its stamp.
    of_fact: FxHashMap<Stamp, Vec<ClauseId>>,
    tables: IndexMap<Predicate, Table, FxBuildHasher>,
    /// How many literals of these clauses have each predicate.
    mentions: IndexMap<Predicate, usize, FxBuildHasher>,
    last_id: usize,
}

impl ClauseIndex {
    pub(super) fn insert(&mut self, fact: &Arc<Fact>, number: usize) {
        self.last_id += 1;
        let id = ClauseId(self.last_id);
        let clause = Clause { fact: fact.clone(), number };
        if let Some((predicate, row)) = clause.entry(id) {
            self.tables.entry(predicate).or_insert_with(|| Table::new(row.len())).insert(&row);
        }
        for literal in clause.literals() {
            *self.mentions.entry(literal.predicate).or_default() += 1;
        }
        self.of_fact.entry(fact.stamp).or_default().push(id);
        self.clauses.insert(id, clause);
    }

    pub(super) fn remove(&mut self, terms: &Terms, fact: &Fact) {
        for id in self.of_fact.remove(&fact.stamp).unwrap_or_default() {
            let Some(clause) = self.clauses.swap_remove(&id) else { continue };
            for literal in clause.literals() {
                self.mentions[&literal.predicate] -= 1;
            }
            if let Some((predicate, row)) = clause.entry(id) {
                let table = &mut self.tables[&predicate];
                if let Some(at) = table.find(&row) {
                    table.remove(terms, at);
                }
                table.tidy();
            }
        }
    }

    pub fn get(&self, id: ClauseId) -> &Clause {
        &self.clauses[&id]
    }

    pub fn all(&self) -> impl Iterator<Item = (ClauseId, &Clause)> {
        self.clauses.iter().map(|(&id, clause)| (id, clause))
    }

    /// The clauses that are indexed under a literal that may unify with this one.
    pub(super) fn candidates(&mut self, terms: &Terms, predicate: Predicate, args: &[Term]) -> Vec<ClauseId> {
        let Some(table) = self.tables.get_mut(&predicate) else { return Vec::new() };
        let rows = table.candidates(terms, args).into_iter();
        rows.map(|row| ClauseId(table.rows().get(row)[args.len()].index())).collect()
    }

    pub fn mentions(&self, predicate: Predicate) -> bool {
        self.mentions.get(&predicate).is_some_and(|&count| count > 0)
    }

    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        self.mentions.iter().filter(|(_, count)| **count > 0).map(|(&predicate, _)| predicate)
    }
}
