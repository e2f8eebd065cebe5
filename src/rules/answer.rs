//! Answers a question in four values.
//!
//! Each solution is checked for evidence against it: whether the negated question follows for some
//! instance of it. A solution that was reached with several values of its hidden variables is
//! contradicted only if all of them are. With no solution, the question is false if its negation,
//! as a whole, follows.

use super::fixpoint::Fixpoint;
use super::goal::Goal;
use super::join::Join;
use super::oracle::Layer;
use super::plan::{Output, Plan, Request};
use super::solutions::{Answers, Solutions};
use crate::flow::{Flow, Stop, had_enough};
use crate::limits::deep;
use crate::logic::body::Body;
use crate::logic::expansion::expand;
use crate::problem::Checked;
use crate::store::Table;
use crate::syntax::ast::{Formula, Quantifier, Spellings};
use crate::syntax::is_reported;
use crate::term::{Term, Terms};
use std::sync::Arc;

/// A formula ready to be asked.
pub struct Query {
    /// The formula under its leading `!E`s.
    pub matrix: Formula,
    pub spellings: Spellings,
    /// The free variables and those of the leading `!E`s, in order of first appearance.
    pub leading: Vec<Term>,
    /// Those of them that an answer shows.
    pub reported: Vec<Term>,
    /// Those of them that stand for constants, which are given each time it is asked.
    pub parameters: Vec<Term>,
    pub body: Body,
}

impl Query {
    pub fn new(terms: &mut Terms, formula: &Formula, spellings: &[Term], parameters: Vec<Term>) -> Checked<Query> {
        let leading = formula.leading_variables(terms);
        let expanded = expand(terms, formula, spellings)?;
        let (formula, spellings) =
            expanded.as_ref().map_or((formula, spellings), |(formula, spellings)| (formula, spellings));
        let matrix = formula.strip_existentials().1;
        let shown = |variable: &Term| !parameters.contains(variable) && is_reported(terms, spellings[variable.index()]);
        let reported = leading.iter().copied().filter(shown).collect();
        let body = Body::new(terms, formula, spellings, &[])?;
        Ok(Query { matrix: matrix.clone(), spellings: spellings.to_vec(), leading, reported, parameters, body })
    }

    /// The evidence against one solution, whose values the caller binds.
    pub fn against_solution(&self, terms: &mut Terms) -> Checked<Body> {
        Body::opposing_solution(terms, &self.matrix, &self.spellings, &self.leading)
    }

    /// The evidence against every possible solution.
    pub fn against_all(&self, terms: &mut Terms) -> Body {
        let sought = self.leading.iter().copied().filter(|variable| !self.parameters.contains(variable)).collect();
        let closed = Formula::Quantified(Quantifier::Exists, sought, Box::new(self.matrix.clone()));
        Body::opposing(terms, &closed, &self.spellings, &[])
    }
}

/// A compiled body, with its last plan and a join to run it.
struct Search {
    goals: Vec<Goal>,
    spellings: Arc<Spellings>,
    plan: Option<Arc<Plan>>,
    join: Join,
}

/// Whether the goals may have a solution, for all that empty tables show.
fn may_hold(goals: &[Goal], fixpoint: &Fixpoint) -> bool {
    goals.iter().all(|goal| match goal {
        Goal::Atom(target, _) => !fixpoint.is_empty(*target),
        Goal::Or(branches) => branches.iter().any(|branch| deep(|| may_hold(branch, fixpoint))),
        _ => true,
    })
}

impl Search {
    fn new(fixpoint: &mut Fixpoint, layer: Layer, body: &Body) -> Flow<Search> {
        let goals = fixpoint.compile(layer, &body.conjunction)?.goals;
        Ok(Search { goals, spellings: Arc::new(body.spellings.clone()), plan: None, join: Join::default() })
    }

