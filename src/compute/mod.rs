//! Works out arithmetic and `@` functions on the values of terms. It knows nothing of a base.
//!
//! [`functions`] is the one table of their names, arities and help. An expression has one value, unless
//! its outermost function gives several. On a value that it has no meaning for, it has none.

pub mod dates;
mod fold;
mod functions;
mod numbers;
mod text;

pub use fold::{Fold, Tally};
pub use functions::{Function, Gives};
pub use text::{fold_name, is_pattern};

use crate::limits::deep;
use crate::term::number::{ArithmeticError, Operator};
use crate::term::{Args, Bindings, Term, Terms};
use regex::Regex;
use rust_decimal::Decimal;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Term(Term),
    Operation(Operator, Box<[Expression; 2]>),
    Call(Function, Vec<Expression>),
}

impl Expression {
    pub fn parts(&self) -> &[Expression] {
        match self {
            Expression::Term(_) => &[],
            Expression::Operation(_, sides) => &sides[..],
            Expression::Call(_, args) => args,
        }
    }

    pub fn each_term(&self, visit: &mut impl FnMut(Term)) {
        match self {
            Expression::Term(term) => visit(*term),
            _ => {
                for part in self.parts() {
                    part.each_term(visit);
                }
            }
        }
    }

    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Expression::Term(term) => *term = map(*term),
            Expression::Operation(_, sides) => {
                for side in sides.iter_mut() {
                    side.map_terms(map);
                }
            }
            Expression::Call(_, args) => {
                for arg in args.iter_mut() {
                    arg.map_terms(map);
                }
            }
        }
    }

    pub fn has_call(&self) -> bool {
        matches!(self, Expression::Call(..)) || self.parts().iter().any(Expression::has_call)
    }

    #[inline]
    pub fn gives(&self) -> Gives {
        if let Expression::Call(function, _) = self { function.gives() } else { Gives::One }
    }
}

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// It has none, and that is no surprise, as when a pattern does not match.
    Nothing,
    Mismatch(Mismatch),
    Unbound(Term),
    Error(Error),
}

/// A value of the wrong kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mismatch {
    pub value: Term,
    /// What it should have been, such as "a number".
    pub wanted: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    Arithmetic(ArithmeticError),
    BadPattern(Term),
    TooLong,
}

impl From<ArithmeticError> for Failure {
    fn from(error: ArithmeticError) -> Failure {
        Failure::Error(Error::Arithmetic(error))
    }
}

pub type Computed<T = Term> = Result<T, Failure>;

fn mismatch(value: Term, wanted: &'static str) -> Failure {
    Failure::Mismatch(Mismatch { value, wanted })
}

#[inline]
fn number(terms: &Terms, value: Term) -> Computed<Decimal> {
    terms.as_number(value).ok_or(mismatch(value, "a number"))
}

fn whole(terms: &Terms, value: Term) -> Computed<i64> {
    let number = terms.as_number(value).filter(|number| number.is_integer());
    number.and_then(|number| number.try_into().ok()).ok_or(mismatch(value, "a whole number"))
}

pub fn items(terms: &Terms, list: Term) -> Computed<Vec<Term>> {
    let mut items = Vec::new();
    let mut rest = list;
    while let (Term::CONS, &[item, tail]) = terms.split(rest) {
        items.push(item);
        rest = tail;
    }
    if rest == Term::NIL { Ok(items) } else { Err(mismatch(list, "a list")) }
}

#[inline]
pub fn operate(terms: &mut Terms, operator: Operator, a: Term, b: Term) -> Computed {
    let small = match (operator, a.as_small_integer(), b.as_small_integer()) {
        (Operator::Add, Some(a), Some(b)) => a + b,
        (Operator::Subtract, Some(a), Some(b)) => a - b,
        (Operator::Multiply, Some(a), Some(b)) => a * b,
        (Operator::Modulo, Some(a), Some(b @ 1..)) => a.rem_euclid(b),
        _ => return Ok(terms.number(operator.apply(number(terms, a)?, number(terms, b)?)?)),
    };
    Ok(terms.integer(small))
}

