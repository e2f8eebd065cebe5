//! Puts goals in order.
//!
//! A condition runs as soon as it has its values. Otherwise the next goal is the one with the least
//! risk of not ending, and of those the one that is expected to have the fewest solutions. The order
//! never changes what follows: the join looks at what is really bound.

use super::known::{Binding, Known, Mode};
use super::modes::{Caller, Risk};
use super::{Planner, range};
use crate::limits::deep;
use crate::logic::equation::{Use, as_unification, use_of};
use crate::rules::goal::{self, Goal, Target};
use crate::store::{TableId, all_columns, columns_where};
use crate::syntax::ast::Comparison;
use crate::term::Term;
use std::collections::VecDeque;

/// The next goal is chosen among this many, so that a huge conjunction is planned in linear time.
const WINDOW: usize = 48;
/// Deeper inside disjunctions than this, goals are not compared, since each comparison orders the
/// branches again.
const DEEPEST_CHOICE: u32 = 3;
/// After so many branches of disjunctions have been put in order for one body, the rest of it is taken as it stands.
/// No clock is read here, so this bounds the time.
const MOST_BRANCHES: usize = 20_000;

#[derive(Clone, Copy)]
pub struct Placed {
    /// The goal's number.
    pub at: usize,
    /// It is a condition that is only tried here, since it may not have its values, and comes again later.
    pub is_early: bool,
}

pub struct Order {
    pub goals: Vec<Placed>,
    pub risk: Risk,
}

/// The less, the sooner a search runs.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    is_unsafe: bool,
    overrun: usize,
    risk: Risk,
    solutions: f64,
}

