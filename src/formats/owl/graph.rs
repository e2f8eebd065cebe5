//! Finds the axioms in a set of triples, by the W3C's mapping from RDF graphs to OWL 2. Any other triple is a fact.
//!
//! Whether a property is one of objects, of data or of annotations is left to the translation.

use super::malformed;
use super::tree::{DEEPEST, Document, Node, OWL, RDF, RDFS, SWRL};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::term::Terms;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub struct Triple {
    pub subject: Node,
    pub predicate: Node,
    pub object: Node,
    pub line: u32,
}

/// A predicate, and the axiom that it makes of its subject and object.
const AXIOMS: [(&str, &str); 11] = [
    ("subClassOf", "SubClassOf"),
    ("equivalentClass", "EquivalentClasses"),
    ("disjointWith", "DisjointClasses"),
    ("subPropertyOf", "SubObjectPropertyOf"),
    ("equivalentProperty", "EquivalentObjectProperties"),
    ("propertyDisjointWith", "DisjointObjectProperties"),
    ("domain", "ObjectPropertyDomain"),
    ("range", "ObjectPropertyRange"),
    ("sameAs", "SameIndividual"),
    ("differentFrom", "DifferentIndividuals"),
    ("hasKey", "HasKey"),
];

/// A predicate, and the restriction that it makes of its subject.
const RESTRICTIONS: [(&str, &str); 10] = [
    ("someValuesFrom", "ObjectSomeValuesFrom"),
    ("allValuesFrom", "ObjectAllValuesFrom"),
    ("hasValue", "ObjectHasValue"),
    ("hasSelf", "ObjectHasSelf"),
    ("minCardinality", "ObjectMinCardinality"),
    ("maxCardinality", "ObjectMaxCardinality"),
    ("cardinality", "ObjectExactCardinality"),
    ("minQualifiedCardinality", "ObjectMinCardinality"),
    ("maxQualifiedCardinality", "ObjectMaxCardinality"),
    ("qualifiedCardinality", "ObjectExactCardinality"),
];

/// A predicate, and what it makes of its object, which is a list for the first three.
const OPERATORS: [(&str, &str); 6] = [
    ("intersectionOf", "ObjectIntersectionOf"),
    ("unionOf", "ObjectUnionOf"),
    ("oneOf", "ObjectOneOf"),
    ("complementOf", "ObjectComplementOf"),
    ("datatypeComplementOf", "DataComplementOf"),
    ("onDatatype", "DatatypeRestriction"),
];

/// The other predicates that only hold an axiom together.
const GLUE: [&str; 13] = [
    "onProperty",
    "onProperties",
    "onClass",
    "onDataRange",
    "withRestrictions",
    "members",
    "distinctMembers",
    "annotatedSource",
    "annotatedProperty",
    "sourceIndividual",
    "assertionProperty",
    "targetIndividual",
    "targetValue",
];

/// A type, and the kind of entity that it declares.
const DECLARATIONS: [(&str, &str); 7] = [
    ("Class", "Class"),
    ("Datatype", "Datatype"),
    ("ObjectProperty", "ObjectProperty"),
    ("Property", "ObjectProperty"),
    ("DatatypeProperty", "DataProperty"),
    ("AnnotationProperty", "AnnotationProperty"),
    ("NamedIndividual", "NamedIndividual"),
];

const CHARACTERISTICS: [(&str, &str); 7] = [
    ("FunctionalProperty", "FunctionalObjectProperty"),
    ("InverseFunctionalProperty", "InverseFunctionalObjectProperty"),
    ("ReflexiveProperty", "ReflexiveObjectProperty"),
    ("IrreflexiveProperty", "IrreflexiveObjectProperty"),
    ("SymmetricProperty", "SymmetricObjectProperty"),
    ("AsymmetricProperty", "AsymmetricObjectProperty"),
    ("TransitiveProperty", "TransitiveObjectProperty"),
];

fn look_up(table: &[(&str, &'static str)], word: &str) -> Option<&'static str> {
    table.iter().find(|&&(key, _)| key == word).map(|&(_, value)| value)
}

/// The local name of an address of the standards, and otherwise nothing.
fn word<'t>(terms: &'t Terms, node: &Node) -> &'t str {
    [RDF, RDFS, OWL, SWRL].into_iter().find_map(|namespace| node.local(terms, namespace)).unwrap_or("")
}

struct Graph<'g> {
    terms: &'g Terms,
    /// For each subject, its triples with a predicate of the standards.
    about: FxHashMap<&'g Node, SmallVec<[(&'g str, &'g Triple); 3]>>,
    /// The first line of the axiom in hand.
    line: u32,
    /// How many more nodes the axioms may have. Shared blank nodes can make them exponentially many.
    room: usize,
}

