//! Finds axioms and premises that give a subsumption, with none to spare.
//!
//! A fresh reasoner shows which axioms had a part. Runs of those are then left out in turn, each half as long
//! as the last that was needed, and stay out if the subsumption survives.

use super::{Reasoner, Sort};
use crate::budget::{Budget, Limit};
use crate::syntax::ast::{Axiom, Concept};
use std::sync::Arc;

/// The attempts may read so many axioms in all. A justification that takes more is left with some to spare.
const MOST_WORK: usize = 400_000;

pub struct Justification {
    /// From the specific end to the general one, as far as they form a chain.
    pub axioms: Vec<Arc<Axiom>>,
    /// The positions of the premises that are needed.
    pub premises: Vec<usize>,
}

/// Justifies that `general` subsumes the conjunction of `premises`, or gives `None` if it does not.
pub fn justify(
    axioms: Vec<Arc<Axiom>>,
    sort: Sort,
    general: &Concept,
    premises: &[Concept],
    budget: &mut Budget,
) -> Result<Option<Justification>, Limit> {
    let mut holds = |axioms: Vec<Arc<Axiom>>, chosen: &[usize]| -> Result<Option<Vec<Arc<Axiom>>>, Limit> {
        budget.spend(axioms.len())?;
        let mut reasoner = Reasoner::new(axioms);
        let specific: Vec<Concept> = chosen.iter().map(|&at| premises[at].clone()).collect();
        Ok(reasoner.includes(general, &specific, sort, budget)?.then(|| reasoner.used_axioms()))
    };
    let mut chosen: Vec<usize> = (0..premises.len()).collect();
    // A premise that says it outright needs no axiom.
    let start = if holds(Vec::new(), &chosen)?.is_some() { Vec::new() } else { axioms };
    let Some(mut axioms) = holds(start, &chosen)? else { return Ok(None) };
    for left_out in (0..premises.len()).rev() {
        let fewer: Vec<usize> = chosen.iter().copied().filter(|&at| at != left_out).collect();
        if let Some(used) = holds(axioms.clone(), &fewer)? {
            axioms = used;
            chosen = fewer;
        }
    }
    let mut needed = 0;
    let mut run = axioms.len().div_ceil(2);
    let mut work = 0;
    while needed < axioms.len() && work <= MOST_WORK {
        let mut fewer = axioms.clone();
        fewer.drain(needed..axioms.len().min(needed + run));
        work += fewer.len();
        match holds(fewer, &chosen)? {
            Some(used) => (axioms, run) = (used, (2 * run).min(axioms.len() - needed)),
            None if run > 1 => run /= 2,
            None => needed += 1,
        }
    }
    Ok(Some(Justification {
        axioms: in_reading_order(axioms, chosen.iter().map(|&at| &premises[at])),
        premises: chosen,
    }))
}

/// Each axiom comes after one that mentions the first name of its specific side, where there is one.
fn in_reading_order<'c>(axioms: Vec<Arc<Axiom>>, premises: impl Iterator<Item = &'c Concept>) -> Vec<Arc<Axiom>> {
    let mut by_name = indexmap::IndexMap::<_, Vec<_>>::new();
    for axiom in axioms {
        let mut first = None;
        let start = if axiom.is_chain() || axiom.left == Concept::Top { &axiom.right } else { &axiom.left };
        start.each_name(1, &mut |name, _| first = first.or(Some(name)));
        by_name.entry(first).or_default().push(axiom);
    }
    let mut names = std::collections::VecDeque::new();
    for premise in premises {
        premise.each_name(1, &mut |name, _| names.push_back(name));
    }
    let mut ordered = Vec::new();
    while let Some(name) = names.pop_front() {
        for axiom in by_name.get_mut(&Some(name)).map(std::mem::take).unwrap_or_default() {
            axiom.each_name(&mut |name, _| names.push_back(name));
            ordered.push(axiom);
        }
    }
    ordered.extend(by_name.into_values().flatten());
    ordered
}
