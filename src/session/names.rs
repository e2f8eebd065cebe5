//! The names that a base knows, for completion and for warnings about a question that misspells one.

use crate::frames::Sort;
use crate::kb::Base;
use crate::problem::Problem;
use crate::store::Predicate;
use crate::syntax::ast::{Action, Asked, Atom, Question, Sentence, Side};
use crate::syntax::lexer::looks_like_variable;
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Kind, Term, Terms};
use crate::wording::count;
use indexmap::IndexSet;

/// A question with more unknown names than this is warned of the first ones only.
const MOST_WARNINGS: usize = 3;

/// Each predicate's name with each arity that it is known with.
fn predicates(base: &Base) -> IndexSet<(Term, usize)> {
    let store = &base.store;
    let rules = &base.rules;
    let signature = &base.frames().signature;
    let told = store.told_predicates().chain(base.facts.clauses.predicates());
    let ruled = rules
        .all()
        .flat_map(|rule| &rule.heads)
        .map(|head| head.predicate)
        .chain(rules.all().flat_map(|rule| rule.reads.iter().map(|&(read, _)| read)));
    let mut all: IndexSet<_> = told.chain(ruled).map(|predicate| (predicate.name, predicate.arity as usize)).collect();
    all.extend(base.classes(true).into_iter().map(|name| (name, 1)));
    all.extend(signature.names(Sort::Relation).map(|name| (name, signature.arity(name).unwrap_or(2))));
    for production in base.productions().map(|told| &told.production) {
        let told = production
            .actions
            .iter()
            .filter_map(|action| if let Action::Tell(Sentence::Fact(fact)) = action { Some(fact) } else { None });
        for formula in told.chain([&production.condition]) {
            formula.each_atom(&mut |atom| _ = all.insert((atom.name, atom.args.len())));
        }
    }
    all.retain(|(name, _)| name.kind() == Kind::Name);
    all
}

/// Every name in the base: predicates, hierarchies, productions and individuals. The flag is set for
/// one that stands as an argument.
pub fn each_name(base: &Base, terms: &Terms, visit: &mut impl FnMut(Term, bool)) {
    predicates(base)
        .into_iter()
        .map(|(name, _)| name)
        .chain(base.net().hierarchies())
        .chain(base.productions().map(|told| told.production.name))
        .for_each(|name| visit(name, false));
    each_told_term(base, &mut |term| {
        terms.each_symbol(term, |symbol| {
            if symbol.kind() == Kind::Name {
                visit(symbol, true);
            }
        });
    });
}

/// The arguments of the told sentences.
pub(super) fn each_told_term(base: &Base, visit: &mut impl FnMut(Term)) {
    for &term in base.store.told_rows().flat_map(|(_, row, _)| row) {
        visit(term);
    }
    let rules = base.rules.all().flat_map(|told| [&told.rule.head, &told.rule.body]);
    for formula in base.facts.all().map(|fact| &fact.formula).chain(rules) {
        formula.each_term(visit);
    }
    for told in base.productions() {
        told.production.clone().map_terms(&mut |term| {
            visit(term);
            term
        });
    }
}

/// Whether anything may give the predicate rows, in either sign.
pub fn is_defined(base: &Base, predicate: Predicate) -> bool {
    let store = &base.store;
    let rules = &base.rules;
    let Predicate { name, arity, .. } = predicate;
    let told = |positive| {
        let predicate = Predicate { positive, ..predicate };
        store.told_table(predicate).is_some()
            || base.facts.clauses.mentions(predicate)
            || !rules.concluding(predicate).is_empty()
    };
    let tells_it = |action: &Action| {
        let mut found = false;
        match action {
            Action::Tell(Sentence::Fact(formula)) => formula.each_atom(&mut |atom| found |= atom.name == name),
            Action::Tell(Sentence::Rule(rule)) => rule.head.each_atom(&mut |atom| found |= atom.name == name),
            _ => {}
        }
        found
    };
    told(true)
        || told(false)
        || name.is_compound()
        || (arity == 1 && base.net().is_class(name))
        || base.frames().signature.describes(name, arity as usize)
        || base.productions().flat_map(|told| &told.production.actions).any(tells_it)
}

