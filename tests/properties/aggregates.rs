//! Aggregates and `optional` against their definitions, and recursive `min` and `max` against
//! Dijkstra's algorithm and a plain recursion, while facts come and go.

use crate::{Kb, seeded};
use proptest::prelude::*;
use proptest::sample::select;
use std::collections::{BTreeMap, BTreeSet};

type Edge = (i64, i64, i64);
const NODES: i64 = 6;

fn rows(kb: &mut Kb, question: &str) -> BTreeSet<Vec<String>> {
    kb.solutions(question).into_keys().collect()
}

/// Tells the edge if it is not there, and otherwise retracts it.
fn toggle(kb: &mut Kb, edges: &mut BTreeSet<Edge>, edge @ (a, b, w): Edge) {
    let verb = if edges.insert(edge) { "Tell" } else { "Retract" };
    edges.retain(|other| verb == "Tell" || *other != edge);
    kb.run(&format!("{verb}(e({a}, {b}, {w}))"));
}

/// A new edge, or with an index, one of those that are there.
fn change(weights: std::ops::Range<i64>) -> impl Strategy<Value = (Edge, Option<prop::sample::Index>)> {
    ((0..NODES, 0..NODES, weights), prop::option::weighted(0.35, any::<prop::sample::Index>()))
}

fn chosen(edges: &BTreeSet<Edge>, (new, old): (Edge, Option<prop::sample::Index>)) -> Edge {
    old.filter(|_| !edges.is_empty()).and_then(|at| edges.iter().nth(at.index(edges.len())).copied()).unwrap_or(new)
}

fn reached(edges: &BTreeSet<Edge>, from: i64) -> BTreeSet<i64> {
    let step =
        |known: BTreeSet<i64>| edges.iter().filter(|e| e.0 == from || known.contains(&e.0)).map(|e| e.1).collect();
    (0..NODES).fold(BTreeSet::new(), |known, _| step(known))
}

/// Each question about a node G, with whether it can bind G, and the value V of each of its solutions.
type Values = fn(&BTreeSet<Edge>, i64) -> Vec<i64>;
const QUESTIONS: [(&str, bool, Values); 7] = [
    ("e(G, _, V)", true, |edges, g| edges.iter().filter(|e| e.0 == g).map(|e| e.2).collect()),
    ("e(G, V, 1)", true, |edges, g| edges.iter().filter(|e| e.0 == g && e.2 == 1).map(|e| e.1).collect()),
    ("t(G, V)", true, |edges, g| reached(edges, g).into_iter().collect()),
    ("t(V, G)", true, |edges, g| (0..NODES).filter(|&v| reached(edges, v).contains(&g)).collect()),
    ("e(G, Y, W) & not t(Y, G) & V = W * 2", true, |edges, g| {
        edges.iter().filter(|e| e.0 == g && !reached(edges, e.1).contains(&g)).map(|e| e.2 * 2).collect()
    }),
    ("e(Y, _, V) & Y < G", false, |edges, g| edges.iter().filter(|e| e.0 < g).map(|e| e.2).collect()),
    ("t(G, Y) & V = count(Z : t(Y, Z))", true, |edges, g| {
        reached(edges, g).into_iter().map(|y| reached(edges, y).len() as i64).collect()
    }),
];

/// The mean is asked times 720720, and rounded.
fn folded(fold: &str, values: &[i64]) -> Option<String> {
    let (distinct, sum): (BTreeSet<i64>, i64) = (values.iter().copied().collect(), values.iter().sum());
    match fold {
        "count" => Some(distinct.len().to_string()),
        "sum" => Some(sum.to_string()),
        "mean" => (!values.is_empty())
            .then(|| ((sum * 720_720) as f64 / values.len() as f64).round() as i64)
            .map(|n| n.to_string()),
        "min" => distinct.first().map(i64::to_string),
        "max" => distinct.last().map(i64::to_string),
        _ => Some(format!("[{}]", Vec::from_iter(distinct.iter().map(i64::to_string)).join(","))),
    }
}

fn dijkstra(edges: &BTreeSet<Edge>) -> BTreeMap<i64, i64> {
    let mut settled = BTreeMap::new();
    let mut frontier = BTreeSet::from([(0, 0)]);
    while let Some((distance, node)) = frontier.pop_first() {
        if *settled.entry(node).or_insert(distance) == distance {
            let unsettled = edges.iter().filter(|e| e.0 == node && !settled.contains_key(&e.1));
            frontier.extend(unsettled.map(|e| (distance + e.2, e.1)));
        }
    }
    settled
}

/// The best path from 0, where every edge leads upward.
fn best_upward(edges: &BTreeSet<Edge>, to: i64, is_max: bool) -> Option<i64> {
    let ways = edges.iter().filter(|e| e.1 == to).filter_map(|e| Some(best_upward(edges, e.0, is_max)? + e.2));
    let ways = ways.chain((to == 0).then_some(0));
    if is_max { ways.max() } else { ways.min() }
}

const PATHS: [&str; 2] = [
    "Tell(path(0, 0)) Tell(path(Y, D + W) <- best(X, D) & e(X, Y, W)) Tell(best(Y, D) <- D = FOLD(E : path(Y, E)))",
    "Tell(path(Y, D) <- Y = 0 & D = 0 | best(X, C) & e(X, Y, W) & D = C + W) Tell(best(Y, FOLD(E + 0 : path(Y, E))) <- e(_, _, _) | 1 < 2)",
];

