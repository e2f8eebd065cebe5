//! Why and Conflicts. Explanations are found on demand, so that plain questions pay nothing for them.
//!
//! The [`evidence`] for each way that a question matches becomes a graph of steps, down through the
//! rows that are derived already. For a no, [`failure`] finds where the search gave out.

mod conflicts;
pub mod entailment;
mod evidence;
mod failure;
mod findings;
mod frames;
mod hint;
mod links;
mod near_miss;
mod prerequisites;
mod reliance;

pub use conflicts::{
    Conflict, all_conflicts, conflicted_names, contradictions, lead_with_roots, opposed_predicates, violations,
};
pub use findings::{Finding, findings};
pub use hint::{disjunction_hint, is_yes, wrapper_hint};
pub use near_miss::near_miss;
pub use reliance::{Reliance, reliances, summands};

use crate::explanation::{Explanation, Line, StepId, Steps};
use crate::flow::{Flow, Stop, had_enough};
use crate::frames::Sort;
use crate::kb::{Base, Env};
use crate::logic::body::Body;
use crate::rules::{Join, Output, Premise, Query, Request};
use crate::store::RowId;
use crate::syntax::ast::{Asked, Atom, Concept, Formula, Link, NO_SPELLING, Question, Side, View};
use crate::syntax::print::Printer;
use crate::term::{Args, Term};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The ways of matching a question that are explained.
const MOST_WAYS: usize = 10;

/// One way that a body matches.
#[derive(PartialEq, Eq, Hash)]
struct Way {
    /// Of the variables that were asked for.
    values: Args,
    premises: Vec<Premise>,
}

/// The bindings of one match, and its steps.
type Case = (Vec<(String, String)>, Vec<StepId>);

/// The steps for something, and those against it.
type Sides = [Option<Vec<StepId>>; 2];

struct Explainer<'a> {
    pub base: &'a mut Base,
    pub env: &'a mut Env,
    pub steps: Steps,
    rows: FxHashMap<RowId, Vec<StepId>>,
    justified: FxHashMap<(Concept, Vec<Concept>), frames::Justified>,
    prerequisites: prerequisites::Prerequisites,
    /// What the marked lines rely on, if that is wanted.
    reliances: Option<Vec<Reliance>>,
}

pub fn why(base: &mut Base, env: &mut Env, question: &Question) -> Flow<Explanation> {
    let explain = |base: &mut Base, env: &mut Env| {
        Explainer::new(base, env).deepen(|explainer| {
            let roots = match &question.asked {
                Asked::Formula(formula, view) => explainer.formula(formula, view, &question.spellings)?,
                _ => explainer.instances(question)?,
            };
            Ok(explainer.steps.lay_out(&roots))
        })
    };
    match &question.asked {
        Asked::Formula(formula, view) => base.mentioning(env, formula, view, explain),
        _ => explain(base, env),
    }
}

