//! The told rules of a base. A rule that would make a predicate depend on its own aggregate is refused, unless
//! that is a `min` or a `max` that keeps the best value best ([`cycles`]). The engine runs those that are not
//! *suspended*, which the base sees to be stratified.

use super::cycles;
use crate::logic::Literal;
use crate::logic::body::{Body, Reading};
use crate::problem::Checked;
use crate::source::{Stamp, Told};
use crate::store::{Predicate, Store};
use crate::syntax::ast::{Formula, Rule, Spellings};
use crate::term::{Renaming, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Debug)]
pub struct ToldRule {
    pub rule: Rule,
    pub spellings: Spellings,
    pub told: Told,
    pub heads: Vec<Literal>,
    pub body: Body,
    /// The predicates of the body, and how each is read.
    pub reads: Vec<(Predicate, Reading)>,
    /// Of a constraint, the rules that give its evidence. Each of those has the formula of its case.
    pub cases: Vec<Arc<ToldRule>>,
    pub case: Option<Formula>,
    /// A variable of the head is not in the body, so it concludes something of everything.
    pub(super) has_open_head: bool,
}

impl ToldRule {
    /// The rule with its variables numbered by first appearance, and how they were renamed.
    pub fn canonical(terms: &mut Terms, rule: &Rule) -> (Rule, Renaming) {
        let mut rule = rule.clone();
        let mut renaming = Renaming::default();
        rule.map_terms(&mut |term| renaming.term(terms, term));
        (rule, renaming)
    }

    pub fn new(terms: &mut Terms, rule: &Rule, spellings: &[Term], told: Told) -> Checked<ToldRule> {
        let (rule, renaming) = ToldRule::canonical(terms, rule);
        let spellings = renaming.select(spellings);
        let literals = rule.head_literals().into_iter();
        let heads: Vec<Literal> = literals.map(|(atom, positive)| Literal::of(atom, positive)).collect();
        let arguments: Vec<Term> = heads.iter().flat_map(|head| head.args.iter().copied()).collect();
        let body = Body::new(terms, &rule.body, &spellings, &arguments)?;
        let reads = body.conjunction.predicates();
        let in_body = rule.body.free_variables(terms);
        let mut has_gaps = false;
        rule.body.each(&mut |part| has_gaps |= matches!(part, Formula::Optional(_)));
        let has_open_head =
            has_gaps || rule.head.free_variables(terms).iter().any(|variable| !in_body.contains(variable));
        let mut rule =
            ToldRule { rule, spellings, told, heads, body, reads, cases: Vec::new(), case: None, has_open_head };
        if rule.rule.is_constraint() {
            rule.cases = super::constraint::cases(terms, &rule)?;
        }
        Ok(rule)
    }

    /// The predicates that it gives rows to, itself or by its cases.
    pub fn concluded(&self) -> impl Iterator<Item = Predicate> {
        self.heads.iter().chain(self.cases.iter().flat_map(|case| &case.heads)).map(|head| head.predicate)
    }
}

#[derive(Default)]
pub struct Rules {
    /// Variables are numbered by first appearance, so variants are one key.
    told: IndexMap<Rule, Arc<ToldRule>, FxBuildHasher>,
    by_head: ByHead,
    /// Those that the engine runs, with the cases of constraints and the grounder's helpers.
    running: ByHead,
    suspended: FxHashSet<Stamp>,
    /// There may be a cycle through `not`.
    may_have_cycle: bool,
    /// The one that the last rule closed, as text.
    pub new_cycle: Option<String>,
    /// How many times each predicate stands in a body.
    readers: FxHashMap<Predicate, usize>,
    /// How many readings are not plain.
    negations: usize,
    constraints: usize,
    /// Goes up with each new rule.
    version: u64,
    open_heads: usize,
}

impl Rules {
    pub fn all(&self) -> impl ExactSizeIterator<Item = &Arc<ToldRule>> {
        self.told.values()
    }

    pub fn get(&self, rule: &Rule) -> Option<&Arc<ToldRule>> {
        self.told.get(rule)
    }

    pub fn active(&self) -> impl Iterator<Item = &Arc<ToldRule>> {
        self.all().filter(|rule| !self.suspended.contains(&rule.told.stamp))
    }

