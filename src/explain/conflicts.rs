//! Finds everything that is both true and false: atoms and disjunctive facts in the full view,
//! subsumptions between names, and links. A violation of a constraint is a conflict too.

use crate::budget::Budget;
use crate::flow::Flow;
use crate::frames::Sort;
use crate::kb::hybrid::Subject;
use crate::kb::{Base, Env};
use crate::logic::{ClauseId, Literal};
use crate::rules::ToldRule;
use crate::snet::Selection;
use crate::store::Predicate;
use crate::syntax::ast::{Asked, Atom, Concept, Formula, Link, Question, View};
use crate::syntax::print::Printer;
use crate::syntax::reporting;
use crate::term::{Args, Term};
use crate::truth::Truth;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone)]
pub enum Conflict {
    Atom(Atom),
    /// An instance of a disjunctive fact whose every literal is opposed.
    Clause(ClauseId, Vec<Literal>),
    Subsumption(Term, Term, Sort),
    Link(Link),
    /// A solution of a case of a constraint: the values of its leading variables, and the literals that it matched.
    Violation {
        case: Arc<ToldRule>,
        values: Args,
        literals: Vec<Literal>,
    },
}

pub fn all_conflicts(base: &mut Base, env: &mut Env) -> Flow<Vec<Conflict>> {
    base.choices(&mut env.terms);
    let mut conflicts = Vec::new();
    for constraint in base.rules.constraints() {
        violations(base, env, &constraint, &mut conflicts)?;
    }
    let mut seen = FxHashSet::default();
    conflicts.retain(|conflict| match conflict {
        Conflict::Violation { literals, .. } => literals.is_empty() || seen.insert(literals.clone()),
        _ => true,
    });
    for negative in opposed_predicates(base) {
        contradictions(base, env, negative, &mut conflicts)?;
    }
    conflicting_clauses(base, env, &mut conflicts)?;
    conflicting_subsumptions(base, &mut env.budget, &mut conflicts)?;
    conflicting_links(base, &mut env.budget, &mut conflicts)?;
    Ok(conflicts)
}

/// Adds the solutions of a constraint, once for those that matched the same literals.
pub fn violations(base: &mut Base, env: &mut Env, constraint: &Arc<ToldRule>, conflicts: &mut Vec<Conflict>) -> Flow {
    let mut seen = FxHashSet::default();
    // A disjunctive fact can give the whole body a solution, and none of its cases.
    let by_cases =
        (constraint.cases.len() > 1 && base.facts.clauses.predicates().next().is_some()).then_some(constraint);
    for case in constraint.cases.iter().chain(by_cases) {
        let formula = case.case.as_ref().unwrap_or(&case.rule.body);
        if case.case.is_none() && !seen.is_empty() {
            break;
        }
        let variables = formula.leading_variables(&env.terms);
        let mut rows = Vec::<Args>::new();
        let spellings = reporting(&mut env.terms, &case.spellings, &variables);
        base.ask(env, &Question::new(Asked::Formula(formula.clone(), View::ALL), spellings), &mut |found, _| {
            rows.extend(found.rows().map(Args::from));
            Ok(())
        })?;
        let matched =
            formula.conjuncts().iter().filter_map(Formula::as_literal).filter(|(atom, _)| !atom.name.is_compound());
        let matched: Vec<Literal> = matched.map(|(atom, sign)| Literal::of(atom, sign)).collect();
        for values in rows {
            env.budget.spend(8)?;
            let mut literals = matched.clone();

            for arg in literals.iter_mut().flat_map(|literal| &mut literal.args) {
                *arg = env.terms.assign(*arg, &variables, &values);
            }
            literals.sort_unstable();
            literals.dedup();
            if seen.insert(literals.clone()) {
                conflicts.push(Conflict::Violation { case: case.clone(), values, literals });
            }
        }
    }
    Ok(())
}

