//! How far each component has got: its tasks, the tables that they watch, and the changes that wait for it.
//!
//! Each row has a *rank*: the order in which it was derived. Every row follows from the component's
//! inputs and its rows of lower rank, which is what deletion and explanations rely on.

use super::groups::Groups;
use super::optimum::Optimum;
use super::tabling::Tabling;
use super::task::{Purpose, Task};
use super::theory::Profiles;
use crate::rules::plan::Plan;
use crate::rules::program::{ComponentId, Components, Program, RelationId};
use crate::store::{Position, RowId, TableId, Tables};
use crate::term::Term;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// A goal of a task that matches a table.
#[derive(Clone, Copy)]
pub struct Trigger {
    pub task: usize,
    pub goal: usize,
    /// A column in which it has a constant, if there is one.
    pub constant: Option<(usize, Term)>,
}

/// A table that tasks read.
#[derive(Default)]
pub struct Watch {
    pub triggers: Vec<Trigger>,
    /// The tasks that read it under a `not`, and which of their atoms does, counting all in order.
    pub negations: Vec<(usize, usize)>,
    /// For the component's own table, the rows before this position have been worked through.
    seen: Option<Position>,
    is_queued: bool,
}

/// What has happened to an input since the component was last brought up to date.
#[derive(Default)]
pub struct Changes {
    pub added: Vec<Range<Position>>,
    /// A table of the rows that it has lost.
    pub removed: Option<TableId>,
}

pub type Rank = (u64, Position);

#[derive(Default)]
pub struct Evaluation {
    pub tasks: Vec<Arc<Task>>,
    pub plans: FxHashMap<(usize, Purpose), Arc<Plan>>,
    /// The tasks that write each table, by the last term of their head if that is ground.
    writers: FxHashMap<(TableId, Option<Term>), Vec<usize>>,
    watches: IndexMap<TableId, Watch, FxBuildHasher>,
    /// The tables with rows to work through.
    queue: VecDeque<TableId>,
    /// For each table, the position from which its rows belong to each turn of writing.
    turns: FxHashMap<TableId, Vec<(Position, u64)>>,
    last_turn: Option<(TableId, u64)>,
    /// The tables that it made for its own use.
    pub scratch: Vec<TableId>,
    pub tabling: Tabling,
    pub theories: Vec<Profiles>,
    pub groups: Option<Box<Groups>>,
    pub optima: Vec<Optimum>,
    pub can_be_whole: Option<bool>,
    /// It has worked from partial answers, or was stopped midway.
    pub is_stale: bool,
    /// The steps that its rows took to compute.
    pub cost: u64,
    pub changes: IndexMap<TableId, Changes, FxBuildHasher>,
    /// How many entries of the log those are.
    pub backlog: u64,
}

impl Evaluation {
    pub fn is_idle(&self) -> bool {
        self.tasks.is_empty() && self.theories.is_empty() && self.groups.is_none()
    }

    pub fn is_saturated(&self) -> bool {
        self.queue.is_empty() && self.theories.iter().all(Profiles::has_started)
    }

    pub fn watch(&self, table: TableId) -> &Watch {
        static UNREAD: Watch = Watch { triggers: Vec::new(), negations: Vec::new(), seen: None, is_queued: false };
        self.watches.get(&table).unwrap_or(&UNREAD)
    }

    pub fn profiles(&self, theory: RelationId) -> Option<&Profiles> {
        self.theories.iter().find(|profiles| profiles.relation == theory)
    }

    /// The tasks that may have derived a row, in order.
    pub fn writers(&self, table: TableId, row: &[Term]) -> SmallVec<[usize; 4]> {
        let keys = row.last().map(|&last| Some(last)).into_iter().chain([None]);
        let mut tasks: SmallVec<_> =
            keys.filter_map(|last| self.writers.get(&(table, last))).flatten().copied().collect();
        tasks.sort_unstable();
        tasks
    }

