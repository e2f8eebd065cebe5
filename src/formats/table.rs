//! Reads the columns of a table that a template names.
//!
//! Each thread reads a piece of the text, on the guess that a record starts there. Where the piece before
//! ends in a quoted cell the guess was wrong, and that piece is read again.

use super::layout::{self, Layout};
use super::numbers::{Convention, Evidence};
use super::rows::{Doubtful, Part, Window};
use super::{Notices, read_more};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::problem::Problem;
use crate::syntax::ast::Spelled;
use crate::term::{Term, Terms};
use crate::text::{Lines, Piece, pieces};
use crate::threads::Threads;
use crate::wording::brief;
use std::io::Read;

/// The header and the separator are looked for in this much text.
const SAMPLE: usize = 1 << 18;

pub struct Table {
    pub(super) template: Spelled,
    pub(super) variables: Vec<Term>,
    /// For each row, the cell of each variable.
    pub(super) cells: Vec<Term>,
    pub(super) lines: Vec<u32>,
    doubtful: Vec<Doubtful>,
    /// For each variable.
    evidence: Vec<Evidence>,
}

pub(super) fn read(
    terms: &mut Terms,
    budget: &mut Budget,
    lines: &mut Lines<impl Read>,
    template: Spelled,
    notices: &mut Notices,
) -> Flow<Table> {
    let columns = layout::columns(terms, &template)?;
    let (mut text, mut more) = (String::new(), true);
    while more && text.len() < SAMPLE {
        more = read_more(lines, &mut text)?;
    }
    let mut layout = layout::find(&text, &columns)?;
    let (variables, evidence) = columns.iter().map(|column| (column.variable, Evidence::default())).unzip();
    let mut table = Table { template, variables, cells: Vec::new(), lines: Vec::new(), doubtful: Vec::new(), evidence };
    loop {
        let (end, line) = table.read(Window { text: &text, is_last: !more }, &layout, terms, &budget.threads, notices);
        budget.spend(end)?;
        if !more {
            table.settle(terms, layout.separator, notices);
            return Ok(table);
        }
        text.drain(..end);
        layout.body = (0, line);
        let enough = 2 * text.len();
        while more && text.len() <= enough {
            more = read_more(lines, &mut text)?;
        }
    }
}

impl Table {
    /// Adds the window's rows, and returns the byte after them and its line.
    fn read(
        &mut self,
        window: Window,
        layout: &Layout,
        terms: &mut Terms,
        threads: &Threads,
        notices: &mut Notices,
    ) -> (usize, u32) {
        let mut next = layout.body;
        let read = |piece: Piece| (piece.bytes.end, Part::read(window, piece, layout, terms));
        for (end, mut part) in threads.map(pieces(window.text, next.0, next.1).collect(), read) {
            if part.start != next.0 {
                part = Part::read(window, Piece { bytes: next.0..end, line: next.1 }, layout, terms);
            }
            let (before, count) = (self.cells.len(), part.cells.len());
            part.cells.intern(count, terms, &mut self.cells);
            self.lines.extend(part.lines);
            self.doubtful.extend(part.doubtful.into_iter().map(|cell| Doubtful { at: before + cell.at, ..cell }));
            self.evidence.iter_mut().zip(part.evidence).for_each(|(all, more)| *all = all.join(more));
            notices.append(part.notices);
            next = part.end;
            if part.is_stalled {
                break;
            }
        }
        next
    }

    /// Reads the cells that depend on the decimal mark: by their column, or else by the whole file.
    fn settle(&mut self, terms: &mut Terms, separator: u8, notices: &mut Notices) {
        let (doubtful, evidence) = (std::mem::take(&mut self.doubtful), &self.evidence);
        let overall = evidence.iter().copied().fold(Evidence::default(), Evidence::join).convention();
        let mut warned = vec![false; evidence.len()];
        for Doubtful { at, readings } in doubtful {
            let column = at % evidence.len();
            // Where commas separate cells, one inside a cell is as likely to separate a list.
            let convention = evidence[column]
                .convention()
                .or(overall)
                .filter(|&found| found == Convention::Point || separator != b',');
            let cell = terms.text(self.cells[at]);
            let (number, doubt) = match (convention, readings.point, readings.comma) {
                _ if readings.doubt.is_some() => (None, readings.doubt),
                (Some(Convention::Comma), _, Some(number))
                | (Some(Convention::Point), Some(number), _)
                | (_, Some(number), None) => (Some(number), None),
                (_, None, _) if !cell.contains(',') => (None, None),
                (_, Some(number), _) if !cell.contains(',') => (
                    Some(number),
                    (separator == b';')
                        .then_some("may have a decimal point or a thousands point, and was read as a decimal"),
                ),
                _ => (None, Some("may have a decimal comma or not, and was kept as a name")),
            };
            if let Some(doubt) = doubt.filter(|_| !std::mem::replace(&mut warned[column], true)) {
                let problem = Problem::new(format!("`{}` {doubt}, like any such cell in its column", brief(cell)));
                notices.always(
                    self.lines[at / evidence.len()],
                    "",
                    problem.advise("write numbers with a decimal point and no grouping"),
                );
            }
            self.cells[at] = number.map_or(self.cells[at], |number| terms.number(number));
        }
    }
}