/// Puts first one conflict of each *root*, and says how many those are. A root is a concept in conflict with no other
/// such concept strictly above it. The others inherit their conflicts, so these are where a mistake lies.
pub fn lead_with_roots(base: &mut Base, budget: &mut Budget, conflicts: &mut Vec<Conflict>) -> Flow<usize> {
    let concept = |conflict: &Conflict| {
        if let Conflict::Subsumption(_, name, Sort::Concept) = *conflict { Some(name) } else { None }
    };
    let mut above = FxHashMap::<Term, FxHashSet<Term>>::default();
    for name in conflicts.iter().filter_map(concept).collect::<IndexSet<_>>() {
        above.insert(
            name,
            base.hybrid.frames.names_above(&Concept::Name(name), Sort::Concept, budget)?.into_iter().collect(),
        );
    }
    let is_root =
        |name: &Term| above[name].iter().all(|other| above.get(other).is_none_or(|names| names.contains(name)));
    let mut roots: FxHashSet<Term> = above.keys().copied().filter(is_root).collect();
    let mut leading: Vec<Conflict> =
        conflicts.extract_if(.., |conflict| concept(conflict).is_some_and(|name| roots.remove(&name))).collect();
    let count = leading.len();
    leading.append(conflicts);
    *conflicts = leading;
    Ok(count)
}

/// The concepts and classes that something is both true and false of.
pub fn conflicted_names(base: &mut Base, budget: &mut Budget) -> Flow<IndexSet<Term>> {
    let mut conflicts = Vec::new();
    conflicting_subsumptions(base, budget, &mut conflicts)?;
    conflicting_links(base, budget, &mut conflicts)?;
    let subject = |conflict| match conflict {
        Conflict::Subsumption(_, name, _) | Conflict::Link(Link { from: name, .. }) => Some(name),
        Conflict::Atom(_) | Conflict::Clause(..) | Conflict::Violation { .. } => None,
    };
    Ok(conflicts.into_iter().filter_map(subject).collect())
}

/// The negative predicates that may hold of something.
pub fn opposed_predicates(base: &Base) -> IndexSet<Predicate> {
    let told = base.rules.supplied(&base.store);
    let told: IndexSet<Predicate> = told.chain(base.facts.clauses.predicates()).collect();
    let mut opposed: IndexSet<Predicate> = told.iter().copied().filter(|predicate| !predicate.positive).collect();
    opposed.extend(base.classes(true).into_iter().map(|name| Predicate::unary(name, false)));
    let arities: IndexSet<u32> = told.iter().map(|predicate| predicate.arity).filter(|&arity| arity > 1).collect();
    for name in base.frames().signature.names(Sort::Relation) {
        opposed.extend(arities.iter().map(|&arity| Predicate { name, arity, positive: false }));
    }
    // A class is false of something only if a link says so, or the frames do.
    let denied: IndexSet<Term> = base.net().negative_links().map(|(_, to)| to).collect();
    let is_framed = |name| base.frames().signature.sort(name).is_some();
    opposed
        .retain(|predicate| told.contains(predicate) || denied.contains(&predicate.name) || is_framed(predicate.name));
    opposed
}

/// Adds the atoms of which this negative predicate holds, and its opposite too.
pub fn contradictions(base: &mut Base, env: &mut Env, negative: Predicate, conflicts: &mut Vec<Conflict>) -> Flow {
    let atom = Atom { name: negative.name, args: negative.variables() };
    let both = Formula::And([true, false].map(|positive| Formula::literal(atom.clone(), positive)).into());
    let question = Question::new(Asked::Formula(both, View::ALL), vec![env.terms.name("X"); atom.args.len()]);
    base.ask(env, &question, &mut |found, _| {
        conflicts.extend(found.rows().map(|row| Conflict::Atom(Atom { name: negative.name, args: row.into() })));
        Ok(())
    })
    .map(drop)
}

