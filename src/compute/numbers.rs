//! The functions on numbers. They are exact to 28 digits, but for a power whose exponent is not whole.

use super::{Computed, Failure, Function, mismatch, number, verdict, whole};
use crate::term::number::{self, ArithmeticError, Operator};
use crate::term::{Term, Terms};
use rust_decimal::prelude::{FromPrimitive, ToPrimitive};
use rust_decimal::{Decimal, RoundingStrategy};

pub fn call(terms: &mut Terms, function: Function, args: &[Term]) -> Computed {
    let first = || number(terms, args[0]);
    let value = match (function, args) {
        (Function::IsNumber, _) => return verdict(first().is_ok()),
        (Function::Min | Function::Max, &[a, b]) => {
            let odd = if a.sort_class() > b.sort_class() { a } else { b };
            let order = terms.compare(a, b).ok_or(mismatch(odd, "a number"))?;
            return Ok(if order.is_le() == (function == Function::Min) { a } else { b });
        }
        (Function::Number, _) => first().or_else(|_| spelled(terms, args[0]))?,
        (Function::Abs, _) => first()?.abs(),
        (Function::Floor, _) => first()?.floor(),
        (Function::Ceiling, _) => first()?.ceil(),
        (Function::Round, &[_, places]) => round(first()?, whole(terms, places)?)?,
        (Function::Round, _) => round(first()?, 0)?,
        (Function::Sqrt, _) => root(first()?).ok_or(mismatch(args[0], "zero or more"))?,
        (Function::Power, &[base, exponent]) => match whole(terms, exponent) {
            Ok(exponent) => power(first()?, exponent)?,
            Err(_) if first()? < Decimal::ZERO => return Err(mismatch(base, "zero or more")),
            Err(_) => inexact_power(first()?, number(terms, exponent)?).ok_or(ArithmeticError::Overflow)?,
        },
        _ => return Err(Failure::Nothing),
    };
    Ok(terms.number(value))
}

fn spelled(terms: &Terms, name: Term) -> Computed<Decimal> {
    let text = terms.text(name).trim();
    let digits = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
    let (before, after) = digits.split_once('.').unwrap_or((digits, "0"));
    if digits.is_empty() || after.is_empty() || !before.bytes().chain(after.bytes()).all(|byte| byte.is_ascii_digit()) {
        return Err(mismatch(name, "the digits of a number"));
    }
    let value = number::parse(digits)?;
    Ok(if text.starts_with(['-', '−']) { -value } else { value })
}

/// Negative places round to tens, hundreds and so on.
fn round(value: Decimal, places: i64) -> Result<Decimal, ArithmeticError> {
    let to = |value: Decimal, places| value.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero);
    match places {
        0.. => Ok(to(value, places.min(28) as u32)),
        -27..0 => {
            let unit = power(Decimal::TEN, -places)?;
            Operator::Multiply.apply(to(Operator::Divide.apply(value, unit)?, 0), unit)
        }
        _ => Ok(Decimal::ZERO),
    }
}

fn power(base: Decimal, exponent: i64) -> Result<Decimal, ArithmeticError> {
    let mut result = Decimal::ONE;
    for bit in (0..u64::BITS - exponent.unsigned_abs().leading_zeros()).rev() {
        result = Operator::Multiply.apply(result, result)?;
        if exponent.unsigned_abs() >> bit & 1 == 1 {
            result = Operator::Multiply.apply(result, base)?;
        }
    }
    if exponent < 0 { Operator::Divide.apply(Decimal::ONE, result) } else { Ok(result) }
}

fn inexact_power(base: Decimal, exponent: Decimal) -> Option<Decimal> {
    let value = Decimal::from_f64(base.to_f64()?.powf(exponent.to_f64()?))?.round_sf(15)?;
    Operator::Add.apply(value, Decimal::ZERO).ok()
}

/// Newton's method, from a guess that is right to 15 digits.
fn root(value: Decimal) -> Option<Decimal> {
    let mut root = Decimal::from_f64(value.to_f64()?.sqrt())?;
    if root.checked_mul(root) == Some(value) {
        return Some(root);
    }
    for _ in 0..2 {
        root = root.checked_add(value.checked_div(root)?)?.checked_div(Decimal::TWO)?;
    }
    Operator::Add.apply(root, Decimal::ZERO).ok()
}
