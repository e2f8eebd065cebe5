//! Takes out the rows that no longer follow, at a cost that follows their number.
//!
//! This is delete and rederive (Gupta, Mumick and Subrahmanian 1993), with the backward check of Motik,
//! Nenov, Piro and Horrocks (2015) made on ranks:
//!
//! 1. A row is a *suspect* if some way of deriving it used a row that has gone, or a `not` whose
//!    question has changed.
//! 2. Suspects are examined from the lowest rank up. One stays if it still follows from rows of lower
//!    rank. Otherwise it goes, and what was derived from it is suspect.
//! 3. A row that went, or that a changed `not` may now allow, comes in if it follows from what is left.
//!
//! Semi-naive iteration then draws the consequences of those.

use super::Fixpoint;
use super::evaluation::{Rank, Trigger};
use super::task::Purpose;
use super::theory::rows_about;
use crate::flow::Flow;
use crate::limits::deep;
use crate::rules::goal::{Goal, Target};
use crate::rules::join::Join;
use crate::rules::plan::{Output, Plan, Request};
use crate::rules::program::ComponentId;
use crate::store::{RowId, TableId};
use crate::term::Args;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeSet;
use std::ops::Range;

/// Deletion may take this many steps, beyond half of those that the component took to compute.
const LEAST_EFFORT: u64 = 20_000;

/// What a change to an atom's table may do to the rows of a task.
#[derive(Clone, Copy, PartialEq)]
enum Effect {
    /// A premise has gone.
    Lost,
    /// A `not` may have stopped holding.
    Blocked,
    /// A `not` may have come to hold.
    Allowed,
}

#[derive(Default)]
struct Deletion {
    suspects: BTreeSet<(Rank, RowId)>,
    /// Rows that are not there, and may follow.
    absent: IndexSet<(TableId, Args), FxBuildHasher>,
    /// The count of steps at which starting again would have been cheaper.
    deadline: u64,
}

/// The goals that must hold for a change to one atom to matter, and the place of that atom among them:
/// all but the `not`s, and from a `not` or a branch around the atom, likewise. `atom` counts in order.
fn exposing(goals: &[Goal], atom: &mut usize, out: &mut Vec<Goal>) -> Option<usize> {
    let mut found = None;
    for goal in goals {
        let mut size = 0;
        goal.each_atom(0, &mut |_, _, _| size += 1);
        if found.is_some() || *atom >= size {
            if found.is_none() {
                *atom -= size;
            }
            out.extend(relaxed(goal));
            continue;
        }
        found = deep(|| match goal {
            Goal::Not(inner, _) => exposing(inner, atom, out),
            Goal::Tentative(condition) => exposing(std::slice::from_ref(condition), atom, out),
            Goal::Or(branches) => branches.iter().find_map(|branch| {
                let before = out.len();
                exposing(branch, atom, out).or_else(|| {
                    out.truncate(before);
                    None
                })
            }),
            _ => {
                out.push(goal.clone());
                Some(out.len() - 1)
            }
        });
    }
    found
}

/// The goal without its `not`s, which holds wherever it has held.
fn relaxed(goal: &Goal) -> Option<Goal> {
    match goal {
        Goal::Not(..) => None,
        Goal::Tentative(condition) => relaxed(condition).map(|condition| Goal::Tentative(Box::new(condition))),
        Goal::Or(branches) => {
            Some(Goal::Or(deep(|| branches.iter().map(|branch| branch.iter().filter_map(relaxed).collect()).collect())))
        }
        _ => Some(goal.clone()),
    }
}

