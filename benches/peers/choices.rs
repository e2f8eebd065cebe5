//! Answer sets beside clingo, and plans beside pyperplan. Where any answer will do, each tool's is checked here.

use crate::data::{Random, lines};
use crate::measure::{Bench, Entrant, MANTRA, Result, is_installed};
use std::collections::{BTreeMap, BTreeSet};

/// The pairs of numbers in one case.
type Case = Vec<(usize, usize)>;

/// The same problem for both tools. Its cases show one predicate, `at`, of two numbers.
struct Problem<'p> {
    facts: Vec<String>,
    mantra: &'p str,
    clingo: &'p str,
    /// How many cases clingo is to find, where 0 is all.
    wanted: &'p str,
    /// What is compared of the cases, the best last.
    summary: &'p dyn Fn(Vec<Case>) -> Vec<String>,
}

fn numbers(text: &str) -> Vec<usize> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

fn race(bench: &Bench, problem: Problem) -> Result<()> {
    bench.write("choices.kb", lines(&problem.facts, |fact| format!("Tell({fact})")) + problem.mantra)?;
    bench.write("choices.lp", lines(&problem.facts, |fact| format!("{fact}.")) + problem.clingo + "#show at/2.")?;
    let answers = &|output: &str| {
        let case = |line| BTreeSet::from_iter(numbers(line).chunks_exact(2).map(|pair| (pair[0], pair[1])));
        (problem.summary)(output.lines().filter(|line| line.contains("at(")).map(case).map(Vec::from_iter).collect())
    };
    let clingo = ["python3", "-m", "clingo", "choices.lp", problem.wanted, "-V0"];
    bench.race(&[
        Entrant { name: "Mantra", command: &[MANTRA, "choices.kb"], input: None, answers },
        Entrant { name: "clingo", command: &clingo, input: None, answers },
    ])
}

/// One line if the one case is right, and otherwise none, which fails the race.
fn checked(is_right: impl Fn(&Case) -> bool) -> impl Fn(Vec<Case>) -> Vec<String> {
    move |cases| cases.iter().filter(|case| is_right(case)).map(|_| "right".to_owned()).collect()
}

fn are_distinct(values: impl Iterator<Item = usize>, count: usize) -> bool {
    BTreeSet::from_iter(values).len() == count
}

type Square = (usize, usize);

pub fn queens(bench: &Bench) -> Result<()> {
    let rules = "Tell(maybe at(R, C) <- n(R) & n(C))
        Tell(<- n(R) & count(C : at(R, C)) != 1) Tell(<- n(C) & count(R : at(R, C)) != 1)
        Tell(<- d(D) & count(R : at(R, C) & R + C = D) > 1)
        Tell(<- d(D) & size(N) & count(R : at(R, C) & R - C + N = D) > 1)";
    let clingo = "{at(R,C)} :- n(R), n(C).
        :- n(R), #count{C : at(R,C)} != 1. :- n(C), #count{R : at(R,C)} != 1.
        :- d(D), #count{R : at(R,C), R + C = D} > 1. :- d(D), size(N), #count{R : at(R,C), R - C + N = D} > 1.";
    let facts = |n: usize| {
        (1..=n)
            .map(|at| format!("n({at})"))
            .chain((1..=2 * n).map(|at| format!("d({at})")))
            .chain([format!("size({n})")])
    };
    println!("  all ways to place 10");
    let summary = &|cases: Vec<Case>| cases.iter().map(|case| format!("{case:?}")).collect();
    race(
        bench,
        Problem { facts: facts(10).collect(), mantra: &format!("{rules} Cases()"), clingo, wanted: "0", summary },
    )?;
    println!("  one way to place 40");
    let lines: [fn(&Square) -> usize; 4] = [|at| at.0, |at| at.1, |at| at.0 + at.1, |at| at.0 + 40 - at.1];
    let summary = &checked(|case| case.len() == 40 && lines.iter().all(|line| are_distinct(case.iter().map(line), 40)));
    let mantra = &format!("{rules} Cases(limit = 1)");
    race(bench, Problem { facts: facts(40).collect(), mantra, clingo, wanted: "1", summary })
}

fn graph(nodes: usize, edges: &BTreeSet<(usize, usize)>) -> Vec<String> {
    (0..nodes).map(|node| format!("node({node})")).chain(edges.iter().map(|(a, b)| format!("edge({a}, {b})"))).collect()
}

fn random_edges(nodes: usize, count: usize) -> BTreeSet<(usize, usize)> {
    let mut random = Random(1991);
    (0..count).map(|_| (random.below(nodes), random.below(nodes))).filter(|(a, b)| a != b).collect()
}

