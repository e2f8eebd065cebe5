//! The goals for a disjunction.
//!
//! By definition a disjunction is distributed into clauses, each of which must contain an instance
//! of a fact. Where no disjunctive knowledge bears on it, that is the same as trying its branches in
//! turn, which is far cheaper. So clauses are made only where they can make a difference.

use super::Compiler;
use crate::flow::Flow;
use crate::logic::Literal;
use crate::logic::body::Conjunction;
use crate::logic::matrix::Matrix;
use crate::rules::goal::Goal;
use crate::rules::oracle::{Contents, Layer, Node};
use crate::store::{Predicate, Topic};
use crate::syntax::ast::{Comparison, Expression, Test};
use crate::term::Args;
use indexmap::IndexMap;

/// This many terms, or branches with conditions, are tried together in every combination.
const MOST_COMBINED: usize = 6;

/// Each set of numbers below `count` that is not empty. Of too many, each one alone and all together.
fn subsets(count: usize) -> Vec<Vec<usize>> {
    if count > MOST_COMBINED {
        return (0..count).map(|one| vec![one]).chain([(0..count).collect()]).collect();
    }
    (1..1 << count).map(|set| (0..count).filter(|member| set >> member & 1 == 1).collect()).collect()
}

impl Compiler<'_> {
    pub(super) fn disjunction(&mut self, layer: Layer, whole: &Matrix, parts: &[Matrix]) -> Flow<Vec<Goal>> {
        if parts.iter().filter(|part| self.is_reached(layer, part)).count() > 1 {
            return whole.clauses()?.into_iter().map(|clause| self.clause_goal(layer, clause)).collect();
        }
        let mut branches = vec![Vec::new(); parts.len()];
        for (part, branch) in parts.iter().zip(&mut branches) {
            self.add_goals(layer, part, branch)?;
        }
        Ok(vec![Goal::Or(branches)])
    }

    /// One branch holds, or the conditions of several do, and their formulas hold by cases.
    pub(super) fn conditional_disjunction(&mut self, layer: Layer, parts: &[Conjunction]) -> Flow<Goal> {
        let mut branches = parts.iter().map(|part| self.goals(layer, part)).collect::<Flow<Vec<_>>>()?;
        let reached: Vec<&Conjunction> =
            parts.iter().filter(|part| part.matrices.iter().any(|matrix| self.is_reached(layer, matrix))).collect();
        for subset in subsets(reached.len()).into_iter().filter(|subset| subset.len() > 1) {
            let (mut together, mut cases) = (Conjunction::default(), Vec::new());
            for part in subset.into_iter().map(|at| reached[at].clone()) {
                cases.push(Matrix::joined(true, part.matrices));
                together.tests.extend(part.tests);
                together.aggregates.extend(part.aggregates);
                together.negations.extend(part.negations);
                together.disjunctions.extend(part.disjunctions);
                together.independence.extend(part.independence);
            }
            together.matrices.push(Matrix::joined(false, cases));
            branches.push(self.by_cases(layer, &together)?);
        }
        Ok(Goal::Or(branches))
    }

    /// The goals for branches together, without the ways in which one of them holds alone. Those have
    /// their own branch, and might leave the conditions of the others without values.
    fn by_cases(&mut self, layer: Layer, together: &Conjunction) -> Flow<Vec<Goal>> {
        let mut goals = self.goals(layer, together)?;
        let mut some_by_cases = Vec::new();
        for goal in &goals {
            if let Goal::Or(ways) = goal
                && let Some([Goal::Clause(_, literals)]) = ways.last().map(Vec::as_slice)
            {
                some_by_cases.extend(ways[literals.len()..].iter().cloned());
            }
        }
        goals.insert(0, Goal::Or(some_by_cases));
        Ok(goals)
    }

    /// Whether disjunctive knowledge speaks of one of the matrix's predicates.
    fn is_reached(&mut self, layer: Layer, matrix: &Matrix) -> bool {
        let mut found = false;
        matrix.each_literal(&mut |&Literal { predicate, .. }| {
            self.work.topics.push(Topic::Clauses(predicate));
            found |= self.facts.clauses.mentions(predicate) || self.is_described(layer, predicate);
        });
        found
    }

    fn is_described(&mut self, layer: Layer, predicate: Predicate) -> bool {
        let told = Contents { store: self.store, facts: self.facts, rules: self.rules, terms: self.terms };
        self.oracle.describes(Node { layer: layer.without_violations(), predicate }, told)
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
        for subset in subsets(by_term.len()) {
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
        branches.push(vec![Goal::Clause(layer.without_violations(), clause)]);
        Ok(Goal::Or(branches))
    }
}
