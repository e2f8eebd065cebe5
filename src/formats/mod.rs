//! Files to sentences, and pictures to files. Nothing here knows of a base or an engine.
//!
//! A file is read to its end before anything is told, so one that cannot be read changes nothing.
//! A row or a line that cannot be read is named and left out.

pub mod csv;
mod layout;
mod numbers;
mod obo;
pub mod picture;
mod records;
mod rows;
mod table;
mod template;

pub use obo::Ontology;
pub use table::Table;
pub use template::Filled;

use crate::budget::Budget;
use crate::flow::Flow;
use crate::problem::Problem;
use crate::syntax::ast::Spelled;
use crate::term::Terms;
use crate::text::Lines;
use crate::wording::count;
use std::io::Read;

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
}

impl Notices {
    /// A warning that there may be many of.
    pub fn add(&mut self, line: u32, text: &str, problem: Box<Problem>) {
        if self.listed.len() < MOST_NOTICES {
            self.always(line, text, problem);
        } else {
            self.unlisted.get_or_insert((0, line)).0 += 1;
        }
    }

    /// Adds those about the next lines.
    fn append(&mut self, later: Notices) {
        later.listed.into_iter().for_each(|notice| self.add(notice.line, &notice.text, notice.problem));
        if let Some((number, line)) = later.unlisted {
            self.unlisted.get_or_insert((0, line)).0 += number;
        }
    }

    fn always(&mut self, line: u32, text: &str, problem: Box<Problem>) {
        self.listed.push(Notice { line, text: text.lines().next().unwrap_or("").to_owned(), problem });
    }

    pub fn finish(mut self) -> Vec<Notice> {
        if let Some((number, line)) = self.unlisted {
            self.always(
                line,
                "",
                Problem::new(format!("{} from here on cannot be read as it stands", count(number, "more line"))),
            );
        }
        self.listed
    }
}

pub enum Contents {
    Table(Table),
    Ontology(Ontology),
}

/// A file that has been read, and is ready to be told.
pub struct Imported {
    pub notices: Vec<Notice>,
    pub contents: Contents,
}

/// `name` is the file's name as the command wrote it.
pub fn read(
    terms: &mut Terms,
    budget: &mut Budget,
    mut lines: Lines<impl Read>,
    name: &str,
    template: Option<Spelled>,
) -> Flow<Imported> {
    let mut notices = Notices::default();
    let contents = match (template, name.to_lowercase().ends_with(".obo")) {
        (Some(template), false) => Contents::Table(table::read(terms, budget, &mut lines, template, &mut notices)?),
        (None, true) => Contents::Ontology(obo::read(terms, budget, &mut lines, &mut notices)?),
        (Some(_), true) => {
            return Err(Problem::new("an ontology takes no template").advise("write `Import(\"file.obo\")`").into());
        }
        (None, false) => {
            let advice = "name its columns in one, as in `Import(\"countries.csv\", capital(Code, Capital))`; \
                an ontology's name ends in `.obo`";
            return Err(Problem::new("a table needs a template").advise(advice).about(name).into());
        }
    };
    lines.doubt().into_iter().for_each(|(line, problem)| notices.always(line, "", problem));
    Ok(Imported { notices: notices.finish(), contents })
}

/// Reads more lines, naming the line in an error.
fn read_more(lines: &mut Lines<impl Read>, out: &mut String) -> Flow<bool> {
    Ok(lines.read_into(out).map_err(|mut problem| {
        problem.message = format!("the file cannot be read at line {}: {}", lines.line(), problem.message);
        problem
    })?)
}
