//! Ordinary programs that a naive engine takes quadratic time on. Each is timed beside a yardstick: a
//! script that does about as much real work, and leaves out what might be slow.

use crate::data::{Random, lines};
use crate::measure::{Bench, MANTRA, Result};

const BASE: &str = "Tell(t(X, Y) <- e(X, Y))\n";
const LEFT: &str = "Tell(t(X, Z) <- t(X, Y) & e(Y, Z))\n";
const DOUBLE: &str = "Tell(t(X, Z) <- t(X, Y) & t(Y, Z))\n";

/// `data` comes first in both scripts. `answers` is how many solutions the first must print.
fn compare(bench: &Bench, name: &str, data: &str, [script, yardstick]: [&str; 2], answers: usize) -> Result<()> {
    let time = |file: String, commands: &str| {
        bench.write(&file, format!("{data}{commands}"))?;
        bench.measure(&[MANTRA, &file], None)
    };
    let run = time(format!("{name}.kb"), script)?;
    let usual = time(format!("{name}-yardstick.kb"), yardstick)?;
    let found = run.output.matches("Answer: yes").count();
    if found != answers {
        return Err(format!("{name} has {found} answers, not {answers}").into());
    }
    println!("  {name:<24} {:>7.3} s, {:.1} times its yardstick", run.seconds, run.seconds / usual.seconds);
    Ok(())
}

/// 200 changes, each followed by a question that needs the whole closure of a tree.
pub fn upkeep(bench: &Bench) -> Result<()> {
    let mut random = Random(1993);
    let parents: Vec<usize> = (1..80_000).map(|node| random.below(node)).collect();
    let edges = lines(parents.iter().zip(1..), |(parent, node)| format!("Tell(e(n{node}, n{parent}))"));
    let data = format!("{edges}{BASE}{LEFT}Tell(loop(X) <- t(X, Y) & t(Y, X))\nAsk(loop(X))\n");
    let rounds = |change: &dyn Fn(usize) -> String| lines(0..200, |at| change(1_000 + 390 * at) + " Ask(loop(X))");
    compare(bench, "retract", &data, [&rounds(&|node| format!("Retract(e(n{node}, n{}))", parents[node - 1])), ""], 0)?;
    compare(bench, "why", &data, [&rounds(&|node| format!("Why(t(n{node}, n0))")), ""], 200)?;
    compare(bench, "unrelated-rule", &data, [&rounds(&|node| format!("Tell(p{node}(X) <- q(X))")), ""], 0)
}

/// A bound question on a chain, beside the left-recursive spelling.
pub fn recursion(bench: &Bench) -> Result<()> {
    const LENGTH: usize = 20_000;
    let chain = lines(0..LENGTH, |node| format!("Tell(e(n{node}, n{}))", node + 1)) + BASE;
    let asked = |rules: &str| format!("{rules}Ask(t(n0, Y))\n");
    let right = "Tell(t(X, Z) <- e(X, Y) & t(Y, Z))\n";
    compare(bench, "right-recursion", &chain, [&asked(right), &asked(LEFT)], LENGTH)?;
    compare(bench, "double-recursion", &chain, [&asked(DOUBLE), &asked(LEFT)], LENGTH)?;
    compare(bench, "both-ends", &chain, [&format!("{LEFT}{right}Ask(t(n0, n{LENGTH}))"), &asked(LEFT)], 1)?;
    let rules = [format!("Tell(t(X, Y) <- t(Y, X))\n{DOUBLE}"), format!("Tell(e(X, Y) <- e(Y, X))\n{LEFT}")];
    compare(bench, "equivalence", &chain, [&asked(&rules[0]), &asked(&rules[1])], LENGTH + 1)
}

/// Comparisons and a skewed join, beside loading their data.
pub fn joins(bench: &Bench) -> Result<()> {
    const POINTS: usize = 100_000;
    // The multiples of 100, in a scattered order, so that each span of 500 holds five.
    let points = lines(0..POINTS, |at| format!("Tell(at(p{at}, {}))", at * 7_919 % POINTS * 100));
    let lows = || (0..2_000).map(|at| at * 4_999);
    let questions = lines(lows(), |low| format!("Ask(at(P, V) & V >= {low} & V < {})", low + 500));
    compare(bench, "range-questions", &points, [&questions, ""], 10_000)?;
    compare(bench, "greatest", &points, ["Ask(at(P, V) & not (at(_, W) & W > V))", ""], 1)?;
    let spans = points + &lines(lows(), |low| format!("Tell(span({low}, {}))", low + 500));
    compare(bench, "range-join", &spans, ["Ask(span(L, H) & at(P, V) & L <= V & V < H)", ""], 10_000)?;
    let hub = lines(0..30_000, |node| format!("Tell(e(n{node}, hub)) Tell(e(hub, n{node}))")) + "Tell(e(n1, n2))\n";
    compare(bench, "skewed-triangles", &hub, ["Ask(e(X, Y) & e(Y, Z) & e(Z, X))", ""], 3)
}

/// A production that retracts under a rule, beside one that reads the facts.
pub fn productions(bench: &Bench) -> Result<()> {
    let orders = lines(0..20_000, |at| format!("Tell(order(o{at}))")) + "Tell(due(X) <- order(X))\n";
    let run = |read: &str| format!("Tell(ship :p= {read}(X) ==> Retract(order(X)), Tell(sent(X))) Run() Ask(sent(X))");
    compare(bench, "production-over-rule", &orders, [&run("due"), &run("order")], 20_000)
}

/// 500 changes among 30,000 individuals, each followed by a question, beside one question.
pub fn hybrids(bench: &Bench) -> Result<()> {
    let individuals = lines(0..30_000, |at| format!("Tell(c{}(i{at}))", 1 + at % 2_000));
    let tree = |link: &str| {
        lines(1..4_000, |at| {
            format!("Tell({})", link.replace('A', &at.to_string()).replace('B', &(at / 2).to_string()))
        })
    };
    let rounds = |change: fn(usize) -> String| lines(0..500, |at| change(at) + &format!(" Ask(c0(i{at}))"));
    let frames = tree("cA :c< cB") + &individuals;
    let net = tree("h :h= cA -> cB") + &individuals;
    let first_facts = rounds(|at| format!("Tell(c{}(j{at}))", 3_000 + at));
    compare(bench, "first-fact-of-a-concept", &frames, [&first_facts, "Ask(c0(i0))"], 500)?;
    let retractions = rounds(|at| format!("Retract(c{}(i{}))", 1_001 + at, 1_000 + at));
    compare(bench, "retract-under-frames", &frames, [&retractions, "Ask(c0(i0))"], 500)?;
    compare(bench, "new-link", &net, [&rounds(|at| format!("Tell(h :h= c{at} -/> k{at})")), "Ask(c0(i0))"], 500)
}