impl Fixpoint<'_> {
    /// Says whether it got to the end, or gave up because most of the component would go.
    pub(super) fn delete(&mut self, id: ComponentId, join: &mut Join) -> Flow<bool> {
        let deadline = self.derived.work + LEAST_EFFORT + self.derived.evaluations[id].cost / 2;
        let mut deletion = Deletion { deadline, ..Deletion::default() };
        join.visible.clear();
        for table in self.derived.evaluations[id].changes.keys().copied().collect::<Vec<_>>() {
            if !self.suspect_from_input(id, table, &mut deletion, join)? {
                return Ok(false);
            }
        }
        self.examine(id, deletion, join)
    }

    /// Deletes rows of the component's own, and all that rested on them.
    pub(super) fn delete_rows(&mut self, id: ComponentId, rows: Vec<RowId>, join: &mut Join) -> Flow {
        let mut deletion = Deletion { deadline: u64::MAX, ..Deletion::default() };
        join.visible.clear();
        for row in rows {
            let values = self.store.tables.get(row).map(Args::from_slice).unwrap_or_default();
            self.take_out(id, row, values, &mut deletion, join)?;
        }
        self.examine(id, deletion, join).map(drop)
    }

    fn examine(&mut self, id: ComponentId, mut deletion: Deletion, join: &mut Join) -> Flow<bool> {
        while let Some((rank, row)) = deletion.suspects.pop_first() {
            let Some(values) = self.store.tables.get(row).map(Args::from_slice) else { continue };
            if !self.follows(id, row.table, &values, rank)? && !self.take_out(id, row, values, &mut deletion, join)? {
                return Ok(false);
            }
            if self.derived.work > deletion.deadline {
                return Ok(false);
            }
        }
        for (table, row) in deletion.absent {
            if !self.store.tables[table].contains(&row) && self.follows(id, table, &row, (u64::MAX, 0))? {
                let (evaluation, tables) = self.evaluation(id);
                evaluation.begin_writing(table, tables);
                tables[table].insert(&row);
                evaluation.notice(table, tables);
            }
        }
        Ok(true)
    }

    fn suspect_from_input(
        &mut self,
        id: ComponentId,
        table: TableId,
        deletion: &mut Deletion,
        join: &mut Join,
    ) -> Flow<bool> {
        let evaluation = &self.derived.evaluations[id];
        let watch = evaluation.watch(table);
        let changes = &evaluation.changes[&table];
        let tables = &self.store.tables;
        let removed = changes.removed.map(|rows| (rows, 0..tables[rows].rows().end()));
        let mut work = Vec::new();
        for &Trigger { task, goal, .. } in watch.triggers.iter().filter(|_| removed.is_some()) {
            let mut atom = 0;
            for goal in &evaluation.tasks[task].rule.goals[..goal] {
                goal.each_atom(0, &mut |_, _, _| atom += 1);
            }
            work.push((task, atom, Effect::Lost, Vec::from_iter(removed.clone())));
        }
        for &(task, atom) in &watch.negations {
            // A `not` on a variable with no value speaks of all its instances, which no one row stands for.
            if tables[evaluation.tasks[task].table].has_open_rows() {
                return Ok(false);
            }
            let added = changes.added.iter().map(|rows| (table, tables[table].rows().numbers(rows)));
            let mut nots = Vec::new();
            let goals = &evaluation.tasks[task].rule.goals;
            for goal in goals {
                goal.each_atom(0, &mut |_, _, depth| nots.push(depth));
            }
            let effects = if nots[atom] % 2 == 1 {
                [Effect::Blocked, Effect::Allowed]
            } else {
                [Effect::Allowed, Effect::Blocked]
            };
            work.push((task, atom, effects[0], added.collect()));
            work.push((task, atom, effects[1], Vec::from_iter(removed.clone())));
        }
        for (task, atom, effect, deltas) in work.into_iter().filter(|(.., deltas)| !deltas.is_empty()) {
            let plan = self.suspecting_plan(id, task, atom, effect);
            for delta in deltas {
                if !self.suspect(id, task, (&plan, delta), effect == Effect::Allowed, deletion, join)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// A plan for the heads that a task has had or has now, where one atom matches a delta.
    fn suspecting_plan(&mut self, id: ComponentId, task: usize, mut atom: usize, effect: Effect) -> Plan {
        let task = self.derived.evaluations[id].tasks[task].clone();
        let mut goals = Vec::new();
        let delta = exposing(&task.rule.goals, &mut atom, &mut goals);
        for (_, goal) in goals.iter_mut().enumerate().filter(|(at, _)| Some(*at) != delta) {
            self.add_removed_rows(id, goal);
        }
        // The rows that are there may be far fewer than those that the rest of the body allows.
        if effect == Effect::Blocked {
            goals.push(Goal::Atom(Target::Table(task.table), task.rule.head.clone()));
        }
        self.planner().plan(Request { delta, ..task.request(&goals, Output::Rows(&task.output)) })
    }

    /// Makes a goal match the rows that its tables have lost too.
    fn add_removed_rows(&self, id: ComponentId, goal: &mut Goal) {
        match goal {
            Goal::Or(branches) => {
                deep(|| branches.iter_mut().flatten().for_each(|goal| self.add_removed_rows(id, goal)))
            }
            Goal::Atom(target, args) => {
                let changes = &self.derived.evaluations[id].changes;
                let removed = self.derived.program.tables(*target).filter_map(|table| changes.get(&table)?.removed);
                let branches: Vec<_> =
                    removed.map(|rows| vec![Goal::Atom(Target::Table(rows), args.clone())]).collect();
                if !branches.is_empty() {
                    *goal = Goal::Or([vec![vec![goal.clone()]], branches].concat());
                }
            }
            _ => {}
        }
    }

    /// Suspects the rows that a task gives for a delta. With `may_gain`, notes those that are absent too.
    fn suspect(
        &mut self,
        id: ComponentId,
        task: usize,
        (plan, delta): (&Plan, (TableId, Range<u32>)),
        may_gain: bool,
        deletion: &mut Deletion,
        join: &mut Join,
    ) -> Flow<bool> {
        let task = self.derived.evaluations[id].tasks[task].clone();
        join.start(plan);
        join.delta = Some(delta);
        while self.advance(plan, join)? {
            for output in join.rows() {
                let row = self.row_of(&task, output);
                match self.store.tables[task.table].find(&row) {
                    Some(number) => self.suspect_row(id, task.table, number, deletion),
                    None => {
                        if may_gain {
                            deletion.absent.insert((task.table, row));
                        }
                    }
                }
            }
            self.derived.work += 8 * join.rows().len() as u64;
            if self.derived.work > deletion.deadline {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn suspect_row(&self, id: ComponentId, table: TableId, number: u32, deletion: &mut Deletion) {
        let row = self.store.tables.id(table, number);
        deletion.suspects.insert((self.derived.evaluations[id].rank(row), row));
    }

    /// Removes a row, and suspects what was derived from it. Says whether deletion can go on.
    fn take_out(
        &mut self,
        id: ComponentId,
        row: RowId,
        values: Args,
        deletion: &mut Deletion,
        join: &mut Join,
    ) -> Flow<bool> {
        let Some(number) = self.store.tables.number(row) else { return Ok(true) };
        for Trigger { task, goal, .. } in self.derived.evaluations[id].watch(row.table).triggers.clone() {
            let plan = self.task_plan(id, task, Purpose::Derive(Some(goal)));
            if !self.suspect(id, task, (&plan, (row.table, number..number + 1)), false, deletion, join)? {
                return Ok(false);
            }
        }
        let theories = &mut self.derived.evaluations[id].theories;
        let is_theory = theories.iter().any(|theory| theory.table == row.table);
        if let Some(theory) = theories.iter_mut().find(|theory| theory.input == row.table) {
            let subject = &values[..values.len() - 1];
            let table = theory.table;
            // What held of everything was in every profile.
            if !subject.iter().all(|term| term.is_ground()) {
                return Ok(false);
            }
            theory.changed.push(subject.into());
            for number in rows_about(&mut self.store.tables[table], self.terms, subject) {
                self.suspect_row(id, table, number, deletion);
            }
        }
        let optima = &mut self.derived.evaluations[id].optima;
        let is_optimum = optima.iter().any(|optimum| optimum.table == row.table);
        let resting: Vec<_> = optima
            .iter_mut()
            .filter_map(|optimum| Some((optimum.table, optimum.lose(self.terms, row.table, &values)?)))
            .collect();
        for (table, row) in resting {
            if let Some(number) = self.store.tables[table].find(&row) {
                self.suspect_row(id, table, number, deletion);
            }
        }
        // While it is first computed, no one has read its rows.
        if self.derived.evaluations[id].scratch.contains(&row.table) || self.derived.evaluations[id].changes.is_empty()
        {
            self.store.tables[row.table].remove(self.terms, number);
        } else {
            self.store.remove_row(self.terms, row.table, number);
        }
        if !is_theory && !is_optimum {
            deletion.absent.insert((row.table, values));
        }
        Ok(true)
    }
}
