//! Both unifiers against the textbook one.

use super::multiequation::{self, Failure};
use super::{Bindings, Term, Terms};
use crate::syntax::ast::Order;
use crate::testing::{Substitution, Tree, parse, seeded};
use proptest::prelude::*;

fn term() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&["X", "Y", "Z", "U", "V", "a"][..]).prop_map(String::from);
    leaf.prop_recursive(3, 12, 2, |inner| {
        prop_oneof![
            1 => inner.clone().prop_map(|a| format!("g({a})")),
            5 => (inner.clone(), inner).prop_map(|(a, b)| format!("f({a}, {b})")),
        ]
    })
}

fn sides(terms: &mut Terms, a: &str, b: &str) -> ([Term; 2], Bindings) {
    let Ok(Order::Unify(sides, spellings)) = parse(terms, &format!("Unify({a}, {b})")) else { panic!("not terms") };
    (sides, Bindings::new(spellings.len() as u32))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4 * seeded().cases, ..seeded() })]

    #[test]
    fn unifiers_are_most_general(a in term(), b in term(), by_multiequations: bool) {
        let mut terms = Terms::default();
        let ([a, b], mut bindings) = sides(&mut terms, &a, &b);
        let (tree, mut expected) = (Tree::of(&terms, a, 0), Substitution::new());
        let unifiable = tree.unify(&Tree::of(&terms, b, 0), &mut expected);
        let unified = if by_multiequations {
            multiequation::unify(&terms, a, b, &mut bindings, None).is_ok()
        } else {
            bindings.unify(&mut terms, a, b)
        };
        prop_assert_eq!(unified, unifiable);
        if unified {
            let common = bindings.resolve(&mut terms, a);
            prop_assert_eq!(common, bindings.resolve(&mut terms, b));
            prop_assert!(Tree::of(&terms, common, 0).matches(&tree.under(&expected), &mut Substitution::new()));
        }
    }
}

#[test]
fn a_clash_behind_a_cycle_is_a_clash() {
    let failure = |a, b| {
        let mut terms = Terms::default();
        let ([a, b], mut bindings) = sides(&mut terms, a, b);
        multiequation::unify(&terms, a, b, &mut bindings, None)
    };
    assert!(matches!(failure("f(X, X)", "f(f(X, a), f(X, b))"), Err(Failure::Clash(..))));
    assert!(matches!(failure("f(X, X)", "f(f(X, a), f(X, a))"), Err(Failure::Cycle(_))));
}

#[test]
fn an_exponential_unifier_stays_shared() {
    let side =
        |argument: fn(usize) -> String| format!("f({})", (1..=5_000).map(argument).collect::<Vec<_>>().join(","));
    let mut terms = Terms::default();
    let ([a, b], mut bindings) =
        sides(&mut terms, &side(|at| format!("X{at}")), &side(|at| format!("g(X{0}, X{0})", at - 1)));
    assert!(bindings.unify(&mut terms, a, b));
    assert_eq!(bindings.resolve(&mut terms, a), bindings.resolve(&mut terms, b));
    assert!(terms.checkpoint() < 20_000);
}
