//! A `min` or a `max` in a recursion. Each group has one row, with its best value.
//!
//! When the rules have nothing more to add, the best of the values that wait is *admitted*, as in
//! Dijkstra's algorithm (1959). Where the cycle only makes values worse, none is ever beaten. If one is,
//! its row is deleted with all that rested on it, and from then on all that wait are admitted together,
//! as by Bellman (1958).

use super::Fixpoint;
use super::evaluation::Rank;
use crate::compute::Fold;
use crate::flow::Flow;
use crate::problem::Checked;
use crate::rules::join::Join;
use crate::rules::program::{ComponentId, Grouping};
use crate::store::{Position, RowId, TableId, Tables};
use crate::term::{Args, SortClass, Term, Terms};
use indexmap::IndexMap;
use rust_decimal::Decimal;
use rustc_hash::FxBuildHasher;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The better a value, the less this is.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    Number(Decimal),
    LeastName(String),
    GreatestName(Reverse<String>),
}

#[derive(Clone, Copy, Default)]
struct Group {
    /// Of the values in the source.
    best: Option<Term>,
    admitted: Option<Term>,
}

pub struct Optimum {
    pub grouping: Arc<Grouping>,
    pub table: TableId,
    pub source: TableId,
    /// The rows of the source before this position are taken in.
    seen: Position,
    groups: IndexMap<Args, Group, FxBuildHasher>,
    /// Groups and their values, which may have been beaten or lost since.
    waiting: BTreeMap<Merit, Vec<(usize, Term)>>,
    /// The groups whose best value must be found again.
    lost: Vec<usize>,
    has_been_beaten: bool,
    /// How many values that are no numbers it has met, and one of them.
    others: Option<(u32, Term)>,
    has_numbers: bool,
}

impl Optimum {
    pub fn new(grouping: Arc<Grouping>, table: TableId, source: TableId) -> Optimum {
        Optimum {
            grouping,
            table,
            source,
            seen: 0,
            groups: IndexMap::default(),
            waiting: BTreeMap::default(),
            lost: Vec::new(),
            has_been_beaten: false,
            others: None,
            has_numbers: false,
        }
    }

    pub fn skipped(&self) -> Option<(u32, Term)> {
        self.others.filter(|(_, example)| self.has_numbers || example.sort_class() == SortClass::Other)
    }

    fn row(&self, at: usize, value: Term) -> Args {
        self.groups.get_index(at).into_iter().flat_map(|(group, _)| group.iter().copied()).chain([value]).collect()
    }

    #[inline]
    fn offer(&mut self, terms: &Terms, at: usize, value: Term) {
        let fold = self.grouping.aggregation.fold();
        if !fold.prefers(terms, value, self.groups[at].best) {
            return;
        }
        self.groups[at].best = Some(value);
        let merit = match (terms.as_number(value), fold) {
            (Some(number), Fold::Min) => Merit::Number(number),
            (Some(number), _) => Merit::Number(-number),
            (None, Fold::Min) => Merit::LeastName(terms.text(value).to_owned()),
            (None, _) => Merit::GreatestName(Reverse(terms.text(value).to_owned())),
        };
        self.waiting.entry(merit).or_default().push((at, value));
    }

    /// Reads the new rows of the source, and those of the groups that have lost their best. Returns how many.
    fn take_in(&mut self, terms: &Terms, tables: &mut Tables) -> Checked<usize> {
        let rows = tables[self.source].rows();
        let new = rows.number_from(std::mem::replace(&mut self.seen, rows.next_position()))..rows.end();
        let mut work = new.len();
        for row in new.filter(|&number| !rows.is_removed(number)).map(|number| rows.get(number)) {
            let entry = self.groups.entry(self.grouping.group_of(terms, row)?);
            let value = self.grouping.value_of(row);
            let at = entry.index();
            entry.or_default();
            if value.is_number() {
                self.has_numbers = true;
            } else {
                let (count, _) = self.others.get_or_insert((0, value));
                *count += 1;
            }
            self.offer(terms, at, value);
        }
        self.lost.sort_unstable();
        self.lost.dedup();
        for at in std::mem::take(&mut self.lost) {
            self.groups[at].best = None;
            let group = self.row(at, Term::NIL);
            for number in self.grouping.rows_of(terms, &mut tables[self.source], &group, None) {
                work += 1;
                self.offer(terms, at, self.grouping.value_of(tables[self.source].rows().get(number)));
            }
        }
        Ok(work)
    }

