//! `Cases`, `Abduce` and `Plan`, and questions about open predicates.

use super::questions::{Last, steps};
use super::repair::Change;
use super::{Event, Listed, Script, Session, Verdict, names};
use crate::choice::cases::{self, Cases, Certain};
use crate::choice::plan::{self, Firing};
use crate::explain::{self, Conflict};
use crate::explanation::{Explanation, Line};
use crate::flow::{Flow, Stop, had_enough};
use crate::kb::{Base, Env};
use crate::logic::Literal;
use crate::problem::Problem;
use crate::rules::{Answers, Solutions};
use crate::store::Predicate;
use crate::syntax::ast::{Asked, CaseQuery, Question, Spelled, View};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};
use crate::truth::Truth;
use crate::wording::count;
use std::num::NonZeroUsize;

/// A terminal shows so many cases.
const MOST_SHOWN: usize = 10;

/// Searches among the cases. A fault or a limit in grounding names its rule: in the message, or in `blame`.
fn searching<T>(
    base: &mut Base,
    env: &mut Env,
    view: &View,
    blame: &mut Explanation,
    search: impl FnOnce(&mut Cases) -> Flow<T>,
) -> Flow<T> {
    let mut cases = Cases::new(base, env, view);
    let mut result = search(&mut cases);
    let (Some(entry), env) = (cases.grounder.in_hand.take(), &cases.grounder.env) else { return result };
    let text = Printer::spelled(&env.terms, &entry.spellings).excerpt(&entry.sentence);
    let source = entry.told.source;
    match &mut result {
        Err(Stop::Fault(problem)) => {
            problem.message = format!("in the rule at {}, {}", env.files.place(source), problem.message)
        }
        Err(Stop::Limit(_)) => {
            blame.push((0, Line::told(format!("the instances of this rule were still growing: {text}"), [source])))
        }
        _ => {}
    }
    result
}

/// Streams the solutions, and says whether the question is refuted. Of open predicates, it gives what holds in
/// every case, or `None` if there is no case.
pub fn ask(
    base: &mut Base,
    env: &mut Env,
    question: &Question,
    blame: &mut Explanation,
    answers: &mut Answers,
) -> Flow<Option<bool>> {
    let Asked::Formula(formula, view) = &question.asked else { return base.ask(env, question, answers).map(Some) };
    let is_open = cases::reads_open(base, &mut env.terms, formula, true);
    if !is_open {
        let mut any = false;
        let is_refuted = base.ask(env, question, &mut |found, budget| {
            any = true;
            answers(found, budget)
        })?;
        // Only the evidence against it may still be open.
        if any || is_refuted || !cases::reads_open(base, &mut env.terms, formula, false) {
            return Ok(Some(is_refuted));
        }
    }
    let certain = searching(base, env, view, blame, |cases| cases.ask(formula, &question.spellings, None))?;
    let Some(Certain { solutions, is_refuted }) = certain else { return Ok((!is_open).then_some(false)) };
    let shown = question.shown(&env.terms);
    if is_open {
        for (row, is_opposed) in &solutions {
            answers(Solutions::one(&env.terms, &shown, row, *is_opposed), &mut env.budget)?;
        }
    }
    Ok(Some(is_refuted))
}

/// `None` for a question that the engine settles.
pub fn why(base: &mut Base, env: &mut Env, question: &Question) -> Flow<Option<Explanation>> {
    let Asked::Formula(formula, view) = &question.asked else { return Ok(None) };
    let [is_open, is_opposite_open] = [true, false].map(|sign| cases::reads_open(base, &mut env.terms, formula, sign));
    if !is_open && (!is_opposite_open || explain::is_yes(base, env, question)) {
        return Ok(None);
    }
    let mut explanation = Explanation::new();
    let certain = searching(base, env, view, &mut Explanation::new(), |cases| {
        cases.ask(formula, &question.spellings, Some(&mut explanation))
    })?;
    Ok((is_open || certain.is_some_and(|certain| certain.is_refuted)).then_some(explanation))
}

pub fn no_case() -> Stop {
    Problem::new("there is no case, so nothing is decided of an open predicate")
        .advise("`Cases()` and then `Why()` say what clashes")
        .into()
}

pub fn why_no_case(base: &mut Base, env: &mut Env) -> Flow<Explanation> {
    searching(base, env, &View::ALL, &mut Explanation::new(), |cases| cases.why_none())
}

fn sorted(terms: &Terms, literals: &[Literal]) -> Vec<String> {
    let mut texts: Vec<String> = literals.iter().map(|literal| Printer::new(terms).show(literal)).collect();
    texts.sort_unstable();
    texts
}

