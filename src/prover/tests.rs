//! Replays proofs with a checker that shares no code with the prover. For each step it tries every
//! way of applying the named rule to the parents, and looks for the conclusion among the results.

use super::Question;
use super::axioms::DataType;
use super::clause::{ClauseId, Rule};
use super::induction::{Argument, Claim};
use super::premises::Premises;
use super::saturation::{Answers, Outcome, Prover};
use crate::kb::{Base, Env};
use crate::source::{Files, Source};
use crate::syntax::ast::{Formula, Order, Spelled};
use crate::term::{Term, Terms};
use crate::testing::{Substitution, Tree, parse, seeded};
use indexmap::IndexSet;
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
    let first = &parents[0];
    let last = &parents[parents.len() - 1];
    let mut found = Vec::new();
    if rule == Rule::Instantiation {
        return vec![first.clone()];
    }
    if rule == Rule::Case {
        for from in first.iter().flat_map(|(_, tree)| tree.subtrees().into_iter().skip(1)) {
            for to in last.iter().flat_map(|(_, tree)| tree.subtrees().into_iter().skip(1)) {
                let rest = first.iter().map(|(sign, atom)| (*sign, replaced(atom, from, to)));
                found.push(rest.chain([(false, equation(from, to))]).collect());
            }
        }
        return found;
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
        first.iter().enumerate().flat_map(|one| last.iter().enumerate().map(move |other| (one, other)))
    {
        let mut add =
            |x: &Tree, y: &Tree, clause: Clause| found.extend(unified(x, y).map(|unifier| instance(&clause, &unifier)));
        match rule {
            Rule::Resolution if sign != other_sign => {
                for b in &spellings(b) {
                    add(a, b, [without(first, i), without(last, j)].concat());
                }
            }
            Rule::Factoring if sign == other_sign => add(a, b, first.clone()),
            Rule::EqualityResolution if !sign => {
                for (left, right) in sides(a) {
                    add(left, right, without(first, i));
                }
            }
            Rule::EqualityFactoring if i != j && *sign && *other_sign => {
                for ((s, t), (u, v)) in
                    sides(a).into_iter().flat_map(|one| sides(b).into_iter().map(move |other| (one, other)))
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

fn problem(axioms: &[&str], goal: &str) -> (Env, Base, Spelled) {
    let mut env = Env::default();
    let mut base = Base::default();
    let source = Source { file: Files::default().id("test", None), line: 1 };
    for axiom in axioms {
        let Ok(Order::Tell(told)) = parse(&mut env.terms, &format!("Tell({axiom})")) else { panic!("{axiom}") };
        base.tell(&mut env.terms, &told.sentence, &told.spellings, source).unwrap();
    }
    let Ok(Order::Prove(Some(spelled), _)) = parse(&mut env.terms, &format!("Prove({goal})")) else { panic!("{goal}") };
    (env, base, spelled)
}

/// Checks the proof if one is found, and returns the rules that it uses.
fn replay(axioms: &[&str], goal: &str) -> Option<Vec<Rule>> {
    let (mut env, base, spelled) = problem(axioms, goal);
    let question =
        Question { spellings: &spelled.spellings, matrix: &spelled.formula, reported: Vec::new(), supposed: &[] };
    let premises = Premises::gather(&base, [].iter(), &mut env, &spelled.formula).unwrap();
    let mut prover = Prover::new(&mut env, &premises, &question, Answers::Alternatives);
    let Ok(Outcome::Refuted(empty)) = prover.saturate(150) else { return None };
    Some(replay_proof(&prover, empty))
}

pub fn replay_proof(prover: &Prover, empty: ClauseId) -> Vec<Rule> {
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
    derived.map(check).collect()
}

fn trees(terms: &Terms, formula: &Formula) -> Vec<Tree> {
    let mut all = Vec::new();
    formula.each_atom(&mut |atom| {
        all.push(Tree::Node(atom.name, atom.args.iter().map(|&arg| Tree::of(terms, arg, 0)).collect()))
    });
    all
}

/// Checks that each induction has one case for each constructor, over new constants, with just the hypotheses that it may.
pub fn check_argument(
    claim: &Claim,
    argument: &Argument,
    types: &[DataType],
    used: &IndexSet<(Term, usize)>,
    terms: &Terms,
) {
    let Argument::Induction { variable, cases } = argument else {
        let Argument::Parts(parts) = argument else { return };
        return parts.iter().for_each(|(claim, argument)| check_argument(claim, argument, types, used, terms));
    };
    let (sorted, others): (Vec<(Term, Option<Term>)>, _) =
        claim.bound.iter().partition(|&&(bound, _)| bound == *variable);
    let data_type = types.iter().find(|data_type| Some(data_type.name) == sorted[0].1).unwrap();
    let at = |value: Term| {
        let substitution = Substitution::from([(variable.index(), Tree::of(terms, value, 0))]);
        (others.clone(), Vec::from_iter(trees(terms, &claim.matrix).iter().map(|tree| tree.under(&substitution))))
    };
    let stated = |claim: &Claim| (claim.bound.clone(), trees(terms, &claim.matrix));
    assert_eq!(cases.len(), data_type.constructors.len());
    for (case, constructor) in cases.iter().zip(&data_type.constructors) {
        let (functor, args) = terms.split(case.pattern);
        let mut used = used.clone();
        assert_eq!((functor, args.len()), (constructor.functor, constructor.sorts.len()));
        assert!(args.iter().all(|&arg| arg.is_ground() && !arg.is_compound() && used.insert((arg, 0))));
        let smaller = args.iter().zip(&constructor.sorts).filter(|&(_, sort)| *sort == Some(data_type.name));
        assert!(case.hypotheses.iter().map(stated).eq(smaller.map(|(&arg, _)| at(arg))));
        assert_eq!(stated(&case.claim), at(case.pattern));
        check_argument(&case.claim, &case.argument, types, &used, terms);
    }
}

/// In a test, `prove` has each induction and each of its proofs checked.
#[test]
fn inductions_are_replayed() {
    let axioms = [
        "nat :s= zero | s(nat)",
        "plus(zero, Y) == Y & plus(s(X), Y) == s(plus(X, Y))",
        "size([]) == zero & size([_ | T]) == s(size(T))",
        "app([], Y) == Y & app([H | T], Y) == [H | app(T, Y)]",
    ];
    for goal in
        ["!V x:nat, y:nat plus(x, y) == plus(y, x)", "!V x:list, y:list size(app(x, y)) == plus(size(x), size(y))"]
    {
        let (mut env, base, spelled) = problem(&axioms, goal);
        assert!(super::prove(&base, &mut env, &spelled, &[]).unwrap().is_proof(), "{goal}");
    }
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
