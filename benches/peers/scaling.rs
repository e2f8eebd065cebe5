//! How Mantra's own cost grows with the job.

use crate::data::{Random, lines, random_graph, tells, wordnet};
use crate::graphs::CLOSURE;
use crate::measure::{Bench, MANTRA, Measured, Result};
use crate::taxonomy;
use std::process::{Command, Stdio};
use std::time::Instant;

fn run(bench: &Bench, name: &str, script: String) -> Result<Measured> {
    let file = format!("{name}.kb");
    bench.write(&file, script)?;
    let run = bench.measure(&[MANTRA, &file], None)?;
    println!("  {name:<24} {:>7.3} s {:>6.0} MB   {} answers", run.seconds, run.megabytes, run.output.lines().count());
    if run.output.contains("Answer: yes") { Ok(run) } else { Err(format!("{name} has no yes").into()) }
}

fn compare(what: &str, run: &Measured, base: &Measured) {
    println!(
        "  {what}: {:.1} times the time, {:.1} times the memory",
        run.seconds / base.seconds,
        run.megabytes / base.megabytes
    );
}

/// Returns the larger run.
fn tenfold(bench: &Bench, name: &str, size: usize, script: impl Fn(usize) -> Result<String>) -> Result<Measured> {
    let small = run(bench, &format!("{name}-{size}"), script(size)?)?;
    let large = run(bench, &format!("{name}-{}", 10 * size), script(10 * size)?)?;
    compare("ten times the size", &large, &small);
    Ok(large)
}

pub fn start_up(_: &Bench) -> Result<()> {
    let median = |program: &str| -> Result<f64> {
        let mut times = Vec::new();
        for _ in 0..500 {
            let start = Instant::now();
            Command::new(program).stdin(Stdio::null()).status()?;
            times.push(start.elapsed().as_secs_f64());
        }
        times.sort_by(f64::total_cmp);
        Ok(times[times.len() / 2])
    };
    let mantra = median(MANTRA)?;
    let nothing = median("/bin/true")?;
    println!("  {:.2} ms, which is {:.1} times that of `true`", 1e3 * mantra, mantra / nothing);
    Ok(())
}

/// The unifier is exponential when written out.
pub fn unify(bench: &Bench) -> Result<()> {
    let side = |size: usize, argument: fn(usize) -> String| (1..=size).map(argument).collect::<Vec<_>>().join(", ");
    let script = |size| {
        Ok(format!(
            "Unify(f({}), f({}))\n",
            side(size, |at| format!("_X{at}")),
            side(size, |at| format!("g(_X{0}, _X{0})", at - 1))
        ))
    };
    tenfold(bench, "unify", 10_000, script).map(drop)
}

pub fn facts(bench: &Bench) -> Result<()> {
    tenfold(bench, "facts", 500_000, |size| {
        Ok(tells(&random_graph(size / 5, size)) + "Ask(edge(n7, X) | edge(X, n7))\n")
    })
    .map(drop)
}

pub fn import(bench: &Bench) -> Result<()> {
    const QUESTION: &str = "Ask(edge(n7, X) | edge(X, n7))\n";
    let imported = tenfold(bench, "import", 100_000, |size| {
        bench.write(
            "edges.csv",
            "from,to\n".to_owned() + &lines(random_graph(size / 5, size), |(a, b)| format!("{a},{b}")),
        )?;
        Ok(format!("Import(\"edges.csv\", edge(From, To))\n{QUESTION}"))
    })?;
    compare(
        "Import against Tell",
        &imported,
        &run(bench, "told-1000000", tells(&random_graph(200_000, 1_000_000)) + QUESTION)?,
    );
    Ok(())
}

/// Each individual has a concept and a related individual, under a terminology of 2,000 concepts.
pub fn individuals(bench: &Bench) -> Result<()> {
    let terminology = lines(taxonomy::generated(2_000), |axiom| axiom.tell("")) + "Tell(c1 :c< ~c1999)\n";
    let script = |size: usize| {
        let mut random = Random(7);
        let individual = |at| {
            format!("Tell(c{}(i{at}) & r{}(i{at}, i{}))", random.below(2_000), random.below(8), random.below(size))
        };
        Ok(format!("{terminology}{}Ask(c6(X))\nAsk(c1(X))\n", lines(0..size, individual)))
    };
    tenfold(bench, "individuals", 10_000, script).map(drop)
}

/// The same questions, in a net that is ten copies of WordNet's nouns and in one.
pub fn net(bench: &Bench) -> Result<()> {
    const QUESTIONS: usize = 100_000;
    let Some(links) = wordnet() else { return Ok(()) };
    let mut random = Random(1990);
    let mut noun = || &links[random.below(links.len())];
    let exceptions: Vec<_> = (0..300).map(|_| noun()).collect();
    let questions = lines(0..QUESTIONS, |_| format!("Ask(from-snet({}c0 -> typical))", noun().0));
    let mut each = Vec::new();
    for copies in [1, 10] {
        let copy = |copy| {
            lines(&links, |(a, b)| format!("Tell(nouns :h= {a}c{copy} -> {b}c{copy})"))
                + &lines(&exceptions, |(a, b)| format!("Tell(odd :h= {b}c{copy} -> typical ++ {a}c{copy} -/> typical)"))
        };
        let net: String =
            (0..copies).map(copy).collect::<String>() + &format!("Ask(from-snet({}c0 -> typical))\n", exceptions[0].1);
        let idle = run(bench, &format!("net-{copies}"), net.clone())?;
        let asked = run(bench, &format!("net-{copies}-asked"), net + &questions)?;
        each.push(1e6 * (asked.seconds - idle.seconds) / QUESTIONS as f64);
    }
    println!("  a question takes {:.1} µs, and {:.1} µs in ten times the net", each[0], each[1]);
    Ok(())
}

/// 10,000 Tells, each followed by an Ask, once WordNet's closure has been computed.
pub fn updates(bench: &Bench) -> Result<()> {
    let Some(links) = wordnet() else { return Ok(()) };
    let mut random = Random(1982);
    let closure = format!("{}{CLOSURE}Ask(path(_, _))\n", tells(&links));
    let updates = lines(0..10_000, |at| {
        format!("Tell(edge(new{at}, {}))\nAsk(path(new{at}, {}))", links[random.below(links.len())].0, links[0].1)
    });
    let once = run(bench, "closure", closure.clone())?;
    compare("with the updates", &run(bench, "closure-updated", closure + &updates)?, &once);
    Ok(())
}
