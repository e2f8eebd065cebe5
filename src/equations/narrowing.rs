//! Solves equations by narrowing (Fay 1979; Hullot 1980), breadth first. A goal is kept in normal form, and what has a
//! constructor on both sides is taken apart at once. Where the rules only match on constructors, a term is narrowed
//! only where a rule demands it.
//!
//! The answers are complete if the rules converge: they go downhill in some order, and their critical pairs are joinable.

use super::{MOST_STEPS, Rewriter, place};
use crate::budget::Budget;
use crate::explanation::{Explanation, Line};
use crate::kb::Env;
use crate::rewrite::{Halt, Order, Precedence};
use crate::syntax::print::{Printer, letters};
use crate::term::{Args, Renaming, Term, Terms};
use rustc_hash::FxHashSet;

type Place = (Vec<usize>, Term);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Goal {
    equations: Vec<[Term; 2]>,
    /// Of the question's variables, as the arguments of one term.
    values: Term,
}

#[derive(Clone)]
enum Move {
    Start,
    Unify,
    Decompose,
    /// With this rule, at this position of an equation.
    Narrow(usize, Vec<usize>),
}

pub struct Narrowing<'n, 'e> {
    rewriter: &'n mut Rewriter<'e>,
    /// The symbols at the roots of the rules.
    defined: FxHashSet<Term>,
    /// The rules have only constructors and distinct variables under their roots.
    is_by_constructors: bool,
    /// Each with the one that it came from, and how.
    goals: Vec<(Goal, usize, Move)>,
    seen: FxHashSet<Goal>,
    expanded: usize,
    /// The goals that are solved, and not yet given.
    solved: Vec<usize>,
    given: Vec<usize>,
    needs_no_sifting: bool,
}

impl Goal {
    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        std::iter::once(&mut self.values).chain(self.equations.iter_mut().flatten())
    }

    /// The values, and then the sides.
    fn from_terms(terms: &[Term]) -> Goal {
        Goal { values: terms[0], equations: terms[1..].chunks_exact(2).map(|pair| [pair[0], pair[1]]).collect() }
    }
}

impl<'n, 'e> Narrowing<'n, 'e> {
    pub fn new(
        rewriter: &'n mut Rewriter<'e>,
        env: &mut Env,
        equations: &[[Term; 2]],
        variables: &[Term],
    ) -> Result<Self, Halt> {
        let (rules, terms) = (&rewriter.rules, &mut env.terms);
        let defined: FxHashSet<Term> = rules.all().map(|(_, [left, _])| terms.split(left).0).collect();
        let is_by_constructors = rules.all().all(|(_, [left, _])| {
            let subterms = rules.subterms(terms, left);
            let mut variables = FxHashSet::default();
            let mut args = subterms.iter().flat_map(|&(_, subterm)| terms.split(subterm).1);
            !rules.theory.governs_any(terms, left)
                && args.all(|&arg| {
                    if arg.is_variable() { variables.insert(arg) } else { !defined.contains(&terms.split(arg).0) }
                })
        });
        let is_whole = terms.variables(equations.iter().flatten().copied()).len() == variables.len();
        let needs_no_sifting =
            defined.is_empty() && is_whole && matches!(equations, &[only] if rules.theory.is_elementary(terms, only));
        let start = Goal { equations: equations.to_vec(), values: terms.apply(Term::TUPLE, variables) };
        let mut narrowing = Narrowing {
            rewriter,
            defined,
            is_by_constructors,
            goals: Vec::new(),
            seen: FxHashSet::default(),
            expanded: 0,
            solved: Vec::new(),
            given: Vec::new(),
            needs_no_sifting,
        };
        narrowing.add(env, start, 0, Move::Start).map(|()| narrowing)
    }

    fn is_defined(&self, terms: &Terms, term: Term) -> bool {
        self.defined.contains(&terms.split(term).0)
    }

    /// Whether no law and no rule can change the root.
    fn is_constructed(&self, terms: &Terms, term: Term) -> bool {
        !term.is_variable() && !self.is_defined(terms, term) && !self.rewriter.rules.theory.governs(terms, term)
    }

