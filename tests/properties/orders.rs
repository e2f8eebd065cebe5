//! Every order of a body's conjuncts against every other, on programs that end in a tabled Prolog
//! under only some of them.

use crate::{Kb, Solutions, seeded};
use proptest::prelude::*;
use proptest::sample::subsequence;

const FACTS: &str = "in(X, [X | _]) & app([], L, L) & len([], 0) & sel(X, [X | T], T) & perm([], []) & rev([], []) \
    & sorted([]) & sorted([_]) & qsort([], []) & part([], _, [], []) & nat(0) & plus(0, N, N) & times(0, _, 0) \
    & fact(0, 1) & gcd(N, 0, N) & go(A, A, S, S) & ok(_, [], _) & queens([], Q, Q) & hanoi(0, _, _, _, []) \
    & road(a, b) & road(b, c) & road(c, a) & road(a, c) & dead(b) & n(0) & n(2) & n(3) & wanted([a, c, a, b])";

const RULES: [(&str, &[&str]); 22] = [
    ("in(X, [_ | T])", &["in(X, T)"]),
    ("app([H | T], L, [H | R])", &["app(T, L, R)"]),
    ("len([_ | T], N)", &["len(T, M)", "N = M + 1"]),
    ("sel(X, [H | T], [H | R])", &["sel(X, T, R)"]),
    ("perm(L, [H | T])", &["sel(H, L, R)", "perm(R, T)"]),
    ("rev([H | T], R)", &["rev(T, S)", "app(S, [H], R)"]),
    ("sorted([A, B | T])", &["A <= B", "sorted([B | T])"]),
    ("part([H | T], P, [H | A], B)", &["H < P", "part(T, P, A, B)"]),
    ("part([H | T], P, A, [H | B])", &["H >= P", "part(T, P, A, B)"]),
    ("qsort([H | T], S)", &["part(T, H, A, B)", "qsort(A, C)", "qsort(B, D)", "app(C, [H | D], S)"]),
    ("nat(s(X))", &["nat(X)"]),
    ("plus(s(X), Y, s(Z))", &["plus(X, Y, Z)"]),
    ("times(s(X), Y, Z)", &["times(X, Y, W)", "plus(W, Y, Z)"]),
    ("fact(X, F)", &["X > 0", "Y + 1 = X", "fact(Y, G)", "F = X * G"]),
    ("gcd(A, B, G)", &["B > 0", "R = A mod B", "gcd(B, R, G)"]),
    ("go(A, B, S, P)", &["road(A, C)", "not in(C, S)", "go(C, B, [C | S], P)"]),
    ("ok(Q, [P | T], D)", &["Q != P + D", "Q != P - D", "E = D + 1", "ok(Q, T, E)"]),
    ("queens(L, A, R)", &["sel(Q, L, M)", "ok(Q, A, 1)", "queens(M, [Q | A], R)"]),
    (
        "hanoi(N, A, B, C, M)",
        &["N > 0", "K = N - 1", "hanoi(K, A, C, B, P)", "hanoi(K, C, B, A, Q)", "app(P, [m(A, B) | Q], M)"],
    ),
    ("walk(A, B, [A | P])", &["road(A, C)", "(C = B & P = [B] | walk(C, B, P))"]),
    ("alive(X)", &["not dead(X)"]),
    ("small(Y)", &["small(X) | n(X) & X = 0", "X < 5", "Y = X + 1"]),
];

/// Conjuncts, and how many solutions they have.
const QUESTIONS: [(&[&str], usize); 22] = [
    (&["S = [_, _]", "in(a, S)", "in(b, S)"], 2),
    (&["app(A, B, [1, 2, 3])", "len(A, 2)", "len(B, N)"], 1),
    (&["app(A, B, C)", "app(C, [4], [1, 2, 3, 4])", "len(B, 1)"], 1),
    (&["perm([3, 1, 2], P)", "sorted(P)"], 1),
    (&["rev([1, 2, 3], R)", "rev(R, S)", "len(S, N)"], 1),
    (&["rev(R, [1, 2, 3])", "in(X, R)"], 3),
    (&["qsort([3, 1, 4, 1, 5], S)", "in(X, S)", "X > 3"], 2),
    (&["nat(X)", "plus(X, Y, s(s(0)))", "nat(Y)"], 3),
    (&["times(s(s(0)), s(s(0)), Z)", "plus(X, X, Z)", "nat(X)"], 1),
    (&["times(X, s(s(0)), s(s(s(s(0)))))"], 1),
    (&["n(X)", "fact(X, F)", "G + 1 = F"], 3),
    (&["fact(4, F)", "gcd(F, 18, G)", "fact(G, H)"], 1),
    (&["go(a, c, [a], P)", "len(P, N)", "N > 2"], 1),
    (&["queens([1, 2, 3, 4, 5], [], Q)", "in(X, Q)", "X > 4"], 10),
    (&["hanoi(3, a, b, c, M)", "len(M, N)"], 1),
    (&["walk(a, b, P)", "wanted(P)"], 1),
    (&["walk(a, b, P)", "perm([a, c, a, b], P)"], 1),
    (&["alive(X)", "road(X, Y)", "alive(Y)"], 2),
    (&["n(X)", "Y = 6 / X", "X != 0", "Z - Y = 1"], 2),
    (&["n(X)", "Y = 6 / X", "small(X)"], 2),
    (&["f(X, a) = f(b, Y)", "X != Y", "not dead(Y)"], 1),
    (&["n(X)", "(X < 1 | X > 2 & not dead(X) | Y = X & n(Y) & Y + Y = 4)", "not (n(Z) & Z > X + 2)"], 2),
];

