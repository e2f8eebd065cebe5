//! A table gathered from dicts or from a frame's columns. A key that a dict lacks is an empty cell.

use crate::values;
use mantra::{Outcome, Session, Value};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

const ROWS_BETWEEN_SIGNAL_CHECKS: usize = 4096;

/// Names and whole numbers take no allocation each.
#[derive(Clone)]
enum Cell {
    Whole(i64),
    /// Its place in the table's text.
    Name {
        start: usize,
        length: u32,
    },
    Other(Option<Box<Value>>),
}

#[pyclass(frozen, module = "mantra._native")]
#[derive(Default)]
pub struct Table {
    headings: Vec<String>,
    columns: Vec<Vec<Cell>>,
    text: String,
    #[pyo3(get)]
    rows: usize,
}

impl Table {
    /// The column under this heading, which is most likely the `expected` one.
    fn column(&mut self, heading: &str, expected: usize) -> usize {
        if self.headings.get(expected).is_some_and(|known| known == heading) {
            return expected;
        }
        self.headings.iter().position(|known| known == heading).unwrap_or_else(|| self.add_column(heading))
    }

    fn add_column(&mut self, heading: &str) -> usize {
        self.headings.push(heading.to_owned());
        self.columns.push(Vec::new());
        self.columns.len() - 1
    }

    fn cell(&mut self, object: &Bound<PyAny>) -> PyResult<Cell> {
        if let Some(name) = object.cast_exact::<PyString>().ok().map(|name| name.to_str()).transpose()?
            && let Ok(length) = u32::try_from(name.len())
        {
            let start = self.text.len();
            self.text.push_str(name);
            Ok(Cell::Name { start, length })
        } else if let Some(whole) = object.cast_exact::<PyInt>().ok().and_then(|number| number.extract().ok()) {
            Ok(Cell::Whole(whole))
        } else {
            Ok(Cell::Other(values::cell(object)?.map(Box::new)))
        }
    }

    fn set(&mut self, row: usize, column: usize, object: &Bound<PyAny>) -> PyResult<()> {
        let cell = self.cell(object).inspect_err(|error| {
            _ = error.add_note(object.py(), format!("in row {}, under {:?}", row + 1, self.headings[column]));
        })?;
        let cells = &mut self.columns[column];
        if cells.len() != row {
            cells.resize(row, Cell::Other(None));
        }
        cells.push(cell);
        self.rows = self.rows.max(row + 1);
        if row.is_multiple_of(ROWS_BETWEEN_SIGNAL_CHECKS) { object.py().check_signals() } else { Ok(()) }
    }

    fn value(&self, cell: &Cell) -> Option<Value> {
        match cell {
            Cell::Whole(whole) => Some((*whole).into()),
            Cell::Name { start, length } => Some(self.text[*start..][..*length as usize].into()),
            Cell::Other(value) => value.as_deref().cloned(),
        }
    }

    pub fn tell(&self, session: &mut Session, source: &str, template: &str) -> Outcome {
        let headings: Vec<&str> = self.headings.iter().map(String::as_str).collect();
        let rows = (0..self.rows).map(|row| self.columns.iter().map(move |cells| self.value(cells.get(row)?)));
        session.tell_rows(source, template, &headings, rows)
    }
}

#[pymethods]
impl Table {
    #[staticmethod]
    fn from_dicts(rows: &Bound<PyAny>) -> PyResult<Table> {
        let mut table = Table::default();
        for (row, cells) in rows.try_iter()?.enumerate() {
            let cells = cells?;
            let wrong = |what| PyTypeError::new_err(format!("row {} {what}", row + 1));
            let cells = cells.cast::<PyDict>().map_err(|_| wrong("is not a dict"))?;
            for (at, (heading, object)) in cells.iter().enumerate() {
                let heading = heading.cast::<PyString>().map_err(|_| wrong("has a key that is not text"))?;
                let column = table.column(heading.to_str()?, at);
                table.set(row, column, &object)?;
            }
        }
        Ok(table)
    }

    #[staticmethod]
    fn from_columns(columns: Vec<(String, Bound<PyAny>)>) -> PyResult<Table> {
        let mut table = Table::default();
        for (heading, cells) in columns {
            let column = table.add_column(&heading);
            for (row, object) in cells.try_iter()?.enumerate() {
                table.set(row, column, &object?)?;
            }
        }
        Ok(table)
    }
}
