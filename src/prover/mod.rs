//! `Prove`: classical first-order logic with equality, by the superposition calculus (Bachmair and
//! Ganzinger 1994).
//!
//! The base's [`premises`] and the negated question go to [`clausify`], and [`saturation`] looks
//! for the empty clause. Answer literals (Green 1969) ride along to say what the variables were.

mod clause;
mod clausify;
mod grounding;
mod index;
mod inference;
mod order;
mod premises;
mod proof;
mod saturation;
mod simplify;
#[cfg(test)]
mod tests;

pub use premises::rules_left_out;

use crate::budget::Limit;
use crate::explanation::{Explanation, Line};
use crate::kb::{Base, Env};
use crate::syntax::ast::{Formula, Spelled};
use crate::syntax::is_reported;
use crate::term::Term;
use premises::Premises;
use saturation::{Answers, Outcome, Prover};

/// After a proof with alternative answers, the search for a definite one may select this many
/// clauses, beyond a multiple of those that the first proof took.
const FURTHER_SEARCH: usize = 1_000;

pub enum Conclusion {
    /// At least one of the alternatives holds. Each has a value for each spelling.
    Proved { spellings: Vec<Term>, alternatives: Vec<Vec<Term>> },
    /// There is a counter-model.
    Saturated,
    /// These sentences have no classical model.
    Inconsistent(Explanation),
}

pub struct Report {
    pub conclusion: Conclusion,
    pub explanation: Explanation,
}

impl Report {
    pub fn is_proof(&self) -> bool {
        matches!(self.conclusion, Conclusion::Proved { .. })
    }
}

/// Whether an attempt made for a hint has any chance: the formula is classical and the base is small.
pub fn is_worth_trying(base: &Base, formula: &Formula) -> bool {
    let mut classical = true;
    formula.each(&mut |part| classical &= !part.is_condition());
    classical && base.store.clock() < 50_000
}

/// The question under its leading `!E`s, and the variables that an answer reports.
struct Question<'q> {
    spelled: &'q Spelled,
    matrix: &'q Formula,
    reported: Vec<Term>,
}

pub fn prove(base: &Base, env: &mut Env, spelled: &Spelled) -> Result<Report, Limit> {
    let (mut reported, matrix) = spelled.formula.strip_existentials();
    reported.extend(spelled.formula.free_variables(&env.terms));
    reported.sort_unstable();
    reported.retain(|variable| is_reported(&env.terms, spelled.spellings[variable.index()]));
    let question = Question { spelled, matrix, reported };
    let premises = Premises::gather(base, env, matrix)?;
    let mut prover = Prover::new(env, &premises, &question, Answers::Alternatives);
    let Outcome::Refuted(empty) = prover.saturate(usize::MAX)? else {
        let line =
            Line::new("every consequence of the base and the negated question was drawn, and none is a contradiction");
        return Ok(Report { conclusion: Conclusion::Saturated, explanation: vec![(0, line)] });
    };
    let report = prover.report(empty, base);
    if !matches!(&report.conclusion, Conclusion::Proved { alternatives, .. } if alternatives.len() > 1) {
        return Ok(report);
    }
    let most = FURTHER_SEARCH + 4 * prover.selected;
    let mut prover = Prover::new(env, &premises, &question, Answers::Definite);
    match prover.saturate(most) {
        Ok(Outcome::Refuted(empty)) => Ok(Some(prover.report(empty, base)).filter(Report::is_proof).unwrap_or(report)),
        _ => Ok(report),
    }
}
