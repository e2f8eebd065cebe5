//! The logical level: one knowledge base, with its partitions and the views that join them.
//!
//! This module routes each sentence to its partition. A Tell is checked whole before anything
//! changes, so a failed one leaves the base as it was. Each change goes into the store's log, and
//! whatever was computed from the base reads that log before it is used.

mod ask;
pub mod choices;
mod conditions;
mod equations;
pub mod hybrid;
mod prepared;
mod production;
pub mod sources;
pub mod trust;

pub use equations::Equation;
pub use production::ToldProduction;

use crate::budget::Budget;
use crate::flow::Flow;
use crate::frames::Terminology;
use crate::logic::Facts;
use crate::problem::{Checked, Problem};
use crate::rules::oracle::{Contents, Layer};
use crate::rules::{Derived, Doubt, Fixpoint, Parts, Passes, Rules, ToldRule};
use crate::snet::Net;
use crate::source::{Files, Source, Told};
use crate::store::{Change, Reader, Store, Topic};
use crate::syntax::ast::{Formula, Production, Sentence, View};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};
use hybrid::Hybrid;
use indexmap::IndexMap;
use std::sync::Arc;

/// What all the bases of a session share.
#[derive(Default)]
pub struct Env {
    pub terms: Terms,
    pub budget: Budget,
    pub files: Files,
}

#[derive(Default)]
pub struct Base {
    pub store: Store,
    pub facts: Facts,
    pub rules: Rules,
    pub hybrid: Hybrid,
    pub trust: trust::Trusts,
    /// By name.
    productions: IndexMap<Term, Arc<ToldProduction>>,
    choices: choices::Choices,
    ledger: sources::Ledger,
    conditions: conditions::Conditions,
    derived: Derived,
    /// The place of the hybrid views in the log.
    reader: Reader,
    prepared: prepared::PreparedLiterals,
}

impl Base {
    pub fn frames(&self) -> &Terminology {
        &self.hybrid.frames
    }

    pub fn net(&self) -> &Net {
        &self.hybrid.net
    }

    pub fn productions(&self) -> impl Iterator<Item = &Arc<ToldProduction>> {
        self.productions.values()
    }

    pub fn production(&self, name: Term) -> Option<&Arc<ToldProduction>> {
        self.productions.get(&name)
    }

    /// Whether another production has this one's name.
    pub fn would_replace(&self, terms: &mut Terms, production: &Production) -> bool {
        self.production(production.name)
            .is_some_and(|known| known.production != ToldProduction::canonical(terms, production).0)
    }

    /// Refuses a fact that cannot be told. Other sentences are checked as they are told.
    pub fn check(sentence: &Sentence) -> Checked<()> {
        match sentence {
            Sentence::Fact(formula) => formula.conjuncts().iter().try_for_each(Facts::check),
            _ => Ok(()),
        }
    }

    /// Adds a sentence, and returns the witnesses of its `!E`s.
    pub fn tell(
        &mut self,
        terms: &mut Terms,
        sentence: &Sentence,
        spellings: &[Term],
        source: Source,
    ) -> Checked<Vec<Term>> {
        Base::check(sentence)?;
        if let Sentence::Net(items) = sentence {
            self.net().check(terms, items)?;
        }
        let is_row =
            |fact: &Formula| fact.as_literal().is_some_and(|(atom, _)| atom.args.iter().all(|arg| arg.is_ground()));
        if !matches!(sentence, Sentence::Fact(fact) if is_row(fact)) {
            let parts = sources::parts(sentence).into_iter().filter(|part| sources::as_row(part).is_none());
            for part in parts {
                self.note_source(terms, &part, source);
            }
        }
        match sentence {
            Sentence::Fact(formula) => {
                let tell = |part| self.facts.tell(&mut self.store, terms, part, spellings, source);
                return Ok(formula.conjuncts().iter().flat_map(tell).map(Term::witness).collect());
            }
            Sentence::Net(items) => {
                for &item in items {
                    let told = Told { source, stamp: self.store.tick() };
                    self.hybrid.change_net(&mut self.store, &self.rules, item, Some(told));
                }
            }
            _ => {
                let told = Told { source, stamp: self.store.tick() };
                self.tell_as(terms, sentence, spellings, told)?;
            }
        }
        Ok(Vec::new())
    }

