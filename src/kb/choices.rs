//! Which predicates are *open*: the head of a `maybe`, of a disjunctive rule or of a cycle through `not`, and
//! all that depends on one.
//!
//! The rule engine is kept from the rules that choose, and from those that read an open predicate through
//! `not` or an aggregate. What it still concludes of an open predicate therefore holds in every case.

use super::Base;
use super::sources::Entry;
use crate::graph::Condensation;
use crate::logic::body::Reading;
use crate::rules::ToldRule;
use crate::source::Told;
use crate::store::Predicate;
use crate::syntax::ast::{Formula, Rule, Sentence};
use crate::term::Terms;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

pub type Predicates = IndexSet<Predicate, FxBuildHasher>;

/// A rule, with the sentence that gives it: itself, an axiom or a disjunctive fact.
#[derive(Clone)]
pub struct GivenRule {
    pub rule: Arc<ToldRule>,
    pub by: Arc<Entry>,
}

#[derive(Default)]
pub struct Choices {
    pub open: Predicates,
    /// Those that conclude or constrain an open predicate, oldest first.
    pub rules: Vec<GivenRule>,
    /// A disjunctive fact counts as a rule with no body.
    with_facts: bool,
    pub(super) is_stale: bool,
}

/// Adds all that depends on the predicates.
pub fn add_dependents<'r>(predicates: &mut Predicates, rules: impl Iterator<Item = &'r ToldRule>) {
    let mut readers = FxHashMap::<Predicate, Vec<&ToldRule>>::default();
    for rule in rules {
        for &(read, _) in &rule.reads {
            readers.entry(read).or_default().push(rule);
        }
    }
    let mut next = 0;
    while let Some(predicate) = predicates.get_index(next) {
        predicates.extend(
            readers.get(predicate).into_iter().flatten().flat_map(|rule| &rule.heads).map(|head| head.predicate),
        );
        next += 1;
    }
}

/// The heads of the rules that lie on a cycle through `not`.
fn unstratified(rules: &[GivenRule]) -> Vec<Predicate> {
    let (mut nodes, mut edges) = (Predicates::default(), Vec::new());
    for GivenRule { rule, .. } in rules {
        for head in &rule.heads {
            for &(read, reading) in &rule.reads {
                edges.push((nodes.insert_full(head.predicate).0, nodes.insert_full(read).0, reading));
            }
        }
    }
    let graph = Condensation::new(nodes.len(), edges.iter().map(|&(head, read, _)| (head, read)));
    edges.retain(|&(head, read, reading)| reading == Reading::Negated && graph.is_cyclic(head, read));
    edges.into_iter().map(|(head, ..)| nodes[head]).collect()
}

impl GivenRule {
    pub fn told(rule: &Arc<ToldRule>) -> GivenRule {
        let sentence = Sentence::Rule(Box::new(rule.rule.clone()));
        let by = Arc::new(Entry { sentence, spellings: rule.spellings.clone(), told: rule.told });
        GivenRule { rule: rule.clone(), by }
    }
}

impl Base {
    #[inline]
    pub fn choices(&mut self, terms: &mut Terms) -> &Choices {
        if std::mem::take(&mut self.choices.is_stale)
            && (self.rules.may_choose() || self.choices.with_facts || !self.choices.open.is_empty())
        {
            self.find_choices(terms);
        }
        &self.choices
    }

    /// Says whether disjunctive facts count as choices from now on.
    pub fn choose_among_facts(&mut self, with_facts: bool) {
        let with_facts = with_facts && self.facts.clauses.predicates().next().is_some();
        self.choices.is_stale |= std::mem::replace(&mut self.choices.with_facts, with_facts) != with_facts;
    }

    fn given_rules(&self, terms: &mut Terms) -> Vec<GivenRule> {
        let mut all = Vec::from_iter(self.rules.all().map(GivenRule::told));
        let unnamed = terms.name("_");
        for (axiom, &told) in self.frames().axioms() {
            let by =
                Arc::new(Entry { sentence: Sentence::Axiom(Box::new((**axiom).clone())), spellings: Vec::new(), told });
            let rules = self.frames().rules_of(axiom).into_iter();
            let rules =
                rules.filter_map(|(rule, variables)| ToldRule::new(terms, &rule, &vec![unnamed; variables], told).ok());
            all.extend(rules.map(|rule| GivenRule { rule: Arc::new(rule), by: by.clone() }));
        }
        // A fact may have very many clauses, which share one copy of it.
        let mut entries = FxHashMap::default();
        for (_, clause) in self.facts.clauses.all().filter(|_| self.choices.with_facts) {
            let fact = &clause.fact;
            let head = Formula::Or(clause.literals().iter().map(|literal| literal.to_formula()).collect());
            let told = Told { source: fact.source, stamp: fact.stamp };
            let entry =
                || Entry { sentence: Sentence::Fact(fact.formula.clone()), spellings: fact.spellings.clone(), told };
            let by = entries.entry(fact.stamp).or_insert_with(|| Arc::new(entry())).clone();
            let rule = ToldRule::new(terms, &Rule::new(head, Formula::And(Vec::new())), clause.spellings(), told);
            all.extend(rule.map(|rule| GivenRule { rule: Arc::new(rule), by }));
        }
        all.sort_by_key(|given| given.by.told.stamp);
        all
    }

    #[cold]
    fn find_choices(&mut self, terms: &mut Terms) {
        let mut rules = self.given_rules(terms);
        let cyclic = unstratified(&rules);
        let chosen = rules.iter().filter(|given| given.rule.rule.chooses()).flat_map(|given| &given.rule.heads);
        let mut open: Predicates = chosen.map(|head| head.predicate).chain(cyclic.iter().copied()).collect();
        add_dependents(&mut open, rules.iter().map(|given| &*given.rule));
        rules.retain(|given| given.rule.rule.chooses() || given.rule.reads.iter().any(|(read, _)| open.contains(read)));
        let is_kept_out = |rule: &ToldRule| {
            let is_unsure = |&(read, reading): &(Predicate, Reading)| {
                open.contains(&read) && (reading != Reading::Plain || rule.heads.is_empty())
            };
            rule.rule.chooses() || rule.reads.iter().any(is_unsure)
        };
        for rule in self.rules.suspend(is_kept_out, !cyclic.is_empty()) {
            self.hybrid.note_rule(&mut self.store.log, &self.rules, &rule);
        }
        self.choices.open = open;
        self.choices.rules = rules;
    }

    /// Gives the engine a rule that was not told, until [`Base::remove_helper`].
    pub fn add_helper(&mut self, rule: &Arc<ToldRule>) {
        self.rules.activate(rule);
        self.hybrid.note_rule(&mut self.store.log, &self.rules, rule);
    }

    pub fn remove_helper(&mut self, rule: &Arc<ToldRule>) {
        self.rules.deactivate(rule);
        self.hybrid.note_rule(&mut self.store.log, &self.rules, rule);
    }
}
