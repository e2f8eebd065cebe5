//! Results as text. Lines that start in column one are the stable output; detail is indented.

use super::answers::{AnswerLines, Ends, label};
use super::render;
use super::terminal::Terminal;
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::frames::taxonomy::Class;
use crate::rules::Solutions;
use crate::session::{Event, Labels, Listener, Step, Verdict, taxonomy_lines};
use crate::syntax::Verb;
use crate::syntax::print::{Print, Printer, Symbol};
use crate::term::Terms;
use crate::truth::Truth;
use crate::wording::count;
use colored::{Color, Colorize};
use std::fmt::Write;
use std::sync::Arc;

/// On a terminal, a list of at least this many answers ends with its count.
const LONG_LIST: usize = 10;
/// A tree shows the subconcepts of a concept no deeper than this.
const DEEPEST_TREE: usize = 60;

pub struct Text {
    terminal: Terminal,
    coloured: bool,
    answers: AnswerLines,
    /// The start of a line for a true solution, and the start and the end for a contradicted one.
    yes: [String; 3],
    labels: Option<Arc<Labels>>,
}

fn colour(value: Truth) -> Color {
    match value {
        Truth::True => Color::Green,
        Truth::False => Color::Red,
        Truth::Both => Color::Magenta,
        Truth::Neither => Color::Yellow,
    }
}

impl Text {
    pub fn new(terminal: Terminal) -> Text {
        let coloured = colored::control::SHOULD_COLORIZE.should_colorize();
        let answers = AnswerLines::new(terminal.clone());
        let bold = |text: &str, value: Truth| text.color(colour(value)).bold();
        let start = |value: Truth| format!("Answer: {}", bold("yes", value));
        let yes = [start(Truth::True), start(Truth::Both), bold(" (contradicted)", Truth::Both).to_string()];
        Text { terminal, coloured, answers, yes, labels: None }
    }

    #[inline]
    fn paint(&self, text: &str, colour: Color, out: &mut String) {
        if self.coloured {
            let _ = write!(out, "{}", text.color(colour).bold());
        } else {
            out.push_str(text)
        }
    }

    /// The text with the label of each name beside it.
    fn labelled(&self, text: &str) -> String {
        let aside = |label: &str| format!(" ({label})").dimmed().to_string();
        self.labels.as_ref().map_or_else(|| text.to_owned(), |labels| labels.beside(text, aside))
    }

    /// The same for a line that programs may read.
    fn labelled_for_people(&self, text: &str) -> String {
        if self.terminal.is_interactive() { self.labelled(text) } else { text.to_owned() }
    }

    fn labelled_solutions(&mut self, solutions: Solutions, ends: [String; 2], budget: &mut Budget) -> Flow {
        for row in solutions.rows() {
            budget.spend(256)?;
            self.terminal.line(|out| {
                out.push_str(&ends[0]);
                for (&spelling, value) in solutions.spellings.iter().zip(row) {
                    label(solutions.terms, spelling, out);
                    out.push_str(&self.labelled(&Printer::new(solutions.terms).show(value)));
                }
                out.push_str(&ends[1]);
            });
            self.answers.count += 1;
        }
        if self.is_open() { Ok(()) } else { Err(Stop::Enough) }
    }

    fn answer(&self, text: &str, colour: Color) {
        self.terminal.line(|out| {
            out.push_str("Answer: ");
            self.paint(text, colour, out);
        });
    }

    fn aside(&self, text: &str) {
        self.terminal.line(|out| _ = write!(out, "  {}", text.dimmed()));
    }

    /// Says how many solutions were shown in another way.
    pub fn count_answers(&mut self, count: usize) {
        self.answers.count = count;
    }

    fn verdict(&mut self, verdict: Verdict) {
        match verdict {
            Verdict::Complete(Truth::False) => self.answer("no (refuted)", colour(Truth::False)),
            Verdict::Complete(Truth::Neither) => self.answer("no", colour(Truth::Neither)),
            Verdict::Complete(_) | Verdict::Enough(_) => {}
            Verdict::CutShort(limit) => self.answer(&format!("undecided ({limit})"), Color::Cyan),
            Verdict::NotUnifiable(reason) => self.answer(&format!("no ({reason})"), colour(Truth::Neither)),
            Verdict::NoCase => self.answer("undecided (no case)", Color::Cyan),
            Verdict::Undecided(reason) => self.answer(&format!("undecided ({reason})"), Color::Cyan),
        }
        match verdict {
            _ if !self.terminal.is_interactive() => {}
            Verdict::Enough(_) if self.answers.count > 0 => {
                self.aside(&format!("stopped at {}", count(self.answers.count, "answer")))
            }
            _ if self.answers.count >= LONG_LIST => self.aside(&format!("{} answers", self.answers.count)),
            _ => {}
        }
    }

    fn steps(&self, steps: &[Step]) {
        for step in steps {
            self.terminal.line(|out| {
                let _ = write!(out, "{:width$}{}", "", self.labelled(&step.text), width = 2 * (step.depth + 1));
                for (at, (variable, value)) in step.bindings.iter().enumerate() {
                    let _ = write!(out, "{} {variable}={}", if at == 0 { ", with" } else { "" }, self.labelled(value));
                }
                let mut places: Vec<String> = step
                    .told_at
                    .iter()
                    .chain(&step.also_told_at)
                    .map(|(source, line)| format!("{source}:{line}"))
                    .collect();
                if step.times_told > places.len() {
                    places.push(format!("and {} more", step.times_told - places.len()));
                }
                if !places.is_empty() {
                    let _ = write!(out, "  {}", format!("[{}]", places.join(", ")).cyan());
                }
            });
        }
    }

