//! Comparisons and `not`.
//!
//! A condition that cannot be decided yet, because a value is missing or the arithmetic fails, is
//! delayed until the rest of its conjunction has matched. Only then is it an error. So
//! `X != 0 & Y = 1 / X` means the same in either order.

use super::{Choice, Context, Join, Next, arithmetic};
use crate::compute::{Computed, Error, Failure, Gives, Mismatch};
use crate::limits::NAME_BYTES;
use crate::logic::unbound;
use crate::problem::Problem;
use crate::rules::plan::Operation;
use crate::syntax::ast::{Expression, Test};
use crate::syntax::print::{Computation, Printer};
use crate::term::Term;
use crate::term::number::ArithmeticError;

/// What has happened to the delayed conditions. The list only grows until the join backtracks.
pub(super) enum Delay {
    /// The condition at this step is waiting.
    Waiting(usize),
    /// The one at this place in the list waits no longer.
    Settled(usize),
    /// A condition will never be decided.
    Stuck(Box<Problem>),
}

/// A `not` whose question is being searched.
pub(super) struct Negation {
    /// The place on the stack of the `not` around it.
    outer: Option<usize>,
    /// The step to go on with, and if the `not` was delayed, its place in that list.
    then: usize,
    delayed: Option<usize>,
    /// A shared variable with no value. The `not` is then certain only if no instance follows.
    open: Option<Term>,
    partial_answers: u64,
    /// Why a solution of the question could not be decided.
    doubt: Option<Box<Problem>>,
}

impl Join {
    #[inline]
    pub(super) fn enter_test(&mut self, context: &mut Context, at: usize, test: &Test, is_tentative: bool) -> Next {
        let next = context.plan.steps[at].next;
        match self.try_test(context, at, test, next, None) {
            Ok(Some(next)) => return next,
            Err(_) if !is_tentative => self.delays.push(Delay::Waiting(at)),
            Ok(None) | Err(_) => {}
        }
        Next::Step(next)
    }

    /// `None` if it holds. One with several values gets a choice point, which goes on with the step
    /// `then`, and settles that place among the delays.
    #[inline]
    fn try_test(
        &mut self,
        context: &mut Context,
        at: usize,
        test: &Test,
        then: usize,
        delayed: Option<usize>,
    ) -> Computed<Option<Next>> {
        let verdict = match &test.sides {
            [Expression::Term(target), several] if several.gives() == Gives::Several => {
                let target = self.bindings.resolve(context.terms, *target);
                match self.calculator.values(context.terms, &self.bindings, several) {
                    Ok(values) if !target.is_ground() => {
                        self.delays.extend(delayed.map(Delay::Settled));
                        self.push(at, Choice::Values(Box::new((values, target, then))));
                        return Ok(Some(Next::Backtrack));
                    }
                    values => values.map(|values| values.contains(context.terms, target)),
                }
            }
            _ => arithmetic::decide(&mut self.calculator, context.terms, &mut self.bindings, test),
        };
        self.work += context.terms.take_work();
        match verdict {
            Ok(true) => return Ok(None),
            Ok(false) | Err(Failure::Nothing) => {}
            Err(Failure::Mismatch(mismatch)) => self.note_mismatch(test, mismatch),
            Err(reason) => return Err(reason),
        }
        Ok(Some(Next::Backtrack))
    }

    pub(super) fn note_mismatch(&mut self, test: &Test, mismatch: Mismatch) {
        self.mismatch.get_or_insert_with(|| Box::new((test.clone(), mismatch)));
    }

    /// For a delayed `not`, `resumed` is its place in that list and the step that ends its conjunction.
    pub(super) fn enter_not(&mut self, context: &mut Context, at: usize, resumed: Option<(usize, usize)>) -> Next {
        let step = &context.plan.steps[at];
        let Operation::Not { inner, shared, is_tentative } = &step.operation else { return Next::Backtrack };
        let open = shared.iter().copied().find(|&variable| !self.bindings.resolve(context.terms, variable).is_ground());
        if open.is_some() && resumed.is_none() {
            if !is_tentative {
                self.delays.push(Delay::Waiting(at));
            }
            return Next::Step(step.next);
        }
        let negation = Negation {
            outer: self.negation.replace(self.stack.len()),
            then: resumed.map_or(step.next, |(_, end)| end),
            delayed: resumed.map(|(place, _)| place),
            open,
            partial_answers: self.partial_answers,
            doubt: None,
        };
        self.push(at, Choice::Not(negation));
        Next::Step(*inner)
    }

    fn innermost_not(&mut self) -> Option<&mut Negation> {
        match &mut self.stack[self.negation?].choice {
            Choice::Not(negation) => Some(negation),
            _ => None,
        }
    }

