//! Makes a transitive rule linear, after Hu, Motik and Horrocks (2019).
//!
//! `t(X, Z) <- t(X, Y) & t(Y, Z)` finds a path in every way that it can be cut in two. So the other
//! rules of `t` move to a relation `base`, and `t` becomes
//!
//! ```text
//! t(X, Y) <- base(X, Y)
//! t(X, Z) <- t(X, Y) & base(Y, Z)
//! ```
//!
//! A symmetric rule then reads `base` too, which makes an equivalence a search of a graph. Since
//! `base` is part of `t`, each step is still an instance of the rule as it was told.

use crate::rules::goal::{Goal, Target};
use crate::rules::program::{Alternative, FlatRule, RelationId};
use crate::syntax::ast::{Comparison, Expression, Test};
use crate::term::{Args, Term, Terms};
use std::sync::Arc;

/// A transitive rule. Its other columns, such as a label, are the same throughout.
pub struct Transitive {
    rule: usize,
    /// The columns of the path's two ends.
    ends: [usize; 2],
    /// For each end, the goal that has it, and whether it has it in the same column as the head.
    goals: [(usize, bool); 2],
}

pub struct Linear {
    pub closure: Vec<FlatRule>,
    pub base: Vec<FlatRule>,
    pub alternative: Option<Alternative>,
}

fn calls(rule: &FlatRule, relation: RelationId) -> impl Iterator<Item = (usize, &Args)> {
    rule.goals.iter().enumerate().filter_map(move |(at, goal)| match goal {
        Goal::Atom(Target::Relation(called), args) if *called == relation => Some((at, args)),
        _ => None,
    })
}

/// The arguments with these values at the ends.
fn with_ends(args: &Args, ends: [usize; 2], values: [Term; 2]) -> Args {
    let mut args = args.clone();
    (args[ends[0]], args[ends[1]]) = values.into();
    args
}

/// Whether the terms are distinct variables that stand only at the ends of the head and in the `steps`.
/// `X != Z` on the head's ends is allowed, since no shortest path comes back to its start.
fn are_only_on_path(terms: &Terms, rule: &FlatRule, ends: [usize; 2], path: &[Term], steps: &[usize]) -> bool {
    let [from, to] = ends.map(|end| Expression::Term(rule.head[end]));
    let keeps_ends_apart = |goal: &Goal| match goal {
        Goal::Test(Test { comparison: Comparison::Unequal, sides }) => {
            steps.len() > 1 && sides.contains(&from) && sides.contains(&to)
        }
        _ => false,
    };
    let guards = rule.goals.iter().enumerate().filter(|(at, goal)| !steps.contains(at) && !keeps_ends_apart(goal));
    let labels = with_ends(&rule.head, ends, [Term::NIL; 2]);
    let elsewhere = terms.variables(guards.flat_map(|(_, goal)| goal.variables(terms)).chain(labels));
    path.iter()
        .enumerate()
        .all(|(at, term)| term.is_variable() && !path[..at].contains(term) && !elsewhere.contains(term))
}

/// The goal by which a rule says that the relation is symmetric in these columns.
fn symmetric_goal(terms: &Terms, rule: &FlatRule, relation: RelationId, ends: [usize; 2]) -> Option<usize> {
    let [from, to] = ends.map(|end| rule.head[end]);
    let (at, _) = calls(rule, relation).find(|(_, args)| **args == with_ends(&rule.head, ends, [to, from]))?;
    are_only_on_path(terms, rule, ends, &[from, to], &[at]).then_some(at)
}

/// Whether the rule is for any arguments at all, and has this many goals.
fn is_general(terms: &Terms, rule: &FlatRule, goals: usize) -> bool {
    let is_variable = |arg: &Term| arg.is_variable();
    rule.goals.len() == goals
        && rule.head.iter().all(is_variable)
        && terms.variables(rule.head.clone()).len() == rule.head.len()
}

