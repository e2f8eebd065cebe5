//! The rules that questions have reached so far, compiled.
//!
//! A predicate with rules is a *relation*, and mutually recursive relations form a *component*. Each
//! component lists the [`Topic`]s that its rules were compiled from. When one is redefined, the
//! component goes, with all that read it, and everything else stays.

use super::goal::{Goal, Target};
use super::oracle::{Layer, Node, Theory};
use super::told::ToldRule;
use crate::logic::Aggregation;
use crate::store::{TableId, Topic};
use crate::syntax::ast::{Aggregate, Spellings};
use crate::syntax::print::Printer;
use crate::term::{Args, Terms};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use slab::Slab;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RelationId(pub(super) usize);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ComponentId(pub(super) usize);

pub type Components = IndexSet<ComponentId, FxBuildHasher>;

/// Why a rule of the engine exists.
#[derive(Clone, Debug)]
pub enum Reason {
    Told(Arc<ToldRule>, Node),
    /// The oracle gave it for this node.
    Bridge(Node),
    /// It only carries rows from one table to another.
    Copy,
    /// It is part of the body of the rule that reads its rows, and has that rule's variables.
    Piece,
}

/// A rule with one head, and no disjunction outside a `not`.
#[derive(Clone, Debug)]
pub struct FlatRule {
    pub head: Args,
    pub goals: Vec<Goal>,
    pub variables: u32,
    pub spellings: Arc<Spellings>,
    pub reason: Reason,
}

impl FlatRule {
    /// `head(X…) <- source(X…)`.
    pub fn copy(source: Target, head: Args) -> FlatRule {
        let goals = vec![Goal::Atom(source, head.clone())];
        let variables = head.len() as u32;
        FlatRule { head, goals, variables, spellings: Arc::default(), reason: Reason::Copy }
    }
}

/// Another form of a relation's last rule, for calls that bind one column and not the other.
pub struct Alternative {
    pub bound: usize,
    pub free: usize,
    pub rule: Arc<FlatRule>,
}

/// How the rows of an aggregate come from those of its source.
pub struct Grouping {
    pub layer: Layer,
    pub aggregation: Arc<Aggregation>,
    pub source: Target,
    pub width: usize,
    /// The source's columns for the groups, and for the value unless that is only counted.
    pub groups: Vec<usize>,
    pub value: Option<usize>,
}

impl Grouping {
    pub fn text(&self, terms: &Terms) -> String {
        Printer::spelled(terms, &self.aggregation.body.spellings).brief(&self.aggregation.written)
    }
}

pub struct Relation {
    /// What it stands for, unless the compiler made it up.
    pub node: Option<Node>,
    pub rules: Vec<Arc<FlatRule>>,
    pub alternative: Option<Alternative>,
    /// Two columns such that a call that binds the first is better answered with the second left free.
    pub wandering: Option<(usize, usize)>,
    /// In place of rules: a theory, and the relation that gives its labels.
    pub theory: Option<(Theory, RelationId)>,
    /// For an aggregate, whose rules are only an outline.
    pub grouping: Option<Arc<Grouping>>,
    pub component: ComponentId,
    /// All its rows, once its component is complete.
    pub full: TableId,
    /// The answers to its subgoals: the arguments, then the subgoal's number.
    pub answers: TableId,
}

impl Relation {
    /// The rules for a call that binds the columns that `is_bound` accepts.
    pub fn rules_for(&self, is_bound: impl Fn(usize) -> bool) -> impl Iterator<Item = &FlatRule> {
        let alternative = self.alternative.as_ref().filter(|other| is_bound(other.bound) && !is_bound(other.free));
        let kept = &self.rules[..self.rules.len() - usize::from(alternative.is_some())];
        kept.iter().chain(alternative.map(|other| &other.rule)).map(|rule| &**rule)
    }
}

#[derive(Default)]
pub struct Component {
    pub members: Vec<RelationId>,
    pub inputs: Components,
    pub readers: Components,
    pub topics: Vec<Topic>,
    /// It is recursive, and can put a new term or number in a head.
    pub may_be_infinite: bool,
    /// However it is called, its values come from one finite set.
    pub is_finite: bool,
    /// Its recursive calls may have ever new arguments.
    pub calls_grow: bool,
    /// Here and in all that it reads, rules only join ground rows.
    pub is_plain: bool,
    /// Here and in all that it reads, rules give ground rows and end, though they may have conditions.
    pub is_datalog: bool,
    /// Each rule reads one table, so its rows are no more than those that it reads.
    pub is_view: bool,
    /// It has a theory, or a `min` or a `max` in its recursion, and so is never run from a subgoal.
    pub is_always_whole: bool,
    /// It, or something that it reads, has a theory.
    pub reads_theory: bool,
}

