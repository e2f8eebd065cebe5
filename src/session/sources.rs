//! `Sources`, `Forget`, `Reload` and `From`. A base keeps a note of each file that was read into it, and
//! how, so that it can be read again.

use super::files::open;
use super::{Event, Script, Session};
use crate::flow::Flow;
use crate::kb::trust::Trust;
use crate::logic::Literal;
use crate::problem::{Checked, Problem};
use crate::source::{FileId, same_path};
use crate::syntax::ast::{Import, Sentence, Spelled};
use crate::syntax::print::Printer;
use crate::syntax::reader::Reader;
use crate::term::Term;
use crate::text::Lines;
use crate::wording::{brief, count};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(Clone, PartialEq)]
pub enum How {
    Import(Box<Import>),
    Script,
    /// A saved base cites it.
    Cited,
}

#[derive(Clone)]
pub struct Reading {
    pub path: PathBuf,
    pub how: How,
    /// The input whose command it was.
    by: FileId,
    /// The file's length and time of change, before it was read.
    state: Option<(u64, SystemTime)>,
}

fn state(path: &Path) -> Option<(u64, SystemTime)> {
    path.metadata().and_then(|metadata| Ok((metadata.len(), metadata.modified()?))).ok()
}

impl Reading {
    pub fn new(path: &Path, how: How, by: FileId) -> Reading {
        Reading { path: path.to_owned(), state: state(path), how, by }
    }

    pub fn is_outdated_by(&self, later: &Reading) -> bool {
        self.how != How::Cited && same_path(&self.path, &later.path) && self.state != later.state
    }
}

impl Session {
    pub(super) fn note_reading(&mut self, name: Term, reading: Reading) {
        let Some(workspace) = self.bases.get_mut(&name) else { return };
        if !workspace
            .readings
            .iter()
            .any(|old| (&old.path, &old.how, old.by) == (&reading.path, &reading.how, reading.by))
        {
            workspace.readings.push(reading);
        }
    }

    /// From the next line on, what is told counts as told by another file.
    pub(super) fn relocate(&mut self, script: &mut Script, origin: Option<(String, Option<String>, u32)>) -> Flow {
        script.origin = origin.map(|(written, part, line)| {
            let path = script.input.directory.join(&written);
            let file = self.env.files.imported(&path, &written, part.as_deref());
            script.cited.insert(file);
            (file, line.wrapping_sub(script.reader.line()).wrapping_sub(1))
        });
        Ok(())
    }

    /// The sources of a base, each with its number of sentences.
    pub(super) fn census_of_files(&mut self, at: usize) -> IndexMap<FileId, usize> {
        let base = &self.bases[at].base;
        let terms = &mut self.env.terms;
        let mut counts = IndexMap::<FileId, usize>::new();
        for predicate in base.store.told_predicates() {
            let mut seen = FxHashMap::<FileId, crate::store::Table>::default();
            let is_retold = base.store.retellings(predicate) > 0;
            for (row, source) in base.store.tellings(predicate) {
                let is_new = !is_retold
                    || seen.entry(source.file).or_insert_with(|| crate::store::Table::new(row.len())).insert(row);
                *counts.entry(source.file).or_default() += usize::from(is_new);
            }
        }
        for entry in base.entries() {
            let files: IndexSet<FileId> =
                base.sources_of_entry(terms, &entry).iter().map(|source| source.file).collect();
            for file in files {
                *counts.entry(file).or_default() += 1;
            }
        }
        counts.sort_keys();
        counts
    }

    pub(super) fn list_sources(&mut self, script: &mut Script, name: Term) -> Flow {
        let at = self.find(name)?;
        let counts = self.census_of_files(at);
        for (&file, &sentences) in &counts {
            let given = self.bases[at].base.trust.files.iter().filter(|((of, _), _)| *of == file).map(|(_, rows)| rows);
            let mut all: Vec<Trust> =
                given.flat_map(|rows| rows.all.into_iter().chain(rows.by_line.values().copied())).collect();
            all.sort_unstable();
            all.dedup();
            let trust = match all[..] {
                [] => "1".to_owned(),
                [only] => only.to_string(),
                [least, .., most] => format!("{least} to {most}"),
            };
            let line =
                format!("Source: {}: {}, trust {trust}", self.env.files.name(file), count(sentences, "sentence"));
            script.listener.event(Event::Line(&line));
        }
        if counts.is_empty() {
            script.listener.event(Event::Line("Sources: none"));
        }
        Ok(())
    }

