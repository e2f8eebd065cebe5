//! Goal-directed evaluation, as a rewriting of the rules: supplementary magic sets (Beeri and
//! Ramakrishnan 1991), with each answer tagged by its subgoal as in a tabled Prolog.
//!
//! For a call with some columns bound, `p(X, Z) <- e(X, Y) & p(Y, Z)` becomes
//!
//! ```text
//! waiting(X, Y, S, T) <- subgoal(X, S) & e(X, Y)        and raises subgoal(Y, T)
//! answer(X, Z, S)     <- waiting(X, Y, S, T) & answer(Y, Z, T)
//! ```
//!
//! These are ordinary rules, so a Tell extends the answers of old subgoals like any other rows.

use super::fixpoint::Task;
use super::{FlatRule, Input, Reason, RelationId};
use crate::logic::Solver;
use crate::logic::body::Variables;
use crate::logic::goal::{Goal, Target};
use crate::logic::store::{Columns, TableId, columns_where, select};
use crate::term::{Args, Term};
use std::sync::Arc;

/// A relation, its bound columns and its table of subgoals.
type Mode = (RelationId, Columns, TableId);

impl Solver<'_> {
    /// The table of subgoals for calls with these columns bound. The rules are rewritten on first need.
    pub(super) fn subgoal_table(&mut self, relation: RelationId, columns: Columns) -> TableId {
        let mut pending = Vec::new();
        let table = self.mode(relation, columns, &mut pending);
        while let Some(mode) = pending.pop() {
            for rule in self.derived.relations[mode.0].rules.clone() {
                self.rewrite(&rule, mode, &mut pending);
            }
        }
        table
    }

    /// The number of a subgoal, which is added if it is new.
    pub(super) fn raise(&mut self, id: usize, subgoals: TableId, mut key: Args) -> Term {
        let (number, new) = self.derived.components[id].subgoals.insert_full((subgoals, key.clone()));
        if new {
            key.push(Term::counter(number));
            self.store.tables[subgoals].insert(&key);
            self.notice(id, subgoals);
        }
        Term::counter(number)
    }

    fn mode(&mut self, relation: RelationId, columns: Columns, pending: &mut Vec<Mode>) -> TableId {
        let id = self.component_of(relation);
        if let Some(&table) = self.derived.components[id].modes.get(&(relation, columns)) {
            return table;
        }
        let table = self.scratch_table(id, columns.count_ones() as usize + 1);
        self.derived.components[id].modes.insert((relation, columns), table);
        pending.push((relation, columns, table));
        table
    }

    fn scratch_table(&mut self, id: usize, width: usize) -> TableId {
        let table = self.store.tables.create(width);
        self.derived.components[id].scratch.push(table);
        table
    }

    fn rewrite(&mut self, rule: &FlatRule, (relation, columns, subgoals): Mode, pending: &mut Vec<Mode>) {
        let id = self.component_of(relation);
        let (caller, callee) = (Term::variable(rule.variables), Term::variable(rule.variables + 1));
        let with = |args: &[Term], extra: &[Term]| -> Args { args.iter().chain(extra).copied().collect() };
        let segment = |head, goals, reason| FlatRule {
            head,
            goals,
            variables: rule.variables + 2,
            spellings: rule.spellings.clone(),
            reason,
        };
        let asked: Args = select(&rule.head, columns).collect();
        let mut bound: Variables = self.terms.variables(asked.iter().copied()).into_iter().collect();
        let order = self.order(&rule.goals, &mut bound.clone()).0;
        let mut goals = vec![Goal::Atom(Target::Table(subgoals), with(&asked, &[caller]))];
        for (position, goal) in order.iter().map(|&at| &rule.goals[at]).enumerate() {
            match goal {
                &Goal::Atom(target @ Target::Relation(called), ref args)
                    if self.input(target) == Input::Component(id) =>
                {
                    let later = order[position..].iter().flat_map(|&at| rule.goals[at].variables(self.terms));
                    let mut live = self.terms.variables(later.chain(rule.head.iter().copied()));
                    live.retain(|variable| bound.contains(variable));
                    live.push(caller);
                    let columns = columns_where(args, |arg| !arg.is_variable() || bound.contains(arg));
                    let demand = Some((self.mode(called, columns, pending), select(args, columns).collect()));
                    let table = self.scratch_table(id, live.len() + 1);
                    let answers = Target::Table(self.derived.relations[called].answers);
                    let resumed = vec![
                        Goal::Atom(Target::Table(table), with(&live, &[callee])),
                        Goal::Atom(answers, with(args, &[callee])),
                    ];
                    let rule = segment(live.into(), std::mem::replace(&mut goals, resumed), Reason::Plumbing);
                    self.watch(id, &Arc::new(Task { rule, table, demand, whole: false }));
                }
                _ => goals.push(goal.clone()),
            }
            bound.extend(goal.variables(self.terms));
        }
        let rule = segment(with(&rule.head, &[caller]), goals, rule.reason.clone());
        self.watch(
            id,
            &Arc::new(Task { rule, table: self.derived.relations[relation].answers, demand: None, whole: false }),
        );
    }
}
