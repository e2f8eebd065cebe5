//! A problem without functions has finitely many ground instances, and saturating those always
//! ends (Herbrand's theorem). A search on such a problem that does not end soon starts again on them.

use super::clause::{ClauseId, Draft, Rule};
use super::saturation::Prover;
use crate::term::Term;
use indexmap::IndexSet;

impl Prover<'_> {
    /// The ground instances of the input clauses, if they have no functions and there are at most `most`.
    pub(super) fn ground_instances(&mut self, most: usize) -> Option<Vec<Draft>> {
        let inputs: Vec<ClauseId> =
            (0..self.clauses.len() as ClauseId).filter(|&id| self.draft(id).parents.is_empty()).collect();
        let arguments =
            inputs.iter().flat_map(|&id| &self.draft(id).literals).flat_map(|literal| self.terms.split(literal.atom).1);
        let mut constants: IndexSet<Term> = arguments.copied().filter(|argument| !argument.is_variable()).collect();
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
                let mut value =
                    |variable: Term| constants[number / constants.len().pow(variable.index() as u32) % constants.len()];
                let mut draft = Draft { rule: Rule::Instantiation, parents: [id][..].into(), ..self.draft(id).clone() };
                draft.terms_mut().for_each(|term| *term = self.terms.substitute(*term, &mut value));
                instances.push(draft);
            }
        }
        Some(instances)
    }
}
