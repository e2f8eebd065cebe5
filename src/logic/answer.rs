//! Answers a question in four values.
//!
//! Each solution is checked for evidence against it: whether the negated question follows for some
//! instance of it. A solution that was reached with several values of its hidden variables is
//! contradicted only if all of them are. With no solution, the question is false if its negation,
//! as a whole, follows.

use super::body::{Body, open_variables, strip_existentials};
use super::goal::{Goal, Target};
use super::matcher::{Detail, Frame, Sink};
use super::oracle::{Layer, Node};
use super::plan::{Plan, Request};
use super::store::Table;
use super::{Flow, Predicate, Solver, Stop, had_enough};
use crate::problem::Checked;
use crate::syntax::ast::{Formula, Quantifier};
use crate::term::{Args, Term, Terms};
use crate::truth::Truth;
use std::sync::Arc;

/// Whether answers show a variable with this spelling.
pub fn is_reported(terms: &Terms, spelling: Term) -> bool {
    !terms.text(spelling).trim_start_matches('?').starts_with('_')
}

/// A formula ready to be asked.
pub struct Query<'q> {
    /// The formula under its leading `!E`s.
    pub matrix: &'q Formula,
    pub spellings: &'q [Term],
    /// The free variables and those of the leading `!E`s, in order of first appearance.
    pub leading: Vec<Term>,
    /// Those of them that an answer shows.
    pub reported: Vec<Term>,
    pub body: Body,
}

impl<'q> Query<'q> {
    pub fn new(terms: &mut Terms, formula: &'q Formula, spellings: &'q [Term]) -> Checked<Query<'q>> {
        let (mut leading, matrix) = strip_existentials(formula);
        leading.extend(open_variables(terms, formula));
        leading.sort_unstable();
        let shown = |variable: &Term| is_reported(terms, spellings[variable.index()]);
        let reported = leading.iter().copied().filter(shown).collect();
        Ok(Query { matrix, spellings, leading, reported, body: Body::new(terms, formula, spellings, &[])? })
    }

    /// The evidence against one solution, whose values the caller binds.
    pub fn against_solution(&self, terms: &mut Terms) -> Body {
        Body::opposing(terms, self.matrix, self.spellings, &self.leading)
    }

    /// The evidence against every possible solution.
    pub fn against_all(&self, terms: &mut Terms) -> Body {
        let closed = Formula::Quantified(Quantifier::Exists, self.leading.clone(), Box::new(self.matrix.clone()));
        Body::opposing(terms, &closed, self.spellings, &[])
    }
}

/// Takes the values of the reported variables, and whether there is evidence against them.
pub type Solutions<'s> = dyn FnMut(&Terms, &[Term], bool) -> Flow + 's;

