//! `Cnf`: the steps to a formula's normal form, as a fact and as a question.

use super::{Event, Listener};
use crate::flow::Flow;
use crate::logic::matrix::{Matrix, check_size};
use crate::logic::normal::{self, Role, Skolemizer};
use crate::syntax::ast::Spelled;
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};

pub fn normal_forms(terms: &mut Terms, spelled: &Spelled, listener: &mut dyn Listener) -> Flow {
    check_size(&spelled.formula)?;
    let mut spellings = spelled.spellings.clone();
    let inward = normal::negation_inward(&spelled.formula, true);
    // Variables that share a spelling are told apart by a number.
    let mut taken = rustc_hash::FxHashMap::<Term, usize>::default();
    let mut rename = |terms: &mut Terms, spelling: Term| {
        let mut name = spelling;
        while taken.contains_key(&name) {
            let uses = taken.entry(spelling).and_modify(|uses| *uses += 1).or_default();
            name = terms.name(&format!("{}{uses}", terms.text(spelling)));
        }
        taken.insert(name, 1);
        name
    };
    for spelling in &mut spellings {
        *spelling = rename(terms, *spelling);
    }
    for (role, title, replaced) in [(Role::Fact, "Fact", "!E"), (Role::Question, "Question", "!V")] {
        let mut skolemizer = Skolemizer::new(terms, role, spellings.len(), u32::from(role == Role::Fact));
        skolemizer.scope = spelled.formula.free_variables(skolemizer.terms);
        let matrix = skolemizer.matrix(&spelled.formula, true);
        let copies: Vec<Term> =
            skolemizer.origins[spellings.len()..].iter().map(|&origin| spellings[origin as usize]).collect();
        let all: Vec<Term> =
            spellings.iter().copied().chain(copies.into_iter().map(|copy| rename(terms, copy))).collect();
        let clause = |literals: Vec<_>| Matrix::joined(false, literals.into_iter().map(Matrix::Literal).collect());
        let clauses = Matrix::joined(true, matrix.clauses()?.into_iter().map(clause).collect());
        let printer = Printer::spelled(terms, &all);
        for line in [
            format!("{title}: {}", printer.show(&clauses.to_formula())),
            format!("  1. ~ inward, variables apart: {}", printer.excerpt(&inward)),
            format!("  2. a new function for each {replaced}: {}", printer.excerpt(&matrix.to_formula())),
            format!("  3. | distributed over &: {}", printer.excerpt(&clauses.to_formula())),
        ] {
            listener.event(Event::Line(&line));
        }
    }
    Ok(())
}
