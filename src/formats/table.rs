//! Fills a template once for each row of a table. An empty cell is ignorance: the conjuncts that
//! mention it are not told.

use super::layout::{self, Layout};
use super::numbers::{Convention, Evidence, Readings, readings};
use super::records::Next;
use super::{Notices, read_more};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::limits::NAME_BYTES;
use crate::problem::Problem;
use crate::syntax::ast::{Formula, Spelled};
use crate::syntax::lexer;
use crate::term::{NameBatch, Term, Terms};
use crate::text::Lines;
use crate::wording::{brief, count};
use std::io::Read;

/// The header and the separator are looked for in this much text.
const SAMPLE: usize = 1 << 18;
/// A quoted cell longer than this is taken for a quote that was never closed.
const LONGEST_RECORD: usize = 4 * NAME_BYTES;

/// The names of this many rows are interned together.
const BATCH: usize = 128;
/// Stands for an empty cell. No cell is a list.
const EMPTY: Term = Term::NIL;

pub struct Table {
    template: Spelled,
    variables: Vec<Term>,
    /// For each row, the cell of each variable.
    cells: Vec<Term>,
    lines: Vec<u32>,
}

/// A cell whose value depends on the file's decimal mark.
struct Doubtful {
    at: usize,
    readings: Readings,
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
    let mut table = Table {
        template,
        variables: columns.iter().map(|column| column.variable).collect(),
        cells: Vec::new(),
        lines: Vec::new(),
    };
    let (mut doubtful, mut evidence) = (Vec::new(), vec![Evidence::default(); columns.len()]);
    let mut names = NameBatch::default();
    loop {
        budget.step()?;
        let records = &mut layout.records;
        match records.next(&text) {
            Next::End if !more => break,
            Next::Unfinished if !more || text.len() - records.start > LONGEST_RECORD => {
                notices.add(records.line, &text[records.start..], unclosed_quote());
                records.skip_first_line(&text);
            }
            Next::End | Next::Unfinished => {
                records.discard(&mut text);
                let enough = 2 * text.len();
                while more && text.len() <= enough {
                    more = read_more(lines, &mut text)?;
                }
            }
            Next::Record if !is_readable(&mut layout, &text, notices) => {}
            Next::Record => {
                let records = &layout.records;
                table.lines.push(records.line);
                for (&position, evidence) in layout.positions.iter().zip(&mut evidence) {
                    let (at, cell) = (table.cells.len(), records.cell(position));
                    let (value, readings) = value(terms, cell);
                    if readings.point != readings.comma || readings.doubt.is_some() {
                        evidence.note(cell, readings);
                        doubtful.push(Doubtful { at, readings });
                    }
                    match value {
                        Some(value) => table.cells.push(value),
                        None => names.push(&lexer::normalise(cell), &mut table.cells),
                    }
                }
                if table.lines.len().is_multiple_of(BATCH) {
                    names.resolve(terms, &mut table.cells);
                }
            }
        }
    }
    names.resolve(terms, &mut table.cells);
    table.settle(terms, &doubtful, &evidence, layout.separator, notices);
    Ok(table)
}

fn unclosed_quote() -> Box<Problem> {
    Problem::new("a quote in this row is never closed, so the row was left out")
        .advise("close it, and write a quote inside a quoted cell twice")
}

/// Whether the record is a row to import. If it should have been, a notice says why it is not.
fn is_readable(layout: &mut Layout, text: &str, notices: &mut Notices) -> bool {
    let (records, width) = (&mut layout.records, layout.width);
    let (line, raw) = (records.line, &text[records.start..records.end]);
    if records.cells().all(str::is_empty) {
        return false;
    }
    let is_long = records.cells().skip(width).any(|cell| !cell.is_empty());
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

/// The value of a cell that is empty, or a number under both conventions. Any other is a name for now.
fn value(terms: &mut Terms, cell: &str) -> (Option<Term>, Readings) {
    if cell.is_empty() {
        return (Some(EMPTY), Readings::default());
    }
    if let b'1'..=b'9' = cell.as_bytes()[0]
        && let Ok(whole) = cell.parse()
    {
        return (Some(terms.integer(whole)), Readings::default());
    }
    let readings = readings(cell);
    (readings.point.filter(|_| readings.point == readings.comma).map(|number| terms.number(number)), readings)
}

impl Table {
    /// Reads the cells that depend on the decimal mark: by their column, or else by the whole file.
    fn settle(
        &mut self,
        terms: &mut Terms,
        doubtful: &[Doubtful],
        evidence: &[Evidence],
        separator: u8,
        notices: &mut Notices,
    ) {
        let overall = evidence.iter().copied().fold(Evidence::default(), Evidence::join).convention();
        let mut warned = vec![false; evidence.len()];
        for &Doubtful { at, readings } in doubtful {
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

    /// Calls `tell` with each fact, the spellings of its variables and its line. Returns a summary.
    pub fn each_fact<E>(
        self,
        terms: &mut Terms,
        mut tell: impl FnMut(&mut Terms, &Formula, &[Term], u32) -> Result<(), E>,
    ) -> Result<String, E> {
        let Spelled { formula, spellings } = &self.template;
        let conjuncts: Vec<(&Formula, Vec<Term>)> =
            formula.conjuncts().iter().map(|part| (part, part.free_variables(terms))).collect();
        let mut values: Vec<Term> = (0..spellings.len() as u32).map(Term::variable).collect();
        let mut facts = 0;
        for (row, &line) in self.cells.chunks(self.variables.len()).zip(&self.lines) {
            self.variables.iter().zip(row).for_each(|(variable, &cell)| values[variable.index()] = cell);
            for &(conjunct, ref used) in &conjuncts {
                if used.iter().all(|variable| values[variable.index()] != EMPTY) {
                    let mut fact = conjunct.clone();
                    fact.map_terms(&mut |term| terms.substitute(term, &mut |variable| values[variable.index()]));
                    tell(terms, &fact, spellings, line)?;
                    facts += 1;
                }
            }
        }
        let empty = self.cells.iter().filter(|&&cell| cell == EMPTY).count();
        Ok(format!("{}, {}, {}", count(self.lines.len(), "row"), count(facts, "fact"), count(empty, "empty cell")))
    }
}
