//! Decides whether a recursion through `min` or `max` has a best value to settle on (Ross and Sagiv 1992).
//!
//! A variable or a column *carries* the value if it has it, or something worked out from it. Round the
//! cycle, a better value must never give a worse one, nor lose a solution. So a carrier may only be
//! passed on, go through what never decreases, or be tested against a bound that a better value meets too.

use super::told::ToldRule;
use crate::compute::{Fold, Function};
use crate::logic::equation;
use crate::store::Predicate;
use crate::syntax::ast::{Comparison, Expression, Formula, Operator, Test};
use crate::term::{Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// The predicates of a recursion, and its aggregate.
pub struct Cycle<'c> {
    pub terms: &'c Terms,
    pub predicates: &'c FxHashSet<Predicate>,
    pub fold: Fold,
}

type Columns = FxHashSet<(Predicate, usize)>;
/// Each variable that carries the value, with the equation that gives it, if one does.
type Carriers<'r> = FxHashMap<Term, Option<&'r Test>>;

impl Cycle<'_> {
    /// A part of one of the rules that does more with the value than it may.
    pub fn misuse<'r>(&self, rules: &[&'r ToldRule]) -> Option<(&'r ToldRule, &'r Formula)> {
        let mut columns = Columns::default();
        loop {
            let before = columns.len();
            for rule in rules {
                let carriers = self.carriers(&rule.rule.body, &columns);
                for head in rule.heads.iter().filter(|head| self.predicates.contains(&head.predicate)) {
                    let carrying = (0..head.args.len()).filter(|&column| carriers.contains_key(&head.args[column]));
                    columns.extend(carrying.map(|column| (head.predicate, column)));
                }
            }
            if columns.len() == before {
                return rules.iter().find_map(|&rule| Some((rule, self.misuse_in(rule, &columns)?)));
            }
        }
    }

    fn is_recursive(&self, formula: &Formula) -> bool {
        let mut found = false;
        formula.each(&mut |part| {
            found |= part.as_literal().is_some_and(|(atom, sign)| self.predicates.contains(&Predicate::of(atom, sign)))
        });
        found
    }

    /// The literals, conditions and aggregates of a body, and those inside an aggregate of the cycle.
    fn parts<'r>(&self, formula: &'r Formula, found: &mut Vec<&'r Formula>) {
        let is_joint = matches!(formula, Formula::And(_) | Formula::Or(_) | Formula::Quantified(..));
        if !is_joint {
            found.push(formula);
        }
        if is_joint || (matches!(formula, Formula::Aggregate(_)) && self.is_recursive(formula)) {
            for part in formula.parts() {
                self.parts(part, found);
            }
        }
    }

    /// The terms to which a part gives the value.
    fn sources(&self, part: &Formula, columns: &Columns) -> Vec<Term> {
        match (part, part.as_literal()) {
            (Formula::Aggregate(aggregate), _) if self.is_recursive(part) => vec![aggregate.result],
            (_, Some((atom, sign))) => {
                let carrying = (0..atom.args.len()).filter(|&at| columns.contains(&(Predicate::of(atom, sign), at)));
                carrying.map(|at| atom.args[at]).collect()
            }
            _ => Vec::new(),
        }
    }

    fn carriers<'r>(&self, body: &'r Formula, columns: &Columns) -> Carriers<'r> {
        let mut parts = Vec::new();
        self.parts(body, &mut parts);
        let mut carriers: Carriers =
            parts.iter().flat_map(|part| self.sources(part, columns)).map(|term| (term, None)).collect();
        let equations = parts.iter().filter_map(|part| match part {
            Formula::Test(test) if test.comparison == Comparison::Equal => Some(&**test),
            _ => None,
        });
        let definition = |test: &'r Test, carriers: &Carriers| {
            [0, 1].into_iter().find_map(|side| match test.sides[side] {
                Expression::Term(term) if term.is_variable() && !carriers.contains_key(&term) => {
                    self.carries(&test.sides[1 - side], carriers).then_some((term, test))
                }
                _ => None,
            })
        };
        while let Some((variable, test)) = equations.clone().find_map(|test| definition(test, &carriers)) {
            carriers.insert(variable, Some(test));
        }
        carriers
    }

    fn carries(&self, expression: &Expression, carriers: &Carriers) -> bool {
        equation::variables(self.terms, std::slice::from_ref(expression))
            .iter()
            .any(|variable| carriers.contains_key(variable))
    }

    /// Whether the expression never falls as the carriers rise.
    fn rises(&self, expression: &Expression, carriers: &Carriers) -> bool {
        let is_negative = |side: &Expression| match side {
            Expression::Term(term) => self.terms.as_number(*term).is_some_and(|number| number.is_sign_negative()),
            Expression::Operation(Operator::Subtract, sides) => sides[0] == Expression::Term(Term::counter(0)),
            _ => false,
        };
        let is_fixed = |parts: &[Expression]| !parts.iter().any(|part| self.carries(part, carriers));
        let parts = expression.parts();
        let keeps_order = match expression {
            _ if !self.carries(expression, carriers) => return true,
            Expression::Term(term) => term.is_variable(),
            Expression::Operation(Operator::Add, _) | Expression::Call(Function::Min | Function::Max, _) => true,
            Expression::Operation(Operator::Multiply, _) => !parts.iter().any(is_negative),
            Expression::Operation(Operator::Divide, _) => is_fixed(&parts[1..]) && !is_negative(&parts[1]),
            Expression::Operation(Operator::Subtract, _)
            | Expression::Call(Function::Round | Function::Floor | Function::Ceiling, _) => is_fixed(&parts[1..]),
            Expression::Call(function, _) => *function == Function::AddDays,
            Expression::Operation(Operator::Modulo, _) => false,
        };
        keeps_order && parts.iter().all(|part| self.rises(part, carriers))
    }

    fn allows(&self, test: &Test, carriers: &Carriers) -> bool {
        let carrying = test.sides.each_ref().map(|side| self.carries(side, carriers));
        let lower = match test.comparison {
            _ if carrying == [false; 2] => return true,
            Comparison::Less | Comparison::AtMost => Some(0),
            Comparison::Greater | Comparison::AtLeast => Some(1),
            Comparison::Equal | Comparison::Unequal => None,
        };
        // The branches of a disjunction may each define one variable.
        let defines =
            |side: &Expression| matches!(side, Expression::Term(term) if matches!(carriers.get(term), Some(Some(_))));
        let is_allowed = match lower {
            Some(lower) => !carrying[if self.fold == Fold::Min { 1 - lower } else { lower }],
            None => test.comparison == Comparison::Equal && test.sides.iter().any(defines),
        };
        is_allowed && test.sides.iter().all(|side| self.rises(side, carriers))
    }

    /// How often one solution of the formula gives the variable a value.
    fn givers(&self, formula: &Formula, variable: Term, carriers: &Carriers) -> usize {
        let inside = formula.parts().iter().map(|part| self.givers(part, variable, carriers));
        match formula {
            Formula::Or(_) => inside.max().unwrap_or(0),
            Formula::And(_) | Formula::Quantified(..) => inside.sum(),
            Formula::Test(test) => {
                let passes_it_on =
                    carriers.iter().any(|(&other, definition)| other != variable && *definition == Some(&**test));
                let is_equated =
                    test.comparison == Comparison::Equal && test.sides.contains(&Expression::Term(variable));
                usize::from(is_equated && !passes_it_on)
            }
            _ => {
                let mut count = 0;
                formula.each_term(&mut |term| count += usize::from(self.terms.variables([term]).contains(&variable)));
                count + if matches!(formula, Formula::Aggregate(_)) { inside.sum() } else { 0 }
            }
        }
    }

    fn misuse_in<'r>(&self, rule: &'r ToldRule, columns: &Columns) -> Option<&'r Formula> {
        let body = &rule.rule.body;
        let mut parts = Vec::new();
        let carriers = self.carriers(body, columns);
        self.parts(body, &mut parts);
        let is_matched =
            |variable: &Term| carriers.contains_key(variable) && self.givers(body, *variable, &carriers) > 1;
        let is_misuse = |part: &&Formula| match part {
            Formula::Test(test) => !self.allows(test, &carriers),
            _ => !self.sources(part, columns).iter().all(|term| term.is_variable()),
        };
        let is_second_giver = |part: &&Formula| part.free_variables(self.terms).iter().any(is_matched);
        let is_wrapped = |arg: &Term| !arg.is_variable() && self.carries(&Expression::Term(*arg), &carriers);
        let mut heads = rule.heads.iter().filter(|head| self.predicates.contains(&head.predicate));
        let in_head = heads.any(|head| head.args.iter().any(is_wrapped)).then_some(&rule.rule.head);
        parts.iter().copied().find(is_misuse).or_else(|| parts.iter().copied().rfind(is_second_giver)).or(in_head)
    }
}
