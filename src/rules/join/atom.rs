//! Matches an atom against a table.
//!
//! Nearly always the rows are ground, and so are the arguments that the plan expects to be. A row's
//! values are then copied to the other variables *directly*. Anything else is *unified*, with the
//! rows of each shape in turn.

use super::batch::BATCH;
use super::cursor::{Cursor, NO_ROWS};
use super::{Choice, Context, Join, Next, Pause, arithmetic, visible_end};
use crate::rules::plan::{Match, Operation, Range, Source};
use crate::store::{Access, Key, SortKey, Table, TableId, all_columns};
use crate::term::{Args, Bindings, Term};
use std::ops::Bound;

/// An atom with no more rows than this is not compared with its rivals.
pub(super) const FEW_ROWS: usize = 16;
/// An atom with fewer rows than this does not repay a batch.
const LEAST_BATCH: usize = 12;

pub(super) enum Method {
    /// The cursor gives the values of the one variable to bind.
    Values,
    /// The cursor gives rows, which may have to be checked against the inputs.
    Direct {
        must_check: bool,
    },
    Unify(Box<Unifying>),
}

pub(super) struct Unifying {
    pattern: Args,
    /// The last term of the pattern is a subgoal, which alone selects the rows.
    has_subgoal: bool,
    next_shape: usize,
    once: bool,
}

pub(super) struct Scan {
    pub table: TableId,
    cursor: Cursor,
    pub method: Method,
    /// The number of the row in hand.
    current: u32,
}

impl Scan {
    #[inline]
    pub fn current(&self) -> (TableId, u32) {
        (self.table, self.current)
    }

    /// Direct bindings are not on the trail.
    #[inline]
    pub fn unbind(&self, operation: &Operation, bindings: &mut Bindings) {
        if let (Method::Values | Method::Direct { .. }, Operation::Match(matching)) = (&self.method, operation) {
            for &(_, variable) in matching.outputs.iter().flatten() {
                bindings.set(variable, variable);
            }
        }
    }
}

impl Join {
    /// Puts the values of the arguments in `scratch`, and says whether rows can be matched directly.
    #[inline]
    fn is_direct(&mut self, matching: &Match, table: &Table) -> bool {
        self.scratch.clear();
        let mut ground = 0;
        for (column, &arg) in matching.args.iter().enumerate() {
            let value = self.bindings.shallow(arg);
            ground |= u64::from(value.is_ground()) << (column & 63);
            self.scratch.push(value);
        }
        ground == matching.inputs && matching.outputs.is_some() && !table.has_open_rows()
    }

    #[inline]
    pub(super) fn enter_match(&mut self, context: &mut Context, at: usize, matching: &Match) -> Next {
        let (id, subgoal) = match self.source(matching.source) {
            Ok(source) => source,
            Err(None) => return Next::Backtrack,
            Err(Some(relation)) => {
                let mut args = Args::new();
                self.bindings.instantiate(context.terms, &matching.args, &mut args);
                return Next::Wait(Pause::Call(relation, args));
            }
        };
        let table = &context.tables[id];
        let next = context.plan.steps[at].next;
        let is_direct = self.is_direct(matching, table);
        if is_direct && matching.premise.is_none() && matching.source != Source::Delta && matching.is_check(table) {
            self.reply = None;
            return if table.contains(&self.scratch) { Next::Step(next) } else { Next::Backtrack };
        }
        let scan = if is_direct {
            self.direct_scan(context, matching, id, subgoal)
        } else {
            Ok(self.unifying_scan(context, matching, id, subgoal))
        };
        let scan = match scan {
            Ok(scan) => scan,
            Err(access) => return Next::Wait(Pause::Index(id, access, visible_end(&self.visible, id, table))),
        };
        if matches!(matching.source, Source::Call(_)) {
            self.reply = None;
        }
        self.must_scan = false;
        if is_direct && scan.cursor.len() == 0 {
            return Next::Backtrack;
        }
        self.push(at, Choice::Rows(scan));
        self.next = None;
        self.next_row(context, matching, next)
    }

