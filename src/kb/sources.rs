//! Where each sentence was told. A sentence stays for as long as one row or line has told it.
//!
//! The store knows that of ground literals. Any other sentence carries its first source, and one that is
//! told again gets an entry in the [`Ledger`], which then has them all.

use super::{Base, Env, ToldProduction};
use crate::flow::Flow;
use crate::logic::{Facts, Literal};
use crate::problem::Checked;
use crate::rules::ToldRule;
use crate::source::{FileId, Source, Told};
use crate::store::{Position, Predicate, Table};
use crate::syntax::ast::{Formula, Sentence, Spellings};
use crate::term::{Args, Bindings, Term, Terms};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub struct Ledger {
    /// By the form that a sentence is known by.
    retold: IndexMap<Sentence, IndexSet<Source, FxBuildHasher>, FxBuildHasher>,
    /// The predicates that `@source` stands for, each with the state of its facts when its rows were made.
    cited: IndexMap<Predicate, Option<(Position, u32, u64)>, FxBuildHasher>,
}

/// A told sentence that is not a ground literal. A net's are its items, one by one.
#[derive(Clone)]
pub struct Entry {
    pub sentence: Sentence,
    pub spellings: Spellings,
    pub told: Told,
}

/// The sentences that this one is told as.
pub fn parts(sentence: &Sentence) -> Vec<Sentence> {
    match sentence {
        Sentence::Fact(formula) => formula.conjuncts().iter().cloned().map(Sentence::Fact).collect(),
        Sentence::Net(items) => items.iter().map(|&item| Sentence::Net(vec![item])).collect(),
        _ => vec![sentence.clone()],
    }
}

/// The form that a part is known by, whatever its variables are called.
pub fn key(terms: &mut Terms, part: &Sentence) -> Sentence {
    match part {
        Sentence::Fact(formula) => Sentence::Fact(Facts::canonical(terms, formula)),
        Sentence::Rule(rule) => Sentence::Rule(Box::new(ToldRule::canonical(terms, rule).0)),
        Sentence::Production(production) => {
            Sentence::Production(Box::new(ToldProduction::canonical(terms, production).0))
        }
        Sentence::Axiom(_) | Sentence::Net(_) => part.clone(),
    }
}

pub fn as_row(sentence: &Sentence) -> Option<Literal> {
    let Sentence::Fact(formula) = sentence else { return None };
    let (atom, positive) = formula.as_literal().filter(|(atom, _)| atom.args.iter().all(|arg| arg.is_ground()))?;
    Some(Literal::of(atom, positive))
}

impl Base {
    /// In no order.
    pub fn entries(&self) -> Vec<Entry> {
        let entry = |sentence, spellings: &[Term], told| Entry { sentence, spellings: spellings.to_vec(), told };
        let facts = self.facts.all().map(|fact| {
            entry(
                Sentence::Fact(fact.formula.clone()),
                &fact.spellings,
                Told { source: fact.source, stamp: fact.stamp },
            )
        });
        let rules =
            self.rules.all().map(|rule| entry(Sentence::Rule(Box::new(rule.rule.clone())), &rule.spellings, rule.told));
        let axioms =
            self.frames().axioms().map(|(axiom, told)| entry(Sentence::Axiom(Box::new((**axiom).clone())), &[], *told));
        let items = self.net().items().map(|(item, told)| entry(Sentence::Net(vec![item]), &[], told));
        let productions = self
            .productions()
            .map(|told| entry(Sentence::Production(Box::new(told.production.clone())), &told.spellings, told.told));
        facts.chain(rules).chain(axioms).chain(items).chain(productions).collect()
    }

    /// A base with the sentences and the rows that are wanted, and no productions.
    pub fn copy(
        &self,
        env: &mut Env,
        has_entry: &dyn Fn(&Entry) -> bool,
        has_rows: &dyn Fn(Predicate) -> bool,
    ) -> Flow<Base> {
        let mut copy = Base::default();
        let mut entries = self.entries();
        entries.retain(|entry| !matches!(entry.sentence, Sentence::Production(_)) && has_entry(entry));
        entries.sort_by_key(|entry| entry.told.stamp);
        for entry in &entries {
            env.budget.spend(16)?;
            copy.tell_like(self, &mut env.terms, entry)?;
        }
        for predicate in self.store.told_predicates().filter(|&predicate| has_rows(predicate)) {
            for (row, source) in self.store.tellings(predicate) {
                env.budget.step()?;
                copy.facts.tell_rows(
                    &mut copy.store,
                    predicate,
                    row,
                    (source.file, &[source.line]),
                    &env.budget.threads,
                );
            }
        }
        Ok(copy)
    }

    /// Tells a copy a sentence, with the witnesses that it has in the original.
    pub fn tell_like(
        &mut self,
        original: &Base,
        terms: &mut Terms,
        Entry { sentence, spellings, told }: &Entry,
    ) -> Checked<()> {
        match sentence {
            Sentence::Fact(formula) => {
                self.facts.tell_like(&original.facts, &mut self.store, terms, formula, spellings, told.source)
            }
            _ => self.tell_as(terms, sentence, spellings, Told { stamp: self.store.clock() + 1, ..*told })?,
        }
        self.store.tick();
        Ok(())
    }

