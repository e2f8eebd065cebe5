//! Checks a script for an editor. Sentences are told to a base that is thrown away, and other scripts are loaded.
//! Nothing is searched for, no table or ontology is read, and no file is written.

use super::{Collector, Diagnostic, Input, Options, Script, Session};
use crate::flow::Flow;
use crate::problem::Problem;
use crate::syntax::ast::{Exported, Import, Order, Sentence};
use crate::term::Term;
use std::path::Path;
use std::time::Duration;

/// The time for what one Tell computes.
const PATIENCE: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Rehearsal {
    /// A file that was not read may define any name.
    is_partial: bool,
}

/// The errors and warnings, each with whether it is an error. One in a loaded file is put at the `Load`.
pub fn rehearse(path: &Path, text: &str) -> Vec<(Diagnostic, bool)> {
    let mut session = Session::new(Options { timeout: Some(PATIENCE), ..Options::default() });
    session.rehearsal = Some(Rehearsal::default());
    let mut found = Vec::new();
    let mut collector = Collector::new(|mut outcome: super::Outcome| {
        if let Some(inner) = outcome.first_nested_error() {
            let problem = Problem::new(inner.to_string());
            outcome.warnings.push(Diagnostic::at_line(&problem, &outcome.source, outcome.line, ""));
        }
        found.extend(
            outcome
                .warnings
                .into_iter()
                .map(|diagnostic| (diagnostic, false))
                .chain(outcome.error.map(|diagnostic| (diagnostic, true))),
        );
    });
    collector.acknowledges = true;
    let input = Input {
        name: path.to_string_lossy().into_owned(),
        directory: path.parent().unwrap_or(Path::new("")).to_owned(),
        ..Input::default()
    };
    session.loading.extend(path.canonicalize());
    session.run_input(input, text.as_bytes(), &mut collector);
    found
}

impl Session {
    /// Gives the order back if it is to be run as ever.
    pub(super) fn rehearse(&mut self, script: &mut Script, name: Term, order: Order) -> Flow<Option<Order>> {
        let question = match order {
            Order::Tell(_)
            | Order::TellRows(_)
            | Order::Change(true, _)
            | Order::Use
            | Order::Drop
            | Order::Help(_) => return Ok(Some(order)),
            Order::Load(ref file) => return self.require_file(script, file).map(|()| Some(order)),
            Order::Import(import) => return self.rehearse_import(script, name, &import).map(|()| None),
            Order::Retract(statement) => {
                let at = self.find(name)?;
                self.bases[at].base.retract(&mut self.env.terms, &statement.sentence);
                None
            }
            Order::Ask(question, _) | Order::Why(Some(question)) => Some(question),
            Order::Export(export) => {
                if let Exported::Solutions(question, _) = export.what {
                    Some(question)
                } else {
                    None
                }
            }
            _ => None,
        };
        let at = self.find(name)?;
        let is_known = self.rehearsal.as_ref().is_some_and(|rehearsal| !rehearsal.is_partial);
        match question.filter(|question| is_known && self.production_named(name, question).is_none()) {
            Some(question) => self.warn_before(script, at, &question).map(|()| None),
            None => Ok(None),
        }
    }

    /// A pipe or a device could keep the editor waiting.
    fn require_file(&self, script: &Script, written: &str) -> Flow {
        let path = self.path(script, written)?;
        if path.exists() && !path.is_file() {
            return Err(Problem::new("this is not a plain file").about(written).into());
        }
        Ok(super::files::open(&path).map(drop).map_err(|problem| problem.about(written))?)
    }

    /// The template stands in for the rows.
    fn rehearse_import(&mut self, script: &mut Script, name: Term, import: &Import) -> Flow {
        self.bases.entry(name).or_default();
        match &import.template {
            Some(template) => {
                self.bases[&name].base.tell(
                    &mut self.env.terms,
                    &Sentence::Fact(template.fact.clone()),
                    &template.spellings,
                    script.source,
                )?;
            }
            None => self.rehearsal = Some(Rehearsal { is_partial: true }),
        }
        // An earlier command may be going to write it.
        match self.require_file(script, &import.file) {
            Err(crate::flow::Stop::Fault(problem)) => self.warn(script, &problem),
            other => other,
        }
    }
}
