//! `Prove` against enumerating the models, and against `Ask`.

use crate::{Kb, entailment, seeded};
use mantra::Truth;
use proptest::prelude::*;
use std::time::Duration;

/// Arguments are a, b, X and Y. The predicates are p, q, r and `==`.
#[derive(Clone, Debug)]
enum Formula {
    Atom(usize, [usize; 2]),
    Not(Box<Formula>),
    Join(usize, Box<[Formula; 2]>),
}

fn formula(arguments: usize) -> impl Strategy<Value = Formula> {
    (0..4usize, [0..arguments, 0..arguments])
        .prop_map(|(predicate, args)| Formula::Atom(predicate, args))
        .prop_recursive(4, 8, 2, |inner| {
            prop_oneof![
                1 => inner.clone().prop_map(|inner| Formula::Not(Box::new(inner))),
                3 => (0..4usize, inner.clone(), inner).prop_map(|(kind, a, b)| Formula::Join(kind, Box::new([a, b]))),
            ]
        })
}

impl Formula {
    fn text(&self) -> String {
        match self {
            Formula::Atom(predicate, args) => {
                let [s, t] = args.map(|arg| ["a", "b", "X", "Y"][arg]);
                [format!("p({s})"), format!("q({s})"), format!("r({s}, {t})"), format!("({s} == {t})")][*predicate]
                    .clone()
            }
            Formula::Not(inner) => format!("~{}", inner.text()),
            Formula::Join(kind, sides) => {
                format!("({} {} {})", sides[0].text(), ["&", "|", "->", "<->"][*kind], sides[1].text())
            }
        }
    }

    /// A model has two bits for p, two for q and four for r.
    fn holds(&self, model: usize, values: [usize; 4]) -> bool {
        match self {
            Formula::Atom(predicate, args) => {
                let [s, t] = args.map(|arg| values[arg]);
                [s, 2 + s, 4 + 2 * s + t].get(*predicate).map_or(s == t, |bit| model >> bit & 1 == 1)
            }
            Formula::Not(inner) => !inner.holds(model, values),
            Formula::Join(kind, sides) => {
                let (a, b) = (sides[0].holds(model, values), sides[1].holds(model, values));
                [a && b, a || b, a <= b, a == b][*kind]
            }
        }
    }
}

/// The values of a, b, X and Y, where `last` is b's.
fn assignments(last: usize) -> impl Iterator<Item = [usize; 4]> {
    [[0, 0], [0, last], [last, 0], [last, last]].into_iter().map(move |[x, y]| [0, last, x, y])
}

proptest! {
    #![proptest_config(seeded())]

    /// The facts are universal and the goal is existential, so the models on a and b are enough.
    #[test]
    fn function_free_problems_agree_with_their_models(
        facts in prop::collection::vec(formula(4), 0..4),
        goal in formula(3),
    ) {
        let all = (0..256).flat_map(|model| [(model, 0), (model, 1)]);
        let models: Vec<_> = all
            .filter(|&(model, last)| facts.iter().all(|fact| assignments(last).all(|values| fact.holds(model, values))))
            .collect();
        let mut kb = Kb::with(facts.iter().map(Formula::text));
        let outcome = kb.run(&format!("Prove({})", goal.text()));
        let is_valid = models.iter().all(|&(model, last)| assignments(last).any(|values| goal.holds(model, values)));
        match outcome.value {
            None => prop_assert!(models.is_empty(), "{}", kb.script),
            Some(value) => prop_assert_eq!(value.holds(), is_valid, "{}", kb.script),
        }
        let answers = crate::solutions(&outcome);
        let is_answer = |last: usize, x: usize| {
            answers.keys().any(|values| {
                values.first().is_none_or(|value| (value != "a" || x == 0) && (value != "b" || x == last))
            })
        };
        let answered = |&(model, last): &(usize, usize)| {
            assignments(last).any(|values| is_answer(last, values[2]) && goal.holds(model, values))
        };
        prop_assert!(outcome.value != Some(Truth::True) || models.iter().all(answered), "{}", kb.script);
    }

    #[test]
    fn what_ask_affirms_prove_never_denies(
        facts in prop::collection::vec(entailment::formula(), 1..4),
        questions in prop::collection::vec(entailment::formula(), 4),
    ) {
        let mut kb = Kb::within(Duration::from_millis(200));
        facts.iter().for_each(|fact| drop(kb.run(&format!("Tell({fact})"))));
        for question in questions.iter().chain(&facts) {
            if kb.attempt(&format!("Ask({question})")).value.is_some_and(Truth::holds) {
                prop_assert_ne!(kb.attempt(&format!("Prove({question})")).value, Some(Truth::Neither), "{}", kb.script);
            }
        }
    }
}
