//! XML: expands its entities within a limit, tells RDF/XML from OWL/XML by the root element, and reads OWL/XML.

use super::tree::{DEEPEST, Document, Node, XSD, constructor};
use super::{malformed, rdf};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::formats::input::LineCounter;
use crate::term::Terms;
use crate::text::line_breaks;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

/// Entities may make the text this many times as long, or this many bytes longer.
const MOST_GROWTH: usize = 10;
const ALWAYS_ALLOWED: usize = 16 << 20;

/// The value of each entity, or `None` for an external one.
type Entities<'t> = FxHashMap<&'t str, Option<&'t str>>;

fn entities(doctype: &str) -> Entities<'_> {
    let declared = doctype.split("<!ENTITY").skip(1).filter_map(|declaration| {
        let (name, rest) = declaration.trim_start().split_once(char::is_whitespace)?;
        let quote = rest.trim_start().chars().next().filter(|c| "\"'".contains(*c));
        Some((name, quote.and_then(|quote| rest.split(quote).nth(1))))
    });
    declared.collect()
}

/// Appends the text with its entities expanded. Each one takes a byte of `room`, and its length.
fn expand(mut text: &str, entities: &Entities, depth: usize, room: &mut usize, out: &mut String) -> Result<(), String> {
    while let Some(at) = memchr::memchr2(b'&', b'<', text.as_bytes()) {
        let (before, rest) = text.split_at(at);
        let name = rest
            .bytes()
            .take(100)
            .position(|byte| byte == b';')
            .filter(|_| rest.starts_with('&'))
            .map(|end| &rest[1..end]);
        let verbatim =
            [("<![CDATA[", "]]>"), ("<!--", "-->")].into_iter().find(|&(opening, _)| rest.starts_with(opening));
        out.push_str(before);
        let taken = match name.and_then(|name| entities.get_key_value(name)) {
            Some((name, None)) => return Err(format!("`&{name};` is an external entity, and those are never read")),
            Some((name, Some(value))) => {
                let left = room.checked_sub(value.len() + 1).filter(|_| depth < 16);
                *room = left.ok_or_else(|| format!("`&{name};` expands past the limit for entities"))?;
                let value = value.replace('\n', " ").replace('"', "&quot;").replace('\'', "&apos;");
                expand(&value, entities, depth + 1, room, out)?;
                name.len() + 2
            }
            None => {
                let length = verbatim.map_or(1, |(_, closing)| rest.find(closing).unwrap_or(rest.len()));
                out.push_str(&rest[..length]);
                length
            }
        };
        text = &rest[taken..];
    }
    out.push_str(text);
    Ok(())
}

/// Leaves the root element alone in the text, on its line. Says whether it is that of OWL/XML.
fn prepare(text: &mut String) -> Flow<bool> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut doctype = 0..0;
    let fault = |place: usize, cause: &str| malformed("XML", LineCounter::new(text).at(place), cause);
    let (start, closing, is_owl) = loop {
        let start = reader.buffer_position() as usize;
        match reader.read_event().map_err(|error| fault(start, &error.to_string()))? {
            Event::DocType(_) => doctype = start..reader.buffer_position() as usize,
            ref event @ (Event::Start(ref root) | Event::Empty(ref root)) => {
                let is_owl = root.local_name().as_ref() == b"Ontology" && attribute(root, "about").is_none();
                let closing = matches!(event, Event::Start(_))
                    .then(|| format!("</{}", String::from_utf8_lossy(root.name().as_ref())));
                break (start, closing, is_owl);
            }
            Event::Eof => return Err(fault(start, "it has no element")),
            _ => {}
        }
    };
    // The parsers take a text that just stops for a whole one.
    if closing.is_some_and(|closing| text.rfind(&closing).is_none()) {
        return Err(fault(text.len(), "it ends before its root element is closed"));
    }
    let entities = entities(&text[doctype]);
    let mut out = "\n".repeat(line_breaks(&text[..start]) as usize);
    if entities.is_empty() {
        text.replace_range(..start, &out);
        return Ok(is_owl);
    }
    let mut room = ALWAYS_ALLOWED.max(MOST_GROWTH * text.len());
    expand(&text[start..], &entities, 0, &mut room, &mut out)
        .map_err(|cause| malformed("XML", line_breaks(&out) + 1, cause))?;
    *text = out;
    Ok(is_owl)
}

pub fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found =
        element.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name.as_bytes())?;
    found.unescape_value().ok().map(Into::into)
}

