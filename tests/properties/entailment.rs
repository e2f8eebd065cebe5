//! t-entailment against its five steps, done literally.

use crate::{Kb, seeded, truth};
use proptest::prelude::*;
use std::collections::BTreeMap;
use std::fmt::{self, Display};

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Variable(usize),
    Apply(String, Vec<Term>),
}

/// Variable `n` is bound by the nearest quantifier for `n`. Without one it is a constant.
#[derive(Clone, Debug)]
pub enum Formula {
    Atom(Term),
    Not(Box<Formula>),
    Join(bool, Box<[Formula; 2]>),
    Quantified(bool, usize, Box<Formula>),
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Term::Variable(number) => write!(f, "v{number}"),
            Term::Apply(name, args) if args.is_empty() => write!(f, "{name}"),
            Term::Apply(name, args) => {
                write!(f, "{name}({})", args.iter().map(Term::to_string).collect::<Vec<_>>().join(","))
            }
        }
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Formula::Atom(atom) => write!(f, "{atom}"),
            Formula::Not(inner) => write!(f, "~{inner}"),
            Formula::Join(and, sides) => write!(f, "({} {} {})", sides[0], if *and { "&" } else { "|" }, sides[1]),
            Formula::Quantified(all, number, body) => write!(f, "!{}v{number} {body}", if *all { "V" } else { "E" }),
        }
    }
}

pub fn formula() -> impl Strategy<Value = Formula> {
    let variable = || (0..2usize).prop_map(Term::Variable);
    let term =
        move || prop_oneof![5 => variable(), 1 => variable().prop_map(|inner| Term::Apply("f".into(), vec![inner]))];
    let atom = prop_oneof![
        4 => (prop::sample::select(&["p", "q"][..]), term()).prop_map(|(name, a)| Term::Apply(name.into(), vec![a])),
        1 => (term(), term()).prop_map(|(a, b)| Term::Apply("r".into(), vec![a, b])),
    ];
    atom.prop_map(Formula::Atom).prop_recursive(4, 7, 2, |inner| {
        prop_oneof![
            1 => inner.clone().prop_map(|inner| Formula::Not(Box::new(inner))),
            3 => (prop::bool::weighted(0.35), inner.clone(), inner.clone())
                .prop_map(|(and, a, b)| Formula::Join(and, Box::new([a, b]))),
            3 => (any::<bool>(), 0..2usize, inner)
                .prop_map(|(all, number, body)| Formula::Quantified(all, number, Box::new(body))),
        ]
    })
}

type Clause = Vec<(bool, Term)>;
type Substitution = BTreeMap<usize, Term>;

fn map(term: &Term, variable: &dyn Fn(usize) -> Term) -> Term {
    match term {
        Term::Variable(number) => variable(*number),
        Term::Apply(name, args) => Term::Apply(name.clone(), args.iter().map(|arg| map(arg, variable)).collect()),
    }
}

fn resolve(term: &Term, theta: &Substitution) -> Term {
    map(term, &|number| theta.get(&number).map_or(Term::Variable(number), |value| resolve(value, theta)))
}

fn contains(term: &Term, test: &dyn Fn(&Term) -> bool) -> bool {
    test(term) || matches!(term, Term::Apply(_, args) if args.iter().any(|arg| contains(arg, test)))
}

fn unify(a: &Term, b: &Term, theta: &mut Substitution) -> bool {
    match (resolve(a, theta), resolve(b, theta)) {
        (a, b) if a == b => true,
        (Term::Variable(number), value) | (value, Term::Variable(number)) => {
            !contains(&value, &|inner| *inner == Term::Variable(number)) && theta.insert(number, value).is_none()
        }
        (Term::Apply(f, xs), Term::Apply(g, ys)) => {
            f == g && xs.len() == ys.len() && xs.iter().zip(&ys).all(|(x, y)| unify(x, y, theta))
        }
    }
}

/// Steps 1 to 3, noting what step 5 needs.
#[derive(Default)]
struct Normaliser {
    names: usize,
    /// Each kept variable and each new function, in the order they were made.
    made: Vec<Result<usize, String>>,
    independent: Vec<(usize, String)>,
}

