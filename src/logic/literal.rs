//! A signed predicate with its arguments.

use crate::store::Predicate;
use crate::syntax::ast::{Atom, Formula};
use crate::syntax::print::{Print, Printer};
use crate::term::Args;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    pub predicate: Predicate,
    pub args: Args,
}

impl Literal {
    pub fn of(atom: &Atom, positive: bool) -> Literal {
        Literal { predicate: Predicate::of(atom, positive), args: atom.args.clone() }
    }

    pub fn to_formula(&self) -> Formula {
        Formula::literal(Atom { name: self.predicate.name, args: self.args.clone() }, self.predicate.positive)
    }
}

impl Print for Literal {
    fn print(&self, printer: Printer, out: &mut String) {
        self.to_formula().print(printer, out);
    }
}
