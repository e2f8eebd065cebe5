//! Normal forms for t-entailment.
//!
//! Negation is pushed inward, and one kind of quantifier gives way to new functions: `!E` in a fact,
//! `!V` in a question. Each function takes *all* the variables of the other kind whose scope it lies
//! in. No scope is shrunk and no clause is dropped as a tautology, for either would change the meaning.

use super::Literal;
use super::matrix::Matrix;
use crate::limits::deep;
use crate::syntax::ast::{Formula, Quantifier};
use crate::term::{Term, Terms};
use std::ops::Range;

/// Variables bound in one branch of a question's disjunction. Their values may not contain a
/// Skolem function of another branch.
#[derive(Clone, Debug)]
pub struct Independence {
    pub variables: Vec<Term>,
    branch: Range<u32>,
    disjunction: Range<u32>,
}

impl Independence {
    pub fn forbids(&self, symbol: Term) -> bool {
        symbol.as_skolem().is_some_and(|number| self.disjunction.contains(&number) && !self.branch.contains(&number))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Fact,
    Question,
}

pub struct Skolemizer<'a> {
    pub terms: &'a mut Terms,
    role: Role,
    /// What each variable of the formula stands for at this point of the walk.
    values: Vec<Term>,
    /// Whether the variable's quantifier has been passed. `<->` passes it twice, and needs a copy.
    passed: Vec<bool>,
    /// The variables whose scope the walk is in.
    pub scope: Vec<Term>,
    kept: Vec<Term>,
    /// The variable of the formula that each variable of the result copies.
    pub origins: Vec<u32>,
    /// The number of the next new function.
    pub next_function: u32,
    pub independence: Vec<Independence>,
}

impl<'a> Skolemizer<'a> {
    pub fn new(terms: &'a mut Terms, role: Role, variables: usize, first_function: u32) -> Skolemizer<'a> {
        Skolemizer {
            terms,
            role,
            values: (0..variables as u32).map(Term::variable).collect(),
            passed: vec![false; variables],
            scope: Vec::new(),
            kept: Vec::new(),
            origins: (0..variables as u32).collect(),
            next_function: first_function,
            independence: Vec::new(),
        }
    }

    /// The matrix of the formula, or with `positive` unset, of its negation. Conditions count as true.
    pub fn matrix(&mut self, formula: &Formula, positive: bool) -> Matrix {
        deep(|| match formula {
            Formula::Atom(atom) => {
                let mut literal = Literal::of(atom, positive);
                for arg in &mut literal.args {
                    *arg = self.terms.substitute(*arg, &mut |variable| self.values[variable.index()]);
                }
                Matrix::Literal(literal)
            }
            Formula::Not(inner) => self.matrix(inner, !positive),
            Formula::And(parts) => self.join(positive, parts, |this, part| this.matrix(part, positive)),
            Formula::Or(parts) => self.join(!positive, parts, |this, part| this.matrix(part, positive)),
            Formula::Implies(sides) => self.implication(&sides[0], &sides[1], positive),
            Formula::Iff(sides) => {
                self.join(positive, [0, 1], |this, from| this.implication(&sides[from], &sides[1 - from], positive))
            }
            Formula::Quantified(quantifier, bound, body) => {
                let outer = self.scope.len();
                let universal = (*quantifier == Quantifier::Forall) == positive;
                for variable in bound {
                    self.values[variable.index()] =
                        if universal == (self.role == Role::Fact) { self.keep(*variable) } else { self.function() };
                }
                let matrix = self.matrix(body, positive);
                self.scope.truncate(outer);
                matrix
            }
            Formula::Test(_) | Formula::Unless(_) | Formula::Aggregate(_) | Formula::Optional(_) => {
                Matrix::joined(positive, Vec::new())
            }
        })
    }

    fn implication(&mut self, premise: &Formula, conclusion: &Formula, positive: bool) -> Matrix {
        self.join(!positive, [(premise, !positive), (conclusion, positive)], |this, (side, sign)| {
            this.matrix(side, sign)
        })
    }

    fn keep(&mut self, variable: Term) -> Term {
        let mut copy = variable;
        if std::mem::replace(&mut self.passed[variable.index()], true) {
            copy = Term::variable(self.origins.len() as u32);
            self.origins.push(variable.index() as u32);
        }
        self.scope.push(copy);
        self.kept.push(copy);
        copy
    }

    fn function(&mut self) -> Term {
        let symbol = if self.role == Role::Fact { Term::witness } else { Term::skolem };
        self.next_function += 1;
        self.terms.apply(symbol(self.next_function - 1), &self.scope)
    }

    fn join<T>(
        &mut self,
        conjunction: bool,
        parts: impl IntoIterator<Item = T>,
        mut matrix: impl FnMut(&mut Self, T) -> Matrix,
    ) -> Matrix {
        let first = self.next_function;
        let mut branches = Vec::new();
        let mut matrices = Vec::new();
        for part in parts {
            let kept = self.kept.len();
            let function = self.next_function;
            matrices.push(matrix(self, part));
            if !conjunction && self.role == Role::Question && kept < self.kept.len() {
                branches.push((kept..self.kept.len(), function..self.next_function));
            }
        }
        let disjunction = first..self.next_function;
        for (kept, branch) in branches.into_iter().filter(|(_, branch)| branch.len() < disjunction.len()) {
            let variables = self.kept[kept].to_vec();
            self.independence.push(Independence { variables, branch, disjunction: disjunction.clone() });
        }
        Matrix::joined(conjunction, matrices)
    }
}

/// The formula, or its negation, with `~` only on atoms and no arrows. This is the first step on its
/// own, for `Cnf` to show.
pub fn negation_inward(formula: &Formula, positive: bool) -> Formula {
    let join = |conjunction: bool, parts| if conjunction { Formula::And(parts) } else { Formula::Or(parts) };
    let implies = |a, b| join(!positive, vec![negation_inward(a, !positive), negation_inward(b, positive)]);
    deep(|| match formula {
        Formula::Atom(atom) => Formula::literal(atom.clone(), positive),
        Formula::Not(inner) => negation_inward(inner, !positive),
        Formula::And(parts) | Formula::Or(parts) => join(
            matches!(formula, Formula::And(_)) == positive,
            parts.iter().map(|part| negation_inward(part, positive)).collect(),
        ),
        Formula::Implies(sides) => implies(&sides[0], &sides[1]),
        Formula::Iff(sides) => join(positive, vec![implies(&sides[0], &sides[1]), implies(&sides[1], &sides[0])]),
        Formula::Quantified(quantifier, bound, body) => {
            let quantifier =
                if (*quantifier == Quantifier::Forall) == positive { Quantifier::Forall } else { Quantifier::Exists };
            Formula::Quantified(quantifier, bound.clone(), Box::new(negation_inward(body, positive)))
        }
        Formula::Test(_) | Formula::Unless(_) | Formula::Aggregate(_) | Formula::Optional(_) => formula.clone(),
    })
}
