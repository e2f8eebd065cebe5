//! Estimates how many rows agree with given values, from a sample. A column's *agreement* is the
//! chance that two rows have one value there, so a few frequent values raise it as they should.

use super::columns::Columns;
use super::rows::Rows;
use crate::term::Term;
use std::sync::{Mutex, PoisonError};

const SAMPLE: u32 = 256;

/// The agreement of each column, and the size that it was measured at. Planning only reads a table,
/// so the sample is behind a lock.
#[derive(Debug, Default)]
pub struct Statistics(Mutex<(Vec<f64>, u32)>);

impl Statistics {
    pub fn estimate(&self, rows: &Rows, columns: Columns) -> f64 {
        let (agreements, measured_at) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if columns != 0 && (agreements.is_empty() || rows.end() / 2 > *measured_at) {
            *agreements = (0..rows.width().min(64)).map(|column| agreement(rows, column)).collect();
            *measured_at = rows.end();
        }
        let chances = agreements.iter().enumerate().filter(|(column, _)| columns >> column & 1 == 1);
        chances.fold(f64::from(rows.count()), |count, (_, chance)| count * chance)
    }
}

fn agreement(rows: &Rows, column: usize) -> f64 {
    let size = rows.end().min(SAMPLE);
    let spread = |at: u32| (u64::from(at) * u64::from(rows.end()) / u64::from(size)) as u32;
    let mut sample: Vec<Term> = (0..size).map(|at| rows.get(spread(at))[column]).collect();
    sample.sort_unstable();
    let pairs: usize = sample.chunk_by(|a, b| a == b).map(|run| run.len() * (run.len() - 1)).sum();
    pairs as f64 / f64::from(size * size).max(1.0) + 1.0 / f64::from(rows.end().max(1))
}