    /// The goal with all done that needs no choice, or `None` if it has no solution.
    fn simplified(&mut self, env: &mut Env, mut goal: Goal) -> Result<Option<Goal>, Halt> {
        let mut next = 0;
        while next < goal.equations.len() {
            env.budget.spend(4 + env.terms.take_work())?;
            let [a, b] = goal.equations.remove(next);
            let mut sides = [self.rewriter.simplify(env, a)?, self.rewriter.simplify(env, b)?];
            sides.sort_by_key(|side| side.is_variable());
            let [other, variable] = sides;
            let terms = &mut env.terms;
            let ((f, xs), (g, ys)) = (terms.split(other), terms.split(variable));
            let occurs_under = |enter: &dyn Fn(Term) -> bool| terms.any_subterm(other, enter, |part| part == variable);
            if other == variable {
                continue;
            } else if variable.is_variable() && !occurs_under(&|_| true) {
                for term in goal.terms_mut() {
                    *term = terms.substitute(*term, &mut |other_variable| {
                        if other_variable == variable { other } else { other_variable }
                    });
                }
                next = 0;
            } else if sides.iter().all(|side| side.is_ground())
                || (variable.is_variable() && occurs_under(&|part| self.is_constructed(terms, part)))
            {
                return Ok(None);
            } else if !sides.iter().all(|&side| self.is_constructed(terms, side)) {
                goal.equations.insert(next, sides);
                next += 1;
            } else if f == g && xs.len() == ys.len() {
                goal.equations.splice(next..next, xs.iter().zip(ys).map(|(&x, &y)| [x, y]));
            } else {
                return Ok(None);
            }
        }
        let mut renaming = Renaming::default();
        goal.values = self.rewriter.simplify(env, goal.values)?;
        for term in goal.terms_mut() {
            let renamed = renaming.term(&mut env.terms, *term);
            *term = self.rewriter.rules.theory.canonical(&mut env.terms, renamed);
        }
        Ok(Some(goal))
    }

    fn add(&mut self, env: &mut Env, goal: Goal, parent: usize, how: Move) -> Result<(), Halt> {
        if let Some(goal) = self.simplified(env, goal)?.filter(|goal| self.seen.insert(goal.clone())) {
            if goal.equations.is_empty() {
                self.solved.push(self.goals.len());
            }
            self.goals.push((goal, parent, how));
        }
        Ok(())
    }

    /// Adds a term with a defined root, and those inside it that stand where one of its rules has a constructor.
    fn demanded(&self, terms: &Terms, place: Place, found: &mut Vec<Place>) {
        let rules = self.rewriter.rules.all().filter(|(_, sides)| terms.split(sides[0]).0 == terms.split(place.1).0);
        let mut pending: Vec<(Place, Term)> = rules.map(|(_, sides)| (place.clone(), sides[0])).collect();
        let depth = place.0.len();
        found.push(place);
        while let Some(((position, term), pattern)) = pending.pop() {
            if position.len() == depth || !self.is_defined(terms, term) {
                let pairs = terms
                    .split(term)
                    .1
                    .iter()
                    .zip(terms.split(pattern).1)
                    .zip(1..)
                    .filter(|((_, inner), _)| !inner.is_variable());
                pending.extend(pairs.map(|((&arg, &inner), at)| (([&position[..], &[at]].concat(), arg), inner)));
            } else if !found.iter().any(|(known, _)| *known == position) {
                crate::limits::deep(|| self.demanded(terms, (position, term), found));
            }
        }
    }