impl Solver<'_> {
    /// A plan for a body that is asked once, or `None` if nothing can match it.
    pub fn plan_body(
        &mut self,
        layer: Layer,
        body: &Body,
        given: &[Term],
        wanted: Option<&[Term]>,
    ) -> Flow<Option<Plan>> {
        let mut goals = self.compile(layer, &body.conjunction)?;
        let spellings = Arc::new(body.spellings.clone());
        Ok(self.prune(&mut goals).then(|| self.plan(Request { given, wanted, ..Request::new(&goals, &spellings) })))
    }

    /// Searches with the variables `given` bound to a stored row of `values`.
    pub fn search_given(
        &mut self,
        plan: &Plan,
        frame: &mut Frame,
        given: &[Term],
        values: &[Term],
        sink: &mut Sink,
    ) -> Flow {
        frame.bindings.reset(plan.variables);
        let values = frame.bindings.rename_apart(self.terms, values);
        if frame.bindings.unify_all(self.terms, given, &values) { self.search(plan, frame, sink) } else { Ok(()) }
    }

    /// Whether the body has a solution.
    pub fn holds(&mut self, layer: Layer, body: &Body) -> Flow<bool> {
        let Some(plan) = self.plan_body(layer, body, &[], Some(&[]))? else { return Ok(false) };
        let mut frame = Frame::new(&plan, Detail::Bindings);
        had_enough(self.with_growing_fuel(|solver| solver.search(&plan, &mut frame, &mut |_, _| Err(Stop::Enough))))
    }

    /// The value of a ground literal, if two lookups settle it.
    pub fn look_up(&mut self, layer: Layer, formula: &Formula) -> Flow<Option<Truth>> {
        let ground = formula.as_literal().filter(|(atom, _)| atom.args.iter().all(|arg| arg.is_ground()));
        let Some((atom, positive)) = ground else { return Ok(None) };
        let mut evidence = [false; 2];
        for (found, sign) in evidence.iter_mut().zip([positive, !positive]) {
            match self.target(Node { layer, predicate: Predicate::of(atom, sign) })? {
                Target::Table(table) if self.store.tables[table].open_shapes().is_empty() => {
                    *found = self.store.tables[table].contains(&atom.args);
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(Truth::from_evidence(evidence[0], evidence[1])))
    }

    /// Streams the distinct solutions. If there is none, says whether the question is refuted.
    pub fn answer(&mut self, layer: Layer, query: &Query, solutions: &mut Solutions) -> Flow<bool> {
        let against = query.against_solution(self.terms);
        let against = self.plan_body(layer, &against, &query.leading, Some(&[]))?;
        let wanted = if against.is_some() { &query.leading } else { &query.reported };
        let mut found = Found {
            distinct: self.gives_distinct_rows(layer, query)?,
            given: Table::new(query.reported.len()),
            held: Table::new(query.reported.len()),
            any: false,
        };
        if let Some(plan) = self.plan_body(layer, &query.body, &[], Some(wanted))? {
            let flow = self.stream(query, &plan, against.as_ref(), &mut found, solutions);
            if !matches!(flow, Err(Stop::Enough | Stop::Fault(_))) {
                let held = found.held.live_rows().map(|row| found.held.row(row));
                held.filter(|row| !found.given.contains(row)).try_for_each(|row| solutions(self.terms, row, true))?;
            }
            flow?;
        }
        if found.any || against.is_none() {
            return Ok(false);
        }
        let against = query.against_all(self.terms);
        self.holds(layer, &against)
    }

    /// Whether the question reads out one finite table, whose rows are distinct already.
    fn gives_distinct_rows(&mut self, layer: Layer, query: &Query) -> Flow<bool> {
        if query.matrix.as_literal().is_none_or(|(atom, _)| atom.args[..] != query.reported) {
            return Ok(false);
        }
        let goals = self.compile(layer, &query.body.conjunction)?;
        Ok(matches!(&goals[..], [Goal::Atom(target, _)] if !self.may_pause_below(*target)))
    }

    fn stream(
        &mut self,
        query: &Query,
        plan: &Plan,
        against: Option<&Plan>,
        found: &mut Found,
        solutions: &mut Solutions,
    ) -> Flow {
        let (mut frame, mut opposing) = (Frame::new(plan, Detail::Bindings), Frame::default());
        let (mut row, mut leading) = (Args::new(), Args::new());
        let has_hidden = query.leading.len() > query.reported.len();
        let mut settled = false;
        let flow = self.with_growing_fuel(|solver| {
            solver.search(plan, &mut frame, &mut |solver, frame| {
                frame.bindings.instantiate(solver.terms, &query.reported, &mut row);
                let mut contradicted = false;
                if let Some(against) = against.filter(|_| !found.given.contains(&row)) {
                    frame.bindings.instantiate(solver.terms, &query.leading, &mut leading);
                    let pauses = solver.derived.pauses;
                    let search = solver
                        .search_given(against, &mut opposing, &query.leading, &leading, &mut |_, _| Err(Stop::Enough));
                    contradicted = had_enough(search)?;
                    if !contradicted && solver.derived.pauses != pauses {
                        return Ok(());
                    }
                }
                found.any = true;
                if contradicted && has_hidden {
                    found.held.insert(&row);
                } else if found.distinct || found.given.insert(&row) {
                    solutions(solver.terms, &row, contradicted)?;
                    settled = row.is_empty();
                }
                if settled { Err(Stop::Enough) } else { Ok(()) }
            })
        });
        if settled { Ok(()) } else { flow }
    }
}

struct Found {
    distinct: bool,
    given: Table,
    /// Contradicted so far, but other values of the hidden variables may clear them.
    held: Table,
    any: bool,
}
