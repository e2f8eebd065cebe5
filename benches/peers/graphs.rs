//! Loading, joins and closures, beside SWI-Prolog and gringo.

use crate::data::{Edges, Random, lines, random_graph, tells, wordnet};
use crate::measure::{Bench, Entrant, MANTRA, Result};

/// Reading terms and asserting them is faster than consulting the file.
const PROLOG_LOAD: &str = ":- dynamic edge/2.
load :- open('edges.lp', read, In), repeat, read(In, Fact), (Fact == end_of_file -> ! ; assertz(Fact), fail).
";

/// The nodes that each line names.
pub fn nodes(output: &str) -> Vec<String> {
    let is_node =
        |word: &&str| word.len() > 1 && word.starts_with('n') && word[1..].bytes().all(|byte| byte.is_ascii_digit());
    let named = |line: &str| line.split(|c: char| !c.is_alphanumeric()).filter(is_node).collect::<Vec<_>>().join(" ");
    output.lines().filter(|line| !line.starts_with("edge(") && !line.starts_with('#')).map(named).collect()
}

fn write_edges(bench: &Bench, name: &str, edges: &Edges, commands: &str) -> Result<()> {
    bench.write(&format!("{name}.kb"), tells(edges) + commands)?;
    bench.write("edges.lp", lines(edges, |(a, b)| format!("edge({a},{b}).")))
}

/// `prolog` defines `answer/1`, and `gringo` shows its answers.
fn race(bench: &Bench, name: &str, edges: &Edges, [mantra, prolog, gringo]: [&str; 3]) -> Result<()> {
    write_edges(bench, name, edges, mantra)?;
    bench.write("peer.pl", format!("{PROLOG_LOAD}{prolog}\nmain :- load, forall(answer(A), (write(A), nl)).\n"))?;
    bench.write("peer.lp", gringo)?;
    bench.race(&[
        Entrant { name: "Mantra", command: &[MANTRA, &format!("{name}.kb")], input: None, answers: &nodes },
        Entrant {
            name: "SWI-Prolog",
            command: &["swipl", "-O", "-g", "main", "-t", "halt", "peer.pl"],
            input: None,
            answers: &nodes,
        },
        Entrant { name: "gringo", command: &["gringo", "--text", "edges.lp", "peer.lp"], input: None, answers: &nodes },
    ])
}

pub fn load(bench: &Bench) -> Result<()> {
    race(
        bench,
        "load",
        &random_graph(100_000, 500_000),
        ["Ask(edge(n7, X))", "answer(X) :- edge(n7, X).", "answer(X) :- edge(n7, X)."],
    )
}

pub fn grandparents(bench: &Bench) -> Result<()> {
    let Some(links) = wordnet() else { return Ok(()) };
    let prolog = "answer(P) :- findall(X-Z, (edge(X, Y), edge(Y, Z)), All), sort(All, Distinct), member(P, Distinct).";
    race(
        bench,
        "grandparents",
        &links,
        ["Ask(edge(X, _Y) & edge(_Y, Z))", prolog, "answer(X, Z) :- edge(X, Y), edge(Y, Z)."],
    )
}

pub fn triangles(bench: &Bench) -> Result<()> {
    let programs = [
        "Ask(edge(X, Y) & edge(Y, Z) & edge(Z, X))",
        "answer(X-Y-Z) :- edge(X, Y), edge(Y, Z), edge(Z, X).",
        "answer(X, Y, Z) :- edge(X, Y), edge(Y, Z), edge(Z, X).",
    ];
    race(bench, "triangles", &random_graph(5_000, 200_000), programs)
}

pub const CLOSURE: &str = "Tell(path(X, Y) <- edge(X, Y))\nTell(path(X, Z) <- path(X, Y) & edge(Y, Z))\n";

fn closure(bench: &Bench, name: &str, edges: &Edges) -> Result<()> {
    let rules = "path(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n";
    let prolog = format!(":- table path/2.\n{rules}answer(X-Y) :- path(X, Y).");
    race(bench, name, edges, [&format!("{CLOSURE}Ask(path(X, Y))"), &prolog, rules])
}

pub fn wordnet_closure(bench: &Bench) -> Result<()> {
    wordnet().map_or(Ok(()), |links| closure(bench, "closure-wordnet", &links))
}

pub fn random_closure(bench: &Bench) -> Result<()> {
    closure(bench, "closure-random", &random_graph(1_000, 10_000))
}

/// Half of the questions are links, and half are random pairs.
pub fn asks(bench: &Bench) -> Result<()> {
    let Some(links) = wordnet() else { return Ok(()) };
    let mut random = Random(1996);
    let question = |number: usize| {
        let (link, other) = (&links[random.below(links.len())], &links[random.below(links.len())]);
        format!("edge({}, {})", link.0, if number.is_multiple_of(2) { &link.1 } else { &other.1 })
    };
    let questions: Vec<String> = (0..100_000).map(question).collect();
    write_edges(bench, "asks", &links, "")?;
    bench.write("questions.kb", lines(&questions, |question| format!("Ask({question})")))?;
    bench.write("questions.pl", lines(&questions, |question| format!("{question}.")))?;
    let answer = "(call(Q) -> writeln('Answer: yes') ; writeln('Answer: no'))";
    bench.write(
        "peer.pl",
        format!(
            "{PROLOG_LOAD}main :- load, prompt(_, ''), repeat, read(Q), (Q == end_of_file -> ! ; {answer}, fail).\n"
        ),
    )?;
    let numbered = |output: &str| output.lines().enumerate().map(|(number, line)| format!("{number} {line}")).collect();
    bench.race(&[
        Entrant { name: "Mantra", command: &[MANTRA, "asks.kb"], input: Some("questions.kb"), answers: &numbered },
        Entrant {
            name: "SWI-Prolog",
            command: &["swipl", "-O", "-g", "main", "-t", "halt", "peer.pl"],
            input: Some("questions.pl"),
            answers: &numbered,
        },
    ])
}