pub fn read(terms: &mut Terms, budget: &mut Budget, triples: Vec<Triple>, document: &mut Document) -> Flow {
    let mut graph = Graph { terms, about: FxHashMap::default(), line: 0, room: 100_000 + 20 * triples.len() };
    let mut described = FxHashSet::default();
    for triple in &triples {
        let predicate = word(terms, &triple.predicate);
        let kind = if predicate == "type" { word(terms, &triple.object) } else { "" };
        let is_glue = !predicate.is_empty()
            && (GLUE.contains(&predicate)
                || look_up(&RESTRICTIONS, predicate).or(look_up(&OPERATORS, predicate)).is_some());
        let is_blank = matches!(triple.subject, Node::Blank(_));
        if is_glue || matches!(predicate, "first" | "rest") || (is_blank && predicate == "inverseOf") {
            graph.about.entry(&triple.subject).or_default().push((predicate, triple));
        }
        if (is_blank && (is_glue || predicate == "inverseOf" || matches!(kind, "Class" | "Restriction" | "Datatype")))
            || matches!(kind, "Ontology" | "Axiom" | "Annotation")
            || (predicate == "type" && triple.object.local(terms, SWRL).is_some())
        {
            described.insert(&triple.subject);
        }
    }
    for triple in
        triples.iter().filter(|triple| [OWL, SWRL].iter().any(|&space| triple.predicate.local(terms, space).is_some()))
    {
        let mut cell = &triple.object;
        while let Some(rest) = graph.value(cell, "rest").filter(|_| described.insert(cell)) {
            described
                .extend(graph.value(cell, "first").filter(|_| word(terms, &triple.predicate) == "withRestrictions"));
            cell = rest;
        }
    }
    for triple in &triples {
        budget.spend(4)?;
        if let ("imports", Node::Address(address) | Node::Id(address)) =
            (word(terms, &triple.predicate), &triple.object)
        {
            document.imports.push((triple.line, terms.text(*address).to_owned()));
        }
        graph.line = triple.line;
        let axiom = graph.axiom(triple, described.contains(&triple.subject))?;
        document.axioms.extend(axiom.map(|axiom| (graph.line, axiom)));
    }
    Ok(())
}

