//! What the rules add to the facts: rows that are derived when a question needs them, and kept.
//! Only this module writes them.
//!
//! A call with no bound argument computes its whole component by semi-naive iteration
//! ([`evaluation`]). Any other call is a subgoal, and [`tabling`] rewrites the rules to compute only
//! its answers, by the same iteration. [`upkeep`] follows the log of changes, with [`deletion`] for
//! what no longer follows. [`support`] finds again how a row came about.
//!
//! A component that may be infinite stops when a call has used up its *quota* of rows. The answers are
//! then partial, and the question is asked again with a larger quota: iterative deepening, by which
//! every solution is reached in the end.

mod deletion;
mod evaluation;
mod support;
mod tabling;
mod theory;
mod upkeep;

pub use support::{Inference, Support};

use super::compile::{Compiled, Compiler, Work};
use super::goal::{Goal, Target};
use super::join::{Context, Join, Pause, Premise, Reply};
use super::oracle::{Contents, Layer, Node, Oracle};
use super::plan::{self, Binding, Modes, Plan, Planner, Request, Risk, Source};
use super::program::{ComponentId, Components, Program, RelationId};
use super::told::Rules;
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::limits::deep;
use crate::logic::body::Conjunction;
use crate::logic::subsumption::{self, Terminology};
use crate::logic::{Facts, Literal};
use crate::source::Stamp;
use crate::store::{Change, Position, Predicate, Reader, Store, TableId, Tables};
use crate::term::{Term, Terms};
use evaluation::{Evaluation, Evaluations, Purpose, Task, Trigger};
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::sync::Arc;

