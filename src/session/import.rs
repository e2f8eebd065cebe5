//! `Import`: tells a base what a table or an ontology says.

use super::files::open;
use super::{Diagnostic, Event, Script, Session};
use crate::flow::Flow;
use crate::formats::{self, Contents, Filled, Notice, Notices, Ontology, Table};
use crate::kb::{Base, Env};
use crate::problem::Problem;
use crate::source::{FileId, Source};
use crate::syntax::ast::{Sentence, Spelled};
use crate::term::Term;
use crate::text::Lines;
use crate::wording::count;

impl Session {
    pub(super) fn import(&mut self, script: &mut Script, name: Term, written: &str, template: Option<Spelled>) -> Flow {
        let path = self.path(script, written)?;
        let lines = Lines::new(open(&path).map_err(|problem| problem.about(written))?);
        let file = self.files.id(&path.to_string_lossy());
        template.iter().try_for_each(|template| Base::check(&Sentence::Fact(template.formula.clone())))?;
        self.env.budget.start(None);
        let read = formats::read(&mut self.env.terms, &mut self.env.budget, lines, written, template)?;
        for notice in read.notices {
            self.notify(script, file, notice);
            if self.options.strict {
                return Ok(());
            }
        }
        let mut refused = Notices::default();
        let summary = self.change(script, name, |base, env| match read.contents {
            Contents::Table(table) => tell_table(base, env, table, file),
            Contents::Ontology(ontology) => Ok(tell_ontology(base, env, ontology, file, &mut refused)),
        })?;
        refused.finish().into_iter().for_each(|notice| self.notify(script, file, notice));
        script.listener.event(Event::Note(format!("Imported {}: {summary}", self.files.name(file))));
        Ok(())
    }

    fn notify(&mut self, script: &mut Script, file: FileId, Notice { line, text, problem }: Notice) {
        self.deliver(script, Diagnostic::at_line(&problem, self.files.name(file), line, &text), false);
    }
}

/// Returns a summary. At a limit, the facts that were new are taken back.
fn tell_table(base: &mut Base, env: &mut Env, table: Table, file: FileId) -> Flow<String> {
    let before = base.store.clock();
    let summary = table.each_fact(&mut env.terms, |terms, filled| match filled {
        Filled::Rows(rows) => rows.each_run().try_for_each(|(run, cells, lines)| {
            base.facts.tell_rows(&mut base.store, run.into(), cells, (file, lines), &env.budget.threads);
            env.budget.spend(run.rows)
        }),
        Filled::Fact(fact, spellings, line) => {
            base.facts.tell(&mut base.store, terms, fact, spellings, Source { file, line });
            env.budget.step()
        }
    });
    if summary.is_err() {
        base.facts.retract_since(&mut base.store, &mut env.terms, before);
        base.forget();
    }
    Ok(summary?)
}

/// Returns a summary.
fn tell_ontology(base: &mut Base, env: &mut Env, ontology: Ontology, file: FileId, refused: &mut Notices) -> String {
    let (mut axioms, mut facts) = (0, 0);
    for (line, sentence) in ontology.sentences {
        match (base.tell(&mut env.terms, &sentence, &[], Source { file, line }), &sentence) {
            (Ok(_), Sentence::Fact(_)) => facts += 1,
            (Ok(_), _) => axioms += 1,
            (Err(problem), _) => {
                refused.add(line, "", Problem::new(format!("this axiom was left out: {}", problem.message)))
            }
        }
    }
    format!("{}, {}, {}", count(ontology.stanzas, "term"), count(axioms, "axiom"), count(facts, "fact"))
}
