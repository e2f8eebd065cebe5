//! What the rules add to the facts: rows that are derived when a question needs them, and kept.
//! Only this module writes them.
//!
//! It runs a join and serves its pauses. A [`call`] computes its whole component by semi-naive
//! [`iteration`], or is a subgoal for [`tabling`], whose rules run by the same iteration. [`deepening`]
//! keeps that fair where rules can go on for ever. [`upkeep`] follows the log of changes, with
//! [`deletion`] for what no longer follows. [`support`] finds again how a row came about.
//! An aggregate is tallied in [`groups`], or in a recursion as an [`optimum`].

mod call;
mod deepening;
mod deletion;
mod doubts;
mod evaluation;
mod groups;
mod iteration;
mod optimum;
mod rewriting;
mod supplement;
mod support;
mod tabling;
mod task;
mod theory;
mod upkeep;

pub use deepening::Passes;
pub use doubts::Doubt;
pub use support::{Inference, Support};

use super::compile::{Compiled, Compiler, Work};
use super::goal::{Goal, Target};
use super::join::{Context, Join, Pause, Premise, Reply};
use super::oracle::{Contents, Layer, Node, Oracle};
use super::plan::{Modes, Plan, Planner, Request};
use super::program::{ComponentId, Components, Program};
use super::told::Rules;
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::limits::deep;
use crate::logic::body::Conjunction;
use crate::logic::subsumption::{self, Terminology};
use crate::logic::{Facts, Literal};
use crate::source::Stamp;
use crate::store::{Change, Predicate, Reader, Store, TableId, Tables};
use crate::term::{Term, Terms};
use evaluation::{Evaluation, Evaluations};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// All that is derived, and how far each component has got.
#[derive(Default)]
pub struct Derived {
    program: Program,
    modes: Modes,
    evaluations: Evaluations,
    /// The components whose relations have all their rows.
    complete: FxHashSet<ComponentId>,
    /// The components that stopped short, or worked from partial answers. None outlives the question.
    unfinished: Components,
    reader: Reader,
    /// Goes up whenever compiled rules are dropped.
    generation: u64,
    /// Set while a question is being answered.
    quota: Option<usize>,
    /// Goes up whenever a call is answered in part.
    partial_answers: u64,
    /// The steps that all joins have taken.
    work: u64,
    spare_joins: Vec<Join>,
    doubts: doubts::Doubts,
}

/// What a [`Fixpoint`] works on.
pub struct Parts<'a> {
    pub store: &'a mut Store,
    pub facts: &'a mut Facts,
    pub rules: &'a Rules,
    pub oracle: &'a mut dyn Oracle,
    pub terms: &'a mut Terms,
    pub budget: &'a mut Budget,
}

pub struct Fixpoint<'a> {
    store: &'a mut Store,
    facts: &'a mut Facts,
    rules: &'a Rules,
    oracle: &'a mut dyn Oracle,
    derived: &'a mut Derived,
    pub terms: &'a mut Terms,
    pub budget: &'a mut Budget,
}

impl Derived {
    /// The log must have been [read](Derived::catch_up) since the last change to what is told.
    pub fn fixpoint<'a>(&'a mut self, parts: Parts<'a>) -> Fixpoint<'a> {
        let Parts { store, facts, rules, oracle, terms, budget } = parts;
        debug_assert!(store.log.is_read(&self.reader), "derived rows are used only when they have caught up");
        Fixpoint { store, facts, rules, oracle, derived: self, terms, budget }
    }
}

