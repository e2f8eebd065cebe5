//! Signed predicates. `p` and `~p` have two tables that never meet in a search: that is all it
//! takes to keep the evidence for and against apart.

use crate::syntax::ast::{Atom, Run};
use crate::syntax::print::{Print, Printer, Symbol};
use crate::term::{Args, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Predicate {
    pub name: Term,
    pub arity: u32,
    pub positive: bool,
}

impl Predicate {
    pub fn of(atom: &Atom, positive: bool) -> Predicate {
        Predicate { name: atom.name, arity: atom.args.len() as u32, positive }
    }

    pub fn unary(name: Term, positive: bool) -> Predicate {
        Predicate { name, arity: 1, positive }
    }

    /// If it is the predicate of an `@source`, that of the facts that it cites.
    pub fn cited(self, terms: &Terms) -> Option<Predicate> {
        Atom::cited_by(terms, self.name).map(|(name, positive)| Predicate { name, arity: self.arity - 1, positive })
    }

    /// A predicate for the engine's own use. Its name is a number, which no told predicate's is.
    pub fn hidden(number: usize, arity: usize) -> Predicate {
        Predicate { name: Term::counter(number), arity: arity as u32, positive: true }
    }

    /// The number that a hidden predicate was made with.
    pub fn as_hidden(self) -> Option<usize> {
        self.name.as_small_integer().map(|_| self.name.index())
    }

    /// Distinct variables, one for each argument.
    pub fn variables(self) -> Args {
        (0..self.arity).map(Term::variable).collect()
    }
}

impl Print for Predicate {
    fn print(&self, printer: Printer, out: &mut String) {
        if !self.positive {
            out.push('~');
        }
        Symbol(self.name).print(printer, out);
    }
}

impl From<Run> for Predicate {
    fn from(run: Run) -> Predicate {
        Predicate { name: run.name, arity: run.arity as u32, positive: run.positive }
    }
}
