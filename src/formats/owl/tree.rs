//! An ontology as OWL's functional syntax has it, and the addresses that mean something to the readers.

use crate::formats::Notices;
use crate::formats::tables::exact_number;
use crate::limits::NAME_BYTES;
use crate::term::{Term, Terms};
use crate::text::normalise;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::path::{Path, PathBuf};

pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";
pub const SWRL: &str = "http://www.w3.org/2003/11/swrl#";
pub const OBO: &str = "http://purl.obolibrary.org/obo/";
pub const OBO_IN_OWL: &str = "http://www.geneontology.org/formats/oboInOwl#";

/// The prefixes that need no declaration.
pub const PREFIXES: [(&str, &str); 4] = [("rdf", RDF), ("rdfs", RDFS), ("owl", OWL), ("xsd", XSD)];

/// Expressions may be nested so deep.
pub const DEEPEST: usize = 200;

const CONSTRUCTORS: &str = "Ontology Import Prefix Declaration Class Datatype ObjectProperty DataProperty \
    AnnotationProperty NamedIndividual Annotation AnnotationAssertion SubAnnotationPropertyOf AnnotationPropertyDomain \
    AnnotationPropertyRange SubClassOf EquivalentClasses DisjointClasses DisjointUnion ObjectIntersectionOf \
    ObjectUnionOf ObjectComplementOf ObjectOneOf ObjectSomeValuesFrom ObjectAllValuesFrom ObjectHasValue ObjectHasSelf \
    ObjectMinCardinality ObjectMaxCardinality ObjectExactCardinality ObjectInverseOf ObjectPropertyChain \
    DataIntersectionOf DataUnionOf DataComplementOf DataOneOf DatatypeRestriction FacetRestriction DataSomeValuesFrom \
    DataAllValuesFrom DataHasValue DataMinCardinality DataMaxCardinality DataExactCardinality SubObjectPropertyOf \
    EquivalentObjectProperties DisjointObjectProperties InverseObjectProperties ObjectPropertyDomain \
    ObjectPropertyRange FunctionalObjectProperty InverseFunctionalObjectProperty ReflexiveObjectProperty \
    IrreflexiveObjectProperty SymmetricObjectProperty AsymmetricObjectProperty TransitiveObjectProperty \
    SubDataPropertyOf EquivalentDataProperties DisjointDataProperties DataPropertyDomain DataPropertyRange \
    FunctionalDataProperty DatatypeDefinition HasKey SameIndividual DifferentIndividuals ClassAssertion \
    ObjectPropertyAssertion NegativeObjectPropertyAssertion DataPropertyAssertion NegativeDataPropertyAssertion DLSafeRule";

/// The word, if OWL has a constructor of that name.
pub fn constructor(word: &str) -> Option<&'static str> {
    static ALL: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| CONSTRUCTORS.split_whitespace().collect());
    ALL.get(word).copied()
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Address(Term),
    /// An OBO id, which is its own name.
    Id(Term),
    /// A blank node, by the number of its witness.
    Blank(u32),
    /// With whether it is in another language than English.
    Literal(Term, bool),
    Apply(&'static str, Vec<Node>),
}

impl Node {
    /// Stands for what cannot be read, of this kind.
    pub fn unreadable(kind: &'static str) -> Node {
        Node::Apply("Unreadable", vec![Node::Apply(kind, Vec::new())])
    }

    pub fn address(terms: &mut Terms, address: &str) -> Node {
        match obo_id(address) {
            Some(id) => Node::Id(terms.name(&id)),
            None if address.len() > NAME_BYTES => Node::unreadable("values of over a megabyte"),
            None => Node::Address(terms.name(&normalise(address))),
        }
    }

    pub fn within(terms: &mut Terms, namespace: &str, local: &str) -> Node {
        Node::address(terms, &format!("{namespace}{local}"))
    }

    /// A number if its type is numeric and its value can be held exactly, and otherwise a name.
    pub fn literal(terms: &mut Terms, text: &str, datatype: &str, language: &str) -> Node {
        let kind = datatype.strip_prefix(XSD).unwrap_or("");
        let is_numeric = ["decimal", "double", "float"].contains(&kind)
            || ["integer", "int", "long", "short", "byte"].iter().any(|end| kind.to_lowercase().ends_with(end));
        let value = match is_numeric.then(|| exact_number(text.trim().trim_start_matches('+'))).flatten() {
            Some(number) => terms.number(number),
            None if text.len() > NAME_BYTES => return Node::unreadable("values of over a megabyte"),
            None => terms.name(&normalise(text)),
        };
        let language = language.split('-').next().unwrap_or("");
        Node::Literal(value, !language.is_empty() && !language.eq_ignore_ascii_case("en"))
    }

    pub fn text(terms: &mut Terms, text: &str) -> Node {
        Node::literal(terms, text, "", "")
    }

    pub fn declaration(kind: &'static str, entity: Node) -> Node {
        Node::Apply("Declaration", vec![Node::Apply(kind, vec![entity])])
    }

    /// The rest of its address, if it is in the namespace.
    pub fn local<'t>(&self, terms: &'t Terms, namespace: &str) -> Option<&'t str> {
        if let Node::Address(address) = self { terms.text(*address).strip_prefix(namespace) } else { None }
    }
}

/// The id that an OBO address stands for: `PATO:0000014`.
pub fn obo_id(address: &str) -> Option<String> {
    let local = address
        .strip_prefix(OBO)
        .filter(|local| local.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte)))?;
    let numbered = local.rsplit_once('_').filter(|(_, end)| end.bytes().all(|byte| byte.is_ascii_digit()));
    let (space, id) = numbered.or(local.split_once('_')).filter(|(space, id)| !space.is_empty() && !id.is_empty())?;
    Some(format!("{space}:{id}"))
}

pub struct Document {
    pub path: PathBuf,
    /// Each axiom with its line.
    pub axioms: Vec<(u32, Node)>,
    pub imports: Vec<(u32, String)>,
    /// Each with its namespace.
    pub prefixes: Vec<(String, String)>,
    /// The names that it is the first to use, each with its line and its address.
    pub addresses: Vec<(u32, Term, Term)>,
    pub notices: Notices,
    blanks: IndexSet<Box<str>, FxBuildHasher>,
}

impl Document {
    pub fn new(path: &Path) -> Document {
        let prefixes = PREFIXES.map(|(prefix, namespace)| (prefix.to_owned(), namespace.to_owned())).into();
        Document {
            path: path.to_owned(),
            axioms: Vec::new(),
            imports: Vec::new(),
            prefixes,
            addresses: Vec::new(),
            notices: Notices::default(),
            blanks: IndexSet::default(),
        }
    }

    pub fn blank(&mut self, label: &str) -> Node {
        Node::Blank(
            self.blanks.get_index_of(label).unwrap_or_else(|| self.blanks.insert_full(label.into()).0) as u32 + 1,
        )
    }

    /// The address that `prefix:local` stands for.
    pub fn expand(&self, abbreviated: &str) -> Option<String> {
        let (prefix, local) = abbreviated.split_once(':').unwrap_or(("", abbreviated));
        self.prefixes.iter().rev().find(|(known, _)| *known == prefix).map(|(_, namespace)| [namespace, local].concat())
    }

    /// What a relative address is taken to start from. It does not depend on where the file lies.
    pub fn base(&self) -> String {
        format!("file:///{}", super::names::escape(&self.path.file_name().unwrap_or_default().to_string_lossy()))
    }
}
