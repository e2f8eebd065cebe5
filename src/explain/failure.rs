//! Explains a no: the first conjunct that fails with the bindings so far, and for a literal, the
//! rules and definitions that came nearest, or the exception or tie that blocked a default.

use super::{Explainer, Line, StepId};
use crate::flow::{Flow, Stop};
use crate::frames::Sort;
use crate::kb::hybrid::{INDIVIDUAL, Subject};
use crate::logic::Literal;
use crate::logic::body::Body;
use crate::snet::{Conclusions, Selection};
use crate::store::Predicate;
use crate::syntax::ast::{Atom, Concept, Definer, Formula, Link, View};
use crate::syntax::print::Symbol;
use crate::term::{Bindings, Term};

/// How many rules deep a failure is followed, and how many rules or axioms are shown at each level.
const DEEPEST: usize = 3;
const NEAREST: usize = 3;
/// The conjuncts that are tried one by one.
const MOST_CONJUNCTS: usize = 200;

type Values = Vec<(Term, Term)>;

enum Attempt {
    Matched(Values),
    Failed,
    /// It cannot be asked until other conjuncts have given it values.
    Premature,
}

impl Explainer<'_> {
    fn attempt(&mut self, formula: &Formula, view: &View, spellings: &[Term]) -> Flow<Attempt> {
        let Ok(body) = Body::new(&mut self.env.terms, formula, spellings, &[]) else { return Ok(Attempt::Premature) };
        let variables = formula.open_variables(&self.env.terms);
        let ways = self.ways(view, &body, &variables, &[], 1);
        self.base.give_up_unfinished();
        match ways {
            Ok(ways) => Ok(ways
                .into_iter()
                .next()
                .map_or(Attempt::Failed, |way| Attempt::Matched(variables.into_iter().zip(way.values).collect()))),
            Err(Stop::Fault(_)) => Ok(Attempt::Premature),
            Err(stop) => Err(stop),
        }
    }

    fn follows(&mut self, name: Term, positive: bool, args: &[Term], view: &View) -> Flow<bool> {
        let literal = Formula::literal(Atom { name, args: args.into() }, positive);
        Ok(matches!(self.attempt(&literal, view, &[])?, Attempt::Matched(_)))
    }

    pub(super) fn failure(
        &mut self,
        formula: &Formula,
        view: &View,
        spellings: &[Term],
        depth: usize,
    ) -> Flow<Vec<StepId>> {
        let conjuncts = formula.strip_existentials().1.conjuncts();
        // These go last, where all that they ask about is bound.
        let lateness = |part: &&Formula| match part {
            Formula::Aggregate(aggregate) => u8::from(!aggregate.groups.is_empty()),
            Formula::Optional(_) => 2,
            Formula::Unless(_) => 3,
            _ => 0,
        };
        let mut pending: std::collections::VecDeque<&Formula> = conjuncts.iter().collect();
        pending.make_contiguous().sort_by_key(lateness);
        let (mut matched, mut values) = (Vec::new(), Values::new());
        for _ in 0..MOST_CONJUNCTS {
            let Some(next) = pending.pop_front() else { break };
            matched.push(next.clone());
            match self.attempt(&Formula::And(matched.clone()), view, spellings)? {
                Attempt::Matched(found) => values = found,
                Attempt::Failed => {
                    return self.failed_conjunct(next, &values, view, spellings, depth).map(|step| vec![step]);
                }
                Attempt::Premature => {
                    matched.pop();
                    pending.push_back(next);
                }
            }
        }
        Ok(vec![self.steps.note(format!("{} does not follow", self.text(formula, spellings)))])
    }

    fn failed_conjunct(
        &mut self,
        conjunct: &Formula,
        values: &Values,
        view: &View,
        spellings: &[Term],
        depth: usize,
    ) -> Flow<StepId> {
        let instance = self.instantiated(conjunct, values);
        let (verdict, steps) = match &instance {
            Formula::Aggregate(aggregate) if aggregate.result.is_variable() => {
                ("has no value", self.failure(&aggregate.question, view, spellings, depth + 1)?)
            }
            Formula::Test(_) | Formula::Aggregate(_) => ("is not so", Vec::new()),
            Formula::Unless(inner) => {
                let body = Body::new(&mut self.env.terms, inner, spellings, &[])?;
                ("fails, because", self.evidence(view, &body, &[], &[])?.unwrap_or_default())
            }
            _ => match instance.as_literal() {
                Some((atom, positive)) => {
                    ("does not follow", self.nearest(&Literal::of(atom, positive), view, spellings, depth)?)
                }
                None => ("does not follow", Vec::new()),
            },
        };
        let bindings = self.bindings(spellings, values.iter().copied().filter(|(_, value)| value.is_ground()));
        Ok(self
            .steps
            .add(Line { bindings, ..Line::new(format!("{} {verdict}", self.text(&instance, spellings))) }, steps))
    }

    /// What came nearest to giving the literal.
    fn nearest(&mut self, literal: &Literal, view: &View, spellings: &[Term], depth: usize) -> Flow<Vec<StepId>> {
        let mut steps = if depth < DEEPEST { self.nearest_rules(literal, view, spellings, depth)? } else { Vec::new() };
        if let [subject] = literal.args[..] {
            let Predicate { name, positive, .. } = literal.predicate;
            if view.frames {
                steps.extend(self.nearest_axioms(name, positive, |this, part| match part.as_literal() {
                    Some((name, positive)) if subject.is_ground() => {
                        this.follows(name, positive, &[subject], view).map(Some)
                    }
                    _ => Ok(None),
                })?);
            }
            if let Some(hierarchies) =
                view.net.as_ref().filter(|_| subject.is_ground() && self.base.net().is_class(name))
            {
                let selection = self.base.net().select(&self.env.terms, hierarchies)?;
                let literals = self.direct_links(subject, view)?;
                let conclusions = self.base.hybrid.conclusions(
                    Subject::Individual(&literals),
                    &selection,
                    view.frames,
                    &mut self.env.budget,
                )?;
                steps.extend(self.obstacle(&conclusions, name, positive)?);
            }
        }
        if steps.is_empty() && depth < DEEPEST {
            steps.push(self.steps.note("no fact or rule gives it"));
        }
        Ok(steps)
    }

    fn nearest_rules(&mut self, literal: &Literal, view: &View, spellings: &[Term], depth: usize) -> Flow<Vec<StepId>> {
        let mut steps = Vec::new();
        for rule in self.base.rules.defining(literal.predicate).to_vec() {
            let terms = &mut self.env.terms;
            let values = rule.heads.iter().filter(|head| head.predicate == literal.predicate).find_map(|head| {
                let mut bindings = Bindings::new(rule.spellings.len() as u32);
                let first = bindings.fresh(spellings.len() as u32);
                let mut shift = |variable: Term| Term::variable(first + variable.index() as u32);
                let args: Vec<Term> = literal.args.iter().map(|&arg| terms.substitute(arg, &mut shift)).collect();
                let unified = bindings.unify_all(terms, &head.args, &args);
                let values =
                    (0..first).map(Term::variable).map(|variable| (variable, bindings.resolve(terms, variable)));
                unified.then(|| values.filter(|(_, value)| value.is_ground()).collect::<Values>())
            });
            if let Some(values) = values.filter(|_| steps.len() < NEAREST) {
                let body = self.instantiated(&rule.rule.body, &values);
                let reasons = self.failure(&body, view, &rule.spellings, depth + 1)?;
                let line = self.rule_line(&rule, &values);
                steps.push(self.steps.add(line, reasons));
            }
        }
        Ok(steps)
    }

    /// The axioms that could conclude the name. `has` says whether the subject has a part of one, if it can tell.
    fn nearest_axioms(
        &mut self,
        name: Term,
        positive: bool,
        mut has: impl FnMut(&mut Self, &Concept) -> Flow<Option<bool>>,
    ) -> Flow<Vec<StepId>> {
        let mut ways = Vec::new();
        for (axiom, _) in self.base.frames().axioms() {
            if positive
                && axiom.left == Concept::Name(name)
                && (axiom.definer.is_definition() || axiom.definer == Definer::Chain)
            {
                ways.insert(0, (axiom.clone(), axiom.right.clone()));
            } else if axiom.definer != Definer::Chain
                && axiom.right.conjuncts().iter().any(|part| part.as_literal() == Some((name, positive)))
            {
                ways.push((axiom.clone(), axiom.left.clone()));
            }
        }
        let mut steps = Vec::new();
        for (axiom, needed) in ways.into_iter().take(NEAREST) {
            let mut verdicts = Vec::new();
            for part in needed.conjuncts() {
                verdicts.push((has(self, part)?, part));
            }
            let missing =
                verdicts.iter().find(|&&(verdict, _)| verdict == Some(false)).map(|&(_, part)| self.text(part, &[]));
            let doubtful =
                verdicts.iter().filter(|(verdict, _)| verdict.is_none()).map(|&(_, part)| self.text(part, &[]));
            let missing = missing.unwrap_or_else(|| doubtful.collect::<Vec<_>>().join(" & "));
            let reasons = vec![self.steps.note(format!("it is not known to be {missing}"))];
            let line = self.axiom(&axiom);
            steps.push(self.steps.add(line, reasons));
        }
        Ok(steps)
    }

    /// The classes that an individual is or is not, before the net adds any.
    fn direct_links(&mut self, subject: Term, view: &View) -> Flow<Vec<Predicate>> {
        let mut literals = Vec::new();
        let first_stage = View { net: None, ..view.clone() };
        for predicate in self.base.class_literals(view.frames) {
            if self.follows(predicate.name, predicate.positive, &[subject], &first_stage)? {
                literals.push(predicate);
            }
        }
        Ok(literals)
    }

    fn obstacle(&mut self, conclusions: &Conclusions, class: Term, positive: bool) -> Flow<Option<StepId>> {
        let Some(obstacle) = conclusions.obstacle(class, positive, &mut self.env.budget)? else { return Ok(None) };
        let default = self.link_text(obstacle.default);
        let (from, opposite) = obstacle.opponent;
        let opponent = match from {
            INDIVIDUAL => "what is known of it directly".to_owned(),
            _ => self.link_text(obstacle.opponent),
        };
        let text = if obstacle.prevails {
            format!("the default {default} is blocked by the exception {opponent}")
        } else {
            format!("the default {default} ties with {opponent}: neither is more specific")
        };
        let items = [obstacle.default.1.item(obstacle.default.0), opposite.item(from)];
        let links = items.into_iter().flatten().map(|item| self.item(item)).collect();
        Ok(Some(self.steps.heading(text, links)))
    }

    pub(super) fn link_failure(&mut self, link: Link, selection: &Selection, frames: bool) -> Flow<Vec<StepId>> {
        let conclusions =
            self.base.hybrid.conclusions(Subject::Class(link.from), selection, frames, &mut self.env.budget)?;
        let step = self.obstacle(&conclusions, link.to, link.positive)?.unwrap_or_else(|| {
            let [from, to] = [link.from, link.to].map(|name| self.text(&Symbol(name), &[]));
            self.steps
                .note(format!("no path of links from {from} ends in {} {to}", if link.positive { "->" } else { "-/>" }))
        });
        Ok(vec![step])
    }

    pub(super) fn subsumption_failure(
        &mut self,
        general: &Concept,
        specific: &Concept,
        sort: Sort,
    ) -> Flow<Vec<StepId>> {
        let is = |this: &mut Self, part: &Concept| {
            Ok(Some(this.base.subsumes(part, specific, sort, &mut this.env.budget)?))
        };
        let mut missing = general;
        for part in general.conjuncts().iter().rev() {
            if is(self, part)? == Some(false) {
                missing = part;
            }
        }
        let reasons =
            missing.as_literal().map(|(name, positive)| self.nearest_axioms(name, positive, is)).transpose()?;
        let text = format!("{} is not known to be {}", self.text(specific, &[]), self.text(missing, &[]));
        Ok(vec![self.steps.heading(text, reasons.unwrap_or_default())])
    }
}
