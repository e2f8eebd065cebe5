//! Arbitrary bytes and damaged files never panic or hang, and never reach the output raw.

use crate::seeded;
use mantra::{Options, Session};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::time::Duration;

const TABLE: &str = "Title\nCode;Name;Area\nFR;\"Fr;an\"\"ce\";551,5\nNA;Namibia;1.234,5\n007;\"two\nlines\";1e+3\n";
const ONTOLOGY: &str = "ontology: x\n[Term]\nid: A:1\nname: one ! c\nis_a: A:2 {x=\"y\"}\n\
    intersection_of: A:3\nintersection_of: r A:2\n[Typedef]\nid: r\nis_a: s\n";
const PIECES: [&str; 26] = [
    "(",
    ")",
    "[",
    "]",
    "\"",
    "'",
    ",",
    ";",
    "\n",
    "\r",
    "~",
    "not ",
    "!Ex ",
    " & ",
    " | ",
    " <- ",
    "X",
    "_",
    "$1",
    "0",
    "\\",
    "\u{1b}",
    "é",
    "?",
    " -> ",
    "\nWhy()\n",
];

fn scripts() -> Vec<String> {
    let files = ["kb-examples", "tests/scripts"].into_iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let mut paths: Vec<_> = files
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "kb"))
        .collect();
    paths.sort();
    paths.into_iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// The text with some stretches removed, copied from elsewhere, or replaced by a troublesome piece.
fn damaged(texts: Vec<String>) -> impl Strategy<Value = Vec<u8>> {
    let edits = prop::collection::vec(
        (any::<Index>(), 0..12usize, prop::option::of(select(&PIECES[..])), any::<Index>()),
        1..12,
    );
    (select(texts), edits).prop_map(|(text, edits)| {
        let mut bytes = text.clone().into_bytes();
        for (at, length, piece, from) in edits {
            let copied = text.as_bytes()[from.index(text.len())..].iter().take(length);
            let start = at.index(bytes.len() + 1);
            bytes.splice(
                start..(start + length % 4).min(bytes.len()),
                piece.map_or(copied.copied().collect(), |piece| piece.as_bytes().to_vec()),
            );
        }
        bytes
    })
}

fn survives(sandbox: bool, script: &str) {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(50));
    options.sandbox = sandbox;
    for outcome in Session::new(options).run("fuzz", script) {
        let messages = outcome
            .error
            .iter()
            .chain(&outcome.warnings)
            .flat_map(|diagnostic| diagnostic.advice.iter().chain([&diagnostic.message]));
        let mut shown = outcome.output.iter().chain(outcome.explanation.iter().map(|step| &step.text)).chain(messages);
        assert!(shown.all(|text| !text.contains(char::is_control)), "{outcome:?}");
    }
}

fn survives_file(name: &str, bytes: &[u8], template: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    survives(false, &format!("Import({path:?}{template})\nShow()\nConflicts()\nTaxonomy()"));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn damaged_scripts(script in damaged(scripts()), explained: bool) {
        let script = String::from_utf8_lossy(&script);
        survives(true, &(script.replace("Ask(", if explained { "Why(" } else { "Ask(" }) + "\nConflicts()\nShow()"));
    }

    #[test]
    fn arbitrary_bytes(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        survives(true, &format!("Tell({})", String::from_utf8_lossy(&bytes)));
        survives_file("any.csv", &bytes, ", p(?1)");
        survives_file("any.obo", &bytes, "");
    }

    #[test]
    fn damaged_tables(
        table in damaged(vec![TABLE.to_owned()]),
        template in select(&[", p(Code, Name) & q(Area)", ", p(?2) | q(?3)"][..]),
    ) {
        survives_file("table.csv", &table, template);
    }

    #[test]
    fn damaged_ontologies(ontology in damaged(vec![ONTOLOGY.to_owned()])) {
        survives_file("ontology.obo", &ontology, "");
    }
}
