//! The two searches. The greedy one takes the state whose parent seemed nearest to the goal, in turn from
//! all states, from those that a helpful firing led to (Richter and Helmert 2009), and from those that have
//! something new for their distance (Lipovetzky and Geffner 2017).

use super::{Found, Moves, State, Visit, World};
use crate::flow::Flow;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

struct Node {
    /// Of its state among the cells.
    end: usize,
    parent: u32,
    firing: u32,
}

/// The states that have been met, numbered in that order.
#[derive(Default)]
struct Seen {
    cells: Vec<u32>,
    nodes: Vec<Node>,
    /// Each with a part of its hash.
    numbers: HashTable<(u32, u32)>,
}

fn state<'s>(cells: &'s [u32], nodes: &[Node], number: u32) -> &'s State {
    &cells[number.checked_sub(1).map_or(0, |before| nodes[before as usize].end)..nodes[number as usize].end]
}

impl Seen {
    /// Its number, if it is new.
    #[inline]
    fn add(&mut self, new: &State, parent: u32, firing: u32) -> Option<u32> {
        let Seen { cells, nodes, numbers } = self;
        let hash = FxBuildHasher.hash_one(new) as u32;
        let spread = |hash: u32| u64::from(hash) * 0x1_0000_0001;
        let Entry::Vacant(place) = numbers.entry(
            spread(hash),
            |&(number, known)| known == hash && state(cells, nodes, number) == new,
            |&(_, known)| spread(known),
        ) else {
            return None;
        };
        place.insert((nodes.len() as u32, hash));
        cells.extend(new);
        nodes.push(Node { end: cells.len(), parent, firing });
        Some(nodes.len() as u32 - 1)
    }

    fn visit(&self, world: &mut dyn World, number: u32, moves: &mut Moves) -> Flow<Visit> {
        moves.firings.clear();
        moves.states.clear();
        world.visit(state(&self.cells, &self.nodes, number), moves)
    }

    fn found(&self, world: &dyn World, goal: Option<u32>) -> Found {
        let path = |goal: u32| {
            Vec::from_iter(
                std::iter::successors(Some(goal), |&number| Some(self.nodes[number as usize].parent))
                    .take_while(|&number| number > 0),
            )
        };
        let plan = goal.map(|goal| {
            path(goal).into_iter().rev().map(|number| world.firing(self.nodes[number as usize].firing)).collect()
        });
        Found { plan, states: self.nodes.len() }
    }
}

impl Moves {
    fn each(&self) -> impl Iterator<Item = (u32, &State)> {
        self.firings
            .iter()
            .scan(0, |start, &(firing, end)| Some((firing, &self.states[std::mem::replace(start, end)..end])))
    }
}

pub(super) fn shortest(world: &mut dyn World) -> Flow<Found> {
    let mut seen = Seen::default();
    let mut moves = Moves::default();
    let mut next = 0;
    seen.add(&world.start(), 0, 0);
    while (next as usize) < seen.nodes.len() {
        if let Visit::Goal = seen.visit(world, next, &mut moves)? {
            return Ok(seen.found(world, Some(next)));
        }
        for (firing, state) in moves.each() {
            seen.add(state, next, firing);
        }
        next += 1;
    }
    Ok(seen.found(world, None))
}

pub(super) fn greedy(world: &mut dyn World) -> Flow<Found> {
    let mut seen = Seen::default();
    let mut moves = Moves::default();
    let mut helpful = Vec::new();
    let mut queues = <[BinaryHeap<Reverse<(u32, u32)>>; 3]>::default();
    let mut visited = FxHashSet::default();
    let mut known = FxHashSet::default();
    queues[0].extend(seen.add(&world.start(), 0, 0).map(|start| Reverse((0, start))));
    for turn in (0..queues.len()).cycle() {
        let Some(Reverse((_, number))) = queues[turn].pop() else {
            if turn == 0 {
                break;
            }
            continue;
        };
        if !visited.insert(number) {
            continue;
        }
        helpful.clear();
        let distance = match seen.visit(world, number, &mut moves)? {
            Visit::Goal => return Ok(seen.found(world, Some(number))),
            Visit::Forbidden => None,
            Visit::Open => world.estimate(&mut helpful)?,
        };
        let Some(distance) = distance else { continue };
        for (firing, state) in moves.each() {
            let Some(child) = seen.add(state, number, firing) else { continue };
            let is_novel = state.iter().filter(|&&fact| known.insert((distance, fact))).count() > 0;
            let chosen =
                queues.iter_mut().zip([true, helpful.contains(&firing), is_novel]).filter(|&(_, is_chosen)| is_chosen);
            for (queue, _) in chosen {
                queue.push(Reverse((distance, child)));
            }
        }
    }
    Ok(seen.found(world, None))
}
