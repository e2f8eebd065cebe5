//! `Prove`: classical first-order logic with equality, by the superposition calculus (Bachmair and
//! Ganzinger 1994).
//!
//! The base's [`premises`] and the negated question go to [`clausify`], and [`saturation`] looks
//! for the empty clause. Answer literals (Green 1969) ride along to say what the variables were.

mod axioms;
mod clause;
mod clausify;
mod grounding;
mod induction;
mod inference;
mod premises;
mod proof;
mod saturation;
mod selection;
mod simplify;
#[cfg(test)]
mod tests;

pub use premises::rules_left_out;

use crate::budget::Limit;
use crate::explanation::{Explanation, Line};
use crate::flow::Flow;
use crate::kb::{Base, Env};
use crate::problem::Problem;
use crate::rewrite::{Order, Precedence};
use crate::syntax::ast::{Formula, Spelled};
use crate::syntax::is_reported;
use crate::term::Term;
use axioms::DataType;
use induction::{Effort, Induction};
use premises::{Assumption, Premises};
use saturation::{Answers, Outcome, Prover};

/// After a proof with alternative answers, the search for a definite one may select this many
/// clauses, beyond a multiple of those that the first proof took.
const FURTHER_SEARCH: usize = 1_000;

/// Equations often saturate in one order on terms and not in the other, so each order first selects this many clauses.
const FIRST_SEARCH: usize = 200;

pub enum Conclusion {
    /// At least one of the alternatives holds. Each has a value for each spelling.
    Proved { spellings: Vec<Term>, alternatives: Vec<Vec<Term>> },
    /// There is a counter-model.
    Saturated,
    /// Induction might prove it, and did not.
    NoInduction,
    /// These sentences have no classical model.
    Inconsistent(Explanation),
}

pub struct Report {
    pub conclusion: Conclusion,
    pub explanation: Explanation,
    pub graph: Graph,
}

/// The clauses that a proof starts from, each with whether it is the question's; and links with their predicates.
#[derive(Clone, Default)]
pub struct Graph {
    pub clauses: Vec<(String, bool)>,
    pub links: Vec<(usize, usize, String)>,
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
    spellings: &'q [Term],
    matrix: &'q Formula,
    reported: Vec<Term>,
    /// What a case of an induction supposes.
    supposed: &'q [Assumption],
}

impl Report {
    fn without_proof(conclusion: Conclusion, reason: impl Into<String>) -> Report {
        Report { conclusion, explanation: vec![(0, Line::new(reason))], graph: Graph::default() }
    }
}

pub fn prove(base: &Base, env: &mut Env, Spelled { formula, spellings }: &Spelled, closed: &[Term]) -> Flow<Report> {
    let formula =
        axioms::classical(&env.terms, formula, closed, &formula.open_variables(&env.terms)).ok_or_else(|| {
            Problem::new("the only conditions that `Prove` takes are `=`, `!=`, and `not` of closed predicates")
                .advise("write `~`, or close the predicate")
        })?;
    let types = axioms::data_types(base, &mut env.terms, &formula);
    let mut given = axioms::of_data_types(base, &mut env.terms, &types);
    given.extend(axioms::of_closed(base, &mut env.terms, closed, &formula)?);
    let mut ranges_over_data = false;
    formula.each_atom(&mut |atom| {
        ranges_over_data |= matches!(atom.args[..], [arg] if !arg.is_ground())
            && types.iter().any(|data_type| data_type.name == atom.name)
    });
    let is_claim = formula.free_variables(&env.terms).is_empty() && formula.strip_existentials().0.is_empty();
    if ranges_over_data && is_claim {
        return Ok(by_induction(base, env, &formula, spellings, &types, &given)?);
    }
    Ok(match directly(base, env, &formula, spellings, &given)? {
        Report { conclusion: Conclusion::Saturated, .. } if ranges_over_data => Report::without_proof(
            Conclusion::NoInduction,
            "it has no proof without induction, which is tried only on a leading `!V`",
        ),
        report => report,
    })
}

