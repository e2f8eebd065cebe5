//! Results as JSON Lines: one object for each command that has something to say, or with `--acknowledge`, for each.

use super::terminal::Terminal;
use crate::budget::Budget;
use crate::flow::Flow;
use crate::rules::Solutions;
use crate::session::{Collector, Event, Listener, Outcome};
use crate::syntax::Verb;

struct JsonLines<F> {
    collector: Collector<'static, F>,
    terminal: Terminal,
}

pub fn listener(terminal: Terminal, acknowledges: bool) -> impl Listener {
    let output = terminal.clone();
    let mut collector = Collector::new(move |outcome: Outcome| output.line(|out| outcome.write_json(out)));
    collector.acknowledges = acknowledges;
    JsonLines { collector, terminal }
}

impl<F: FnMut(Outcome)> Listener for JsonLines<F> {
    fn begin(&mut self, verb: Option<Verb>, source: &str, line: u32) {
        self.collector.begin(verb, source, line);
    }

    fn solutions(&mut self, solutions: Solutions, budget: &mut Budget) -> Flow {
        self.collector.solutions(solutions, budget)
    }

    fn event(&mut self, event: Event) {
        self.collector.event(event);
    }

    fn wants_each_command(&self) -> bool {
        self.collector.acknowledges
    }

    fn end(&mut self) -> bool {
        self.collector.end() && self.terminal.is_open()
    }

    fn waiting(&mut self, waiting: bool) {
        self.terminal.waiting(waiting);
    }
}
