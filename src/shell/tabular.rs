//! `--format table` and `--format csv`: the solutions of a question as rows under a header. All else is
//! text. In CSV, what a question says besides goes to standard error, so that the rows can be piped on.

use super::arguments::Format;
use super::terminal::Terminal;
use super::text::Text;
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::formats::tables::delimited::Dialect;
use crate::rules::Solutions;
use crate::session::{Event, Listener, Verdict, heading};
use crate::syntax::Verb;
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};
use crate::truth::Truth;
use crate::wording::{count, push_printable};
use colored::Colorize;
use unicode_width::UnicodeWidthStr;

pub struct Tabular {
    text: Text,
    terminal: Terminal,
    format: Format,
    /// For the question in hand. It is empty if that shows no variable.
    columns: Vec<Column>,
    /// For each row, whether it is contradicted.
    rows: Vec<bool>,
}

struct Column {
    /// The header, then the rows.
    cells: Vec<String>,
    is_numeric: bool,
}

fn cell(terms: &Terms, value: Term) -> String {
    let mut text = String::new();
    match value.kind() {
        Kind::Name => push_printable(&mut text, terms.text(value)),
        Kind::Variable => {}
        _ => text = Printer::new(terms).show(&value),
    }
    text
}

/// What the rows of a CSV answer cannot say.
fn remark(verdict: Option<Verdict>, contradicted: usize) -> Option<String> {
    Some(match verdict {
        Some(Verdict::CutShort(limit)) => format!("Answer: undecided ({limit})"),
        Some(Verdict::Undecided(reason)) => format!("Answer: undecided ({reason})"),
        Some(Verdict::NoCase) => "Answer: undecided (no case)".to_owned(),
        Some(Verdict::Complete(Truth::False)) => "Answer: no (refuted)".to_owned(),
        _ if contradicted > 0 => format!("warning: {} written as any other", count(contradicted, "contradicted row")),
        _ => return None,
    })
}

impl Tabular {
    pub fn new(terminal: Terminal, format: Format) -> Tabular {
        Tabular { text: Text::new(terminal.clone()), terminal, format, columns: Vec::new(), rows: Vec::new() }
    }

    fn write_table(&self) {
        let width = |column: &Column| column.cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        let widths: Vec<usize> = self.columns.iter().map(width).collect();
        for (row, is_contradicted) in [false].iter().chain(&self.rows).enumerate() {
            let padded = |(column, width): (&Column, &usize)| {
                let cell = &column.cells[row];
                let gap = " ".repeat(width - column.cells[row].width());
                if column.is_numeric { gap + cell } else { cell.clone() + &gap }
            };
            let mut cells: Vec<String> = self.columns.iter().zip(&widths).map(padded).collect();
            if *is_contradicted {
                cells.push("(contradicted)".magenta().to_string());
            }
            self.terminal.line(|out| out.push_str(cells.join("  ").trim_end()));
            if row == 0 {
                self.terminal.line(|out| {
                    out.push_str(&Vec::from_iter(widths.iter().map(|&width| "-".repeat(width))).join("  "))
                });
            }
        }
    }

    fn finish(&mut self, verdict: Option<Verdict>) {
        let contradicted = self.rows.iter().filter(|&&row| row).count();
        if self.format == Format::Csv && !self.columns.is_empty() {
            if let Some(remark) = remark(verdict, contradicted) {
                self.terminal.error_line(&remark);
            }
        } else {
            if !self.rows.is_empty() {
                self.write_table();
                self.text.count_answers(self.rows.len());
            }
            if let Some(verdict) = verdict {
                self.text.event(Event::Verdict(verdict));
            }
        }
        self.columns = Vec::new();
        self.rows = Vec::new();
    }
}

impl Listener for Tabular {
    fn begin(&mut self, verb: Option<Verb>, source: &str, line: u32) {
        self.text.begin(verb, source, line);
    }

    fn solutions(&mut self, solutions: Solutions, budget: &mut Budget) -> Flow {
        if self.columns.is_empty() {
            return self.text.solutions(solutions, budget);
        }
        for row in solutions.rows() {
            budget.spend(if row.iter().any(|value| value.is_compound()) { 256 } else { 1 })?;
            self.rows.push(solutions.contradicted);
            if self.format == Format::Csv {
                self.terminal.lines(|out| Dialect::PLAIN.write_row(solutions.terms, row, out));
                continue;
            }
            for (column, &value) in self.columns.iter_mut().zip(row) {
                column.is_numeric &= value.is_number() || value.is_variable();
                column.cells.push(cell(solutions.terms, value));
            }
        }
        if self.is_open() { Ok(()) } else { Err(Stop::Enough) }
    }

    fn event(&mut self, event: Event) {
        match event {
            Event::Columns(terms, spellings) => {
                let headers: Vec<String> = spellings.iter().map(|&spelling| heading(terms.text(spelling))).collect();
                if self.format == Format::Csv && !headers.is_empty() {
                    self.terminal.lines(|out| Dialect::PLAIN.write_header(&headers, out));
                }
                let column = |header: String| Column { cells: vec![crate::wording::brief(&header)], is_numeric: true };
                self.columns = headers.into_iter().map(column).collect();
            }
            Event::Verdict(verdict) => self.finish(Some(verdict)),
            _ => self.text.event(event),
        }
    }

    fn wants_labels(&self, in_detail: bool) -> bool {
        in_detail
    }

    fn wants_columns(&self) -> bool {
        true
    }

    fn is_open(&self) -> bool {
        self.text.is_open()
    }

    fn end(&mut self) -> bool {
        self.finish(None);
        self.text.end()
    }

    fn waiting(&mut self, waiting: bool) {
        self.text.waiting(waiting);
    }
}
