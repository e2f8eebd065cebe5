//! Chooses the next activation: by priority, then by recency as in OPS5's LEX, then the production
//! told first.
//!
//! Matching is lazy, after LEAPS (Miranker, Brant, Lofaso and Gadbois 1990). A new fact only puts a
//! *seed* on the agenda, ranked above every activation whose newest fact it is. The seed is joined
//! when it reaches the top, and an activation is checked when it does. Nothing is done about a
//! retracted fact unless a `not` was reading it.

use super::pattern::{Activation, Pattern, Scope};
use crate::flow::Flow;
use crate::kb::{Base, Env, ToldProduction};
use crate::logic::Solver;
use crate::logic::horizon::Recency;
use crate::logic::store::{Change, Table, TableId};
use crate::source::Stamp;
use crate::syntax::ast::View;
use crate::term::{Args, Bindings, Term};
use rustc_hash::FxHashMap;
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
    table: TableId,
    /// Those that no longer hold are dropped when there are this many.
    sweep_at: u32,
}

const FIRST_SWEEP: u32 = 1024;

#[derive(Default)]
pub struct Agenda {
    /// The revision of the base that the patterns are compiled for.
    revision: Option<u64>,
    patterns: Vec<Pattern>,
    /// For each told table, the patterns and probes that read it.
    readers: FxHashMap<TableId, Vec<(usize, usize)>>,
    /// The patterns that read derived relations.
    deriving: Vec<usize>,
    entries: BinaryHeap<Entry>,
    /// By the production's stamp.
    fired: FxHashMap<Stamp, Fired>,
    /// The last activation to fire, until the next look at the base records it.
    just_fired: Option<(Stamp, Args)>,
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
        let chosen = self.observe(base, env).and_then(|()| self.pop(&mut base.solver(env, &View::ALL)?.0));
        chosen.inspect_err(|_| self.start_over())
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
        self.revision = None;
    }

    pub(super) fn mark_fired(&mut self, production: &ToldProduction, activation: &Activation) {
        if let Ok(at) = self.patterns.binary_search_by_key(&production.told.stamp, |pattern| pattern.told.told.stamp) {
            let pattern = &self.patterns[at];
            self.needs_watching |= !pattern.derived.is_empty() || pattern.probes.iter().any(|probe| probe.negated);
            self.just_fired = Some((production.told.stamp, fired_row(pattern, activation)));
        }
    }

    fn observe(&mut self, base: &mut Base, env: &mut Env) -> Flow {
        if let Some((production, row)) = self.just_fired.take() {
            base.logic.store.tables[self.fired[&production].table].insert(&row);
        }
        let changes = base.logic.store.journal.replace(Vec::new()).unwrap_or_default();
        if self.revision != Some(base.revision()) {
            return self.compile(base, env);
        }
        let solver = &mut base.solver(env, &View::ALL)?.0;
        for change in &changes {
            for (pattern, probe) in self.readers.get(&change.table).cloned().unwrap_or_default() {
                self.react(solver, change, pattern, probe)?;
            }
        }
        if !changes.is_empty() {
            (0..self.deriving.len()).try_for_each(|at| self.follow_derived(solver, self.deriving[at]))?;
        }
        Ok(())
    }

    fn compile(&mut self, base: &mut Base, env: &mut Env) -> Flow {
        let mut productions: Vec<_> = base.productions().cloned().collect();
        productions.sort_by_key(|production| production.told.stamp);
        let revision = base.revision();
        let (mut solver, layer) = base.solver(env, &View::ALL)?;
        let mut fired = std::mem::take(&mut self.fired);
        fired.retain(|stamp, fired| {
            let kept = productions.binary_search_by_key(stamp, |production| production.told.stamp).is_ok();
            if !kept {
                solver.store.tables.release(fired.table);
            }
            kept
        });
        *self = Agenda { fired, needs_watching: self.needs_watching, ..Agenda::default() };
        for (at, production) in productions.iter().enumerate() {
            let pattern = Pattern::new(&mut solver, layer, production)?;
            for (number, probe) in pattern.probes.iter().enumerate().filter(|(_, probe)| probe.seen.is_none()) {
                self.readers.entry(probe.table).or_default().push((at, number));
            }
            self.deriving.extend((!pattern.derived.is_empty()).then_some(at));
            let width = production.variables.len() + pattern.most_facts;
            self.fired
                .entry(production.told.stamp)
                .or_insert_with(|| Fired { table: solver.store.tables.create(width), sweep_at: FIRST_SWEEP });
            self.patterns.push(pattern);
            self.sweep(&mut solver, at, &[])?;
            self.schedule(at, None, None);
        }
        self.revision = Some(revision);
        Ok(())
    }

    fn schedule(&mut self, pattern: usize, scope: Scope, seed: Option<Stamp>) {
        let recency = [seed.unwrap_or(Stamp::MAX), Stamp::MAX].into_iter().collect();
        self.push(pattern, recency, Work::Search { scope: Box::new(scope), seed, all: false });
    }

    fn push(&mut self, pattern: usize, recency: Recency, work: Work) {
        let priority = self.patterns[pattern].told.production.priority;
        self.entries.push(Entry { priority, recency, pattern: Reverse(pattern), work });
    }

    fn react(&mut self, solver: &mut Solver, change: &Change, at: usize, probe: usize) -> Flow {
        let pattern = &self.patterns[at];
        let (negated, nested) = (pattern.probes[probe].negated, pattern.nested);
        if !negated && !change.added {
            return Ok(());
        }
        let Some(values) = pattern.values_through(solver, probe, &change.row) else { return Ok(()) };
        if negated && (change.added || nested) {
            self.sweep(solver, at, &values)?;
        }
        if !negated || !change.added || nested {
            self.schedule(at, Some((probe, values)), (!negated).then_some(change.stamp));
        }
        Ok(())
    }

    fn follow_derived(&mut self, solver: &mut Solver, at: usize) -> Flow {
        let (mut grown, mut upset) = (false, false);
        for (input, negated, seen) in &mut self.patterns[at].derived {
            let now = solver.progress(*input)?;
            grown |= now != *seen;
            upset |= now.generation != seen.generation || (*negated && now != *seen);
            *seen = now;
        }
        for probe in (0..self.patterns[at].probes.len()).filter(|_| grown) {
            let table = self.patterns[at].probes[probe].table;
            let end = solver.store.tables[table].end();
            let Some(seen) = &mut self.patterns[at].probes[probe].seen else { continue };
            for row in (std::mem::replace(seen, end)..end).filter(|_| !upset) {
                let row = Args::from_slice(solver.store.tables[table].row(row));
                if let Some(values) = self.patterns[at].values_through(solver, probe, &row) {
                    self.schedule(at, Some((probe, values)), None);
                }
            }
        }
        if upset {
            self.sweep(solver, at, &[])?;
            self.schedule(at, None, None);
        }
        Ok(())
    }

    /// Forgets the fired activations that may agree with `values` and no longer hold.
    fn sweep(&mut self, solver: &mut Solver, at: usize, values: &[Term]) -> Flow {
        let pattern = &mut self.patterns[at];
        let table = self.fired[&pattern.told.told.stamp].table;
        let mut bindings = Bindings::default();
        let values = bindings.rename_apart(solver.terms, values);
        let mut lapsed = Vec::new();
        for row in solver.candidate_rows(&bindings, table, &values) {
            let row = Args::from_slice(solver.store.tables[table].row(row));
            let (values, stamps) = row.split_at(pattern.told.variables.len());
            let recency = stamps.iter().map(|stamp| stamp.index() as Stamp).filter(|&stamp| stamp > 0).collect();
            if !pattern.holds(solver, &Activation { recency, values: values.into() })? {
                lapsed.push(row);
            }
        }
        let table: &mut Table = &mut solver.store.tables[table];
        for row in lapsed {
            table.position(solver.terms, &row).into_iter().for_each(|row| table.remove(solver.terms, row));
        }
        Ok(())
    }

    fn pop(&mut self, solver: &mut Solver) -> Flow<Option<(Arc<ToldProduction>, Activation)>> {
        while let Some(Entry { recency, pattern: Reverse(at), work, .. }) = self.entries.pop() {
            solver.budget.step()?;
            let values = match work {
                Work::Fire(values) => values,
                Work::Search { scope, seed, all } => {
                    self.search(solver, at, scope, seed, all)?;
                    continue;
                }
            };
            let (activation, stamp) = (Activation { recency, values }, self.patterns[at].told.told.stamp);
            let Fired { table, sweep_at } = self.fired[&stamp];
            if solver.store.tables[table].contains(&fired_row(&self.patterns[at], &activation))
                || !self.patterns[at].holds(solver, &activation)?
            {
                continue;
            }
            if solver.store.tables[table].count() >= sweep_at {
                self.sweep(solver, at, &[])?;
                self.fired
                    .insert(stamp, Fired { table, sweep_at: FIRST_SWEEP.max(2 * solver.store.tables[table].count()) });
            }
            return Ok(Some((self.patterns[at].told.clone(), activation)));
        }
        Ok(None)
    }

    fn search(&mut self, solver: &mut Solver, at: usize, scope: Box<Scope>, seed: Option<Stamp>, all: bool) -> Flow {
        let (kept, has_more) = self.patterns[at].activations(solver, &scope, seed, all)?;
        if has_more {
            // Just below the best, so that it runs when that one has had its turn.
            let rest = Work::Search { scope, seed, all: true };
            self.push(at, kept[0].recency.clone(), rest);
        }
        kept.into_iter().for_each(|activation| self.push(at, activation.recency, Work::Fire(activation.values)));
        Ok(())
    }
}
