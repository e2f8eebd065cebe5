//! The logical level: one knowledge base, with its partitions and the views that join them.
//!
//! This module routes each sentence to its partition. A Tell is checked whole before anything
//! changes, so a failed one leaves the base as it was.

mod ask;
pub mod hybrid;
mod production;

pub use production::ToldProduction;

use crate::budget::Budget;
use crate::flow::Flow;
use crate::frames::Terminology;
use crate::logic::oracle::Layer;
use crate::logic::rules::ToldRule;
use crate::logic::store::Store;
use crate::logic::{Logic, Solver};
use crate::problem::Checked;
use crate::snet::Net;
use crate::source::{Source, Told};
use crate::syntax::ast::{Production, Sentence, View};
use crate::term::{Term, Terms};
use hybrid::Hybrid;
use indexmap::IndexMap;
use std::sync::Arc;

/// What all the bases of a session share.
#[derive(Default)]
pub struct Env {
    pub terms: Terms,
    pub budget: Budget,
}

#[derive(Default)]
pub struct Base {
    pub logic: Logic,
    pub hybrid: Hybrid,
    /// By name.
    productions: IndexMap<Term, Arc<ToldProduction>>,
    /// Goes up whenever the derived relations are forgotten, or the productions change.
    revision: u64,
    /// The version of the clause index that the derived relations were made for, and whether a fact had variables.
    shape_seen: (usize, bool),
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
            Sentence::Fact(formula) => formula.conjuncts().iter().try_for_each(Store::check),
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
        let store = &mut self.logic.store;
        let mut told = || Told { source, stamp: store.tick() };
        let changed = match sentence {
            Sentence::Fact(formula) => {
                let witnesses = formula.conjuncts().iter().flat_map(|part| store.tell(terms, part, spellings, source));
                return Ok(witnesses.map(Term::witness).collect());
            }
            Sentence::Rule(rule) => {
                let rule = ToldRule::new(terms, rule, spellings, told())?;
                self.logic.rules.tell(terms, Arc::new(rule))?
            }
            Sentence::Axiom(axiom) => self.hybrid.frames.tell(terms, axiom, told())?,
            Sentence::Net(items) => {
                self.hybrid.net.check(terms, items)?;
                items.iter().filter(|&&item| self.hybrid.net.tell(item, told())).count() > 0
            }
            Sentence::Production(production) => {
                let production = ToldProduction::new(terms, production, spellings, told())?;
                let name = production.production.name;
                if self.production(name).is_none_or(|known| known.production != production.production) {
                    self.productions.insert(name, Arc::new(production));
                    self.revision += 1;
                }
                false
            }
        };
        if changed {
            self.forget();
        }
        Ok(Vec::new())
    }

    /// Removes what was told in this form, and returns the parts that were not.
    pub fn retract(&mut self, terms: &mut Terms, sentence: &Sentence) -> Vec<Sentence> {
        let mut missing = Vec::new();
        let found = match sentence {
            Sentence::Fact(formula) => {
                let missing = formula.conjuncts().iter().filter(|part| !self.logic.store.retract(terms, part));
                return missing.cloned().map(Sentence::Fact).collect();
            }
            Sentence::Rule(rule) => self.logic.rules.retract(&ToldRule::canonical(terms, rule).0),
            Sentence::Axiom(axiom) => self.hybrid.frames.retract(axiom),
            Sentence::Net(items) => {
                missing.extend(
                    items.iter().filter(|&&item| !self.hybrid.net.retract(item)).map(|&item| Sentence::Net(vec![item])),
                );
                true
            }
            Sentence::Production(production) => {
                let wanted = ToldProduction::canonical(terms, production).0;
                let known = self.production(wanted.name).is_some_and(|known| known.production == wanted);
                known && self.productions.shift_remove(&wanted.name).is_some()
            }
        };
        self.logic.store.tick();
        self.forget();
        if found { missing } else { vec![sentence.clone()] }
    }

    /// Drops all that was derived, and frees its memory.
    pub fn forget(&mut self) {
        self.logic.forget();
        self.hybrid.forget();
        self.revision += 1;
    }

    /// Forgets the derived relations if new facts have changed how they must be defined. Returns a
    /// number that stays the same for as long as plans over them stay valid.
    pub fn revision(&mut self) -> u64 {
        let store = &mut self.logic.store;
        let shape = (store.clauses.version, store.has_variables());
        let all_matter = self.hybrid.links_everything(store, &self.logic.rules);
        let joins_a_theory = store.newcomers.drain(..).any(|predicate| all_matter || self.hybrid.concerns(predicate));
        if std::mem::replace(&mut self.shape_seen, shape) != shape || joins_a_theory {
            self.forget();
        }
        self.revision
    }

    /// A solver, with the layer that answers questions in the view.
    pub fn solver<'a>(&'a mut self, env: &'a mut Env, view: &View) -> Flow<(Solver<'a>, Layer)> {
        self.revision();
        self.hybrid.survey(view, &self.logic.rules, &mut env.budget)?;
        let layer = self.hybrid.layer(&env.terms, view)?;
        Ok((self.logic.solver(&mut env.terms, &mut env.budget, &mut self.hybrid), layer))
    }
}
