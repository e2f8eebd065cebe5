//! A base that has been changed and asked at random, against a fresh one with the same sentences, and
//! rewritten rules against the same rules left alone. The graphs are large enough for ranks, batches and factoring to matter.

use crate::{Kb, Solutions, seeded};
use mantra::Truth;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use std::collections::BTreeSet;

/// Spellings of closures and equivalences over `e` and `f`, which may be mixed freely.
const RECURSIONS: [&str; 25] = [
    "t(X, Y) <- e(X, Y)",
    "t(X, Y) <- f(Y, X)",
    "t(X, Z) <- t(X, Y) & e(Y, Z)",
    "t(X, Z) <- e(X, Y) & t(Y, Z)",
    "t(X, Z) <- t(X, Y) & f(Y, Z)",
    "t(X, Z) <- f(X, Y) & t(Y, Z) & not stop(Y)",
    "t(X, Z) <- t(X, Y) & t(Y, Z)",
    "t(X, Z) <- t(Y, Z) & t(X, Y) & X != Z",
    "t(X, Z) <- t(X, Y) & t(Y, Z) & not stop(Y)",
    "t(X, Z) <- t(X, Y) & e(Y, Z) & X != Z",
    "t(X, Z) <- e(X, Y) & t(Y, Z) & X != Z",
    "t(X, Z) <- t(X, Y) & f(Y, Z) & stop(X)",
    "t(Y, Z) <- t(X, Y) & t(X, Z)",
    "t(X, Y) <- t(Y, X)",
    "t(X, X) <- stop(X)",
    "t(X, X) <- e(X, _) | e(_, X)",
    "t(X, Z) <- f(X, Y) & (Y = Z | t(Y, Z))",
    "t(X, Z) <- e(X, Y) & u(Z, Y)",
    "u(Y, X) <- t(X, Y)",
    "u(X, Z) <- u(X, Y) & t(Z, Y) & Z < 4",
    "t(X, W) <- e(X, Y) & t(Y, Z) & f(Z, W)",
    "t(X, W) <- f(X, Y) & t(Y, Z) & t(Z, W)",
    "t(Z, W) <- f(Y, X) & t(Y, Z) & t(X, W) & Z != W",
    "u(X, W) <- t(Y, Z) & u(Z, W) & f(X, Y) & not stop(W)",
    "t(X, Z) <- (e(X, Y) | u(X, Y)) & (f(Y, Z) | t(Y, Z))",
];

/// Rules above those, through `not`, arithmetic and terms.
const CONSUMERS: [&str; 11] = [
    "v(X, Y) <- e(X, Y) & not t(Y, X)",
    "v(X, Z) <- v(X, Y) & t(Y, Z) & not u(X, Z)",
    "v(X, Y) <- t(X, Y) & not (t(X, Z) & Z > Y)",
    "v(X, Y) <- f(X, Y) & not (e(Y, Z) & not t(X, Z))",
    "v(X, Y) <- t(X, Y) & (X < Y | stop(X) & not stop(Y))",
    "v(X, N) <- e(X, Y) & v(Y, M) & N = M + 1 & N < 9",
    "w(X, Y) <- t(X, Y) & not v(X, Y)",
    "w(X, Y) <- t(X, Z) & t(Z, Y) & t(Y, X) & not (v(X, Z) | f(Z, _))",
    "w(X, Y) <- stop(X) & not v(Y, _) & e(_, Y)",
    "w(X, _) <- stop(X) & t(X, X)",
    "~t(X, Y) <- v(Y, X)",
];

const NODES: usize = 7;

fn fact() -> impl Strategy<Value = String> {
    (0..20, 0..NODES, 0..NODES).prop_map(|(kind, a, b)| match kind {
        0..10 => format!("e({a}, {b})"),
        10..15 => format!("f({a}, {b})"),
        15..18 => format!("stop({a})"),
        _ => format!("t({a}, {b})"),
    })
}

fn question(predicates: &'static [&'static str]) -> impl Strategy<Value = String> {
    let forms = &["P(X, Y)", "P(A, Y)", "P(A, Y)", "P(X, B)", "P(X, B)", "P(A, B)", "P(X, X)", "stop(X) & P(X, Y)"][..];
    (select(forms), select(predicates), 0..NODES, 0..NODES).prop_map(|(form, name, a, b)| {
        form.replace('P', name).replace('A', &a.to_string()).replace('B', &b.to_string())
    })
}

/// A sentence is told if it is not there, and otherwise retracted.
#[derive(Clone, Debug)]
enum Step {
    Toggle(String),
    Retract(Index),
    Ask(String),
    Why(String),
}

fn step() -> impl Strategy<Value = Step> {
    let question = || question(&["t", "t", "u", "v", "w"]);
    prop_oneof![
        8 => fact().prop_map(Step::Toggle),
        1 => select([&RECURSIONS[..], &CONSUMERS].concat()).prop_map(|rule| Step::Toggle(rule.to_owned())),
        5 => any::<Index>().prop_map(Step::Retract),
        9 => question().prop_map(Step::Ask),
        3 => question().prop_map(Step::Why),
    ]
}

