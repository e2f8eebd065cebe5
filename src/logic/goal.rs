//! Turns a body into goals over the relations of one layer.
//!
//! By definition a disjunction is distributed into clauses, each of which must contain an instance
//! of a fact. Where no disjunctive knowledge bears on it, that is the same as trying its branches in
//! turn, which is far cheaper. So clauses are made only where they can make a difference.

use super::body::{Conjunction, expression_variables};
use super::matrix::Matrix;
use super::normal::Independence;
use super::oracle::{Contents, Label, Layer, Node};
use super::store::TableId;
use super::{Flow, Literal, Predicate, RelationId, Solver};
use crate::limits::deep;
use crate::syntax::ast::{Comparison, Expression, Test};
use crate::term::{Args, Term, Terms};
use indexmap::IndexMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Table(TableId),
    /// Rows that are worked out when they are asked for.
    Relation(RelationId),
}

#[derive(Clone, Debug)]
pub enum Goal {
    Atom(Target, Args),
    Or(Vec<Vec<Goal>>),
    /// A told clause of several literals has an instance among these.
    Clause(Layer, Vec<Literal>),
    Test(Test),
    /// The goals, and their variables that also stand outside.
    Not(Vec<Goal>, Vec<Term>),
    Independent(Independence),
    /// The profile in this variable implies the label, in the theory.
    Implies(RelationId, Term, Label),
}

/// Literals on this many different terms are tried in every combination as being on one term.
const MERGED_TERMS: usize = 6;

impl Goal {
    /// The variables that it shares with the goals around it.
    pub fn variables(&self, terms: &Terms) -> Vec<Term> {
        match self {
            Goal::Atom(_, args) => terms.variables(args.iter().copied()),
            Goal::Or(branches) => {
                deep(|| terms.variables(branches.iter().flatten().flat_map(|goal| goal.variables(terms))))
            }
            Goal::Clause(_, literals) => terms.variables(literals.iter().flat_map(|literal| literal.args.clone())),
            Goal::Test(test) => terms.variables(test.sides.iter().flat_map(|side| expression_variables(terms, side))),
            Goal::Not(_, shared) => shared.clone(),
            Goal::Independent(independence) => independence.variables.clone(),
            Goal::Implies(_, profile, _) => vec![*profile],
        }
    }

    /// Visits each atom, and says whether it is under a `not`.
    pub fn each_atom<'g>(&'g self, negated: bool, visit: &mut impl FnMut(Target, &'g Args, bool)) {
        deep(|| match self {
            Goal::Atom(target, args) => visit(*target, args, negated),
            Goal::Or(branches) => branches.iter().flatten().for_each(|goal| goal.each_atom(negated, visit)),
            Goal::Not(goals, _) => goals.iter().for_each(|goal| goal.each_atom(true, visit)),
            _ => {}
        });
    }
}

impl Solver<'_> {
    pub fn goals(&mut self, layer: Layer, conjunction: &Conjunction) -> Flow<Vec<Goal>> {
        let mut goals = Vec::new();
        for matrix in &conjunction.matrices {
            self.add_goals(layer, matrix, &mut goals)?;
        }
        goals.extend(conjunction.tests.iter().cloned().map(Goal::Test));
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
            Matrix::Or(parts) if self.may_hold_by_cases(layer, parts) => {
                for clause in matrix.clauses()? {
                    goals.push(self.clause_goal(layer, clause)?);
                }
            }
            Matrix::Or(parts) => {
                let mut branches = vec![Vec::new(); parts.len()];
                for (part, branch) in parts.iter().zip(&mut branches) {
                    deep(|| self.add_goals(layer, part, branch))?;
                }
                goals.push(Goal::Or(branches));
            }
        }
        Ok(())
    }

    fn atom(&mut self, layer: Layer, literal: &Literal) -> Flow<Goal> {
        Ok(Goal::Atom(self.target(Node { layer, predicate: literal.predicate })?, literal.args.clone()))
    }

    pub(super) fn is_described(&mut self, layer: Layer, predicate: Predicate) -> bool {
        self.oracle
            .describes(Node { layer, predicate }, Contents { store: self.store, rules: self.rules, terms: self.terms })
    }

    /// Whether the disjunction might follow although none of its branches does: disjunctive
    /// knowledge must then reach at least two of them.
    fn may_hold_by_cases(&mut self, layer: Layer, branches: &[Matrix]) -> bool {
        let reached = |branch: &&Matrix| {
            let mut found = false;
            branch.each_literal(&mut |&Literal { predicate, .. }| {
                found |= self.store.clauses.mentions(predicate) || self.is_described(layer, predicate);
            });
            found
        };
        branches.iter().filter(reached).nth(1).is_some()
    }

    fn clause_goal(&mut self, layer: Layer, clause: Vec<Literal>) -> Flow<Goal> {
        if let [literal] = &clause[..] {
            return self.atom(layer, literal);
        }
        let mut branches = Vec::new();
        let mut by_term = IndexMap::<&Args, Vec<_>>::new();
        for literal in &clause {
            branches.push(vec![self.atom(layer, literal)?]);
            if self.is_described(layer, literal.predicate) {
                by_term.entry(&literal.args).or_default().push(literal.predicate);
            }
        }
        let groups = by_term.len();
        let subsets: Vec<Vec<usize>> = if groups <= MERGED_TERMS {
            (1..1 << groups).map(|set| (0..groups).filter(|group| set >> group & 1 == 1).collect()).collect()
        } else {
            (0..groups).map(|group| vec![group]).collect()
        };
        for subset in subsets {
            let chosen: Vec<_> = subset.iter().filter_map(|&group| by_term.get_index(group)).collect();
            let args = *chosen[0].0;
            let parts: Vec<_> = chosen.iter().flat_map(|(_, predicates)| predicates.iter().copied()).collect();
            if parts.len() < 2 || chosen.iter().any(|(other, _)| other.len() != args.len()) {
                continue;
            }
            let pairs = chosen[1..].iter().flat_map(|(other, _)| args.iter().zip(other.iter()));
            let equal =
                |(&a, &b)| Goal::Test(Test { comparison: Comparison::Equal, sides: [a, b].map(Expression::Term) });
            let mut branch: Vec<Goal> = pairs.map(equal).collect();
            let predicate = self.oracle.union(&parts);
            branch.push(self.atom(layer, &Literal { predicate, args: args.clone() })?);
            branches.push(branch);
        }
        branches.push(vec![Goal::Clause(layer, clause)]);
        Ok(Goal::Or(branches))
    }

    /// Drops what cannot match the facts as they are now, and says whether the rest still can.
    pub fn prune(&self, goals: &mut [Goal]) -> bool {
        goals.iter_mut().all(|goal| match goal {
            Goal::Atom(Target::Table(table), _) => self.store.tables[*table].count() > 0,
            Goal::Or(branches) => {
                branches.retain_mut(|branch| deep(|| self.prune(branch)));
                !branches.is_empty()
            }
            _ => true,
        })
    }
}
