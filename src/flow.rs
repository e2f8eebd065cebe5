//! How a search ends early: by a limit, by an error, or because no more is wanted.

use crate::budget::Limit;
use crate::problem::Problem;

/// Why a search ended before it had tried everything.
#[derive(Debug)]
pub enum Stop {
    /// Whoever takes the solutions wants no more.
    Enough,
    Limit(Limit),
    Fault(Box<Problem>),
}

pub type Flow<T = ()> = Result<T, Stop>;

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Limit(limit)
    }
}

impl From<Box<Problem>> for Stop {
    fn from(problem: Box<Problem>) -> Stop {
        Stop::Fault(problem)
    }
}

/// Whether a search was ended by [`Stop::Enough`]. Any other stop is passed on.
pub fn had_enough(flow: Flow) -> Flow<bool> {
    match flow {
        Ok(()) => Ok(false),
        Err(Stop::Enough) => Ok(true),
        Err(stop) => Err(stop),
    }
}