    /// The scan for the arguments in `scratch`, or the index that it lacks.
    #[inline]
    fn direct_scan(
        &mut self,
        context: &mut Context,
        matching: &Match,
        id: TableId,
        subgoal: Option<Term>,
    ) -> Result<Scan, Access> {
        let table = &context.tables[id];
        let scan = |cursor, must_check| Scan { table: id, cursor, method: Method::Direct { must_check }, current: 0 };
        let end = visible_end(&self.visible, id, table);
        let mut columns = matching.inputs;
        if let (Source::Delta, Some((_, rows))) = (matching.source, &self.delta) {
            return Ok(scan(Cursor::Numbers(rows.clone()), columns != 0));
        }
        if let Some(subgoal) = subgoal {
            self.scratch.push(subgoal);
            columns = 1 << matching.args.len();
        } else if matching.is_check(table) {
            return Ok(scan(exactly(table, &self.scratch)?, false));
        } else if let Some(range) = matching.range.as_ref().filter(|_| !self.must_scan)
            && let Some(cursor) = self.within(context, matching, range, id)?
        {
            return Ok(scan(cursor, false));
        }
        let key = match subgoal {
            Some(_) => Key { shape: all_columns(table.width()), columns, inner: None, covers: None },
            None => key_for(matching, table),
        };
        if columns != 0
            && let Some((number, index)) = table.index(key, end)
        {
            let digest = key.digest(context.terms, &self.scratch);
            let cursor = Cursor::Listed { index: number, digest, places: 0..index.get(digest).len() as u32 };
            let method = if key.covers.is_some() {
                Method::Values
            } else {
                Method::Direct { must_check: !key.is_exact() || subgoal.is_some() }
            };
            return Ok(Scan { table: id, cursor, method, current: 0 });
        }
        if columns != 0 && !self.must_scan {
            return Err(Access::Hash(key));
        }
        Ok(scan(Cursor::Numbers(0..end), columns != 0))
    }

    /// The rows within a range, unless a bound cannot be worked out.
    fn within(
        &mut self,
        context: &mut Context,
        matching: &Match,
        range: &Range,
        id: TableId,
    ) -> Result<Option<Cursor>, Access> {
        let mut bounds = [Bound::Unbounded; 2];
        for (bound, limit) in bounds.iter_mut().zip(&range.bounds) {
            let (Bound::Included(expression) | Bound::Excluded(expression)) = limit else { continue };
            match self.calculator.evaluate(context.terms, &self.bindings, expression) {
                Ok(value) if value.is_ground() => *bound = limit.as_ref().map(|_| value),
                _ => return Ok(None),
            }
        }
        let table = &context.tables[id];
        let key = SortKey { equal: matching.inputs, column: range.column };
        let index = table.sorted_index(key, visible_end(&self.visible, id, table)).ok_or(Access::Sorted(key))?;
        let mut span = index.span(context.terms, table.rows(), &self.scratch, bounds);
        self.work += 16;
        if let (
            Some(test),
            [Bound::Included(bound) | Bound::Excluded(bound), _] | [_, Bound::Included(bound) | Bound::Excluded(bound)],
        ) = (&range.test, bounds)
            && let Some(stranger) = index.stranger(context.terms, table.rows(), &self.scratch, bound)
            && let Some(mismatch) = arithmetic::mismatch(bound, stranger)
        {
            self.note_mismatch(test, mismatch);
        }
        if matching.any_order {
            return Ok(Some(Cursor::Sorted(key, span)));
        }
        // Answers come in the order of the rows, whichever index finds them.
        let mut numbers: Vec<u32> = std::iter::from_fn(|| index.next(&mut span)).collect();
        numbers.sort_unstable();
        Ok(Some(Cursor::Gathered(numbers.into_iter())))
    }

    fn unifying_scan(&mut self, context: &mut Context, matching: &Match, id: TableId, subgoal: Option<Term>) -> Scan {
        let args = matching.args.iter().map(|&arg| self.bindings.resolve(context.terms, arg));
        let pattern: Args = args.chain(subgoal).collect();
        let has_inputs =
            |(column, arg): (usize, &Term)| arg.is_ground() || (column < 64 && matching.inputs >> column & 1 == 0);
        let once = matching.once && pattern.iter().enumerate().all(has_inputs);
        let (cursor, next_shape) = match (matching.source, &self.delta) {
            (Source::Delta, Some((_, rows))) => (Cursor::Numbers(rows.clone()), usize::MAX),
            _ => (NO_ROWS, 0),
        };
        let method = Method::Unify(Box::new(Unifying { pattern, has_subgoal: subgoal.is_some(), next_shape, once }));
        Scan { table: id, cursor, method, current: 0 }
    }

