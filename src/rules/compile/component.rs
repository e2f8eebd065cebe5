//! Groups new relations into components, and works out whether each is sure to be finite.
//!
//! A rule *builds* if it can put a new term or number in its head. A component that builds and
//! recurses may be infinite, so it is only ever run from a subgoal.

use super::closure;
use crate::graph::Condensation;
use crate::logic::FEW_OPEN_ROWS;
use crate::logic::equation::{self, Use};
use crate::rules::goal::{self, Goal, Target};
use crate::rules::program::{Component, ComponentId, FlatRule, Program, RelationId};
use crate::store::{Table, Tables, Topic};
use crate::syntax::ast::{Comparison, Expression, Test};
use crate::term::{Kind, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// Returns the new components, each after those that it reads.
pub fn form(
    program: &mut Program,
    tables: &Tables,
    terms: &Terms,
    created: IndexMap<RelationId, Vec<Topic>, FxBuildHasher>,
) -> Vec<ComponentId> {
    if created.is_empty() {
        return Vec::new();
    }
    let relations: Vec<RelationId> = created.keys().copied().collect();
    let mut edges = Vec::new();
    for (vertex, &relation) in relations.iter().enumerate() {
        let read = program[relation].rules.iter().flat_map(|rule| goal::relations(&rule.goals));
        edges.extend(read.filter_map(|read| created.get_index_of(&read)).map(|read| (vertex, read)));
        // A theory and its input are run together.
        if let Some(input) = program[relation].theory.as_ref().and_then(|(_, input)| created.get_index_of(input)) {
            edges.extend([(vertex, input), (input, vertex)]);
        }
    }
    let add = |vertices: Vec<usize>| {
        let members: Vec<RelationId> = vertices.into_iter().map(|vertex| relations[vertex]).collect();
        let topics: Vec<Topic> = members.iter().flat_map(|member| &created[member]).copied().collect();
        let component = study(program, tables, terms, members);
        for &member in component.members.iter().filter(|_| component.is_datalog) {
            program.relations[member.0].wandering = closure::wandering(member, &program[member].rules);
        }
        program.add(component, topics)
    };
    Condensation::new(relations.len(), edges).components.into_iter().map(add).collect()
}

/// Whether a fact such as `next(X, s(X))` can make new terms.
fn builds(table: &Table) -> bool {
    table.open_rows().len() > FEW_OPEN_ROWS || table.open_rows().flatten().any(|term| term.kind() == Kind::OpenCompound)
}

/// Everything that the members read outside the component has its own already.
fn study(program: &Program, tables: &Tables, terms: &Terms, members: Vec<RelationId>) -> Component {
    let inside: FxHashSet<RelationId> = members.iter().copied().collect();
    let has_theory = members.iter().any(|&member| program[member].theory.is_some());
    let has_optimum = members.len() > 1 && members.iter().any(|&member| program[member].grouping.is_some());
    let mut component = Component {
        is_always_whole: has_theory || has_optimum,
        is_plain: true,
        is_datalog: true,
        is_view: true,
        is_finite: true,
        ..Component::default()
    };
    let (mut is_recursive, mut any_builds) = (false, false);
    for rule in members.iter().flat_map(|&member| &program[member].rules) {
        let mut values = Values::default();
        component.is_view &= rule.goals.iter().filter(|goal| goal.is_search()).count() <= 1
            && goal::relations(&rule.goals).iter().all(|called| inside.contains(called));
        for goal in &rule.goals {
            component.is_plain &= matches!(goal, Goal::Atom(..) | Goal::Implies(..));
            // Arithmetic could fail on a row that no call asks for.
            component.is_view &= match goal {
                Goal::Test(test) => test.sides.iter().all(|side| matches!(side, Expression::Term(_))),
                Goal::Not(inner, _) => inner.iter().all(|goal| matches!(goal, Goal::Atom(..))),
                _ => true,
            };
            if let Goal::Clause(..) = goal {
                component.is_datalog = false;
                values.stored.extend(goal.variables(terms));
            }
            goal.each_atom(0, &mut |target, args, nots| {
                let is_finite = match target {
                    Target::Table(table) => {
                        component.is_datalog &= !tables[table].has_open_rows();
                        !builds(&tables[table])
                    }
                    Target::Relation(relation) if inside.contains(&relation) => {
                        is_recursive = true;
                        values.passed.extend(args);
                        true
                    }
                    Target::Relation(relation) => {
                        component.inputs.insert(program[relation].component);
                        program[program[relation].component].is_finite
                    }
                };
                if nots == 0 {
                    let kind = if is_finite { &mut values.stored } else { &mut values.made };
                    kind.extend(terms.variables(args.iter().copied()));
                }
            });
        }
        let head = terms.variables(rule.head.iter().copied());
        component.is_datalog &= head.iter().all(|variable| values.stored.contains(variable));
        values.follow_equations(terms, rule);
        let is_built = |arg: &Term| arg.kind() == Kind::OpenCompound;
        component.calls_grow |= values.passed.iter().any(|arg| is_built(arg) || values.made.contains(arg));
        any_builds |=
            rule.head.iter().any(|arg| is_built(arg) || (values.made.contains(arg) && !values.stored.contains(arg)));
        let is_left_open = |variable: &Term| !values.made.contains(variable) && !rule.head.iter().any(is_built);
        component.is_finite &= head.iter().all(|variable| values.computed.contains(variable) || is_left_open(variable));
    }
    component.may_be_infinite = is_recursive && any_builds && !component.is_always_whole;
    component.is_finite &= !component.may_be_infinite;
    component.is_datalog &= !component.may_be_infinite && !component.calls_grow && !has_theory;
    component.is_datalog &= component.inputs.iter().all(|&input| program[input].is_datalog);
    component.is_view &= component.is_datalog;
    component.is_plain &= component.is_datalog && component.inputs.iter().all(|&input| program[input].is_plain);
    component.reads_theory = has_theory || component.inputs.iter().any(|&input| program[input].reads_theory);
    Component { members, ..component }
}

/// Where the variables of a rule get their values.
#[derive(Default)]
struct Values {
    /// From rows that exist already.
    stored: FxHashSet<Term>,
    /// Those, and what equations compute from them.
    computed: FxHashSet<Term>,
    /// Perhaps from an equation, or from a goal that makes terms.
    made: FxHashSet<Term>,
    /// The arguments of the recursive calls.
    passed: Vec<Term>,
}

impl Values {
    fn follow_equations(&mut self, terms: &Terms, rule: &FlatRule) {
        let equations = rule.goals.iter().filter_map(|goal| match goal {
            Goal::Test(test @ Test { comparison: Comparison::Equal, .. }) => Some(test),
            _ => None,
        });
        let equations: Vec<&Test> = equations.collect();
        self.made.extend(equations.iter().flat_map(|test| equation::variables(terms, &test.sides)));
        self.computed.clone_from(&self.stored);
        loop {
            let before = (self.stored.len(), self.computed.len());
            for test in equations.iter().chain(equations.iter().rev()) {
                // Taking a stored term apart makes nothing new.
                for [whole, parts] in equation::as_unification(test).into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
                    if whole.is_ground() || self.stored.contains(&whole) {
                        self.stored.extend(terms.variables([parts]));
                    }
                }
                let is_computed = |variable| self.computed.contains(&variable);
                if let Ok(Use::Assign(_) | Use::Solve(_)) = equation::use_of(terms, test, is_computed) {
                    self.computed.extend(equation::variables(terms, &test.sides));
                }
            }
            if before == (self.stored.len(), self.computed.len()) {
                return;
            }
        }
    }
}
