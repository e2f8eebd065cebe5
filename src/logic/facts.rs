//! The told facts of a base.
//!
//! A ground literal is a row in the store, and nothing more. Any other fact is kept as it was told,
//! beside its clauses: those that can be one literal become rows too, and the rest go to the index of
//! [`clauses`]. A row stays for as long as some fact supports it.

use super::Literal;
use super::clauses::{self, ClauseIndex};
use super::matrix::check_size;
use super::normal::{Role, Skolemizer};
use crate::problem::Checked;
use crate::source::{FileId, Source, Stamp};
use crate::store::{Change, Predicate, Store, Topic};
use crate::syntax::ast::{Formula, Quantifier, Spellings};
use crate::term::{Args, Bindings, Renaming, Term, Terms};
use crate::threads::{ONE_THREAD, Threads};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// Plans heed each of a predicate's facts with variables, if it has no more than this many.
pub const FEW_OPEN_ROWS: usize = 32;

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

#[derive(Default)]
pub struct Facts {
    /// By their form up to variable names.
    facts: IndexMap<Formula, Arc<Fact>, FxBuildHasher>,
    supports: FxHashMap<Literal, Vec<Arc<Fact>>>,
    pub clauses: ClauseIndex,
    /// How many literals of each predicate the clauses of those facts have.
    normalised: FxHashMap<Predicate, usize>,
    witnesses: u32,
    has_variables: bool,
}