    /// The sources of a base that a command names: a file, or one sheet or table of it.
    pub(super) fn named_files(&mut self, script: &Script, at: usize, written: &str) -> Checked<Vec<FileId>> {
        let path = script.input.directory.join(written);
        let all = self.census_of_files(at).into_keys().collect::<Vec<_>>();
        let files = &self.env.files;
        let by_path: Vec<FileId> = all
            .iter()
            .copied()
            .filter(|&file| same_path(files.path(file), &path) || files.name(file) == written)
            .collect();
        let found = if by_path.is_empty() {
            all.iter().copied().filter(|&file| files.written(file) == written).collect()
        } else {
            by_path
        };
        if found.is_empty() && !self.bases[at].readings.iter().any(|reading| same_path(&reading.path, &path)) {
            let problem = Problem::new(format!("`{}` is no source of this base", brief(written)));
            return Err(problem
                .suggest(written, all.iter().map(|&file| files.written(file)), "`Sources()` lists them")
                .about(written));
        }
        Ok(found)
    }

    pub(super) fn forget_file(&mut self, script: &mut Script, name: Term, written: &str) -> Flow {
        let at = self.find(name)?;
        let files = self.named_files(script, at, written)?;
        let gone = self
            .change(script, name, |base, env| Ok(base.forget_files(&mut env.terms, &|file| files.contains(&file))))?;
        for &file in &files {
            self.bases[at].base.trust.set_file(file, None);
        }
        let path = script.input.directory.join(written);
        let is_forgotten = |reading: &Reading| {
            same_path(&reading.path, &path)
                || files.iter().any(|&file| same_path(self.env.files.path(file), &reading.path))
        };
        self.bases[at].readings.retain(|reading| !is_forgotten(reading));
        script.listener.event(Event::Note(format!("Forgot {}: {} retracted", brief(written), count(gone, "sentence"))));
        Ok(())
    }

    pub(super) fn forget_facts(&mut self, script: &mut Script, name: Term, pattern: &Spelled) -> Flow {
        self.find(name)?;
        let Some((atom, positive)) = pattern.formula.as_literal() else { return Ok(()) };
        let gone = self.change(script, name, |base, env| {
            let facts = base.matching(&mut env.terms, &Literal::of(atom, positive), pattern.spellings.len());
            Ok(facts
                .into_iter()
                .filter(|fact| base.retract(&mut env.terms, &Sentence::Fact(fact.clone())).is_empty())
                .count())
        })?;
        let text = Printer::spelled(&self.env.terms, &pattern.spellings).brief(&pattern.formula);
        if gone == 0 {
            return self.warn(
                script,
                &Problem::new(format!("no told fact matches `{text}`"))
                    .advise("`Forget` leaves what rules conclude; a file goes in quotes"),
            );
        }
        script.listener.event(Event::Note(format!("Forgot {text}: {} retracted", count(gone, "fact"))));
        Ok(())
    }

    /// Reads again the file that is named, or else each that has changed: in one base, or in all.
    pub(super) fn reload(&mut self, script: &mut Script, only: Option<Term>, written: Option<&str>) -> Flow {
        let path = self.path(script, written.unwrap_or(""))?;
        if let Some(name) = only {
            self.find(name)?;
        }
        let is_named = |reading: &Reading, written| {
            same_path(&reading.path, &path) || matches!(&reading.how, How::Import(import) if import.file == written)
        };
        let mut wanted = IndexSet::new();
        for (&name, workspace) in self.bases.iter().filter(|(name, _)| only.is_none_or(|only| only == **name)) {
            let readings = workspace.readings.iter().filter(|reading| reading.how != How::Cited);
            let due = readings.filter(|reading| {
                written.map_or_else(|| reading.state != state(&reading.path), |written| is_named(reading, written))
            });
            wanted.extend(due.map(|reading| (name, reading.path.clone(), reading.how == How::Script)));
        }
        if let (Some(written), true) = (written, wanted.is_empty()) {
            let problem = Problem::new(format!("`{}` was not imported or loaded in this session", brief(written)));
            return Err(problem
                .advise("for a file that a saved base cites, use `Forget` and then `Import`")
                .about(written)
                .into());
        }
        if wanted.is_empty() {
            script.listener.event(Event::Note("No file has changed".to_owned()));
        }
        wanted.into_iter().try_for_each(|(name, path, is_script)| {
            if is_script { self.reload_script(script, name, &path) } else { self.reload_import(script, name, &path) }
        })
    }

