//! What the prover is given beyond the told sentences: the meaning of data types, and for closed predicates the only-if
//! halves of their definitions, with the theory that different names are different things (Clark 1978).

use super::premises::{Assumption, has_conditions, symbols_in};
use crate::frames::Sort;
use crate::kb::Base;
use crate::problem::{Checked, Problem};
use crate::source::Source;
use crate::store::Predicate;
use crate::syntax::ast::{Atom, Comparison, Constructor, Expression, Formula, Quantifier, Rule};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Args, Kind, Term, Terms};
use indexmap::IndexSet;

/// Each pair of names takes a clause.
const MOST_NAMES: usize = 600;

pub struct DataType {
    pub name: Term,
    pub constructors: Vec<Constructor>,
    source: Option<Source>,
}

fn equal(left: Term, right: Term) -> Formula {
    Formula::Atom(Atom { name: Term::EQUALS, args: [left, right][..].into() })
}

fn implies(premise: Formula, conclusion: Formula) -> Formula {
    Formula::Implies(Box::new([premise, conclusion]))
}

fn variables(first: usize, count: usize) -> Args {
    (first..first + count).map(|at| Term::variable(at as u32)).collect()
}

/// Those that are declared, and the built-in lists if the question has them as a sort and the base has none of its own.
pub fn data_types(base: &Base, terms: &mut Terms, question: &Formula) -> Vec<DataType> {
    let declared = base.rules.all().filter(|told| told.rule.is_data_type);
    let declared = declared.map(|told| DataType {
        name: told.heads[0].predicate.name,
        constructors: told.rule.constructors(terms),
        source: Some(told.told.source),
    });
    let mut all = Vec::from_iter(declared);
    let name = terms.name("list");
    let mut is_used = false;
    question.each(&mut |part| is_used |= part.as_sorted().is_some_and(|(.., sort, _)| sort == name));
    let list = Predicate::unary(name, true);
    let is_told =
        base.store.told_table(list).is_some_and(|table| table.count() > 0) || base.facts.clauses.mentions(list);
    if is_used && !is_told && base.rules.concluding(list).is_empty() && !base.classes(true).contains(&name) {
        let constructors = vec![
            Constructor { functor: Term::NIL, sorts: Vec::new() },
            Constructor { functor: Term::CONS, sorts: vec![None, Some(name)] },
        ];
        all.push(DataType { name, constructors, source: None });
    }
    all
}

/// That terms with different symbols differ, and that those with the same one are equal only if their arguments are.
fn freeness(terms: &mut Terms, symbols: &IndexSet<(Term, usize)>, reason: &str, all: &mut Vec<Assumption>) {
    for (at, &(symbol, arity)) in symbols.iter().enumerate() {
        let applied = terms.apply(symbol, &variables(0, arity));
        for &(other, others) in symbols.iter().skip(at + usize::from(arity == 0)) {
            let equation = equal(applied, terms.apply(other, &variables(arity, others)));
            let same = variables(0, arity).into_iter().zip(variables(arity, arity)).map(|(x, y)| equal(x, y));
            let formula = if (other, others) == (symbol, arity) {
                implies(equation, Formula::And(same.collect()))
            } else {
                equation.negated()
            };
            all.push(Assumption { formula, variables: (arity + others) as u32, text: reason.to_owned(), source: None });
        }
    }
}

pub fn of_data_types(base: &Base, terms: &mut Terms, types: &[DataType]) -> Vec<Assumption> {
    let (mut all, mut symbols) = (Vec::new(), IndexSet::new());
    for DataType { name, constructors, source } in types {
        let text = format!("data type {}", Printer::new(terms).brief(&Symbol(*name)));
        let mut cases = Vec::new();
        let mut next = 1;
        for Constructor { functor, sorts } in constructors {
            let args = variables(next, sorts.len());
            let term = terms.apply(*functor, &args);
            let sorted = Formula::of_sorts(args.iter().copied().zip(sorts.iter().copied()));
            next += args.len();
            all.push(Assumption {
                formula: implies(sorted.clone(), Formula::of_sort(*name, term)),
                variables: next as u32,
                text: text.clone(),
                source: *source,
            });
            cases.push(Formula::Quantified(
                Quantifier::Exists,
                args.to_vec(),
                Box::new(sorted.and(vec![equal(Term::variable(0), term)])),
            ));
            symbols.insert((*functor, sorts.len()));
        }
        // That nothing else is of the sort keeps a search from ending, so it is said only where something else may be.
        let guard = Predicate::unary(*name, true);
        if base.store.told_table(guard).is_some_and(|table| table.count() > 0)
            || base.facts.clauses.mentions(guard)
            || base.rules.concluding(guard).len() > 1
        {
            let formula = implies(Formula::of_sort(*name, Term::variable(0)), Formula::Or(cases));
            all.push(Assumption { formula, variables: next as u32, text, source: *source });
        }
    }
    freeness(terms, &symbols, "freeness of constructors", &mut all);
    all
}