    /// Notes that a row of any table has gone. Returns a row of its own that may have rested on it.
    pub fn lose(&mut self, terms: &Terms, table: TableId, row: &[Term]) -> Option<Args> {
        if table == self.table {
            let at = self.groups.get_index_of(&row[..row.len() - 1])?;
            self.groups[at].admitted = None;
            self.lost.push(at);
        } else if table == self.source {
            let at = self.groups.get_index_of(&self.grouping.group_of(terms, row).ok()?)?;
            let value = self.grouping.value_of(row);
            if self.groups[at].best == Some(value) {
                self.lost.push(at);
            }
            self.others = self
                .others
                .map(|(count, one)| (count - u32::from(!value.is_number()), one))
                .filter(|&(count, _)| count > 0);
            return (self.groups[at].admitted == Some(value)).then(|| self.row(at, value));
        }
        None
    }

    /// The values to admit next.
    fn next(&mut self) -> Vec<(usize, Term)> {
        let mut next = if self.has_been_beaten {
            std::mem::take(&mut self.waiting).into_values().flatten().collect()
        } else {
            self.waiting.pop_first().map(|(_, values)| values).unwrap_or_default()
        };
        next.retain(|&(at, value)| self.groups[at].best == Some(value) && self.groups[at].admitted != Some(value));
        next
    }
}

impl Fixpoint<'_> {
    /// Admits the next values, or deletes those that they beat. Says whether there may be more to do.
    pub(super) fn admit(&mut self, id: ComponentId, join: &mut Join) -> Flow<bool> {
        let evaluation = &mut self.derived.evaluations[id];
        let tables = &mut self.store.tables;
        for optimum in &mut evaluation.optima {
            self.budget.spend(8 + optimum.take_in(self.terms, tables)?)?;
        }
        let waiting = evaluation
            .optima
            .iter()
            .enumerate()
            .filter_map(|(at, optimum)| Some((optimum.waiting.first_key_value()?.0, at)));
        let Some((_, at)) = waiting.min() else { return Ok(false) };
        let optimum = &mut evaluation.optima[at];
        let next = optimum.next();
        let table = optimum.table;
        let old = next.iter().filter_map(|&(group, _)| Some(optimum.row(group, optimum.groups[group].admitted?)));
        let beaten: Vec<RowId> =
            old.filter_map(|row| tables[table].find(&row).map(|number| tables.id(table, number))).collect();
        if !beaten.is_empty() {
            optimum.has_been_beaten = true;
            optimum.lost.extend(next.into_iter().map(|(group, _)| group));
            return self.delete_rows(id, beaten, join).map(|()| true);
        }
        evaluation.begin_writing(table, tables);
        for (group, value) in next {
            evaluation.optima[at].groups[group].admitted = Some(value);
            tables[table].insert(&evaluation.optima[at].row(group, value));
        }
        evaluation.notice(table, tables);
        Ok(true)
    }

    /// A row of the source, of lower rank, that gives a row of an optimum its value.
    pub(super) fn winner(&mut self, id: ComponentId, at: usize, row: &[Term], below: Rank) -> Option<RowId> {
        let evaluation = &self.derived.evaluations[id];
        let tables = &mut self.store.tables;
        let Optimum { grouping, source, .. } = &evaluation.optima[at];
        let numbers = grouping.rows_of(self.terms, &mut tables[*source], row, None).into_iter();
        let equal =
            numbers.filter(|&number| row.last() == Some(&grouping.value_of(tables[*source].rows().get(number))));
        equal.map(|number| tables.id(*source, number)).find(|&found| evaluation.rank(found) < below)
    }
}
