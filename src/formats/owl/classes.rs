//! Turns class expressions into concepts. What frames cannot say is replaced by something wider where it is
//! concluded, and by something narrower where it is a condition, so that an axiom is only ever weakened.

use super::names::Vocabulary;
use super::tree::{Node, OWL, RDFS};
use crate::syntax::ast::{Concept, Quantifier};
use crate::term::Terms;

#[derive(Clone, Copy, PartialEq)]
pub enum Bound {
    Wider,
    Narrower,
}

pub struct Classes<'c> {
    pub terms: &'c mut Terms,
    pub vocabulary: &'c Vocabulary,
    /// The kind of the first thing that was replaced, since this was last taken.
    pub inexact: Option<&'static str>,
}

pub const INCOMPLETE: &str = "expressions with a part missing";

/// What a node is, if the readers could not hold it.
pub fn unreadable(node: &Node) -> Option<&'static str> {
    let Node::Apply("Unreadable", parts) = node else { return None };
    if let [Node::Apply(kind, _)] = &parts[..] { Some(kind) } else { None }
}

fn join(is_intersection: bool, mut parts: Vec<Concept>) -> Concept {
    let [neutral, absorbing] =
        if is_intersection { [Concept::Top, Concept::Bottom] } else { [Concept::Bottom, Concept::Top] };
    parts.retain(|part| *part != neutral);
    match parts.len() {
        _ if parts.contains(&absorbing) => absorbing,
        0 | 1 => parts.pop().unwrap_or(neutral),
        _ if is_intersection => Concept::And(parts),
        _ => Concept::Or(parts),
    }
}

pub fn complement(concept: Concept) -> Concept {
    match concept {
        Concept::Top => Concept::Bottom,
        Concept::Bottom => Concept::Top,
        _ => concept.negated(),
    }
}

fn restriction(quantifier: Quantifier, relation: Concept, filler: Concept) -> Concept {
    match (quantifier, &filler) {
        (Quantifier::Exists, Concept::Bottom) | (Quantifier::Forall, Concept::Top) => filler,
        _ => Concept::restriction(quantifier, relation, filler),
    }
}

impl Bound {
    fn opposite(self) -> Bound {
        if self == Bound::Wider { Bound::Narrower } else { Bound::Wider }
    }
}

impl Classes<'_> {
    /// Notes that something cannot be said, and gives what stands in for it.
    fn unsaid(&mut self, kind: &'static str, bound: Bound, wider: Concept) -> Concept {
        self.inexact.get_or_insert(kind);
        if bound == Bound::Wider { wider } else { Concept::Bottom }
    }

    pub fn property(&mut self, node: &Node) -> Option<Concept> {
        let is_built_in = node.local(self.terms, OWL).is_some_and(|word| word.ends_with("Property"));
        let property = match node {
            Node::Apply("ObjectInverseOf", parts) if parts.len() == 1 => {
                self.property(&parts[0]).map(Concept::inverted)
            }
            Node::Address(_) | Node::Id(_) if !is_built_in => self.vocabulary.name(node).map(Concept::Name),
            _ => None,
        };
        if property.is_none() {
            self.inexact.get_or_insert(if is_built_in { "the top or bottom property" } else { INCOMPLETE });
        }
        property
    }

    fn nominal(&mut self, node: &Node, bound: Bound) -> Concept {
        self.vocabulary.name(node).map_or_else(|| self.unsaid(INCOMPLETE, bound, Concept::Top), Concept::Nominal)
    }

    pub fn concept(&mut self, node: &Node, bound: Bound) -> Concept {
        match (node.local(self.terms, OWL), node.local(self.terms, RDFS)) {
            (Some("Thing"), _) | (_, Some("Resource" | "Literal")) => return Concept::Top,
            (Some("Nothing"), _) => return Concept::Bottom,
            _ if self.vocabulary.is_data_range(self.terms, node) => {
                return self.unsaid("datatypes", bound, Concept::Top);
            }
            _ => {}
        }
        let (name, parts) = match (node, self.vocabulary.name(node)) {
            (Node::Apply(name, parts), _) => (name.trim_start_matches("Object").trim_start_matches("Data"), &parts[..]),
            (Node::Address(_) | Node::Id(_), Some(name)) => return Concept::Name(name),
            _ => ("", &[][..]),
        };
        match (name, parts) {
            ("IntersectionOf" | "UnionOf", _) => {
                join(name != "UnionOf", parts.iter().map(|part| self.concept(part, bound)).collect())
            }
            ("OneOf", _) => join(false, parts.iter().map(|part| self.nominal(part, bound)).collect()),
            ("ComplementOf", [inner]) => complement(self.concept(inner, bound.opposite())),
            (
                "MinCardinality" | "MaxCardinality" | "ExactCardinality",
                [Node::Literal(count, _), property, filler @ ..],
            ) => {
                let count = self.terms.text(*count).parse().ok().or(count.as_small_integer());
                let Some((count, relation)) = count.zip(self.property(property)) else {
                    return self.unsaid(INCOMPLETE, bound, Concept::Top);
                };
                self.cardinality(name, count, relation, filler.first(), bound)
            }
            ("SomeValuesFrom" | "AllValuesFrom" | "HasValue" | "HasSelf", [property, filler @ ..]) => {
                match (name, self.property(property), filler) {
                    ("HasSelf", Some(relation), []) => {
                        self.unsaid("`Self`", bound, restriction(Quantifier::Exists, relation, Concept::Top))
                    }
                    ("HasValue", Some(relation), [value]) => {
                        restriction(Quantifier::Exists, relation, self.nominal(value, bound))
                    }
                    ("SomeValuesFrom", Some(relation), [filler]) => {
                        restriction(Quantifier::Exists, relation, self.concept(filler, bound))
                    }
                    ("AllValuesFrom", Some(relation), [filler]) => {
                        restriction(Quantifier::Forall, relation, self.concept(filler, bound))
                    }
                    _ => self.unsaid(INCOMPLETE, bound, Concept::Top),
                }
            }
            _ => self.unsaid(unreadable(node).unwrap_or(INCOMPLETE), bound, Concept::Top),
        }
    }

    fn cardinality(
        &mut self,
        name: &str,
        count: i64,
        relation: Concept,
        filler: Option<&Node>,
        bound: Bound,
    ) -> Concept {
        let mut filler = |bound| filler.map_or(Concept::Top, |filler| self.concept(filler, bound));
        let wider = match (name, count) {
            ("MinCardinality", 0) => return Concept::Top,
            (_, 0) => return restriction(Quantifier::Forall, relation, complement(filler(bound.opposite()))),
            ("MinCardinality", 1) => return restriction(Quantifier::Exists, relation, filler(bound)),
            ("MaxCardinality", _) => Concept::Top,
            _ => restriction(Quantifier::Exists, relation, filler(bound)),
        };
        self.unsaid("cardinalities", bound, wider)
    }
}
