//! Reads an input one command at a time. More is awaited only once each whole command has run, so a program can converse
//! over pipes.

use super::{Diagnostic, Listener, Session, files, rows, sources};
use crate::problem::Problem;
use crate::source::{FileId, Source};
use crate::syntax::reader::Reader;
use crate::term::Term;
use crate::text::Lines;
use rustc_hash::FxHashMap;
use std::path::PathBuf;

/// Where commands come from.
#[derive(Clone, Default)]
pub(crate) struct Input {
    pub name: String,
    /// As the `Load` that names it wrote it.
    pub written: Option<String>,
    /// Relative paths start here.
    pub directory: PathBuf,
    pub first_line: u32,
    /// The commands are typed at the prompt, so no file holds them.
    pub typed: bool,
    /// Each spelling, such as `?who`, with the value that it stands for.
    pub parameters: Vec<(String, Term)>,
    /// What its `Import` takes in place of a file.
    pub rows: Option<rows::GivenRows>,
}

/// Why an input was not run to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Exit {
    Quit,
    /// An interrupt, an error under `--strict`, or a listener that has gone.
    Abort,
}

/// The input being run, and the command in hand.
pub(super) struct Script<'l> {
    pub input: Input,
    pub reader: Reader,
    pub listener: &'l mut dyn Listener,
    pub file: FileId,
    /// What the command in hand tells is told here.
    pub source: Source,
    /// After a `From`: the file, and what to add to a line to get its row.
    pub origin: Option<(FileId, u32)>,
    pub cited: indexmap::IndexSet<FileId>,
    /// It was written by `Save`, so its author needs no warnings.
    pub is_saved: bool,
    /// The witnesses that its `$N`s stand for, in each base.
    pub witnesses: FxHashMap<(Term, Term), Term>,
    pub exit: Option<Exit>,
}

impl Script<'_> {
    #[inline]
    pub fn source_of(&self, line: u32) -> Source {
        self.origin
            .map_or(Source { file: self.file, line }, |(file, offset)| Source { file, line: line.wrapping_add(offset) })
    }
}

impl Session {
    pub(crate) fn run_input(
        &mut self,
        input: Input,
        bytes: impl std::io::Read,
        listener: &mut dyn Listener,
    ) -> Option<Exit> {
        let source =
            Source { file: self.env.files.id(&input.name, input.written.as_deref()), line: input.first_line.max(1) };
        let mut reader = Reader::from_line(input.first_line);
        let witnesses = FxHashMap::default();
        reader.takes_each_apart = listener.wants_each_command() || !input.parameters.is_empty();
        reader.set_parameters(input.parameters.clone());
        let mut script = Script {
            input,
            reader,
            listener,
            file: source.file,
            source,
            origin: None,
            cited: indexmap::IndexSet::default(),
            is_saved: false,
            witnesses,
            exit: None,
        };
        let mut lines = Lines::new(bytes);
        let mut text = String::new();
        let mut more = true;
        while more && script.exit.is_none() {
            script.listener.waiting(true);
            let is_first = lines.line() == 1;
            let read = lines.read_into(&mut text);
            script.listener.waiting(false);
            let header = if is_first { files::check_header(&text, &mut script.is_saved) } else { Ok(()) };
            match (read, header) {
                (Ok(still), Ok(())) => more = still,
                (Err(problem), _) | (_, Err(problem)) => {
                    let line = if script.is_saved && is_first { 1 } else { lines.line() };
                    self.report_input(&mut script, line, &problem, true);
                    break;
                }
            }
            if let Some((line, doubt)) = lines.doubt() {
                self.report_input(&mut script, line, &doubt, false);
            }
            script.reader.feed(&text);
            text.clear();
            if !more {
                script.reader.end();
            }
            while script.exit.is_none() {
                let is_base = |name: Term| self.bases.contains_key(&name);
                let Some(read) = script.reader.next(&mut self.env.terms, &self.env.budget.threads, &is_base) else {
                    break;
                };
                self.command(&mut script, read);
            }
        }
        for file in script.cited {
            self.note_reading(
                self.current,
                sources::Reading::new(self.env.files.path(file), sources::How::Cited, script.file),
            );
        }
        script.exit
    }

    /// Reports a problem with the input itself.
    fn report_input(&mut self, script: &mut Script, line: u32, problem: &Problem, is_error: bool) {
        let file = self.env.files.name(script.file);
        let diagnostic = Diagnostic::at_line(problem, file, line, "");
        script.listener.begin(None, file, line);
        self.deliver(script, diagnostic, is_error);
        script.listener.end();
    }
}