pub fn colours(bench: &Bench) -> Result<()> {
    const NODES: usize = 20_000;
    let edges = random_edges(NODES, 3 * NODES);
    let facts = graph(NODES, &edges).into_iter().chain((0..5).map(|at| format!("colour({at})"))).collect();
    let mantra = "Tell(maybe at(N, C) <- node(N) & colour(C)) Tell(<- node(N) & count(C : at(N, C)) != 1)
        Tell(<- edge(A, B) & at(A, C) & at(B, C)) Cases(limit = 1)";
    let clingo = "1 {at(N,C) : colour(C)} 1 :- node(N). :- edge(A,B), at(A,C), at(B,C).";
    let summary =
        &checked(|case| case.iter().map(|at| at.0).eq(0..NODES) && edges.iter().all(|&(a, b)| case[a].1 != case[b].1));
    race(bench, Problem { facts, mantra, clingo, wanted: "1", summary })
}

pub fn hamiltonian(bench: &Bench) -> Result<()> {
    const NODES: usize = 150;
    let mut edges = random_edges(NODES, 5 * NODES);
    edges.extend((0..NODES).map(|at| (at * 67 % NODES, (at + 1) * 67 % NODES)));
    let mantra = "Tell(maybe at(A, B) <- edge(A, B))
        Tell(<- node(A) & count(B : at(A, B)) != 1) Tell(<- node(B) & count(A : at(A, B)) != 1)
        Tell(reached(B) <- at(0, B) | reached(A) & at(A, B)) Tell(<- node(A) & not reached(A))
        Cases(at(_, _), limit = 1)";
    let clingo = "{at(A,B)} :- edge(A,B).
        :- node(A), #count{B : at(A,B)} != 1. :- node(B), #count{A : at(A,B)} != 1.
        reached(B) :- at(0,B). reached(B) :- reached(A), at(A,B). :- node(A), not reached(A).";
    let summary = &checked(|case| {
        case.iter().map(|at| at.0).eq(0..NODES)
            && case.iter().all(|step| edges.contains(step))
            && are_distinct(std::iter::successors(Some(0), |&at| Some(case[at].1)).take(NODES), NODES)
    });
    race(bench, Problem { facts: graph(NODES, &edges), mantra, clingo, wanted: "1", summary })
}

pub fn timetable(bench: &Bench) -> Result<()> {
    const LESSONS: usize = 24;
    const HOURS: usize = 8;
    let mut random = Random(1994);
    let costs: BTreeMap<_, _> = (0..LESSONS * HOURS).map(|at| ((at / HOURS, at % HOURS), random.below(9))).collect();
    let mut facts = graph(LESSONS, &random_edges(LESSONS, 3 * LESSONS));
    facts.extend((0..HOURS).map(|hour| format!("hour({hour})")));
    facts.extend(costs.iter().map(|((lesson, hour), cost)| format!("cost({lesson}, {hour}, {cost})")));
    let mantra = "Tell(maybe at(L, H) <- node(L) & hour(H)) Tell(<- node(L) & count(H : at(L, H)) != 1)
        Tell(<- hour(H) & count(L : at(L, H)) > 4) Tell(<- edge(A, B) & at(A, H) & at(B, H))
        Cases(least = sum(C : at(L, H) & cost(L, H, C)), limit = 1)";
    let clingo = "1 {at(L,H) : hour(H)} 1 :- node(L). :- hour(H), #count{L : at(L,H)} > 4.
        :- edge(A,B), at(A,H), at(B,H). #minimize{C,L,H : at(L,H), cost(L,H,C)}.";
    let total = |case: &Case| case.iter().map(|at| costs[at]).sum::<usize>().to_string();
    let summary = &|cases: Vec<Case>| cases.last().map(total).into_iter().collect();
    race(bench, Problem { facts, mantra, clingo, wanted: "0", summary })
}

const ARM: &str = "
    Tell(lift(B) :p= low(B) & clear(B) & free ==> Retract(low(B) & clear(B) & free), Tell(held(B)))
    Tell(drop(B) :p= held(B) ==> Retract(held(B)), Tell(low(B) & clear(B) & free))
    Tell(take(B, C) :p= on(B, C) & clear(B) & free ==> Retract(on(B, C) & clear(B) & free), Tell(held(B) & clear(C)))
    Tell(put(B, C) :p= held(B) & clear(C) ==> Retract(held(B) & clear(C)), Tell(on(B, C) & clear(B) & free))";