impl<'g> Graph<'g> {
    fn value(&self, subject: &Node, predicate: &str) -> Option<&'g Node> {
        self.about.get(subject)?.iter().find(|&&(known, _)| known == predicate).map(|(_, triple)| &triple.object)
    }

    fn take_room(&mut self, depth: usize) -> Flow {
        let left = self.room.checked_sub(1).filter(|_| depth <= DEEPEST);
        self.room = left
            .ok_or_else(|| malformed("OWL", self.line, "an expression contains itself, or is too deep or too large"))?;
        Ok(())
    }

    fn list(&mut self, mut cell: &'g Node, depth: usize) -> Flow<Vec<Node>> {
        let mut items = Vec::new();
        while word(self.terms, cell) != "nil" {
            self.take_room(depth)?;
            let (Some(first), Some(rest)) = (self.value(cell, "first"), self.value(cell, "rest")) else {
                return Err(malformed("OWL", self.line, "a list is expected here, and it has no end"));
            };
            items.push(self.expression(first, depth + 1)?);
            cell = rest;
        }
        Ok(items)
    }

    fn expression(&mut self, node: &'g Node, depth: usize) -> Flow<Node> {
        let Some(triples) = self.about.get(node).filter(|_| matches!(node, Node::Blank(_))).cloned() else {
            return Ok(node.clone());
        };
        self.take_room(depth)?;
        self.line = triples.iter().fold(self.line, |line, (_, triple)| line.min(triple.line));
        for (predicate, triple) in triples {
            if predicate == "inverseOf" {
                return Ok(Node::Apply("ObjectInverseOf", vec![self.expression(&triple.object, depth + 1)?]));
            }
            if let Some(made) = self.made_by(predicate, triple, depth)? {
                return Ok(made);
            }
        }
        Ok(node.clone())
    }

    /// The expression that a triple makes of its subject, if it makes one.
    fn made_by(&mut self, predicate: &str, triple: &'g Triple, depth: usize) -> Flow<Option<Node>> {
        if let Some(operator) = look_up(&OPERATORS[..3], predicate) {
            return Ok(Some(Node::Apply(operator, self.list(&triple.object, depth)?)));
        }
        let part = |predicate| self.value(&triple.subject, predicate);
        let (name, parts) = match (look_up(&OPERATORS, predicate), look_up(&RESTRICTIONS, predicate)) {
            (Some(operator), _) => (operator, [Some(&triple.object), None, None]),
            (_, Some(name)) if name.ends_with("Cardinality") => {
                (name, [Some(&triple.object), part("onProperty"), part("onClass").or(part("onDataRange"))])
            }
            (_, Some(name)) => {
                (name, [part("onProperty"), Some(&triple.object).filter(|_| predicate != "hasSelf"), None])
            }
            _ => return Ok(None),
        };
        Ok(Some(Node::Apply(
            name,
            parts.into_iter().flatten().map(|part| self.expression(part, depth + 1)).collect::<Flow<_>>()?,
        )))
    }

    /// `is_described` says that the subject is part of an axiom or the ontology itself, and so has no facts.
    fn axiom(&mut self, triple: &'g Triple, is_described: bool) -> Flow<Option<Node>> {
        let Triple { subject, predicate, object, .. } = triple;
        let word = word(self.terms, predicate);
        let is_blank = matches!(subject, Node::Blank(_));
        let (name, parts) = match word {
            "type" => return self.typed(subject, object, is_described),
            "inverseOf" if !is_blank => ("InverseObjectProperties", vec![subject.clone(), self.expression(object, 0)?]),
            "propertyChainAxiom" => (
                "SubObjectPropertyOf",
                vec![Node::Apply("ObjectPropertyChain", self.list(object, 0)?), self.expression(subject, 0)?],
            ),
            "disjointUnionOf" => ("DisjointUnion", [vec![subject.clone()], self.list(object, 0)?].concat()),
            _ => match look_up(&AXIOMS, word) {
                Some(name) => (name, vec![self.expression(subject, 0)?, self.expression(object, 0)?]),
                None if is_described || GLUE.contains(&word) => return Ok(None),
                None => match self.made_by(word, triple, 0)? {
                    Some(made) => ("EquivalentClasses", vec![subject.clone(), made]),
                    None => ("AnnotationAssertion", vec![predicate.clone(), subject.clone(), object.clone()]),
                },
            },
        };
        Ok(Some(Node::Apply(name, parts)))
    }

    fn typed(&mut self, subject: &'g Node, kind: &'g Node, is_described: bool) -> Flow<Option<Node>> {
        let word = word(self.terms, kind);
        let members =
            |graph: &mut Self| graph.value(subject, "members").map_or(Ok(Vec::new()), |list| graph.list(list, 0));
        let (name, parts) = match (word, look_up(&DECLARATIONS, word), look_up(&CHARACTERISTICS, word)) {
            (_, Some(kind), _) => return Ok((!is_described).then(|| Node::declaration(kind, subject.clone()))),
            (.., Some(name)) => (name, vec![self.expression(subject, 0)?]),
            ("AllDisjointClasses", ..) => ("DisjointClasses", members(self)?),
            ("AllDisjointProperties", ..) => ("DisjointObjectProperties", members(self)?),
            ("AllDifferent", ..) => ("DifferentIndividuals", Vec::new()),
            ("Imp", ..) => ("DLSafeRule", Vec::new()),
            ("NegativePropertyAssertion", ..) => {
                let parts = ["assertionProperty", "sourceIndividual", "targetIndividual", "targetValue"]
                    .map(|predicate| self.value(subject, predicate));
                (
                    "NegativeObjectPropertyAssertion",
                    parts.into_iter().flatten().map(|part| self.expression(part, 0)).collect::<Flow<_>>()?,
                )
            }
            _ if is_described || word == "Restriction" => return Ok(None),
            _ => ("ClassAssertion", vec![self.expression(kind, 0)?, subject.clone()]),
        };
        Ok(Some(Node::Apply(name, parts)))
    }
}
