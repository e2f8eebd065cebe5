//! The inferences that delete: rewriting with unit equations, cutting a literal that a unit clause
//! refutes, and subsumption.

use super::clause::{Clause, ClauseId, Draft, Literal, Rule, State};
use super::inference::proper_subterms;
use super::saturation::{Answers, Prover};
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use crate::rewrite::index::{Index, Wanted};
use crate::rewrite::{Matcher, Order, System, Theory, normalise};
use crate::term::{Args, Term, Terms, hash_terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

const SUBSUMPTION_EFFORT: usize = 500;

#[derive(Clone, Copy)]
struct Rewrite {
    clause: ClauseId,
    from: Term,
    to: Term,
    /// Every instance goes downhill.
    oriented: bool,
}

#[derive(Default)]
pub struct Simplifiers {
    rewrites: Index<Rewrite>,
    /// The terms that no rewrite applies to anywhere, as of so many rewrites.
    normal: FxHashMap<Term, u32>,
    rewrite_count: u32,
    /// By sign: unit clauses; each active clause under its heaviest literal; and under every literal.
    units: [Index<ClauseId>; 2],
    by_heaviest: [Index<ClauseId>; 2],
    by_every: [Index<ClauseId>; 2],
    subterms: Index<ClauseId>,
}

impl Matcher {
    /// Whether the literals match distinct ones of the targets that are not yet `used`. The problem
    /// is NP-complete and a miss only keeps a clause, so it gives up when `effort` runs out.
    fn embeds(
        &mut self,
        terms: &Terms,
        literals: &[Literal],
        targets: &[Literal],
        used: &mut [bool],
        effort: &mut usize,
    ) -> bool {
        let Some((&literal, rest)) = literals.split_first() else { return true };
        let Some(left) = effort.checked_sub(1) else { return false };
        *effort = left;
        let bound = self.0.len();
        for (at, &target) in targets.iter().enumerate().filter(|(_, target)| target.positive == literal.positive) {
            let equations = literal.sides(terms).zip(target.sides(terms));
            for swapped in
                [false, true].into_iter().take(if used[at] { 0 } else { 1 + usize::from(equations.is_some()) })
            {
                let matched = match equations {
                    Some(([a, b], [c, d])) if swapped => self.matches(terms, a, d) && self.matches(terms, b, c),
                    _ => self.matches(terms, literal.atom, target.atom),
                };
                used[at] = true;
                if matched && deep(|| self.embeds(terms, rest, targets, used, effort)) {
                    return true;
                }
                used[at] = false;
                self.0.truncate(bound);
            }
        }
        false
    }
}

fn is_active(clauses: &[Clause]) -> impl Fn(&ClauseId) -> bool {
    |&id| clauses[id as usize].state == State::Active
}

/// Ordered rewriting with the active unit equations, within one clause.
struct Rewriting<'r> {
    simplifiers: &'r mut Simplifiers,
    clauses: &'r [Clause],
    order: &'r mut Order,
    /// The clause, and after it those that have rewritten it.
    used: &'r mut SmallVec<[ClauseId; 2]>,
    /// The other side, if the term is one side of a unit equation.
    other: Option<Term>,
    /// A term that is not normal, and may not be rewritten here.
    held_back: Option<Term>,
}

impl System for Rewriting<'_> {
    type Error = Limit;

    fn theory(&self) -> &Theory {
        Theory::FREE
    }

    fn recall(&mut self, term: Term) -> Result<Option<Term>, Limit> {
        Ok((self.simplifiers.normal.get(&term) == Some(&self.simplifiers.rewrite_count)).then_some(term))
    }

    fn remember(&mut self, term: Term, normal: Term) {
        // An active clause is not tried on itself, so what is normal for it may not be for others.
        if term == normal && Some(term) != self.held_back && !is_active(self.clauses)(&self.used[0]) {
            self.simplifiers.normal.insert(term, self.simplifiers.rewrite_count);
        }
    }

    fn step(&mut self, terms: &mut Terms, _: &mut Budget, term: Term, is_whole: bool) -> Result<Option<Term>, Limit> {
        let is_live = |rewrite: &Rewrite| is_active(self.clauses)(&rewrite.clause);
        let found = self.simplifiers.rewrites.find(terms, term, Wanted::Generalisations, is_live).into_iter().find_map(
            |rewrite| {
                let mut matcher = Matcher::default();
                (rewrite.clause != self.used[0] && matcher.matches(terms, rewrite.from, term)).then_some(())?;
                let result = matcher.instance(terms, rewrite.to);
                (rewrite.oriented || self.order.greater(terms, term, result)).then_some((rewrite, result))
            },
        );
        let Some((rewrite, result)) = found else { return Ok(None) };
        // An equation may be rewritten at the top only by a smaller one (Duarte and Korovin 2022).
        let is_general = self.order.weight(terms, rewrite.from) < self.order.weight(terms, term);
        if self.other.is_some_and(|other| is_whole && !is_general && !self.order.greater(terms, other, result)) {
            self.held_back = Some(term);
            return Ok(None);
        }
        self.used.push(rewrite.clause);
        Ok(Some(result))
    }
}

