//! Which relations lie under which, and which chains lead to each.
//!
//! The chains are *regular* if no relation is needed in the middle of a chain that leads to itself
//! (Horrocks and Sattler 2004). The paths that make a relation true are then a regular language.

use crate::graph::Condensation;
use crate::syntax::ast::{Axiom, Concept};
use crate::term::Term;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// A relation or its `~`, read forward or backward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Role {
    pub name: Term,
    pub positive: bool,
    pub inverse: bool,
}

pub(super) type RoleSet = IndexSet<Role, FxBuildHasher>;
type Graph = FxHashMap<Role, Vec<Role>>;

impl Role {
    pub fn inverted(self) -> Role {
        Role { inverse: !self.inverse, ..self }
    }
}

/// The roles in a relation that are reached through `&` if `ands`, and through `|` if `ors`.
pub(super) fn roles_in(relation: &Concept, positive: bool, ands: bool, ors: bool) -> Vec<Role> {
    let inside = |part: &Concept, positive| roles_in(part, positive, ands, ors);
    match relation {
        Concept::Name(name) => vec![Role { name: *name, positive, inverse: false }],
        Concept::Not(inner) => inside(inner, !positive),
        Concept::Inverse(inner) => inside(inner, positive).into_iter().map(Role::inverted).collect(),
        Concept::And(parts) | Concept::Or(parts) => {
            let is_entered = if matches!(relation, Concept::And(_)) == positive { ands } else { ors };
            parts.iter().filter(|_| is_entered).flat_map(|part| inside(part, positive)).collect()
        }
        _ => Vec::new(),
    }
}

struct Chain {
    head: Role,
    steps: Vec<Role>,
    axiom: Arc<Axiom>,
    is_active: bool,
}

/// A way through the automaton of a role, whose state 0 is its start and state 1 its end.
pub(super) struct Passage {
    pub from: usize,
    pub to: usize,
    pub steps: Vec<Role>,
    /// The number of the chain that gives it.
    chain: Option<usize>,
}

#[derive(Default)]
pub(super) struct Roles {
    above: Graph,
    below: Graph,
    /// What a role may have a part in making true of a tuple.
    feeds: Graph,
    chains: Vec<Chain>,
    /// Those that a tuple of a model may have. Only chains of these are active.
    used: RoleSet,
    /// Those that an active chain leads to.
    composite: RoleSet,
    turns_back: bool,
}

fn extend_closure(set: &mut RoleSet, graph: &Graph, start: Role) {
    let mut next = set.len();
    set.insert(start);
    while let Some(role) = set.get_index(next) {
        set.extend(graph.get(role).into_iter().flatten());
        next += 1;
    }
}

fn closure(graph: &Graph, start: Role) -> RoleSet {
    let mut set = RoleSet::default();
    extend_closure(&mut set, graph, start);
    set
}

fn link(graph: &mut Graph, from: &[Role], to: &[Role]) {
    for &role in from {
        graph.entry(role).or_default().extend(to);
        graph.entry(role.inverted()).or_default().extend(to.iter().map(|target| target.inverted()));
    }
}

