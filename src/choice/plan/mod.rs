//! Plans: a sequence of firings after which a goal follows.
//!
//! The [`search`] is breadth first for a shortest plan, and otherwise greedy. It looks at states through a
//! [`World`]. Where the productions only tell and retract literals, and have not too many instances, that is
//! [`grounded`] and quick. Otherwise each state is [`tried`] on a copy of the base.

mod grounded;
mod relaxed;
mod search;
mod tried;

use crate::flow::{Flow, Stop};
use crate::kb::{Base, Env, ToldProduction};
use crate::syntax::ast::{Formula, Spelled};
use crate::term::{Args, Term, Terms};
use std::sync::Arc;

/// A production, with the values of its variables.
pub type Firing = (Arc<ToldProduction>, Args);

pub struct Found {
    pub plan: Option<Vec<Firing>>,
    pub states: usize,
}

/// A state is a sorted list of numbers, which mean what its world makes them mean.
type State = [u32];

enum Visit {
    /// It has a new violation.
    Forbidden,
    Goal,
    Open,
}

/// The firings that a state allows, each with the end of the state that it leads to.
#[derive(Default)]
struct Moves {
    firings: Vec<(u32, usize)>,
    states: Vec<u32>,
}

trait World {
    fn start(&self) -> Vec<u32>;

    /// Adds the moves of an open state.
    fn visit(&mut self, state: &State, moves: &mut Moves) -> Flow<Visit>;

    /// A guess at the distance to the goal from the state that was visited last, or `None` if it cannot be
    /// reached. It adds the firings that seem to help.
    fn estimate(&mut self, helpful: &mut Vec<u32>) -> Flow<Option<u32>>;

    fn firing(&self, number: u32) -> Firing;
}

/// One way to violate a constraint.
struct Violation {
    formula: Formula,
    spellings: Vec<Term>,
    /// Of the literals that it matches.
    variables: Vec<Term>,
}

fn violations(base: &mut Base, terms: &mut Terms) -> Vec<Violation> {
    base.choices(terms);
    let cases: Vec<_> = base.rules.constraints().iter().flat_map(|constraint| constraint.cases.clone()).collect();
    let matched =
        |rule: &crate::rules::ToldRule| terms.variables(rule.heads.iter().flat_map(|head| head.args.iter().copied()));
    cases
        .iter()
        .filter_map(|rule| {
            Some(Violation { formula: rule.case.clone()?, spellings: rule.spellings.clone(), variables: matched(rule) })
        })
        .collect()
}

pub fn plan(base: &mut Base, env: &mut Env, goal: &Spelled, is_shortest: bool) -> Flow<Found> {
    let search = |world: &mut dyn World| if is_shortest { search::shortest(world) } else { search::greedy(world) };
    match grounded::Grounded::new(base, env, goal) {
        Ok(mut world) => search(&mut world),
        Err(Stop::Limit(limit)) => Err(limit.into()),
        // A fault that matters is met again.
        Err(_) => search(&mut tried::Tried::new(base, env, goal)?),
    }
}
