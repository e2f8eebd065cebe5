//! Dates. A date is a name in ISO 8601 form, `2013-06-01` or `2013-06-01T09:30:00`, so dates sort as names do.
//! Other spellings are read here too. One that may put the day or the month first has two readings.

use super::text::text;
use super::{Computed, Error, Failure, Function, mismatch, whole};
use crate::term::{Term, Terms};
use jiff::civil::{Date, Time};
use jiff::fmt::strtime;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// A day, and perhaps a time of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    pub date: Date,
    pub time: Option<Time>,
}

impl std::fmt::Display for Moment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.date)?;
        self.time.map_or(Ok(()), |time| write!(f, "T{time}"))
    }
}

/// What a text means if the day comes before the month, and if it comes after.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    pub day_first: Option<Moment>,
    pub month_first: Option<Moment>,
}

impl Readings {
    /// The reading, if there is just one.
    pub fn only(self) -> Option<Moment> {
        match (self.day_first, self.month_first) {
            (Some(one), Some(other)) if one != other => None,
            (one, other) => one.or(other),
        }
    }
}

fn digits<T: std::str::FromStr>(text: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<T> {
    (lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
}

fn month(word: &str) -> Option<i8> {
    let is_start = |month: &&str| month.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    MONTHS.iter().position(is_start).filter(|_| word.len() >= 3).map(|at| at as i8 + 1)
}

/// `9:30`, `09:30:15.25` or `9:30 PM`.
fn time(text: &str) -> Option<Time> {
    let lower = text.to_ascii_lowercase();
    let half = [("am", 0), ("pm", 12)].into_iter().find_map(|(mark, hours)| Some((lower.strip_suffix(mark)?, hours)));
    let (hour, rest) = half.map_or(&lower[..], |(time, _)| time.trim_end()).split_once(':')?;
    let hour = match (digits::<i8>(hour, 1..=2)?, half) {
        (hour @ 1..=12, Some((_, hours))) => hour % 12 + hours,
        (hour, half) => Some(hour).filter(|_| half.is_none())?,
    };
    let (minute, rest) = rest.split_once(':').unwrap_or((rest, "00"));
    let (second, fraction) = rest.split_once('.').unwrap_or((rest, "0"));
    let nanoseconds = digits::<i32>(fraction, 1..=9)? * 10i32.pow(9 - fraction.len() as u32);
    Time::new(hour, digits(minute, 2..=2)?, digits(second, 2..=2)?, nanoseconds).ok()
}

/// Reads `2013-12-31`, `31.12.2013`, `12/31/2013`, `31-Dec-2013` and `Dec 31, 2013`, each perhaps with a time.
pub fn readings(text: &str) -> Readings {
    let read = || {
        let (day, time) = match text.find(':') {
            Some(colon) => {
                text[..colon].rfind([' ', 'T']).and_then(|at| Some((&text[..at], Some(time(&text[at + 1..])?))))?
            }
            None => (text, None),
        };
        let mut parts = day.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
        let ([a, b, c], None) = ([parts.next()?, parts.next()?, parts.next()?], parts.next()) else { return None };
        let moment = |year, month: Option<i8>, day| {
            Some(Moment { date: Date::new(digits(year, 4..=4)?, month?, digits(day, 1..=2)?).ok()?, time })
        };
        let named = moment(c, month(b), a).or_else(|| moment(c, month(a), b)).or_else(|| moment(a, month(b), c));
        let marks = day.as_bytes().get(a.len()).zip(day.as_bytes().get(a.len() + 1 + b.len()));
        let is_even = day.len() == a.len() + b.len() + c.len() + 2
            && marks.is_some_and(|(one, other)| one == other && b"-/.".contains(one));
        let numeric = |year, month, day| moment(year, digits(month, 1..=2), day).filter(|_| is_even);
        let sure = named.or_else(|| numeric(a, b, c));
        let day_first = sure.or_else(|| numeric(c, b, a));
        let month_first = sure.or_else(|| numeric(c, a, b));
        Some(Readings { day_first, month_first })
    };
    let may_be = (8..48).contains(&text.len()) && text.bytes().filter(u8::is_ascii_digit).count() >= 5;
    may_be.then(read).flatten().unwrap_or_default()
}

/// The date that an ISO name starts with, and the rest of the name.
pub fn iso(text: &str) -> Option<(Date, &str)> {
    let (day, rest) = text.split_at_checked(10).filter(|(_, rest)| rest.is_empty() || rest.starts_with(['T', ' ']))?;
    let part = |range| day.get(range).filter(|_| day.as_bytes()[4] == b'-' && day.as_bytes()[7] == b'-');
    let date = Date::new(digits(part(0..4)?, 4..=4)?, digits(part(5..7)?, 2..=2)?, digits(part(8..10)?, 2..=2)?);
    Some((date.ok()?, rest))
}

fn by_format(text: &str, format: &str) -> Option<Moment> {
    let parsed = strtime::parse(format, text).ok()?;
    let time = parsed.hour().map(|_| parsed.to_time()).transpose().ok()?;
    Some(Moment { date: parsed.to_date().ok().filter(|date| date.year() >= 0)?, time })
}

/// Whether a format can spell a whole date, and read it again.
pub fn is_format(format: &str) -> bool {
    let sample = jiff::civil::date(2013, 12, 31).at(23, 30, 15, 0).to_zoned(jiff::tz::TimeZone::UTC);
    let spelled = sample.and_then(|sample| strtime::format(format, &sample));
    spelled.is_ok_and(|text| by_format(&text, format).is_some())
}

pub(super) fn call(terms: &mut Terms, function: Function, args: &[Term]) -> Computed {
    let date = |at: usize| iso(terms.text(args[at])).ok_or(mismatch(args[at], "a date such as \"2013-06-01\""));
    let number = match (function, args) {
        (Function::Date, &[written, format]) => {
            let (spelled, pattern) = (text(terms, written)?, text(terms, format)?);
            return match by_format(spelled.trim(), &pattern) {
                Some(moment) => Ok(terms.name(&moment.to_string())),
                None if iso(&spelled).is_some() && is_format(&pattern) => Ok(written),
                None if is_format(&pattern) => Err(mismatch(written, "a date in this format")),
                None => Err(Failure::Error(Error::BadPattern(format))),
            };
        }
        (Function::Date, _) => {
            let moment = readings(terms.text(args[0]).trim()).only();
            let moment = moment.ok_or(mismatch(args[0], "a date that can be read in only one way"))?;
            return Ok(terms.name(&moment.to_string()));
        }
        (Function::AddDays, &[_, days]) => {
            let (start, time) = date(0)?;
            let span = jiff::Span::new().try_days(whole(terms, days)?);
            let later = span.and_then(|span| start.checked_add(span)).ok().filter(|later| later.year() >= 0);
            let later = later.ok_or(mismatch(days, "a step within the years 0 to 9999"))?;
            return Ok(terms.name(&format!("{later}{time}")));
        }
        (Function::Days, _) => date(0)?.0.duration_until(date(1)?.0).as_hours() / 24,
        (Function::Year, _) => date(0)?.0.year().into(),
        (Function::Month, _) => date(0)?.0.month().into(),
        _ => date(0)?.0.day().into(),
    };
    Ok(terms.integer(number))
}
