//! The told facts of a base.
//!
//! A ground literal is a row in the table of its signed predicate, and nothing more. Any other fact
//! is kept as it was told, beside its clauses: those that can be one literal become rows too, and
//! the rest go to the [`clauses`] index. A row stays for as long as some fact supports it.

mod clauses;
mod columns;
mod index;
mod table;

pub use clauses::ClauseId;
pub use columns::{Columns, all_columns, columns_where, select};
pub use index::{Key, Rows};
pub use table::Table;

use super::matrix::check_size;
use super::normal::{Role, Skolemizer};
use super::{Literal, Predicate};
use crate::problem::Checked;
use crate::source::{Source, Stamp};
use crate::syntax::ast::{Formula, Quantifier, Spellings};
use crate::term::{Args, Bindings, Renaming, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TableId(u32);

/// The tables of told facts and of derived ones, in one place for the matcher.
#[derive(Default)]
pub struct Tables {
    all: Vec<Table>,
    free: Vec<TableId>,
}

impl Tables {
    pub fn create(&mut self, width: usize) -> TableId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.all.push(Table::default());
            TableId(self.all.len() as u32 - 1)
        });
        self[id] = Table::new(width);
        id
    }

    pub fn release(&mut self, id: TableId) {
        self[id] = Table::default();
        self.free.push(id);
    }
}

impl std::ops::Index<TableId> for Tables {
    type Output = Table;

    #[inline]
    fn index(&self, id: TableId) -> &Table {
        &self.all[id.0 as usize]
    }
}

