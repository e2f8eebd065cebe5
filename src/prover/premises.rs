//! A base as classical sentences: its facts, its rules read as implications, its frame axioms and
//! its strict links.
//!
//! They are put in order of relevance: starting from the question's symbols, the rarest symbol met
//! so far brings in its sentences next, after SInE (Hoder and Voronkov 2011).

use crate::budget::Limit;
use crate::frames::Sort;
use crate::kb::{Base, Env};
use crate::logic::{Fact, Literal};
use crate::rules::ToldRule;
use crate::source::Source;
use crate::syntax::ast::{Atom, Axiom, Concept, Definer, Formula, NetItem, Quantifier, Sentence};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// A fact with more clauses than this is normalised again, with names for its parts.
const MOST_STORED_CLAUSES: usize = 64;

pub enum Premise<'b> {
    Row(Literal),
    Fact(&'b Fact),
    Rule(&'b ToldRule),
    /// With the number of places of what it defines.
    Axiom(&'b Axiom, usize),
    Link(NetItem),
    Assumed(&'b Assumption),
}

/// A premise that was not told as it stands.
pub struct Assumption {
    pub formula: Formula,
    /// A bound on the numbers of its variables.
    pub variables: u32,
    /// What a proof calls it.
    pub text: String,
    pub source: Option<Source>,
}

/// Most relevant first.
pub struct Premises<'b>(pub Vec<(Premise<'b>, Option<Source>)>);

pub fn has_conditions(rule: &ToldRule) -> bool {
    rule.rule.is_choice || rule.body.conjunction.has_conditions()
}

/// Where the rules were told that have no classical reading.
pub fn rules_left_out(base: &Base, terms: &Terms, closed: &[Term]) -> Vec<Source> {
    let unread = base.rules.all().filter(|told| has_conditions(told) && !told.rule.is_data_type);
    unread
        .filter(|told| super::axioms::classical_body(terms, &told.rule, closed).is_none())
        .map(|told| told.told.source)
        .collect()
}

type Symbols = IndexSet<(Term, usize)>;

/// The predicates, and the constants and functions, of the base and the question, each with its arity.
pub fn symbols_in(base: &Base, terms: &Terms, question: &Formula) -> (Symbols, Symbols) {
    let (mut predicates, mut symbols) = (Symbols::new(), Symbols::new());
    let mut note = |term: Term| {
        terms.each_subterm(term, |part| {
            if !part.is_variable() {
                let (functor, args) = terms.split(part);
                symbols.insert((functor, args.len()));
            }
        });
    };
    for &term in base.store.told_rows().flat_map(|(_, row, _)| row) {
        note(term);
    }
    predicates.extend(base.store.told_predicates().map(|predicate| (predicate.name, predicate.arity as usize)));
    let mut in_formula = |formula: &Formula| {
        formula.each_atom(&mut |atom| _ = predicates.insert((atom.name, atom.args.len())));
        formula.each_term(&mut note);
    };
    in_formula(question);
    let entries = base.entries();
    for entry in &entries {
        entry.sentence.each_formula(&mut in_formula);
    }
    let axioms = entries.iter().filter(|entry| matches!(entry.sentence, Sentence::Axiom(_)));
    for entry in axioms {
        entry.sentence.each_name(&mut |name| {
            if base.frames().signature.sort(name).is_none() {
                note(name)
            }
        });
    }
    (predicates, symbols)
}

/// The formula that says the concept or relation holds of `subject`.
fn holds(concept: &Concept, subject: &[Term], variables: &mut u32) -> Formula {
    let mut all = |parts: &[Concept]| parts.iter().map(|part| holds(part, subject, variables)).collect();
    match concept {
        Concept::Name(name) => Formula::Atom(Atom { name: *name, args: subject.into() }),
        Concept::Top => Formula::And(Vec::new()),
        Concept::Bottom => Formula::Or(Vec::new()),
        Concept::Not(inner) => holds(inner, subject, variables).negated(),
        Concept::Nominal(term) => Formula::Atom(Atom { name: Term::EQUALS, args: [subject[0], *term][..].into() }),
        Concept::Inverse(inner) => holds(inner, &[subject[1], subject[0]], variables),
        Concept::Chain(steps) => {
            let between: Vec<Term> = (*variables..).take(steps.len() - 1).map(Term::variable).collect();
            *variables += between.len() as u32;
            let stops = [&subject[..1], &between, &subject[1..]].concat();
            let each = steps.iter().zip(stops.windows(2)).map(|(step, ends)| holds(step, ends, variables));
            Formula::Quantified(Quantifier::Exists, between, Box::new(Formula::And(each.collect())))
        }
        Concept::And(parts) => Formula::And(all(parts)),
        Concept::Or(parts) => Formula::Or(all(parts)),
        Concept::Restriction(quantifier, relation, fillers) => {
            let bound: Vec<Term> = (*variables..).take(fillers.len()).map(Term::variable).collect();
            *variables += fillers.len() as u32;
            let related = holds(relation, &[subject, &bound].concat(), variables);
            let filled = Formula::And(
                fillers.iter().zip(&bound).map(|(filler, &variable)| holds(filler, &[variable], variables)).collect(),
            );
            let body = if *quantifier == Quantifier::Exists {
                Formula::And(vec![related, filled])
            } else {
                Formula::Implies(Box::new([related, filled]))
            };
            Formula::Quantified(*quantifier, bound, Box::new(body))
        }
    }
}

impl Premise<'_> {
    /// The formula, whose free variables are universal, and a bound on the numbers of its variables.
    pub fn formula(&self) -> (Formula, u32) {
        let inclusion = |sides: [&Concept; 2], arity: usize, both_ways: bool| {
            let mut variables = arity as u32;
            let subject: Vec<Term> = (0..variables).map(Term::variable).collect();
            let sides = Box::new(sides.map(|side| holds(side, &subject, &mut variables)));
            (if both_ways { Formula::Iff(sides) } else { Formula::Implies(sides) }, variables)
        };
        match *self {
            Premise::Row(ref literal) => (literal.to_formula(), 0),
            // The stored clauses have the witnesses that other facts may speak of.
            Premise::Fact(fact) if fact.clauses.len() <= MOST_STORED_CLAUSES || !fact.witnesses.is_empty() => {
                let clauses =
                    fact.clauses.iter().map(|clause| Formula::Or(clause.iter().map(Literal::to_formula).collect()));
                (Formula::And(clauses.collect()), fact.clause_spellings.iter().map(Vec::len).max().unwrap_or(0) as u32)
            }
            Premise::Fact(fact) => (fact.formula.clone(), fact.spellings.len() as u32),
            Premise::Rule(told) => (
                Formula::Implies(Box::new([told.rule.body.clone(), told.rule.head.clone()])),
                told.spellings.len() as u32,
            ),
            Premise::Axiom(Axiom { left, definer: Definer::Chain, right }, arity) => {
                inclusion([right, left], arity, false)
            }
            Premise::Axiom(axiom, arity) => {
                inclusion([&axiom.left, &axiom.right], arity, axiom.definer.is_definition())
            }
            Premise::Link(NetItem::Strict { class, part }) => {
                inclusion([&Concept::Name(class), &Concept::Name(part)], 1, false)
            }
            Premise::Link(_) => (Formula::And(Vec::new()), 0),
            Premise::Assumed(assumption) => (assumption.formula.clone(), assumption.variables),
        }
    }

    /// As it was told.
    pub fn text(&self, terms: &Terms) -> String {
        let printer = Printer::spelled(terms, &[]);
        match self {
            Premise::Row(literal) => format!("fact {}", printer.excerpt(literal)),
            Premise::Fact(fact) => format!("fact {}", Printer::spelled(terms, &fact.spellings).excerpt(&fact.formula)),
            Premise::Rule(told) => format!("rule {}", Printer::spelled(terms, &told.spellings).excerpt(&told.rule)),
            Premise::Axiom(axiom, _) => format!("axiom {}", printer.excerpt(axiom)),
            Premise::Assumed(assumption) => assumption.text.clone(),
            Premise::Link(item) => format!("link {}", printer.excerpt(&[*item][..])),
        }
    }
}

