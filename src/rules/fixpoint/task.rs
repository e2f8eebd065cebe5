//! A task: a rule as the fixpoint runs it, and the plans that it needs.

use crate::rules::goal::{self, Goal};
use crate::rules::plan::{Mode, Output, Plan, Planner, Request};
use crate::rules::program::{FlatRule, RelationId};
use crate::store::TableId;
use crate::term::{Args, Terms};

/// A rule ready to run: its solutions become rows of a table.
pub struct Task {
    pub rule: FlatRule,
    pub table: TableId,
    /// The head, then the arguments of `call`.
    pub output: Args,
    /// A relation to call for each solution. The subgoal's number ends the row.
    pub call: Option<RelationId>,
    /// Each variable of the output stands in an atom.
    pub is_range_restricted: bool,
    pub promises: Vec<(TableId, Mode)>,
    /// The head of the rule that it was made from, if it is the last part of that rule.
    pub conclusion: Args,
    /// The last call of that rule, if it hands its answers straight on.
    pub tail_call: Option<Args>,
}

/// What a plan of a task is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To derive rows: all, or those where this goal matches a delta.
    Derive(Option<usize>),
    /// To find the premises of a given head.
    Support,
    /// To see what head some premises give.
    Replay,
}

impl Task {
    pub fn new(terms: &Terms, rule: FlatRule, table: TableId) -> Task {
        Task::calling(terms, rule, table, None)
    }

    pub fn calling(terms: &Terms, rule: FlatRule, table: TableId, call: Option<(RelationId, &Args)>) -> Task {
        let output: Args = rule.head.iter().chain(call.iter().flat_map(|&(_, args)| args)).copied().collect();
        let matched = goal::variables(terms, rule.goals.iter().filter(|goal| matches!(goal, Goal::Atom(..))));
        let is_range_restricted =
            terms.variables(output.clone()).iter().all(|variable| matched.binary_search(variable).is_ok());
        let call = call.map(|(relation, _)| relation);
        let conclusion = rule.head.clone();
        Task { rule, table, output, call, is_range_restricted, promises: Vec::new(), conclusion, tail_call: None }
    }

    pub fn request<'r>(&'r self, goals: &'r [Goal], output: Output<'r>) -> Request<'r> {
        let request = Request::new(goals, &self.rule.spellings, output);
        Request { variables: self.rule.variables, promises: &self.promises, ..request }
    }

    pub fn plan(&self, purpose: Purpose, planner: Planner) -> Plan {
        let goals = &self.rule.goals;
        let rows = Output::Rows(&self.output);
        match purpose {
            Purpose::Derive(delta) => planner.plan(Request { delta, ..self.request(goals, rows) }),
            Purpose::Support => {
                planner.plan(Request { given: &self.rule.head, ..self.request(goals, Output::Premises) })
            }
            Purpose::Replay => {
                let (mut given, mut rest) = (Vec::new(), Vec::new());
                for goal in goals {
                    if let Goal::Atom(_, args) = goal { given.extend(args) } else { rest.push(goal.clone()) }
                }
                planner.plan(Request { given: &given, ..self.request(&rest, rows) })
            }
        }
    }
}
