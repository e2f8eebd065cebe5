//! What each address is called.
//!
//! An OBO address is its id. A class or a property takes its local name, and so does an individual that is declared or
//! shares a namespace with one of those. Any other address stays whole. What the base calls an address already comes
//! first, and no two addresses share a name.

use super::tree::{Document, Node, OBO, OBO_IN_OWL, OWL, RDF, RDFS, SKOS, XSD};
use crate::problem::Problem;
use crate::term::{Term, Terms};
use crate::wording::brief;
use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::path::Path;

/// The annotations with a predicate of their own. It is written back as the first of its addresses.
pub const ANNOTATIONS: [(&str, &str, &str); 13] = [
    ("label", RDFS, "label"),
    ("label", SKOS, "prefLabel"),
    ("synonym", SKOS, "altLabel"),
    ("synonym", OBO_IN_OWL, "hasExactSynonym"),
    ("synonym", OBO_IN_OWL, "hasRelatedSynonym"),
    ("synonym", OBO_IN_OWL, "hasBroadSynonym"),
    ("synonym", OBO_IN_OWL, "hasNarrowSynonym"),
    ("definition", OBO, "IAO_0000115"),
    ("definition", SKOS, "definition"),
    ("xref", OBO_IN_OWL, "hasDbXref"),
    ("obsolete", OWL, "deprecated"),
    ("replaced-by", OBO, "IAO_0100001"),
    ("alt-id", OBO_IN_OWL, "hasAlternativeId"),
];

/// For a syntax or a file that declares none.
const USUAL_PREFIXES: [(&str, &str); 5] = [
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("skos", SKOS),
    ("oboInOwl", OBO_IN_OWL),
];

pub struct KnownAddress {
    pub name: Term,
    pub address: Term,
    pub is_class_or_property: bool,
}

/// What the base that is imported into has already.
pub struct Known<'k> {
    pub addresses: Vec<KnownAddress>,
    /// Every name that it uses. This takes a run over the base.
    pub names: &'k dyn Fn() -> FxHashSet<Term>,
    pub has_file: &'k dyn Fn(&Path) -> bool,
}

#[derive(Default)]
pub struct Vocabulary {
    /// Of the addresses that do not stay whole.
    names: FxHashMap<Term, Term>,
    /// The names that are an address's or an annotation's.
    taken: FxHashSet<Term>,
    /// The names whose address is recorded.
    pub recorded: FxHashSet<Term>,
    pub annotations: FxHashMap<Node, Term>,
    pub data_properties: FxHashSet<Node>,
    pub annotation_properties: FxHashSet<Node>,
    pub datatypes: FxHashSet<Node>,
}

/// Writes a name so that it can end an address.
pub fn escape(name: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(name, ESCAPED).to_string()
}

pub fn unescape(text: &str) -> String {
    percent_decode_str(text)
        .decode_utf8()
        .map_or_else(|_| text.to_owned(), |text| crate::text::normalise(&text).into_owned())
}

/// The namespace and the local name.
pub fn split(address: &str) -> (&str, &str) {
    address.split_at(address.rfind(['#', '/']).or(address.rfind(':')).map_or(0, |at| at + 1))
}

