//! Tables in and out. A file's first bytes, or else its extension, choose its format.
//!
//! Every reader gives the [`Cells`] of the [`columns`] that a template names. Delimited text has no kinds,
//! so [`guess`] then reads each column as a whole. The other formats are each a [`Book`] of typed tables.
//! The [`template`] turns cells into facts. Every writer takes a [`Sheet`].

mod book;
mod columns;
pub mod delimited;
mod guess;
mod json;
mod numbers;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "sqlite")]
mod sqlite;
mod template;
#[cfg(feature = "workbooks")]
mod workbook;

pub use template::Filled;

pub use numbers::exact as exact_number;

use super::input::{Input, guarded};
use super::{Notices, output};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{ExportOptions, Import, ImportOptions, RowWeight, Template};
use crate::term::{Term, Terms};
use crate::threads::Threads;
use crate::wording::count;
use book::Book;
use columns::Column;
use std::path::Path;

/// Stands for an empty cell, as any variable does in a row that is written.
pub const EMPTY: Term = Term::variable(0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Delimited,
    Json,
    JsonLines,
    Workbook,
    Sqlite,
    Parquet,
}

/// The extension in lower case, or the one before `.gz`, and whether that follows.
pub fn extension(path: &Path) -> (String, bool) {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let plain = name.strip_suffix(".gz").unwrap_or(&name);
    (plain.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned(), plain.len() < name.len())
}

pub(super) fn is_known(extension: &str) -> bool {
    Format::named(extension).is_some()
}

/// Whether its first bytes are those of a workbook, a database or Parquet.
pub(super) fn is_binary(input: &Input) -> bool {
    matches!(Format::of(input), Format::Workbook | Format::Sqlite | Format::Parquet)
}

impl Format {
    fn named(extension: &str) -> Option<Format> {
        Some(match extension {
            "csv" | "tsv" | "tab" => Format::Delimited,
            "json" => Format::Json,
            "jsonl" | "ndjson" => Format::JsonLines,
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Format::Workbook,
            "sqlite" | "sqlite3" | "db" => Format::Sqlite,
            "parquet" => Format::Parquet,
            _ => return None,
        })
    }

    fn of(input: &Input) -> Format {
        match (&input.start[..], Format::named(&extension(&input.path).0)) {
            ([b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..], _) => Format::Workbook,
            (start, _) if start.starts_with(b"SQLite format 3\0") => Format::Sqlite,
            ([b'P', b'A', b'R', b'1', 0x15, ..], _) => Format::Parquet,
            (_, named) => named.unwrap_or(Format::Delimited),
        }
    }

    fn options(self) -> &'static [&'static str] {
        match self {
            Format::Delimited => &["separator", "encoding", "decimal", "header", "guard"],
            Format::Json | Format::JsonLines => &["table", "encoding"],
            Format::Workbook => &["sheet", "range", "header"],
            Format::Sqlite => &["table"],
            Format::Parquet => &[],
        }
    }

    /// Refuses an option that only other formats have a use for.
    fn check(self, given: &[&str]) -> Checked<()> {
        let is_special = |option| {
            [Format::Delimited, Format::Workbook, Format::Sqlite].iter().any(|format| format.options().contains(option))
        };
        match given.iter().find(|option| is_special(option) && !self.options().contains(option)) {
            None => Ok(()),
            Some(option) => {
                let kind = match self {
                    Format::Delimited => "delimited text",
                    Format::Json => "JSON",
                    Format::JsonLines => "JSON Lines",
                    Format::Workbook => "a workbook",
                    Format::Sqlite => "a database",
                    Format::Parquet => "Parquet",
                };
                Err(Problem::new(format!("`{option}` has no meaning for {kind}")).advise("leave it out").about(*option))
            }
        }
    }

    fn left_out(self) -> Box<Problem> {
        Problem::new(format!("this Mantra was built without the format {self:?}"))
            .advise("build it with its default features")
    }
}

/// For each row, the cell of each column that is wanted, and its line or number.
#[derive(Default)]
pub struct Cells {
    width: usize,
    values: Vec<Term>,
    lines: Vec<u32>,
    /// Names that stand for numbers which would lose digits.
    inexact: rustc_hash::FxHashSet<Term>,
}

impl Cells {
    fn column(&self, column: usize) -> impl Iterator<Item = (Term, u32)> + Clone {
        self.values.iter().skip(column).step_by(self.width).copied().zip(self.lines.iter().copied())
    }
}

/// A table that has been read, and is ready to be told.
pub struct Table {
    template: Template,
    columns: Vec<Column>,
    cells: Cells,
    /// The sheet or table that it is, in a file that has names for them.
    pub part: Option<String>,
    /// What was guessed.
    guesses: Vec<String>,
}

/// The variable for the column that gives each row its trust.
fn trust_column(import: &Import) -> Option<Term> {
    if let Some(RowWeight::Column(variable)) = import.trust { Some(variable) } else { None }
}

pub(super) fn read(
    terms: &mut Terms,
    budget: &mut Budget,
    input: Input,
    import: &Import,
    notices: &mut Notices,
) -> Flow<Table> {
    let template = import.template.as_ref();
    let options = &import.options;
    let trust = trust_column(import);
    let format = Format::of(&input);
    let columns = columns::of(terms, template, trust)?;
    format.check(&options.given)?;
    let mut cells = Cells { width: columns.len(), ..Cells::default() };
    let mut part = None;
    let mut separator = None;
    if format == Format::Delimited {
        separator = Some(delimited::read(terms, budget, input, &columns, options, &mut cells, notices)?);
    } else {
        part = guarded(|| {
            let mut book = open(format, input, options, budget)?;
            book::read(&mut *book, terms, budget, &columns, options, &mut cells)
        })?;
    }
    let clues = guess::Clues { separator, is_typed_by_hand: format == Format::Workbook, options };
    let guesses = guess::settle(terms, &mut cells, &columns, clues, notices);
    let template = template.cloned().ok_or_else(|| Problem::new("a table needs a template"))?;
    Ok(Table { template, columns, cells, part, guesses })
}

