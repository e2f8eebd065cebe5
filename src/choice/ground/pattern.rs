//! Splits a body into what the rule engine can answer and what is left to the solver.
//!
//! The engine gets the body *relaxed*: an open literal is read as "may hold", and a `not` or an aggregate
//! over one is left out. Those are grounded as questions of their own, for each value of what they share.
//! A count or a sum that is only compared becomes a bound. Any other aggregate has its possible values listed.

use crate::compute::Fold;
use crate::kb::choices::Predicates;
use crate::limits::deep;
use crate::logic::Literal;
use crate::logic::equation::{self, Use};
use crate::problem::{Checked, Problem};
use crate::store::Predicate;
use crate::syntax::ast::{Aggregate, Comparison, Expression, Formula, Operator, Quantifier, Test};
use crate::term::{Term, Terms};
use std::collections::BTreeSet;

const MOST_WAYS: usize = 4096;

type Variables = BTreeSet<Term>;

/// One way through the disjunctions of a body.
#[derive(Default)]
pub struct Pattern {
    pub relaxed: Vec<Formula>,
    /// Each instance gives them ground values.
    pub variables: Vec<Term>,
    /// Each with whether it must hold, or must not.
    pub literals: Vec<(Literal, bool)>,
    pub inners: Vec<Inner>,
    /// They are linear in the results of aggregates.
    pub bounds: Vec<Test>,
    /// Its conjuncts as they were told.
    pub conjuncts: Vec<Formula>,
}

/// The question of a `not` or of an aggregate.
pub struct Inner {
    pub shared: Vec<Term>,
    /// It gets a row for each value of those.
    pub context: Predicate,
    /// So many conjuncts of the relaxed body bind them.
    pub bound_after: usize,
    pub ways: Vec<Pattern>,
    pub aggregation: Option<Aggregation>,
}

pub struct Aggregation {
    pub fold: Fold,
    pub result: Term,
    pub value: Term,
    /// What makes one solution differ from another.
    pub counted: Vec<Term>,
    /// It has no value for a group with no solution.
    pub needs_solution: bool,
    pub is_only_compared: bool,
    /// It gets a row for each group and possible result, if nothing else binds that.
    pub listing: Option<Predicate>,
}

/// A predicate for the grounder's own use.
pub fn helper(terms: &mut Terms, parts: &[Term], arity: usize) -> Predicate {
    Predicate { name: terms.apply(Term::HELPER, parts), arity: arity as u32, positive: true }
}

/// The predicate of the rows that may hold of this one.
pub fn possible(terms: &mut Terms, predicate: Predicate) -> Predicate {
    helper(terms, &[predicate.name, Term::counter(predicate.positive.into())], predicate.arity as usize)
}

/// The predicate of the names that an unbound variable ranges over.
pub fn names(terms: &mut Terms) -> Predicate {
    helper(terms, &[Term::NIL], 1)
}

pub fn atom(predicate: Predicate, args: &[Term]) -> Formula {
    Literal { predicate, args: args.into() }.to_formula()
}

fn unsupported(what: &str) -> Box<Problem> {
    Problem::new(format!("{what} cannot take in an open predicate"))
        .advise("use `&`, `|`, `not`, `count`, `sum`, `min` and `max` there")
}

fn is_linear(expression: &Expression, is_result: &dyn Fn(Term) -> bool) -> bool {
    let is_constant = |part: &Expression| {
        let mut constant = true;
        part.each_term(&mut |term| constant &= !is_result(term) && term.is_flat());
        constant
    };
    match expression {
        Expression::Term(term) => term.is_flat(),
        Expression::Operation(Operator::Add | Operator::Subtract, sides) => {
            sides.iter().all(|side| is_linear(side, is_result))
        }
        Expression::Operation(Operator::Multiply, sides) => {
            sides.iter().any(is_constant) && sides.iter().all(|side| is_linear(side, is_result))
        }
        _ => is_constant(expression) && expression.gives() == crate::compute::Gives::One,
    }
}

pub struct Splitter<'s> {
    pub terms: &'s mut Terms,
    pub open: &'s Predicates,
    /// What the engine concludes of an open predicate holds in every case.
    pub has_sure_rows: bool,
    pub helpers: &'s mut usize,
    pub uses_names: bool,
}

