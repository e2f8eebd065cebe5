//! Warnings about a valid question whose answer may be a surprise, above all a `no` that comes from a slip.

use super::{Script, Session, names};
use crate::flow::Flow;
use crate::kb::Base;
use crate::problem::Problem;
use crate::rules::Doubt;
use crate::source::{Files, Source};
use crate::store::Predicate;
use crate::syntax::ast::{Aggregate, Asked, Comparison, Expression, Formula, Question, View};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};
use crate::wording::count;
use rustc_hash::FxHashSet;

const MOST_WARNINGS: usize = 3;

/// The predicates whose rules have been looked through, and those that have had their warning.
#[derive(Default)]
pub struct CheckedRules {
    version: u64,
    visited: FxHashSet<Predicate>,
    warned: FxHashSet<Predicate>,
    /// The axioms that have had their warning about chains.
    pub incomplete: FxHashSet<std::sync::Arc<crate::syntax::ast::Axiom>>,
}

fn in_rule(files: &Files, mut problem: Box<Problem>, rule: Option<Source>) -> Box<Problem> {
    if let Some(source) = rule {
        problem.message = format!("in the rule at {}, {}", files.place(source), problem.message);
    }
    problem.into_doubt()
}

impl CheckedRules {
    /// What the rules under a predicate read, and nothing defines.
    fn undefined(&mut self, base: &Base, terms: &Terms, asked: Predicate, found: &mut Vec<Doubt>) {
        if base.rules.concluding(asked).is_empty() {
            return;
        }
        if std::mem::replace(&mut self.version, base.rules.version()) != self.version {
            self.visited.clear();
        }
        let mut pending = Vec::from_iter(self.visited.insert(asked).then_some(asked));
        while let Some(predicate) = pending.pop() {
            for rule in base.rules.concluding(predicate) {
                for &(read, _) in rule.reads.iter().filter(|&&(read, _)| self.visited.insert(read)) {
                    pending.push(read);
                    if found.len() < MOST_WARNINGS && !names::is_defined(base, read) && self.warned.insert(read) {
                        found
                            .push(Doubt { problem: names::undefined(base, terms, read), rule: Some(rule.told.source) });
                    }
                }
            }
        }
    }
}

/// `==` where nothing is told with it, and `>` between two concepts.
fn slip(base: &Base, terms: &Terms, spellings: &[Term], part: &Formula) -> Option<Box<Problem>> {
    let text = || Printer::spelled(terms, spellings).brief(part);
    let is_concept =
        |side: &Expression| matches!(side, Expression::Term(name) if base.frames().signature.sort(*name).is_some());
    match part {
        Formula::Atom(atom) if atom.name == Term::EQUALS && !names::is_defined(base, Predicate::of(atom, true)) => {
            Some(names::undefined(base, terms, Predicate::of(atom, true)))
        }
        Formula::Test(test)
            if !matches!(test.comparison, Comparison::Equal | Comparison::Unequal)
                && test.sides.iter().all(is_concept) =>
        {
            Some(
                Problem::new(format!("`{}` compares the spellings of two concepts", text()))
                    .advise("for subsumption, write `from-frame(general > specific)`"),
            )
        }
        _ => None,
    }
}

impl Session {
    /// The warnings that need no search.
    pub(super) fn warn_before(&mut self, script: &mut Script, at: usize, question: &Question) -> Flow {
        let workspace = &mut self.bases[at];
        let terms = &self.env.terms;
        let unknown = names::unknown_names(&workspace.base, terms, question);
        let mut doubts = Vec::new();
        workspace.base.prune();
        workspace.base.clear_doubts();
        if let Asked::Formula(formula, _) = &question.asked {
            formula.each(&mut |part| {
                if let Some((atom, positive)) = part.as_literal() {
                    workspace.checked.undefined(&workspace.base, terms, Predicate::of(atom, positive), &mut doubts);
                }
                let slip = slip(&workspace.base, terms, &question.spellings, part).filter(|_| doubts.is_empty());
                doubts.extend(slip.map(|problem| Doubt { problem, rule: None }));
            });
        }
        unknown.iter().try_for_each(|warning| self.warn(script, warning))?;
        self.warn_of(script, doubts)
    }

