//! What the rules add to the facts: a cache, filled when a question needs it.
//!
//! A predicate with rules is a *relation*, and mutually recursive relations form a [`component`].
//! A call with no bound argument computes the whole component by semi-naive iteration
//! ([`fixpoint`]). Any other call is a subgoal, and [`tabling`] rewrites the rules to compute only
//! its answers, by the same iteration. [`upkeep`] follows the changes to the facts.

mod component;
mod fixpoint;
mod fuel;
mod tabling;
mod theory;
mod upkeep;

pub use upkeep::{Input, Progress};

use super::goal::{Goal, Target};
use super::matcher::Premise;
use super::oracle::{Bridge, Contents, Definition, Label, Layer, Node};
use super::rules::ToldRule;
use super::store::{Columns, TableId, Tables};
use super::{Flow, Solver};
use crate::limits::deep;
use crate::syntax::ast::Spellings;
use crate::term::{Args, Term};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RelationId(usize);

/// Why a rule of the engine exists.
#[derive(Clone, Debug)]
pub enum Reason {
    Told(Arc<ToldRule>, Node),
    /// The oracle gave it for this node.
    Bridge(Node),
    /// It only carries rows from one table to another.
    Plumbing,
}

/// How a derived row came about.
#[derive(Clone, Debug)]
pub enum Support {
    Rule {
        reason: Reason,
        values: Vec<Term>,
        premises: Vec<Premise>,
    },
    /// A row of a theory, with what gave its subject each label.
    Profile {
        theory: Node,
        labels: Vec<(Label, Premise)>,
    },
}

/// A rule with one head, and no disjunction outside a `not`.
#[derive(Clone, Debug)]
struct FlatRule {
    head: Args,
    goals: Vec<Goal>,
    variables: u32,
    spellings: Arc<Spellings>,
    reason: Reason,
}

struct Relation {
    /// Until it is turned into rules.
    definition: Option<Arc<(Node, Definition)>>,
    rules: Vec<Arc<FlatRule>>,
    theory: Option<Box<theory::Profiles>>,
    component: Option<usize>,
    /// All its rows, once its component is complete.
    full: TableId,
    /// The answers to its subgoals: the arguments, then the subgoal's number.
    answers: TableId,
    callable: FxHashMap<Columns, bool>,
}

#[derive(Default)]
pub struct Derived {
    targets: FxHashMap<Node, Target>,
    relations: Vec<Relation>,
    components: Vec<component::Component>,
    /// The rows that one call may work through in a component that could go on for ever.
    fuel: Option<usize>,
    /// Goes up whenever a call returns before its answers are complete.
    pub(super) pauses: u64,
    /// Kept only while an explanation is being made.
    trace: Option<FxHashMap<(TableId, u32), Support>>,
}

impl Derived {
    pub(super) fn clear(&mut self, tables: &mut Tables) {
        if self.targets.is_empty() && self.trace.is_none() {
            return;
        }
        let own = self.relations.iter().flat_map(|relation| [relation.full, relation.answers]);
        let scratch = self.components.iter().flat_map(|component| component.scratch.iter().copied());
        own.chain(scratch).for_each(|table| tables.release(table));
        *self = Derived::default();
    }

    /// Makes an empty cache remember how each of its rows comes about.
    pub fn start_tracing(&mut self) {
        self.trace = Some(FxHashMap::default());
    }

    pub fn support(&self, table: TableId, row: u32) -> Option<&Support> {
        self.trace.as_ref()?.get(&(table, row))
    }
}

impl std::ops::Index<RelationId> for Vec<Relation> {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self[id.0]
    }
}

impl std::ops::IndexMut<RelationId> for Vec<Relation> {
    fn index_mut(&mut self, id: RelationId) -> &mut Relation {
        &mut self[id.0]
    }
}

