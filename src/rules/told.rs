//! The told rules of a base. They are kept stratified: a rule that would make a predicate depend
//! on its own `not` is refused.

use crate::logic::Literal;
use crate::logic::body::Body;
use crate::problem::{Checked, Problem};
use crate::source::Told;
use crate::store::{Predicate, Store};
use crate::syntax::ast::{Rule, Spellings};
use crate::syntax::print::Printer;
use crate::term::{Renaming, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

#[derive(Debug)]
pub struct ToldRule {
    pub rule: Rule,
    pub spellings: Spellings,
    pub told: Told,
    pub heads: Vec<Literal>,
    pub body: Body,
    /// The predicates of the body, and whether each is under `not`.
    pub reads: Vec<(Predicate, bool)>,
    /// A variable of the head is not in the body, so it concludes something of everything.
    has_open_head: bool,
}

impl ToldRule {
    /// The rule with its variables numbered by first appearance, and how they were renamed.
    pub fn canonical(terms: &mut Terms, rule: &Rule) -> (Rule, Renaming) {
        let (mut rule, mut renaming) = (rule.clone(), Renaming::default());
        rule.map_terms(&mut |term| renaming.term(terms, term));
        (rule, renaming)
    }

    pub fn new(terms: &mut Terms, rule: &Rule, spellings: &[Term], told: Told) -> Checked<ToldRule> {
        let (rule, renaming) = ToldRule::canonical(terms, rule);
        let spellings = renaming.select(spellings);
        let literals = rule.head.conjuncts().iter().filter_map(|part| part.as_literal());
        let heads: Vec<Literal> = literals.map(|(atom, positive)| Literal::of(atom, positive)).collect();
        let arguments: Vec<Term> = heads.iter().flat_map(|head| head.args.iter().copied()).collect();
        let body = Body::new(terms, &rule.body, &spellings, &arguments)?;
        let reads = body.conjunction.predicates();
        let in_body = rule.body.free_variables(terms);
        let has_open_head = rule.head.free_variables(terms).iter().any(|variable| !in_body.contains(variable));
        Ok(ToldRule { rule, spellings, told, heads, body, reads, has_open_head })
    }
}

#[derive(Default)]
pub struct Rules {
    /// Variables are numbered by first appearance, so variants are one key.
    told: IndexMap<Rule, Arc<ToldRule>, FxBuildHasher>,
    by_head: IndexMap<Predicate, Vec<Arc<ToldRule>>, FxBuildHasher>,
    /// How many times each predicate stands in a body.
    readers: FxHashMap<Predicate, usize>,
    negations: usize,
    open_heads: usize,
}

impl Rules {
    pub fn all(&self) -> impl Iterator<Item = &Arc<ToldRule>> {
        self.told.values()
    }

    pub fn get(&self, rule: &Rule) -> Option<&Arc<ToldRule>> {
        self.told.get(rule)
    }

    pub fn defining(&self, predicate: Predicate) -> &[Arc<ToldRule>] {
        self.by_head.get(&predicate).map_or(&[], Vec::as_slice)
    }

    pub fn heads(&self) -> impl Iterator<Item = Predicate> {
        self.by_head.iter().filter(|(_, rules)| !rules.is_empty()).map(|(&head, _)| head)
    }

    /// The predicates that facts or rules give rows to, each once.
    pub fn supplied(&self, store: &Store) -> impl Iterator<Item = Predicate> {
        store.told_predicates().chain(self.heads().filter(|&head| store.told_table(head).is_none()))
    }

    pub fn reads(&self, predicate: Predicate) -> bool {
        self.readers.get(&predicate).is_some_and(|&count| count > 0)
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
        for head in &rule.heads {
            let rules = self.by_head.entry(head.predicate).or_default();
            if let Err(place) = rules.binary_search_by_key(&rule.told.stamp, |known| known.told.stamp) {
                rules.insert(place, rule.clone());
            }
        }
        for &(predicate, negated) in &rule.reads {
            *self.readers.entry(predicate).or_default() += 1;
            self.negations += usize::from(negated);
        }
        self.open_heads += usize::from(rule.has_open_head);
        self.told.insert(rule.rule.clone(), rule.clone());
        match rule.heads.iter().find_map(|head| self.negative_cycle(head.predicate)) {
            None => Ok(true),
            Some(cycle) => {
                self.retract(&rule.rule);
                Err(negative_cycle(terms, &cycle))
            }
        }
    }

    pub fn retract(&mut self, rule: &Rule) -> Option<Arc<ToldRule>> {
        let rule = self.told.swap_remove(rule)?;
        self.open_heads -= usize::from(rule.has_open_head);
        for head in &rule.heads {
            self.by_head[&head.predicate].retain(|other| !Arc::ptr_eq(other, &rule));
        }
        for &(predicate, negated) in &rule.reads {
            self.readers.entry(predicate).and_modify(|count| *count -= 1);
            self.negations -= usize::from(negated);
        }
        Some(rule)
    }

    /// The shortest way from `head` back to itself through a `not`: each predicate, and whether
    /// the one before reads it under `not`.
    fn negative_cycle(&self, head: Predicate) -> Option<Vec<(Predicate, bool)>> {
        if !self.use_negation() || !self.reads(head) {
            return None;
        }
        // A state is a predicate and whether a `not` has been passed; its value is how it was reached.
        let mut reached = IndexMap::<_, _, FxBuildHasher>::from_iter([((head, false), (0, false))]);
        let mut next = 0;
        while !reached.contains_key(&(head, true)) {
            let (&(predicate, passed), _) = reached.get_index(next)?;
            for &(read, negated) in self.defining(predicate).iter().flat_map(|rule| &rule.reads) {
                reached.entry((read, passed || negated)).or_insert((next, negated));
            }
            next += 1;
        }
        let steps = std::iter::successors(reached.get_index_of(&(head, true)), |&at| (at > 0).then(|| reached[at].0));
        let mut cycle: Vec<_> =
            steps.filter_map(|at| reached.get_index(at)).map(|(state, how)| (state.0, how.1)).collect();
        cycle.reverse();
        Some(cycle)
    }
}

fn negative_cycle(terms: &Terms, cycle: &[(Predicate, bool)]) -> Box<Problem> {
    const SHOWN: usize = 12;
    let step = |&(predicate, negated): &(Predicate, bool)| {
        format!("{}{}", if negated { "not " } else { "" }, Printer::new(terms).brief(&predicate))
    };
    let mut steps: Vec<String> = cycle.iter().map(step).collect();
    if steps.len() > SHOWN {
        steps.splice(SHOWN / 2..steps.len() - SHOWN / 2, ["…".to_owned()]);
    }
    Problem::new(format!("`{}` would depend on its own `not`: {}", steps[0], steps.join(" <- ")))
        .advise("for a default with exceptions, use a net: `Tell(h :h= bird -> flies ++ penguin -/> flies)`")
        .about("not")
}
