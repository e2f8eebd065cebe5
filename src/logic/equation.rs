//! What a comparison needs, and what it gives. `=` between terms unifies them. With arithmetic, it
//! computes one side from the other, or is solved for one operand that is only added or subtracted.

use crate::syntax::ast::{Comparison, Expression, Operator, Test};
use crate::term::{Term, Terms};

/// How a comparison can run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    /// It has all its values.
    Check,
    /// It gives this term, which is a whole side, the value of the other.
    Assign(Term),
    /// It is solved for this variable.
    Solve(Term),
}

pub fn variables(terms: &Terms, expressions: &[Expression]) -> Vec<Term> {
    let mut operands = Vec::new();
    for expression in expressions {
        expression.each_term(&mut |term| operands.push(term));
    }
    terms.variables(operands)
}

/// The sides of `term = term`, which can run with nothing bound.
pub fn as_unification(test: &Test) -> Option<[Term; 2]> {
    match test {
        Test { comparison: Comparison::Equal, sides: [Expression::Term(a), Expression::Term(b)] } => Some([*a, *b]),
        _ => None,
    }
}

/// How the comparison can run, or a variable that it lacks.
pub fn use_of(terms: &Terms, test: &Test, is_bound: impl Fn(Term) -> bool) -> Result<Use, Term> {
    let missing = [0, 1].map(|side| {
        let mut missing = Vec::new();
        test.sides[side].each_term(&mut |term| missing.extend(terms.variables([term])));
        missing.retain(|&variable| !is_bound(variable));
        missing
    });
    let is_equation = test.comparison == Comparison::Equal;
    let side = match missing.each_ref().map(|missing| missing.first().copied()) {
        [None, None] => return Ok(Use::Check),
        [Some(_), None] => 0,
        [None, Some(_)] => 1,
        [Some(_), Some(variable)] if is_equation && matches!(test.sides[0], Expression::Term(_)) => {
            return Err(variable);
        }
        [Some(variable), Some(_)] => return Err(variable),
    };
    match (&test.sides[side], &missing[side][..]) {
        (&Expression::Term(term), _) if is_equation => Ok(Use::Assign(term)),
        (sum, &[variable]) if is_equation && is_summand(sum, variable) => Ok(Use::Solve(variable)),
        (_, missing) => Err(missing[0]),
    }
}

fn is_summand(expression: &Expression, variable: Term) -> bool {
    match expression {
        Expression::Term(term) => *term == variable,
        Expression::Operation(Operator::Add | Operator::Subtract, sides) => {
            sides.iter().any(|side| is_summand(side, variable))
        }
        Expression::Operation(..) | Expression::Call(..) => false,
    }
}
