//! Reads a refutation: what it concludes, and its numbered steps.

use super::clause::{ClauseId, Literal, Rule};
use super::premises::Premise;
use super::saturation::Prover;
use super::{Conclusion, Graph, Report};
use crate::explanation::{Explanation, Line};
use crate::kb::Base;
use crate::syntax::ast::{Atom, Formula};
use crate::syntax::print::{Printer, Symbol, letters};
use crate::term::{Bindings, Renaming, Term};
use indexmap::IndexSet;
use std::collections::BTreeSet;

/// A longer proof is shown as its premises and its last steps.
const MOST_STEPS: usize = 500;
/// A graph of more clauses than this is too large to draw, and gets no links.
const MOST_LINKED: usize = 120;

impl Prover<'_> {
    /// The clauses that one rests on, and itself, oldest first.
    pub(super) fn ancestry(&self, last: ClauseId) -> Vec<ClauseId> {
        let mut found = BTreeSet::new();
        let mut pending = vec![last];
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
        let graph = self.graph(&steps);
        if self.clauses[empty as usize].from_question || steps.iter().any(|&id| self.is_supposed(id)) {
            let spellings =
                self.question.reported.iter().map(|variable| self.question.spellings[variable.index()]).collect();
            return Report {
                conclusion: Conclusion::Proved { spellings, alternatives: self.alternatives(empty, base) },
                explanation,
                graph,
            };
        }
        let used: IndexSet<u32> = steps
            .iter()
            .filter_map(|&id| if let Rule::Premise(number) = self.draft(id).rule { Some(number) } else { None })
            .collect();
        let told = used.into_iter().map(|number| &self.premises.0[number as usize]);
        let clashing = told.map(|(premise, source)| (1, Line::told(premise.text(self.terms), *source)));
        let lines = std::iter::once((0, Line::new("these sentences clash, so classical logic would prove anything:")))
            .chain(clashing);
        Report { conclusion: Conclusion::Inconsistent(lines.collect()), explanation, graph }
    }

    /// Whether the clause comes from what a case of an induction supposes.
    fn is_supposed(&self, id: ClauseId) -> bool {
        let Rule::Premise(number) = self.draft(id).rule else { return false };
        let (Premise::Assumed(assumption), _) = self.premises.0[number as usize] else { return false };
        self.question.supposed.iter().any(|other| std::ptr::eq(assumption, other))
    }

    /// The clauses that a proof starts from. Two are linked where a literal of one unifies with the opposite of one of the
    /// other, or a side of an equation with a term.
    fn graph(&mut self, steps: &[ClauseId]) -> Graph {
        let inputs: Vec<ClauseId> = steps.iter().copied().filter(|&id| self.draft(id).parents.is_empty()).collect();
        let clauses =
            inputs.iter().map(|&id| (self.clause_text(id), self.clauses[id as usize].from_question)).collect();
        let mut links = Vec::new();
        for (first, second) in (0..inputs.len())
            .flat_map(|at| (0..at).map(move |other| (at, other)))
            .filter(|_| inputs.len() <= MOST_LINKED)
        {
            let caption = self
                .connection(inputs[first], inputs[second])
                .or_else(|| self.connection(inputs[second], inputs[first]));
            links.extend(caption.map(|symbol| (first, second, Printer::new(self.terms).brief(&Symbol(symbol)))));
        }
        Graph { clauses, links }
    }

    /// The predicate by which the first clause resolves with the second, or rewrites it.
    fn connection(&mut self, first: ClauseId, second: ClauseId) -> Option<Term> {
        let (literals, others) = (self.draft(first).literals.clone(), self.draft(second).literals.clone());
        for (one, other) in literals.iter().flat_map(|one| others.iter().map(move |other| (one, other))) {
            let mut pairs = Vec::from_iter((one.positive != other.positive).then_some([one.atom, other.atom]));
            for side in
                one.sides(self.terms).filter(|_| one.positive).into_iter().flatten().filter(|side| !side.is_variable())
            {
                pairs.extend(
                    super::inference::proper_subterms(self.terms, [other.atom]).into_iter().map(|term| [side, term]),
                );
            }
            let unifies = |pair: [Term; 2]| {
                let mut bindings = Bindings::default();
                let [a, b] = pair
                    .map(|term| Renaming::default().term(self.terms, term))
                    .map(|term| bindings.rename_apart(self.terms, &[term])[0]);
                bindings.unify(self.terms, a, b)
            };
            if pairs.into_iter().any(unifies) {
                return Some(self.terms.split(one.atom).0);
            }
        }
        None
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
        for value in alternatives.iter_mut().flatten() {
            *value = renaming.term(self.terms, *value);
        }
        if alternatives.is_empty() { vec![Vec::new()] } else { alternatives }
    }

    fn clause_text(&mut self, id: ClauseId) -> String {
        let spellings = letters(self.terms, self.clauses[id as usize].variables as usize);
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
        if first_shown > 0 {
            lines.push((0, Line::new(format!("of the first {first_shown} steps, only the premises are shown"))));
        }
        for (at, &id) in steps.iter().enumerate() {
            let parents: IndexSet<usize> =
                self.draft(id).parents.iter().filter_map(|parent| steps.binary_search(parent).ok()).collect();
            let parents: Vec<String> = parents.into_iter().map(|parent| (parent + 1).to_string()).collect();
            let clause = self.clause_text(id);
            let mut source = None;
            let reason = match self.draft(id).rule {
                _ if at < first_shown && !parents.is_empty() => continue,
                Rule::Premise(number) => {
                    let (premise, told) = &self.premises.0[number as usize];
                    source = *told;
                    Some(premise.text(self.terms))
                        .filter(|text| *text != format!("fact {clause}"))
                        .map_or("told".to_owned(), |text| format!("from the {text}"))
                }
                Rule::Question => "from the question, negated".to_owned(),
                Rule::Definition => "names part of a formula".to_owned(),
                Rule::Resolution => format!("resolution of {}", parents.join(" and ")),
                Rule::Instantiation => format!("an instance of {}", parents[0]),
                Rule::Case => format!("{} in one of the cases of {}", parents[0], parents[parents.len() - 1]),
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
