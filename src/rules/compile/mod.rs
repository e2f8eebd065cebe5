//! Turns a body into goals, and each predicate that it reaches into a table or a relation with flat
//! rules. A compilation that fails leaves the program as it was.

mod aggregate;
mod closure;
mod component;
mod disjunction;

use super::goal::{self, Goal, Target};
use super::oracle::{Bridge, Contents, Definition, LISTING_SLOT, Layer, Node, Oracle};
use super::program::{ComponentId, FlatRule, Program, Reason, Relation, RelationId};
use super::told::Rules;
use crate::budget::Budget;
use crate::flow::Flow;
use crate::limits::deep;
use crate::logic::body::Conjunction;
use crate::logic::matrix::Matrix;
use crate::logic::{Facts, Literal};
use crate::store::{Predicate, Store, Topic};
use crate::syntax::ast::Test;
use crate::term::{Args, Term, Terms};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;
use std::sync::Arc;

/// The goals of a body. They hold until one of the topics is redefined, or a table of a relation
/// that they call is dropped.
pub struct Compiled {
    pub goals: Vec<Goal>,
    pub topics: Vec<Topic>,
}

pub struct Compiler<'c> {
    pub program: &'c mut Program,
    pub store: &'c mut Store,
    pub facts: &'c Facts,
    pub rules: &'c Rules,
    pub terms: &'c mut Terms,
    pub oracle: &'c mut dyn Oracle,
    pub budget: &'c mut Budget,
    pub work: Work,
}

/// What one compilation has made so far.
#[derive(Default)]
pub struct Work {
    /// What the body or the relation in hand depends on.
    topics: Vec<Topic>,
    /// The new relations, each with what it depends on.
    created: IndexMap<RelationId, Vec<Topic>, FxBuildHasher>,
    undefined: VecDeque<(RelationId, Node, Definition)>,
}

