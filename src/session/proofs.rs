//! `Prove`, and the problems that TPTP files set it.

use super::questions::Last;
use super::{Event, Script, Session, Verdict};
use crate::flow::Flow;
use crate::formats::picture::{Link, Picture};
use crate::formats::tptp;
use crate::kb::Base;
use crate::problem::Problem;
use crate::prover::{self, Conclusion, Report};
use crate::source::{FileId, Source};
use crate::syntax::ast::{Formula, Sentence, Spelled};
use crate::term::Term;
use crate::truth::Truth;
use crate::wording::count;
use std::path::Path;

/// A problem that has been read, with the file of each axiom.
pub struct Posed(tptp::TptpProblem, Vec<FileId>);

/// The connection graph (Kowalski 1979, ch. 8): the clauses that a proof started from, linked where their literals resolve.
pub fn connection_graph(report: &Report) -> Picture {
    let link = |&(from, to, _): &(usize, usize, String)| Link { from, to, strict: true, positive: true };
    Picture {
        names: report.graph.clauses.clone(),
        links: report.graph.links.iter().map(link).collect(),
        captions: report.graph.links.iter().map(|(.., caption)| caption.clone()).collect(),
    }
}

impl Session {
    pub(super) fn read_problem(&mut self, script: &mut Script, path: &Path, file: FileId) -> Flow<Posed> {
        let problem = tptp::read(&mut self.env.terms, &mut self.env.budget, path)?;
        let mut files = Vec::new();
        for axiom in &problem.axioms {
            files.push(if axiom.file == path {
                file
            } else {
                self.env.files.imported(&axiom.file, &axiom.file.to_string_lossy(), None)
            });
            Base::check(&Sentence::Fact(axiom.fact.formula.clone())).map_err(|mut problem| {
                problem.message = format!(
                    "at line {} of {}, {}",
                    axiom.line,
                    self.env.files.name(files[files.len() - 1]),
                    problem.message
                );
                problem
            })?;
        }
        if problem.has_distinct_objects {
            let warning = Problem::new(
                "the TPTP takes numbers and names in double quotes to differ from each other, and `Prove` does not",
            );
            self.warn(script, &warning.advise("a `yes` is still right; tell the differences that a proof needs"))?;
        }
        Ok(Posed(problem, files))
    }

    /// Returns a summary.
    pub(super) fn tell_problem(&mut self, script: &Script, name: Term, Posed(problem, files): Posed) -> Flow<String> {
        self.change(script, name, |base, env| {
            for (tptp::Axiom { line, fact, .. }, &file) in problem.axioms.iter().zip(&files) {
                base.tell(
                    &mut env.terms,
                    &Sentence::Fact(fact.formula.clone()),
                    &fact.spellings,
                    Source { file, line: *line },
                )?;
            }
            Ok(())
        })?;
        let conjecture =
            if problem.conjecture.is_some() { "a conjecture, which `Prove()` takes up" } else { "no conjecture" };
        let kept = &mut self.bases[&name].conjecture;
        *kept = problem.conjecture.or(kept.take());
        Ok(format!("{}, and {conjecture}", count(files.len(), "axiom")))
    }

    /// With no goal, or with a bare name for a base that has a conjecture, it proves the conjecture.
    pub(super) fn prove(
        &mut self,
        script: &mut Script,
        mut name: Term,
        mut goal: Option<Spelled>,
        closed: &[Term],
    ) -> Flow<Report> {
        if let Some(Formula::Atom(atom)) = goal.as_ref().map(|goal| &goal.formula)
            && atom.args.is_empty()
            && self.bases.get(&atom.name).is_some_and(|workspace| workspace.conjecture.is_some())
        {
            name = atom.name;
            goal = None;
        }
        let at = self.find(name)?;
        let Some(goal) = goal.or_else(|| self.bases[at].conjecture.clone()) else {
            let problem = Problem::new("`Prove` needs a formula, since no TPTP file has given this base a conjecture");
            return Err(problem.advise("write `Prove(formula)`, or first `Import(\"problem.p\")`").into());
        };
        let left_out = prover::rules_left_out(&self.bases[at].base, &self.env.terms, closed);
        if let Some(first) = left_out.first() {
            let place = format!("line {} of {}", first.line, self.env.files.name(first.file));
            let message =
                format!("`Prove` leaves out {} with conditions, the first on {place}", count(left_out.len(), "rule"));
            self.warn(
                script,
                &Problem::new(message)
                    .advise("comparisons, `not` and `maybe` have no classical meaning; `Ask` uses those rules"),
            )?;
        }
        self.last = None;
        let report = prover::prove(&self.bases[at].base, &mut self.env, &goal, closed)?;
        match &report.conclusion {
            Conclusion::Proved { spellings, alternatives } => {
                script.listener.event(Event::Alternatives(&self.env.terms, spellings, alternatives));
                script.listener.event(Event::Verdict(Verdict::Complete(Truth::True)));
            }
            Conclusion::Saturated => script.listener.event(Event::Verdict(Verdict::Complete(Truth::Neither))),
            Conclusion::NoInduction => {
                script.listener.event(Event::Verdict(Verdict::Undecided("induction failed")));
                self.explain(script, report.explanation.clone());
            }
            Conclusion::Inconsistent(clashing) => {
                script.listener.event(Event::Verdict(Verdict::Undecided("inconsistent")));
                self.explain(script, clashing.clone());
            }
        }
        self.last = Some(Last::Proof(report.explanation.clone()));
        Ok(report)
    }
}
