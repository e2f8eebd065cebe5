//! Cases against the definition by reduct, Abduce against every subset, and Plan against a breadth-first search.

use crate::{Kb, seeded, truth};
use proptest::prelude::*;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// A set of these is a number with a bit for each.
const LITERALS: [&str; 6] = ["p(1)", "p(2)", "p(3)", "q", "r", "~r"];
const ALL: u32 = 1 << LITERALS.len();

#[derive(Clone, Debug)]
struct Rule {
    heads: u32,
    is_choice: bool,
    positive: u32,
    negative: u32,
    /// In a constraint: which aggregate over `p`, which comparison, and the number.
    aggregate: Option<(usize, usize, u32)>,
}

const FOLDS: [&str; 4] = ["count", "sum", "min", "max"];
const COMPARISONS: [&str; 6] = ["<", "<=", "=", "!=", ">=", ">"];

fn members(set: u32) -> impl Iterator<Item = &'static str> {
    LITERALS.into_iter().zip(0..).filter(move |own| set >> own.1 & 1 == 1).map(|own| own.0)
}

fn line(word: &str, set: u32) -> String {
    format!("{word}: {}", if set == 0 { "nothing".into() } else { Vec::from_iter(members(set)).join(" & ") })
}

fn fold(which: usize, set: u32) -> Option<u32> {
    let values = || (1..=3).filter(|value| set >> (value - 1) & 1 == 1);
    [Some(values().count() as u32), Some(values().sum()), values().min(), values().max()][which]
}

impl Rule {
    fn body(&self) -> String {
        let aggregate = self
            .aggregate
            .map(|(fold, how, number)| format!("{}(X : p(X)) {} {number}", FOLDS[fold], COMPARISONS[how]));
        let parts =
            members(self.positive).map(String::from).chain(members(self.negative).map(|own| format!("not {own}")));
        Vec::from_iter(parts.chain(aggregate).chain(["1 = 1".into()])).join(" & ")
    }

    fn text(&self) -> String {
        format!(
            "{}{} <- {}",
            if self.is_choice { "maybe " } else { "" },
            Vec::from_iter(members(self.heads)).join(" | "),
            self.body()
        )
    }

    /// The positive part is read in `set`, and the rest in `case`.
    fn applies(&self, set: u32, case: u32) -> bool {
        let compare = |(which, how, n): (usize, usize, u32)| {
            fold(which, case).is_some_and(|v| [v < n, v <= n, v == n, v != n, v >= n, v > n][how])
        };
        self.positive & !set == 0 && self.negative & case == 0 && self.aggregate.is_none_or(compare)
    }
}

fn few() -> impl Strategy<Value = u32> {
    prop::collection::vec(0..LITERALS.len(), 0..=2).prop_map(|bits| bits.into_iter().fold(0, |set, bit| set | 1 << bit))
}

fn rule() -> impl Strategy<Value = Rule> {
    (few(), any::<bool>(), few(), few(), any::<bool>(), prop::option::of((0..4usize, 0..6usize, 0..5u32))).prop_map(
        |(heads, is_choice, positive, negative, negates, aggregate)| Rule {
            heads,
            is_choice: is_choice && heads.count_ones() == 1,
            positive,
            negative: if negates { negative } else { 0 },
            aggregate: aggregate.filter(|_| heads == 0),
        },
    )
}

/// With `assumed`, the choices are just those.
fn cases(rules: &[Rule], assumed: Option<u32>) -> Vec<u32> {
    let is_model = |set: u32, case: u32| {
        let binds = |rule: &&Rule| !rule.is_choice || rule.heads & assumed.unwrap_or(case) != 0;
        rules.iter().filter(binds).all(|rule| !rule.applies(set, case) || rule.heads & set != 0)
    };
    let is_least = |case: u32| !(0..ALL).any(|set| set & !case == 0 && set != case && is_model(set, case));
    (0..ALL).filter(|&case| case >> 4 != 3 && is_model(case, case) && is_least(case)).collect()
}

