//! The matcher: runs a plan by backtracking, and streams its solutions.
//!
//! Each atom is looked up by the arguments that are ground when it is reached. A ground row then
//! binds the remaining variables directly. Only rows and patterns with variables need the unifier.

use super::goal::{Goal, Target};
use super::horizon::Horizon;
use super::plan::{Operation, Plan};
use super::store::{ClauseId, Columns, Key, Rows, TableId, all_columns};
use super::{Flow, Predicate, Solver};
use crate::limits::deep;
use crate::term::{Args, Bindings, Kind, Term, Terms};
use smallvec::SmallVec;

/// Something that a solution rests on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Premise {
    Row(TableId, u32),
    /// A told clause, with each predicate of it that the oracle matched to others.
    Clause(ClauseId, Vec<(Predicate, Vec<Predicate>)>),
    /// The profile in the row before implies this label.
    Implied(super::oracle::Label),
    /// What the row before, or the variables of the clause before, stand for here.
    Instance(Args),
}

/// How much a search tells of the ways that it matched.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Detail {
    #[default]
    Bindings,
    /// Also the premises, and each way of matching a disjunction.
    Premises,
}

/// The state of one search.
#[derive(Default)]
pub struct Frame {
    pub bindings: Bindings,
    pub detail: Detail,
    pub premises: Vec<Premise>,
    /// A table and a row, such that a solution is of no use if the row is there already.
    pub head: Option<(TableId, Args)>,
    pub horizon: Option<Box<Horizon>>,
    /// The rows for a plan's delta step.
    pub delta: (u32, u32),
    /// Conditions that could not be decided when they were reached.
    pub(super) delayed: Vec<usize>,
    /// How many of those lie outside the `not` that is being decided.
    pub(super) outer_delayed: usize,
    /// How often each meeting point, and the end, has been reached.
    arrivals: Vec<u32>,
    depth: u32,
}

impl Frame {
    pub fn new(plan: &Plan, detail: Detail) -> Frame {
        Frame { bindings: Bindings::new(plan.variables), detail, ..Frame::default() }
    }
}

pub type Sink<'s> = dyn FnMut(&mut Solver, &mut Frame) -> Flow + 's;

pub(super) struct Search<'s, 'k> {
    pub plan: &'s Plan,
    pub frame: &'s mut Frame,
    pub sink: &'s mut Sink<'k>,
}

/// An atom's arguments under the current bindings.
struct Pattern {
    args: Args,
    ground: Columns,
    /// The columns to copy to variables, unless a variable repeats or lies inside a term.
    outputs: Option<SmallVec<[u8; 8]>>,
}

