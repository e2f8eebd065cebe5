//! Decides conditions: comparisons, `not`, and the checks that the engine adds.
//!
//! A condition that cannot be decided yet, because a value is missing or the arithmetic fails, waits
//! until the rest of its conjunction has matched. Only then is it an error. So `X != 0 & Y = 1 / X`
//! means the same in either order.

use super::body::unbound;
use super::goal::Goal;
use super::matcher::{Premise, Search};
use super::plan::Operation;
use super::{Flow, Solver, had_enough};
use crate::limits::deep;
use crate::problem::Problem;
use crate::syntax::ast::{Comparison, Expression, Operator, Test};
use crate::syntax::print::Printer;
use crate::term::number::ArithmeticError;
use crate::term::{Bindings, Kind, Term};
use std::cmp::Ordering;

/// Why a condition has no verdict.
enum Undecided<'t> {
    Unbound(Term),
    Arithmetic(ArithmeticError, &'t Test),
}

type Verdict<'t> = Result<bool, Undecided<'t>>;

impl Solver<'_> {
    pub(super) fn match_condition(&mut self, search: &mut Search, at: usize) -> Flow {
        let step = &search.plan.steps[at];
        let mark = search.frame.bindings.mark();
        let flow = match (self.decide(search, at, false), &step.operation) {
            (Err(stop), _) => Err(stop),
            (Ok(Ok(false)), _) => Ok(()),
            (Ok(Ok(true)), &Operation::Other(Goal::Implies(_, _, label))) => {
                self.step_with(search, || [Premise::Implied(label)], step.next)
            }
            (Ok(Ok(true)), _) => self.step(search, step.next),
            (Ok(Err(_)), _) => {
                search.frame.delayed.push(at);
                let flow = self.step(search, step.next);
                search.frame.delayed.pop();
                flow
            }
        };
        search.frame.bindings.undo(mark);
        flow
    }

    /// At the end of a conjunction: decides the conditions that waited, and goes on if they hold.
    pub(super) fn settle_delayed(
        &mut self,
        search: &mut Search,
        then: &mut dyn FnMut(&mut Self, &mut Search) -> Flow,
    ) -> Flow {
        let mark = search.frame.bindings.mark();
        let flow = self.delayed_hold(search).and_then(|hold| if hold { then(self, search) } else { Ok(()) });
        search.frame.bindings.undo(mark);
        flow
    }

    fn delayed_hold(&mut self, search: &mut Search) -> Flow<bool> {
        let mut waiting = search.frame.delayed[search.frame.outer_delayed..].to_vec();
        while !waiting.is_empty() {
            let mut undecided = Vec::new();
            for &at in &waiting {
                match self.decide(search, at, true)? {
                    Ok(false) => return Ok(false),
                    Ok(true) => {}
                    Err(reason) => undecided.push((at, reason)),
                }
            }
            if undecided.len() == waiting.len() {
                // A failed sum leaves its result unbound, so it is the cause to report.
                let cause = undecided.iter().find(|(_, reason)| matches!(reason, Undecided::Arithmetic(..)));
                return Err(self.fault(search, &cause.unwrap_or(&undecided[0]).1).into());
            }
            waiting = undecided.into_iter().map(|(at, _)| at).collect();
        }
        Ok(true)
    }

    fn fault(&mut self, search: &Search, reason: &Undecided) -> Box<Problem> {
        match *reason {
            Undecided::Unbound(variable) => unbound(self.terms, &search.plan.spellings, variable),
            Undecided::Arithmetic(error, test) => {
                let mut test = test.clone();
                let mut value = |term| {
                    Some(search.frame.bindings.resolve(self.terms, term)).filter(|t| t.is_ground()).unwrap_or(term)
                };
                test.sides.iter_mut().for_each(|side| side.map_terms(&mut value));
                let test = Printer::spelled(self.terms, &search.plan.spellings).brief(&test);
                match error {
                    ArithmeticError::DivisionByZero => Problem::new(format!("division by zero in `{test}`"))
                        .advise("add a condition that rules it out, such as `D != 0`"),
                    ArithmeticError::Overflow => Problem::new(format!("overflow in `{test}`"))
                        .advise("a number has at most 28 whole digits; add a condition that bounds it"),
                }
            }
        }
    }

    /// `last` is set when no more variables will be bound.
    fn decide<'p>(&mut self, search: &mut Search<'p, '_>, at: usize, last: bool) -> Flow<Verdict<'p>> {
        let bindings = &mut search.frame.bindings;
        Ok(match &search.plan.steps[at].operation {
            Operation::Other(Goal::Test(test)) => self.test(bindings, test),
            Operation::Other(Goal::Independent(independence)) => Ok(!independence.variables.iter().any(|&variable| {
                let value = bindings.resolve(self.terms, variable);
                self.terms.any_symbol(value, |symbol| independence.forbids(symbol))
            })),
            &Operation::Other(Goal::Implies(theory, profile, label)) => {
                Ok(self.profile_implies(theory, bindings.shallow(profile), label)?)
            }
            Operation::Not { inner, shared } => {
                let open = shared.iter().find(|&&variable| !bindings.resolve(self.terms, variable).is_ground());
                match open {
                    Some(&variable) if !last => Err(Undecided::Unbound(variable)),
                    // With a variable left open, `not` is certain only if no instance follows.
                    _ => match (self.follows(search, *inner)?, open) {
                        (true, Some(&variable)) => Err(Undecided::Unbound(variable)),
                        (follows, _) => Ok(!follows),
                    },
                }
            }
            _ => Ok(true),
        })
    }

    /// Whether the question under a `not` follows, or still may once the rules have run further.
    fn follows(&mut self, search: &mut Search, inner: usize) -> Flow<bool> {
        let outer = std::mem::replace(&mut search.frame.outer_delayed, search.frame.delayed.len());
        let detail = std::mem::take(&mut search.frame.detail);
        let pauses = self.derived.pauses;
        let found = had_enough(self.step(search, inner));
        (search.frame.outer_delayed, search.frame.detail) = (outer, detail);
        Ok(found? || self.derived.pauses != pauses)
    }

    fn test<'t>(&mut self, bindings: &mut Bindings, test: &'t Test) -> Verdict<'t> {
        let [left, right] = &test.sides;
        let (Some(a), Some(b)) = (self.evaluate(bindings, left, test)?, self.evaluate(bindings, right, test)?) else {
            return Ok(false);
        };
        if test.comparison == Comparison::Equal {
            return Ok(bindings.unify(self.terms, a, b));
        }
        for (value, side) in [(a, left), (b, right)] {
            if let (false, Expression::Term(term)) = (value.is_ground(), side) {
                return Err(self.first_unbound(bindings, *term));
            }
        }
        let accepts = match test.comparison {
            Comparison::Less => Ordering::is_lt,
            Comparison::AtMost => Ordering::is_le,
            Comparison::Greater => Ordering::is_gt,
            Comparison::AtLeast => Ordering::is_ge,
            Comparison::Equal | Comparison::Unequal => return Ok(a != b),
        };
        Ok(self.compare(a, b).is_some_and(accepts))
    }

    fn first_unbound<'t>(&mut self, bindings: &Bindings, term: Term) -> Undecided<'t> {
        let mut variables = self.terms.variables([term]).into_iter();
        Undecided::Unbound(
            variables.find(|&variable| !bindings.resolve(self.terms, variable).is_ground()).unwrap_or(term),
        )
    }

    fn compare(&self, a: Term, b: Term) -> Option<Ordering> {
        match (a.kind(), b.kind()) {
            (Kind::Name, Kind::Name) => Some(self.terms.text(a).cmp(self.terms.text(b))),
            (Kind::Integer, Kind::Integer) => Some(a.as_small_integer().cmp(&b.as_small_integer())),
            _ => Some(self.terms.as_number(a)?.cmp(&self.terms.as_number(b)?)),
        }
    }

    /// The value of an expression, or `None` for arithmetic on something that is not a number.
    fn evaluate<'t>(
        &mut self,
        bindings: &Bindings,
        expression: &Expression,
        test: &'t Test,
    ) -> Result<Option<Term>, Undecided<'t>> {
        let (operator, sides) = match expression {
            Expression::Term(term) => return Ok(Some(bindings.resolve(self.terms, *term))),
            Expression::Operation(operator, sides) => (*operator, sides),
        };
        let mut operands = [Term::NIL; 2];
        for (operand, side) in operands.iter_mut().zip(sides.iter()) {
            *operand = match side {
                Expression::Term(term) if bindings.shallow(*term).is_variable() => {
                    return Err(Undecided::Unbound(*term));
                }
                Expression::Term(term) => bindings.shallow(*term),
                _ => deep(|| self.evaluate(bindings, side, test))?.unwrap_or(Term::NIL),
            };
        }
        let small = match (operator, operands[0].as_small_integer(), operands[1].as_small_integer()) {
            (Operator::Add, Some(a), Some(b)) => Some(a + b),
            (Operator::Subtract, Some(a), Some(b)) => Some(a - b),
            (Operator::Multiply, Some(a), Some(b)) => Some(a * b),
            _ => None,
        };
        if let Some(value) = small {
            return Ok(Some(self.terms.integer(value)));
        }
        let [Some(a), Some(b)] = operands.map(|operand| self.terms.as_number(operand)) else { return Ok(None) };
        let value = operator.apply(a, b).map_err(|error| Undecided::Arithmetic(error, test))?;
        Ok(Some(self.terms.number(value)))
    }
}
