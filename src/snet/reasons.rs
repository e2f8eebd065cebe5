//! Reads the reasons off a subject's conclusions: the path behind each, the defaults that it
//! overrides, and what blocks a default or keeps it from being blocked.

use super::Edge;
use super::inheritance::{CERTAIN, Conclusions, SUBJECT, is_defeasible};
use crate::budget::{Budget, Limit};
use crate::term::Term;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// A link with the class that it leaves.
pub type Step = (Term, Edge);

/// Why a default is not live.
pub struct Obstacle {
    pub default: Step,
    pub opponent: Step,
    /// The opponent wins, rather than ties.
    pub prevails: bool,
}

impl Conclusions {
    /// Whether a link was live by this time. On a cycle, a later one may rest on what it leads to.
    fn was_live(&self, from: usize, to: usize, edge: Edge, time: u32) -> bool {
        let admitted =
            if is_defeasible(from, edge) { self.nodes[to].admits_since[usize::from(edge.positive)] } else { 0 };
        self.is_live(from, to, edge, CERTAIN) && self.nodes[from].true_since.max(admitted) <= time
    }

    fn step(&self, (from, edge): (usize, Edge)) -> Step {
        (self.nodes.get_index(from).map_or(edge.to, |(&class, _)| class), edge)
    }

    /// A shortest path of live links from the subject that ends with one of this sign into the class.
    pub fn path(&self, class: Term, positive: bool) -> Vec<Step> {
        let Some(class) = self.nodes.get_index_of(&class).filter(|&class| class != SUBJECT || !positive) else {
            return Vec::new();
        };
        let reached =
            self.paths_from(&[SUBJECT], |from, to, edge| self.was_live(from, to, edge, self.nodes[to].true_since));
        let last = if positive { reached.get(&class).copied() } else { self.live_link(class, false, CERTAIN) };
        let links = std::iter::successors(last, |(from, _)| reached.get(from).copied().filter(|_| *from != SUBJECT));
        let mut path: Vec<Step> = links.map(|link| self.step(link)).collect();
        path.reverse();
        path
    }

    /// The opposite links into the class that a conclusion of this sign overrides.
    pub fn overridden(&self, class: Term, positive: bool) -> Vec<Step> {
        let Some(class) = self.nodes.get_index_of(&class) else { return Vec::new() };
        let losing = |&(from, edge): &(usize, Edge)| !self.is_live(from, class, edge, CERTAIN);
        self.side(class, !positive, CERTAIN).filter(losing).map(|link| self.step(link)).collect()
    }

    /// The nearest default on the way to the class that is blocked, and what blocks it.
    pub fn obstacle(&self, class: Term, positive: bool, budget: &mut Budget) -> Result<Option<Obstacle>, Limit> {
        let mut wanted =
            IndexSet::<_, FxBuildHasher>::from_iter(self.nodes.get_index_of(&class).map(|class| (class, positive)));
        let mut next = 0;
        while let Some(&(class, positive)) = wanted.get_index(next) {
            if let Some(default) = self.side(class, positive, CERTAIN).next()
                && let Some(opponent) = self.opponent(class, positive, CERTAIN, budget)?
            {
                let prevails = self.is_live(opponent.0, class, opponent.1, CERTAIN);
                return Ok(Some(Obstacle { default: self.step(default), opponent: self.step(opponent), prevails }));
            }
            let entering = self.nodes[class].incoming.iter().filter(|(_, edge)| edge.positive == positive);
            wanted.extend(
                entering.filter(|(from, _)| !self.nodes[*from].is_true[CERTAIN]).map(|&(from, _)| (from, true)),
            );
            next += 1;
        }
        Ok(None)
    }

    /// The links against a default that the subject would still reach in a net of only the kept links.
    pub fn rivals(&self, (from, default): Step, is_kept: impl Fn(Step) -> bool) -> Vec<Step> {
        let Some(class) = self.nodes.get(&default.to) else { return Vec::new() };
        let mut rivals: Vec<(usize, Edge)> = class.incoming.to_vec();
        rivals.retain(|&link| link.1.positive != default.positive && is_kept(self.step(link)));
        if rivals.is_empty() || self.nodes.get_index_of(&from) == Some(SUBJECT) {
            return Vec::new();
        }
        let mut reached = IndexSet::<usize, FxBuildHasher>::from_iter([SUBJECT]);
        let mut next = 0;
        while let Some(&from) = reached.get_index(next) {
            let leaving = self.nodes[from].outgoing.iter();
            reached.extend(
                leaving.filter(|&&(_, edge)| edge.positive && is_kept(self.step((from, edge)))).map(|&(from, _)| from),
            );
            next += 1;
        }
        rivals.into_iter().filter(|(from, _)| reached.contains(from)).map(|link| self.step(link)).collect()
    }

    /// The live links that keep a rival from defeating a live default: those that override its class,
    /// or those that keep its class from being true.
    pub fn defence(&self, (from, rival): Step, budget: &mut Budget) -> Result<Vec<Step>, Limit> {
        let up_to = |last: Step| [self.path(last.0, true), vec![last]].concat();
        let (Some(start), Some(class)) = (self.nodes.get_index_of(&from), self.nodes.get_index_of(&rival.to)) else {
            return Ok(Vec::new());
        };
        if !self.nodes[start].is_true[CERTAIN] {
            return Ok(self.obstacle(from, true, budget)?.map(|obstacle| up_to(obstacle.opponent)).unwrap_or_default());
        }
        let time = self.nodes[class].admits_since[usize::from(!rival.positive)].saturating_sub(1);
        let mut ours: Vec<(usize, Edge)> = self.side(class, !rival.positive, CERTAIN).collect();
        ours.retain(|&(from, _)| self.nodes[from].true_since <= time);
        let starts: Vec<usize> = ours.iter().map(|&(from, _)| from).collect();
        let reached = self.paths_from(&starts, |from, to, edge| self.was_live(from, to, edge, time));
        let mut between = Vec::new();
        let mut at = start;
        while let Some(&link) = reached.get(&at) {
            between.insert(0, self.step(link));
            at = link.0;
            if let Some(&link) = ours.iter().find(|&&(from, _)| from == at) {
                return Ok([up_to(self.step(link)), between].concat());
            }
        }
        Ok(Vec::new())
    }
}
