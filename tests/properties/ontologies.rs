//! One ontology gives one base: in each syntax, and after Export and Import.

use crate::relations::{Concept, Role, concept, role};
use crate::{Kb, seeded};
use proptest::prelude::*;
use std::collections::BTreeSet;

const OBO: &str = "http://purl.obolibrary.org/obo/";

/// An expression in functional syntax, in OWL/XML and in Turtle.
type Spellings = [String; 3];

fn entity(kind: &str, id: String) -> Spellings {
    [format!("obo:{id}"), format!("<{kind} IRI=\"&obo;{id}\"/>"), format!("<{OBO}{id}>")]
}

fn apply(name: &str, parts: &[Spellings], turtle: String) -> Spellings {
    let all = |syntax: usize| Vec::from_iter(parts.iter().map(|part| part[syntax].clone())).join(" ");
    [format!("{name}({})", all(0)), format!("<{name}>{}</{name}>", all(1)), turtle]
}

fn property((number, is_backward): Role) -> Spellings {
    let forward = entity("ObjectProperty", format!("R_{number}"));
    if is_backward {
        apply("ObjectInverseOf", std::slice::from_ref(&forward), format!("[ owl:inverseOf {} ]", forward[2]))
    } else {
        forward
    }
}

fn class(concept: &Concept) -> Spellings {
    match concept {
        Concept::Top => ["owl:Thing", "<Class abbreviatedIRI=\"owl:Thing\"/>", "owl:Thing"].map(String::from),
        Concept::Name(number) => entity("Class", format!("C_{number}")),
        Concept::Join(and, sides) => {
            let parts = sides.each_ref().map(class);
            let [name, predicate] =
                if *and { ["ObjectIntersectionOf", "intersectionOf"] } else { ["ObjectUnionOf", "unionOf"] };
            apply(name, &parts, format!("[ a owl:Class ; owl:{predicate} ( {} {} ) ]", parts[0][2], parts[1][2]))
        }
        Concept::Restriction(all, role, filler) => {
            let parts = [property(*role), class(filler)];
            let [name, predicate] = if *all {
                ["ObjectAllValuesFrom", "allValuesFrom"]
            } else {
                ["ObjectSomeValuesFrom", "someValuesFrom"]
            };
            apply(name, &parts, format!("[ owl:onProperty {} ;\n owl:{predicate} {} ]", parts[0][2], parts[1][2]))
        }
    }
}

/// With its OBO stanza, if it has one.
type Axiom = (Spellings, Option<String>);

fn binary(name: &str, predicate: &str, parts: [Spellings; 2], obo: Option<String>) -> Axiom {
    (apply(name, &parts, format!("{} {predicate} {} .", parts[0][2], parts[1][2])), obo)
}

