//! The generating inferences: ordered resolution and factoring, superposition, equality resolution
//! and equality factoring. Each uses only eligible literals, and never replaces a term by a greater one.

use super::clause::{ClauseId, Draft, Literal, Rule, State};
use super::saturation::{Answers, Prover};
use crate::budget::Limit;
use crate::rewrite::index::{Index, Wanted};
use crate::term::{Term, Terms};
use indexmap::IndexSet;
use smallvec::SmallVec;

/// One side of an eligible positive equation of an active clause.
#[derive(Clone, Copy)]
struct Side {
    clause: ClauseId,
    literal: usize,
    from: Term,
    to: Term,
}

/// What the active clauses offer to inferences.
#[derive(Default)]
pub struct Partners {
    /// Eligible literals that are not equations, by sign.
    atoms: [Index<(ClauseId, usize)>; 2],
    sides: Index<Side>,
    /// The subterms of eligible literals.
    subterms: Index<(ClauseId, Term)>,
    /// The most variables of any active clause. The given clause is renamed past them.
    variables: u32,
}

/// The subterms that an equation may be applied to, each once.
pub fn proper_subterms(
    terms: &Terms,
    roots: impl IntoIterator<Item = Term>,
) -> IndexSet<Term, rustc_hash::FxBuildHasher> {
    let mut found: IndexSet<Term, _> = roots.into_iter().filter(|root| !root.is_variable()).collect();
    let mut next = 0;
    while let Some(&term) = found.get_index(next) {
        found.extend(terms.split(term).1.iter().filter(|arg| !arg.is_variable()));
        next += 1;
    }
    found
}

/// A parent of an inference, with its variables as they are in it.
#[derive(Clone, Copy)]
struct Parent<'d> {
    id: ClauseId,
    draft: &'d Draft,
    /// The literal that the inference uses up.
    without: Option<usize>,
}

