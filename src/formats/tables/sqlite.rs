//! SQLite databases. A name reaches SQL only as a quoted identifier, and a value only as a parameter.

use super::book::{self, Book};
use super::{Cells, EMPTY, Sheet};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::formats::input::damaged;
use crate::formats::output;
use crate::problem::{Checked, Problem};
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags};
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// The type of a column of numbers that are too long for SQLite's own, and so are kept as their digits.
const LONG_NUMBERS: &str = "DECIMAL TEXT";
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Database {
    connection: Connection,
    /// The names and types of the columns, in the table that was looked at last.
    columns: Vec<(String, String)>,
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn connect(path: &Path, flags: OpenFlags) -> rusqlite::Result<Connection> {
    // SQLite reads a relative name that starts with `file:` as an address with options.
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
    connection.busy_timeout(PATIENCE)?;
    connection.pragma_update(None, "trusted_schema", false)?;
    Ok(connection)
}

fn unreadable(error: rusqlite::Error) -> Box<Problem> {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
            Problem::new("the database is locked").advise("nothing was told; let the program that is writing it finish")
        }
        _ => damaged("a database", error),
    }
}

impl Database {
    pub fn open(path: &Path, budget: &Budget) -> Checked<Database> {
        let mut connection = connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(unreadable)?;
        let interrupt = budget.interrupt_flag();
        // A view may run for long between two rows.
        connection.progress_handler(10_000, Some(move || interrupt.load(Ordering::Relaxed))).map_err(unreadable)?;
        Ok(Database { connection, columns: Vec::new() })
    }
}

impl Book for Database {
    fn parts(&mut self) -> Checked<Vec<String>> {
        let sql =
            r"SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\'";
        self.connection
            .prepare(sql)
            .and_then(|mut names| names.query_map([], |row| row.get(0))?.collect())
            .map_err(unreadable)
    }

    fn header(&mut self, part: &str, _: &[String]) -> Checked<Vec<String>> {
        let query = self.connection.prepare("SELECT name, type FROM pragma_table_xinfo(?1) WHERE hidden != 1");
        let columns =
            query.and_then(|mut query| query.query_map([part], |row| Ok((row.get(0)?, row.get(1)?)))?.collect());
        self.columns = columns.map_err(unreadable)?;
        Ok(self.columns.iter().map(|(name, _)| name.clone()).collect())
    }

    fn read(
        &mut self,
        part: &str,
        positions: &[usize],
        terms: &mut Terms,
        cells: &mut Cells,
        budget: &mut Budget,
    ) -> Flow {
        // With all the columns, no index changes the order of the rows.
        let mut query = self.connection.prepare(&format!("SELECT * FROM {}", quoted(part))).map_err(unreadable)?;
        let mut rows = query.query([]).map_err(unreadable)?;
        while let Some(row) = rows.next().map_err(unreadable)? {
            budget.spend(positions.len())?;
            for &at in positions {
                let value = match row.get_ref(at).map_err(unreadable)? {
                    ValueRef::Null => EMPTY,
                    ValueRef::Integer(whole) => terms.integer(whole),
                    ValueRef::Real(float) => book::double(terms, float, cells),
                    ValueRef::Text(digits) if self.columns[at].1 == LONG_NUMBERS => {
                        book::number(terms, &String::from_utf8_lossy(digits), cells)
                    }
                    ValueRef::Text(bytes) | ValueRef::Blob(bytes) => book::bytes(terms, bytes)?,
                };
                cells.values.push(value);
            }
            cells.lines.push(cells.lines.len() as u32 + 1);
        }
        Ok(())
    }
}

/// A number that SQLite would round is its digits.
fn value(terms: &Terms, term: Term) -> Value {
    let number =
        terms.as_number(term).and_then(|number| match i64::try_from(number).ok().filter(|_| number.is_integer()) {
            Some(whole) => Some(Value::Integer(whole)),
            None => book::as_float(number).map(Value::Real),
        });
    number.unwrap_or_else(|| match term.kind() {
        Kind::Variable => Value::Null,
        Kind::Name => Value::Text(terms.text(term).to_owned()),
        _ => Value::Text(Printer::new(terms).show(&term)),
    })
}

/// The type that keeps every cell of a column as it is, and how many it cannot keep.
fn column_type(sheet: &Sheet, column: usize) -> (&'static str, usize) {
    let mut whole = 0;
    let mut fractions = 0;
    let mut long = 0;
    let mut text = 0;
    for term in sheet.column(column).filter(|term| !term.is_variable()) {
        match term.kind() {
            Kind::Integer => whole += 1,
            Kind::Decimal => match value(sheet.terms, term) {
                Value::Integer(_) => whole += 1,
                Value::Real(_) => fractions += 1,
                _ => long += 1,
            },
            _ => text += 1,
        }
    }
    match (whole, fractions, long, text) {
        (0, 0, 0, _) => ("TEXT", 0),
        (_, 0, 0, 0) => ("INTEGER", 0),
        (_, _, 0, 0) => ("NUMERIC", 0),
        (_, _, _, 0) => (LONG_NUMBERS, 0),
        _ => ("", long),
    }
}

/// Replaces one table, in one transaction. Returns how many cells will not read back the same.
pub fn write(path: &Path, sheet: &Sheet, name: Option<&str>) -> Checked<usize> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = name.unwrap_or(&stem);
    let target = output::target(path)?;
    let types = Vec::from_iter((0..sheet.headings.len()).map(|at| column_type(sheet, at)));
    let is_new = !target.exists();
    let replace = || {
        let mut connection = connect(&target, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)?;
        // Dropping a table must not delete the rows that refer to it.
        connection.pragma_update(None, "foreign_keys", false)?;
        let transaction = connection.transaction()?;
        let table = quoted(name);
        let columns =
            sheet.headings.iter().zip(&types).map(|(heading, kind)| format!("{} {}", quoted(heading), kind.0));
        transaction.execute(&format!("DROP TABLE IF EXISTS {table}"), [])?;
        transaction.execute(&format!("CREATE TABLE {table} ({})", Vec::from_iter(columns).join(", ")), [])?;
        let mut insert =
            transaction.prepare(&format!("INSERT INTO {table} VALUES ({})", vec!["?"; types.len()].join(", ")))?;
        for row in sheet.rows() {
            let cell = |(&term, &(kind, _)): (&Term, &(&str, usize))| {
                if kind == LONG_NUMBERS && !term.is_variable() {
                    Value::Text(Printer::new(sheet.terms).show(&term))
                } else {
                    value(sheet.terms, term)
                }
            };
            insert.execute(rusqlite::params_from_iter(row.iter().zip(&types).map(cell)))?;
        }
        drop(insert);
        transaction.commit()
    };
    replace().map(|()| types.iter().map(|&(_, changed)| changed).sum()).map_err(|error| {
        // It would be left empty.
        if is_new {
            let _ = std::fs::remove_file(&target);
        }
        output::cannot_write(path, &crate::wording::brief(&error.to_string()))
    })
}
