//! The result of one command as plain data, and the listener that gathers it.

use super::event::taxonomy_lines;
use super::{Diagnostic, Event, Listener, Verdict};
use crate::budget::{Budget, Limit};
use crate::flow::Flow;
use crate::rules::Solutions;
use crate::syntax::Verb;
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};
use crate::truth::Truth;

/// What one command had to say.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The command's word in lower case. It is empty for text that is not a command.
    pub command: String,
    /// The file or other input that the command is in.
    pub source: String,
    /// The line that it starts on.
    pub line: u32,
    /// The value of a question. It is `None` for an undecided one, and for other commands.
    pub value: Option<Truth>,
    /// Whether the search ran to its end, so that there are no further solutions.
    pub complete: bool,
    /// What cut the search short.
    pub limit: Option<Limit>,
    /// The distinct solutions. A yes without variables has one, with no bindings.
    pub solutions: Vec<Solution>,
    /// The lines that the shell prints for `Show`, `Taxonomy`, `Print` and the like.
    pub output: Vec<String>,
    /// The explanation, as an indented list.
    pub explanation: Vec<Step>,
    /// The warnings.
    pub warnings: Vec<Diagnostic>,
    /// Why the command failed.
    pub error: Option<Diagnostic>,
    pub(crate) extras: Extras,
}

/// What only the shell's JSON shows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Extras {
    pub verdict: Option<Verdict>,
    /// At least one of the solutions holds, rather than each.
    pub alternatives: bool,
    pub entails: Option<(bool, bool)>,
    pub fired: Option<u64>,
    /// Each with whether it is a violation.
    pub conflicts: Vec<(bool, String, Vec<Step>)>,
    /// Each with whether it is a tie.
    pub retractions: Vec<(String, bool)>,
    pub cost: Option<[String; 2]>,
    pub items: Vec<Vec<String>>,
    pub optimum: Option<String>,
    pub note: Option<String>,
}

/// One solution of a question.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// Each reported variable, spelled as it was typed, with its value.
    pub bindings: Vec<(String, Value)>,
    /// [`Truth::True`], or [`Truth::Both`] if there is evidence against it too.
    pub value: Truth,
}

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A name, without quotes.
    Name(String),
    /// An exact number, as decimal digits.
    Number(String),
    /// Any other term, as the shell prints it.
    Term(String),
}

/// A line of an explanation. The steps that it rests on follow it, one level deeper.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Zero at the top.
    pub depth: usize,
    /// What the line says.
    pub text: String,
    /// The values that variables had here.
    pub bindings: Vec<(String, String)>,
    /// For a told sentence, its source and line.
    pub told_at: Option<(String, u32)>,
    /// The next few places where it was told.
    pub also_told_at: Vec<(String, u32)>,
    /// How many rows and lines have told it.
    pub times_told: usize,
}

impl Solution {
    fn new(terms: &Terms, spellings: &[Term], values: &[Term], contradicted: bool) -> Solution {
        let value = |&term: &Term| match term.kind() {
            Kind::Name => Value::Name(terms.text(term).to_owned()),
            Kind::Integer | Kind::Decimal => Value::Number(Printer::new(terms).show(&term)),
            _ => Value::Term(Printer::new(terms).show(&term)),
        };
        let bindings =
            spellings.iter().map(|&name| terms.text(name).to_owned()).zip(values.iter().map(value)).collect();
        Solution { bindings, value: Truth::from_evidence(true, contradicted) }
    }
}

/// Gives each command that has something to say to `deliver`.
pub struct Collector<F> {
    /// The commands in progress, each with whether it has said anything.
    open: Vec<(Option<Verb>, Outcome, bool)>,
    deliver: F,
}

impl<F: FnMut(Outcome)> Collector<F> {
    pub fn new(deliver: F) -> Collector<F> {
        Collector { open: Vec::new(), deliver }
    }

    fn current(&mut self) -> Option<&mut Outcome> {
        let (_, outcome, spoke) = self.open.last_mut()?;
        *spoke = true;
        Some(outcome)
    }
}

impl<F: FnMut(Outcome)> Listener for Collector<F> {
    fn begin(&mut self, verb: Option<Verb>, source: &str, line: u32) {
        self.open.push((
            verb,
            Outcome { source: source.to_owned(), line, complete: true, ..Outcome::default() },
            false,
        ));
    }

    fn solutions(&mut self, solutions: Solutions, budget: &mut Budget) -> Flow {
        let Some(outcome) = self.current() else { return Ok(()) };
        for (at, row) in solutions.rows().enumerate() {
            if at > 0 {
                budget.step()?;
            }
            outcome.solutions.push(Solution::new(solutions.terms, solutions.spellings, row, solutions.contradicted));
            // A term may take long to print.
            budget.charge(if row.iter().any(|value| value.is_compound()) { 256 } else { 0 });
        }
        Ok(())
    }

    fn event(&mut self, event: Event) {
        let Some(outcome) = self.current() else { return };
        match event {
            Event::Verdict(verdict) => {
                outcome.extras.verdict = Some(verdict);
                (outcome.value, outcome.complete, outcome.limit) = match verdict {
                    Verdict::Complete(value) => (Some(value), true, None),
                    Verdict::Enough(value) => (Some(value), false, None),
                    Verdict::CutShort(limit) => (None, false, Some(limit)),
                    Verdict::NotUnifiable(_) => (Some(Truth::Neither), true, None),
                    Verdict::Undecided("inconsistent") | Verdict::NoCase => (None, true, None),
                    Verdict::Undecided(_) => (None, false, None),
                };
            }
            Event::Alternatives(terms, spellings, alternatives) => {
                outcome.extras.alternatives = alternatives.len() > 1;
                outcome
                    .solutions
                    .extend(alternatives.iter().map(|values| Solution::new(terms, spellings, values, false)));
            }
            Event::Entails(t, f) => {
                outcome.extras.entails = Some((t, f));
                outcome.value = Some(Truth::from_evidence(t, false));
            }
            Event::Columns(..) | Event::Labels(_) => {}
            Event::Fired(count) => outcome.extras.fired = Some(count),
            Event::Conflict { is_violation, text, sources } => {
                outcome.output.push(format!("{}: {text}", if is_violation { "Violation" } else { "Conflict" }));
                outcome.extras.conflicts.push((is_violation, text, sources));
            }
            Event::Retraction(sentence, is_tie) => {
                outcome.output.push(format!("{}: Retract({sentence})", if is_tie { "Tie" } else { "Repair" }));
                outcome.extras.retractions.push((sentence.to_owned(), is_tie));
            }
            Event::Item(kind, items) => {
                outcome.output.push(kind.line(items));
                outcome.extras.items.push(items.to_vec());
            }
            Event::Optimum(value) => outcome.extras.optimum = Some(value),
            Event::Cost(cost) => outcome.extras.cost = Some(cost),
            Event::Taxonomy(terms, classes) => {
                taxonomy_lines(terms, classes, |line| outcome.output.push(line.to_owned()))
            }
            Event::Line(line) => outcome.output.push(line.to_owned()),
            Event::Explanation(steps) => outcome.explanation.extend(steps),
            Event::Hint(note) | Event::Note(note) => outcome.extras.note = Some(note),
            Event::Warning(warning) => outcome.warnings.push(warning),
            Event::Error(error) => drop(outcome.error.get_or_insert(error)),
        }
    }

    fn end(&mut self) -> bool {
        if let Some((verb, outcome, true)) = self.open.pop() {
            (self.deliver)(Outcome {
                command: verb.map(|verb| verb.word().to_lowercase()).unwrap_or_default(),
                ..outcome
            });
        }
        true
    }
}
