//! A million rows in and out again, beside DuckDB. Both keep the table in memory between the two.

use crate::data::{Random, lines};
use crate::measure::{Bench, Entrant, MANTRA, Result};

pub fn in_and_out(bench: &Bench) -> Result<()> {
    let mut random = Random(4180);
    let mut row = |id| {
        let [shop, day, month, cents] = [10_000, 28, 12, 100_000].map(|bound| random.below(bound));
        format!("{id},shop{shop},2024-{:02}-{:02},{}", month + 1, day + 1, cents as f64 / 100.0)
    };
    bench.write("orders.csv", "Id,Shop,Day,Amount\n".to_owned() + &lines(0..1_000_000, &mut row))?;
    let import = |file: &str| format!("Import(\"{file}\", order(Id, Shop, Day, Amount))");
    let export = |file: &str| format!("Export(\"{file}\", order(Id, Shop, Day, Amount))");
    bench.once(&[MANTRA, "-e", &(import("orders.csv") + &export("orders.parquet"))], None)?;
    for format in ["csv", "parquet"] {
        let (from, to) = (format!("orders.{format}"), format!("copy.{format}"));
        // Each copy is read back, and must hold just the rows of the first file.
        let answers = &|_: &str| {
            let both = format!("Import(copy, {}", &import(&to)["Import(".len()..]) + &import("orders.csv");
            let check = "Ask(copy, N = count([A, B, C, D] : order(A, B, C, D) & @follows(k, order(A, B, C, D))))";
            bench
                .once(&[MANTRA, "-e", &(both + check)], None)
                .map_or(Vec::new(), |run| Vec::from_iter(run.0.output.contains("N=1000000").then_some(run.0.output)))
        };
        println!("  {format}");
        let ours = import(&from) + &export(&to);
        let theirs = format!("CREATE TABLE t AS FROM '{from}'; COPY t TO '{to}';");
        bench.race(&[
            Entrant { name: "Mantra", command: &[MANTRA, "-e", &ours], input: None, answers },
            Entrant { name: "DuckDB", command: &["duckdb", "-c", &theirs], input: None, answers },
        ])?;
    }
    Ok(())
}
