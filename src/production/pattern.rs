//! A production's condition, compiled: its plans, and the tables whose changes can make or break
//! its activations.

use crate::flow::{Flow, Stop, had_enough};
use crate::kb::ToldProduction;
use crate::logic::body::Reading;
use crate::rules::oracle::Layer;
use crate::rules::{Compiled, Fixpoint, Goal, Join, Output, Plan, Recency, RecencyBound, Request, Target};
use crate::source::Stamp;
use crate::store::{Predicate, TableId};
use crate::syntax::ast::Spellings;
use crate::term::{Args, Bindings, Term, Terms};
use smallvec::SmallVec;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Activation {
    pub recency: Recency,
    /// Of the production's variables.
    pub values: SmallVec<[Term; 8]>,
}

/// What the rows of a table are to an atom that reads it.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Told,
    Derived,
    /// The told facts of a derived predicate, which make its rows more recent.
    Twin,
}

/// An atom of the condition, and a table that it reads.
pub struct Probe {
    pub table: TableId,
    pub kind: Kind,
    args: Args,
    /// How many `not`s stand around it.
    pub nots: u32,
    plan: Option<Arc<Plan>>,
}

pub struct Pattern {
    pub told: Arc<ToldProduction>,
    pub compiled: Compiled,
    spellings: Arc<Spellings>,
    pub probes: Vec<Probe>,
    /// For each derived table, the predicate whose told facts it includes.
    twins: Vec<(TableId, Predicate)>,
    /// The most told facts that one solution can match.
    pub most_facts: usize,
    /// Every solution matches one row for each atom outside a `not`.
    is_flat: bool,
    check: Option<Arc<Plan>>,
    join: Join,
}

/// Where to look for activations: everywhere, or where a probe has given the variables these values.
pub type Scope = Option<(usize, Args)>;

impl Pattern {
    pub fn new(fixpoint: &mut Fixpoint, layer: Layer, told: &Arc<ToldProduction>) -> Flow<Pattern> {
        let compiled = fixpoint.compile(layer, &told.body.conjunction)?;
        let mut probes = Vec::new();
        let mut twins = Vec::new();
        let mut most_facts = 0;
        for goal in &compiled.goals {
            goal.each_atom(0, &mut |target, args, nots| {
                let probe = |table, kind| Probe { table, kind, args: args.clone(), nots, plan: None };
                let (tables, twin) = fixpoint.sources(target);
                let kind = if matches!(target, Target::Table(_)) { Kind::Told } else { Kind::Derived };
                probes.extend(tables.iter().map(|&table| probe(table, kind)));
                if let Some((table, predicate)) = twin.filter(|_| nots == 0) {
                    probes.push(probe(table, Kind::Twin));
                    twins.extend(tables.iter().map(|&table| (table, predicate)));
                }
            });
        }
        told.body
            .conjunction
            .each_literal(Reading::Plain, &mut |_, reading| most_facts += usize::from(reading == Reading::Plain));
        let is_flat = !compiled.goals.iter().any(|goal| matches!(goal, Goal::Or(_)));
        let (told, spellings) = (told.clone(), Arc::new(told.body.spellings.clone()));
        Ok(Pattern {
            told,
            compiled,
            spellings,
            probes,
            twins,
            most_facts,
            is_flat,
            check: None,
            join: Join::default(),
        })
    }

    /// The values that a row gives the production's variables through a probe, if it matches.
    pub fn values_through(&self, terms: &mut Terms, probe: usize, row: &[Term]) -> Option<Args> {
        let mut bindings = Bindings::new(self.spellings.len() as u32);
        let mut values = Args::new();
        let unified = bindings.unify_stored(terms, &self.probes[probe].args, row);
        unified.then(|| bindings.instantiate(terms, &self.told.variables, &mut values)).map(|()| values)
    }

    /// The plan for a search that starts with the variables of a probe bound, or all, or none.
    fn plan(&mut self, fixpoint: &mut Fixpoint, given: Given) -> Arc<Plan> {
        let kept = match given {
            Given::Nothing => &None,
            Given::Probe(probe) => &self.probes[probe].plan,
            Given::All => &self.check,
        };
        if let Some(plan) = kept.as_ref().filter(|plan| fixpoint.is_current(plan)) {
            return plan.clone();
        }
        let mut variables = self.told.variables.clone();
        match given {
            Given::Nothing => variables.clear(),
            Given::Probe(probe) => {
                let probed = fixpoint.terms.variables(self.probes[probe].args.iter().copied());
                variables.retain(|variable| probed.contains(variable));
            }
            Given::All => {}
        }
        let request = Request::new(&self.compiled.goals, &self.spellings, Output::Premises);
        let plan = fixpoint.plan(Request { given: &variables, ..request });
        match given {
            Given::Nothing => plan,
            Given::Probe(probe) => self.probes[probe].plan.insert(plan).clone(),
            Given::All => self.check.insert(plan).clone(),
        }
    }

