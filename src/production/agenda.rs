//! Chooses the next activation: by priority, then by recency as in OPS5's LEX, then the production
//! told first.
//!
//! Matching is lazy, after LEAPS (Miranker, Brant, Lofaso and Gadbois 1990). A new fact only puts a
//! *seed* on the agenda, ranked above every activation whose newest fact it is. The seed is joined
//! when it reaches the top, and an activation is checked when it does. Nothing is done about a
//! retracted fact unless a `not` was reading it. The agenda learns of told and derived rows alike from
//! the log of changes.

use super::pattern::{Activation, Kind, Pattern, Scope};
use crate::flow::Flow;
use crate::kb::{Base, Env, ToldProduction};
use crate::rules::oracle::Layer;
use crate::rules::{Fixpoint, Recency};
use crate::source::Stamp;
use crate::store::{Change, Reader, Table, TableId, Topic};
use crate::syntax::ast::View;
use crate::term::{Args, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// The greatest entry goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    priority: i64,
    recency: Recency,
    /// Patterns are in the order that their productions were told.
    pattern: Reverse<usize>,
    work: Work,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Work {
    /// Finds the activations of a scope whose newest fact is `seed`, if that is given. The first
    /// search keeps only the best, since firing it often retracts the seed.
    Search {
        scope: Box<Scope>,
        seed: Option<Stamp>,
        all: bool,
    },
    Fire(smallvec::SmallVec<[Term; 8]>),
}

/// The activations of one production that have fired and may still hold: values, then stamps.
struct Fired {
    table: Table,
    /// Those that no longer hold are dropped when there are this many.
    sweep_at: u32,
}

const FIRST_SWEEP: u32 = 1024;

#[derive(Default)]
pub struct Agenda {
    reader: Reader,
    /// The layer that the patterns are compiled for, if they are, and what else they depend on.
    layer: Option<Layer>,
    topics: FxHashSet<Topic>,
    patterns: Vec<Pattern>,
    /// For each table, the patterns and probes that read it.
    readers: FxHashMap<TableId, Vec<(usize, usize)>>,
    /// The patterns that read derived relations.
    deriving: Vec<usize>,
    entries: BinaryHeap<Entry>,
    /// By the production's stamp.
    fired: FxHashMap<Stamp, Fired>,
    /// An activation has fired that can stop holding and hold again with the same told facts.
    needs_watching: bool,
}

fn fired_row(pattern: &Pattern, activation: &Activation) -> Args {
    let stamps = activation.recency.iter().map(|&stamp| stamp as usize).chain(std::iter::repeat(0));
    activation.values.iter().copied().chain(stamps.take(pattern.most_facts).map(Term::counter)).collect()
}

impl Agenda {
    /// The best activation that holds and has not fired.
    pub(super) fn choose(&mut self, base: &mut Base, env: &mut Env) -> Flow<Option<(Arc<ToldProduction>, Activation)>> {
        let chosen = self.observe(base, env).and_then(|()| self.pop(&mut base.fixpoint(env, &View::ALL)?.0));
        chosen.inspect_err(|_| self.start_over())
    }

    /// Whether a production has an activation that has not fired.
    pub fn is_due(&mut self, base: &mut Base, env: &mut Env, production: &ToldProduction) -> Flow<bool> {
        self.observe(base, env).inspect_err(|_| self.start_over())?;
        let stamp = production.told.stamp;
        let Some(pattern) = self.patterns.iter_mut().find(|pattern| pattern.told.told.stamp == stamp) else {
            return Ok(false);
        };
        let (all, _) = pattern.activations(&mut base.fixpoint(env, &View::ALL)?.0, &None, None, true)?;
        Ok(all.iter().any(|activation| !self.fired[&stamp].table.contains(&fired_row(pattern, activation))))
    }

    /// Notices activations that have stopped holding. Call it after every change to the base.
    #[inline]
    pub fn keep_up(&mut self, base: &mut Base, env: &mut Env) {
        if self.needs_watching && self.observe(base, env).is_err() {
            self.start_over();
        }
    }

    /// Whether [`Agenda::keep_up`] must see each change on its own.
    pub fn needs_watching(&self) -> bool {
        self.needs_watching
    }

    /// Makes the next look at the base match everything afresh. What has fired stays fired.
    pub(super) fn start_over(&mut self) {
        self.layer = None;
    }

    pub(super) fn mark_fired(&mut self, production: &ToldProduction, activation: &Activation) {
        if let Ok(at) = self.patterns.binary_search_by_key(&production.told.stamp, |pattern| pattern.told.told.stamp) {
            let pattern = &self.patterns[at];
            self.needs_watching |= pattern.probes.iter().any(|probe| probe.nots > 0 || probe.kind == Kind::Derived);
            self.fired
                .entry(production.told.stamp)
                .and_modify(|fired| _ = fired.table.insert(&fired_row(pattern, activation)));
        }
    }

    fn observe(&mut self, base: &mut Base, env: &mut Env) -> Flow {
        let (mut fixpoint, layer) = base.fixpoint(env, &View::ALL)?;
        let changes = fixpoint.read_log(&mut self.reader);
        let is_current = |changes: &Vec<Change>| {
            self.layer == Some(layer) && !changes.iter().any(|change| self.is_outdated_by(change))
        };
        let Some(mut changes) = changes.filter(is_current) else { return self.compile(base, env) };
        if !self.deriving.is_empty() {
            self.deriving.iter().try_for_each(|&at| fixpoint.refresh(&self.patterns[at].compiled.goals))?;
            let Some(derived) = fixpoint.read_log(&mut self.reader) else { return self.compile(base, env) };
            changes.extend(derived);
        }
        let mut upset = Vec::new();
        for change in &changes {
            let (Change::Added(table, _) | Change::Removed(table, _) | Change::Cleared(table)) = change else {
                continue;
            };
            for (pattern, probe) in self.readers.get(table).cloned().unwrap_or_default() {
                match change {
                    Change::Added(_, rows) => {
                        for number in fixpoint.store().tables[*table].rows().numbers(rows) {
                            self.react_to_addition(&mut fixpoint, pattern, probe, number)?;
                        }
                    }
                    Change::Removed(_, row) => self.react_to_removal(&mut fixpoint, pattern, probe, row)?,
                    _ => upset.push(pattern),
                }
            }
        }
        upset.sort_unstable();
        upset.dedup();
        upset.into_iter().try_for_each(|pattern| self.match_afresh(&mut fixpoint, pattern))
    }

    fn is_outdated_by(&self, change: &Change) -> bool {
        match change {
            Change::Redefined(topic) => self.topics.contains(topic),
            Change::Dropped(table) => self.readers.contains_key(table),
            _ => false,
        }
    }

    fn compile(&mut self, base: &mut Base, env: &mut Env) -> Flow {
        let mut productions: Vec<_> = base.productions().cloned().collect();
        productions.sort_by_key(|production| production.told.stamp);
        let (mut fixpoint, layer) = base.fixpoint(env, &View::ALL)?;
        let (mut fired, reader) = (std::mem::take(&mut self.fired), std::mem::take(&mut self.reader));
        fired.retain(|stamp, _| productions.binary_search_by_key(stamp, |production| production.told.stamp).is_ok());
        *self = Agenda { reader, fired, needs_watching: self.needs_watching, ..Agenda::default() };
        self.topics.insert(Topic::Productions);
        for (at, production) in productions.iter().enumerate() {
            let pattern = Pattern::new(&mut fixpoint, layer, production)?;
            fixpoint.refresh(&pattern.compiled.goals)?;
            for (number, probe) in pattern.probes.iter().enumerate() {
                self.readers.entry(probe.table).or_default().push((at, number));
            }
            self.topics.extend(&pattern.compiled.topics);
            if pattern.probes.iter().any(|probe| probe.kind == Kind::Derived) {
                self.deriving.push(at);
            }
            let width = production.variables.len() + pattern.most_facts;
            self.fired
                .entry(production.told.stamp)
                .or_insert_with(|| Fired { table: Table::new(width), sweep_at: FIRST_SWEEP });
            self.patterns.push(pattern);
        }
        fixpoint.read_log(&mut self.reader);
        (0..self.patterns.len()).try_for_each(|at| self.match_afresh(&mut fixpoint, at))?;
        self.layer = Some(layer);
        Ok(())
    }

    fn match_afresh(&mut self, fixpoint: &mut Fixpoint, pattern: usize) -> Flow {
        self.schedule(pattern, None, None);
        self.sweep(fixpoint, pattern, &[])
    }

    fn schedule(&mut self, pattern: usize, scope: Scope, seed: Option<Stamp>) {
        let recency = [seed.unwrap_or(Stamp::MAX), Stamp::MAX].into_iter().collect();
        self.push(pattern, recency, Work::Search { scope: Box::new(scope), seed, all: false });
    }

    fn push(&mut self, pattern: usize, recency: Recency, work: Work) {
        let priority = self.patterns[pattern].told.production.priority;
        self.entries.push(Entry { priority, recency, pattern: Reverse(pattern), work });
    }

    fn react_to_addition(&mut self, fixpoint: &mut Fixpoint, at: usize, probe: usize, number: u32) -> Flow {
        fixpoint.budget.step()?;
        let pattern = &self.patterns[at];
        let nots = pattern.probes[probe].nots;
        let table = &fixpoint.store().tables[pattern.probes[probe].table];
        if number >= table.rows().end() || table.rows().is_removed(number) {
            return Ok(());
        }
        let row = Args::from_slice(table.rows().get(number));
        let stamp = table.origin(number).map(|origin| origin.stamp);
        let Some(values) = pattern.values_through(fixpoint.terms, probe, &row) else { return Ok(()) };
        if nots % 2 == 1 {
            return self.sweep(fixpoint, at, &values);
        }
        self.schedule(at, Some((probe, values)), stamp.filter(|_| nots == 0));
        Ok(())
    }

    fn react_to_removal(&mut self, fixpoint: &mut Fixpoint, at: usize, probe: usize, row: &[Term]) -> Flow {
        let pattern = &self.patterns[at];
        let (nots, kind) = (pattern.probes[probe].nots, pattern.probes[probe].kind);
        // A told fact that comes back is a new one, so what has fired with it needs no notice.
        if nots == 0 && kind == Kind::Told {
            return Ok(());
        }
        let Some(values) = pattern.values_through(fixpoint.terms, probe, row) else { return Ok(()) };
        if nots % 2 == 0 {
            self.sweep(fixpoint, at, &values)?;
        }
        if nots % 2 == 1 || kind == Kind::Twin {
            self.schedule(at, Some((probe, values)), None);
        }
        Ok(())
    }

    /// Forgets the fired activations that may agree with `values` and no longer hold.
    fn sweep(&mut self, fixpoint: &mut Fixpoint, at: usize, values: &[Term]) -> Flow {
        let pattern = &mut self.patterns[at];
        let Some(Fired { table, .. }) = self.fired.get_mut(&pattern.told.told.stamp) else { return Ok(()) };
        for number in table.candidates(fixpoint.terms, values) {
            let (values, stamps) = table.rows().get(number).split_at(pattern.told.variables.len());
            let recency = stamps.iter().map(|stamp| stamp.index() as Stamp).filter(|&stamp| stamp > 0).collect();
            if !pattern.holds(fixpoint, &Activation { recency, values: values.into() })? {
                table.remove(fixpoint.terms, number);
            }
        }
        table.tidy();
        Ok(())
    }

    fn pop(&mut self, fixpoint: &mut Fixpoint) -> Flow<Option<(Arc<ToldProduction>, Activation)>> {
        while let Some(Entry { recency, pattern: Reverse(at), work, .. }) = self.entries.pop() {
            fixpoint.budget.step()?;
            let values = match work {
                Work::Fire(values) => values,
                Work::Search { scope, seed, all } => {
                    self.search(fixpoint, at, scope, seed, all)?;
                    continue;
                }
            };
            let activation = Activation { recency, values };
            let stamp = self.patterns[at].told.told.stamp;
            let fired = &self.fired[&stamp];
            if fired.table.contains(&fired_row(&self.patterns[at], &activation))
                || !self.patterns[at].holds(fixpoint, &activation)?
            {
                continue;
            }
            if fired.table.count() >= fired.sweep_at {
                self.sweep(fixpoint, at, &[])?;
                self.fired.entry(stamp).and_modify(|fired| fired.sweep_at = FIRST_SWEEP.max(2 * fired.table.count()));
            }
            return Ok(Some((self.patterns[at].told.clone(), activation)));
        }
        Ok(None)
    }

    fn search(
        &mut self,
        fixpoint: &mut Fixpoint,
        at: usize,
        scope: Box<Scope>,
        seed: Option<Stamp>,
        all: bool,
    ) -> Flow {
        let (kept, has_more) = self.patterns[at].activations(fixpoint, &scope, seed, all)?;
        fixpoint.note_skipped(&self.patterns[at].compiled.goals);
        if has_more {
            // Just below the best, so that it runs when that one has had its turn.
            let rest = Work::Search { scope, seed, all: true };
            self.push(at, kept[0].recency.clone(), rest);
        }
        for activation in kept {
            self.push(at, activation.recency, Work::Fire(activation.values));
        }
        Ok(())
    }
}
