//! Turns the rows that a program gives into terms. The caller's thread reads a batch of them, while
//! another interns the batch before.

use super::Value;
use crate::formats::tables::EMPTY;
use crate::limits::NAME_BYTES;
use crate::problem::{Checked, Problem};
use crate::term::{Constants, Term, Terms};
use crate::text::normalise;
use crate::threads::Threads;

const CELLS_IN_BATCH: usize = 16_384;

/// A table that a program gives: its headings, and its rows end to end.
#[derive(Clone)]
pub struct GivenRows {
    pub headings: Vec<String>,
    pub cells: Vec<Term>,
}

impl GivenRows {
    pub fn new<Row: IntoIterator<Item = Option<Value>>>(
        terms: &mut Terms,
        threads: &Threads,
        headings: &[&str],
        rows: impl IntoIterator<Item = Row>,
    ) -> Checked<GivenRows> {
        let mut rows = rows.into_iter().fuse().zip(1..);
        let mut read = || Batch::read(&mut rows, headings.len());
        let mut cells = Vec::new();
        let mut batch = read()?;
        while batch.constants.len() > 0 {
            let (next, interned) =
                threads.map_beside(&mut read, vec![(batch, &mut *terms)], |(batch, terms)| batch.intern(terms));
            for part in interned {
                cells.extend(part?);
            }
            batch = next?;
        }
        Ok(GivenRows { headings: headings.iter().map(|&heading| heading.to_owned()).collect(), cells })
    }
}

#[derive(Default)]
struct Batch {
    constants: Constants,
    /// The values that are no plain name or whole number. Each has a gap among the constants.
    others: Vec<Other>,
}

struct Other {
    place: usize,
    row: usize,
    value: Value,
}

impl Batch {
    /// Takes the next rows, which come with their numbers.
    fn read<Row: IntoIterator<Item = Option<Value>>>(
        rows: &mut impl Iterator<Item = (Row, usize)>,
        width: usize,
    ) -> Checked<Batch> {
        let mut batch = Batch::default();
        for (cells, row) in rows {
            let start = batch.constants.len();
            for cell in cells {
                batch.push(cell, row);
            }
            if batch.constants.len() != start + width {
                return Err(Problem::new(format!(
                    "in row {row}, there is not one cell for each of the {width} headings"
                )));
            }
            if batch.constants.len() >= CELLS_IN_BATCH {
                break;
            }
        }
        Ok(batch)
    }

    fn push(&mut self, cell: Option<Value>, row: usize) {
        let Some(value) = cell else { return self.constants.push(EMPTY) };
        if let Value::Name(name) = &value
            && name.len() <= NAME_BYTES
        {
            self.constants.push_name_for_later(&normalise(name));
        } else if let Value::Number(digits) = &value
            && let Ok(whole) = digits.parse()
        {
            self.constants.push_integer(whole);
        } else {
            self.others.push(Other { place: self.constants.len(), row, value });
            self.constants.push(EMPTY);
        }
    }

    fn intern(mut self, terms: &mut Terms) -> Checked<Vec<Term>> {
        let (count, mut cells) = (self.constants.len(), Vec::new());
        self.constants.look_up(terms);
        self.constants.intern(count, terms, &mut cells);
        for Other { place, row, value } in self.others {
            cells[place] = value.to_term(terms).map_err(|problem| {
                Box::new(Problem { message: format!("in row {row}, {}", problem.message), ..*problem })
            })?;
        }
        Ok(cells)
    }
}
