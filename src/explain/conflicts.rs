//! Finds everything that is both true and false: atoms and disjunctive facts in the full view,
//! subsumptions between names, and links. Each comes with the told sentences on either side.

use super::Explainer;
use crate::budget::Budget;
use crate::explanation::{Explanation, Line, StepId};
use crate::flow::Flow;
use crate::frames::Sort;
use crate::kb::hybrid::Subject;
use crate::kb::{Base, Env};
use crate::logic::body::Body;
use crate::logic::{ClauseId, Literal};
use crate::snet::Selection;
use crate::source::Files;
use crate::store::Predicate;
use crate::syntax::ast::{Asked, Atom, Concept, Formula, Link, Question, View};
use crate::syntax::print::Printer;
use crate::term::Term;
use crate::truth::Truth;
use indexmap::IndexSet;

/// The sources of a conflict that frames take part in cost a run over all axioms, so only this
/// many get them. `Why` explains any of the rest.
const MOST_JUSTIFIED: usize = 500;

enum Conflict {
    Atom(Atom),
    /// An instance of a disjunctive fact whose every literal is opposed.
    Clause(ClauseId, Vec<Literal>),
    Subsumption(Term, Term, Sort),
    Link(Link),
}

/// Calls `report` with each conflict as text, and its sources.
pub fn conflicts(base: &mut Base, env: &mut Env, report: &mut dyn FnMut(&Files, String, Explanation) -> Flow) -> Flow {
    let mut conflicts = conflicting_atoms(base, env)?;
    conflicting_clauses(base, env, &mut conflicts)?;
    conflicting_subsumptions(base, &mut env.budget, &mut conflicts)?;
    conflicting_links(base, &mut env.budget, &mut conflicts)?;
    let mut explainer = Explainer::new(base, env);
    for conflict in &conflicts {
        let (text, sources) = explainer.deepen(|explainer| explainer.conflict(conflict))?;
        report(&explainer.env.files, text, sources)?;
    }
    Ok(())
}

/// The concepts and classes that something is both true and false of.
pub fn conflicted_names(base: &mut Base, budget: &mut Budget) -> Flow<IndexSet<Term>> {
    let mut conflicts = Vec::new();
    conflicting_subsumptions(base, budget, &mut conflicts)?;
    conflicting_links(base, budget, &mut conflicts)?;
    let subject = |conflict| match conflict {
        Conflict::Subsumption(_, name, _) | Conflict::Link(Link { from: name, .. }) => Some(name),
        Conflict::Atom(_) | Conflict::Clause(..) => None,
    };
    Ok(conflicts.into_iter().filter_map(subject).collect())
}

fn conflicting_atoms(base: &mut Base, env: &mut Env) -> Flow<Vec<Conflict>> {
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
    let (mut conflicts, spelling) = (Vec::new(), env.terms.name("X"));
    for predicate in opposed {
        let atom = Atom { name: predicate.name, args: predicate.variables() };
        let both = Formula::And([true, false].map(|positive| Formula::literal(atom.clone(), positive)).into());
        let question = Question::new(Asked::Formula(both, View::ALL), vec![spelling; atom.args.len()]);
        base.ask(env, &question, &mut |found, _| {
            conflicts.extend(found.rows().map(|row| Conflict::Atom(Atom { name: predicate.name, args: row.into() })));
            Ok(())
        })?;
    }
    Ok(conflicts)
}

/// An instance that has only one literal is an atom, and is listed as one.
fn conflicting_clauses(base: &mut Base, env: &mut Env, conflicts: &mut Vec<Conflict>) -> Flow {
    let mut clauses: Vec<_> = base.facts.clauses.all().map(|(id, clause)| (id, clause.clone())).collect();
    clauses.sort_by_key(|clause| clause.0);
    let (spelling, mut listed) = (env.terms.name("X"), IndexSet::new());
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
fn opposition(literals: &[Literal]) -> Formula {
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
            if sort == Sort::Concept && !base.excludes(&specific, &specific, sort, budget)? {
                continue;
            }
            let mut opposed = Vec::new();
            for general in base.hybrid.frames.names_above(&specific, sort, budget)? {
                opposed.extend(base.excludes(&Concept::Name(general), &specific, sort, budget)?.then_some(general));
            }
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

impl Explainer<'_> {
    fn conflict(&mut self, conflict: &Conflict) -> Flow<(String, Explanation)> {
        let printer = Printer::new(&self.env.terms);
        let text = match conflict {
            Conflict::Atom(atom) => printer.show(atom),
            Conflict::Clause(_, literals) => {
                printer.show(&Formula::Or(literals.iter().map(Literal::to_formula).collect()))
            }
            Conflict::Subsumption(general, specific, _) => {
                [general, specific].map(|&name| printer.show(&Concept::Name(name))).join(" > ")
            }
            Conflict::Link(link) => printer.show(link),
        };
        if self.justifications() > 2 * MOST_JUSTIFIED {
            return Ok((text, Explanation::new()));
        }
        let sides = match *conflict {
            Conflict::Atom(ref atom) => {
                let [literal, opposite] = [true, false].map(|positive| Formula::literal(atom.clone(), positive));
                [self.formula_evidence(&literal)?, self.formula_evidence(&opposite)?]
            }
            Conflict::Clause(id, ref literals) => {
                let fact = self.base.facts.clauses.get(id).fact.clone();
                [Some(vec![self.fact(&fact, Vec::new())]), self.formula_evidence(&opposition(literals))?]
            }
            Conflict::Subsumption(general, specific, sort) => {
                self.subsumption_sides(&Concept::Name(general), &Concept::Name(specific), sort)?
            }
            Conflict::Link(link) => self.link_sides(link, &Selection::default(), true)?,
        };
        let mut sources = Explanation::new();
        for (heading, steps) in ["for it:", "against it:"].into_iter().zip(sides) {
            let told = self.steps.told_sentences(&steps.unwrap_or_default());
            sources.extend((!told.is_empty()).then(|| (0, Line::new(heading))));
            sources.extend(told.into_iter().map(|line| (1, line)));
        }
        Ok((text, sources))
    }

    /// The formula's variables are numbered from zero.
    fn formula_evidence(&mut self, formula: &Formula) -> Flow<Option<Vec<StepId>>> {
        let spellings = vec![self.env.terms.name("_"); formula.free_variables(&self.env.terms).len()];
        let body = Body::new(&mut self.env.terms, formula, &spellings, &[])?;
        self.evidence(&View::ALL, &body, &[], &[])
    }
}