    /// The question under a `not` has a solution.
    pub(super) fn refute(&mut self, context: &mut Context) -> Next {
        let Some((place, negation)) = self.negation.zip(self.innermost_not()) else { return Next::Backtrack };
        match negation.open {
            Some(variable) => {
                negation.doubt = Some(unbound(context.terms, &context.plan.spellings, variable));
                self.cut(context.plan, place + 1);
            }
            None => {
                self.negation = negation.outer;
                self.cut(context.plan, place);
            }
        }
        Next::Backtrack
    }

    /// The question under the `not` on top of the stack has no further solution.
    pub(super) fn leave_not(&mut self, context: &mut Context) -> Next {
        let Some((step, Choice::Not(negation))) = self.stack.pop().map(|point| (point.step, point.choice)) else {
            return Next::Backtrack;
        };
        self.negation = negation.outer;
        // The question may still follow once the rules have run further.
        if self.partial_answers != negation.partial_answers {
            return Next::Backtrack;
        }
        let is_tentative = matches!(context.plan.steps[step].operation, Operation::Not { is_tentative: true, .. });
        self.delays.extend(negation.delayed.map(Delay::Settled));
        self.delays.extend(negation.doubt.filter(|_| !is_tentative).map(Delay::Stuck));
        Next::Step(negation.then)
    }

    /// At the step that ends a conjunction, decides the conditions that waited. `None` means that all hold.
    #[inline]
    pub(super) fn settle(&mut self, context: &mut Context, end: usize) -> Option<Next> {
        let first = self.negation.map_or(0, |place| self.stack[place].delays);
        if self.delays.len() == first { None } else { self.settle_from(context, end, first) }
    }

    fn settle_from(&mut self, context: &mut Context, end: usize, first: usize) -> Option<Next> {
        let is_settled = |place: usize| {
            self.delays[place..].iter().any(|delay| matches!(delay, Delay::Settled(settled) if *settled == place))
        };
        let waiting = (first..self.delays.len()).filter_map(|place| match self.delays[place] {
            Delay::Waiting(step) if !is_settled(place) => Some((place, step)),
            _ => None,
        });
        let mut undecided = Vec::new();
        let mut negation = None;
        let mut has_settled = false;
        for (place, step) in waiting.collect::<Vec<_>>() {
            let Operation::Test { test, .. } = &context.plan.steps[step].operation else {
                negation.get_or_insert((place, step));
                continue;
            };
            match self.try_test(context, step, test, end, Some(place)) {
                Ok(Some(next)) => return Some(next),
                Ok(None) => {
                    self.delays.push(Delay::Settled(place));
                    has_settled = true;
                }
                Err(reason) => undecided.push((test, reason)),
            }
        }
        if has_settled {
            return Some(Next::Step(end));
        }
        if let Some((place, step)) = negation {
            return Some(self.enter_not(context, step, Some((place, end))));
        }
        // A failed sum leaves its result unbound, so it is the cause to report.
        let failed = undecided.iter().find(|(_, reason)| matches!(reason, Failure::Error(_)));
        let problem = match failed.or(undecided.first()) {
            Some(&(test, reason)) => self.describe(context, test, reason),
            None => self.delays[first..].iter().find_map(|delay| match delay {
                Delay::Stuck(problem) => Some(problem.clone()),
                _ => None,
            })?,
        };
        let is_lenient = self.is_lenient;
        match self.innermost_not() {
            Some(negation) => {
                negation.doubt.get_or_insert(problem);
            }
            None if is_lenient => {}
            None => self.fault = Some(problem),
        }
        Some(Next::Backtrack)
    }

    fn describe(&self, context: &mut Context, test: &Test, reason: Failure) -> Box<Problem> {
        let terms = &mut *context.terms;
        let spellings = &context.plan.spellings;
        let error = match reason {
            Failure::Error(error) => error,
            Failure::Unbound(variable) => return unbound(terms, spellings, variable),
            Failure::Nothing | Failure::Mismatch(_) => return Problem::new("a condition has no value"),
        };
        let mut test = test.clone();
        let mut value =
            |term| Some(self.bindings.resolve(terms, term)).filter(|value| value.is_ground()).unwrap_or(term);
        for side in &mut test.sides {
            side.map_terms(&mut value);
        }
        let test = Printer::spelled(terms, spellings).brief(&Computation(&test));
        match error {
            Error::BadPattern(pattern) => {
                Problem::new(format!("`{}` is not a valid pattern in `{test}`", Printer::new(terms).brief(&pattern)))
                    .advise("`Help(functions)` shows the forms")
            }
            Error::TooLong => Problem::new(format!("a text is too long in `{test}`"))
                .advise(format!("a name has at most {NAME_BYTES} bytes, and `@similarity` takes 4,000 or so")),
            Error::Arithmetic(ArithmeticError::DivisionByZero) => Problem::new(format!("division by zero in `{test}`"))
                .advise("add a condition that rules it out, such as `D != 0`"),
            Error::Arithmetic(ArithmeticError::Overflow) => Problem::new(format!("overflow in `{test}`"))
                .advise("a number has at most 28 whole digits; add a condition that bounds it"),
        }
    }
}