    /// Adds a sentence that is not a fact, as if at the time of `told`.
    pub fn tell_as(&mut self, terms: &mut Terms, sentence: &Sentence, spellings: &[Term], told: Told) -> Checked<()> {
        sentence.each_formula(&mut |formula| self.note_conditions(terms, formula, true));
        self.choices.is_stale = true;
        match sentence {
            Sentence::Fact(_) => debug_assert!(false, "each conjunct of a fact has a time of its own"),
            Sentence::Rule(rule) => {
                let rule = Arc::new(ToldRule::new(terms, rule, spellings, told)?);
                self.check_data_type(terms, &rule)?;
                if self.rules.tell(terms, rule.clone())? {
                    self.hybrid.note_rule(&mut self.store.log, &self.rules, &rule);
                }
            }
            Sentence::Axiom(axiom) => self.hybrid.tell_axiom(&mut self.store.log, terms, axiom, told)?,
            Sentence::Net(items) => {
                for &item in items {
                    self.hybrid.change_net(&mut self.store, &self.rules, item, Some(told));
                }
            }
            Sentence::Production(production) => {
                let production = ToldProduction::new(terms, production, spellings, told)?;
                let name = production.production.name;
                if self.production(name).is_none_or(|known| known.production != production.production) {
                    self.productions.insert(name, Arc::new(production));
                    self.store.log.record(Change::Redefined(Topic::Productions));
                }
            }
        }
        Ok(())
    }

    /// A data type has one declaration.
    fn check_data_type(&self, terms: &Terms, new: &ToldRule) -> Checked<()> {
        let earlier =
            new.heads.iter().filter(|_| new.rule.is_data_type).flat_map(|head| self.rules.concluding(head.predicate));
        match earlier.into_iter().find(|old| old.rule.is_data_type && old.rule != new.rule) {
            Some(old) => Err(Problem::new("this data type is declared already")
                .advise(format!("first `Retract({})`", Printer::spelled(terms, &old.spellings).brief(&old.rule)))),
            None => Ok(()),
        }
    }

    /// Removes what was told in this form, and returns the parts that were not.
    pub fn retract(&mut self, terms: &mut Terms, sentence: &Sentence) -> Vec<Sentence> {
        let mut missing = Vec::new();
        self.choices.is_stale |= !matches!(sentence, Sentence::Fact(_));
        if !self.trust.sentences.is_empty() {
            for part in &sources::parts(sentence) {
                self.trust.sentences.swap_remove(&sources::key(terms, part));
            }
        }
        let found = match sentence {
            Sentence::Fact(formula) => {
                let missing =
                    formula.conjuncts().iter().filter(|part| !self.facts.retract(&mut self.store, terms, part));
                return missing.cloned().map(Sentence::Fact).collect();
            }
            Sentence::Rule(rule) => {
                let rule = self.rules.retract(&ToldRule::canonical(terms, rule).0);
                if let Some(rule) = &rule {
                    self.hybrid.note_rule(&mut self.store.log, &self.rules, rule);
                }
                rule.is_some()
            }
            Sentence::Axiom(axiom) => {
                let is_known = self.frames().told(axiom).is_some();
                if is_known {
                    self.hybrid.retract_axioms(&mut self.store.log, &[axiom]);
                }
                is_known
            }
            Sentence::Net(items) => {
                let untold =
                    items.iter().filter(|&&item| !self.hybrid.change_net(&mut self.store, &self.rules, item, None));
                missing.extend(untold.map(|&item| Sentence::Net(vec![item])));
                true
            }
            Sentence::Production(production) => {
                let wanted = ToldProduction::canonical(terms, production).0;
                let is_known = self.production(wanted.name).is_some_and(|known| known.production == wanted);
                if is_known {
                    self.productions.shift_remove(&wanted.name);
                    self.store.log.record(Change::Redefined(Topic::Productions));
                }
                is_known
            }
        };
        self.store.tick();
        if found { missing } else { vec![sentence.clone()] }
    }

