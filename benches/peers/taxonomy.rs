//! Classifies 20 renamed copies of an ontology, and OWL files as they stand, beside Konclude.

use crate::data::{Random, lines};
use crate::measure::{Bench, Entrant, MANTRA, Result};
use std::collections::{BTreeMap, BTreeSet};

const COPIES: usize = 20;

/// A name, or an existential restriction with its relation.
type Part = (Option<String>, String);

pub struct Axiom {
    name: String,
    defines: bool,
    parts: Vec<Part>,
}

/// The `is_a`, `relationship` and `intersection_of` lines of the terms.
fn from_obo(text: &str) -> Vec<Axiom> {
    let mut axioms = Vec::new();
    for stanza in text.split("\n[").filter(|stanza| stanza.starts_with("Term]")) {
        let parts = |tag: &'static str| {
            stanza.lines().filter_map(move |line| {
                let value = line.strip_prefix(tag)?.split(['!', '{']).next()?;
                let mut words =
                    value.split_whitespace().rev().map(|word| word.replace(|c: char| !c.is_alphanumeric(), "_"));
                words.next().map(|name| (words.next(), name))
            })
        };
        let Some((_, name)) = parts("id:").next() else { continue };
        axioms.extend(parts("is_a:").chain(parts("relationship:")).map(|part| Axiom {
            name: name.clone(),
            defines: false,
            parts: vec![part],
        }));
        let parts: Vec<Part> = parts("intersection_of:").collect();
        if parts.len() > 1 {
            axioms.push(Axiom { name, defines: true, parts });
        }
    }
    axioms
}

/// A tree in which one concept in six is defined by a genus and a restriction, and one in six has a restriction.
pub fn generated(concepts: usize) -> Vec<Axiom> {
    let mut random = Random(2011);
    let axiom = |number: usize| {
        let mut parts = vec![(None, format!("c{}", random.below(number)))];
        if number.is_multiple_of(3) {
            parts.push((Some(format!("r{}", random.below(8))), format!("c{}", random.below(concepts))));
        }
        Axiom { name: format!("c{number}"), defines: number.is_multiple_of(6), parts }
    };
    (1..concepts).map(axiom).collect()
}

impl Axiom {
    pub fn tell(&self, suffix: &str) -> String {
        let part = |(relation, name): &Part| match relation {
            Some(relation) => format!("!E {relation}{suffix}:[{name}{suffix}]"),
            None => format!("{name}{suffix}"),
        };
        let body = self.parts.iter().map(part).collect::<Vec<_>>().join(" & ");
        format!("Tell({}{suffix} {} {body})", self.name, if self.defines { ":c=" } else { ":c<" })
    }

    fn owl(&self, suffix: &str) -> String {
        let part = |(relation, name): &Part| match relation {
            Some(relation) => format!("ObjectSomeValuesFrom(:{relation}{suffix} :{name}{suffix})"),
            None => format!(":{name}{suffix}"),
        };
        let body = self.parts.iter().map(part).collect::<Vec<_>>().join(" ");
        let body = if self.parts.len() > 1 { format!("ObjectIntersectionOf({body})") } else { body };
        format!("{}(:{}{suffix} {body})", if self.defines { "EquivalentClasses" } else { "SubClassOf" }, self.name)
    }
}

/// The direct subsumptions and the equivalences, with each name replaced by the least one equivalent to it.
fn canonical(direct: &[Vec<&str>], equivalent: &[Vec<&str>]) -> Vec<String> {
    let mut least = BTreeMap::<&str, &str>::new();
    for (name, other) in
        equivalent.iter().flat_map(|names| names.iter().flat_map(move |a| names.iter().map(move |b| (*a, *b))))
    {
        least.entry(name).and_modify(|known| *known = other.min(known)).or_insert(other);
    }
    let pairs = direct.iter().filter(|pair| !pair.contains(&"Thing") && !pair.contains(&"Nothing"));
    let pairs =
        pairs.map(|pair| pair.iter().map(|name| *least.get(name).unwrap_or(name)).collect::<Vec<_>>().join(" > "));
    let all: BTreeSet<String> = pairs.chain(least.iter().map(|(name, least)| format!("{name} = {least}"))).collect();
    all.into_iter().collect()
}

fn mantra_answers(output: &str) -> Vec<String> {
    let output = output.replace('"', "").replace(':', "_");
    let split = |sign: &'static str| {
        output.lines().filter(|line| line.contains(sign)).map(|line| line.split(sign).collect()).collect::<Vec<_>>()
    };
    canonical(&split(" > "), &split(" = "))
}

fn konclude_answers(xml: &str) -> Vec<String> {
    let groups = |element: &str| {
        let open = format!("<{element}>");
        let close = format!("</{element}>");
        let bodies = xml.split(&open).skip(1).filter_map(|rest| rest.split(&close).next());
        let names = bodies.map(|body| {
            body.rsplit("IRI=\"").filter_map(|rest| rest.split_once("\"/>")?.0.rsplit(['#', '/']).next()).collect()
        });
        names.collect::<Vec<Vec<&str>>>()
    };
    canonical(&groups("SubClassOf"), &groups("EquivalentClasses"))
}

