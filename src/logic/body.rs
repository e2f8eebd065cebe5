//! A question, a rule's body or a production's condition in normal form: a matrix to be entailed,
//! and the conditions beside it. A disjunction with conditions in it keeps its branches apart.

use super::Literal;
use super::aggregation::{AggregateCall, Aggregation};
use super::expansion::expand;
use super::matrix::{Matrix, check_size};
use super::normal::{Independence, Role, Skolemizer};
use super::safety::{Supply, unbound};
use crate::compute::Fold;
use crate::limits::deep;
use crate::problem::Checked;
use crate::store::Predicate;
use crate::syntax::ast::{Formula, Quantifier, Spellings, Test};
use crate::term::{Term, Terms};
use rustc_hash::FxHashMap;

/// How a body reads a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    Plain,
    Negated,
    /// Through an aggregate that needs all its rows.
    Folded(Fold),
    /// Through a `min` or a `max`, and nothing else.
    Optimised(Fold),
}

impl Reading {
    /// The reading of what stands so, inside what is read in this way.
    fn around(self, inner: Reading) -> Reading {
        match (self, inner) {
            (Reading::Plain, _) => inner,
            (Reading::Optimised(fold), _) => Reading::Folded(fold),
            _ => self,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Body {
    pub conjunction: Conjunction,
    /// One for each variable, the copies that normalising made included.
    pub spellings: Spellings,
}

#[derive(Clone, Debug, Default)]
pub struct Conjunction {
    pub matrices: Vec<Matrix>,
    pub tests: Vec<Test>,
    pub negations: Vec<Negation>,
    pub aggregates: Vec<AggregateCall>,
    /// Those with conditions, each as its branches.
    pub disjunctions: Vec<Vec<Conjunction>>,
    pub independence: Vec<Independence>,
}

/// `not Q`.
#[derive(Clone, Debug)]
pub struct Negation {
    pub question: Conjunction,
    /// Its variables that also stand outside it. The others are existential inside.
    pub shared: Vec<Term>,
}

/// How often each variable stands in the formula, counting once for each argument.
fn occurrences(terms: &Terms, formula: &Formula) -> FxHashMap<Term, usize> {
    let mut counts = FxHashMap::default();
    formula.each_term(&mut |term| terms.variables([term]).into_iter().for_each(|v| *counts.entry(v).or_default() += 1));
    counts
}

impl Body {
    /// `head` holds the arguments of a rule's head, which a question may bind.
    pub fn new(terms: &mut Terms, formula: &Formula, spellings: &[Term], head: &[Term]) -> Checked<Body> {
        let expanded = expand(terms, formula, spellings)?;
        let (formula, spellings) =
            expanded.as_ref().map_or((formula, spellings), |(formula, spellings)| (formula, spellings));
        check_size(formula)?;
        let head = terms.variables(head.iter().copied());
        let mut counts = occurrences(terms, formula);
        for &variable in &head {
            *counts.entry(variable).or_default() += 1;
        }
        let mut skolemizer = Skolemizer::new(terms, Role::Question, spellings.len(), 0);
        let conjunction = Conjunction::new(&mut skolemizer, formula, &Whole { counts: &counts, spellings })?;
        let body = Body::finish(conjunction, &skolemizer, spellings);
        if !body.conjunction.has_conditions() {
            return Ok(body);
        }
        // `N-1` is one variable. If nothing else has it, it is a slip, and not an unknown to solve for.
        let is_slip = |variable: &Term| counts[variable] == 1 && terms.text(spellings[variable.index()]).contains('-');
        let slips: Vec<Term> = counts.keys().copied().filter(is_slip).collect();
        match Supply::new(body.spellings.len() as u32, &head, &slips).lacking(terms, &body.conjunction) {
            Some(variable) => Err(unbound(terms, &body.spellings, variable)),
            None => Ok(body),
        }
    }

    /// The negation of a formula without its conditions. The variables of `scope` are existential.
    pub fn opposing(terms: &mut Terms, formula: &Formula, spellings: &[Term], scope: &[Term]) -> Body {
        let mut skolemizer = Skolemizer::new(terms, Role::Question, spellings.len(), 0);
        skolemizer.scope = scope.to_vec();
        let mut conjunction = Conjunction::default();
        conjunction.add_matrix(&mut skolemizer, formula, false);
        Body::finish(conjunction, &skolemizer, spellings)
    }

    /// The evidence against a solution, which gives values to `scope`. A branch whose condition is
    /// false of them needs none against it.
    pub fn opposing_solution(
        terms: &mut Terms,
        formula: &Formula,
        spellings: &[Term],
        scope: &[Term],
    ) -> Checked<Body> {
        if !has_conditional_branch(formula) {
            return Ok(Body::opposing(terms, formula, spellings, scope));
        }
        let against = against(formula, false);
        let mut counts = occurrences(terms, &against);
        for &variable in scope {
            *counts.entry(variable).or_default() += 1;
        }
        let mut skolemizer = Skolemizer::new(terms, Role::Question, spellings.len(), 0);
        let conjunction = Conjunction::new(&mut skolemizer, &against, &Whole { counts: &counts, spellings })?;
        Ok(Body::finish(conjunction, &skolemizer, spellings))
    }

    fn finish(conjunction: Conjunction, skolemizer: &Skolemizer, spellings: &[Term]) -> Body {
        Body { conjunction, spellings: skolemizer.origins.iter().map(|&origin| spellings[origin as usize]).collect() }
    }
}

fn has_conditional_branch(formula: &Formula) -> bool {
    formula
        .conjuncts()
        .iter()
        .any(|part| matches!(part, Formula::Or(_)) && part.has_conditions() && has_plain_part(part))
}

fn has_plain_part(formula: &Formula) -> bool {
    !formula.has_conditions() || (!formula.is_condition() && formula.parts().iter().any(has_plain_part))
}

/// The negation of a formula, where a condition counts as true unless it stands in a branch.
fn against(formula: &Formula, in_branch: bool) -> Formula {
    let all = |in_branch| formula.parts().iter().map(|part| deep(|| against(part, in_branch))).collect();
    match formula {
        _ if formula.is_condition() && in_branch => Formula::Unless(Box::new(formula.clone())),
        Formula::And(_) if formula.has_conditions() => Formula::Or(all(in_branch)),
        Formula::Or(_) if formula.has_conditions() => Formula::And(all(true)),
        _ => formula.clone().negated(),
    }
}

/// What is known of the variables of a whole body.
struct Whole<'w> {
    counts: &'w FxHashMap<Term, usize>,
    spellings: &'w [Term],
}

impl Conjunction {
    fn new(skolemizer: &mut Skolemizer, formula: &Formula, whole: &Whole) -> Checked<Conjunction> {
        let outer = std::mem::replace(&mut skolemizer.scope, formula.open_variables(skolemizer.terms));
        let mut conjunction = Conjunction::default();
        conjunction.add(skolemizer, formula, whole)?;
        skolemizer.scope = outer;
        Ok(conjunction)
    }

    fn add(&mut self, skolemizer: &mut Skolemizer, formula: &Formula, whole: &Whole) -> Checked<()> {
        match formula {
            Formula::And(parts) => parts.iter().try_for_each(|part| deep(|| self.add(skolemizer, part, whole)))?,
            Formula::Quantified(Quantifier::Exists, bound, body) => {
                skolemizer.scope.extend(bound);
                deep(|| self.add(skolemizer, body, whole))?;
                skolemizer.scope.truncate(skolemizer.scope.len() - bound.len());
            }
            Formula::Test(test) => self.tests.push((**test).clone()),
            Formula::Aggregate(aggregate) => {
                self.aggregates.push(deep(|| Aggregation::call(skolemizer.terms, aggregate, whole.spellings))?)
            }
            Formula::Unless(inner) => {
                let inside = occurrences(skolemizer.terms, inner);
                let mut shared: Vec<Term> =
                    inside.iter().filter(|&(v, n)| whole.counts[v] > *n).map(|(&v, _)| v).collect();
                shared.sort_unstable();
                self.negations
                    .push(Negation { question: deep(|| Conjunction::new(skolemizer, inner, whole))?, shared });
            }
            Formula::Or(parts) if formula.has_conditions() => {
                let (conditional, plain): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.has_conditions());
                let plain = (!plain.is_empty()).then(|| Formula::Or(plain.into_iter().cloned().collect()));
                let branch = |formula: &Formula| {
                    let mut branch = Conjunction::default();
                    deep(|| branch.add(skolemizer, formula, whole)).map(|()| branch)
                };
                self.disjunctions.push(plain.iter().chain(conditional).map(branch).collect::<Checked<_>>()?);
            }
            _ => self.add_matrix(skolemizer, formula, true),
        }
        Ok(())
    }

    fn add_matrix(&mut self, skolemizer: &mut Skolemizer, formula: &Formula, positive: bool) {
        match skolemizer.matrix(formula, positive) {
            Matrix::And(parts) => self.matrices.extend(parts),
            matrix => self.matrices.push(matrix),
        }
        self.independence.append(&mut skolemizer.independence);
    }

    pub fn has_conditions(&self) -> bool {
        !(self.tests.is_empty()
            && self.negations.is_empty()
            && self.disjunctions.is_empty()
            && self.aggregates.is_empty())
    }

    /// Visits each literal, and says how it is read, if the conjunction is read in this way.
    pub fn each_literal<'c>(&'c self, reading: Reading, visit: &mut impl FnMut(&'c Literal, Reading)) {
        for matrix in &self.matrices {
            matrix.each_literal(&mut |literal| visit(literal, reading));
        }
        for branch in self.disjunctions.iter().flatten() {
            branch.each_literal(reading, visit);
        }
        for (aggregation, _) in &self.aggregates {
            let fold = aggregation.fold();
            let inner = if fold.is_optimum() { Reading::Optimised(fold) } else { Reading::Folded(fold) };
            aggregation.body.conjunction.each_literal(reading.around(inner), visit);
        }
        for not in &self.negations {
            not.question.each_literal(reading.around(Reading::Negated), visit);
        }
    }

    pub fn predicates(&self) -> Vec<(Predicate, Reading)> {
        let mut found = Vec::new();
        self.each_literal(Reading::Plain, &mut |literal, reading| found.push((literal.predicate, reading)));
        found
    }
}
