//! A world in which each state is tried on a copy of the base. A state is the sentences that are told in it
//! and not at the start, or the other way round. Its distance from the goal is guessed by the conjuncts that fail.

use super::{Firing, Moves, State, Visit, World, violations};
use crate::flow::{Flow, Stop, had_enough};
use crate::kb::sources::{self, Entry};
use crate::kb::{Base, Env, ToldProduction};
use crate::problem::Problem;
use crate::production;
use crate::source::Told;
use crate::syntax::ast::{Action, Formula, Quantifier, Question, Sentence, Spelled, View};
use crate::term::{Args, Term};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::Arc;

pub struct Tried<'t> {
    base: &'t mut Base,
    env: &'t mut Env,
    copy: Base,
    goal: &'t Spelled,
    productions: Vec<Arc<ToldProduction>>,
    /// For each production, and for each way to violate a constraint.
    conditions: Vec<Question>,
    violations: Vec<Question>,
    old_violations: FxHashSet<(usize, Args)>,
    /// Each sentence that a firing has changed, with whether the base has it.
    sentences: IndexMap<Sentence, (Entry, bool)>,
    current: BTreeSet<u32>,
    firings: IndexSet<(usize, Args)>,
}

fn showing(env: &mut Env, formula: &Formula, count: usize, variables: &[Term]) -> Question {
    Question::showing(&mut env.terms, formula.clone(), View::ALL, count, variables)
}

fn solutions(base: &mut Base, env: &mut Env, questions: &[Question]) -> Flow<Vec<(usize, Args)>> {
    let mut all = Vec::new();
    for (number, question) in questions.iter().enumerate() {
        base.ask(env, question, &mut |found, _| {
            all.extend(found.rows().map(|row| (number, row.into())));
            Ok(())
        })?;
    }
    Ok(all)
}

fn makes_witnesses(formula: &Formula, positive: bool) -> bool {
    match formula {
        Formula::Quantified(quantifier, ..) if positive == (*quantifier == Quantifier::Exists) => true,
        Formula::Not(inner) => makes_witnesses(inner, !positive),
        Formula::Implies(sides) => makes_witnesses(&sides[0], !positive) || makes_witnesses(&sides[1], positive),
        Formula::Iff(sides) => sides.iter().any(|side| makes_witnesses(side, true) || makes_witnesses(side, false)),
        _ => formula.parts().iter().any(|part| makes_witnesses(part, positive)),
    }
}

impl<'t> Tried<'t> {
    pub fn new(base: &'t mut Base, env: &'t mut Env, goal: &'t Spelled) -> Flow<Tried<'t>> {
        let is_unfit = |action: &Action| match action {
            Action::Tell(Sentence::Fact(fact)) => makes_witnesses(fact, true),
            _ => matches!(action, Action::Tell(Sentence::Production(_)) | Action::Retract(Sentence::Production(_))),
        };
        if let Some(unfit) = base.productions().find(|told| told.production.actions.iter().any(is_unfit)) {
            let problem = Problem::new(format!(
                "`Plan` cannot use `{}`, which changes a production or tells that something exists",
                env.terms.text(unfit.production.name)
            ));
            return Err(problem.advise("name the new thing by a term, such as `part(X)`").into());
        }
        let conditions = base
            .productions()
            .map(|told| showing(env, &told.production.condition, told.spellings.len(), &told.variables))
            .collect();
        let violations: Vec<Question> = violations(base, &mut env.terms)
            .iter()
            .map(|way| showing(env, &way.formula, way.spellings.len(), &way.variables))
            .collect();
        let mut copy = base.copy(env, &|_| true, &|_| true)?;
        let old_violations = solutions(&mut copy, env, &violations)?.into_iter().collect();
        let productions = base.productions().cloned().collect();
        Ok(Tried {
            base,
            env,
            copy,
            goal,
            productions,
            conditions,
            violations,
            old_violations,
            sentences: IndexMap::default(),
            current: BTreeSet::default(),
            firings: IndexSet::default(),
        })
    }

    /// Says whether the copy could be told all that the state has.
    fn enter(&mut self, state: &State) -> bool {
        let wanted: BTreeSet<u32> = state.iter().copied().collect();
        let mut changes: Vec<(bool, u32)> = wanted
            .symmetric_difference(&self.current)
            .map(|&number| (self.sentences[number as usize].1 != wanted.contains(&number), number))
            .collect();
        changes.sort_unstable();
        for (tells, number) in changes {
            let entry = &self.sentences[number as usize].0;
            if !tells {
                self.copy.retract(&mut self.env.terms, &entry.sentence);
            } else if self.copy.tell_like(self.base, &mut self.env.terms, entry).is_err() {
                return false;
            }
            if !self.current.remove(&number) {
                self.current.insert(number);
            }
        }
        true
    }

    fn follows(&mut self, formula: &Formula) -> Flow<bool> {
        let question = showing(self.env, formula, self.goal.spellings.len(), &[]);
        let mut found = false;
        let flow = self.copy.ask(self.env, &question, &mut |_, _| {
            found = true;
            Err(Stop::Enough)
        });
        had_enough(flow.map(drop)).map(|_| found)
    }

    fn add_move(&mut self, firing: (usize, Args), moves: &mut Moves) {
        let number = self.firings.insert_full(firing).0 as u32;
        let mut next = self.current.clone();
        let (told, values) = self.firing(number);
        let (actions, spellings) = production::instantiate(&mut self.env.terms, &told, &values);
        for action in &actions {
            let (Action::Tell(sentence) | Action::Retract(sentence)) = action else { continue };
            for sentence in sources::parts(sentence) {
                let place = self.sentences.entry(sources::key(&mut self.env.terms, &sentence));
                let changed = place.index() as u32;
                let (_, was_told) = place.or_insert_with(|| {
                    let was_told = !self.base.sources_of(&mut self.env.terms, &sentence).is_empty();
                    (Entry { sentence, spellings: spellings.clone(), told: Told { stamp: 0, ..told.told } }, was_told)
                });
                if *was_told == matches!(action, Action::Tell(_)) {
                    next.remove(&changed);
                } else {
                    next.insert(changed);
                }
            }
        }
        moves.states.extend(next);
        moves.firings.push((number, moves.states.len()));
    }
}

impl World for Tried<'_> {
    fn start(&self) -> Vec<u32> {
        Vec::new()
    }

    fn visit(&mut self, state: &State, moves: &mut Moves) -> Flow<Visit> {
        self.env.budget.spend(64)?;
        if !self.enter(state)
            || solutions(&mut self.copy, self.env, &self.violations)?
                .iter()
                .any(|violation| !self.old_violations.contains(violation))
        {
            return Ok(Visit::Forbidden);
        }
        if self.follows(&self.goal.formula)? {
            return Ok(Visit::Goal);
        }
        for firing in solutions(&mut self.copy, self.env, &self.conditions)? {
            self.env.budget.spend(16)?;
            self.add_move(firing, moves);
        }
        Ok(Visit::Open)
    }

    fn estimate(&mut self, _: &mut Vec<u32>) -> Flow<Option<u32>> {
        let goal = self.goal;
        let mut parts = goal.formula.conjuncts().iter().filter(|part| !part.has_conditions());
        parts.try_fold(0, |failing, part| Ok(failing + u32::from(!self.follows(part)?))).map(Some)
    }

    fn firing(&self, number: u32) -> Firing {
        let (production, values) = &self.firings[number as usize];
        (self.productions[*production].clone(), values.clone())
    }
}
