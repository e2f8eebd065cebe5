//! Runs the last steps of a plan on many solutions at a time, where they only match and compare
//! ground values (after Boncz, Zukowski and Nes 2005).
//!
//! A batch holds a column of values for each variable that is still needed. Each step is one tight loop
//! over it, so nothing is decided for each row, and the processor overlaps the cache misses.

use super::atom::{FEW_ROWS, key_for};
use super::{Pause, arithmetic, semijoin};
use crate::compute::Mismatch;
use crate::rules::plan::{Match, Operation, Plan, Source};
use crate::store::{Access, Key, Lists, Table, TableId, Tables};
use crate::syntax::ast::{Comparison, Expression, Test};
use crate::term::{Args, Term, Terms};
use smallvec::SmallVec;

/// A step stops adding to a batch at about this many rows.
pub const BATCH: usize = 1024;
/// This many keys are looked up before their rows are read.
const PROBES: usize = 64;

/// Solutions that have reached a step.
pub struct Batch {
    pub step: usize,
    pub len: usize,
    /// One for each variable that the step needs.
    pub columns: Vec<Vec<Term>>,
    /// The rows before this one are done, and so many of this one's matches.
    done: (usize, usize),
}

impl Batch {
    pub fn new(step: usize, len: usize, columns: Vec<Vec<Term>>) -> Batch {
        Batch { step, len, columns, done: (0, 0) }
    }
}

/// The values of a term throughout a batch.
#[derive(Clone, Copy)]
enum Column<'b> {
    Values(&'b [Term]),
    Constant(Term),
}

impl Column<'_> {
    #[inline]
    fn at(self, row: usize) -> Term {
        match self {
            Column::Values(values) => values[row],
            Column::Constant(value) => value,
        }
    }
}

/// All that batches read.
#[derive(Clone, Copy)]
pub struct Inputs<'i> {
    pub plan: &'i Plan,
    pub tables: &'i Tables,
    pub terms: &'i Terms,
    pub visible: &'i [(TableId, u32)],
}

/// The rows that an atom may match, for each solution of a batch.
struct Lookup<'l> {
    table: &'l Table,
    key: Key,
    index: &'l Lists,
    /// The atom's arguments. Those that it binds are left as variables.
    args: SmallVec<[Column<'l>; 4]>,
    inputs: u64,
}

impl<'i> Inputs<'i> {
    fn column<'b>(&self, batch: &'b Batch, term: Term) -> Column<'b> {
        match self.plan.needs(batch.step).iter().position(|&needed| needed == term) {
            Some(at) => Column::Values(&batch.columns[at]),
            None => Column::Constant(term),
        }
    }

    fn matching(&self, step: usize) -> Option<(&'i Match, TableId)> {
        match &self.plan.steps[step].operation {
            Operation::Match(matching @ Match { source: Source::Table(table), .. }) => Some((matching, *table)),
            _ => None,
        }
    }

    fn lookup<'l>(&self, batch: &'l Batch, matching: &Match, id: TableId) -> Result<Lookup<'l>, Pause>
    where
        'i: 'l,
    {
        let table = &self.tables[id];
        let key = key_for(matching, table);
        let end = super::visible_end(self.visible, id, table);
        let (_, index) = table.index(key, end).ok_or(Pause::Index(id, Access::Hash(key), end))?;
        let args = matching.args.iter().map(|&arg| self.column(batch, arg)).collect();
        Ok(Lookup { table, key, index, args, inputs: matching.inputs })
    }
}

impl<'l> Lookup<'l> {
    #[inline]
    fn entries(&self, terms: &Terms, row: usize) -> &'l [u32] {
        if self.key.is_exact() {
            return self.index.get(self.args[self.inputs.trailing_zeros() as usize].at(row).bits());
        }
        self.index.get(self.key.digest(terms, &self.args.iter().map(|arg| arg.at(row)).collect::<Args>()))
    }

    /// Whether every entry is a match.
    fn is_exact(&self) -> bool {
        self.key.is_exact() && self.table.can_be_covered()
    }

    fn is_match(&self, row: usize, entry: u32) -> bool {
        let agrees = |(column, arg): (usize, &Column)| {
            self.inputs >> column & 1 == 0 || self.table.rows().get(entry)[column] == arg.at(row)
        };
        self.is_exact() || (!self.table.rows().is_removed(entry) && self.args.iter().enumerate().all(agrees))
    }
}

/// Batches on their way through a plan, the next on top.
#[derive(Default)]
pub struct Pipeline {
    stack: Vec<Batch>,
    /// The rows of the batch in hand that go on, and the entries that they matched.
    kept: Vec<u32>,
    entries: Vec<u32>,
    spare: Vec<Vec<Term>>,
    /// The first step that compared a number with something else.
    pub mismatch: Option<(usize, Mismatch)>,
}

