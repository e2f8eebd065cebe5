//! Three ways to go through the models of some clauses: all of them, what they share, and the least.

use crate::budget::Limit;
use crate::choice::counting::Totalizer;
use crate::choice::sat::{Lit, Sat};
use crate::flow::Flow;

/// No more models than this are ruled out by clauses at a time. Then the rest are split in two by a literal.
const MOST_BLOCKED: usize = 64;

/// Gives `visit` one model for each way that the literals can be.
pub fn each(sat: &mut Sat, literals: &[Lit], visit: &mut dyn FnMut(&Sat) -> Flow) -> Flow {
    let mut pending = vec![(Vec::<Lit>::new(), Vec::<Vec<Lit>>::new())];
    while let Some((mut assumed, mut known)) = pending.pop() {
        let active = sat.variable();
        let block = |sat: &mut Sat, model: &[Lit]| sat.add(model.iter().map(|&literal| !literal).chain([!active]));
        for model in &known {
            block(sat, model);
        }
        assumed.push(active);
        while known.len() < MOST_BLOCKED && sat.solve(&assumed)? {
            visit(sat)?;
            known.push(literals.iter().map(|&literal| if sat.holds(literal) { literal } else { !literal }).collect());
            block(sat, &known[known.len() - 1]);
        }
        assumed.pop();
        sat.add([!active]);
        let imbalance =
            |&at: &usize| known.iter().filter(|model| model[at] == literals[at]).count().abs_diff(MOST_BLOCKED / 2);
        if let Some(at) = (0..literals.len()).filter(|_| known.len() == MOST_BLOCKED).min_by_key(imbalance) {
            let (with, without) = known.into_iter().partition(|model| model[at] == literals[at]);
            pending.extend(
                [(literals[at], with), (!literals[at], without)]
                    .map(|(literal, models)| ([&assumed[..], &[literal]].concat(), models)),
            );
        }
    }
    Ok(())
}

/// Whether each of the literals holds in every model, if there is one.
pub fn shared(sat: &mut Sat, literals: &[Lit]) -> Result<Option<Vec<bool>>, Limit> {
    let mut all = None::<Vec<bool>>;
    let mut wish = sat.truth;
    while sat.solve(&[wish])? {
        let all = all.get_or_insert_with(|| vec![true; literals.len()]);
        for (holds, &literal) in all.iter_mut().zip(literals) {
            *holds &= sat.holds(literal);
        }
        let left: Vec<Lit> =
            literals.iter().zip(&*all).filter(|&(_, holds)| *holds).map(|(literal, _)| !*literal).collect();
        wish = sat.variable();
        sat.add(left.into_iter().chain([!wish]));
    }
    Ok(all)
}

/// Gives `visit` a model for each least set of true literals, the smallest sets first.
pub fn each_least(sat: &mut Sat, literals: &[Lit], visit: &mut dyn FnMut(&Sat) -> Flow) -> Flow {
    let mut counter = Totalizer::new(literals);
    let mut size = 0;
    while sat.solve(&[])? {
        size += 1;
        let too_many = counter.at_least(sat, size)?.unwrap_or(!sat.truth);
        while sat.solve(&[!too_many])? {
            visit(sat)?;
            let set: Vec<Lit> = literals.iter().copied().filter(|&literal| sat.holds(literal)).collect();
            sat.add(set.into_iter().map(|literal| !literal));
        }
    }
    Ok(())
}

/// A least set of the assumptions that has no model, where all of them have none.
pub fn least_clash(sat: &mut Sat, assumptions: &[Lit]) -> Result<Vec<Lit>, Limit> {
    let mut needed = Vec::new();
    let mut doubtful = assumptions.to_vec();
    let mut trying = None;
    loop {
        if sat.solve(&[&needed[..], &doubtful].concat())? {
            needed.extend(trying);
        } else {
            let core: rustc_hash::FxHashSet<Lit> = sat.core().into_iter().collect();
            doubtful.retain(|literal| core.contains(literal));
        }
        trying = doubtful.pop();
        if trying.is_none() {
            return Ok(needed);
        }
    }
}
