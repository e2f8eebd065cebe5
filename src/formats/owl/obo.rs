//! Reads OBO, by the mapping to OWL of its specification, version 1.4. Stanzas with one id are one. A line that
//! cannot be read is named and left out.

use super::stanzas::{self, Entry, Kind, Stanza};
use super::tree::{Document, Node, OBO, OBO_IN_OWL, OWL, RDFS, XSD};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::problem::Problem;
use crate::term::Terms;
use crate::wording::brief;
use rustc_hash::{FxHashMap, FxHashSet};

/// A tag whose value is text, with the address of its annotation.
const TEXTS: [(&str, &str, &str); 14] = [
    ("name", RDFS, "label"),
    ("comment", RDFS, "comment"),
    ("def", OBO, "IAO_0000115"),
    ("synonym", OBO_IN_OWL, "hasRelatedSynonym"),
    ("exact_synonym", OBO_IN_OWL, "hasExactSynonym"),
    ("narrow_synonym", OBO_IN_OWL, "hasNarrowSynonym"),
    ("broad_synonym", OBO_IN_OWL, "hasBroadSynonym"),
    ("related_synonym", OBO_IN_OWL, "hasRelatedSynonym"),
    ("namespace", OBO_IN_OWL, "hasOBONamespace"),
    ("created_by", OBO_IN_OWL, "created_by"),
    ("creation_date", OBO_IN_OWL, "creation_date"),
    ("alt_id", OBO_IN_OWL, "hasAlternativeId"),
    ("xref", OBO_IN_OWL, "hasDbXref"),
    ("xref_analog", OBO_IN_OWL, "hasDbXref"),
];

/// A tag whose value is an id.
const POINTERS: [(&str, &str, &str); 3] =
    [("replaced_by", OBO, "IAO_0100001"), ("consider", OBO_IN_OWL, "consider"), ("subset", OBO_IN_OWL, "inSubset")];

/// A tag that is `true` or `false`, with the axiom that it claims.
const CLAIMS: [(&str, &str); 7] = [
    ("is_transitive", "TransitiveObjectProperty"),
    ("is_symmetric", "SymmetricObjectProperty"),
    ("is_asymmetric", "AsymmetricObjectProperty"),
    ("is_irreflexive", "IrreflexiveObjectProperty"),
    ("is_reflexive", "ReflexiveObjectProperty"),
    ("is_functional", "FunctionalObjectProperty"),
    ("is_inverse_functional", "InverseFunctionalObjectProperty"),
];

/// A tag that joins a relation to one other id.
const RELATION_AXIOMS: [(&str, &str); 6] = [
    ("is_a", "SubObjectPropertyOf"),
    ("equivalent_to", "EquivalentObjectProperties"),
    ("disjoint_from", "DisjointObjectProperties"),
    ("inverse_of", "InverseObjectProperties"),
    ("domain", "ObjectPropertyDomain"),
    ("range", "ObjectPropertyRange"),
];

/// Tags that say nothing about what is true, or that are read before the rest.
const PASSED_OVER: [&str; 8] = [
    "id",
    "is_anonymous",
    "builtin",
    "is_cyclic",
    "is_metadata_tag",
    "is_class_level",
    "expand_assertion_to",
    "expand_expression_to",
];

struct Mapping<'m> {
    terms: &'m mut Terms,
    document: &'m mut Document,
    /// The id that the `xref` of a relation gives it.
    renamed: FxHashMap<&'m str, &'m str>,
    /// The relations that give facts about a class.
    of_classes: FxHashSet<&'m str>,
}