    /// Drops all that was derived, and frees its memory. Each reader of the log starts afresh.
    pub fn forget(&mut self) {
        self.derived.forget(&mut self.store);
        self.prepared = Default::default();
        self.store.log.forget();
    }

    /// What the searches since the last call met that may make their answers a surprise.
    #[inline]
    pub fn take_doubts(&mut self) -> impl Iterator<Item = Doubt> + use<> {
        self.derived.take_doubts()
    }

    #[inline]
    pub fn clear_doubts(&mut self) {
        drop(self.take_doubts());
    }

    /// Forgets the aggregates of past questions once they are many, since each hears of every change.
    #[inline]
    pub fn prune(&mut self) {
        const MOST_KEPT: usize = 1024;
        if self.derived.aggregates() > MOST_KEPT + 4 * (self.rules.all().len() + self.productions.len()) {
            self.forget();
        }
    }

    /// Lets the views and the derived rows read the log.
    #[inline]
    fn catch_up(&mut self, env: &mut Env, view: &View) -> Flow {
        self.choices(&mut env.terms);
        self.update_citations(env);
        self.update_conditions(env)?;
        let has_views = !self.frames().is_empty() || self.net().has_links();
        if has_views && !self.store.log.is_read(&self.reader) {
            self.update_views(env).inspect_err(|_| self.forget())?;
        }
        self.hybrid.survey(&mut self.store.log, view, self.facts.has_variables(), &self.rules, &mut env.budget)?;
        self.derived.catch_up(&mut self.store);
        Ok(())
    }

    fn update_views(&mut self, env: &mut Env) -> Flow {
        let changes = self.store.log.read(&mut self.reader);
        let told = Contents { store: &self.store, facts: &self.facts, rules: &self.rules, terms: &mut env.terms };
        let consequences = self.hybrid.take_in(changes, &told);
        for topic in consequences.redefined {
            self.hybrid.redefine(&mut self.store.log, topic);
        }
        self.derived.catch_up(&mut self.store);
        let mut fixpoint = self.parts(env).0;
        consequences.bridges.iter().try_for_each(|(node, bridge)| fixpoint.extend(*node, bridge))
    }

    fn parts<'a>(&'a mut self, env: &'a mut Env) -> (Fixpoint<'a>, &'a mut prepared::PreparedLiterals) {
        let Base { store, facts, rules, hybrid, derived, prepared, .. } = self;
        (
            derived.fixpoint(Parts {
                store,
                facts,
                rules,
                oracle: hybrid,
                terms: &mut env.terms,
                budget: &mut env.budget,
            }),
            prepared,
        )
    }

    /// The layer that answers questions in the view.
    #[inline]
    fn layer(&mut self, env: &mut Env, view: &View) -> Flow<Layer> {
        self.catch_up(env, view)?;
        let layer = self.hybrid.layer(&env.terms, view)?;
        Ok(if view.violations && self.rules.have_constraints() { layer.with_violations() } else { layer })
    }

    /// The derived rows, with the layer that answers questions in the view.
    pub fn fixpoint<'a>(&'a mut self, env: &'a mut Env, view: &View) -> Flow<(Fixpoint<'a>, Layer)> {
        let layer = self.layer(env, view)?;
        Ok((self.parts(env).0, layer))
    }

    /// Makes the searches up to [`Base::end_pass`] one pass, in which no derived row goes away.
    pub fn begin_passes(&mut self, env: &mut Env) -> Flow<Passes> {
        self.catch_up(env, &View::default())?;
        Ok(self.derived.begin_passes())
    }

    /// Within a pass: the rows that the searches so far have found are no longer needed.
    pub fn give_up_unfinished(&mut self) {
        self.derived.give_up_unfinished(&mut self.store);
    }

    /// Says whether the pass saw partial answers, and so must be made again.
    pub fn end_pass<T>(&mut self, passes: &mut Passes, flow: &Flow<T>) -> bool {
        self.derived.end_pass(&mut self.store, passes, flow)
    }
}