impl<'a> Explainer<'a> {
    fn new(base: &'a mut Base, env: &'a mut Env) -> Explainer<'a> {
        Explainer {
            base,
            env,
            steps: Steps::default(),
            rows: FxHashMap::default(),
            justified: FxHashMap::default(),
            prerequisites: prerequisites::Prerequisites::default(),
            reliances: None,
        }
    }

    /// Runs `explain` until the rules have run far enough for it. All its searches are one pass, so
    /// that the rows which one finds are still there for the next.
    fn deepen<T>(&mut self, mut explain: impl FnMut(&mut Self) -> Flow<T>) -> Flow<T> {
        let mut passes = self.base.begin_passes(self.env)?;
        loop {
            let result = explain(self);
            if !self.base.end_pass(&mut passes, &result) {
                return result;
            }
            self.rows.clear();
        }
    }

    /// Up to `most` ways of matching the body, with `variables` bound to `given` if that is not empty.
    fn ways(&mut self, view: &View, body: &Body, variables: &[Term], given: &[Term], most: usize) -> Flow<Vec<Way>> {
        let (mut fixpoint, layer) = self.base.fixpoint(self.env, view)?;
        let goals = fixpoint.compile(layer, &body.conjunction)?.goals;
        let spellings = Arc::new(body.spellings.clone());
        let bound = &variables[..given.len()];
        let mut join = Join::default();
        let mut ways = indexmap::IndexSet::new();
        fixpoint.refresh(&goals)?;
        had_enough(fixpoint.deepen(|fixpoint| {
            let plan = fixpoint.plan(Request { given: bound, ..Request::new(&goals, &spellings, Output::Premises) });
            join.start(&plan);
            join.give(fixpoint.terms, bound, given);
            join.is_lenient = !given.is_empty();
            while ways.len() < most && fixpoint.advance(&plan, &mut join)? {
                let mut way = Way { values: Args::new(), premises: fixpoint.premises(&plan, &join) };
                join.bindings.instantiate(fixpoint.terms, variables, &mut way.values);
                ways.insert(way);
            }
            if ways.len() < most { Ok(()) } else { Err(Stop::Enough) }
        }))?;
        Ok(ways.into_iter().collect())
    }

    /// How many subsumptions have been justified so far.
    pub fn justifications(&self) -> usize {
        self.justified.len()
    }

    /// The steps of one way that a body follows, if it does.
    pub fn evidence(
        &mut self,
        view: &View,
        body: &Body,
        variables: &[Term],
        given: &[Term],
    ) -> Flow<Option<Vec<StepId>>> {
        self.ways(view, body, variables, given, 1)?.first().map(|way| self.way(way)).transpose()
    }

    fn way(&mut self, way: &Way) -> Flow<Vec<StepId>> {
        let steps = self.premises(&way.premises)?;
        self.with_prerequisites(steps)
    }

    fn formula(&mut self, formula: &Formula, view: &View, spellings: &[Term]) -> Flow<Vec<StepId>> {
        let query = Query::new(&mut self.env.terms, formula, spellings, Vec::new())?;
        let ways = self.ways(view, &query.body, &query.leading, &[], MOST_WAYS + 1)?;
        if ways.is_empty() {
            let against = query.against_all(&mut self.env.terms);
            let mut roots = match self.evidence(view, &against, &[], &[])? {
                Some(steps) => vec![self.steps.heading("against it:", steps)],
                None => self.failure(formula, view, spellings, 0)?,
            };
            let question = Question::new(Asked::Formula(formula.clone(), view.clone()), spellings.to_vec());
            roots.extend(disjunction_hint(self.base, &self.env.terms, &question).map(|hint| self.steps.note(hint)));
            return Ok(roots);
        }
        let against = query.against_solution(&mut self.env.terms)?;
        let mut cases = Vec::new();
        for way in ways.iter().take(MOST_WAYS) {
            let mut steps = self.way(way)?;
            let values: Vec<_> = query.leading.iter().copied().zip(way.values.iter().copied()).collect();
            steps.extend(self.conditions(formula, spellings, &values));
            let opposed = self.evidence(view, &against, &query.leading, &way.values)?;
            let shown = values.into_iter().filter(|(variable, _)| query.reported.contains(variable));
            cases.push((self.bindings(spellings, shown), self.both_sides(steps, opposed)));
        }
        Ok(self.numbered(cases, ways.len() > MOST_WAYS))
    }

    fn both_sides(&mut self, steps: Vec<StepId>, opposed: Option<Vec<StepId>>) -> Vec<StepId> {
        match opposed {
            Some(opposed) => vec![self.steps.heading("for it:", steps), self.steps.heading("against it:", opposed)],
            None => steps,
        }
    }

    /// Puts each way under a heading, unless there is one and it binds nothing.
    fn numbered(&mut self, mut cases: Vec<Case>, more: bool) -> Vec<StepId> {
        if let [(bindings, steps)] = &mut cases[..]
            && bindings.is_empty()
        {
            return std::mem::take(steps);
        }
        let heading = |(at, (bindings, steps))| {
            self.steps.add(Line { bindings, ..Line::new(format!("match {}", at + 1)) }, steps)
        };
        let mut roots: Vec<StepId> = cases.into_iter().enumerate().map(heading).collect();
        if more {
            let note = format!("only the first {MOST_WAYS} matches are shown; ask about one to see it");
            roots.push(self.steps.note(note));
        }
        roots
    }

    fn bindings(&self, spellings: &[Term], values: impl IntoIterator<Item = (Term, Term)>) -> Vec<(String, String)> {
        let names = Printer::spelled(&self.env.terms, spellings);
        let terms = Printer::new(&self.env.terms);
        let is_spelled = |(variable, _): &(Term, Term)| spellings.get(variable.index()) != Some(&NO_SPELLING);
        let shown = values
            .into_iter()
            .filter(is_spelled)
            .map(|(variable, value)| (names.brief(&variable), terms.brief(&value)));
        shown.filter(|(name, _)| name != "_").collect()
    }

    /// Explains a subsumption or a link, for each solution if it has variables.
    fn instances(&mut self, question: &Question) -> Flow<Vec<StepId>> {
        let mut solutions: Vec<Args> = Vec::new();
        had_enough(
            self.base
                .ask(self.env, question, &mut |found, _| {
                    solutions.extend(found.rows().map(Args::from).take(MOST_WAYS + 1 - solutions.len()));
                    if solutions.len() > MOST_WAYS { Err(Stop::Enough) } else { Ok(()) }
                })
                .map(drop),
        )?;
        if solutions.is_empty() && !question.spellings.is_empty() {
            return Ok(vec![self.steps.note("no name makes this true; ask about one name to see why not")]);
        }
        let mut cases = Vec::new();
        for values in
            solutions.iter().map(|values| &values[..]).take(MOST_WAYS).chain(solutions.is_empty().then_some(&[][..]))
        {
            let value = |term: Term| if term.is_variable() { values[term.index()] } else { term };
            let steps = match &question.asked {
                Asked::Subsumption { general, specific } => {
                    let sort = self.base.sort_of(&self.env.terms, [general, specific])?;
                    let [general, specific] = [general, specific].map(|side| match side {
                        Side::Variable(variable) => Concept::Name(value(*variable)),
                        Side::Concept(concept) => concept.clone(),
                    });
                    self.subsumption_value(&general, &specific, sort)?
                }
                Asked::Link { link, hierarchies, frames } => {
                    let selection = self.base.net().select(&self.env.terms, hierarchies)?;
                    let link = Link { from: value(link.from), to: value(link.to), ..*link };
                    let [found, opposed] = self.link_sides(link, &selection, *frames)?;
                    self.verdict(found, opposed, |this| this.link_failure(link, &selection, *frames))?
                }
                Asked::Realisation(term, view) => {
                    self.formula(&Formula::Atom(Atom { name: values[0], args: [*term][..].into() }), view, &[])?
                }
                Asked::Formula(..) => Vec::new(),
            };
            cases.push((
                self.bindings(&question.spellings, (0..).map(Term::variable).zip(values.iter().copied())),
                steps,
            ));
        }
        Ok(self.numbered(cases, solutions.len() > MOST_WAYS))
    }

    /// The steps for a subsumption or a link with no variable that stands among conditions, or those against it.
    fn condition_side(&mut self, asked: &Asked, positive: bool) -> Flow<Vec<StepId>> {
        let [found, opposed] = match asked {
            Asked::Subsumption { general: one @ Side::Concept(general), specific: other @ Side::Concept(specific) } => {
                self.subsumption_sides(general, specific, self.base.sort_of(&self.env.terms, [one, other])?)?
            }
            Asked::Link { link, hierarchies, frames } => {
                self.link_sides(*link, &self.base.net().select(&self.env.terms, hierarchies)?, *frames)?
            }
            _ => [None, None],
        };
        Ok(if positive { found } else { opposed }.unwrap_or_default())
    }

    fn subsumption_value(&mut self, general: &Concept, specific: &Concept, sort: Sort) -> Flow<Vec<StepId>> {
        let [found, opposed] = self.subsumption_sides(general, specific, sort)?;
        self.verdict(found, opposed, |this| this.subsumption_failure(general, specific, sort))
    }

    fn verdict(
        &mut self,
        found: Option<Vec<StepId>>,
        opposed: Option<Vec<StepId>>,
        failure: impl FnOnce(&mut Self) -> Flow<Vec<StepId>>,
    ) -> Flow<Vec<StepId>> {
        match (found, opposed) {
            (Some(found), opposed) => Ok(self.both_sides(found, opposed)),
            (None, Some(opposed)) => Ok(vec![self.steps.heading("against it:", opposed)]),
            (None, None) => failure(self),
        }
    }
}
