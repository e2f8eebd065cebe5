//! Delimited text, such as CSV and TSV.
//!
//! Each thread reads a piece of the text, on the guess that a record starts there. Where the piece before
//! ends in a quoted cell the guess was wrong, and that piece is read again.

mod layout;
mod records;
mod rows;
mod write;

pub use write::{Dialect, unguarded};

use super::Cells;
use super::columns::Column;
use crate::budget::Budget;
use crate::flow::Flow;
use crate::formats::input::Input;
use crate::formats::{Notices, read_more};
use crate::syntax::ast::ImportOptions;
use crate::term::Terms;
use crate::text::{Piece, pieces};
use crate::threads::Threads;
use layout::Layout;
use records::Window;
use rows::Part;

/// The header and the separator are looked for in this much text.
const SAMPLE: usize = 1 << 18;

/// Returns the separator.
pub(super) fn read(
    terms: &mut Terms,
    budget: &mut Budget,
    input: Input,
    columns: &[Column],
    options: &ImportOptions,
    cells: &mut Cells,
    notices: &mut Notices,
) -> Flow<u8> {
    let mut lines = input.lines(options.encoding);
    let mut text = String::new();
    let mut more = true;
    while more && text.len() < SAMPLE {
        more = read_more(&mut lines, &mut text)?;
    }
    let mut layout = layout::find(Window { text: &text, is_last: !more }, columns, options, notices)?;
    loop {
        let (end, line) =
            read_window(Window { text: &text, is_last: !more }, &layout, terms, cells, &budget.threads, notices);
        budget.spend(end)?;
        if !more {
            if let Some((line, problem)) = lines.doubt() {
                notices.always(line, "", problem);
            }
            return Ok(layout.separator);
        }
        text.drain(..end);
        layout.body = (0, line);
        let enough = (2 * text.len()).max(SAMPLE);
        while more && text.len() <= enough {
            more = read_more(&mut lines, &mut text)?;
        }
    }
}

/// Adds the window's rows, and returns the byte after them and its line.
fn read_window(
    window: Window,
    layout: &Layout,
    terms: &mut Terms,
    cells: &mut Cells,
    threads: &Threads,
    notices: &mut Notices,
) -> (usize, u32) {
    let mut next = layout.body;
    let read = |piece: Piece| (piece.bytes.end, Part::read(window, piece, layout, terms));
    for (end, mut part) in threads.map(pieces(window.text, next.0, next.1).collect(), read) {
        if part.start != next.0 {
            part = Part::read(window, Piece { bytes: next.0..end, line: next.1 }, layout, terms);
        }
        let count = part.cells.len();
        part.cells.intern(count, terms, &mut cells.values);
        cells.lines.extend(part.lines);
        notices.append(part.notices);
        next = part.end;
        if part.is_stalled {
            break;
        }
    }
    next
}