    fn warn_of(&mut self, script: &mut Script, doubts: impl IntoIterator<Item = Doubt>) -> Flow {
        doubts.into_iter().try_for_each(|doubt| self.warn(script, &in_rule(&self.env.files, doubt.problem, doubt.rule)))
    }

    /// The warnings about what the searches in a base have met.
    #[inline]
    pub(super) fn warn_of_searches(&mut self, script: &mut Script, at: usize) -> Flow {
        let doubts = self.bases[at].base.take_doubts();
        self.warn_of(script, doubts)
    }

    /// The same, and about the contradicted solutions that the question's aggregates took in.
    pub(super) fn warn_after(&mut self, script: &mut Script, at: usize, question: &Question) -> Flow {
        self.warn_of_searches(script, at)?;
        let Asked::Formula(formula, view) = &question.asked else { return Ok(()) };
        let base = &mut self.bases[at].base;
        let terms = &mut self.env.terms;
        if crate::choice::cases::reads_open(base, terms, formula, true) {
            let open = base.choices(terms).open.clone();
            return super::choices::open_class(base, terms, open.iter())
                .map_or(Ok(()), |problem| self.warn(script, &problem.into_doubt()));
        }
        let mut aggregates = Vec::new();
        formula.each(&mut |part| {
            if let Formula::Aggregate(aggregate) = part {
                aggregates.push(&**aggregate);
            }
        });
        for aggregate in aggregates {
            let found = self.contradicted(at, formula, aggregate, view, question.spellings.len())?;
            if found > 0 {
                let text = Printer::spelled(&self.env.terms, &question.spellings).brief(aggregate);
                let problem = Problem::new(format!("`{text}` took in {}", count(found, "contradicted solution")));
                let advice = "`Conflicts()` lists them, and `p(X) & not ~p(X)` leaves them out";
                self.warn(script, &problem.advise(advice).about(aggregate.fold.word()).into_doubt())?;
            }
        }
        Ok(())
    }

    /// How many solutions of an aggregate's question have a literal that is opposed, in the groups that are asked for.
    fn contradicted(
        &mut self,
        at: usize,
        whole: &Formula,
        aggregate: &Aggregate,
        view: &View,
        variables: usize,
    ) -> Flow<usize> {
        let terms = &mut self.env.terms;
        let question = aggregate.question.strip_existentials().1;
        let literals = question.conjuncts().iter().filter(|part| part.as_literal().is_some());
        let opposed = Formula::Or(literals.cloned().map(Formula::negated).collect());
        let is_context = |part: &&Formula| {
            let mut is_plain = !aggregate.groups.is_empty()
                && !matches!(part, Formula::Test(test) if test.comparison != Comparison::Equal);
            part.each(&mut |inner| {
                is_plain &= !matches!(inner, Formula::Aggregate(_) | Formula::Unless(_) | Formula::Optional(_))
            });
            is_plain
        };
        let context = whole.strip_existentials().1.conjuncts().iter().filter(is_context).cloned();
        let formula = question.clone().and(context.chain([opposed]).collect());
        let shown = question.open_variables(terms);
        let question = Question::showing(terms, formula, view.clone(), variables, &shown);
        let mut found = 0;
        let base = &mut self.bases[at].base;
        let flow = base.ask(&mut self.env, &question, &mut |solutions, _| {
            found += solutions.count;
            Ok(())
        });
        // Without the rest of the question it may lack a value. The count is then a lower bound.
        match flow {
            Ok(_) | Err(crate::flow::Stop::Fault(_)) => Ok(found),
            Err(stop) => Err(stop),
        }
    }
}