impl Pipeline {
    pub fn is_empty(&self) -> bool {
        self.stack.is_empty()
    }

    pub fn free_buffers(&mut self) {
        *self = Pipeline { mismatch: self.mismatch, ..Pipeline::default() };
    }

    pub fn push(&mut self, batch: Batch) {
        if batch.len > 0 { self.stack.push(batch) } else { self.spare.extend(batch.columns) }
    }

    pub fn new_column(&mut self, values: impl Iterator<Item = Term>) -> Vec<Term> {
        let mut column = self.spare.pop().unwrap_or_default();
        column.clear();
        column.extend(values);
        column
    }

    /// Takes the top batch one step further. Returns the work done, and the rows added to `out`.
    pub fn step(&mut self, inputs: Inputs, out: &mut Vec<Term>) -> Result<(usize, usize), Pause> {
        let Some(mut batch) = self.stack.pop() else { return Ok((0, 0)) };
        let step = &inputs.plan.steps[batch.step];
        let len = batch.len;
        self.kept.clear();
        let result = match &step.operation {
            Operation::Done => {
                write(inputs, &batch, out);
                self.spare.extend(batch.columns);
                return Ok((len, len));
            }
            Operation::Smallest(rivals) => return self.divide(inputs, batch, rivals).map(|()| (len, 0)),
            Operation::Test { test, .. } => {
                self.compare(inputs, &batch, test);
                Ok(None)
            }
            Operation::Not { inner, .. } => self.check(inputs, &batch, *inner, false).map(|()| None),
            Operation::Match(matching) if matching.once => self.check(inputs, &batch, batch.step, true).map(|()| None),
            _ => self.expand(inputs, &mut batch),
        };
        let next = result.map(|matched| self.gather(inputs, &batch, step.next, matched));
        let is_done = next.is_ok()
            && (batch.done.0 == len || !matches!(&step.operation, Operation::Match(matching) if !matching.once));
        if is_done {
            self.spare.extend(batch.columns)
        } else {
            self.stack.push(batch)
        }
        let next = next?;
        let work = if is_done { len } else { 0 } + next.len;
        self.push(next);
        Ok((work, 0))
    }

    /// The kept rows as a batch for another step, with the values of their entries if they have any.
    fn gather(&mut self, inputs: Inputs, batch: &Batch, step: usize, matched: Option<(&Match, &Table, bool)>) -> Batch {
        let (kept, entries) = (std::mem::take(&mut self.kept), std::mem::take(&mut self.entries));
        let mut column = |&variable: &Term| {
            let bound =
                matched.and_then(|(matching, table, covers)| Some((matching.column_binding(variable)?, table, covers)));
            match (bound, inputs.column(batch, variable)) {
                (Some((_, _, true)), _) => self.new_column(entries.iter().map(|&bits| Term::from_bits(bits))),
                (Some((column, table, _)), _) => self.new_column(table.rows().column(column, &entries)),
                (None, Column::Values(values)) => self.new_column(kept.iter().map(|&row| values[row as usize])),
                (None, Column::Constant(value)) => self.new_column(kept.iter().map(|_| value)),
            }
        };
        let next = Batch::new(step, kept.len(), inputs.plan.needs(step).iter().map(&mut column).collect());
        self.kept = kept;
        self.entries = entries;
        next
    }

    fn keep(&mut self, batch: &Batch, test: impl Fn(usize) -> bool) {
        // With no branch on the outcome, a wrong guess cannot hold up the lookups after it.
        let mut count = 0;
        self.kept.resize(batch.len, 0);
        for row in 0..batch.len {
            self.kept[count] = row as u32;
            count += usize::from(test(row));
        }
        self.kept.truncate(count);
    }

    fn compare(&mut self, inputs: Inputs, batch: &Batch, test: &Test) {
        let [Expression::Term(a), Expression::Term(b)] = test.sides else { return };
        let (a, b) = (inputs.column(batch, a), inputs.column(batch, b));
        match test.comparison {
            Comparison::Equal => self.keep(batch, |row| a.at(row) == b.at(row)),
            Comparison::Unequal => self.keep(batch, |row| a.at(row) != b.at(row)),
            order => {
                self.keep(batch, |row| {
                    inputs.terms.compare(a.at(row), b.at(row)).is_some_and(|found| order.accepts(found))
                });
                let first = || (0..batch.len).find_map(|row| arithmetic::mismatch(a.at(row), b.at(row)));
                self.mismatch = self.mismatch.or_else(|| Some((batch.step, first()?)));
            }
        }
    }

