//! How much each sentence is trusted. Each row or line that tells it gives it some, 1 by default, and these
//! add up, unless the sentence's whole trust has been set. Only Repair reads it.

use super::sources;
use crate::source::{FileId, Source};
use crate::store::Predicate;
use crate::syntax::ast::Sentence;
use indexmap::IndexMap;
use rust_decimal::Decimal;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A trust of 1.
pub const UNIT: u128 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// In billionths, so that sums are exact.
    Finite(u128),
    Always,
}

/// The number in billionths, if that is exact and far from overflowing.
pub fn billionths(number: Decimal) -> Option<i128> {
    let number = number.normalize();
    number
        .mantissa()
        .checked_mul(10i128.pow(9u32.checked_sub(number.scale())?))
        .filter(|units| units.abs() < 10i128.pow(27))
}

impl Trust {
    /// A positive number, to nine places.
    pub fn of(number: Decimal) -> Option<Trust> {
        billionths(number.round_dp(9)).filter(|&units| units > 0).map(|units| Trust::Finite(units as u128))
    }
}

impl std::fmt::Display for Trust {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Trust::Always => f.write_str("always"),
            Trust::Finite(units) if units % UNIT == 0 => write!(f, "{}", units / UNIT),
            Trust::Finite(units) => {
                write!(f, "{}.{}", units / UNIT, format!("{:09}", units % UNIT).trim_end_matches('0'))
            }
        }
    }
}

impl std::iter::Sum for Trust {
    fn sum<I: Iterator<Item = Trust>>(mut all: I) -> Trust {
        all.try_fold(0, |sum, trust| if let Trust::Finite(units) = trust { Some(sum + units) } else { None })
            .map_or(Trust::Always, Trust::Finite)
    }
}

/// What the rows of a file give.
#[derive(Clone, Default)]
pub struct RowTrust {
    pub all: Option<Trust>,
    pub by_line: FxHashMap<u32, Trust>,
}

#[derive(Default)]
pub struct Trusts {
    /// For all that a file tells, or for the facts of one predicate, which goes before.
    pub files: IndexMap<(FileId, Option<Predicate>), RowTrust, FxBuildHasher>,
    /// By the form that a sentence is known by.
    pub sentences: IndexMap<Sentence, Trust, FxBuildHasher>,
}

impl Trusts {
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.sentences.is_empty()
    }

    pub fn of(&self, key: &Sentence, sources: &[Source]) -> Trust {
        let predicate = if self.files.is_empty() { None } else { sources::as_row(key).map(|row| row.predicate) };
        let given = |source: &Source| {
            let by = |predicate| {
                self.files
                    .get(&(source.file, predicate))
                    .and_then(|rows| rows.by_line.get(&source.line).copied().or(rows.all))
            };
            by(predicate).or_else(|| by(None)).unwrap_or(Trust::Finite(UNIT))
        };
        match self.sentences.get(key) {
            _ if key.is_constraint() => Trust::Always,
            Some(&trust) => trust,
            None => sources.iter().map(given).sum(),
        }
    }

    /// Sets the trust of each row of a file, in place of any that it had.
    pub fn set_file(&mut self, file: FileId, trust: Option<Trust>) {
        self.files.retain(|&(known, _), _| known != file);
        self.files.extend(trust.map(|trust| ((file, None), RowTrust { all: Some(trust), ..RowTrust::default() })));
    }
}
