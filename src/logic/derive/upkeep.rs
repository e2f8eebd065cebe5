//! Answers a call from the cache, after bringing it up to date. A component whose inputs have only
//! grown is extended from the new rows. One whose inputs have lost rows, or changed under a `not`, is emptied.

use super::RelationId;
use crate::flow::{Flow, Stop};
use crate::limits::deep;
use crate::logic::Solver;
use crate::logic::goal::Target;
use crate::logic::store::{Table, TableId, columns_where, select};
use crate::term::{Renaming, Term};

/// Something whose rows are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Table(TableId),
    Component(usize),
}

/// How far an input has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// Changes when rows may have gone.
    pub generation: u32,
    /// Changes when rows have come.
    pub growth: u32,
}

impl Solver<'_> {
    /// Makes the rows that match `args` ready, and returns their table. If they are the answers to
    /// a subgoal, its number is their last column.
    pub(in crate::logic) fn call(&mut self, relation: RelationId, args: &[Term]) -> Flow<(TableId, Option<Term>)> {
        let id = self.component_of(relation);
        let component = &self.derived.components[id];
        if component.complete
            && component.checked == Some(self.store.clock)
            && component.queue.is_empty()
            && !component.stale
        {
            return Ok((self.derived.relations[relation].full, None));
        }
        deep(|| {
            self.refresh(id)?;
            let columns = columns_where(args, |arg| !arg.is_variable());
            if self.wants_whole(id, columns) {
                let start = !std::mem::replace(&mut self.derived.components[id].complete, true);
                self.work(id, start)?;
                return Ok((self.derived.relations[relation].full, None));
            }
            let subgoals = self.subgoal_table(relation, columns);
            let mut renaming = Renaming::default();
            let key = select(args, columns).map(|arg| renaming.term(self.terms, arg)).collect();
            let subgoal = self.raise(id, subgoals, key);
            self.work(id, false)?;
            Ok((self.derived.relations[relation].answers, Some(subgoal)))
        })
    }

    /// Brings an input up to date with the facts.
    pub fn progress(&mut self, input: Input) -> Flow<Progress> {
        match input {
            Input::Table(table) => {
                let table = &self.store.tables[table];
                Ok(Progress { generation: table.generation, growth: table.end() })
            }
            Input::Component(id) => deep(|| self.refresh(id)).map(|()| self.derived.components[id].progress),
        }
    }

    /// The tables that hold a target's rows. In the second, a subgoal's number follows the arguments.
    pub fn tables_of(&self, target: Target) -> impl Iterator<Item = TableId> + use<> {
        let tables = match target {
            Target::Table(table) => [Some(table), None],
            Target::Relation(id) => [self.derived.relations[id].full, self.derived.relations[id].answers].map(Some),
        };
        tables.into_iter().flatten()
    }

    fn refresh(&mut self, id: usize) -> Flow {
        if self.derived.components[id].checked == Some(self.store.clock) {
            return Ok(());
        }
        let mut current = Vec::new();
        for at in 0..self.derived.components[id].inputs.len() {
            let input = self.derived.components[id].inputs.get_index(at).map(|(&input, _)| input);
            current.extend(input.map(|input| self.progress(input)).transpose()?);
        }
        let component = &mut self.derived.components[id];
        // An old subgoal that the new rows make infinite must not hold up a new question.
        let fragile = component.may_be_infinite();
        let (mut grown, mut lost) = (false, component.stale);
        for ((negated, seen), now) in component.inputs.values_mut().zip(current) {
            grown |= now != *seen;
            lost |= now.generation != seen.generation || (now != *seen && (*negated || fragile));
            *seen = now;
        }
        component.checked = Some(self.store.clock);
        if lost {
            self.reset(id);
        } else if grown {
            (0..self.derived.components[id].watches.len()).for_each(|watch| self.enqueue(id, watch));
            let before = self.rows_in(id);
            match self.work(id, false) {
                // The question in hand may not need the row that failed.
                Err(Stop::Fault(_)) => self.reset(id),
                flow => flow?,
            }
            let grew = self.rows_in(id) != before;
            self.derived.components[id].progress.growth += u32::from(grew);
        }
        Ok(())
    }

    fn rows_in(&self, id: usize) -> usize {
        let tables =
            self.derived.components[id].members.iter().flat_map(|&member| self.tables_of(Target::Relation(member)));
        tables.map(|table| self.store.tables[table].end() as usize).sum()
    }

    /// Empties a component. Its compiled rules stay.
    pub(super) fn reset(&mut self, id: usize) {
        let component = &mut self.derived.components[id];
        let mut tables = component.scratch.clone();
        for &member in &component.members {
            let relation = &mut self.derived.relations[member];
            tables.extend([relation.full, relation.answers]);
            relation.theory.iter_mut().for_each(|theory| theory.clear());
        }
        for table in tables {
            self.store.tables[table] = Table::new(self.store.tables[table].width());
        }
        for (&table, watch) in &mut component.watches {
            (watch.seen, watch.queued) = (self.store.tables[table].end(), false);
        }
        component.queue.clear();
        component.subgoals = Default::default();
        (component.complete, component.stale) = (false, false);
        component.progress.generation = component.progress.generation.wrapping_add(1);
    }
}