/// The formula with `~` for each `not` of closed predicates and `==` for `=`, if it has no other condition.
/// A variable under a `not` that is not among those `outside` is its own.
pub fn classical(terms: &Terms, formula: &Formula, closed: &[Term], outside: &[Term]) -> Option<Formula> {
    let mut formula = formula.clone();
    match &formula {
        _ if closed.is_empty() && formula.is_condition() => return None,
        Formula::Unless(inner) => {
            let mut variables = inner.open_variables(terms);
            let mut is_closed = true;
            inner.each_atom(&mut |atom| is_closed &= closed.contains(&atom.name));
            variables.retain(|variable| !outside.contains(variable));
            let inner = classical(terms, inner, closed, &[outside, &variables].concat()).filter(|_| is_closed)?;
            return Some(Formula::Quantified(Quantifier::Exists, variables, Box::new(inner)).negated());
        }
        Formula::Test(test) => {
            let [Expression::Term(left), Expression::Term(right)] = test.sides else { return None };
            return match test.comparison {
                Comparison::Equal => Some(equal(left, right)),
                Comparison::Unequal => Some(equal(left, right).negated()),
                _ => None,
            };
        }
        Formula::Aggregate(_) | Formula::Optional(_) => return None,
        _ => {}
    }
    let outside = [outside, if let Formula::Quantified(_, bound, _) = &formula { bound } else { &[] }].concat();
    for part in formula.parts_mut() {
        *part = classical(terms, part, closed, &outside)?;
    }
    Some(formula)
}

pub fn classical_body(terms: &Terms, rule: &Rule, closed: &[Term]) -> Option<Formula> {
    let outside = [rule.head.free_variables(terms), rule.body.open_variables(terms)].concat();
    classical(terms, &rule.body, closed, &outside).filter(|_| !rule.is_choice)
}

/// One way in which a predicate is true: its arguments, a condition, and a bound on the numbers of their variables.
type Definition = (Args, Formula, usize);

fn definitions(base: &Base, terms: &Terms, predicate: Predicate, closed: &[Term]) -> Checked<Vec<Definition>> {
    let refuse = |cause: &str| {
        let problem = Problem::new(format!(
            "`{}` cannot be closed, since {cause}",
            Printer::new(terms).brief(&Symbol(predicate.name))
        ));
        problem.advise("leave it out of `closed`").about(terms.text(predicate.name))
    };
    if base.frames().signature.sort(predicate.name) == Some(Sort::of_arity(predicate.arity as usize))
        || base.net().is_class(predicate.name)
    {
        return Err(refuse("frames or nets speak of it"));
    }
    let mut all: Vec<Definition> =
        base.store.told_rows_of(predicate).map(|(_, row, _)| (row.into(), Formula::And(Vec::new()), 0)).collect();
    for (clause, spellings) in base.facts.all().flat_map(|fact| fact.clauses.iter().zip(&fact.clause_spellings)) {
        let (heads, body): (Vec<_>, Vec<_>) = clause.iter().partition(|literal| literal.predicate.positive);
        if let Some(head) = heads.iter().find(|head| head.predicate == predicate) {
            if heads.len() > 1 {
                return Err(refuse("a disjunction may make it true"));
            }
            let body = Formula::And(body.iter().map(|literal| literal.to_formula().negated()).collect());
            all.push((head.args.clone(), body, spellings.len()));
        }
    }
    for told in base.rules.concluding(predicate) {
        let body = classical_body(terms, &told.rule, closed).filter(|_| !told.rule.chooses());
        let body = body
            .ok_or_else(|| refuse("a rule for it chooses, computes, or has `not` of a predicate that is not closed"))?;
        all.extend(
            told.heads
                .iter()
                .filter(|head| head.predicate == predicate)
                .map(|head| (head.args.clone(), body.clone(), told.spellings.len())),
        );
    }
    Ok(all)
}

