//! Files to sentences, and tables and pictures to files. Nothing here knows of a base or an engine.
//!
//! A file is read to its end before anything is told, so one that cannot be read changes nothing.
//! A row or a line that cannot be read is named and left out.

mod input;
mod layout;
pub mod output;
pub mod owl;
pub mod picture;
pub mod report;
pub mod tables;
pub mod tptp;

use crate::budget::Budget;
use crate::flow::Flow;
use crate::problem::Problem;
use crate::syntax::ast::Import;
use crate::term::Terms;
use crate::text::Lines;
use crate::wording::count;
use input::Input;
use std::io::Read;
use std::path::Path;

/// Lines that are named one by one. Any further ones are counted.
const MOST_NOTICES: usize = 20;

/// A warning about a line of the file.
pub struct Notice {
    pub line: u32,
    pub text: String,
    pub problem: Box<Problem>,
}

#[derive(Default)]
pub struct Notices {
    listed: Vec<Notice>,
    /// How many were not listed, and the line of the first.
    unlisted: Option<(usize, u32)>,
    has_unlisted_fault: bool,
}

impl Notices {
    /// A warning that there may be many of.
    pub fn add(&mut self, line: u32, text: &str, problem: Box<Problem>) {
        if self.listed.len() < MOST_NOTICES {
            self.always(line, text, problem);
        } else {
            self.count_unlisted(1, line);
            self.has_unlisted_fault |= !problem.is_doubt;
        }
    }

    /// Adds those about the next lines.
    fn append(&mut self, later: Notices) {
        for notice in later.listed {
            self.add(notice.line, &notice.text, notice.problem);
        }
        self.has_unlisted_fault |= later.has_unlisted_fault;
        if let Some((number, line)) = later.unlisted {
            self.count_unlisted(number, line);
        }
    }

    fn count_unlisted(&mut self, more: usize, line: u32) {
        let (number, _) = self.unlisted.get_or_insert((0, line));
        *number += more;
    }

    pub fn always(&mut self, line: u32, text: &str, problem: Box<Problem>) {
        self.listed.push(Notice { line, text: text.lines().next().unwrap_or("").to_owned(), problem });
    }

    pub fn finish(mut self) -> Vec<Notice> {
        if let Some((number, line)) = self.unlisted {
            let problem =
                Problem::new(format!("{} from here on cannot be read as it stands", count(number, "more line")));
            self.always(line, "", if self.has_unlisted_fault { problem } else { problem.into_doubt() });
        }
        self.listed
    }
}

pub fn read_table(
    terms: &mut Terms,
    budget: &mut Budget,
    path: &Path,
    file: std::fs::File,
    import: &Import,
    notices: &mut Notices,
) -> Flow<tables::Table> {
    tables::read(terms, budget, Input::new(path, file)?, import, notices)
}

/// Whether the file is to be tried as an ontology: by its extension, or because nothing says that it is a table.
pub fn may_be_ontology(path: &Path, import: &Import) -> bool {
    let extension = tables::extension(path).0;
    owl::EXTENSIONS.contains(&&extension[..]) || (import.template.is_none() && !tables::is_known(&extension))
}

/// The file and then those that it imports. There are none if it is no ontology, and may be a table.
pub fn read_ontologies(
    terms: &mut Terms,
    budget: &mut Budget,
    path: &Path,
    file: std::fs::File,
    import: &Import,
    known: &owl::Known,
) -> Flow<Vec<owl::Ontology>> {
    let is_named = owl::EXTENSIONS.contains(&&tables::extension(path).0[..]);
    let options = &import.options;
    let is_for_table =
        import.template.is_some() || options.given.iter().any(|&option| option != "encoding" && option != "trust");
    if is_for_table && is_named {
        return Err(Problem::new("an ontology takes no template, and none of a table's options")
            .advise("write `Import(\"file.owl\")`")
            .into());
    }
    let input = Input::new(path, file)?;
    if !is_named && (is_for_table || tables::is_binary(&input)) {
        return Ok(Vec::new());
    }
    let ontologies = owl::read(terms, budget, input, options.encoding, known)?;
    if ontologies.is_empty() && is_named {
        return Err(Problem::new("the file does not start as an ontology does")
            .advise("Turtle, N-Triples, RDF/XML, OWL/XML, OWL's functional syntax and OBO can be read")
            .into());
    }
    Ok(ontologies)
}

/// Reads more lines, naming the line in an error.
fn read_more(lines: &mut Lines<impl Read>, out: &mut String) -> Flow<bool> {
    Ok(lines.read_into(out).map_err(|mut problem| {
        problem.message = format!("the file cannot be read at line {}: {}", lines.line(), problem.message);
        problem
    })?)
}
