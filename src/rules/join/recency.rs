//! Branch and bound, for a search that wants only the solution with the newest facts. Rows are
//! tried newest first, until even the newest rows of the remaining atoms could not equal the best.

use crate::source::Stamp;
use crate::store::{TableId, Tables};
use smallvec::SmallVec;

/// The stamps of the told facts that a solution matched, newest first.
pub type Recency = SmallVec<[Stamp; 8]>;

/// Derived rows have no time, so a great many solutions may tie. The best of this many will do.
const MOST_TIES: usize = 16;

#[derive(Default)]
pub struct RecencyBound {
    pub best: Recency,
    /// For each atom, its table of told facts and the newest stamp that it can match.
    pub newest: SmallVec<[(TableId, Stamp); 8]>,
    /// How many solutions have been as recent as the best.
    pub ties: usize,
    pub has_pruned: bool,
}

impl RecencyBound {
    /// Whether no solution with these rows can equal the best.
    pub(super) fn excludes(&mut self, tables: &Tables, matched: impl Iterator<Item = (TableId, u32)>) -> bool {
        if self.ties == 0 {
            return false;
        }
        let mut remaining = self.newest.clone();
        let mut bound = Recency::new();
        for (table, row) in matched {
            if let Some(at) = remaining.iter().position(|&(known, _)| known == table) {
                remaining.swap_remove(at);
            }
            bound.extend(tables[table].origin(row).map(|origin| origin.stamp));
        }
        bound.extend(remaining.into_iter().map(|(_, stamp)| stamp));
        bound.sort_unstable_by(|a, b| b.cmp(a));
        let is_excluded = bound < self.best || (bound == self.best && self.ties >= MOST_TIES);
        self.has_pruned |= is_excluded;
        is_excluded
    }
}
