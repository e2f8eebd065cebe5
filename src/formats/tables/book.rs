//! A file of tables whose cells have kinds. The table that is read is the one that an option names, or
//! else the only one that has the template's columns.

use super::Cells;
use super::columns::{self, Column};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::limits::NAME_BYTES;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::ImportOptions;
use crate::term::{Term, Terms};
use crate::text::normalise;
use crate::wording::brief;

pub trait Book {
    /// The names of its sheets or tables. A file that is one table has the empty name.
    fn parts(&mut self) -> Checked<Vec<String>>;

    fn word_for_part(&self) -> &'static str {
        "table"
    }

    /// The headings of a part. Where it has to be looked for, it is the row with most of these folded ones.
    fn header(&mut self, part: &str, wanted: &[String]) -> Checked<Vec<String>>;

    /// Reads these columns, under the header that was asked for last.
    fn read(
        &mut self,
        part: &str,
        positions: &[usize],
        terms: &mut Terms,
        cells: &mut Cells,
        budget: &mut Budget,
    ) -> Flow;
}

/// Returns the name of the part that it read.
pub fn read(
    book: &mut dyn Book,
    terms: &mut Terms,
    budget: &mut Budget,
    columns: &[Column],
    options: &ImportOptions,
    cells: &mut Cells,
) -> Flow<Option<String>> {
    let wanted = columns::headings(columns);
    let part = choose(book, &wanted, options, budget)?;
    let header = book.header(&part, &wanted)?;
    // An empty list of objects has no columns to check the template against.
    if !header.is_empty() || columns.is_empty() {
        let positions = columns::positions(&header, columns)?;
        if let Some(at) = positions.iter().position(|&position| position >= header.len()) {
            return Err(Problem::new(format!("the table has no column {}", positions[at] + 1))
                .about(&columns[at].spelling)
                .into());
        }
        book.read(&part, &positions, terms, cells, budget)?;
    }
    Ok(Some(part).filter(|part| !part.is_empty()))
}

/// The part that an option names, or else the one that has most of the wanted headings.
fn choose(book: &mut dyn Book, wanted: &[String], options: &ImportOptions, budget: &mut Budget) -> Flow<String> {
    let parts = book.parts()?;
    let option = book.word_for_part();
    let listed = |parts: &[&String]| Vec::from_iter(parts.iter().map(|part| format!("\"{}\"", brief(part)))).join(", ");
    let part = match (&options.part, &parts[..]) {
        (_, []) => return Err(Problem::new(format!("the file has no {option}s")).into()),
        (Some(name), _) => {
            let found = parts.iter().find(|part| *part == name);
            found.or_else(|| parts.iter().find(|part| columns::fold(part) == columns::fold(name))).ok_or_else(|| {
                Problem::new(format!("the file has no {option} `{}`", brief(name)))
                    .advise(format!("it has {}", listed(&Vec::from_iter(&parts))))
                    .about(name)
            })?
        }
        (None, [only]) => only,
        (None, _) => {
            let mut scores = Vec::new();
            for part in &parts {
                budget.poll()?;
                let header = book.header(part, wanted).ok().filter(|header| !header.is_empty());
                scores.push(header.map(|header| columns::found_in(&header, wanted)));
            }
            let best = scores.iter().copied().max().flatten();
            let fitting: Vec<&String> =
                parts.iter().zip(scores).filter(|&(_, score)| score == best).map(|(part, _)| part).collect();
            let [only] = fitting[..] else {
                let how = if best.unwrap_or(0) < wanted.len() {
                    "no one of these fits the template"
                } else {
                    "several could be meant"
                };
                let advice = format!("choose one, as in `{option} = {}`", listed(&fitting[..1]));
                return Err(Problem::new(format!("{how}: {}", listed(&fitting))).advise(advice).into());
            };
            only
        }
    };
    Ok(part.clone())
}

/// The name for a cell of text.
#[inline]
pub fn name(terms: &mut Terms, text: &str) -> Checked<Term> {
    if text.len() > NAME_BYTES {
        return Err(Problem::new(format!("a cell is longer than {NAME_BYTES} bytes")).advise("leave its column out"));
    }
    Ok(terms.name(&normalise(text)))
}

/// The number with these digits, and perhaps an exponent. One that would lose digits is a name, which
/// [`super::guess`] warns of.
pub fn number(terms: &mut Terms, digits: &str, cells: &mut Cells) -> Term {
    if let Some(number) = super::numbers::exact(digits) {
        return terms.number(number);
    }
    let name = terms.name(digits);
    cells.inexact.insert(name);
    name
}

/// Bytes that are no text are given in hexadecimal.
#[cfg(any(feature = "parquet", feature = "sqlite"))]
#[inline]
pub fn bytes(terms: &mut Terms, bytes: &[u8]) -> Checked<Term> {
    match std::str::from_utf8(bytes) {
        Ok(text) => name(terms, text),
        Err(_) => name(terms, &format!("0x{}", String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))))),
    }
}

/// By the shortest digits that give this float. What is not a number is an empty cell.
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "workbooks"))]
pub fn float(terms: &mut Terms, value: impl Into<f64> + std::fmt::LowerExp + Copy, cells: &mut Cells) -> Term {
    match value.into() {
        whole if whole.fract() == 0.0 && whole.abs() < 1e7 => terms.integer(whole as i64),
        wide if wide.is_nan() => super::EMPTY,
        _ => number(terms, &format!("{value:e}"), cells),
    }
}

/// So many digits always survive the way into a double and back.
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "workbooks"))]
const EXACT_DIGITS: u32 = 15;

/// The same for a double. Most have few places, and are found without being printed.
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "workbooks"))]
pub fn double(terms: &mut Terms, value: f64, cells: &mut Cells) -> Term {
    const PLACES: u32 = 4;
    let unit = 10f64.powi(PLACES as i32);
    let units = (value * unit).round();
    if units.abs() < 10f64.powi(EXACT_DIGITS as i32) && units / unit == value {
        return terms.number(rust_decimal::Decimal::new(units as i64, PLACES));
    }
    float(terms, value, cells)
}

/// The float that reads back as this number, if there is one.
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "workbooks"))]
pub fn as_float(number: rust_decimal::Decimal) -> Option<f64> {
    let is_short = number.mantissa().unsigned_abs() < 10u128.pow(EXACT_DIGITS);
    if is_short && number.scale() <= EXACT_DIGITS {
        // Both are exact, so their quotient is the nearest double.
        return Some(number.mantissa() as i64 as f64 / 10u64.pow(number.scale()) as f64);
    }
    let float: f64 = number.to_string().parse().ok()?;
    (is_short || super::numbers::exact(&format!("{float:e}")) == Some(number)).then_some(float)
}

#[cfg(all(test, feature = "parquet"))]
mod tests {
    use super::*;

    #[test]
    fn a_double_is_the_number_that_it_prints_as_and_back() {
        let mut terms = Terms::default();
        let mut cells = Cells::default();
        for step in 0..20_000u64 {
            let bits = crate::shards::mix(step);
            let digits = (bits >> 8) as i64 % 10i64.pow(1 + (step % 17) as u32);
            let value: f64 = format!("{}{digits}e-{}", ["", "-"][bits as usize % 2], step % 19).parse().unwrap();
            let number = double(&mut terms, value, &mut cells);
            assert_eq!(number, float(&mut terms, value, &mut cells), "{value}");
            assert_eq!(terms.as_number(number).and_then(as_float), Some(value));
        }
    }
}
