//! A semi-join for pairs. Where many pairs in a row share a value, its partners are read once into a
//! Bloom filter, which rules out most of those pairs without a lookup each.

use crate::store::{Key, Table};
use crate::term::Term;

/// Shorter runs do not repay a filter.
const LEAST_RUN: usize = 12;

fn bit(value: u32) -> (usize, u64) {
    let hash = value.wrapping_mul(0x9e37_79b9) >> 21;
    (hash as usize / 64, 1 << (hash % 64))
}

/// For each pair, whether it may be among the rows before `end`, if an index that is there can tell.
pub fn sift(table: &Table, end: u32, pairs: [&[Term]; 2]) -> Option<Vec<bool>> {
    let has_runs = |&column: &usize| {
        let values = pairs[column];
        values.windows(2).filter(|pair| pair[0] != pair[1]).count() < values.len() / LEAST_RUN
    };
    let (column, index) = [1, 0].into_iter().find_map(|column| {
        Some((column, table.index(Key::of_pairs(column as u8), end)?.1)).filter(|_| has_runs(&column))
    })?;
    let mut may_be = Vec::with_capacity(pairs[0].len());
    for run in pairs[column].chunk_by(|a, b| a == b) {
        let partners = index.get(run[0].bits());
        let others = &pairs[1 - column][may_be.len()..][..run.len()];
        if partners.len() > 4 * run.len() {
            may_be.resize(may_be.len() + run.len(), true);
            continue;
        }
        let mut filter = [0; 32];
        for (word, bit) in partners.iter().map(|&partner| bit(partner)) {
            filter[word] |= bit;
        }
        may_be.extend(others.iter().map(|other| bit(other.bits())).map(|(word, bit)| filter[word] & bit != 0));
    }
    Some(may_be)
}
