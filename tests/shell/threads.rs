//! Large jobs are shared among threads, and nothing that is said depends on their number.

use crate::run_in;
use std::collections::BTreeSet;

/// Seeded pairs of numbers, each within a block of 40.
fn pairs(count: usize, nodes: usize, mut seed: usize) -> Vec<(usize, usize)> {
    let mut below = move |bound: usize| {
        seed = seed.wrapping_mul(1_103_515_245).wrapping_add(12_345) % (1 << 31);
        (seed >> 8) % bound
    };
    let pair = || {
        let block = below(nodes / 40) * 40;
        (block + below(40), block + below(40))
    };
    std::iter::repeat_with(pair).take(count).collect()
}

fn table(pairs: &[(usize, usize)]) -> String {
    pairs.iter().fold("a\tb\n".to_owned(), |text, (a, b)| text + &format!("n{a}\tn{b}\n"))
}

/// The output, which is checked to be the same on one, two and five threads.
fn on_any_threads(files: &[(&str, String)], script: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let [one, two, five] = ["1", "2", "5"].map(|threads| run_in(&folder, &["--threads", threads], script));
    assert_eq!(one.status, 0, "{}", one.err);
    assert!([two, five].iter().all(|other| other.out == one.out && other.err == one.err), "the threads changed it");
    one.out
}

#[test]
fn a_non_linear_recursion_has_the_answers_of_a_naive_one() {
    let (start, step) = (pairs(20_000, 20_000, 1), pairs(20_000, 20_000, 2));
    let script = r#"Import("start.tsv", start(A, B)) Import("step.tsv", step(A, B))
        Tell(p(X, Y) <- start(X, Y)) Tell(p(Y, W) <- step(Y, X) & p(X, Z) & p(Z, W)) Ask(p(X, Y))"#;
    let out = on_any_threads(&[("start.tsv", table(&start)), ("step.tsv", table(&step))], script);
    let mut known = BTreeSet::from_iter(start);
    let mut before = BTreeSet::new();
    while known != before {
        before = known.clone();
        let after = |from: usize| before.range((from, 0)..(from + 1, 0)).map(|pair| pair.1);
        known.extend(step.iter().flat_map(|&(y, x)| after(x).flat_map(after).map(move |w| (y, w))));
    }
    let expected: BTreeSet<String> = known.iter().map(|(x, y)| format!("Answer: yes X=n{x} Y=n{y}")).collect();
    assert_eq!(out.lines().count(), expected.len());
    assert!(expected.len() > 50_000 && out.lines().all(|line| expected.contains(line)));
}

#[test]
fn wide_rows_and_conditions() {
    let script = r#"Import("e.tsv", e(A, B))
        Tell(two(X, Y, Z) <- e(X, Y) & e(Y, Z) & X != Z & not e(Z, X))
        Ask(two(X, Y, Z)) Ask(two(X, _, Z)) Why(two(X, Y, Z))"#;
    assert!(on_any_threads(&[("e.tsv", table(&pairs(60_000, 20_000, 3)))], script).lines().count() > 200_000);
}

/// A piece of the text may start inside a quoted cell, or inside a command.
#[test]
fn reading_keeps_its_lines() {
    let rows = (0..30_000).map(|row| format!("{row},\"one\n{row},two\nthree\"\n")).collect::<String>();
    let tells = (0..30_000).map(|row| format!("Tell(q({row},\n  n{row}))\n")).collect::<String>();
    let script = r#"Import("t.csv", p(A, B)) Load("q.kb") Ask(p(N, _) & q(N, _)) Why(p(29999, _)) Why(q(29999, _))"#;
    let out = on_any_threads(&[("t.csv", format!("a,b\n{rows}")), ("q.kb", tells)], script);
    assert_eq!(out.lines().filter(|line| line.starts_with("Answer: yes N=")).count(), 30_000);
    assert!(out.contains("[t.csv:89999]") && out.contains("[q.kb:59999]"), "{}", &out[out.len() - 300..]);
}