    fn expand(&mut self, env: &mut Env, number: usize) -> Result<(), Halt> {
        let mut goal = self.goals[number].0.clone();
        let terms = &mut env.terms;
        let is_free = |sides: &[Term; 2]| {
            !sides.iter().any(|&side| terms.any_symbol(side, |symbol| self.defined.contains(&symbol)))
        };
        let at = goal.equations.iter().position(is_free).unwrap_or(0);
        let Some(&sides) = goal.equations.get(at) else { return Ok(()) };
        goal.equations.remove(at);
        let beside: Args = goal.terms_mut().map(|term| *term).collect();
        let whole = terms.apply(Term::EQUALS, &sides);
        let rules = &self.rewriter.rules;
        let mut places = Vec::new();
        let mut children = Vec::new();
        if self.is_by_constructors
            && sides.iter().all(|&side| !side.is_variable() && !rules.theory.governs_any(terms, side))
        {
            for (side, at) in sides.into_iter().zip(1..).filter(|&(side, _)| self.is_defined(terms, side)) {
                self.demanded(terms, (vec![at], side), &mut places);
            }
            if let [(f, xs), (g, ys)] = sides.map(|side| terms.split(side))
                && (f, xs.len()) == (g, ys.len())
            {
                goal.equations.extend(xs.iter().zip(ys).map(|(&x, &y)| [x, y]));
                children.push((goal, Move::Decompose));
            }
        } else {
            places.extend(rules.subterms(terms, whole).into_iter().skip(1).filter(|(_, subterm)| !subterm.is_ground()));
            let subject = terms.apply(Term::TUPLE, &beside);
            let unified = rules.theory.unify(terms, &mut env.budget, sides, subject)?;
            children
                .extend(unified.into_iter().map(|instance| (Goal::from_terms(terms.split(instance).1), Move::Unify)));
        }
        for (place, (rule, sides)) in places.iter().flat_map(|place| rules.all().map(move |rule| (place, rule))) {
            env.budget.step()?;
            for result in rules.narrow(terms, &mut env.budget, whole, place, sides, &beside)? {
                let child = Goal::from_terms(&[&result[1..], terms.split(result[0]).1].concat());
                children.push((child, Move::Narrow(rule, place.0.clone())));
            }
        }
        children.into_iter().try_for_each(|(child, how)| self.add(env, child, number, how))
    }

    fn is_instance(
        &self,
        terms: &mut Terms,
        budget: &mut Budget,
        special: usize,
        general: usize,
    ) -> Result<bool, Halt> {
        let pair = [general, special].map(|number| self.goals[number].0.values);
        Ok(self.rewriter.rules.theory.matches(terms, budget, pair, None, &mut |_, _| true)?)
    }

    /// The next answers, none an instance of another or of an earlier one. There are none once the search has ended.
    pub fn next_answers(&mut self, env: &mut Env) -> Result<Vec<Args>, Halt> {
        let before = self.given.len();
        while self.given.len() == before && (self.expanded < self.goals.len() || !self.solved.is_empty()) {
            // Without rules the search is finite, and all the answers are compared.
            while self.expanded < self.goals.len() && (self.solved.is_empty() || self.defined.is_empty()) {
                for number in std::mem::replace(&mut self.expanded, self.goals.len())..self.goals.len() {
                    self.expand(env, number)?;
                }
            }
            for candidate in std::mem::take(&mut self.solved) {
                self.sift(env, candidate, before)?;
            }
        }
        let values = |&number: &usize| {
            let values = Renaming::default().term(&mut env.terms, self.goals[number].0.values);
            env.terms.split(values).1.into()
        };
        Ok(self.given[before..].iter().map(values).collect())
    }

    /// Keeps an answer unless one is more general, in place of the ones from `first` on that are less.
    fn sift(&mut self, env: &mut Env, candidate: usize, first: usize) -> Result<(), Halt> {
        let compared = if self.needs_no_sifting { 0 } else { self.given.len() };
        for at in 0..compared {
            if self.is_instance(&mut env.terms, &mut env.budget, candidate, self.given[at])? {
                return Ok(());
            }
        }
        for at in (first..compared).rev() {
            if self.is_instance(&mut env.terms, &mut env.budget, self.given[at], candidate)? {
                self.given.remove(at);
            }
        }
        self.given.push(candidate);
        Ok(())
    }

