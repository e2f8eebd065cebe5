//! The join: runs a plan by backtracking over tables that it only reads.
//!
//! It is a machine with its own stack of choice points, so it can stop anywhere and go on later. When
//! it needs something written, such as an index or the answers to a call, it returns a [`Pause`] that
//! says so. [`atom`] matches rows, [`condition`] decides comparisons and `not`, and [`recency`] prunes
//! a search for the newest facts. Where an atom has many rows and the rest is simple, they go on as a
//! [`batch`], and many batches make a [`wave`].

mod arithmetic;
mod atom;
mod batch;
mod condition;
mod cursor;
mod premise;
mod recency;
mod semijoin;
mod wave;

pub use premise::Premise;
pub use recency::{Recency, RecencyBound};

use super::goal::Goal;
use super::oracle::{Label, Layer};
use super::plan::{Operation, Plan, Source};
use super::program::RelationId;
use crate::compute::{Calculator, Mismatch, Values};
use crate::logic::Literal;
use crate::logic::subsumption::Landing;
use crate::problem::Problem;
use crate::source::Source as Told;
use crate::store::{Access, Table, TableId, Tables};
use crate::syntax::ast::Test;
use crate::term::{Args, Bindings, Mark, Renaming, Term, Terms};
use crate::threads::Threads;
use smallvec::SmallVec;
use std::ops::Range;

/// A join pauses after this many steps, so that its output is taken and the budget is polled.
const STEPS_BETWEEN_PAUSES: usize = 2048;
/// A step that drops repeats is given up if fewer than one in eight of this many are.
const TRIAL: u32 = 1 << 16;

/// Why a join has stopped.
#[derive(Debug)]
pub enum Pause {
    /// There are no more solutions.
    Done,
    /// It stands at a solution, for a plan that gives premises.
    Solution,
    /// It has worked for a while.
    Rest,
    /// It needs an index on the rows before this one.
    Index(TableId, Access, u32),
    Call(RelationId, Args),
    /// Does this profile of the theory imply the label?
    Implies(RelationId, Term, Label),
    /// How do told clauses land on this one?
    Clause(Layer, Vec<Literal>),
    /// A condition cannot be decided. The join can go on as if it were false.
    Fault(Box<Problem>),
}

/// What a pause asked for.
pub enum Reply {
    /// The table that answers a call. With a subgoal, its rows end in that number.
    Rows(TableId, Option<Term>),
    Implied(bool),
    Landings(Vec<Landing>),
}

/// A step that may go on in another way.
struct ChoicePoint {
    step: usize,
    mark: Mark,
    delays: usize,
    choice: Choice,
}

enum Choice {
    Rows(atom::Scan),
    Branches {
        next: usize,
        /// No branch can bind anything.
        is_ground: bool,
        /// How many solutions there had been, once a branch has held.
        held_at: Option<u64>,
    },
    Not(condition::Negation),
    /// The values still to give a term, and the step to go on with.
    Values(Box<(Values, Term, usize)>),
    /// The landings still to try, last first, and the one in hand.
    Landings(Vec<Landing>, Option<Box<Landing>>),
    /// No other way, but a place on the stack for a premise or a commitment.
    Marker,
}

/// What the machine does next.
enum Next {
    Step(usize),
    Backtrack,
    /// The same again, after a pause.
    Wait(Pause),
}

/// What a join reads, and the terms that it may add to.
pub struct Context<'c> {
    pub plan: &'c Plan,
    pub tables: &'c Tables,
    pub terms: &'c mut Terms,
    pub threads: &'c Threads,
}

