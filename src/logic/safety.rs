//! Refuses a condition whose variable nothing could bind, in any order of the conjuncts and whatever
//! a caller supplies. Whether it does get a value is found out when the condition is reached.

use super::body::Conjunction;
use super::equation::{Use, as_unification, use_of, variables};
use crate::limits::deep;
use crate::problem::Problem;
use crate::syntax::ast::Test;
use crate::syntax::print::Printer;
use crate::term::{Bindings, Term, Terms};
use rustc_hash::FxHashSet;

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

/// The variables that may have values, and the equations between terms that pass values on.
#[derive(Clone)]
pub(super) struct Supply<'s> {
    bound: FxHashSet<Term>,
    unifier: Bindings,
    /// The variables that no equation is solved for.
    unsolved: &'s [Term],
}

impl<'s> Supply<'s> {
    pub fn new(variables: u32, given: &[Term], unsolved: &'s [Term]) -> Supply<'s> {
        Supply { bound: given.iter().copied().collect(), unifier: Bindings::new(variables), unsolved }
    }

    /// A variable of a condition that nothing can bind.
    pub fn lacking(mut self, terms: &mut Terms, conjunction: &Conjunction) -> Option<Term> {
        let mut tests = conjunction.tests.iter().collect();
        self.take(terms, conjunction, &mut tests);
        let outside_branches = self.clone();
        self.take_branches(terms, conjunction, None, &mut tests);
        let stuck = conjunction.tests.iter().find_map(|test| self.run(terms, test).err());
        let under_not = || {
            conjunction.negations.iter().find_map(|negation| {
                let free = negation.shared.iter().find(|variable| !self.bound.contains(variable)).copied();
                let inner = Some(&negation.question).filter(|question| question.has_conditions());
                free.or_else(|| deep(|| self.clone().lacking(terms, inner?)))
            })
        };
        stuck.or_else(under_not).or_else(|| {
            conjunction.disjunctions.iter().enumerate().find_map(|(at, branches)| {
                let mut beside = outside_branches.clone();
                let mut tests = conjunction.tests.iter().collect();
                beside.take_branches(terms, conjunction, Some(at), &mut tests);
                branches.iter().find_map(|branch| {
                    let mut inside = beside.clone();
                    let mut tests = tests.iter().copied().chain(&branch.tests).collect();
                    inside.take(terms, branch, &mut tests);
                    deep(|| inside.lacking(terms, branch))
                })
            })
        })
    }

    /// Takes in what the conjunction's own literals bind, and runs the tests that then can.
    fn take(&mut self, terms: &mut Terms, conjunction: &Conjunction, waiting: &mut Vec<&Test>) {
        for matrix in &conjunction.matrices {
            matrix.each_literal(&mut |literal| self.bound.extend(terms.variables(literal.args.iter().copied())));
        }
        for (_, args) in &conjunction.aggregates {
            self.bound.extend(terms.variables(args.iter().copied()));
        }
        for [a, b] in conjunction.tests.iter().filter_map(as_unification) {
            // Terms that do not unify give no solution, and so need no value.
            if !self.unifier.unify(terms, a, b) {
                self.bound.extend(terms.variables([a, b]));
            }
        }
        loop {
            let before = self.bound.len();
            self.spread(terms, waiting);
            waiting.retain(|test| as_unification(test).is_some() || self.run(terms, test).is_err());
            if self.bound.len() == before {
                return;
            }
            waiting.reverse();
        }
    }

    /// Takes in what any branch may bind, but for those of one disjunction.
    fn take_branches<'c>(
        &mut self,
        terms: &mut Terms,
        conjunction: &'c Conjunction,
        except: Option<usize>,
        waiting: &mut Vec<&'c Test>,
    ) {
        let others = conjunction.disjunctions.iter().enumerate().filter(|(at, _)| Some(*at) != except);
        for branch in others.flat_map(|(_, branches)| branches) {
            let outside = self.unifier.mark();
            waiting.extend(&branch.tests);
            self.take(terms, branch, waiting);
            deep(|| self.take_branches(terms, branch, None, waiting));
            self.unifier.undo(outside);
        }
    }

    /// Passes values along the unifications.
    fn spread(&mut self, terms: &mut Terms, tests: &[&Test]) {
        let equated = terms.variables(tests.iter().copied().filter_map(as_unification).flatten());
        let mut parts = |variable: Term| {
            let value = self.unifier.resolve(terms, variable);
            (variable, terms.variables([value]))
        };
        for (variable, parts) in equated.into_iter().map(&mut parts).collect::<Vec<_>>() {
            if self.bound.contains(&variable) {
                self.bound.extend(parts);
            } else if parts.iter().all(|part| self.bound.contains(part)) {
                self.bound.insert(variable);
            }
        }
    }

    fn run(&mut self, terms: &Terms, test: &Test) -> Result<(), Term> {
        if as_unification(test).is_some() {
            return Ok(());
        }
        match use_of(terms, test, |variable| self.bound.contains(&variable))? {
            Use::Solve(variable) if self.unsolved.contains(&variable) => return Err(variable),
            _ => self.bound.extend(variables(terms, &test.sides)),
        }
        Ok(())
    }
}
