//! Replays proofs with a checker that shares no code with the prover. For each step it tries every
//! way of applying the named rule to the parents, and looks for the conclusion among the results.

use super::Question;
use super::clause::{ClauseId, Rule};
use super::premises::Premises;
use super::saturation::{Answers, Outcome, Prover};
use crate::kb::{Base, Env};
use crate::source::{Files, Source};
use crate::syntax::ast::Order;
use crate::term::Term;
use crate::testing::{Substitution, Tree, parse, seeded};
use proptest::prelude::*;
use std::collections::BTreeSet;

type Clause = Vec<(bool, Tree)>;

fn equation(a: &Tree, b: &Tree) -> Tree {
    Tree::Node(Term::EQUALS, vec![a.clone(), b.clone()])
}

/// An equation's sides in both orders.
fn sides(atom: &Tree) -> Vec<(&Tree, &Tree)> {
    match atom {
        Tree::Node(Term::EQUALS, args) => vec![(&args[0], &args[1]), (&args[1], &args[0])],
        _ => Vec::new(),
    }
}

fn spellings(atom: &Tree) -> Vec<Tree> {
    std::iter::once(atom.clone()).chain(sides(atom).into_iter().map(|(a, b)| equation(a, b))).collect()
}

fn without(clause: &Clause, at: usize) -> Clause {
    [&clause[..at], &clause[at + 1..]].concat()
}

fn instance(clause: &Clause, substitution: &Substitution) -> Clause {
    clause.iter().map(|(sign, atom)| (*sign, atom.under(substitution))).collect()
}

fn unified(a: &Tree, b: &Tree) -> Option<Substitution> {
    let mut substitution = Substitution::new();
    a.unify(b, &mut substitution).then_some(substitution)
}

fn replaced(tree: &Tree, from: &Tree, to: &Tree) -> Tree {
    let inside = |arg: &Tree| if arg == from { to.clone() } else { replaced(arg, from, to) };
    if let Tree::Node(functor, args) = tree {
        Tree::Node(*functor, args.iter().map(inside).collect())
    } else {
        tree.clone()
    }
}

/// The tree with one proper subtree rewritten, in every way.
fn rewritings(tree: &Tree, from: &Tree, to: &Tree) -> Vec<Tree> {
    let Tree::Node(functor, args) = tree else { return Vec::new() };
    let at_place = |at: usize| {
        let mut matched = Substitution::new();
        let whole = from.matches(&args[at], &mut matched).then(|| to.under(&matched));
        whole
            .into_iter()
            .chain(rewritings(&args[at], from, to))
            .map(move |arg| Tree::Node(*functor, [&args[..at], &[arg], &args[at + 1..]].concat()))
    };
    (0..args.len()).flat_map(at_place).collect()
}

fn conclusions(rule: Rule, parents: &[Clause]) -> Vec<Clause> {
    let (first, last, mut found) = (&parents[0], &parents[parents.len() - 1], Vec::new());
    if rule == Rule::Instantiation {
        return vec![first.clone()];
    }
    if rule == Rule::Rewriting {
        let rewrite = |clauses: BTreeSet<Clause>, unit: &Clause| {
            assert!(matches!(unit[..], [(true, _)]));
            let mut next = BTreeSet::new();
            for (clause, (from, to)) in
                clauses.iter().flat_map(|clause| sides(&unit[0].1).into_iter().map(move |way| (clause, way)))
            {
                for (at, (sign, atom)) in clause.iter().enumerate() {
                    next.extend(
                        rewritings(atom, from, to)
                            .into_iter()
                            .map(|atom| [&clause[..at], &[(*sign, atom)], &clause[at + 1..]].concat()),
                    );
                }
            }
            next
        };
        return parents[1..].iter().fold(BTreeSet::from([first.clone()]), rewrite).into_iter().collect();
    }
    for ((i, (sign, a)), (j, (other_sign, b))) in
        first.iter().enumerate().flat_map(|own| last.iter().enumerate().map(move |other| (own, other)))
    {
        let mut add =
            |x: &Tree, y: &Tree, clause: Clause| found.extend(unified(x, y).map(|unifier| instance(&clause, &unifier)));
        match rule {
            Rule::Resolution if sign != other_sign => {
                spellings(b).iter().for_each(|b| add(a, b, [without(first, i), without(last, j)].concat()))
            }
            Rule::Factoring if sign == other_sign => add(a, b, first.clone()),
            Rule::EqualityResolution if !sign => {
                sides(a).into_iter().for_each(|(left, right)| add(left, right, without(first, i)))
            }
            Rule::EqualityFactoring if i != j && *sign && *other_sign => {
                for ((s, t), (u, v)) in
                    sides(a).into_iter().flat_map(|own| sides(b).into_iter().map(move |other| (own, other)))
                {
                    add(s, u, [without(first, i), vec![(false, equation(t, v))]].concat());
                }
            }
            Rule::Superposition if *other_sign => {
                for ((from, to), target) in sides(b)
                    .into_iter()
                    .flat_map(|way| a.subtrees().into_iter().skip(1).map(move |target| (way, target)))
                {
                    let Some(unifier) = unified(from, target) else { continue };
                    let into = instance(first, &unifier)
                        .into_iter()
                        .map(|(sign, atom)| (sign, replaced(&atom, &from.under(&unifier), &to.under(&unifier))));
                    found.push(into.chain(instance(&without(last, j), &unifier)).collect());
                }
            }
            _ => {}
        }
    }
    found
}