/// The items in the order of their keys.
fn shuffled(items: &[&str], keys: &mut impl Iterator<Item = u8>) -> String {
    let mut keyed: Vec<(u8, &str)> = items.iter().map(|&item| (keys.next().unwrap(), item)).collect();
    keyed.sort_by_key(|pair| pair.0);
    keyed.iter().map(|pair| format!("({})", pair.1)).collect::<Vec<_>>().join(" & ")
}

/// The solutions, with their variables in alphabetical order and those left open all alike.
fn answers(kb: &mut Kb, question: &str) -> Solutions {
    let mut outcome = kb.run(&format!("Ask({question})"));
    for solution in &mut outcome.solutions {
        solution.bindings.sort_by(|a, b| a.0.cmp(&b.0));
    }
    let unnumbered = |value: String| if value.starts_with('_') { "_".to_owned() } else { value };
    crate::solutions(&outcome)
        .into_iter()
        .map(|(values, opposed)| (values.into_iter().map(unnumbered).collect(), opposed))
        .collect()
}

fn base(keys: &mut impl Iterator<Item = u8>) -> Kb {
    Kb::with(RULES.iter().map(|(head, body)| format!("{head} <- {}", shuffled(body, keys))).chain([FACTS.to_owned()]))
}

/// Conjuncts over small tables, any few of which can be asked once X and Y are bound.
const CONDITIONS: [&str; 12] = [
    "X < Y",
    "Z = X + Y",
    "Y - 1 = W",
    "V + X = 4",
    "X != 0",
    "not e(Y, X)",
    "not (e(X, U) & U > Y)",
    "(X > 2 | Y > 2 & not n(X))",
    "(e(Y, Y) | X = Y + 1)",
    "double(X, D)",
    "free(Y)",
    "p(X, Y) = p(A, B)",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: seeded().cases / 4, ..seeded() })]

    #[test]
    fn list_programs_end_in_every_order(keys in prop::collection::vec(any::<u8>(), 200)) {
        let (mut written, mut keys) = (base(&mut std::iter::repeat(0)), keys.into_iter());
        let mut kb = base(&mut keys);
        for (conjuncts, count) in QUESTIONS {
            let found = answers(&mut kb, &shuffled(conjuncts, &mut keys));
            prop_assert_eq!(found.len(), count, "{}", kb.script);
            prop_assert_eq!(found, answers(&mut written, &conjuncts.join(" & ")), "{}", kb.script);
        }
    }

    #[test]
    fn conditions_mean_the_same_in_every_order(
        edges in prop::collection::btree_set((0..5, 0..5), 1..16),
        mut conjuncts in subsequence(CONDITIONS.to_vec(), 1..6),
        keys in prop::collection::vec(any::<u8>(), 100),
    ) {
        let rules = ["n(X) <- e(X, _)", "double(X, Y) <- Y = X + X", "free(X) <- not e(X, X)"].map(String::from);
        let mut kb = Kb::with(edges.iter().map(|(a, b)| format!("e({a}, {b})")).chain(rules));
        conjuncts.extend(["e(X, Y)", "n(Y)"]);
        let (expected, mut keys) = (answers(&mut kb, &conjuncts.join(" & ")), keys.into_iter());
        for number in 0..6 {
            prop_assert_eq!(&answers(&mut kb, &shuffled(&conjuncts, &mut keys)), &expected, "{}", kb.script);
            kb.run(&format!("Tell(r{number}(X, Y) <- {})", shuffled(&conjuncts, &mut keys)));
            prop_assert_eq!(kb.solutions(&format!("r{number}(X, Y)")).len(), expected.len(), "{}", kb.script);
        }
    }
}