    /// Brings what it reads up to date, and says whether it may have a solution.
    #[inline]
    fn refresh(&self, fixpoint: &mut Fixpoint) -> Flow<bool> {
        if !may_hold(&self.goals, fixpoint) {
            return Ok(false);
        }
        fixpoint.refresh(&self.goals)?;
        fixpoint.find_violations(&self.goals)?;
        Ok(may_hold(&self.goals, fixpoint))
    }

    /// Starts the join with the variables `given` bound to a row of `values`.
    #[inline]
    fn start(
        &mut self,
        fixpoint: &mut Fixpoint,
        given: &[Term],
        values: &[Term],
        output: &[Term],
    ) -> Flow<(&Plan, &mut Join)> {
        let mut kept =
            self.plan.take().filter(|plan| fixpoint.is_current(plan) && plan.output.as_deref() == Some(output));
        let plan = loop {
            if let Some(plan) = kept {
                break self.plan.insert(plan);
            }
            let plan =
                fixpoint.plan(Request { given, ..Request::new(&self.goals, &self.spellings, Output::Rows(output)) });
            kept = (!fixpoint.prepare_inputs(&plan)?).then_some(plan);
        };
        self.join.start(plan);
        self.join.give(fixpoint.terms, given, values);
        Ok((plan, &mut self.join))
    }

    fn has_solution(&mut self, fixpoint: &mut Fixpoint, given: &[Term], values: &[Term]) -> Flow<bool> {
        let (plan, join) = self.start(fixpoint, given, values, &[])?;
        fixpoint.advance(plan, join)
    }

    fn holds(&mut self, fixpoint: &mut Fixpoint, given: &[Term], values: &[Term]) -> Flow<bool> {
        let pass = |search: &mut Search, fixpoint: &mut Fixpoint| {
            if search.has_solution(fixpoint, given, values)? { Err(Stop::Enough) } else { Ok(()) }
        };
        Ok(self.refresh(fixpoint)? && had_enough(fixpoint.deepen(|fixpoint| pass(self, fixpoint)))?)
    }
}

/// Whether the body has a solution.
pub fn holds(fixpoint: &mut Fixpoint, layer: Layer, body: &Body) -> Flow<bool> {
    Search::new(fixpoint, layer, body)?.holds(fixpoint, &[], &[])
}

/// A compiled question. It can be asked again for as long as no compiled rules are dropped.
pub struct Prepared {
    pub query: Query,
    layer: Layer,
    solutions: Search,
    against_solution: Search,
    against_all: Option<Search>,
}

/// The solutions so far.
struct Found<'f> {
    spellings: &'f [Term],
    /// Those that were given, unless each can come only once.
    given: Option<Box<Table>>,
    /// Contradicted so far, but other values of the hidden variables may clear them.
    held: Option<Box<Table>>,
    any: bool,
    /// There is no variable to report, and the one solution has been given.
    is_settled: bool,
}

impl Found<'_> {
    /// Gives those of a join's rows that are new, where nothing can contradict them.
    fn give_all(&mut self, fixpoint: &mut Fixpoint, join: &Join, answers: &mut Answers) -> Flow {
        let mut count = join.rows().len();
        let mut values = join.cells();
        if let Some(given) = &mut self.given {
            let start = given.count();
            given.insert_all(count, values, &fixpoint.budget.threads, drop);
            (count, values) = ((given.count() - start) as usize, given.rows().cells(start..given.count()));
        }
        self.any = true;
        if count > 0 {
            let solutions =
                Solutions { terms: fixpoint.terms, spellings: self.spellings, values, count, contradicted: false };
            answers(solutions, fixpoint.budget)?;
        }
        Ok(fixpoint.budget.step()?)
    }
}

impl Prepared {
    pub fn new(fixpoint: &mut Fixpoint, layer: Layer, query: Query) -> Flow<Prepared> {
        let against = query.against_solution(fixpoint.terms)?;
        let mut against_solution = Search::new(fixpoint, layer, &against)?;
        against_solution.join.is_lenient = true;
        let solutions = Search::new(fixpoint, layer, &query.body)?;
        Ok(Prepared { query, layer, solutions, against_solution, against_all: None })
    }

