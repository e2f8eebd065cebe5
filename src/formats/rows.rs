//! Reads the rows in one piece of a table's text, and changes nothing, so each thread can read one.
//! A row that cannot be read is named and left out.

use super::Notices;
use super::layout::Layout;
use super::numbers::{Evidence, Readings, readings};
use super::records::{Next, Records};
use crate::limits::NAME_BYTES;
use crate::problem::Problem;

use crate::term::{Constants, Term, Terms};
use crate::text::{Piece, normalise};
use crate::wording::count;

/// A quoted cell longer than this is taken for a quote that was never closed.
const LONGEST_RECORD: usize = 4 * NAME_BYTES;
/// Stands for an empty cell. No cell is a list.
pub const EMPTY: Term = Term::NIL;

/// A cell whose value depends on the file's decimal mark.
pub struct Doubtful {
    pub at: usize,
    pub readings: Readings,
}

/// The lines that have been read and not yet used.
#[derive(Clone, Copy)]
pub struct Window<'w> {
    pub text: &'w str,
    pub is_last: bool,
}

#[derive(Default)]
pub struct Part {
    /// The first byte. The last record may run past the piece, so the byte after it is given, with its line.
    pub start: usize,
    pub end: (usize, u32),
    /// The next record goes on beyond the window.
    pub is_stalled: bool,
    /// For each row, the cell of each wanted column.
    pub cells: Constants,
    pub lines: Vec<u32>,
    pub doubtful: Vec<Doubtful>,
    pub evidence: Vec<Evidence>,
    pub notices: Notices,
}

impl Part {
    pub fn read(Window { text, is_last }: Window, piece: Piece, layout: &Layout, terms: &Terms) -> Part {
        let (start, evidence) = (piece.bytes.start, vec![Evidence::default(); layout.positions.len()]);
        let (mut part, mut records) =
            (Part { start, evidence, ..Part::default() }, Records::at(layout.separator, start, piece.line));
        while records.end < piece.bytes.end && !part.is_stalled {
            match records.next(text) {
                Next::End => break,
                Next::Unfinished if is_last || text.len() - records.start > LONGEST_RECORD => {
                    part.notices.add(records.line, &text[records.start..], unclosed_quote());
                    records.skip_first_line(text);
                }
                Next::Unfinished => part.is_stalled = true,
                Next::Record if !is_readable(&mut records, layout, text, &mut part.notices) => {}
                Next::Record => {
                    part.lines.push(records.line);
                    for (column, &position) in layout.positions.iter().enumerate() {
                        part.add_cell(column, records.cell(position), terms);
                    }
                }
            }
        }
        Part { end: (records.end, records.next_line), ..part }
    }

    /// A cell that is not a number under both conventions is a name for now.
    #[inline]
    fn add_cell(&mut self, column: usize, cell: &str, terms: &Terms) {
        match cell.bytes().next() {
            None => return self.cells.push(EMPTY),
            Some(b'a'..=b'z' | b'A'..=b'Z') => return self.cells.push_name(terms, &normalise(cell)),
            Some(first) if (first != b'0' && first.is_ascii_digit()) || cell == "0" => {
                if let Ok(whole) = cell.parse() {
                    return self.cells.push_integer(whole);
                }
            }
            Some(_) => {}
        }
        let readings = readings(cell);
        if readings.point != readings.comma || readings.doubt.is_some() {
            self.evidence[column].note(cell, readings);
            self.doubtful.push(Doubtful { at: self.cells.len(), readings });
        }
        match readings.point.filter(|_| readings.point == readings.comma) {
            Some(number) => self.cells.push_number(number),
            None => self.cells.push_name(terms, &normalise(cell)),
        }
    }
}

fn unclosed_quote() -> Box<Problem> {
    Problem::new("a quote in this row is never closed, so the row was left out")
        .advise("close it, and write a quote inside a quoted cell twice")
}

/// Whether the record is a row to import. If it should have been, a notice says why it is not.
fn is_readable(records: &mut Records, layout: &Layout, text: &str, notices: &mut Notices) -> bool {
    let (width, line, raw) = (layout.width, records.line, &text[records.start..records.end]);
    if records.cells().all(str::is_empty) {
        return false;
    }
    let is_long = (width..records.len()).any(|column| !records.cell(column).is_empty());
    let is_short = layout.positions.iter().any(|&position| position >= records.len());
    let shape = || format!("this row has {}, where the others have {width}", count(records.len(), "cell"));
    // A quote that closes in the middle of a later line has swallowed the rows between.
    let swallowed = records.spans_lines() && (is_long || records.len() < width || raw.matches('"').count() % 2 == 1);
    let problem = if swallowed {
        records.skip_first_line(text);
        unclosed_quote()
    } else if is_long || (is_short && records.len() == 1) {
        Problem::new(format!("{}, so it was left out", shape()))
            .advise("put a cell that holds the separator in quotes; delete notes under the table")
    } else if raw.len() > NAME_BYTES
        && layout.positions.iter().any(|&position| records.cell(position).len() > NAME_BYTES)
    {
        Problem::new(format!("a cell is longer than {NAME_BYTES} bytes, so its row was left out"))
    } else {
        if is_short {
            notices.add(line, raw, Problem::new(format!("{}; the missing ones were taken as empty", shape())));
        }
        return true;
    };
    notices.add(line, raw, problem);
    false
}
