//! Works out an aggregate that is not recursive, and keeps it up to date.
//!
//! A call asks the source for the rows of the groups that it names, and tallies them. If the source
//! answers from all its rows, every group is tallied. After a change, a new row is added to its group's
//! tally, and only a group that has lost a row is tallied again.

use super::Fixpoint;
use crate::compute::Tally;
use crate::flow::Flow;
use crate::problem::{Checked, Problem};
use crate::rules::goal::Target;
use crate::rules::join::Reply;
use crate::rules::program::{ComponentId, Grouping, RelationId};
use crate::store::{Position, Table, TableId};
use crate::term::{Args, Term, Terms};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::sync::Arc;

/// A table with rows of the source, and the subgoal that they end in.
pub type Place = (TableId, Option<Term>);

pub struct Groups {
    pub grouping: Arc<Grouping>,
    table: TableId,
    all: IndexMap<Args, Group, FxBuildHasher>,
    /// The source's subgoals that have been tallied, until all its rows are.
    subgoals: FxHashSet<Term>,
    /// From then on: the table of those rows, and the position up to which they are tallied.
    whole: Option<(TableId, Position)>,
    /// The groups that skip values.
    skipping: IndexSet<usize, FxBuildHasher>,
    /// The groups whose rows in the table are out of date.
    changed: Vec<usize>,
}

struct Group {
    tally: Tally,
    place: Place,
    /// In the table.
    value: Option<Term>,
    has_changed: bool,
}

impl Grouping {
    #[inline]
    pub(super) fn group_of(&self, terms: &Terms, row: &[Term]) -> Checked<Args> {
        let mut group = Args::new();
        for &column in &self.groups {
            group.push(row[column]);
        }
        let counted =
            if self.aggregation.fold().lists_values() { self.value.map_or(row, |at| &row[at..=at]) } else { &[] };
        if group.iter().chain(counted).all(|term| term.is_ground()) {
            return Ok(group);
        }
        Err(Problem::new(format!("`{}` has a solution that holds of everything", self.text(terms)))
            .advise("add a conjunct that gives each of its variables a value"))
    }

    #[inline]
    pub(super) fn value_of(&self, row: &[Term]) -> Term {
        self.value.map_or(Term::NIL, |column| row[column])
    }

    /// The arguments that ask the source for some groups.
    fn pattern(&self, groups: &[Term]) -> Args {
        let mut pattern: Args = (0..self.width as u32).map(Term::variable).collect();
        for (&at, &value) in self.groups.iter().zip(groups).filter(|(_, value)| value.is_ground()) {
            pattern[at] = value;
        }
        pattern
    }

    /// The numbers of a group's rows in the source. An empty group stands for all.
    pub(super) fn rows_of(&self, terms: &Terms, table: &mut Table, group: &[Term], subgoal: Option<Term>) -> Vec<u32> {
        let pattern: Args = self.pattern(group).into_iter().chain(subgoal).collect();
        let mut numbers = table.candidates(terms, &pattern);
        let agrees = |(wanted, value): (&Term, &Term)| wanted.is_variable() || wanted == value || !value.is_ground();
        numbers.retain(|&number| pattern.iter().zip(table.rows().get(number)).all(agrees));
        numbers
    }
}

impl Groups {
    /// How many values the groups leave out, and one of them.
    pub fn skipped(&self) -> Option<(u32, Term)> {
        let each = self.skipping.iter().filter_map(|&at| self.all[at].tally.skipped(self.grouping.aggregation.fold()));
        each.reduce(|(all, example), (more, _)| (all + more, example))
    }

    pub fn place(&self, group: &[Term]) -> Option<Place> {
        self.all.get(group).map(|group| group.place)
    }

    /// The tally of a group that is about to change. With `afresh`, it is emptied first.
    #[inline]
    fn tally(&mut self, group: Args, place: Place, afresh: bool) -> &mut Tally {
        let entry = self.all.entry(group);
        let at = entry.index();
        let group = entry.or_insert_with(|| Group { tally: Tally::default(), place, value: None, has_changed: false });
        if !std::mem::replace(&mut group.has_changed, true) {
            self.changed.push(at);
            group.place = place;
            if afresh {
                group.tally = Tally::default();
            }
        }
        &mut group.tally
    }
}

