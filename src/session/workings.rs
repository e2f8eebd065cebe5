//! The commands that show the machinery on its own: `Unify` with its steps, and `Cnf`.

use super::{Event, Listener};
use crate::kb::explain::{Explanation, Line};
use crate::logic::normal::{self, Matrix, Role, Skolemizer};
use crate::logic::{Flow, is_reported};
use crate::syntax::ast::Spelled;
use crate::syntax::print::Printer;
use crate::term::multiequation::{self, Failure};
use crate::term::{Args, Bindings, Term, Terms};

/// The multi-equations that an explanation shows.
const MOST_STEPS: usize = 200;

/// The spellings of the reported variables and their values, or why there are none.
pub fn unifier(terms: &mut Terms, [a, b]: [Term; 2], spellings: &[Term]) -> Result<(Vec<Term>, Args), &'static str> {
    let mut bindings = Bindings::new(spellings.len() as u32);
    multiequation::unify(terms, a, b, &mut bindings, None).map_err(|failure| match failure {
        Failure::Clash(..) => "clash",
        Failure::Cycle(_) => "cycle",
    })?;
    let (variables, shown): (Vec<Term>, Vec<Term>) = (0..)
        .map(Term::variable)
        .zip(spellings.iter().copied())
        .filter(|&(_, spelling)| is_reported(terms, spelling))
        .unzip();
    let mut values = Args::new();
    bindings.instantiate(terms, &variables, &mut values);
    Ok((shown, values))
}

pub fn unification(terms: &mut Terms, [a, b]: [Term; 2], spellings: &[Term]) -> Explanation {
    let mut trace = Vec::new();
    let outcome = multiequation::unify(terms, a, b, &mut Bindings::new(spellings.len() as u32), Some(&mut trace));
    let printer = Printer::spelled(terms, spellings);
    let list =
        |items: &[Term]| items.iter().take(MOST_STEPS).map(|item| printer.brief(item)).collect::<Vec<_>>().join(", ");
    let mut lines = Explanation::new();
    for (number, step) in trace.iter().enumerate().take(MOST_STEPS) {
        let equation = format!("{}. {{{}}} = ({})", number + 1, list(&step.variables), list(&step.terms));
        lines.push((0, Line::new(format!("{equation}, whose counter is 0"))));
        let (functor, args) = step.terms.first().map_or((Term::NIL, &[][..]), |&first| terms.split(first));
        if step.terms.len() > 1
            && step.terms.iter().all(|&term| terms.split(term).0 == functor && terms.split(term).1.len() == args.len())
        {
            let column = |at: usize| {
                step.terms.iter().map(|&term| printer.brief(&terms.split(term).1[at])).collect::<Vec<_>>().join(" = ")
            };
            let frontier: Vec<String> = (0..args.len().min(MOST_STEPS)).map(column).collect();
            let name = if functor == Term::CONS {
                "a list cell".to_owned()
            } else {
                printer.brief(&crate::syntax::print::Symbol(functor))
            };
            lines.push((1, Line::new(format!("common part: {name}; frontier: {}", frontier.join("; ")))));
        }
    }
    lines.extend((trace.len() > MOST_STEPS).then(|| (0, Line::new(format!("… {} more", trace.len() - MOST_STEPS)))));
    let end = match outcome {
        Ok(()) => "every multi-equation is solved".to_owned(),
        Err(Failure::Clash(a, b)) => {
            format!("clash: {} and {} have no common part", printer.brief(&a), printer.brief(&b))
        }
        Err(Failure::Cycle(term)) => {
            format!("cycle: no counter is 0, so {} lies inside its own value", printer.brief(&term))
        }
    };
    lines.push((0, Line::new(end)));
    lines
}

/// Prints the steps to a formula's normal form, as a fact and as a question.
pub fn normal_forms(terms: &mut Terms, spelled: &Spelled, listener: &mut dyn Listener) -> Flow {
    normal::check_size(&spelled.formula)?;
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
    spellings.iter_mut().for_each(|spelling| *spelling = rename(terms, *spelling));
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
