//! The commands that ask and explain.

use super::{Event, Script, Session, Step, Verdict, choices, names, shape, unify};
use crate::explain::{self, entailment};
use crate::explanation::{Explanation, Line};
use crate::flow::{Flow, Stop};
use crate::kb::ToldProduction;
use crate::problem::Problem;
use crate::prover;
use crate::rules::Solutions;
use crate::source::Files;
use crate::syntax::ast::{Asked, Formula, Question, Shape, Spelled, Spellings, View};
use crate::syntax::print::{Printer, Symbol};
use crate::term::Term;
use crate::truth::Truth;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

/// The time that a hint may take.
const HINT_TIME: Duration = Duration::from_millis(200);

/// An explanation names so many of the places where one sentence was told.
const MOST_CITED: usize = 4;

/// What `Why()` explains.
#[derive(Clone)]
pub enum Last {
    Ask(Term, Question),
    Unify([Term; 2], Spellings),
    Entails(Box<[Spelled; 2]>),
    Proof(Explanation),
    /// The base and the term.
    Simplify(Term, Term, Spellings),
    /// A search among the cases of this base found nothing.
    NoCase(Term),
}

pub(super) fn steps(files: &Files, explanation: Explanation) -> Vec<Step> {
    let step = |(depth, line): (usize, Line)| {
        let mut places = line.sources.iter().map(|source| (files.name(source.file).to_owned(), source.line));
        let told_at = places.next();
        let also_told_at = places.take(MOST_CITED - 1).collect();
        Step { depth, text: line.text, bindings: line.bindings, told_at, also_told_at, times_told: line.sources.len() }
    };
    explanation.into_iter().map(step).collect()
}

impl Session {
    pub(super) fn explain(&self, script: &mut Script, explanation: Explanation) {
        script.listener.event(Event::Explanation(steps(&self.env.files, explanation)));
    }

    /// The lesser of a command's limit and the session's.
    pub(super) fn most_answers(&self, limit: Option<NonZeroUsize>) -> Option<usize> {
        limit.map(usize::from).into_iter().chain(self.options.max_answers).min()
    }

    pub(super) fn ask(&mut self, script: &mut Script, name: Term, question: Question, shape: &Shape) -> Flow {
        let value = self.answer(script, name, &question, shape);
        if self.hints
            && question.borrowed.is_empty()
            && matches!(value, Ok(Truth::Neither))
            && let Some(hint) = self.hint(name, &question)
        {
            script.listener.event(Event::Hint(hint));
        }
        if !matches!(value, Err(Stop::Fault(_))) {
            self.last = Some(Last::Ask(name, question));
        }
        value.map(drop)
    }

    fn answer(&mut self, script: &mut Script, name: Term, question: &Question, shape: &Shape) -> Flow<Truth> {
        let at = self.find(name)?;
        self.warn_before(script, at, question)?;
        if script.listener.wants_columns() {
            script.listener.event(Event::Columns(&self.env.terms, &question.shown(&self.env.terms)));
        }
        let most = self.most_answers(shape.limit).unwrap_or(usize::MAX);
        self.borrowing(at, question, script.source, |this| {
            let answers = &mut |solutions: Solutions, budget: &mut _| script.listener.solutions(solutions, budget);
            let verdict = shape::ask(
                &mut this.bases[at].base,
                &mut this.env,
                question,
                &shape.order,
                most.max(1),
                &mut this.blame,
                answers,
            )?;
            this.warn_after(script, at, question)?;
            script.listener.event(Event::Verdict(verdict));
            if verdict == Verdict::NoCase {
                this.hint_at_clash(script);
            }
            Ok(if let Verdict::Complete(value) | Verdict::Enough(value) = verdict { value } else { Truth::Neither })
        })
    }

    fn hint(&mut self, name: Term, question: &Question) -> Option<String> {
        let base = &mut self.bases.get_mut(&name)?.base;
        if let Asked::Formula(formula, _) = &question.asked
            && crate::choice::cases::reads_open(base, &mut self.env.terms, formula, true)
        {
            return None;
        }
        self.env.budget.start(Some(HINT_TIME));
        let hint = explain::wrapper_hint(base, &mut self.env, question);
        hint.or_else(|| explain::near_miss(base, &self.env.terms, question)).or_else(|| {
            let Asked::Formula(formula, _) = &question.asked else { return None };
            self.env.budget.start(Some(HINT_TIME));
            let goal = Spelled { formula: formula.clone(), spellings: question.spellings.clone() };
            let provable = prover::is_worth_trying(base, formula)
                && prover::prove(base, &mut self.env, &goal, &[]).is_ok_and(|report| report.is_proof());
            let disjunction = explain::disjunction_hint(base, &self.env.terms, question);
            provable
                .then(|| disjunction.unwrap_or_else(|| "`Prove` says yes: it follows by classical logic".to_owned()))
        })
    }

