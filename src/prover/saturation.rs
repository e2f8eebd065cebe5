//! The given-clause loop. The lightest passive clause, or now and then the oldest, is simplified,
//! made active, and combined with all the active ones. Clauses that descend from the question count
//! as lighter. Premises are let in by relevance, more as the search goes on, and all of them before
//! it may be called saturated.

use super::Question;
use super::clause::{Clause, ClauseId, Draft, Literal, Literals, Rule, State};
use super::clausify::Clausifier;
use super::inference::Partners;
use super::premises::Premises;
use super::simplify::Simplifiers;
use crate::budget::{Budget, Limit};
use crate::kb::Env;
use crate::limits::deep;
use crate::rewrite::Order;
use crate::syntax::ast::Formula;
use crate::term::{Bindings, Renaming, Term, Terms};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// One clause in this many is selected by age, which keeps the search fair.
const AGE_TURN: usize = 6;
/// From this many selections on, and each time that they double, the ground instances take over if
/// there are at most [`INSTANCES_PER_SELECTION`] for each.
const FIRST_GROUNDING: usize = 48;
const INSTANCES_PER_SELECTION: usize = 10;
const FIRST_PREMISES: usize = 300;
/// A derived clause that is longer than this when written out is dropped, and the search is then
/// no longer complete.
const HEAVIEST: u32 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Answers {
    /// Answers collect as clauses combine, and play no part in the search.
    Alternatives,
    /// Clauses combine only if their answers unify.
    Definite,
}

pub enum Outcome {
    Refuted(ClauseId),
    Saturated,
    /// It is out of the selections that it was allowed.
    Unfinished,
}

pub struct Prover<'p> {
    pub terms: &'p mut Terms,
    pub budget: &'p mut Budget,
    pub premises: &'p Premises<'p>,
    pub question: &'p Question<'p>,
    pub answers: Answers,
    pub clauses: Vec<Clause>,
    pub order: Order,
    pub bindings: Bindings,
    pub partners: Partners,
    pub simplifiers: Simplifiers,
    pub selected: usize,
    /// The clauses are ground, and split by the cases of one that lists all there is.
    pub is_flat: bool,
    admitted: usize,
    symbols: u32,
    known: FxHashSet<(Literals, Option<Term>)>,
    by_weight: BinaryHeap<Reverse<(u32, ClauseId)>>,
    oldest: ClauseId,
    empty: Option<ClauseId>,
    dropped: bool,
}