    /// Those that the engine runs.
    pub fn defining(&self, predicate: Predicate) -> &[Arc<ToldRule>] {
        self.running.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// All that were told.
    pub fn concluding(&self, predicate: Predicate) -> &[Arc<ToldRule>] {
        self.by_head.get(&predicate).map_or(&[], Vec::as_slice)
    }

    pub fn heads(&self) -> impl Iterator<Item = Predicate> {
        self.running.iter().filter(|(_, rules)| !rules.is_empty()).map(|(&head, _)| head)
    }

    pub fn may_choose(&self) -> bool {
        self.may_have_cycle || !self.suspended.is_empty()
    }

    pub fn activate(&mut self, rule: &Arc<ToldRule>) {
        for running in std::iter::once(rule).chain(&rule.cases) {
            file(&mut self.running, running);
        }
    }

    pub fn deactivate(&mut self, rule: &Arc<ToldRule>) {
        for running in std::iter::once(rule).chain(&rule.cases) {
            unfile(&mut self.running, running);
        }
    }

    /// Suspends just these rules, and returns those that it made a difference to.
    pub fn suspend(&mut self, is_suspended: impl Fn(&ToldRule) -> bool, has_cycle: bool) -> Vec<Arc<ToldRule>> {
        let changed: Vec<_> = self
            .all()
            .filter(|rule| is_suspended(rule) != self.suspended.contains(&rule.told.stamp))
            .cloned()
            .collect();
        for rule in &changed {
            if self.suspended.remove(&rule.told.stamp) {
                self.activate(rule);
            } else {
                self.suspended.insert(rule.told.stamp);
                self.deactivate(rule);
            }
        }
        self.may_have_cycle = has_cycle;
        changed
    }

    /// The predicates that facts or rules give rows to, each once.
    pub fn supplied(&self, store: &Store) -> impl Iterator<Item = Predicate> {
        store.told_predicates().chain(self.heads().filter(|&head| store.told_table(head).is_none()))
    }

    pub fn reads(&self, predicate: Predicate) -> bool {
        self.readers.get(&predicate).is_some_and(|&count| count > 0)
    }

    /// In the order they were told.
    pub fn constraints(&self) -> Vec<Arc<ToldRule>> {
        let mut all: Vec<_> = self.active().filter(|rule| rule.rule.is_constraint()).cloned().collect();
        all.sort_by_key(|rule| rule.told.stamp);
        all
    }

    pub fn have_constraints(&self) -> bool {
        self.constraints > 0
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn use_negation(&self) -> bool {
        self.negations > 0
    }

    pub fn have_open_heads(&self) -> bool {
        self.open_heads > 0
    }

    /// Adds the rule, and says whether it was new.
    pub fn tell(&mut self, terms: &Terms, rule: Arc<ToldRule>) -> Checked<bool> {
        if self.told.contains_key(&rule.rule) {
            return Ok(false);
        }
        file(&mut self.by_head, &rule);
        if rule.rule.chooses() {
            self.suspended.insert(rule.told.stamp);
        } else {
            self.activate(&rule);
        }
        for &(predicate, reading) in &rule.reads {
            *self.readers.entry(predicate).or_default() += 1;
            self.negations += usize::from(reading != Reading::Plain);
        }
        self.open_heads += usize::from(rule.has_open_head);
        self.told.insert(rule.rule.clone(), rule.clone());
        self.version += 1;
        self.constraints += usize::from(rule.rule.is_constraint());
        if let Err(problem) = rule.heads.iter().try_for_each(|head| self.check_cycles(terms, head.predicate)) {
            self.retract(&rule.rule);
            return Err(problem);
        }
        let mut heads =
            rule.heads.iter().map(|head| head.predicate).filter(|&head| self.use_negation() && self.reads(head));
        let cycle = heads
            .find_map(|head| self.cycle_from(head, std::slice::from_ref(&rule), |reading| reading == Reading::Negated));
        self.may_have_cycle |= cycle.is_some();
        self.new_cycle = cycle.map(|cycle| cycles::show_cycle(terms, &cycle));
        Ok(true)
    }

    pub fn retract(&mut self, rule: &Rule) -> Option<Arc<ToldRule>> {
        let rule = self.told.swap_remove(rule)?;
        self.open_heads -= usize::from(rule.has_open_head);
        self.constraints -= usize::from(rule.rule.is_constraint());
        unfile(&mut self.by_head, &rule);
        if !self.suspended.remove(&rule.told.stamp) {
            self.deactivate(&rule);
        }
        for &(predicate, reading) in &rule.reads {
            self.readers.entry(predicate).and_modify(|count| *count -= 1);
            self.negations -= usize::from(reading != Reading::Plain);
        }
        Some(rule)
    }
}

type ByHead = IndexMap<Predicate, Vec<Arc<ToldRule>>, FxBuildHasher>;

/// Each list is oldest first.
fn file(lists: &mut ByHead, rule: &Arc<ToldRule>) {
    for head in &rule.heads {
        let list = lists.entry(head.predicate).or_default();
        let place = list.partition_point(|known| known.told.stamp <= rule.told.stamp);
        if !list[..place].last().is_some_and(|known| Arc::ptr_eq(known, rule)) {
            list.insert(place, rule.clone());
        }
    }
}

fn unfile(lists: &mut ByHead, rule: &Arc<ToldRule>) {
    for head in &rule.heads {
        lists[&head.predicate].retain(|other| !Arc::ptr_eq(other, rule));
    }
}
