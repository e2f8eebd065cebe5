//! Fingerprint indexing (Schulz 2012): a trie on what a term has at a few fixed positions. It finds
//! the terms that may unify with, generalise or be instances of a given one.

use crate::term::{Term, Terms};
use rustc_hash::FxHashMap;

const POSITIONS: [&[usize]; 8] = [&[], &[0], &[1], &[2], &[0, 0], &[0, 1], &[1, 0], &[1, 1]];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Feature {
    Symbol(Term),
    Variable,
    BelowVariable,
    Absent,
}

#[derive(Clone, Copy)]
pub enum Wanted {
    Unifiable,
    Generalisations,
    Instances,
}

fn feature(terms: &Terms, mut term: Term, position: &[usize]) -> Feature {
    for &argument in position {
        match terms.split(term).1.get(argument) {
            Some(&inner) => term = inner,
            None if term.is_variable() => return Feature::BelowVariable,
            None => return Feature::Absent,
        }
    }
    if term.is_variable() { Feature::Variable } else { Feature::Symbol(terms.split(term).0) }
}

/// Whether a substitution could turn the first feature into the second.
fn may_become(general: Feature, special: Feature) -> bool {
    general == special
        || general == Feature::BelowVariable
        || matches!((general, special), (Feature::Variable, Feature::Symbol(_)))
}

struct Node<T> {
    children: Vec<(Feature, u32)>,
    entries: Vec<T>,
}

pub struct Index<T> {
    nodes: Vec<Node<T>>,
    /// The same children, for a node that has many.
    edges: FxHashMap<(u32, Feature), u32>,
}

impl<T> Default for Index<T> {
    fn default() -> Index<T> {
        Index { nodes: vec![Node { children: Vec::new(), entries: Vec::new() }], edges: FxHashMap::default() }
    }
}

impl<T: Copy> Index<T> {
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    pub fn insert(&mut self, terms: &Terms, term: Term, entry: T) {
        let mut node = 0;
        for position in POSITIONS {
            let feature = feature(terms, term, position);
            node = *self.edges.entry((node, feature)).or_insert_with(|| {
                let child = self.nodes.len() as u32;
                self.nodes[node as usize].children.push((feature, child));
                self.nodes.push(Node { children: Vec::new(), entries: Vec::new() });
                child
            });
        }
        self.nodes[node as usize].entries.push(entry);
    }

    /// The candidates. Those that `is_live` rejects are removed for good.
    pub fn find(&mut self, terms: &Terms, term: Term, wanted: Wanted, is_live: impl Fn(&T) -> bool) -> Vec<T> {
        let features = POSITIONS.map(|position| feature(terms, term, position));
        let mut found = Vec::new();
        let mut pending = smallvec::SmallVec::<[(u32, usize); 16]>::from_slice(&[(0, 0)]);
        while let Some((at, depth)) = pending.pop() {
            let node = &mut self.nodes[at as usize];
            let Some(&feature) = features.get(depth) else {
                node.entries.retain(&is_live);
                found.extend_from_slice(&node.entries);
                continue;
            };
            let fits = |stored: Feature| match wanted {
                Wanted::Unifiable => may_become(feature, stored) || may_become(stored, feature),
                Wanted::Generalisations => may_become(stored, feature),
                Wanted::Instances => may_become(feature, stored),
            };
            if node.children.len() <= 8 || fits(Feature::Symbol(Term::variable(0))) {
                pending
                    .extend(node.children.iter().filter(|&&(key, _)| fits(key)).map(|&(_, child)| (child, depth + 1)));
            } else {
                let symbol = matches!(feature, Feature::Symbol(_)).then_some(feature);
                let possible = symbol
                    .into_iter()
                    .chain([Feature::Variable, Feature::BelowVariable, Feature::Absent])
                    .filter(|&stored| fits(stored));
                pending.extend(
                    possible.filter_map(|stored| self.edges.get(&(at, stored))).map(|&child| (child, depth + 1)),
                );
            }
        }
        found
    }
}
