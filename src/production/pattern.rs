//! A production's condition, compiled for the matcher: its plans, and the tables whose changes can
//! make or break its activations.

use crate::flow::{Flow, Stop, had_enough};
use crate::kb::ToldProduction;
use crate::logic::goal::{Goal, Target};
use crate::logic::horizon::{Horizon, Recency};
use crate::logic::matcher::{Detail, Frame, Premise};
use crate::logic::oracle::{Layer, Node};
use crate::logic::plan::{Plan, Request};
use crate::logic::store::TableId;
use crate::logic::{Input, Progress, Solver};
use crate::source::Stamp;
use crate::syntax::ast::Spellings;
use crate::term::{Args, Bindings, Term};
use smallvec::SmallVec;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Activation {
    pub recency: Recency,
    /// Of the production's variables.
    pub values: SmallVec<[Term; 8]>,
}

/// An atom of the condition, and a table that it reads.
pub struct Probe {
    pub table: TableId,
    args: Args,
    pub negated: bool,
    /// For a derived table, the rows seen so far.
    pub seen: Option<u32>,
    plan: Option<Arc<Plan>>,
}

pub struct Pattern {
    pub told: Arc<ToldProduction>,
    goals: Vec<Goal>,
    spellings: Arc<Spellings>,
    pub probes: Vec<Probe>,
    /// The derived relations that it reads: whether under `not`, and how far each has got.
    pub derived: Vec<(Input, bool, Progress)>,
    /// For each derived table, the told one of the same predicate.
    told_twins: Vec<(TableId, TableId)>,
    /// A `not` stands inside a `not`, so any change under one can work either way.
    pub nested: bool,
    /// The most told facts that one solution can match.
    pub most_facts: usize,
    /// Every solution matches one told row for each atom outside a `not`.
    is_flat: bool,
    check: Option<Arc<Plan>>,
}

/// Where to look for activations: everywhere, or where a probe has given the variables these values.
pub type Scope = Option<(usize, Args)>;

impl Pattern {
    pub fn new(solver: &mut Solver, layer: Layer, told: &Arc<ToldProduction>) -> Flow<Pattern> {
        let conjunction = &told.body.conjunction;
        let goals = solver.compile(layer, conjunction)?;
        let mut pattern = Pattern {
            told: told.clone(),
            spellings: Arc::new(told.body.spellings.clone()),
            goals: Vec::new(),
            probes: Vec::new(),
            derived: Vec::new(),
            told_twins: Vec::new(),
            nested: conjunction.negations.iter().any(|negation| !negation.question.negations.is_empty()),
            most_facts: 0,
            is_flat: !goals.iter().any(|goal| matches!(goal, Goal::Or(_) | Goal::Atom(Target::Relation(_), _))),
            check: None,
        };
        let mut atoms = Vec::new();
        goals.iter().for_each(|goal| {
            goal.each_atom(false, &mut |target, args, negated| atoms.push((target, args.clone(), negated)))
        });
        for (target, args, negated) in atoms {
            let derived = matches!(target, Target::Relation(_));
            if derived {
                let input = solver.input(target);
                pattern.derived.push((input, negated, solver.progress(input)?));
            }
            for table in solver.tables_of(target).filter(|_| !(derived && negated)) {
                let seen = derived.then(|| solver.store.tables[table].end());
                pattern.probes.push(Probe { table, args: args.clone(), negated, seen, plan: None });
            }
        }
        let mut literals = Vec::new();
        conjunction.each_literal(false, &mut |literal, negated| literals.extend((!negated).then_some(literal)));
        for literal in &literals {
            if let target @ Target::Relation(_) = solver.target(Node { layer, predicate: literal.predicate })? {
                let table = solver.store.table(literal.predicate);
                pattern.told_twins.extend(solver.tables_of(target).map(|derived| (derived, table)));
                pattern.probes.push(Probe {
                    table,
                    args: literal.args.clone(),
                    negated: false,
                    seen: None,
                    plan: None,
                });
            }
        }
        Ok(Pattern { goals, most_facts: literals.len(), ..pattern })
    }

    /// The values that a row gives the production's variables through a probe, if it matches.
    pub fn values_through(&self, solver: &mut Solver, probe: usize, row: &[Term]) -> Option<Args> {
        let mut bindings = Bindings::new(self.spellings.len() as u32);
        let row = bindings.rename_apart(solver.terms, row);
        let mut values = Args::new();
        let unified = bindings.unify_all(solver.terms, &self.probes[probe].args, &row);
        unified.then(|| bindings.instantiate(solver.terms, &self.told.variables, &mut values)).map(|()| values)
    }