fn only_if(terms: &mut Terms, predicate: Predicate, definitions: Vec<Definition>) -> Assumption {
    let subject = predicate.variables();
    let mut next = predicate.arity as usize;
    let mut ways = Vec::new();
    for (args, body, count) in definitions {
        // A variable that is a whole argument becomes that argument, and needs no equation.
        let mut shift = |original: Term| {
            args.iter()
                .position(|&arg| arg == original)
                .map_or(Term::variable((next + original.index()) as u32), |at| subject[at])
        };
        let mut way = body;
        let mut shifted = args.clone();
        way.map_terms(&mut |term| terms.substitute(term, &mut shift));
        for arg in &mut shifted {
            *arg = terms.substitute(*arg, &mut shift);
        }
        let way = way.and(
            subject
                .iter()
                .zip(shifted)
                .filter(|(parameter, arg)| *parameter != arg)
                .map(|(&parameter, arg)| equal(parameter, arg))
                .collect(),
        );
        let local = way.free_variables(terms).into_iter().filter(|variable| !subject.contains(variable)).collect();
        ways.push(Formula::Quantified(Quantifier::Exists, local, Box::new(way)));
        next += count;
    }
    let formula = implies(Formula::Atom(Atom { name: predicate.name, args: subject }), Formula::Or(ways));
    Assumption {
        formula,
        variables: next as u32,
        text: format!("closing of {}", Printer::new(terms).brief(&Symbol(predicate.name))),
        source: None,
    }
}

pub fn of_closed(base: &Base, terms: &mut Terms, closed: &[Term], question: &Formula) -> Checked<Vec<Assumption>> {
    let mut all = Vec::new();
    if closed.is_empty() {
        return Ok(all);
    }
    for told in base.rules.all().filter(|told| has_conditions(told) && !told.rule.is_data_type) {
        let text = format!("rule {}", Printer::spelled(terms, &told.spellings).excerpt(&told.rule));
        let formula = classical_body(terms, &told.rule, closed).map(|body| implies(body, told.rule.head.clone()));
        all.extend(formula.map(|formula| Assumption {
            formula,
            variables: told.spellings.len() as u32,
            text,
            source: Some(told.told.source),
        }));
    }
    let (predicates, mut symbols) = symbols_in(base, terms, question);
    for &name in closed {
        if !predicates.iter().any(|&(known, _)| known == name) {
            let word = Printer::new(terms).brief(&Symbol(name));
            let known = predicates.iter().map(|&(known, _)| terms.text(known));
            return Err(Problem::new(format!("neither the base nor the question has a predicate `{word}`"))
                .suggest(terms.text(name), known, "leave it out of `closed`")
                .about(terms.text(name)));
        }
        for &(_, arity) in predicates.iter().filter(|&&(known, _)| known == name) {
            let predicate = Predicate { name, arity: arity as u32, positive: true };
            let definitions = definitions(base, terms, predicate, closed)?;
            all.push(only_if(terms, predicate, definitions));
        }
    }
    // A witness is no name, and a function that equations define names nothing of its own.
    let defined: Vec<Term> = base
        .equations()
        .iter()
        .map(|equation| equation.sides[0])
        .filter(|left| left.is_compound())
        .map(|left| terms.split(left).0)
        .collect();
    symbols.retain(|(symbol, _)| symbol.kind() != Kind::Witness && !defined.contains(symbol));
    if symbols.len() > MOST_NAMES {
        return Err(Problem::new(format!(
            "`closed` takes a base of up to {MOST_NAMES} names, and this one has {}",
            symbols.len()
        ))
        .advise("`Ask` with `not` has no such limit"));
    }
    freeness(terms, &symbols, "uniqueness of names", &mut all);
    Ok(all)
}
