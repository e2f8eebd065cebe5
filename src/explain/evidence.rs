//! Turns the premises of a match into steps, through rules down to told facts. A row that the hybrid
//! view gave goes to [`super::frames`] or [`super::links`]. The engine's own tables get no step.

use super::{Explainer, Line, Reliance, StepId};
use crate::flow::Flow;
use crate::limits::deep;
use crate::logic::subsumption::Landing;
use crate::logic::{Aggregation, Fact, Literal};
use crate::rules::oracle::Node;
use crate::rules::{Inference, Premise, Reason, Support, ToldRule};
use crate::store::{Predicate, RowId};
use crate::syntax::ast::{Aggregate, Asked, Formula, Sentence, View};
use crate::syntax::print::{Print, Printer};
use crate::term::{Args, Bindings, Term};

/// Whether the formula is made of conditions alone, so that no premise shows it.
fn is_pure(formula: &Formula) -> bool {
    if matches!(formula, Formula::Optional(_)) {
        return false;
    }
    formula.is_condition() || (!formula.parts().is_empty() && formula.parts().iter().all(is_pure))
}

impl Explainer<'_> {
    pub(super) fn text(&self, item: &(impl Print + ?Sized), spellings: &[Term]) -> String {
        Printer::spelled(&self.env.terms, spellings).excerpt(item)
    }

    pub(super) fn premises(&mut self, premises: &[Premise]) -> Flow<Vec<StepId>> {
        let mut steps = Vec::new();
        for premise in premises {
            match premise {
                &Premise::Row { row, ref instance, .. } => match self.base.store.predicate(row.table) {
                    Some(predicate) if self.env.terms.split(predicate.name).0 == Term::ASKED => {
                        let args = self.base.store.tables.get(row).unwrap_or_default();
                        if let Some(asked) = Asked::from_atom(&self.env.terms, predicate.name, args) {
                            steps.extend(self.condition_side(&asked, predicate.positive)?);
                        }
                    }
                    Some(predicate) => steps.extend(self.told_row(predicate, row, instance.as_ref())),
                    None => steps.extend(self.derived_row(row)?),
                },
                Premise::Clause(Landing { clause, covered, values }) => {
                    let clause = self.base.facts.clauses.get(*clause).clone();
                    let values = (0..).map(Term::variable).zip(values.iter().copied());
                    steps.push(self.fact(&clause.fact, self.bindings(clause.spellings(), values)));
                    for (fact, goals) in covered.iter().filter(|(fact, goals)| !goals.contains(fact)) {
                        steps.extend(self.coverage(*fact, goals)?);
                    }
                }
                Premise::Implied(_) => {}
            }
        }
        Ok(steps)
    }

    /// The line for a told sentence of this kind.
    pub(super) fn told_line(&mut self, kind: &str, sentence: &Sentence, spellings: &[Term]) -> Line {
        let line = Line::told(
            format!("{kind} {}", self.text(sentence, spellings)),
            self.base.sources_of(&mut self.env.terms, sentence),
        );
        self.relying(line, || Reliance::Sentence(sentence.clone(), spellings.to_vec()))
    }

    pub(super) fn fact(&mut self, fact: &Fact, bindings: Vec<(String, String)>) -> StepId {
        let line = self.told_line("fact", &Sentence::Fact(fact.formula.clone()), &fact.spellings);
        self.steps.add(Line { bindings, ..line }, Vec::new())
    }

    fn told_row(&mut self, predicate: Predicate, row: RowId, instance: Option<&Args>) -> Option<StepId> {
        let tables = &self.base.store.tables;
        let literal = Literal { predicate, args: tables.get(row)?.into() };
        if let Some(first) = tables.origin(row)?.told {
            let sources = self.base.store.sources_after(&self.env.terms, predicate, &literal.args, first);
            let line = Line::told(format!("fact {}", self.text(&literal, &[])), sources);
            let line = self.relying(line, || Reliance::Sentence(Sentence::Fact(literal.to_formula()), Vec::new()));
            return Some(self.steps.add(line, Vec::new()));
        }
        if let Some(cited) = predicate.cited(&self.env.terms) {
            let fact = Literal { predicate: cited, args: literal.args[..cited.arity as usize].into() }.to_formula();
            let cited = self.told_line("fact", &Sentence::Fact(fact), &[]);
            return Some(self.steps.add(cited, Vec::new()));
        }
        let fact = self.base.facts.support(&literal)?.clone();
        let terms = &mut self.env.terms;
        let used = fact.clauses.iter().zip(&fact.clause_spellings).find_map(|(clause, spellings)| {
            let mut bindings = Bindings::new(spellings.len() as u32);
            let args = bindings.rename_apart(terms, instance?);
            let lands = clause
                .iter()
                .all(|literal| literal.predicate == predicate && bindings.unify_all(terms, &literal.args, &args));
            let values = (0..spellings.len() as u32)
                .map(Term::variable)
                .map(|variable| (variable, bindings.resolve(terms, variable)));
            lands.then(|| (spellings, values.filter(|(_, value)| value.is_ground()).collect::<Vec<_>>()))
        });
        let bindings = used.map(|(spellings, values)| self.bindings(spellings, values)).unwrap_or_default();
        Some(self.fact(&fact, bindings))
    }

    fn support(&mut self, row: RowId) -> Flow<Option<Support>> {
        self.base.fixpoint(self.env, &View::default())?.0.support(row)
    }

    fn derived_row(&mut self, row: RowId) -> Flow<Vec<StepId>> {
        if let Some(steps) = self.rows.get(&row) {
            return Ok(steps.clone());
        }
        self.env.budget.step()?;
        let args = self.base.store.tables.get(row).map(Args::from_slice).unwrap_or_default();
        let steps = deep(|| match self.support(row)? {
            None => Ok(Vec::new()),
            Some(Support::Inferences(inferences)) => {
                inferences.iter().try_fold(Vec::new(), |before, next| self.inference(next, before))
            }
            Some(Support::Aggregate { aggregation, rows, count }) => self.aggregate(&aggregation, &args, &rows, count),
            Some(Support::Profile { theory, labels }) => match self.base.hybrid.propagation(theory, &args[1..]) {
                Some(propagation) => self.fulfilment(&args[..1], &propagation.clone(), &labels),
                None => Ok(Vec::new()),
            },
        })?;
        self.rows.insert(row, steps.clone());
        Ok(steps)
    }

    /// `values` are the groups and the result, and `rows` the first of so many that it took in.
    fn aggregate(
        &mut self,
        aggregation: &Aggregation,
        values: &[Term],
        rows: &[RowId],
        count: usize,
    ) -> Flow<Vec<StepId>> {
        // Repair needs all that a count or a sum takes in, and asks for that apart.
        let is_wanted = self.reliances.is_none() || aggregation.fold().is_optimum();
        let Some((&result, groups)) = values.split_last().filter(|_| is_wanted) else { return Ok(Vec::new()) };
        let whole = Formula::Aggregate(Box::new(Aggregate { result, ..aggregation.written.clone() }));
        let whole =
            self.instantiated(&whole, &Vec::from_iter(aggregation.written.groups.iter().copied().zip(groups.to_vec())));
        let mut steps =
            self.premises(&Vec::from_iter(rows.iter().map(|&row| Premise::Row { row, goal: 0, instance: None })))?;
        if count > rows.len() {
            steps.push(self.steps.note(format!("… and {} more", count - rows.len())));
        }
        Ok(vec![self.steps.heading(format!("{} because", self.text(&whole, &aggregation.body.spellings)), steps)])
    }

    /// `last` are the steps for the premise that the inference before has concluded.
    fn inference(&mut self, inference: &Inference, last: Vec<StepId>) -> Flow<Vec<StepId>> {
        let Inference { reason, conclusion, values, premises } = inference;
        let (rule, node) = match reason {
            Reason::Told(rule, node) => (rule, node),
            Reason::Bridge(node) => return self.bridge(*node, conclusion, premises),
            Reason::Copy | Reason::Piece => return self.premises(premises),
        };
        let values = (0..rule.spellings.len() as u32).map(Term::variable).zip(values.iter().copied());
        let values: Vec<_> = values.filter(|(_, value)| value.is_ground()).collect();
        let mut steps = vec![self.told_rule(rule, &values)];
        steps.extend(self.premises(premises)?);
        steps.extend(last);
        steps.extend(self.conditions(&rule.rule.body, &rule.spellings, &values));
        let opposed = crate::rules::constraint::opposed_by(&self.env.terms, node.predicate);
        let literal =
            self.text(&Literal { predicate: opposed.unwrap_or(node.predicate), args: conclusion.clone() }, &[]);
        Ok(vec![
            self.steps.heading(
                format!("{literal} {}because", if opposed.is_some() { "is in a violation " } else { "" }),
                steps,
            ),
        ])
    }

    pub(super) fn rule_line(&mut self, rule: &ToldRule, values: &[(Term, Term)]) -> Line {
        let line = self.told_line(
            if rule.case.is_some() { "constraint" } else { "rule" },
            &Sentence::Rule(Box::new(rule.rule.clone())),
            &rule.spellings,
        );
        Line { bindings: self.bindings(&rule.spellings, values.iter().copied()), ..line }
    }

    fn told_rule(&mut self, rule: &std::sync::Arc<ToldRule>, values: &[(Term, Term)]) -> StepId {
        let line = self.rule_line(rule, values);
        let line = self.relying(line, || Reliance::Rule(rule.clone(), values.to_vec()));
        self.steps.add(line, Vec::new())
    }

    pub(super) fn instantiated(&mut self, formula: &Formula, values: &[(Term, Term)]) -> Formula {
        formula.instantiated(&mut self.env.terms, values)
    }

    pub(super) fn conditions(&mut self, body: &Formula, spellings: &[Term], values: &[(Term, Term)]) -> Vec<StepId> {
        let conjuncts = body.strip_existentials().1.conjuncts();
        let step = |condition: &Formula| match self.instantiated(condition, values) {
            // One that took in rows is a premise.
            Formula::Aggregate(aggregate) if aggregate.fold.of_nothing() != Some(aggregate.result) => None,
            condition => Some(self.steps.note(format!("condition {}", self.text(&condition, spellings)))),
        };
        conjuncts.iter().filter(|part| is_pure(part)).filter_map(step).collect()
    }

    /// A row that a rule of the hybrid view gave.
    fn bridge(&mut self, node: Node, args: &[Term], premises: &[Premise]) -> Flow<Vec<StepId>> {
        if let Some(chain) = self.base.hybrid.chain(node.predicate) {
            let mut steps = self.premises(premises)?;
            steps.push(self.cite(chain));
            return Ok(steps);
        }
        let (mut fixpoint, _) = self.base.fixpoint(self.env, &View::default())?;
        let mut rows = premises
            .iter()
            .filter_map(|premise| if let Premise::Row { row, .. } = *premise { Some(row) } else { None });
        let Some(row) = rows.find(|&row| fixpoint.theory_of(row).is_some()) else { return self.premises(premises) };
        let Some(Support::Profile { theory, labels }) = fixpoint.support(row)? else { return Ok(Vec::new()) };
        let row = self.base.store.tables.get(row).map(Args::from_slice).unwrap_or_default();
        let literal = Literal { predicate: node.predicate, args: args[..node.predicate.arity as usize].into() };
        let implied = |premise: &Premise| if let Premise::Implied(label) = *premise { Some(label) } else { None };
        match (premises.iter().find_map(implied), self.base.hybrid.propagation(theory, &row[1..]).cloned()) {
            (Some(_), _) if self.base.hybrid.is_net_theory(theory) => {
                let mut steps = self.inheritance(theory, &literal, &labels)?;
                let mark = self.relying(Line::default(), || Reliance::Default(literal));
                steps.extend(mark.mark.map(|_| self.steps.add(mark, Vec::new())));
                Ok(steps)
            }
            (Some(goal), _) => self.classification(&literal.args, goal, &labels),
            (None, Some(propagation)) => self.along_relation(&args[..1], propagation, premises).map(|step| vec![step]),
            (None, None) => self.premises(premises),
        }
    }
}