impl Solver<'_> {
    /// Calls `sink` for each solution. The frame's bindings are as they were when this returns.
    pub fn search(&mut self, plan: &Plan, frame: &mut Frame, sink: &mut Sink) -> Flow {
        self.step(&mut Search { plan, frame, sink }, plan.start)
    }

    #[inline]
    pub(super) fn step(&mut self, search: &mut Search, at: usize) -> Flow {
        if at == 0 && search.frame.delayed.is_empty() && search.frame.detail == Detail::Bindings {
            return (search.sink)(self, search.frame);
        }
        search.frame.depth += 1;
        let flow = if search.frame.depth.is_multiple_of(16) {
            self.operate_deep(search, at)
        } else {
            self.operate(search, at)
        };
        search.frame.depth -= 1;
        flow
    }

    #[cold]
    fn operate_deep(&mut self, search: &mut Search, at: usize) -> Flow {
        deep(|| self.operate(search, at))
    }

    fn operate(&mut self, search: &mut Search, at: usize) -> Flow {
        let step = &search.plan.steps[at];
        match &step.operation {
            Operation::Match { target, args, spare } => {
                let mut pattern = self.pattern(&search.frame.bindings, args);
                let table = match *target {
                    Target::Table(table) => table,
                    Target::Relation(relation) => {
                        let (table, subgoal) = self.call(relation, &pattern.args)?;
                        if let Some(subgoal) = subgoal {
                            pattern.args.push(subgoal);
                            pattern = self.pattern(&search.frame.bindings, &pattern.args);
                        }
                        table
                    }
                };
                self.match_table(search, table, &pattern, *spare, step.next)
            }
            Operation::Delta { table, args } => {
                let pattern = self.pattern(&search.frame.bindings, args);
                let (start, end) = search.frame.delta;
                self.match_rows(search, *table, Rows::Range(start, end), &pattern, false, step.next).map(drop)
            }
            Operation::Or { branches, variables } => self.match_branches(search, branches, variables, step.next),
            Operation::Rejoin => {
                search.frame.arrive(at);
                self.step(search, step.next)
            }
            Operation::Other(Goal::Clause(layer, literals)) => self.match_clause(search, *layer, literals, step.next),
            Operation::Not { .. } | Operation::Other(_) => self.match_condition(search, at),
            Operation::Refute => self.settle_delayed(search, &mut |_, _| Err(super::Stop::Enough)),
            Operation::Done => self.settle_delayed(search, &mut |solver, search| {
                search.frame.arrive(0);
                (search.sink)(solver, search.frame)
            }),
        }
    }

    #[inline]
    fn pattern(&mut self, bindings: &Bindings, args: &[Term]) -> Pattern {
        let mut pattern = Pattern { args: Args::new(), ground: 0, outputs: (args.len() <= 64).then(SmallVec::new) };
        for (column, &arg) in args.iter().enumerate() {
            let arg = bindings.resolve(self.terms, arg);
            if arg.is_ground() {
                pattern.ground |= 1u64.checked_shl(column as u32).unwrap_or(0);
            } else if let Some(outputs) = &mut pattern.outputs {
                outputs.push(column as u8);
                if !arg.is_variable() || pattern.args.contains(&arg) {
                    pattern.outputs = None;
                }
            }
            pattern.args.push(arg);
        }
        pattern
    }

    /// The rows of one shape that may match the arguments.
    #[inline]
    fn candidates(&mut self, table: TableId, shape: Columns, pattern: &Pattern) -> Rows {
        let mut key = Key { shape, columns: pattern.ground & shape, inner: None };
        if pattern.outputs.is_none() {
            let columns = pattern.args.iter().take(64).enumerate();
            let mut open = columns.filter(|(column, arg)| shape >> column & 1 == 1 && arg.kind() == Kind::OpenCompound);
            key.inner = open.find_map(|(column, &arg)| {
                let argument = self.terms.split(arg).1.iter().take(256).position(|inner| inner.is_ground())?;
                Some((column as u8, argument as u8))
            });
        }
        self.store.tables[table].lookup(self.terms, key, &pattern.args)
    }

    /// The shapes to look in, one at a time: the table may gain a shape meanwhile.
    #[inline]
    fn shape(&self, table: TableId, number: usize) -> Option<Columns> {
        let table = &self.store.tables[table];
        match number.checked_sub(1) {
            None => Some(all_columns(table.width())),
            Some(open) => table.open_shapes().get(open).copied(),
        }
    }

    /// The rows that may match the arguments, which may be fewer than the table has columns.
    pub fn candidate_rows(&mut self, bindings: &Bindings, table: TableId, args: &[Term]) -> Vec<u32> {
        let pattern = self.pattern(bindings, args);
        let mut found = Vec::new();
        for number in 0.. {
            let Some(shape) = self.shape(table, number) else { break };
            let rows = self.candidates(table, shape, &pattern);
            let table = &self.store.tables[table];
            found.extend((0..rows.len()).map(|at| table.nth(rows, at)).filter(|&row| !table.is_removed(row)));
        }
        found
    }

    #[inline]
    fn match_table(
        &mut self,
        search: &mut Search,
        table: TableId,
        pattern: &Pattern,
        spare: Columns,
        next: usize,
    ) -> Flow {
        let everything = all_columns(pattern.args.len());
        let plain = search.frame.detail == Detail::Bindings && pattern.outputs.is_some();
        let mut first_shape = 0;
        if plain && pattern.ground == everything {
            if self.store.tables[table].contains(&pattern.args) {
                return self.step(search, next);
            }
            first_shape = 1;
        }
        let once = plain && pattern.ground | spare == everything;
        for number in first_shape.. {
            let Some(shape) = self.shape(table, number) else { break };
            let rows = self.candidates(table, shape, pattern);
            if self.match_rows(search, table, rows, pattern, once, next)? {
                break;
            }
        }
        Ok(())
    }

    /// Goes on from each row that matches. With `once`, stops at the first and says if there was one.
    #[inline]
    fn match_rows(
        &mut self,
        search: &mut Search,
        id: TableId,
        rows: Rows,
        pattern: &Pattern,
        once: bool,
        next: usize,
    ) -> Flow<bool> {
        self.budget.spend(rows.len().min(64) as usize + rows.len() as usize / 16 + 1)?;
        let sifted =
            if pattern.outputs.is_some() && !once { self.sift(search, id, rows, &pattern.args, next) } else { None };
        let newest_first = search.frame.horizon.is_some() && search.frame.detail == Detail::Premises;
        let mut flow = Ok(false);
        for at in 0..sifted.as_ref().map_or(rows.len(), |kept| kept.len() as u32) {
            if at >= 64
                && let Err(limit) = self.budget.step()
            {
                flow = Err(limit.into());
                break;
            }
            let table = &self.store.tables[id];
            let number = match &sifted {
                Some(kept) => kept[at as usize],
                None => table.nth(rows, if newest_first { rows.len() - 1 - at } else { at }),
            };
            if table.is_removed(number) {
                continue;
            }
            if let (true, Some(horizon)) = (newest_first, &mut search.frame.horizon)
                && horizon.excludes(&self.store.tables, &search.frame.premises, (id, number))
            {
                break;
            }
            let row = table.row(number);
            let matched = match pattern.outputs.as_deref() {
                Some(outputs) if table.open_shapes().is_empty() || row.iter().all(|term| term.is_ground()) => {
                    if row.iter().zip(&pattern.args).any(|(cell, arg)| arg.is_ground() && cell != arg) {
                        continue;
                    }
                    for &column in outputs {
                        search.frame.bindings.set(pattern.args[column as usize], row[column as usize]);
                    }
                    self.step_with(search, || [Premise::Row(id, number)], next).map(|()| true)
                }
                _ => {
                    pattern.unbind(&mut search.frame.bindings);
                    self.unify_row(search, id, number, &pattern.args, next)
                }
            };
            if !matches!(matched, Ok(matched) if !(matched && once)) {
                flow = matched;
                break;
            }
        }
        pattern.unbind(&mut search.frame.bindings);
        flow
    }

    #[inline(never)]
    fn unify_row(&mut self, search: &mut Search, table: TableId, row: u32, args: &[Term], next: usize) -> Flow<bool> {
        let bindings = &mut search.frame.bindings;
        let mark = bindings.mark();
        let copy = bindings.rename_apart(self.terms, self.store.tables[table].row(row));
        let flow = if bindings.unify_all(self.terms, args, &copy) {
            let instance = || (!copy.iter().all(|term| term.is_ground())).then(|| Premise::Instance(copy.clone()));
            self.step_with(search, || std::iter::once(Premise::Row(table, row)).chain(instance()), next).map(|()| true)
        } else {
            Ok(false)
        };
        search.frame.bindings.undo(mark);
        flow
    }

    #[inline]
    pub(super) fn step_with<P>(&mut self, search: &mut Search, premises: impl FnOnce() -> P, next: usize) -> Flow
    where
        P: IntoIterator<Item = Premise>,
    {
        if search.frame.detail == Detail::Bindings {
            return self.step(search, next);
        }
        let before = search.frame.premises.len();
        search.frame.premises.extend(premises());
        let flow = self.step(search, next);
        search.frame.premises.truncate(before);
        flow
    }

    fn match_branches(&mut self, search: &mut Search, branches: &[usize], variables: &[Term], rejoin: usize) -> Flow {
        let ground = variables.iter().all(|&variable| search.frame.bindings.resolve(self.terms, variable).is_ground());
        for &branch in branches {
            self.budget.step()?;
            let before = (search.frame.arrivals_at(rejoin), search.frame.arrivals_at(0));
            self.step(search, branch)?;
            // Another branch would bind nothing new. It is of interest only as another way to a solution.
            let led_to_solution = search.frame.arrivals_at(0) != before.1 && search.frame.detail == Detail::Premises;
            if ground && search.frame.arrivals_at(rejoin) != before.0 && !led_to_solution {
                break;
            }
        }
        Ok(())
    }
}

impl Pattern {
    #[inline]
    fn unbind(&self, bindings: &mut Bindings) {
        for &column in self.outputs.iter().flatten() {
            bindings.set(self.args[column as usize], self.args[column as usize]);
        }
    }
}

impl Frame {
    /// The premises of the current solution, in a form that outlives its bindings.
    pub fn settled_premises(&self, terms: &mut Terms) -> Vec<Premise> {
        let mut premises = self.premises.clone();
        for premise in &mut premises {
            if let Premise::Instance(args) = premise {
                self.bindings.instantiate(terms, &args.clone(), args);
            }
        }
        premises
    }

    fn arrivals_at(&self, step: usize) -> u32 {
        self.arrivals.get(step).copied().unwrap_or(0)
    }

    fn arrive(&mut self, step: usize) {
        if self.arrivals.len() <= step {
            self.arrivals.resize(step + 1, 0);
        }
        self.arrivals[step] = self.arrivals[step].wrapping_add(1);
    }
}