/// The quota of a question's first pass. Each further pass has four times as much.
const FIRST_QUOTA: usize = 1024;
/// A call that the analysis expects to end has this many times the quota.
const TRUST: usize = 64;
/// A subgoal costs about as much as this many rows of a view. Fewer subgoals than that are never a burden.
const ROWS_PER_CALL: usize = 32;
const LEAST_CALLS: usize = 64;
const FEW_ROWS: usize = 8;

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
        let compiler = Compiler { program, store, facts, rules, terms, oracle: *oracle, work: Work::default() };
        let (compiled, components) = compiler.compile(budget, goals)?;
        components.into_iter().for_each(|id| derived.evaluations.add(id, &derived.program));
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
        join.premises(&mut Context { plan, tables: &self.store.tables, terms: self.terms })
    }

    /// Runs `pass` until it has seen complete answers, or has had enough.
    pub fn deepen(&mut self, mut pass: impl FnMut(&mut Self) -> Flow) -> Flow {
        let mut deepening = self.derived.begin_passes();
        loop {
            let flow = pass(self);
            if !self.derived.end_pass(self.store, &mut deepening, &flow) {
                return flow;
            }
        }
    }

    /// Runs a join until it has output or stands at a solution, and says whether it does.
    pub fn advance(&mut self, plan: &Plan, join: &mut Join) -> Flow<bool> {
        join.clear_output();
        loop {
            let pause = join.run(&mut Context { plan, tables: &self.store.tables, terms: self.terms });
            let work = join.take_work() + self.terms.take_work();
            self.derived.work += work as u64;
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
                    while !join.must_scan && !table.prepare_some(self.terms, access, end) {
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

    /// Makes the rows that match `args` ready.
    fn call(&mut self, relation: RelationId, args: &[Term]) -> Flow<Reply> {
        let id = self.derived.program[relation].component;
        let before = self.derived.partial_answers;
        let was_finished = !self.derived.unfinished.contains(&id);
        if self.derived.complete.contains(&id) || self.wants_whole(id, args) {
            let starters = if self.derived.complete.insert(id) { self.start_whole(id) } else { Vec::new() };
            self.evaluate(id, &starters, usize::MAX)?;
            return Ok(Reply::Rows(self.derived.program[relation].full, None));
        }
        let subgoal = self.raise(relation, args);
        let mut quota = usize::MAX;
        let mode = plan::mode(self.terms, args, |_| Binding::Free);
        let is_trusted = self.planner().summary(relation, &mode).risk == Risk::None;
        let component = &self.derived.program[id];
        if let Some(allowed) = self.derived.quota.filter(|_| component.may_be_infinite || component.calls_grow) {
            quota = allowed.saturating_mul(if is_trusted { TRUST } else { 1 });
        }
        self.evaluate(id, &[], quota)?;
        if was_finished && !is_trusted && self.derived.partial_answers != before {
            self.derived.modes.overruns.insert((relation, mode), self.derived.quota.unwrap_or_default());
        }
        Ok(Reply::Rows(self.derived.program[relation].answers, Some(subgoal)))
    }

    /// Whether a call is best answered from the whole relation.
    fn wants_whole(&mut self, id: ComponentId, args: &[Term]) -> bool {
        let component = &self.derived.program[id];
        if component.has_theory {
            return true;
        }
        let is_wanted = component.calls_grow || args.iter().all(|arg| arg.is_variable());
        let calls = self.derived.evaluations[id].tabling.subgoals();
        if component.may_be_infinite || !(is_wanted || (calls.is_power_of_two() && self.repays_whole(id, calls))) {
            return false;
        }
        let known = self.derived.evaluations[id].can_be_whole;
        let can_be_whole = known.unwrap_or_else(|| self.planner().can_run_whole(id));
        *self.derived.evaluations[id].can_be_whole.insert(can_be_whole)
    }

    /// Whether a view costs less to compute whole than for so many calls.
    fn repays_whole(&self, id: ComponentId, calls: usize) -> bool {
        let (program, mut rows) = (&self.derived.program, 0);
        if !program[id].is_view || calls < LEAST_CALLS {
            return false;
        }
        for goal in program[id].members.iter().flat_map(|&member| &program[member].rules).flat_map(|rule| &rule.goals) {
            if let Goal::Atom(Target::Table(table), _) = goal {
                rows += self.store.tables[*table].count() as usize;
            }
        }
        rows <= ROWS_PER_CALL * calls
    }

    /// Computes the relations that a plan would have computed whole anyway, and says whether there were
    /// any. A new plan can then read their tables, and knows their sizes.
    pub fn prepare_inputs(&mut self, plan: &Plan) -> Flow<bool> {
        let (mut any, Some(scan)) = (false, plan.first_scan()) else { return Ok(false) };
        let calls: Vec<RelationId> = match scan {
            Source::Call(relation) => vec![relation],
            Source::Table(table) => {
                let rows = self.store.tables[table].count() as usize;
                plan.calls().filter(|&called| self.repays_whole(self.derived.program[called].component, rows)).collect()
            }
            Source::Delta => Vec::new(),
        };
        for relation in calls {
            let id = self.derived.program[relation].component;
            if !self.derived.complete.contains(&id) && self.wants_whole(id, &[]) {
                deep(|| self.call(relation, &[]))?;
                any = true;
            }
        }
        Ok(any)
    }

    /// Adds the tasks for the whole relations, and returns those that read none of them.
    fn start_whole(&mut self, id: ComponentId) -> Vec<usize> {
        let Derived { program, evaluations, .. } = self.derived;
        let mut starters = Vec::new();
        for &member in &program[id].members {
            for rule in &program[member].rules {
                let task = Task::new(self.terms, program.reading_whole(rule, id), program[member].full);
                starters.extend(evaluations.add_task(id, task, program, &self.store.tables));
            }
            if let Some((theory, input)) = &program[member].theory {
                let profiles = theory::Profiles::new(program, member, theory, *input);
                evaluations[id].theories.push(profiles);
            }
        }
        starters
    }

    /// Runs the starters, and works through at most `quota` new rows.
    fn evaluate(&mut self, id: ComponentId, starters: &[usize], quota: usize) -> Flow {
        let evaluation = &self.derived.evaluations[id];
        self.derived.partial_answers += u64::from(evaluation.is_stale);
        if starters.is_empty() && evaluation.is_saturated() {
            return Ok(());
        }
        let (partial_answers, work) = (self.derived.partial_answers, self.derived.work);
        let mut join = self.derived.spare_joins.pop().unwrap_or_default();
        let flow = starters.iter().try_for_each(|&task| self.run(id, task, None, &mut join));
        let flow = flow.and_then(|()| self.saturate(id, quota, &mut join));
        self.derived.spare_joins.push(join);
        let evaluation = &mut self.derived.evaluations[id];
        evaluation.cost += self.derived.work - work;
        evaluation.is_stale |= flow.is_err() || self.derived.partial_answers != partial_answers;
        if evaluation.is_stale || !evaluation.is_saturated() {
            self.derived.unfinished.insert(id);
            self.derived.partial_answers += 1;
        } else if !self.derived.unfinished.is_empty() {
            self.derived.unfinished.swap_remove(&id);
        }
        flow
    }

    fn saturate(&mut self, id: ComponentId, mut quota: usize, join: &mut Join) -> Flow {
        loop {
            while quota > 0
                && let Some((table, rows)) = self.derived.evaluations[id].next_delta(&self.store.tables, quota)
            {
                quota -= ((rows.end - rows.start) as usize).min(quota);
                self.propagate(id, table, &rows, join)?;
            }
            if quota == 0 || !self.update_theories(id)? {
                return Ok(());
            }
        }
    }

    /// Runs the tasks that read a table on some of its rows.
    fn propagate(&mut self, id: ComponentId, table: TableId, rows: &Range<Position>, join: &mut Join) -> Flow {
        let numbers = self.store.tables[table].rows().numbers(rows);
        let mut next = 0;
        while let Some(&Trigger { task, goal, constant }) = self.derived.evaluations[id].watch(table).triggers.get(next)
        {
            // Many rules may differ only in a constant, and one new row then concerns few of them.
            let rows = self.store.tables[table].rows();
            let has = |(column, value): (usize, Term)| {
                numbers.clone().any(|row| rows.get(row)[column] == value || !rows.get(row)[column].is_ground())
            };
            if numbers.len() > FEW_ROWS || constant.is_none_or(has) {
                self.run(id, task, Some((goal, table, numbers.clone())), join)?;
            }
            next += 1;
        }
        Ok(())
    }

    /// Adds what a task derives: in all, or where one of its goals matches the given rows.
    fn run(
        &mut self,
        id: ComponentId,
        task: usize,
        delta: Option<(usize, TableId, Range<u32>)>,
        join: &mut Join,
    ) -> Flow {
        let purpose = Purpose::Derive(delta.as_ref().map(|delta| delta.0));
        let mut plan = self.task_plan(id, task, purpose);
        while self.prepare_inputs(&plan)? {
            plan = self.task_plan(id, task, purpose);
        }
        let task = self.derived.evaluations[id].tasks[task].clone();
        join.start(&plan);
        join.delta = delta.map(|(_, table, rows)| (table, rows));
        join.horizons = self.derived.evaluations[id].horizons(&plan, &self.store.tables);
        while self.advance(&plan, join)? {
            self.derived.evaluations[id].begin_writing(task.table, &self.store.tables);
            if task.call.is_none() && !task.output.is_empty() {
                self.store.tables[task.table].insert_all(join.cells());
                continue;
            }
            for row in join.rows() {
                let row = self.row_of(&task, row);
                self.store.tables[task.table].insert(&row);
            }
        }
        self.derived.evaluations[id].notice(task.table, &self.store.tables);
        Ok(())
    }

    /// The plan for a task, which is kept while it suits the tables.
    fn task_plan(&mut self, id: ComponentId, task: usize, purpose: Purpose) -> Arc<Plan> {
        let evaluation = &self.derived.evaluations[id];
        let is_current = |plan: &&Arc<Plan>| plan.is_current(&self.store.tables, &self.derived.complete);
        if let Some(plan) = evaluation.plans.get(&(task, purpose)).filter(is_current) {
            return plan.clone();
        }
        let plan = Arc::new(evaluation.tasks[task].clone().plan(purpose, self.planner()));
        self.derived.evaluations[id].plans.insert((task, purpose), plan.clone());
        plan
    }

    /// The evaluation of a component, beside the tables.
    fn evaluation(&mut self, id: ComponentId) -> (&mut Evaluation, &mut Tables) {
        (&mut self.derived.evaluations[id], &mut self.store.tables)
    }
}

/// One search by iterative deepening.
pub struct Passes {
    /// It runs inside a pass of another, which decides whether to go again.
    is_nested: bool,
    partial_answers: u64,
}

impl Derived {
    pub fn begin_passes(&mut self) -> Passes {
        let is_nested = self.quota.is_some();
        self.quota.get_or_insert(FIRST_QUOTA);
        Passes { is_nested, partial_answers: self.partial_answers }
    }

    /// Says whether to make another pass.
    pub fn end_pass<T>(&mut self, store: &mut Store, passes: &mut Passes, flow: &Flow<T>) -> bool {
        let before = std::mem::replace(&mut passes.partial_answers, self.partial_answers);
        let goes_again = before != self.partial_answers && flow.is_ok() && !passes.is_nested;
        // A search that has had enough needs no more answers, however partial they were.
        if passes.is_nested && flow.is_err() {
            self.partial_answers = before;
        }
        if passes.is_nested && matches!(flow, Err(Stop::Fault(_))) {
            self.abandon(store, |evaluation| evaluation.is_stale);
        }
        if !passes.is_nested {
            // A call that is to be put off must not go on using up the quota of the others.
            let keeps_work = goes_again && !self.modes.had_choice;
            self.abandon(store, |evaluation| evaluation.is_stale || !keeps_work);
            self.quota = self.quota.filter(|_| goes_again).map(|quota| quota.saturating_mul(4));
        }
        if self.quota.is_none() {
            self.modes.overruns.clear();
            self.modes.had_choice = false;
        }
        goes_again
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
