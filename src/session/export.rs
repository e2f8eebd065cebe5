//! `Export`: writes the solutions of a question, the conflicts or the taxonomy as a table. All the rows
//! are found first, so a search that is cut short writes nothing.

use super::choices::no_case;
use super::{Event, Script, Session, shape};
use crate::flow::Flow;
use crate::formats::output;
use crate::formats::owl::write::Syntax;
use crate::formats::tables::{self, Sheet};
use crate::problem::Problem;
use crate::syntax::ast::{Export, Exported, Question, Shape};
use crate::syntax::lexer;
use crate::term::Term;
use crate::wording::{brief, count};

/// The headings, and the rows end to end.
pub(super) type Rows = (Vec<String>, Vec<Term>);

/// The heading of the column for a variable.
pub fn heading(spelling: &str) -> String {
    let word = spelling.strip_prefix('?').unwrap_or(spelling);
    lexer::name_of(word).map_or_else(|_| word.to_owned(), Into::into)
}

impl Session {
    pub(super) fn export(&mut self, script: &mut Script, name: Term, Export { file, what, options }: &Export) -> Flow {
        let path = self.path(script, file)?;
        let at = self.find(name)?;
        if let (Some(syntax), Exported::Base | Exported::Taxonomy) = (Syntax::named(&tables::extension(&path).0), what)
        {
            return self.export_ontology(script, at, &path, syntax, *what == Exported::Taxonomy);
        }
        if *what == Exported::Base {
            let advice = "name a .ttl, .nt or .owl file; for a table, add a question; `Save` writes a script";
            return Err(Problem::new("with no question, `Export` writes the base as an ontology")
                .advise(advice)
                .about(file)
                .into());
        }
        let is_page =
            matches!(&tables::extension(&path), (extension, false) if extension == "html" || extension == "htm");
        if !is_page {
            tables::format_for(&path, options)
                .map_err(|problem| if options.given.is_empty() { problem.about(file) } else { problem })?;
        }
        let (headings, values) = match what {
            Exported::Conflicts | Exported::Repair => {
                let report =
                    if *what == Exported::Repair { self.report_of_repair(at) } else { self.report_of_conflicts(at) }?;
                if is_page {
                    let page = self.report_page(&report);
                    output::write(&path, |out| out.write_all(page.as_bytes()))
                        .map_err(|problem| problem.about(file))?;
                    script.listener.event(Event::Note(format!("Exported {}", brief(&path.to_string_lossy()))));
                    return Ok(());
                }
                self.report_rows(&report)
            }
            _ if is_page => {
                return Err(Problem::new("a page is a report of `Conflicts()` or `Repair()`")
                    .advise("write a table as .csv or .xlsx")
                    .about(file)
                    .into());
            }
            Exported::Solutions(question, shape) => {
                self.solution_rows(script, at, question, shape, options.flag.as_deref())?
            }
            Exported::Taxonomy | Exported::Base => self.taxonomy_rows(at)?,
        };
        if let Some(twice) = (1..headings.len()).find(|&at| headings[..at].contains(&headings[at])) {
            return Err(Problem::new(format!("two columns would be headed `{}`", brief(&headings[twice])))
                .advise("rename one")
                .into());
        }
        let rows = values.len() / headings.len();
        let sheet = Sheet { terms: &self.env.terms, headings, values };
        let warnings =
            tables::write(&path, &sheet, options, &self.env.budget.threads).map_err(|problem| problem.about(file))?;
        script.listener.event(Event::Note(format!(
            "Exported {}: {}",
            brief(&path.to_string_lossy()),
            count(rows, "row")
        )));
        warnings.iter().try_for_each(|warning| self.warn(script, warning))
    }

    fn solution_rows(
        &mut self,
        script: &mut Script,
        at: usize,
        question: &Question,
        shape: &Shape,
        flag: Option<&str>,
    ) -> Flow<Rows> {
        let mut headings: Vec<String> =
            question.shown(&self.env.terms).iter().map(|&spelling| heading(self.env.terms.text(spelling))).collect();
        if headings.is_empty() {
            return Err(Problem::new("the question shows no variable, so the table has no column")
                .advise("write a capital for each column: `capital(Code, City)`")
                .into());
        }
        self.warn_before(script, at, question)?;
        let mut values = Vec::new();
        let mut contradicted = 0;
        let marks = [tables::EMPTY, self.env.terms.name("yes")];
        self.borrowing(at, question, script.source, |this| {
            let most = shape.limit.map_or(usize::MAX, usize::from);
            let verdict = shape::ask(
                &mut this.bases[at].base,
                &mut this.env,
                question,
                &shape.order,
                most,
                &mut this.blame,
                &mut |solutions, _| {
                    contradicted += if solutions.contradicted { solutions.count } else { 0 };
                    match flag {
                        None => values.extend(solutions.values),
                        Some(_) => {
                            for row in solutions.rows() {
                                values.extend(row.iter().chain([&marks[usize::from(solutions.contradicted)]]));
                            }
                        }
                    }
                    Ok(())
                },
            )?;
            if verdict == super::Verdict::NoCase {
                return Err(no_case());
            }
            this.warn_after(script, at, question)
        })?;
        headings.extend(flag.map(String::from));
        if contradicted > 0 && flag.is_none() {
            let problem = Problem::new(format!("the table has {}", count(contradicted, "contradicted row")));
            self.warn(script, &problem.advise("`flag = Disputed` adds a column that marks them").into_doubt())?;
        }
        Ok((headings, values))
    }

    fn taxonomy_rows(&mut self, at: usize) -> Flow<Rows> {
        let classes = self.bases[at].base.taxonomy(&mut self.env.budget)?;
        let mut values = Vec::new();
        super::event::taxonomy_pairs(&classes, |left, sign, right| {
            values.extend([left, self.env.terms.name(sign), right])
        });
        Ok((["General", "Relation", "Specific"].map(String::from).into(), values))
    }
}