/// The values of an expression that are still to be given.
pub enum Values {
    Listed(std::vec::IntoIter<Term>),
    Between(std::ops::RangeInclusive<i64>),
}

impl Values {
    pub fn next(&mut self, terms: &mut Terms) -> Option<Term> {
        match self {
            Values::Listed(items) => items.next(),
            Values::Between(range) => range.next().map(|value| terms.integer(value)),
        }
    }

    pub fn contains(&self, terms: &Terms, value: Term) -> bool {
        match self {
            Values::Listed(items) => items.as_slice().contains(&value),
            Values::Between(range) => whole(terms, value).is_ok_and(|value| range.contains(&value)),
        }
    }
}

/// Evaluates expressions, and keeps the patterns that it has compiled.
#[derive(Default)]
pub struct Calculator {
    patterns: FxHashMap<Term, Regex>,
}

impl Calculator {
    /// A term is given as it stands, whether it has variables or not.
    #[inline]
    pub fn evaluate(&mut self, terms: &mut Terms, bindings: &Bindings, expression: &Expression) -> Computed {
        match expression {
            Expression::Term(term) => Ok(bindings.resolve(terms, *term)),
            Expression::Operation(operator, sides) => {
                let a = self.operand(terms, bindings, &sides[0])?;
                let b = self.operand(terms, bindings, &sides[1])?;
                operate(terms, *operator, a, b)
            }
            Expression::Call(function, args) => {
                let args = self.arguments(terms, bindings, args)?;
                self.call(terms, *function, &args)
            }
        }
    }

    /// All the values of an expression, which may give several.
    pub fn values(&mut self, terms: &mut Terms, bindings: &Bindings, expression: &Expression) -> Computed<Values> {
        let Gives::Several = expression.gives() else {
            return Ok(Values::Listed(vec![self.evaluate(terms, bindings, expression)?].into_iter()));
        };
        match self.arguments(terms, bindings, expression.parts())?[..] {
            [low, high] => Ok(Values::Between(whole(terms, low)?..=whole(terms, high)?)),
            [list] => Ok(Values::Listed(items(terms, list)?.into_iter())),
            _ => Err(Failure::Nothing),
        }
    }

    #[inline]
    pub fn operand(&mut self, terms: &mut Terms, bindings: &Bindings, expression: &Expression) -> Computed {
        match expression {
            Expression::Term(term) if bindings.shallow(*term).is_variable() => Err(Failure::Unbound(*term)),
            Expression::Term(term) => Ok(bindings.shallow(*term)),
            _ => deep(|| self.evaluate(terms, bindings, expression)),
        }
    }

    fn arguments(&mut self, terms: &mut Terms, bindings: &Bindings, args: &[Expression]) -> Computed<Args> {
        let value = |arg: &Expression| match (deep(|| self.evaluate(terms, bindings, arg))?, arg) {
            (value, &Expression::Term(term)) if !value.is_ground() => Err(unbound_in(terms, bindings, term)),
            (value, _) => Ok(value),
        };
        args.iter().map(value).collect()
    }

    fn call(&mut self, terms: &mut Terms, function: Function, args: &[Term]) -> Computed {
        use Function::*;
        terms.charge(args.iter().map(|&arg| terms.text(arg).len() / 16).sum());
        match function {
            Abs | Round | Floor | Ceiling | Min | Max | Power | Sqrt | Number | IsNumber => {
                numbers::call(terms, function, args)
            }
            Date | Year | Month | Day | Days | AddDays => dates::call(terms, function, args),
            Extract | Matches => text::search(terms, &mut self.patterns, function, args),
            _ => text::call(terms, function, args),
        }
    }
}

/// Names a variable of the term that has no value.
pub fn unbound_in(terms: &mut Terms, bindings: &Bindings, term: Term) -> Failure {
    let mut variables = terms.variables([term]).into_iter();
    Failure::Unbound(variables.find(|&variable| !bindings.resolve(terms, variable).is_ground()).unwrap_or(term))
}

/// What a test gives where it holds.
pub const HOLDS: Term = Term::counter(1);

fn verdict(holds: bool) -> Computed {
    if holds { Ok(HOLDS) } else { Err(Failure::Nothing) }
}
