//! Semi-naive iteration (Bancilhon 1986): each task runs only on the rows that it has not seen. New
//! facts after a Tell are such rows too, so one loop computes a relation and extends it.

use super::evaluation::Trigger;
use super::optimum::Optimum;
use super::task::{Purpose, Task};
use super::{Derived, Fixpoint, supplement, theory};
use crate::flow::Flow;
use crate::rules::join::Join;
use crate::rules::plan::Plan;
use crate::rules::program::{ComponentId, Reason};
use crate::store::{Position, TableId};
use crate::term::Term;
use std::ops::Range;
use std::sync::Arc;

/// A delta of no more rows than this is looked through before a task is run on it.
const FEW_ROWS: usize = 8;

impl Fixpoint<'_> {
    /// Adds the tasks for the whole relations, and returns those that read none of them.
    pub(super) fn start_whole(&mut self, id: ComponentId) -> Vec<usize> {
        let Derived { program, evaluations, .. } = self.derived;
        let mut starters = Vec::new();
        for &member in &program[id].members {
            if let Some(grouping) = &program[member].grouping {
                let source = program.tables(grouping.source).next();
                evaluations[id]
                    .optima
                    .extend(source.map(|source| Optimum::new(grouping.clone(), program[member].full, source)));
                continue;
            }
            for rule in &program[member].rules {
                let mut rule = program.reading_whole(rule, id);
                let tables = &mut self.store.tables;
                let found = supplement::find(self.terms, tables, &rule, |table| evaluations.owner(table) == Some(id));
                if let Some(supplement) = found.filter(|_| program[id].is_datalog) {
                    let kept = evaluations.scratch_table(id, supplement.width(), tables);
                    let piece = Task::new(self.terms, supplement.split_off(&mut rule, kept), kept);
                    starters.extend(evaluations.add_task(id, piece, program, tables));
                }
                let task = Task::new(self.terms, rule, program[member].full);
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
    pub(super) fn evaluate(&mut self, id: ComponentId, starters: &[usize], quota: usize) -> Flow {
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

    pub(super) fn saturate(&mut self, id: ComponentId, mut quota: usize, join: &mut Join) -> Flow {
        loop {
            while quota > 0
                && let Some((table, rows)) = self.derived.evaluations[id].next_delta(&self.store.tables, quota)
            {
                quota -= ((rows.end - rows.start) as usize).min(quota);
                self.propagate(id, table, &rows, join)?;
            }
            if quota == 0 || !(self.update_theories(id)? || self.admit(id, join)?) {
                return Ok(());
            }
        }
    }

    /// Runs the tasks that read a table on some of its rows.
    pub(super) fn propagate(
        &mut self,
        id: ComponentId,
        table: TableId,
        rows: &Range<Position>,
        join: &mut Join,
    ) -> Flow {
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
        let purpose = Purpose::Derive(delta.as_ref().map(|&(goal, ..)| goal));
        let mut plan = self.task_plan(id, task, purpose);
        while self.prepare_inputs(&plan)? {
            plan = self.task_plan(id, task, purpose);
        }
        let task = self.derived.evaluations[id].tasks[task].clone();
        join.start(&plan);
        join.delta = delta.map(|(_, table, rows)| (table, rows));
        join.visible = self.derived.evaluations[id].visible(&plan, &self.store.tables);
        join.rule = if let Reason::Told(rule, _) = &task.rule.reason { Some(rule.told.source) } else { None };
        join.target = task.call.is_none().then_some(task.table);
        while self.advance(&plan, join)? {
            self.derived.evaluations[id].begin_writing(task.table, &self.store.tables);
            if let Some(table) = join.target {
                self.store.tables[table].insert_all(join.rows().len(), join.cells(), &self.budget.threads, drop);
            } else {
                for row in join.rows() {
                    let row = self.row_of(&task, row);
                    self.store.tables[task.table].insert(&row);
                }
            }
            self.budget.step()?;
        }
        self.derived.evaluations[id].notice(task.table, &self.store.tables);
        Ok(())
    }

    /// The plan for a task, which is kept while it suits the tables.
    pub(super) fn task_plan(&mut self, id: ComponentId, task: usize, purpose: Purpose) -> Arc<Plan> {
        let evaluation = &self.derived.evaluations[id];
        let is_current = |plan: &&Arc<Plan>| plan.is_current(&self.store.tables, &self.derived.complete);
        if let Some(plan) = evaluation.plans.get(&(task, purpose)).filter(is_current) {
            return plan.clone();
        }
        let plan = Arc::new(evaluation.tasks[task].clone().plan(purpose, self.planner()));
        self.derived.evaluations[id].plans.insert((task, purpose), plan.clone());
        plan
    }
}