fn symbols(terms: &Terms, formula: &Formula) -> Vec<Term> {
    let mut found = Vec::new();
    formula.each_atom(&mut |atom| found.push(atom.name));
    formula.each_term(&mut |term| {
        terms.each_symbol(term, |symbol| found.extend((!symbol.is_variable()).then_some(symbol)))
    });
    found.sort_unstable();
    found.dedup();
    found
}

impl<'b> Premises<'b> {
    pub fn gather(
        base: &'b Base,
        assumptions: impl Iterator<Item = &'b Assumption>,
        env: &mut Env,
        question: &Formula,
    ) -> Result<Premises<'b>, Limit> {
        let store = &base.store;
        let mut all: Vec<(Premise, Source)> = base.facts.all().map(|fact| (Premise::Fact(fact), fact.source)).collect();
        all.extend(
            base.rules.all().filter(|rule| !has_conditions(rule)).map(|rule| (Premise::Rule(rule), rule.told.source)),
        );
        // A relation that no restriction gives a number of places has those that formulas use it with.
        let signature = &base.frames().signature;
        let mut arities = BTreeSet::from([2]);
        let mut note = |name: Term, arity: usize| {
            if arity > 1 && signature.sort(name) == Some(Sort::Relation) {
                arities.insert(arity);
            }
        };
        let formulas = all.iter().map(|(premise, _)| premise.formula().0).chain([question.clone()]);
        for formula in formulas {
            formula.each_atom(&mut |atom| note(atom.name, atom.args.len()));
        }
        for predicate in store.told_predicates() {
            note(predicate.name, predicate.arity as usize);
        }
        let rows =
            store.told_rows().map(|(predicate, args, told)| (Literal { predicate, args: args.into() }, told.source));
        all.extend(rows.map(|(literal, source)| (Premise::Row(literal), source)));
        for (axiom, told) in base.frames().axioms() {
            let known = base.frames().places(axiom);
            let places = known.map_or_else(|| arities.iter().copied().collect(), |arity| vec![arity]);
            all.extend(places.into_iter().map(|arity| (Premise::Axiom(axiom, arity), told.source)));
        }
        let strict = base.net().items().filter(|(item, _)| matches!(item, NetItem::Strict { .. }));
        all.extend(strict.map(|(item, told)| (Premise::Link(item), told.source)));
        let assumed = assumptions.map(|assumption| (Premise::Assumed(assumption), assumption.source));
        Premises::by_relevance(
            all.into_iter().map(|(premise, source)| (premise, Some(source))).chain(assumed).collect(),
            env,
            question,
        )
    }

    fn by_relevance(
        all: Vec<(Premise<'b>, Option<Source>)>,
        env: &mut Env,
        question: &Formula,
    ) -> Result<Premises<'b>, Limit> {
        let mut mentions = FxHashMap::<Term, Vec<usize>>::default();
        for (at, (premise, _)) in all.iter().enumerate() {
            env.budget.step()?;
            for symbol in symbols(&env.terms, &premise.formula().0) {
                mentions.entry(symbol).or_default().push(at);
            }
        }
        let mut unplaced: Vec<_> = all.into_iter().map(Some).collect();
        let mut ordered = Vec::with_capacity(unplaced.len());
        let mut queue = BinaryHeap::new();
        let mut met = symbols(&env.terms, question);
        loop {
            // Among symbols as rare as each other, the one met first goes first.
            queue.extend(
                met.drain(..)
                    .filter_map(|symbol| mentions.remove(&symbol))
                    .map(|list| Reverse((list.len().ilog2() / 3, ordered.len(), list))),
            );
            let Some(Reverse((_, _, list))) = queue.pop() else { break };
            for premise in list.into_iter().filter_map(|at| unplaced[at].take()) {
                env.budget.step()?;
                met.extend(symbols(&env.terms, &premise.0.formula().0));
                ordered.push(premise);
            }
        }
        ordered.extend(unplaced.into_iter().flatten());
        Ok(Premises(ordered))
    }
}