fn step(terms: &mut Terms, (told, values): &Firing) -> String {
    let declared = told.production.declared.iter();
    let args: Vec<Term> = declared.map(|&arg| terms.assign(arg, &told.variables, values)).collect();
    let step = terms.apply(told.production.name, &args);
    Printer::new(terms).show(&step)
}

fn question_of(goal: &Spelled) -> Question {
    Question::new(Asked::Formula(goal.formula.clone(), View::ALL), goal.spellings.clone())
}

impl Session {
    /// What the cases leave aside: conflicts among settled predicates, and the net's view of an open class.
    fn warn_of_cases(&mut self, script: &mut Script, at: usize, patterns: &[Literal]) -> Flow {
        let mut warnings = Vec::new();
        searching(&mut self.bases[at].base, &mut self.env, &View::ALL, &mut Explanation::new(), |cases| {
            let base = &mut *cases.grounder.base;
            let env = &mut *cases.grounder.env;
            let open = &cases.grounder.open;
            let mut conflicts = explain::all_conflicts(base, env)?;
            let is_open = |atom: &crate::syntax::ast::Atom| {
                [true, false].iter().any(|&sign| open.contains(&Predicate::of(atom, sign)))
            };
            conflicts.retain(|conflict| {
                !matches!(conflict, Conflict::Clause(..)) && !matches!(conflict, Conflict::Atom(atom) if is_open(atom))
            });
            warnings.extend(conflicts.first().map(|first| {
                Problem::new(format!(
                    "the cases set aside {} among settled predicates: {}",
                    count(conflicts.len(), "conflict"),
                    crate::wording::brief(&first.text(&env.terms))
                ))
                .advise("`Conflicts()` lists them")
            }));
            warnings.extend(open_class(base, &env.terms, open.iter()));
            warnings.extend(patterns.iter().find(|pattern| !open.contains(&pattern.predicate)).map(|pattern| {
                if names::is_defined(base, pattern.predicate) {
                    Problem::new(format!(
                        "`{}` is settled, so no case lists it",
                        Printer::new(&env.terms).brief(&pattern.predicate)
                    ))
                    .advise("`Ask` answers about it")
                } else {
                    names::undefined(base, &env.terms, pattern.predicate)
                }
            }));
            Ok(())
        })?;
        warnings.into_iter().try_for_each(|warning| self.warn(script, &warning.into_doubt()))
    }

    fn listed(&mut self, script: &mut Script, name: Term, found: usize, has_more: bool) {
        let value = Truth::from_evidence(found > 0, false);
        script.listener.event(Event::Verdict(if has_more { Verdict::Enough(value) } else { Verdict::Complete(value) }));
        if found == 0 {
            self.hint_at_clash(script);
            self.last = Some(Last::NoCase(name));
        }
    }

    pub(super) fn hint_at_clash(&self, script: &mut Script) {
        if self.hints {
            script.listener.event(Event::Hint("`Why()` says what stands in the way".into()));
        }
    }

    pub(super) fn cases(&mut self, script: &mut Script, name: Term, query: &CaseQuery) -> Flow {
        let at = self.find(name)?;
        let patterns: Vec<Literal> = query.patterns.iter().map(|(atom, sign)| Literal::of(atom, *sign)).collect();
        self.warn_of_cases(script, at, &patterns)?;
        let limit = self.most_answers(query.limit);
        let (most, looks_further) =
            limit.map_or((if self.hints { MOST_SHOWN } else { usize::MAX }, true), |limit| (limit, false));
        let (mut found, mut best) = (0, None);
        let flow = searching(&mut self.bases[at].base, &mut self.env, &View::ALL, &mut self.blame, |cases| {
            cases.each(&patterns, query.objective.as_ref(), &mut best, &mut |terms, literals| {
                found += 1;
                if found <= most {
                    script.listener.event(Event::Item(Listed::Case, &sorted(terms, &literals)));
                }
                if found < most.saturating_add(looks_further.into()) && script.listener.is_open() {
                    Ok(())
                } else {
                    Err(Stop::Enough)
                }
            })
        });
        let has_more = had_enough(flow)?;
        let mut notes = Vec::new();
        if let Some((best, objective)) = best.zip(query.objective.as_ref()) {
            script.listener.event(Event::Optimum(best.normalize().to_string()));
            notes.push(format!("the {} is {}", if objective.is_least { "least" } else { "most" }, best.normalize()));
        }
        if found > most {
            notes.push("… there are more: `limit = N` chooses how many are shown".to_owned());
        }
        self.explain(script, notes.into_iter().map(|note| (0, Line::new(note))).collect());
        self.last =
            Some(Last::Proof(vec![(0, Line::new("`Why(question)` shows how a case gives what holds in all of them"))]));
        self.listed(script, name, found, has_more);
        self.warn_of_searches(script, at)
    }

