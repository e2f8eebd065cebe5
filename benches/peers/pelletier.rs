//! Pelletier's problems and some non-theorems, at one second each, beside E.

use crate::data::lines;
use crate::measure::{Bench, MANTRA, Result, is_installed};

/// A formula in the TPTP syntax. The problems are bracketed fully, so that this is word for word.
fn tptp(formula: &str) -> String {
    let words = formula.split(' ').map(|word| {
        let (before, quantified) = word.split_at(word.find('!').unwrap_or(word.len()));
        match (word, quantified.split_at_checked(2)) {
            (_, Some(("!V", variables))) => format!("{before}![{variables}]:"),
            (_, Some((_, variables))) => format!("{before}?[{variables}]:"),
            ("->", _) => "=>".to_owned(),
            ("<->", _) => "<=>".to_owned(),
            ("==", _) => "=".to_owned(),
            _ => word.to_owned(),
        }
    });
    words.collect::<Vec<_>>().join(" ")
}

pub fn run(bench: &Bench) -> Result<()> {
    let problems = include_str!("pelletier.txt").split("\n= ").skip(1).filter_map(|problem| problem.split_once('\n'));
    let eprover = ["eprover", "--auto", "--silent", "--cpu-limit=1", "problem.p"];
    let tools = [
        ("Mantra", &[MANTRA, "--timeout", "1", "problem.kb"][..], ["Answer: yes", "Answer: no"]),
        ("E", &eprover[..], ["status Theorem", "status CounterSatisfiable"]),
    ];
    for (tool, command, [proved, disproved]) in
        tools.into_iter().filter(|tool| tool.0 == "Mantra" || is_installed(tool.1[0]))
    {
        let mut settled = 0;
        let mut open = Vec::new();
        let mut seconds = 0.0;
        for (name, text) in problems.clone() {
            let formulas: Vec<&str> = text.lines().filter(|line| !line.is_empty()).collect();
            let (goal, axioms) = formulas.split_last().ok_or("a problem is empty")?;
            bench.write("problem.kb", lines(axioms, |axiom| format!("Tell({axiom})")) + &format!("Prove({goal})\n"))?;
            let axioms = lines(axioms.iter().enumerate(), |(at, axiom)| format!("fof(a{at}, axiom, {}).", tptp(axiom)));
            bench.write("problem.p", format!("{axioms}fof(goal, conjecture, {}).\n", tptp(goal)))?;
            let run = bench.once(command, None)?.0;
            let (right, wrong) = if name.starts_with("non-") { (disproved, proved) } else { (proved, disproved) };
            if run.output.contains(wrong) {
                return Err(format!("{tool} is wrong on {name}").into());
            }
            seconds += run.seconds;
            if run.output.contains(right) { settled += 1 } else { open.push(name) }
        }
        println!(
            "  {tool:<12} settles {settled} of {} in {seconds:.2} s, none wrongly; open: {open:?}",
            settled + open.len()
        );
    }
    Ok(())
}
