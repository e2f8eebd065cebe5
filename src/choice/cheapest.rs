//! Weighted MaxSAT, by cores (OLL: Andres et al. 2012; Morgado, Dodaro and Marques-Silva 2014).
//!
//! It assumes that nothing costs. Each core shows that one of its members must, so their least weight is
//! paid, and a count takes their place that costs again from its second member on. The heaviest go first.

use super::counting::Totalizer;
use super::sat::{Lit, Sat};
use crate::budget::Limit;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// What a true literal still costs, and if it is an output of a count, which and for how many.
#[derive(Clone, Copy, Default)]
struct Cost {
    weight: u128,
    count: Option<(usize, usize)>,
}

/// The least cost of a model, if there is one. The solver is left with just the models of that cost.
pub fn minimise(sat: &mut Sat, weights: impl IntoIterator<Item = (Lit, u128)>) -> Result<Option<u128>, Limit> {
    let mut costs = IndexMap::<Lit, Cost, FxBuildHasher>::default();
    let mut counts = Vec::<Totalizer>::new();
    let mut paid = 0;
    for (literal, weight) in weights {
        costs.entry(literal).or_default().weight += weight;
    }
    let mut threshold = costs.values().map(|cost| cost.weight).max().unwrap_or(1).max(1);
    // Cores are relaxed when no further one is found beside them, which keeps them small.
    let mut cores: Vec<(Vec<Lit>, u128)> = Vec::new();
    loop {
        let assumed: Vec<Lit> =
            costs.iter().filter(|(_, cost)| cost.weight >= threshold).map(|(literal, _)| !*literal).collect();
        if !sat.solve(&assumed)? {
            let core: Vec<Lit> = trimmed(sat)?.into_iter().map(|assumption| !assumption).collect();
            let Some(weight) = core.iter().map(|literal| costs[literal].weight).min() else { return Ok(None) };
            for literal in &core {
                costs[literal].weight -= weight;
            }
            sat.add(core.iter().copied());
            paid += weight;
            cores.push((core, weight));
            continue;
        }
        if cores.is_empty() {
            let lighter = costs.values().map(|cost| cost.weight).filter(|weight| (1..threshold).contains(weight)).max();
            let Some(lighter) = lighter else {
                for assumption in assumed {
                    sat.add([assumption]);
                }
                return Ok(Some(paid));
            };
            threshold = lighter.div_ceil(2);
        }
        for (core, weight) in cores.drain(..) {
            let mut next: Vec<(usize, usize)> = core
                .iter()
                .filter_map(|literal| costs[literal].count)
                .map(|(count, members)| (count, members + 1))
                .collect();
            next.push((counts.len(), 2));
            counts.push(Totalizer::new(&core));
            for (count, members) in next {
                if let Some(output) = counts[count].at_least(sat, members)? {
                    let cost = costs.entry(output).or_default();
                    *cost = Cost { weight: cost.weight + weight, count: Some((count, members)) };
                }
            }
        }
        costs.retain(|_, cost| cost.weight > 0);
    }
}

/// The solver's core, after it has been solved again for as long as that makes it smaller.
fn trimmed(sat: &mut Sat) -> Result<Vec<Lit>, Limit> {
    let mut core = sat.core();
    while core.len() > 2 && !sat.solve(&core)? && sat.core().len() < core.len() {
        core = sat.core();
    }
    Ok(core)
}