#[derive(Default)]
pub struct Join {
    pub bindings: Bindings,
    /// The rows for a plan's first step.
    pub delta: Option<(TableId, Range<u32>)>,
    /// Tables of which only the rows before a number need to be seen.
    pub visible: SmallVec<[(TableId, u32); 4]>,
    /// The table that all the output goes to. Rows that it has may be left out.
    pub target: Option<TableId>,
    pub recency: Option<Box<RecencyBound>>,
    /// A condition that cannot be decided is false, and no error.
    pub is_lenient: bool,
    pub reply: Option<Reply>,
    /// There is to be no index for the step in hand.
    pub must_scan: bool,
    /// Goes up when a call is answered in part.
    pub partial_answers: u64,
    /// The first comparison or function that met a value of the wrong kind.
    pub mismatch: Option<Box<(Test, Mismatch)>>,
    /// Where the rule that it runs was told.
    pub rule: Option<Told>,
    calculator: Calculator,
    /// The step to enter, or `None` to backtrack.
    next: Option<usize>,
    stack: Vec<ChoicePoint>,
    /// Rows of the scan on top of the stack, which come before whatever `next` says.
    wave: wave::Wave,
    delays: Vec<condition::Delay>,
    /// The places on the stack of the innermost `not`, and of the commitment.
    negation: Option<usize>,
    commitment: Option<usize>,
    /// For each step that drops repeats: the step, what it has seen, and how often it was reached.
    seen: Vec<(usize, Table, u32)>,
    output: wave::Output,
    fault: Option<Box<Problem>>,
    solutions: u64,
    work: usize,
    scratch: Args,
}

impl Join {
    /// Gets ready to run the plan from its start.
    pub fn start(&mut self, plan: &Plan) {
        self.bindings.reset(plan.variables);
        self.stack.clear();
        self.wave.clear();
        self.delays.clear();
        self.seen.clear();
        self.next = Some(plan.start);
        self.negation = None;
        self.commitment = None;
        self.reply = None;
        self.fault = None;
        self.target = None;
        self.must_scan = false;
        self.rule = None;
        self.clear_output();
    }

    /// Binds terms to a stored row before the first step. If they do not unify, there is no solution.
    pub fn give(&mut self, terms: &mut Terms, given: &[Term], row: &[Term]) {
        if !self.bindings.unify_stored(terms, given, row) {
            self.next = None;
        }
    }

    /// The rows of output so far, end to end.
    pub fn cells(&self) -> &[Term] {
        &self.output.cells
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Term]> {
        let width = self.cells().len().checked_div(self.output.rows).unwrap_or(0);
        (0..self.output.rows).map(move |row| &self.cells()[row * width..][..width])
    }

    pub fn has_output(&self) -> bool {
        self.output.rows > 0
    }

    pub fn clear_output(&mut self) {
        self.output.cells.clear();
        self.output.rows = 0;
    }

    /// The steps taken since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Runs to the next pause. Output is given before a fault, so that comes when the output is taken.
    pub fn run(&mut self, context: &mut Context) -> Pause {
        while self.work < STEPS_BETWEEN_PAUSES {
            if self.fault.is_some() {
                return self.fault.take_if(|_| self.output.rows == 0).map_or(Pause::Rest, Pause::Fault);
            }
            if !self.wave.is_over() {
                match self.run_wave(context) {
                    Some(pause) => return pause,
                    None => continue,
                }
            }
            self.work += 1;
            let next = match self.next {
                Some(step) => self.enter(context, step),
                None => self.backtrack(context),
            };
            match next {
                Next::Step(step) => self.next = Some(step),
                Next::Backtrack => self.next = None,
                Next::Wait(pause) => return pause,
            }
        }
        Pause::Rest
    }

    fn run_wave(&mut self, context: &Context) -> Option<Pause> {
        let Context { plan, tables, threads, .. } = *context;
        let point = self.stack.last()?;
        let step = &plan.steps[point.step];
        let (Choice::Rows(scan), Operation::Match(matching)) = (&point.choice, &step.operation) else { return None };
        let inputs = batch::Inputs { plan, tables, terms: context.terms, visible: &self.visible };
        let known = self.target.map(|table| &tables[table]);
        let feed = wave::Feed { inputs, scan, matching, next: step.next, bindings: &self.bindings, known };
        let (work, pause) = self.wave.run(feed, threads, &mut self.output);
        self.work = self.work + work / 2 + 1;
        self.must_scan = false;
        if let Some((step, mismatch)) = self.wave.mismatch.take()
            && let Operation::Test { test, .. } = &plan.steps[step].operation
        {
            self.note_mismatch(test, mismatch);
        }
        pause
    }

