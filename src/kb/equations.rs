//! The told equations: the facts `l == r`, with or without `!V`s before them.

use super::Base;
use crate::logic::Literal;
use crate::source::{Source, Stamp};
use crate::store::Predicate;
use crate::syntax::ast::{Atom, Formula, Quantifier, Spellings};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};

pub const EQUALS: Predicate = Predicate { name: Term::EQUALS, arity: 2, positive: true };

pub struct Equation {
    pub sides: [Term; 2],
    pub spellings: Spellings,
    pub source: Source,
    /// The fact that tells it, unless that tells other things too.
    pub fact: Option<Formula>,
    stamp: Stamp,
}

impl Equation {
    pub fn text(&self, terms: &Terms) -> String {
        Printer::spelled(terms, &self.spellings).excerpt(&Atom { name: Term::EQUALS, args: self.sides[..].into() })
    }
}

fn each_equation(formula: &Formula, visit: &mut impl FnMut(Option<[Term; 2]>)) {
    match formula {
        Formula::And(_) | Formula::Quantified(Quantifier::Forall, ..) => {
            for part in formula.parts() {
                each_equation(part, visit);
            }
        }
        Formula::Atom(atom) if atom.name == Term::EQUALS => visit(atom.args[..].try_into().ok()),
        _ => visit(None),
    }
}

impl Base {
    /// Oldest first.
    pub fn equations(&self) -> Vec<Equation> {
        let mut all = Vec::new();
        for (predicate, args, told) in self.store.told_rows_of(EQUALS) {
            let fact = Some(Literal { predicate, args: args.into() }.to_formula());
            all.push(Equation {
                sides: [args[0], args[1]],
                spellings: Vec::new(),
                source: told.source,
                fact,
                stamp: told.stamp,
            });
        }
        for told in self.facts.all() {
            let mut parts = Vec::new();
            each_equation(&told.formula, &mut |part| parts.push(part));
            let has_only_equations = parts.iter().all(Option::is_some);
            for &sides in parts.iter().flatten() {
                let fact = has_only_equations.then(|| told.formula.clone());
                all.push(Equation {
                    sides,
                    spellings: told.spellings.clone(),
                    source: told.source,
                    fact,
                    stamp: told.stamp,
                });
            }
        }
        all.sort_by_key(|equation| equation.stamp);
        all
    }

    /// Where an equation was told that holds only under a condition: in a rule, or in a disjunction.
    pub fn conditional_equation(&self) -> Option<Source> {
        let in_clause = self.facts.all().find(|fact| {
            fact.clauses
                .iter()
                .any(|clause| clause.len() > 1 && clause.iter().any(|literal| literal.predicate == EQUALS))
        });
        self.rules.concluding(EQUALS).first().map(|rule| rule.told.source).or(in_clause.map(|fact| fact.source))
    }
}
