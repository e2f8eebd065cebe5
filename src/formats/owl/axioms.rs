//! Turns the axioms of a document into sentences. What is weakened or left out is counted by kind.

use super::Ontology;
use super::classes::{Bound, Classes, INCOMPLETE, complement, unreadable};
use super::names::Vocabulary;
use super::tree::{Document, Node, OBO_IN_OWL, OWL};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::problem::Problem;
use crate::syntax::ast::{
    Atom, Axiom, Comparison, Concept, Definer, Expression, Formula, Quantifier, Rule, Sentence, Test,
};
use crate::term::{Term, Terms};
use crate::wording::count;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// What a constraint can say of a property.
#[derive(Clone, Copy, Debug)]
pub enum Characteristic {
    Functional,
    Asymmetric,
    Irreflexive,
}

impl Characteristic {
    pub fn constraint(self, name: Term) -> Rule {
        let [x, y, z] = [0, 1, 2].map(Term::variable);
        let atom = |from, to| Formula::Atom(Atom { name, args: [from, to][..].into() });
        let differ =
            Formula::Test(Box::new(Test { comparison: Comparison::Unequal, sides: [y, z].map(Expression::Term) }));
        let body = match self {
            Characteristic::Functional => Formula::And(vec![atom(x, y), atom(x, z), differ]),
            Characteristic::Asymmetric => Formula::And(vec![atom(x, y), atom(y, x)]),
            Characteristic::Irreflexive => atom(x, x),
        };
        Rule::new(Formula::Or(Vec::new()), body)
    }
}

struct Translation<'t> {
    classes: Classes<'t>,
    line: u32,
    sentences: Vec<(u32, Sentence)>,
    /// Facts with text in another language than English. They come last, so that people are shown the others.
    foreign: Vec<(u32, Sentence)>,
    disjoint: FxHashSet<[Concept; 2]>,
}

/// The axioms of one kind that frames cannot say.
struct Unsaid {
    first_line: u32,
    left_out: usize,
    weakened: usize,
}

pub fn translate(
    terms: &mut Terms,
    budget: &mut Budget,
    vocabulary: &Vocabulary,
    document: Document,
) -> Flow<Ontology> {
    let Document { path, axioms, addresses, mut notices, .. } = document;
    let mut translation = Translation {
        classes: Classes { terms, vocabulary, inexact: None },
        line: 0,
        sentences: Vec::new(),
        foreign: Vec::new(),
        disjoint: FxHashSet::default(),
    };
    let mut unsaid = IndexMap::<&str, Unsaid>::new();
    let mut declared = FxHashSet::default();
    for (line, axiom) in axioms {
        let Node::Apply(name, parts) = &axiom else { continue };
        let before = translation.sentences.len();
        translation.line = line;
        let kind = unreadable(&axiom).or_else(|| translation.axiom(name, parts).err());
        if let Some(kind) = translation.classes.inexact.take().or(kind) {
            let counts = unsaid.entry(kind).or_insert(Unsaid { first_line: line, left_out: 0, weakened: 0 });
            if translation.sentences.len() > before {
                counts.weakened += 1;
            } else {
                counts.left_out += 1;
            }
        }
        if let ("Declaration", [Node::Apply(_, entity)]) = (*name, &parts[..]) {
            declared.extend(entity.first().cloned());
        }
        budget.spend(translation.sentences.len() - before + 1)?;
    }
    for (kind, Unsaid { first_line: line, left_out, weakened }) in unsaid {
        let fates = [(left_out, "left out"), (weakened, "weakened")].into_iter().filter(|&(number, _)| number > 0);
        let fates: Vec<String> = fates.map(|(number, fate)| format!("{} {fate}", count(number, "axiom"))).collect();
        notices.always(line, "", Problem::new(format!("frames cannot say {kind}: {}", fates.join(", "))));
    }
    let Translation { mut sentences, foreign, .. } = translation;
    sentences.extend(foreign);
    let used = names_in(if addresses.is_empty() { &[] } else { &sentences });
    let iri = terms.name("iri");
    let recorded =
        addresses.into_iter().filter(|(_, name, _)| used.contains(name) && !vocabulary.recorded.contains(name));
    sentences.extend(recorded.map(|(line, name, address)| (line, fact(iri, &[name, address], true))));
    Ok(Ontology { path, sentences, declared: declared.len(), notices })
}

