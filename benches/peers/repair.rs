//! Three tables that disagree on one key in fifty, reconciled into one, beside a majority vote in DuckDB's SQL.

use crate::data::{Random, lines};
use crate::measure::{Bench, Entrant, MANTRA, Result};

const KEY: &str = "Tell(<- home(Id, A) & home(Id, B) & A != B)";
const VOTE: &str =
    "COPY (WITH votes AS (SELECT Id, City, count(*) AS n FROM read_csv(['t0.csv', 't1.csv', 't2.csv']) GROUP BY ALL)
    SELECT Id, arg_max(City, n) AS City FROM votes GROUP BY Id) TO 'clean.csv'";

/// Writes the tables, and returns the script.
fn tables(bench: &Bench, rows: usize) -> Result<String> {
    let mut script = String::new();
    for table in 0..3 {
        // The same numbers are drawn for each table, so that just one of them is wrong about a key.
        let mut random = Random(1987);
        let row = |id| {
            let (city, wrong) = (random.below(5000), random.below(150));
            format!("c{id},city{}", city + usize::from(wrong == table))
        };
        bench.write(&format!("t{table}.csv"), "Id,City\n".to_owned() + &lines(0..rows, row))?;
        script += &format!("Import(\"t{table}.csv\", home(Id, City))\n");
    }
    Ok(script + KEY + "Repair() Apply() Export(\"clean.csv\", home(Id, City))")
}

pub fn vote(bench: &Bench) -> Result<()> {
    let script = tables(bench, 1_000_000)?;
    let answers = &|_: &str| {
        std::fs::read_to_string(bench.folder.join("clean.csv")).unwrap_or_default().lines().map(String::from).collect()
    };
    bench.race(&[
        Entrant { name: "Mantra", command: &[MANTRA, "-e", &script], input: None, answers },
        Entrant { name: "DuckDB", command: &["duckdb", "-c", VOTE], input: None, answers },
    ])?;
    // Each value is told once, and the first twice.
    bench.write("wide.csv", "Id,City\nc,city0\n".to_owned() + &lines(0..5000, |city| format!("c,city{city}")))?;
    let wide = bench.measure(&[MANTRA, "-e", &format!("Import(\"wide.csv\", home(Id, City)) {KEY} Repair()")], None)?;
    println!(
        "  one key with 5,000 values: {:.3} s, {} retractions",
        wide.seconds,
        wide.output.matches("Repair:").count()
    );
    Ok(())
}

pub fn tenfold(bench: &Bench) -> Result<()> {
    let run = |rows| bench.measure(&[MANTRA, "--timeout", "0", "-e", &tables(bench, rows)?], None);
    let (small, large) = (run(1_000_000)?, run(10_000_000)?);
    println!(
        "  {:.1} times the time, {:.1} times the memory",
        large.seconds / small.seconds,
        large.megabytes / small.megabytes
    );
    Ok(())
}

/// Scores the cleaning of the hospital table, cell by cell. A row that a tie leaves in doubt counts as unchanged.
pub fn hospital(bench: &Bench) -> Result<()> {
    let (Some(dirty), Some(clean)) = (bench.file("hospital-dirty.csv"), bench.file("hospital-clean.csv")) else {
        println!("  name hospital-dirty.csv and hospital-clean.csv after `--`");
        return Ok(());
    };
    std::fs::copy(dirty, bench.folder.join("hospital-dirty.csv"))?;
    std::fs::copy(clean, bench.folder.join("hospital-clean.csv"))?;
    let run = bench.measure(&[MANTRA, "-e", include_str!("hospital.kb")], None)?;
    let cells = |table: &str| {
        format!("{table} AS (UNPIVOT read_csv('hospital-{table}.csv', all_varchar = true) ON COLUMNS(* EXCLUDE index))")
    };
    let score = format!(
        "WITH {}, {}, {}, sure AS (SELECT index, name, min(value) AS value FROM repaired GROUP BY ALL HAVING count(DISTINCT value) = 1)
        SELECT round(2 * count_if(s.value != d.value AND s.value = c.value) / (count_if(s.value != d.value) + count_if(c.value != d.value)), 3)
        FROM dirty d JOIN clean c USING (index, name) LEFT JOIN sure s USING (index, name)",
        cells("dirty"), cells("clean"), cells("repaired")
    );
    println!(
        "  {:.3} s, F1 {}",
        run.seconds,
        bench.measure(&["duckdb", "-csv", "-noheader", "-c", &score], None)?.output.trim()
    );
    Ok(())
}
