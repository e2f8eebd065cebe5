//! Turns the premises of a match into steps: through rules, frame axioms and links, down to told
//! sentences. The engine's own tables are passed through without a step.

use super::{Explainer, Justified, Line, StepId};
use crate::frames::{Sort, justify};
use crate::limits::deep;
use crate::logic::matcher::Premise;
use crate::logic::oracle::{Label, Node};
use crate::logic::rules::ToldRule;
use crate::logic::store::{Fact, TableId};
use crate::logic::{Flow, Literal, Predicate, Reason, Support};
use crate::snet::{Conclusions, Edge, Selection};
use crate::syntax::ast::{Atom, Axiom, Concept, Formula, Link, NetItem, Quantifier};
use crate::syntax::print::{Print, Printer};
use crate::term::{Args, Bindings, Term};
use std::sync::Arc;

/// The steps for something, and those against it.
pub(in crate::kb) type Sides = [Option<Vec<StepId>>; 2];

/// Whether the concept, in an axiom, makes the goal one that the hybrid view draws: a concept's name, or a restriction.
/// That is in doubt only for a goal that follows in a roundabout way, as from `Bottom`.
fn introduces(concept: &Concept, goal: &Concept) -> bool {
    let mut found = false;
    if let Some((name, _)) = goal.as_literal() {
        concept.each_name(1, &mut |other, _| found |= other == name);
    } else if let Concept::Restriction(wanted, relation, passed) = goal {
        concept.each_restriction(&mut |quantifier, own, fillers| {
            let signed = |filler: &Concept| {
                if quantifier == *wanted { filler.clone() } else { filler.clone().negated() }
            };
            found |= own == &**relation && fillers.iter().any(|filler| passed.contains(&signed(filler)));
        });
    }
    found
}

