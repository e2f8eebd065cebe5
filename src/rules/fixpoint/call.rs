//! Decides how a call is answered. With no argument bound, it computes its whole component, if that is
//! sure to end. So does a view once it has been called often enough. Any other call is a subgoal.

use super::Fixpoint;
use crate::flow::Flow;
use crate::limits::deep;
use crate::rules::constraint;
use crate::rules::goal::{self, Goal, Target};
use crate::rules::join::Reply;
use crate::rules::plan::{self, Binding, Plan, Risk, Source};
use crate::rules::program::{ComponentId, Relation, RelationId};
use crate::term::Term;

/// A call that the analysis expects to end has this many times the quota.
const TRUST: usize = 64;
/// A subgoal costs about as much as this many rows of a view.
const ROWS_PER_CALL: usize = 32;
/// Fewer subgoals than this are never a burden.
const LEAST_CALLS: usize = 64;

impl Fixpoint<'_> {
    /// Makes the rows that match `args` ready.
    pub(super) fn call(&mut self, relation: RelationId, args: &[Term]) -> Flow<Reply> {
        let id = self.derived.program[relation].component;
        if let Some(grouping) = &self.derived.program[relation].grouping
            && !self.derived.program[id].is_always_whole
        {
            self.call_aggregate(relation, grouping.clone(), args)?;
            return Ok(Reply::Rows(self.derived.program[relation].full, None));
        }
        let before = self.derived.partial_answers;
        let was_finished = !self.derived.unfinished.contains(&id);
        if self.derived.complete.contains(&id) || self.wants_whole(id, args) {
            let starters = if self.derived.complete.insert(id) { self.start_whole(id) } else { Vec::new() };
            self.evaluate(id, &starters, usize::MAX)?;
            return Ok(Reply::Rows(self.derived.program[relation].full, None));
        }
        let subgoal = self.raise(relation, args);
        let mut quota = usize::MAX;
        let mode = plan::mode(self.terms, args, |_| Binding::Free);
        let is_trusted = self.planner().summary(relation, &mode).risk == Risk::None;
        let component = &self.derived.program[id];
        if let Some(allowed) = self.derived.quota.filter(|_| component.may_be_infinite || component.calls_grow) {
            quota = allowed.saturating_mul(if is_trusted { TRUST } else { 1 });
        }
        self.evaluate(id, &[], quota)?;
        if was_finished && !is_trusted && self.derived.partial_answers != before {
            self.derived.modes.overruns.insert((relation, mode), self.derived.quota.unwrap_or_default());
        }
        Ok(Reply::Rows(self.derived.program[relation].answers, Some(subgoal)))
    }

    /// Whether a call is best answered from the whole relation.
    fn wants_whole(&mut self, id: ComponentId, args: &[Term]) -> bool {
        let component = &self.derived.program[id];
        if component.is_always_whole {
            return true;
        }
        let is_wanted = component.calls_grow || args.iter().all(|arg| arg.is_variable());
        let calls = self.derived.evaluations[id].tabling.subgoals();
        if component.may_be_infinite || !(is_wanted || (calls.is_power_of_two() && self.repays_whole(id, calls))) {
            return false;
        }
        let known = self.derived.evaluations[id].can_be_whole;
        let can_be_whole = known.unwrap_or_else(|| self.planner().can_run_whole(id));
        *self.derived.evaluations[id].can_be_whole.insert(can_be_whole)
    }

    /// Whether a view costs less to compute whole than for so many calls.
    fn repays_whole(&self, id: ComponentId, calls: usize) -> bool {
        let program = &self.derived.program;
        let mut rows = 0;
        if !program[id].is_view || calls < LEAST_CALLS {
            return false;
        }
        for goal in program[id].members.iter().flat_map(|&member| &program[member].rules).flat_map(|rule| &rule.goals) {
            if let Goal::Atom(Target::Table(table), _) = goal {
                rows += self.store.tables[*table].count() as usize;
            }
        }
        rows <= ROWS_PER_CALL * calls
    }

    /// Finds all the violations that the goals read, where that is sure to end. Mostly there are few or
    /// none, and a question then costs little more than it did.
    pub fn find_violations(&mut self, goals: &[Goal]) -> Flow {
        if !self.rules.have_constraints() {
            return Ok(());
        }
        for relation in goal::relations(goals) {
            let Relation { node, component, .. } = self.derived.program[relation];
            let is_violation = node.is_some_and(|node| constraint::opposed_by(self.terms, node.predicate).is_some());
            if is_violation && !self.derived.complete.contains(&component) && self.wants_whole(component, &[]) {
                self.deepen(|fixpoint| fixpoint.call(relation, &[]).map(drop))?;
            }
        }
        Ok(())
    }

    /// Whether a target is known to have no row.
    #[inline]
    pub fn is_empty(&self, target: Target) -> bool {
        match target {
            Target::Table(table) => self.store.tables[table].count() == 0,
            Target::Relation(relation) => {
                let Relation { full, component, .. } = self.derived.program[relation];
                let is_current =
                    !self.derived.evaluations.is_outdated(component) && !self.derived.unfinished.contains(&component);
                self.derived.complete.contains(&component) && is_current && self.store.tables[full].count() == 0
            }
        }
    }

    /// Computes the relations that a plan would have computed whole anyway, and says whether there were
    /// any. A new plan can then read their tables, and knows their sizes.
    pub fn prepare_inputs(&mut self, plan: &Plan) -> Flow<bool> {
        let Some(scan) = plan.first_scan() else { return Ok(false) };
        let mut any = false;
        let calls: Vec<RelationId> = match scan {
            Source::Call(relation) => vec![relation],
            Source::Table(table) => {
                let rows = self.store.tables[table].count() as usize;
                plan.calls().filter(|&called| self.repays_whole(self.derived.program[called].component, rows)).collect()
            }
            Source::Delta => Vec::new(),
        };
        for relation in calls {
            let id = self.derived.program[relation].component;
            if !self.derived.complete.contains(&id) && self.wants_whole(id, &[]) {
                deep(|| self.call(relation, &[]))?;
                any |= self.derived.complete.contains(&id);
            }
        }
        Ok(any)
    }
}