fn axiom() -> impl Strategy<Value = Axiom> {
    let of_classes = (0..3usize, concept(3, 0.4, 0.3), concept(3, 0.4, 0.3)).prop_map(|(kind, left, right)| {
        let (name, predicate, tag) = [
            ("SubClassOf", "rdfs:subClassOf", "is_a"),
            ("EquivalentClasses", "owl:equivalentClass", "equivalent_to"),
            ("DisjointClasses", "owl:disjointWith", "disjoint_from"),
        ][kind];
        let obo = match (&left, &right) {
            (Concept::Name(own), Concept::Name(other)) => Some(format!("[Term]\nid: C:{own}\n{tag}: C:{other} ! note")),
            (Concept::Name(own), Concept::Restriction(false, (relation, false), filler)) if kind == 0 => match **filler
            {
                Concept::Name(other) => Some(format!("[Term]\nid: C:{own}\nrelationship: R:{relation} C:{other}")),
                _ => None,
            },
            _ => None,
        };
        binary(name, predicate, [class(&left), class(&right)], obo)
    });
    let of_roles = (0..4usize, 0..3usize, role(3), role(3)).prop_map(|(kind, own, first, second)| {
        let head = property((own, false));
        let stanza = |line: String| (!first.1 && !second.1).then(|| format!("[Typedef]\nid: R:{own}\n{line}"));
        let filler = class(&Concept::Name(first.0));
        match kind {
            0 => binary(
                "SubObjectPropertyOf",
                "rdfs:subPropertyOf",
                [head, property(first)],
                stanza(format!("is_a: R:{}", first.0)),
            ),
            1 => {
                binary("ObjectPropertyDomain", "rdfs:domain", [head, filler], stanza(format!("domain: C:{}", first.0)))
            }
            2 => binary("ObjectPropertyRange", "rdfs:range", [head, filler], stanza(format!("range: C:{}", first.0))),
            _ => {
                let steps = [first, second].map(property);
                let turtle = format!("{} owl:propertyChainAxiom ( {} {} ) .", head[2], steps[0][2], steps[1][2]);
                let chain = apply("ObjectPropertyChain", &steps, String::new());
                (
                    apply("SubObjectPropertyOf", &[chain, head], turtle),
                    stanza(format!("holds_over_chain: R:{} R:{}", first.0, second.0)),
                )
            }
        }
    });
    let label = (0..3usize, "[a-z][a-zé<&\"\\\\!{ ]{0,6}[a-z]").prop_map(|(own, text)| {
        let quoted = text.replace('\\', "\\\\").replace('"', "\\\"");
        let escaped = text.replace('&', "&amp;").replace('<', "&lt;");
        let parts = [
            ["rdfs:label", "<AnnotationProperty abbreviatedIRI=\"rdfs:label\"/>", ""].map(String::from),
            [format!("obo:C_{own}"), format!("<IRI>&obo;C_{own}</IRI>"), String::new()],
            [format!("\"{quoted}\"@en"), format!("<Literal>{escaped}</Literal>"), String::new()],
        ];
        let obo = format!("[Term]\nid: C:{own}\nname: {}", quoted.replace('!', "\\!"));
        (apply("AnnotationAssertion", &parts, format!("<{OBO}C_{own}> rdfs:label \"{quoted}\" .")), Some(obo))
    });
    prop_oneof![3 => of_classes, 2 => of_roles, 1 => label]
}

/// The base that a file gives, and its sentences.
fn imported(path: &std::path::Path) -> (Kb, BTreeSet<String>) {
    let mut kb = Kb::new();
    kb.run(&format!("Import({path:?})"));
    let shown = kb.run("Show()").output.into_iter().collect();
    (kb, shown)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_syntax_gives_the_same_base(mut axioms in prop::collection::vec(axiom(), 1..12), for_obo: bool) {
        axioms.retain(|axiom| !for_obo || axiom.1.is_some());
        // OBO reads by stanza, and of two disjointnesses that say the same, the first is kept.
        axioms.sort_by_key(|axiom| axiom.1.clone());
        let all = |syntax: usize| Vec::from_iter(axioms.iter().map(|axiom| axiom.0[syntax].clone())).join("\n");
        let prefixes = "PREFIX owl: <http://www.w3.org/2002/07/owl#>\n@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .";
        let texts = [
            format!("Prefix(obo:=<{OBO}>)\nOntology(<urn:o>\n{}\n)", all(0)),
            format!("<!DOCTYPE Ontology [<!ENTITY obo '{OBO}'>]><Ontology xmlns=\"http://www.w3.org/2002/07/owl#\">{}</Ontology>", all(1)),
            format!("{prefixes}\n{}", all(2)),
            Vec::from_iter(axioms.iter().filter_map(|axiom| axiom.1.clone()).chain(["[Term]\nid: C:9".into()])).join("\n"),
        ];
        let folder = tempfile::tempdir().unwrap();
        let read = |text: &String| imported(&std::fs::write(folder.path().join("o.owl"), text).map(|()| folder.path().join("o.owl")).unwrap());
        let (mut kb, expected) = read(&texts[0]);
        for text in &texts[1..3 + usize::from(for_obo)] {
            prop_assert_eq!(&read(text).1, &expected, "from\n{}", text);
        }
        for name in ["out.ttl", "out.nt", "out.owl.gz"] {
            let path = folder.path().join(name);
            prop_assert_eq!(kb.run(&format!("Export({path:?})")).warnings, []);
            prop_assert_eq!(&imported(&path).1, &expected, "through {}", name);
        }
    }
}