/// The warning about a predicate that is read, and that nothing defines.
pub fn undefined(base: &Base, terms: &Terms, predicate: Predicate) -> Box<Problem> {
    let Predicate { name, arity, .. } = predicate;
    if name == Term::EQUALS {
        return Problem::new("`==` asks for a told equation, and there is none")
            .advise("write `=` to compare or to compute")
            .about("==");
    }
    let mut known = predicates(base);
    known.retain(|&(name, arity)| is_defined(base, Predicate { name, arity: arity as u32, positive: true }));
    let word = Printer::new(terms).brief(&Symbol(name));
    match known.iter().find(|(other, _)| *other == name) {
        Some(&(_, known)) => {
            Problem::new(format!("nothing defines `{word}` with {}", count(arity as usize, "argument")))
                .advise(format!("the base has `{word}` with {}", count(known, "argument")))
        }
        None => Problem::new(format!("nothing defines `{word}`")).suggest(
            terms.text(name),
            known.iter().map(|&(name, _)| terms.text(name)),
            "until a fact or a rule does, it holds of nothing",
        ),
    }
}

pub fn knows(base: &Base, atom: &Atom) -> bool {
    let [positive, negative] = [true, false].map(|sign| Predicate::of(atom, sign));
    is_defined(base, positive)
        || base.rules.reads(positive)
        || base.rules.reads(negative)
        || atom.name.kind() != Kind::Name
        || predicates(base).contains(&(atom.name, atom.args.len()))
}

/// Warnings about the names in a question that the base has never heard of.
pub fn unknown_names(base: &Base, terms: &Terms, question: &Question) -> Vec<Problem> {
    let mut unknown = IndexSet::new();
    find_unknown(base, terms, &question.asked, &mut unknown);
    let warning = |(name, arity, kind)| *unknown_name(base, terms, name, arity, kind);
    unknown.into_iter().take(MOST_WARNINGS).map(warning).collect()
}

/// Adds each with its number of arguments if it is a predicate, and with what it stands as.
fn find_unknown(base: &Base, terms: &Terms, asked: &Asked, unknown: &mut IndexSet<(Term, Option<usize>, &str)>) {
    let is_framed = |name: Term| base.frames().signature.sort(name).is_some();
    match asked {
        Asked::Formula(formula, _) => {
            formula.each_atom(&mut |atom| match Asked::from_atom(terms, atom.name, &atom.args) {
                Some(inner) => find_unknown(base, terms, &inner, unknown),
                None if knows(base, atom) => {}
                None => {
                    unknown.insert((atom.name, Some(atom.args.len()), ""));
                }
            })
        }
        Asked::Subsumption { general, specific } => {
            for side in [general, specific] {
                let Side::Concept(concept) = side else { continue };
                concept.each_name(1, &mut |name, _| {
                    if !is_framed(name) {
                        unknown.insert((name, None, "concept or relation"));
                    }
                });
            }
        }
        Asked::Link { link, .. } => {
            let ends = [link.from, link.to]
                .into_iter()
                .filter(|&end| !end.is_variable() && !base.net().is_class(end) && !is_framed(end));
            unknown.extend(ends.map(|name| (name, None, "class")));
        }
        Asked::Realisation(..) => {}
    }
}

fn unknown_name(base: &Base, terms: &Terms, name: Term, arity: Option<usize>, kind: &str) -> Box<Problem> {
    let word = Printer::new(terms).brief(&Symbol(name));
    let known = predicates(base);
    let elsewhere = known.iter().find(|(other, _)| *other == name);
    let labelled = super::labels::bearers(base, terms, terms.text(name));
    let problem = match (arity, elsewhere) {
        (_, None) if !labelled.is_empty() => {
            Problem::new(format!("the base does not know `{word}`, except as a label"))
                .advise(format!("write its name, {}", Printer::new(terms).brief(&Symbol(labelled[0]))))
        }
        (Some(arity), Some(&(_, known))) => {
            Problem::new(format!("the base does not know `{word}` with {}", count(arity, "argument")))
                .advise(format!("it knows `{word}` with {}", count(known, "argument")))
        }
        (None, Some(_)) => Problem::new(format!("`{word}` is not a {kind} of this base"))
            .advise(format!("for the predicate, ask a formula: `{word}(X)`")),
        (None, None)
            if looks_like_variable(terms.text(name)) && terms.text(name).chars().all(char::is_alphanumeric) =>
        {
            Problem::new(format!("the base does not know `{word}`, which is a name here"))
                .advise(format!("for a variable, write `?{}`", word.to_lowercase()))
        }
        (_, None) => Problem::new(format!("the base does not know `{word}`")).suggest(
            terms.text(name),
            known.iter().map(|&(name, _)| terms.text(name)),
            "`Show()` prints what it does know",
        ),
    };
    problem.about(terms.text(name))
}