impl Prover<'_> {
    /// The sides of an equation that are not the smaller one, each with the other.
    fn leading_sides(&mut self, [left, right]: [Term; 2]) -> SmallVec<[[Term; 2]; 2]> {
        [[left, right], [right, left]]
            .into_iter()
            .filter(|&[from, to]| !self.order.greater(self.terms, to, from))
            .collect()
    }

    /// Makes the clause a partner, and adds all that follows from it and the partners.
    pub(super) fn infer(&mut self, id: ClauseId) -> Result<(), Limit> {
        let given = self.draft(id).clone();
        self.budget.spend(given.literals.len().saturating_pow(2))?;
        let eligible = if self.is_flat {
            self.order.greatest(self.terms, &given.literals)
        } else {
            self.order.eligible(self.terms, &given.literals)
        };
        let offset = self.partners.variables.max(self.clauses[id as usize].variables);
        self.partners.variables = offset;
        self.bindings.reset(2 * offset);
        let shift = |terms: &mut Terms, term| {
            terms.substitute(term, &mut |variable| Term::variable(offset + variable.index() as u32))
        };
        let mut draft = given.clone();
        for term in draft.terms_mut() {
            *term = shift(self.terms, *term);
        }
        let mut roots = Vec::new();
        for at in eligible {
            let literal = given.literals[at];
            let given = Parent { id, draft: &draft, without: Some(at) };
            let Some(sides) = literal.sides(self.terms) else {
                roots.extend_from_slice(self.terms.split(literal.atom).1);
                self.partners.atoms[usize::from(literal.positive)].insert(self.terms, literal.atom, (id, at));
                self.resolve(given, at)?;
                continue;
            };
            if !literal.positive {
                let [left, right] = sides.map(|side| shift(self.terms, side));
                self.conclude(Rule::EqualityResolution, [left, right], &[given], None, None)?;
            }
            for [from, to] in self.leading_sides(sides) {
                roots.push(from);
                if literal.positive {
                    self.partners.sides.insert(self.terms, from, Side { clause: id, literal: at, from, to });
                    let shifted = [from, to].map(|side| shift(self.terms, side));
                    self.use_equation(given, shifted)?;
                }
            }
        }
        for subterm in proper_subterms(self.terms, roots) {
            self.partners.subterms.insert(self.terms, subterm, (id, subterm));
            let clauses = &self.clauses;
            let target = shift(self.terms, subterm);
            for side in self.partners.sides.find(self.terms, target, Wanted::Unifiable, |side| {
                clauses[side.clause as usize].state == State::Active
            }) {
                let equation = self.draft(side.clause).clone();
                let parents = [
                    Parent { id, draft: &draft, without: None },
                    Parent { id: side.clause, draft: &equation, without: Some(side.literal) },
                ];
                self.conclude(Rule::Superposition, [side.from, target], &parents, Some([side.from, side.to]), None)?;
            }
        }
        Ok(())
    }

    fn resolve(&mut self, given: Parent, at: usize) -> Result<(), Limit> {
        let literal = given.draft.literals[at];
        let clauses = &self.clauses;
        let opposite = &mut self.partners.atoms[usize::from(!literal.positive)];
        for (id, at) in opposite
            .find(self.terms, literal.atom, Wanted::Unifiable, |&(id, _)| clauses[id as usize].state == State::Active)
        {
            let draft = self.draft(id).clone();
            self.conclude(
                Rule::Resolution,
                [literal.atom, draft.literals[at].atom],
                &[given, Parent { id, draft: &draft, without: Some(at) }],
                None,
                None,
            )?;
        }
        for &other in
            given.draft.literals.iter().filter(|&&other| literal.positive && other.positive && other != literal)
        {
            self.conclude(Rule::Factoring, [literal.atom, other.atom], &[given], None, None)?;
        }
        Ok(())
    }

    /// Applies the given clause's equation `from == to` to the partners, and factors it.
    fn use_equation(&mut self, given: Parent, [from, to]: [Term; 2]) -> Result<(), Limit> {
        let clauses = &self.clauses;
        for (id, target) in self
            .partners
            .subterms
            .find(self.terms, from, Wanted::Unifiable, |&(id, _)| clauses[id as usize].state == State::Active)
        {
            let draft = self.draft(id).clone();
            self.conclude(
                Rule::Superposition,
                [from, target],
                &[Parent { id, draft: &draft, without: None }, given],
                Some([from, to]),
                None,
            )?;
        }
        for (at, other) in given.draft.literals.iter().enumerate().filter(|(_, other)| other.positive) {
            let Some([left, right]) = other.sides(self.terms).filter(|_| Some(at) != given.without) else { continue };
            for [same, rest] in [[left, right], [right, left]] {
                let differ = Literal::equation(self.terms, [to, rest], false);
                self.conclude(Rule::EqualityFactoring, [from, same], &[given], None, Some(differ))?;
            }
        }
        Ok(())
    }

    /// If the pair unifies, adds what is left of the parents, with `extra`, and with one term
    /// replaced by another throughout the first parent.
    fn conclude(
        &mut self,
        rule: Rule,
        [a, b]: [Term; 2],
        parents: &[Parent],
        replace: Option<[Term; 2]>,
        extra: Option<Literal>,
    ) -> Result<(), Limit> {
        self.budget.step()?;
        let mark = self.bindings.mark();
        let draft =
            self.bindings.unify(self.terms, a, b).then(|| self.combine(rule, parents, replace, extra)).flatten();
        self.bindings.undo(mark);
        draft.map_or(Ok(()), |draft| self.add(draft))
    }

    fn combine(
        &mut self,
        rule: Rule,
        parents: &[Parent],
        replace: Option<[Term; 2]>,
        extra: Option<Literal>,
    ) -> Option<Draft> {
        let mut answers: SmallVec<[Term; 1]> =
            parents.iter().flat_map(|parent| parent.draft.answers.iter().copied()).collect();
        if let (Answers::Definite, &[first, second]) = (self.answers, &answers[..])
            && !self.bindings.unify(self.terms, first, second)
        {
            return None;
        }
        let replace = replace.map(|pair| pair.map(|term| self.bindings.resolve(self.terms, term)));
        if replace.is_some_and(|[from, to]| from == to || self.order.greater(self.terms, to, from)) {
            return None;
        }
        for answer in &mut answers {
            *answer = self.bindings.resolve(self.terms, *answer);
        }
        let mut draft = Draft {
            literals: SmallVec::new(),
            answers,
            rule,
            parents: parents.iter().map(|parent| parent.id).collect(),
        };
        for (number, parent) in parents.iter().enumerate() {
            let kept = parent
                .draft
                .literals
                .iter()
                .enumerate()
                .filter(|(at, _)| Some(*at) != parent.without)
                .map(|(_, literal)| *literal);
            for Literal { atom, positive } in kept.chain(extra) {
                let atom = self.bindings.resolve(self.terms, atom);
                let atom = replace
                    .filter(|_| number == 0)
                    .map_or(atom, |[from, to]| self.terms.replace_inside(atom, from, to));
                draft.literals.push(Literal { atom, positive });
            }
        }
        Some(draft)
    }
}
