//! A constraint is a rule with no head: its body should have no solution (Kowalski 1979).
//!
//! A solution is evidence against each literal that it matched outside any `not` or aggregate. So the body is
//! split into its *cases*, one for each way through its disjunctions. Each is a rule that concludes, of each of
//! its literals, a predicate that only questions read.

use super::told::ToldRule;
use crate::logic::Literal;
use crate::logic::body::Body;
use crate::problem::{Checked, Problem};
use crate::store::Predicate;
use crate::syntax::ast::{Formula, Quantifier};
use crate::term::{Term, Terms};
use std::sync::Arc;

const MOST_CASES: usize = 1024;

/// The predicate that holds where a violation is evidence against this one.
pub fn violated(terms: &mut Terms, predicate: Predicate) -> Predicate {
    let name = terms.apply(Term::VIOLATED, &[predicate.name, Term::counter(predicate.positive.into())]);
    Predicate { name, arity: predicate.arity, positive: true }
}

/// The predicate that this one is about, if it is such.
pub fn opposed_by(terms: &Terms, predicate: Predicate) -> Option<Predicate> {
    let (Term::VIOLATED, &[name, sign]) = terms.split(predicate.name) else { return None };
    Some(Predicate { name, positive: sign.index() == 1, ..predicate })
}

fn ways(formula: &Formula) -> Option<Vec<Vec<Formula>>> {
    let all = match formula {
        Formula::Or(branches) => branches.iter().map(ways).collect::<Option<Vec<_>>>()?.concat(),
        Formula::And(_) | Formula::Quantified(Quantifier::Exists, ..) => {
            formula.parts().iter().try_fold(vec![Vec::new()], |before, part| {
                let after = ways(part).filter(|after| after.len() * before.len() <= MOST_CASES)?;
                Some(
                    before
                        .iter()
                        .flat_map(|start| after.iter().map(move |rest| [&start[..], rest].concat()))
                        .collect::<Vec<_>>(),
                )
            })?
        }
        _ => vec![vec![formula.clone()]],
    };
    Some(all).filter(|all| all.len() <= MOST_CASES)
}

/// Each has the constraint as its text, and in [`ToldRule::case`] what it asks.
pub fn cases(terms: &mut Terms, constraint: &ToldRule) -> Checked<Vec<Arc<ToldRule>>> {
    let ways = ways(&constraint.rule.body).ok_or_else(|| {
        Problem::new(format!("this constraint has more than {MOST_CASES} ways through its `|`s"))
            .advise("give its disjunctions rules of their own")
    })?;
    let case = |conjuncts: Vec<Formula>| {
        let literals = conjuncts.iter().filter_map(Formula::as_literal).filter(|(atom, _)| !atom.name.is_compound());
        let heads = literals
            .map(|(atom, sign)| Literal {
                predicate: violated(terms, Predicate::of(atom, sign)),
                args: atom.args.clone(),
            })
            .collect();
        let formula = Formula::And(conjuncts);
        let body = Body::new(terms, &formula, &constraint.spellings, &[])?;
        let rule = constraint.rule.clone();
        let spellings = constraint.spellings.clone();
        let reads = body.conjunction.predicates();
        Ok(Arc::new(ToldRule {
            rule,
            spellings,
            told: constraint.told,
            heads,
            body,
            reads,
            cases: Vec::new(),
            case: Some(formula),
            has_open_head: false,
        }))
    };
    ways.into_iter().map(case).collect()
}
