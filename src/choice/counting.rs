//! Counts and sums of literals, as clauses. Each gives a literal that is forced true when the count or the
//! sum reaches a bound, so that denying it keeps them below.

use super::sat::{Lit, Sat};
use crate::budget::Limit;
use crate::limits::deep;
use std::collections::BTreeMap;

/// A tree that counts in unary, as far as has been asked (Bailleux and Boufkhad 2003; Martins et al. 2014).
pub struct Totalizer {
    size: usize,
    /// The first is true with one input or more, the second with two, and so on.
    outputs: Vec<Lit>,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    pub fn new(inputs: &[Lit]) -> Totalizer {
        if inputs.len() < 2 {
            return Totalizer { size: inputs.len(), outputs: inputs.to_vec(), halves: None };
        }
        let (left, right) = inputs.split_at(inputs.len() / 2);
        Totalizer { size: inputs.len(), outputs: Vec::new(), halves: Some(Box::new([left, right].map(Totalizer::new))) }
    }

    /// `None` if it has fewer inputs. `count` is one or more.
    pub fn at_least(&mut self, sat: &mut Sat, count: usize) -> Result<Option<Lit>, Limit> {
        if let Some([left, right]) = self.halves.as_deref_mut() {
            left.at_least(sat, count)?;
            right.at_least(sat, count)?;
            for total in self.outputs.len() + 1..=count.min(self.size) {
                let output = sat.variable();
                sat.spend(total)?;
                for own in total.saturating_sub(right.size)..=total.min(left.size) {
                    let reached = |half: &Totalizer, count: usize| Some(!half.outputs[count.checked_sub(1)?]);
                    sat.add([reached(left, own), reached(right, total - own), Some(output)].into_iter().flatten());
                }
                self.outputs.push(output);
            }
        }
        Ok(self.outputs.get(count - 1).copied())
    }
}

/// A literal that is forced true when the weights of the true items add up to the bound.
pub fn reaches(sat: &mut Sat, items: &[(u128, Lit)], bound: u128) -> Result<Lit, Limit> {
    let mut items: Vec<(u128, Lit)> =
        items.iter().filter(|item| item.0 > 0).map(|item| (item.0.min(bound), item.1)).collect();
    items.sort_by_key(|item| std::cmp::Reverse(item.0));
    match (items.first(), items.last()) {
        _ if bound == 0 => Ok(sat.truth),
        (Some(first), Some(last)) if first.0 == last.0 => {
            let mut counter = Totalizer::new(&Vec::from_iter(items.iter().map(|item| item.1)));
            let count = bound.div_ceil(first.0).min(items.len() as u128 + 1) as usize;
            Ok(counter.at_least(sat, count)?.unwrap_or(!sat.truth))
        }
        _ => {
            let mut diagram = Diagram { levels: vec![BTreeMap::new(); items.len()], items };
            let total = diagram.items.iter().map(|item| item.0 as i128).sum();
            Ok(diagram.node(sat, 0, bound as i128, total)?.literal)
        }
    }
}

/// A decision diagram, in which bounds that the same items reach share a node (Abío et al. 2012).
struct Diagram {
    items: Vec<(u128, Lit)>,
    /// For each item, the nodes for those from it on, by their highest bound.
    levels: Vec<BTreeMap<i128, Node>>,
}

#[derive(Clone, Copy)]
struct Node {
    /// It serves the bounds from the first to the second.
    bounds: (i128, i128),
    literal: Lit,
}

impl Diagram {
    /// `total` is the weight of the items from this one on.
    fn node(&mut self, sat: &mut Sat, at: usize, bound: i128, total: i128) -> Result<Node, Limit> {
        const FAR: i128 = i128::MAX / 2;
        if bound <= 0 {
            return Ok(Node { bounds: (-FAR, 0), literal: sat.truth });
        }
        if bound > total {
            return Ok(Node { bounds: (total + 1, FAR), literal: !sat.truth });
        }
        if let Some((_, &node)) = self.levels[at].range(bound..).next().filter(|entry| entry.1.bounds.0 <= bound) {
            return Ok(node);
        }
        sat.spend(8)?;
        let (weight, item) = (self.items[at].0 as i128, self.items[at].1);
        let without = deep(|| self.node(sat, at + 1, bound, total - weight))?;
        let with = deep(|| self.node(sat, at + 1, bound - weight, total - weight))?;
        let bounds = (without.bounds.0.max(with.bounds.0 + weight), without.bounds.1.min(with.bounds.1 + weight));
        let node = Node { bounds, literal: sat.variable() };
        sat.add([!without.literal, node.literal]);
        sat.add([!with.literal, !item, node.literal]);
        self.levels[at].insert(bounds.1, node);
        Ok(node)
    }
}

/// Allows no more than one of the literals, by a ladder (Sinz 2005).
pub fn at_most_one(sat: &mut Sat, literals: &[Lit]) {
    let mut any_before = !sat.truth;
    for &literal in literals {
        let any = sat.variable();
        [[!any_before, !literal], [!any_before, any], [!literal, any]].into_iter().for_each(|clause| sat.add(clause));
        any_before = any;
    }
}