    /// Goes on with the rival that has the fewest rows.
    pub(super) fn smallest(&mut self, context: &mut Context, rivals: &[usize]) -> Next {
        let mut best = (usize::MAX, rivals[0]);
        for &rival in rivals {
            let Operation::Match(matching @ Match { source: Source::Table(id), .. }) =
                &context.plan.steps[rival].operation
            else {
                continue;
            };
            if best.0 <= FEW_ROWS || self.must_scan || !self.is_direct(matching, &context.tables[*id]) {
                break;
            }
            match self.direct_scan(context, matching, *id, None) {
                Ok(scan) if scan.cursor.len() < best.0 / 2 => best = (scan.cursor.len(), rival),
                Ok(_) => {}
                Err(access) => {
                    return Next::Wait(Pause::Index(
                        *id,
                        access,
                        visible_end(&self.visible, *id, &context.tables[*id]),
                    ));
                }
            }
        }
        Next::Step(best.1)
    }

    /// Binds the next row of the scan on top of the stack, or drops the scan.
    #[inline]
    pub(super) fn next_row(&mut self, context: &mut Context, matching: &Match, next: usize) -> Next {
        if context.plan.is_batched(next) && self.start_wave(context, matching, next) {
            return Next::Backtrack;
        }
        let Some((point, below)) = self.stack.split_last_mut() else { return Next::Backtrack };
        let Choice::Rows(scan) = &mut point.choice else { return Next::Backtrack };
        let table = &context.tables[scan.table];
        let outputs = matching.outputs.as_deref().unwrap_or_default();
        let mut recency = self.recency.as_deref_mut().filter(|_| matching.premise.is_some());
        let mut skipped = 0;
        while let Some(entry) = scan.cursor.next(table, recency.is_some()) {
            let is_match = match &scan.method {
                Method::Values => {
                    self.bindings.set(outputs[0].1, Term::from_bits(entry));
                    true
                }
                _ if table.rows().is_removed(entry) => false,
                _ if recency.as_mut().is_some_and(|bound| {
                    let matched = below.iter().filter_map(|point| point.premise(context.plan));
                    bound.excludes(context.tables, matched.chain([(scan.table, entry)]))
                }) =>
                {
                    scan.cursor = NO_ROWS;
                    break;
                }
                &Method::Direct { must_check } => {
                    let row = table.rows().get(entry);
                    let is_match = !must_check || matching.agrees(row, &self.bindings);
                    if is_match {
                        for &(column, variable) in outputs {
                            self.bindings.set(variable, row[column]);
                        }
                    }
                    is_match
                }
                Method::Unify(unifying) if clashes(&unifying.pattern, table.rows().get(entry)) => false,
                Method::Unify(unifying) => {
                    let is_match =
                        self.bindings.unify_stored(context.terms, &unifying.pattern, table.rows().get(entry));
                    self.work += 4 + context.terms.take_work();
                    if !is_match {
                        return Next::Backtrack;
                    }
                    true
                }
            };
            if is_match {
                scan.current = entry;
                match &mut scan.method {
                    Method::Unify(unifying) if unifying.once => {
                        scan.cursor = NO_ROWS;
                        unifying.next_shape = usize::MAX;
                    }
                    Method::Values | Method::Direct { .. } if matching.once => scan.cursor = NO_ROWS,
                    _ => {}
                }
                return Next::Step(next);
            }
            skipped += 1;
            if skipped == BATCH {
                self.work += BATCH / 4;
                return Next::Backtrack;
            }
        }
        self.work += skipped / 4;
        self.next_shape(context)
    }

