//! Which variables a formula has, and which of them an answer shows.

use super::ast::{Asked, Formula, NO_SPELLING, Quantifier, Question};
use crate::term::{Term, Terms};

/// Whether answers show a variable with this spelling.
pub fn is_reported(terms: &Terms, spelling: Term) -> bool {
    spelling != NO_SPELLING && !terms.text(spelling).trim_start_matches('?').starts_with('_')
}

/// The spellings, changed so that answers show each of these variables.
pub fn reporting(terms: &mut Terms, spellings: &[Term], variables: &[Term]) -> Vec<Term> {
    let mut spellings = spellings.to_vec();
    for variable in variables {
        if !is_reported(terms, spellings[variable.index()]) {
            spellings[variable.index()] = terms.name("Value");
        }
    }
    spellings
}

impl Formula {
    /// Splits a formula under its leading `!E`s from the variables that they bind.
    pub fn strip_existentials(&self) -> (Vec<Term>, &Formula) {
        let mut leading = Vec::new();
        let mut formula = self;
        while let Formula::Quantified(Quantifier::Exists, bound, body) = formula {
            leading.extend(bound);
            formula = body;
        }
        (leading, formula)
    }

    /// The variables that no quantifier or aggregate binds, in order of first appearance.
    pub fn free_variables(&self, terms: &Terms) -> Vec<Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.each(&mut |formula| {
            if let Formula::Quantified(_, bound, _) = formula {
                seen.extend(bound.iter().copied());
            }
        });
        let mut free = Vec::new();
        self.each_term(&mut |term| {
            terms.each_variable(term, |number| {
                let variable = Term::variable(number);
                if seen.insert(variable) {
                    free.push(variable);
                }
            });
        });
        free
    }

    /// The free variables, without those that stand only under `not`.
    pub fn open_variables(&self, terms: &Terms) -> Vec<Term> {
        fn outside(formula: &Formula, found: &mut Vec<Term>) {
            match formula {
                Formula::Unless(_) => {}
                Formula::And(_) | Formula::Or(_) | Formula::Quantified(..) | Formula::Optional(_) => {
                    for part in formula.parts() {
                        outside(part, found);
                    }
                }
                _ => formula.each_term(&mut |term| found.push(term)),
            }
        }
        let mut found = Vec::new();
        outside(self, &mut found);
        let found = terms.variables(found);
        self.free_variables(terms).into_iter().filter(|variable| found.binary_search(variable).is_ok()).collect()
    }

    /// The variables that a solution gives values to: the open ones and those of the leading `!E`s, in order.
    pub fn leading_variables(&self, terms: &Terms) -> Vec<Term> {
        let mut leading = [self.strip_existentials().0, self.open_variables(terms)].concat();
        leading.sort_unstable();
        leading
    }
}

impl Question {
    /// The spellings of the variables that its answers show.
    pub fn shown(&self, terms: &Terms) -> Vec<Term> {
        let Asked::Formula(formula, _) = &self.asked else { return self.spellings.clone() };
        let spellings = formula.leading_variables(terms).into_iter().map(|variable| self.spellings[variable.index()]);
        spellings.filter(|&spelling| is_reported(terms, spelling)).collect()
    }
}