    /// Queues one of its own tables, if that has rows to work through.
    pub fn notice(&mut self, table: TableId, tables: &Tables) {
        if let Some(watch) = self.watches.get_mut(&table)
            && watch.seen.is_some_and(|seen| seen < tables[table].rows().next_position())
            && !std::mem::replace(&mut watch.is_queued, true)
        {
            self.queue.push_back(table);
        }
    }

    /// Takes at most `most` rows to work through.
    pub fn next_delta(&mut self, tables: &Tables, most: usize) -> Option<(TableId, Range<Position>)> {
        let table = self.queue.pop_front()?;
        let watch = self.watches.get_mut(&table)?;
        let start = watch.seen?;
        let end = tables[table].rows().next_position().min(start.saturating_add(most as Position));
        watch.seen = Some(end);
        watch.is_queued = false;
        self.notice(table, tables);
        Some((table, start..end))
    }

    /// A join need not see the rows that are still to be worked through, since they will meet its delta then.
    pub fn visible(&self, plan: &Plan, tables: &Tables) -> SmallVec<[(TableId, u32); 4]> {
        let seen =
            |&(table, _): &(TableId, u32)| Some((table, tables[table].rows().number_from(self.watch(table).seen?)));
        plan.sizes.iter().filter_map(seen).collect()
    }

    /// Call it before adding rows to a table, so that they rank after all the others.
    #[inline]
    pub fn begin_writing(&mut self, table: TableId, tables: &Tables) {
        if self.last_turn.is_some_and(|(last, _)| last == table) {
            return;
        }
        let rows = tables[table].rows();
        let turn = self.last_turn.map_or(1, |(_, last)| last + 1);
        self.last_turn = Some((table, turn));
        let turns = self.turns.entry(table).or_default();
        turns.push((rows.next_position(), turn));
        if turns.len() > 2 * rows.end() as usize + 16 {
            let has_rows = |pair: &&[(Position, u64)]| !rows.numbers(&(pair[0].0..pair[1].0)).is_empty();
            *turns = turns.windows(2).filter(has_rows).map(|pair| pair[0]).chain(turns.last().copied()).collect();
        }
    }

    /// The rank of a row. That of an input is lower than any of the component's own.
    pub fn rank(&self, row: RowId) -> Rank {
        let turns = self.turns.get(&row.table).map_or(&[][..], Vec::as_slice);
        let turn = turns.partition_point(|&(start, _)| start <= row.position).checked_sub(1);
        (turn.map_or(0, |at| turns[at].1), row.position)
    }
}

/// The evaluation of each component, and which of them must hear of changes.
#[derive(Default)]
pub struct Evaluations {
    all: Vec<Evaluation>,
    /// For a component that may be out of date, the inputs that may be too.
    outdated: FxHashMap<ComponentId, Vec<ComponentId>>,
    owners: FxHashMap<TableId, ComponentId>,
    watchers: FxHashMap<TableId, Components>,
}

impl std::ops::Index<ComponentId> for Evaluations {
    type Output = Evaluation;

    #[inline]
    fn index(&self, id: ComponentId) -> &Evaluation {
        &self.all[id.0]
    }
}

impl std::ops::IndexMut<ComponentId> for Evaluations {
    #[inline]
    fn index_mut(&mut self, id: ComponentId) -> &mut Evaluation {
        &mut self.all[id.0]
    }
}

impl Evaluations {
    pub fn add(&mut self, id: ComponentId, program: &Program) {
        self.all.resize_with(self.all.len().max(id.0 + 1), Evaluation::default);
        self.owners.extend(program.tables_of(id).map(|table| (table, id)));
        let outdated: Vec<ComponentId> =
            program[id].inputs.iter().copied().filter(|&input| self.is_outdated(input)).collect();
        if !outdated.is_empty() {
            self.outdated.insert(id, outdated);
        }
    }