/// A choice that never applies makes each predicate open, and each constraint is made to read one.
fn base(rules: &[Rule]) -> Kb {
    let opened = members(ALL - 1).chain(["never"]).map(|own| format!("maybe {own} <- 1 = 2"));
    Kb::with(opened.chain(rules.iter().map(|rule| rule.text() + if rule.heads == 0 { " & not never" } else { "" })))
}

fn sorted(lines: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    lines
}

#[derive(Clone, Debug)]
struct Action {
    condition: Rule,
    retracted: u32,
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn cases_are_the_answer_sets(rules in prop::collection::vec(rule(), 1..9), which in 0..4usize) {
        let (mut kb, all) = (base(&rules), cases(&rules, None));
        prop_assert_eq!(sorted(kb.run("Cases()").output), sorted(all.iter().map(|&own| line("Case", own))), "in\n{}", kb.script);
        let shown: BTreeSet<u32> = all.iter().map(|own| own & 0b1111).collect();
        prop_assert_eq!(sorted(kb.run("Cases(p(_) | q)").output), sorted(shown.iter().map(|&own| line("Case", own))), "in\n{}", kb.script);
        let values = || all.iter().filter_map(|&own| fold(which, own));
        for (word, best) in [("least", values().min()), ("most", values().max())] {
            let expected = all.iter().filter(|&&own| best.is_some() && fold(which, own) == best).map(|&own| line("Case", own));
            prop_assert_eq!(sorted(kb.run(&format!("Cases({word} = {}(X : p(X)))", FOLDS[which])).output), sorted(expected), "in\n{}", kb.script);
        }
        let always = |bit: u32| all.iter().all(|own| own >> bit & 1 == 1);
        prop_assert_eq!(kb.run("Why(r)").value, (!all.is_empty()).then(|| truth(always(4), always(5))), "in\n{}", kb.script);
        let certain = fold(which, all.first().copied().unwrap_or(0)).filter(|&first| !all.is_empty() && all.iter().all(|&own| fold(which, own) == Some(first)));
        let found = kb.solutions(&format!("N = {}(X : p(X))", FOLDS[which]));
        prop_assert_eq!(Vec::from_iter(found.into_keys().flatten()), Vec::from_iter(certain.map(|own| own.to_string())), "in\n{}", kb.script);
    }

    #[test]
    fn settled_rules_change_no_case(rules in prop::collection::vec(rule(), 1..8)) {
        // Only what the rules themselves leave open is listed, and a conflict among the rest is set aside.
        let rules: Vec<Rule> = rules.into_iter().filter(|own| own.heads & 0b100000 == 0 && own.heads != 0).collect();
        let (mut kb, all) = (Kb::with(rules.iter().map(Rule::text).chain(["r <- r".into()])), cases(&rules, None));
        prop_assert_eq!(kb.run("Cases()").output.len(), all.len(), "in\n{}", kb.script);
        if !all.is_empty() {
            prop_assert_eq!(kb.value("r").holds(), all.iter().all(|own| own >> 4 & 1 == 1), "in\n{}", kb.script);
        }
    }

    #[test]
    fn abduction_gives_the_least_sets(mut rules in prop::collection::vec(rule(), 1..7), open in 0..ALL, goal in rule()) {
        rules.extend((0..6).filter(|bit| open >> bit & 1 == 1).map(|bit| Rule { heads: 1 << bit, is_choice: true, positive: 0, negative: 0, aggregate: None }));
        let enough: Vec<u32> = (0..ALL).filter(|&set| cases(&rules, Some(set)).iter().any(|&case| goal.applies(case, case))).collect();
        let least = enough.iter().filter(|&&set| !enough.iter().any(|&other| other != set && other & !set == 0));
        let mut kb = base(&rules);
        let found = kb.run(&format!("Abduce({})", goal.body())).output;
        prop_assert!(found.is_sorted_by_key(|own| own.matches('&').count()));
        prop_assert_eq!(sorted(found), sorted(least.map(|&own| line("Assume", own))), "in\n{}", kb.script);
    }

