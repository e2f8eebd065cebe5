//! A table and its indexes against a plain list of rows, and the log against its invariants.

use super::*;
use crate::testing::seeded;
use proptest::prelude::*;
use std::ops::{Bound, RangeBounds};

proptest! {
    #![proptest_config(ProptestConfig { cases: seeded().cases / 16, ..seeded() })]

    /// Few keys make long buckets, and the long run of removals makes the table close its gaps.
    #[test]
    fn a_table_finds_what_a_list_does(
        keys in 1..60i64,
        steps in prop::collection::vec((0..100usize, 0..60i64, -999..999i64, any::<prop::sample::Index>()), 6_000),
    ) {
        let (mut terms, mut table, mut list) = (Terms::default(), Table::new(2), Vec::<([Term; 2], Position)>::new());
        for (time, (dice, key, value, index)) in steps.into_iter().enumerate() {
            let row = [terms.integer(key % keys), terms.integer(value)];
            if dice < if time < 3_000 { 90 } else { 10 } {
                let position = table.rows().next_position();
                prop_assert_eq!(table.insert(&row), !list.iter().any(|entry| entry.0 == row));
                list.extend((table.rows().next_position() > position).then_some((row, position)));
            } else if !list.is_empty() {
                let (row, position) = list.remove(index.index(list.len()));
                let number = table.find(&row).unwrap();
                prop_assert_eq!((table.rows().position(number), table.rows().number_from(position)), (position, number));
                table.remove(&terms, number);
                table.tidy();
                prop_assert!(!table.contains(&row));
            }
            if dice % 16 == 0 {
                let mut expected: Vec<&[Term]> = list.iter().map(|entry| &entry.0[..]).collect();
                expected.retain(|other| other[0] == row[0]);
                let found = table.candidates(&terms, &[row[0], Term::variable(0)]);
                prop_assert_eq!(Vec::from_iter(found.iter().map(|&at| table.rows().get(at))), expected.clone());

                let (key, range) = (SortKey { equal: 1, column: 1 }, (Bound::Excluded(value), Bound::Included(500)));
                table.prepare(&terms, Access::Sorted(key), table.rows().end(), &ONE_THREAD);
                let bounds = [range.0, range.1].map(|bound| bound.map(|limit| terms.integer(limit)));
                let index = table.sorted_index(key, 0).unwrap();
                let mut span = index.span(&terms, table.rows(), &row, bounds);
                expected.retain(|other| range.contains(&other[1].as_small_integer().unwrap()));
                expected.sort_by_key(|other| other[1].as_small_integer());
                let found = std::iter::from_fn(|| index.next(&mut span)).map(|at| table.rows().get(at));
                prop_assert_eq!(Vec::from_iter(found), expected);
            }
        }
    }

    /// There are enough rows for the table to be split into shards, and lines both at even steps and not.
    #[test]
    fn rows_added_together_are_added_as_one_by_one(width in 1..4usize, values in 50..60_000u64, seed: u64) {
        let random = |at: usize| crate::shards::mix(seed ^ at as u64);
        let cells: Vec<Term> = (0..width * 80_000).map(|at| Term::counter((random(at) % values) as usize)).collect();
        let file = crate::source::Files::default().id("rows", None);
        let source = |at: usize| Some(Source { file, line: at as u32 });
        let (mut store, predicate) = (Store::default(), Predicate::hidden(0, width));
        let threads = Threads::new(std::num::NonZeroUsize::new(3));
        for (number, rows) in cells.chunks(width * 20_000).enumerate() {
            store.add_all(predicate, 20_000, rows, |at| source(number * 20_000 + at), &threads);
        }
        let mut expected = IndexMap::new();
        cells.chunks(width).enumerate().for_each(|(at, row)| { expected.entry(row).or_insert(at as u32); });
        prop_assert!(store.told_rows().map(|(_, row, told)| (row, told.source.line)).eq(expected.clone()));
        let table = store.table(predicate);
        prop_assert!(expected.keys().zip(0..).all(|(row, number)| store.tables[table].find(row) == Some(number)));
    }
}

#[test]
fn each_reader_gets_each_change_once() {
    let mut log = Log::default();
    let table = TableId(0);
    let (mut eager, mut idle) = (Reader::default(), Reader::default());
    assert!(log.read(&mut eager).is_none() && log.read(&mut idle).is_none());
    log.record(Change::Added(table, 0..2));
    log.record(Change::Added(table, 2..3));
    assert!(matches!(&log.read(&mut eager).unwrap()[..], [Change::Added(_, rows)] if *rows == (0..3)));
    log.record(Change::Added(table, 3..4));
    assert!(matches!(&log.read(&mut eager).unwrap()[..], [Change::Added(_, rows)] if *rows == (3..4)));
    assert_eq!(log.read(&mut idle).unwrap().len(), 2);
    for _ in 0..2_000_000 {
        log.record(Change::Cleared(table));
    }
    assert_eq!(log.read(&mut eager).unwrap().len(), 2_000_000);
    assert!(log.read(&mut idle).is_none() && log.is_read(&idle));
}
