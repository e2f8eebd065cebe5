//! A semi-join: passes over the rows of an atom that cannot lead to anything new, by one lookup each
//! and before any variable is bound. It never changes what a search finds.

use super::Solver;
use super::goal::Target;
use super::matcher::{Detail, Search};
use super::plan::Operation;
use super::store::{Key, Rows, TableId};
use crate::term::{Args, Term};
use smallvec::SmallVec;

/// Fewer rows than this do not repay a semi-join, and fewer than this many not a sketch.
const FEW_ROWS: usize = 3;
const FEW_FOR_SKETCH: usize = 12;

/// A bit for each value of a small set: a Bloom filter with one hash.
struct Sketch([u64; 32]);

impl Sketch {
    fn place(value: Term) -> (usize, u64) {
        let hash = value.bits().wrapping_mul(0x9e37_79b9) >> 21;
        (hash as usize / 64, 1 << (hash % 64))
    }

    fn of(values: impl Iterator<Item = Term>) -> Sketch {
        let mut words = [0; 32];
        values.map(Sketch::place).for_each(|(word, bit)| words[word] |= bit);
        Sketch(words)
    }

    fn may_contain(&self, value: Term) -> bool {
        let (word, bit) = Sketch::place(value);
        self.0[word] & bit != 0
    }
}

impl Solver<'_> {
    /// Those of `rows` that are worth binding, if one lookup each can tell. It is that
    /// of the next atom if the row makes it ground, or of the rule's head if the row ends the body.
    /// `args` is the atom being matched, whose arguments are ground or distinct variables.
    #[inline]
    pub(super) fn sift(
        &mut self,
        search: &Search,
        source: TableId,
        rows: Rows,
        args: &[Term],
        next: usize,
    ) -> Option<SmallVec<[u32; 16]>> {
        let tables = &mut self.store.tables;
        let (column, entries) = tables[source].covered(rows).filter(|(_, entries)| entries.len() >= FEW_ROWS)?;
        let (table, wanted, is_needed) = match (&search.plan.steps[next].operation, &search.frame.head) {
            _ if search.frame.detail != Detail::Bindings || !tables[source].open_shapes().is_empty() => return None,
            (&Operation::Match { target: Target::Table(table), ref args, .. }, _)
                if tables[table].open_shapes().is_empty() =>
            {
                (table, args, true)
            }
            (Operation::Done, Some((table, head))) => (*table, head, false),
            _ => return None,
        };
        let mut probe: Args = wanted.iter().map(|&arg| search.frame.bindings.shallow(arg)).collect();
        let mut open = (0..probe.len()).filter(|&place| !probe[place].is_ground());
        let place = open.next().filter(|&place| open.next().is_none() && args.get(column) == Some(&probe[place]))?;
        // The other side of the join is one bucket too, which is cheaper to read than to probe.
        let mut sketch = None;
        if is_needed && entries.len() >= FEW_FOR_SKETCH && probe.len() == 2 {
            let most = 4 * entries.len();
            let others =
                tables[table].lookup(self.terms, Key { shape: 0b11, columns: 0b10 >> place, inner: None }, &probe);
            let others = tables[table].covered(others).filter(|(_, others)| others.len() <= most);
            sketch = others.map(|(_, others)| Sketch::of(others.iter().map(|entry| entry.1)));
        }
        let (probe, table, mut kept) = (probe.as_mut_slice(), &tables[table], SmallVec::new());
        for &(row, value) in tables[source].covered(rows)?.1 {
            probe[place] = value;
            if sketch.as_ref().is_none_or(|sketch| sketch.may_contain(value)) && table.contains(probe) == is_needed {
                kept.push(row);
            }
        }
        Some(kept)
    }
}