    /// Sends the next rows of the scan on top of the stack on in batches, and says whether it could.
    fn start_wave(&mut self, context: &Context, matching: &Match, next: usize) -> bool {
        let Some(Choice::Rows(scan)) = self.stack.last_mut().map(|point| &mut point.choice) else { return false };
        if scan.cursor.len() < LEAST_BATCH || matching.once || matches!(scan.method, Method::Unify(_)) {
            return false;
        }
        let has_value = |&variable: &Term| {
            matching.column_binding(variable).is_some() || self.bindings.shallow(variable).is_ground()
        };
        let is_ground = context.plan.needs(next).iter().all(has_value)
            && context.plan.sizes.iter().all(|&(table, _)| !context.tables[table].has_open_rows());
        if !is_ground || !self.delays.is_empty() || self.commitment.is_some() {
            return false;
        }
        self.wave.start(&mut scan.cursor, &context.tables[scan.table], self.target.is_some());
        true
    }

    /// Moves the scan on top of the stack to the rows of the next shape, or drops it.
    #[inline]
    fn next_shape(&mut self, context: &mut Context) -> Next {
        let visible = &self.visible;
        if let Some(Choice::Rows(scan)) = self.stack.last_mut().map(|point| &mut point.choice)
            && let Method::Unify(unifying) = &mut scan.method
            && let table = &context.tables[scan.table]
            && let Some(shape) = table.shape(unifying.next_shape)
        {
            let end = visible_end(visible, scan.table, table);
            let pattern = &unifying.pattern;
            let must_scan = std::mem::take(&mut self.must_scan);
            let mut key = Table::key_for(context.terms, shape, pattern);
            if unifying.has_subgoal {
                key = Key { columns: key.columns & !all_columns(pattern.len() - 1), inner: None, ..key };
            }
            let is_whole_row = pattern.len() == table.width() && pattern.iter().all(|term| term.is_ground());
            let cursor = match table.index(key, end) {
                _ if is_whole_row && unifying.next_shape == 0 => exactly(table, pattern),
                Some((index, listing)) => {
                    let digest = key.digest(context.terms, pattern);
                    Ok(Cursor::Listed { index, digest, places: 0..listing.get(digest).len() as u32 })
                }
                None if must_scan || (key.columns == 0 && key.inner.is_none() && !table.has_open_rows()) => {
                    Ok(Cursor::Numbers(0..end))
                }
                None => Err(Access::Hash(key)),
            };
            return match cursor {
                Ok(cursor) => {
                    scan.cursor = cursor;
                    unifying.next_shape += 1;
                    Next::Backtrack
                }
                Err(access) => Next::Wait(Pause::Index(scan.table, access, end)),
            };
        }
        self.cut(context.plan, self.stack.len() - 1);
        Next::Backtrack
    }
}

/// The key that finds an atom's rows by its inputs.
#[inline]
pub(super) fn key_for(matching: &Match, table: &Table) -> Key {
    let is_pair = table.width() == 2 && matching.args.len() == 2;
    let covers =
        (is_pair && matching.premise.is_none() && table.can_be_covered()).then_some(u8::from(matching.inputs == 1));
    Key { shape: all_columns(table.width()), columns: matching.inputs, inner: None, covers }
}

impl Match {
    /// The column that gives a variable its value.
    #[inline]
    pub(super) fn column_binding(&self, variable: Term) -> Option<usize> {
        self.outputs.as_ref()?.iter().find(|&&(_, output)| output == variable).map(|&(column, _)| column)
    }

    /// Whether a row has the values of the inputs.
    #[inline]
    pub(super) fn agrees(&self, row: &[Term], bindings: &Bindings) -> bool {
        self.args
            .iter()
            .enumerate()
            .all(|(column, &arg)| self.inputs >> column & 1 == 0 || row[column] == bindings.shallow(arg))
    }

    /// Whether it has a value for each column of the table.
    #[inline]
    pub(super) fn is_check(&self, table: &Table) -> bool {
        self.inputs == all_columns(table.width())
    }
}

#[inline]
fn clashes(pattern: &[Term], row: &[Term]) -> bool {
    pattern.iter().zip(row).any(|(a, b)| a != b && a.is_ground() && b.is_ground())
}

#[inline]
fn exactly(table: &Table, row: &[Term]) -> Result<Cursor, Access> {
    if !table.has_numbers() {
        return if table.contains(row) { Err(Access::Numbers) } else { Ok(NO_ROWS) };
    }
    Ok(table.number(row).map_or(NO_ROWS, |number| Cursor::Numbers(number..number + 1)))
}
