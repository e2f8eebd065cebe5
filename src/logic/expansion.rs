//! Spells out `optional`, and the value of an aggregate with no solution, by `|` and `not`:
//!
//! ```text
//! optional capital(C, K)        capital(C, K) | not capital(C, _)
//! N = count(X : in(X, C))       N = count(X : in(X, C)) | N = 0 & not _ = count(X : in(X, C))
//! ```
//!
//! Both depend on which variables the conjuncts around them bind. A group that only the aggregate
//! itself can bind has no empty case, and an `optional` that builds on another is tried after it.

use super::equation::{self, Use};
use crate::limits::deep;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Aggregate, Comparison, Expression, Formula, NO_SPELLING, Spellings, Test};
use crate::term::{Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Each `optional` that builds on another may double the formula, and so does each aggregate inside another.
const MOST_STEPS: usize = 10_000;
/// A copy of an aggregate is a whole body to check and compile.
const STEPS_PER_COPY: usize = 4;

type Variables = FxHashSet<Term>;

struct Expansion<'e> {
    terms: &'e mut Terms,
    spellings: Spellings,
    steps: usize,
}

/// The formula spelled out, with the spellings of its variables, if there is anything to spell out.
pub fn expand(terms: &mut Terms, formula: &Formula, spellings: &[Term]) -> Checked<Option<(Formula, Spellings)>> {
    let mut is_needed = false;
    formula.each(&mut |part| {
        is_needed |=
            matches!(part, Formula::Optional(_)) || matches!(part, Formula::Aggregate(aggregate) if aggregate.is_total)
    });
    if !is_needed {
        return Ok(None);
    }
    let mut expansion = Expansion { terms, spellings: spellings.to_vec(), steps: 0 };
    Ok(Some((expansion.conjunction(formula.conjuncts(), &Variables::default())?, expansion.spellings)))
}

/// Adds the variables that the conjuncts are sure to bind, or with `perhaps`, those that they may bind.
fn bind(terms: &Terms, conjuncts: &[Formula], perhaps: bool, bound: &mut Variables) {
    loop {
        let before = bound.len();
        for conjunct in conjuncts {
            match conjunct {
                Formula::Unless(_) => {}
                Formula::Optional(_) if !perhaps => {}
                Formula::Aggregate(aggregate) => {
                    let groups = aggregate.groups.iter().copied().filter(|_| perhaps);
                    bound.extend(terms.variables(groups.chain([aggregate.result])));
                }
                Formula::Test(test) => {
                    if let Ok(Use::Assign(_) | Use::Solve(_)) = equation::use_of(terms, test, |v| bound.contains(&v)) {
                        bound.extend(equation::variables(terms, &test.sides));
                    }
                }
                Formula::Or(branches) if !perhaps => {
                    let after = |branch| deep(|| bound_after(terms, branch, false, bound));
                    let common = branches.iter().map(after).reduce(|all, one| &all & &one);
                    bound.extend(common.into_iter().flatten());
                }
                Formula::And(_) | Formula::Or(_) | Formula::Quantified(..) | Formula::Optional(_) => {
                    deep(|| bind(terms, conjunct.parts(), perhaps, bound))
                }
                _ => bound.extend(conjunct.free_variables(terms)),
            }
        }
        // Only an equation waits for what others bind.
        let waits = |conjunct: &Formula| conjunct.has_conditions() && conjuncts.len() > 1;
        if bound.len() == before || !conjuncts.iter().any(waits) {
            return;
        }
    }
}

fn bound_after(terms: &Terms, formula: &Formula, perhaps: bool, before: &Variables) -> Variables {
    let mut bound = before.clone();
    bind(terms, formula.conjuncts(), perhaps, &mut bound);
    bound
}