    pub(super) fn abduce(
        &mut self,
        script: &mut Script,
        name: Term,
        goal: &Spelled,
        limit: Option<NonZeroUsize>,
    ) -> Flow {
        let at = self.find(name)?;
        self.warn_before(script, at, &question_of(goal))?;
        self.warn_of_cases(script, at, &[])?;
        let most = self.most_answers(limit).unwrap_or(usize::MAX);
        let mut found = 0;
        let mut explanation = Explanation::new();
        let mut list = |terms: &Terms, literals: Vec<Literal>| {
            found += 1;
            script.listener.event(Event::Item(Listed::Assume, &sorted(terms, &literals)));
            if found < most && script.listener.is_open() { Ok(()) } else { Err(Stop::Enough) }
        };
        let flow = searching(&mut self.bases[at].base, &mut self.env, &View::ALL, &mut self.blame, |cases| {
            cases.abduce(&goal.formula, &goal.spellings, &mut list, &mut explanation)
        });
        let has_more = had_enough(flow)?;
        self.conclude(script, explanation)?;
        self.listed(script, name, found, has_more);
        self.warn_of_searches(script, at)
    }

    pub(super) fn plan(&mut self, script: &mut Script, name: Term, goal: &Spelled, is_shortest: bool) -> Flow {
        let at = self.find(name)?;
        self.warn_before(script, at, &question_of(goal))?;
        self.warn_of_open_conditions(script, at, Some(&goal.formula))?;
        self.bases[at].proposal = None;
        let plan::Found { plan, states } = plan::plan(&mut self.bases[at].base, &mut self.env, goal, is_shortest)?;
        let Some(plan) = plan else {
            script.listener.event(Event::Verdict(Verdict::Complete(Truth::Neither)));
            return self.conclude(
                script,
                vec![(0, Line::new(format!("no firings lead to it: {} seen", count(states, "state"))))],
            );
        };
        let mut explanation = Explanation::new();
        for firing in &plan {
            let text = step(&mut self.env.terms, firing);
            let (actions, spellings) = crate::production::instantiate(&mut self.env.terms, &firing.0, &firing.1);
            let changes: Vec<String> = actions
                .iter()
                .filter(|action| action.changes())
                .map(|action| Printer::spelled(&self.env.terms, &spellings).excerpt(action))
                .collect();
            explanation.push((0, Line::told(format!("{text}: {}", changes.join(", ")), [firing.0.told.source])));
            script.listener.event(Event::Item(Listed::Step, &[text]));
        }
        explanation.push((0, Line::new(format!("{}; {} seen", count(plan.len(), "step"), count(states, "state")))));
        script.listener.solutions(Solutions::one(&self.env.terms, &[], &[], false), &mut self.env.budget)?;
        script.listener.event(Event::Verdict(Verdict::Complete(Truth::True)));
        self.last = Some(Last::Proof(explanation));
        self.bases[at].propose(Change::Fire(plan));
        Ok(())
    }

    /// Productions see no cases.
    pub(super) fn warn_of_open_conditions(
        &mut self,
        script: &mut Script,
        at: usize,
        goal: Option<&crate::syntax::ast::Formula>,
    ) -> Flow {
        let base = &mut self.bases[at].base;
        let terms = &mut self.env.terms;
        if base.choices(terms).open.is_empty() {
            return Ok(());
        }
        let conditions: Vec<_> =
            base.productions().map(|told| told.production.condition.clone()).chain(goal.cloned()).collect();
        if !conditions.iter().any(|condition| cases::reads_open(base, terms, condition, true)) {
            return Ok(());
        }
        let problem = Problem::new("productions see only what follows of an open predicate with no choice made");
        self.warn(script, &problem.advise("tell the literals of a case first").into_doubt())
    }

    /// Shows the rule that a limit was to blame on, if there is one.
    pub(super) fn show_blame(&mut self, script: &mut Script) {
        if !self.blame.is_empty() {
            script.listener.event(Event::Explanation(steps(&self.env.files, std::mem::take(&mut self.blame))));
        }
    }
}

/// The warning for a net that has an open class.
pub fn open_class<'p>(
    base: &Base,
    terms: &Terms,
    mut open: impl Iterator<Item = &'p Predicate>,
) -> Option<Box<Problem>> {
    let class =
        Printer::new(terms).brief(open.find(|predicate| predicate.arity == 1 && base.net().is_class(predicate.name))?);
    Some(
        Problem::new(format!("the class `{class}` is open, and the net sees only what is settled of it"))
            .advise("write its defaults as rules: `flies(X) <- bird(X) & not ~flies(X)`"),
    )
}