    /// The activations in the scope whose newest fact is `seed`, if that is given: all of them, or
    /// the best. Also says whether any may have been left out.
    pub fn activations(
        &mut self,
        fixpoint: &mut Fixpoint,
        scope: &Scope,
        seed: Option<Stamp>,
        all: bool,
    ) -> Flow<(Vec<Activation>, bool)> {
        let has_told_rows =
            |probe: &Probe| probe.kind == Kind::Twin && fixpoint.store().tables[probe.table].count() > 0;
        let is_timeless = !self.probes.iter().any(has_told_rows);
        let newest = |probe: &Probe| {
            let table = &fixpoint.store().tables[probe.table];
            let stamp = table.origin(table.rows().end().saturating_sub(1)).map_or(0, |origin| origin.stamp);
            (probe.table, stamp.min(seed.unwrap_or(stamp)))
        };
        let newest =
            || self.probes.iter().filter(|probe| probe.nots == 0 && probe.kind == Kind::Told).map(newest).collect();
        self.join.recency = (self.is_flat && is_timeless && !all)
            .then(|| Box::new(RecencyBound { newest: newest(), ..RecencyBound::default() }));
        let (given, values) =
            scope.as_ref().map_or((Given::Nothing, &[][..]), |(probe, values)| (Given::Probe(*probe), values));
        let mut kept = Vec::<Activation>::new();
        let mut count = 0;
        self.search(fixpoint, given, values, &mut |activation, bound| {
            // One with a newer fact belongs to that fact's seed.
            if seed.is_none_or(|seed| activation.recency.first() == Some(&seed)) {
                count += 1;
                match kept.first_mut() {
                    Some(best) if !all && activation > best => best.clone_from(activation),
                    Some(_) if !all => {}
                    _ => kept.push(activation.clone()),
                }
                if let Some(bound) = bound.filter(|_| activation.recency == kept[0].recency) {
                    bound.ties = if bound.best == activation.recency { bound.ties + 1 } else { 1 };
                    bound.best.clone_from(&activation.recency);
                }
            }
            Ok(())
        })?;
        let has_more = count > kept.len() || self.join.recency.take().is_some_and(|bound| bound.has_pruned);
        Ok((kept, has_more))
    }

    /// Whether the activation holds now.
    pub fn holds(&mut self, fixpoint: &mut Fixpoint, activation: &Activation) -> Flow<bool> {
        self.join.recency = None;
        had_enough(self.search(fixpoint, Given::All, &activation.values, &mut |other, _| {
            if other == activation { Err(Stop::Enough) } else { Ok(()) }
        }))
    }

    fn search(&mut self, fixpoint: &mut Fixpoint, given: Given, values: &[Term], found: &mut Found) -> Flow {
        let (mut activation, mut row) = (Activation::default(), Args::new());
        fixpoint.deepen(|fixpoint| {
            let plan = self.plan(fixpoint, given);
            self.join.start(&plan);
            self.join.give(fixpoint.terms, &self.told.variables[..values.len()], values);
            while fixpoint.advance(&plan, &mut self.join)? {
                self.join.bindings.instantiate(fixpoint.terms, &self.told.variables, &mut row);
                activation.values.clear();
                activation.values.extend_from_slice(&row);
                activation.recency.clear();
                activation
                    .recency
                    .extend(self.join.matched(&plan).filter_map(|(table, row)| self.stamp(fixpoint, table, row)));
                let clauses = self.join.landings().map(|landing| fixpoint.facts().clauses.get(landing.clause));
                activation.recency.extend(clauses.map(|clause| clause.fact.stamp));
                activation.recency.sort_unstable_by(|a, b| b.cmp(a));
                activation.recency.truncate(self.most_facts);
                found(&activation, self.join.recency.as_deref_mut())?;
            }
            Ok(())
        })
    }

    /// When a row was told, if it was.
    fn stamp(&self, fixpoint: &mut Fixpoint, table: TableId, row: u32) -> Option<Stamp> {
        let rows = &fixpoint.store().tables[table];
        if let Some(origin) = rows.origin(row) {
            return Some(origin.stamp);
        }
        let predicate = self.twins.iter().find(|&&(twin, _)| twin == table)?.1;
        let args = Args::from_slice(&rows.rows().get(row)[..predicate.arity as usize]);
        fixpoint.stamp(predicate, &args)
    }
}

/// Which variables have values when a search starts.
#[derive(Clone, Copy)]
enum Given {
    Nothing,
    Probe(usize),
    All,
}

type Found<'f> = dyn FnMut(&Activation, Option<&mut RecencyBound>) -> Flow + 'f;
