//! Keeps derived rows true to the log of changes.
//!
//! Reading the log is cheap: it drops the components whose rules are redefined, and leaves the other
//! changes with the components that watch their tables. A component takes them in when a question
//! next reaches it, after its inputs have, and records its own changes in the log in turn. Where that
//! would cost more than starting again, or does not end, the component is emptied instead.

use super::deepening::FIRST_QUOTA;
use super::evaluation::Evaluation;
use super::task::Task;
use super::{Derived, Fixpoint};
use crate::flow::{Flow, Stop};
use crate::rules::compile::bridge_rule;
use crate::rules::goal::{self, Goal, Target};
use crate::rules::oracle::{Bridge, Node};
use crate::rules::program::{ComponentId, Components};
use crate::store::{Change, Position, Store, TableId};
use std::sync::Arc;

/// A component that no question reaches is emptied when this many changes wait for it, beyond a
/// share of what it cost.
const LEAST_BACKLOG: u64 = 4096;

impl Derived {
    /// Reads the log. Call it before any use of derived rows, while no join is running.
    #[inline]
    pub fn catch_up(&mut self, store: &mut Store) {
        while !store.log.is_read(&self.reader) {
            match store.log.read(&mut self.reader) {
                Some(changes) => {
                    for change in changes {
                        self.take_in(store, change);
                    }
                }
                None => self.forget(store),
            }
        }
    }

    /// Drops all that was derived, and frees its memory.
    pub fn forget(&mut self, store: &mut Store) {
        let all: Vec<ComponentId> = self.program.components.iter().map(|(id, _)| ComponentId(id)).collect();
        self.drop_components(store, all.into_iter().collect());
        let reader = std::mem::take(&mut self.reader);
        let generation = self.generation + 1;
        *self = Derived { reader, generation, ..Derived::default() };
    }

    fn take_in(&mut self, store: &mut Store, change: Change) {
        let (table, removed, added) = match change {
            Change::Added(table, rows) => (table, None, Some(rows)),
            Change::Removed(table, row) => (table, Some(row), None),
            Change::Redefined(topic) => {
                self.generation += 1;
                return self.drop_components(store, self.program.with_readers(self.program.dependents(topic)));
            }
            Change::Cleared(_) | Change::Dropped(_) | Change::Introduced(_) => return,
        };
        for id in self.evaluations.watchers(table) {
            let evaluation = &mut self.evaluations[id];
            if evaluation.is_idle() {
                continue;
            }
            let changes = evaluation.changes.entry(table).or_default();
            changes.added.extend(added.clone());
            if let Some(row) = &removed {
                let rows = *changes.removed.get_or_insert_with(|| store.tables.create(row.len()));
                store.tables[rows].insert(row);
            }
            evaluation.backlog += 1;
            if evaluation.backlog > LEAST_BACKLOG + evaluation.cost / 4 {
                self.reset(store, id);
            } else {
                self.evaluations.mark_outdated(id, &self.program);
            }
        }
    }

    fn drop_components(&mut self, store: &mut Store, components: Components) {
        for id in components {
            self.generation += 1;
            self.complete.remove(&id);
            self.unfinished.swap_remove(&id);
            self.evaluations.remove(id, &self.program, &mut store.tables);
            for &member in &self.program[id].members {
                self.modes.forget(member);
            }
            for table in self.program.tables_of(id) {
                store.tables.release(table);
                store.log.record(Change::Dropped(table));
            }
            self.program.remove(id);
        }
    }

    /// Empties a component, and all that have read its rows. Their compiled rules stay.
    fn reset(&mut self, store: &mut Store, id: ComponentId) {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            self.unfinished.swap_remove(&id);
            if !self.complete.remove(&id) && self.evaluations[id].is_idle() {
                continue;
            }
            self.evaluations.clear(id, &mut store.tables);
            for table in self.program.tables_of(id) {
                store.tables[table].clear();
                store.log.record(Change::Cleared(table));
            }
            pending.extend(&self.program[id].readers);
        }
    }

    /// Empties those of the unfinished components that `is_lost` accepts.
    pub(super) fn abandon(&mut self, store: &mut Store, is_lost: impl Fn(&Evaluation) -> bool) {
        let lost: Vec<ComponentId> =
            self.unfinished.iter().copied().filter(|&id| is_lost(&self.evaluations[id])).collect();
        for id in lost {
            self.reset(store, id);
        }
    }
}