    #[inline]
    fn enter(&mut self, context: &mut Context, at: usize) -> Next {
        let step = &context.plan.steps[at];
        match &step.operation {
            Operation::Match(matching) => self.enter_match(context, at, matching),
            Operation::Smallest(rivals) => self.smallest(context, rivals),
            Operation::Done => self.settle(context, at).unwrap_or_else(|| self.give_solution(context)),
            Operation::Test { test, is_tentative } => self.enter_test(context, at, test, *is_tentative),
            Operation::Not { .. } => self.enter_not(context, at, None),
            Operation::Refute => self.settle(context, at).unwrap_or_else(|| self.refute(context)),
            Operation::Or(_, variables) => {
                let is_ground = self.are_ground(context.terms, variables);
                self.push(at, Choice::Branches { next: 0, is_ground, held_at: None });
                Next::Backtrack
            }
            Operation::Rejoin(choice) => {
                self.rejoin(*choice);
                Next::Step(step.next)
            }
            Operation::Other(goal) => self.enter_other(context, at, goal),
            Operation::Distinct(variables) if self.is_repeat(at, variables) => Next::Backtrack,
            Operation::Distinct(_) => Next::Step(step.next),
            Operation::Commit => {
                if self.are_ground(context.terms, context.plan.output.as_deref().unwrap_or_default()) {
                    self.commitment = Some(self.stack.len());
                    self.push(at, Choice::Marker);
                }
                Next::Step(step.next)
            }
        }
    }

    fn are_ground(&self, terms: &mut Terms, items: &[Term]) -> bool {
        items.iter().all(|&item| self.bindings.resolve(terms, item).is_ground())
    }

    #[inline]
    fn push(&mut self, step: usize, choice: Choice) {
        self.stack.push(ChoicePoint { step, mark: self.bindings.mark(), delays: self.delays.len(), choice });
    }

    /// Drops the choice points from this place on.
    #[inline]
    fn cut(&mut self, plan: &Plan, place: usize) {
        while self.stack.len() > place
            && let Some(point) = self.stack.pop()
        {
            if let Choice::Rows(scan) = &point.choice {
                scan.unbind(&plan.steps[point.step].operation, &mut self.bindings);
            }
        }
        self.commitment.take_if(|commitment| *commitment >= place);
    }

    #[inline]
    fn backtrack(&mut self, context: &mut Context) -> Next {
        let Some(point) = self.stack.last_mut() else { return Next::Wait(Pause::Done) };
        self.bindings.undo(point.mark);
        self.delays.truncate(point.delays);
        let step = &context.plan.steps[point.step];
        match (&mut point.choice, &step.operation) {
            (Choice::Rows(_), Operation::Match(matching)) => return self.next_row(context, matching, step.next),
            (Choice::Not(_), _) => return self.leave_not(context),
            (Choice::Values(choice), _) => {
                let (values, target, then) = &mut **choice;
                if let Some(value) = values.next(context.terms) {
                    let is_match = self.bindings.unify(context.terms, *target, value);
                    return if is_match { Next::Step(*then) } else { Next::Backtrack };
                }
            }
            (Choice::Branches { next, is_ground, held_at }, Operation::Or(branches, _)) => {
                // Another branch would bind nothing new. It is of interest only as another way to a solution.
                let is_of_interest = |before: u64| context.plan.output.is_none() && self.solutions != before;
                if let Some(&first) =
                    branches.get(*next).filter(|_| !*is_ground || held_at.take().is_none_or(is_of_interest))
                {
                    *next += 1;
                    return Next::Step(first);
                }
            }
            (Choice::Landings(landings, current), Operation::Other(Goal::Clause(_, literals))) => {
                if let Some(landing) = landings.pop() {
                    let args: Args = literals.iter().flat_map(|literal| literal.args.clone()).collect();
                    let values = self.bindings.rename_apart(context.terms, &landing.values);
                    *current = Some(Box::new(Landing { values: values[args.len()..].into(), ..landing }));
                    let lands = self.bindings.unify_all(context.terms, &args, &values);
                    return if lands { Next::Step(step.next) } else { Next::Backtrack };
                }
            }
            _ => {}
        }
        self.cut(context.plan, self.stack.len() - 1);
        Next::Backtrack
    }

