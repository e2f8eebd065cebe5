//! Sets of columns, as the bits of one word.

use crate::term::Term;

/// A set of columns. Those past the 64th are never in one.
pub type Columns = u64;

pub fn all_columns(width: usize) -> Columns {
    if width >= 64 { Columns::MAX } else { (1 << width) - 1 }
}

pub fn columns_where(args: &[Term], test: impl Fn(&Term) -> bool) -> Columns {
    args.iter().take(64).enumerate().fold(0, |columns, (column, arg)| columns | u64::from(test(arg)) << column)
}

#[inline]
pub fn ground_columns(row: &[Term]) -> Columns {
    columns_where(row, |term| term.is_ground())
}

/// The arguments in these columns.
pub fn select(args: &[Term], columns: Columns) -> impl Iterator<Item = Term> {
    args.iter().take(64).enumerate().filter(move |(column, _)| columns >> column & 1 == 1).map(|(_, &arg)| arg)
}