/// A pattern in the making.
struct Work {
    pattern: Pattern,
    bound: Variables,
    needed: Variables,
    /// The conjuncts that wait for a value.
    pending: Vec<Formula>,
}

impl Splitter<'_> {
    fn is_open(&self, formula: &Formula, positive: bool) -> bool {
        let mut found = false;
        formula.each_signed_atom(positive, &mut |atom, sign| found |= self.open.contains(&Predicate::of(atom, sign)));
        found
    }

    /// The conjunctions that the formula, or its negation, is the disjunction of. What is settled stays whole.
    fn ways(&self, formula: &Formula, positive: bool) -> Checked<Vec<Vec<Formula>>> {
        let implies = |a: &Formula, b: &Formula| Formula::Or(vec![a.clone().negated(), b.clone()]);
        let each = || formula.parts().iter().map(|part| deep(|| self.ways(part, positive)));
        let all = match formula {
            Formula::Not(inner) => self.ways(inner, !positive)?,
            Formula::And(_) | Formula::Or(_)
                if positive == matches!(formula, Formula::And(_)) || formula.parts().len() == 1 =>
            {
                each().try_fold(vec![Vec::new()], |before, after| {
                    let after = after?;
                    let pairs =
                        before.iter().flat_map(|start| after.iter().map(move |rest| [&start[..], rest].concat()));
                    Checked::Ok(pairs.take(MOST_WAYS + 1).collect())
                })?
            }
            Formula::Quantified(quantifier, _, inner) if positive == (*quantifier == Quantifier::Exists) => {
                self.ways(inner, positive)?
            }
            _ if !self.is_open(formula, positive) => {
                vec![vec![if positive { formula.clone() } else { formula.clone().negated() }]]
            }
            Formula::Atom(atom) => vec![vec![Formula::literal(atom.clone(), positive)]],
            Formula::And(_) | Formula::Or(_) => each().collect::<Checked<Vec<_>>>()?.concat(),
            Formula::Implies(sides) => self.ways(&implies(&sides[0], &sides[1]), positive)?,
            Formula::Iff(sides) => {
                self.ways(&Formula::And(vec![implies(&sides[0], &sides[1]), implies(&sides[1], &sides[0])]), positive)?
            }
            Formula::Quantified(..) => return Err(unsupported("`!V`")),
            Formula::Optional(_) => return Err(unsupported("`optional`")),
            Formula::Aggregate(aggregate) if matches!(aggregate.fold, Fold::Mean | Fold::List) => {
                return Err(unsupported(&format!("`{}`", aggregate.fold.word())));
            }
            _ => vec![vec![formula.clone()]],
        };
        if all.len() > MOST_WAYS {
            return Err(Problem::new(format!("a body has more than {MOST_WAYS} ways through its `|`s"))
                .advise("give its disjunctions rules of their own"));
        }
        Ok(all)
    }

    /// `context` is an atom that binds its variables, and each instance gives values to those of `needed`.
    pub fn split(&mut self, body: &Formula, context: Option<&Formula>, needed: &[Term]) -> Checked<Vec<Pattern>> {
        self.ways(body, true)?.into_iter().map(|conjuncts| deep(|| self.pattern(conjuncts, context, needed))).collect()
    }

    fn pattern(&mut self, conjuncts: Vec<Formula>, context: Option<&Formula>, needed: &[Term]) -> Checked<Pattern> {
        let given = context.map(|context| context.free_variables(self.terms)).unwrap_or_default();
        let needed = self.terms.variables(needed.iter().chain(&given).copied()).into_iter().collect();
        let mut work =
            Work { pattern: Pattern::default(), bound: given.into_iter().collect(), needed, pending: Vec::new() };
        work.pattern.relaxed.extend(context.cloned());
        for part in &conjuncts {
            match part.as_literal().filter(|_| self.is_open(part, true)) {
                Some((matched, sign)) => {
                    work.needed.extend(part.free_variables(self.terms));
                    work.pattern.literals.push((Literal::of(matched, sign), true));
                    let relaxed = atom(possible(self.terms, Predicate::of(matched, sign)), &matched.args);
                    self.admit(&mut work, relaxed);
                }
                None if part.has_conditions() => work.pending.push(part.clone()),
                None => self.admit(&mut work, part.clone()),
            }
        }
        let outside: Variables =
            conjuncts.iter().flat_map(|part| part.open_variables(self.terms)).chain(work.needed.clone()).collect();
        while let Some(variable) = self.advance(&mut work, &outside)? {
            self.uses_names = true;
            let ranging = atom(names(self.terms), &[variable]);
            self.admit(&mut work, ranging);
        }
        Ok(Pattern { variables: work.needed.into_iter().collect(), conjuncts, ..work.pattern })
    }

    fn admit(&self, work: &mut Work, conjunct: Formula) {
        work.bound.extend(conjunct.open_variables(self.terms));
        work.pattern.relaxed.push(conjunct);
    }

    /// Places all the conjuncts that it can, and returns a variable that nothing binds, if one is needed.
    fn advance(&mut self, work: &mut Work, outside: &Variables) -> Checked<Option<Term>> {
        loop {
            let shared = |part: &Formula| {
                Vec::from_iter(
                    part.free_variables(self.terms).into_iter().filter(|variable| outside.contains(variable)),
                )
            };
            let lacking = |part: &Formula| shared(part).into_iter().find(|variable| !work.bound.contains(variable));
            let is_ready = |part: &Formula| match part {
                Formula::Test(test) => equation::use_of(self.terms, test, |variable| work.bound.contains(&variable))
                    .is_ok_and(|how| how == Use::Check || test.comparison == Comparison::Equal),
                Formula::Unless(_) => lacking(part).is_none(),
                _ => !self.is_open(part, true) || lacking(part).is_none(),
            };
            if let Some(at) = work.pending.iter().position(is_ready) {
                let shared = shared(&work.pending[at]);
                let part = work.pending.remove(at);
                match part {
                    Formula::Aggregate(aggregate) if self.is_open(&aggregate.question, true) => {
                        self.aggregate(work, *aggregate, false)?
                    }
                    Formula::Unless(question) if self.is_open(&question, true) => {
                        self.negation(work, *question, shared)?
                    }
                    _ => self.admit(work, part),
                }
                continue;
            }
            let aggregates: Vec<(usize, &Aggregate)> = work
                .pending
                .iter()
                .enumerate()
                .filter_map(
                    |(at, part)| if let Formula::Aggregate(aggregate) = part { Some((at, &**aggregate)) } else { None },
                )
                .collect();
            let has_groups = |aggregate: &Aggregate| {
                self.terms.variables(aggregate.groups.iter().copied()).iter().all(|group| work.bound.contains(group))
            };
            let is_result = |term: Term| {
                !work.bound.contains(&term) && aggregates.iter().any(|(_, aggregate)| aggregate.result == term)
            };
            let is_bound = |part: &Formula| match part {
                Formula::Test(test) => {
                    test.sides.iter().all(|side| is_linear(side, &is_result))
                        && shared(part)
                            .into_iter()
                            .all(|variable| is_result(variable) || work.bound.contains(&variable))
                }
                _ => false,
            };
            let is_only_compared = |&&(at, aggregate): &&(usize, &Aggregate)| {
                let others = work
                    .pending
                    .iter()
                    .enumerate()
                    .filter(|&(place, other)| place != at && shared(other).contains(&aggregate.result));
                !aggregate.fold.is_optimum()
                    && aggregate.result.is_variable()
                    && !work.needed.contains(&aggregate.result)
                    && others.map(|(_, other)| other).all(is_bound)
            };
            // The least that can be done first, since it may bind what the others need.
            let choice =
                aggregates.iter().min_by_key(|candidate| (!has_groups(candidate.1), is_only_compared(candidate)));
            let Some((&(at, aggregate), is_compared)) =
                choice.map(|candidate| (candidate, is_only_compared(&candidate)))
            else {
                let unbound = work.pending.iter().find_map(lacking);
                return Ok(
                    unbound.or_else(|| work.needed.iter().copied().find(|variable| !work.bound.contains(variable)))
                );
            };
            if is_compared && aggregates.iter().all(|&(_, aggregate)| has_groups(aggregate)) {
                let bounds: Vec<bool> = work.pending.iter().map(is_bound).collect();
                for (part, is_bound) in std::mem::take(&mut work.pending).into_iter().zip(bounds) {
                    match part {
                        Formula::Aggregate(aggregate) => self.aggregate(work, *aggregate, true)?,
                        Formula::Test(test) if is_bound => work.pattern.bounds.push(*test),
                        _ => work.pending.push(part),
                    }
                }
                let compared = work.pattern.bounds.iter().flat_map(|test| equation::variables(self.terms, &test.sides));
                work.needed.extend(compared.filter(|variable| work.bound.contains(variable)));
            } else if has_groups(aggregate) && !is_compared {
                let aggregate = aggregate.clone();
                work.pending.remove(at);
                self.aggregate(work, aggregate, false)?;
            } else {
                let Some(&(at, aggregate)) = aggregates.iter().find(|&&(_, aggregate)| !has_groups(aggregate)) else {
                    return Ok(None);
                };
                let aggregate = Aggregate { is_total: false, ..aggregate.clone() };
                let listing = self.groups_of(&aggregate, &work.bound)?;
                work.pending[at] = Formula::Aggregate(Box::new(aggregate));
                self.admit(work, listing);
            }
        }
    }

    /// A formula that binds the groups of an aggregate, where only its own question can.
    fn groups_of(&mut self, aggregate: &Aggregate, bound: &Variables) -> Checked<Formula> {
        let groups = self.terms.variables(aggregate.groups.iter().copied());
        let known = Vec::from_iter(bound.iter().copied());
        let context = atom(names(self.terms), &known);
        let ways = self.split(&aggregate.question, Some(&context), &groups)?;
        if ways
            .iter()
            .flat_map(|way| &way.inners)
            .any(|inner| inner.aggregation.as_ref().is_some_and(|aggregation| aggregation.listing.is_some()))
        {
            return Err(Problem::new(
                "an aggregate over an open predicate has another inside it, and nothing binds its groups",
            )
            .advise("give the inner one a rule of its own"));
        }
        Ok(Formula::Or(ways.into_iter().map(|way| Formula::And(way.relaxed[1..].to_vec())).collect()))
    }

    fn new_helper(&mut self, arity: usize) -> Predicate {
        *self.helpers += 1;
        helper(self.terms, &[Term::counter(*self.helpers)], arity)
    }

    fn inner(&mut self, work: &mut Work, question: &Formula, shared: Vec<Term>, needed: &[Term]) -> Checked<Inner> {
        work.needed.extend(&shared);
        let context = self.new_helper(shared.len());
        let ways = self.split(question, Some(&atom(context, &shared)), needed)?;
        Ok(Inner { shared, context, bound_after: work.pattern.relaxed.len(), ways, aggregation: None })
    }

    fn negation(&mut self, work: &mut Work, question: Formula, shared: Vec<Term>) -> Checked<()> {
        match question.as_literal().filter(|_| question.free_variables(self.terms).len() == shared.len()) {
            Some((atom, sign)) => {
                work.needed.extend(shared);
                work.pattern.literals.push((Literal::of(atom, sign), false));
                if self.has_sure_rows {
                    work.pattern.relaxed.push(Formula::Unless(Box::new(question.clone())));
                }
            }
            None => {
                let inner = self.inner(work, &question, shared, &[])?;
                work.pattern.inners.push(inner);
            }
        }
        Ok(())
    }

    fn aggregate(&mut self, work: &mut Work, aggregate: Aggregate, is_only_compared: bool) -> Checked<()> {
        let Aggregate { result, fold, value, question, groups, is_total } = aggregate;
        let mut inner = self.inner(work, &question, self.terms.variables(groups), &[value])?;
        let counted = if fold == Fold::Sum { question.leading_variables(self.terms) } else { Vec::new() };
        for way in &mut inner.ways {
            let bound = Formula::And(way.conjuncts.clone()).open_variables(self.terms);
            way.variables.extend(
                counted
                    .iter()
                    .filter(|variable| bound.contains(variable) && !way.variables.contains(variable))
                    .collect::<Vec<_>>(),
            );
            way.variables.sort_unstable();
        }
        let results = self.terms.variables([result]);
        let listing = (!is_only_compared && !results.iter().all(|variable| work.bound.contains(variable)))
            .then(|| self.new_helper(inner.shared.len() + 1));
        if let Some(listing) = listing {
            self.admit(work, atom(listing, &[&inner.shared[..], &[result]].concat()));
        }
        work.needed.extend(results.into_iter().filter(|_| !is_only_compared));
        inner.aggregation =
            Some(Aggregation { fold, result, value, counted, needs_solution: !is_total, is_only_compared, listing });
        work.pattern.inners.push(inner);
        Ok(())
    }
}
