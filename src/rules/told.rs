//! The told rules of a base. A rule that would make a predicate depend on its own aggregate is refused, unless
//! that is a `min` or a `max` that is used with [`monotony`]. The engine runs those that are not *suspended*,
//! which the base sees to be stratified.

use super::monotony;
use crate::compute::Fold;
use crate::logic::Literal;
use crate::logic::body::{Body, Reading};
use crate::problem::{Checked, Problem};
use crate::source::{Stamp, Told};
use crate::store::{Predicate, Store};
use crate::syntax::ast::{Formula, Rule, Spellings};
use crate::syntax::print::{Computation, Printer};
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
        let (mut rule, mut renaming) = (rule.clone(), Renaming::default());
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
        let (in_body, mut has_gaps) = (rule.body.free_variables(terms), false);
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
        std::iter::once(rule).chain(&rule.cases).for_each(|own| file(&mut self.running, own));
    }

    pub fn deactivate(&mut self, rule: &Arc<ToldRule>) {
        std::iter::once(rule).chain(&rule.cases).for_each(|own| unfile(&mut self.running, own));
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
        let checked = rule.heads.iter().try_for_each(|head| self.check_cycles(terms, head.predicate));
        checked.inspect_err(|_| _ = self.retract(&rule.rule))?;
        let mut heads =
            rule.heads.iter().map(|head| head.predicate).filter(|&head| self.use_negation() && self.reads(head));
        let cycle =
            heads.find_map(|head| self.cycle_from(head, std::slice::from_ref(&rule), |own| own == Reading::Negated));
        self.may_have_cycle |= cycle.is_some();
        self.new_cycle = cycle.map(|cycle| show_cycle(terms, &cycle));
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

    fn check_cycles(&self, terms: &Terms, head: Predicate) -> Checked<()> {
        if !self.use_negation() || !self.reads(head) {
            return Ok(());
        }
        let folded = self.cycle(head, |reading| matches!(reading, Reading::Folded(_))).unwrap_or_default();
        if let Some(fold) =
            folded.iter().find_map(|step| if let Reading::Folded(fold) = step.1 { Some(fold) } else { None })
        {
            let (name, steps) = (Printer::new(terms).brief(&head), show_cycle(terms, &folded));
            return Err(Problem::new(format!("`{name}` would depend on its own `{}`: {steps}", fold.word()))
                .advise("a recursion may go only through `min` or only through `max`; aggregate outside it")
                .about(fold.word()));
        }
        let cycles =
            [Fold::Min, Fold::Max].map(|fold| Some((fold, self.cycle(head, |own| own == Reading::Optimised(fold))?)));
        let ([Some((fold, cycle)), other] | [other, Some((fold, cycle))]) = &cycles else { return Ok(()) };
        let (name, word, steps) = (Printer::new(terms).brief(&head), fold.word(), show_cycle(terms, cycle));
        if other.is_some() {
            return Err(Problem::new(format!(
                "`{name}` would depend on both its own `min` and its own `max`: {steps}"
            ))
            .advise("a recursion may go through only one of them"));
        }
        let predicates = self.recursion(head);
        let mut rules: Vec<&ToldRule> =
            predicates.iter().flat_map(|&own| self.concluding(own)).map(|rule| &**rule).collect();
        rules.sort_by_key(|rule| std::cmp::Reverse(rule.told.stamp));
        let Some((rule, part)) = monotony::Cycle { terms, predicates: &predicates, fold: *fold }.misuse(&rules) else {
            return Ok(());
        };
        let printer = Printer::spelled(terms, &rule.spellings);
        let part = if let Formula::Test(test) = part { printer.brief(&Computation(test)) } else { printer.brief(part) };
        Err(Problem::new(format!("`{name}` would depend on its own `{word}`, and `{part}` does not keep the best value best: {steps}"))
            .advise("round the cycle, only pass the value on, add to it, scale it by what is not negative, or test it against a bound that a better value meets too"))
    }

    pub fn is_optimised_recursion(&self, head: Predicate) -> bool {
        self.cycle(head, |own| matches!(own, Reading::Optimised(_))).is_some()
    }

    /// The predicates that `head` depends on, and that depend on it.
    fn recursion(&self, head: Predicate) -> FxHashSet<Predicate> {
        let (mut readers, mut pending) =
            (FxHashMap::<Predicate, Vec<Predicate>>::from_iter([(head, Vec::new())]), vec![head]);
        while let Some(reader) = pending.pop() {
            for &(read, _) in self.concluding(reader).iter().flat_map(|rule| &rule.reads) {
                pending.extend((!readers.contains_key(&read)).then_some(read));
                readers.entry(read).or_default().push(reader);
            }
        }
        let (mut found, mut pending) = (FxHashSet::from_iter([head]), vec![head]);
        while let Some(read) = pending.pop() {
            pending.extend(readers[&read].iter().filter(|&&reader| found.insert(reader)));
        }
        found
    }

    /// The shortest way from `head` back to itself through a reading that `is_wanted` accepts: each
    /// predicate, and how the one before reads it.
    fn cycle(&self, head: Predicate, is_wanted: impl Fn(Reading) -> bool) -> Option<Vec<(Predicate, Reading)>> {
        self.cycle_from(head, self.concluding(head), is_wanted)
    }

    /// The same, where the way starts with one of these rules.
    fn cycle_from(
        &self,
        head: Predicate,
        first: &[Arc<ToldRule>],
        is_wanted: impl Fn(Reading) -> bool,
    ) -> Option<Vec<(Predicate, Reading)>> {
        // A state is a predicate and whether such a reading has been passed; its value is how it was reached.
        let mut reached = IndexMap::<_, _, FxBuildHasher>::from_iter([((head, false), (0, Reading::Plain))]);
        let mut next = 0;
        while !reached.contains_key(&(head, true)) {
            let (&(predicate, passed), _) = reached.get_index(next)?;
            for &(read, reading) in
                if next == 0 { first } else { self.concluding(predicate) }.iter().flat_map(|rule| &rule.reads)
            {
                reached.entry((read, passed || is_wanted(reading))).or_insert((next, reading));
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
    rule.heads.iter().for_each(|head| lists[&head.predicate].retain(|other| !Arc::ptr_eq(other, rule)));
}

fn show_cycle(terms: &Terms, cycle: &[(Predicate, Reading)]) -> String {
    const SHOWN: usize = 12;
    let step = |&(predicate, reading): &(Predicate, Reading)| match (reading, Printer::new(terms).brief(&predicate)) {
        (Reading::Plain, name) => name,
        (Reading::Negated, name) => format!("not {name}"),
        (Reading::Folded(fold) | Reading::Optimised(fold), name) => format!("{} of {name}", fold.word()),
    };
    let mut steps: Vec<String> = cycle.iter().map(step).collect();
    if steps.len() > SHOWN {
        steps.splice(SHOWN / 2..steps.len() - SHOWN / 2, ["…".to_owned()]);
    }
    steps.join(" <- ")
}
