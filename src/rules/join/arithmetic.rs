//! Decides a comparison, and solves an equation for an unknown that is added or subtracted.

use crate::limits::deep;
use crate::syntax::ast::{Comparison, Expression, Operator, Test};
use crate::term::number::ArithmeticError;
use crate::term::{Bindings, Term, Terms};

/// Why a condition has no verdict.
#[derive(Clone, Copy)]
pub enum Undecided {
    Unbound(Term),
    Arithmetic(ArithmeticError),
}

/// The value of an expression, or `None` for arithmetic on something that is not a number.
type Value = Result<Option<Term>, Undecided>;

/// After a `false`, the caller undoes what was bound.
#[inline]
pub fn decide(terms: &mut Terms, bindings: &mut Bindings, test: &Test) -> Result<bool, Undecided> {
    let ([left, right], is_equation) = (&test.sides, test.comparison == Comparison::Equal);
    let (a, b) = match (evaluate(terms, bindings, left), evaluate(terms, bindings, right)) {
        (Ok(Some(a)), Ok(Some(b))) => (a, b),
        (Ok(None), _) | (_, Ok(None)) => return Ok(false),
        (Err(Undecided::Unbound(_)), Ok(Some(value))) if is_equation && !value.is_variable() => {
            return solve(terms, bindings, left, value);
        }
        (Ok(Some(value)), Err(Undecided::Unbound(_))) if is_equation && !value.is_variable() => {
            return solve(terms, bindings, right, value);
        }
        (Err(reason), _) | (_, Err(reason)) => return Err(reason),
    };
    if is_equation {
        return Ok(bindings.unify(terms, a, b));
    }
    for (value, side) in [(a, left), (b, right)] {
        if let (false, Expression::Term(term)) = (value.is_ground(), side) {
            let mut variables = terms.variables([*term]).into_iter();
            let unbound = variables.find(|&variable| !bindings.resolve(terms, variable).is_ground());
            return Err(Undecided::Unbound(unbound.unwrap_or(*term)));
        }
    }
    if test.comparison == Comparison::Unequal {
        return Ok(a != b);
    }
    Ok(terms.compare(a, b).is_some_and(|order| test.comparison.accepts(order)))
}

/// Binds the one unknown of a sum so that the sum has this value.
fn solve(terms: &mut Terms, bindings: &mut Bindings, sum: &Expression, value: Term) -> Result<bool, Undecided> {
    let (mut part, mut target) = (sum, Some(value));
    while let Expression::Operation(operator, sides) = part {
        let (at, other) = match sides.each_ref().map(|side| operand(terms, bindings, side)) {
            [Err(Undecided::Unbound(_)), Ok(other)] if matches!(operator, Operator::Add | Operator::Subtract) => {
                (0, other)
            }
            [Ok(other), Err(Undecided::Unbound(_))] if matches!(operator, Operator::Add | Operator::Subtract) => {
                (1, other)
            }
            [Err(reason), _] | [_, Err(reason)] => return Err(reason),
            [Ok(_), Ok(_)] => return Ok(false),
        };
        target = match (operator, at) {
            (Operator::Add, _) => apply(terms, Operator::Subtract, target, other),
            (_, 0) => apply(terms, Operator::Add, target, other),
            _ => apply(terms, Operator::Subtract, other, target),
        }?;
        part = &sides[at];
    }
    let (&Expression::Term(unknown), Some(target)) = (part, target) else { return Ok(false) };
    // A long fraction may have been rounded on the way.
    Ok(bindings.unify(terms, unknown, target) && evaluate(terms, bindings, sum)? == Some(value))
}

#[inline]
pub fn evaluate(terms: &mut Terms, bindings: &Bindings, expression: &Expression) -> Value {
    match expression {
        Expression::Term(term) => Ok(Some(bindings.resolve(terms, *term))),
        Expression::Operation(operator, sides) => {
            let a = operand(terms, bindings, &sides[0])?;
            let b = operand(terms, bindings, &sides[1])?;
            apply(terms, *operator, a, b)
        }
    }
}

fn operand(terms: &mut Terms, bindings: &Bindings, expression: &Expression) -> Value {
    match expression {
        Expression::Term(term) if bindings.shallow(*term).is_variable() => Err(Undecided::Unbound(*term)),
        Expression::Term(term) => Ok(Some(bindings.shallow(*term))),
        Expression::Operation(..) => deep(|| evaluate(terms, bindings, expression)),
    }
}

fn apply(terms: &mut Terms, operator: Operator, a: Option<Term>, b: Option<Term>) -> Value {
    let (Some(a), Some(b)) = (a, b) else { return Ok(None) };
    let small = match (operator, a.as_small_integer(), b.as_small_integer()) {
        (Operator::Add, Some(a), Some(b)) => Some(a + b),
        (Operator::Subtract, Some(a), Some(b)) => Some(a - b),
        (Operator::Multiply, Some(a), Some(b)) => Some(a * b),
        (Operator::Modulo, Some(a), Some(b @ 1..)) => Some(a.rem_euclid(b)),
        _ => None,
    };
    if let Some(value) = small {
        return Ok(Some(terms.integer(value)));
    }
    let (Some(a), Some(b)) = (terms.as_number(a), terms.as_number(b)) else { return Ok(None) };
    Ok(Some(terms.number(operator.apply(a, b).map_err(Undecided::Arithmetic)?)))
}
