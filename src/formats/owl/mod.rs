//! Ontologies in and out.
//!
//! Each syntax is read into one [`tree`] that is shaped like OWL's functional syntax, so all of them give the same
//! base. [`names`] then decides what each address is called, and [`axioms`] and [`classes`] what is told.

mod axioms;
mod classes;
mod functional;
mod graph;
mod imports;
mod names;
mod obo;
mod rdf;
mod stanzas;
mod tree;
pub mod write;
mod xml;

pub use names::{Known, KnownAddress};

use super::input::Input;
use super::{Notices, read_more};
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::problem::Problem;
use crate::source::same_path;
use crate::syntax::ast::Sentence;
use crate::term::Terms;
use crate::wording::brief;
use std::path::{Path, PathBuf};
use tree::Document;

/// What one file tells. Its witnesses are numbered from one.
pub struct Ontology {
    pub path: PathBuf,
    pub sentences: Vec<(u32, Sentence)>,
    /// How many classes, properties and individuals it declares.
    pub declared: usize,
    pub notices: Notices,
}

/// The spellings of the variables of an ontology's constraints.
pub const VARIABLES: [&str; 3] = ["X", "Y", "Z"];

pub const EXTENSIONS: [&str; 9] = ["obo", "owl", "ttl", "nt", "n3", "rdf", "rdfs", "ofn", "owx"];

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Obo,
    Turtle,
    Xml,
    Functional,
    Unsupported(&'static str),
}

/// The syntax that the first line with content is in.
fn syntax_of(text: &str) -> Option<Syntax> {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with(['#', '!']))?;
    let (word, rest) =
        first.split_at(first.find(|c: char| !c.is_alphanumeric() && !"-_@".contains(c)).unwrap_or(first.len()));
    let is_address = first.split_once('>').is_some_and(|(inside, _)| !inside.contains([' ', '\t', '\u{22}']));
    Some(match (&word.to_lowercase()[..], rest.trim_start().as_bytes()) {
        ("", [b'<', b'?' | b'!', ..]) => Syntax::Xml,
        ("", [b'<', ..]) if !is_address => Syntax::Xml,
        ("prefix" | "ontology", [b'(', ..]) => Syntax::Functional,
        ("prefix" | "ontology", _) if word.starts_with(char::is_uppercase) && rest.starts_with(": ") => {
            Syntax::Unsupported("Manchester syntax")
        }
        ("", [b'{', ..]) => Syntax::Unsupported("JSON"),
        ("", [b'[', b'A'..=b'Z', ..]) => Syntax::Obo,
        ("", [b'<' | b'[', ..]) | ("_", [b':', ..]) | ("@prefix" | "@base" | "prefix" | "base", _) => Syntax::Turtle,
        (_, [b':', ..]) => Syntax::Obo,
        _ => return None,
    })
}

/// The error for a file that breaks its syntax.
fn malformed(syntax: &str, line: u32, cause: impl std::fmt::Display) -> Stop {
    let mut message = format!("the file cannot be read as {syntax} at line {line}: ");
    crate::wording::push_printable(&mut message, &String::from_iter(cause.to_string().chars().take(200)));
    Problem::new(message).advise("nothing was told").into()
}

/// `None` if the text is in no syntax of ontologies.
fn parse(
    terms: &mut Terms,
    budget: &mut Budget,
    input: Input,
    encoding: Option<&'static encoding_rs::Encoding>,
) -> Flow<Option<Document>> {
    let extension = super::tables::extension(&input.path).0;
    let mut document = Document::new(&input.path);
    let mut lines = input.lines(encoding);
    let mut text = String::new();
    while read_more(&mut lines, &mut text)? {
        budget.poll()?;
    }
    if let Some((line, problem)) = lines.doubt() {
        document.notices.always(line, "", problem);
    }
    let by_extension = match &extension[..] {
        "obo" => Some(Syntax::Obo),
        "ttl" | "nt" | "n3" => Some(Syntax::Turtle),
        _ => None,
    };
    match syntax_of(&text).filter(|&syntax| syntax != Syntax::Obo || by_extension.is_none()).or(by_extension) {
        Some(Syntax::Obo) => obo::read(terms, budget, &text, &mut document)?,
        Some(Syntax::Turtle) => rdf::read_turtle(terms, budget, text, &mut document)?,
        Some(Syntax::Xml) => xml::read(terms, budget, text, &mut document)?,
        Some(Syntax::Functional) => functional::read(terms, budget, &text, &mut document)?,
        Some(Syntax::Unsupported(syntax)) => {
            return Err(Problem::new(format!("this file is in {syntax}, in which no ontology is read"))
                .advise("save it as Turtle, RDF/XML, OWL/XML, functional syntax or OBO")
                .into());
        }
        None => return Ok(None),
    }
    Ok(Some(document))
}

/// Reads a file, and after it those that it imports and the base lacks. There are none if it is no ontology.
pub(super) fn read(
    terms: &mut Terms,
    budget: &mut Budget,
    input: Input,
    encoding: Option<&'static encoding_rs::Encoding>,
    known: &Known,
) -> Flow<Vec<Ontology>> {
    let mut documents = Vec::from_iter(parse(terms, budget, input, encoding)?);
    let mut next = 0;
    while let Some(document) = documents.get_mut(next) {
        next += 1;
        for path in imports::locate(document) {
            if !(known.has_file)(&path) && !documents.iter().any(|document| same_path(&document.path, &path)) {
                documents.push(parse_imported(terms, budget, &path)?);
            }
        }
    }
    let vocabulary = names::Vocabulary::new(terms, &mut documents, known);
    documents.into_iter().map(|document| axioms::translate(terms, budget, &vocabulary, document)).collect()
}

fn parse_imported(terms: &mut Terms, budget: &mut Budget, path: &Path) -> Flow<Document> {
    let mut read = || {
        let file = std::fs::File::open(path).map_err(|error| Problem::new(crate::text::describe(&error)))?;
        parse(terms, budget, Input::new(path, file)?, None)?.ok_or_else(|| Problem::new("it is no ontology").into())
    };
    read().map_err(|stop| match stop {
        Stop::Fault(mut problem) => {
            problem.message = format!("in `{}`, which it imports, {}", brief(&path.to_string_lossy()), problem.message);
            Stop::Fault(problem)
        }
        other => other,
    })
}