impl Roles {
    pub fn new<'a>(axioms: impl Iterator<Item = &'a Arc<Axiom>> + Clone) -> Roles {
        let mut roles = Roles::default();
        if axioms.clone().any(|axiom| axiom.is_chain()) {
            for axiom in axioms.clone() {
                axiom.each(&mut |part| roles.turns_back |= matches!(part, Concept::Inverse(_)));
            }
            for axiom in axioms.filter(|axiom| axiom.definer.is_relation()) {
                roles.add(axiom);
            }
        }
        roles
    }

    fn add(&mut self, axiom: &Arc<Axiom>) {
        let all = |relation: &Concept, positive| roles_in(relation, positive, true, true);
        if let (Concept::Chain(steps), &[head]) = (&axiom.right, &all(&axiom.left, true)[..]) {
            let steps: Vec<Role> = steps.iter().flat_map(|step| all(step, true)).collect();
            let backward = (head.inverted(), steps.iter().rev().map(|step| step.inverted()).collect());
            let chain = |(head, steps)| Chain { head, steps, axiom: axiom.clone(), is_active: false };
            return self.chains.extend([(head, steps), backward].map(chain));
        }
        for (specific, general, positive) in axiom.implications() {
            let [under, over] = [roles_in(specific, positive, false, true), roles_in(general, positive, true, false)];
            link(&mut self.above, &under, &over);
            link(&mut self.below, &over, &under);
            link(&mut self.feeds, &all(specific, positive), &all(general, positive));
        }
    }

    /// Notes that tuples may have these roles, and says whether that makes another chain active.
    pub fn activate(&mut self, roles: impl IntoIterator<Item = Role>) -> bool {
        let mut pending = Vec::from_iter(roles);
        let mut has_grown = false;
        pending.retain(|role| !self.chains.is_empty() && !self.used.contains(role));
        while !pending.is_empty() {
            for role in pending.drain(..).flat_map(|role| [role, role.inverted()]) {
                extend_closure(&mut self.used, &self.feeds, role);
            }
            for chain in self.chains.iter_mut().filter(|chain| !chain.is_active) {
                if chain.steps.iter().all(|step| self.used.contains(step)) {
                    chain.is_active = true;
                    has_grown = true;
                    extend_closure(&mut self.composite, &self.above, chain.head);
                    pending.push(chain.head);
                }
            }
        }
        has_grown
    }

    /// Whether a path may come back along a tuple, which takes a chain and an inverse.
    pub fn turns_back(&self) -> bool {
        self.turns_back
    }

    pub fn is_composite(&self, role: Role) -> bool {
        self.composite.contains(&role)
    }

    /// The ways, beside one tuple, in which the role comes to be true.
    pub fn passages(&self, role: Role) -> Vec<Passage> {
        let (above, mut same) = (closure(&self.above, role), closure(&self.below, role));
        same.retain(|other| above.contains(other));
        let lower = same.iter().flat_map(|other| self.below.get(other)).flatten().copied();
        let lower: RoleSet = lower.filter(|other| !same.contains(other) && self.is_composite(*other)).collect();
        let mut passages: Vec<Passage> =
            lower.into_iter().map(|other| Passage { from: 0, to: 1, steps: vec![other], chain: None }).collect();
        for (number, chain) in self.chains.iter().enumerate() {
            if chain.is_active && same.contains(&chain.head) {
                let mut steps = &chain.steps[..];
                let starts =
                    steps.first().is_some_and(|other| same.contains(other)) && steps.split_off_first().is_some();
                let ends = steps.last().is_some_and(|other| same.contains(other)) && steps.split_off_last().is_some();
                let (from, to) = (usize::from(starts), usize::from(!ends));
                passages.push(Passage { from, to, steps: steps.to_vec(), chain: Some(number) });
            }
        }
        passages
    }

    /// The same roles, with every chain active.
    pub fn all_active(mut self) -> Roles {
        self.activate(self.chains.iter().flat_map(|chain| chain.steps.clone()).collect::<Vec<_>>());
        self
    }

    /// The active chains that are not regular.
    pub fn irregular(&self) -> IndexSet<Arc<Axiom>> {
        let mut edges = Vec::new();
        for (&role, from) in self.composite.iter().zip(0..) {
            for passage in self.passages(role) {
                let needed = passage.steps.iter().filter_map(|step| self.composite.get_index_of(step));
                edges.extend(needed.map(|to| (from, to, passage.chain)));
            }
        }
        let graph = Condensation::new(self.composite.len(), edges.iter().map(|&(from, to, _)| (from, to)));
        let cyclic = edges.into_iter().filter(|&(from, to, _)| graph.is_cyclic(from, to));
        cyclic.filter_map(|(.., chain)| chain).map(|chain| self.chains[chain].axiom.clone()).collect()
    }

    /// Whether the axiom needs to know all that is true of one tuple, where a chain may be the only reason for it.
    pub fn combines_a_chain(&self, axiom: &Axiom) -> bool {
        let any = |roles: Vec<Role>| roles.into_iter().any(|role| self.is_composite(role));
        let is_hidden = |relation: &Concept, positive| {
            let plain = roles_in(relation, positive, false, true);
            any(roles_in(relation, positive, true, true).into_iter().filter(|other| !plain.contains(other)).collect())
        };
        let mut found = false;
        axiom.each_restriction(&mut |_, relation, _| found |= is_hidden(relation, true));
        for (specific, general, positive) in axiom.implications().filter(|_| axiom.definer.is_relation()) {
            let chooses = roles_in(general, positive, true, false) != roles_in(general, positive, true, true);
            found |= is_hidden(specific, positive) || (chooses && any(roles_in(specific, positive, true, true)));
        }
        found
    }

    /// The chains that lead to the role or to one under it, as their steps.
    pub fn chains_under(&self, role: Role) -> impl Iterator<Item = &[Role]> {
        let below = closure(&self.below, role);
        self.chains.iter().filter(move |chain| below.contains(&chain.head)).map(|chain| &chain.steps[..])
    }
}