pub fn find(terms: &Terms, relation: RelationId, rules: &[FlatRule]) -> Option<Transitive> {
    let is_symmetric = |ends| {
        rules.iter().any(|rule| is_general(terms, rule, 1) && symmetric_goal(terms, rule, relation, ends).is_some())
    };
    rules.iter().enumerate().find_map(|(number, rule)| {
        let calls: Vec<_> = calls(rule, relation).take(4).collect();
        let pairs = calls.iter().flat_map(|first| calls.iter().map(move |second| [*first, *second]));
        pairs.filter(|[(first, _), (second, _)]| first != second).find_map(|pair| {
            let differs = |column: &usize| pair.iter().any(|(_, args)| args[*column] != rule.head[*column]);
            let ends = <[usize; 2]>::try_from((0..rule.head.len()).filter(differs).collect::<Vec<_>>()).ok()?;
            let [from, to] = ends.map(|end| rule.head[end]);
            let [first, second] = pair.map(|(_, args)| ends.map(|end| args[end]));
            let middle = if first[0] == from { first[1] } else { first[0] };
            let joins = |step: [Term; 2], end: Term| step.contains(&end) && step.contains(&middle);
            let goals = [(pair[0].0, first[0] == from), (pair[1].0, second[1] == to)];
            // With a step the wrong way round, the rule is transitive only if the relation is symmetric.
            let straight = goals.iter().filter(|&&(_, is_straight)| is_straight).count();
            let is_transitive = joins(first, from)
                && joins(second, to)
                && are_only_on_path(terms, rule, ends, &[from, middle, to], &goals.map(|(at, _)| at))
                && (straight == 2 || (straight == 1 && is_symmetric(ends)));
            is_transitive.then_some(Transitive { rule: number, ends, goals })
        })
    })
}

/// Whether the rule only extends a path by a step that another rule makes a path of.
fn adds_a_step(terms: &Terms, rule: &FlatRule, rules: &[FlatRule], relation: RelationId, ends: [usize; 2]) -> bool {
    let Some((at, path)) = calls(rule, relation).next().filter(|_| rule.goals.len() == 2) else { return false };
    let [from, to] = ends.map(|end| rule.head[end]);
    let middle = if path[ends[0]] == from { path[ends[1]] } else { path[ends[0]] };
    let [first, second] = [[from, middle], [middle, to]].map(|values| with_ends(&rule.head, ends, values));
    let rest = if *path == first { second } else { first.clone() };
    let gives_rest = |other: &FlatRule| match (&other.goals[..], &rule.goals[1 - at]) {
        ([Goal::Atom(source, copied)], Goal::Atom(step, args)) if source == step && is_general(terms, other, 1) => {
            let value = |arg: &Term| other.head.iter().position(|head| head == arg).map_or(*arg, |column| rest[column]);
            copied.iter().all(|arg| arg.is_ground() || other.head.contains(arg))
                && copied.iter().map(value).eq(args.iter().copied())
        }
        _ => false,
    };
    (*path == first || *path == with_ends(&rule.head, ends, [middle, to])) && rules.iter().any(gives_rest)
}

pub fn linearise(
    terms: &Terms,
    Transitive { rule, ends, goals }: Transitive,
    mut rules: Vec<FlatRule>,
    relation: RelationId,
    base: RelationId,
) -> Linear {
    let transitive = rules.remove(rule);
    let on_base = |rule: &FlatRule, goal: usize| {
        let mut rule = rule.clone();
        if let Goal::Atom(target, _) = &mut rule.goals[goal] {
            *target = Target::Relation(base);
        }
        rule
    };
    let is_implied =
        |rule: &FlatRule| is_general(terms, &transitive, 2) && adds_a_step(terms, rule, &rules, relation, ends);
    let moved = |rule: &FlatRule| match symmetric_goal(terms, rule, relation, ends) {
        Some(goal) => on_base(rule, goal),
        None => rule.clone(),
    };
    // The goal with the end that a call binds stays recursive, so that the call comes round to itself.
    let [from_start, from_end] = [0, 1].map(|end| on_base(&transitive, goals[1 - end].0));
    let copy = FlatRule::copy(Target::Relation(base), (0..transitive.head.len() as u32).map(Term::variable).collect());
    let alternative = Alternative { bound: ends[1], free: ends[0], rule: Arc::new(from_end.clone()) };
    Linear {
        closure: vec![copy, if goals[0].1 { from_start } else { from_end }],
        base: rules.iter().filter(|rule| !is_implied(rule)).map(moved).collect(),
        alternative: goals[1].1.then_some(alternative),
    }
}

/// The two ends of a path, if one rule extends it at the second and another moves the first. With both
/// ends bound, there would be a subgoal for each pair of nodes between them.
pub fn wandering(relation: RelationId, rules: &[Arc<FlatRule>]) -> Option<(usize, usize)> {
    let moved = |rule: &Arc<FlatRule>| -> Vec<Vec<usize>> {
        let columns =
            |(_, args): (usize, &Args)| (0..args.len()).filter(|&column| args[column] != rule.head[column]).collect();
        calls(rule, relation).map(columns).collect()
    };
    let moves: Vec<Vec<usize>> = rules.iter().flat_map(moved).collect();
    let extended = moves.iter().filter_map(|columns| if let [only] = columns[..] { Some(only) } else { None }).max()?;
    Some((*moves.iter().flatten().find(|&&column| column != extended)?, extended))
}
