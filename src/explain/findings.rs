//! What is said of a conflict: its text, what it is about, and the told sentences on each of its sides.

use super::Explainer;
use super::conflicts::{Conflict, opposition};
use crate::explanation::{Line, StepId};
use crate::flow::Flow;
use crate::kb::{Base, Env};
use crate::logic::Literal;
use crate::logic::body::Body;
use crate::snet::Selection;
use crate::syntax::ast::{Concept, Formula, Sentence, View};
use crate::syntax::print::{Printer, Symbol};
use crate::term::Terms;

/// The sources of a conflict that frames take part in cost a run over all axioms, so only this
/// many get them. `Why` explains any of the rest.
const MOST_JUSTIFIED: usize = 500;

pub struct Finding {
    pub is_violation: bool,
    pub text: String,
    /// The constraint, or the name that is both true and false of something.
    pub topic: String,
    /// For a violation, the first is the constraint. Each has a heading.
    pub sides: Vec<(String, Vec<Line>)>,
}

impl Conflict {
    pub fn text(&self, terms: &Terms) -> String {
        let printer = Printer::new(terms);
        match self {
            Conflict::Atom(atom) => printer.show(atom),
            Conflict::Clause(_, literals) => {
                printer.show(&Formula::Or(literals.iter().map(Literal::to_formula).collect()))
            }
            Conflict::Subsumption(general, specific, _) => {
                [general, specific].map(|&name| printer.show(&Concept::Name(name))).join(" > ")
            }
            Conflict::Link(link) => printer.show(link),
            Conflict::Violation { literals, .. } if literals.is_empty() => self.topic(terms),
            Conflict::Violation { literals, .. } => {
                let mut texts: Vec<String> = literals.iter().map(|literal| printer.show(literal)).collect();
                texts.sort_unstable();
                texts.join(" & ")
            }
        }
    }

    pub fn topic(&self, terms: &Terms) -> String {
        match self {
            Conflict::Atom(atom) => Printer::new(terms).show(&Symbol(atom.name)),
            Conflict::Clause(..) => "disjunctions".to_owned(),
            Conflict::Subsumption(..) => "subsumptions".to_owned(),
            Conflict::Link(_) => "links".to_owned(),
            Conflict::Violation { case, .. } => Printer::spelled(terms, &case.spellings).show(&case.rule),
        }
    }
}

/// Calls `report` with each conflict in turn.
pub fn findings(
    base: &mut Base,
    env: &mut Env,
    conflicts: &[Conflict],
    report: &mut dyn FnMut(&Env, Finding) -> Flow,
) -> Flow {
    let mut explainer = Explainer::new(base, env);
    for conflict in conflicts {
        let is_violation = matches!(conflict, Conflict::Violation { .. });
        let sides = if explainer.justifications() > 2 * MOST_JUSTIFIED {
            Vec::new()
        } else {
            explainer.deepen(|explainer| explainer.sides(conflict))?
        };
        let sides = sides
            .into_iter()
            .map(|(heading, steps)| (heading, explainer.steps.told_sentences(&steps)))
            .filter(|(_, sentences)| !sentences.is_empty());
        let (text, topic) = (conflict.text(&explainer.env.terms), conflict.topic(&explainer.env.terms));
        report(explainer.env, Finding { is_violation, text, topic, sides: sides.collect() })?;
        explainer.env.budget.spend(16)?;
    }
    Ok(())
}

impl Explainer<'_> {
    pub(super) fn sides(&mut self, conflict: &Conflict) -> Flow<Vec<(String, Vec<StepId>)>> {
        let sides = match *conflict {
            Conflict::Violation { ref case, ref literals, .. } => {
                let line = self.told_line("constraint", &Sentence::Rule(Box::new(case.rule.clone())), &case.spellings);
                let mut sides = vec![("it breaks".to_owned(), vec![self.steps.add(line, Vec::new())])];
                for literal in literals {
                    sides.push((
                        self.text(literal, &[]),
                        self.formula_evidence(&literal.to_formula())?.unwrap_or_default(),
                    ));
                }
                return Ok(sides);
            }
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
        Ok(["for it", "against it"]
            .into_iter()
            .zip(sides)
            .map(|(heading, steps)| (heading.to_owned(), steps.unwrap_or_default()))
            .collect())
    }

    /// The formula's variables are numbered from zero.
    fn formula_evidence(&mut self, formula: &Formula) -> Flow<Option<Vec<StepId>>> {
        let variables =
            formula.free_variables(&self.env.terms).iter().map(|variable| variable.index() + 1).max().unwrap_or(0);
        if variables == 0 && formula.as_literal().is_some() {
            let line = self.told_line("fact", &Sentence::Fact(formula.clone()), &[]);
            if !line.sources.is_empty() {
                return Ok(Some(vec![self.steps.add(line, Vec::new())]));
            }
        }
        let spellings = vec![self.env.terms.name("_"); variables];
        let body = Body::new(&mut self.env.terms, formula, &spellings, &[])?;
        self.evidence(&View::ALL, &body, &[], &[])
    }
}
