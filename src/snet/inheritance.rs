//! Sceptical inheritance for one subject (Horty, Thomason and Touretzky 1990).
//!
//! A class is true when a live `->` enters it, and false when a live `-/>` does. Links from the
//! subject and strict links from true classes are live. A default from a true class is live unless
//! the subject says the opposite directly, or some true class says the opposite and is not
//! overridden by a more specific one on our side.
//!
//! Only the classes above the subject are looked at, in topological order, and no path is listed.
//! On a cycle, what is certain and what is possible are computed in turn, as in the well-founded
//! semantics (Van Gelder, Ross and Schlipf 1991), and only what is certain is concluded.

use super::{Edge, EdgeKind};
use crate::budget::{Budget, Limit};
use crate::graph::Condensation;
use crate::term::Term;
use crate::truth::Truth;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::collections::VecDeque;

pub(super) const SUBJECT: usize = 0;
pub(super) const CERTAIN: usize = 0;
const POSSIBLE: usize = 1;

#[derive(Default)]
pub(super) struct Node {
    /// The links that enter it, each with the class that it leaves.
    pub incoming: SmallVec<[(usize, Edge); 2]>,
    /// The links that leave it, each with the class that it enters.
    pub outgoing: SmallVec<[(usize, Edge); 2]>,
    /// There is a path of `->` links to it.
    reached: bool,
    /// By phase.
    pub is_true: [bool; 2],
    /// By phase and sign: whether defaults of that sign may enter.
    admits: [[bool; 2]; 2],
    /// When it became certainly true, and by sign, when defaults were certainly admitted.
    pub true_since: u32,
    pub admits_since: [u32; 2],
}

/// All that a net concludes of one subject.
pub struct Conclusions {
    pub(super) nodes: IndexMap<Term, Node, FxBuildHasher>,
    clock: u32,
}

/// Whether a link must be admitted to be live. The subject's own links and strict ones need not be.
pub(super) fn is_defeasible(from: usize, edge: Edge) -> bool {
    from != SUBJECT && matches!(edge.kind, EdgeKind::Default(_))
}

impl Conclusions {
    /// `edges` adds the links that leave a class.
    pub fn draw(
        subject: Term,
        budget: &mut Budget,
        mut edges: impl FnMut(Term, &mut Vec<Edge>, &mut Budget) -> Result<(), Limit>,
    ) -> Result<Conclusions, Limit> {
        let mut nodes = IndexMap::<Term, Node, FxBuildHasher>::default();
        nodes.insert(subject, Node { reached: true, is_true: [true; 2], ..Node::default() });
        let mut pending = VecDeque::from([(SUBJECT, subject)]);
        let mut leaving = Vec::new();
        let mut contested = false;
        while let Some((from, class)) = pending.pop_front() {
            edges(class, &mut leaving, budget)?;
            budget.spend(leaving.len() + 1)?;
            for edge in leaving.drain(..) {
                let entry = nodes.entry(edge.to);
                let to = entry.index();
                let node = entry.or_default();
                node.incoming.push((from, edge));
                if edge.positive && !std::mem::replace(&mut node.reached, true) {
                    pending.push_back((to, edge.to));
                }
                nodes[from].outgoing.push((to, edge));
                contested |= !edge.positive;
            }
        }
        let mut conclusions = Conclusions { nodes, clock: 0 };
        if contested {
            conclusions.resolve(budget)?;
        } else {
            for node in conclusions.nodes.values_mut() {
                node.is_true = [true; 2];
                node.admits = [[true; 2]; 2];
            }
        }
        Ok(conclusions)
    }

    fn resolve(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let links = self
            .nodes
            .values()
            .enumerate()
            .flat_map(|(from, node)| node.outgoing.iter().map(move |&(to, _)| (from, to)));
        for mut cycle in Condensation::new(self.nodes.len(), links).components.into_iter().rev() {
            cycle.sort_unstable();
            loop {
                for &class in &cycle {
                    let node = &mut self.nodes[class];
                    (node.is_true[POSSIBLE], node.admits[POSSIBLE]) = (node.is_true[CERTAIN], node.admits[CERTAIN]);
                }
                while self.advance(&cycle, POSSIBLE, budget)? {}
                if !self.advance(&cycle, CERTAIN, budget)? {
                    break;
                }
                while self.advance(&cycle, CERTAIN, budget)? {}
            }
        }
        Ok(())
    }