/// Nothing that rested on a worse value may remain.
fn check_paths(kb: &mut Kb, edges: &BTreeSet<Edge>, best: &BTreeMap<i64, i64>) {
    let row = |(node, distance): (i64, i64)| vec![node.to_string(), distance.to_string()];
    assert_eq!(rows(kb, "best(Y, D)"), best.clone().into_iter().map(row).collect(), "{}", kb.script);
    let paths = edges.iter().filter_map(|e| Some((e.1, best.get(&e.0)? + e.2))).chain([(0, 0)]);
    assert_eq!(rows(kb, "path(Y, D)"), paths.map(row).collect(), "{}", kb.script);
    assert!(kb.run("Why(best(Y, D))").explanation.iter().any(|step| step.told_at.is_some()));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn an_aggregate_has_the_value_of_its_definition(
        fold in select(&["count", "sum", "mean", "min", "max", "list"][..]),
        (question, binds, values) in select(&QUESTIONS[..]),
        steps in prop::collection::vec((change(-1..3), 0..8, 0..NODES), 1..30),
    ) {
        let value = format!("{fold}(V : {question})");
        let value = if fold == "mean" { format!("@round({value} * 720720)") } else { value };
        let mut kb = Kb::with(["t(X, Y) <- e(X, Y, _) | t(X, Z) & e(Z, Y, _)".to_owned(), format!("node(@between(0, {NODES} - 1))")]);
        kb.run(&format!("Tell(total(G, N) <- node(G) & N = {value}) Tell(bare(G, {value}) <- 1 < 2)"));
        let mut edges = BTreeSet::new();
        for (step, way, node) in steps {
            let edge = chosen(&edges, step);
            toggle(&mut kb, &mut edges, edge);
            let (asked, is_total, only) = match way {
                0 => ("total(G, N)".to_owned(), true, None),
                1 => (format!("G = {node} & total(G, N)"), true, Some(node)),
                2 => (format!("G = {node} & N = {value}"), true, Some(node)),
                3 if binds => ("bare(G, N)".to_owned(), false, None),
                4 => (format!("G = {node} & bare(G, N)"), !binds, Some(node)),
                _ => continue,
            };
            let groups = (0..NODES).filter(|&g| only.is_none_or(|only| g == only) && (is_total || !values(&edges, g).is_empty()));
            let expected = groups.filter_map(|g| Some(vec![g.to_string(), folded(fold, &values(&edges, g))?])).collect();
            prop_assert_eq!(rows(&mut kb, &asked), expected, "{}", kb.script);
            prop_assert!(!kb.run("Why()").explanation.is_empty());
        }
    }

    #[test]
    fn optional_is_a_left_join(steps in prop::collection::vec(change(0..2), 1..20)) {
        let body = "node(X) & optional e(X, Y, 0) & optional e(Y, Z, 1)";
        let (mut kb, mut edges) = (Kb::with([format!("node(@between(0, {NODES} - 1))"), format!("r(X, Y, Z) <- {body}")]), BTreeSet::new());
        for step in steps {
            let edge = chosen(&edges, step);
            toggle(&mut kb, &mut edges, edge);
            let after = |from: Option<i64>, kind| {
                let found: Vec<_> = edges.iter().filter(|e| Some(e.0) == from && e.2 == kind).map(|e| Some(e.1)).collect();
                if found.is_empty() { vec![None] } else { found }
            };
            let pairs = (0..NODES).flat_map(|x| after(Some(x), 0).into_iter().map(move |y| (x, y)));
            let expected: BTreeSet<_> = pairs.flat_map(|(x, y)| after(y, 1).into_iter().map(move |z| vec![Some(x), y, z])).collect();
            for question in [body, "r(X, Y, Z)"] {
                let found = rows(&mut kb, question).into_iter().map(|row| row.iter().map(|cell| cell.parse().ok()).collect());
                prop_assert_eq!(&found.collect::<BTreeSet<_>>(), &expected, "{}", kb.script);
            }
        }
    }

    #[test]
    fn recursive_min_is_dijkstra(rules in select(&PATHS[..]), steps in prop::collection::vec((change(0..6), any::<bool>()), 1..40)) {
        let (mut kb, mut edges) = (Kb::new(), BTreeSet::new());
        kb.run(&rules.replace("FOLD", "min"));
        for (step, asks) in steps {
            let edge = chosen(&edges, step);
            toggle(&mut kb, &mut edges, edge);
            if asks {
                check_paths(&mut kb, &edges, &dijkstra(&edges));
            }
        }
    }

    #[test]
    fn a_best_value_may_be_beaten(is_max: bool, steps in prop::collection::vec((change(-5..6), prop::bool::weighted(0.2)), 1..50)) {
        let (mut kb, mut edges) = (Kb::new(), BTreeSet::new());
        kb.run(&PATHS[0].replace("FOLD", if is_max { "max" } else { "min" }));
        for (step, asks) in steps {
            let (a, b, w) = chosen(&edges, step);
            toggle(&mut kb, &mut edges, (a.min(b), a.max(b) + i64::from(a == b), w));
            if asks {
                let best = (0..=NODES).filter_map(|node| Some((node, best_upward(&edges, node, is_max)?)));
                check_paths(&mut kb, &edges, &best.collect());
            }
        }
    }
}
