//! Decides which cells spell numbers. `1,5` and `1.500` mean different things in different
//! countries, so a cell is read under both conventions, and the file as a whole picks one.

use crate::term::number;
use rust_decimal::Decimal;
use unicode_normalization::UnicodeNormalization;

/// What a cell is worth with a decimal point, and with a decimal comma.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    pub point: Option<Decimal>,
    pub comma: Option<Decimal>,
    /// Why it is kept as a name, although it may be meant as a number.
    pub doubt: Option<&'static str>,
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
        [('.', ','), (',', '.')]
            .map(|(mark, grouping)| plain(cell, mark, grouping).map(|plain| number::parse(&plain).ok()))
    };
    let [point, comma] = both(cell);
    // Accounts write a negative number as `(12)` or `12-`.
    let unsigned = cell.strip_suffix('-').or_else(|| cell.strip_prefix('(')?.strip_suffix(')'));
    let doubt = match point {
        Some(None) => Some("has more than 28 whole digits, and was kept as a name"),
        _ => unsigned
            .filter(|inside| both(inside) != [None; 2])
            .map(|_| "may be a negative number, and was kept as a name"),
    };
    Readings { point: point.flatten(), comma: comma.flatten(), doubt }
}

/// The cell as a sign, digits and a point, if it is a number with this decimal mark.
fn plain(cell: &str, mark: char, grouping: char) -> Option<String> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let sign = if cell.starts_with(['-', '−']) { "-" } else { "" };
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        // `1E5` is more often a code than a number.
        Some((mantissa, exponent)) if mantissa.contains(mark) || exponent.starts_with(['+', '-']) => {
            (mantissa, exponent.parse::<i8>().ok()?)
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
    let (whole, padding) = (groups.concat(), "0".repeat(exponent.unsigned_abs().into()));
    let digits = format!("{padding}{whole}{fraction}{padding}");
    let (whole, fraction) = digits.split_at((padding.len() + whole.len()).checked_add_signed(exponent.into())?);
    Some(format!("{sign}{whole}.{fraction}"))
}

/// What the cells of a file, or of one column, say about its convention.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    point: bool,
    comma: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Convention {
    Point,
    Comma,
}

impl Evidence {
    pub fn note(&mut self, cell: &str, readings: Readings) {
        self.point |= readings.point.is_some() && readings.comma.is_none();
        // `192.168.100.200` is no evidence of anything.
        self.comma |= readings.comma.is_some() && readings.point.is_none() && cell.contains(',');
    }

    pub fn join(self, other: Evidence) -> Evidence {
        Evidence { point: self.point || other.point, comma: self.comma || other.comma }
    }

    pub fn convention(self) -> Option<Convention> {
        match (self.point, self.comma) {
            (true, false) => Some(Convention::Point),
            (false, true) => Some(Convention::Comma),
            _ => None,
        }
    }
}
