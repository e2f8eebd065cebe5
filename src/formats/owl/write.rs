//! Writes the facts and frames that OWL can say as RDF, and counts the rest.
//!
//! A name gets back its address. One that never had any gets one in a namespace of Mantra's own, unless it stands
//! only as a value: then it is a literal.

use super::axioms::Characteristic;
use super::names::{ANNOTATIONS, escape, split};
use super::tree::{OBO, OBO_IN_OWL, OWL, PREFIXES, RDF, RDFS, SKOS, XSD, obo_id};
use crate::formats::output;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Atom, Axiom, Concept, Definer, Quantifier, Rule, Sentence};
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};
use crate::wording::count;
use indexmap::{IndexMap, IndexSet};
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term as Value, Triple};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::{self, Write};
use std::path::Path;

const OWN: &str = "urn:mantra:";

#[derive(Clone, Copy)]
pub enum Syntax {
    Turtle,
    Triples,
    Xml,
}

impl Syntax {
    pub fn named(extension: &str) -> Option<Syntax> {
        Some(match extension {
            "ttl" => Syntax::Turtle,
            "nt" => Syntax::Triples,
            "owl" | "rdf" => Syntax::Xml,
            _ => return None,
        })
    }
}

fn within(namespace: &str, local: &str) -> NamedNode {
    NamedNode::new_unchecked([namespace, local].concat())
}

struct Writer<'w> {
    terms: &'w Terms,
    addresses: &'w FxHashMap<Term, Term>,
    /// The terms that something is said of.
    subjects: FxHashSet<Term>,
    /// The relations that have a literal as a value.
    of_data: FxHashSet<Term>,
    /// Each address with the kind of entity that it is declared as.
    declared: IndexSet<(NamedNode, &'static str)>,
    triples: Vec<Triple>,
    blanks: usize,
}

/// Returns how many sentences were written, and a warning if some were not.
pub fn write(
    path: &Path,
    syntax: Syntax,
    terms: &Terms,
    addresses: &FxHashMap<Term, Term>,
    sentences: &[Sentence],
) -> Checked<(usize, Option<Box<Problem>>)> {
    let mut writer = Writer {
        terms,
        addresses,
        subjects: FxHashSet::default(),
        of_data: FxHashSet::default(),
        declared: IndexSet::default(),
        triples: Vec::new(),
        blanks: 0,
    };
    writer.survey(sentences);
    let mut left_out = IndexMap::<&str, usize>::new();
    for sentence in sentences {
        let before = (writer.triples.len(), writer.declared.len());
        let (written, kind) = match sentence {
            Sentence::Fact(fact) => {
                (fact.as_literal().and_then(|(atom, positive)| writer.fact(atom, positive)), "fact")
            }
            Sentence::Axiom(axiom) => (writer.axiom(axiom), "axiom"),
            Sentence::Rule(rule) => (writer.constraint(rule), "rule"),
            Sentence::Net(_) => (None, "link"),
            Sentence::Production(_) => (None, "production"),
        };
        if written.is_none() {
            writer.triples.truncate(before.0);
            writer.declared.truncate(before.1);
            *left_out.entry(kind).or_default() += 1;
        }
    }
    let triples = writer.finish();
    output::write_text(path, crate::formats::tables::extension(path).1, &|out| serialise(syntax, &triples, out))?;
    let kinds: Vec<String> = left_out.iter().map(|(kind, &number)| count(number, kind)).collect();
    let warning = Problem::new(format!("OWL cannot say {}, so the file lacks them", kinds.join(", ")))
        .advise("`Save` writes the whole base");
    Ok((sentences.len() - left_out.values().sum::<usize>(), (!kinds.is_empty()).then_some(warning)))
}

/// XML needs a predicate to end in a name, and has no way to write most control characters.
fn fits_xml(triple: &Triple) -> bool {
    let end = triple.predicate.as_str().rsplit(|c: char| !c.is_alphanumeric() && !"_-.".contains(c)).next();
    let is_control = |c: char| c < ' ' && !"\n\t".contains(c);
    let has_control = matches!(&triple.object, Value::Literal(text) if text.value().contains(is_control));
    end.is_some_and(|end| end.contains(char::is_alphabetic)) && !has_control
}