impl Prover<'_> {
    /// A simpler clause that can stand in for this one, if one step of simplification gives one.
    pub(super) fn simplified(&mut self, id: ClauseId) -> Result<Option<Draft>, Limit> {
        let mut draft = Draft { rule: Rule::Rewriting, parents: [id][..].into(), ..self.draft(id).clone() };
        let is_unit_equation =
            matches!(draft.literals[..], [only] if only.positive && only.sides(self.terms).is_some());
        for at in (0..draft.literals.len())
            .filter(|_| !self.simplifiers.rewrites.is_empty())
            .collect::<SmallVec<[usize; 8]>>()
        {
            let (functor, args) = self.terms.split(draft.literals[at].atom);
            let mut args = Args::from_slice(args);
            for side in 0..args.len() {
                let other = is_unit_equation.then(|| args[1 - side]);
                let simplifiers = &mut self.simplifiers;
                let clauses = &self.clauses[..];
                let order = &mut self.order;
                let mut rewriting =
                    Rewriting { simplifiers, clauses, order, used: &mut draft.parents, other, held_back: None };
                args[side] = normalise(&mut rewriting, self.terms, self.budget, args[side])?;
            }
            draft.literals[at].atom = self.terms.apply(functor, &args);
        }
        if draft.parents.len() > 1 {
            return Ok(Some(draft));
        }
        for at in 0..draft.literals.len() {
            if let Some((unit, answers)) = self.refuter(draft.literals[at], &draft.answers) {
                draft.literals.remove(at);
                draft.answers.extend(answers);
                return Ok(Some(Draft { rule: Rule::Resolution, parents: [id, unit].into(), ..draft }));
            }
        }
        Ok(None)
    }

    /// A unit clause that says the opposite of the literal, with the answers that it brings along.
    fn refuter(&mut self, literal: Literal, answers: &[Term]) -> Option<(ClauseId, SmallVec<[Term; 1]>)> {
        for Literal { atom, positive } in literal.both_ways(self.terms) {
            for unit in self.simplifiers.units[usize::from(!positive)].find(
                self.terms,
                atom,
                Wanted::Generalisations,
                is_active(&self.clauses),
            ) {
                let equation = self.draft(unit);
                // A unit with answers would tie the clause to them, and so lose other answers.
                let is_free = equation.answers.is_empty()
                    || (self.answers == Answers::Alternatives
                        && answers.is_empty()
                        && equation.answers.iter().all(|answer| answer.is_ground()));
                if is_free && Matcher::default().matches(self.terms, equation.literals[0].atom, atom) {
                    return Some((unit, equation.answers.clone()));
                }
            }
        }
        None
    }

    fn subsumes(&mut self, general: ClauseId, special: ClauseId) -> Result<bool, Limit> {
        let (a, b) = (&self.clauses[general as usize], &self.clauses[special as usize]);
        if general == special || a.signature & !b.signature != 0 || a.draft.literals.len() > b.draft.literals.len() {
            return Ok(false);
        }
        let mut matcher = Matcher::default();
        if let (Answers::Definite, Some(&answer)) = (self.answers, a.draft.answers.first())
            && !b.draft.answers.first().is_some_and(|&other| matcher.matches(self.terms, answer, other))
        {
            return Ok(false);
        }
        let mut used = SmallVec::<[bool; 16]>::from_elem(false, b.draft.literals.len());
        let allowed = SUBSUMPTION_EFFORT + a.draft.literals.len();
        let mut effort = allowed;
        let embedded = matcher.embeds(self.terms, &a.draft.literals, &b.draft.literals, &mut used, &mut effort);
        self.budget.spend((allowed - effort) * used.len()).map(|()| embedded)
    }

    pub(super) fn is_subsumed(&mut self, id: ClauseId) -> Result<bool, Limit> {
        let literals = self.draft(id).literals.clone();
        let mut signature = 0;
        for literal in &literals {
            let bit = |symbol: Term| {
                u64::from(!symbol.is_variable())
                    << (hash_terms([symbol, Term::counter(literal.positive.into())]) >> 20 & 63)
            };
            self.terms.each_symbol(literal.atom, |symbol| signature |= bit(symbol));
        }
        self.clauses[id as usize].signature = signature;
        for literal in literals {
            for Literal { atom, positive } in literal.both_ways(self.terms) {
                let index = &mut self.simplifiers.by_heaviest[usize::from(positive)];
                for other in index.find(self.terms, atom, Wanted::Generalisations, is_active(&self.clauses)) {
                    if self.subsumes(other, id)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// Lets a new active clause simplify, and be simplified by, those that come later. Retires the
    /// active ones that it makes redundant now.
    pub(super) fn simplify_others(&mut self, id: ClauseId) -> Result<(), Limit> {
        let Draft { literals, answers, .. } = self.draft(id).clone();
        let Some(&heaviest) = literals.iter().max_by_key(|literal| self.order.size(self.terms, literal.atom)) else {
            return Ok(());
        };
        let mut affected = Vec::new();
        for Literal { atom, positive } in heaviest.both_ways(self.terms) {
            for other in self.simplifiers.by_every[usize::from(positive)].find(
                self.terms,
                atom,
                Wanted::Instances,
                is_active(&self.clauses),
            ) {
                if self.subsumes(id, other)? {
                    self.clauses[other as usize].state = State::Retired;
                }
            }
            if literals.len() == 1 {
                affected.extend(self.simplifiers.by_every[usize::from(!positive)].find(
                    self.terms,
                    atom,
                    Wanted::Instances,
                    is_active(&self.clauses),
                ));
            }
        }
        if literals.len() == 1 {
            self.simplifiers.units[usize::from(heaviest.positive)].insert(self.terms, heaviest.atom, id);
            if let Some([left, right]) = heaviest.sides(self.terms).filter(|_| heaviest.positive && answers.is_empty())
            {
                affected.extend(self.add_rewrite(id, left, right).into_iter().chain(self.add_rewrite(id, right, left)));
            }
        }
        affected.sort_unstable();
        affected.dedup();
        for other in affected {
            if !is_active(&self.clauses)(&other) {
                continue;
            }
            if let Some(simpler) = self.simplified(other)? {
                self.clauses[other as usize].state = State::Retired;
                self.add(simpler)?;
            }
        }
        self.simplifiers.by_heaviest[usize::from(heaviest.positive)].insert(self.terms, heaviest.atom, id);
        for literal in &literals {
            self.simplifiers.by_every[usize::from(literal.positive)].insert(self.terms, literal.atom, id);
        }
        let arguments = literals.iter().flat_map(|literal| self.terms.split(literal.atom).1.iter().copied());
        for subterm in proper_subterms(self.terms, arguments) {
            self.simplifiers.subterms.insert(self.terms, subterm, id);
        }
        Ok(())
    }

    /// Makes `from == to` a rewrite if it can ever go downhill, and returns the clauses that it may apply to.
    fn add_rewrite(&mut self, clause: ClauseId, from: Term, to: Term) -> Vec<ClauseId> {
        let known = self.terms.variables([from]);
        let invents = self.terms.variables([to]).iter().any(|variable| !known.contains(variable));
        if from.is_variable() || invents || self.order.greater(self.terms, to, from) {
            return Vec::new();
        }
        let oriented = self.order.greater(self.terms, from, to);
        self.simplifiers.rewrites.insert(self.terms, from, Rewrite { clause, from, to, oriented });
        self.simplifiers.rewrite_count += 1;
        self.simplifiers.subterms.find(self.terms, from, Wanted::Instances, is_active(&self.clauses))
    }
}