fn as_ground_literal(formula: &Formula) -> Option<(Predicate, &[Term])> {
    let (atom, positive) = formula.as_literal()?;
    atom.args.iter().all(|arg| arg.is_ground()).then(|| (Predicate::of(atom, positive), &atom.args[..]))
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

impl Facts {
    /// The form that a fact is known by: variables renumbered, and leading `!V`s left implicit.
    pub fn canonical(terms: &mut Terms, mut formula: &Formula) -> Formula {
        while let Formula::Quantified(Quantifier::Forall, bound, body) = formula {
            let used = body.free_variables(terms);
            if !bound.iter().all(|variable| used.contains(variable)) {
                break;
            }
            formula = body;
        }
        let mut key = formula.clone();
        let mut renaming = Renaming::default();
        key.map_terms(&mut |term| renaming.term(terms, term));
        key
    }

    pub fn get(&self, canonical: &Formula) -> Option<&Arc<Fact>> {
        self.facts.get(canonical)
    }

    pub fn all(&self) -> impl Iterator<Item = &Arc<Fact>> {
        self.facts.values()
    }

    /// The fact that a row was derived from by normalising.
    pub fn support(&self, literal: &Literal) -> Option<&Arc<Fact>> {
        self.supports.get(literal)?.first()
    }

    /// Whether a fact that is no ground literal has a clause with this predicate.
    pub fn has_normalised(&self, predicate: Predicate) -> bool {
        self.normalised.get(&predicate).is_some_and(|&count| count > 0)
    }

    /// Tells a fact with the witnesses that it has among other facts.
    pub fn tell_like(
        &mut self,
        other: &Facts,
        store: &mut Store,
        terms: &mut Terms,
        formula: &Formula,
        spellings: &[Term],
        source: Source,
    ) {
        self.witnesses =
            other.get(&Facts::canonical(terms, formula)).map_or(self.witnesses, |fact| fact.witnesses.start - 1);
        self.tell(store, terms, formula, spellings, source);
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

    /// Refuses what [`Facts::tell`] cannot take.
    pub fn check(formula: &Formula) -> Checked<()> {
        if formula.as_literal().is_some() { Ok(()) } else { check_size(formula) }
    }

    /// Adds a checked fact, and returns the numbers of its witnesses.
    pub fn tell(
        &mut self,
        store: &mut Store,
        terms: &mut Terms,
        formula: &Formula,
        spellings: &[Term],
        source: Source,
    ) -> std::ops::Range<u32> {
        if let Some((predicate, args)) = as_ground_literal(formula) {
            // A production may tell one fact for ever.
            let is_known = store.told_table(predicate).is_some_and(|table| table.contains(args));
            if is_known && store.sources(terms, predicate, args).contains(&source) {
                return 0..0;
            }
            self.tell_rows(store, predicate, args, (source.file, &[source.line]), &ONE_THREAD);
            return 0..0;
        }
        let key = Facts::canonical(terms, formula);
        if let Some(fact) = self.facts.get(&key) {
            return fact.witnesses.clone();
        }
        let mut formula = formula.clone();
        let mut renaming = Renaming::default();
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
            for arg in clause.iter_mut().flat_map(|literal| &mut literal.args) {
                *arg = renaming.term(terms, *arg);
            }
            clause_spellings.push(renaming.select(&copies));
        }
        self.has_variables |= clauses.iter().flatten().any(|literal| !literal.args.iter().all(|arg| arg.is_ground()));
        let stamp = store.tick();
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
                store.add(unit.predicate, &unit.args, None);
                note_open_row(store, &unit);
                self.supports.entry(unit).or_default().push(fact.clone());
            }
            if clause.len() > 1 {
                self.clauses.insert(&fact, number);
                note_clause(store, clause);
            }
        }
        for literal in fact.clauses.iter().flatten() {
            *self.normalised.entry(literal.predicate).or_default() += 1;
        }
        self.facts.insert(key, fact);
        witnesses
    }

    /// Adds ground literals of one predicate: their arguments end to end, with a file and the line of each.
    #[inline]
    pub fn tell_rows(
        &mut self,
        store: &mut Store,
        predicate: Predicate,
        cells: &[Term],
        (file, lines): (FileId, &[u32]),
        threads: &Threads,
    ) {
        store.add_all(predicate, lines.len(), cells, |at| Some(Source { file, line: lines[at] }), threads);
        if self.supports.is_empty() {
            return;
        }
        // A row that was there may so far only have come from normalising.
        for (at, &line) in lines.iter().enumerate() {
            let row = &cells[at * predicate.arity as usize..][..predicate.arity as usize];
            if self.supports.contains_key(&Literal { predicate, args: row.into() })
                && let Some(origin) = store.origin(predicate, row).filter(|origin| origin.told.is_none())
            {
                origin.told = Some(Source { file, line });
                store.tick();
            }
        }
    }

    /// Removes the facts that were told after this time.
    pub fn retract_since(&mut self, store: &mut Store, terms: &mut Terms, time: Stamp) {
        for fact in self.all().filter(|fact| fact.stamp > time).cloned().collect::<Vec<_>>() {
            self.retract(store, terms, &fact.formula);
        }
        store.truncate(time);
    }

    /// Removes a fact that was told in this form, and says whether there was one.
    pub fn retract(&mut self, store: &mut Store, terms: &mut Terms, formula: &Formula) -> bool {
        if let Some((predicate, args)) = as_ground_literal(formula) {
            let was_told = store.untell(predicate, args);
            if was_told {
                store.tick();
                if !self.supports.contains_key(&Literal { predicate, args: args.into() }) {
                    store.remove(terms, predicate, args);
                }
            }
            return was_told;
        }
        let Some(fact) = self.facts.swap_remove(&Facts::canonical(terms, formula)) else { return false };
        store.tick();
        self.clauses.remove(terms, &fact);
        for literal in fact.clauses.iter().flatten() {
            *self.normalised.entry(literal.predicate).or_insert(1) -= 1;
        }
        for clause in &fact.clauses {
            if clause.len() > 1 {
                note_clause(store, clause);
            }
            let Some(unit) = collapse(terms, clause) else { continue };
            let supports = self.supports.entry(unit.clone()).or_default();
            supports.retain(|support| !Arc::ptr_eq(support, &fact));
            if supports.is_empty() {
                self.supports.remove(&unit);
                if store.origin(unit.predicate, &unit.args).is_some_and(|origin| origin.told.is_none()) {
                    store.remove(terms, unit.predicate, &unit.args);
                    note_open_row(store, &unit);
                }
            }
        }
        true
    }
}

fn note_open_row(store: &mut Store, row: &Literal) {
    let is_among_few =
        store.told_table(row.predicate).is_some_and(|table| table.open_rows().len() <= FEW_OPEN_ROWS + 1);
    if is_among_few && !row.args.iter().all(|arg| arg.is_ground()) {
        store.log.record(Change::Redefined(Topic::Predicate(row.predicate)));
    }
}

fn note_clause(store: &mut Store, clause: &[Literal]) {
    for literal in clause {
        store.log.record(Change::Redefined(Topic::Clauses(literal.predicate)));
    }
}