fn serialise(syntax: Syntax, triples: &[Triple], out: &mut dyn Write) -> io::Result<()> {
    let mut prefixes =
        PREFIXES.into_iter().chain([("skos", SKOS), ("obo", OBO), ("oboInOwl", OBO_IN_OWL), ("kb", OWN)]);
    match syntax {
        Syntax::Triples => triples.iter().try_for_each(|triple| writeln!(out, "{triple} .")),
        Syntax::Turtle => {
            let serialiser = prefixes
                .try_fold(oxttl::TurtleSerializer::new(), |writer, (prefix, space)| writer.with_prefix(prefix, space));
            let mut serialiser = serialiser.map_err(io::Error::other)?.for_writer(out);
            triples.iter().try_for_each(|triple| serialiser.serialize_triple(triple))?;
            serialiser.finish().map(drop)
        }
        Syntax::Xml => {
            if let Some(triple) = triples.iter().find(|triple| !fits_xml(triple)) {
                return Err(io::Error::other(format!(
                    "XML cannot hold a fact of {}; write a .ttl file",
                    triple.predicate
                )));
            }
            let serialiser = prefixes.try_fold(oxrdfxml::RdfXmlSerializer::new(), |writer, (prefix, space)| {
                writer.with_prefix(prefix, space)
            });
            let mut serialiser = serialiser.map_err(io::Error::other)?.for_writer(out);
            triples.iter().try_for_each(|triple| serialiser.serialize_triple(triple))?;
            serialiser.finish().map(drop)
        }
    }
}