/// The position from which the parts of a constructor are individuals.
fn first_individual(constructor: &str) -> usize {
    match constructor {
        "ObjectOneOf" | "SameIndividual" | "DifferentIndividuals" => 0,
        _ if constructor.ends_with("Assertion") || constructor.ends_with("HasValue") => 1,
        _ => usize::MAX,
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Use {
    Individual,
    DeclaredIndividual,
    ClassOrProperty,
}

/// The most telling use of an address, and the place of its first.
#[derive(Clone, Copy)]
struct Usage {
    how: Use,
    document: usize,
    line: u32,
}

/// In the order of first use.
type Uses = IndexMap<Term, Usage, FxBuildHasher>;

fn note_uses(node: &Node, usage: Usage, uses: &mut Uses) {
    match node {
        Node::Address(address) => {
            let known = uses.entry(*address).or_insert(usage);
            known.how = known.how.max(usage.how);
        }
        Node::Apply(name, parts) => {
            for (at, part) in parts.iter().enumerate() {
                let how = match *name {
                    "NamedIndividual" => Use::DeclaredIndividual,
                    _ if at >= first_individual(name) => Use::Individual,
                    _ => Use::ClassOrProperty,
                };
                note_uses(part, Usage { how, ..usage }, uses);
            }
        }
        _ => {}
    }
}

impl Vocabulary {
    pub fn new(terms: &mut Terms, documents: &mut [Document], known: &Known) -> Vocabulary {
        let (mut vocabulary, mut uses) = (Vocabulary::default(), Uses::default());
        for (name, namespace, local) in ANNOTATIONS {
            vocabulary.annotations.insert(Node::within(terms, namespace, local), terms.name(name));
        }
        vocabulary.names.extend(known.addresses.iter().map(|known| (known.address, known.name)));
        vocabulary.recorded.extend(known.addresses.iter().map(|known| known.name));
        vocabulary
            .taken
            .extend(vocabulary.annotations.values().chain(&vocabulary.recorded).chain(&[terms.name("iri")]));
        for (at, document) in documents.iter().enumerate() {
            for (line, axiom) in &document.axioms {
                note_uses(axiom, Usage { how: Use::Individual, document: at, line: *line }, &mut uses);
                vocabulary.note_kind(axiom);
            }
        }
        uses.retain(|&address, _| !vocabulary.annotations.contains_key(&Node::Address(address)));
        let entities = uses.iter().filter(|(_, usage)| usage.how == Use::ClassOrProperty).map(|(&address, _)| address);
        let entities = entities
            .chain(known.addresses.iter().filter(|known| known.is_class_or_property).map(|known| known.address));
        let namespaces: FxHashSet<&str> = entities.map(|address| split(terms.text(address)).0).collect();
        uses.retain(|address, Usage { how, .. }| {
            let (namespace, local) = split(terms.text(*address));
            let is_wanted = *how != Use::Individual || namespaces.contains(namespace);
            is_wanted && !local.is_empty() && namespace != XSD && !vocabulary.names.contains_key(address)
        });
        let in_base = if uses.is_empty() { FxHashSet::default() } else { (known.names)() };
        for (address, Usage { document, line, .. }) in
            uses.into_iter().filter(|(address, _)| !in_base.contains(address))
        {
            vocabulary.christen(terms, address, &mut documents[document], line);
        }
        vocabulary
    }

    fn note_kind(&mut self, axiom: &Node) {
        let Node::Apply(name, parts) = axiom else { return };
        let (kind, entity) = match (*name, &parts[..]) {
            ("Declaration", [declared]) => return self.note_kind(declared),
            ("DataProperty", [property]) => (&mut self.data_properties, property),
            (_, [property, _, Node::Literal(..)]) => (&mut self.data_properties, property),
            ("AnnotationProperty", [property]) => (&mut self.annotation_properties, property),
            ("Datatype", [datatype]) => (&mut self.datatypes, datatype),
            _ => return,
        };
        kind.insert(entity.clone());
    }

    /// Gives an address its local name, or else that with its prefix.
    fn christen(&mut self, terms: &mut Terms, address: Term, document: &mut Document, line: u32) {
        let whole = terms.text(address).to_owned();
        let namespace = split(&whole).0;
        let local = unescape(split(&whole).1);
        let usual = USUAL_PREFIXES.into_iter().find(|&(_, known)| known == namespace).map(|(prefix, _)| prefix);
        let declared = document
            .prefixes
            .iter()
            .filter(|(prefix, known)| *known == namespace && !prefix.is_empty())
            .map(|(prefix, _)| &prefix[..]);
        let prefixed = declared.min().or(usual).map(|prefix| format!("{prefix}:{local}"));
        let choices = [Some(&local), prefixed.as_ref()].into_iter().flatten().map(|name| terms.name(name));
        let name = Vec::from_iter(choices).into_iter().find(|&name| self.taken.insert(name)).unwrap_or(address);
        if terms.text(name) != local {
            let message =
                format!("`{}` is taken, so {} is called \"{}\"", brief(&local), brief(&whole), brief(terms.text(name)));
            document.notices.add(
                line,
                "",
                Problem::new(message).advise("`iri(Name, Address)` lists the addresses").into_doubt(),
            );
        }
        self.names.insert(address, name);
        if name != address {
            document.addresses.push((line, name, address));
        }
    }

    /// What a node is called, if it is no expression.
    pub fn name(&self, node: &Node) -> Option<Term> {
        Some(match node {
            Node::Address(address) => self.names.get(address).copied().unwrap_or(*address),
            Node::Id(term) | Node::Literal(term, _) => *term,
            Node::Blank(number) => Term::witness(*number),
            Node::Apply(..) => return None,
        })
    }

    pub fn is_taken(&self, name: Term) -> bool {
        self.taken.contains(&name)
    }

    /// Whether the node stands for a set of literals.
    pub fn is_data_range(&self, terms: &Terms, node: &Node) -> bool {
        match node {
            Node::Apply("ObjectOneOf", values) => matches!(values[..], [Node::Literal(..), ..]),
            Node::Apply("ObjectUnionOf" | "ObjectIntersectionOf", parts) => {
                parts.iter().any(|part| self.is_data_range(terms, part))
            }
            Node::Apply(name, _) => matches!(
                *name,
                "DataOneOf" | "DataUnionOf" | "DataIntersectionOf" | "DataComplementOf" | "DatatypeRestriction"
            ),
            _ => {
                self.datatypes.contains(node)
                    || node.local(terms, XSD).is_some()
                    || matches!(node.local(terms, RDF), Some("PlainLiteral" | "XMLLiteral" | "langString" | "HTML"))
                    || matches!(node.local(terms, OWL), Some("real" | "rational"))
                    || node.local(terms, RDFS) == Some("Literal")
            }
        }
    }
}