pub fn read(terms: &mut Terms, budget: &mut Budget, text: &str, document: &mut Document) -> Flow {
    let (header, stanzas) = stanzas::read(budget, text, &mut document.notices)?;
    if stanzas.is_empty() {
        return Err(Problem::new("the file has no `[Term]` or `[Typedef]`, so it is not an OBO ontology").into());
    }
    document
        .imports
        .extend(header.iter().filter(|entry| entry.tag == "import").map(|entry| (entry.line, entry.value.to_string())));
    let owl = header.iter().filter(|entry| entry.tag == "owl-axioms");
    document.axioms.extend(owl.map(|entry| (entry.line, Node::unreadable("OWL axioms in a header"))));
    let mut mapping = Mapping { terms, document, renamed: FxHashMap::default(), of_classes: FxHashSet::default() };
    for (id, stanza) in stanzas.iter().filter(|(_, stanza)| stanza.kind == Kind::Relation) {
        let xrefs = || {
            stanza
                .tagged("xref")
                .filter_map(|entry| entry.words().next())
                .filter(|xref| xref.contains(':') && !xref.contains('/'))
        };
        let xref = xrefs().find(|xref| xref.starts_with("BFO:") || xref.starts_with("RO:")).or(xrefs().next());
        mapping.renamed.extend(xref.filter(|_| !id.contains(':')).map(|xref| (&id[..], xref)));
        if stanza.claims("is_metadata_tag") || stanza.claims("is_class_level") {
            mapping.of_classes.insert(&id[..]);
        }
    }
    for (id, stanza) in &stanzas {
        budget.spend(stanza.entries.len())?;
        mapping.stanza(id, stanza);
        for entry in stanza.tagged("is_a") {
            let fault = match entry.words().next().and_then(|parent| stanzas.get(parent)) {
                Some(parent) if parent.claims("is_obsolete") && !stanza.claims("is_obsolete") => "obsolete",
                None if mapping.document.imports.is_empty() => "not defined in this file",
                _ => continue,
            };
            mapping.warn(entry, Problem::new(format!("this `is_a` leads to a term that is {fault}")).into_doubt());
        }
    }
    Ok(())
}

