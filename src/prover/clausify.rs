//! The classical clause form. A subformula gets a name where copying it would multiply the clauses
//! (Plaisted and Greenbaum 1986), so nested `<->` stays linear. A Skolem function takes only the
//! variables that its subformula has.

use super::clause::{Literal, Literals};
use crate::limits::deep;
use crate::syntax::ast::{Formula, Quantifier};
use crate::term::{Args, Term, Terms};
use rustc_hash::FxHashMap;

/// Distribution may give this many clauses before a part is named.
const MOST_PRODUCT: usize = 16;

pub struct Clausifier<'c> {
    terms: &'c mut Terms,
    /// The number of the next new symbol.
    symbols: &'c mut u32,
    /// What each bound variable stands for. A free one stands for itself.
    values: FxHashMap<Term, Term>,
    next_variable: u32,
    /// The atom that names each side of a `<->` that has one, over its own free variables.
    named: FxHashMap<*const Formula, Term>,
    pub definitions: Vec<Literals>,
}

fn has_equivalence(formula: &Formula) -> bool {
    matches!(formula, Formula::Iff(_)) || deep(|| formula.parts().iter().any(has_equivalence))
}

impl<'c> Clausifier<'c> {
    /// The formula's variables are numbered below `variables`.
    pub fn new(terms: &'c mut Terms, symbols: &'c mut u32, variables: u32) -> Clausifier<'c> {
        Clausifier {
            terms,
            symbols,
            values: FxHashMap::default(),
            next_variable: variables,
            named: FxHashMap::default(),
            definitions: Vec::new(),
        }
    }

    /// The clauses of the formula, or with `positive` unset, of its negation.
    pub fn clauses(&mut self, formula: &Formula, positive: bool) -> Vec<Literals> {
        deep(|| match formula {
            Formula::Atom(atom) => {
                let atom = self.terms.apply(atom.name, &atom.args);
                self.unit(atom, positive)
            }
            Formula::Not(inner) => self.clauses(inner, !positive),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.clauses(part, positive)).collect();
                self.join(matches!(formula, Formula::And(_)) == positive, parts)
            }
            Formula::Implies(sides) => {
                let parts = vec![self.clauses(&sides[0], !positive), self.clauses(&sides[1], positive)];
                self.join(!positive, parts)
            }
            Formula::Iff(sides) => {
                let half = |sign: bool| {
                    let parts = vec![self.side(&sides[0], sign), self.side(&sides[1], sign != positive)];
                    self.join(false, parts)
                };
                [false, true].map(half).concat()
            }
            Formula::Quantified(quantifier, bound, body) => {
                let free = formula.free_variables(self.terms).into_iter().map(|variable| self.value(variable));
                let free = self.terms.variables(free.collect::<Args>());
                for &variable in bound {
                    let value = if (*quantifier == Quantifier::Forall) == positive {
                        self.variable()
                    } else {
                        self.symbol(&free)
                    };
                    self.values.insert(variable, value);
                }
                self.clauses(body, positive)
            }
            Formula::Test(_) | Formula::Unless(_) | Formula::Aggregate(_) | Formula::Optional(_) => Vec::new(),
        })
    }

    fn value(&self, variable: Term) -> Term {
        self.values.get(&variable).copied().unwrap_or(variable)
    }

    fn variable(&mut self) -> Term {
        self.next_variable += 1;
        Term::variable(self.next_variable - 1)
    }

    fn symbol(&mut self, args: &[Term]) -> Term {
        *self.symbols += 1;
        self.terms.apply(Term::skolem(*self.symbols - 1), args)
    }

    fn unit(&mut self, atom: Term, positive: bool) -> Vec<Literals> {
        let values = &self.values;
        let atom = self.terms.substitute(atom, &mut |variable| values.get(&variable).copied().unwrap_or(variable));
        vec![Literals::from_slice(&[Literal { atom, positive }])]
    }

    /// One side of a `<->`, which is needed with both signs.
    fn side(&mut self, formula: &Formula, positive: bool) -> Vec<Literals> {
        if !has_equivalence(formula) {
            return self.clauses(formula, positive);
        }
        if let Some(&name) = self.named.get(&std::ptr::from_ref(formula)) {
            return self.unit(name, positive);
        }
        let name = self.symbol(&formula.free_variables(self.terms));
        let outer = std::mem::take(&mut self.values);
        for sign in [true, false] {
            let clauses = self.clauses(formula, sign);
            self.define(Literal { atom: name, positive: sign }, clauses);
        }
        self.values = outer;
        self.named.insert(formula, name);
        self.unit(name, positive)
    }

    /// Says that the clauses hold wherever `name` does.
    fn define(&mut self, name: Literal, mut clauses: Vec<Literals>) {
        for clause in &mut clauses {
            clause.push(name.negated());
        }
        self.definitions.append(&mut clauses);
    }

    fn join(&mut self, conjunction: bool, parts: Vec<Vec<Literals>>) -> Vec<Literals> {
        if conjunction {
            return parts.into_iter().flatten().collect();
        }
        let mut product = vec![Literals::new()];
        for mut part in parts {
            if product.len() > 1 && part.len() > 1 && product.len() * part.len() > MOST_PRODUCT {
                let variables = self.terms.variables(part.iter().flatten().map(|literal| literal.atom));
                let name = Literal { atom: self.symbol(&variables), positive: true };
                self.define(name, std::mem::replace(&mut part, vec![Literals::from_slice(&[name])]));
            }
            match &part[..] {
                [only] => {
                    for clause in &mut product {
                        clause.extend_from_slice(only);
                    }
                }
                _ => {
                    product = product
                        .iter()
                        .flat_map(|left| part.iter().map(|right| left.iter().chain(right).copied().collect()))
                        .collect()
                }
            }
        }
        product
    }
}
