//! The Knuth–Bendix order on terms, and the choice of the literals that inferences may use.

use super::clause::Literal;
use crate::limits::deep;
use crate::term::{Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cmp::Ordering;

#[derive(Default)]
pub struct Order {
    /// The symbols and the variables in each compound term, written out.
    sizes: FxHashMap<Term, [u32; 2]>,
}

impl Order {
    pub fn size(&mut self, terms: &Terms, term: Term) -> [u32; 2] {
        if !term.is_compound() {
            return [u32::from(!term.is_variable()), u32::from(term.is_variable())];
        }
        if let Some(&size) = self.sizes.get(&term) {
            return size;
        }
        let add = |[a, b]: [u32; 2], [c, d]: [u32; 2]| [a.saturating_add(c), b.saturating_add(d)];
        let size = deep(|| terms.split(term).1.iter().fold([1, 0], |size, &arg| add(size, self.size(terms, arg))));
        self.sizes.insert(term, size);
        size
    }

    pub fn weight(&mut self, terms: &Terms, term: Term) -> u32 {
        let [symbols, variables] = self.size(terms, term);
        symbols.saturating_add(variables)
    }

    /// Whether every instance of `a` is greater than that instance of `b`.
    pub fn greater(&mut self, terms: &Terms, mut a: Term, mut b: Term) -> bool {
        while a != b && !a.is_variable() && has_variables_of(terms, a, b) {
            let ((f, xs), (g, ys)) = (terms.split(a), terms.split(b));
            // Functions of one argument rank highest, which orients `inverse(x * y)` the useful way.
            let rank = |functor: Term, args: &[Term]| (args.len() == 1, args.len(), functor);
            let order = self.weight(terms, a).cmp(&self.weight(terms, b)).then_with(|| rank(f, xs).cmp(&rank(g, ys)));
            match (order, xs.iter().zip(ys).find(|(x, y)| x != y)) {
                (Ordering::Equal, Some((&x, &y))) => (a, b) = (x, y),
                _ => return order.is_gt(),
            }
        }
        false
    }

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

    /// One selected negative literal, or else the maximal ones.
    ///
    /// Nothing is selected where one positive literal is greater than all the others: the clause is
    /// then used backwards only, which ends where forward chaining would build ever larger terms.
    pub fn eligible(&mut self, terms: &Terms, literals: &[Literal]) -> SmallVec<[usize; 4]> {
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

/// Whether each variable stands in `a` at least as often as in `b`.
fn has_variables_of(terms: &Terms, a: Term, b: Term) -> bool {
    if b.is_ground() {
        return true;
    }
    let mut balance = SmallVec::<[i32; 16]>::new();
    let mut pending = SmallVec::<[(Term, i32); 16]>::from_slice(&[(a, 1), (b, -1)]);
    while let Some((term, sign)) = pending.pop() {
        if term.is_variable() {
            balance.resize(balance.len().max(term.index() + 1), 0);
            balance[term.index()] += sign;
        } else if !term.is_ground() {
            pending.extend(terms.split(term).1.iter().map(|&arg| (arg, sign)));
        }
    }
    balance.iter().all(|&count| count >= 0)
}
