//! Recursive programs beside the fastest tools for them: Ascent, which compiles Datalog to Rust, and
//! DuckDB's recursive SQL. Each reads the same tab-separated files and writes every answer.

use crate::data::{Edges, Random, debian, lines, random_graph, wordnet};
use crate::graphs::nodes;
use crate::measure::{Bench, Entrant, MANTRA, Measured, Result};
use std::collections::BTreeSet;
use std::process::Command;

struct Program {
    /// As the Ascent peer knows it.
    name: &'static str,
    tables: &'static [&'static str],
    mantra: &'static str,
    /// The query `answer`, if SQL's linear recursion can say it.
    sql: Option<&'static str>,
}

const CLOSURE: Program = Program {
    name: "closure",
    tables: &["e"],
    mantra: "Tell(path(X, Y) <- e(X, Y))
Tell(path(X, Z) <- path(X, Y) & e(Y, Z))
Ask(path(X, Y))
",
    sql: Some("SELECT a, b FROM e UNION SELECT answer.a, e.b FROM answer JOIN e ON answer.b = e.a"),
};

const SAME_GENERATION: Program = Program {
    name: "same-generation",
    tables: &["e"],
    mantra: "Tell(sg(X, Y) <- e(P, X) & e(P, Y) & X != Y)
Tell(sg(X, Y) <- sg(A, B) & e(A, X) & e(B, Y))
Ask(sg(X, Y))
",
    sql: Some(
        "SELECT x.b, y.b FROM e x JOIN e y ON x.a = y.a AND x.b <> y.b
UNION SELECT x.b, y.b FROM answer JOIN e x ON answer.a = x.a JOIN e y ON answer.b = y.a",
    ),
};

/// The analysis of Andersen (1994).
const POINTS_TO: Program = Program {
    name: "points-to",
    tables: &["address", "assign", "load", "store"],
    mantra: "Tell(pt(Y, X) <- address(Y, X))
Tell(pt(Y, X) <- assign(Y, Z) & pt(Z, X))
Tell(pt(Y, W) <- load(Y, X) & pt(X, Z) & pt(Z, W))
Tell(pt(Z, W) <- store(Y, X) & pt(Y, Z) & pt(X, W))
Ask(pt(X, Y))
",
    sql: None,
};

/// Builds the Ascent programs, and returns their path.
fn ascent(bench: &Bench) -> Result<String> {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ascent/Cargo.toml");
    let target = bench.folder.join("ascent");
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--quiet", "--release", "--locked", "--manifest-path", manifest, "--target-dir"]).arg(&target);
    if !build.status()?.success() {
        return Err("the Ascent programs cannot be built".into());
    }
    Ok(target.join("release/ascent-peer").to_string_lossy().into_owned())
}

/// Writes the tables and Mantra's script, `name.kb`. Returns the names of the tables' files.
fn write(bench: &Bench, name: &str, program: &Program, tables: &[Edges]) -> Result<Vec<String>> {
    let files: Vec<String> = program.tables.iter().map(|table| format!("{name}-{table}.tsv")).collect();
    for (file, edges) in files.iter().zip(tables) {
        bench.write(file, "a\tb\n".to_owned() + &lines(edges, |(a, b)| format!("{a}\t{b}")))?;
    }
    let imports = lines(files.iter().zip(program.tables), |(file, table)| format!("Import(\"{file}\", {table}(A, B))"));
    bench.write(&format!("{name}.kb"), imports + program.mantra)?;
    Ok(files)
}

fn race(
    bench: &Bench,
    name: &str,
    program: &Program,
    tables: &[Edges],
    answers: &dyn Fn(&str) -> Vec<String>,
) -> Result<()> {
    let files = write(bench, name, program, tables)?;
    let ascent = ascent(bench)?;
    let script = format!("{name}.kb");
    let compiled =
        |mode| [&ascent[..], program.name, mode].into_iter().chain(files.iter().map(String::as_str)).collect();
    let sql = program.sql.map(|query| {
        format!(
            "CREATE TABLE e AS FROM read_csv('{}', delim = '\t', header = true, all_varchar = true);
COPY (WITH RECURSIVE answer(a, b) AS ({query}) FROM answer) TO '/dev/stdout' (FORMAT csv, DELIMITER '\t', HEADER false);",
            files[0]
        )
    });
    let mut commands: Vec<(&str, Vec<&str>)> = vec![
        ("Mantra", vec![MANTRA, &script]),
        ("one thread", vec![MANTRA, "--threads", "1", &script]),
        ("Ascent", compiled("serial")),
        ("Ascent, par", compiled("parallel")),
    ];
    commands.extend(sql.as_deref().map(|sql| ("DuckDB", vec!["duckdb", "-c", sql])));
    let entrants = commands.iter().map(|(name, command)| Entrant { name, command, input: None, answers });
    bench.race(&entrants.collect::<Vec<_>>())
}