impl Mapping<'_> {
    fn warn(&mut self, entry: &Entry, problem: Box<Problem>) {
        self.document.notices.add(entry.line, &format!("{}: {}", entry.tag, entry.value), problem);
    }

    fn id(&mut self, id: &str) -> Node {
        match self.renamed.get(id).copied().unwrap_or(id) {
            id if id.starts_with("http://") || id.starts_with("https://") => Node::address(self.terms, id),
            id => match self.document.expand(id).filter(|_| id.contains(':')) {
                Some(address) => Node::address(self.terms, &address),
                None => Node::Id(self.terms.name(&crate::text::normalise(id))),
            },
        }
    }

    fn annotation(&mut self, (namespace, local): (&str, &str), subject: &Node, value: Node) -> Node {
        Node::Apply("AnnotationAssertion", vec![Node::within(self.terms, namespace, local), subject.clone(), value])
    }

    fn stanza(&mut self, id: &str, stanza: &Stanza) {
        let subject = self.id(id);
        let kind = match stanza.kind {
            Kind::Term => "Class",
            Kind::Relation if stanza.claims("is_metadata_tag") => "AnnotationProperty",
            Kind::Relation => "ObjectProperty",
            Kind::Instance => "NamedIndividual",
        };
        self.document.axioms.push((stanza.line, Node::declaration(kind, subject.clone())));
        if self.renamed.contains_key(id) {
            let short = Node::text(self.terms, id);
            let shorthand = self.annotation((OBO_IN_OWL, "shorthand"), &subject, short);
            self.document.axioms.push((stanza.line, shorthand));
        }
        for entry in stanza.entries.iter().filter(|entry| !matches!(entry.tag, "intersection_of" | "union_of")) {
            let is_denied = entry.tag.starts_with("is_") && entry.value == "false";
            if is_denied || PASSED_OVER.contains(&entry.tag) || (entry.value.is_empty() && entry.tag == "name") {
                continue;
            }
            match self.annotation_of(&subject, entry).or_else(|| self.axiom_of(&subject, stanza.kind, entry)) {
                Some(axiom) => self.document.axioms.push((entry.line, axiom)),
                None => self.leave_out(entry),
            }
        }
        for (tag, operator) in [("intersection_of", "ObjectIntersectionOf"), ("union_of", "ObjectUnionOf")] {
            self.definition(&subject, stanza.kind, operator, &Vec::from_iter(stanza.tagged(tag)));
        }
    }

    fn leave_out(&mut self, entry: &Entry) {
        let is_logical = matches!(
            entry.tag,
            "is_a"
                | "relationship"
                | "intersection_of"
                | "union_of"
                | "equivalent_to"
                | "disjoint_from"
                | "instance_of"
        );
        let problem = Problem::new(if is_logical {
            format!("this `{}` cannot be read, and was left out", entry.tag)
        } else {
            format!("OBO has no such `{}` here, so the line was left out", brief(entry.tag))
        });
        self.warn(entry, if is_logical { problem } else { problem.into_doubt() });
    }

    fn annotation_of(&mut self, subject: &Node, entry: &Entry) -> Option<Node> {
        let find = |table: &[(&str, &'static str, &'static str)]| {
            table.iter().find(|&&(tag, ..)| tag == entry.tag).map(|&(_, namespace, local)| (namespace, local))
        };
        let (first, rest) = entry.value.split_once(char::is_whitespace).unwrap_or((&entry.value, ""));
        let (property, value) = match (entry.tag, find(&TEXTS), find(&POINTERS)) {
            ("is_obsolete", ..) => ((OWL, "deprecated"), Node::text(self.terms, &entry.value)),
            ("xref" | "xref_analog", Some(property), _) => (property, Node::text(self.terms, first)),
            ("name" | "comment", Some(property), _) => (property, Node::text(self.terms, &entry.value)),
            (_, Some(property), _) => {
                (property, Node::text(self.terms, entry.quoted.as_deref().unwrap_or(&entry.value)))
            }
            (_, _, Some(property)) => (property, self.id(first)),
            ("property_value", ..) if !rest.is_empty() => {
                let datatype = rest.rsplit_once(" xsd:").map(|(_, local)| [XSD, local].concat());
                let value = match (&entry.quoted, rest.split_whitespace().next()?) {
                    (None, word) if datatype.is_none() => self.id(word),
                    (quoted, word) => {
                        Node::literal(self.terms, quoted.as_deref().unwrap_or(word), &datatype.unwrap_or_default(), "")
                    }
                };
                return Some(Node::Apply("AnnotationAssertion", vec![self.id(first), subject.clone(), value]));
            }
            _ => return None,
        };
        Some(self.annotation(property, subject, value))
    }

    fn axiom_of(&mut self, subject: &Node, kind: Kind, entry: &Entry) -> Option<Node> {
        let find =
            |table: &[(&str, &'static str)]| table.iter().find(|&&(tag, _)| tag == entry.tag).map(|&(_, axiom)| axiom);
        let this = subject.clone();
        let ids: Vec<Node> = entry.words().map(|word| self.id(word)).collect();
        let is_fact =
            kind != Kind::Term || entry.words().next().is_some_and(|relation| self.of_classes.contains(relation));
        let chain = |steps: [&Node; 2]| {
            vec![Node::Apply("ObjectPropertyChain", steps.map(Node::clone).into()), subject.clone()]
        };
        let (name, parts) = match (kind, entry.tag, &ids[..]) {
            (_, "relationship", [relation, other]) if is_fact => {
                ("ObjectPropertyAssertion", vec![relation.clone(), this, other.clone()])
            }
            (Kind::Instance, "instance_of", [class]) => ("ClassAssertion", vec![class.clone(), this]),
            (Kind::Term, "is_a", [_]) | (Kind::Term, "relationship", [_, _]) => {
                ("SubClassOf", vec![self.qualified(subject, entry), self.class(entry)?])
            }
            (Kind::Term, "equivalent_to", [other]) => {
                ("EquivalentClasses", vec![self.qualified(subject, entry), other.clone()])
            }
            (Kind::Term, "disjoint_from", [other]) => {
                ("DisjointClasses", vec![self.qualified(subject, entry), other.clone()])
            }
            (Kind::Relation, "transitive_over", [next]) => ("SubObjectPropertyOf", chain([subject, next])),
            (Kind::Relation, "holds_over_chain" | "equivalent_to_chain", [first, second]) => {
                ("SubObjectPropertyOf", chain([first, second]))
            }
            (Kind::Relation, "is_anti_symmetric" | "disjoint_over", _) => {
                return Some(Node::unreadable("antisymmetry, or `disjoint_over`"));
            }
            (Kind::Relation, _, _) if entry.value == "true" => (find(&CLAIMS)?, vec![this]),
            (Kind::Relation, _, [other]) => (find(&RELATION_AXIOMS)?, vec![this, other.clone()]),
            _ => return None,
        };
        Some(Node::Apply(name, parts))
    }

    /// The term, narrowed by the line's `gci_relation` and `gci_filler`.
    fn qualified(&mut self, subject: &Node, entry: &Entry) -> Node {
        let parts: Vec<Node> = ["gci_relation", "gci_filler"]
            .iter()
            .filter_map(|name| entry.qualifier(name))
            .map(|id| self.id(id))
            .collect();
        if parts.is_empty() {
            subject.clone()
        } else {
            Node::Apply("ObjectIntersectionOf", vec![subject.clone(), Node::Apply("ObjectSomeValuesFrom", parts)])
        }
    }

    /// A class, or a relation and a class with any counts.
    fn class(&mut self, entry: &Entry) -> Option<Node> {
        let ids: Vec<Node> = entry.words().map(|word| self.id(word)).collect();
        if ids.len() != 2 {
            return <[Node; 1]>::try_from(ids).ok().map(|[only]| only);
        }
        let mut parts = Vec::new();
        for (qualifier, name) in [
            ("cardinality", "ObjectExactCardinality"),
            ("minCardinality", "ObjectMinCardinality"),
            ("maxCardinality", "ObjectMaxCardinality"),
        ] {
            let count = entry.qualifier(qualifier).map(|digits| Node::text(self.terms, digits));
            parts.extend(count.map(|count| Node::Apply(name, [&[count], &ids[..]].concat())));
        }
        let says = |name| entry.qualifier(name) == Some("true");
        if says("all_only") {
            parts.push(Node::Apply("ObjectAllValuesFrom", ids.clone()));
        }
        if parts.is_empty() || says("all_some") {
            parts.push(Node::Apply("ObjectSomeValuesFrom", ids));
        }
        Some(Node::Apply("ObjectIntersectionOf", parts))
    }

    /// What is left of an intersection is still necessary. What is left of a union is not.
    fn definition(&mut self, subject: &Node, kind: Kind, operator: &'static str, entries: &[&Entry]) {
        let Some(first) = entries.first() else { return };
        let mut parts = Vec::new();
        for entry in entries {
            match self.class(entry).filter(|part| kind == Kind::Term || !matches!(part, Node::Apply(..))) {
                Some(part) if !parts.contains(&part) => parts.push(part),
                Some(_) => {}
                None => {
                    self.leave_out(entry);
                    parts.push(Node::unreadable("a definition with a line missing"));
                }
            }
        }
        let subject = entries
            .iter()
            .map(|entry| self.qualified(subject, entry))
            .find(|narrowed| narrowed != subject)
            .unwrap_or(subject.clone());
        let (name, parts) = match (kind, parts.len(), operator) {
            (_, 1, "ObjectUnionOf") => {
                return self.warn(first, Problem::new("this union is not complete, and was left out"));
            }
            (Kind::Term, 1, _) => ("SubClassOf", [vec![subject], parts].concat()),
            (Kind::Term, ..) => ("EquivalentClasses", vec![subject, Node::Apply(operator, parts)]),
            _ => ("RelationDefinition", vec![subject, Node::Apply(operator, parts)]),
        };
        self.document.axioms.push((first.line, Node::Apply(name, parts)));
    }
}
