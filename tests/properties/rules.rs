//! Random stratified programs, under random Tells and Retracts, against a naive fixpoint over all
//! ground instances.

use crate::{Kb, Solutions, seeded, sign};
use proptest::prelude::*;
use std::collections::BTreeSet;

const CONSTANTS: usize = 3;
/// Predicate `n` lies in stratum `n / 2`.
const PREDICATES: usize = 5;

/// Arguments below [`CONSTANTS`] are numbers, and the three after are the variables X, Y and Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal {
    pub positive: bool,
    pub predicate: usize,
    pub args: [usize; 2],
}

pub type Facts = BTreeSet<Literal>;

pub fn argument(argument: usize) -> &'static str {
    ["0", "1", "2", "X", "Y", "Z"][argument]
}

impl Literal {
    pub fn text(self) -> String {
        format!("{}p{}({}, {})", sign(self.positive), self.predicate, argument(self.args[0]), argument(self.args[1]))
    }

    pub fn under(self, values: [usize; 3]) -> Literal {
        Literal {
            args: self.args.map(|arg| arg.checked_sub(CONSTANTS).map_or(arg, |variable| values[variable])),
            ..self
        }
    }

    pub fn variables(self) -> impl Iterator<Item = usize> {
        self.args.into_iter().filter(|&arg| arg >= CONSTANTS)
    }

    /// With a number in place of each variable that is not `bound`.
    pub fn limited_to(self, bound: &BTreeSet<usize>) -> Literal {
        Literal { args: self.args.map(|arg| if bound.contains(&arg) { arg } else { arg % CONSTANTS }), ..self }
    }
}

pub fn assignments() -> impl Iterator<Item = [usize; 3]> {
    (0..CONSTANTS.pow(3))
        .map(|number| [number % CONSTANTS, number / CONSTANTS % CONSTANTS, number / CONSTANTS / CONSTANTS])
}

pub fn literal(predicates: usize) -> impl Strategy<Value = Literal> {
    let argument = || prop_oneof![1 => 0..CONSTANTS, 6 => CONSTANTS..CONSTANTS + 3];
    (prop::bool::weighted(0.9), 0..predicates, [argument(), argument()])
        .prop_map(|(positive, predicate, args)| Literal { positive, predicate, args })
}

pub fn fact(predicates: usize) -> impl Strategy<Value = Literal> {
    (literal(predicates), [0..CONSTANTS, 0..CONSTANTS]).prop_map(|(literal, args)| Literal { args, ..literal })
}

#[derive(Clone, Debug, PartialEq)]
enum Conjunct {
    Either(Vec<Literal>),
    Not(Literal),
    /// `a < b`, `a != b` or `a = (b + 1) mod 3`.
    Test(usize, [usize; 2]),
}

#[derive(Clone, Debug, PartialEq)]
struct Rule {
    head: Literal,
    body: Vec<Conjunct>,
}

impl Rule {
    fn text(&self) -> String {
        let conjunct = |conjunct: &Conjunct| match conjunct {
            Conjunct::Either(literals) => {
                format!("({})", literals.iter().map(|literal| literal.text()).collect::<Vec<_>>().join(" | "))
            }
            Conjunct::Not(literal) => format!("not {}", literal.text()),
            Conjunct::Test(2, [a, b]) => format!("{} = ({} + 1) mod 3", argument(*a), argument(*b)),
            Conjunct::Test(kind, [a, b]) => format!("{} {} {}", argument(*a), ["<", "!="][*kind], argument(*b)),
        };
        format!("{} <- {}", self.head.text(), self.body.iter().map(conjunct).collect::<Vec<_>>().join(" & "))
    }

    fn fires(&self, values: [usize; 3], facts: &Facts) -> bool {
        self.body.iter().all(|conjunct| match *conjunct {
            Conjunct::Either(ref literals) => literals.iter().any(|literal| facts.contains(&literal.under(values))),
            Conjunct::Not(literal) => !facts.contains(&literal.under(values)),
            Conjunct::Test(kind, args) => {
                let [a, b] = Literal { args, ..self.head }.under(values).args;
                [a < b, a != b, a == (b + 1) % 3][kind]
            }
        })
    }
}

fn rule() -> impl Strategy<Value = Rule> {
    let any = || literal(PREDICATES);
    let atoms = prop::collection::vec((any(), prop::option::weighted(0.25, any())), 1..4);
    let parts = (any(), atoms, prop::option::weighted(0.4, any()), prop::option::weighted(0.3, (0..3usize, any())));
    let rule = parts.prop_flat_map(|(head, atoms, negated, test)| {
        let below = |literal: Literal, bound: usize| Literal { predicate: literal.predicate % bound, ..literal };
        let stratum = head.predicate / 2;
        let mut bound: BTreeSet<usize> = atoms.iter().flat_map(|(first, _)| first.variables()).collect();
        // The branches of a disjunction have the same variables.
        let either = |(first, second): (Literal, Option<Literal>)| {
            let second = second.map(|second| Literal { args: [first.args[1], first.args[0]], ..second });
            Conjunct::Either([first].into_iter().chain(second).map(|literal| below(literal, 2 * stratum + 2)).collect())
        };
        let mut body: Vec<Conjunct> = atoms.into_iter().map(either).collect();
        if let Some((kind, test)) = test {
            let [a, b] = test.limited_to(&bound).args;
            if kind == 2 {
                bound.insert(test.args[0]);
            }
            body.push(Conjunct::Test(kind, [if kind == 2 { test.args[0] } else { a }, b]));
        }
        body.extend(
            negated
                .filter(|_| stratum > 0)
                .map(|literal| Conjunct::Not(below(literal, 2 * stratum).limited_to(&bound))),
        );
        (Just(head.limited_to(&bound)), Just(body).prop_shuffle())
    });
    rule.prop_map(|(head, body)| Rule { head, body })
}

