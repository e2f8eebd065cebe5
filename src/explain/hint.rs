//! One-line hints for a no: another wrapper that says yes, or a told disjunction that `Ask` cannot use.

use crate::flow::Stop;
use crate::kb::{Base, Env};
use crate::store::Predicate;
use crate::syntax::ast::{Asked, Formula, Hierarchies, Link, Question, Side, View};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};

/// The same thing asked in other ways, each with its wrapper.
fn rephrasings(asked: &Asked) -> Vec<(&'static str, Asked)> {
    let link = |link, frames| Asked::Link { link, hierarchies: Hierarchies::All, frames };
    let links = |asked: Link| vec![("from-snet", link(asked, false)), ("from-frame-snet", link(asked, true))];
    let name = |formula: &Formula| {
        formula.as_literal().filter(|(atom, positive)| *positive && atom.args.is_empty()).map(|(atom, _)| atom.name)
    };
    let named = |side: &Side| if let Side::Concept(concept) = side { concept.as_literal() } else { None };
    match asked {
        Asked::Formula(Formula::Implies(sides), _) if sides.iter().all(|side| name(side).is_some()) => {
            let [from, to] = [0, 1].map(|side| name(&sides[side]).unwrap_or(Term::NIL));
            links(Link { from, to, positive: true })
        }
        Asked::Formula(formula, _) => {
            let view = |frames, net: bool| {
                Asked::Formula(formula.clone(), View { frames, net: net.then_some(Hierarchies::All), violations: true })
            };
            let all = [
                ("from-logic-frame", view(true, false)),
                ("from-logic-snet", view(false, true)),
                ("from-all", view(true, true)),
            ];
            all.into_iter().chain([("from-logic", view(false, false))]).collect()
        }
        Asked::Link { link, .. } => links(*link),
        Asked::Realisation(..) => Vec::new(),
        Asked::Subsumption { general, specific } => match (named(general), named(specific)) {
            (Some((to, positive)), Some((from, true))) => links(Link { from, to, positive }),
            _ => Vec::new(),
        },
    }
}

/// A search that fails or is cut short counts as a no.
pub fn is_yes(base: &mut Base, env: &mut Env, question: &Question) -> bool {
    matches!(base.ask(env, question, &mut |_, _| Err(Stop::Enough)), Err(Stop::Enough))
}

/// Names another wrapper that says yes.
pub fn wrapper_hint(base: &mut Base, env: &mut Env, question: &Question) -> Option<String> {
    if base.frames().is_empty() && !base.net().has_links() {
        return None;
    }
    let mut others = rephrasings(&question.asked).into_iter().filter(|(_, asked)| *asked != question.asked);
    others.find_map(|(wrapper, asked)| {
        let other = Question { asked, ..question.clone() };
        is_yes(base, env, &other).then(|| {
            let printer = Printer::spelled(&env.terms, &other.spellings);
            let text = match &other.asked {
                Asked::Link { link, .. } => printer.brief(link),
                Asked::Formula(formula, _) => printer.brief(formula),
                Asked::Subsumption { .. } | Asked::Realisation(..) => String::new(),
            };
            format!("`Ask({wrapper}({text}))` says yes")
        })
    })
}

/// Points to a told implication or disjunction that bears on the question.
pub fn disjunction_hint(base: &Base, terms: &Terms, question: &Question) -> Option<String> {
    let Asked::Formula(formula, _) = &question.asked else { return None };
    let literals = formula.strip_existentials().1.conjuncts().iter().filter_map(Formula::as_literal);
    let mut wanted: indexmap::IndexSet<Predicate> =
        literals.map(|(atom, positive)| Predicate::of(atom, positive)).collect();
    let mut next = 0;
    while let Some(&predicate) = wanted.get_index(next) {
        if base.facts.clauses.mentions(predicate) {
            let mut clauses = base.facts.clauses.all().map(|(_, clause)| clause);
            let fact =
                &clauses.find(|clause| clause.literals().iter().any(|literal| literal.predicate == predicate))?.fact;
            let text = Printer::spelled(terms, &fact.spellings).brief(&fact.formula);
            return Some(format!(
                "`Ask` does not chain through the fact `{text}`; `Prove` does, and so would a rule with `<-`"
            ));
        }
        wanted.extend(base.rules.defining(predicate).iter().flat_map(|rule| rule.reads.iter().map(|&(read, _)| read)));
        next += 1;
    }
    None
}