/// The table for rows that a program gives, end to end. They are values already, so nothing is guessed.
pub fn of_rows(terms: &mut Terms, import: &Import, headings: &[String], rows: &[Term]) -> Flow<Table> {
    let template = import.template.clone().ok_or_else(|| Problem::new("a table needs a template"))?;
    let trust = trust_column(import);
    if let Some(option) = import.options.given.iter().find(|option| **option != "trust") {
        return Err(Problem::new(format!("`{option}` has no meaning for rows that a program gives"))
            .about(*option)
            .into());
    }
    let columns = columns::of(terms, Some(&template), trust)?;
    let positions = if rows.is_empty() { Vec::new() } else { columns::positions(headings, &columns)? };
    if columns.is_empty() || positions.iter().any(|&at| at >= headings.len()) {
        return Err(Problem::new("the template names no column, or one that the rows lack").into());
    }
    let rows = rows.chunks(headings.len().max(1));
    let mut values = Vec::with_capacity(rows.len() * positions.len());
    for row in rows {
        values.extend(positions.iter().map(|&at| row[at]));
    }
    let cells = Cells {
        width: columns.len(),
        lines: (1..=(values.len() / columns.len()) as u32).collect(),
        values,
        ..Cells::default()
    };
    Ok(Table { template, columns, cells, part: None, guesses: Vec::new() })
}

fn open(format: Format, input: Input, options: &ImportOptions, budget: &mut Budget) -> Flow<Box<dyn Book>> {
    Ok(match format {
        Format::Json | Format::JsonLines => Box::new(json::Json::open(input, format, options, budget)?),
        #[cfg(feature = "workbooks")]
        Format::Workbook => Box::new(workbook::Workbook::open(&input, options)?),
        #[cfg(feature = "sqlite")]
        Format::Sqlite => Box::new(sqlite::Database::open(&input.path, budget)?),
        #[cfg(feature = "parquet")]
        Format::Parquet => Box::new(parquet::Parquet::open(input)?),
        _ => return Err(format.left_out().into()),
    })
}

/// A table to write. A variable is an empty cell.
pub struct Sheet<'s> {
    pub terms: &'s Terms,
    pub headings: Vec<String>,
    /// The rows, end to end.
    pub values: Vec<Term>,
}

impl Sheet<'_> {
    fn rows(&self) -> std::slice::Chunks<'_, Term> {
        self.values.chunks(self.headings.len())
    }

    #[cfg(any(feature = "parquet", feature = "sqlite"))]
    fn column(&self, column: usize) -> impl Iterator<Item = Term> + Clone {
        self.values.iter().skip(column).step_by(self.headings.len()).copied()
    }
}

/// The format that a file is to be written in.
pub fn format_for(path: &Path, options: &ExportOptions) -> Checked<Format> {
    let (extension, is_packed) = extension(path);
    let format = Format::named(&extension).filter(|format| match format {
        Format::Workbook => extension == "xlsx" && !is_packed,
        Format::Sqlite | Format::Parquet => !is_packed,
        _ => true,
    });
    let format = format.ok_or_else(|| {
        Problem::new("the file's extension names no format that can be written")
            .advise("end it in .csv, .tsv, .json or .jsonl, perhaps with .gz, or in .xlsx, .sqlite or .parquet")
    })?;
    format.check(&options.given).map(|()| format)
}

/// Writes the table whole or not at all, and returns warnings.
pub fn write(path: &Path, sheet: &Sheet, options: &ExportOptions, threads: &Threads) -> Checked<Vec<Problem>> {
    let format = format_for(path, options)?;
    let (extension, is_packed) = extension(path);
    let mut warnings = Vec::new();
    let text =
        |write: &dyn Fn(&mut dyn std::io::Write) -> std::io::Result<usize>| output::write_text(path, is_packed, write);
    let (changed, how) = match format {
        Format::Delimited => {
            let separator = options.separator.unwrap_or(if extension == "csv" { b',' } else { b'\t' });
            let dialect = delimited::Dialect { separator, guards: options.guards };
            (text(&|out| dialect.write(sheet, out, threads))?, "is empty text, or has a carriage return or a zero byte")
        }
        Format::Json | Format::JsonLines => (text(&|out| json::write(sheet, format, out).map(|()| 0))?, ""),
        #[cfg(feature = "workbooks")]
        Format::Workbook => (
            workbook::write(path, sheet, options.part.as_deref(), &mut warnings)?,
            "is empty text, or a number too long for a workbook",
        ),
        #[cfg(feature = "sqlite")]
        Format::Sqlite => (
            sqlite::write(path, sheet, options.part.as_deref())?,
            "is a long number among text, and was written as text",
        ),
        #[cfg(feature = "parquet")]
        Format::Parquet => (output::write(path, |out| parquet::write(sheet, out).map(|()| 0))?, ""),
        #[allow(unreachable_patterns)]
        _ => return Err(format.left_out()),
    };
    if changed > 0 {
        let problem = Problem::new(format!("{} will not read back the same: each {how}", count(changed, "cell")));
        warnings.push(*problem.advise("JSON and Parquet keep every name and number"));
    }
    Ok(warnings)
}