impl std::ops::IndexMut<TableId> for Tables {
    #[inline]
    fn index_mut(&mut self, id: TableId) -> &mut Table {
        &mut self.all[id.0 as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// Where the row was told as a ground literal, if it was.
    pub told: Option<Source>,
    pub stamp: Stamp,
}

/// A fact that is not a ground literal.
#[derive(Debug)]
pub struct Fact {
    pub formula: Formula,
    pub spellings: Spellings,
    pub source: Source,
    pub stamp: Stamp,
    pub witnesses: std::ops::Range<u32>,
    /// Each numbers its variables from zero.
    pub clauses: Vec<Vec<Literal>>,
    pub clause_spellings: Vec<Spellings>,
}

/// A row that came or went.
pub struct Change {
    pub table: TableId,
    pub row: Args,
    pub stamp: Stamp,
    pub added: bool,
}

#[derive(Default)]
pub struct Store {
    pub tables: Tables,
    /// The table of each predicate, and whether it has ever had a row.
    predicates: IndexMap<Predicate, (TableId, bool), FxBuildHasher>,
    /// By their form up to variable names.
    facts: IndexMap<Formula, Arc<Fact>, FxBuildHasher>,
    supports: FxHashMap<Literal, Vec<Arc<Fact>>>,
    pub clauses: clauses::ClauseIndex,
    /// Goes up at every change.
    pub clock: Stamp,
    witnesses: u32,
    has_variables: bool,
    /// The predicates that got their first row since this was last emptied.
    pub newcomers: Vec<Predicate>,
    /// The changes that the productions have not seen, if there are productions.
    pub journal: Option<Vec<Change>>,
}

fn as_ground_literal(formula: &Formula) -> Option<(Predicate, &[Term])> {
    let (atom, positive) = formula.as_literal()?;
    atom.args.iter().all(|arg| arg.is_ground()).then(|| (Predicate::of(atom, positive), &atom.args[..]))
}

/// The form that a fact is known by: variables renumbered, and leading `!V`s left implicit.
fn canonical(terms: &mut Terms, mut formula: &Formula) -> Formula {
    while let Formula::Quantified(Quantifier::Forall, bound, body) = formula {
        let used = body.free_variables(terms);
        if !bound.iter().all(|variable| used.contains(variable)) {
            break;
        }
        formula = body;
    }
    let (mut key, mut renaming) = (formula.clone(), Renaming::default());
    key.map_terms(&mut |term| renaming.term(terms, term));
    key
}

/// The one literal that a clause collapses to when all its literals are unified, if they can be.
fn collapse(terms: &mut Terms, clause: &[Literal]) -> Option<Literal> {
    let predicate = clause.first()?.predicate;
    let same = clause.iter().all(|literal| literal.predicate == predicate);
    same.then(|| common_arguments(terms, clause)).flatten().map(|args| Literal { predicate, args })
}

/// The most general arguments that all the literals of a clause can share.
pub fn common_arguments(terms: &mut Terms, clause: &[Literal]) -> Option<Args> {
    let first = &clause.first()?.args;
    let mut bindings = Bindings::new(clauses::variable_count(terms, clause));
    let unified =
        clause.iter().all(|other| other.args.len() == first.len() && bindings.unify_all(terms, first, &other.args));
    let mut args = Args::new();
    unified.then(|| bindings.instantiate(terms, first, &mut args)).map(|()| args)
}

impl Store {
    pub fn tick(&mut self) -> Stamp {
        self.clock = self.clock.wrapping_add(1).max(1);
        self.clock
    }

    pub fn table(&mut self, predicate: Predicate) -> TableId {
        self.predicates.entry(predicate).or_insert_with(|| (self.tables.create(predicate.arity as usize), false)).0
    }

    /// The predicate's table, if it has ever had a row.
    pub fn told_table(&self, predicate: Predicate) -> Option<TableId> {
        self.predicates.get(&predicate).filter(|entry| entry.1).map(|entry| entry.0)
    }

    /// The predicates that have ever had a row, with their tables.
    pub fn told_tables(&self) -> impl Iterator<Item = (Predicate, TableId)> {
        self.predicates.iter().filter(|(_, entry)| entry.1).map(|(&predicate, entry)| (predicate, entry.0))
    }

    pub fn facts(&self) -> impl Iterator<Item = &Arc<Fact>> {
        self.facts.values()
    }

    /// The fact that a row was derived from by normalising.
    pub fn support(&self, literal: &Literal) -> Option<&Arc<Fact>> {
        self.supports.get(literal)?.first()
    }

    /// Takes the next number for a witness.
    pub fn new_witness(&mut self) -> Term {
        self.witnesses += 1;
        Term::witness(self.witnesses)
    }

    pub fn witness_count(&self) -> u32 {
        self.witnesses
    }

    /// Whether a fact with variables has ever been told.
    pub fn has_variables(&self) -> bool {
        self.has_variables
    }

    /// Makes `terms` the rows of a hidden predicate.
    pub fn set_scratch(&mut self, terms: &Terms, predicate: Predicate, rows: &[Term]) {
        let table = self.table(predicate);
        let table = &mut self.tables[table];
        while let Some(row) = { table.live_rows().next() } {
            table.remove(terms, row);
        }
        rows.iter().for_each(|&term| _ = table.insert(&[term]));
        self.tick();
    }

    /// Refuses what [`Store::tell`] cannot take.
    pub fn check(formula: &Formula) -> Checked<()> {
        if formula.as_literal().is_some() { Ok(()) } else { check_size(formula) }
    }

    /// Adds a checked fact, and returns the numbers of its witnesses.
    pub fn tell(
        &mut self,
        terms: &mut Terms,
        formula: &Formula,
        spellings: &[Term],
        source: Source,
    ) -> std::ops::Range<u32> {
        if let Some((predicate, args)) = as_ground_literal(formula) {
            self.tell_rows(terms, predicate, [(args, source)]);
            return 0..0;
        }
        let key = canonical(terms, formula);
        if let Some(fact) = self.facts.get(&key) {
            return fact.witnesses.clone();
        }
        let (mut formula, mut renaming) = (formula.clone(), Renaming::default());
        formula.map_terms(&mut |term| renaming.term(terms, term));
        let spellings: Spellings = renaming.select(spellings);
        let first = self.witnesses + 1;
        let mut skolemizer = Skolemizer::new(terms, Role::Fact, spellings.len(), first);
        skolemizer.scope = formula.free_variables(skolemizer.terms);
        let mut clauses = skolemizer.matrix(&formula, true).clauses().unwrap_or_default();
        let witnesses = first..skolemizer.next_function;
        self.witnesses = witnesses.end - 1;
        let copies: Spellings = skolemizer.origins.iter().map(|&origin| spellings[origin as usize]).collect();
        let mut clause_spellings = Vec::new();
        for clause in &mut clauses {
            let mut renaming = Renaming::default();
            clause.iter_mut().flat_map(|literal| &mut literal.args).for_each(|arg| *arg = renaming.term(terms, *arg));
            clause_spellings.push(renaming.select(&copies));
        }
        self.has_variables |= clauses.iter().flatten().any(|literal| !literal.args.iter().all(|arg| arg.is_ground()));
        let stamp = self.tick();
        let fact = Arc::new(Fact {
            formula,
            spellings,
            source,
            stamp,
            witnesses: witnesses.clone(),
            clauses,
            clause_spellings,
        });
        for (number, clause) in fact.clauses.iter().enumerate() {
            if let Some(unit) = collapse(terms, clause) {
                let table = self.table_to_fill(unit.predicate);
                self.insert(table, &unit.args, None);
                self.supports.entry(unit).or_default().push(fact.clone());
            }
            if clause.len() > 1 {
                self.clauses.insert(&mut self.tables, &fact, number);
            }
        }
        self.facts.insert(key, fact);
        witnesses
    }

    /// Adds ground literals of one predicate. In one tight loop, the processor overlaps their cache misses.
    #[inline]
    pub fn tell_rows<'r>(
        &mut self,
        terms: &Terms,
        predicate: Predicate,
        rows: impl IntoIterator<Item = (&'r [Term], Source)>,
    ) {
        let table = self.table_to_fill(predicate);
        for (row, source) in rows {
            if !self.insert(table, row, Some(source)) && !self.supports.is_empty() {
                self.mark_told(terms, table, row, source);
            }
        }
    }

    /// Notes that a row was told, which so far may only have come from normalising.
    fn mark_told(&mut self, terms: &Terms, table: TableId, row: &[Term], source: Source) {
        let table = &mut self.tables[table];
        if let Some(row) = table.position(terms, row)
            && let told @ None = &mut table.origins[row as usize].told
        {
            *told = Some(source);
            self.tick();
        }
    }

    /// The table of a predicate that is about to get a row.
    fn table_to_fill(&mut self, predicate: Predicate) -> TableId {
        let width = predicate.arity as usize;
        let entry = self.predicates.entry(predicate).or_insert_with(|| (self.tables.create(width), false));
        if !std::mem::replace(&mut entry.1, true) {
            self.newcomers.push(predicate);
        }
        entry.0
    }

    #[inline]
    fn insert(&mut self, table: TableId, row: &[Term], told: Option<Source>) -> bool {
        if !self.tables[table].insert(row) {
            return false;
        }
        let stamp = self.tick();
        self.tables[table].origins.push(Origin { told, stamp });
        if let Some(journal) = &mut self.journal {
            journal.push(Change { table, row: row.into(), stamp, added: true });
        }
        true
    }

    /// Removes a fact that was told in this form, and says whether there was one.
    pub fn retract(&mut self, terms: &mut Terms, formula: &Formula) -> bool {
        if let Some((predicate, args)) = as_ground_literal(formula) {
            return self.withdraw(terms, &Literal { predicate, args: args.into() }, true);
        }
        let Some(fact) = self.facts.swap_remove(&canonical(terms, formula)) else { return false };
        self.tick();
        self.clauses.remove(&mut self.tables, terms, &fact);
        for clause in &fact.clauses {
            let Some(unit) = collapse(terms, clause) else { continue };
            let supports = self.supports.entry(unit.clone()).or_default();
            supports.retain(|support| !Arc::ptr_eq(support, &fact));
            if supports.is_empty() {
                self.supports.remove(&unit);
                self.withdraw(terms, &unit, false);
            }
        }
        true
    }

    /// Removes a row if nothing supports it, after forgetting that it was told if `untell` is set.
    /// Says whether it had been told.
    fn withdraw(&mut self, terms: &Terms, literal: &Literal, untell: bool) -> bool {
        let Some(table) = self.told_table(literal.predicate) else { return false };
        let Some(row) = self.tables[table].position(terms, &literal.args) else { return false };
        let origin = &mut self.tables[table].origins[row as usize];
        let (was_told, stamp) = (origin.told.is_some(), origin.stamp);
        if untell {
            origin.told = None;
        }
        if origin.told.is_none() && !self.supports.contains_key(literal) {
            self.tables[table].remove(terms, row);
            if let Some(journal) = &mut self.journal {
                journal.push(Change { table, row: literal.args.clone(), stamp, added: false });
            }
        }
        self.tick();
        was_told
    }
}
