//! What is known of each variable at one point of a body: an abstract interpretation of unification
//! (Mellish 1987). It may say less than will be so when the body runs, but never more.

use crate::term::{Kind, Term, Terms};
use smallvec::SmallVec;

/// Only this many equations are kept to pass on what is learnt later.
const MOST_EQUATIONS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binding {
    /// A variable that nothing has touched.
    Free,
    /// It may be anything.
    Open,
    /// A list of a fixed length, such as `[_, _]`.
    Rigid,
    Ground,
}

/// How each argument of a call is bound.
pub type Mode = SmallVec<[Binding; 8]>;

#[derive(Clone, Debug)]
pub struct Known {
    bindings: Vec<Binding>,
    equations: Vec<[Term; 2]>,
    is_any_bound: bool,
}

/// What a list ends in. Any other term is its own end.
fn tail(terms: &Terms, mut list: Term) -> Term {
    while list.kind() == Kind::OpenCompound
        && let (Term::CONS, &[_, rest]) = terms.split(list)
    {
        list = rest;
    }
    list
}

/// The mode of a call, where `of` says how each variable is bound. A variable that stands twice is not free.
pub fn mode(terms: &Terms, args: &[Term], of: impl Fn(Term) -> Binding) -> Mode {
    let is_shared = |at: usize| {
        let contains = |other: &Term| terms.any_subterm(*other, |term| !term.is_ground(), |term| term == args[at]);
        args.iter().enumerate().any(|(place, other)| place != at && !other.is_ground() && contains(other))
    };
    let binding = |(at, &arg): (usize, &Term)| match binding(terms, arg, &of) {
        Binding::Free if is_shared(at) => Binding::Open,
        binding => binding,
    };
    args.iter().enumerate().map(binding).collect()
}

fn binding(terms: &Terms, term: Term, of: &impl Fn(Term) -> Binding) -> Binding {
    let is_unsure = |part: Term| part.is_variable() && of(part) != Binding::Ground;
    match term.kind() {
        Kind::Variable => of(term),
        Kind::OpenCompound if terms.any_subterm(term, |part| !part.is_ground(), is_unsure) => {
            let end = tail(terms, term);
            let is_closed = end.is_ground() || (end.is_variable() && of(end) >= Binding::Rigid);
            if is_closed { Binding::Rigid } else { Binding::Open }
        }
        _ => Binding::Ground,
    }
}

impl Known {
    pub fn new(variables: u32) -> Known {
        Known { bindings: vec![Binding::Free; variables as usize], equations: Vec::new(), is_any_bound: false }
    }

    #[inline]
    pub fn variable(&self, variable: Term) -> Binding {
        self.bindings[variable.index()]
    }

    pub fn is_ground(&self, variable: Term) -> bool {
        self.variable(variable) == Binding::Ground
    }

    pub fn is_any_bound(&self) -> bool {
        self.is_any_bound
    }

    pub fn term(&self, terms: &Terms, term: Term) -> Binding {
        binding(terms, term, &|variable| self.variable(variable))
    }

    pub fn mode(&self, terms: &Terms, args: &[Term]) -> Mode {
        mode(terms, args, |variable| self.variable(variable))
    }

    /// Takes in that the terms are now bound at least as the mode says.
    pub fn learn(&mut self, terms: &Terms, args: &[Term], mode: &[Binding]) {
        for (&arg, &binding) in args.iter().zip(mode) {
            self.raise(terms, arg, binding);
        }
        self.propagate(terms);
    }

    pub fn learn_all(&mut self, terms: &Terms, args: &[Term], binding: Binding) {
        for &arg in args {
            self.raise(terms, arg, binding);
        }
        self.propagate(terms);
    }

    /// Says whether that was news.
    fn raise(&mut self, terms: &Terms, term: Term, binding: Binding) -> bool {
        if binding == Binding::Free {
            return false;
        }
        let mut is_news = false;
        let mut at_least = |variable: usize, binding: Binding| {
            is_news |= self.bindings[variable] < binding;
            self.bindings[variable] = self.bindings[variable].max(binding);
        };
        let parts = if binding == Binding::Ground { binding } else { Binding::Open };
        terms.each_variable(term, |variable| at_least(variable as usize, parts));
        if binding == Binding::Rigid && tail(terms, term).is_variable() {
            at_least(tail(terms, term).index(), binding);
        }
        self.is_any_bound |= is_news;
        is_news
    }

    pub fn unify(&mut self, terms: &Terms, a: Term, b: Term) {
        let ((f, xs), (g, ys)) = (terms.split(a), terms.split(b));
        let is_alike = f == g && xs.len() == ys.len() && !xs.is_empty();
        let pairs = if is_alike { xs.iter().zip(ys).map(|(&x, &y)| [x, y]).collect() } else { vec![[a, b]] };
        self.equations.extend(pairs);
        self.learn_all(terms, &[a, b], Binding::Open);
        let mut equations = std::mem::take(&mut self.equations);
        equations.retain(|equation| self.term(terms, equation[0]) != Binding::Ground);
        equations.truncate(MOST_EQUATIONS);
        self.equations = equations;
    }

    fn propagate(&mut self, terms: &Terms) {
        let mut is_news = !self.equations.is_empty();
        while std::mem::take(&mut is_news) {
            for at in 0..self.equations.len() {
                let [a, b] = self.equations[at];
                is_news |= self.raise(terms, a, self.term(terms, b));
                is_news |= self.raise(terms, b, self.term(terms, a));
            }
        }
    }

    /// Takes in what is known after one of several branches, whichever it is.
    pub fn learn_either(&mut self, terms: &Terms, variables: &[Term], branches: &[Mode]) {
        let least =
            |at: usize| branches.iter().map(|after| after[at]).min().unwrap_or(Binding::Ground).max(Binding::Open);
        self.learn(terms, variables, &(0..variables.len()).map(least).collect::<Mode>());
    }
}