    #[test]
    fn plans_are_shortest(
        start in 0..ALL,
        actions in prop::collection::vec((rule(), few()).prop_map(|(condition, retracted)| Action { condition, retracted }), 2..10),
        (goal, forbidden, is_tried) in (rule(), rule(), any::<bool>()),
    ) {
        let mut kb = Kb::with(members(start).map(String::from).chain([format!("done <- {}", goal.body()), format!("<- {}", forbidden.body())]));
        for (Action { condition, retracted }, number) in actions.iter().zip(0..) {
            let changes = members(*retracted).map(|own| format!("Retract({own}), ")).chain(members(condition.heads).map(|own| format!("Tell({own}), ")));
            kb.run(&format!("Tell(a{number} :p= {} ==> {}Halt())", condition.body(), String::from_iter(changes)));
        }
        // A production that tells a rule cannot be grounded.
        is_tried.then(|| kb.run("Tell(never :p= 1 = 2 ==> Tell(s <- q))"));
        let is_allowed = |state: u32| !forbidden.applies(state, state) || forbidden.applies(start, start);
        let after = |state: u32, own: &Action| Some(state & !own.retracted | own.condition.heads).filter(|&next| own.condition.applies(state, state) && is_allowed(next));
        let (mut distances, mut pending) = (BTreeMap::from([(start, 0)]), VecDeque::from([start]));
        while let Some(state) = pending.pop_front() {
            for next in actions.iter().filter_map(|own| after(state, own)) {
                if !distances.contains_key(&next) {
                    distances.insert(next, distances[&state] + 1);
                    pending.push_back(next);
                }
            }
        }
        let shortest = distances.iter().filter(|own| goal.applies(*own.0, *own.0)).map(|own| *own.1).min();
        for option in ["no", "yes"] {
            let outcome = kb.run(&format!("Plan(done, shortest = {option})"));
            let end = outcome.output.iter().try_fold(start, |state, step| after(state, &actions[step["Step: a".len()..].parse::<usize>().unwrap()]));
            prop_assert_eq!(outcome.value, Some(truth(shortest.is_some(), false)), "in\n{}", kb.script);
            prop_assert_eq!(end.is_some_and(|end| goal.applies(end, end)), shortest.is_some(), "in\n{}", kb.script);
            prop_assert!(option == "no" || outcome.output.len() == shortest.unwrap_or(0), "in\n{}", kb.script);
        }
        if shortest.is_some() {
            kb.run("Apply()");
            prop_assert!(kb.value("done").holds());
        }
    }

    #[test]
    fn large_weights_are_summed_exactly(weights in prop::collection::vec(-9_000_000..90_000_000i64, 26), bound in 0..400_000_000i64, free in 0..20usize) {
        let mut kb = Kb::with(weights.iter().zip(0..).map(|(weight, item)| format!("weight({item}, {weight})")));
        kb.run(&format!("Tell(maybe in(I) <- weight(I, _)) Tell(<- sum(W : in(I) & weight(I, W)) > {bound})"));
        kb.run(&format!("Tell(<- in(I) & I >= {free} + 6) Tell(<- weight(I, _) & I < {free} & I mod 2 = 0 & not in(I)) Tell(<- in(I) & I < {free} & I mod 2 = 1)"));
        let fixed: i64 = weights[..free].iter().step_by(2).sum();
        let fits = (0..64).filter(|set| fixed + (0..6).filter(|bit| set >> bit & 1 == 1).map(|bit| weights[free + bit]).sum::<i64>() <= bound);
        prop_assert_eq!(kb.run("Cases()").output.len(), fits.count());
    }
}