impl Fixpoint<'_> {
    /// Makes the rows of an aggregate ready for the groups that match `args`.
    pub(super) fn call_aggregate(&mut self, relation: RelationId, grouping: Arc<Grouping>, args: &[Term]) -> Flow {
        let id = self.derived.program[relation].component;
        let before = self.derived.partial_answers;
        let (source, subgoal) = match grouping.source {
            _ if self.derived.complete.contains(&id) => return Ok(()),
            Target::Table(table) => (table, None),
            Target::Relation(source) => match self.call(source, &grouping.pattern(args))? {
                Reply::Rows(table, subgoal) if self.derived.partial_answers == before => (table, subgoal),
                _ => return Ok(()),
            },
        };
        self.derived.evaluations.watch_input(id, source);
        let mut groups = self.derived.evaluations[id].groups.take().unwrap_or_else(|| {
            Box::new(Groups {
                grouping: grouping.clone(),
                table: self.derived.program[relation].full,
                all: IndexMap::default(),
                subgoals: FxHashSet::default(),
                whole: None,
                skipping: IndexSet::default(),
                changed: Vec::new(),
            })
        });
        let flow = match subgoal {
            Some(subgoal) if !groups.subgoals.insert(subgoal) => Ok(()),
            Some(_) => self.tally_afresh(&mut groups, &[], (source, subgoal)),
            None => {
                groups.whole = Some((source, 0));
                self.derived.complete.insert(id);
                self.tally_new_rows(id, &mut groups, true)
            }
        };
        let flow = flow.and_then(|()| self.write_groups(&mut groups));
        self.derived.evaluations[id].groups = Some(groups);
        if flow.is_err() {
            self.derived.evaluations[id].is_stale = true;
            self.derived.unfinished.insert(id);
        }
        flow
    }

    /// Takes in the changes to the source.
    pub(super) fn regroup(&mut self, id: ComponentId, groups: &mut Groups) -> Flow {
        if groups.whole.is_some() {
            self.tally_new_rows(id, groups, false)?;
            self.write_groups(groups)?;
        }
        let mut changed = IndexMap::<Args, Place, FxBuildHasher>::default();
        for (&table, changes) in &self.derived.evaluations[id].changes {
            let rows = self.store.tables[table].rows();
            let added = changes.added.iter().filter(|_| groups.whole.is_none()).flat_map(|added| rows.numbers(added));
            let removed = changes.removed.into_iter().flat_map(|removed| self.store.tables[removed].iter());
            for row in added.map(|number| rows.get(number)).chain(removed) {
                let subgoal = row.get(groups.grouping.width).copied();
                let is_tallied = match groups.whole {
                    Some((whole, _)) => table == whole,
                    None => subgoal.is_some_and(|subgoal| groups.subgoals.contains(&subgoal)),
                };
                if is_tallied {
                    changed.insert(groups.grouping.group_of(self.terms, row)?, (table, subgoal));
                }
            }
        }
        for (group, place) in changed {
            groups.tally(group.clone(), place, true);
            self.tally_afresh(groups, &group, place)?;
        }
        self.write_groups(groups)
    }

    fn tally_new_rows(&mut self, id: ComponentId, groups: &mut Groups, afresh: bool) -> Flow {
        let Some((table, seen)) = &mut groups.whole else { return Ok(()) };
        let (table, rows) = (*table, self.store.tables[*table].rows());
        let numbers = rows.number_from(std::mem::replace(seen, rows.next_position()))..rows.end();
        self.derived.evaluations[id].cost += numbers.len() as u64;
        self.tally_rows(groups, numbers, (table, None), afresh)
    }

    fn tally_afresh(&mut self, groups: &mut Groups, group: &[Term], place @ (table, subgoal): Place) -> Flow {
        let numbers = groups.grouping.rows_of(self.terms, &mut self.store.tables[table], group, subgoal);
        self.tally_rows(groups, numbers.into_iter(), place, true)
    }

    fn tally_rows(
        &mut self,
        groups: &mut Groups,
        numbers: impl Iterator<Item = u32>,
        place: Place,
        afresh: bool,
    ) -> Flow {
        let grouping = groups.grouping.clone();
        let rows = self.store.tables[place.0].rows();
        for row in numbers.filter(|&number| !rows.is_removed(number)).map(|number| rows.get(number)) {
            self.budget.step()?;
            let tally = groups.tally(grouping.group_of(self.terms, row)?, place, afresh);
            let added = tally.add(self.terms, grouping.aggregation.fold(), grouping.value_of(row));
            added.map_err(|_| overflow(self.terms, &grouping))?;
        }
        Ok(())
    }

    /// Brings the rows of the groups that have changed up to date.
    fn write_groups(&mut self, groups: &mut Groups) -> Flow {
        let fold = groups.grouping.aggregation.fold();
        for at in groups.changed.drain(..) {
            self.budget.spend(1 + self.terms.take_work())?;
            let Some((key, group)) = groups.all.get_index_mut(at) else { continue };
            let value = group.tally.value(self.terms, fold).map_err(|_| overflow(self.terms, &groups.grouping))?;
            group.has_changed = false;
            groups.skipping.extend(group.tally.skipped(fold).map(|_| at));
            let old = std::mem::replace(&mut group.value, value);
            let row = |value: Term| key.iter().copied().chain([value]).collect::<Args>();
            let stale = old.filter(|_| old != value).and_then(|old| self.store.tables[groups.table].find(&row(old)));
            if let Some(number) = stale {
                self.store.remove_row(self.terms, groups.table, number);
            }
            if let Some(value) = value {
                self.store.tables[groups.table].insert(&row(value));
            }
        }
        Ok(())
    }
}

fn overflow(terms: &Terms, grouping: &Grouping) -> Box<Problem> {
    Problem::new(format!("overflow in `{}`", grouping.text(terms))).advise("a number has at most 28 whole digits")
}
