//! Finds the comparisons that bound a column of an atom, so that an ordered index can serve it. The
//! comparisons are still made, so the index only has to leave out rows that would fail them.

use super::known::{Binding, Known};
use crate::logic::equation;
use crate::rules::goal::Goal;
use crate::syntax::ast::{Comparison, Expression, Operator, Test};
use crate::term::{Term, Terms};
use std::ops::Bound;

/// The lower and the upper bound of a column.
#[derive(Clone, Debug)]
pub struct Range {
    pub column: usize,
    pub bounds: [Bound<Expression>; 2],
    /// A comparison that it serves, unless a guard shows that values of other kinds are expected.
    pub test: Option<Test>,
}

/// What a comparison says of a variable: whether it gives an upper bound, and the bound.
fn bound(test: &Test, variable: Term) -> Option<(bool, Bound<Expression>)> {
    let (is_less, is_strict) = match test.comparison {
        Comparison::Less => (true, true),
        Comparison::AtMost => (true, false),
        Comparison::Greater => (false, true),
        Comparison::AtLeast => (false, false),
        Comparison::Equal | Comparison::Unequal => return None,
    };
    [0, 1].into_iter().find_map(|side| {
        let (limit, is_negated) = isolate(&test.sides[side], variable, test.sides[1 - side].clone())?;
        let is_upper = (is_less == (side == 0)) != is_negated;
        // A sum may have been rounded, so its bound is taken in.
        let is_exact = matches!(test.sides[side], Expression::Term(_));
        Some((is_upper, if is_strict && is_exact { Bound::Excluded(limit) } else { Bound::Included(limit) }))
    })
}

/// Moves all but the variable from a sum to the other side. Also says whether that turns the comparison round.
fn isolate(sum: &Expression, variable: Term, other: Expression) -> Option<(Expression, bool)> {
    let operation = |operator, a, b| Expression::Operation(operator, Box::new([a, b]));
    let Expression::Operation(operator, operands) = sum else {
        return (*sum == Expression::Term(variable)).then_some((other, false));
    };
    let at = operands.iter().position(|operand| *operand == Expression::Term(variable))?;
    let rest = operands[1 - at].clone();
    match (operator, at) {
        (Operator::Add, _) => Some((operation(Operator::Subtract, other, rest), false)),
        (Operator::Subtract, 0) => Some((operation(Operator::Add, other, rest), false)),
        (Operator::Subtract, _) => Some((operation(Operator::Subtract, rest, other), true)),
        _ => None,
    }
}

/// The best bounds on a free column, among those whose variables `is_usable` accepts.
fn best(
    terms: &Terms,
    args: &[Term],
    conditions: &[&Goal],
    known: &Known,
    is_usable: impl Fn(Term) -> bool,
) -> Option<Range> {
    let free = args.iter().enumerate().filter(|&(_, &arg)| arg.is_variable() && known.variable(arg) == Binding::Free);
    let ranges = free.map(|(column, &variable)| {
        let mut range = Range { column, bounds: [Bound::Unbounded, Bound::Unbounded], test: None };
        for condition in conditions {
            if let Goal::Test(test) = condition
                && let Some((is_upper, bound)) = bound(test, variable)
                && let Bound::Included(limit) | Bound::Excluded(limit) = &bound
                && equation::variables(terms, std::slice::from_ref(limit)).into_iter().all(&is_usable)
                && range.bounds[usize::from(is_upper)] == Bound::Unbounded
            {
                range.bounds[usize::from(is_upper)] = bound;
                range.test = Some(test.clone());
            }
        }
        if conditions.iter().any(|goal| matches!(goal, Goal::Test(test) if test.is_guard())) {
            range.test = None;
        }
        range
    });
    ranges.filter(|range| range.sides() > 0).min_by_key(|range| std::cmp::Reverse(range.sides()))
}

impl Range {
    pub fn find(terms: &Terms, args: &[Term], conditions: &[&Goal], known: &Known) -> Option<Range> {
        best(terms, args, conditions, known, |variable| known.is_ground(variable))
    }

    fn sides(&self) -> usize {
        self.bounds.iter().filter(|bound| **bound != Bound::Unbounded).count()
    }
}

/// A factor for the solutions of a goal. It is small where comparisons narrow it now, and large where
/// they would on both sides if it waited for other goals.
pub fn selectivity(terms: &Terms, goal: &Goal, conditions: &[&Goal], known: &Known) -> f64 {
    let Goal::Atom(_, args) = goal else { return 1.0 };
    if conditions.is_empty() {
        return 1.0;
    }
    let sides = |range: Option<Range>| range.map_or(0, |range| range.sides());
    let is_scan = args.iter().all(|&arg| known.term(terms, arg) == Binding::Free);
    match sides(Range::find(terms, args, conditions, known)) {
        2 => 0.05,
        _ if is_scan && sides(best(terms, args, conditions, known, |variable| !args.contains(&variable))) == 2 => 1e4,
        1 => 0.5,
        _ => 1.0,
    }
}