    /// Notes that a branch has held, unless one of its conditions is still waiting.
    fn rejoin(&mut self, choice: usize) {
        if let Some(point) = self.stack.iter_mut().rev().find(|point| point.step == choice)
            && let Choice::Branches { held_at, .. } = &mut point.choice
            && point.delays == self.delays.len()
        {
            held_at.get_or_insert(self.solutions);
        }
    }

    fn enter_other(&mut self, context: &mut Context, at: usize, goal: &Goal) -> Next {
        let terms = &mut *context.terms;
        let next = Next::Step(context.plan.steps[at].next);
        match (goal, self.reply.take()) {
            (Goal::Independent(independence), _) => {
                let is_forbidden = |&variable: &Term| {
                    let value = self.bindings.resolve(terms, variable);
                    terms.any_symbol(value, |symbol| independence.forbids(symbol))
                };
                if independence.variables.iter().any(is_forbidden) { Next::Backtrack } else { next }
            }
            (_, Some(Reply::Implied(true))) => {
                if context.plan.output.is_none() {
                    self.push(at, Choice::Marker);
                }
                next
            }
            (_, Some(Reply::Landings(mut landings))) => {
                landings.reverse();
                self.push(at, Choice::Landings(landings, None));
                Next::Backtrack
            }
            (&Goal::Implies(theory, profile, label), None) => {
                Next::Wait(Pause::Implies(theory, self.bindings.shallow(profile), label))
            }
            (Goal::Clause(layer, literals), None) => {
                let mut literals = literals.clone();
                let mut renaming = Renaming::default();
                for arg in literals.iter_mut().flat_map(|literal| &mut literal.args) {
                    let value = self.bindings.resolve(terms, *arg);
                    *arg = renaming.term(terms, value);
                }
                Next::Wait(Pause::Clause(*layer, literals))
            }
            _ => Next::Backtrack,
        }
    }

    fn is_repeat(&mut self, step: usize, variables: &[Term]) -> bool {
        let at = self.seen.iter().position(|&(known, ..)| known == step).unwrap_or_else(|| {
            self.seen.push((step, Table::new(variables.len()), 0));
            self.seen.len() - 1
        });
        let (_, seen, visits) = &mut self.seen[at];
        if (*visits >= TRIAL && seen.count() > *visits - *visits / 8) || !self.delays.is_empty() {
            return false;
        }
        *visits = visits.saturating_add(1);
        self.scratch.clear();
        self.scratch.extend(variables.iter().map(|&variable| self.bindings.shallow(variable)));
        self.scratch.iter().all(|value| value.is_ground()) && !seen.insert(&self.scratch)
    }

    #[inline]
    fn give_solution(&mut self, context: &mut Context) -> Next {
        self.solutions += 1;
        let Some(output) = &context.plan.output else {
            self.next = None;
            return Next::Wait(Pause::Solution);
        };
        self.bindings.instantiate(context.terms, output, &mut self.scratch);
        for &value in &self.scratch {
            self.output.cells.push(value);
        }
        self.output.rows += 1;
        self.work += context.terms.take_work();
        if let Some(commitment) = self.commitment {
            self.cut(context.plan, commitment);
        }
        Next::Backtrack
    }

    /// The table that a match reads and the subgoal that its rows end in, unless a call must be made first.
    #[inline]
    fn source(&self, source: Source) -> Result<(TableId, Option<Term>), Option<RelationId>> {
        match (source, &self.reply) {
            (Source::Table(table), _) => Ok((table, None)),
            (Source::Delta, _) => self.delta.as_ref().map(|&(table, _)| (table, None)).ok_or(None),
            (Source::Call(_), &Some(Reply::Rows(table, subgoal))) => Ok((table, subgoal)),
            (Source::Call(relation), _) => Err(Some(relation)),
        }
    }
}

/// The rows of a table that a join must see are those before this one.
#[inline]
fn visible_end(visible: &[(TableId, u32)], id: TableId, table: &Table) -> u32 {
    visible.iter().find(|&&(limited, _)| limited == id).map_or(table.rows().end(), |&(_, end)| end)
}