    pub(super) fn why(&mut self, script: &mut Script, name: Term, question: Option<Question>) -> Flow {
        if let Some(production) = question.as_ref().and_then(|question| self.production_named(name, question)) {
            return self.why_production(script, name, &production);
        }
        let explanation = self.explanation(script, name, question)?;
        self.explain(script, explanation);
        Ok(())
    }

    /// Answers the question if there is one, and gives the explanation of the last answer.
    pub(super) fn explanation(
        &mut self,
        script: &mut Script,
        name: Term,
        question: Option<Question>,
    ) -> Flow<Explanation> {
        let asks_anew = question.is_some();
        let Some(last) = question.map(|question| Last::Ask(name, question)).or_else(|| self.last.clone()) else {
            return Err(Problem::new("there is nothing to explain yet")
                .advise("ask something first, or write `Why(question)`")
                .into());
        };
        let explanation = match &last {
            Last::Ask(name, question) => {
                let value =
                    if asks_anew { Some(self.answer(script, *name, question, &Shape::default())?) } else { None };
                let at = self.find(*name)?;
                self.env.budget.start(self.options.timeout);
                let why = |this: &mut Self| {
                    let base = &mut this.bases[at].base;
                    let env = &mut this.env;
                    choices::why(base, env, question)?.map_or_else(|| explain::why(base, env, question), Ok)
                };
                let mut explanation = self.borrowing(at, question, script.source, why)?;
                if question.borrowed.is_empty()
                    && value.is_none_or(|value| value == Truth::Neither)
                    && !explain::is_yes(&mut self.bases[at].base, &mut self.env, question)
                {
                    let hint = explain::wrapper_hint(&mut self.bases[at].base, &mut self.env, question);
                    explanation.extend(hint.map(|hint| (0, Line::new(hint))));
                }
                explanation
            }
            Last::Unify(sides, spellings) => unify::unification(&mut self.env.terms, *sides, spellings),
            Last::Entails(sides) => entailment::explain(&mut self.env, sides, script.source)?,
            Last::NoCase(name) => {
                let at = self.find(*name)?;
                choices::why_no_case(&mut self.bases[at].base, &mut self.env)?
            }
            Last::Proof(explanation) => explanation.clone(),
            Last::Simplify(name, term, spellings) => self.why_simplified(*name, *term, spellings)?,
        };
        self.last = Some(last);
        Ok(explanation)
    }

    /// The production that a question names, if it is a bare name and no proposition.
    pub(super) fn production_named(&self, base: Term, question: &Question) -> Option<Arc<ToldProduction>> {
        let (base, Asked::Formula(Formula::Atom(atom), _)) = (&self.bases.get(&base)?.base, &question.asked) else {
            return None;
        };
        base.production(atom.name).filter(|_| atom.args.is_empty() && !names::knows(base, atom)).cloned()
    }

    /// Answers whether a production would fire, and explains its condition.
    fn why_production(&mut self, script: &mut Script, name: Term, told: &ToldProduction) -> Flow {
        let at = self.find(name)?;
        let workspace = &mut self.bases[at];
        let env = &mut self.env;
        let question =
            Question::new(Asked::Formula(told.production.condition.clone(), View::ALL), told.spellings.clone());
        let is_due = workspace.agenda.is_due(&mut workspace.base, env, told)?;
        let verdict = if is_due {
            "has a match that `Run()` would fire"
        } else if explain::is_yes(&mut workspace.base, env, &question) {
            "has fired for every match, and a match fires only once"
        } else {
            "does not fire, because"
        };
        let heading = format!("production {} {verdict}", Printer::new(&env.terms).brief(&Symbol(told.production.name)));
        let reasons =
            explain::why(&mut workspace.base, env, &question)?.into_iter().map(|(depth, line)| (depth + 1, line));
        let explanation = std::iter::once((0, Line::told(heading, Some(told.told.source)))).chain(reasons).collect();
        if is_due {
            script.listener.solutions(Solutions::one(&env.terms, &[], &[], false), &mut env.budget)?;
        }
        script.listener.event(Event::Verdict(Verdict::Complete(Truth::from_evidence(is_due, false))));
        self.explain(script, explanation);
        Ok(())
    }

    pub(super) fn unify(&mut self, script: &mut Script, sides: [Term; 2], spellings: Spellings) -> Flow {
        let verdict = match unify::unifier(&mut self.env.terms, sides, &spellings) {
            Ok((shown, values)) => {
                script
                    .listener
                    .solutions(Solutions::one(&self.env.terms, &shown, &values, false), &mut self.env.budget)?;
                Verdict::Complete(Truth::True)
            }
            Err(reason) => Verdict::NotUnifiable(reason),
        };
        script.listener.event(Event::Verdict(verdict));
        self.last = Some(Last::Unify(sides, spellings));
        Ok(())
    }

    pub(super) fn entails(&mut self, script: &mut Script, sides: [Spelled; 2]) -> Flow {
        let [t, f] = entailment::entails(&mut self.env, &sides, script.source)?;
        script.listener.event(Event::Entails(t, f));
        self.last = Some(Last::Entails(Box::new(sides)));
        Ok(())
    }
}
