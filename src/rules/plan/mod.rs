//! The planner: from goals to the steps that a join runs. It only reads the tables.
//!
//! [`order`] chooses the order, with the help of [`modes`] and of what is [`known`] of each variable.
//! [`steps`] then works out how each goal is best run in its place.

mod known;
mod modes;
mod needs;
mod order;
mod range;
mod steps;

pub use known::{Binding, Known, Mode, mode};
pub use modes::{Caller, Modes, Risk};
pub use order::Placed;
pub use range::Range;

use super::goal::Goal;
use super::program::{ComponentId, Program, RelationId};
use crate::store::{Columns, TableId, Tables};
use crate::syntax::ast::{Spellings, Test};
use crate::term::{Args, Term, Terms};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::sync::Arc;

pub struct Planner<'p> {
    tables: &'p Tables,
    terms: &'p Terms,
    program: &'p Program,
    /// The components whose relations have all their rows.
    complete: &'p FxHashSet<ComponentId>,
    modes: &'p mut Modes,
    /// How the rows of some tables are bound, where the rows so far cannot show it.
    promises: &'p [(TableId, Mode)],
    /// How many disjunctions enclose the goals in hand.
    depth: u32,
    /// How many branches of disjunctions have been put in order for the body in hand.
    branches: usize,
}

impl<'p> Planner<'p> {
    pub fn new(
        tables: &'p Tables,
        terms: &'p Terms,
        program: &'p Program,
        complete: &'p FxHashSet<ComponentId>,
        modes: &'p mut Modes,
    ) -> Planner<'p> {
        Planner { tables, terms, program, complete, modes, promises: &[], depth: 0, branches: 0 }
    }

    fn complete_table(&self, relation: RelationId) -> Option<TableId> {
        self.complete.contains(&self.program[relation].component).then(|| self.program[relation].full)
    }
}

/// What a join gives for each solution.
#[derive(Clone, Copy)]
pub enum Output<'o> {
    /// The values of these terms, many solutions at a time. Solutions that give the same row may be skipped.
    Rows(&'o [Term]),
    /// All its bindings and the rows that it matched, one solution at a time.
    Premises,
}

/// What to plan.
pub struct Request<'r> {
    pub goals: &'r [Goal],
    pub variables: u32,
    pub spellings: &'r Arc<Spellings>,
    pub output: Output<'r>,
    /// Terms whose variables the caller binds first.
    pub given: &'r [Term],
    /// An atom that goes first, and matches the rows that the caller names.
    pub delta: Option<usize>,
    pub promises: &'r [(TableId, Mode)],
}

impl<'r> Request<'r> {
    pub fn new(goals: &'r [Goal], spellings: &'r Arc<Spellings>, output: Output<'r>) -> Request<'r> {
        Request { goals, variables: spellings.len() as u32, spellings, output, given: &[], delta: None, promises: &[] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Table(TableId),
    Call(RelationId),
    /// The rows that the caller names. Columns past the arguments are ignored.
    Delta,
}

/// The matching of an atom.
#[derive(Clone, Debug)]
pub struct Match {
    pub source: Source,
    pub args: Args,
    /// The columns whose arguments have been touched before, and so should have values.
    pub inputs: Columns,
    /// The other columns with their variables, if they are all distinct variables.
    pub outputs: Option<SmallVec<[(usize, Term); 4]>>,
    /// Nothing needs the values that it binds, so one row will do.
    pub once: bool,
    pub range: Option<Range>,
    /// Nobody sees the order of its rows.
    pub any_order: bool,
    /// If its row is wanted as a premise: the number of the goal that it is part of.
    pub premise: Option<usize>,
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "most steps are matches, and the inner loop reads them")]
pub enum Operation {
    Match(Match),
    /// Goes on with whichever of these matches has the fewest rows. Each leads to the same solutions.
    Smallest(Vec<usize>),
    /// The first step of each branch, and the variables of all.
    Or(Vec<usize>, Vec<Term>),
    /// Where the branches of the disjunction at this step meet again.
    Rejoin(usize),
    Test {
        test: Test,
        is_tentative: bool,
    },
    Not {
        inner: usize,
        shared: Vec<Term>,
        is_tentative: bool,
    },
    /// The end of the question under a `not`.
    Refute,
    /// A clause, an independence check or an implication.
    Other(Goal),
    /// Goes on only with values of these variables that have not come by before.
    Distinct(Args),
    /// The output has its values, so one way through the remaining steps will do.
    Commit,
    Done,
}

#[derive(Debug)]
pub struct Step {
    pub operation: Operation,
    pub next: usize,
}

#[derive(Debug)]
pub struct Plan {
    pub steps: Vec<Step>,
    pub start: usize,
    pub variables: u32,
    /// For the message about a variable that turns out to have no value.
    pub spellings: Arc<Spellings>,
    /// The terms of a row of output, or `None` for premises.
    pub output: Option<Args>,
    /// For each step from which it can be run in batches, the variables that are needed there.
    batched: Vec<Option<Args>>,
    /// The tables that it reads, and how many rows each had.
    pub sizes: Vec<(TableId, u32)>,
    /// The components that it reads, and whether each was complete.
    pub(super) components: Vec<(ComponentId, bool)>,
}

impl Plan {
    /// The step that ends every plan.
    pub const DONE: usize = 0;

    /// Where its first step reads all the rows that there are.
    #[inline]
    pub(super) fn first_scan(&self) -> Option<Source> {
        match &self.steps[self.start].operation {
            Operation::Match(Match { source, inputs: 0, outputs: Some(_), .. }) => Some(*source),
            _ => None,
        }
    }

    pub(super) fn calls(&self) -> impl Iterator<Item = RelationId> {
        self.steps.iter().filter_map(|step| match step.operation {
            Operation::Match(Match { source: Source::Call(relation), .. }) => Some(relation),
            _ => None,
        })
    }

    #[inline]
    pub fn is_batched(&self, step: usize) -> bool {
        matches!(self.batched.get(step), Some(Some(_)))
    }

    /// The variables that a step needs, if it can be run in batches.
    #[inline]
    pub fn needs(&self, step: usize) -> &[Term] {
        self.batched.get(step).and_then(Option::as_deref).unwrap_or_default()
    }

    /// Whether it may still be run, and was made for tables of about their present sizes.
    pub(super) fn is_current(&self, tables: &Tables, complete: &FxHashSet<ComponentId>) -> bool {
        self.components.iter().all(|(id, was_complete)| complete.contains(id) == *was_complete)
            && self.sizes.iter().all(|&(table, size)| tables[table].count() / 8 <= size + 1)
    }
}
