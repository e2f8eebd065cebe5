//! The rows of a base, told and derived, and the log of their changes. It knows nothing of rules.
//!
//! Each predicate has a [`Table`] of told rows, which remember where and when they were told. The
//! other tables belong to whoever created them.

mod buckets;
mod columns;
mod id_map;
mod index;
mod lists;
mod log;
mod long;
mod members;
mod origins;
mod predicate;
mod repeats;
mod rows;
mod sorted;
mod statistics;
mod table;
#[cfg(test)]
mod tests;

pub use columns::{Columns, all_columns, columns_where};
pub use index::Key;
pub use lists::Lists;
pub use log::{Change, Log, Reader, Topic};
pub use origins::Origin;
pub use predicate::Predicate;
pub use rows::Position;
pub use sorted::{SortKey, Span};
pub use table::{Access, Table};

use crate::source::{FileId, Source, Stamp, Told};
use crate::term::{Term, Terms};
use crate::threads::{ONE_THREAD, Threads};
use indexmap::IndexMap;
use repeats::Repeats;
use rustc_hash::{FxBuildHasher, FxHashMap};
use slab::Slab;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(u32);

/// Names a row for as long as it stays in its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RowId {
    pub table: TableId,
    pub position: Position,
}

#[derive(Default)]
pub struct Tables(Slab<Table>);

impl Tables {
    pub fn create(&mut self, width: usize) -> TableId {
        TableId(self.0.insert(Table::new(width)) as u32)
    }

    pub fn release(&mut self, id: TableId) {
        self.0.remove(id.0 as usize);
    }

    #[inline]
    pub fn id(&self, table: TableId, number: u32) -> RowId {
        RowId { table, position: self[table].rows().position(number) }
    }

    /// The number of a row, if it is still there.
    #[inline]
    pub fn number(&self, id: RowId) -> Option<u32> {
        let rows = self.0.get(id.table.0 as usize)?.rows();
        let number = rows.number_from(id.position);
        (number < rows.end() && rows.position(number) == id.position && !rows.is_removed(number)).then_some(number)
    }

    pub fn get(&self, id: RowId) -> Option<&[Term]> {
        self.number(id).map(|number| self[id.table].rows().get(number))
    }

    #[inline]
    pub fn origin(&self, id: RowId) -> Option<Origin> {
        self[id.table].origin(self.number(id)?)
    }
}

impl std::ops::Index<TableId> for Tables {
    type Output = Table;

    #[inline]
    fn index(&self, id: TableId) -> &Table {
        &self.0[id.0 as usize]
    }
}

impl std::ops::IndexMut<TableId> for Tables {
    #[inline]
    fn index_mut(&mut self, id: TableId) -> &mut Table {
        &mut self.0[id.0 as usize]
    }
}

#[derive(Default)]
pub struct Store {
    pub tables: Tables,
    pub log: Log,
    /// The table of each predicate, and whether it has ever had a row.
    told: IndexMap<Predicate, (TableId, bool), FxBuildHasher>,
    predicates: FxHashMap<TableId, Predicate>,
    /// For a table with rows that were told again, those tellings, and a number that goes up when they change.
    repeats: FxHashMap<TableId, (Repeats, u64)>,
    clock: Stamp,
}

#[inline]
fn tick(clock: &mut Stamp) -> Stamp {
    *clock = clock.wrapping_add(1).max(1);
    *clock
}

impl Store {
    /// Goes up at every change to what is told.
    pub fn clock(&self) -> Stamp {
        self.clock
    }

    pub fn tick(&mut self) -> Stamp {
        tick(&mut self.clock)
    }

    fn entry(&mut self, predicate: Predicate) -> &mut (TableId, bool) {
        self.told.entry(predicate).or_insert_with(|| {
            let table = self.tables.create(predicate.arity as usize);
            self.predicates.insert(table, predicate);
            (table, false)
        })
    }

    /// The table for a predicate's told rows.
    pub fn table(&mut self, predicate: Predicate) -> TableId {
        self.entry(predicate).0
    }

    /// The predicate whose told rows a table holds.
    pub fn predicate(&self, table: TableId) -> Option<Predicate> {
        self.predicates.get(&table).copied()
    }

    /// The predicate's table, if it has ever had a row.
    pub fn told_table(&self, predicate: Predicate) -> Option<&Table> {
        self.told.get(&predicate).filter(|&&(_, has_rows)| has_rows).map(|&(table, _)| &self.tables[table])
    }

