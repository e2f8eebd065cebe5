//! Aggregates: sums by group beside SQL engines, and shortest paths beside the loading of their edges.

use crate::data::{Random, lines};
use crate::measure::{Bench, Entrant, MANTRA, Result};

pub fn sums(bench: &Bench) -> Result<()> {
    let mut random = Random(1970);
    let rows = lines(0..1_000_000, |id| format!("{id},shop{},{}", random.below(10_000), random.below(100_000)));
    bench.write("sales.csv", "id,shop,amount\n".to_owned() + &rows)?;
    let script = "Import(\"sales.csv\", sale(Id, Shop, Amount))
Tell(total(Shop, Sum) <- Sum = sum(A : sale(_, Shop, A)))
Ask(total(Shop, Sum), order = [-Sum, Shop], limit = 10)";
    bench.write("sums.kb", script)?;
    let top = "SELECT shop, sum(amount) AS total FROM sale GROUP BY shop ORDER BY total DESC, shop LIMIT 10;";
    let table = "CREATE TABLE sale(id INTEGER, shop TEXT, amount INTEGER);";
    let duckdb = format!("CREATE TABLE sale AS FROM 'sales.csv'; {top}");
    let answers = &|output: &str| {
        output
            .lines()
            .filter(|line| line.contains("shop"))
            .map(String::from)
            .filter(|line| line.ends_with(|c: char| c.is_ascii_digit()))
            .collect()
    };
    let entrant = |name, command| Entrant { name, command, input: None, answers };
    bench.race(&[
        entrant("Mantra", &[MANTRA, "--format", "csv", "sums.kb"]),
        entrant("SQLite", &["sqlite3", "-csv", ":memory:", table, ".import --skip 1 sales.csv sale", top]),
        entrant("DuckDB", &["duckdb", "-csv", "-c", &duckdb]),
    ])
}

pub fn shortest_paths(bench: &Bench) -> Result<()> {
    const NODES: usize = 200_000;
    let mut random = Random(1959);
    let edges: Vec<[usize; 3]> =
        (0..1_000_000).map(|_| [NODES, NODES, 1_000].map(|bound| random.below(bound))).collect();
    bench.write("roads.csv", "from,to,km\n".to_owned() + &lines(&edges, |[a, b, km]| format!("n{a},n{b},{km}")))?;
    let load = "Import(\"roads.csv\", road(From, To, Km))\n";
    let paths = "Tell(trip(n0, 0))
Tell(trip(To, Far + Km) <- distance(From, Far) & road(From, To, Km))
Tell(distance(Town, Least) <- Least = min(Km : trip(Town, Km)))
Ask(Sum = sum(Km : distance(_, Km)))";
    bench.write("roads.kb", load)?;
    bench.write("paths.kb", load.to_owned() + paths)?;
    let (loaded, solved) = (bench.measure(&[MANTRA, "roads.kb"], None)?, bench.measure(&[MANTRA, "paths.kb"], None)?);
    let mut distances = vec![None::<usize>; NODES];
    let mut has_changed = true;
    distances[0] = Some(0);
    while std::mem::take(&mut has_changed) {
        for &[a, b, km] in &edges {
            if let Some(far) = distances[a].map(|far| far + km).filter(|&far| distances[b].is_none_or(|old| far < old))
            {
                distances[b] = Some(far);
                has_changed = true;
            }
        }
    }
    if solved.output != format!("Answer: yes Sum={}\n", distances.iter().flatten().sum::<usize>()) {
        return Err("the distances are wrong".into());
    }
    println!(
        "  {:.3} s and {:.0} MB, {:.1} times the time of loading",
        solved.seconds,
        solved.megabytes,
        solved.seconds / loaded.seconds
    );
    Ok(())
}
