//! Runs the scripts that carry their answers. After a command, `#> text` is a line that it prints,
//! and `#! error` or `#! warning` is a diagnostic about the line above. Answers and conflicts may
//! come in any order, and indented detail and further warnings are not compared.

use crate::{files, run};
use std::collections::BTreeSet;
use std::path::Path;

fn check(path: &Path) {
    let script = std::fs::read_to_string(path).unwrap();
    let name = path.to_str().unwrap();
    let result = run(&[name], "");
    let mut printed = result.out.lines().filter(|line| !line.starts_with(' '));
    let lines = script.lines().zip(1..).collect::<Vec<_>>();
    let mut expected = BTreeSet::new();
    for group in lines.chunk_by(|_, next| next.0.starts_with("#>") || next.0.starts_with("#!")) {
        let mut wanted: Vec<&str> = group.iter().filter_map(|(line, _)| line.strip_prefix("#> ")).collect();
        let mut found: Vec<&str> = printed.by_ref().take(wanted.len()).collect();
        if wanted
            .iter()
            .all(|line| ["Answer:", "Conflict:", "Case:", "Assume:", "Rule:"].iter().any(|word| line.starts_with(word)))
        {
            wanted.sort_unstable();
            found.sort_unstable();
        }
        assert_eq!(found, wanted, "{name}:{}", group[0].1);
        expected.extend(group.iter().filter_map(|(line, _)| Some((line.strip_prefix("#! ")?, group[0].1))));
    }
    assert_eq!(printed.next(), None, "{name}");
    let errors: Vec<&str> = result.err.lines().collect();
    let diagnostic = |pair: &[&str]| {
        Some((pair[0].starts_with("error"), pair[1].split_once("--> ")?.1.rsplit(':').nth(1)?.parse::<i32>().ok()?))
    };
    let found: BTreeSet<_> = errors
        .windows(2)
        .filter_map(diagnostic)
        .map(|(is_error, line)| (if is_error { "error" } else { "warning" }, line))
        .collect();
    assert!(
        found.symmetric_difference(&expected).all(|odd| odd.0 == "warning" && found.contains(odd)),
        "{name}\n{}",
        result.err
    );
    assert_eq!(result.status, i32::from(expected.iter().any(|(kind, _)| *kind == "error")), "{name}");
}

#[test]
fn the_examples_give_their_answers() {
    for path in &files("kb-examples", "kb") {
        check(path);
    }
}

#[test]
fn the_test_scripts_give_their_answers() {
    for path in &files("tests/scripts", "kb") {
        check(path);
    }
}
