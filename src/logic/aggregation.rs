//! An aggregate in normal form. It has variables of its own, so two that differ only in theirs are equal.

use super::body::Body;
use super::safety::unbound;
use crate::compute::Fold;
use crate::problem::Checked;
use crate::syntax::ast::Aggregate;
use crate::term::{Args, Renaming, Term, Terms};
use std::sync::Arc;

#[derive(Debug)]
pub struct Aggregation {
    /// Its groups are the first variables, and it has no result.
    pub written: Aggregate,
    pub body: Body,
    /// What makes one solution differ from another: the groups, then the value unless it is only counted,
    /// then the other variables that count.
    pub row: Args,
}

/// An aggregate where it stands: the variables that group it, then its result.
pub type AggregateCall = (Arc<Aggregation>, Args);

impl Aggregation {
    pub fn call(terms: &mut Terms, aggregate: &Aggregate, spellings: &[Term]) -> Checked<AggregateCall> {
        let mut args = Args::from(terms.variables(aggregate.groups.clone()));
        let mut renaming = Renaming::default();
        let groups: Vec<Term> = args.iter().map(|&variable| renaming.variable(variable)).collect();
        let mut written = Aggregate { result: Term::NIL, groups, ..aggregate.clone() };
        written.value = renaming.term(terms, written.value);
        written.question.map_terms(&mut |term| renaming.term(terms, term));
        let spellings = renaming.select(spellings);
        let inner = written.question.leading_variables(terms);
        let shown = terms.variables([written.value]);
        if let Some(&stray) =
            shown.iter().find(|variable| !inner.contains(variable) && !written.groups.contains(variable))
        {
            return Err(unbound(terms, &spellings, stray));
        }
        let (value, counted) = match written.fold {
            Fold::Count => (None, shown),
            Fold::Sum | Fold::Mean => (Some(written.value), inner),
            Fold::Min | Fold::Max | Fold::List => (Some(written.value), Vec::new()),
        };
        let mut row: Args = written.groups.iter().copied().chain(value).collect();
        for variable in counted {
            if !row.contains(&variable) {
                row.push(variable);
            }
        }
        let body = Body::new(terms, &written.question, &spellings, &row)?;
        args.push(aggregate.result);
        Ok((Arc::new(Aggregation { written, body, row }), args))
    }

    pub fn fold(&self) -> Fold {
        self.written.fold
    }
}
