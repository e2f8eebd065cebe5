//! The result of one command as plain data, and the listener that gathers it.

use super::event::taxonomy_lines;
use super::{Diagnostic, Event, Listed, Listener, Value, Verdict};
use crate::budget::{Budget, Limit};
use crate::flow::{Flow, Stop};
use crate::rules::Solutions;
use crate::syntax::Verb;
use crate::term::{Term, Terms};
use crate::truth::Truth;
use std::ops::ControlFlow;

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
    /// Why it is undecided, or why `Unify` failed.
    pub reason: Option<String>,
    /// The variables that a question shows, also when it has no solution.
    pub variables: Vec<String>,
    /// A `Prove` shows only that at least one of the solutions holds.
    pub alternatives: bool,
    /// Whether t-entailment and f-entailment hold, for `Entails`.
    pub entails: Option<(bool, bool)>,
    /// The firings of a `Run`.
    pub fired: Option<u64>,
    /// What `Conflicts` found.
    pub conflicts: Vec<Conflict>,
    /// What `Repair` proposes.
    pub repair: Repair,
    /// The literals of each case from `Cases`, or of each set of assumptions from `Abduce`.
    pub cases: Vec<Vec<String>>,
    /// The value of the best cases, as decimal digits.
    pub optimum: Option<String>,
    /// The firings of a `Plan`.
    pub steps: Vec<String>,
    /// The system that `Complete` found.
    pub rules: Vec<String>,
    /// The normal form from `Simplify`, as the shell prints it.
    pub result: Option<String>,
    /// What an `Import`, an `Export` or the like has done.
    pub summary: Option<String>,
    pub(crate) has_verdict: bool,
    /// Those of the commands that a `Load` ran, where each command is acknowledged.
    pub(crate) nested: Option<Vec<Outcome>>,
}

/// Something that is both true and false, or a violation of a constraint.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// As the shell prints it.
    pub text: String,
    /// Whether it breaks a constraint.
    pub is_violation: bool,
    /// The told sentences on each side.
    pub sources: Vec<Step>,
}

/// The cheapest ways to end all conflicts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// The sentences that every cheapest repair gives up.
    pub retract: Vec<String>,
    /// Those that only some do.
    pub ties: Vec<String>,
    /// The trust that one gives up in rules, axioms and links, and in facts, as decimal digits.
    pub cost: Option<(String, String)>,
}

impl Outcome {
    pub(super) fn first_nested_error(&self) -> Option<&Diagnostic> {
        self.nested.iter().flatten().find_map(|outcome| outcome.error.as_ref().or_else(|| outcome.first_nested_error()))
    }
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
        let bindings =
            spellings.iter().zip(values).map(|(&name, &value)| (terms.text(name).to_owned(), Value::of(terms, value)));
        Solution { bindings: bindings.collect(), value: Truth::from_evidence(true, contradicted) }
    }

    /// The value of a variable, which is spelled as it was typed.
    pub fn get(&self, variable: &str) -> Option<&Value> {
        self.bindings.iter().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }
}

/// Gives each command that has something to say to `deliver`.
pub struct Collector<'s, F> {
    /// The commands in progress, each with whether it has said anything.
    open: Vec<(Option<Verb>, Outcome, bool)>,
    deliver: F,
    /// Every command is delivered, and those of a `Load` inside it.
    pub acknowledges: bool,
    /// Warnings about the input itself, which then wait for the next command.
    waiting: Vec<Diagnostic>,
    /// Takes the solutions, which are then not kept.
    pub sink: Option<&'s mut dyn FnMut(Solution) -> ControlFlow<()>>,
}

impl<F: FnMut(Outcome)> Collector<'_, F> {
    pub fn new(deliver: F) -> Self {
        Collector { open: Vec::new(), deliver, acknowledges: false, waiting: Vec::new(), sink: None }
    }

    fn current(&mut self) -> Option<&mut Outcome> {
        let (_, outcome, spoke) = self.open.last_mut()?;
        *spoke = true;
        Some(outcome)
    }
}