/// Whether an instance of `general` says no more than `special`.
fn implies(general: &[(bool, Tree)], special: &Clause, substitution: &Substitution) -> bool {
    let Some(((sign, atom), rest)) = general.split_first() else { return true };
    let is_false = !sign && sides(atom).iter().any(|(a, b)| a == b);
    let mut targets = special.iter().filter(|(other, _)| other == sign).flat_map(|(_, target)| spellings(target));
    (is_false && implies(rest, special, substitution))
        || targets.any(|target| {
            let mut extended = substitution.clone();
            atom.matches(&target, &mut extended) && implies(rest, special, &extended)
        })
}

/// Checks the proof if one is found, and returns the rules that it uses.
fn replay(axioms: &[&str], goal: &str) -> Option<Vec<Rule>> {
    let (mut env, mut base, source) =
        (Env::default(), Base::default(), Source { file: Files::default().id("test", None), line: 1 });
    for axiom in axioms {
        let Ok(Order::Tell(told)) = parse(&mut env.terms, &format!("Tell({axiom})")) else { panic!("{axiom}") };
        base.tell(&mut env.terms, &told.sentence, &told.spellings, source).unwrap();
    }
    let Ok(Order::Prove(spelled)) = parse(&mut env.terms, &format!("Prove({goal})")) else { panic!("{goal}") };
    let question = Question { spelled: &spelled, matrix: &spelled.formula, reported: Vec::new() };
    let premises = Premises::gather(&base, &mut env, &spelled.formula).unwrap();
    let mut prover = Prover::new(&mut env, &premises, &question, Answers::Alternatives);
    let Ok(Outcome::Refuted(empty)) = prover.saturate(150) else { return None };
    let clause = |id: ClauseId, offset: usize| {
        prover
            .draft(id)
            .literals
            .iter()
            .map(|literal| (literal.positive, Tree::of(prover.terms, literal.atom, offset)))
            .collect()
    };
    assert!(prover.draft(empty).literals.is_empty());
    let derived = prover.ancestry(empty).into_iter().filter(|&id| !prover.draft(id).parents.is_empty());
    let check = |id: ClauseId| {
        let draft = prover.draft(id);
        assert!(draft.parents.iter().all(|&parent| parent < id));
        let parents: Vec<Clause> =
            draft.parents.iter().enumerate().map(|(at, &parent)| clause(parent, 100 * at)).collect();
        let follows =
            conclusions(draft.rule, &parents).iter().any(|found| implies(found, &clause(id, 0), &Substitution::new()));
        assert!(follows, "{:?} does not give {:?} from {parents:?}", draft.rule, clause(id, 0));
        draft.rule
    };
    Some(derived.map(check).collect())
}

#[test]
fn every_rule_is_replayed() {
    let problems: [(&[&str], &str); 4] = [
        (
            &["m(m(X, Y), Z) == m(X, m(Y, Z))", "m(e, X) == X & m(X, e) == X & m(X, X) == e"],
            "!Vx !Vy (m(x, y) == m(y, x))",
        ),
        (&["p(X) | p(Y)"], "!Ex !Ey (p(x) & p(y))"),
        (&["X == a | X == b", "~(c == d) & ~(d == e)"], "c == e"),
        (&[], "!Ex (f(x) == f(a))"),
    ];
    let used: Vec<Rule> = problems.into_iter().flat_map(|(axioms, goal)| replay(axioms, goal).unwrap()).collect();
    for rule in [Rule::Resolution, Rule::Factoring, Rule::Superposition, Rule::EqualityResolution, Rule::Rewriting] {
        assert!(used.contains(&rule), "{rule:?}");
    }
}

fn clause() -> impl Strategy<Value = String> {
    let term = || prop::sample::select(&["X", "Y", "a", "b", "f(X)", "f(a)", "g(X, Y)"][..]);
    let literal = (any::<bool>(), 0..3, term(), term()).prop_map(|(positive, form, s, t)| {
        format!(
            "{}({})",
            if positive { "" } else { "~" },
            [format!("p({s})"), format!("r({s}, {t})"), format!("{s} == {t}")][form as usize]
        )
    });
    prop::collection::vec(literal, 1..4).prop_map(|literals| literals.join(" | "))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_step_of_each_proof_follows(axioms in prop::collection::vec(clause(), 3..8), goal in clause()) {
        replay(&axioms.iter().map(String::as_str).collect::<Vec<_>>(), &goal);
    }
}