    /// A concept with several parents appears under each, and its own subconcepts under the first.
    fn tree(&self, terms: &Terms, classes: &[Class]) {
        let name = |class: usize| {
            let names = classes[class].names.iter().map(|&name| Printer::new(terms).show(&Symbol(name)));
            self.labelled(&names.collect::<Vec<_>>().join(" = "))
        };
        let mut sorted: Vec<usize> = (0..classes.len()).collect();
        sorted.sort_by_cached_key(|&class| name(class));
        let mut children = vec![Vec::new(); classes.len()];
        for &class in &sorted {
            for &parent in &classes[class].parents {
                children[parent].push(class);
            }
        }
        let roots = sorted.iter().rev().filter(|&&class| classes[class].parents.is_empty());
        // Each class with the lines that lead to it, and those that lead on to its children.
        let mut pending: Vec<(usize, String, String)> =
            roots.map(|&root| (root, String::new(), String::new())).collect();
        let mut expanded = vec![false; classes.len()];
        while let Some((class, lead, indent)) = pending.pop() {
            let below = &children[class];
            let too_deep = indent.chars().count() > 3 * DEEPEST_TREE;
            let elided = !below.is_empty() && (too_deep || std::mem::replace(&mut expanded[class], true));
            self.terminal
                .line(|out| _ = write!(out, "{}{}{}", lead.dimmed(), name(class), if elided { " …" } else { "" }));
            for (at, &child) in below.iter().enumerate().rev().filter(|_| !elided) {
                let (branch, trunk) = if at + 1 == below.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                pending.push((child, format!("{indent}{branch}"), format!("{indent}{trunk}")));
            }
        }
    }
}

impl Listener for Text {
    fn begin(&mut self, _: Option<Verb>, _: &str, _: u32) {
        self.answers.count = 0;
        self.labels = None;
    }

    fn solutions(&mut self, solutions: Solutions, budget: &mut Budget) -> Flow {
        let [plain, start, end] = &self.yes;
        let ends = if solutions.contradicted { Ends { start, end } } else { Ends { start: plain, end: "" } };
        if self.labels.is_some() && self.terminal.is_interactive() {
            return self.labelled_solutions(solutions, [ends.start, ends.end].map(String::from), budget);
        }
        self.answers.write(solutions, ends, budget)
    }

    fn wants_labels(&self, in_detail: bool) -> bool {
        in_detail || self.terminal.is_interactive()
    }

    fn event(&mut self, event: Event) {
        let plain = |line: &str| self.terminal.line(|out| out.push_str(line));
        let report = |diagnostic, is_error| {
            self.terminal.error_line(&render::diagnostic(&diagnostic, is_error, self.terminal.colours_errors()))
        };
        match event {
            Event::Verdict(verdict) => self.verdict(verdict),
            Event::Alternatives(terms, spellings, alternatives) => self.terminal.line(|out| {
                out.push_str(&self.yes[0]);
                for (at, values) in alternatives.iter().enumerate() {
                    out.push_str(if at > 0 { " |" } else { "" });
                    for (&spelling, value) in spellings.iter().zip(values) {
                        label(terms, spelling, out);
                        value.print(Printer::new(terms), out);
                    }
                }
            }),
            Event::Entails(t, f) => {
                let word = |holds: bool| {
                    if holds { "yes" } else { "no" }.color(colour(Truth::from_evidence(holds, false))).bold()
                };
                plain(&format!("Answer: t={} f={} tf={}", word(t), word(f), word(t && f)));
            }
            Event::Columns(..) => {}
            Event::Labels(labels) => self.labels = Some(labels),
            Event::Fired(fired) => plain(&format!("Fired: {fired}")),
            Event::Conflict { is_violation, text, sources } => {
                plain(&format!(
                    "{}: {}",
                    if is_violation { "Violation" } else { "Conflict" },
                    self.labelled_for_people(&text).color(colour(Truth::Both)).bold()
                ));
                self.steps(&sources);
            }
            Event::Retraction(sentence, is_tie) => self.terminal.line(|out| {
                self.paint(
                    if is_tie { "Tie" } else { "Repair" },
                    if is_tie { Color::Yellow } else { Color::Green },
                    out,
                );
                out.extend([": Retract(", sentence, ")"]);
            }),
            Event::Item(kind, items) => plain(&kind.line(items)),
            Event::Cost(_) | Event::Optimum(_) => {}
            Event::Taxonomy(terms, classes) if self.terminal.is_interactive() => self.tree(terms, classes),
            Event::Taxonomy(terms, classes) => taxonomy_lines(terms, classes, plain),
            Event::Line(line) => plain(line),
            Event::Explanation(steps) => self.steps(&steps),
            Event::Hint(hint) => self.aside(&format!("hint: {hint}")),
            Event::Note(note) => self.terminal.error_line(&note),
            Event::Warning(diagnostic) => report(diagnostic, false),
            Event::Error(diagnostic) => report(diagnostic, true),
        }
    }

    fn is_open(&self) -> bool {
        self.terminal.is_open()
    }

    fn end(&mut self) -> bool {
        self.is_open()
    }

    fn waiting(&mut self, waiting: bool) {
        self.terminal.waiting(waiting);
    }
}