impl<F: FnMut(Outcome)> Listener for Collector<'_, F> {
    fn begin(&mut self, verb: Option<Verb>, source: &str, line: u32) {
        self.open.push((
            verb,
            Outcome { source: source.to_owned(), line, complete: true, ..Outcome::default() },
            false,
        ));
    }

    fn solutions(&mut self, solutions: Solutions, budget: &mut Budget) -> Flow {
        for (at, row) in solutions.rows().enumerate() {
            if at > 0 {
                budget.step()?;
            }
            let solution = Solution::new(solutions.terms, solutions.spellings, row, solutions.contradicted);
            match &mut self.sink {
                Some(sink) => sink(solution).continue_value().ok_or(Stop::Enough)?,
                None => {
                    for (outcome, solution) in self.current().into_iter().zip([solution]) {
                        outcome.solutions.push(solution);
                    }
                }
            }
            // A term may take long to print.
            budget.charge(if row.iter().any(|value| value.is_compound()) { 256 } else { 0 });
        }
        Ok(())
    }

    fn event(&mut self, event: Event) {
        let Some(outcome) = self.current() else { return };
        match event {
            Event::Verdict(verdict) => {
                outcome.has_verdict = true;
                outcome.reason = match verdict {
                    Verdict::CutShort(limit) => Some(limit.to_string()),
                    Verdict::NotUnifiable(reason) | Verdict::Undecided(reason) => Some(reason.to_owned()),
                    Verdict::NoCase => Some("no case".to_owned()),
                    Verdict::Complete(_) | Verdict::Enough(_) => None,
                };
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
                outcome.alternatives = alternatives.len() > 1;
                outcome
                    .solutions
                    .extend(alternatives.iter().map(|values| Solution::new(terms, spellings, values, false)));
            }
            Event::Entails(t, f) => {
                outcome.entails = Some((t, f));
                outcome.value = Some(Truth::from_evidence(t, false));
            }
            Event::Columns(terms, spellings) => {
                outcome.variables = spellings.iter().map(|&spelling| terms.text(spelling).to_owned()).collect()
            }
            Event::Labels(_) => {}
            Event::Fired(count) => outcome.fired = Some(count),
            Event::Conflict { is_violation, text, sources } => {
                outcome.output.push(format!("{}: {text}", if is_violation { "Violation" } else { "Conflict" }));
                outcome.conflicts.push(Conflict { text, is_violation, sources });
            }
            Event::Retraction(sentence, is_tie) => {
                outcome.output.push(format!("{}: Retract({sentence})", if is_tie { "Tie" } else { "Repair" }));
                if is_tie { &mut outcome.repair.ties } else { &mut outcome.repair.retract }.push(sentence.to_owned());
            }
            Event::Item(kind, items) => {
                outcome.output.push(kind.line(items));
                match kind {
                    Listed::Case | Listed::Assume => outcome.cases.push(items.to_vec()),
                    Listed::Step => outcome.steps.extend_from_slice(items),
                    Listed::Rule => outcome.rules.extend_from_slice(items),
                    Listed::Result => outcome.result = items.first().cloned(),
                }
            }
            Event::Optimum(value) => outcome.optimum = Some(value),
            Event::Cost(cost) => outcome.repair.cost = Some(cost.into()),
            Event::Taxonomy(terms, classes) => {
                taxonomy_lines(terms, classes, |line| outcome.output.push(line.to_owned()))
            }
            Event::Line(line) => outcome.output.push(line.to_owned()),
            Event::Explanation(steps) => outcome.explanation.extend(steps),
            Event::Hint(note) | Event::Note(note) => outcome.summary = Some(note),
            Event::Warning(warning) => outcome.warnings.push(warning),
            Event::Error(error) => drop(outcome.error.get_or_insert(error)),
        }
    }

    fn wants_columns(&self) -> bool {
        true
    }

    fn wants_each_command(&self) -> bool {
        self.acknowledges
    }

    fn end(&mut self) -> bool {
        let Some((verb, mut outcome, _)) = self.open.pop().filter(|&(.., is_wanted)| is_wanted || self.acknowledges)
        else {
            return true;
        };
        outcome.command = verb.map(|verb| verb.word().to_lowercase()).unwrap_or_default();
        if !self.acknowledges {
            (self.deliver)(outcome);
        } else if verb.is_none() && outcome.error.is_none() {
            self.waiting.append(&mut outcome.warnings);
        } else {
            outcome.warnings.append(&mut self.waiting);
            outcome.nested = outcome.nested.or((verb == Some(Verb::Load)).then(Vec::new));
            match self.open.last_mut() {
                Some((_, outer, _)) => outer.nested.get_or_insert_default().push(outcome),
                None => (self.deliver)(outcome),
            }
        }
        true
    }
}
