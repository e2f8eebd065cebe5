//! Orders goals into a plan for the matcher.
//!
//! A condition runs as soon as its variables are bound. Otherwise the goal that is expected to have
//! the fewest solutions goes next. The order is only advice: the matcher looks at what is really
//! bound, so no order changes the answers.

use super::Solver;
use super::body::{Variables, is_unification, test_flow};
use super::goal::{Goal, Target};
use super::store::{Columns, TableId, all_columns, columns_where};
use crate::limits::deep;
use crate::syntax::ast::Spellings;
use crate::term::{Args, Term};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// The next goal is chosen among this many, so that a huge conjunction is planned in linear time.
const WINDOW: usize = 48;
/// The expected solutions of a goal that nothing is known about.
const UNKNOWN: f64 = 1e4;

#[derive(Debug)]
pub enum Operation {
    /// `spare` are the columns whose values nothing needs, so one row will do for them.
    Match {
        target: Target,
        args: Args,
        spare: Columns,
    },
    /// Matches the rows that the caller names.
    Delta {
        table: TableId,
        args: Args,
    },
    Or {
        branches: Vec<usize>,
        variables: Vec<Term>,
    },
    /// Where the branches of a disjunction meet again.
    Rejoin,
    Not {
        inner: usize,
        shared: Vec<Term>,
    },
    /// The end of the question under a `not`.
    Refute,
    /// A clause, a test, an independence check or an implication.
    Other(Goal),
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
}

/// What to plan.
pub struct Request<'r> {
    pub goals: &'r [Goal],
    pub variables: u32,
    pub spellings: &'r Arc<Spellings>,
    /// Terms whose variables the caller binds first.
    pub given: &'r [Term],
    /// Terms whose values the caller reads, or `None` for all.
    pub wanted: Option<&'r [Term]>,
}

impl<'r> Request<'r> {
    pub fn new(goals: &'r [Goal], spellings: &'r Arc<Spellings>) -> Request<'r> {
        Request { goals, variables: spellings.len() as u32, spellings, given: &[], wanted: None }
    }
}

struct Builder {
    steps: Vec<Step>,
    /// In how many places each variable is used, if not all are wanted.
    uses: Option<FxHashMap<Term, usize>>,
}

impl Builder {
    fn push(&mut self, operation: Operation, next: usize) -> usize {
        self.steps.push(Step { operation, next });
        self.steps.len() - 1
    }
}

