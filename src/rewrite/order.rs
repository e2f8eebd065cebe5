//! Orders on terms: that of Knuth and Bendix (1970), and the lexicographic path order (Kamin and Lévy 1980).

use crate::graph::Condensation;
use crate::limits::deep;
use crate::term::{Term, Terms};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cmp::Ordering;

#[derive(Default)]
pub struct Order {
    /// The symbols and the variables in each compound term, written out.
    sizes: FxHashMap<Term, [u32; 2]>,
    is_by_paths: bool,
    ranks: FxHashMap<Term, usize>,
}

impl Order {
    pub fn by_paths(precedence: Precedence) -> Order {
        Order { is_by_paths: true, ranks: precedence.0.into_iter().rev().zip(0..).collect(), ..Order::default() }
    }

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
        if self.is_by_paths {
            return self.greater_by_paths(terms, a, b);
        }
        while a != b && !a.is_variable() && has_variables_of(terms, a, b) {
            let ((f, xs), (g, ys)) = (terms.split(a), terms.split(b));
            let order = self
                .weight(terms, a)
                .cmp(&self.weight(terms, b))
                .then_with(|| rank(f, xs.len()).cmp(&rank(g, ys.len())));
            match (order, xs.iter().zip(ys).find(|(x, y)| x != y)) {
                (Ordering::Equal, Some((&x, &y))) => {
                    a = x;
                    b = y;
                }
                _ => return order.is_gt(),
            }
        }
        false
    }

    fn greater_by_paths(&self, terms: &Terms, a: Term, b: Term) -> bool {
        if a == b || a.is_variable() || b.is_variable() {
            return a != b && b.is_variable() && terms.any_symbol(a, |symbol| symbol == b);
        }
        let greater = |a: Term, b: Term| deep(|| self.greater_by_paths(terms, a, b));
        let ((f, xs), (g, ys)) = (terms.split(a), terms.split(b));
        let dominates = |smaller: &[Term]| smaller.iter().all(|&y| greater(a, y));
        let has_it = |larger: &[Term]| larger.iter().any(|&x| x == b || greater(x, b));
        let rank = |functor, args: &[Term]| (self.ranks.get(&functor), rank(functor, args.len()));
        match (rank(f, xs).cmp(&rank(g, ys)), xs.iter().zip(ys).position(|(x, y)| x != y)) {
            (Ordering::Greater, _) => dominates(ys),
            (Ordering::Equal, Some(at)) if greater(xs[at], ys[at]) => dominates(&ys[at + 1..]),
            (Ordering::Equal, Some(at)) => has_it(&xs[at + 1..]),
            _ => has_it(xs),
        }
    }
}

/// Functions of one argument rank highest, which orients `inverse(x * y)` the useful way.
fn rank(functor: Term, arity: usize) -> impl Ord {
    (arity == 1, arity, functor)
}

/// Symbols, the greatest first. Any other is less than these.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Precedence(pub Vec<Term>);

/// The symbols whose every order is tried.
const MOST_PERMUTED: usize = 6;

impl Precedence {
    /// The symbols at the roots of the left sides, each before those that its right sides use.
    pub fn by_dependency(terms: &Terms, equations: &[[Term; 2]]) -> Precedence {
        let roots: IndexSet<Term> = equations.iter().map(|&[left, _]| terms.split(left).0).collect();
        let mut edges = Vec::new();
        for &[left, right] in equations {
            let from = roots.get_index_of(&terms.split(left).0);
            terms.each_symbol(right, |used| edges.extend(from.zip(roots.get_index_of(&used))));
        }
        let order = Condensation::new(roots.len(), edges).components.into_iter().flatten().rev();
        Precedence(order.map(|node| roots[node]).filter(|root| !root.is_variable()).collect())
    }

    /// The likeliest first.
    pub fn candidates(terms: &Terms, equations: &[[Term; 2]]) -> Vec<Precedence> {
        let mut symbols = Vec::new();
        for &side in equations.iter().flatten() {
            terms.each_subterm(side, |part| {
                let (functor, args) = terms.split(part);
                symbols.push((functor, args.len()));
            });
        }
        symbols.sort_by_key(|&(functor, arity)| std::cmp::Reverse(rank(functor, arity)));
        let by_rank = IndexSet::<Term>::from_iter(
            symbols.into_iter().map(|(symbol, _)| symbol).filter(|symbol| !symbol.is_variable()),
        );
        let by_dependency = IndexSet::<Term>::from_iter(
            Precedence::by_dependency(terms, equations).0.into_iter().chain(by_rank.clone()),
        );
        let mut all =
            IndexSet::from([&by_dependency, &by_rank].map(|symbols| Precedence(symbols.iter().copied().collect())));
        let mut next = 0;
        while let Some(known) = all.get_index(next).cloned() {
            for at in 1..known.0.len().min(MOST_PERMUTED) {
                let mut swapped = known.clone();
                swapped.0.swap(at - 1, at);
                all.insert(swapped);
            }
            next += 1;
        }
        all.into_iter().collect()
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