impl Planner<'_> {
    /// Leaves in `known` what is known after all the goals.
    pub fn order(&mut self, goals: &[Goal], known: &mut Known, caller: Option<Caller>) -> Order {
        let mut order = Order { goals: Vec::with_capacity(goals.len()), risk: Risk::None };
        let (mut searches, mut conditions): (VecDeque<usize>, VecDeque<usize>) =
            (0..goals.len()).partition(|&at| goals[at].is_search());
        let mut tried = vec![false; goals.len()];
        while !searches.is_empty() || !conditions.is_empty() {
            let reach = if searches.is_empty() { usize::MAX } else { WINDOW };
            let is_ready = |&at: &usize| self.can_run(&goals[at], known, Binding::Ground);
            let is_due = |&at: &usize| is_ready(&at) && !self.leads_astray(&goals[at], goals, &searches, known, caller);
            let mut next = conditions.iter().take(reach).position(is_due).and_then(|at| conditions.remove(at));
            if next.is_none() && !searches.is_empty() {
                let reluctant = conditions.iter().take(reach).position(|&at| {
                    matches!(goals[at], Goal::Test(_)) && self.can_run(&goals[at], known, Binding::Open)
                });
                for &at in conditions.iter().take(reach) {
                    let is_touched = |variable: &Term| known.variable(*variable) != Binding::Free;
                    let only_checks = match &goals[at] {
                        Goal::Test(test) => test.comparison != Comparison::Equal,
                        goal => matches!(goal, Goal::Not(..)),
                    };
                    if only_checks && !tried[at] && goals[at].variables(self.terms).iter().all(is_touched) {
                        tried[at] = true;
                        order.goals.push(Placed { at, is_early: true });
                    }
                }
                next = match (self.best(goals, &searches, &conditions, known, caller), reluctant) {
                    ((_, true), Some(equation)) => conditions.remove(equation),
                    ((best, _), _) => searches.remove(best),
                };
            }
            let Some(next) = next else { break };
            order.risk = order.risk.max(self.pass(&goals[next], known, caller));
            order.goals.push(Placed { at: next, is_early: false });
        }
        for at in conditions {
            order.risk = order.risk.max(self.pass(&goals[at], known, caller));
            order.goals.push(Placed { at, is_early: false });
        }
        order
    }

    /// Whether a condition has its values, counting a variable that is bound at least so far.
    fn can_run(&self, condition: &Goal, known: &Known, enough: Binding) -> bool {
        let is_bound = |variable: Term| known.variable(variable) >= enough;
        match condition {
            Goal::Test(test) => as_unification(test).is_some() || use_of(self.terms, test, is_bound).is_ok(),
            Goal::Tentative(condition) => self.can_run(condition, known, Binding::Open),
            Goal::Independent(_) => false,
            _ => condition.variables(self.terms).into_iter().all(is_bound),
        }
    }

    /// Whether solving an equation now would give a recursive call a number with no end to its steps,
    /// as `N = M + 1` would count down past zero.
    fn leads_astray(
        &self,
        condition: &Goal,
        goals: &[Goal],
        searches: &VecDeque<usize>,
        known: &Known,
        caller: Option<Caller>,
    ) -> bool {
        let (Goal::Test(test), Some(caller)) = (condition, caller) else { return false };
        let Ok(Use::Solve(unknown)) = use_of(self.terms, test, |variable| known.is_ground(variable)) else {
            return false;
        };
        let is_fed =
            |goal: &Goal| self.is_recursive(goal, Some(caller)) && goal.variables(self.terms).contains(&unknown);
        searches.iter().any(|&at| is_fed(&goals[at])) && !caller.counts_to_a_bound(self.terms, unknown)
    }

    fn is_recursive(&self, goal: &Goal, caller: Option<Caller>) -> bool {
        matches!((goal, caller), (&Goal::Atom(Target::Relation(called), _), Some(caller))
            if self.program[called].component == self.program[caller.relation].component)
    }

    /// The place of the search to run next, and whether even that one is unsafe.
    fn best(
        &mut self,
        goals: &[Goal],
        searches: &VecDeque<usize>,
        conditions: &VecDeque<usize>,
        known: &Known,
        caller: Option<Caller>,
    ) -> (usize, bool) {
        let is_given_up = self.depth > DEEPEST_CHOICE || self.branches > MOST_BRANCHES;
        if is_given_up || (searches.len() == 1 && caller.is_none()) {
            return (0, false);
        }
        let conditions: Vec<&Goal> = conditions.iter().take(WINDOW).map(|&at| &goals[at]).collect();
        let mut best: Option<(usize, Rank, Risk)> = None;
        for (place, &at) in searches.iter().take(WINDOW).enumerate() {
            let (rank, risk) = self.rank(&goals[at], &conditions, known, caller);
            if best.as_ref().is_none_or(|(_, best, _)| rank < *best) {
                best = Some((place, rank, risk));
            }
        }
        let Some((place, rank, risk)) = best else { return (0, false) };
        self.modes.had_choice |= risk != Risk::None && searches.len() > 1;
        (place, rank.is_unsafe)
    }

    fn rank(&mut self, goal: &Goal, conditions: &[&Goal], known: &Known, caller: Option<Caller>) -> (Rank, Risk) {
        let mut rank = Rank { is_unsafe: false, overrun: 0, risk: Risk::None, solutions: 0.0 };
        let risk = match goal {
            Goal::Atom(Target::Relation(relation), args) => {
                let mode = known.mode(self.terms, args);
                if caller.is_some_and(|caller| caller.is_repeated_by(*relation, args, &mode)) {
                    return (Rank { solutions: 1.0, ..rank }, Risk::None);
                }
                self.call(goal, &mode, caller).0
            }
            Goal::Or(_) => self.pass(goal, &mut known.clone(), caller),
            _ => Risk::None,
        };
        if !self.modes.overruns.is_empty() {
            goal.each_atom(0, &mut |target, args, _| {
                if let Target::Relation(relation) = target {
                    let overrun = self.modes.overruns.get(&(relation, known.mode(self.terms, args)));
                    rank.overrun = rank.overrun.max(overrun.copied().unwrap_or(0));
                }
            });
        }
        rank.is_unsafe = risk == Risk::Unsafe;
        // A call to another component can be put off later if it overruns, so it gets the benefit of the doubt.
        rank.risk = if risk == Risk::Slight && !self.is_recursive(goal, caller) { Risk::None } else { risk };
        rank.solutions = self.solutions(goal, known) * range::selectivity(self.terms, goal, conditions, known);
        // What a goal of a lower component binds may shorten a recursion, but not the other way round.
        rank.solutions *= if self.is_recursive(goal, caller) { 1.25 } else { 1.0 };
        (rank, risk)
    }

    /// The risk of a call, and how its arguments are bound afterwards.
    fn call(&mut self, goal: &Goal, mode: &Mode, caller: Option<Caller>) -> (Risk, Mode) {
        let &Goal::Atom(Target::Relation(relation), ref args) = goal else { return (Risk::None, mode.clone()) };
        let summary = self.summary(relation, mode);
        let component = &self.program[self.program[relation].component];
        let may_go_on = self.is_recursive(goal, caller) && (component.may_be_infinite || component.calls_grow);
        let descent = caller.filter(|_| may_go_on).map(|caller| caller.descent(self.terms, relation, args, mode));
        // Where nothing is built, only new subgoals can go on for ever.
        let descent =
            descent.filter(|_| component.may_be_infinite || mode.iter().any(|&binding| binding != Binding::Free));
        (summary.risk.max(descent.unwrap_or(Risk::None)), summary.success)
    }

    /// Takes in what a goal binds, and returns its risk.
    pub fn pass(&mut self, goal: &Goal, known: &mut Known, caller: Option<Caller>) -> Risk {
        let terms = self.terms;
        match goal {
            Goal::Atom(Target::Table(table), args) => {
                known.learn(terms, args, &self.table_success(*table, &known.mode(terms, args)));
            }
            Goal::Atom(_, args) => {
                let (risk, success) = self.call(goal, &known.mode(terms, args), caller);
                known.learn(terms, args, &success);
                return risk;
            }
            Goal::Or(_) if self.branches > MOST_BRANCHES => {
                known.learn_all(terms, &goal.variables(terms), Binding::Open);
                return Risk::Doubtful;
            }
            Goal::Or(branches) => {
                self.branches += branches.len();
                let variables = goal.variables(terms);
                let mut risk = Risk::None;
                let mut after = Vec::new();
                self.depth += 1;
                for branch in branches {
                    let mut inside = known.clone();
                    risk = risk.max(deep(|| self.order(branch, &mut inside, caller)).risk);
                    after.push(variables.iter().map(|&variable| inside.variable(variable)).collect());
                }
                self.depth -= 1;
                known.learn_either(terms, &variables, &after);
                return risk;
            }
            Goal::Clause(..) | Goal::Tentative(_) => known.learn_all(terms, &goal.variables(terms), Binding::Open),
            Goal::Independent(_) | Goal::Implies(..) => {}
            Goal::Test(_) | Goal::Not(..) => return self.pass_condition(goal, known),
        }
        Risk::None
    }

    fn pass_condition(&mut self, condition: &Goal, known: &mut Known) -> Risk {
        let risk = match [Binding::Ground, Binding::Open].map(|enough| self.can_run(condition, known, enough)) {
            [true, _] => Risk::None,
            [false, true] => Risk::Doubtful,
            [false, false] => Risk::Unsafe,
        };
        match condition {
            Goal::Not(inner, _) if !goal::relations(inner).is_empty() || !inner.iter().all(Goal::is_search) => {
                return risk.max(deep(|| self.order(inner, &mut known.clone(), None)).risk);
            }
            Goal::Test(test) => match as_unification(test) {
                Some([a, b]) => known.unify(self.terms, a, b),
                // If it is ever decided, it has all its values.
                None => known.learn_all(self.terms, &condition.variables(self.terms), Binding::Ground),
            },
            _ => {}
        }
        risk
    }

    /// About how many solutions a search has.
    fn solutions(&self, goal: &Goal, known: &Known) -> f64 {
        match goal {
            Goal::Atom(Target::Table(table), args) => self.rows(*table, args, known),
            Goal::Atom(Target::Relation(relation), args) => match self.complete_table(*relation) {
                Some(table) => self.rows(table, args, known),
                None => {
                    let weight = |binding: &Binding| [2, 1, 1, 0][*binding as usize];
                    let unknown: usize = known.mode(self.terms, args).iter().map(weight).sum();
                    if unknown > 0 && unknown == 2 * args.len() { 1e9 } else { 8f64.powf(unknown.min(16) as f64 / 2.0) }
                }
            },
            Goal::Or(branches) => {
                let cheapest = |branch: &Vec<Goal>| {
                    let searches = branch.iter().take(WINDOW).filter(|goal| goal.is_search());
                    searches.map(|goal| deep(|| self.solutions(goal, known))).reduce(f64::min).unwrap_or(0.25)
                };
                branches.iter().take(WINDOW).map(cheapest).sum()
            }
            _ => 1.0,
        }
    }

    fn rows(&self, table: TableId, args: &[Term], known: &Known) -> f64 {
        let is_known = |arg: &Term| {
            let is_bound = |term: Term| term.is_variable() && known.variable(term) != Binding::Free;
            arg.is_ground() || self.terms.any_subterm(*arg, |term| !term.is_ground(), is_bound)
        };
        let columns = columns_where(args, is_known);
        if columns == all_columns(args.len()) {
            return self.tables[table].estimate(columns).min(0.5);
        }
        // A plan may outlive an empty table, so a join is still preferred to a product.
        let rows = self.tables[table].estimate(columns);
        if columns == 0 && known.is_any_bound() { rows.max(2.0) * 4.0 } else { rows.max(1.0) }
    }
}
