//! Finds the cycles among told rules. One through an aggregate is refused, unless that is a `min` or a `max` that is
//! used with [`monotony`].

use super::{Rules, ToldRule, monotony};
use crate::compute::Fold;
use crate::logic::body::Reading;
use crate::problem::{Checked, Problem};
use crate::store::Predicate;
use crate::syntax::ast::Formula;
use crate::syntax::print::{Computation, Printer};
use crate::term::Terms;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::sync::Arc;

impl Rules {
    pub(super) fn check_cycles(&self, terms: &Terms, head: Predicate) -> Checked<()> {
        if !self.use_negation() || !self.reads(head) {
            return Ok(());
        }
        let folded = self.cycle(head, |reading| matches!(reading, Reading::Folded(_))).unwrap_or_default();
        if let Some(fold) =
            folded.iter().find_map(|&(_, reading)| if let Reading::Folded(fold) = reading { Some(fold) } else { None })
        {
            let name = Printer::new(terms).brief(&head);
            let steps = show_cycle(terms, &folded);
            return Err(Problem::new(format!("`{name}` would depend on its own `{}`: {steps}", fold.word()))
                .advise("a recursion may go only through `min` or only through `max`; aggregate outside it")
                .about(fold.word()));
        }
        let cycles = [Fold::Min, Fold::Max]
            .map(|fold| Some((fold, self.cycle(head, |reading| reading == Reading::Optimised(fold))?)));
        let ([Some((fold, cycle)), other] | [other, Some((fold, cycle))]) = &cycles else { return Ok(()) };
        let name = Printer::new(terms).brief(&head);
        let word = fold.word();
        let steps = show_cycle(terms, cycle);
        if other.is_some() {
            return Err(Problem::new(format!(
                "`{name}` would depend on both its own `min` and its own `max`: {steps}"
            ))
            .advise("a recursion may go through only one of them"));
        }
        let predicates = self.recursion(head);
        let mut rules: Vec<&ToldRule> =
            predicates.iter().flat_map(|&predicate| self.concluding(predicate)).map(|rule| &**rule).collect();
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
        self.cycle(head, |reading| matches!(reading, Reading::Optimised(_))).is_some()
    }

    /// The predicates that `head` depends on, and that depend on it.
    fn recursion(&self, head: Predicate) -> FxHashSet<Predicate> {
        let mut readers = FxHashMap::<Predicate, Vec<Predicate>>::from_iter([(head, Vec::new())]);
        let mut pending = vec![head];
        while let Some(reader) = pending.pop() {
            for &(read, _) in self.concluding(reader).iter().flat_map(|rule| &rule.reads) {
                if !readers.contains_key(&read) {
                    pending.push(read);
                }
                readers.entry(read).or_default().push(reader);
            }
        }
        let mut found = FxHashSet::from_iter([head]);
        let mut pending = vec![head];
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
    pub(super) fn cycle_from(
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
        let mut cycle: Vec<_> = steps
            .filter_map(|at| reached.get_index(at))
            .map(|(&(predicate, _), &(_, reading))| (predicate, reading))
            .collect();
        cycle.reverse();
        Some(cycle)
    }
}

pub(super) fn show_cycle(terms: &Terms, cycle: &[(Predicate, Reading)]) -> String {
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
