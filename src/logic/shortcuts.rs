//! Two ways for the matcher to pass over rows that cannot lead to anything new. Neither changes
//! what a search finds for its caller.

use super::goal::Target;
use super::matcher::{Detail, Premise, Search};
use super::plan::Operation;
use super::store::{TableId, Tables};
use crate::source::Stamp;
use crate::term::{Args, Term};
use smallvec::SmallVec;

/// The stamps of the told facts that a solution matched, newest first.
pub type Recency = SmallVec<[Stamp; 8]>;

/// A semi-join: one lookup decides whether a row is worth binding. It is that of the next atom if
/// the row makes it ground, or that of the rule's head if the row completes the body.
pub(super) struct Lookahead {
    table: TableId,
    probe: Args,
    /// Each place in the probe that takes a column of the row.
    copies: SmallVec<[(u8, u8); 4]>,
    goes_on_if_present: bool,
}

impl Lookahead {
    /// `args` is the atom being matched, whose arguments are ground or distinct variables.
    pub fn new(tables: &Tables, search: &Search, args: &[Term], next: usize) -> Option<Lookahead> {
        let (table, wanted, goes_on_if_present) = match (&search.plan.steps[next].operation, &search.frame.head) {
            _ if search.frame.detail != Detail::Bindings => return None,
            (&Operation::Match { target: Target::Table(table), ref args, .. }, _)
                if tables[table].open_shapes().is_empty() =>
            {
                (table, args, true)
            }
            (Operation::Done, Some((table, head))) => (*table, head, false),
            _ => return None,
        };
        let probe: Args = wanted.iter().map(|&arg| search.frame.bindings.shallow(arg)).collect();
        let copy = |(place, open): (usize, &Term)| {
            Some((u8::try_from(place).ok()?, args.iter().position(|arg| arg == open)? as u8))
        };
        let copies = probe.iter().enumerate().filter(|(_, arg)| !arg.is_ground()).map(copy).collect::<Option<_>>()?;
        Some(Lookahead { table, probe, copies, goes_on_if_present })
    }

    #[inline]
    pub fn admits(&mut self, tables: &Tables, row: &[Term]) -> bool {
        let probe = self.probe.as_mut_slice();
        self.copies.iter().for_each(|&(place, column)| probe[place as usize] = row[column as usize]);
        tables[self.table].contains(probe) == self.goes_on_if_present
    }
}

/// Branch and bound, for a search that wants only the solution with the newest facts. Rows are
/// tried newest first, until even the newest rows of the remaining atoms could not equal the best.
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
