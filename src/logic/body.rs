//! A question, a rule's body or a production's condition in normal form: a matrix to be entailed,
//! and the conditions beside it. A disjunction with conditions in it keeps its branches apart.

use super::Literal;
use super::matrix::{Matrix, check_size};
use super::normal::{Independence, Role, Skolemizer};
use super::safety::{Supply, unbound};
use crate::limits::deep;
use crate::problem::Checked;
use crate::store::Predicate;
use crate::syntax::ast::{Formula, Quantifier, Spellings, Test};
use crate::term::{Term, Terms};
use rustc_hash::FxHashMap;

/// Whether answers show a variable with this spelling.
pub fn is_reported(terms: &Terms, spelling: Term) -> bool {
    !terms.text(spelling).trim_start_matches('?').starts_with('_')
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

/// Splits a formula under its leading `!E`s from the variables that they bind.
pub fn strip_existentials(mut formula: &Formula) -> (Vec<Term>, &Formula) {
    let mut leading = Vec::new();
    while let Formula::Quantified(Quantifier::Exists, bound, body) = formula {
        leading.extend(bound);
        formula = body;
    }
    (leading, formula)
}

/// The free variables of a formula, without those that stand only under `not`.
pub fn open_variables(terms: &Terms, formula: &Formula) -> Vec<Term> {
    fn outside(formula: &Formula, found: &mut Vec<Term>) {
        match formula {
            Formula::Unless(_) => {}
            Formula::And(_) | Formula::Or(_) | Formula::Quantified(..) => {
                formula.parts().iter().for_each(|part| outside(part, found))
            }
            _ => formula.each_term(&mut |term| found.push(term)),
        }
    }
    let mut found = Vec::new();
    outside(formula, &mut found);
    let found = terms.variables(found);
    formula.free_variables(terms).into_iter().filter(|variable| found.binary_search(variable).is_ok()).collect()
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
        check_size(formula)?;
        let head = terms.variables(head.iter().copied());
        let mut counts = occurrences(terms, formula);
        head.iter().for_each(|&variable| *counts.entry(variable).or_default() += 1);
        let mut skolemizer = Skolemizer::new(terms, Role::Question, spellings.len(), 0);
        let conjunction = Conjunction::new(&mut skolemizer, formula, &counts);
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
    pub fn opposing_solution(terms: &mut Terms, formula: &Formula, spellings: &[Term], scope: &[Term]) -> Body {
        if !has_conditional_branch(formula) {
            return Body::opposing(terms, formula, spellings, scope);
        }
        let against = against(formula, false);
        let mut counts = occurrences(terms, &against);
        scope.iter().for_each(|&variable| *counts.entry(variable).or_default() += 1);
        let mut skolemizer = Skolemizer::new(terms, Role::Question, spellings.len(), 0);
        let conjunction = Conjunction::new(&mut skolemizer, &against, &counts);
        Body::finish(conjunction, &skolemizer, spellings)
    }

    fn finish(conjunction: Conjunction, skolemizer: &Skolemizer, spellings: &[Term]) -> Body {
        Body { conjunction, spellings: skolemizer.origins.iter().map(|&origin| spellings[origin as usize]).collect() }
    }
}

fn has_conditional_branch(formula: &Formula) -> bool {
    formula.conjuncts().iter().any(|part| matches!(part, Formula::Or(_)) && part.has_conditions())
}

/// The negation of a formula, where a condition counts as true unless it stands in a branch.
fn against(formula: &Formula, in_branch: bool) -> Formula {
    let all = |in_branch| formula.parts().iter().map(|part| deep(|| against(part, in_branch))).collect();
    match formula {
        Formula::Test(_) | Formula::Unless(_) if in_branch => Formula::Unless(Box::new(formula.clone())),
        Formula::And(_) if formula.has_conditions() => Formula::Or(all(in_branch)),
        Formula::Or(_) if formula.has_conditions() => Formula::And(all(true)),
        _ => formula.clone().negated(),
    }
}

impl Conjunction {
    fn new(skolemizer: &mut Skolemizer, formula: &Formula, counts: &FxHashMap<Term, usize>) -> Conjunction {
        let outer = std::mem::replace(&mut skolemizer.scope, open_variables(skolemizer.terms, formula));
        let mut conjunction = Conjunction::default();
        conjunction.add(skolemizer, formula, counts);
        skolemizer.scope = outer;
        conjunction
    }

    fn add(&mut self, skolemizer: &mut Skolemizer, formula: &Formula, counts: &FxHashMap<Term, usize>) {
        deep(|| match formula {
            Formula::And(parts) => parts.iter().for_each(|part| self.add(skolemizer, part, counts)),
            Formula::Quantified(Quantifier::Exists, bound, body) => {
                skolemizer.scope.extend(bound);
                self.add(skolemizer, body, counts);
                skolemizer.scope.truncate(skolemizer.scope.len() - bound.len());
            }
            Formula::Test(test) => self.tests.push((**test).clone()),
            Formula::Unless(inner) => {
                let inside = occurrences(skolemizer.terms, inner);
                let mut shared: Vec<Term> = inside.iter().filter(|&(v, n)| counts[v] > *n).map(|(&v, _)| v).collect();
                shared.sort_unstable();
                self.negations.push(Negation { question: Conjunction::new(skolemizer, inner, counts), shared });
            }
            Formula::Or(parts) if formula.has_conditions() => {
                let (conditional, plain): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.has_conditions());
                let plain = (!plain.is_empty()).then(|| Formula::Or(plain.into_iter().cloned().collect()));
                let branch = |formula: &Formula| {
                    let mut branch = Conjunction::default();
                    branch.add(skolemizer, formula, counts);
                    branch
                };
                self.disjunctions.push(plain.iter().chain(conditional).map(branch).collect());
            }
            _ => self.add_matrix(skolemizer, formula, true),
        });
    }

    fn add_matrix(&mut self, skolemizer: &mut Skolemizer, formula: &Formula, positive: bool) {
        match skolemizer.matrix(formula, positive) {
            Matrix::And(parts) => self.matrices.extend(parts),
            matrix => self.matrices.push(matrix),
        }
        self.independence.append(&mut skolemizer.independence);
    }

    pub fn has_conditions(&self) -> bool {
        !self.tests.is_empty() || !self.negations.is_empty() || !self.disjunctions.is_empty()
    }

    /// Visits each literal, and says whether it is under a `not`.
    pub fn each_literal<'c>(&'c self, negated: bool, visit: &mut impl FnMut(&'c Literal, bool)) {
        self.matrices.iter().for_each(|matrix| matrix.each_literal(&mut |literal| visit(literal, negated)));
        self.disjunctions.iter().flatten().for_each(|branch| branch.each_literal(negated, visit));
        self.negations.iter().for_each(|negation| negation.question.each_literal(true, visit));
    }

    pub fn predicates(&self) -> Vec<(Predicate, bool)> {
        let mut found = Vec::new();
        self.each_literal(false, &mut |literal, negated| found.push((literal.predicate, negated)));
        found
    }
}
