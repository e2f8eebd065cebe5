//! The lazy agenda against one that is recomputed from scratch after every change.

use crate::rules::{Literal, argument, assignments, fact, literal};
use crate::{Kb, seeded};
use proptest::prelude::*;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

const TOLD: usize = 3;
/// One more predicate is only ever derived.
const RULE: &str = "p3(X, Y) <- p0(Y, X)";

#[derive(Clone, Debug)]
struct Production {
    priority: u8,
    matched: Vec<Literal>,
    negated: Option<Literal>,
    /// Each is told if the flag is set, and else retracted.
    actions: Vec<(bool, Literal)>,
}

fn production() -> impl Strategy<Value = Production> {
    let actions = prop::collection::vec((any::<bool>(), literal(TOLD)), 0..3);
    (0..2u8, prop::collection::vec(literal(TOLD + 1), 1..3), prop::option::of(literal(TOLD + 1)), actions).prop_map(
        |(priority, matched, negated, actions)| {
            let bound = matched.iter().flat_map(|literal| literal.variables()).collect();
            let actions = actions.into_iter().map(|(told, literal)| (told, literal.limited_to(&bound))).collect();
            Production { priority, matched, negated: negated.map(|literal| literal.limited_to(&bound)), actions }
        },
    )
}

impl Production {
    /// X, Y and Z, with 0 for one that the condition does not have.
    fn printed(&self) -> [usize; 3] {
        [3, 4, 5].map(
            |variable| if self.matched.iter().any(|literal| literal.args.contains(&variable)) { variable } else { 0 },
        )
    }

    fn text(&self, number: usize) -> String {
        let condition: Vec<String> = self
            .matched
            .iter()
            .map(|literal| literal.text())
            .chain(self.negated.map(|literal| format!("not {}", literal.text())))
            .collect();
        let actions = self
            .actions
            .iter()
            .map(|(told, literal)| format!(", {}({})", if *told { "Tell" } else { "Retract" }, literal.text()));
        let printed = self.printed().map(argument).join(", ");
        format!(
            "r{number} priority {} :p= {} ==> Print({number}, {printed}){}",
            self.priority,
            condition.join(", "),
            actions.collect::<String>()
        )
    }
}

/// Its rank, then its values.
type Activation = ((u8, Vec<usize>, Reverse<usize>), [usize; 3]);

#[derive(Default)]
struct Model {
    productions: Vec<Production>,
    stamps: BTreeMap<Literal, usize>,
    clock: usize,
    fired: BTreeSet<Activation>,
}

impl Model {
    fn holds(&self, literal: Literal) -> bool {
        let [x, y] = literal.args;
        self.stamps.contains_key(&if literal.predicate == TOLD && literal.positive {
            Literal { predicate: 0, args: [y, x], ..literal }
        } else {
            literal
        })
    }

    fn activations(&self) -> BTreeSet<Activation> {
        let mut all = BTreeSet::new();
        for ((number, production), values) in
            self.productions.iter().enumerate().flat_map(|own| assignments().map(move |values| (own, values)))
        {
            let canonical =
                production.printed().iter().zip(values).all(|(&variable, value)| variable > 0 || value == 0);
            let matched = production.matched.iter().map(|literal| literal.under(values));
            if canonical
                && matched.clone().all(|literal| self.holds(literal))
                && production.negated.is_none_or(|literal| !self.holds(literal.under(values)))
            {
                let mut recency: Vec<usize> =
                    matched.filter_map(|literal| self.stamps.get(&literal).copied()).collect();
                recency.sort_by_key(|&stamp| Reverse(stamp));
                all.insert(((production.priority, recency, Reverse(number)), values));
            }
        }
        all
    }

    fn change(&mut self, changes: impl IntoIterator<Item = (bool, Literal)>) {
        for (told, fact) in changes {
            self.clock += 1;
            if told {
                self.stamps.entry(fact).or_insert(self.clock);
            } else {
                self.stamps.remove(&fact);
            }
        }
        self.fired = &self.fired & &self.activations();
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_firing_is_a_best_one(
        productions in prop::collection::vec(production(), 1..5),
        rounds in prop::collection::vec(
            (prop::collection::vec((prop::bool::weighted(0.75), fact(TOLD)), 0..6), 1..6usize),
            6,
        ),
    ) {
        let mut kb = Kb::with(
            productions.iter().enumerate().map(|(number, production)| production.text(number)).chain([RULE.to_owned()]),
        );
        let mut model = Model { productions, ..Model::default() };
        for (changes, limit) in rounds {
            for (told, fact) in changes {
                kb.run(&format!("{}({})", if told { "Tell" } else { "Retract" }, fact.text()));
                model.change([(told, fact)]);
            }
            let firings = kb.run(&format!("Run({limit})")).output;
            for line in &firings {
                let numbers: Vec<usize> = line.split(' ').map(|word| word.parse().unwrap()).collect();
                let (waiting, values) = (&model.activations() - &model.fired, [numbers[1], numbers[2], numbers[3]]);
                let best = waiting.last().map(|(rank, _)| (rank.clone(), values));
                prop_assert!(
                    best.as_ref().is_some_and(|best| best.0.2.0 == numbers[0] && waiting.contains(best)),
                    "{} of {:?} in\n{}",
                    line,
                    waiting,
                    kb.script
                );
                model.fired.extend(best);
                model.change(
                    model.productions[numbers[0]]
                        .actions
                        .clone()
                        .into_iter()
                        .map(|(told, literal)| (told, literal.under(values))),
                );
            }
            prop_assert!(firings.len() == limit || model.activations().is_subset(&model.fired), "{}", kb.script);
        }
    }
}
