//! Groups relations into components, and works out how each may be evaluated.
//!
//! A component *builds* if it can put a new term or number in a head. One that also recurses may be
//! infinite, so it is only ever run from a subgoal. So is one whose conditions need values from
//! the caller.

use super::fixpoint::{Task, Watch};
use super::{FlatRule, Input, Progress, RelationId};
use crate::flow::Flow;
use crate::limits::deep;
use crate::logic::Solver;
use crate::logic::body::{Conjunction, Variables};
use crate::logic::goal::{Goal, Target};
use crate::logic::oracle::Layer;
use crate::logic::store::{Columns, TableId, all_columns, select};
use crate::source::Stamp;
use crate::syntax::ast::Comparison;
use crate::term::{Args, Kind, Term};
use indexmap::{IndexMap, IndexSet};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Component {
    pub members: Vec<RelationId>,
    /// What it reads outside itself: whether under `not`, and how far that had got when last seen.
    pub inputs: IndexMap<Input, (bool, Progress), FxBuildHasher>,
    pub recursive: bool,
    pub builds: bool,
    /// Its recursive calls may have ever new arguments.
    calls_grow: bool,
    /// It, or something that it reads, has conditions.
    has_conditions: bool,
    pub has_theory: bool,
    /// The store's clock when it was last brought up to date.
    pub checked: Option<Stamp>,
    pub progress: Progress,
    /// Whether its rules for the whole relations are compiled, and whether they are running.
    pub starters: Option<Vec<Arc<Task>>>,
    pub complete: bool,
    /// It has worked from incomplete answers, or was stopped midway.
    pub stale: bool,
    pub watches: IndexMap<TableId, Watch, FxBuildHasher>,
    /// The watches with rows to work through.
    pub queue: VecDeque<usize>,
    pub subgoals: IndexSet<(TableId, Args), FxBuildHasher>,
    /// The table of subgoals for each relation and set of bound columns.
    pub modes: FxHashMap<(RelationId, Columns), TableId>,
    pub scratch: Vec<TableId>,
}

impl Component {
    pub fn may_be_infinite(&self) -> bool {
        self.recursive && self.builds
    }
}

