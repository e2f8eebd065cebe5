//! Finds values for the variables of a pattern that make it a target, whose own variables are left alone.
//! Modulo a theory both are canonical, and the ways of sharing out a multiset are tried in turn.

use super::Theory;
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use crate::term::{Args, Term, Terms};
use smallvec::SmallVec;

#[derive(Default)]
pub struct Matcher(pub SmallVec<[(Term, Term); 8]>);

impl Matcher {
    pub fn value(&self, variable: Term) -> Option<Term> {
        self.0.iter().find(|&&(known, _)| known == variable).map(|&(_, value)| value)
    }

    pub fn instance(&self, terms: &mut Terms, pattern: Term) -> Term {
        terms.substitute(pattern, &mut |variable| self.value(variable).unwrap_or(variable))
    }

    pub fn matches(&mut self, terms: &Terms, pattern: Term, target: Term) -> bool {
        self.matches_but(terms, [pattern, target], |_| false)
    }

    /// The same, without the pairs that `sets_aside` takes.
    #[inline]
    fn matches_but(&mut self, terms: &Terms, pair: [Term; 2], mut sets_aside: impl FnMut([Term; 2]) -> bool) -> bool {
        let mut pending = SmallVec::<[[Term; 2]; 16]>::from_slice(&[pair]);
        while let Some([pattern, target]) = pending.pop() {
            let ((f, xs), (g, ys)) = (terms.split(pattern), terms.split(target));
            match self.value(pattern) {
                None if pattern.is_variable() => self.0.push((pattern, target)),
                None if !pattern.is_ground() && sets_aside([pattern, target]) => {}
                None if !pattern.is_ground() && f == g && xs.len() == ys.len() => {
                    pending.extend(xs.iter().zip(ys).map(|(&x, &y)| [x, y]))
                }
                value if value.unwrap_or(pattern) == target && (value.is_some() || pattern.is_ground()) => {}
                _ => return false,
            }
        }
        true
    }
}

/// Patterns that are to share out targets, under an associative symbol.
#[derive(Clone)]
struct Bag {
    symbol: Term,
    patterns: Args,
    targets: Args,
}

/// What is still to be matched.
#[derive(Clone, Default)]
struct Tasks {
    pairs: Vec<[Term; 2]>,
    bags: Vec<Bag>,
}

/// Says whether a match is the one that is wanted.
type Accept<'a> = &'a mut dyn FnMut(&mut Terms, &Matcher) -> bool;

struct Search<'s> {
    theory: &'s Theory,
    terms: &'s mut Terms,
    budget: &'s mut Budget,
    matcher: Matcher,
    accept: Accept<'s>,
    /// A variable that may take no element, even where there is no unit. It then gets no value.
    optional: Option<Term>,
}

impl Theory {
    /// Whether some match is accepted. With `rest`, a pattern may leave some of its multiset to that variable.
    pub fn matches(
        &self,
        terms: &mut Terms,
        budget: &mut Budget,
        [pattern, target]: [Term; 2],
        rest: Option<Term>,
        accept: Accept,
    ) -> Result<bool, Limit> {
        let mut tasks = Tasks::default();
        match self.bag_of(terms, pattern).zip(rest) {
            Some((symbol, rest)) => {
                let [mut patterns, targets] = [pattern, target].map(|side| self.elements(terms, symbol, side));
                patterns.push(rest);
                tasks.bags.push(Bag { symbol, patterns, targets });
            }
            None => tasks.pairs.push([pattern, target]),
        }
        Search { theory: self, terms, budget, matcher: Matcher::default(), accept, optional: rest }.solve(tasks)
    }
}

