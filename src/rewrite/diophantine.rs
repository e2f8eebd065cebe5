//! The least solutions, in natural numbers, of one homogeneous linear equation (Fortenbacher 1987; Clausen and
//! Fortenbacher 1989). A sum is grown by one unknown at a time, always on the side that falls short.

use crate::budget::{Budget, Limit};
use indexmap::IndexSet;

/// Those in which the sum of each unknown times its coefficient is zero. `may_raise` can forbid raising an unknown.
pub fn basis(
    coefficients: &[i64],
    may_raise: impl Fn(&[u32], usize) -> bool,
    budget: &mut Budget,
) -> Result<Vec<Vec<u32>>, Limit> {
    let mut basis = Vec::<Vec<u32>>::new();
    let mut level = IndexSet::from([vec![0; coefficients.len()]]);
    while !level.is_empty() {
        let mut next = IndexSet::new();
        for partial in level {
            let excess: i64 =
                partial.iter().zip(coefficients).map(|(&count, coefficient)| i64::from(count) * coefficient).sum();
            for at in
                (0..partial.len()).filter(|&at| (coefficients[at] > 0) == (excess <= 0) && may_raise(&partial, at))
            {
                budget.spend(basis.len() + partial.len())?;
                let mut raised = partial.clone();
                raised[at] += 1;
                if !basis.iter().any(|known| known.iter().zip(&raised).all(|(least, count)| least <= count)) {
                    if excess + coefficients[at] == 0 {
                        basis.push(raised)
                    } else {
                        next.insert(raised);
                    }
                }
            }
        }
        level = next;
    }
    Ok(basis)
}
