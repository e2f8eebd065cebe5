//! Finds a table's separator, and the columns that a template names. The header is the first row that
//! has all of them, under whichever separator finds one soonest.

use super::records::{Next, Records};
use crate::problem::{Checked, Problem};
use crate::syntax::ast::Spelled;
use crate::syntax::lexer;
use crate::term::{Term, Terms};
use crate::wording::brief;

/// In the order that settles a tie: a file of one column then keeps its commas.
const SEPARATORS: [u8; 4] = *b"\t;,|";

/// A column as a template's variable names it.
pub struct Column {
    pub variable: Term,
    spelling: String,
    wanted: Wanted,
}

enum Wanted {
    Heading(String),
    Position(usize),
}

/// A heading without case, and with spaces, `-` and `_` alike.
fn fold(heading: &str) -> String {
    let words = heading.split(|c: char| c.is_whitespace() || c == '-' || c == '_').filter(|word| !word.is_empty());
    crate::text::normalise(&words.collect::<Vec<_>>().join(" ").to_lowercase().replace('’', "'")).into_owned()
}

pub fn columns(terms: &Terms, template: &Spelled) -> Checked<Vec<Column>> {
    let column = |variable: Term| {
        let spelling = terms.text(template.spellings[variable.index()]);
        let word = spelling.strip_prefix('?').unwrap_or(spelling);
        let wanted = match word.parse::<usize>() {
            Ok(position @ 1..) => Wanted::Position(position - 1),
            _ if word == "_" || word == "0" => {
                return Err(Problem::new(format!("`{spelling}` names no column"))
                    .advise("write its heading, or `?1` for the first")
                    .about(spelling));
            }
            _ => Wanted::Heading(lexer::name_of(word)?.into_owned()),
        };
        Ok(Column { variable, spelling: spelling.to_owned(), wanted })
    };
    let columns: Vec<Column> =
        template.formula.free_variables(terms).into_iter().map(column).collect::<Checked<_>>()?;
    if columns.is_empty() {
        return Err(Problem::new("the template names no column")
            .advise("write a heading with a capital, `Code`, or as `?\"Official name\"`"));
    }
    Ok(columns)
}

/// The position of each column, and the number of cells in a row.
pub struct Layout {
    /// The byte after the header, and its line.
    pub body: (usize, u32),
    pub separator: u8,
    pub positions: Vec<usize>,
    pub width: usize,
}

/// Decides by a sample from the start of the file.
pub fn find(text: &str, columns: &[Column]) -> Checked<Layout> {
    let (mut headings, mut positions) = (Vec::new(), Vec::new());
    for column in columns {
        match &column.wanted {
            Wanted::Heading(heading) => headings.push(fold(heading)),
            Wanted::Position(position) => positions.push(*position),
        }
    }
    if headings.is_empty() { find_separator(text, positions) } else { find_header(text, &headings, columns) }
}

/// How good a header a row makes: the most headings, then the earliest, then the widest.
type Score = (usize, std::cmp::Reverse<u32>, usize);

fn find_header(text: &str, headings: &[String], columns: &[Column]) -> Checked<Layout> {
    let mut best: Option<(Score, u8)> = None;
    for separator in SEPARATORS {
        let mut records = Records::new(separator);
        while best
            .is_none_or(|((found, line, _), _)| found < headings.len() || records.line < line.0 || records.end == 0)
        {
            match records.next(text) {
                Next::End => break,
                Next::Unfinished => records.skip_first_line(text),
                Next::Record => {
                    let cells: Vec<String> = records.cells().map(fold).collect();
                    let score = (
                        headings.iter().filter(|heading| cells.contains(heading)).count(),
                        std::cmp::Reverse(records.line),
                        cells.len(),
                    );
                    best = best.filter(|(other, _)| *other >= score).or(Some((score, separator)));
                }
            }
        }
    }
    let ((_, line, width), separator) = best.ok_or_else(|| Problem::new("the file is empty, so it has no header"))?;
    let mut records = Records::new(separator);
    while records.end == 0 || records.line < line.0 {
        if records.next(text) == Next::Unfinished {
            records.skip_first_line(text);
        }
    }
    let positions = columns.iter().map(|column| position(&records, column)).collect::<Checked<_>>()?;
    Ok(Layout { body: (records.end, records.next_line), separator, positions, width })
}

fn position(header: &Records, column: &Column) -> Checked<usize> {
    let heading = match &column.wanted {
        Wanted::Heading(heading) => heading,
        Wanted::Position(position) => return Ok(*position),
    };
    let matching =
        |same: &dyn Fn(&str) -> bool| (0..header.len()).filter(|&at| same(header.cell(at))).collect::<Vec<_>>();
    let (alike, exact) = (matching(&|cell| fold(cell) == fold(heading)), matching(&|cell| cell == heading));
    let problem = match (&alike[..], &exact[..]) {
        (&[only], _) | (_, &[only]) => return Ok(only),
        ([], _) => {
            let listed = format!(
                "line {} has: {}; without a header, write `?1`, `?2`, …",
                header.line,
                brief(&header.cells().collect::<Vec<_>>().join(", "))
            );
            Problem::new(format!("the file has no column `{}`", brief(heading))).suggest(
                heading,
                header.cells(),
                &listed,
            )
        }
        ([first, second, ..], _) => {
            Problem::new(format!("columns {} and {} are both headed `{}`", first + 1, second + 1, brief(heading)))
                .advise(format!("name the one you mean by its number: `?{}`", first + 1))
        }
    };
    Err(problem.about(&column.spelling))
}

/// Without a header: the separator under which most rows have the same number of cells, and enough.
fn find_separator(text: &str, positions: Vec<usize>) -> Checked<Layout> {
    let last = positions.iter().copied().max().unwrap_or(0);
    let shape = |separator: u8| {
        let mut records = Records::new(separator);
        let mut widths: Vec<usize> =
            std::iter::from_fn(|| (records.next(text) == Next::Record).then(|| records.len())).take(200).collect();
        widths.sort_unstable();
        let usual = widths.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len()).unwrap_or_default();
        let width = usual.first().copied().unwrap_or(last.saturating_add(1));
        ((width > last, width > 1, usual.len()), width, separator)
    };
    match SEPARATORS.into_iter().rev().map(shape).max_by_key(|shape| shape.0) {
        Some(((true, ..), width, separator)) => Ok(Layout { body: (0, 1), separator, positions, width }),
        _ => Err(Problem::new(format!("the file's rows have no column {}", last + 1)).about(format!("?{}", last + 1))),
    }
}
