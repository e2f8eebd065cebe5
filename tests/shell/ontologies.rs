//! Ontology files: names, imports, what is left out, bad input, and a mistake traced to its axiom.

use crate::{Run, run_in};

const PREFIXES: &str = "@prefix : <http://a.example/#> . @prefix b: <http://b.example/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n";

fn with_files(files: &[(&str, &str)], script: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), [if name.ends_with(".ttl") { PREFIXES } else { "" }, text].concat())
            .unwrap();
    }
    run_in(&folder, &[], script)
}

#[test]
fn an_address_has_one_name_and_shares_it_with_none() {
    let first = ":ann a :Person ; :knows <http://c.example/bob> , [ :age \"3.0e1\"^^xsd:double ] .";
    let second = "<http://c.example/bob> a owl:NamedIndividual , b:Person , :Person .";
    let script =
        "Import(\"1.ttl\") Import(\"2.ttl\") Ask(Person(X)) Ask(\"b:Person\"(X)) Ask(age(X, 30)) Ask(iri(ann, A))";
    let result = with_files(&[("1.ttl", first), ("2.ttl", second)], script);
    let values: Vec<&str> = result.out.lines().map(|line| &line["Answer: yes X=".len()..]).collect();
    let bob = "\"http://c.example/bob\"";
    assert_eq!(values, ["ann", bob, bob, "$1", "\"http://a.example/#ann\""]);
    assert!(result.err.contains("`Person` is taken"), "{}", result.err);
}

#[test]
fn imports_come_from_the_catalogue_or_from_beside() {
    let files = [
        (
            "main.ttl",
            "<urn:o> a owl:Ontology ; owl:imports <http://x.example/near.ttl> , <urn:listed> , <urn:lost> .\n:A rdfs:subClassOf :B .",
        ),
        ("near.ttl", "<urn:n> a owl:Ontology ; owl:imports <http://x.example/main.ttl> .\n:B rdfs:subClassOf :C ."),
        ("far away.ttl", ":C rdfs:subClassOf :D ."),
        ("catalog-v001.xml", "<catalog><uri name=\"urn:listed\" uri=\"far%20away.ttl\"/></catalog>"),
    ];
    let result =
        with_files(&files, "Import(\"main.ttl\") Why(from-frame(D > A)) Forget(\"near.ttl\") Ask(from-frame(D > A))");
    assert!(
        ["[main.ttl:5]", "[near.ttl:5]", "[far away.ttl:4]\nAnswer: no"].iter().all(|own| result.out.contains(own)),
        "{result:?}"
    );
    assert!(result.err.contains("1 import not found"));
}

#[test]
fn what_frames_cannot_say_is_weakened_and_counted() {
    let text = ":Twin owl:equivalentClass [ owl:onProperty :sibling ; owl:minCardinality 2 ] .
        :Kin owl:equivalentClass [ owl:onProperty :sibling ; owl:someValuesFrom owl:Thing ] .
        :age a owl:FunctionalProperty . :ann :age 3 , 4 .";
    let result = with_files(&[("o.ttl", text)], "Import(\"o.ttl\") Taxonomy() Conflicts()");
    assert!(result.out.starts_with("Kin > Twin\nViolation: age(ann,3) & age(ann,4)"), "{result:?}");
    assert!(result.err.contains("cardinalities: 1 axiom weakened"));
}

#[test]
fn a_malformed_file_is_named_by_its_line_and_tells_nothing() {
    let rdf = "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\" xmlns=\"urn:x:\">\n<A rdf:about=\"urn:a\"/>\n";
    let laughs: String = (1..30).map(|at| format!("<!ENTITY e{at} \"&e{0};&e{0};\">", at - 1)).collect();
    let files = [
        ("a.ttl", ":a :p :b .\n:a :p .".to_owned(), "line 5"),
        ("b.ttl", ":A rdfs:subClassOf _:x . _:x owl:complementOf _:x .".into(), "contains itself"),
        ("c.owl", format!("{rdf}<A rdf:about=\"urn:b\"/>"), "line 3: it ends before"),
        (
            "d.owl",
            format!("<!DOCTYPE r [<!ENTITY e0 \"ha\">{laughs}]>{rdf}<A><p>&e29;</p></A></rdf:RDF>"),
            "limit for entities",
        ),
        (
            "e.owl",
            format!("<!DOCTYPE r [<!ENTITY e SYSTEM \"a.ttl\">]>{rdf}<A><p>&e;</p></A></rdf:RDF>"),
            "line 3: `&e;` is an external",
        ),
        ("f.owl", "Ontology(\nSubClassOf(<urn:a> <urn:b>)\nSubClassOf(x:a <urn:b>))".into(), "line 3: the prefix"),
        ("g.owl", "<Ontology xmlns=\"urn:o\">\n<SubClassOf>\n</Ontology>".into(), "line 3"),
        ("h.owl", "Prefix: : <urn:o>\nClass: A".into(), "Manchester"),
    ];
    for (name, text, cause) in files {
        let result = with_files(&[(name, &text)], &format!("Import({name:?}) Bases()"));
        assert!(
            result.err.contains(cause) && result.out == "k (current): empty\n" && result.status == 1,
            "{name}: {result:?}"
        );
    }
}

#[test]
fn repair_gives_up_the_least_trusted_axiom_of_a_root() {
    let script = "Import(\"anatomy.ttl\") Trust(\"EX:5\" :c< \"EX:3\", 0.5) Repair() Apply() Conflicts()";
    let result = run_in("kb-examples", &[], script);
    let lines: Vec<&str> = result.out.lines().filter(|line| !line.starts_with(' ')).collect();
    assert_eq!(lines, ["Repair: Retract(\"EX:5\" :c< \"EX:3\")", "Conflicts: none"]);
}

#[test]
fn a_picture_keeps_its_labels() {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, &[], "Tell(a :c< b) Tell(label(a, \"Times, serif\")) Draw(\"p.svg\", \"Times, serif\")");
    assert!(std::fs::read_to_string(folder.path().join("p.svg")).unwrap().contains(">Times, serif<"));
}
