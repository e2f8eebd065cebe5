//! `Repair` against trying every subset of the sentences on a fresh base.

use crate::{Kb, seeded};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use std::collections::BTreeSet;

const FACTS: &[&str] = &[
    "p(a)",
    "~p(a)",
    "p(b)",
    "q(a)",
    "~q(a)",
    "q(b)",
    "r(a)",
    "~r(a)",
    "r(b)",
    "s(a)",
    "~s(a)",
    "~s(b)",
    "t(a)",
    "e(a, b)",
    "e(a, c)",
    "e(b, b)",
    "e(a, a)",
    "w(a, 2)",
    "w(b, 3)",
    "w(c, -1)",
    "p(a) | q(a)",
    "~p(a) | r(a)",
];
/// No choice of these has a cycle through `not` or an aggregate.
const RULES: &[&str] = &[
    "q(X) <- p(X)",
    "r(X) <- q(X) & e(X, Y)",
    "~r(X) <- p(X) & not q(X)",
    "s(X) <- e(X, Y) & not r(Y)",
    "~s(X) <- q(X) | t(X)",
    "e(X, Z) <- e(X, Y) & e(Y, Z)",
    "t(X) <- p(X) & count(Y : e(X, Y)) < 2",
    "~t(X) <- w(X, N) & N = max(M : w(_, M))",
];
const HYBRIDS: &[&str] = &[
    "p :c< u",
    "u :c< ~v",
    "r :c< v",
    "v :c= !E e:[p]",
    "q :c< ~u",
    "h :h= p -> f",
    "h :h= q -/> f",
    "h :h= q -> p",
    "h :h= p -/> f",
    "h :h= r -> f",
];
const CONSTRAINTS: &[&str] = &[
    "<- e(X, A) & e(X, B) & A != B",
    "<- p(X) & q(X)",
    "<- p(X) & not q(X)",
    "<- r(X) & (s(X) | t(X))",
    "<- q(X) & not s(X) & not r(X)",
    "<- count(X : p(X) | q(X)) > 1",
    "<- count([X, Y] : e(X, Y)) = 2",
    "<- sum(N : w(_, N)) > 2",
    "<- sum(N : w(_, N)) < 2 & p(a)",
    "<- min(N : w(_, N)) < 3 & q(X)",
    "<- f(X) & s(X)",
    "<- q(X) & not f(X)",
    "<- u(X) & t(X)",
];

fn bare(text: &str) -> String {
    text.replace([' ', '(', ')'], "")
}

/// The sentence, whether it is a fact, and its trust, where 0 is `always`.
type Trusted = (&'static str, bool, u32);

fn sentences(
    pool: &'static [&'static str],
    sizes: std::ops::RangeInclusive<usize>,
    is_fact: bool,
) -> impl Strategy<Value = Vec<Trusted>> {
    (subsequence(pool, sizes), prop::collection::vec(select(&[1, 1, 1, 1, 2, 2, 3, 5, 0][..]), 9)).prop_map(
        move |(texts, trusts)| texts.into_iter().zip(trusts).map(|(text, trust)| (text, is_fact, trust)).collect(),
    )
}

fn is_consistent(kb: &mut Kb) -> bool {
    kb.run("Conflicts()").output == ["Conflicts: none"]
}

fn check(told: &[Trusted], constraints: &[&str]) {
    let mut kb = Kb::with(constraints.iter().copied().chain(told.iter().map(|own| own.0)));
    for (text, _, trust) in told {
        let text = if text.contains("<-") { format!("({text})") } else { text.to_string() };
        kb.run(&format!("Trust({text}, {})", if *trust == 0 { "always".into() } else { trust.to_string() }));
    }
    let members = |subset: u32| told.iter().zip(0..).filter(move |own| subset >> own.1 & 1 == 1).map(|own| own.0);
    let cost = |subset: u32| {
        [false, true].map(|facts| members(subset).filter(|own| own.1 == facts).map(|own| own.2).sum::<u32>())
    };
    let mut subsets: Vec<u32> = (0..1 << told.len()).filter(|&subset| members(subset).all(|own| own.2 > 0)).collect();
    subsets.sort_by_key(|&subset| cost(subset));
    let mut cheapest = Vec::<u32>::new();
    for subset in subsets {
        if cheapest.first().is_some_and(|&first| cost(first) < cost(subset)) {
            break;
        }
        let kept = constraints.iter().copied().chain(members(!subset).map(|own| own.0));
        if is_consistent(&mut Kb::with(kept.chain(["anything"]))) {
            cheapest.push(subset);
        }
    }
    let outcome = kb.run("Repair()");
    let all = cheapest.iter().fold(!0, |all, own| all & own);
    let some = cheapest.iter().fold(0, |some, own| some | own);
    let lines =
        |word: &'static str, subset: u32| members(subset).map(move |own| bare(&format!("{word}: Retract({})", own.0)));
    let expected: BTreeSet<String> = match cheapest[..] {
        [] => [].into(),
        [0] => [bare("Conflicts: none")].into(),
        _ => lines("Repair", all).chain(lines("Tie", some & !all)).collect(),
    };
    assert_eq!(outcome.output.iter().map(|line| bare(line)).collect::<BTreeSet<_>>(), expected, "in\n{}", kb.script);
    assert_eq!(outcome.value.is_some(), cheapest.is_empty(), "in\n{}", kb.script);
    if let Some(&first) = cheapest.first() {
        kb.run("Apply()");
        for own in members(first & !all) {
            drop(kb.run(&format!("Retract({})", own.0)));
        }
        assert!(is_consistent(&mut kb), "in\n{}", kb.script);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn among_facts(facts in sentences(FACTS, 5..=9, true), constraints in subsequence(CONSTRAINTS, 1..=4)) {
        check(&facts, &constraints);
    }

    #[test]
    fn through_rules(facts in sentences(FACTS, 4..=7, true), rules in sentences(RULES, 1..=3, false), constraints in subsequence(CONSTRAINTS, 0..=3)) {
        check(&[facts, rules].concat(), &constraints);
    }

    #[test]
    fn through_frames_and_nets(
        facts in sentences(&FACTS[..17], 3..=5, true),
        rules in sentences(&RULES[..2], 0..=1, false),
        hybrids in sentences(HYBRIDS, 2..=4, false),
        constraints in subsequence(&CONSTRAINTS[9..], 0..=2),
    ) {
        check(&[facts, rules, hybrids].concat(), &constraints);
    }
}
