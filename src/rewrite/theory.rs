//! The symbols that are commutative, and of those, the ones that are associative and the ones with a unit.
//!
//! A term is *canonical* when the arguments of each such symbol are sorted and nested to the right, with no unit among
//! them. Two terms are equal modulo the theory just when their canonical forms are the same.

use crate::limits::deep;
use crate::term::{Args, Term, Terms};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Default)]
struct Laws {
    symbol: Option<Term>,
    is_associative: bool,
    unit: Option<Term>,
}

#[derive(Clone, Default)]
pub struct Theory(Vec<Laws>);

fn binary(terms: &Terms, term: Term) -> Option<(Term, [Term; 2])> {
    let (functor, args) = terms.split(term);
    Some((functor, args.try_into().ok()?))
}

fn commutes(terms: &Terms, [left, right]: [Term; 2]) -> Option<Term> {
    let (functor, [x, y]) = binary(terms, left)?;
    (x.is_variable() && y.is_variable() && x != y && binary(terms, right)? == (functor, [y, x])).then_some(functor)
}

fn associates(terms: &Terms, [left, right]: [Term; 2]) -> Option<Term> {
    let ((functor, [first, z]), (other, [x, last])) = (binary(terms, left)?, binary(terms, right)?);
    let y = binary(terms, last)?.1[0];
    let is_general = [x, y, z].iter().all(|term| term.is_variable()) && x != y && y != z && x != z;
    (is_general
        && functor == other
        && [binary(terms, first)?, binary(terms, last)?] == [(functor, [x, y]), (functor, [y, z])])
    .then_some(functor)
}

/// The symbol and its unit.
fn has_unit(terms: &Terms, [left, right]: [Term; 2]) -> Option<(Term, Term)> {
    let (functor, [a, b]) = binary(terms, left)?;
    let unit = if a == right { b } else { Some(a).filter(|_| b == right)? };
    (right.is_variable() && unit.is_ground() && !unit.is_compound()).then_some((functor, unit))
}

impl Theory {
    pub const FREE: &Theory = &Theory(Vec::new());

    /// The theory that equations give by their shapes, and for each whether it is one of its laws.
    pub fn of(terms: &Terms, equations: &[[Term; 2]]) -> (Theory, Vec<bool>) {
        let mut theory = Theory::default();
        let mut is_law = vec![false; equations.len()];
        let both_ways =
            || equations.iter().enumerate().flat_map(|(at, &[left, right])| [(at, [left, right]), (at, [right, left])]);
        for (at, symbol) in both_ways().filter_map(|(at, sides)| Some((at, commutes(terms, sides)?))) {
            if theory.laws(symbol).symbol.is_none() {
                theory.0.push(Laws { symbol: Some(symbol), ..Laws::default() });
            }
            is_law[at] = true;
        }
        for laws in &mut theory.0 {
            for (at, _) in both_ways().filter(|&(_, sides)| associates(terms, sides) == laws.symbol) {
                laws.is_associative = true;
                is_law[at] = true;
            }
            for (at, (symbol, unit)) in both_ways().filter_map(|(at, sides)| Some((at, has_unit(terms, sides)?))) {
                is_law[at] |=
                    laws.is_associative && laws.symbol == Some(symbol) && *laws.unit.get_or_insert(unit) == unit;
            }
        }
        (theory, is_law)
    }

    #[inline]
    fn laws(&self, symbol: Term) -> Laws {
        self.0.iter().find(|laws| laws.symbol == Some(symbol)).copied().unwrap_or_default()
    }

    #[inline]
    pub fn is_commutative(&self, symbol: Term, arity: usize) -> bool {
        arity >= 2 && self.laws(symbol).symbol.is_some()
    }

    /// The symbol at the root, if it is associative and commutative there.
    pub fn bag_of(&self, terms: &Terms, term: Term) -> Option<Term> {
        binary(terms, term).map(|(symbol, _)| symbol).filter(|&symbol| self.laws(symbol).is_associative)
    }

    pub fn unit(&self, symbol: Term) -> Option<Term> {
        self.laws(symbol).unit
    }

