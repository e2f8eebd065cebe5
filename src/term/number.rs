//! Exact decimal arithmetic to 28 digits. A longer fraction is rounded; a longer whole part is an error.

use super::{Term, Terms};
use rust_decimal::Decimal;

const DIGITS: u32 = 28;
const BOUND: u128 = 10u128.pow(DIGITS);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The remainder with the sign of the divisor, as in Prolog.
    Modulo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticError {
    Overflow,
    DivisionByZero,
}

fn fit(value: Decimal) -> Option<Decimal> {
    let fits = |value: &Decimal| value.mantissa().unsigned_abs() < BOUND;
    if fits(&value) {
        return Some(value);
    }
    Some(value.round_dp(value.scale().checked_sub(1)?).normalize()).filter(fits)
}

/// Reads digits with an optional sign and decimal point.
pub fn parse(text: &str) -> Result<Decimal, ArithmeticError> {
    // The parser recurses on each digit, so it is shown only those that can matter.
    let (sign, digits) = text.strip_prefix('-').map_or(("", text), |digits| ("-", digits));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let whole = whole.trim_start_matches('0');
    if whole.len() > DIGITS as usize {
        return Err(ArithmeticError::Overflow);
    }
    let fraction = fraction.get(..DIGITS as usize + 1).unwrap_or(fraction);
    format!("{sign}0{whole}.{fraction}").parse().ok().and_then(fit).ok_or(ArithmeticError::Overflow)
}

/// The term for the digits of a number in a script.
pub fn read(terms: &mut Terms, digits: &str, negative: bool) -> Result<Term, ArithmeticError> {
    match digits.parse::<i64>() {
        Ok(whole) => Ok(terms.integer(if negative { -whole } else { whole })),
        Err(_) => parse(digits).map(|value| terms.number(if negative { -value } else { value })),
    }
}

impl Operator {
    pub fn apply(self, a: Decimal, b: Decimal) -> Result<Decimal, ArithmeticError> {
        let result = match self {
            Operator::Divide | Operator::Modulo if b.is_zero() => return Err(ArithmeticError::DivisionByZero),
            Operator::Add => a.checked_add(b),
            Operator::Subtract => a.checked_sub(b),
            Operator::Multiply => a.checked_mul(b),
            Operator::Divide => a.checked_div(b),
            Operator::Modulo => a.checked_rem(b).and_then(|rest| {
                let opposite = !rest.is_zero() && rest.is_sign_negative() != b.is_sign_negative();
                if opposite { rest.checked_add(b) } else { Some(rest) }
            }),
        };
        result.and_then(fit).ok_or(ArithmeticError::Overflow)
    }
}
