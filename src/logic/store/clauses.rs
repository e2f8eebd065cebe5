//! The index of clauses with more than one literal.
//!
//! Every literal of a fact's clause must land on the question's clause, so it is enough to index
//! each clause under one of them: the one with the most ground arguments.

use super::{Fact, TableId, Tables};
use crate::logic::{Literal, Predicate};
use crate::source::Stamp;
use crate::term::{Args, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClauseId(pub usize);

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
    tables: IndexMap<Predicate, TableId, FxBuildHasher>,
    /// How many literals of these clauses have each predicate.
    mentions: IndexMap<Predicate, usize, FxBuildHasher>,
    /// Goes up at every change.
    pub version: usize,
}

impl ClauseIndex {
    pub(super) fn insert(&mut self, tables: &mut Tables, fact: &Arc<Fact>, number: usize) {
        self.version += 1;
        let id = ClauseId(self.version);
        let clause = Clause { fact: fact.clone(), number };
        if let Some((predicate, row)) = clause.entry(id) {
            let table = *self.tables.entry(predicate).or_insert_with(|| tables.create(row.len()));
            tables[table].insert(&row);
        }
        clause.literals().iter().for_each(|literal| *self.mentions.entry(literal.predicate).or_default() += 1);
        self.of_fact.entry(fact.stamp).or_default().push(id);
        self.clauses.insert(id, clause);
    }

    pub(super) fn remove(&mut self, tables: &mut Tables, terms: &Terms, fact: &Fact) {
        for id in self.of_fact.remove(&fact.stamp).unwrap_or_default() {
            let Some(clause) = self.clauses.swap_remove(&id) else { continue };
            self.version += 1;
            clause.literals().iter().for_each(|literal| self.mentions[&literal.predicate] -= 1);
            if let Some((predicate, row)) = clause.entry(id) {
                let table = &mut tables[self.tables[&predicate]];
                table.position(terms, &row).into_iter().for_each(|at| table.remove(terms, at));
            }
        }
    }

    pub fn get(&self, id: ClauseId) -> &Clause {
        &self.clauses[&id]
    }

    pub fn all(&self) -> impl Iterator<Item = (ClauseId, &Clause)> {
        self.clauses.iter().map(|(&id, clause)| (id, clause))
    }

    pub fn table(&self, predicate: Predicate) -> Option<TableId> {
        self.tables.get(&predicate).copied()
    }

    pub fn mentions(&self, predicate: Predicate) -> bool {
        self.mentions.get(&predicate).is_some_and(|&count| count > 0)
    }

    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        self.mentions.iter().filter(|(_, count)| **count > 0).map(|(&predicate, _)| predicate)
    }
}