impl Compiler<'_> {
    /// Also returns the new components, each after those that it reads.
    pub fn compile(mut self, goals: impl FnOnce(&mut Self) -> Flow<Vec<Goal>>) -> Flow<(Compiled, Vec<ComponentId>)> {
        let compiled = goals(&mut self).and_then(|goals| {
            let topics = std::mem::take(&mut self.work.topics);
            self.define_all().map(|()| Compiled { goals, topics })
        });
        match compiled {
            Ok(compiled) => {
                Ok((compiled, component::form(self.program, &self.store.tables, self.terms, self.work.created)))
            }
            Err(stop) => {
                for &id in self.work.created.keys() {
                    let relation = self.program.remove_relation(id);
                    for table in [relation.full, relation.answers] {
                        self.store.tables.release(table);
                    }
                }
                Err(stop)
            }
        }
    }

    pub fn goals(&mut self, layer: Layer, conjunction: &Conjunction) -> Flow<Vec<Goal>> {
        let mut goals = Vec::new();
        for matrix in &conjunction.matrices {
            self.add_goals(layer, matrix, &mut goals)?;
        }
        for branches in &conjunction.disjunctions {
            goals.push(deep(|| self.conditional_disjunction(layer, branches))?);
        }
        for (aggregation, args) in &conjunction.aggregates {
            goals.push(Goal::Atom(Target::Relation(deep(|| self.aggregate(layer, aggregation))?), args.clone()));
        }
        // A guard goes before the comparisons that it guards.
        let (guards, others): (Vec<_>, Vec<_>) = conjunction.tests.iter().cloned().partition(Test::is_guard);
        goals.extend(guards.into_iter().chain(others).map(Goal::Test));
        for negation in &conjunction.negations {
            goals.push(Goal::Not(deep(|| self.goals(layer, &negation.question))?, negation.shared.clone()));
        }
        goals.extend(conjunction.independence.iter().cloned().map(Goal::Independent));
        Ok(goals)
    }

    fn add_goals(&mut self, layer: Layer, matrix: &Matrix, goals: &mut Vec<Goal>) -> Flow {
        match matrix {
            Matrix::Literal(literal) => goals.push(self.atom(layer, literal)?),
            Matrix::And(parts) => parts.iter().try_for_each(|part| deep(|| self.add_goals(layer, part, goals)))?,
            Matrix::Or(parts) => goals.extend(deep(|| self.disjunction(layer, matrix, parts))?),
        }
        Ok(())
    }

    fn atom(&mut self, layer: Layer, literal: &Literal) -> Flow<Goal> {
        self.budget.spend(4)?;
        let predicate = literal.predicate;
        let plain = layer.without_violations();
        let atom = |this: &mut Self, predicate| {
            Flow::Ok(Goal::Atom(this.target(Node { layer: plain, predicate })?, literal.args.clone()))
        };
        if layer == plain {
            return atom(self, predicate);
        }
        let violated =
            super::constraint::violated(self.terms, Predicate { positive: !predicate.positive, ..predicate });
        self.work.topics.push(Topic::Predicate(violated));
        match self.rules.defining(violated) {
            [] => atom(self, predicate),
            _ => Ok(Goal::Or(vec![vec![atom(self, predicate)?], vec![atom(self, violated)?]])),
        }
    }

    /// Where the rows of a node are, or will be.
    fn target(&mut self, node: Node) -> Flow<Target> {
        if let Some(&relation) = self.program.nodes.get(&node) {
            return Ok(Target::Relation(relation));
        }
        let mut topics = vec![Topic::Predicate(node.predicate)];
        self.oracle.topics(node, &mut topics);
        let told = Contents { store: self.store, facts: self.facts, rules: self.rules, terms: self.terms };
        let definition = self.oracle.define(node, told)?;
        let is_only_told = matches!(&definition, Definition::Rules { told: Some(_), bridges } if bridges.is_empty())
            && self.rules.defining(node.predicate).is_empty();
        if is_only_told || node.layer == Layer::TOLD {
            self.work.topics.extend(topics);
            return Ok(Target::Table(self.store.table(node.predicate)));
        }
        let relation = self.new_relation(Some(node), node.predicate.arity as usize);
        self.work.created[&relation] = topics;
        self.work.undefined.push_back((relation, node, definition));
        Ok(Target::Relation(relation))
    }

    fn new_relation(&mut self, node: Option<Node>, width: usize) -> RelationId {
        let id = RelationId(self.program.relations.insert(Relation {
            node,
            rules: Vec::new(),
            alternative: None,
            wandering: None,
            theory: None,
            grouping: None,
            component: ComponentId::default(),
            full: self.store.tables.create(width),
            answers: self.store.tables.create(width + 1),
        }));
        self.program.nodes.extend(node.map(|node| (node, id)));
        self.work.created.insert(id, Vec::new());
        id
    }

    fn define_all(&mut self) -> Flow {
        while let Some((relation, node, definition)) = self.work.undefined.pop_front() {
            self.budget.spend(16)?;
            let first_helper = self.work.created.len();
            match definition {
                Definition::Theory(theory) => {
                    if let Target::Relation(input) = self.target(theory.input)? {
                        self.program.relations[relation.0].theory = Some((theory, input));
                    }
                }
                Definition::Rules { told, bridges } => {
                    let mut rules = told.map(|layer| self.told_rules(node, layer)).transpose()?.unwrap_or_default();
                    for bridge in &bridges {
                        let goals = self.bridge_goals(bridge)?;
                        rules.push(bridge_rule(node, bridge, goals));
                    }
                    self.define(relation, rules);
                }
            }
            // The relations that the compiler made up for this one go when it does.
            let mut topics = std::mem::take(&mut self.work.topics);
            topics.append(&mut self.work.created[&relation]);
            let topics = distinct(&topics);
            for (&helper, inherited) in &mut self.work.created[first_helper..] {
                if self.program[helper].node.is_none() {
                    self.budget.spend(topics.len())?;
                    inherited.clone_from(&topics);
                }
            }
            self.work.created[&relation] = topics;
        }
        Ok(())
    }

    fn define(&mut self, relation: RelationId, mut rules: Vec<FlatRule>) {
        if let Some(transitive) = closure::find(self.terms, relation, &rules) {
            let base = self.new_relation(None, self.store.tables[self.program[relation].full].width());
            let linear = closure::linearise(self.terms, transitive, rules, relation, base);
            self.program.relations[base.0].rules = linear.base.into_iter().map(Arc::new).collect();
            self.program.relations[relation.0].alternative = linear.alternative;
            rules = linear.closure;
        }
        self.program.relations[relation.0].rules = rules.into_iter().map(Arc::new).collect();
    }

    /// The predicate's facts, and its rules with their bodies read in the layer.
    fn told_rules(&mut self, node: Node, layer: Layer) -> Flow<Vec<FlatRule>> {
        let facts = Target::Table(self.store.table(node.predicate));
        let mut rules = vec![FlatRule::copy(facts, node.predicate.variables())];
        for told in self.rules.defining(node.predicate) {
            let goals = self.goals(layer, &told.body.conjunction)?;
            for head in told.heads.iter().filter(|head| head.predicate == node.predicate) {
                let rule = FlatRule {
                    head: head.args.clone(),
                    goals: goals.clone(),
                    variables: told.body.spellings.len() as u32,
                    spellings: Arc::new(told.body.spellings.clone()),
                    reason: Reason::Told(told.clone(), node),
                };
                self.flatten(rule, &mut rules)?;
            }
        }
        Ok(rules)
    }

    pub fn bridge_goals(&mut self, bridge: &Bridge) -> Flow<Vec<Goal>> {
        let mut goals = Vec::new();
        for (node, args) in &bridge.body {
            goals.push(Goal::Atom(self.target(*node)?, args.clone()));
        }
        if let (Some((profile, label)), Some(&Goal::Atom(Target::Relation(theory), _))) =
            (bridge.requires, goals.first())
        {
            // To find all subjects, the planner can then start from the few profiles that imply the label.
            let width = self.store.tables[self.program[theory].full].width();
            let listing = std::iter::repeat_n(Term::NIL, width - 2).chain([LISTING_SLOT, profile]).collect();
            goals.extend([Goal::Atom(Target::Relation(theory), listing), Goal::Implies(theory, profile, label)]);
        }
        Ok(goals)
    }

    /// Takes the disjunctions out of a rule. One becomes a rule for each branch. Several would
    /// multiply that way, so each becomes a relation of its own.
    fn flatten(&mut self, mut rule: FlatRule, out: &mut Vec<FlatRule>) -> Flow {
        self.budget.spend(rule.goals.len())?;
        let disjunctions: Vec<usize> =
            (0..rule.goals.len()).filter(|&at| matches!(rule.goals[at], Goal::Or(_))).collect();
        if let [only] = disjunctions[..]
            && let Goal::Or(branches) = rule.goals.remove(only)
        {
            for branch in branches {
                let mut variant = rule.clone();
                variant.goals.splice(only..only, branch);
                deep(|| self.flatten(variant, out))?;
            }
            return Ok(());
        }
        let mut uses = FxHashMap::<Term, usize>::default();
        if !disjunctions.is_empty() {
            let head = self.terms.variables(rule.head.iter().copied());
            let all = rule.goals.iter().flat_map(|goal| goal.variables(self.terms)).chain(head);
            for variable in all {
                *uses.entry(variable).or_default() += 1;
            }
        }
        for at in disjunctions {
            let variables = goal::variables(self.terms, [&rule.goals[at]]);
            let head: Args = variables.into_iter().filter(|variable| uses[variable] > 1).collect();
            let relation = self.new_relation(None, head.len());
            let call = Goal::Atom(Target::Relation(relation), head.clone());
            let goals = vec![std::mem::replace(&mut rule.goals[at], call)];
            let variables = rule.variables;
            let spellings = rule.spellings.clone();
            let mut branches = Vec::new();
            self.flatten(FlatRule { head, goals, variables, spellings, reason: Reason::Piece }, &mut branches)?;
            self.program.relations[relation.0].rules = branches.into_iter().map(Arc::new).collect();
        }
        out.push(rule);
        Ok(())
    }
}

/// Each atom of a body names its topics again, and each relation that is made up for the body gets them all.
fn distinct(topics: &[Topic]) -> Vec<Topic> {
    topics.iter().copied().collect::<IndexSet<_, FxBuildHasher>>().into_iter().collect()
}

pub fn bridge_rule(node: Node, bridge: &Bridge, goals: Vec<Goal>) -> FlatRule {
    let head = bridge.head.clone();
    let variables = bridge.variables;
    FlatRule { head, goals, variables, spellings: Arc::default(), reason: Reason::Bridge(node) }
}
