//! A problem without functions has finitely many ground instances, and saturating those always
//! ends (Herbrand's theorem). A search on such a problem that does not end soon starts again on them.
//! So does one with a clause that lists all there is: each term is then one of those.

use super::clause::{ClauseId, Draft, Literal, Rule};
use super::inference::proper_subterms;
use super::saturation::Prover;
use crate::term::Term;

type TermSet = indexmap::IndexSet<Term, rustc_hash::FxBuildHasher>;

impl Prover<'_> {
    /// The ground instances of the input clauses, if they range over constants and there are at most `most`.
    pub(super) fn ground_instances(&mut self, most: usize) -> Option<Vec<Draft>> {
        let mut inputs: Vec<ClauseId> =
            (0..self.clauses.len() as ClauseId).filter(|&id| self.draft(id).parents.is_empty()).collect();
        let listing = inputs.iter().filter_map(|&id| Some((id, self.listed_by(id)?))).min_by_key(|own| own.1.len());
        inputs.retain(|&id| listing.as_ref().is_none_or(|own| own.0 != id));
        let mut constants = listing
            .as_ref()
            .map_or_else(|| self.arguments(inputs.iter().map(|&id| self.draft(id))), |own| own.1.clone());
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
        if let Some((id, _)) = listing {
            let others = self.arguments(instances.iter()).into_iter().filter(|term| !constants.contains(term));
            instances.extend(others.map(|term| self.instance(id, |_| term)));
        }
        Some(instances)
    }

    fn instance(&mut self, id: ClauseId, mut value: impl FnMut(Term) -> Term) -> Draft {
        let mut draft = Draft { rule: Rule::Instantiation, parents: [id][..].into(), ..self.draft(id).clone() };
        draft.terms_mut().for_each(|term| *term = self.terms.substitute(*term, &mut value));
        draft
    }

    /// The terms in the clauses that are no variables.
    fn arguments<'d>(&self, drafts: impl Iterator<Item = &'d Draft>) -> TermSet {
        proper_subterms(
            self.terms,
            drafts.flat_map(|own| &own.literals).flat_map(|literal| self.terms.split(literal.atom).1).copied(),
        )
    }

    /// The constants, if the clause is `X == a | X == b | …`.
    fn listed_by(&self, id: ClauseId) -> Option<TermSet> {
        let constant = |literal: &Literal| match literal.sides(self.terms).filter(|_| literal.positive)? {
            [a, b] if a.is_variable() != b.is_variable() => Some(a.min(b)).filter(|own| !own.is_compound()),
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
