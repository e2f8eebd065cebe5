//! Branch and bound, for a search that wants only the solution with the newest facts. Rows are
//! tried newest first, until even the newest rows of the remaining atoms could not equal the best.

use super::matcher::Premise;
use super::store::{TableId, Tables};
use crate::source::Stamp;
use smallvec::SmallVec;

/// The stamps of the told facts that a solution matched, newest first.
pub type Recency = SmallVec<[Stamp; 8]>;

#[derive(Default)]
pub struct Horizon {
    pub best: Recency,
    /// For each atom, its table of told facts and the newest stamp that it can match.
    pub newest: SmallVec<[(TableId, Stamp); 8]>,
    pub has_pruned: bool,
}

impl Horizon {
    pub(super) fn excludes(&mut self, tables: &Tables, premises: &[Premise], candidate: (TableId, u32)) -> bool {
        let (mut remaining, mut bound) = (self.newest.clone(), Recency::new());
        let matched = premises
            .iter()
            .filter_map(|premise| if let Premise::Row(table, row) = *premise { Some((table, row)) } else { None });
        for (table, row) in matched.chain([candidate]).filter(|_| !self.best.is_empty()) {
            remaining.iter().position(|atom| atom.0 == table).into_iter().for_each(|at| _ = remaining.swap_remove(at));
            bound.push(tables[table].origins[row as usize].stamp);
        }
        bound.extend(remaining.into_iter().map(|atom| atom.1));
        bound.sort_unstable_by(|a, b| b.cmp(a));
        self.has_pruned |= bound < self.best;
        bound < self.best
    }
}
