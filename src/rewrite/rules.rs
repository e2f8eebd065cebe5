//! Rewrite rules that are used from left to right, modulo a theory. Of those that apply, the oldest does.
//! Each term's normal form is remembered, so a term that recurs is worked out once.

use super::index::{Index, Wanted};
use super::{Matcher, System, Theory};
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use crate::term::{Args, Renaming, Term, Terms};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// Why a term has no normal form.
#[derive(Debug)]
pub enum Halt {
    Limit(Limit),
    /// Rewriting this term leads back to it.
    Loop(Term),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}

/// Takes what a rule leaves of a multiset.
const REST: Term = Term::variable(1 << 28);

/// The numbers of the arguments that lead from a term to a subterm, from one.
pub type Position = Vec<usize>;

#[derive(Default)]
pub struct Rules {
    pub theory: Theory,
    /// A rule that is removed leaves a gap.
    rules: Vec<Option<[Term; 2]>>,
    index: Index<usize>,
    /// Those with a symbol of the theory on the left, which the index cannot tell apart.
    modulo: Vec<usize>,
    /// `None` for a term that is being worked on.
    normal: FxHashMap<Term, Option<Term>>,
}

/// A term that two rules apply to, and what each makes of it.
pub struct CriticalPair {
    pub sides: [Term; 2],
    pub peak: Term,
}

impl Rules {
    pub fn modulo(theory: Theory) -> Rules {
        Rules { theory, ..Rules::default() }
    }

    /// Whether the left side is no variable, and has each variable of the right.
    pub fn is_rule(terms: &Terms, [left, right]: [Term; 2]) -> bool {
        !left.is_variable() && terms.variables([left]) == terms.variables([left, right])
    }

    /// Returns its number.
    pub fn add(&mut self, terms: &mut Terms, sides: [Term; 2]) -> usize {
        let sides = sides.map(|side| self.theory.canonical(terms, side));
        let number = self.rules.len();
        if self.theory.governs_any(terms, sides[0]) {
            self.modulo.push(number)
        } else {
            self.index.insert(terms, sides[0], number)
        }
        self.rules.push(Some(sides));
        self.normal.clear();
        number
    }

    pub fn remove(&mut self, number: usize) {
        self.rules[number] = None;
        self.normal.clear();
    }

    pub fn get(&self, number: usize) -> Option<[Term; 2]> {
        self.rules[number]
    }

    pub fn all(&self) -> impl Iterator<Item = (usize, [Term; 2])> {
        self.rules.iter().enumerate().filter_map(|(number, rule)| Some((number, (*rule)?)))
    }

    pub fn normalise(&mut self, terms: &mut Terms, budget: &mut Budget, term: Term) -> Result<Term, Halt> {
        super::normalise(self, terms, budget, term).inspect_err(|_| self.normal.clear())
    }

    /// The rule that applies at the root, and what it gives.
    fn contract(&mut self, terms: &mut Terms, budget: &mut Budget, term: Term) -> Result<Option<(usize, Term)>, Limit> {
        let mut candidates =
            self.index.find(terms, term, Wanted::Generalisations, |&number| self.rules[number].is_some());
        candidates.extend(&self.modulo);
        candidates.sort_unstable();
        for number in candidates {
            let Some([left, right]) = self.rules[number] else { continue };
            let theory = &self.theory;
            let mut matcher = Matcher::default();
            let mut result = term;
            if !self.modulo.contains(&number) {
                if matcher.matches(terms, left, term) {
                    return Ok(Some((number, matcher.instance(terms, right))));
                }
            } else if theory.matches(terms, budget, [left, term], Some(REST), &mut |terms, matcher| {
                result = matcher.instance(terms, right);
                if let Some((symbol, rest)) = theory.bag_of(terms, left).zip(matcher.value(REST)) {
                    result = terms.apply(symbol, &[result, rest]);
                }
                // With a unit, a rule can match nothing at all.
                theory.canonical(terms, result) != term
            })? {
                return Ok(Some((number, result)));
            }
        }
        Ok(None)
    }

    /// The first step that [`Rules::normalise`] takes on a canonical term: its rule, its position, and the whole result.
    pub fn first_step(
        &mut self,
        terms: &mut Terms,
        budget: &mut Budget,
        term: Term,
    ) -> Result<Option<(usize, Position, Term)>, Limit> {
        if self.normal.get(&term) == Some(&Some(term)) {
            return Ok(None);
        }
        budget.spend(4)?;
        let (functor, mut args) = self.theory.split(terms, term);
        for at in 0..args.len() {
            if let Some((rule, mut position, result)) = deep(|| self.first_step(terms, budget, args[at]))? {
                position.insert(0, at + 1);
                args[at] = result;
                return Ok(Some((rule, position, self.theory.build(terms, functor, args))));
            }
        }
        let step = if term.is_variable() { None } else { self.contract(terms, budget, term)? };
        if step.is_none() {
            self.remember(term, term);
        }
        Ok(step.map(|(rule, result)| (rule, Position::new(), self.theory.canonical(terms, result))))
    }