#[derive(Default)]
pub struct Program {
    pub(super) nodes: FxHashMap<Node, RelationId>,
    pub(super) aggregates: FxHashMap<(Layer, Aggregate), RelationId>,
    pub(super) relations: Slab<Relation>,
    pub(super) components: Slab<Component>,
    dependents: FxHashMap<Topic, Components>,
}

impl std::ops::Index<RelationId> for Program {
    type Output = Relation;

    #[inline]
    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

impl std::ops::Index<ComponentId> for Program {
    type Output = Component;

    #[inline]
    fn index(&self, id: ComponentId) -> &Component {
        &self.components[id.0]
    }
}

impl Program {
    /// The tables that hold a target's rows. In a relation's second, a subgoal's number follows the arguments.
    pub fn tables(&self, target: Target) -> impl Iterator<Item = TableId> + use<> {
        let tables = match target {
            Target::Table(table) => [Some(table), None],
            Target::Relation(id) => [Some(self[id].full), Some(self[id].answers)],
        };
        tables.into_iter().flatten()
    }

    /// The tables of a component that others read.
    pub fn tables_of(&self, id: ComponentId) -> impl Iterator<Item = TableId> {
        self[id].members.iter().flat_map(|&member| self.tables(Target::Relation(member)))
    }

    /// The rule, with its calls to the component read from the tables of all their rows.
    pub fn reading_whole(&self, rule: &FlatRule, id: ComponentId) -> FlatRule {
        let mut rule = rule.clone();
        for goal in &mut rule.goals {
            if let Goal::Atom(target, _) = goal
                && let Target::Relation(called) = *target
                && self[called].component == id
            {
                *target = Target::Table(self[called].full);
            }
        }
        rule
    }

    pub(super) fn add(&mut self, component: Component, topics: impl IntoIterator<Item = Topic>) -> ComponentId {
        let id = ComponentId(self.components.vacant_key());
        for member in &component.members {
            self.relations[member.0].component = id;
        }
        for input in &component.inputs {
            self.components[input.0].readers.insert(id);
        }
        self.components.insert(component);
        self.depend(id, topics);
        id
    }

    pub(super) fn depend(&mut self, id: ComponentId, topics: impl IntoIterator<Item = Topic>) {
        for topic in topics {
            if self.dependents.entry(topic).or_default().insert(id) {
                self.components[id.0].topics.push(topic);
            }
        }
    }

    /// The components that were compiled from a topic.
    pub(super) fn dependents(&self, topic: Topic) -> impl Iterator<Item = ComponentId> {
        self.dependents.get(&topic).into_iter().flatten().copied()
    }

    /// The components, and all that read them by any way.
    pub(super) fn with_readers(&self, components: impl IntoIterator<Item = ComponentId>) -> Components {
        let mut found = Components::from_iter(components);
        let mut next = 0;
        while let Some(&id) = found.get_index(next) {
            found.extend(&self[id].readers);
            next += 1;
        }
        found
    }

    /// Takes out a component, whose readers must go too.
    pub(super) fn remove(&mut self, id: ComponentId) {
        let component = self.components.remove(id.0);
        for input in component.inputs {
            if let Some(input) = self.components.get_mut(input.0) {
                input.readers.swap_remove(&id);
            }
        }
        for topic in component.topics {
            if let Some(dependents) = self.dependents.get_mut(&topic) {
                dependents.swap_remove(&id);
            }
        }
        for member in component.members {
            self.remove_relation(member);
        }
    }

    pub(super) fn remove_relation(&mut self, id: RelationId) -> Relation {
        let relation = self.relations.remove(id.0);
        if let Some(node) = relation.node {
            self.nodes.remove(&node);
        }
        if let Some(grouping) = relation.grouping.as_ref() {
            self.aggregates.remove(&(grouping.layer, grouping.aggregation.written.clone()));
        }
        relation
    }
}
