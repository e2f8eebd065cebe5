//! `Import`: tells a base what a table or an ontology says. A file is read to its end before anything is told.

use super::files::open;
use super::rows::GivenRows;
use super::sources::{How, Reading};
use super::{Diagnostic, Event, Script, Session};
use crate::flow::{Flow, Stop};
use crate::formats::tables::{Filled, Table};
use crate::formats::{self, Notice, Notices, owl};
use crate::kb::trust::{RowTrust, Trust};
use crate::kb::{Base, Env};
use crate::problem::{Checked, Problem};
use crate::source::{FileId, Source};
use crate::store::Predicate;
use crate::syntax::ast::{Import, RowWeight, Sentence};
use crate::term::Term;
use crate::wording::{brief, count};
use std::path::Path;

enum Contents {
    Table(Box<Table>),
    Ontology(owl::Ontology),
    Problem(super::proofs::Posed),
}

/// A file that has been read, and is ready to be told.
pub struct Imported {
    file: FileId,
    contents: Contents,
    trust: Vec<(Option<Predicate>, RowTrust)>,
    /// For a file that an ontology imports.
    reading: Option<Reading>,
}

impl Session {
    pub(super) fn import(&mut self, script: &mut Script, name: Term, import: &Import) -> Flow {
        if let Some(GivenRows { headings, cells }) = script.input.rows.take() {
            check_template(import)?;
            self.env.budget.start(None);
            let table =
                Contents::Table(Box::new(formats::tables::of_rows(&mut self.env.terms, import, &headings, &cells)?));
            let file = self.env.files.imported(Path::new(&import.file), &import.file, None);
            let imported = self.accept(script, import, file, table, Notices::default())?;
            return self.tell_import(script, name, imported);
        }
        let path = self.path(script, &import.file)?;
        let reading = Reading::new(&path, How::Import(Box::new(import.clone())), script.file);
        let imported = self.read_import(script, name, &path, import)?;
        if self
            .bases
            .get(&name)
            .is_some_and(|workspace| workspace.readings.iter().any(|old| old.is_outdated_by(&reading)))
        {
            let problem = Problem::new(format!(
                "`{}` has changed since it was imported, and what it said then is still told",
                brief(&import.file)
            ));
            self.warn(
                script,
                &problem.advise("`Reload()` forgets the old rows, and reads it again").about(&import.file).into_doubt(),
            )?;
        }
        imported.into_iter().try_for_each(|imported| self.tell_import(script, name, imported))?;
        self.note_reading(name, reading);
        Ok(())
    }

    /// Reads a file, and those that it imports.
    pub(super) fn read_import(
        &mut self,
        script: &mut Script,
        name: Term,
        path: &Path,
        import: &Import,
    ) -> Flow<Vec<Imported>> {
        let open = || open(path).map_err(|problem| problem.about(&import.file));
        check_template(import)?;
        self.env.budget.start(None);
        if import.template.is_none() && matches!(&formats::tables::extension(path).0[..], "p" | "ax" | "tptp") {
            let file = open().map(|_| self.env.files.imported(path, &import.file, None))?;
            let problem = Contents::Problem(self.read_problem(script, path, file)?);
            return Ok(vec![self.accept(script, import, file, problem, Notices::default())?]);
        }
        let ontologies = if formats::may_be_ontology(path, import) {
            self.read_ontologies(name, path, open()?, import)?
        } else {
            Vec::new()
        };
        if ontologies.is_empty() {
            let mut notices = Notices::default();
            let table =
                formats::read_table(&mut self.env.terms, &mut self.env.budget, path, open()?, import, &mut notices)?;
            let file = self.env.files.imported(path, &import.file, table.part.as_deref());
            return Ok(vec![self.accept(script, import, file, Contents::Table(Box::new(table)), notices)?]);
        }
        let mut all = Vec::new();
        for mut ontology in ontologies {
            let mut import = import.clone();
            let mut reading = None;
            if !all.is_empty() {
                let relative = ontology.path.strip_prefix(&script.input.directory).unwrap_or(&ontology.path);
                import.file = relative.to_string_lossy().into_owned();
                reading = Some(Reading::new(&ontology.path, How::Import(Box::new(import.clone())), script.file));
            }
            let file = self.env.files.imported(&ontology.path, &import.file, None);
            let notices = std::mem::take(&mut ontology.notices);
            all.push(Imported {
                reading,
                ..self.accept(script, &import, file, Contents::Ontology(ontology), notices)?
            });
        }
        Ok(all)
    }