    /// Streams the distinct solutions, with these spellings of the reported variables. If there is none,
    /// says whether the question is refuted.
    pub fn answer(
        &mut self,
        fixpoint: &mut Fixpoint,
        parameters: &[Term],
        spellings: &[Term],
        answers: &mut Answers,
    ) -> Flow<bool> {
        let is_opposed = self.against_solution.refresh(fixpoint)?;
        if self.solutions.refresh(fixpoint)? {
            let Query { leading, reported, .. } = &self.query;
            let has_hidden = leading.len() > reported.len() + parameters.len();
            // The rows of one table are distinct already.
            let is_distinct = matches!(&self.solutions.goals[..], [Goal::Atom(target, args)]
                if !has_hidden && fixpoint.gives_ground_rows_at_once(*target) && args.iter().all(|arg| arg.is_flat()));
            let mut found = Found {
                spellings,
                given: (!is_distinct && !reported.is_empty()).then(|| Box::new(Table::new(reported.len()))),
                held: (has_hidden && is_opposed).then(|| Box::new(Table::new(reported.len()))),
                any: false,
                is_settled: false,
            };
            let flow = fixpoint.deepen(|fixpoint| self.pass(fixpoint, parameters, is_opposed, &mut found, answers));
            fixpoint.note_skipped(&self.solutions.goals);
            if found.is_settled {
                return Ok(false);
            }
            if let Some(held) = found.held.as_ref().filter(|_| !matches!(flow, Err(Stop::Enough | Stop::Fault(_)))) {
                let is_given = |row: &[Term]| found.given.as_ref().is_some_and(|given| given.contains(row));
                for row in held.iter().filter(|row| !is_given(row)) {
                    answers(Solutions::one(fixpoint.terms, spellings, row, true), fixpoint.budget)?;
                }
            }
            if flow.map(|()| found.any)? {
                return Ok(false);
            }
        }
        if !is_opposed {
            return Ok(false);
        }
        let mut against = match self.against_all.take() {
            Some(against) => against,
            None => {
                let body = self.query.against_all(fixpoint.terms);
                Search::new(fixpoint, self.layer, &body)?
            }
        };
        let is_refuted = against.holds(fixpoint, &self.query.parameters, parameters);
        self.against_all = Some(against);
        is_refuted
    }

    fn pass(
        &mut self,
        fixpoint: &mut Fixpoint,
        parameters: &[Term],
        is_opposed: bool,
        found: &mut Found,
        answers: &mut Answers,
    ) -> Flow {
        let Query { leading, reported, .. } = &self.query;
        // The reported values come first, so that their variables are numbered from zero.
        let both;
        let output = if is_opposed {
            both = [&reported[..], leading].concat();
            &both
        } else {
            reported
        };
        let (plan, join) = self.solutions.start(fixpoint, &self.query.parameters, parameters, output)?;
        while fixpoint.advance(plan, join)? {
            if !is_opposed && !reported.is_empty() {
                found.give_all(fixpoint, join, answers)?;
                continue;
            }
            for row in join.rows() {
                let (row, values) = row.split_at(reported.len());
                let mut is_contradicted = false;
                if is_opposed && !found.given.as_ref().is_some_and(|given| given.contains(row)) {
                    let before = fixpoint.partial_answers();
                    is_contradicted = self.against_solution.has_solution(fixpoint, leading, values)?;
                    if !is_contradicted && fixpoint.partial_answers() != before {
                        continue;
                    }
                }
                found.any = true;
                if let Some(held) = found.held.as_mut().filter(|_| is_contradicted) {
                    held.insert(row);
                } else if found.given.as_mut().is_none_or(|given| given.insert(row)) {
                    answers(Solutions::one(fixpoint.terms, found.spellings, row, is_contradicted), fixpoint.budget)?;
                    if row.is_empty() {
                        found.is_settled = true;
                        return Err(Stop::Enough);
                    }
                    fixpoint.budget.step()?;
                }
            }
        }
        Ok(())
    }
}
