//! Reads the triples of Turtle, N-Triples and RDF/XML, each with the line on which it is complete.

use super::graph::{self, Triple};
use super::malformed;
use super::tree::{Document, Node};
use crate::formats::input::LineCounter;

use crate::budget::Budget;
use crate::flow::Flow;
use crate::term::Terms;
use oxrdf::TermRef;

fn node(terms: &mut Terms, document: &mut Document, term: TermRef) -> Node {
    match term {
        TermRef::NamedNode(address) => Node::address(terms, address.as_str()),
        TermRef::BlankNode(label) => document.blank(label.as_str()),
        TermRef::Literal(value) => {
            Node::literal(terms, value.value(), value.datatype().as_str(), value.language().unwrap_or(""))
        }
    }
}

fn triple(terms: &mut Terms, document: &mut Document, line: u32, read: &oxrdf::Triple) -> Triple {
    let parts = [read.subject.as_ref().into(), read.predicate.as_ref().into(), read.object.as_ref()];
    let [subject, predicate, object] = parts.map(|part| node(terms, document, part));
    Triple { subject, predicate, object, line }
}

fn owned((prefix, namespace): (&str, &str)) -> (String, String) {
    (prefix.to_owned(), namespace.to_owned())
}

pub fn read_turtle(terms: &mut Terms, budget: &mut Budget, text: String, document: &mut Document) -> Flow {
    let parser = oxttl::TurtleParser::new().with_base_iri(document.base());
    let mut parser = parser.map_err(|error| malformed("Turtle", 1, error))?.low_level();
    let mut triples = Vec::new();
    let mut rest = text.as_bytes();
    let mut line = 0;
    while !parser.is_end() {
        match rest.split_off(..memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1)) {
            Some([]) | None => parser.end(),
            Some(next) => {
                parser.extend_from_slice(next);
                line += 1;
            }
        }
        while let Some(read) = parser.parse_next() {
            let read = read.map_err(|error| {
                malformed("Turtle", line.min(error.location().start.line as u32 + 1), error.message())
            })?;
            triples.push(triple(terms, document, line, &read));
        }
        budget.spend(8)?;
    }
    document.prefixes.extend(parser.prefixes().map(owned));
    drop(text);
    graph::read(terms, budget, triples, document)
}

pub fn read_xml(terms: &mut Terms, budget: &mut Budget, text: String, document: &mut Document) -> Flow {
    // Published files have spaces in their addresses, and other tools read those.
    let parser = oxrdfxml::RdfXmlParser::new().lenient().with_base_iri(document.base());
    let mut parser = parser.map_err(|error| malformed("RDF/XML", 1, error))?.for_slice(&text);
    let mut triples = Vec::new();
    let mut lines = LineCounter::new(&text);
    while let Some(read) = parser.next() {
        budget.spend(8)?;
        let line = lines.at(parser.buffer_position() as usize);
        if triples.is_empty() {
            document.prefixes.extend(parser.prefixes().map(owned));
        }
        triples.push(triple(terms, document, line, &read.map_err(|error| malformed("RDF/XML", line, error))?));
    }
    drop(text);
    graph::read(terms, budget, triples, document)
}
