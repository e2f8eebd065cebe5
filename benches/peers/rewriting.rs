//! `Simplify` on unary numbers, and `Solve` on random multisets, beside Maude.

use crate::data::{Random, lines};
use crate::measure::{Bench, Entrant, MANTRA, Result};

const EQUATIONS: [&str; 12] = [
    "plus(z, Y) == Y",
    "plus(s(X), Y) == s(plus(X, Y))",
    "fib(z) == z",
    "fib(s(z)) == s(z)",
    "fib(s(s(X))) == plus(fib(s(X)), fib(X))",
    "sorted(nil) == nil",
    "sorted(cons(X, Y)) == insert(X, sorted(Y))",
    "insert(X, nil) == cons(X, nil)",
    "insert(X, cons(Y, Z)) == place(below(X, Y), X, Y, Z)",
    "place(yes, X, Y, Z) == cons(X, cons(Y, Z)) & place(no, X, Y, Z) == cons(Y, insert(X, Z))",
    "below(z, Y) == yes & below(s(X), z) == no",
    "below(s(X), s(Y)) == below(X, Y)",
];

const SIGNATURE: &str = "fmod BENCH is sort T . ops z nil yes no a b : -> T . ops s fib sorted : T -> T .
    ops plus cons insert below : T T -> T . op place : T T T T -> T . op m : T T -> T [assoc comm] . vars X Y Z U V : T .";

/// Maude recurses on the stack, and finds files by the shell's `PWD`.
const MAUDE: [&str; 3] = ["sh", "-c", "ulimit -s unlimited; maude -no-banner -no-wrap bench.maude"];

fn unary(number: usize) -> String {
    "s(".repeat(number) + "z" + &")".repeat(number)
}

pub fn simplify(bench: &Bench) -> Result<()> {
    let mut random = Random(1970);
    let list = (0..1000).map(|_| format!("cons({}, ", unary(random.below(1000)))).collect::<String>()
        + "nil"
        + &")".repeat(1000);
    let equations = || EQUATIONS.iter().flat_map(|own| own.split(" & "));
    for (name, term) in
        [("Fibonacci of 25", format!("fib({})", unary(25))), ("sorting 1,000 numbers", format!("sorted({list})"))]
    {
        bench.write("bench.kb", lines(equations(), |own| format!("Tell({own})")) + &format!("Simplify({term})"))?;
        let module = lines(equations(), |own| format!("eq {} .", own.replace("==", "=")));
        bench.write(
            "bench.maude",
            format!("{SIGNATURE}\n{module}endfm\nset show command off .\nreduce {term} .\nquit\n"),
        )?;
        let answers = &|output: &str| {
            Vec::from_iter(
                output.rsplit_once(": ").map(|own| own.1.trim_end().trim_end_matches("Bye.").replace([' ', '\n'], "")),
            )
        };
        println!("  {name}");
        let entrants = [
            Entrant { name: "Mantra", command: &[MANTRA, "bench.kb"], input: None, answers },
            Entrant { name: "Maude", command: &MAUDE, input: None, answers },
        ];
        bench.race(&entrants[..1 + usize::from(crate::measure::is_installed("maude"))])?;
    }
    Ok(())
}

fn multiset(random: &mut Random, depth: usize) -> String {
    let count = 2 + random.below(2);
    let element = |_| match random.below(if depth > 0 { 9 } else { 7 }) {
        leaf @ 0..7 => ["X", "Y", "Z", "U", "V", "a", "b"][leaf].to_owned(),
        7 => format!("s({})", ["X", "Y", "a"][random.below(3)]),
        _ => format!("s({})", multiset(random, depth - 1)),
    };
    (0..count).map(element).reduce(|rest, own| format!("m({own}, {rest})")).unwrap_or_default()
}

/// The number of unifiers of each problem must be that of Maude's `irredundant unify`.
pub fn unify(bench: &Bench) -> Result<()> {
    let mut random = Random(1981);
    let problems: Vec<[String; 2]> = (0..300).map(|_| [(); 2].map(|()| multiset(&mut random, 1))).collect();
    let laws = "Tell(m(X, Y) == m(Y, X) & m(m(X, Y), Z) == m(X, m(Y, Z)))\n".to_owned();
    bench.write(
        "bench.kb",
        laws + &lines(&problems, |[left, right]| format!("Simplify(next) Solve({left} == {right})")),
    )?;
    let commands = lines(&problems, |[left, right]| format!("irredundant unify {left} =? {right} ."));
    bench.write("bench.maude", format!("{SIGNATURE}\nendfm\n{commands}quit\n"))?;
    let counts = |output: &str, start: &str, each: &str| {
        output
            .split(start)
            .skip(1)
            .enumerate()
            .map(|(at, own)| format!("{at}: {}", own.matches(each).count()))
            .collect()
    };
    bench.race(&[
        Entrant {
            name: "Mantra",
            command: &[MANTRA, "bench.kb"],
            input: None,
            answers: &|own| counts(own, "Result: next", "yes"),
        },
        Entrant {
            name: "Maude",
            command: &MAUDE,
            input: None,
            answers: &|own| counts(own, "irredundant unify in", "Unifier "),
        },
    ])
}
