//! Unifiers against all small ground solutions, completion against its definition, and induction against small instances.

use crate::{Kb, seeded, solutions};
use mantra::Truth;
use proptest::prelude::*;
use proptest::sample::select;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Tree(String, Vec<Tree>);

type Values = BTreeMap<String, Tree>;

impl std::fmt::Display for Tree {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let args = Vec::from_iter(self.1.iter().map(Tree::to_string));
        if args.is_empty() { f.write_str(&self.0) } else { write!(f, "{}({})", self.0, args.join(",")) }
    }
}

impl Tree {
    fn read(text: &str) -> Tree {
        let mut open = vec![Tree(String::new(), Vec::new())];
        for piece in text.split_inclusive(['(', ',', ')']) {
            let name = piece.trim_end_matches(['(', ',', ')']);
            if !name.is_empty() {
                open.push(Tree(name.into(), Vec::new()));
            }
            if !piece.ends_with('(') && piece.len() > name.len() {
                let done = open.pop().unwrap();
                open.last_mut().unwrap().1.push(done);
            }
        }
        open.pop().unwrap()
    }

    fn is_variable(&self) -> bool {
        self.0.starts_with(|c: char| c == '_' || c.is_uppercase())
    }

    fn subtrees(&self) -> Vec<&Tree> {
        std::iter::once(self).chain(self.1.iter().flat_map(Tree::subtrees)).collect()
    }

    fn under(&self, values: &Values) -> Tree {
        values
            .get(&self.0)
            .map_or_else(|| Tree(self.0.clone(), self.1.iter().map(|arg| arg.under(values)).collect()), Tree::clone)
    }

    /// `c` is commutative, `m` associative too, and `o` also has the unit `e`.
    fn flat(&self) -> Tree {
        let name = &self.0[..];
        let mut args = Vec::new();
        for arg in self.1.iter().map(Tree::flat) {
            if matches!(name, "m" | "o") && arg.0 == name {
                args.extend(arg.1)
            } else if name != "o" || arg.0 != "e" {
                args.push(arg)
            }
        }
        if matches!(name, "c" | "m" | "o") {
            args.sort();
        }
        if name == "o" && args.len() < 2 { args.pop().unwrap_or(Tree::read("e")) } else { Tree(name.into(), args) }
    }

    fn matches(&self, other: &Tree, values: &mut Values) -> bool {
        if self.is_variable() {
            return values.entry(self.0.clone()).or_insert_with(|| other.clone()) == other;
        }
        self.0 == other.0 && self.1.iter().zip(&other.1).all(|(a, b)| a.matches(b, values))
    }

    /// All that one step makes of it.
    fn steps(&self, rules: &[[Tree; 2]]) -> Vec<Tree> {
        let at_root = rules.iter().filter_map(|[left, right]| {
            Some(Values::new()).and_then(|mut own| left.matches(self, &mut own).then(|| right.under(&own)))
        });
        let inside = (0..self.1.len()).flat_map(|at| {
            self.1[at]
                .steps(rules)
                .into_iter()
                .map(move |arg| Tree(self.0.clone(), [&self.1[..at], &[arg], &self.1[at + 1..]].concat()))
        });
        at_root.chain(inside).collect()
    }

    fn normal(&self, rules: &[[Tree; 2]]) -> Tree {
        self.steps(rules).first().map_or_else(|| self.clone(), |next| next.normal(rules))
    }
}

fn tree(
    leaves: &'static [&str],
    functions: &'static [(&str, usize)],
    depth: u32,
) -> impl Strategy<Value = Tree> + Clone {
    let node = move |inner: BoxedStrategy<Tree>| {
        (select(functions), [inner.clone(), inner])
            .prop_map(|((name, arity), args)| Tree(name.into(), args[..arity].to_vec()))
    };
    select(leaves).prop_map(Tree::read).prop_recursive(depth, 6, 2, node)
}

fn variables<'t>(trees: impl IntoIterator<Item = &'t Tree>) -> Vec<String> {
    let mut all = Vec::new();
    for own in trees.into_iter().flat_map(Tree::subtrees).filter(|own| own.is_variable()) {
        if !all.contains(&own.0) {
            all.push(own.0.clone());
        }
    }
    all
}

fn assignments(variables: &[String], values: &[Tree]) -> Vec<Values> {
    variables.iter().fold(vec![Values::new()], |all, name| {
        all.iter()
            .flat_map(|own| {
                values.iter().map(move |value| own.clone().into_iter().chain([(name.clone(), value.clone())]).collect())
            })
            .collect()
    })
}

const LAWS: [&str; 6] = [
    "c(X, Y) == c(Y, X)",
    "m(X, Y) == m(Y, X)",
    "m(X, m(Y, Z)) == m(m(X, Y), Z)",
    "o(X, Y) == o(Y, X)",
    "o(o(X, Y), Z) == o(X, o(Y, Z))",
    "o(e, X) == X",
];
const MODULO: [&[(&str, usize)]; 4] = [
    &[("m", 2), ("m", 2), ("f", 1)],
    &[("o", 2), ("o", 2), ("f", 1)],
    &[("c", 2), ("m", 2)],
    &[("o", 2), ("m", 2), ("c", 2)],
];
const ARITHMETIC: [&str; 5] = [
    "nat :s= z0 | s(nat)",
    "plus(z0, Y) == Y",
    "plus(s(X), Y) == s(plus(X, Y))",
    "twice(z0) == z0",
    "twice(s(X)) == s(s(twice(X)))",
];
const OPERATIONS: &[(&str, usize)] = &[("s", 1), ("plus", 2), ("plus", 2), ("twice", 1)];

