//! `Simplify`, `Complete` and `Solve`.

use super::questions::Last;
use super::repair::Change;
use super::{Event, Listed, Script, Session, Verdict};
use crate::equations::narrowing::Narrowing;
use crate::equations::{Rewriter, completion};
use crate::explanation::{Explanation, Line};
use crate::flow::Flow;
use crate::kb::Equation;
use crate::problem::Problem;
use crate::rewrite::{Halt, Precedence};
use crate::rules::Solutions;
use crate::source::Source;
use crate::syntax::ast::{Atom, Formula, Spellings};
use crate::syntax::is_reported;
use crate::syntax::print::{Printer, Symbol};
use crate::term::Term;
use crate::truth::Truth;
use std::num::NonZeroUsize;

impl Session {
    fn warn_of_equation(&mut self, script: &mut Script, source: Source, kind: &str, advice: &str) -> Flow {
        let place = self.env.files.place(source);
        self.warn(
            script,
            &Problem::new(format!("the equation at {place} is left out, like any other that {kind}")).advise(advice),
        )
    }

    fn equations(&mut self, script: &mut Script, name: Term) -> Flow<Vec<Equation>> {
        let base = &self.bases[self.find(name)?].base;
        let equations = base.equations();
        if let Some(source) = base.conditional_equation() {
            self.warn_of_equation(script, source, "has a condition or a sort", "`Prove` uses those")?;
        }
        self.last = None;
        Ok(equations)
    }