impl<'p> Prover<'p> {
    pub fn new(
        env: &'p mut Env,
        premises: &'p Premises<'p>,
        question: &'p Question<'p>,
        answers: Answers,
    ) -> Prover<'p> {
        let (terms, budget) = (&mut env.terms, &mut env.budget);
        Prover {
            terms,
            budget,
            premises,
            question,
            answers,
            clauses: Vec::new(),
            order: Order::default(),
            bindings: Bindings::default(),
            partners: Partners::default(),
            simplifiers: Simplifiers::default(),
            selected: 0,
            is_flat: false,
            admitted: 0,
            symbols: 0,
            known: FxHashSet::default(),
            by_weight: BinaryHeap::default(),
            oldest: ClauseId::default(),
            empty: None,
            dropped: false,
        }
    }

    pub fn draft(&self, id: ClauseId) -> &Draft {
        &self.clauses[id as usize].draft
    }

    /// Selects at most `most` clauses.
    pub fn saturate(&mut self, most: usize) -> Result<Outcome, Limit> {
        self.admit(self.question.matrix, self.question.spellings.len() as u32, Rule::Question)?;
        self.admit_premises(FIRST_PREMISES)?;
        let mut next_grounding = FIRST_GROUNDING;
        while self.empty.is_none() && self.selected < most {
            self.budget.spend(32)?;
            let more = self.admitted < self.premises.0.len();
            if !more && self.selected >= next_grounding {
                next_grounding = if self.restart_on_instances()? { usize::MAX } else { 2 * self.selected };
                continue;
            }
            match if more && self.selected >= 3 * self.admitted { None } else { self.select() } {
                Some(given) => self.process(given)?,
                None if more => self.admit_premises(self.admitted / 2 + 1)?,
                None if self.dropped => return Err(Limit::Memory),
                None => return Ok(Outcome::Saturated),
            }
        }
        Ok(self.empty.map_or(Outcome::Unfinished, Outcome::Refuted))
    }

    fn restart_on_instances(&mut self) -> Result<bool, Limit> {
        let Some(instances) = self.ground_instances(INSTANCES_PER_SELECTION * self.selected) else { return Ok(false) };
        for clause in &mut self.clauses {
            clause.state = State::Retired;
        }
        self.partners = Partners::default();
        self.simplifiers = Simplifiers::default();
        self.known.clear();
        self.by_weight.clear();
        self.dropped = false;
        instances.into_iter().try_for_each(|instance| self.add(instance)).map(|()| true)
    }

    fn admit_premises(&mut self, count: usize) -> Result<(), Limit> {
        for (number, (premise, _)) in self.premises.0.iter().enumerate().skip(self.admitted).take(count) {
            let (formula, variables) = premise.formula();
            self.admit(&formula, variables, Rule::Premise(number as u32))?;
            self.admitted += 1;
        }
        Ok(())
    }

    fn admit(&mut self, formula: &Formula, variables: u32, rule: Rule) -> Result<(), Limit> {
        let asks = rule == Rule::Question && !self.question.reported.is_empty();
        let answers: SmallVec<_> =
            asks.then(|| self.terms.apply(Term::TUPLE, &self.question.reported)).into_iter().collect();
        let mut clausifier = Clausifier::new(self.terms, &mut self.symbols, variables);
        let clauses = clausifier.clauses(formula, rule != Rule::Question);
        let stated = clauses.into_iter().map(|literals| (literals, answers.clone(), rule));
        for (literals, answers, rule) in stated
            .chain(clausifier.definitions.into_iter().map(|literals| (literals, SmallVec::new(), Rule::Definition)))
        {
            self.add(Draft { literals, answers, rule, parents: SmallVec::new() })?;
        }
        Ok(())
    }

    fn select(&mut self) -> Option<ClauseId> {
        let is_passive = |clauses: &[Clause], id: ClauseId| clauses[id as usize].state == State::Passive;
        self.selected += 1;
        if self.selected.is_multiple_of(AGE_TURN) {
            self.oldest = (self.oldest..self.clauses.len() as ClauseId).find(|&id| is_passive(&self.clauses, id))?;
            return Some(self.oldest);
        }
        std::iter::from_fn(|| self.by_weight.pop()).map(|entry| entry.0.1).find(|&id| is_passive(&self.clauses, id))
    }

    fn process(&mut self, given: ClauseId) -> Result<(), Limit> {
        self.clauses[given as usize].state = State::Retired;
        if let Some(simpler) = self.simplified(given)? {
            return self.add(simpler);
        }
        if self.is_subsumed(given)? {
            return Ok(());
        }
        self.clauses[given as usize].state = State::Active;
        self.simplify_others(given)?;
        self.infer(given)
    }

    /// Removes repeated and false literals, and numbers the variables. Says whether the clause is of any use.
    fn tidy(&mut self, draft: &mut Draft) -> bool {
        let terms = &mut *self.terms;
        let mut kept = indexmap::IndexSet::<Literal, rustc_hash::FxBuildHasher>::with_capacity_and_hasher(
            draft.literals.len(),
            Default::default(),
        );
        for &literal in &draft.literals {
            let literal = match literal.sides(terms) {
                Some([left, right]) if left == right && literal.positive => return false,
                Some([left, right]) if left == right => continue,
                Some([left, right]) if left > right => Literal::equation(terms, [right, left], literal.positive),
                _ => literal,
            };
            if kept.contains(&literal.negated()) {
                return false;
            }
            kept.insert(literal);
        }
        draft.literals = kept.into_iter().collect();
        draft.answers.sort_unstable();
        draft.answers.dedup();
        true
    }

    pub(super) fn store(&mut self, mut draft: Draft, state: State) -> ClauseId {
        let mut renaming = Renaming::default();
        for term in draft.terms_mut() {
            *term = renaming.term(self.terms, *term);
        }
        let from_question = draft.rule == Rule::Question
            || draft.parents.iter().any(|&parent| self.clauses[parent as usize].from_question);
        self.clauses.push(Clause { draft, variables: renaming.count(), from_question, state, signature: 0 });
        self.clauses.len() as ClauseId - 1
    }

    /// Makes a new clause passive, unless it is plainly redundant.
    pub fn add(&mut self, mut draft: Draft) -> Result<(), Limit> {
        self.budget.spend(8 + draft.literals.len())?;
        if self.empty.is_some() || !self.tidy(&mut draft) {
            return Ok(());
        }
        let size = |literal: &Literal| {
            let [symbols, variables] = self.order.size(self.terms, literal.atom);
            symbols.saturating_mul(2).saturating_add(variables)
        };
        let weight = draft.literals.iter().map(size).fold(0, u32::saturating_add);
        if weight > HEAVIEST && !draft.parents.is_empty() {
            self.dropped = true;
            return Ok(());
        }
        let id = self.store(draft, State::Passive);
        let Clause { draft, from_question, .. } = &self.clauses[id as usize];
        let priority = weight.saturating_mul(if *from_question { 2 } else { 3 });
        if draft.literals.is_empty() {
            self.empty = Some(id);
        } else if !self.known.insert((
            draft.literals.clone(),
            draft.answers.first().copied().filter(|_| self.answers == Answers::Definite),
        )) {
            self.clauses.pop();
        } else if let Some(simpler) = self.simplified(id)? {
            self.clauses[id as usize].state = State::Retired;
            return deep(|| self.add(simpler));
        } else {
            self.by_weight.push(Reverse((priority, id)));
        }
        Ok(())
    }
}