    fn forget_path(&mut self, script: &Script, name: Term, path: &Path) -> Flow {
        let files = self.env.files.at_path(path);
        self.change(script, name, |base, env| Ok(base.forget_files(&mut env.terms, &|file| files.contains(&file))))
            .map(drop)
    }

    fn reload_import(&mut self, script: &mut Script, name: Term, path: &Path) -> Flow {
        let at = self.find(name)?;
        let now = state(path);
        let mut read = Vec::new();
        let is_own = |reading: &Reading| same_path(&reading.path, path);
        for reading in self.bases[at].readings.iter().filter(|reading| is_own(reading)).cloned().collect::<Vec<_>>() {
            if let How::Import(import) = &reading.how {
                read.extend(self.read_import(script, name, path, import)?);
            }
        }
        self.forget_path(script, name, path)?;
        for reading in self.bases[at].readings.iter_mut().filter(|reading| is_own(reading)) {
            reading.state = now;
        }
        read.into_iter().try_for_each(|imported| self.tell_import(script, name, imported))
    }

    /// What a script told is forgotten in every base, with what only it imported or loaded.
    fn reload_script(&mut self, script: &mut Script, name: Term, path: &Path) -> Flow {
        self.check_script(path)?;
        let mut paths = vec![path.to_owned()];
        while let Some(path) = paths.pop() {
            for name in self.bases.keys().copied().collect::<Vec<_>>() {
                self.forget_path(script, name, &path)?;
                let readings = &mut self.bases[&name].readings;
                let of_file: Vec<Reading> =
                    readings.extract_if(.., |reading| same_path(self.env.files.path(reading.by), &path)).collect();
                readings.retain(|reading| !same_path(&reading.path, &path));
                let is_needed = |reading: &Reading| {
                    self.bases
                        .values()
                        .flat_map(|other| &other.readings)
                        .any(|other| same_path(&other.path, &reading.path))
                };
                paths.extend(
                    of_file
                        .into_iter()
                        .filter(|reading| !is_needed(reading) && !same_path(&reading.path, &path))
                        .map(|reading| reading.path),
                );
            }
        }
        let current = std::mem::replace(&mut self.current, name);
        let exit = self.run_path(path, None, script.file, script.listener);
        if self.bases.contains_key(&current) {
            self.current = current;
        }
        script.exit = exit?;
        script.listener.event(Event::Note(format!("Reloaded {}", brief(&path.to_string_lossy()))));
        Ok(())
    }

    /// Refuses a script that cannot be read to its end, or that is being run.
    fn check_script(&mut self, path: &Path) -> Checked<()> {
        let name = brief(&path.to_string_lossy());
        if self.loading.iter().any(|loading| same_path(loading, path)) {
            return Err(Problem::new(format!("`{name}` is being run, so it cannot be reloaded")));
        }
        let mut lines = Lines::new(open(path)?);
        let mut reader = Reader::default();
        let mut text = String::new();
        while lines.read_into(&mut text)? {}
        super::files::check_header(&text, &mut false)?;
        reader.feed(&text);
        reader.end();
        while let Some(read) =
            reader.next(&mut self.env.terms, &self.env.budget.threads, &|name| self.bases.contains_key(&name))
        {
            if let Err(problem) = read.command {
                let message = format!(
                    "`{name}` was not reloaded: at line {}, {}",
                    reader.locate(&problem.place).line,
                    problem.message
                );
                return Err(Box::new(Problem { advice: problem.advice, ..*Problem::new(message) }));
            }
        }
        Ok(())
    }
}