    /// The predicates that have ever had a row.
    pub fn told_predicates(&self) -> impl Iterator<Item = Predicate> {
        self.told.iter().filter(|(_, (_, has_rows))| *has_rows).map(|(&predicate, _)| predicate)
    }

    /// The rows that were told as ground literals.
    pub fn told_rows(&self) -> impl Iterator<Item = (Predicate, &[Term], Told)> {
        self.told.keys().flat_map(|&predicate| self.told_rows_of(predicate))
    }

    /// Those of one predicate, oldest first.
    pub fn told_rows_of(&self, predicate: Predicate) -> impl Iterator<Item = (Predicate, &[Term], Told)> {
        self.told_table(predicate).into_iter().flat_map(move |table| {
            table.rows().live().filter_map(move |number| {
                let Origin { told, stamp } = table.origin(number)?;
                Some((predicate, table.rows().get(number), Told { source: told?, stamp }))
            })
        })
    }

    pub fn origin(&mut self, predicate: Predicate, row: &[Term]) -> Option<&mut Origin> {
        let table = &mut self.tables[self.told.get(&predicate)?.0];
        table.find(row).and_then(|number| table.origins.get_mut(number))
    }

    /// The further times that the rows of a predicate were told, oldest first.
    pub fn repeats(&self, predicate: Predicate) -> impl Iterator<Item = (&[Term], Source)> {
        let repeats = self.told.get(&predicate).and_then(|(table, _)| self.repeats.get(table));
        repeats.into_iter().flat_map(|(repeats, _)| repeats.iter()).map(|(row, source, _)| (row, source))
    }

    /// Each time that a row of the predicate was told. One line may be given twice.
    pub fn tellings(&self, predicate: Predicate) -> impl Iterator<Item = (&[Term], Source)> {
        self.told_rows_of(predicate).map(|(_, row, told)| (row, told.source)).chain(self.repeats(predicate))
    }

    /// The same for the rows of another table, each by its number there.
    pub fn each_telling_among(&self, predicate: Predicate, rows: &mut Table, mut visit: impl FnMut(u32, Source)) {
        let Some(table) = self.told_table(predicate) else { return };
        // A filter that fits the processor's cache turns away nearly all the others.
        let mut filter = vec![0u64; rows.count() as usize / 2 + 1];
        let words = filter.len() as u64;
        let place = |row: &[Term]| {
            let hash = crate::term::hash_terms(row.iter().copied());
            ((((hash >> 32) * words) >> 32) as usize, 1 << (hash % 64))
        };
        for (word, bit) in rows.iter().map(place) {
            filter[word] |= bit;
        }
        let mut find = |row: &[Term]| {
            let (word, bit) = place(row);
            if filter[word] & bit == 0 { None } else { rows.find(row) }
        };
        for number in table.rows().live() {
            if let Some(found) = find(table.rows().get(number))
                && let Some(source) = table.origin(number).and_then(|origin| origin.told)
            {
                visit(found, source);
            }
        }
        for (row, source) in self.repeats(predicate) {
            if let Some(number) = find(row) {
                visit(number, source);
            }
        }
    }

    /// Zero if no row of the predicate was told twice. It goes up whenever their sources change.
    pub fn retellings(&self, predicate: Predicate) -> u64 {
        self.told.get(&predicate).and_then(|(table, _)| self.repeats.get(table)).map_or(0, |&(_, version)| version)
    }

    /// Each line that told a row, oldest first.
    pub fn sources(&mut self, terms: &Terms, predicate: Predicate, row: &[Term]) -> Vec<Source> {
        let first = self.origin(predicate, row).and_then(|origin| origin.told);
        first.map(|first| self.sources_after(terms, predicate, row, first)).unwrap_or_default()
    }

    /// The same, where the first is known.
    pub fn sources_after(&mut self, terms: &Terms, predicate: Predicate, row: &[Term], first: Source) -> Vec<Source> {
        let Some((repeats, _)) = self.told.get(&predicate).and_then(|(table, _)| self.repeats.get_mut(table)) else {
            return vec![first];
        };
        crate::source::distinct(std::iter::once(first).chain(repeats.of(terms, row)).collect())
    }

    /// Makes a row no longer told, and says whether it was. The row itself stays.
    pub fn untell(&mut self, predicate: Predicate, row: &[Term]) -> bool {
        let was_told = self.origin(predicate, row).is_some_and(|origin| origin.told.take().is_some());
        if let Some((repeats, version)) =
            self.told.get(&predicate).and_then(|(table, _)| self.repeats.get_mut(table)).filter(|_| was_told)
        {
            repeats.cancel(row);
            *version += 1;
        }
        was_told
    }

