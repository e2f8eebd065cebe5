//! The ways in which a program runs commands: as text, with parameters, with its solutions as a stream, and with rows.

use super::rows::GivenRows;
use super::{Collector, Event, Input, Listener, Outcome, Session, Solution, Value};
use crate::problem::{Checked, Problem};
use crate::syntax::lexer::{self, Token};
use crate::syntax::print::{Printer, Quoted};
use crate::wording::brief;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Stops a session's search from another thread.
#[derive(Clone, Debug)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// The search in progress ends as undecided, and the commands after it are not run. If the session is idle, this
    /// stops the next call.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Session {
    /// Runs the commands in `text`. Diagnostics and explanations cite it as `source`.
    pub fn run(&mut self, source: &str, text: &str) -> Vec<Outcome> {
        self.run_with(source, text, &[])
    }

    /// The same, where `?name` stands for the value of that parameter. A value is never read as a command.
    ///
    /// ```
    /// let mut session = mantra::Session::new(Default::default());
    /// session.run_with("form", "Tell(age(?who, ?years))", &[("who", "Ann O'Neil".into()), ("years", 34.into())]);
    /// assert_eq!(session.run("question", "Ask(age(X, 34))")[0].solutions[0].get("X"), Some(&"Ann O'Neil".into()));
    /// ```
    pub fn run_with(&mut self, source: &str, text: &str, parameters: &[(&str, Value)]) -> Vec<Outcome> {
        let input = self.input(source, text, parameters);
        self.collect(source, input, text, None)
    }

    /// The same, but each solution goes to `each` as it is found, and is not kept. A break ends that question.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let (mut session, mut found) = (mantra::Session::new(Default::default()), Vec::new());
    /// session.stream("endless", "Tell(nat :s= zero | s(nat)) Ask(nat(N))", &[], |solution| {
    ///     found.push(solution.bindings[0].1.to_string());
    ///     if found.len() < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    /// });
    /// assert_eq!(found, ["zero", "s(zero)", "s(s(zero))"]);
    /// ```
    pub fn stream(
        &mut self,
        source: &str,
        text: &str,
        parameters: &[(&str, Value)],
        mut each: impl FnMut(Solution) -> ControlFlow<()>,
    ) -> Vec<Outcome> {
        let input = self.input(source, text, parameters);
        self.collect(source, input, text, Some(&mut each))
    }

    /// Tells a template once for each row, as `Import` does for a file called `source`. No cell is guessed at, and `None`
    /// is ignorance. The rows are cited by their numbers, from one. After an error nothing is told.
    ///
    /// ```
    /// let mut session = mantra::Session::new(Default::default());
    /// let rows = [[Some("Ann".into()), Some(34.into())], [Some("Bob".into()), None]];
    /// session.tell_rows("people", "person(Name) & age(Name, Years)", &["name", "years"], rows);
    /// assert_eq!(session.run("question", "Ask(person(X) & not age(X, _))")[0].solutions.len(), 1);
    /// ```
    pub fn tell_rows<Row: IntoIterator<Item = Option<Value>>>(
        &mut self,
        source: &str,
        template: &str,
        headings: &[&str],
        rows: impl IntoIterator<Item = Row>,
    ) -> Outcome {
        let terms = &mut self.env.terms;
        let rows = GivenRows::new(terms, &self.env.budget.threads, headings, rows);
        let text = format!("Import({},\n{template}\n)", Printer::new(terms).show(&Quoted(source)));
        let input = rows.map(|rows| Input { name: source.to_owned(), rows: Some(rows), ..Input::default() });
        let mut outcome = self.collect(source, input, &text, None).into_iter().next().unwrap_or_default();
        // The template stands on the second line of the command.
        if let Some(error) = &mut outcome.error {
            error.line = error.line.saturating_sub(1).max(1);
        }
        outcome
    }

    /// A handle by which another thread can stop a search.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.interrupt.clone())
    }

    /// A flag that another thread can set to stop the search in progress, and the rest of its input.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    fn input(&mut self, source: &str, text: &str, parameters: &[(&str, Value)]) -> Checked<Input> {
        let mut input = Input { name: source.to_owned(), ..Input::default() };
        for (name, value) in parameters {
            let spelling = format!("?{}", name.trim_start_matches('?'));
            if !lexer::tokens(text).any(|(token, span)| token == Token::Variable && text[span] == spelling) {
                return Err(Problem::new(format!("the text has no `{}` for this parameter", brief(&spelling)))
                    .advise("write it with its `?`, or leave it out"));
            }
            input.parameters.push((spelling, value.to_term(&mut self.env.terms)?));
        }
        Ok(input)
    }

    fn collect(
        &mut self,
        source: &str,
        input: Checked<Input>,
        text: &str,
        sink: Option<&mut dyn FnMut(Solution) -> ControlFlow<()>>,
    ) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        let mut collector = Collector::new(|outcome| outcomes.push(outcome));
        collector.sink = sink.map(|sink| sink as _);
        match input {
            Ok(input) => {
                self.run_input(input, text.as_bytes(), &mut collector);
            }
            Err(problem) => {
                collector.begin(None, source, 1);
                collector.event(Event::Error(super::Diagnostic::at_line(&problem, source, 1, "")));
                collector.end();
            }
        }
        self.clear_interrupt();
        outcomes
    }
}
