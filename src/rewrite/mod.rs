//! What the prover and the commands on equations share: term orders, an index, matching, and rewriting to a normal form.
//!
//! Rewriting is innermost: the arguments of a term come first, from left to right.

mod diophantine;
pub mod index;
mod matching;
mod order;
mod rules;
mod theory;
mod unify;

pub use matching::Matcher;
pub use order::{Order, Precedence};
pub use rules::{Halt, Rules};
pub use theory::Theory;

use crate::budget::{Budget, Limit};
use crate::limits::deep;
use crate::term::{Term, Terms};
use smallvec::SmallVec;

/// Rewrite rules, and what is remembered of them.
pub trait System {
    type Error: From<Limit>;

    fn theory(&self) -> &Theory;

    /// The normal form of a term that is about to be worked on, if it is known.
    fn recall(&mut self, term: Term) -> Result<Option<Term>, Self::Error>;

    fn remember(&mut self, term: Term, normal: Term);

    /// One step at the root of a term whose arguments are normal. `is_whole` says that it stands in no other.
    fn step(
        &mut self,
        terms: &mut Terms,
        budget: &mut Budget,
        term: Term,
        is_whole: bool,
    ) -> Result<Option<Term>, Limit>;
}

pub fn normalise<S: System>(
    system: &mut S,
    terms: &mut Terms,
    budget: &mut Budget,
    term: Term,
) -> Result<Term, S::Error> {
    normal_form(system, terms, budget, term, true)
}

fn normal_form<S: System>(
    system: &mut S,
    terms: &mut Terms,
    budget: &mut Budget,
    mut term: Term,
    is_whole: bool,
) -> Result<Term, S::Error> {
    let mut passed = SmallVec::<[Term; 4]>::new();
    while !term.is_variable() {
        if let Some(normal) = system.recall(term)? {
            term = normal;
            break;
        }
        budget.spend(4)?;
        passed.push(term);
        let (functor, mut args) = system.theory().split(terms, term);
        let mut has_changed = system.theory().is_commutative(functor, args.len());
        for arg in &mut args {
            let normal = deep(|| normal_form(system, terms, budget, *arg, false))?;
            has_changed |= std::mem::replace(arg, normal) != normal;
        }
        let rebuilt = if has_changed { system.theory().build(terms, functor, args) } else { term };
        match if rebuilt == term { system.step(terms, budget, term, is_whole)? } else { Some(rebuilt) } {
            Some(next) => term = next,
            None => break,
        }
    }
    for earlier in passed {
        system.remember(earlier, term);
    }
    Ok(term)
}
