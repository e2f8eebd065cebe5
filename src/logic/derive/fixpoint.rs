//! Semi-naive iteration. A component watches each table that its rules read, and runs a rule only on
//! the rows that it has not seen. New facts after a Tell are such rows too, so the same loop
//! computes a relation and keeps it up to date.

use super::{FlatRule, Input, Support};
use crate::flow::Flow;
use crate::logic::Solver;
use crate::logic::goal::{Goal, Target};
use crate::logic::matcher::{Detail, Frame};
use crate::logic::plan::{Plan, Request};
use crate::logic::store::TableId;
use crate::term::{Args, Term};
use std::sync::Arc;

/// A rule ready to run: its solutions become rows of a table.
pub(super) struct Task {
    pub rule: FlatRule,
    pub table: TableId,
    /// A subgoal to raise for each solution: its table and arguments. Its number ends the row.
    pub demand: Option<(TableId, Args)>,
    /// It computes a whole relation, not answers to subgoals.
    pub whole: bool,
}

/// A task to run when the table of one of its goals grows.
struct Trigger {
    task: Arc<Task>,
    goal: usize,
    plan: Option<Arc<Plan>>,
}

pub(super) struct Watch {
    internal: bool,
    /// The rows before this one have been worked through.
    pub seen: u32,
    pub queued: bool,
    triggers: Vec<Trigger>,
}

/// New rows go into their table this many terms at a time.
const BATCH: usize = 256;