    /// Concludes what one more look at these classes shows, and says whether there was anything.
    fn advance(&mut self, classes: &[usize], phase: usize, budget: &mut Budget) -> Result<bool, Limit> {
        let mut changed = false;
        for &class in classes {
            budget.step()?;
            for positive in [true, false] {
                if !self.nodes[class].admits[phase][usize::from(positive)]
                    && self.opponent(class, positive, phase, budget)?.is_none()
                {
                    self.nodes[class].admits[phase][usize::from(positive)] = true;
                    self.nodes[class].admits_since[usize::from(positive)] = self.tick();
                    changed = true;
                }
            }
            if !self.nodes[class].is_true[phase] && self.live_link(class, true, phase).is_some() {
                self.nodes[class].is_true[phase] = true;
                self.nodes[class].true_since = self.tick();
                changed = true;
            }
        }
        Ok(changed)
    }

    /// The last time set for a class is that of its certain phase, if it has one.
    fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock
    }

    pub(super) fn is_live(&self, from: usize, to: usize, edge: Edge, phase: usize) -> bool {
        self.nodes[from].is_true[phase]
            && (!is_defeasible(from, edge) || self.nodes[to].admits[phase][usize::from(edge.positive)])
    }

    pub(super) fn live_link(&self, class: usize, positive: bool, phase: usize) -> Option<(usize, Edge)> {
        let mut entering = self.nodes[class].incoming.iter().copied();
        entering.find(|&(from, edge)| edge.positive == positive && self.is_live(from, class, edge, phase))
    }

    /// The links of one sign that enter a class from classes that are true.
    pub(super) fn side(&self, class: usize, positive: bool, phase: usize) -> impl Iterator<Item = (usize, Edge)> {
        let entering = self.nodes[class].incoming.iter().copied();
        entering.filter(move |&(from, edge)| edge.positive == positive && self.nodes[from].is_true[phase])
    }

    /// A link that keeps defaults of this sign out of the class.
    pub(super) fn opponent(
        &self,
        class: usize,
        positive: bool,
        phase: usize,
        budget: &mut Budget,
    ) -> Result<Option<(usize, Edge)>, Limit> {
        let opponents: Vec<_> = self.side(class, !positive, 1 - phase).collect();
        if let Some(&direct) = opponents.iter().find(|(from, _)| *from == SUBJECT) {
            return Ok(Some(direct));
        }
        let ours: Vec<usize> = self.side(class, positive, phase).map(|(from, _)| from).collect();
        if opponents.is_empty() || ours.is_empty() {
            return Ok(opponents.first().copied());
        }
        let overridden = self.paths_from(&ours, |from, to, edge| self.is_live(from, to, edge, phase));
        budget.spend(overridden.len())?;
        Ok(opponents.into_iter().find(|(from, _)| !overridden.contains_key(from)))
    }

    /// The classes that one or more usable `->` links lead to from `starts`, each with the last link.
    pub(super) fn paths_from(
        &self,
        starts: &[usize],
        is_usable: impl Fn(usize, usize, Edge) -> bool,
    ) -> FxHashMap<usize, (usize, Edge)> {
        let mut reached = FxHashMap::default();
        let mut pending = VecDeque::from(starts.to_vec());
        while let Some(from) = pending.pop_front() {
            for &(to, edge) in &self.nodes[from].outgoing {
                if edge.positive && is_usable(from, to, edge) {
                    reached.entry(to).or_insert_with(|| {
                        pending.push_back(to);
                        (from, edge)
                    });
                }
            }
        }
        reached
    }

    pub fn value(&self, class: Term) -> Truth {
        self.nodes.get_index_of(&class).map_or(Truth::Neither, |class| {
            Truth::from_evidence(self.nodes[class].is_true[CERTAIN], self.live_link(class, false, CERTAIN).is_some())
        })
    }

    /// The subject, then the classes that a link from above it enters.
    pub fn classes(&self) -> impl Iterator<Item = Term> {
        self.nodes.keys().copied()
    }
}
