//! Reads the rows in one piece of a table's text, and changes nothing, so each thread can read one.
//! A row that cannot be read is named and left out.

use super::layout::Layout;
use super::records::{Next, Records, Window};
use crate::formats::Notices;
use crate::formats::tables::columns::Reading;
use crate::formats::tables::{EMPTY, numbers};
use crate::limits::NAME_BYTES;
use crate::problem::Problem;
use crate::term::{Constants, Terms};
use crate::text::{Piece, normalise};
use crate::wording::count;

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
    pub notices: Notices,
}

impl Part {
    pub fn read(window: Window, piece: Piece, layout: &Layout, terms: &Terms) -> Part {
        let start = piece.bytes.start;
        let mut part = Part { start, ..Part::default() };
        let mut records = Records::new(window, layout.separator, (start, piece.line));
        while records.end < piece.bytes.end && !part.is_stalled {
            match records.next() {
                Next::End => break,
                Next::Unclosed => part.notices.add(records.line, records.text(), unclosed_quote()),
                Next::Unfinished => part.is_stalled = true,
                Next::Record if !is_readable(&mut records, layout, &mut part.notices) => {}
                Next::Record => {
                    part.lines.push(records.line);
                    for &(position, reading) in &layout.positions {
                        part.add_cell(&records.cell(position, reading == Reading::Exact), reading, terms);
                    }
                }
            }
        }
        Part { end: (records.end, records.next_line), ..part }
    }

    /// A cell is a number for now only if no column could read it otherwise.
    #[inline]
    fn add_cell(&mut self, cell: &str, reading: Reading, terms: &Terms) {
        match cell.as_bytes() {
            [] => return self.cells.push(EMPTY),
            [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] if reading == Reading::Guessed => {
                if let Ok(whole) = cell.parse() {
                    return self.cells.push_integer(whole);
                }
            }
            _ => {}
        }
        match numbers::plain_fraction(cell).filter(|_| reading == Reading::Guessed) {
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
#[inline]
fn is_readable(records: &mut Records, layout: &Layout, notices: &mut Notices) -> bool {
    let width = layout.width;
    let line = records.line;
    let raw = records.text();
    if records.cells().all(|cell| cell.is_empty()) && !raw.contains("\" ") {
        return false;
    }
    if records.len() == width && !records.spans_lines() && raw.len() <= NAME_BYTES {
        return true;
    }
    let is_long = (width..records.len()).any(|column| !records.cell(column, false).is_empty());
    let is_short = layout.positions.iter().any(|&(position, _)| position >= records.len());
    let shape = format!("this row has {}, where the others have {width}", count(records.len(), "cell"));
    let looks_like_row = |line: &str| width > 1 && line.matches(char::from(layout.separator)).count() + 1 == width;
    let problem = if is_long && records.spans_lines() {
        records.skip_first_line();
        unclosed_quote()
    } else if is_long || (is_short && records.len() == 1) {
        Problem::new(format!("{shape}, so it was left out"))
            .advise("put a cell that holds the separator in quotes; delete notes under the table")
    } else if layout.positions.iter().any(|&(position, _)| records.cell(position, true).len() > NAME_BYTES) {
        Problem::new(format!("a cell is longer than {NAME_BYTES} bytes, so its row was left out"))
    } else {
        if is_short {
            notices.add(line, raw, Problem::new(format!("{shape}; the missing ones were taken as empty")));
        } else if records.spans_lines()
            && (records.len() < width || (layout.separator == b'\t' && raw.lines().all(looks_like_row)))
        {
            let problem = Problem::new(format!("a quoted cell of this row runs on to line {}", records.next_line - 1));
            notices.add(line, raw, problem.advise("if those lines are rows, remove the stray quotes").into_doubt());
        }
        return true;
    };
    notices.add(line, raw, problem);
    false
}