    /// The subterms that are no variables, each with its position.
    pub fn subterms(&self, terms: &Terms, term: Term) -> Vec<(Position, Term)> {
        let mut found = Vec::from_iter((!term.is_variable()).then(|| (Position::new(), term)));
        let mut next = 0;
        while let Some((position, term)) = found.get(next).cloned() {
            let args = self.theory.split(terms, term).1.into_iter().zip(1..).filter(|(arg, _)| !arg.is_variable());
            found.extend(args.map(|(arg, at)| ([&position[..], &[at]].concat(), arg)));
            next += 1;
        }
        found
    }

    fn replaced(&self, terms: &mut Terms, term: Term, position: &[usize], new: Term) -> Term {
        let Some((&at, rest)) = position.split_first() else { return new };
        let (functor, mut args) = self.theory.split(terms, term);
        args[at - 1] = deep(|| self.replaced(terms, args[at - 1], rest, new));
        self.theory.build(terms, functor, args)
    }

    /// The rule, and where its root is associative, the same inside a larger multiset (Peterson and Stickel 1981).
    pub fn with_extension(&self, terms: &mut Terms, sides: [Term; 2]) -> Vec<[Term; 2]> {
        let Some(symbol) = self.theory.bag_of(terms, sides[0]) else { return vec![sides] };
        let rest = Term::variable(terms.variables(sides).last().map_or(0, |last| last.index() as u32 + 1));
        let extended = sides.map(|side| self.theory.bag(terms, symbol, &[side, rest]));
        if self.theory.unit(symbol).is_some() { vec![extended] } else { vec![sides, extended] }
    }

    /// Unifies a subterm with the left side of a rule, and replaces it by the right. Each result is the new term followed
    /// by the terms `beside` it, all under one unifier, with their variables numbered anew.
    pub fn narrow(
        &self,
        terms: &mut Terms,
        budget: &mut Budget,
        term: Term,
        (position, subterm): &(Position, Term),
        rule: [Term; 2],
        beside: &[Term],
    ) -> Result<Vec<Args>, Limit> {
        let may_fit = |part: Term| self.theory.may_collapse(terms, part);
        if terms.split(*subterm).0 != terms.split(rule[0]).0 && !may_fit(*subterm) && !may_fit(rule[0]) {
            return Ok(Vec::new());
        }
        let first = terms.variables(beside.iter().copied().chain([term])).last().map_or(0, |last| last.index() + 1);
        let rule = rule.map(|side| terms.substitute(side, &mut |old| Term::variable((first + old.index()) as u32)));
        let mut results = IndexSet::new();
        for [left, right] in self.with_extension(terms, rule) {
            let subject = [&[self.replaced(terms, term, position, right)], beside].concat();
            let subject = terms.apply(Term::TUPLE, &subject);
            for instance in self.theory.unify(terms, budget, [*subterm, left], subject)? {
                let instance = Renaming::default().term(terms, instance);
                results.insert(self.theory.canonical(terms, instance));
            }
        }
        Ok(results.into_iter().map(|result| terms.split(result).1.into()).collect())
    }

    /// Where the first rule applies inside the left side of the second (Knuth and Bendix 1970).
    pub fn critical_pairs(
        &self,
        terms: &mut Terms,
        budget: &mut Budget,
        inner: [Term; 2],
        outer: [Term; 2],
    ) -> Result<Vec<CriticalPair>, Limit> {
        let mut pairs = Vec::new();
        for [left, right] in self.with_extension(terms, outer) {
            for place in self.subterms(terms, left) {
                budget.spend(place.0.len() + 1)?;
                for made in self.narrow(terms, budget, left, &place, inner, &[right, left])? {
                    if made[0] != made[1] {
                        pairs.push(CriticalPair { sides: [made[0], made[1]], peak: made[2] });
                    }
                }
            }
        }
        Ok(pairs)
    }
}

impl System for Rules {
    type Error = Halt;

    fn theory(&self) -> &Theory {
        &self.theory
    }

    #[inline]
    fn recall(&mut self, term: Term) -> Result<Option<Term>, Halt> {
        match self.normal.entry(term) {
            std::collections::hash_map::Entry::Occupied(known) => known.get().map(Some).ok_or(Halt::Loop(term)),
            std::collections::hash_map::Entry::Vacant(place) => Ok(*place.insert(None)),
        }
    }

    #[inline]
    fn remember(&mut self, term: Term, normal: Term) {
        self.normal.insert(term, Some(normal));
    }

    fn step(&mut self, terms: &mut Terms, budget: &mut Budget, term: Term, _: bool) -> Result<Option<Term>, Limit> {
        Ok(self.contract(terms, budget, term)?.map(|(_, result)| result))
    }
}