    fn plan(&self, solver: &mut Solver, given: &[Term]) -> Arc<Plan> {
        Arc::new(solver.plan(Request { given, ..Request::new(&self.goals, &self.spellings) }))
    }

    /// The activations in the scope whose newest fact is `seed`, if that is given: all of them, or
    /// the best. Also says whether any may have been left out.
    pub fn activations(
        &mut self,
        solver: &mut Solver,
        scope: &Scope,
        seed: Option<Stamp>,
        all: bool,
    ) -> Flow<(Vec<Activation>, bool)> {
        let (plan, values) = match scope {
            None => (self.plan(solver, &[]), &[][..]),
            Some((probe, values)) => (self.plan_through(solver, *probe), &values[..]),
        };
        let mut frame = Frame::new(&plan, Detail::Premises);
        if self.is_flat && !all {
            let newest = |probe: &Probe| {
                let stamp = solver.store.tables[probe.table].origins.last().map_or(0, |origin| origin.stamp);
                (probe.table, stamp.min(seed.unwrap_or(stamp)))
            };
            let newest = self.probes.iter().filter(|probe| !probe.negated).map(newest).collect();
            frame.horizon = Some(Box::new(Horizon { newest, ..Horizon::default() }));
        }
        let (mut kept, mut count) = (Vec::<Activation>::new(), 0);
        self.search(solver, &plan, &mut frame, values, &mut |activation, frame| {
            // One with a newer fact belongs to that fact's seed.
            if seed.is_none_or(|seed| activation.recency.first() == Some(&seed)) {
                count += 1;
                match kept.first_mut() {
                    Some(best) if !all && activation > best => best.clone_from(activation),
                    Some(_) if !all => {}
                    _ => kept.push(activation.clone()),
                }
                frame.horizon.iter_mut().for_each(|horizon| horizon.best.clone_from(&kept[0].recency));
            }
            Ok(())
        })?;
        let has_more = count > kept.len() || frame.horizon.is_some_and(|horizon| horizon.has_pruned);
        Ok((kept, has_more))
    }

    fn plan_through(&mut self, solver: &mut Solver, probe: usize) -> Arc<Plan> {
        let plan = self.probes[probe].plan.clone().unwrap_or_else(|| {
            let mut given = solver.terms.variables(self.probes[probe].args.iter().copied());
            given.retain(|variable| self.told.variables.contains(variable));
            self.plan(solver, &given)
        });
        self.probes[probe].plan.insert(plan).clone()
    }

    /// Whether the activation holds now.
    pub fn holds(&mut self, solver: &mut Solver, activation: &Activation) -> Flow<bool> {
        let plan = self.check.clone().unwrap_or_else(|| self.plan(solver, &self.told.variables));
        self.check = Some(plan.clone());
        let mut is_it =
            |other: &Activation, _: &mut Frame| if other == activation { Err(Stop::Enough) } else { Ok(()) };
        had_enough(self.search(solver, &plan, &mut Frame::new(&plan, Detail::Premises), &activation.values, &mut is_it))
    }

    fn search(
        &self,
        solver: &mut Solver,
        plan: &Plan,
        frame: &mut Frame,
        values: &[Term],
        found: &mut dyn FnMut(&Activation, &mut Frame) -> Flow,
    ) -> Flow {
        let variables = &self.told.variables;
        let (mut activation, mut row) = (Activation::default(), Args::new());
        solver.with_growing_fuel(|solver| {
            solver.search_given(plan, frame, &variables[..values.len()], values, &mut |solver, frame| {
                frame.bindings.instantiate(solver.terms, variables, &mut row);
                activation.values.clear();
                activation.values.extend_from_slice(&row);
                activation.recency.clear();
                activation.recency.extend(frame.premises.iter().filter_map(|premise| self.stamp(solver, premise)));
                activation.recency.sort_unstable_by(|a, b| b.cmp(a));
                activation.recency.truncate(self.most_facts);
                found(&activation, frame)
            })
        })
    }

    /// When the premise was told, if it was.
    fn stamp(&self, solver: &mut Solver, premise: &Premise) -> Option<Stamp> {
        let tables = &mut solver.store.tables;
        match *premise {
            Premise::Row(table, row) => {
                tables[table].origins.get(row as usize).map(|origin| origin.stamp).or_else(|| {
                    let twin = self.told_twins.iter().find(|pair| pair.0 == table)?.1;
                    let args = Args::from_slice(&tables[table].row(row)[..tables[twin].width()]);
                    tables[twin].position(solver.terms, &args).map(|row| tables[twin].origins[row as usize].stamp)
                })
            }
            Premise::Clause(clause, _) => Some(solver.store.clauses.get(clause).fact.stamp),
            Premise::Implied(_) | Premise::Instance(_) => None,
        }
    }
}