    /// Keeps the rows for which the atom at a step has a match, or those for which it has none.
    fn check(&mut self, inputs: Inputs, batch: &Batch, step: usize, wanted: bool) -> Result<(), Pause> {
        let Some((matching, id)) = inputs.matching(step) else { return Ok(()) };
        let table = &inputs.tables[id];
        if matching.inputs == 0 {
            self.keep(batch, |_| (table.count() > 0) == wanted);
        } else if matching.is_check(table) {
            let args: SmallVec<[Column; 4]> = matching.args.iter().map(|&arg| inputs.column(batch, arg)).collect();
            match args[..] {
                [Column::Values(a), Column::Values(b)] => {
                    let may_be = semijoin::sift(table, super::visible_end(inputs.visible, id, table), [a, b]);
                    match may_be {
                        Some(may_be) => {
                            self.keep(batch, |row| (may_be[row] && table.contains(&[a[row], b[row]])) == wanted)
                        }
                        None => self.keep(batch, |row| table.contains(&[a[row], b[row]]) == wanted),
                    }
                }

                _ => self
                    .keep(batch, |row| table.contains(&args.iter().map(|arg| arg.at(row)).collect::<Args>()) == wanted),
            }
        } else {
            let lookup = inputs.lookup(batch, matching, id)?;
            self.keep(batch, |row| {
                lookup.entries(inputs.terms, row).iter().any(|&entry| lookup.is_match(row, entry)) == wanted
            });
        }
        Ok(())
    }

    /// Pairs the next rows of the batch with their matches.
    fn expand<'i>(
        &mut self,
        inputs: Inputs<'i>,
        batch: &mut Batch,
    ) -> Result<Option<(&'i Match, &'i Table, bool)>, Pause> {
        let Some((matching, id)) = inputs.matching(batch.step) else { return Ok(None) };
        let (mut row, mut offset) = batch.done;
        let lookup = inputs.lookup(batch, matching, id)?;
        self.entries.clear();
        while row < batch.len && self.entries.len() < BATCH {
            let mut lists = [&[][..]; PROBES];
            let lists = &mut lists[..PROBES.min(batch.len - row)];
            for (list, row) in lists.iter_mut().zip(row..) {
                *list = lookup.entries(inputs.terms, row);
            }
            for list in lists {
                let taken = &list[offset..list.len().min(offset + 4 * BATCH - self.entries.len())];
                match *taken {
                    [only] => self.entries.push(only),
                    _ => self.entries.extend_from_slice(taken),
                }
                self.kept.resize(self.entries.len(), row as u32);
                offset += taken.len();
                if offset < list.len() {
                    break;
                }
                row += 1;
                offset = 0;
            }
        }
        if !lookup.is_exact() {
            let mut count = 0;
            for at in 0..self.entries.len() {
                self.kept[count] = self.kept[at];
                self.entries[count] = self.entries[at];
                count += usize::from(lookup.is_match(self.kept[at] as usize, self.entries[at]));
            }
            self.kept.truncate(count);
            self.entries.truncate(count);
        }
        let covers = lookup.key.covers.is_some();
        drop(lookup);
        batch.done = (row, offset);
        Ok(Some((matching, &inputs.tables[id], covers)))
    }

    /// Sends each row of the batch to the rival that has the fewest matches for it.
    fn divide(&mut self, inputs: Inputs, batch: Batch, rivals: &[usize]) -> Result<(), Pause> {
        let mut best = vec![(usize::MAX, rivals[0]); batch.len];
        for (&rival, (matching, id)) in rivals.iter().filter_map(|rival| Some((rival, inputs.matching(*rival)?))) {
            if best.iter().all(|&(size, _)| size <= FEW_ROWS) {
                break;
            }
            let sizes = inputs.lookup(&batch, matching, id).map(|lookup| {
                for (row, best) in best.iter_mut().enumerate().filter(|(_, (size, _))| *size > FEW_ROWS) {
                    let size = lookup.entries(inputs.terms, row).len();
                    if size < best.0 / 2 {
                        *best = (size, rival);
                    }
                }
            });
            if let Err(pause) = sizes {
                self.stack.push(batch);
                return Err(pause);
            }
        }
        for &rival in rivals.iter().rev() {
            self.keep(&batch, |row| best[row].1 == rival);
            let part = self.gather(inputs, &batch, rival, None);
            self.push(part);
        }
        self.spare.extend(batch.columns);
        Ok(())
    }
}

/// Adds a batch's rows of output, end to end.
fn write(inputs: Inputs, batch: &Batch, out: &mut Vec<Term>) {
    let output = inputs.plan.output.as_deref().unwrap_or_default();
    let start = out.len();
    let columns: SmallVec<[Column; 4]> = output.iter().map(|&term| inputs.column(batch, term)).collect();
    if let [Column::Values(a), Column::Values(b)] = columns[..] {
        return out.extend(a.iter().zip(b).flat_map(|(&a, &b)| [a, b]));
    }
    out.resize(start + batch.len * output.len(), Term::NIL);
    for (at, column) in columns.iter().enumerate() {
        for (row, cells) in out[start..].chunks_exact_mut(output.len()).enumerate() {
            cells[at] = column.at(row);
        }
    }
}