pub fn run(bench: &Bench) -> Result<()> {
    let axioms = match bench.file(".obo") {
        Some(path) => from_obo(&std::fs::read_to_string(path)?),
        None => generated(2_000),
    };
    let copies = || (0..COPIES).flat_map(|copy| axioms.iter().map(move |axiom| (axiom, format!("_{copy}"))));
    bench.write("taxonomy.kb", lines(copies(), |(axiom, suffix)| axiom.tell(&suffix)) + "Taxonomy()\n")?;
    let owl = lines(copies(), |(axiom, suffix)| axiom.owl(&suffix));
    bench.write("taxonomy.ofn", format!("Prefix(:=<urn:bench#>)\nOntology(<urn:bench>\n{owl})\n"))?;
    let from_file =
        |_: &str| konclude_answers(&std::fs::read_to_string(bench.folder.join("taxonomy.xml")).unwrap_or_default());
    let konclude = ["Konclude", "classification", "-w", "2", "-i", "taxonomy.ofn", "-o", "taxonomy.xml"];
    bench.race(&[
        Entrant { name: "Mantra", command: &[MANTRA, "taxonomy.kb"], input: None, answers: &mantra_answers },
        Entrant { name: "Konclude", command: &konclude, input: None, answers: &from_file },
    ])
}

/// Each OWL file that was named. Konclude also uses what frames cannot say, so a difference is counted, and no error.
pub fn files(bench: &Bench) -> Result<()> {
    let is_ontology = |file: &&String| {
        [".owl", ".owl.xml"].iter().any(|end| file.ends_with(end)) && !file.ends_with("univ-bench.owl")
    };
    for file in bench.files.iter().filter(is_ontology) {
        // Konclude would fetch the imports.
        let text = std::fs::read_to_string(file)?;
        bench.write(
            "ontology.owl",
            lines(
                text.lines().filter(|line| !line.starts_with("Import(") && !line.contains("<owl:imports")),
                String::from,
            ),
        )?;
        let own = bench.measure(&[MANTRA, "-e", "Import(\"ontology.owl\") Taxonomy()"], None)?;
        println!(
            "  {}\n  Mantra       {:>7.3} s {:>6.0} MB",
            file.rsplit('/').next().unwrap_or(file),
            own.seconds,
            own.megabytes
        );
        let konclude =
            ["timeout", "30", "Konclude", "classification", "-w", "2", "-i", "ontology.owl", "-o", "taxonomy.xml"];
        let Ok(peer) = bench.measure(&konclude, None) else {
            println!("  Konclude     not installed, or not done within half a minute");
            continue;
        };
        let found = mantra_answers(&own.output);
        let expected = konclude_answers(&std::fs::read_to_string(bench.folder.join("taxonomy.xml"))?);
        println!(
            "  Konclude     {:>7.3} s {:>6.0} MB   Mantra is {:.1} times as fast; {} of Konclude's {} links, and {} others",
            peer.seconds,
            peer.megabytes,
            peer.seconds / own.seconds,
            found.iter().filter(|own| expected.binary_search(own).is_ok()).count(),
            expected.len(),
            found.iter().filter(|own| expected.binary_search(own).is_err()).count(),
        );
    }
    Ok(())
}

/// LUBM's first university (Guo, Pan and Heflin 2005) with its 14 questions, beside pyoxigraph loading the triples.
pub fn lubm(bench: &Bench) -> Result<()> {
    let Some(folder) = bench.file("univ-bench.owl").and_then(|file| file.strip_suffix("univ-bench.owl")) else {
        println!("  name univ-bench.owl after `--`, with University0_0.owl.gz and the rest beside it");
        return Ok(());
    };
    let files: Vec<String> = (0..15).map(|at| format!("{folder}University0_{at}.owl.gz")).collect();
    let imports = lines(&files, |file| format!("Import({file:?})"));
    bench.write("lubm.kb", format!("Import(\"{folder}univ-bench.owl\")\n{imports}{}", include_str!("lubm.kb")))?;
    let own = bench.measure(&[MANTRA, "lubm.kb"], None)?;
    let counts: Vec<&str> = own.output.lines().filter_map(|line| line.strip_prefix("Answer: yes N=")).collect();
    if counts.join(" ") != "4 0 6 34 719 7790 67 7790 208 4 224 15 1 5916" {
        return Err(format!("{counts:?} are not the published numbers of answers").into());
    }
    let load = format!(
        "import gzip, pyoxigraph as p\ns = p.Store()\nfor f in {files:?}: s.bulk_load(gzip.open(f).read(), p.RdfFormat.RDF_XML, base_iri='urn:x')"
    );
    let peer = bench.measure(&["python3", "-c", &load], None)?;
    println!(
        "  Mantra {:.3} s, {:.0} MB; pyoxigraph {:.3} s, {:.0} MB",
        own.seconds, own.megabytes, peer.seconds, peer.megabytes
    );
    Ok(())
}