fn by_induction(
    base: &Base,
    env: &mut Env,
    formula: &Formula,
    spellings: &[Term],
    types: &[DataType],
    given: &[Assumption],
) -> Result<Report, Limit> {
    let equations: Vec<[Term; 2]> = base.equations().iter().map(|equation| equation.sides).collect();
    let precedence = Precedence::by_dependency(&env.terms, &equations);
    let symbols = premises::symbols_in(base, &env.terms, formula).1;
    // Only a told sentence that is confined to a sort needs to know the sorts of functions.
    let has_guards = base.rules.all().any(|told| {
        !told.rule.is_data_type
            && told.reads.iter().any(|(read, _)| types.iter().any(|data_type| data_type.name == read.name))
    });
    let functions = precedence
        .0
        .iter()
        .rev()
        .filter(|_| has_guards)
        .filter_map(|&name| symbols.iter().find(|&&(symbol, _)| symbol == name).copied());
    let functions: Vec<(Term, usize)> = functions.collect();
    let attempt = &mut |env: &mut Env, matrix: &Formula, supposed: &[Assumption], effort: Effort| {
        let mut count = 0;
        // `each_term` would pass over the variables that a quantifier lists and nothing uses.
        matrix.clone().map_terms(&mut |term| {
            count = count.max(env.terms.unused_variable([term]) as usize);
            term
        });
        let question = Question { spellings: &vec![Term::NIL; count], matrix, reported: Vec::new(), supposed };
        let premises = Premises::gather(base, given.iter().chain(supposed), env, matrix)?;
        let mut prover = Prover::new(env, &premises, &question, Answers::Alternatives);
        if effort.by_paths {
            prover.order = Order::by_paths(precedence.clone());
        }
        let Outcome::Refuted(empty) = prover.saturate(effort.selections + premises.0.len())? else { return Ok(None) };
        #[cfg(test)]
        tests::replay_proof(&prover, empty);
        Ok(Some(prover.report(empty, base)))
    };
    let taken = symbols.iter().map(|&(symbol, _)| symbol).collect();
    let mut induction =
        Induction { env, types, attempt, spellings: spellings.to_vec(), taken, assumptions: Vec::new() };
    let (argument, explanation) = match induction.prove(formula, &functions)? {
        Ok(proof) => proof,
        Err(reason) => return Ok(Report::without_proof(Conclusion::NoInduction, reason)),
    };
    #[cfg(test)]
    tests::check_argument(&induction::Claim::of(formula), &argument, types, &symbols, &env.terms);
    let mut graph = Graph::default();
    let mut conclusion = Conclusion::Proved { spellings: Vec::new(), alternatives: vec![Vec::new()] };
    argument.each_report(&mut |report| {
        let first = graph.clauses.len();
        graph.clauses.extend(report.graph.clauses.iter().cloned());
        graph
            .links
            .extend(report.graph.links.iter().map(|(from, to, caption)| (first + from, first + to, caption.clone())));
        if let Conclusion::Inconsistent(clashing) = &report.conclusion {
            conclusion = Conclusion::Inconsistent(clashing.clone());
        }
    });
    Ok(Report { conclusion, explanation, graph })
}

fn directly(
    base: &Base,
    env: &mut Env,
    formula: &Formula,
    spellings: &[Term],
    given: &[Assumption],
) -> Result<Report, Limit> {
    let (mut reported, matrix) = formula.strip_existentials();
    reported.extend(formula.free_variables(&env.terms));
    reported.sort_unstable();
    reported.retain(|variable| is_reported(&env.terms, spellings[variable.index()]));
    let question = Question { spellings, matrix, reported, supposed: &[] };
    let premises = Premises::gather(base, given.iter(), env, matrix)?;
    let mut has_equations = false;
    let mut tries = [(false, FIRST_SEARCH), (true, FIRST_SEARCH)].into_iter();
    for (premise, _) in premises.0.iter().take(FIRST_SEARCH) {
        premise.formula().0.each_atom(&mut |atom| has_equations |= atom.name == Term::EQUALS);
    }
    let (mut prover, empty) = loop {
        let (by_paths, most) = tries.next().filter(|_| has_equations).unwrap_or((false, usize::MAX));
        let mut prover = Prover::new(env, &premises, &question, Answers::Alternatives);
        if by_paths {
            prover.order = Order::by_paths(Precedence(Vec::new()));
        }
        match prover.saturate(most)? {
            Outcome::Refuted(empty) => break (prover, empty),
            Outcome::Unfinished => {}
            Outcome::Saturated => {
                let reason =
                    "every consequence of the base and the negated question was drawn, and none is a contradiction";
                return Ok(Report::without_proof(Conclusion::Saturated, reason));
            }
        }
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
