//! Reads a refutation: what it concludes, and its numbered steps.

use super::clause::{ClauseId, Literal, Rule};
use super::saturation::Prover;
use super::{Conclusion, Report};
use crate::explanation::{Explanation, Line};
use crate::kb::Base;
use crate::syntax::ast::{Atom, Formula};
use crate::syntax::print::Printer;
use crate::term::{Renaming, Term};
use indexmap::IndexSet;
use std::collections::BTreeSet;

/// A longer proof is shown as its premises and its last steps.
const MOST_STEPS: usize = 500;

impl Prover<'_> {
    /// The clauses that one rests on, and itself, oldest first.
    pub(super) fn ancestry(&self, last: ClauseId) -> Vec<ClauseId> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![last]);
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(&self.draft(id).parents);
            }
        }
        found.into_iter().collect()
    }

    pub(super) fn report(&mut self, empty: ClauseId, base: &Base) -> Report {
        let steps = self.ancestry(empty);
        let explanation = self.numbered(&steps);
        if self.clauses[empty as usize].from_question {
            let spellings = self
                .question
                .reported
                .iter()
                .map(|variable| self.question.spelled.spellings[variable.index()])
                .collect();
            return Report {
                conclusion: Conclusion::Proved { spellings, alternatives: self.alternatives(empty, base) },
                explanation,
            };
        }
        let used: IndexSet<u32> = steps
            .iter()
            .filter_map(|&id| if let Rule::Premise(number) = self.draft(id).rule { Some(number) } else { None })
            .collect();
        let told = used.into_iter().map(|number| &self.premises.0[number as usize]);
        let clashing = told.map(|(premise, source)| (1, Line::told(premise.text(self.terms), Some(*source))));
        let lines = std::iter::once((0, Line::new("these sentences clash, so classical logic would prove anything:")))
            .chain(clashing);
        Report { conclusion: Conclusion::Inconsistent(lines.collect()), explanation }
    }

    /// Sorted. A function that the prover made up is shown as a witness that the base does not have.
    fn alternatives(&mut self, empty: ClauseId, base: &Base) -> Vec<Vec<Term>> {
        let (mut invented, mut renaming) = (IndexSet::new(), Renaming::default());
        let mut shown = |symbol: Term| match symbol.as_skolem() {
            Some(_) => Term::witness(base.facts.witness_count() + 1 + invented.insert_full(symbol).0 as u32),
            None => symbol,
        };
        let mut alternatives = Vec::new();
        for answer in self.draft(empty).answers.clone() {
            let answer = self.terms.map_symbols(answer, &mut shown);
            alternatives.push(self.terms.split(answer).1.to_vec());
        }
        alternatives.sort_by_cached_key(|values| {
            values
                .iter()
                .map(|value| (self.terms.as_number(*value), Printer::new(self.terms).show(value)))
                .collect::<Vec<_>>()
        });
        alternatives.iter_mut().flatten().for_each(|value| *value = renaming.term(self.terms, *value));
        if alternatives.is_empty() { vec![Vec::new()] } else { alternatives }
    }

    fn clause_text(&mut self, id: ClauseId) -> String {
        let variables = 0..self.clauses[id as usize].variables as usize;
        let name = |at: usize| {
            ["X", "Y", "Z", "U", "V", "W"].get(at).map_or_else(|| format!("X{at}"), |name| (*name).to_owned())
        };
        let spellings: Vec<Term> = variables.map(|at| self.terms.name(&name(at))).collect();
        let formula = |literal: &Literal| {
            let (name, args) = self.terms.split(literal.atom);
            Formula::literal(Atom { name, args: args.into() }, literal.positive)
        };
        match self.draft(id).literals.iter().map(formula).collect::<Vec<_>>() {
            literals if literals.is_empty() => "false".to_owned(),
            literals => Printer::spelled(self.terms, &spellings).excerpt(&Formula::Or(literals)),
        }
    }

    fn numbered(&mut self, steps: &[ClauseId]) -> Explanation {
        let mut lines = Explanation::new();
        let first_shown = steps.len().saturating_sub(MOST_STEPS);
        lines.extend(
            (first_shown > 0)
                .then(|| (0, Line::new(format!("of the first {first_shown} steps, only the premises are shown")))),
        );
        for (at, &id) in steps.iter().enumerate() {
            let parents: IndexSet<usize> =
                self.draft(id).parents.iter().filter_map(|parent| steps.binary_search(parent).ok()).collect();
            let parents: Vec<String> = parents.into_iter().map(|parent| (parent + 1).to_string()).collect();
            let (clause, mut source) = (self.clause_text(id), None);
            let reason = match self.draft(id).rule {
                _ if at < first_shown && !parents.is_empty() => continue,
                Rule::Premise(number) => {
                    let (premise, told) = &self.premises.0[number as usize];
                    source = Some(*told);
                    Some(premise.text(self.terms))
                        .filter(|text| *text != format!("fact {clause}"))
                        .map_or("told".to_owned(), |text| format!("from the {text}"))
                }
                Rule::Question => "from the question, negated".to_owned(),
                Rule::Definition => "names part of a formula".to_owned(),
                Rule::Resolution => format!("resolution of {}", parents.join(" and ")),
                Rule::Instantiation => format!("an instance of {}", parents[0]),
                Rule::Factoring => format!("factoring of {}", parents[0]),
                Rule::Superposition => format!("superposition into {} from {}", parents[0], parents[parents.len() - 1]),
                Rule::EqualityResolution => format!("equality resolution of {}", parents[0]),
                Rule::EqualityFactoring => format!("equality factoring of {}", parents[0]),
                Rule::Rewriting => format!("{} rewritten with {}", parents[0], parents[1..].join(", ")),
            };
            lines.push((0, Line::told(format!("{}. {clause}   ({reason})", at + 1), source)));
        }
        lines
    }
}
