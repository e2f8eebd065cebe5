//! A problem without functions has finitely many ground instances, and saturating those always
//! ends (Herbrand's theorem). A search on such a problem that does not end soon starts again on them.
//! So does one with a clause that lists all there is: each term is then one of those. The instances are split
//! by its cases until it stands only in equations with them, and these are resolved away first.

use super::clause::{ClauseId, Draft, Literal, Rule, State};
use super::inference::proper_subterms;
use super::saturation::Prover;
use crate::limits::deep;
use crate::rewrite::{Order, Precedence};
use crate::term::Term;

type TermSet = indexmap::IndexSet<Term, rustc_hash::FxBuildHasher>;

impl Prover<'_> {
    /// The ground instances of the input clauses, if they range over constants and there are at most `most`.
    pub(super) fn ground_instances(&mut self, most: usize) -> Option<Vec<Draft>> {
        let mut inputs: Vec<ClauseId> =
            (0..self.clauses.len() as ClauseId).filter(|&id| self.draft(id).parents.is_empty()).collect();
        let listing =
            inputs.iter().filter_map(|&id| Some((id, self.listed_by(id)?))).min_by_key(|(_, listed)| listed.len());
        inputs.retain(|&id| listing.as_ref().is_none_or(|&(listing_id, _)| listing_id != id));
        let mut constants = listing
            .as_ref()
            .map_or_else(|| self.arguments(inputs.iter().map(|&id| self.draft(id))), |(_, listed)| listed.clone());
        if constants.iter().any(|constant| constant.is_compound()) {
            return None;
        }
        if constants.is_empty() {
            constants.insert(Term::NIL);
        }
        let mut instances = Vec::new();
        for id in inputs {
            let count = constants.len().checked_pow(self.clauses[id as usize].variables);
            for number in 0..count.filter(|count| *count <= most - instances.len())? {
                instances.push(self.instance(id, |variable| {
                    constants[number / constants.len().pow(variable.index() as u32) % constants.len()]
                }));
            }
        }
        let Some((listing, _)) = listing else { return Some(instances) };
        let mut flat = Vec::new();
        for instance in instances {
            let unlisted = self.arguments([&instance].into_iter()).difference(&constants).count();
            constants
                .len()
                .checked_pow(unlisted.try_into().ok()?)
                .filter(|&cases| cases <= most.saturating_sub(flat.len()))?;
            self.split_by_cases(instance, listing, &constants, &mut flat);
        }
        let others = Vec::from_iter(self.arguments(flat.iter()).into_iter().filter(|term| !constants.contains(term)));
        flat.extend(others.iter().map(|&term| self.instance(listing, |_| term)));
        let symbols = TermSet::from_iter(others.iter().map(|&term| self.terms.split(term).0));
        let symbols = symbols.into_iter().filter(|symbol| !constants.contains(symbol));
        self.order = Order::by_paths(Precedence(symbols.collect()));
        self.is_flat = true;
        Some(flat)
    }

    /// Adds `t != c | C[c]` for each listed `c` in place of `C[t]`, innermost terms first.
    fn split_by_cases(&mut self, draft: Draft, listing: ClauseId, constants: &TermSet, flat: &mut Vec<Draft>) {
        let is_listed = |term: &Term| constants.contains(term);
        let is_innermost = |term: &Term| !is_listed(term) && self.terms.split(*term).1.iter().all(is_listed);
        let is_case = |literal: &Literal| {
            literal.sides(self.terms).is_some_and(|sides| sides.iter().any(is_listed) && sides.iter().any(is_innermost))
        };
        let rest = draft.literals.iter().filter(|literal| !is_case(literal));
        let inside = proper_subterms(self.terms, rest.flat_map(|literal| self.terms.split(literal.atom).1).copied());
        let Some(term) = inside.into_iter().find(is_innermost) else { return flat.push(draft) };
        let parent = self.store(draft.clone(), State::Retired);
        for &constant in constants {
            let mut case = Draft { rule: Rule::Case, parents: [parent, listing][..].into(), ..draft.clone() };
            for literal in &mut case.literals {
                literal.atom = self.terms.replace_inside(literal.atom, term, constant);
            }
            case.literals.push(Literal::equation(self.terms, [term, constant], false));
            deep(|| self.split_by_cases(case, listing, constants, flat));
        }
    }

    fn instance(&mut self, id: ClauseId, mut value: impl FnMut(Term) -> Term) -> Draft {
        let mut draft = Draft { rule: Rule::Instantiation, parents: [id][..].into(), ..self.draft(id).clone() };
        for term in draft.terms_mut() {
            *term = self.terms.substitute(*term, &mut value);
        }
        draft
    }

    /// The terms in the clauses that are no variables.
    fn arguments<'d>(&self, drafts: impl Iterator<Item = &'d Draft>) -> TermSet {
        proper_subterms(
            self.terms,
            drafts.flat_map(|case| &case.literals).flat_map(|literal| self.terms.split(literal.atom).1).copied(),
        )
    }

    /// The constants, if the clause is `X == a | X == b | …`.
    fn listed_by(&self, id: ClauseId) -> Option<TermSet> {
        let constant = |literal: &Literal| match literal.sides(self.terms).filter(|_| literal.positive)? {
            [a, b] if a.is_variable() != b.is_variable() => Some(a.min(b)).filter(|least| !least.is_compound()),
            _ => None,
        };
        self.draft(id)
            .literals
            .iter()
            .map(constant)
            .collect::<Option<_>>()
            .filter(|_| self.clauses[id as usize].variables == 1)
    }
}