impl Expansion<'_> {
    fn fresh(&mut self, spelling: Term) -> Term {
        self.spellings.push(spelling);
        Term::variable(self.spellings.len() as u32 - 1)
    }

    fn spend(&mut self, steps: usize) -> Checked<()> {
        self.steps += steps;
        if self.steps <= MOST_STEPS {
            return Ok(());
        }
        Err(Problem::new("this formula is too large once its `optional`s and aggregates are spelled out")
            .advise("give parts of it rules of their own"))
    }

    fn conjunction(&mut self, conjuncts: &[Formula], outer: &Variables) -> Checked<Formula> {
        self.spend(1)?;
        let mut bound = outer.clone();
        bind(self.terms, conjuncts, false, &mut bound);
        let (mut optionals, others): (Vec<&Formula>, Vec<&Formula>) =
            conjuncts.iter().partition(|part| matches!(part, Formula::Optional(_)));
        let mut parts: Vec<Formula> =
            others.into_iter().map(|part| deep(|| self.conjunct(part, &bound))).collect::<Checked<_>>()?;
        while !optionals.is_empty() {
            parts.push(deep(|| self.optional(&mut optionals, &bound))?);
        }
        Ok(Formula::all_of(parts))
    }

    fn conjunct(&mut self, formula: &Formula, bound: &Variables) -> Checked<Formula> {
        let mut formula = formula.clone();
        if formula.has_conditions() {
            for part in formula.parts_mut() {
                *part = self.conjunction(part.conjuncts(), bound)?;
            }
        }
        let Formula::Aggregate(aggregate) = &mut formula else { return Ok(formula) };
        let supplied = bound_after(self.terms, &aggregate.question, true, &Variables::default());
        let is_given = |variable: &Term| bound.contains(variable) || !supplied.contains(variable);
        let is_total = std::mem::take(&mut aggregate.is_total)
            && self.terms.variables(aggregate.groups.iter().copied()).iter().all(is_given);
        let Some(empty) = aggregate.fold.of_nothing().filter(|_| is_total) else { return Ok(formula) };
        let mut nested = 0;
        aggregate.question.each(&mut |part| nested += usize::from(matches!(part, Formula::Aggregate(_))));
        self.spend(nested * STEPS_PER_COPY)?;
        let sides = [aggregate.result, empty].map(Expression::Term);
        let any = Formula::Aggregate(Box::new(Aggregate { result: self.fresh(NO_SPELLING), ..(**aggregate).clone() }));
        let test = Formula::Test(Box::new(Test { comparison: Comparison::Equal, sides }));
        Ok(Formula::Or(vec![formula, Formula::And(vec![test, Formula::Unless(Box::new(any))])]))
    }

    /// Takes the first of the `optional`s, with those that build on it.
    fn optional(&mut self, optionals: &mut Vec<&Formula>, bound: &Variables) -> Checked<Formula> {
        let question = &optionals.remove(0).parts()[0];
        let inner = &bound_after(self.terms, question, true, bound) - bound;
        let mut reached = inner.clone();
        let mut later = Vec::new();
        optionals.retain(|&other| {
            let variables = other.open_variables(self.terms);
            let builds_on_it = variables.iter().any(|variable| reached.contains(variable));
            if builds_on_it {
                reached.extend(variables.into_iter().filter(|variable| !bound.contains(variable)));
                later.push(other.clone());
            }
            !builds_on_it
        });
        let found = self.conjunction(&[question.conjuncts(), &later].concat(), bound)?;
        let required = question.conjuncts().iter().filter(|part| !matches!(part, Formula::Optional(_)));
        let mut copy = Formula::And(required.cloned().collect());
        let open = question.open_variables(self.terms);
        let mut renamed = FxHashMap::default();
        let is_kept =
            |variable: &Term| bound.contains(variable) || (open.contains(variable) && !inner.contains(variable));
        let mut rename = |variable: Term| {
            if is_kept(&variable) {
                variable
            } else {
                *renamed.entry(variable).or_insert_with(|| {
                    self.spellings.push(self.spellings[variable.index()]);
                    Term::variable(self.spellings.len() as u32 - 1)
                })
            }
        };
        copy.map_terms(&mut |term| self.terms.substitute(term, &mut rename));
        // One that has nothing else to go by would match all its rows.
        let mut anchored = bound.clone();
        later.retain(|other| {
            let variables = other.open_variables(self.terms);
            let is_anchored = variables.iter().any(|variable| anchored.contains(variable));
            anchored.extend(variables.into_iter().filter(|_| is_anchored));
            is_anchored
        });
        later.insert(0, Formula::Unless(Box::new(copy)));
        Ok(Formula::Or(vec![found, self.conjunction(&later, bound)?]))
    }
}