impl Explainer<'_> {
    pub(in crate::kb) fn text(&self, item: &(impl Print + ?Sized), spellings: &[Term]) -> String {
        Printer::spelled(&self.env.terms, spellings).excerpt(item)
    }

    pub(super) fn premises(&mut self, premises: &[Premise]) -> Flow<Vec<StepId>> {
        let mut steps = Vec::new();
        for (at, premise) in premises.iter().enumerate() {
            let instance = if let Some(Premise::Instance(args)) = premises.get(at + 1) { Some(args) } else { None };
            match *premise {
                Premise::Row(table, row) => match self.told_tables.get(&table) {
                    Some(&predicate) => steps.extend(self.told_row(predicate, table, row, instance)),
                    None => steps.extend(self.derived_row(table, row)?),
                },
                Premise::Clause(id, ref covered) => {
                    let clause = self.base.logic.store.clauses.get(id).clone();
                    let values = (0..).map(Term::variable).zip(instance.into_iter().flatten().copied());
                    steps.push(self.fact(&clause.fact, self.bindings(clause.spellings(), values)));
                    for (fact, goals) in covered.iter().filter(|(fact, goals)| !goals.contains(fact)) {
                        let concept = |predicate: &Predicate| Concept::literal(predicate.name, predicate.positive);
                        let general = Concept::any_of(goals.iter().map(concept).collect());
                        steps.extend(self.subsumption(
                            &general,
                            &concept(fact),
                            Sort::of_arity(fact.arity as usize),
                            false,
                        )?);
                    }
                }
                Premise::Implied(_) | Premise::Instance(_) => {}
            }
        }
        Ok(steps)
    }

    pub(super) fn fact(&mut self, fact: &Fact, bindings: Vec<(String, String)>) -> StepId {
        let line = Line::told(format!("fact {}", self.text(&fact.formula, &fact.spellings)), Some(fact.source));
        self.steps.add(Line { bindings, ..line }, Vec::new())
    }

    fn told_row(&mut self, predicate: Predicate, table: TableId, row: u32, instance: Option<&Args>) -> Option<StepId> {
        let table = &self.base.logic.store.tables[table];
        let literal = Literal { predicate, args: table.row(row).into() };
        if let Some(source) = table.origins[row as usize].told {
            return Some(
                self.steps.add(Line::told(format!("fact {}", self.text(&literal, &[])), Some(source)), Vec::new()),
            );
        }
        let fact = self.base.logic.store.support(&literal)?.clone();
        let terms = &mut self.env.terms;
        let used = fact.clauses.iter().zip(&fact.clause_spellings).find_map(|(clause, spellings)| {
            let mut bindings = Bindings::new(spellings.len() as u32);
            let args = bindings.rename_apart(terms, instance?);
            let lands =
                clause.iter().all(|own| own.predicate == predicate && bindings.unify_all(terms, &own.args, &args));
            let values = (0..spellings.len() as u32)
                .map(Term::variable)
                .map(|variable| (variable, bindings.resolve(terms, variable)));
            lands.then(|| (spellings, values.filter(|(_, value)| value.is_ground()).collect::<Vec<_>>()))
        });
        let bindings = used.map(|(spellings, values)| self.bindings(spellings, values)).unwrap_or_default();
        Some(self.fact(&fact, bindings))
    }

    fn derived_row(&mut self, table: TableId, row: u32) -> Flow<Vec<StepId>> {
        if let Some(steps) = self.rows.get(&(table, row)) {
            return Ok(steps.clone());
        }
        self.env.budget.step()?;
        let args = Args::from_slice(self.base.logic.store.tables[table].row(row));
        let steps = deep(|| match self.base.logic.derived.support(table, row).cloned() {
            None => Ok(Vec::new()),
            Some(Support::Rule { reason: Reason::Plumbing, premises, .. }) => self.premises(&premises),
            Some(Support::Rule { reason: Reason::Bridge(node), premises, .. }) => self.bridge(node, &args, &premises),
            Some(Support::Rule { reason: Reason::Told(rule, node), values, premises }) => {
                let literal = Literal { predicate: node.predicate, args: args[..node.predicate.arity as usize].into() };
                self.rule(&rule, &literal, values, &premises).map(|step| vec![step])
            }
            Some(Support::Profile { theory, labels }) => match self.base.hybrid.duty_goal(theory, &args[1..]) {
                Some(goal) => self.description(&args[..1], goal, &labels),
                None => Ok(Vec::new()),
            },
        })?;
        self.rows.insert((table, row), steps.clone());
        Ok(steps)
    }

    fn rule(
        &mut self,
        rule: &ToldRule,
        literal: &Literal,
        mut values: Vec<Term>,
        premises: &[Premise],
    ) -> Flow<StepId> {
        // The engine may have split the rule, and each piece knows only its own variables.
        let mut pieces = premises.to_vec();
        while let Some(piece) = pieces.pop() {
            if let Premise::Row(table, row) = piece
                && let Some(Support::Rule { reason: Reason::Plumbing, values: own, premises }) =
                    self.base.logic.derived.support(table, row)
            {
                values
                    .iter_mut()
                    .zip(own)
                    .filter(|(value, _)| value.is_variable())
                    .for_each(|(value, own)| *value = *own);
                pieces.extend(premises.iter().cloned());
            }
        }
        let values = (0..rule.spellings.len() as u32).map(Term::variable).zip(values);
        let values: Vec<_> = values.filter(|(_, value)| value.is_ground()).collect();
        let mut steps = vec![self.told_rule(rule, &values)];
        steps.extend(self.premises(premises)?);
        steps.extend(self.conditions(&rule.rule.body, &rule.spellings, &values));
        Ok(self.steps.heading(format!("{} because", self.text(literal, &[])), steps))
    }

    pub(super) fn rule_line(&self, rule: &ToldRule, values: &[(Term, Term)]) -> Line {
        let line = Line::told(format!("rule {}", self.text(&rule.rule, &rule.spellings)), Some(rule.told.source));
        Line { bindings: self.bindings(&rule.spellings, values.iter().copied()), ..line }
    }

    fn told_rule(&mut self, rule: &ToldRule, values: &[(Term, Term)]) -> StepId {
        self.steps.add(self.rule_line(rule, values), Vec::new())
    }

    /// The formula with the ground ones of these values put in.
    pub(super) fn instantiated(&mut self, formula: &Formula, values: &[(Term, Term)]) -> Formula {
        let mut value = |variable| {
            values.iter().find(|pair| pair.0 == variable && pair.1.is_ground()).map_or(variable, |pair| pair.1)
        };
        let mut formula = formula.clone();
        formula.map_terms(&mut |term| self.env.terms.substitute(term, &mut value));
        formula
    }

    pub(super) fn conditions(&mut self, body: &Formula, spellings: &[Term], values: &[(Term, Term)]) -> Vec<StepId> {
        let conjuncts = crate::logic::body::strip_existentials(body).1.conjuncts();
        let step = |condition: &Formula| {
            let condition = self.instantiated(condition, values);
            self.steps.note(format!("condition {}", self.text(&condition, spellings)))
        };
        conjuncts.iter().filter(|part| part.is_condition()).map(step).collect()
    }

    /// A row that a rule of the hybrid view gave.
    fn bridge(&mut self, node: Node, args: &[Term], premises: &[Premise]) -> Flow<Vec<StepId>> {
        let profile = premises.iter().find_map(|premise| match *premise {
            Premise::Row(table, row) => match self.base.logic.derived.support(table, row)? {
                Support::Profile { theory, labels } => Some((*theory, labels.clone())),
                Support::Rule { .. } => None,
            },
            _ => None,
        });
        let Some((theory, labels)) = profile else { return self.premises(premises) };
        let literal = Literal { predicate: node.predicate, args: args[..node.predicate.arity as usize].into() };
        match premises
            .iter()
            .find_map(|premise| if let Premise::Implied(label) = *premise { Some(label) } else { None })
        {
            Some(_) if self.base.hybrid.is_net_theory(theory) => self.inheritance(theory, &literal, &labels),
            Some(goal) => self.description(&literal.args, goal, &labels),
            None => {
                let steps = self.premises(premises)?;
                Ok(vec![
                    self.steps
                        .heading(format!("{} because", self.membership(&args[..1], args[1].index() as Label)), steps),
                ])
            }
        }
    }

    fn membership(&self, subject: &[Term], label: Label) -> String {
        let Some((concept, _)) = self.base.hybrid.meaning(label) else { return String::new() };
        if let Some((name, positive)) = concept.as_literal() {
            return self.text(&Formula::literal(Atom { name, args: subject.into() }, positive), &[]);
        }
        let subject: Vec<String> = subject.iter().map(|term| self.text(term, &[])).collect();
        format!("{} is {}", subject.join(", "), self.text(concept, &[]))
    }

    /// Why the description with these labels is subsumed by `goal`.
    fn description(&mut self, subject: &[Term], goal: Label, labels: &[(Label, Premise)]) -> Flow<Vec<StepId>> {
        let Some((general, sort)) = self.base.hybrid.meaning(goal).map(|(concept, sort)| (concept.clone(), sort))
        else {
            return Ok(Vec::new());
        };
        let meanings =
            labels.iter().filter_map(|(label, _)| Some(self.base.hybrid.meaning(*label)?.0.clone())).collect();
        let (axioms, needed) = self.justification(general, meanings, sort, true)?.unwrap_or_default();
        let premises: Vec<Premise> = needed.iter().map(|&at| labels[at].1.clone()).collect();
        let mut steps = self.premises(&premises)?;
        if axioms.is_empty() && needed.len() == 1 {
            return Ok(steps);
        }
        steps.extend(axioms);
        let claim = self.membership(subject, goal);
        Ok(Vec::from_iter((!steps.is_empty()).then(|| self.steps.heading(format!("{claim} because"), steps))))
    }

    pub(super) fn axiom(&mut self, axiom: &Axiom) -> Line {
        Line::told(format!("axiom {}", self.text(axiom, &[])), self.base.frames().told(axiom).map(|told| told.source))
    }

    fn justification(
        &mut self,
        general: Concept,
        premises: Vec<Concept>,
        sort: Sort,
        is_hybrid: bool,
    ) -> Flow<Option<Justified>> {
        let key = (general, premises);
        if let Some(known) = self.justified.get(&key) {
            return Ok(Some(known.clone()));
        }
        let axioms = self.base.frames().axioms().map(|(axiom, _)| axiom.clone()).collect();
        let Some(mut found) = justify(axioms, sort, &key.0, &key.1, &mut self.env.budget)? else { return Ok(None) };
        let is_in_premise = found.premises.iter().any(|&at| introduces(&key.1[at], &key.0));
        if is_hybrid && !(is_in_premise && found.axioms.is_empty()) {
            let link_start = key.1.iter().filter(|premise| key.1.len() == 1 && premise.as_literal().is_some());
            // An existential that no cited axiom reads can only have been used by being impossible.
            let mut is_read = false;
            found.axioms.iter().for_each(|axiom| axiom.body.each_restriction(&mut |_, _, _| is_read = true));
            let used = found.premises.iter().map(|&at| &key.1[at]);
            let impossible =
                used.filter(|premise| !is_read && matches!(premise, Concept::Restriction(Quantifier::Exists, ..)));
            for concept in link_start.chain(impossible).chain([&key.0]) {
                let has_it = |axiom: &&Arc<Axiom>| {
                    introduces(&axiom.body, concept) || introduces(&Concept::Name(axiom.name), concept)
                };
                if !found.axioms.iter().any(|axiom| has_it(&axiom)) {
                    found.axioms.extend(self.base.frames().axioms().map(|(axiom, _)| axiom).find(has_it).cloned());
                }
            }
        }
        let lines: Vec<Line> = found.axioms.iter().map(|axiom| self.axiom(axiom)).collect();
        let steps = lines.into_iter().map(|line| self.steps.add(line, Vec::new())).collect();
        Ok(Some(self.justified.entry(key).or_insert((steps, found.premises)).clone()))
    }

    fn subsumption(
        &mut self,
        general: &Concept,
        specific: &Concept,
        sort: Sort,
        is_link: bool,
    ) -> Flow<Option<StepId>> {
        if !self.base.subsumes(general, specific, sort, &mut self.env.budget)? {
            return Ok(None);
        }
        let axioms = self.justification(general.clone(), vec![specific.clone()], sort, is_link)?.unwrap_or_default().0;
        let reason = if axioms.is_empty() { "by its form alone" } else { "because" };
        Ok(Some(
            self.steps.heading(format!("{} > {} {reason}", self.text(general, &[]), self.text(specific, &[])), axioms),
        ))
    }

    pub(in crate::kb) fn subsumption_sides(
        &mut self,
        general: &Concept,
        specific: &Concept,
        sort: Sort,
    ) -> Flow<Sides> {
        let opposite = match general {
            Concept::Not(inner) => (**inner).clone(),
            _ => general.clone().negated(),
        };
        Ok([self.subsumption(general, specific, sort, false)?, self.subsumption(&opposite, specific, sort, false)?]
            .map(|step| step.map(|step| vec![step])))
    }

    /// Why an individual with these labels inherits the literal.
    fn inheritance(&mut self, theory: Node, literal: &Literal, labels: &[(Label, Premise)]) -> Flow<Vec<StepId>> {
        let profile: Vec<Label> = labels.iter().map(|pair| pair.0).collect();
        let (conclusions, selection) =
            self.base.hybrid.profile_conclusions(theory.layer, &profile, &mut self.env.budget)?;
        let Predicate { name, positive, .. } = literal.predicate;
        let path = conclusions.path(name, positive);
        let Some(((_, first), rest)) = path.split_first() else { return Ok(Vec::new()) };
        let starts = |(label, _): &&(Label, Premise)| {
            self.base.hybrid.linked_literal(*label) == Predicate::unary(first.to, first.positive)
        };
        let start: Vec<Premise> = labels.iter().find(starts).map(|pair| pair.1.clone()).into_iter().collect();
        let mut steps = self.premises(&start)?;
        if rest.is_empty() {
            return Ok(steps);
        }
        steps.extend(self.path(&conclusions, rest, &selection)?);
        Ok(vec![self.steps.heading(format!("{} because", self.text(literal, &[])), steps)])
    }

    pub(super) fn link_text(&self, (from, edge): (Term, Edge)) -> String {
        self.text(&Link { from, to: edge.to, positive: edge.positive }, &[])
    }

    pub(super) fn item(&mut self, item: NetItem) -> StepId {
        let line = Line::told(
            format!("link {}", self.text(&[item][..], &[])),
            self.base.net().told(item).map(|told| told.source),
        );
        self.steps.add(line, Vec::new())
    }

    fn path(&mut self, conclusions: &Conclusions, path: &[(Term, Edge)], selection: &Selection) -> Flow<Vec<StepId>> {
        let mut steps = Vec::new();
        for &(from, edge) in path {
            match edge.item(from) {
                None => steps.extend(self.subsumption(
                    &Concept::literal(edge.to, edge.positive),
                    &Concept::Name(from),
                    Sort::Concept,
                    true,
                )?),
                Some(item) => {
                    steps.push(self.item(item));
                    if let NetItem::Default { hierarchy, .. } = item {
                        steps.extend(selection.inclusions(hierarchy).map(|inclusion| self.item(inclusion)));
                    }
                }
            }
            for loser in conclusions.overridden(edge.to, edge.positive) {
                steps.push(self.steps.note(format!("which overrides the default {}", self.link_text(loser))));
            }
        }
        Ok(steps)
    }

    pub(in crate::kb) fn link_sides(&mut self, link: Link, selection: &Selection, frames: bool) -> Flow<Sides> {
        let budget = &mut self.env.budget;
        let conclusions = self.base.hybrid.conclusions(Ok(link.from), selection, frames, budget)?;
        let excluder = if frames { self.base.excluder(&conclusions, link.to, budget)? } else { None };
        let mut sides = [None, None];
        for (side, positive) in sides.iter_mut().zip([link.positive, !link.positive]) {
            let path = match excluder {
                Some(class) if !positive => {
                    let last = Edge { to: link.to, positive, kind: crate::snet::EdgeKind::Given };
                    conclusions.path(class, true).into_iter().chain([(class, last)]).collect()
                }
                _ => conclusions.path(link.to, positive),
            };
            let claim = self.text(&Link { positive, ..link }, &[]);
            if !path.is_empty() {
                let steps = self.path(&conclusions, &path, selection)?;
                *side = Some(vec![self.steps.heading(format!("{claim} because"), steps)]);
            } else if positive && link.from == link.to {
                *side = Some(vec![self.steps.note(format!("{claim} holds of every class"))]);
            }
        }
        Ok(sides)
    }
}