    /// Drops what some files told of a predicate, and returns the rows that no other file has told.
    pub fn forget_files(&mut self, predicate: Predicate, is_forgotten: &dyn Fn(FileId) -> bool) -> Table {
        let id = self.table(predicate);
        let mut orphans = Table::new(predicate.arity as usize);
        let mut numbers = Vec::new();
        let table = &mut self.tables[id];
        for number in table.rows().live() {
            if table.origin(number).and_then(|origin| origin.told).is_some_and(|source| is_forgotten(source.file)) {
                orphans.insert(table.rows().get(number));
                numbers.push(Some(number));
            }
        }
        if let Some((repeats, version)) = self.repeats.get_mut(&id) {
            *version += 1;
            repeats.retain(|row, source, _| {
                if is_forgotten(source.file) {
                    return false;
                }
                let adopted = orphans.find(row).and_then(|at| numbers[at as usize].take());
                adopted
                    .and_then(|number| table.origins.get_mut(number))
                    .map(|origin| origin.told = Some(source))
                    .is_none()
            });
        }
        let mut rest = Table::new(orphans.width());
        for number in numbers.into_iter().flatten() {
            rest.insert(table.rows().get(number));
        }
        rest
    }

    /// Adds a row, unless it is there.
    pub fn add(&mut self, predicate: Predicate, row: &[Term], told: Option<Source>) {
        self.add_all(predicate, 1, row, |_| told, &ONE_THREAD);
    }

    /// Adds those of so many rows that are new. They lie end to end, and `told` gives the source of each.
    #[inline]
    pub fn add_all(
        &mut self,
        predicate: Predicate,
        count: usize,
        cells: &[Term],
        told: impl Fn(usize) -> Option<Source>,
        threads: &Threads,
    ) {
        let entry = self.entry(predicate);
        let (id, was_introduced) = std::mem::replace(entry, (entry.0, true));
        if !was_introduced {
            self.log.record(Change::Introduced(predicate));
        }
        let table = &mut self.tables[id];
        let start = table.rows().next_position();
        let mut origins = std::mem::take(&mut table.origins);
        let width = table.width();
        let mut done = 0;
        let mut repeat = |old: std::ops::Range<usize>, clock: &mut Stamp| {
            for (at, source) in old.filter_map(|at| Some((at, told(at)?))) {
                let (repeats, version) = self.repeats.entry(id).or_insert_with(|| (Repeats::new(width), 0));
                repeats.push(&cells[at * width..][..width], source, clock.wrapping_add(1));
                *version += 1;
            }
        };
        table.insert_all(count, cells, threads, |new| {
            repeat(std::mem::replace(&mut done, new.end)..new.start, &mut self.clock);
            for at in new {
                origins.push(Origin { told: told(at), stamp: tick(&mut self.clock) });
            }
        });
        repeat(done..count, &mut self.clock);
        if done < count && told(done).is_some() {
            tick(&mut self.clock);
        }
        table.origins = origins;
        let end = table.rows().next_position();
        if start < end {
            self.log.record(Change::Added(id, start..end));
        }
    }

    /// Removes the told rows that came after this time, without the memory that a record of each would take.
    pub fn truncate(&mut self, time: Stamp) {
        for &(table, _) in self.told.values() {
            self.tables[table].truncate(time);
        }
        for (rows, _) in self.repeats.values_mut() {
            rows.retain(|_, _, stamp| stamp <= time);
        }
        self.log.forget();
    }

    /// Removes a predicate's row, if it is there.
    pub fn remove(&mut self, terms: &Terms, predicate: Predicate, row: &[Term]) {
        let table = self.table(predicate);
        if let Some(number) = self.tables[table].find(row) {
            self.remove_row(terms, table, number);
            self.tables[table].tidy();
            self.tick();
        }
    }

    /// Makes these the rows of a predicate that nothing tells.
    pub fn replace(&mut self, terms: &Terms, predicate: Predicate, rows: &Table) {
        let id = self.table(predicate);
        let stale: Vec<Vec<Term>> = self.tables[id].iter().filter(|row| !rows.contains(row)).map(Vec::from).collect();
        for row in &stale {
            self.remove(terms, predicate, row);
        }
        for row in rows.iter() {
            self.add(predicate, row, None);
        }
    }

    /// Removes a row of any table. The other rows keep their numbers.
    pub fn remove_row(&mut self, terms: &Terms, table: TableId, number: u32) {
        self.log.record(Change::Removed(table, self.tables[table].rows().get(number).into()));
        self.tables[table].remove(terms, number);
    }
}
