//! A question, a rule's body or a production's condition in normal form: a matrix to be entailed,
//! and the conditions beside it. A variable of a condition that nothing can bind is refused here.

use super::matrix::{Matrix, check_size};
use super::normal::{Independence, Role, Skolemizer};
use super::{Literal, Predicate};
use crate::limits::deep;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Comparison, Expression, Formula, Quantifier, Spellings, Test};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

pub type Variables = FxHashSet<Term>;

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
    pub independence: Vec<Independence>,
}

/// `not Q`.
#[derive(Clone, Debug)]
pub struct Negation {
    pub question: Conjunction,
    /// Its variables that also stand outside it. The others are existential inside.
    pub shared: Vec<Term>,
}

pub fn expression_variables(terms: &Terms, expression: &Expression) -> Vec<Term> {
    let mut operands = Vec::new();
    expression.each_term(&mut |term| operands.push(term));
    terms.variables(operands)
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
            Formula::And(_) | Formula::Quantified(..) => formula.parts().iter().for_each(|part| outside(part, found)),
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
        match body.conjunction.unbound(terms, &Variables::default(), &head) {
            Some(variable) => Err(unbound(terms, &body.spellings, variable)),
            None => Ok(body),
        }
    }

    /// The negation of a formula without its conditions. The variables of `scope` are existential.
    pub fn opposing(terms: &mut Terms, formula: &Formula, spellings: &[Term], scope: &[Term]) -> Body {
        let mut skolemizer = Skolemizer::new(terms, Role::Question, spellings.len(), 0);
        skolemizer.scope = scope.to_vec();
        let matrices = vec![skolemizer.matrix(formula, false)];
        let independence = std::mem::take(&mut skolemizer.independence);
        Body::finish(Conjunction { matrices, independence, ..Conjunction::default() }, &skolemizer, spellings)
    }

    fn finish(conjunction: Conjunction, skolemizer: &Skolemizer, spellings: &[Term]) -> Body {
        Body { conjunction, spellings: skolemizer.origins.iter().map(|&origin| spellings[origin as usize]).collect() }
    }
}

/// The error for a variable that has no value where it needs one.
pub fn unbound(terms: &Terms, spellings: &[Term], variable: Term) -> Box<Problem> {
    let word = Printer::spelled(terms, spellings).brief(&variable);
    let advice = if word.contains('-') {
        format!("subtraction needs spaces: `{}`", word.replace('-', " - "))
    } else {
        format!("add a conjunct that gives `{word}` a value, such as `p({word})`")
    };
    Problem::new(format!("nothing binds `{word}`")).advise(advice).about(word)
}

/// The variables that a test needs before it can run, and those that it then binds.
pub fn test_flow(terms: &Terms, test: &Test, is_bound: impl Fn(&Term) -> bool) -> Result<Vec<Term>, Term> {
    let sides = [0, 1].map(|side| expression_variables(terms, &test.sides[side]));
    let missing = |side: usize| sides[side].iter().find(|variable| !is_bound(variable)).copied();
    let receives =
        |side: usize| test.comparison == Comparison::Equal && matches!(test.sides[side], Expression::Term(_));
    match (missing(0), missing(1)) {
        (None, None) => Ok(Vec::new()),
        (Some(_), None) if receives(0) => Ok(sides[0].clone()),
        (None, Some(_)) if receives(1) => Ok(sides[1].clone()),
        (Some(_), Some(variable)) if receives(0) => Err(variable),
        (Some(variable), _) | (None, Some(variable)) => Err(variable),
    }
}

/// Whether the test is `term = term`, which can run with nothing bound.
pub fn is_unification(test: &Test) -> bool {
    test.comparison == Comparison::Equal && test.sides.iter().all(|side| matches!(side, Expression::Term(_)))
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
            _ => {
                match skolemizer.matrix(formula, true) {
                    Matrix::And(parts) => self.matrices.extend(parts),
                    matrix => self.matrices.push(matrix),
                }
                self.independence.append(&mut skolemizer.independence);
            }
        });
    }

    /// A variable of a condition that nothing binds. The caller of a rule may bind those of `head`
    /// for a comparison, but what `not` asks must not depend on who calls.
    fn unbound(&self, terms: &Terms, outer: &Variables, head: &[Term]) -> Option<Term> {
        if self.tests.is_empty() && self.negations.is_empty() {
            return None;
        }
        let mut bound = outer.clone();
        for matrix in &self.matrices {
            matrix.each_literal(&mut |literal| bound.extend(terms.variables(literal.args.iter().copied())));
        }
        let mut waiting: Vec<&Test> = self.tests.iter().collect();
        run_tests(terms, &mut waiting, &mut bound);
        let mut for_negations = bound.clone();
        bound.extend(head);
        for_negations.extend(run_tests(terms, &mut waiting, &mut bound));
        let stuck = waiting.iter().filter(|test| !is_unification(test));
        let stuck = stuck.filter_map(|test| test_flow(terms, test, |variable| bound.contains(variable)).err()).next();
        stuck.or_else(|| {
            self.negations.iter().find_map(|negation| {
                let free = negation.shared.iter().find(|variable| !for_negations.contains(variable));
                free.copied().or_else(|| negation.question.unbound(terms, &for_negations, &[]))
            })
        })
    }

    /// Visits each literal, and says whether it is under a `not`.
    pub fn each_literal<'c>(&'c self, negated: bool, visit: &mut impl FnMut(&'c Literal, bool)) {
        self.matrices.iter().for_each(|matrix| matrix.each_literal(&mut |literal| visit(literal, negated)));
        self.negations.iter().for_each(|negation| negation.question.each_literal(true, visit));
    }

    pub fn predicates(&self) -> Vec<(Predicate, bool)> {
        let mut found = Vec::new();
        self.each_literal(false, &mut |literal, negated| found.push((literal.predicate, negated)));
        found
    }
}

/// Removes the tests that can run, in any order, and returns the variables that they bind.
fn run_tests(terms: &Terms, waiting: &mut Vec<&Test>, bound: &mut Variables) -> Vec<Term> {
    let mut gained = Vec::new();
    loop {
        let before = waiting.len();
        waiting.retain(|test| {
            let flow = test_flow(terms, test, |variable| bound.contains(variable));
            bound.extend(flow.iter().flatten());
            gained.extend(flow.iter().flatten());
            flow.is_err()
        });
        if waiting.len() == before {
            return gained;
        }
        waiting.reverse();
    }
}