impl Writer<'_> {
    fn survey(&mut self, sentences: &[Sentence]) {
        let atoms: Vec<&Atom> = sentences
            .iter()
            .filter_map(|sentence| match sentence {
                Sentence::Fact(fact) => fact.as_literal().map(|(atom, _)| atom),
                _ => None,
            })
            .collect();
        self.subjects = atoms.iter().filter_map(|atom| atom.args.first().copied()).collect();
        let has_literal = |atom: &&Atom| matches!(atom.args[..], [_, value] if self.is_literal(value));
        self.of_data = atoms.into_iter().filter(has_literal).map(|atom| atom.name).collect();
        for sentence in sentences {
            match sentence {
                Sentence::Rule(rule) => self.of_data.extend(
                    characteristic(rule)
                        .filter(|found| matches!(found.0, Characteristic::Functional))
                        .map(|(_, name)| name),
                ),
                // What leads to a concept, or is read backward, leads to individuals.
                Sentence::Axiom(axiom) => axiom.each(&mut |part| match part {
                    Concept::Restriction(_, _, fillers)
                        if matches!(fillers[..], [Concept::Top | Concept::Bottom | Concept::Nominal(_)]) => {}
                    Concept::Restriction(_, relation, _) | Concept::Inverse(relation) => {
                        relation.each_name(2, &mut |name, _| _ = self.of_data.remove(&name))
                    }
                    Concept::Chain(_) => part.each_name(2, &mut |name, _| _ = self.of_data.remove(&name)),
                    _ => {}
                }),
                _ => {}
            }
        }
    }

    /// The address that a name had before it was imported.
    fn former_address(&self, name: Term) -> Option<NamedNode> {
        let text = self.terms.text(name);
        let as_obo = text
            .split_once(':')
            .map(|(space, id)| format!("{OBO}{space}_{id}"))
            .filter(|address| obo_id(address).as_deref() == Some(text));
        let whole = (text.contains("://") || ["urn:", "mailto:"].iter().any(|scheme| text.starts_with(scheme)))
            .then(|| text.to_owned());
        NamedNode::new(
            self.addresses.get(&name).map(|&address| self.terms.text(address).to_owned()).or(as_obo).or(whole)?,
        )
        .ok()
    }

    fn is_literal(&self, term: Term) -> bool {
        term.kind() != Kind::Witness
            && (term.kind() != Kind::Name || !self.subjects.contains(&term) && self.former_address(term).is_none())
    }

    fn entity(&mut self, name: Term, kind: &'static str) -> Option<NamedNode> {
        let text = Some(self.terms.text(name)).filter(|text| !text.is_empty())?;
        let address = self.former_address(name).unwrap_or_else(|| within(OWN, &escape(text)));
        // To declare a whole address would give it a local name.
        if address.as_str() != text || kind != "NamedIndividual" {
            self.declared.insert((address.clone(), kind));
        }
        Some(address)
    }

    fn individual(&mut self, term: Term) -> Option<NamedOrBlankNode> {
        match term.kind() {
            Kind::Witness => Some(BlankNode::new_unchecked(format!("w{}", term.index())).into()),
            _ => self.entity(term, "NamedIndividual").map(Into::into),
        }
    }

    fn literal(&self, term: Term) -> Option<Value> {
        let (text, number) = (self.terms.text(term), self.terms.as_number(term));
        let is_date = text.len() == 10 && text.parse::<jiff::civil::Date>().is_ok();
        Some(Value::Literal(match number {
            Some(number) => {
                let datatype = if number.scale() == 0 { "integer" } else { "decimal" };
                Literal::new_typed_literal(Printer::new(self.terms).show(&term), within(XSD, datatype))
            }
            None if is_date => Literal::new_typed_literal(text, within(XSD, "date")),
            None => Literal::new_simple_literal(Some(text).filter(|_| term.kind() == Kind::Name)?),
        }))
    }

    fn value(&mut self, relation: Term, term: Term) -> Option<Value> {
        if term.is_number() || (self.of_data.contains(&relation) && self.is_literal(term)) {
            self.literal(term)
        } else {
            self.individual(term).map(Into::into)
        }
    }

    fn say(
        &mut self,
        subject: impl Into<NamedOrBlankNode>,
        (namespace, local): (&str, &str),
        object: impl Into<Value>,
    ) {
        self.triples.push(Triple::new(subject, within(namespace, local), object));
    }

    /// A new blank node of a type, with these parts.
    fn blank(&mut self, kind: &str, parts: Vec<(&str, Value)>) -> NamedOrBlankNode {
        self.blanks += 1;
        let node = BlankNode::new_unchecked(format!("b{}", self.blanks));
        if !kind.is_empty() {
            self.say(node.clone(), (RDF, "type"), within(OWL, kind));
        }
        for (local, value) in parts {
            self.say(node.clone(), (if matches!(local, "first" | "rest") { RDF } else { OWL }, local), value);
        }
        node.into()
    }

    fn list(&mut self, items: Vec<Value>) -> Value {
        items
            .into_iter()
            .rev()
            .fold(within(RDF, "nil").into(), |rest, item| self.blank("", vec![("first", item), ("rest", rest)]).into())
    }

    fn fact(&mut self, atom: &Atom, positive: bool) -> Option<()> {
        let word = self.terms.text(atom.name);
        let annotation = ANNOTATIONS
            .iter()
            .find(|&&(name, ..)| name == word && positive)
            .map(|&(_, namespace, local)| (namespace, local));
        if word == "iri" && atom.args.len() == 2 && self.addresses.get(&atom.args[0]) == Some(&atom.args[1]) {
            return Some(());
        }
        let subject = self.individual(*atom.args.first()?)?;
        match (&atom.args[1..], annotation) {
            ([], Some(property @ (OWL, _))) => self.say(subject, property, Literal::from(true)),
            (&[value], Some(property)) if property.0 != OWL => {
                let value = self.literal(value).or_else(|| self.individual(value).map(Into::into))?;
                self.say(subject, property, value)
            }
            ([], _) => {
                let class = self.class(&Concept::literal(atom.name, positive))?;
                self.say(subject, (RDF, "type"), class)
            }
            (&[value], _) => {
                // A fact about a class or a property can only be an annotation. `finish` sees to that.
                let property = self.entity(atom.name, "Property")?;
                let value = self.value(atom.name, value)?;
                let target = if value.is_literal() { "targetValue" } else { "targetIndividual" };
                if positive {
                    self.triples.push(Triple::new(subject, property, value))
                } else {
                    self.blank(
                        "NegativePropertyAssertion",
                        vec![
                            ("sourceIndividual", subject.into()),
                            ("assertionProperty", property.into()),
                            (target, value),
                        ],
                    );
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn property(&mut self, relation: &Concept) -> Option<NamedOrBlankNode> {
        match relation {
            Concept::Name(name) => self
                .entity(*name, if self.of_data.contains(name) { "DatatypeProperty" } else { "ObjectProperty" })
                .map(Into::into),
            Concept::Inverse(inner) => {
                self.property(inner).map(|inner| self.blank("", vec![("inverseOf", inner.into())]))
            }
            _ => None,
        }
    }

    fn class(&mut self, concept: &Concept) -> Option<NamedOrBlankNode> {
        let (operator, value) = match concept {
            Concept::Name(name) => return self.entity(*name, "Class").map(Into::into),
            Concept::Top => return Some(within(OWL, "Thing").into()),
            Concept::Bottom => return Some(within(OWL, "Nothing").into()),
            Concept::Not(inner) => ("complementOf", self.class(inner)?.into()),
            Concept::Nominal(term) => ("oneOf", self.individual(*term).map(|only| self.list(vec![only.into()]))?),
            Concept::And(parts) | Concept::Or(parts) => {
                let parts = parts.iter().map(|part| self.class(part).map(Into::into)).collect::<Option<_>>()?;
                (if matches!(concept, Concept::And(_)) { "intersectionOf" } else { "unionOf" }, self.list(parts))
            }
            Concept::Restriction(quantifier, relation, fillers) => {
                let name = relation.as_literal().map_or(Term::NIL, |(name, _)| name);
                let filler = match (quantifier, &fillers[..]) {
                    (Quantifier::Exists, &[Concept::Nominal(term)]) => ("hasValue", self.value(name, term)?),
                    (Quantifier::Exists, [Concept::Top]) if self.of_data.contains(&name) => {
                        ("someValuesFrom", within(RDFS, "Literal").into())
                    }
                    (Quantifier::Exists, [filler]) => ("someValuesFrom", self.class(filler)?.into()),
                    (Quantifier::Forall, [filler]) => ("allValuesFrom", self.class(filler)?.into()),
                    _ => return None,
                };
                let property = self.property(relation)?;
                return Some(self.blank("Restriction", vec![("onProperty", property.into()), filler]));
            }
            Concept::Inverse(_) | Concept::Chain(_) => return None,
        };
        Some(self.blank("Class", vec![(operator, value)]))
    }

    fn axiom(&mut self, axiom: &Axiom) -> Option<()> {
        let Axiom { left, definer, right } = axiom;
        let (subject, predicate, object): (_, _, Value) = match (left, definer, right, axiom.bounded_relation()) {
            (Concept::Top, _, Concept::Restriction(_, relation, fillers), Some(Concept::Inverse(_))) => {
                (self.property(relation)?, (RDFS, "range"), self.class(&fillers[0])?.into())
            }
            (Concept::Restriction(..), .., Some(relation @ Concept::Name(_))) => {
                (self.property(&relation)?, (RDFS, "domain"), self.class(right)?.into())
            }
            (_, Definer::Subconcept, ..) => (self.class(left)?, (RDFS, "subClassOf"), self.class(right)?.into()),
            (_, Definer::Concept, ..) => (self.class(left)?, (OWL, "equivalentClass"), self.class(right)?.into()),
            (_, Definer::Chain, Concept::Chain(steps), _) if steps[..] == [left.clone(), left.clone()] => {
                (self.property(left)?, (RDF, "type"), within(OWL, "TransitiveProperty").into())
            }
            (_, Definer::Chain, Concept::Chain(steps), _) => {
                let steps = steps.iter().map(|step| self.property(step).map(Into::into)).collect::<Option<_>>()?;
                (self.property(left)?, (OWL, "propertyChainAxiom"), self.list(steps))
            }
            (_, Definer::Chain, ..) => (self.property(right)?, (RDFS, "subPropertyOf"), self.property(left)?.into()),
            (_, Definer::Subrelation, Concept::And(parts), _) => {
                return parts.iter().try_for_each(|part| self.axiom(&Axiom { right: part.clone(), ..axiom.clone() }));
            }
            (_, Definer::Subrelation, Concept::Not(other), _) => {
                (self.property(left)?, (OWL, "propertyDisjointWith"), self.property(other)?.into())
            }
            (_, Definer::Subrelation, ..) => {
                (self.property(left)?, (RDFS, "subPropertyOf"), self.property(right)?.into())
            }
            (&Concept::Name(short), _, &Concept::Name(id), _)
                if self.former_address(short).is_none()
                    && self.terms.text(id).contains(':')
                    && !self.subjects.contains(&short) =>
            {
                (self.property(right)?, (OBO_IN_OWL, "shorthand"), self.literal(short)?)
            }
            _ => (self.property(left)?, (OWL, "equivalentProperty"), self.property(right)?.into()),
        };
        self.say(subject, predicate, object);
        Some(())
    }

    fn constraint(&mut self, rule: &Rule) -> Option<()> {
        let (kind, name) = characteristic(rule)?;
        let property = self.property(&Concept::Name(name))?;
        self.say(property, (RDF, "type"), within(OWL, &format!("{kind:?}Property")));
        Some(())
    }

    /// All the triples, the declarations first.
    fn finish(self) -> Vec<Triple> {
        let in_axioms: FxHashSet<&NamedNode> = self
            .declared
            .iter()
            .filter(|declared| !matches!(declared.1, "NamedIndividual" | "Property"))
            .map(|(address, _)| address)
            .collect();
        let properties: FxHashSet<&NamedNode> =
            self.declared.iter().filter(|&&(_, kind)| kind == "Property").map(|(address, _)| address).collect();
        let mut kinds = FxHashMap::<&NamedNode, &str>::default();
        for Triple { subject, predicate, object } in &self.triples {
            let is_of_entity = matches!(subject, NamedOrBlankNode::NamedNode(address) if in_axioms.contains(address));
            let kind = if is_of_entity {
                "AnnotationProperty"
            } else if object.is_literal() {
                "DatatypeProperty"
            } else {
                "ObjectProperty"
            };
            kinds
                .entry(predicate)
                .and_modify(|known| *known = if *known == kind { kind } else { "AnnotationProperty" })
                .or_insert(kind);
        }
        let namespaces: FxHashSet<&str> =
            in_axioms.iter().chain(&properties).map(|address| split(address.as_str()).0).collect();
        let declarations = self.declared.iter().filter_map(|(address, kind)| {
            let kind = match *kind {
                "Property" | "NamedIndividual" if in_axioms.contains(address) => return None,
                "Property" => kinds.get(address).copied().unwrap_or("ObjectProperty"),
                // It may be a class that no axiom mentions, and it keeps its name without a declaration.
                "NamedIndividual" if address.as_str().starts_with(OBO) && obo_id(address.as_str()).is_some() => {
                    return None;
                }
                "NamedIndividual" if namespaces.contains(split(address.as_str()).0) => return None,
                kind => kind,
            };
            Some(Triple::new(address.clone(), within(RDF, "type"), within(OWL, kind)))
        });
        let header = Triple::new(within("urn:", "mantra"), within(RDF, "type"), within(OWL, "Ontology"));
        let mut all: Vec<Triple> = std::iter::once(header).chain(declarations).collect();
        all.extend(self.triples);
        all
    }
}

fn characteristic(rule: &Rule) -> Option<(Characteristic, Term)> {
    let name = rule.body.conjuncts().first()?.as_literal()?.0.name;
    let kinds = [Characteristic::Functional, Characteristic::Asymmetric, Characteristic::Irreflexive];
    kinds.into_iter().find(|kind| kind.constraint(name) == *rule).map(|kind| (kind, name))
}
