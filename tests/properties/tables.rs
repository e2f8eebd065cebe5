//! Any table of awkward text, numbers and dates survives Export and Import, in each format.

use crate::{Kb, seeded};
use proptest::prelude::*;
use proptest::sample::select;

const TEXTS: [&str; 26] = [
    "NA",
    "n/a",
    "=1+1",
    "'=x",
    "'",
    "-5",
    "+41 44",
    "@home",
    "007",
    "1,5",
    "1.10",
    "1e5",
    "true",
    "sep=;",
    "\"",
    "\"a\" b",
    "a\"\"b",
    " lead",
    "trail ",
    "two\nlines",
    "tab\tbed",
    "a;b|c",
    "31.12.2013",
    "Zürich 🐦",
    "_x0041_",
    "x'); DROP TABLE t; --",
];

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\t', "\\t"))
}

fn text() -> impl Strategy<Value = String> {
    prop_oneof![select(&TEXTS[..]).prop_map(String::from), "[ -~é\n]{0,5}[!-~]"].prop_map(|text| quoted(&text))
}

fn number(is_long: bool) -> BoxedStrategy<String> {
    let digits =
        if is_long { "-?[1-9][0-9]{0,16}(\\.[0-9]{0,9}[1-9])?" } else { "-?[1-9][0-9]{0,9}(\\.[0-9]{0,3}[1-9])?" };
    prop_oneof![Just("0".to_owned()), Just("0.001".to_owned()), digits].boxed()
}

fn date() -> impl Strategy<Value = String> {
    "(19|20)[0-9]{2}-0[1-9]-[12][0-8](T[01][0-9]:[0-5][0-9]:[0-5]1)?".prop_map(|date| quoted(&date))
}

/// A file, and its rows: text, a number, a date and either of the first two, each perhaps missing.
fn table() -> impl Strategy<Value = (&'static str, Vec<[Option<String>; 4]>)> {
    select(&["t.csv", "t.tsv.gz", "t.json", "t.jsonl", "t.xlsx", "t.sqlite", "t.parquet"][..]).prop_flat_map(|file| {
        let some = |cell: BoxedStrategy<String>| prop::option::weighted(0.8, cell);
        let is_typed = !file.contains("sv") && file != "t.xlsx";
        let mixed = if is_typed { prop_oneof![text(), number(false)].boxed() } else { text().boxed() };
        (
            Just(file),
            prop::collection::vec(
                [some(text().boxed()), some(number(file != "t.xlsx")), some(date().boxed()), some(mixed)],
                0..8,
            ),
        )
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_table_survives_export_and_import((file, rows) in table()) {
        let (folder, mut kb) = (tempfile::tempdir().unwrap(), Kb::new());
        for (id, row) in rows.iter().enumerate() {
            kb.run(&format!("Tell(id({id}))"));
            row.iter().zip(["a", "b", "c", "d"]).for_each(|(cell, name)| drop(cell.as_ref().map(|cell| kb.run(&format!("Tell({name}({id}, {cell}))")))));
        }
        let path = quoted(folder.path().join(file).to_str().unwrap());
        let question = "id(Id) & optional a(Id, A) & optional b(Id, ?\"a \\\"b\\\"\") & optional c(Id, C) & optional d(Id, D)";
        kb.run(&format!("Export({path}, {question})"));
        let [a, d] = if file.contains("sv") { ["@text(A)", "@text(D)"] } else { ["A", "D"] };
        kb.run(&format!("Import(back, {path}, id(Id) & a(Id, {a}) & b(Id, ?\"a \\\"b\\\"\") & c(Id, C) & d(Id, {d}))"));
        prop_assert_eq!(kb.solutions(&format!("back, {question}")), kb.solutions(question), "{}", kb.script);
    }

    /// Three files tell some facts and rules, and come and go. A sentence is there while one that told it is.
    #[test]
    fn a_sentence_stays_while_a_source_does(
        files in prop::array::uniform3(prop::collection::vec(0..6usize, 1..6)),
        steps in prop::collection::vec((0..4, 0..3usize, 0..6usize), 1..16),
    ) {
        const SENTENCES: [&str; 6] = ["p(0)", "p(1)", "p(2)", "p(X) | q(X)", "r(X) <- p(X)", "a :c< b"];
        let (folder, mut kb) = (tempfile::tempdir().unwrap(), Kb::new());
        let path = |file: usize| folder.path().join(format!("{file}.kb"));
        for (file, told) in files.iter().enumerate() {
            std::fs::write(path(file), String::from_iter(told.iter().map(|&at| format!("Tell({})\n", SENTENCES[at])))).unwrap();
        }
        let mut told = std::collections::BTreeSet::new();
        for (verb, file, sentence) in steps {
            kb.attempt(&match verb {
                0 | 1 => format!("Load({:?})", path(file)),
                2 => format!("Forget({:?})", path(file)),
                _ => format!("Retract({})", SENTENCES[sentence]),
            });
            told.retain(|&(own, by)| (verb != 2 || by != file) && (verb != 3 || own != sentence));
            told.extend(files[file].iter().map(|&own| (own, file)).filter(|_| verb < 2));
            let shown = kb.run("Show()").output;
            for (at, text) in SENTENCES.iter().enumerate() {
                let sources = told.iter().filter(|own| own.0 == at).count();
                prop_assert_eq!(shown.contains(&format!("Tell({text})")), sources > 0, "{} in {}", text, kb.script);
                prop_assert!(at > 2 || kb.solutions(&format!("File = @source({text})")).len() == sources, "{}", kb.script);
            }
        }
    }
}