fn names_in(sentences: &[(u32, Sentence)]) -> FxHashSet<Term> {
    let mut names = FxHashSet::default();
    for (_, sentence) in sentences {
        sentence.each_name(&mut |name| _ = names.insert(name));
    }
    names
}

fn fact(name: Term, args: &[Term], positive: bool) -> Sentence {
    Sentence::Fact(Formula::literal(Atom { name, args: args.into() }, positive))
}

fn pairs(parts: &[Node]) -> impl Iterator<Item = (&Node, &Node)> {
    parts.iter().enumerate().flat_map(move |(at, first)| parts[at + 1..].iter().map(move |second| (first, second)))
}

/// The kind of what is left out, if something is.
type Said = Result<(), &'static str>;

impl Translation<'_> {
    fn tell(&mut self, left: Concept, definer: Definer, right: Concept) {
        self.sentences.push((self.line, Sentence::Axiom(Box::new(Axiom { left, definer, right }))));
    }

    fn axiom(&mut self, name: &str, parts: &[Node]) -> Said {
        match (name, parts) {
            ("Declaration", _) => {}
            (
                "AnnotationAssertion" | "ObjectPropertyAssertion" | "DataPropertyAssertion",
                [property, subject, object],
            ) => self.assertion(property, [subject, object], true)?,
            ("NegativeObjectPropertyAssertion" | "NegativeDataPropertyAssertion", [property, subject, object]) => {
                self.assertion(property, [subject, object], false)?
            }
            ("ClassAssertion", [class, individual]) => {
                let individual = self.classes.vocabulary.name(individual).ok_or(INCOMPLETE)?;
                let concept = self.classes.concept(class, Bound::Wider);
                match concept.as_literal() {
                    Some((name, positive)) => self.sentences.push((self.line, fact(name, &[individual], positive))),
                    None => self.include(Concept::Nominal(individual), concept),
                }
            }
            ("SubClassOf", [specific, general]) => self.subclass(specific, general),
            ("EquivalentClasses", [first, others @ ..]) => {
                for other in others {
                    self.equate(first, other);
                }
            }
            ("DisjointClasses", _) => {
                for (first, second) in pairs(parts) {
                    self.separate(first, second);
                }
            }
            ("DisjointUnion", [class, parts @ ..]) => {
                self.equate(class, &Node::Apply("ObjectUnionOf", parts.to_vec()));
                self.axiom("DisjointClasses", parts)?
            }
            // OBO can say this, and OWL cannot.
            ("RelationDefinition", [relation, Node::Apply(operator, parts)]) => {
                let parts: Vec<Concept> =
                    parts.iter().map(|part| self.classes.property(part)).collect::<Option<_>>().ok_or(INCOMPLETE)?;
                let relation = self.classes.property(relation).ok_or(INCOMPLETE)?;
                match <[Concept; 1]>::try_from(parts) {
                    Ok([only]) => self.tell(relation, Definer::Subrelation, only),
                    Err(parts) if *operator == "ObjectUnionOf" => {
                        self.tell(relation, Definer::Relation, Concept::Or(parts))
                    }
                    Err(parts) => self.tell(relation, Definer::Relation, Concept::And(parts)),
                }
            }
            ("SameIndividual", _) => return Err("that individuals are the same"),
            ("DifferentIndividuals", _) => return Err("that individuals differ"),
            ("HasKey", _) => return Err("keys"),
            ("DLSafeRule", _) => return Err("SWRL rules"),
            ("DatatypeDefinition", _) => return Err("datatypes"),
            _ if name.contains("Propert") => {
                self.property_axiom(&name.replace("Object", "").replace("Data", ""), name, parts)?
            }
            _ => return Err(INCOMPLETE),
        }
        Ok(())
    }

    fn assertion(&mut self, property: &Node, ends: [&Node; 2], positive: bool) -> Said {
        let vocabulary = self.classes.vocabulary;
        let [subject, object] = ends.map(|end| vocabulary.name(end).ok_or(unreadable(end).unwrap_or(INCOMPLETE)));
        let subject = subject?;
        let object = object?;
        let annotation = vocabulary.annotations.get(property).copied();
        let text = self.classes.terms.text(object);
        let sentence =
            match (property.local(self.classes.terms, OWL), property.local(self.classes.terms, OBO_IN_OWL), annotation)
            {
                (_, Some("id"), _) => return Ok(()),
                (_, Some("shorthand"), _)
                    if !vocabulary.annotation_properties.contains(ends[0]) && !vocabulary.is_taken(object) =>
                {
                    if object != subject && !text.is_empty() {
                        self.tell(Concept::Name(object), Definer::Relation, Concept::Name(subject));
                    }
                    return Ok(());
                }
                (Some("deprecated"), ..) if matches!(text, "false" | "0") => return Ok(()),
                (Some("deprecated"), _, Some(obsolete)) => fact(obsolete, &[subject], positive),
                _ => match annotation.map(Concept::Name).or_else(|| self.classes.property(property)) {
                    Some(Concept::Name(name)) => fact(name, &[subject, object], positive),
                    Some(Concept::Inverse(inner)) => {
                        fact(inner.as_literal().ok_or(INCOMPLETE)?.0, &[object, subject], positive)
                    }
                    _ => return Err(INCOMPLETE),
                },
            };
        let is_foreign = matches!(ends[1], Node::Literal(_, true));
        let sentences = if is_foreign { &mut self.foreign } else { &mut self.sentences };
        sentences.push((self.line, sentence));
        Ok(())
    }

    fn subclass(&mut self, specific: &Node, general: &Node) {
        let specific = self.classes.concept(specific, Bound::Narrower);
        let general = self.classes.concept(general, Bound::Wider);
        self.include(specific, general);
    }

    fn include(&mut self, specific: Concept, general: Concept) {
        match (specific, general) {
            (Concept::Bottom, _) => {}
            (specific, Concept::Top) if self.classes.inexact.is_some() || !matches!(specific, Concept::Name(_)) => {}
            // An empty intersection is a disjointness, which marks a class and does not empty it.
            (Concept::And(mut parts), Concept::Bottom) => {
                let first = parts.remove(0);
                self.exclude(first, Concept::all_of(parts));
            }
            (specific, general) => self.tell(specific, Definer::Subconcept, general),
        }
    }

    fn equate(&mut self, first: &Node, second: &Node) {
        let earlier = self.classes.inexact.take();
        let [left, right] = [first, second].map(|side| self.classes.concept(side, Bound::Wider));
        match (&left, &right) {
            _ if self.classes.inexact.is_some() || left == Concept::Bottom || right == Concept::Bottom => {
                self.subclass(first, second);
                self.subclass(second, first);
            }
            (Concept::Name(_), _) => self.tell(left, Definer::Concept, right),
            (_, Concept::Name(_)) => self.tell(right, Definer::Concept, left),
            _ => self.tell(left, Definer::Concept, right),
        }
        self.classes.inexact = earlier.or(self.classes.inexact);
    }

    fn separate(&mut self, first: &Node, second: &Node) {
        let [first, second] = [first, second].map(|side| self.classes.concept(side, Bound::Narrower));
        self.exclude(first, second);
    }

    /// An axiom with a name on its left also speaks the other way round. A general one does not.
    fn exclude(&mut self, first: Concept, second: Concept) {
        if first == Concept::Top || second == Concept::Top {
            return self.include(if first == Concept::Top { second } else { first }, Concept::Bottom);
        }
        if self.disjoint.contains(&[second.clone(), first.clone()])
            || !self.disjoint.insert([first.clone(), second.clone()])
        {
            return;
        }
        let named = [&first, &second].map(|side| matches!(side, Concept::Name(_)));
        for (specific, other, is_needed) in [(&first, &second, named[0] || !named[1]), (&second, &first, !named[0])] {
            if is_needed && first != Concept::Bottom && second != Concept::Bottom {
                self.tell(specific.clone(), Definer::Subconcept, complement(other.clone()));
            }
        }
    }

    /// `name` is the constructor without its `Object` or `Data`.
    fn property_axiom(&mut self, name: &str, constructor: &str, parts: &[Node]) -> Said {
        let vocabulary = self.classes.vocabulary;
        let is_annotation =
            |node: &Node| vocabulary.annotation_properties.contains(node) || vocabulary.annotations.contains_key(node);
        let is_top = |node: &Node| node.local(self.classes.terms, OWL).is_some_and(|word| word.starts_with("top"));
        if name.contains("Annotation") || parts.iter().any(is_annotation) {
            return Err("axioms about annotations");
        }
        let is_data =
            constructor.contains("Data") || parts.iter().any(|node| vocabulary.data_properties.contains(node));
        let is_trivial = name == "SubPropertyOf" && parts.last().is_some_and(is_top);
        let mut all = |parts: &[Node]| {
            parts.iter().map(|part| self.classes.property(part)).collect::<Option<Vec<_>>>().ok_or(INCOMPLETE)
        };
        match (name, parts) {
            _ if is_trivial => {}
            ("SubPropertyOf", [Node::Apply("ObjectPropertyChain", steps), head]) if !steps.is_empty() => {
                let steps = all(steps)?;
                let head = all(std::slice::from_ref(head))?.remove(0);
                self.tell(head, Definer::Chain, Concept::chain_of(steps));
            }
            ("PropertyDomain" | "PropertyRange", [property, class]) => {
                let relation = all(std::slice::from_ref(property))?.remove(0);
                match self.classes.concept(class, Bound::Wider) {
                    Concept::Top => {}
                    class if name == "PropertyRange" => {
                        self.include(Concept::Top, Concept::restriction(Quantifier::Forall, relation, class))
                    }
                    class => self.include(Concept::restriction(Quantifier::Exists, relation, Concept::Top), class),
                }
            }
            _ => {
                let properties = all(parts)?;
                self.relate(name, &properties, is_data)?
            }
        }
        Ok(())
    }

    fn relate(&mut self, name: &str, properties: &[Concept], is_data: bool) -> Said {
        let mut inclusions = Vec::new();
        let mut constrained = None;
        match (name, properties) {
            ("SubPropertyOf", [specific, general]) => inclusions.push([specific.clone(), general.clone()]),
            ("EquivalentProperties", [first, others @ ..]) => inclusions.extend(
                others.iter().flat_map(|other| [[first.clone(), other.clone()], [other.clone(), first.clone()]]),
            ),
            ("InverseProperties", [first, second]) => inclusions
                .extend([[first, second], [second, first]].map(|[one, other]| [one.clone(), other.clone().inverted()])),
            ("DisjointProperties", _) => {
                for (at, first) in properties.iter().enumerate() {
                    inclusions
                        .extend(properties[at + 1..].iter().map(|other| [first.clone(), other.clone().negated()]));
                }
            }
            ("SymmetricProperty", [property]) => inclusions.push([property.clone(), property.clone().inverted()]),
            ("TransitiveProperty", [property]) => {
                self.tell(property.clone(), Definer::Chain, Concept::Chain(vec![property.clone(); 2]))
            }
            ("FunctionalProperty", [property @ Concept::Name(_)]) if is_data => {
                constrained = Some((Characteristic::Functional, property))
            }
            ("AsymmetricProperty", [property]) => constrained = Some((Characteristic::Asymmetric, property)),
            ("IrreflexiveProperty", [property]) => constrained = Some((Characteristic::Irreflexive, property)),
            ("FunctionalProperty" | "InverseFunctionalProperty", _) => return Err("functionality"),
            ("ReflexiveProperty", _) => return Err("reflexivity"),
            _ => return Err(INCOMPLETE),
        }
        for [specific, general] in inclusions {
            self.tell(specific, Definer::Subrelation, general);
        }
        if let Some((characteristic, property)) = constrained {
            let mut constrain =
                |name, _| self.sentences.push((self.line, Sentence::Rule(Box::new(characteristic.constraint(name)))));
            property.each_name(2, &mut constrain);
        }
        Ok(())
    }
}
