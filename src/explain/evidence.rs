//! Turns the premises of a match into steps, through rules down to told facts. A row that the hybrid
//! view gave goes to [`super::frames`] or [`super::links`]. The engine's own tables get no step.

use super::{Explainer, Line, StepId};
use crate::flow::Flow;
use crate::limits::deep;
use crate::logic::body::strip_existentials;
use crate::logic::matcher::Premise;
use crate::logic::oracle::Node;
use crate::logic::rules::ToldRule;
use crate::logic::store::{Fact, TableId};
use crate::logic::{Literal, Predicate, Reason, Support};
use crate::syntax::ast::Formula;
use crate::syntax::print::{Print, Printer};
use crate::term::{Args, Bindings, Term};

impl Explainer<'_> {
    pub(super) fn text(&self, item: &(impl Print + ?Sized), spellings: &[Term]) -> String {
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
                        steps.extend(self.coverage(*fact, goals)?);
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
            Some(Support::Profile { theory, labels }) => match self.base.hybrid.duty(theory, &args[1..]) {
                Some(duty) => self.fulfilment(&args[..1], &duty.clone(), &labels),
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
        let conjuncts = strip_existentials(body).1.conjuncts();
        let step = |condition: &Formula| {
            let condition = self.instantiated(condition, values);
            self.steps.note(format!("condition {}", self.text(&condition, spellings)))
        };
        conjuncts.iter().filter(|part| part.is_condition()).map(step).collect()
    }

    /// A row that a rule of the hybrid view gave.
    fn bridge(&mut self, node: Node, args: &[Term], premises: &[Premise]) -> Flow<Vec<StepId>> {
        let logic = &self.base.logic;
        let in_theory = premises.iter().find_map(|premise| match *premise {
            Premise::Row(table, row) => match logic.derived.support(table, row)? {
                Support::Profile { theory, labels } => {
                    Some((*theory, labels.clone(), logic.store.tables[table].row(row)))
                }
                Support::Rule { .. } => None,
            },
            _ => None,
        });
        let Some((theory, labels, row)) = in_theory else { return self.premises(premises) };
        let literal = Literal { predicate: node.predicate, args: args[..node.predicate.arity as usize].into() };
        let implied = |premise: &Premise| if let Premise::Implied(label) = *premise { Some(label) } else { None };
        match (premises.iter().find_map(implied), self.base.hybrid.duty(theory, &row[1..]).cloned()) {
            (Some(_), _) if self.base.hybrid.is_net_theory(theory) => self.inheritance(theory, &literal, &labels),
            (Some(goal), _) => self.classification(&literal.args, goal, &labels),
            (None, Some(duty)) => self.along_relation(&args[..1], duty, premises).map(|step| vec![step]),
            (None, None) => self.premises(premises),
        }
    }
}
