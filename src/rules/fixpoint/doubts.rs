//! What a search met that may make its answer a surprise: values of the wrong kind, and those that an
//! aggregate left out. They are kept until whoever asked takes them.

use super::Derived;
use crate::compute::{Function, Mismatch};
use crate::problem::Problem;
use crate::rules::goal::{self, Goal};
use crate::rules::program::{Components, Grouping};
use crate::source::Source;
use crate::syntax::ast::{Expression, Test};
use crate::syntax::print::{Computation, Printer};
use crate::term::{Term, Terms};
use crate::wording::count;
use indexmap::IndexMap;

const MOST_DOUBTS: usize = 5;

pub struct Doubt {
    pub problem: Box<Problem>,
    /// Where the rule that it is about was told.
    pub rule: Option<Source>,
}

/// By the text that each is about.
#[derive(Default)]
pub struct Doubts(IndexMap<String, Doubt>);

impl Doubts {
    fn add(&mut self, text: String, problem: Box<Problem>, rule: Option<Source>) {
        if self.0.len() < MOST_DOUBTS {
            self.0.entry(text).or_insert(Doubt { problem: problem.into_doubt(), rule });
        }
    }

    #[cold]
    pub fn note_mismatch(
        &mut self,
        terms: &Terms,
        spellings: &[Term],
        test: &Test,
        mismatch: Mismatch,
        rule: Option<Source>,
    ) {
        let printer = Printer::spelled(terms, spellings);
        let Mismatch { value, wanted } = mismatch;
        let text = printer.brief(&Computation(test));
        let functor = terms.text(terms.split(value).0);
        let advice = match Function::from_word(functor) {
            Some(function) if value.is_compound() => {
                format!("`{functor}(…)` is a term; to compute, write `{}`", function.usage())
            }
            _ if crate::compute::dates::iso(functor).is_some() => {
                "a date is a name: quote the other too, and use `@days` and `@add-days`".into()
            }
            _ if wanted == "a number" => {
                "`@number(T)` reads a name that spells a number, and `@is-number(X)` leaves the others out".into()
            }
            _ => "`Help(functions)` says what each takes".into(),
        };
        let message = format!("`{text}` fails where it meets `{}`, which is not {wanted}", printer.brief(&value));
        let mut problem = Problem::new(message).advise(advice);
        if let Some(word) =
            test.sides.iter().find_map(|side| first_word(terms, spellings, side)).filter(|_| rule.is_none())
        {
            problem = problem.about(word);
        }
        self.add(text, problem, rule);
    }

    fn note_skipped(&mut self, terms: &Terms, grouping: &Grouping, (number, example): (u32, Term)) {
        let text = grouping.text(terms);
        let example = Printer::new(terms).brief(&example);
        let message =
            format!("`{text}` skipped {} that it cannot take, such as `{example}`", count(number as usize, "value"));
        let problem = Problem::new(message).advise("correct such values, or leave them out with `@is-number`");
        self.add(text, problem.about(grouping.aggregation.fold().word()), None);
    }
}

/// A word of the expression to point at.
fn first_word<'t>(terms: &'t Terms, spellings: &[Term], expression: &Expression) -> Option<&'t str> {
    match expression {
        Expression::Call(function, _) => Some(function.word()),
        Expression::Term(term) if term.is_compound() => Some(terms.text(terms.split(*term).0)),
        Expression::Term(term) => {
            spellings.get(term.index()).filter(|_| term.is_variable()).map(|&word| terms.text(word))
        }
        Expression::Operation(_, sides) => sides.iter().find_map(|side| first_word(terms, spellings, side)),
    }
}

impl Derived {
    #[inline]
    pub fn take_doubts(&mut self) -> impl Iterator<Item = Doubt> + use<> {
        std::mem::take(&mut self.doubts.0).into_values()
    }

    /// How many aggregates are compiled.
    pub fn aggregates(&self) -> usize {
        self.program.aggregates.len()
    }
}

impl super::Fixpoint<'_> {
    /// Notes what the aggregates that the goals reach have left out.
    #[inline]
    pub fn note_skipped(&mut self, goals: &[Goal]) {
        let Derived { program, evaluations, doubts, .. } = self.derived;
        if program.aggregates.is_empty() {
            return;
        }
        let mut reached: Components =
            goal::relations(goals).into_iter().map(|called| program[called].component).collect();
        let mut next = 0;
        while let Some(&id) = reached.get_index(next) {
            let groups = evaluations[id].groups.iter().map(|tallied| (&tallied.grouping, tallied.skipped()));
            for (grouping, skipped) in
                groups.chain(evaluations[id].optima.iter().map(|optimum| (&optimum.grouping, optimum.skipped())))
            {
                if let Some(skipped) = skipped {
                    doubts.note_skipped(self.terms, grouping, skipped);
                }
            }
            reached.extend(&program[id].inputs);
            next += 1;
        }
    }
}