impl Solver<'_> {
    pub(super) fn enqueue(&mut self, id: usize, at: usize) {
        let component = &mut self.derived.components[id];
        if let Some((&table, watch)) = component.watches.get_index_mut(at)
            && !watch.queued
            && watch.seen < self.store.tables[table].end()
        {
            watch.queued = true;
            component.queue.push_back(at);
        }
    }

    pub(super) fn notice(&mut self, id: usize, table: TableId) {
        if let Some(at) = self.derived.components[id].watches.get_index_of(&table) {
            self.enqueue(id, at);
        }
    }

    /// Makes the task run whenever a table that it reads grows. Says whether one is `internal`.
    pub(super) fn watch(&mut self, id: usize, task: &Arc<Task>) -> bool {
        let mut reads_itself = false;
        for (goal, target) in task.rule.goals.iter().enumerate() {
            let Goal::Atom(target, _) = target else { continue };
            let component = &self.derived.components[id];
            let internal = !component.inputs.contains_key(&self.input(*target));
            reads_itself |= internal;
            for table in self.tables_of(*target) {
                let seen = self.store.tables[table].end();
                let watch = Watch { internal, seen, queued: false, triggers: Vec::new() };
                let watch = self.derived.components[id].watches.entry(table).or_insert(watch);
                watch.triggers.push(Trigger { task: task.clone(), goal, plan: None });
            }
        }
        reads_itself
    }

    /// The rules for the whole relations that read none of them, and so start the iteration.
    fn starters(&mut self, id: usize) -> Vec<Arc<Task>> {
        if let Some(starters) = &self.derived.components[id].starters {
            return starters.clone();
        }
        let mut starters = Vec::new();
        for member in self.derived.components[id].members.clone() {
            for rule in self.derived.relations[member].rules.clone() {
                let mut rule = (*rule).clone();
                for goal in &mut rule.goals {
                    if let Goal::Atom(target @ Target::Relation(_), _) = goal
                        && self.input(*target) == Input::Component(id)
                    {
                        *target = self.tables_of(*target).next().map_or(*target, Target::Table);
                    }
                }
                let task =
                    Arc::new(Task { rule, table: self.derived.relations[member].full, demand: None, whole: true });
                if !self.watch(id, &task) {
                    starters.push(task);
                }
            }
        }
        self.derived.components[id].starters.insert(starters).clone()
    }

    /// Works through the queue, after the starters if `start` is set.
    pub(super) fn work(&mut self, id: usize, start: bool) -> Flow {
        let component = &mut self.derived.components[id];
        let was_stale = component.stale;
        self.derived.pauses += u64::from(was_stale);
        if !start && component.queue.is_empty() {
            return Ok(());
        }
        component.stale = true;
        let pauses = self.derived.pauses;
        let consistent = match self.saturate(id, start) {
            Ok(consistent) => consistent,
            Err(stop) => {
                self.derived.pauses += 1;
                return Err(stop);
            }
        };
        let component = &mut self.derived.components[id];
        component.stale = was_stale || self.derived.pauses != pauses;
        self.derived.pauses += u64::from(!component.queue.is_empty());
        // Whatever the inputs gained meanwhile was complete when it was read.
        for (&table, watch) in component.watches.iter_mut().filter(|(_, watch)| !watch.internal && !watch.queued) {
            watch.seen = self.store.tables[table].end();
        }
        if !consistent {
            self.reset(id);
        }
        Ok(())
    }

    /// Says whether the component still holds only what follows.
    fn saturate(&mut self, id: usize, start: bool) -> Flow<bool> {
        let mut frame = Frame::default();
        frame.detail = if self.derived.trace.is_some() { Detail::Premises } else { Detail::Bindings };
        if start {
            for task in self.starters(id) {
                let plan = self.plan_task(&task, None);
                self.run(id, &task, &plan, &mut frame)?;
            }
        }
        let mut fuel = self.derived.fuel.filter(|_| self.may_pause(id)).unwrap_or(usize::MAX);
        loop {
            while fuel > 0
                && let Some(at) = self.derived.components[id].queue.pop_front()
            {
                fuel -= self.run_triggers(id, at, fuel, &mut frame)?;
            }
            if fuel == 0 || !(self.derived.components[id].has_theory && self.derived.components[id].complete) {
                return Ok(true);
            }
            if !self.update_profiles(id)? {
                return Ok(false);
            }
            if self.derived.components[id].queue.is_empty() {
                return Ok(true);
            }
        }
    }

    /// Runs the tasks of one watch on at most `most` of its new rows, and returns how many.
    fn run_triggers(&mut self, id: usize, at: usize, most: usize, frame: &mut Frame) -> Flow<usize> {
        let Some((&table, watch)) = self.derived.components[id].watches.get_index_mut(at) else { return Ok(0) };
        let taken = most.min((self.store.tables[table].end() - watch.seen) as usize);
        frame.delta = (watch.seen, watch.seen + taken as u32);
        (watch.seen, watch.queued) = (frame.delta.1, false);
        for number in 0..watch.triggers.len() {
            let component = &self.derived.components[id];
            let Trigger { task, goal, plan } = &component.watches[at].triggers[number];
            if task.whole && !component.complete {
                continue;
            }
            let (task, goal, plan) = (task.clone(), *goal, plan.clone());
            let plan = plan.unwrap_or_else(|| Arc::new(self.plan_task(&task, Some((goal, table)))));
            self.run(id, &task, &plan, frame)?;
            self.derived.components[id].watches[at].triggers[number].plan = Some(plan);
        }
        self.enqueue(id, at);
        Ok(taken)
    }

    fn plan_task(&mut self, task: &Task, delta: Option<(usize, TableId)>) -> Plan {
        let rule = &task.rule;
        let demanded = task.demand.iter().flat_map(|(_, args)| args);
        let wanted: Args = rule.head.iter().chain(demanded).copied().collect();
        let request =
            Request { variables: rule.variables, wanted: Some(&wanted), ..Request::new(&rule.goals, &rule.spellings) };
        match delta {
            Some((goal, table)) => self.plan_delta(request, goal, table),
            None => self.plan(request),
        }
    }

    fn run(&mut self, id: usize, task: &Task, plan: &Plan, frame: &mut Frame) -> Flow {
        frame.bindings.reset(plan.variables);
        frame.head = task.demand.is_none().then(|| (task.table, task.rule.head.clone()));
        let (mut row, mut key, mut batch) = (Args::new(), Args::new(), Vec::new());
        self.search(plan, frame, &mut |solver, frame| {
            frame.bindings.instantiate(solver.terms, &task.rule.head, &mut row);
            if let Some((subgoals, args)) = &task.demand {
                frame.bindings.instantiate(solver.terms, args, &mut key);
                row.push(solver.raise(id, *subgoals, key.clone()));
            }
            let table = &mut solver.store.tables[task.table];
            if frame.detail == Detail::Bindings && !row.is_empty() {
                row.iter().for_each(|&term| batch.push(term));
                if batch.len() >= BATCH {
                    table.insert_all(&mut batch);
                }
            } else if table.insert(&row) && frame.detail == Detail::Premises {
                let value = |variable| frame.bindings.resolve(solver.terms, Term::variable(variable));
                let values = (0..task.rule.spellings.len() as u32).map(value).collect();
                let support = Support::Rule {
                    reason: task.rule.reason.clone(),
                    values,
                    premises: frame.settled_premises(solver.terms),
                };
                solver.record(task.table, support);
            }
            Ok(())
        })?;
        self.store.tables[task.table].insert_all(&mut batch);
        self.notice(id, task.table);
        Ok(())
    }

    /// Remembers how the last row of a table came about, if that is wanted.
    pub(super) fn record(&mut self, table: TableId, support: Support) {
        if let Some(trace) = &mut self.derived.trace {
            trace.insert((table, self.store.tables[table].end() - 1), support);
        }
    }
}