    /// Takes back all that a component has done, except the rows in the tables of its relations.
    pub fn clear(&mut self, id: ComponentId, tables: &mut Tables) {
        let evaluation = std::mem::take(&mut self[id]);
        for table in evaluation.watches.keys() {
            if let Some(watchers) = self.watchers.get_mut(table) {
                watchers.swap_remove(&id);
            }
        }
        for table in evaluation.changes.values().filter_map(|changes| changes.removed).chain(evaluation.scratch) {
            self.owners.remove(&table);
            tables.release(table);
        }
    }

    pub fn remove(&mut self, id: ComponentId, program: &Program, tables: &mut Tables) {
        self.clear(id, tables);
        self.outdated.remove(&id);
        for table in program.tables_of(id) {
            self.owners.remove(&table);
        }
    }

    pub fn owner(&self, table: TableId) -> Option<ComponentId> {
        self.owners.get(&table).copied()
    }

    /// The other components that read a table.
    pub fn watchers(&self, table: TableId) -> SmallVec<[ComponentId; 4]> {
        self.watchers.get(&table).into_iter().flatten().copied().collect()
    }

    /// Makes a component hear of the changes to a table that no task of it reads.
    pub fn watch_input(&mut self, id: ComponentId, table: TableId) {
        self[id].watches.entry(table).or_default();
        self.watchers.entry(table).or_default().insert(id);
    }

    pub fn scratch_table(&mut self, id: ComponentId, width: usize, tables: &mut Tables) -> TableId {
        let table = tables.create(width);
        self.owners.insert(table, id);
        self[id].scratch.push(table);
        table
    }

    /// Makes the task run whenever a table that it reads grows. Returns its number if it reads none
    /// of the component's own, and so must be run once to start with.
    pub fn add_task(&mut self, id: ComponentId, task: Task, program: &Program, tables: &Tables) -> Option<usize> {
        let evaluation = &mut self.all[id.0];
        let number = evaluation.tasks.len();
        let mut atoms = 0;
        let mut reads_own = false;
        for (at, goal) in task.rule.goals.iter().enumerate() {
            goal.each_atom(0, &mut |target, args, nots| {
                let constant = args.iter().copied().enumerate().find(|(_, arg)| arg.is_ground());
                for table in program.tables(target) {
                    let is_own = self.owners.get(&table) == Some(&id);
                    let seen = is_own.then(|| tables[table].rows().next_position());
                    let watch = evaluation.watches.entry(table).or_insert_with(|| Watch { seen, ..Watch::default() });
                    if nots == 0 {
                        watch.triggers.push(Trigger { task: number, goal: at, constant })
                    } else {
                        watch.negations.push((number, atoms))
                    }
                    reads_own |= is_own;
                    if !is_own {
                        self.watchers.entry(table).or_default().insert(id);
                    }
                }
                atoms += 1;
            });
        }
        let last = task.rule.head.last().copied().filter(|last| last.is_ground() && task.call.is_none());
        evaluation.writers.entry((task.table, last)).or_default().push(number);
        evaluation.tasks.push(Arc::new(task));
        (!reads_own).then_some(number)
    }

    pub fn is_outdated(&self, id: ComponentId) -> bool {
        self.outdated.contains_key(&id)
    }

    pub fn is_any_outdated(&self) -> bool {
        !self.outdated.is_empty()
    }

    /// Notes that a component must be brought up to date, and so must all that read it.
    pub fn mark_outdated(&mut self, id: ComponentId, program: &Program) {
        let mut pending = vec![(id, None)];
        while let Some((id, input)) = pending.pop() {
            if !self.is_outdated(id) {
                pending.extend(program[id].readers.iter().map(|&reader| (reader, Some(id))));
            }
            self.outdated.entry(id).or_default().extend(input);
        }
    }

    /// An input of the component that must be brought up to date before it.
    pub fn outdated_input(&mut self, id: ComponentId) -> Option<ComponentId> {
        while let Some(&input) = self.outdated.get(&id)?.last() {
            if self.is_outdated(input) {
                return Some(input);
            }
            self.outdated.get_mut(&id)?.pop();
        }
        None
    }

    pub fn mark_current(&mut self, id: ComponentId) {
        self.outdated.remove(&id);
    }
}