impl Solver<'_> {
    /// The goals of a question, with all the relations that they reach ready to be called.
    pub fn compile(&mut self, layer: Layer, conjunction: &Conjunction) -> Flow<Vec<Goal>> {
        let goals = self.goals(layer, conjunction)?;
        let roots = relations_in(&goals);
        self.form_components(roots)?;
        Ok(goals)
    }

    pub(super) fn component_of(&self, relation: RelationId) -> usize {
        self.derived.relations[relation].component.unwrap_or_default()
    }

    fn form_components(&mut self, roots: Vec<RelationId>) -> Flow {
        let is_new = |solver: &Solver, relation: &RelationId| solver.derived.relations[*relation].component.is_none();
        let mut found: IndexSet<_, FxBuildHasher> = roots.into_iter().filter(|root| is_new(self, root)).collect();
        let mut edges = Vec::new();
        let mut next = 0;
        while let Some(&relation) = found.get_index(next) {
            self.budget.step()?;
            self.expand(relation)?;
            let relation = &self.derived.relations[relation];
            let mut reads: Vec<_> = relation.rules.iter().flat_map(|rule| relations_in(&rule.goals)).collect();
            // A theory and its input are run together.
            if let Some(Target::Relation(input)) = relation.theory.as_ref().map(|theory| theory.input) {
                edges.push((found.insert_full(input).0 as u32, next as u32));
                reads.push(input);
            }
            for read in reads.into_iter().filter(|read| is_new(self, read)) {
                edges.push((next as u32, found.insert_full(read).0 as u32));
            }
            next += 1;
        }
        if found.is_empty() {
            return Ok(());
        }
        let mut graph = DiGraph::<(), ()>::from_edges(edges);
        (graph.node_count()..found.len()).for_each(|_| _ = graph.add_node(()));
        for members in petgraph::algo::kosaraju_scc(&graph) {
            self.add_component(members.into_iter().map(|node: NodeIndex| found[node.index()]).collect());
        }
        Ok(())
    }

    /// Everything that the members read outside the component has its own already.
    fn add_component(&mut self, members: Vec<RelationId>) {
        let id = self.derived.components.len();
        members.iter().for_each(|&member| self.derived.relations[member].component = Some(id));
        let mut component = Component::default();
        for relation in members.iter().map(|&member| &self.derived.relations[member]) {
            component.has_theory |= relation.theory.is_some();
            relation.rules.iter().for_each(|rule| self.study(rule, id, &mut component));
        }
        self.derived.components.push(Component { members, ..component });
    }

    fn study(&self, rule: &FlatRule, id: usize, component: &mut Component) {
        // Variables that take their values from rows that exist already.
        let mut grounded = Variables::default();
        let mut recursive_args = Vec::new();
        for goal in &rule.goals {
            component.has_conditions |= matches!(goal, Goal::Test(_) | Goal::Not(..));
            if let Goal::Clause(..) = goal {
                grounded.extend(goal.variables(self.terms));
            }
            goal.each_atom(false, &mut |target, args, negated| {
                let input = self.input(target);
                let mut builds = false;
                match input {
                    Input::Component(other) if other == id => {
                        recursive_args.extend(args.iter().copied().chain([Term::NIL]))
                    }
                    Input::Component(other) => {
                        builds = self.derived.components[other].builds;
                        component.has_conditions |= self.derived.components[other].has_conditions;
                    }
                    Input::Table(_) => {}
                }
                if input != Input::Component(id) {
                    component.inputs.entry(input).or_default().0 |= negated;
                }
                if !negated && !builds {
                    grounded.extend(self.terms.variables(args.iter().copied()));
                }
            });
        }
        let has_tests =
            rule.goals.iter().any(|goal| matches!(goal, Goal::Test(test) if test.comparison == Comparison::Equal));
        let is_built = |arg: &Term| arg.kind() == Kind::OpenCompound;
        component.recursive |= !recursive_args.is_empty();
        component.calls_grow |= recursive_args.iter().any(is_built) || (has_tests && !recursive_args.is_empty());
        component.builds |= rule.head.iter().any(|arg| is_built(arg) || (arg.is_variable() && !grounded.contains(arg)));
    }

    pub fn input(&self, target: Target) -> Input {
        match target {
            Target::Table(table) => Input::Table(table),
            Target::Relation(relation) => Input::Component(self.component_of(relation)),
        }
    }

    /// Whether a call with these bound columns is best answered from the whole relation.
    pub(super) fn wants_whole(&mut self, id: usize, columns: Columns) -> bool {
        let component = &self.derived.components[id];
        if component.complete || component.has_theory {
            return true;
        }
        if component.may_be_infinite() || (columns != 0 && !component.calls_grow) {
            return false;
        }
        !component.has_conditions || component.members.clone().into_iter().all(|member| self.is_callable(member, 0))
    }

    /// Whether every condition of the relation's rules gets its values when these columns are bound.
    pub(in crate::logic) fn is_callable(&mut self, relation: RelationId, columns: Columns) -> bool {
        if !self.derived.components[self.component_of(relation)].has_conditions {
            return true;
        }
        if let Some(&known) = self.derived.relations[relation].callable.get(&columns) {
            return known;
        }
        // A recursive call is assumed to work, as in a proof by induction.
        self.derived.relations[relation].callable.insert(columns, true);
        let callable = self.derived.relations[relation].rules.clone().iter().all(|rule| {
            let mut bound = self.terms.variables(select(&rule.head, columns)).into_iter().collect();
            deep(|| self.order(&rule.goals, &mut bound).1)
        });
        self.derived.relations[relation].callable.insert(columns, callable);
        callable
    }

    /// The expected answers of a call. One that may fail or not end ranks after all others.
    pub(in crate::logic) fn call_cost(&mut self, relation: RelationId, columns: Columns) -> f64 {
        let id = self.component_of(relation);
        let full = self.derived.relations[relation].full;
        let free = (all_columns(self.store.tables[full].width()) & !columns).count_ones() as i32;
        if !self.is_callable(relation, columns) {
            return 1e24;
        }
        if self.derived.components[id].may_be_infinite() && free > 0 && !self.is_driven(relation, columns) {
            return 1e18 * f64::from(free);
        }
        if columns == 0 && free > 0 { 1e9 } else { 8f64.powi(free.min(8)) }
    }

    /// Whether each recursive rule does something with a bound argument other than pass it on.
    fn is_driven(&self, relation: RelationId, columns: Columns) -> bool {
        let own = Input::Component(self.component_of(relation));
        self.derived.relations[relation].rules.iter().all(|rule| {
            rule.goals.iter().all(|goal| match goal {
                Goal::Atom(target, args) if self.input(*target) == own => {
                    select(&rule.head, columns).any(|arg| !args.contains(&arg))
                }
                _ => true,
            })
        })
    }
}

fn relations_in(goals: &[Goal]) -> Vec<RelationId> {
    let mut found = Vec::new();
    for goal in goals {
        goal.each_atom(false, &mut |target, _, _| {
            if let Target::Relation(relation) = target {
                found.push(relation);
            }
        });
    }
    found
}
