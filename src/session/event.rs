//! What a running command tells whoever shows its results.

use super::{Diagnostic, Labels, Step};
use crate::budget::{Budget, Limit};
use crate::flow::Flow;
use crate::frames::taxonomy::Class;
use crate::rules::Solutions;
use crate::syntax::Verb;
use crate::syntax::print::{Print, Printer, Symbol};
use crate::term::{Term, Terms};
use crate::truth::Truth;
use std::sync::Arc;

/// How a question ended, after any solutions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Complete(Truth),
    /// It had as many solutions as were asked for.
    Enough(Truth),
    CutShort(Limit),
    /// `Unify` failed, for this reason.
    NotUnifiable(&'static str),
    /// The search has ended with no verdict, for this reason.
    Undecided(&'static str),
    /// A question about an open predicate, where there is no case.
    NoCase,
}

/// What a line lists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listed {
    Case,
    Assume,
    Step,
    Rule,
    Result,
}

impl Listed {
    pub fn line(self, items: &[String]) -> String {
        format!("{self:?}: {}", if items.is_empty() { "nothing".to_owned() } else { items.join(" & ") })
    }
}

pub enum Event<'e> {
    /// The spellings of the variables that a question will show, for a listener that wants them.
    Columns(&'e Terms, &'e [Term]),
    /// What people are to be shown beside the names in this command's results.
    Labels(Arc<Labels>),
    Verdict(Verdict),
    /// The solutions of a `Prove`, of which at least one holds.
    Alternatives(&'e Terms, &'e [Term], &'e [Vec<Term>]),
    /// Whether t-entailment and f-entailment hold.
    Entails(bool, bool),
    Fired(u64),
    Conflict {
        is_violation: bool,
        text: String,
        sources: Vec<Step>,
    },
    /// A sentence that a repair gives up, and whether only some of the cheapest do.
    Retraction(&'e str, bool),
    /// The trust that a repair gives up in rules, axioms and links, and in facts.
    Cost([String; 2]),
    /// The literals of a case or of a set of assumptions, or one step of a plan, one rule or one normal form.
    Item(Listed, &'e [String]),
    /// The value of the best cases.
    Optimum(String),
    Taxonomy(&'e Terms, &'e [Class]),
    /// A line of the command's output.
    Line(&'e str),
    Explanation(Vec<Step>),
    Hint(String),
    /// A summary of work done, which is not part of the output.
    Note(String),
    Warning(Diagnostic),
    Error(Diagnostic),
}

pub trait Listener {
    /// A command starts. A `Load` has others inside it.
    fn begin(&mut self, verb: Option<Verb>, source: &str, line: u32);

    /// Stops with `Enough` if no one is listening. A limit may stop it between two solutions.
    fn solutions(&mut self, solutions: Solutions, budget: &mut Budget) -> Flow;

    fn event(&mut self, event: Event);

    fn wants_columns(&self) -> bool {
        false
    }

    /// Whether Tells that follow each other must not be taken as one command.
    fn wants_each_command(&self) -> bool {
        false
    }

    /// Whether it shows labels in answers, or with `in_detail`, in explanations.
    fn wants_labels(&self, _in_detail: bool) -> bool {
        false
    }

    /// Whether anyone is still listening.
    fn is_open(&self) -> bool {
        true
    }

    /// The command is over. Says whether anyone is still listening.
    fn end(&mut self) -> bool;

    /// The session starts or stops waiting for input.
    fn waiting(&mut self, _waiting: bool) {}
}

/// The lines `parent > child` and `a = b` of a taxonomy.
pub fn taxonomy_lines(terms: &Terms, classes: &[Class], mut line: impl FnMut(&str)) {
    let mut text = String::new();
    taxonomy_pairs(classes, |left, sign, right| {
        text.clear();
        Symbol(left).print(Printer::new(terms), &mut text);
        text.extend([" ", sign, " "]);
        Symbol(right).print(Printer::new(terms), &mut text);
        line(&text);
    });
}

pub fn taxonomy_pairs(classes: &[Class], mut pair: impl FnMut(Term, &str, Term)) {
    for class in classes {
        for (at, &name) in class.names.iter().enumerate() {
            for &parent in class.parents.iter().flat_map(|&parent| &classes[parent].names) {
                pair(parent, ">", name);
            }
            for &other in &class.names[at + 1..] {
                pair(name, "=", other);
            }
        }
    }
}
