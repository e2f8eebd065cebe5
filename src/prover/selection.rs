//! The choice of the literals that inferences may use.

use super::clause::Literal;
use crate::rewrite::Order;
use crate::term::Terms;
use smallvec::SmallVec;

impl Order {
    /// It may miss that one equation is greater than another, which only allows more inferences.
    fn literal_greater(&mut self, terms: &Terms, a: Literal, b: Literal) -> bool {
        match (a.sides(terms), b.sides(terms)) {
            (None, None) => self.greater(terms, a.atom, b.atom),
            (Some(a), Some(b)) => {
                a.into_iter().any(|large| b.into_iter().all(|small| self.greater(terms, large, small)))
            }
            (a, _) => a.is_none(),
        }
    }

    /// The ground literals that have the greatest side, where an atom that is no equation counts as a side.
    pub(crate) fn greatest(&mut self, terms: &Terms, literals: &[Literal]) -> SmallVec<[usize; 4]> {
        let sides = |literal: &Literal| literal.sides(terms).unwrap_or([literal.atom; 2]);
        let top = literals.iter().flat_map(sides).reduce(|a, b| if self.greater(terms, b, a) { b } else { a });
        (0..literals.len()).filter(|&at| top.is_some_and(|top| sides(&literals[at]).contains(&top))).collect()
    }

    /// One selected negative literal, or else the maximal ones.
    ///
    /// Nothing is selected where one positive literal is greater than all the others: the clause is
    /// then used backwards only, which ends where forward chaining would build ever larger terms.
    pub(crate) fn eligible(&mut self, terms: &Terms, literals: &[Literal]) -> SmallVec<[usize; 4]> {
        let is_maximal = |&at: &usize| !literals.iter().any(|&other| self.literal_greater(terms, other, literals[at]));
        let maximal: SmallVec<[usize; 4]> = (0..literals.len()).filter(is_maximal).collect();
        if matches!(maximal[..], [only] if literals[only].positive && literals[only].sides(terms).is_none()) {
            return maximal;
        }
        let preference = |&at: &usize| {
            let [symbols, variables] = self.size(terms, literals[at].atom);
            let recursive = literals
                .iter()
                .any(|other| other.positive && terms.split(other.atom).0 == terms.split(literals[at].atom).0);
            (variables == 0, !recursive, maximal.contains(&at), symbols, variables)
        };
        (0..literals.len())
            .filter(|&at| !literals[at].positive)
            .max_by_key(preference)
            .map_or(maximal.clone(), |at| [at][..].into())
    }
}
