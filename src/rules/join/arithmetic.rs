//! Decides a comparison, and solves an equation for an unknown that is added or subtracted.

use crate::compute::{Calculator, Computed, Failure, Mismatch, operate, unbound_in};
use crate::syntax::ast::{Comparison, Expression, Operator, Test};
use crate::term::{Bindings, Term, Terms};

/// After a `false`, the caller undoes what was bound.
#[inline]
pub fn decide(calculator: &mut Calculator, terms: &mut Terms, bindings: &mut Bindings, test: &Test) -> Computed<bool> {
    let [left, right] = &test.sides;
    let is_equation = test.comparison == Comparison::Equal;
    let (a, b) = match (calculator.evaluate(terms, bindings, left), calculator.evaluate(terms, bindings, right)) {
        (Ok(a), Ok(b)) => (a, b),
        (Err(none @ (Failure::Nothing | Failure::Mismatch(_))), _)
        | (_, Err(none @ (Failure::Nothing | Failure::Mismatch(_)))) => return Err(none),
        (Err(Failure::Unbound(_)), Ok(value)) if is_equation && !value.is_variable() => {
            return solve(calculator, terms, bindings, left, value);
        }
        (Ok(value), Err(Failure::Unbound(_))) if is_equation && !value.is_variable() => {
            return solve(calculator, terms, bindings, right, value);
        }
        (Err(reason), _) | (_, Err(reason)) => return Err(reason),
    };
    if is_equation {
        return Ok(bindings.unify(terms, a, b));
    }
    for (value, side) in [(a, left), (b, right)] {
        if let (false, Expression::Term(term)) = (value.is_ground(), side) {
            return Err(unbound_in(terms, bindings, *term));
        }
    }
    if test.comparison == Comparison::Unequal {
        return Ok(a != b);
    }
    match terms.compare(a, b) {
        Some(order) => Ok(test.comparison.accepts(order)),
        None => Err(mismatch(a, b).map_or(Failure::Nothing, Failure::Mismatch)),
    }
}

/// Of two values that have no order, the one that is not a number, if the other is.
pub fn mismatch(a: Term, b: Term) -> Option<Mismatch> {
    let (number, value) = if a.is_number() { (a, b) } else { (b, a) };
    (number.is_number() && !value.is_number()).then_some(Mismatch { value, wanted: "a number" })
}

/// Binds the one unknown of a sum so that the sum has this value.
fn solve(
    calculator: &mut Calculator,
    terms: &mut Terms,
    bindings: &mut Bindings,
    sum: &Expression,
    value: Term,
) -> Computed<bool> {
    let (mut part, mut target) = (sum, value);
    while let Expression::Operation(operator @ (Operator::Add | Operator::Subtract), sides) = part {
        let (at, other) = match sides.each_ref().map(|side| calculator.operand(terms, bindings, side)) {
            [Err(Failure::Unbound(_)), Ok(other)] => (0, other),
            [Ok(other), Err(Failure::Unbound(_))] => (1, other),
            [Err(reason), _] | [_, Err(reason)] => return Err(reason),
            [Ok(_), Ok(_)] => return Ok(false),
        };
        target = match (operator, at) {
            (Operator::Add, _) => operate(terms, Operator::Subtract, target, other),
            (_, 0) => operate(terms, Operator::Add, target, other),
            _ => operate(terms, Operator::Subtract, other, target),
        }?;
        part = &sides[at];
    }
    let &Expression::Term(unknown) = part else { return calculator.evaluate(terms, bindings, part).map(|_| false) };
    // A long fraction may have been rounded on the way.
    Ok(bindings.unify(terms, unknown, target) && calculator.evaluate(terms, bindings, sum)? == value)
}