    /// Whether the root has a law.
    pub fn governs(&self, terms: &Terms, term: Term) -> bool {
        binary(terms, term).is_some_and(|(symbol, _)| self.is_commutative(symbol, 2))
    }

    pub fn governs_any(&self, terms: &Terms, term: Term) -> bool {
        !self.0.is_empty() && terms.any_subterm(term, |_| true, |part| self.governs(terms, part))
    }

    /// Whether an instance may have another root, when a variable becomes a unit.
    pub fn may_collapse(&self, terms: &Terms, term: Term) -> bool {
        let symbol = self.bag_of(terms, term).filter(|&symbol| self.unit(symbol).is_some() && !term.is_ground());
        let stays = |&element: &Term| !element.is_variable() && !deep(|| self.may_collapse(terms, element));
        symbol.is_some_and(|symbol| {
            self.elements(terms, symbol, term).iter().filter(|element| stays(element)).count() < 2
        })
    }

    /// The term as a multiset under an associative symbol.
    pub fn elements(&self, terms: &Terms, symbol: Term, term: Term) -> Args {
        let mut elements = Args::new();
        let mut pending = Args::from_slice(&[term]);
        let unit = self.unit(symbol);
        while let Some(term) = pending.pop() {
            match binary(terms, term).filter(|&(functor, _)| functor == symbol) {
                Some((_, [first, second])) => pending.extend([second, first]),
                None => elements.extend(Some(term).filter(|_| Some(term) != unit)),
            }
        }
        elements
    }

    /// The functor and the arguments, which for an associative symbol are all those of its nest.
    #[inline]
    pub fn split(&self, terms: &Terms, term: Term) -> (Term, Args) {
        let (functor, args) = terms.split(term);
        match self.bag_of(terms, term).map(|symbol| self.elements(terms, symbol, term)) {
            Some(elements) if elements.len() > 1 => (functor, elements),
            _ => (functor, args.into()),
        }
    }

    /// The canonical term with these canonical arguments.
    pub fn build(&self, terms: &mut Terms, functor: Term, mut args: Args) -> Term {
        if args.len() >= 2 && self.laws(functor).is_associative {
            return self.bag(terms, functor, &args);
        }
        if args.len() == 2 && self.is_commutative(functor, 2) {
            args.sort_by(|&a, &b| terms.standard_order(a, b));
        }
        terms.apply(functor, &args)
    }

    /// The same for any number of arguments of an associative symbol. With none, it must have a unit.
    pub fn bag(&self, terms: &mut Terms, symbol: Term, args: &[Term]) -> Term {
        let mut elements: Vec<Term> = args.iter().flat_map(|&arg| self.elements(terms, symbol, arg)).collect();
        elements.sort_by(|&a, &b| terms.standard_order(a, b));
        terms.charge(elements.len());
        elements
            .into_iter()
            .rev()
            .reduce(|rest, first| terms.apply(symbol, &[first, rest]))
            .or(self.unit(symbol))
            .unwrap_or(symbol)
    }

    pub fn canonical(&self, terms: &mut Terms, term: Term) -> Term {
        if self.0.is_empty() { term } else { self.sorted(terms, term, &mut FxHashMap::default()) }
    }

    fn sorted(&self, terms: &mut Terms, term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(known) = if term.is_compound() { done.get(&term).copied() } else { Some(term) } {
            return known;
        }
        let (functor, mut args) = self.split(terms, term);
        for arg in &mut args {
            *arg = deep(|| self.sorted(terms, *arg, done));
        }
        let sorted = self.build(terms, functor, args);
        *done.entry(term).or_insert(sorted)
    }

    /// A use of an associative symbol with more than two arguments, which could not be told from a nest.
    pub fn misuse(&self, terms: &Terms, term: Term) -> Option<Term> {
        let mut found = None;
        terms.each_subterm(term, |part| {
            let (symbol, args) = terms.split(part);
            if args.len() > 2 && self.laws(symbol).is_associative {
                found.get_or_insert(symbol);
            }
        });
        found
    }
}