/// Each node but the first has an earlier one as its parent.
fn random_tree(nodes: usize) -> Edges {
    let mut random = Random(1986);
    (1..nodes).map(|node| (format!("n{}", random.below(node)), format!("n{node}"))).collect()
}

/// The four kinds of statement, each between two variables of one block of 60.
fn statements(variables: usize) -> [Edges; 4] {
    const BLOCK: usize = 60;
    let mut random = Random(1994);
    [50, 75, 20, 20].map(|percent| {
        let mut seen = BTreeSet::new();
        let statement = || {
            let block = random.below(variables / BLOCK) * BLOCK;
            (block + random.below(BLOCK), block + random.below(BLOCK))
        };
        let distinct = std::iter::repeat_with(statement).filter(|&pair| seen.insert(pair));
        distinct.take(variables * percent / 100).map(|(a, b)| (format!("n{a}"), format!("n{b}"))).collect()
    })
}

pub fn wordnet_closure(bench: &Bench) -> Result<()> {
    wordnet().map_or(Ok(()), |links| race(bench, "datalog-wordnet", &CLOSURE, &[links], &nodes))
}

pub fn dense_closure(bench: &Bench) -> Result<()> {
    race(bench, "datalog-dense", &CLOSURE, &[random_graph(2_000, 20_000)], &nodes)
}

pub fn same_generation(bench: &Bench) -> Result<()> {
    race(bench, "datalog-same-generation", &SAME_GENERATION, &[random_tree(5_000)], &nodes)
}

pub fn points_to(bench: &Bench) -> Result<()> {
    race(bench, "datalog-points-to", &POINTS_TO, &statements(200_000), &nodes)
}

/// All that each package needs, directly or not.
pub fn debian_closure(bench: &Bench) -> Result<()> {
    let packages = |output: &str| {
        let pair = |line: &str| line.trim_start_matches("Answer: yes X=").replace(" Y=", "\t").replace('"', "");
        output.lines().map(pair).collect()
    };
    debian().map_or(Ok(()), |needs| race(bench, "datalog-debian", &CLOSURE, &[needs], &packages))
}

/// Runs a program at two sizes, and compares its growth with that of its input and output together.
fn growth(
    bench: &Bench,
    name: &str,
    program: &Program,
    sizes: [usize; 2],
    tables: impl Fn(usize) -> Vec<Edges>,
) -> Result<()> {
    let run = |size: usize| -> Result<(Measured, f64)> {
        let name = format!("{name}-{size}");
        let mut bytes = 0;
        for file in write(bench, &name, program, &tables(size))? {
            bytes += bench.folder.join(file).metadata()?.len();
        }
        let run = bench.measure(&[MANTRA, &format!("{name}.kb")], None)?;
        let answers = run.output.lines().count();
        let bytes = bytes as f64 + run.output.len() as f64;
        println!("  {name:<28} {:>7.3} s {:>6.0} MB   {answers} answers", run.seconds, run.megabytes);
        Ok((Measured { output: String::new(), ..run }, bytes))
    };
    let ((small, few), (large, many)) = (run(sizes[0])?, run(sizes[1])?);
    let size = many / few;
    let (time, memory) = (large.seconds / small.seconds / size, large.megabytes / small.megabytes / size);
    println!("  {size:.1} times the input and output: time grows {time:.2} times as fast, memory {memory:.2}");
    Ok(())
}

/// Each of the four programs with about ten times the answers.
pub fn tenfold(bench: &Bench) -> Result<()> {
    if let Some(links) = wordnet() {
        let copy = |copy: usize| links.iter().map(move |(a, b)| (format!("{a}{copy}"), format!("{b}{copy}")));
        growth(bench, "scale-wordnet", &CLOSURE, [1, 10], |copies| vec![(0..copies).flat_map(copy).collect()])?;
    }
    growth(bench, "scale-dense", &CLOSURE, [2_000, 6_300], |nodes| vec![random_graph(nodes, 10 * nodes)])?;
    growth(bench, "scale-same-generation", &SAME_GENERATION, [5_000, 16_500], |nodes| vec![random_tree(nodes)])?;
    growth(bench, "scale-points-to", &POINTS_TO, [200_000, 2_000_000], |variables| statements(variables).into())
}
