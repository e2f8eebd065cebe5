//! `Unify`: the most general unifier, and the multi-equation steps that lead to it.

use crate::explanation::{Explanation, Line};
use crate::syntax::is_reported;
use crate::syntax::print::{Printer, Symbol};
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
            let name = if functor == Term::CONS { "a list cell".to_owned() } else { printer.brief(&Symbol(functor)) };
            lines.push((1, Line::new(format!("common part: {name}; frontier: {}", frontier.join("; ")))));
        }
    }
    if trace.len() > MOST_STEPS {
        lines.push((0, Line::new(format!("… {} more", trace.len() - MOST_STEPS))));
    }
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
