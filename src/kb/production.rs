//! A production as a base keeps it. Running it is the business of the heuristic level.

use super::Base;
use crate::logic::body::Body;
use crate::logic::unbound;
use crate::problem::Checked;
use crate::source::Told;
use crate::syntax::ast::{Action, Production, Sentence, Spellings};
use crate::term::{Renaming, Term, Terms};

#[derive(Debug)]
pub struct ToldProduction {
    pub production: Production,
    pub spellings: Spellings,
    pub told: Told,
    pub body: Body,
    /// The variables that a solution of the condition gives values to.
    pub variables: Vec<Term>,
}

impl ToldProduction {
    /// The production with its variables numbered by first appearance, and how they were renamed.
    pub fn canonical(terms: &mut Terms, production: &Production) -> (Production, Renaming) {
        let mut production = production.clone();
        let mut renaming = Renaming::default();
        production.map_terms(&mut |term| renaming.term(terms, term));
        (production, renaming)
    }

    pub fn new(terms: &mut Terms, production: &Production, spellings: &[Term], told: Told) -> Checked<ToldProduction> {
        let (production, renaming) = ToldProduction::canonical(terms, production);
        let spellings = renaming.select(spellings);
        let body = Body::new(terms, &production.condition, &spellings, &[])?;
        let variables = production.condition.open_variables(terms);
        for action in &production.actions {
            let used = match action {
                Action::Print(items) => terms.variables(items.iter().copied()),
                Action::Tell(sentence @ Sentence::Fact(fact)) => {
                    Base::check(sentence).map(|()| fact.free_variables(terms))?
                }
                Action::Retract(Sentence::Fact(fact)) => fact.free_variables(terms),
                _ => Vec::new(),
            };
            let is_stray = |variable: &&Term| {
                !variables.contains(variable) && !terms.text(spellings[variable.index()]).starts_with('_')
            };
            if let Some(&stray) = used.iter().find(is_stray) {
                return Err(unbound(terms, &spellings, stray));
            }
        }
        Ok(ToldProduction { production, spellings, told, body, variables })
    }
}