    fn rewriter<'e>(
        &mut self,
        script: &mut Script,
        equations: &'e [Equation],
        subjects: &[Term],
    ) -> Flow<Rewriter<'e>> {
        let rewriter = Rewriter::new(&mut self.env.terms, equations, subjects)?;
        if let Some(equation) = rewriter.left_out.first() {
            let kind = "has a bare variable on its left, or a new one on its right";
            self.warn_of_equation(script, equation.source, kind, "tell it the other way round, or use `Complete`")?;
        }
        Ok(rewriter)
    }

    /// Ends a command whose rewriting has no end.
    fn halt(&mut self, script: &mut Script, halt: Halt, spellings: &[Term]) -> Flow {
        let term = match halt {
            Halt::Loop(term) => Printer::spelled(&self.env.terms, spellings).brief(&term),
            Halt::Limit(limit) => return Err(limit.into()),
        };
        script.listener.event(Event::Verdict(Verdict::Undecided("endless rewriting")));
        self.explain(script, vec![(0, Line::new(format!("rewriting {term} leads back to it")))]);
        Ok(())
    }

    pub(super) fn simplify(&mut self, script: &mut Script, name: Term, term: Term, spellings: Spellings) -> Flow {
        let equations = self.equations(script, name)?;
        let normal = self.rewriter(script, &equations, &[term])?.simplify(&mut self.env, term);
        self.last = Some(Last::Simplify(name, term, spellings.clone()));
        match normal {
            Ok(normal) => script
                .listener
                .event(Event::Item(Listed::Result, &[Printer::new(&self.env.terms).with(&spellings).show(&normal)])),
            Err(halt) => self.halt(script, halt, &spellings)?,
        }
        Ok(())
    }

    pub(super) fn why_simplified(&mut self, name: Term, term: Term, spellings: &[Term]) -> Flow<Explanation> {
        let equations = self.bases[self.find(name)?].base.equations();
        Rewriter::new(&mut self.env.terms, &equations, &[term])?.steps(&mut self.env, term, spellings)
    }

    pub(super) fn complete(&mut self, script: &mut Script, name: Term, order: Option<Vec<Term>>) -> Flow {
        let equations = self.equations(script, name)?;
        let is_given = order.is_some();
        let is_used = |&symbol: &Term| {
            equations
                .iter()
                .flat_map(|equation| equation.sides)
                .any(|side| self.env.terms.any_symbol(side, |other| other == symbol))
        };
        if let Some(&unknown) = order.iter().flatten().find(|symbol| !is_used(symbol)) {
            let word = Printer::new(&self.env.terms).brief(&Symbol(unknown));
            self.warn(
                script,
                &Problem::new(format!("no equation has the symbol `{word}`"))
                    .advise("`order` lists symbols, the greatest first")
                    .about(word),
            )?;
        }
        let done = completion::complete(&mut self.env, &equations, order.map(Precedence))?;
        self.last = Some(Last::Proof(done.explain(&mut self.env.terms, &equations)));
        let terms = &self.env.terms;
        let equation = |sides: [Term; 2]| Atom { name: Term::EQUALS, args: sides[..].into() };
        if let Some(sides) = done.obstacle() {
            script.listener.event(Event::Verdict(Verdict::Undecided("cannot orient")));
            let reason = format!("neither side is the greater in {}", Printer::new(terms).excerpt(&equation(sides)));
            self.explain(script, vec![(0, Line::new(reason))]);
            return Ok(());
        }
        let rules: Vec<Atom> = done.rules().into_iter().map(equation).collect();
        for rule in &rules {
            script.listener.event(Event::Item(Listed::Rule, &[Printer::new(terms).show(rule)]));
        }
        script.listener.solutions(Solutions::one(terms, &[], &[], false), &mut self.env.budget)?;
        script.listener.event(Event::Verdict(Verdict::Complete(Truth::True)));
        if !is_given {
            self.explain(script, vec![(0, Line::new(format!("with {}", done.order_text(terms))))]);
        }
        let old = equations.into_iter().filter_map(|equation| equation.fact).collect();
        self.bases[&name].propose(Change::Replace(old, rules.into_iter().map(Formula::Atom).collect()));
        Ok(())
    }

    pub(super) fn solve(
        &mut self,
        script: &mut Script,
        name: Term,
        goal: &[[Term; 2]],
        spellings: &[Term],
        limit: Option<NonZeroUsize>,
    ) -> Flow {
        let equations = self.equations(script, name)?;
        let mut rewriter = self.rewriter(script, &equations, goal.as_flattened())?;
        let shown = (0..)
            .map(Term::variable)
            .zip(spellings.iter().copied())
            .filter(|&(_, spelling)| is_reported(&self.env.terms, spelling));
        let (variables, shown): (Vec<Term>, Vec<Term>) = shown.unzip();
        let most = self.most_answers(limit).unwrap_or(usize::MAX).max(1);
        if script.listener.wants_columns() {
            script.listener.event(Event::Columns(&self.env.terms, &shown));
        }
        let env = &mut self.env;
        let mut found = 0;
        let mut search = || -> Result<_, Halt> {
            let mut narrowing = Narrowing::new(&mut rewriter, env, goal, &variables)?;
            let has_ended = loop {
                let answers = narrowing.next_answers(env)?;
                for values in answers.iter().take(most - found) {
                    let is_heard = script
                        .listener
                        .solutions(Solutions::one(&env.terms, &shown, values, false), &mut env.budget)
                        .is_ok();
                    found = if is_heard { most.min(found + 1) } else { most };
                }
                if answers.is_empty() || found == most || (shown.is_empty() && found > 0) {
                    break answers.is_empty();
                }
            };
            Ok((
                has_ended,
                if has_ended { narrowing.doubt(env)? } else { None },
                narrowing.explain(&mut env.terms, &shown, found),
            ))
        };
        let (has_ended, doubt, mut explanation) = match search() {
            Ok(outcome) => outcome,
            Err(halt) => return self.halt(script, halt, &[]),
        };
        let value = Truth::from_evidence(found > 0, false);
        script.listener.event(Event::Verdict(match doubt {
            Some(_) => Verdict::Undecided("may not converge"),
            None if has_ended || shown.is_empty() => Verdict::Complete(value),
            None => Verdict::Enough(value),
        }));
        let doubt = Vec::from_iter(doubt.map(|cause| (0, Line::new(format!("answers may be missed, since {cause}")))));
        if !doubt.is_empty() {
            self.explain(script, doubt.clone());
        }
        explanation.extend(doubt);
        self.last = Some(Last::Proof(explanation));
        Ok(())
    }
}