/// An instance that has only one literal is an atom, and is listed as one.
fn conflicting_clauses(base: &mut Base, env: &mut Env, conflicts: &mut Vec<Conflict>) -> Flow {
    let mut clauses: Vec<_> = base.facts.clauses.all().map(|(id, clause)| (id, clause.clone())).collect();
    clauses.sort_by_key(|&(id, _)| id);
    let spelling = env.terms.name("X");
    let mut listed = IndexSet::new();
    for (id, clause) in clauses {
        let mut instances: Vec<Vec<Term>> = Vec::new();
        let question = Question::new(
            Asked::Formula(opposition(clause.literals()), View::ALL),
            vec![spelling; clause.spellings().len()],
        );
        base.ask(env, &question, &mut |found, _| {
            instances.extend(found.rows().map(<[Term]>::to_vec));
            Ok(())
        })?;
        for values in instances {
            let mut literals = clause.literals().to_vec();
            for arg in literals.iter_mut().flat_map(|literal| &mut literal.args) {
                *arg = env.terms.substitute(*arg, &mut |variable| values[variable.index()]);
            }
            let mut literals: Vec<Literal> = literals.into_iter().collect::<IndexSet<_>>().into_iter().collect();
            literals.sort_by_cached_key(|literal| Printer::new(&env.terms).brief(literal));
            if literals.len() > 1 && listed.insert(literals.clone()) {
                conflicts.push(Conflict::Clause(id, literals));
            }
        }
    }
    Ok(())
}

/// That each of the literals is opposed.
pub(super) fn opposition(literals: &[Literal]) -> Formula {
    Formula::And(literals.iter().map(|literal| literal.to_formula().negated()).collect())
}

/// The pairs of a name and one above it that is also false of it. A name that is false of
/// itself for no such reason is paired with itself.
fn conflicting_subsumptions(base: &mut Base, budget: &mut Budget, conflicts: &mut Vec<Conflict>) -> Flow {
    if base.frames().is_plain() {
        return Ok(());
    }
    for sort in [Sort::Concept, Sort::Relation] {
        for name in base.frames().signature.names(sort).collect::<Vec<_>>() {
            let specific = Concept::Name(name);
            let above =
                base.hybrid.frames.names_above(&specific, sort, budget)?.into_iter().map(Concept::Name).collect();
            let opposed = base.excluded(above, &specific, sort, budget)?;
            let opposed: Vec<Term> = opposed.iter().filter_map(Concept::as_literal).map(|(name, _)| name).collect();
            let alone = opposed.len() == 1;
            let listed = opposed.into_iter().filter(|&general| general != name || alone);
            conflicts.extend(listed.map(|general| Conflict::Subsumption(general, name, sort)));
        }
    }
    Ok(())
}

fn conflicting_links(base: &mut Base, budget: &mut Budget, conflicts: &mut Vec<Conflict>) -> Flow {
    if !base.net().has_links() || (base.frames().is_plain() && !base.net().has_negative_links()) {
        return Ok(());
    }
    let in_frames: IndexSet<(Term, Term)> = conflicts
        .iter()
        .filter_map(|conflict| if let Conflict::Subsumption(to, from, _) = *conflict { Some((from, to)) } else { None })
        .collect();
    // Without frames, only a class under a `-/>` can be false of anything.
    let under_negative = base.net().below(base.net().negative_links().map(|(from, _)| from), &Selection::default()).0;
    let subjects =
        base.classes(true).into_iter().filter(|from| !base.frames().is_empty() || under_negative.contains(from));
    for from in subjects.collect::<Vec<_>>() {
        let conclusions = base.hybrid.conclusions(Subject::Class(from), &Selection::default(), true, budget)?;
        let is_concept = base.frames().signature.sort(from).is_some();
        for to in conclusions.classes().filter(|&to| !(in_frames.contains(&(from, to)) || (to == from && is_concept))) {
            if conclusions.value(to).holds() && base.link_value(&conclusions, to, true, budget)? == Truth::Both {
                conflicts.push(Conflict::Link(Link { from, to, positive: true }));
            }
        }
    }
    Ok(())
}