const ARM_PDDL: &str = "(define (domain blocks) (:requirements :strips)
    (:predicates (on ?b ?c) (low ?b) (clear ?b) (free) (held ?b))
    (:action lift :parameters (?b) :precondition (and (low ?b) (clear ?b) (free))
        :effect (and (not (low ?b)) (not (clear ?b)) (not (free)) (held ?b)))
    (:action drop :parameters (?b) :precondition (held ?b) :effect (and (not (held ?b)) (low ?b) (clear ?b) (free)))
    (:action take :parameters (?b ?c) :precondition (and (on ?b ?c) (clear ?b) (free))
        :effect (and (not (on ?b ?c)) (not (clear ?b)) (not (free)) (held ?b) (clear ?c)))
    (:action put :parameters (?b ?c) :precondition (and (held ?b) (clear ?c))
        :effect (and (not (held ?b)) (not (clear ?c)) (on ?b ?c) (clear ?b) (free))))";

/// For each block, the one that it stands on.
fn towers(blocks: usize, random: &mut Random) -> Vec<Option<usize>> {
    let mut order: Vec<usize> = (0..blocks).collect();
    for at in 1..blocks {
        order.swap(at, random.below(at + 1));
    }
    let mut below = vec![None; blocks];
    for pair in order.windows(2) {
        below[pair[1]] = (random.below(4) > 0).then_some(pair[0]);
    }
    below
}

/// Where the blocks stand after the steps, if each is possible.
fn replay(mut below: Vec<Option<usize>>, steps: &[&str]) -> Option<Vec<Option<usize>>> {
    for pair in steps.chunks(2) {
        let from = numbers(pair[0]);
        let to = numbers(pair.get(1)?);
        let is_clear = |block: usize| (0..below.len()).all(|other| other == from[0] || below[other] != Some(block));
        if from[0] != to[0] || below[from[0]] != from.get(1).copied() || !to.iter().all(|&block| is_clear(block)) {
            return None;
        }
        below[from[0]] = to.get(1).copied();
    }
    Some(below)
}

pub fn blocks(bench: &Bench) -> Result<()> {
    for (blocks, shortest, search) in [(8, "yes", ["astar", "lmcut"]), (30, "no", ["gbf", "hff"])] {
        let mut random = Random(1971);
        let (start, goal) = (towers(blocks, &mut random), towers(blocks, &mut random));
        let stands = |below: &[Option<usize>]| {
            let place = |at: usize| below[at].map_or(format!("low b{at}"), |other| format!("on b{at} b{other}"));
            (0..blocks).map(place).collect::<Vec<_>>()
        };
        let (mut now, then) = (stands(&start), stands(&goal));
        now.extend((0..blocks).filter(|&at| !start.contains(&Some(at))).map(|at| format!("clear b{at}")));
        let atom = |words: &String| words.replacen(' ', "(", 1).replace(' ', ", ") + ")";
        let [told, asked] = [&now, &then].map(|all| all.iter().map(atom).collect::<Vec<_>>().join(" & "));
        bench.write("plan.kb", format!("{ARM} Tell(free & {told}) Plan({asked}, shortest = {shortest})"))?;
        let [init, wanted] = [&now, &then].map(|all| lines(all, |words| format!("({words})")));
        let objects = lines(0..blocks, |at| format!("b{at}"));
        let sections = format!("(:objects {objects}) (:init (free) {init}) (:goal (and {wanted}))");
        bench.write("domain.pddl", ARM_PDDL)?;
        bench.write("plan.pddl", format!("(define (problem plan) (:domain blocks) {sections})"))?;
        let answers = &|output: &str| {
            let steps: Vec<&str> = output.lines().filter(|line| line.ends_with(')')).collect();
            let summary = if shortest == "yes" { steps.len().to_string() } else { "right".to_owned() };
            Vec::from_iter((replay(start.clone(), &steps).as_ref() == Some(&goal)).then_some(summary))
        };
        let solution =
            &|_: &str| answers(&std::fs::read_to_string(bench.folder.join("plan.pddl.soln")).unwrap_or_default());
        let pyperplan = ["timeout", "60", "pyperplan", "-s", search[0], "-H", search[1], "domain.pddl", "plan.pddl"];
        println!("  {blocks} blocks, shortest = {shortest}");
        let entrants = [
            Entrant { name: "Mantra", command: &[MANTRA, "plan.kb"], input: None, answers },
            Entrant { name: "pyperplan", command: &pyperplan, input: None, answers: solution },
        ];
        let ends = is_installed("pyperplan") && bench.once(&pyperplan, None)?.1;
        bench.race(&entrants[..1 + usize::from(ends)])?;
        if !ends {
            println!("  pyperplan    not installed, or no plan within a minute");
        }
    }
    Ok(())
}