impl Solver<'_> {
    /// Where the rows of a node are, or will be.
    pub fn target(&mut self, node: Node) -> Flow<Target> {
        if let Some(&target) = self.derived.targets.get(&node) {
            return Ok(target);
        }
        let told = Contents { store: self.store, rules: self.rules, terms: self.terms };
        let target = match self.oracle.define(node, told)? {
            _ if node.layer == Layer::TOLD => Target::Table(self.store.table(node.predicate)),
            Definition::Rules { told: Some(_), bridges }
                if bridges.is_empty() && self.rules.defining(node.predicate).is_empty() =>
            {
                Target::Table(self.store.table(node.predicate))
            }
            definition => {
                let relation = self.new_relation(node.predicate.arity as usize);
                self.derived.relations[relation].definition = Some(Arc::new((node, definition)));
                Target::Relation(relation)
            }
        };
        self.derived.targets.insert(node, target);
        Ok(target)
    }

    fn new_relation(&mut self, width: usize) -> RelationId {
        self.derived.relations.push(Relation {
            definition: None,
            rules: Vec::new(),
            theory: None,
            component: None,
            full: self.store.tables.create(width),
            answers: self.store.tables.create(width + 1),
            callable: FxHashMap::default(),
        });
        RelationId(self.derived.relations.len() - 1)
    }

    /// Turns a relation's definition into rules, if that is still to do.
    fn expand(&mut self, relation: RelationId) -> Flow {
        let Some(defined) = self.derived.relations[relation].definition.clone() else { return Ok(()) };
        let (node, mut rules) = (defined.0, Vec::new());
        match &defined.1 {
            Definition::Theory(theory) => {
                let input = self.target(theory.input)?;
                self.derived.relations[relation].theory = Some(Box::new(theory::Profiles::new(node, input, theory)));
            }
            Definition::Rules { told, bridges } => {
                if let Some(layer) = *told {
                    let (head, facts) = (node.predicate.variables(), self.store.table(node.predicate));
                    let goals = vec![Goal::Atom(Target::Table(facts), head.clone())];
                    rules.push(FlatRule::plain(head, goals, node.predicate.arity, Reason::Plumbing));
                    for told in self.rules.defining(node.predicate) {
                        let goals = self.goals(layer, &told.body.conjunction)?;
                        for head in told.heads.iter().filter(|head| head.predicate == node.predicate) {
                            let spellings = Arc::new(told.body.spellings.clone());
                            let rule = FlatRule::plain(
                                head.args.clone(),
                                goals.clone(),
                                spellings.len() as u32,
                                Reason::Told(told.clone(), node),
                            );
                            self.flatten(FlatRule { spellings, ..rule }, &mut rules);
                        }
                    }
                }
                for bridge in bridges {
                    rules.push(self.bridge(node, bridge)?);
                }
            }
        }
        let relation = &mut self.derived.relations[relation];
        relation.rules = rules.into_iter().map(Arc::new).collect();
        relation.definition = None;
        Ok(())
    }

    fn bridge(&mut self, node: Node, bridge: &Bridge) -> Flow<FlatRule> {
        let mut goals = Vec::new();
        for (node, args) in &bridge.body {
            goals.push(Goal::Atom(self.target(*node)?, args.clone()));
        }
        if let (Some((profile, label)), Some(&Goal::Atom(Target::Relation(theory), _))) =
            (bridge.requires, goals.first())
        {
            goals.push(Goal::Implies(theory, profile, label));
        }
        Ok(FlatRule::plain(bridge.head.clone(), goals, bridge.variables, Reason::Bridge(node)))
    }

    /// Takes the disjunctions out of a rule. One becomes a rule for each branch. Several would
    /// multiply that way, so each becomes a relation of its own.
    fn flatten(&mut self, mut rule: FlatRule, out: &mut Vec<FlatRule>) {
        let disjunctions: Vec<usize> =
            (0..rule.goals.len()).filter(|&at| matches!(rule.goals[at], Goal::Or(_))).collect();
        if let [only] = disjunctions[..]
            && let Goal::Or(branches) = rule.goals.remove(only)
        {
            for branch in branches {
                let mut variant = rule.clone();
                variant.goals.splice(only..only, branch);
                deep(|| self.flatten(variant, out));
            }
            return;
        }
        let mut uses = FxHashMap::<Term, usize>::default();
        if !disjunctions.is_empty() {
            let head = self.terms.variables(rule.head.iter().copied());
            let all = rule.goals.iter().flat_map(|goal| goal.variables(self.terms)).chain(head);
            all.for_each(|variable| *uses.entry(variable).or_default() += 1);
        }
        for at in disjunctions {
            let head: Args =
                rule.goals[at].variables(self.terms).into_iter().filter(|variable| uses[variable] > 1).collect();
            let relation = self.new_relation(head.len());
            let goals =
                vec![std::mem::replace(&mut rule.goals[at], Goal::Atom(Target::Relation(relation), head.clone()))];
            let mut branches = Vec::new();
            let own = FlatRule {
                spellings: rule.spellings.clone(),
                ..FlatRule::plain(head, goals, rule.variables, Reason::Plumbing)
            };
            self.flatten(own, &mut branches);
            self.derived.relations[relation].rules = branches.into_iter().map(Arc::new).collect();
        }
        out.push(rule);
    }
}

impl FlatRule {
    fn plain(head: Args, goals: Vec<Goal>, variables: u32, reason: Reason) -> FlatRule {
        FlatRule { head, goals, variables, spellings: Arc::default(), reason }
    }
}
