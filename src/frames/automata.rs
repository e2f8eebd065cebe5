//! For each role, the least deterministic automaton that accepts the paths along which it is true
//! (Horrocks, Kutz and Sattler 2006). Where the chains are not regular, it accepts only some of them.

use super::roles::{Role, Roles};
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Clone, Default)]
pub(super) struct State {
    pub is_final: bool,
    /// Sorted by role.
    pub steps: Vec<(Role, usize)>,
}

/// The first state is the start.
pub(super) type Automaton = Arc<[State]>;

/// For each state, its steps. One with no role is taken for free. State 0 is the start and state 1 the end.
struct Sketch(Vec<Vec<(Option<Role>, usize)>>);

#[derive(Default)]
pub(super) struct Automata(FxHashMap<Role, Automaton>);

impl Automata {
    pub fn of(&mut self, roles: &Roles, role: Role, budget: &mut Budget) -> Result<Automaton, Limit> {
        if let Some(known) = self.0.get(&role) {
            return Ok(known.clone());
        }
        // An irregular chain that comes back to this role finds the automaton of one tuple.
        let single = [State { is_final: false, steps: vec![(role, 1)] }, State { is_final: true, steps: Vec::new() }];
        self.0.insert(role, single.into());
        if roles.is_composite(role) {
            let whole = deep(|| self.build(roles, role, budget)).inspect_err(|_| self.0.clear())?;
            self.0.insert(role, whole);
        }
        Ok(self.0[&role].clone())
    }

    fn build(&mut self, roles: &Roles, role: Role, budget: &mut Budget) -> Result<Automaton, Limit> {
        let mut sketch = Sketch(vec![vec![(Some(role), 1)], Vec::new()]);
        for passage in roles.passages(role) {
            let mut at = passage.from;
            for step in passage.steps {
                at = sketch.append(at, &self.of(roles, step, budget)?);
            }
            sketch.0[at].push((None, passage.to));
        }
        minimise(&sketch.determinise(budget)?, budget)
    }
}

impl Sketch {
    /// Adds a copy of the automaton after a state, and returns the state after that.
    fn append(&mut self, after: usize, automaton: &[State]) -> usize {
        let first = self.0.len();
        let end = self.0.len() + automaton.len();
        self.0[after].push((None, first));
        for state in automaton {
            let steps = state.steps.iter().map(|&(role, next)| (Some(role), first + next));
            self.0.push(steps.chain(state.is_final.then_some((None, end))).collect());
        }
        self.0.push(Vec::new());
        end
    }

    fn reached_for_free(&self, mut pending: Vec<usize>) -> BTreeSet<usize> {
        let mut reached = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if reached.insert(state) {
                pending.extend(self.0[state].iter().filter(|(role, _)| role.is_none()).map(|&(_, next)| next));
            }
        }
        reached
    }

    /// The subset construction (Rabin and Scott 1959).
    fn determinise(&self, budget: &mut Budget) -> Result<Vec<State>, Limit> {
        let mut sets = IndexSet::<_, FxBuildHasher>::from_iter([self.reached_for_free(vec![0])]);
        let mut states = Vec::new();
        while let Some(set) = sets.get_index(states.len()) {
            let mut targets = BTreeMap::<Role, Vec<usize>>::new();
            let is_final = set.contains(&1);
            for &(role, next) in set.iter().flat_map(|&state| &self.0[state]) {
                budget.step()?;
                if let Some(role) = role {
                    targets.entry(role).or_default().push(next);
                }
            }
            let steps = targets.into_iter().map(|(role, next)| (role, sets.insert_full(self.reached_for_free(next)).0));
            states.push(State { is_final, steps: steps.collect() });
        }
        Ok(states)
    }
}

/// Merges the states that no path tells apart (Moore 1956).
fn minimise(states: &[State], budget: &mut Budget) -> Result<Automaton, Limit> {
    let mut class = vec![0; states.len()];
    let mut count = 0;
    loop {
        let mut kinds = IndexSet::<_, FxBuildHasher>::default();
        let mut refined = Vec::with_capacity(states.len());
        for state in states {
            budget.spend(state.steps.len() + 1)?;
            let steps: Vec<(Role, usize)> = state.steps.iter().map(|&(role, next)| (role, class[next])).collect();
            refined.push(kinds.insert_full((state.is_final, steps)).0);
        }
        if std::mem::replace(&mut count, kinds.len()) == kinds.len() {
            return Ok(kinds.into_iter().map(|(is_final, steps)| State { is_final, steps }).collect());
        }
        class = refined;
    }
}
