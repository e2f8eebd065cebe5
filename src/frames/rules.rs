//! The rules that an axiom gives, by which it takes part in cases (Grosof, Horrocks, Volz and Decker 2003).
//!
//! A body may have `&`, `|` and `!E`, and a head `&` and `!V`. Inverses and chains are read as they stand.

use super::Terminology;
use crate::syntax::ast::{Atom, Axiom, Comparison, Concept, Expression, Formula, Quantifier, Rule, Test};
use crate::term::{Args, Term};

struct Translation<'t> {
    frames: &'t Terminology,
    variables: u32,
}

fn literal(name: Term, positive: bool, subject: &[Term]) -> Formula {
    Formula::literal(Atom { name, args: subject.into() }, positive)
}

fn any_of(branches: impl Iterator<Item = Formula>) -> Option<Formula> {
    Some(Vec::from_iter(branches)).filter(|all| !all.is_empty()).map(Formula::Or)
}

impl Translation<'_> {
    /// The subject with a new variable for each filler.
    fn tuple(&mut self, subject: &[Term], fillers: usize) -> Args {
        self.variables += fillers as u32;
        subject.iter().copied().chain((self.variables - fillers as u32..self.variables).map(Term::variable)).collect()
    }

    /// What shows that the concept is true of the subject, or else false. `None` if nothing can.
    fn body(&mut self, concept: &Concept, positive: bool, subject: &[Term]) -> Option<Formula> {
        match concept {
            Concept::Name(name) => Some(literal(*name, positive, subject)),
            Concept::Top | Concept::Bottom => {
                (positive == (*concept == Concept::Top)).then(|| Formula::And(Vec::new()))
            }
            Concept::Not(inner) => self.body(inner, !positive, subject),
            Concept::Inverse(inner) => self.body(inner, positive, &[subject[1], subject[0]]),
            Concept::Nominal(term) => positive.then(|| {
                let sides = [subject[0], *term].map(Expression::Term);
                Formula::Test(Box::new(Test { comparison: Comparison::Equal, sides }))
            }),
            Concept::Chain(steps) => {
                let mut stops = self.tuple(&subject[..1], steps.len() - 1);
                stops.push(subject[1]);
                let each = steps.iter().zip(stops.windows(2)).map(|(step, ends)| self.body(step, true, ends));
                each.collect::<Option<_>>().map(Formula::And)
            }
            Concept::And(parts) | Concept::Or(parts) => {
                let parts = parts.iter().map(|part| self.body(part, positive, subject));
                if positive == matches!(concept, Concept::And(_)) {
                    parts.collect::<Option<_>>().map(Formula::And)
                } else {
                    any_of(parts.flatten())
                }
            }
            Concept::Restriction(quantifier, relation, fillers) => {
                let said_to =
                    self.frames.axioms().filter(|(axiom, _)| positive && axiom.right.conjuncts().contains(concept));
                let named: Vec<Formula> =
                    said_to.filter_map(|(axiom, _)| Some(literal(axiom.name()?, true, subject))).collect();
                let tuple = self.tuple(subject, fillers.len());
                let each =
                    fillers.iter().zip(&tuple[1..]).map(|(filler, &variable)| self.body(filler, positive, &[variable]));
                let filled =
                    if positive { each.collect::<Option<_>>().map(Formula::And) } else { any_of(each.flatten()) };
                let related =
                    self.body(relation, true, &tuple).filter(|_| positive == (*quantifier == Quantifier::Exists));
                any_of(related.zip(filled).map(|(related, filled)| related.and(vec![filled])).into_iter().chain(named))
            }
        }
    }

    /// Adds a rule for each literal that follows where the body makes the concept true, or else false.
    fn conclude(&mut self, concept: &Concept, positive: bool, subject: &[Term], body: &Formula, rules: &mut Vec<Rule>) {
        match concept {
            Concept::Name(name) => rules.push(Rule::new(literal(*name, positive, subject), body.clone())),
            Concept::Bottom if positive => rules.push(Rule::new(Formula::Or(Vec::new()), body.clone())),
            Concept::Not(inner) => self.conclude(inner, !positive, subject, body, rules),
            Concept::Inverse(inner) => self.conclude(inner, positive, &[subject[1], subject[0]], body, rules),
            Concept::And(parts) | Concept::Or(parts) if positive == matches!(concept, Concept::And(_)) => {
                for part in parts {
                    self.conclude(part, positive, subject, body, rules);
                }
            }
            Concept::Restriction(quantifier, relation, fillers)
                if positive == (*quantifier == Quantifier::Forall) && (positive || fillers.len() == 1) =>
            {
                let tuple = self.tuple(subject, fillers.len());
                let Some(body) = self.body(relation, true, &tuple).map(|related| body.clone().and(vec![related]))
                else {
                    return;
                };
                for (filler, &variable) in fillers.iter().zip(&tuple[1..]) {
                    self.conclude(filler, positive, &[variable], &body, rules);
                }
            }
            _ => {}
        }
    }
}

impl Terminology {
    /// Each with a bound on the numbers of its variables.
    pub fn rules_of(&self, axiom: &Axiom) -> Vec<(Rule, usize)> {
        let mut translation = Translation { frames: self, variables: 0 };
        let mut rules = Vec::new();
        let subject = translation.tuple(&[], self.places(axiom).unwrap_or(2));
        for (from, to, positive) in axiom.implications() {
            if let Some(body) = translation.body(from, positive, &subject) {
                translation.conclude(to, positive, &subject, &body, &mut rules);
            }
        }
        rules.into_iter().map(|rule| (rule, translation.variables as usize)).collect()
    }
}
