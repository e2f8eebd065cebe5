//! Finds a table's separator, and the columns that a template names. The header is the first row that
//! has all of them, under whichever separator finds one soonest.

use super::records::{Next, Records, Window};
use crate::formats::Notices;
use crate::formats::tables::columns::{self, Column, Reading};
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Header, ImportOptions};
use std::cmp::Reverse;

/// In the order that settles a tie: a file of one column then keeps its commas.
const SEPARATORS: [u8; 4] = *b"\t;,|";
/// Without a header to look for, so many rows show the shape of the table.
const SAMPLE_ROWS: usize = 200;

/// The position of each column, and the number of cells in a row.
pub struct Layout {
    /// The byte after the header, and its line.
    pub body: (usize, u32),
    pub separator: u8,
    pub positions: Vec<(usize, Reading)>,
    pub width: usize,
}

/// A row of the sample, under some separator.
struct Row {
    cells: Vec<String>,
    line: u32,
    after: (usize, u32),
}

fn rows(window: Window, separator: u8, start: (usize, u32)) -> impl Iterator<Item = Row> {
    let mut records = Records::new(window, separator, start);
    std::iter::from_fn(move || {
        loop {
            match records.next() {
                Next::Record => break,
                Next::Unclosed => {}
                Next::Unfinished | Next::End => return None,
            }
        }
        Some(Row {
            cells: records.cells().map(Into::into).collect(),
            line: records.line,
            after: (records.end, records.next_line),
        })
    })
}

/// Decides by a sample from the start of the file.
pub fn find(window: Window, columns: &[Column], options: &ImportOptions, notices: &mut Notices) -> Checked<Layout> {
    let first = window.text.lines().next().unwrap_or("");
    let declared = match first.trim_matches('"').as_bytes() {
        &[b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ref rest @ ..]
            if separator.is_ascii() && rest.iter().all(|&byte| byte == separator) =>
        {
            Some(separator)
        }
        _ => None,
    };
    let start = if declared.is_some() { (first.len() + 1, 2) } else { (0, 1) };
    let separators = options.separator.or(declared).map_or(SEPARATORS.to_vec(), |only| vec![only]);
    let headings = columns::headings(columns);
    let (separator, header) = match options.header {
        Header::None if !headings.is_empty() => return Err(columns::no_header()),
        Header::Row(line) => {
            let on_line = |separator| Some((separator, rows(window, separator, start).find(|row| row.line == line)?));
            let found = separators.iter().rev().copied().filter_map(on_line);
            let best = found.max_by_key(|(_, row)| (columns::found_in(&row.cells, &headings), row.cells.len()));
            best.ok_or_else(|| {
                Problem::new(format!("no row starts on line {line}, near the top of the file")).about("header")
            })?
        }
        Header::Guess if !headings.is_empty() => find_header(window, &separators, start, &headings)?,
        _ => {
            let (separator, width) = find_shape(window, &separators, start, columns.is_empty(), notices);
            let first = rows(window, separator, start).find(|row| {
                row.cells.len() == width && row.cells.iter().filter(|cell| !cell.is_empty()).count() * 2 > width
            });
            let cells = first.map_or_else(|| vec![String::new(); width], |row| row.cells);
            (separator, Row { cells, line: 0, after: start })
        }
    };
    let positions = columns::positions(&header.cells, columns)?;
    let width = header.cells.len();
    if let Some(at) = positions.iter().position(|&position| position >= width).filter(|_| width > 0) {
        return Err(
            Problem::new(format!("the file's rows have no column {}", positions[at] + 1)).about(&columns[at].spelling)
        );
    }
    let positions = positions.into_iter().zip(columns.iter().map(|column| column.reading)).collect();
    Ok(Layout { body: header.after, separator, positions, width })
}

/// The best header has the most headings, then comes first, then is widest.
#[derive(PartialEq, PartialOrd)]
struct Score {
    found: usize,
    line: Reverse<u32>,
    width: usize,
}

/// The rows under one separator: their usual number of cells, and how many have it.
#[derive(Clone, Copy)]
struct Shape {
    separator: u8,
    width: usize,
    rows: usize,
}
fn find_header(window: Window, separators: &[u8], start: (usize, u32), headings: &[String]) -> Checked<(u8, Row)> {
    let mut best = None;
    let mut best_score = Score { found: 0, line: Reverse(u32::MAX), width: 0 };
    for &separator in separators {
        for row in rows(window, separator, start) {
            if best_score.found == headings.len() && Reverse(row.line) < best_score.line {
                break;
            }
            let score = Score {
                found: columns::found_in(&row.cells, headings),
                line: Reverse(row.line),
                width: row.cells.len(),
            };
            if score > best_score {
                best = Some((separator, row));
                best_score = score;
            }
        }
    }
    best.ok_or_else(|| Problem::new("the file is empty, so it has no header"))
}

/// The separator under which most rows have the same number of cells, and that number.
fn find_shape(
    window: Window,
    separators: &[u8],
    start: (usize, u32),
    is_quiet: bool,
    notices: &mut Notices,
) -> (u8, usize) {
    let shape = |&separator: &u8| {
        let mut widths: Vec<usize> =
            rows(window, separator, start).map(|row| row.cells.len()).take(SAMPLE_ROWS).collect();
        widths.sort_unstable();
        let usual = widths.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len()).unwrap_or_default();
        let width = usual.first().copied().unwrap_or(0);
        Shape { separator, width, rows: usual.len() }
    };
    let merit = |shape: &Shape| (shape.width > 1, shape.rows);
    let mut tied: Vec<Shape> = separators.iter().map(shape).collect();
    let best = tied.iter().map(merit).max();
    tied.retain(|shape| Some(merit(shape)) == best);
    let has_columns = tied[0].width > 1;
    // Commas that all stand between digits may be decimal marks. Any other separates.
    let separates = |bytes: &[u8]| bytes[1] == b',' && !(bytes[0].is_ascii_digit() && bytes[2].is_ascii_digit());
    let prefers_comma = has_columns && tied[0].separator != b'\t' && window.text.as_bytes().windows(3).any(separates);
    let chosen = tied.iter().copied().find(|shape| shape.separator == b',' && prefers_comma).unwrap_or(tied[0]);
    if has_columns && tied.len() > 1 && chosen.separator != b'\t' && !is_quiet {
        let problem = Problem::new(format!(
            "more than one sign could separate these cells, and `{}` was taken",
            char::from(chosen.separator)
        ));
        notices.always(start.1, "", problem.advise("say which, as in `separator = \";\"`").into_doubt());
    }
    (chosen.separator, chosen.width)
}
