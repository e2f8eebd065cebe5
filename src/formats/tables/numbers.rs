//! Decides which cells spell numbers. `1,5` and `1.500` mean different things in different
//! countries, so a cell is read under both conventions, and its column picks one.

use rust_decimal::Decimal;
use unicode_normalization::UnicodeNormalization;

/// What a cell is worth with a decimal point, and with a decimal comma.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    pub point: Option<Decimal>,
    pub comma: Option<Decimal>,
    /// Why it is kept as a name, although it may be meant as a number.
    pub doubt: Option<Doubt>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doubt {
    pub what: &'static str,
    /// The cell may well be meant as a name, so the warning stops only `--strict=all`.
    pub is_valid: bool,
}

/// The number for digits with a point and perhaps an exponent, unless it would lose some of them.
pub fn exact(text: &str) -> Option<Decimal> {
    let (mantissa, exponent) = text
        .split_once(['e', 'E'])
        .map_or(Some((text, 0)), |(mantissa, power)| Some((mantissa, power.parse::<i16>().ok()?)))?;
    let (sign, digits) = mantissa.strip_prefix('-').map_or((1, mantissa), |digits| (-1, digits));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let (mut value, mut zeros) = (0i128, 0);
    for byte in whole.bytes().chain(fraction.bytes()) {
        match char::from(byte).to_digit(10)? {
            0 => zeros += 1,
            digit if value == 0 => {
                value = digit.into();
                zeros = 0;
            }
            digit => {
                value = value.checked_mul(10i128.checked_pow(zeros + 1)?)?.checked_add(digit.into())?;
                zeros = 0;
            }
        }
    }
    let power = if value == 0 { 0 } else { i64::from(exponent) + i64::from(zeros) - fraction.len() as i64 };
    let value = value
        .checked_mul(10i128.checked_pow(power.max(0) as u32)?)
        .filter(|&value| value < 10i128.pow(28) && !digits.is_empty())?;
    Decimal::try_from_i128_with_scale(sign * value, (-power).max(0) as u32).ok()
}

/// A number with a decimal point that is spelled just as it prints, and could not have a thousands point.
#[inline]
pub fn plain_fraction(cell: &str) -> Option<Decimal> {
    let digits = cell.strip_prefix('-').unwrap_or(cell);
    let (b'0'..=b'9', b'1'..=b'9') = (digits.as_bytes().first()?, digits.as_bytes().last()?) else { return None };
    let (whole, fraction) = digits.split_once('.')?;
    let is_plain = (whole == "0" || (!whole.starts_with('0') && fraction.len() != 3)) && !digits.contains(['e', 'E']);
    is_plain.then(|| exact(cell))?
}

/// Other things that stand between groups of three digits.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub fn readings(cell: &str) -> Readings {
    if !cell.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '-' | '+' | '−' | '.' | '(' | '＋'..='９'))
        || cell.len() > 200
    {
        return Readings::default();
    }
    if cell.contains(|c| matches!(c, '＋'..='９')) {
        return readings(&cell.nfkc().collect::<String>());
    }
    let both = |cell: &str| {
        [('.', ','), (',', '.')].map(|(mark, grouping)| plain(cell, mark, grouping).map(|plain| exact(&plain)))
    };
    let [point, comma] = both(cell);
    // Accounts write a negative number as `(12)` or `12-`.
    let unsigned = cell.strip_suffix('-').or_else(|| cell.strip_prefix('(')?.strip_suffix(')'));
    let doubt = |what, is_valid| Some(Doubt { what, is_valid });
    let is_phone = cell.starts_with('+')
        && !cell.contains([',', 'e', 'E'])
        && point.flatten().is_some_and(|number| number.is_integer())
        && cell.bytes().filter(u8::is_ascii_digit).count() >= 7;
    let doubt = match point.or(comma) {
        _ if is_phone => doubt("may be a telephone number, and was kept as a name", true),
        Some(None) if cell.bytes().all(|byte| byte.is_ascii_digit()) => {
            doubt("has more than 28 whole digits, and was kept as a name", false)
        }
        Some(None) => doubt("has more digits than a number keeps, and was kept as a name", true),
        _ if unsigned.is_some_and(|inside| both(inside) != [None; 2]) => {
            doubt("may be a negative number, and was kept as a name", false)
        }
        _ => None,
    };
    Readings { point: point.flatten(), comma: comma.flatten(), doubt }
}

/// The cell as a sign, digits, a point and an exponent, if it is a number with this decimal mark.
fn plain(cell: &str, mark: char, grouping: char) -> Option<String> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let sign = if cell.starts_with(['-', '−']) { "-" } else { "" };
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        // `1E5` is more often a code than a number.
        Some((mantissa, exponent)) if mantissa.contains(mark) || exponent.starts_with(['+', '-']) => {
            (mantissa, exponent.parse::<i16>().ok()?)
        }
        _ => (unsigned, 0),
    };
    let (whole, fraction) = match mantissa.split_once(mark) {
        Some(("", fraction)) if is_digits(fraction) => ("0", fraction),
        Some((whole, fraction)) if is_digits(fraction) => (whole, fraction),
        _ => (mantissa, ""),
    };
    let groups: Vec<&str> = whole.split(|c| c == grouping || SPACERS.contains(&c)).collect();
    let grouped = groups.len() == 1 || (groups[0].len() <= 3 && groups[1..].iter().all(|group| group.len() == 3));
    if !grouped || !groups.iter().all(|group| is_digits(group)) || (whole.starts_with('0') && whole.len() > 1) {
        return None;
    }
    Some(format!("{sign}{}.{fraction}e{exponent}", groups.concat()))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Convention {
    Point,
    Comma,
}