    fn accept(
        &mut self,
        script: &mut Script,
        import: &Import,
        file: FileId,
        contents: Contents,
        mut notices: Notices,
    ) -> Flow<Imported> {
        let trust = self.trust_of_rows(import, &contents, &mut notices)?;
        self.notify(script, file, notices).map(|()| Imported { file, contents, trust, reading: None })
    }

    /// What `trust` gives: for each predicate of the template, or else for the whole file.
    fn trust_of_rows(
        &self,
        import: &Import,
        contents: &Contents,
        notices: &mut Notices,
    ) -> Flow<Vec<(Option<Predicate>, RowTrust)>> {
        let mut rows = RowTrust::default();
        match (import.trust, contents) {
            (None, _) => return Ok(Vec::new()),
            (Some(RowWeight::Each(weight)), _) => rows.all = Some(super::repair::trust_of(weight)?),
            (Some(RowWeight::Column(_)), Contents::Ontology(_) | Contents::Problem(_)) => {
                return Err(Problem::new("only a table has columns").about("trust").into());
            }
            (Some(RowWeight::Column(variable)), Contents::Table(table)) => {
                let mut odd_lines = Vec::new();
                for (cell, line) in table.column_of(variable) {
                    match self.env.terms.as_number(cell).and_then(Trust::of) {
                        Some(trust) => {
                            rows.by_line.insert(line, trust);
                        }
                        None => odd_lines.push(line),
                    }
                }
                if let Some(&first) = odd_lines.first() {
                    let odd = count(odd_lines.len(), "row");
                    let problem =
                        Problem::new(format!("the trust of {odd} is not a positive number, and was taken as 1"));
                    notices.always(first, "", problem.advise("correct them, or set their trust with `Trust`"));
                }
            }
        }
        let conjuncts = import.template.iter().flat_map(|template| template.fact.conjuncts());
        let mut predicates: Vec<_> =
            conjuncts.map(|part| part.as_literal().map(|(atom, sign)| Predicate::of(atom, sign))).collect();
        if predicates.is_empty() {
            predicates.push(None);
        }
        Ok(predicates.into_iter().map(|predicate| (predicate, rows.clone())).collect())
    }

    pub(super) fn tell_import(
        &mut self,
        script: &mut Script,
        name: Term,
        Imported { file, contents, trust, reading }: Imported,
    ) -> Flow {
        let mut notices = Notices::default();
        let summary = match contents {
            Contents::Table(table) => {
                self.change(script, name, |base, env| tell_table(base, env, &table, file, &mut notices))
            }
            Contents::Ontology(contents) => self
                .change(script, name, |base, env| Ok(super::ontology::tell(base, env, contents, file, &mut notices))),
            Contents::Problem(problem) => self.tell_problem(script, name, problem),
        }?;
        self.bases[&name].base.trust.files.extend(trust.into_iter().map(|(predicate, rows)| ((file, predicate), rows)));
        if let Some(reading) = reading {
            self.note_reading(name, reading);
        }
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

fn check_template(import: &Import) -> Checked<()> {
    import.template.as_ref().map_or(Ok(()), |template| Base::check(&Sentence::Fact(template.fact.clone())))
}

/// Returns a summary. At a limit, the facts that were new are taken back.
fn tell_table(base: &mut Base, env: &mut Env, table: &Table, file: FileId, notices: &mut Notices) -> Flow<String> {
    let before = base.store.clock();
    let summary = table.each_fact(&mut env.terms, notices, |terms, filled| match filled {
        Filled::Expected(run) => {
            let table = base.store.table(run.into());
            base.store.tables[table].reserve(run.rows);
            Ok(())
        }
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