fn value(tree: &Tree) -> usize {
    let sum: usize = tree.1.iter().map(value).sum();
    match &tree.0[..] {
        "s" => sum + 1,
        "twice" => 2 * sum,
        _ => sum,
    }
}

fn numerals() -> Vec<Tree> {
    std::iter::successors(Some(Tree::read("z0")), |own| Some(Tree("s".into(), vec![own.clone()]))).take(5).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn unifiers_unify_and_cover_the_ground_solutions([left, right] in select(&MODULO[..]).prop_flat_map(|own| [(); 2].map(|()| tree(&["X", "Y", "Z", "X", "a", "b"], own, 2)))) {
        let (mut kb, names) = (Kb::with(LAWS), variables([&left, &right]));
        let unifies = |values: &Values| left.under(values).flat() == right.under(values).flat();
        let small = ["a", "b", "e", "f(a)", "m(a,b)", "o(a,b)", "o(a,a)", "m(a,a)", "c(a,b)"].map(Tree::read);
        let (mut covered, mut is_whole) = (BTreeSet::new(), true);
        for row in solutions(&kb.run(&format!("Solve({left} == {right})"))).into_keys() {
            let unifier: Values = names.iter().cloned().zip(row.iter().map(|own| Tree::read(own))).collect();
            prop_assert!(unifies(&unifier), "{:?} in\n{}", row, kb.script);
            let open = variables(unifier.values());
            is_whole &= open.len() < 4;
            let instances = assignments(&open[..open.len().min(3)], &small).into_iter();
            covered.extend(instances.map(|own| Vec::from_iter(unifier.values().map(|value| value.under(&own).flat()))));
        }
        for values in assignments(&names, &small).into_iter().filter(|own| is_whole && unifies(own)) {
            prop_assert!(covered.contains(&Vec::from_iter(values.values().map(Tree::flat))), "{:?} in\n{}", values, kb.script);
        }
    }

    #[test]
    fn a_completed_system_converges_and_proves_its_equations(equations in prop::collection::vec([(); 2].map(|()| tree(&["X", "Y", "a", "b"], &[("f", 1), ("g", 1), ("h", 2)], 2)), 1..4)) {
        let mut kb = Kb::within(Duration::from_millis(100));
        equations.iter().for_each(|[left, right]| drop(kb.run(&format!("Tell({left} == {right})"))));
        let outcome = kb.attempt("Complete()");
        let rules: Vec<[Tree; 2]> = outcome.output.iter().map(|line| line["Rule: ".len()..].split_once(" == ").map(|(left, right)| [left, right].map(Tree::read)).unwrap()).collect();
        if outcome.value != Some(Truth::True) {
            return Ok(());
        }
        prop_assert!(equations.iter().all(|[left, right]| left.normal(&rules) == right.normal(&rules)), "in\n{}", kb.script);
        // An overlap is an instance of a left side by parts of left sides.
        let parts: BTreeSet<Tree> = rules.iter().flat_map(|rule| rule[0].subtrees()).cloned().collect();
        for [left, right] in &rules {
            prop_assert!(right.steps(&rules).is_empty() && left.steps(&rules).len() == 1, "in\n{}", kb.script);
            for peak in assignments(&variables([left]), &Vec::from_iter(parts.clone())).iter().take(400).map(|own| left.under(own)) {
                prop_assert_eq!(BTreeSet::from_iter(peak.steps(&rules).iter().map(|own| own.normal(&rules))).len(), 1, "{} in\n{}", peak, kb.script);
            }
        }
    }

    #[test]
    fn narrowing_finds_each_way_to_a_number(sum in tree(&["X", "Y", "z0"], OPERATIONS, 3), total in select(numerals())) {
        let (mut kb, names) = (Kb::with(ARITHMETIC), variables([&sum]));
        let ways = assignments(&names, &numerals()).into_iter().filter(|own| value(&sum.under(own)) == value(&total));
        let expected: BTreeSet<Vec<String>> = ways.map(|own| names.iter().map(|name| own[name].to_string()).collect()).collect();
        let outcome = kb.run(&format!("Solve({sum} == {total})"));
        prop_assert_eq!((outcome.complete, solutions(&outcome).into_keys().collect()), (true, expected), "in\n{}", kb.script);
    }

    #[test]
    fn induction_proves_nothing_that_an_instance_refutes([left, right] in [(); 2].map(|()| tree(&["X", "Y", "X", "z0"], OPERATIONS, 2))) {
        let mut kb = Kb::within(Duration::from_millis(100));
        ARITHMETIC.iter().for_each(|own| drop(kb.run(&format!("Tell({own})"))));
        let holds = assignments(&["X".into(), "Y".into()], &numerals()).iter().all(|own| value(&left.under(own)) == value(&right.under(own)));
        let found = kb.attempt(&format!("Prove(!V X:nat, Y:nat {left} == {right})"));
        prop_assert!(found.error.is_none() && (found.value.is_none() || (holds && found.value == Some(Truth::True))), "in\n{}", kb.script);
    }
}