impl Fixpoint<'_> {
    /// Compiled goals hold for as long as this stays the same.
    pub fn generation(&self) -> u64 {
        self.derived.generation
    }

    pub fn store(&self) -> &Store {
        self.store
    }

    /// The changes that a reader of the log has not seen, or `None` if it has lost its place.
    pub fn read_log(&mut self, reader: &mut Reader) -> Option<Vec<Change>> {
        self.store.log.read(reader)
    }

    pub fn facts(&self) -> &Facts {
        self.facts
    }

    /// When a row of a predicate was told, if it was.
    pub fn stamp(&mut self, predicate: Predicate, row: &[Term]) -> Option<Stamp> {
        self.store.origin(predicate, row).map(|origin| origin.stamp)
    }

    /// The tables that hold the rows of a target, and for a relation, its predicate with the table of its facts.
    pub fn sources(&mut self, target: Target) -> (Vec<TableId>, Option<(TableId, Predicate)>) {
        let node = if let Target::Relation(relation) = target { self.derived.program[relation].node } else { None };
        (
            self.derived.program.tables(target).collect(),
            node.map(|node| (self.store.table(node.predicate), node.predicate)),
        )
    }

    /// Whether a call of the target gives distinct ground rows, all in one pass.
    pub fn gives_ground_rows_at_once(&self, target: Target) -> bool {
        match target {
            Target::Table(table) => !self.store.tables[table].has_open_rows(),
            Target::Relation(relation) => self.derived.program[self.derived.program[relation].component].is_datalog,
        }
    }

    /// Goes up whenever a call is answered in part.
    pub fn partial_answers(&self) -> u64 {
        self.derived.partial_answers
    }

    pub fn compile(&mut self, layer: Layer, conjunction: &Conjunction) -> Flow<Compiled> {
        self.compile_with(|compiler| compiler.goals(layer, conjunction))
    }

    fn compile_with(&mut self, goals: impl FnOnce(&mut Compiler) -> Flow<Vec<Goal>>) -> Flow<Compiled> {
        let Fixpoint { store, facts, rules, oracle, derived, terms, budget } = self;
        let program = &mut derived.program;
        let compiler = Compiler { program, store, facts, rules, terms, oracle: *oracle, budget, work: Work::default() };
        let (compiled, components) = compiler.compile(goals)?;
        for id in components {
            derived.evaluations.add(id, &derived.program);
        }
        Ok(compiled)
    }

    fn planner(&mut self) -> Planner<'_> {
        let Derived { program, complete, modes, .. } = self.derived;
        Planner::new(&self.store.tables, self.terms, program, complete, modes)
    }

    pub fn plan(&mut self, request: Request) -> Arc<Plan> {
        Arc::new(self.planner().plan(request))
    }

    /// Whether a plan may be used again.
    pub fn is_current(&self, plan: &Plan) -> bool {
        self.derived.modes.overruns.is_empty() && plan.is_current(&self.store.tables, &self.derived.complete)
    }

    pub fn premises(&mut self, plan: &Plan, join: &Join) -> Vec<Premise> {
        join.premises(&mut Context {
            plan,
            tables: &self.store.tables,
            terms: self.terms,
            threads: &self.budget.threads,
        })
    }

    /// Runs a join until it has output or stands at a solution, and says whether it does.
    pub fn advance(&mut self, plan: &Plan, join: &mut Join) -> Flow<bool> {
        join.clear_output();
        loop {
            let pause = join.run(&mut Context {
                plan,
                tables: &self.store.tables,
                terms: self.terms,
                threads: &self.budget.threads,
            });
            let work = join.take_work() + self.terms.take_work();
            self.derived.work += work as u64;
            if let Some(mismatch) = join.mismatch.take() {
                let (test, mismatch) = *mismatch;
                self.derived.doubts.note_mismatch(self.terms, &plan.spellings, &test, mismatch, join.rule);
            }
            // Output is not held up by a call that may take long, and is given before a limit.
            if join.has_output() {
                self.budget.charge(work);
                return Ok(true);
            }
            self.budget.spend(work)?;
            match pause {
                Pause::Done => return Ok(false),
                Pause::Solution => return Ok(true),
                Pause::Rest => {}
                Pause::Fault(problem) => return Err(Stop::Fault(problem)),
                Pause::Index(table, access, end) => {
                    let table = &mut self.store.tables[table];
                    join.must_scan = !matches!(join.reply, Some(Reply::Rows(_, Some(_)))) && table.defers(access);
                    while !join.must_scan && !table.prepare_some(self.terms, access, end, &self.budget.threads) {
                        self.budget.poll()?;
                    }
                }
                Pause::Call(relation, args) => {
                    let before = self.derived.partial_answers;
                    join.reply = Some(deep(|| self.call(relation, &args))?);
                    join.partial_answers += self.derived.partial_answers - before;
                }
                Pause::Implies(theory, profile, label) => {
                    let profiles = self.derived.evaluations[self.derived.program[theory].component].profiles(theory);
                    let implied = profiles.map(|profiles| profiles.implies(profile, label, self.oracle, self.budget));
                    join.reply = Some(Reply::Implied(implied.transpose()? == Some(true)));
                }
                Pause::Clause(layer, literals) => join.reply = Some(self.land(layer, &literals)?),
            }
        }
    }

    fn land(&mut self, layer: Layer, literals: &[Literal]) -> Flow<Reply> {
        let mut predicates: Vec<Predicate> = literals.iter().map(|literal| literal.predicate).collect();
        let mut is_described = |predicate: &Predicate| {
            let told = Contents { store: self.store, facts: self.facts, rules: self.rules, terms: self.terms };
            self.oracle.describes(Node { layer, predicate: *predicate }, told)
        };
        predicates.retain(&mut is_described);
        if !predicates.is_empty() {
            predicates.extend(self.facts.clauses.predicates().filter(is_described));
        }
        let candidates = subsumption::candidates(&mut self.facts.clauses, self.terms, literals, &predicates);
        let frames = &mut Frames { described: predicates.into_iter().collect(), oracle: self.oracle };
        Ok(Reply::Landings(subsumption::landings(
            &self.facts.clauses,
            candidates,
            literals,
            self.terms,
            self.budget,
            frames,
        )?))
    }

    /// The evaluation of a component, beside the tables.
    fn evaluation(&mut self, id: ComponentId) -> (&mut Evaluation, &mut Tables) {
        (&mut self.derived.evaluations[id], &mut self.store.tables)
    }
}

/// The frames, as the landing of clauses sees them.
struct Frames<'f> {
    described: FxHashSet<Predicate>,
    oracle: &'f mut dyn Oracle,
}

impl Terminology for Frames<'_> {
    fn describes(&mut self, predicate: Predicate) -> bool {
        self.described.contains(&predicate)
    }

    fn covers(&mut self, fact: Predicate, goals: &[Predicate], budget: &mut Budget) -> Flow<bool> {
        self.oracle.covers(fact, goals, budget)
    }
}