impl Normaliser {
    fn clauses(
        &mut self,
        formula: &Formula,
        positive: bool,
        is_fact: bool,
        values: &Substitution,
        scope: &[Term],
    ) -> Vec<Clause> {
        match formula {
            Formula::Atom(atom) => vec![vec![(
                positive,
                map(atom, &|number| values.get(&number).cloned().unwrap_or(Term::Apply(format!("v{number}"), vec![]))),
            )]],
            Formula::Not(inner) => self.clauses(inner, !positive, is_fact, values, scope),
            Formula::Join(and, sides) => {
                let start = self.made.len();
                let left = self.clauses(&sides[0], positive, is_fact, values, scope);
                let middle = self.made.len();
                let right = self.clauses(&sides[1], positive, is_fact, values, scope);
                if *and == positive {
                    return [left, right].concat();
                }
                for (a, b) in
                    self.made[start..middle].iter().flat_map(|a| self.made[middle..].iter().map(move |b| (a, b)))
                {
                    if let (Ok(variable), Err(function)) | (Err(function), Ok(variable)) = (a, b)
                        && !is_fact
                    {
                        self.independent.push((*variable, function.clone()));
                    }
                }
                left.iter().flat_map(|a| right.iter().map(move |b| [a.clone(), b.clone()].concat())).collect()
            }
            Formula::Quantified(all, number, body) => {
                self.names += 1;
                let (mut values, mut scope) = (values.clone(), scope.to_vec());
                if (*all == positive) == is_fact {
                    scope.push(Term::Variable(self.names));
                    values.insert(*number, Term::Variable(self.names));
                    self.made.push(Ok(self.names));
                } else {
                    values.insert(*number, Term::Apply(format!("s{}", self.names), scope.clone()));
                    self.made.push(Err(format!("s{}", self.names)));
                }
                self.clauses(body, positive, is_fact, &values, &scope)
            }
        }
    }

    /// Steps 4 and 5. `landing` is what is left of the fact that the first goal is being matched with.
    fn search(
        &self,
        facts: &[Clause],
        goals: &[Clause],
        landing: Option<&[(bool, Term)]>,
        theta: &Substitution,
    ) -> bool {
        match (goals, landing) {
            ([], _) => self.independent.iter().all(|(variable, function)| {
                !contains(
                    &resolve(&Term::Variable(*variable), theta),
                    &|term| matches!(term, Term::Apply(name, _) if name == function),
                )
            }),
            (_, None) => facts.iter().any(|fact| {
                let fresh: Clause = fact
                    .iter()
                    .map(|(sign, atom)| (*sign, map(atom, &|number| Term::Variable(number + 1000 * goals.len()))))
                    .collect();
                self.search(facts, goals, Some(&fresh), theta)
            }),
            ([_, rest @ ..], Some([])) => self.search(facts, rest, None, theta),
            ([goal, ..], Some([(sign, atom), rest @ ..])) => goal.iter().any(|(other, target)| {
                let mut theta = theta.clone();
                other == sign && unify(atom, target, &mut theta) && self.search(facts, goals, Some(rest), &theta)
            }),
        }
    }
}

fn follows(facts: &[Formula], question: &Formula, positive: bool) -> bool {
    let (mut normaliser, none) = (Normaliser::default(), Substitution::new());
    let facts: Vec<Clause> = facts.iter().flat_map(|fact| normaliser.clauses(fact, true, true, &none, &[])).collect();
    let goals = normaliser.clauses(question, positive, false, &none, &[]);
    normaliser.search(&facts, &goals, None, &none)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_formula_entails_itself(formula in formula()) {
        prop_assert!(Kb::with([&formula]).value(&formula.to_string()).holds());
    }

    #[test]
    fn the_indexed_search_agrees_with_the_five_steps(
        facts in prop::collection::vec(formula(), 1..4),
        questions in prop::collection::vec(formula(), 6),
    ) {
        let mut kb = Kb::with(&facts);
        for question in &questions {
            // `~~` keeps a leading `!E` from being reported, and so judged solution by solution.
            let expected = truth(follows(&facts, question, true), follows(&facts, question, false));
            prop_assert_eq!(kb.value(&format!("~~{question}")), expected, "{}", kb.script);
        }
    }

    #[test]
    fn the_solutions_cover_exactly_the_instances_that_follow(
        facts in prop::collection::vec(formula(), 1..4),
        question in formula(),
    ) {
        let mut kb = Kb::with(&facts);
        let solutions = kb.solutions(&format!("!Ev0 ~~{question}"));
        let covered = solutions.keys().any(|values| values[0] == "v0" || values[0] == "_1");
        prop_assert_eq!(covered, follows(&facts, &question, true), "{}", kb.script);
    }
}
