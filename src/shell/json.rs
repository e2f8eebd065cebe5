//! Results as JSON Lines: one object for each command that has something to say.

use super::terminal::Terminal;
use crate::budget::Budget;
use crate::flow::Flow;
use crate::rules::Solutions;
use crate::session::{Collector, Diagnostic, Event, Listener, Outcome, Solution, Step, Value, Verdict};
use crate::syntax::Verb;
use crate::truth::Truth;
use crate::wording::is_unprintable;
use serde_json::{Map, Value as Json, json};
use std::fmt::Write;
use std::iter::Peekable;

struct JsonLines<F> {
    collector: Collector<F>,
    terminal: Terminal,
}

pub fn listener(terminal: Terminal) -> impl Listener {
    let output = terminal.clone();
    JsonLines { collector: Collector::new(move |outcome| output.line(|out| write_outcome(outcome, out))), terminal }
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

    fn end(&mut self) -> bool {
        self.collector.end() && self.terminal.is_open()
    }

    fn waiting(&mut self, waiting: bool) {
        self.terminal.waiting(waiting);
    }
}

fn truth(value: Option<Truth>) -> &'static str {
    match value {
        Some(Truth::True) => "true",
        Some(Truth::False) => "false",
        Some(Truth::Both) => "both",
        Some(Truth::Neither) => "neither",
        None => "undecided",
    }
}

fn solution(solution: Solution) -> Json {
    let value = |value| match value {
        Value::Name(name) => Json::String(name),
        Value::Number(digits) => digits.parse().map_or(Json::String(digits), Json::Number),
        Value::Term(term) => json!({ "term": term }),
    };
    let bindings: Map<String, Json> = solution.bindings.into_iter().map(|(name, bound)| (name, value(bound))).collect();
    json!({ "bindings": bindings, "value": truth(Some(solution.value)) })
}

fn diagnostic(diagnostic: Diagnostic) -> Json {
    let Diagnostic { message, advice, source, line, column, .. } = diagnostic;
    json!({ "message": message, "column": column, "line": line, "source": source, "advice": advice })
}

/// The steps at `depth`, each with those under it.
fn tree(steps: &mut Peekable<impl Iterator<Item = Step>>, depth: usize) -> Vec<Json> {
    let mut nodes = Vec::new();
    while let Some(step) = steps.next_if(|step| step.depth >= depth) {
        let mut node = json!({ "text": step.text });
        if !step.bindings.is_empty() {
            node["bindings"] = step.bindings.into_iter().collect();
        }
        if let Some((source, line)) = step.told_at {
            (node["source"], node["line"]) = (source.into(), line.into());
        }
        if step.times_told > 1 {
            node["also"] =
                step.also_told_at.into_iter().map(|(source, line)| json!({ "source": source, "line": line })).collect();
            node["times"] = step.times_told.into();
        }
        let because = tree(steps, step.depth + 1);
        if !because.is_empty() {
            node["because"] = because.into();
        }
        nodes.push(node);
    }
    nodes
}

fn explanation(steps: Vec<Step>) -> Json {
    tree(&mut steps.into_iter().peekable(), 0).into()
}

/// Writes JSON in which no character can reach a terminal raw.
fn write_json(value: &Json, out: &mut String) {
    for c in value.to_string().chars() {
        if is_unprintable(c) { _ = write!(out, "\\u{:04x}", c as u32) } else { out.push(c) }
    }
}

fn write_outcome(outcome: Outcome, out: &mut String) {
    let Outcome { command, source, line, value, complete, solutions, output, extras, .. } = outcome;
    let mut fields = Map::new();
    let mut add = |name: &str, value: Option<Json>| fields.extend(value.map(|value| (name.to_owned(), value)));
    let lists_conflicts = command == "conflicts" && outcome.error.is_none();
    add("command", Some(if command.is_empty() { Json::Null } else { command.as_str().into() }));
    add("source", Some(source.into()));
    add("line", Some(line.into()));
    add("value", (extras.verdict.is_some() || value.is_some()).then(|| truth(value).into()));
    add("complete", extras.verdict.map(|_| complete.into()));
    let reason = extras.verdict.and_then(|verdict| match verdict {
        Verdict::CutShort(limit) => Some(limit.to_string()),
        Verdict::NotUnifiable(reason) | Verdict::Undecided(reason) => Some(reason.to_owned()),
        Verdict::NoCase => Some("no case".to_owned()),
        Verdict::Complete(_) | Verdict::Enough(_) => None,
    });
    add("reason", reason.map(Json::from));
    add("alternatives", extras.alternatives.then_some(true.into()));
    for (name, holds) in extras.entails.into_iter().flat_map(|(t, f)| [("t", t), ("f", f), ("tf", t && f)]) {
        add(name, Some(holds.into()));
    }
    add("fired", extras.fired.map(Json::from));
    let conflict = |(is_violation, text, sources)| {
        let mut conflict = json!({ "conflict": text, "sources": explanation(sources) });
        if is_violation {
            conflict["violation"] = true.into();
        }
        conflict
    };
    let is_repair = command == "repair" && outcome.error.is_none();
    for (name, wanted) in [("retract", false), ("ties", true)] {
        add(
            name,
            is_repair
                .then(|| extras.retractions.iter().filter(|own| own.1 == wanted).map(|own| own.0.clone()).collect()),
        );
    }
    let number = |digits: &String| digits.parse().map_or(Json::Null, Json::Number);
    add("cost", extras.cost.map(|[others, facts]| json!({ "rules": number(&others), "facts": number(&facts) })));
    let listing = match command.as_str() {
        "cases" => Some(("cases", json!(extras.items))),
        "abduce" => Some(("assumptions", json!(extras.items))),
        "plan" => Some(("steps", json!(extras.items.concat()))),
        "complete" => Some(("rules", json!(extras.items.concat()))),
        "simplify" => Some(("result", json!(extras.items.concat().first()))),
        _ => None,
    };
    let is_listing = listing.is_some();
    listing.into_iter().filter(|_| outcome.error.is_none()).for_each(|(name, items)| add(name, Some(items)));
    add("optimum", extras.optimum.as_ref().map(number));
    add("conflicts", lists_conflicts.then(|| extras.conflicts.into_iter().map(conflict).collect()));
    add("output", (!output.is_empty() && !lists_conflicts && !is_repair && !is_listing).then(|| output.into()));
    add("explanation", (!outcome.explanation.is_empty()).then(|| explanation(outcome.explanation)));
    add("summary", extras.note.map(Json::from));
    add("warnings", (!outcome.warnings.is_empty()).then(|| outcome.warnings.into_iter().map(diagnostic).collect()));
    add("error", outcome.error.map(diagnostic));
    write_json(&fields.into(), out);
    if extras.verdict.is_some() || !solutions.is_empty() {
        // There may be millions, so they are written one by one.
        out.pop();
        out.push_str(",\"solutions\":[");
        for (at, found) in solutions.into_iter().enumerate() {
            out.extend((at > 0).then_some(','));
            write_json(&solution(found), out);
        }
        out.push_str("]}");
    }
}
