//! Runs Mantra beside the tools that a user would pick instead, checks that their answers agree,
//! and prints whole-process time and peak memory as ratios.
//!
//! `cargo bench` runs everything. Words after `--` choose the workloads whose names contain them,
//! and a word with a `.` names a file of public data.

mod choices;
mod cliffs;
mod computing;
mod data;
mod datalog;
mod graphs;
mod manners;
mod measure;
mod pelletier;
mod repair;
mod rewriting;
mod scaling;
mod tables;
mod taxonomy;

use measure::Bench;

type Workload = fn(&Bench) -> measure::Result<()>;

const WORKLOADS: &[(&str, Workload)] = &[
    ("datalog-wordnet", datalog::wordnet_closure),
    ("datalog-dense", datalog::dense_closure),
    ("datalog-same-generation", datalog::same_generation),
    ("datalog-points-to", datalog::points_to),
    ("datalog-debian", datalog::debian_closure),
    ("sums", computing::sums),
    ("shortest-paths", computing::shortest_paths),
    ("tables", tables::in_and_out),
    ("repair-vote", repair::vote),
    ("repair-hospital", repair::hospital),
    ("choices-queens", choices::queens),
    ("choices-colours", choices::colours),
    ("choices-hamiltonian", choices::hamiltonian),
    ("choices-timetable", choices::timetable),
    ("choices-blocks", choices::blocks),
    ("load", graphs::load),
    ("asks", graphs::asks),
    ("grandparents", graphs::grandparents),
    ("triangles", graphs::triangles),
    ("closure-wordnet", graphs::wordnet_closure),
    ("closure-random", graphs::random_closure),
    ("taxonomy", taxonomy::run),
    ("ontology-files", taxonomy::files),
    ("ontology-lubm", taxonomy::lubm),
    ("manners", manners::run),
    ("pelletier", pelletier::run),
    ("equations-simplify", rewriting::simplify),
    ("equations-unify", rewriting::unify),
    ("cliffs-upkeep", cliffs::upkeep),
    ("cliffs-recursion", cliffs::recursion),
    ("cliffs-joins", cliffs::joins),
    ("cliffs-productions", cliffs::productions),
    ("cliffs-hybrids", cliffs::hybrids),
    ("start-up", scaling::start_up),
    ("scale-datalog", datalog::tenfold),
    ("scale-repair", repair::tenfold),
    ("scale-unify", scaling::unify),
    ("scale-facts", scaling::facts),
    ("scale-import", scaling::import),
    ("scale-individuals", scaling::individuals),
    ("scale-net", scaling::net),
    ("scale-updates", scaling::updates),
];

fn main() -> measure::Result<()> {
    let words = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let (files, filters): (Vec<String>, Vec<String>) = words.partition(|word| word.contains('.'));
    let bench = Bench::new(files)?;
    for (name, workload) in WORKLOADS {
        if filters.is_empty() || filters.iter().any(|filter| name.contains(filter)) {
            println!("\n{name}");
            workload(&bench)?;
        }
    }
    Ok(())
}
