//! A body as the engine sees it: goals over the tables and relations of one layer.

use super::oracle::{Label, Layer};
use super::program::RelationId;
use crate::limits::deep;
use crate::logic::normal::Independence;
use crate::logic::{Literal, equation};
use crate::store::TableId;
use crate::syntax::ast::Test;
use crate::term::{Args, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Table(TableId),
    /// Rows that are worked out when they are asked for.
    Relation(RelationId),
}

#[derive(Clone, Debug)]
pub enum Goal {
    Atom(Target, Args),
    Or(Vec<Vec<Goal>>),
    /// A told clause of several literals has an instance among these.
    Clause(Layer, Vec<Literal>),
    Test(Test),
    /// The goals, and their variables that also stand outside.
    Not(Vec<Goal>, Vec<Term>),
    Independent(Independence),
    /// The profile in this variable implies the label, in the theory.
    Implies(RelationId, Term, Label),
    /// A condition that passes if it cannot be decided, because it is checked again later.
    Tentative(Box<Goal>),
}

impl Goal {
    /// Whether it finds values, rather than checks or computes them.
    pub fn is_search(&self) -> bool {
        matches!(self, Goal::Atom(..) | Goal::Or(_) | Goal::Clause(..))
    }

    /// The variables that it shares with the goals around it.
    pub fn variables(&self, terms: &Terms) -> Vec<Term> {
        match self {
            Goal::Atom(_, args) => terms.variables(args.iter().copied()),
            Goal::Or(branches) => deep(|| variables(terms, branches.iter().flatten())),
            Goal::Clause(_, literals) => terms.variables(literals.iter().flat_map(|literal| literal.args.clone())),
            Goal::Test(test) => equation::variables(terms, &test.sides),
            Goal::Not(_, shared) => shared.clone(),
            Goal::Independent(independence) => independence.variables.clone(),
            Goal::Implies(_, profile, _) => vec![*profile],
            Goal::Tentative(condition) => condition.variables(terms),
        }
    }

    /// Visits each atom, with the number of `not`s around it, counting on from `nots`.
    pub fn each_atom<'g>(&'g self, nots: u32, visit: &mut impl FnMut(Target, &'g Args, u32)) {
        match self {
            Goal::Atom(target, args) => visit(*target, args, nots),
            Goal::Or(branches) => deep(|| branches.iter().flatten().for_each(|goal| goal.each_atom(nots, visit))),
            Goal::Not(goals, _) => deep(|| goals.iter().for_each(|goal| goal.each_atom(nots + 1, visit))),
            Goal::Tentative(condition) => condition.each_atom(nots, visit),
            Goal::Clause(..) | Goal::Test(_) | Goal::Independent(_) | Goal::Implies(..) => {}
        }
    }
}

/// The variables that the goals share with each other or with those around them.
pub fn variables<'g>(terms: &Terms, goals: impl IntoIterator<Item = &'g Goal>) -> Vec<Term> {
    terms.variables(goals.into_iter().flat_map(|goal| goal.variables(terms)))
}

/// The relations that the goals call, under a `not` too.
pub fn relations(goals: &[Goal]) -> Vec<RelationId> {
    let mut found = Vec::new();
    for goal in goals {
        goal.each_atom(0, &mut |target, _, _| {
            if let Target::Relation(relation) = target {
                found.push(relation);
            }
        });
    }
    found
}