pub fn read(terms: &mut Terms, budget: &mut Budget, mut text: String, document: &mut Document) -> Flow {
    if !prepare(&mut text)? {
        return rdf::read_xml(terms, budget, text, document);
    }
    let mut reader = quick_xml::Reader::from_str(&text);
    let mut lines = LineCounter::new(&text);
    reader.config_mut().expand_empty_elements = true;
    let mut open = Vec::<Element>::new();
    let mut base = document.base();
    loop {
        budget.step()?;
        let line = lines.at(reader.buffer_position() as usize);
        let fault = |cause: &dyn std::fmt::Display| malformed("OWL/XML", line, cause);
        match reader.read_event().map_err(|error| fault(&error))? {
            Event::Start(_) if open.len() > DEEPEST => {
                return Err(fault(&format!("it is nested more than {DEEPEST} deep")));
            }
            Event::Start(tag) if matches!(tag.local_name().as_ref(), b"Annotation" | b"DLSafeRule") => {
                reader.read_to_end(tag.name()).map_err(|error| fault(&error))?;
                let is_rule = tag.local_name().as_ref() == b"DLSafeRule";
                if is_rule {
                    document.axioms.push((line, Node::Apply("DLSafeRule", Vec::new())));
                }
            }
            Event::Start(tag) => {
                if open.is_empty() {
                    base = attribute(&tag, "base").or_else(|| attribute(&tag, "ontologyIRI")).unwrap_or(base);
                }
                open.push(Element { tag, line, text: String::new(), parts: Vec::new() });
            }
            Event::Text(text) => {
                let text = text.unescape().map_err(|error| fault(&error))?;
                if let Some(element) = open.last_mut() {
                    element.text.push_str(&text);
                }
            }
            Event::CData(text) => {
                if let Some(element) = open.last_mut() {
                    element.text.push_str(&String::from_utf8_lossy(&text));
                }
            }
            Event::End(_) if open.len() > 1 => {
                let Some(element) = open.pop() else { continue };
                let line = element.line;
                let is_declared = open.last().is_some_and(|parent| parent.tag.local_name().as_ref() == b"Declaration");
                let node = element
                    .finish(terms, document, &base, is_declared)
                    .map_err(|cause| malformed("OWL/XML", line, cause))?;
                match &mut open[..] {
                    [_, .., parent] => parent.parts.extend(node),
                    _ => document.axioms.extend(node.map(|node| (line, node))),
                }
            }
            Event::End(_) => return Ok(()),
            Event::Eof => return Err(fault(&"it ends before its root element is closed")),
            _ => {}
        }
    }
}

struct Element<'t> {
    tag: BytesStart<'t>,
    line: u32,
    text: String,
    parts: Vec<Node>,
}

impl Element<'_> {
    fn finish(
        mut self,
        terms: &mut Terms,
        document: &mut Document,
        base: &str,
        is_declared: bool,
    ) -> Result<Option<Node>, String> {
        let (name, given) =
            (String::from_utf8_lossy(self.tag.local_name().into_inner()), |name| attribute(&self.tag, name));
        let resolve = |address: &str| match address {
            _ if address.contains(':') && !address.starts_with('#') => address.to_owned(),
            _ if address.is_empty() || address.starts_with('#') => [base.trim_end_matches('#'), address].concat(),
            // The OWL API writes an address by taking the base off its start.
            _ => [base, address].concat(),
        };
        let expand =
            |short: &str| document.expand(short).ok_or_else(|| format!("the prefix of `{short}` is not declared"));
        let whole = given("IRI").map(|address| Ok(resolve(&address)));
        let address = whole.or(given("abbreviatedIRI").map(|short| expand(&short)));
        Ok(Some(match (&name[..], address) {
            ("Prefix", address) => {
                document.prefixes.push((given("name").unwrap_or_default(), address.transpose()?.unwrap_or_default()));
                return Ok(None);
            }
            ("Import", _) => {
                document.imports.push((self.line, self.text.trim().to_owned()));
                return Ok(None);
            }
            ("IRI", _) => Node::address(terms, &resolve(self.text.trim())),
            ("AbbreviatedIRI", _) => Node::address(terms, &expand(self.text.trim())?),
            ("AnonymousIndividual", _) => document.blank(&given("nodeID").unwrap_or_default()),
            ("Literal", _) => Node::literal(
                terms,
                &self.text,
                &given("datatypeIRI").unwrap_or_default(),
                &given("lang").unwrap_or_default(),
            ),
            (name, address) => {
                let name = constructor(name).ok_or_else(|| format!("OWL has no `{name}`"))?;
                match address.transpose()?.map(|address| Node::address(terms, &address)) {
                    Some(entity) if !is_declared => return Ok(Some(entity)),
                    entity => self.parts.extend(entity),
                }
                let count =
                    given("cardinality").map(|digits| Node::literal(terms, &digits, &format!("{XSD}integer"), ""));
                Node::Apply(name, count.into_iter().chain(self.parts).collect())
            }
        }))
    }
}