    /// Why the rules are not known to converge, if they are not.
    pub fn doubt(&mut self, env: &mut Env) -> Result<Option<String>, Halt> {
        if let Some(equation) = self.rewriter.left_out.first() {
            return Ok(Some(format!("{} cannot be read from left to right", equation.text(&env.terms))));
        }
        let rules: Vec<[Term; 2]> = self.rewriter.rules.all().map(|(_, sides)| sides).collect();
        if !self.terminates(&env.terms, &rules) {
            return Ok(Some("no order was found in which each equation goes downhill from left to right".to_owned()));
        }
        for (&inner, &outer) in rules.iter().flat_map(|inner| rules.iter().map(move |outer| (inner, outer))) {
            for pair in self.rewriter.rules.critical_pairs(&mut env.terms, &mut env.budget, inner, outer)? {
                let forms = [self.rewriter.simplify(env, pair.sides[0])?, self.rewriter.simplify(env, pair.sides[1])?];
                if forms[0] != forms[1] {
                    let spellings = letters(&mut env.terms, 12);
                    let [peak, first, second] = [pair.peak, forms[0], forms[1]]
                        .map(|term| Printer::spelled(&env.terms, &spellings).brief(&term));
                    return Ok(Some(format!(
                        "{peak} rewrites both to {first} and to {second}; `Complete()` may mend that"
                    )));
                }
            }
        }
        Ok(None)
    }

    /// A path order does not respect the laws, so where they take part each rule must make a term smaller.
    fn terminates(&self, terms: &Terms, rules: &[[Term; 2]]) -> bool {
        let theory = &self.rewriter.rules.theory;
        let descends = |mut order: Order| rules.iter().all(|&[left, right]| order.greater(terms, left, right));
        if !rules.iter().flatten().any(|&side| theory.governs_any(terms, side)) {
            return descends(Order::default())
                || Precedence::candidates(terms, rules)
                    .into_iter()
                    .any(|precedence| descends(Order::by_paths(precedence)));
        }
        let mut order = Order::default();
        let has_unit = |side: Term| terms.any_symbol(side, |symbol| theory.unit(symbol).is_some());
        descends(Order::default())
            && rules
                .iter()
                .all(|&[left, right]| !has_unit(left) && order.weight(terms, left) > order.weight(terms, right))
    }

    /// How each of the first answers was reached.
    pub fn explain(&self, terms: &mut Terms, spellings: &[Term], answers: usize) -> Explanation {
        let mut lines = Vec::from_iter(self.rewriter.modulo(terms));
        let printer = Printer::spelled(terms, &[]);
        for (&last, number) in self.given.iter().zip(1..=answers.min(10)) {
            let path = Vec::from_iter(std::iter::successors(Some(last), |&at| (at > 0).then(|| self.goals[at].1)));
            lines.push((0, Line::new(format!("answer {number}"))));
            for (goal, _, how) in path.into_iter().rev().take(MOST_STEPS).map(|at| &self.goals[at]) {
                let equations =
                    goal.equations.iter().map(|sides| sides.map(|side| printer.excerpt(&side)).join(" == "));
                let rest = Some(Vec::from_iter(equations).join(" & "))
                    .filter(|text| !text.is_empty())
                    .unwrap_or("nothing".to_owned());
                let (text, source) = match how {
                    Move::Start => ("simplifying".to_owned(), None),
                    Move::Unify => ("unifying".to_owned(), None),
                    Move::Decompose => ("equating the arguments".to_owned(), None),
                    Move::Narrow(rule, position) => {
                        let equation = self.rewriter.origins[*rule];
                        (format!("narrowing at {} by {}", place(position), equation.text(terms)), Some(equation.source))
                    }
                };
                let values = spellings.iter().zip(terms.split(goal.values).1);
                let bindings = values
                    .map(|(&name, value)| (terms.text(name).to_owned(), Printer::new(terms).brief(value)))
                    .collect();
                lines.push((1, Line { bindings, ..Line::told(format!("{text} leaves {rest}"), source) }));
            }
        }
        if self.given.is_empty() {
            lines.push((
                0,
                Line::new(format!(
                    "every way ends in sides that cannot be made equal, after {}",
                    crate::wording::count(self.goals.len().max(1), "goal")
                )),
            ));
        }
        lines
    }
}