impl Solver<'_> {
    pub fn plan(&mut self, request: Request) -> Plan {
        let given = self.terms.variables(request.given.iter().copied());
        let uses = request.wanted.map(|wanted| {
            let mut uses = FxHashMap::default();
            let outside = self.terms.variables(wanted.iter().chain(&given).copied());
            outside.into_iter().for_each(|variable| *uses.entry(variable).or_default() += 1);
            self.count_uses(request.goals, &mut uses);
            uses
        });
        let mut builder = Builder { steps: Vec::new(), uses };
        let done = builder.push(Operation::Done, 0);
        let start = self.build(&mut builder, request.goals, &mut given.into_iter().collect(), done);
        Plan { steps: builder.steps, start, variables: request.variables, spellings: request.spellings.clone() }
    }

    /// A plan that matches one atom first, against the rows of `table` that the frame names. Further
    /// columns of the table are ignored.
    pub fn plan_delta(&mut self, request: Request, atom: usize, table: TableId) -> Plan {
        let mut goals = request.goals.to_vec();
        let Goal::Atom(_, args) = goals.remove(atom) else { return self.plan(request) };
        let mut plan = self.plan(Request { goals: &goals, given: &args, ..request });
        plan.steps.push(Step { operation: Operation::Delta { table, args }, next: plan.start });
        Plan { start: plan.steps.len() - 1, ..plan }
    }

    fn count_uses(&self, goals: &[Goal], uses: &mut FxHashMap<Term, usize>) {
        for goal in goals {
            match goal {
                Goal::Or(branches) => branches.iter().for_each(|branch| deep(|| self.count_uses(branch, uses))),
                Goal::Not(inner, _) => deep(|| self.count_uses(inner, uses)),
                Goal::Atom(_, args) => {
                    let variables = args.iter().flat_map(|&arg| self.terms.variables([arg]));
                    variables.for_each(|variable| *uses.entry(variable).or_default() += 1);
                }
                _ => {
                    goal.variables(self.terms).into_iter().for_each(|variable| *uses.entry(variable).or_default() += 1)
                }
            }
        }
    }

    /// Adds the steps for `goals`, which end at step `after`, and returns the first.
    fn build(&mut self, builder: &mut Builder, goals: &[Goal], bound: &mut Variables, after: usize) -> usize {
        let order = self.order(goals, &mut bound.clone()).0;
        let (mut first, mut last) = (after, None);
        for goal in order.into_iter().map(|at| &goals[at]) {
            let mut exit = None;
            let operation = match goal {
                Goal::Atom(target, args) => {
                    let is_spare = |arg: &Term| builder.uses.as_ref().is_some_and(|uses| uses.get(arg) == Some(&1));
                    Operation::Match { target: *target, args: args.clone(), spare: columns_where(args, is_spare) }
                }
                Goal::Or(branches) => {
                    let rejoin = *exit.insert(builder.push(Operation::Rejoin, after));
                    let variables = goal.variables(self.terms);
                    let known: Variables =
                        variables.iter().copied().filter(|variable| bound.contains(variable)).collect();
                    let build = |branch: &Vec<Goal>| deep(|| self.build(builder, branch, &mut known.clone(), rejoin));
                    Operation::Or { branches: branches.iter().map(build).collect(), variables }
                }
                Goal::Not(inner, shared) => {
                    let refute = builder.push(Operation::Refute, after);
                    let inner = deep(|| self.build(builder, inner, &mut shared.iter().copied().collect(), refute));
                    Operation::Not { inner, shared: shared.clone() }
                }
                _ => Operation::Other(goal.clone()),
            };
            // A disjunction's `next` is its meeting point.
            let step = builder.push(operation, exit.unwrap_or(after));
            match last.replace(exit.unwrap_or(step)) {
                Some(previous) => builder.steps[previous].next = step,
                None => first = step,
            }
            bound.extend(goal.variables(self.terms));
        }
        first
    }

    /// The order to run goals in, and whether each then has the values that it needs.
    pub(super) fn order(&mut self, goals: &[Goal], bound: &mut Variables) -> (Vec<usize>, bool) {
        let (mut order, mut safe) = (Vec::with_capacity(goals.len()), true);
        let is_search = |&at: &usize| matches!(goals[at], Goal::Atom(..) | Goal::Or(_) | Goal::Clause(..));
        let (mut searches, mut conditions): (VecDeque<usize>, VecDeque<usize>) = (0..goals.len()).partition(is_search);
        loop {
            let ready = |&at: &usize| match &goals[at] {
                Goal::Test(test) => test_flow(self.terms, test, |variable| bound.contains(variable)).is_ok(),
                Goal::Independent(_) => false,
                goal => goal.variables(self.terms).iter().all(|variable| bound.contains(variable)),
            };
            let reach = if searches.is_empty() { usize::MAX } else { WINDOW };
            let next = match conditions.iter().take(reach).position(ready) {
                Some(position) => conditions.remove(position),
                None if searches.len() > 1 => {
                    let costs = searches.iter().take(WINDOW).map(|&at| self.cost(&goals[at], bound));
                    let best = costs.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
                    best.and_then(|(position, _)| searches.remove(position))
                }
                None => searches.pop_front(),
            };
            let Some(next) = next else { break };
            if let Goal::Atom(Target::Relation(relation), args) = &goals[next] {
                safe &= self.is_callable(*relation, self.bound_columns(args, bound));
            }
            bound.extend(goals[next].variables(self.terms));
            order.push(next);
        }
        let harmless = |at: &usize| match &goals[*at] {
            Goal::Test(test) => is_unification(test),
            goal => matches!(goal, Goal::Independent(_)),
        };
        safe &= conditions.iter().all(harmless);
        order.extend(conditions);
        (order, safe)
    }

    /// The columns whose variables are all bound.
    fn bound_columns(&self, args: &[Term], bound: &Variables) -> Columns {
        columns_where(args, |&arg| self.terms.variables([arg]).iter().all(|variable| bound.contains(variable)))
    }

    /// About how many solutions the goal has.
    fn cost(&mut self, goal: &Goal, bound: &Variables) -> f64 {
        match goal {
            Goal::Atom(Target::Table(table), args) => {
                let known = |arg: &Term| {
                    arg.is_ground() || self.terms.variables([*arg]).iter().any(|variable| bound.contains(variable))
                };
                let columns = columns_where(args, known);
                let rows = self.store.tables[*table].estimate(columns);
                // A plan may outlive an empty table, so a join is still preferred to a product.
                match columns {
                    _ if columns == all_columns(args.len()) => rows.min(0.5),
                    0 if !bound.is_empty() => rows.max(2.0) * 4.0,
                    _ => rows.max(1.0),
                }
            }
            Goal::Atom(Target::Relation(relation), args) => self.call_cost(*relation, self.bound_columns(args, bound)),
            Goal::Or(branches) => {
                let cheapest = |branch: &Vec<Goal>| {
                    branch.iter().take(WINDOW).map(|goal| deep(|| self.cost(goal, bound))).fold(f64::INFINITY, f64::min)
                };
                branches.iter().take(WINDOW).map(cheapest).sum()
            }
            Goal::Clause(..) => 1.0,
            _ => UNKNOWN,
        }
    }
}
