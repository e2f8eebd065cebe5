//! `Import`: tells a base what a table or an ontology says. A file is read to its end before anything is told.

use super::files::open;
use super::sources::{How, Reading};
use super::{Diagnostic, Event, Script, Session};
use crate::flow::{Flow, Stop};
use crate::formats::tables::{Filled, Table};
use crate::formats::{self, Contents, Notice, Notices, Ontology};
use crate::kb::{Base, Env};
use crate::problem::Problem;
use crate::source::{FileId, Source};
use crate::syntax::ast::{Import, Sentence};
use crate::term::Term;
use crate::wording::{brief, count};
use std::path::Path;

impl Session {
    pub(super) fn import(&mut self, script: &mut Script, name: Term, import: &Import) -> Flow {
        let path = self.path(script, &import.file)?;
        let reading = Reading::new(&path, How::Import(Box::new(import.clone())), script.file);
        let (file, contents) = self.read_import(script, &path, import)?;
        if self.bases.get(&name).is_some_and(|own| own.readings.iter().any(|old| old.is_outdated_by(&reading))) {
            let problem = Problem::new(format!(
                "`{}` has changed since it was imported, and what it said then is still told",
                brief(&import.file)
            ));
            self.warn(
                script,
                &problem.advise("`Reload()` forgets the old rows, and reads it again").about(&import.file).into_doubt(),
            )?;
        }
        self.tell_import(script, name, file, contents)?;
        self.note_reading(name, reading);
        Ok(())
    }

    pub(super) fn read_import(
        &mut self,
        script: &mut Script,
        path: &Path,
        import: &Import,
    ) -> Flow<(FileId, Contents)> {
        let input = open(path).map_err(|problem| problem.about(&import.file))?;
        import.template.iter().try_for_each(|template| Base::check(&Sentence::Fact(template.fact.clone())))?;
        self.env.budget.start(None);
        let mut notices = Notices::default();
        let contents = formats::read(&mut self.env.terms, &mut self.env.budget, (path, input), import, &mut notices)?;
        let part = if let Contents::Table(table) = &contents { table.part.as_deref() } else { None };
        let file = self.env.files.imported(path, &import.file, part);
        self.notify(script, file, notices).map(|()| (file, contents))
    }

    pub(super) fn tell_import(&mut self, script: &mut Script, name: Term, file: FileId, contents: Contents) -> Flow {
        let mut notices = Notices::default();
        let summary = self.change(script, name, |base, env| match contents {
            Contents::Table(table) => tell_table(base, env, &table, file, &mut notices),
            Contents::Ontology(ontology) => Ok(tell_ontology(base, env, ontology, file, &mut notices)),
        })?;
        let flow = self.notify(script, file, notices);
        script.listener.event(Event::Note(format!("Imported {}: {summary}", self.env.files.name(file))));
        flow
    }

    fn notify(&mut self, script: &mut Script, file: FileId, notices: Notices) -> Flow {
        for Notice { line, text, problem } in notices.finish() {
            let command = Some(format!("{}:{}:1", self.env.files.name(script.file), script.reader.line()));
            let diagnostic =
                Diagnostic { command, ..Diagnostic::at_line(&problem, self.env.files.name(file), line, &text) };
            if self.is_error(&problem) {
                self.deliver(script, diagnostic, true);
                return Err(Stop::Enough);
            }
            script.listener.event(Event::Warning(diagnostic));
        }
        Ok(())
    }
}

/// Returns a summary. At a limit, the facts that were new are taken back.
fn tell_table(base: &mut Base, env: &mut Env, table: &Table, file: FileId, notices: &mut Notices) -> Flow<String> {
    let before = base.store.clock();
    let summary = table.each_fact(&mut env.terms, notices, |terms, filled| match filled {
        Filled::Rows(rows) => rows.each_run().try_for_each(|(run, cells, lines)| {
            base.facts.tell_rows(&mut base.store, run.into(), cells, (file, lines), &env.budget.threads);
            env.budget.spend(run.rows)
        }),
        Filled::Fact(fact, spellings, line) => {
            // The template was checked.
            let _ = base.tell(terms, &Sentence::Fact(fact.clone()), spellings, Source { file, line });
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
