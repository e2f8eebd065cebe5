//! Counts and sums of literals, as clauses.

use super::sat::{Lit, Sat};
use crate::budget::Limit;
use crate::limits::deep;
use std::collections::{BTreeMap, VecDeque};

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

    /// A literal that is forced true by so many inputs. `None` if it has fewer. `count` is one or more.
    pub fn at_least(&mut self, sat: &mut Sat, count: usize) -> Result<Option<Lit>, Limit> {
        if let Some([left, right]) = self.halves.as_deref_mut() {
            left.at_least(sat, count)?;
            right.at_least(sat, count)?;
            for total in self.outputs.len() + 1..=count.min(self.size) {
                let output = sat.variable();
                sat.spend(total)?;
                for from_left in total.saturating_sub(right.size)..=total.min(left.size) {
                    let reached = |half: &Totalizer, count: usize| Some(!half.outputs[count.checked_sub(1)?]);
                    sat.add(
                        [reached(left, from_left), reached(right, total - from_left), Some(output)]
                            .into_iter()
                            .flatten(),
                    );
                }
                self.outputs.push(output);
            }
        }
        Ok(self.outputs.get(count - 1).copied())
    }
}

/// A decision diagram is used where it cannot have more nodes than this, or 64 for each item.
const MOST_NODES: u128 = 100_000;

/// The weights of the true items.
pub struct Sum {
    diagram: Diagram,
    /// In binary, the lowest digit first, once they are needed.
    digits: Vec<Lit>,
}

fn divisor(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { divisor(b, a % b) }
}

impl Sum {
    pub fn new(mut items: Vec<(u128, Lit)>) -> Sum {
        items.sort_by_key(|&(weight, _)| std::cmp::Reverse(weight));
        Sum { diagram: Diagram { levels: vec![BTreeMap::new(); items.len()], items }, digits: Vec::new() }
    }

    /// A literal that holds just where the sum reaches the bound.
    pub fn reaches(&mut self, sat: &mut Sat, bound: u128) -> Result<Lit, Limit> {
        let items = &self.diagram.items;
        let (total, unit) =
            items.iter().fold((0, 0), |(total, unit), &(weight, _)| (total + weight, divisor(unit, weight)));
        let widest = (bound.min(total.saturating_sub(bound)) / unit.max(1)).min(1 << (items.len() / 2).min(64));
        if widest <= 64 || widest * items.len() as u128 <= MOST_NODES {
            return Ok(self.diagram.node(sat, 0, bound as i128, total as i128)?.literal);
        }
        if self.digits.is_empty() {
            self.digits = add_up(sat, items.iter().map(|&(weight, item)| (weight / unit, item)))?;
        }
        let truth = sat.truth;
        let compare = |lower: Lit, (&digit, place): (&Lit, u32)| match bound.div_ceil(unit) >> place & 1 {
            1 => sat.all(&[digit, lower]),
            _ => !sat.all(&[!digit, !lower]),
        };
        Ok(self.digits.iter().zip(0..).fold(truth, compare))
    }
}

/// The digits of a sum, by a network of adders (Warners 1998).
fn add_up(sat: &mut Sat, items: impl Iterator<Item = (u128, Lit)>) -> Result<Vec<Lit>, Limit> {
    let mut columns = vec![VecDeque::new(); 128];
    for (weight, item) in items {
        for place in (0..128).filter(|place| weight >> place & 1 == 1) {
            columns[place].push_back(item);
        }
    }
    for place in 0..columns.len() - 1 {
        while columns[place].len() > 1 {
            sat.spend(16)?;
            let inputs = [0; 3].map(|_| columns[place].pop_front().unwrap_or(!sat.truth));
            let [digit, carry] = [0; 2].map(|_| sat.variable());
            for row in 0..8u32 {
                let unless = inputs.iter().zip(0..).map(|(&input, at)| if row >> at & 1 == 1 { !input } else { input });
                sat.add(unless.chain([if row.count_ones() % 2 == 1 { digit } else { !digit }]));
            }
            for [a, b] in [[0, 1], [0, 2], [1, 2]].map(|pair| pair.map(|at| inputs[at])) {
                for clause in [[!a, !b, carry], [a, b, !carry]] {
                    sat.add(clause);
                }
            }
            columns[place].push_back(digit);
            columns[place + 1].push_back(carry);
        }
    }
    Ok(columns.into_iter().map(|column| column.front().copied().unwrap_or(!sat.truth)).collect())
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
        if let Some((_, &node)) = self.levels[at].range(bound..).next().filter(|(_, node)| node.bounds.0 <= bound) {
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
        sat.add([!node.literal, with.literal]);
        sat.add([!node.literal, item, without.literal]);
        self.levels[at].insert(bounds.1, node);
        Ok(node)
    }
}

/// Allows no more than one of the literals, unless one of the others holds. Many are set out in a grid, and only
/// one row and one column may be used (Chen 2010).
pub fn at_most_one(sat: &mut Sat, literals: &[Lit], unless: &[Lit]) {
    if literals.len() <= 12 {
        for (at, &first) in literals.iter().enumerate() {
            for &second in &literals[..at] {
                sat.add([!first, !second].iter().chain(unless).copied());
            }
        }
        return;
    }
    let width = literals.len().isqrt();
    let [rows, columns] =
        [literals.len().div_ceil(width), width].map(|count| Vec::from_iter((0..count).map(|_| sat.variable())));
    for (at, &literal) in literals.iter().enumerate() {
        for line in [rows[at / width], columns[at % width]] {
            sat.add([!literal, line]);
        }
    }
    for lines in &[rows, columns] {
        at_most_one(sat, lines, unless);
    }
}