fn closure(told: &Facts, rules: &[Rule]) -> Facts {
    let mut facts = told.clone();
    for stratum in 0..PREDICATES {
        loop {
            let instances = rules
                .iter()
                .filter(|rule| rule.head.predicate / 2 == stratum)
                .flat_map(|rule| assignments().map(move |values| (rule, values)));
            let new: Facts = instances
                .filter(|(rule, values)| rule.fires(*values, &facts))
                .map(|(rule, values)| rule.head.under(values))
                .collect();
            if new.is_subset(&facts) {
                break;
            }
            facts.extend(new);
        }
    }
    facts
}

#[derive(Clone, Debug)]
enum Step {
    Toggle(Literal),
    DropRule(usize),
    Ask(Vec<Literal>),
}

fn step() -> impl Strategy<Value = Step> {
    let question =
        prop_oneof![prop::collection::vec(literal(PREDICATES), 1..3), fact(PREDICATES).prop_map(|fact| vec![fact])];
    prop_oneof![
        10 => fact(PREDICATES).prop_map(Step::Toggle),
        1 => (0..20usize).prop_map(Step::DropRule),
        12 => question.prop_map(Step::Ask),
    ]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn answers_are_those_of_the_naive_fixpoint(
        mut facts in prop::collection::btree_set(fact(PREDICATES), 0..10),
        mut rules in prop::collection::vec(rule(), 1..8),
        steps in prop::collection::vec(step(), 30),
    ) {
        let mut kb = Kb::with(facts.iter().map(|fact| fact.text()).chain(rules.iter().map(Rule::text)));
        for step in steps {
            match step {
                Step::Toggle(fact) => {
                    let verb = if facts.remove(&fact) || !facts.insert(fact) { "Retract" } else { "Tell" };
                    kb.run(&format!("{verb}({})", fact.text()));
                }
                Step::DropRule(at) if at < rules.len() => {
                    kb.run(&format!("Retract({})", rules.remove(at).text()));
                    // A variant of it may be among the rest.
                    rules.iter().for_each(|rule| drop(kb.run(&format!("Tell({})", rule.text()))));
                }
                Step::DropRule(_) => {}
                Step::Ask(question) => {
                    let closure = closure(&facts, &rules);
                    let mut variables = Vec::new();
                    question
                        .iter()
                        .flat_map(|literal| literal.variables())
                        .for_each(|variable| variables.extend((!variables.contains(&variable)).then_some(variable)));
                    let solution = |values: [usize; 3]| {
                        let opposed = question.iter().any(|literal| {
                            closure.contains(&Literal { positive: !literal.positive, ..literal.under(values) })
                        });
                        (variables.iter().map(|variable| values[variable - CONSTANTS].to_string()).collect(), opposed)
                    };
                    let expected: Solutions = assignments()
                        .filter(|&values| question.iter().all(|literal| closure.contains(&literal.under(values))))
                        .map(solution)
                        .collect();
                    let found =
                        kb.solutions(&question.iter().map(|literal| literal.text()).collect::<Vec<_>>().join(" & "));
                    prop_assert_eq!(found, expected, "{}", kb.script);
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: seeded().cases / 8, ..seeded() })]

    /// Dense graphs have the long buckets that the matcher sifts before it binds.
    #[test]
    fn cyclic_joins_on_dense_graphs(edges in prop::collection::btree_set((0..24, 0..24), 150..400)) {
        let mut kb = Kb::with(
            edges.iter().map(|(a, b)| format!("e({a}, {b})")).chain(["two(X, Z) <- e(X, Y) & e(Y, Z)".to_owned()]),
        );
        let paths = || edges.iter().flat_map(|&(x, y)| edges.range((y, 0)..(y + 1, 0)).map(move |&(_, z)| [x, y, z]));
        let row = |values: &[i32]| (values.iter().map(i32::to_string).collect(), false);
        let triangles: Solutions =
            paths().filter(|[x, _, z]| edges.contains(&(*z, *x))).map(|path| row(&path)).collect();
        prop_assert_eq!(kb.solutions("e(X, Y) & e(Y, Z) & e(Z, X)"), triangles);
        let shortcuts: Solutions =
            paths().filter(|[x, _, z]| edges.contains(&(*x, *z))).map(|path| row(&path)).collect();
        prop_assert_eq!(kb.solutions("e(X, Y) & e(Y, Z) & e(X, Z)"), shortcuts);
        prop_assert_eq!(kb.solutions("two(X, Z)"), paths().map(|[x, _, z]| row(&[x, z])).collect::<Solutions>());
    }
}
