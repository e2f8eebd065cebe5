//! An outcome as one JSON object. A field with nothing to say is left out.

use super::{Conflict, Diagnostic, Outcome, Solution, Step, Value};
use crate::truth::Truth;
use crate::wording::is_unprintable;
use serde_json::{Map, Value as Json, json};
use std::fmt::Write;
use std::iter::Peekable;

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
            node["source"] = source.into();
            node["line"] = line.into();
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
        if is_unprintable(c) {
            let _ = write!(out, "\\u{:04x}", c as u32);
        } else {
            out.push(c)
        }
    }
}

/// Adds a list to the object that `out` ends with. There may be millions of items, so they are written one by one.
fn append_list<T>(name: &str, items: Vec<T>, write: impl Fn(T, &mut String), out: &mut String) {
    out.pop();
    out.extend([",\"", name, "\":["]);
    for (at, item) in items.into_iter().enumerate() {
        if at > 0 {
            out.push(',');
        }
        write(item, out);
    }
    out.push_str("]}");
}

fn conflict(Conflict { text, is_violation, sources }: Conflict) -> Json {
    let mut conflict = json!({ "conflict": text, "sources": explanation(sources) });
    if is_violation {
        conflict["violation"] = true.into();
    }
    conflict
}

fn number(digits: &str) -> Json {
    digits.parse().map_or(Json::Null, Json::Number)
}

impl Outcome {
    /// The object that `mantra --format json` writes for it.
    pub fn into_json(self) -> String {
        let mut out = String::new();
        self.write_json(&mut out);
        out
    }

    /// The fields in which its command lists what it found.
    fn listings(&mut self) -> Vec<(&'static str, Json)> {
        match &self.command[..] {
            "repair" => vec![("retract", json!(self.repair.retract)), ("ties", json!(self.repair.ties))],
            "cases" => vec![("cases", json!(self.cases))],
            "abduce" => vec![("assumptions", json!(self.cases))],
            "plan" => vec![("steps", json!(self.steps))],
            "complete" => vec![("rules", json!(self.rules))],
            "simplify" => vec![("result", json!(self.result))],
            "conflicts" => vec![("conflicts", self.conflicts.drain(..).map(conflict).collect())],
            _ => Vec::new(),
        }
    }

    pub(crate) fn write_json(mut self, out: &mut String) {
        let listings = if self.error.is_none() { self.listings() } else { Vec::new() };
        let mut fields = Map::new();
        let mut add = |name: &str, value: Option<Json>| fields.extend(value.map(|value| (name.to_owned(), value)));
        add("command", Some(if self.command.is_empty() { Json::Null } else { self.command.into() }));
        add("source", Some(self.source.into()));
        add("line", Some(self.line.into()));
        add("value", (self.has_verdict || self.value.is_some()).then(|| truth(self.value).into()));
        add("complete", self.has_verdict.then_some(self.complete.into()));
        add("reason", self.reason.map(Json::from));
        add("alternatives", self.alternatives.then_some(true.into()));
        for (name, holds) in self.entails.into_iter().flat_map(|(t, f)| [("t", t), ("f", f), ("tf", t && f)]) {
            add(name, Some(holds.into()));
        }
        add("fired", self.fired.map(Json::from));
        let output = (!self.output.is_empty() && listings.is_empty()).then(|| self.output.into());
        for (name, items) in listings {
            add(name, Some(items));
        }
        add(
            "cost",
            self.repair.cost.map(|(others, facts)| json!({ "rules": number(&others), "facts": number(&facts) })),
        );
        add("optimum", self.optimum.as_deref().map(number));
        add("output", output);
        add("explanation", (!self.explanation.is_empty()).then(|| explanation(self.explanation)));
        add("summary", self.summary.map(Json::from));
        add("warnings", (!self.warnings.is_empty()).then(|| self.warnings.into_iter().map(diagnostic).collect()));
        add("error", self.error.map(diagnostic));
        write_json(&fields.into(), out);
        if self.has_verdict || !self.solutions.is_empty() {
            append_list("solutions", self.solutions, |found, out| write_json(&solution(found), out), out);
        }
        if let Some(nested) = self.nested {
            append_list("results", nested, Outcome::write_json, out);
        }
    }
}