/// Each step of a `Why` must cite what is told now, and without `not`, the cited sentences must do alone.
fn check_why(kb: &mut Kb, told: &[String], question: &str, expected: &Solutions) -> Result<(), TestCaseError> {
    let outcome = kb.run(&format!("Why({question})"));
    prop_assert_eq!(&crate::solutions(&outcome), expected, "{}", kb.script);
    let steps = outcome.explanation.iter().take_while(|step| step.text != "against it:" && step.text != "match 2");
    let line = |(source, _): &(String, u32)| kb.script.lines().nth(source.parse().unwrap()).unwrap();
    let cited: Vec<&str> =
        steps.filter_map(|step| step.told_at.as_ref()).map(line).map(|tell| &tell[5..tell.len() - 1]).collect();
    prop_assert!(cited.iter().all(|sentence| told.iter().any(|own| own == sentence)), "{}", kb.script);
    if !expected.is_empty() && !cited.iter().any(|sentence| sentence.contains("not")) {
        prop_assert!(Kb::with(&cited).value(question).holds(), "{:?} in\n{}", cited, kb.script);
    }
    Ok(())
}

type Pairs = BTreeSet<[usize; 2]>;

/// The rows of `t`, computed whole from rules that are left as they are.
fn unrewritten(facts: &BTreeSet<String>, rules: &[&str]) -> Pairs {
    let mut kb = Kb::with(facts);
    for rule in rules {
        let variables: Vec<char> = "XYZW".chars().filter(|&variable| rule.contains(variable)).collect();
        // As a guard, this keeps each rule from being seen as transitive.
        let guard: Vec<String> = variables.iter().map(|variable| format!("not never({variable})")).collect();
        kb.run(
            &format!("Tell({rule} & {})", guard.join(" & ")).replace("<- e(X, _) | e(_, X)", "<- (e(X, _) | e(_, X))"),
        );
    }
    kb.solutions("t(X, Y)").into_keys().map(|row| [0, 1].map(|at| row[at].parse().unwrap())).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_changed_base_answers_like_a_fresh_one(
        facts in prop::collection::btree_set(fact(), 4..24),
        recursions in subsequence(RECURSIONS[1..].to_vec(), 1..5),
        consumers in subsequence(CONSUMERS.to_vec(), 0..6),
        steps in prop::collection::vec(step(), 40),
    ) {
        let rules = [RECURSIONS[0]].into_iter().chain(recursions).chain(consumers).map(String::from);
        let mut told: Vec<String> = facts.into_iter().chain(rules).collect();
        let mut kb = Kb::with(&told);
        for step in steps {
            match step {
                Step::Toggle(sentence) if !told.contains(&sentence) => {
                    kb.run(&format!("Tell({sentence})"));
                    told.push(sentence);
                }
                Step::Toggle(sentence) => {
                    kb.run(&format!("Retract({sentence})"));
                    told.retain(|own| *own != sentence);
                }
                Step::Retract(at) => {
                    let facts: Vec<usize> = (0..told.len()).filter(|&at| !told[at].contains("<-")).collect();
                    if !facts.is_empty() {
                        kb.run(&format!("Retract({})", told.remove(*at.get(&facts))));
                    }
                }
                Step::Ask(question) => {
                    prop_assert_eq!(kb.solutions(&question), Kb::with(&told).solutions(&question), "{}", kb.script);
                }
                Step::Why(question) => check_why(&mut kb, &told, &question, &Kb::with(&told).solutions(&question))?,
            }
        }
    }

    #[test]
    fn rewriting_a_recursion_keeps_its_answers(
        facts in prop::collection::btree_set(fact(), 3..14),
        mut rules in subsequence(RECURSIONS[1..].to_vec(), 1..5),
    ) {
        rules.push(RECURSIONS[0]);
        let pairs = unrewritten(&facts, &rules);
        let mut kb = Kb::with(facts.iter().map(String::as_str).chain(rules));
        for node in 0..NODES {
            for (end, question) in [format!("t({node}, Y)"), format!("t(X, {node})")].iter().enumerate() {
                let rows = pairs.iter().filter(|pair| pair[end] == node).map(|pair| (vec![pair[1 - end].to_string()], false));
                prop_assert_eq!(kb.solutions(question), rows.collect::<Solutions>(), "{}", kb.script);
            }
            let pair = [node, node * 3 % NODES];
            prop_assert_eq!(kb.value(&format!("t({}, {})", pair[0], pair[1])).holds(), pairs.contains(&pair), "{}", kb.script);
        }
        prop_assert_eq!(kb.solutions("t(X, Y)").len(), pairs.len(), "{}", kb.script);
    }
}

/// Many subgoals that walk one chain for one answer each stop being factored midway.
#[test]
fn subgoals_come_to_share_their_work() {
    let chain = (0..600).map(|node| format!("up({node}, {})", node + 1));
    let mut kb = Kb::with(chain.chain(["root(600, 600)", "root(X, R) <- up(X, Y) & root(Y, R)"].map(String::from)));
    assert_eq!(
        kb.solutions("up(X, _) & root(X, R)"),
        (0..600).map(|node| (vec![node.to_string(), "600".into()], false)).collect()
    );
    kb.run("Retract(up(300, 301))");
    assert_eq!(kb.solutions("up(X, _) & root(X, _)").len(), 299);
    assert_eq!(kb.value("root(0, _)"), Truth::Neither);
}