impl Search<'_> {
    fn solve(&mut self, tasks: Tasks) -> Result<bool, Limit> {
        self.budget.spend(8 + tasks.bags.iter().map(|bag| bag.targets.len()).sum::<usize>())?;
        let bound = self.matcher.0.len();
        let is_found = deep(|| self.solve_pairs(tasks))?;
        self.matcher.0.truncate(bound);
        Ok(is_found)
    }

    fn solve_pairs(&mut self, mut tasks: Tasks) -> Result<bool, Limit> {
        let (theory, terms) = (self.theory, &*self.terms);
        while let Some(pair @ [pattern, target]) = tasks.pairs.pop() {
            if let Some(symbol) = theory.bag_of(terms, pattern) {
                let [patterns, targets] = pair.map(|side| theory.elements(terms, symbol, side));
                tasks.bags.push(Bag { symbol, patterns, targets });
            } else if theory.governs(terms, pattern) {
                let ((f, &[a, b]), (g, &[c, d])) = (terms.split(pattern), terms.split(target)) else {
                    return Ok(false);
                };
                let mut swapped = tasks.clone();
                tasks.pairs.extend([[a, c], [b, d]]);
                swapped.pairs.extend([[a, d], [b, c]]);
                return Ok(f == g && (self.solve(tasks)? || (c != d && self.solve(swapped)?)));
            } else if !self.matcher.matches_but(terms, pair, |sides| {
                theory.governs(terms, sides[0]).then(|| tasks.pairs.push(sides)).is_some()
            }) {
                return Ok(false);
            }
        }
        if !tasks.bags.iter_mut().all(|bag| self.cancel(bag)) {
            return Ok(false);
        }
        // A pattern that takes one element goes before those that may take many, and a small multiset before a large one.
        let choices = tasks
            .bags
            .iter()
            .enumerate()
            .flat_map(|(bag, contents)| contents.patterns.iter().enumerate().map(move |pattern| (bag, pattern)));
        let cost = |&(bag, (_, &pattern)): &(usize, (usize, &Term))| {
            let Bag { patterns, targets, .. } = &tasks.bags[bag];
            (
                patterns.len() > 1,
                self.is_flexible(pattern),
                targets.len(),
                patterns.len() - patterns.iter().filter(|&&other| other == pattern).count(),
            )
        };
        let Some((bag, (at, _))) = choices.min_by_key(cost) else {
            return Ok((self.accept)(self.terms, &self.matcher));
        };
        self.share_out(&tasks, bag, at)
    }

    fn is_flexible(&self, pattern: Term) -> bool {
        pattern.is_variable() || self.theory.may_collapse(self.terms, pattern)
    }

    /// Takes out the patterns whose values are known, with those values. Says whether the rest may match.
    fn cancel(&self, bag: &mut Bag) -> bool {
        let value = |pattern: Term| if pattern.is_ground() { Some(pattern) } else { self.matcher.value(pattern) };
        for element in bag
            .patterns
            .iter()
            .filter_map(|&pattern| value(pattern))
            .flat_map(|bound| self.theory.elements(self.terms, bag.symbol, bound))
        {
            let Some(at) = bag.targets.iter().position(|&target| target == element) else { return false };
            bag.targets.remove(at);
        }
        bag.patterns.retain(|pattern| value(*pattern).is_none());
        !bag.patterns.is_empty() || bag.targets.is_empty()
    }

    /// Tries each share of the targets for one pattern.
    fn share_out(&mut self, tasks: &Tasks, bag: usize, at: usize) -> Result<bool, Limit> {
        let Bag { symbol, patterns, targets } = &tasks.bags[bag];
        let pattern = patterns[at];
        let copies = patterns.iter().filter(|&&other| other == patterns[at]).count();
        let runs: Vec<&[Term]> = targets.chunk_by(|a, b| a == b).filter(|run| run.len() >= copies).collect();
        let attempt = |search: &mut Self, share: &[Term]| {
            if share.is_empty() && search.theory.unit(*symbol).is_none() && Some(pattern) != search.optional {
                return Ok(false);
            }
            let mut tasks = tasks.clone();
            tasks.bags[bag].patterns.retain(|other| *other != pattern);
            for element in share.iter().cycle().take(copies * share.len()) {
                let targets = &mut tasks.bags[bag].targets;
                if let Some(at) = targets.iter().position(|target| target == element) {
                    targets.remove(at);
                }
            }
            let is_given = !share.is_empty() || Some(pattern) != search.optional;
            if is_given {
                tasks.pairs.push([pattern, search.theory.bag(search.terms, *symbol, share)]);
            }
            search.solve(tasks)
        };
        if !self.is_flexible(pattern) {
            let root = self.terms.split(pattern).0;
            for run in runs {
                if self.terms.split(run[0]).0 == root && attempt(self, &run[..1])? {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
        // How many of each run are taken, from the most down, like the digits of a number.
        let most: Vec<usize> = runs.iter().map(|run| run.len() / copies).collect();
        let mut taken = most.clone();
        loop {
            if attempt(
                self,
                &Args::from_iter(runs.iter().zip(&taken).flat_map(|(run, &count)| &run[..count]).copied()),
            )? {
                return Ok(true);
            }
            let Some(digit) = taken.iter().position(|&count| count > 0).filter(|_| patterns.len() > copies) else {
                return Ok(false);
            };
            taken[digit] -= 1;
            taken[..digit].copy_from_slice(&most[..digit]);
        }
    }
}