    /// The source that a sentence other than a ground literal carries, if it is told.
    fn first_source(&self, key: &Sentence) -> Option<Source> {
        match key {
            Sentence::Fact(formula) => self.facts.get(formula).map(|fact| fact.source),
            Sentence::Rule(rule) => self.rules.get(rule).map(|rule| rule.told.source),
            Sentence::Axiom(axiom) => self.frames().told(axiom).map(|told| told.source),
            Sentence::Net(items) => self.net().told(*items.first()?).map(|told| told.source),
            Sentence::Production(production) => self
                .production(production.name)
                .filter(|told| told.production == **production)
                .map(|told| told.told.source),
        }
    }

    /// Call it before a part is told.
    pub(super) fn note_source(&mut self, terms: &mut Terms, part: &Sentence, source: Source) {
        let key = key(terms, part);
        let Some(first) = self.first_source(&key) else {
            self.ledger.retold.swap_remove(&key);
            return;
        };
        if first != source || self.ledger.retold.contains_key(&key) {
            self.ledger.retold.entry(key).or_insert_with(|| IndexSet::from_iter([first])).insert(source);
            self.store.tick();
        }
    }

    /// Each row or line that told a part, oldest first. There are none if it is not told.
    pub fn sources_of(&mut self, terms: &mut Terms, part: &Sentence) -> Vec<Source> {
        if let Some(Literal { predicate, args }) = as_row(part) {
            return self.store.sources(terms, predicate, &args);
        }
        let key = key(terms, part);
        let Some(first) = self.first_source(&key) else { return Vec::new() };
        self.ledger.retold.get(&key).map_or_else(|| vec![first], |all| all.iter().copied().collect())
    }

    /// The same for an entry.
    pub fn sources_of_entry(&self, terms: &mut Terms, entry: &Entry) -> Vec<Source> {
        let all = Some(&self.ledger.retold)
            .filter(|all| !all.is_empty())
            .and_then(|all| all.get(&key(terms, &entry.sentence)));
        all.map_or_else(|| vec![entry.told.source], |all| all.iter().copied().collect())
    }

    /// Retracts what only these files told, and returns how many sentences that was.
    pub fn forget_files(&mut self, terms: &mut Terms, is_forgotten: &dyn Fn(FileId) -> bool) -> usize {
        let mut gone = 0;
        for predicate in self.store.told_predicates().collect::<Vec<_>>() {
            for args in self.store.forget_files(predicate, is_forgotten).iter() {
                let literal = Literal { predicate, args: args.into() }.to_formula();
                gone += usize::from(self.retract(terms, &Sentence::Fact(literal)).is_empty());
            }
        }
        let mut axioms = Vec::new();
        for entry in self.entries() {
            let mut sources = self.sources_of_entry(terms, &entry);
            let before = sources.len();
            sources.retain(|source| !is_forgotten(source.file));
            if let (Sentence::Axiom(axiom), []) = (&entry.sentence, &sources[..]) {
                self.trust.sentences.swap_remove(&entry.sentence);
                axioms.push(axiom.clone());
            } else if sources.is_empty() {
                gone += usize::from(self.retract(terms, &entry.sentence).is_empty());
            } else if sources.len() < before {
                self.ledger.retold.insert(key(terms, &entry.sentence), sources.into_iter().collect());
            }
        }
        if !axioms.is_empty() {
            self.choices.is_stale = true;
            self.hybrid.retract_axioms(&mut self.store.log, &Vec::from_iter(axioms.iter().map(|axiom| &**axiom)));
        }
        self.store.tick();
        gone + axioms.len()
    }

    /// The told facts that are literals, and instances of this one.
    pub fn matching(&mut self, terms: &mut Terms, pattern: &Literal, variables: usize) -> Vec<Formula> {
        let mut bindings = Bindings::new(variables as u32);
        let table = self.store.table(pattern.predicate);
        let numbers = self.store.tables[table].candidates(terms, &pattern.args);
        let mut instance = Args::new();
        let mut is_instance = |terms: &mut Terms, row: &[Term]| {
            bindings.reset(variables as u32);
            bindings.unify_stored(terms, &pattern.args, row) && {
                bindings.instantiate(terms, &pattern.args, &mut instance);
                instance[..] == *row
            }
        };
        let table = &self.store.tables[table];
        let told =
            numbers.into_iter().filter(|&number| table.origin(number).is_some_and(|origin| origin.told.is_some()));
        let open = self
            .facts
            .all()
            .filter_map(|fact| fact.formula.as_literal())
            .filter(|&(atom, sign)| Predicate::of(atom, sign) == pattern.predicate);
        let rows = told.map(|number| table.rows().get(number)).chain(open.map(|(atom, _)| &atom.args[..]));
        rows.filter(|row| is_instance(terms, row))
            .map(|row| Literal { predicate: pattern.predicate, args: row.into() }.to_formula())
            .collect()
    }

    pub(super) fn note_citation(&mut self, citing: Predicate) {
        self.ledger.cited.entry(citing).or_default();
    }

    /// Gives each `@source` a row for each told fact and each file that told it.
    #[inline]
    pub(super) fn update_citations(&mut self, env: &mut Env) {
        for (&citing, made_at) in &mut self.ledger.cited {
            let Some(predicate) = citing.cited(&env.terms) else { continue };
            let table = self.store.table(predicate);
            let state = (
                self.store.tables[table].rows().next_position(),
                self.store.tables[table].count(),
                self.store.retellings(predicate),
            );
            if made_at.replace(state) == Some(state) {
                continue;
            }
            let mut rows = Table::new(citing.arity as usize);
            for (row, source) in self.store.tellings(predicate) {
                rows.insert(
                    &row.iter().copied().chain([env.terms.name(env.files.written(source.file))]).collect::<Args>(),
                );
            }
            self.store.replace(&env.terms, citing, &rows);
        }
    }
}