impl Fixpoint<'_> {
    /// Brings all that the goals read up to date. Call it before running a plan for them.
    #[inline]
    pub fn refresh(&mut self, goals: &[Goal]) -> Flow {
        if !self.derived.evaluations.is_any_outdated() {
            return Ok(());
        }
        let mut pending: Vec<ComponentId> =
            goal::relations(goals).into_iter().map(|called| self.derived.program[called].component).collect();
        while let Some(&id) = pending.last() {
            if let Some(input) = self.derived.evaluations.outdated_input(id) {
                pending.push(input);
                continue;
            }
            pending.pop();
            if self.derived.evaluations.is_outdated(id) {
                self.maintain(id)?;
                self.derived.evaluations.mark_current(id);
                self.derived.catch_up(self.store);
            }
        }
        Ok(())
    }

    fn maintain(&mut self, id: ComponentId) -> Flow {
        let evaluation = &self.derived.evaluations[id];
        if evaluation.changes.is_empty() {
            return Ok(());
        }
        let tables = self.derived.program.tables_of(id);
        let ends: Vec<(TableId, Position)> =
            tables.map(|table| (table, self.store.tables[table].rows().next_position())).collect();
        // An old subgoal that the changes make infinite must not hold up a new question.
        let quota = FIRST_QUOTA + evaluation.cost as usize;
        let outer_quota = self.derived.quota.replace(quota);
        let partial_answers = self.derived.partial_answers;
        let flow = self.take_in_changes(id, quota);
        self.derived.quota = outer_quota;
        let was_partial = std::mem::replace(&mut self.derived.partial_answers, partial_answers) != partial_answers;
        if was_partial || !matches!(flow, Ok(true)) {
            self.derived.reset(self.store, id);
            self.derived.abandon(self.store, |_| true);
            // The question in hand may not need the row that failed.
            return if let Err(Stop::Limit(limit)) = flow { Err(limit.into()) } else { Ok(()) };
        }
        for (table, start) in ends {
            let end = self.store.tables[table].rows().next_position();
            if start < end {
                self.store.log.record(Change::Added(table, start..end));
            }
            self.store.tables[table].tidy();
        }
        let (evaluation, tables) = self.evaluation(id);
        for &table in &evaluation.scratch {
            tables[table].tidy();
        }
        for table in evaluation.changes.drain(..).filter_map(|(_, changes)| changes.removed) {
            tables.release(table);
        }
        evaluation.backlog = 0;
        Ok(())
    }

    /// Says whether that was worth doing.
    fn take_in_changes(&mut self, id: ComponentId, quota: usize) -> Flow<bool> {
        if let Some(mut groups) = self.derived.evaluations[id].groups.take() {
            let flow = self.regroup(id, &mut groups);
            self.derived.evaluations[id].groups = Some(groups);
            return flow.map(|()| true);
        }
        let mut join = self.derived.spare_joins.pop().unwrap_or_default();
        if !self.delete(id, &mut join)? {
            return Ok(false);
        }
        let changes = self.derived.evaluations[id].changes.iter();
        let added: Vec<_> =
            changes.flat_map(|(&table, changes)| changes.added.iter().map(move |rows| (table, rows.clone()))).collect();
        let work = self.derived.work;
        added.iter().try_for_each(|(table, rows)| self.propagate(id, *table, rows, &mut join))?;
        let component = &self.derived.program[id];
        let is_bounded = component.may_be_infinite || (component.calls_grow && !self.derived.complete.contains(&id));
        self.saturate(id, if is_bounded { quota } else { usize::MAX }, &mut join)?;
        self.derived.spare_joins.push(join);
        self.derived.evaluations[id].cost += self.derived.work - work;
        Ok(self.derived.evaluations[id].is_saturated())
    }

    /// Adds a rule to a node that the oracle defines, and keeps the rows that it has.
    pub fn extend(&mut self, node: Node, bridge: &Bridge) -> Flow {
        let Some(&relation) = self.derived.program.nodes.get(&node) else { return Ok(()) };
        let compiled = self.compile_with(|compiler| compiler.bridge_goals(bridge))?;
        let Derived { program, evaluations, complete, .. } = self.derived;
        let id = program[relation].component;
        let [Goal::Atom(Target::Table(source), _)] = compiled.goals[..] else {
            let dropped = program.with_readers([id]);
            self.derived.drop_components(self.store, dropped);
            self.derived.catch_up(self.store);
            return Ok(());
        };
        let rule = bridge_rule(node, bridge, compiled.goals);
        program.depend(id, compiled.topics);
        program.relations[relation.0].rules.push(Arc::new(rule.clone()));
        if complete.contains(&id) {
            evaluations.add_task(id, Task::new(self.terms, rule, program[relation].full), program, &self.store.tables);
            evaluations[id]
                .changes
                .entry(source)
                .or_default()
                .added
                .push(0..self.store.tables[source].rows().next_position());
            evaluations.mark_outdated(id, program);
        }
        Ok(())
    }
}
