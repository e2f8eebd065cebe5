//! Finds how a derived row follows, by searching backward for premises of lower rank (Zhao, Subotić
//! and Scholz 2020). So nothing is recorded while rows are derived, and nothing is derived again.

use super::Fixpoint;
use super::evaluation::Rank;
use super::task::{Purpose, Task};
use crate::flow::Flow;
use crate::logic::Aggregation;
use crate::logic::subsumption::Landing;
use crate::rules::goal::Goal;
use crate::rules::join::{Join, Premise};
use crate::rules::oracle::{LISTING_SLOT, Label, Node};
use crate::rules::plan::Plan;
use crate::rules::program::{ComponentId, Reason};
use crate::store::{RowId, TableId};
use crate::term::{Args, Bindings, Term};
use std::sync::Arc;

/// The steps that one backward search counts as, beyond those of its join.
const SEARCH_COST: u64 = 16;
/// The rows of an aggregate that are explained.
const MOST_ROWS: usize = 10;

/// How a derived row came about.
pub enum Support {
    /// By these in turn. Each but the first also rests on the one before.
    Inferences(Vec<Inference>),
    /// A row of an aggregate, with the first of the rows that it took in, and how many those are.
    Aggregate { aggregation: Arc<Aggregation>, rows: Vec<RowId>, count: usize },
    /// A row of a theory, with what gave its subject each label.
    Profile { theory: Node, labels: Vec<(Label, Premise)> },
}

/// One use of a rule, however the engine has split it.
pub struct Inference {
    pub reason: Reason,
    pub conclusion: Args,
    /// Of the rule's variables.
    pub values: Args,
    pub premises: Vec<Premise>,
}

/// One solution of a task.
struct Witness {
    task: Arc<Task>,
    /// Of all its variables.
    values: Args,
    premises: Vec<Premise>,
}

impl Fixpoint<'_> {
    /// Whether exactly this row follows from the inputs and from rows of lower rank.
    pub(super) fn follows(&mut self, id: ComponentId, table: TableId, row: &[Term], below: Rank) -> Flow<bool> {
        if let Some(at) = self.derived.evaluations[id].optima.iter().position(|optimum| optimum.table == table) {
            return Ok(self.winner(id, at, row, below).is_some());
        }
        let theories = &self.derived.evaluations[id].theories;
        if let Some(at) = theories.iter().position(|theory| theory.table == table) {
            return Ok(self.profile_support(id, at, row, below)?.is_some());
        }
        let is_given = theories.iter().any(|theory| theory.input == table && theory.given.contains_key(row));
        Ok(is_given || self.witness(id, table, row, below, true)?.is_some())
    }

    /// With `is_exact`, a way to derive a more general row does not count.
    fn witness(
        &mut self,
        id: ComponentId,
        table: TableId,
        row: &[Term],
        below: Rank,
        is_exact: bool,
    ) -> Flow<Option<Witness>> {
        let mut join = self.derived.spare_joins.pop().unwrap_or_default();
        join.visible.clear();
        let mut output = Args::new();
        let mut found = None;
        'tasks: for number in self.derived.evaluations[id].writers(table, row) {
            let task = self.derived.evaluations[id].tasks[number].clone();
            let plan = self.task_plan(id, number, Purpose::Support);
            self.derived.work += SEARCH_COST;
            join.start(&plan);
            join.give(self.terms, &task.rule.head, row);
            while self.advance(&plan, &mut join)? {
                let evaluation = &self.derived.evaluations[id];
                let tables = &self.store.tables;
                if join.matched(&plan).any(|(table, number)| evaluation.rank(tables.id(table, number)) >= below) {
                    continue;
                }
                join.bindings.instantiate(self.terms, &task.output, &mut output);
                if self.row_of(&task, &output)[..] != *row {
                    continue;
                }
                let premises = self.premises(&plan, &join);
                let is_plain =
                    |premise: &Premise| matches!(premise, Premise::Row { instance: None, .. } | Premise::Implied(_));
                if !is_exact
                    || (task.is_range_restricted && premises.iter().all(is_plain))
                    || self.gives(id, number, &premises, row)?
                {
                    let variables = Args::from_iter((0..task.rule.variables).map(Term::variable));
                    let mut values = Args::new();
                    join.bindings.instantiate(self.terms, &variables, &mut values);
                    found = Some(Witness { task, values, premises });
                    break 'tasks;
                }
            }
        }
        self.derived.spare_joins.push(join);
        Ok(found)
    }

    /// Whether a task, run forward from these premises, gives this row.
    fn gives(&mut self, id: ComponentId, task: usize, premises: &[Premise], row: &[Term]) -> Flow<bool> {
        let plan: Arc<Plan> = self.task_plan(id, task, Purpose::Replay);
        let task = self.derived.evaluations[id].tasks[task].clone();
        let mut join = Join::default();
        join.start(&plan);
        for premise in premises {
            if let Premise::Row { row, goal, .. } = premise
                && let (Goal::Atom(_, args), Some(values)) = (&task.rule.goals[*goal], self.store.tables.get(*row))
            {
                join.give(self.terms, args, values);
            }
        }
        while self.advance(&plan, &mut join)? {
            if join.rows().any(|output| self.row_of(&task, output)[..] == *row) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The theory that a row belongs to.
    pub fn theory_of(&self, row: RowId) -> Option<Node> {
        let theories = &self.derived.evaluations[self.derived.evaluations.owner(row.table)?].theories;
        theories.iter().find(|theory| theory.table == row.table)?.node
    }

    /// How a derived row came about. `None` if that must wait for the next pass.
    pub fn support(&mut self, row: RowId) -> Flow<Option<Support>> {
        let before = self.derived.partial_answers;
        let support = self.find_support(row)?;
        self.derived.partial_answers = before + u64::from(support.is_none());
        debug_assert!(support.is_some() || self.store.tables.get(row).is_none() || !self.derived.unfinished.is_empty());
        Ok(support)
    }

    fn find_support(&mut self, row: RowId) -> Flow<Option<Support>> {
        let (Some(id), Some(values)) = (self.derived.evaluations.owner(row.table), self.store.tables.get(row)) else {
            return Ok(None);
        };
        let values = Args::from_slice(values);
        if let Some(support) = self.aggregate_support(id, row, &values) {
            return Ok(Some(support));
        }
        let evaluation = &self.derived.evaluations[id];
        let Some(at) = evaluation.theories.iter().position(|theory| theory.table == row.table) else {
            return Ok(self.inferences(row)?.map(Support::Inferences));
        };
        let labels = self.profile_support(id, at, &values, evaluation.rank(row))?;
        let theory = &self.derived.evaluations[id].theories[at];
        let premise =
            |(label, row): (Label, RowId)| match self.store.tables.get(row).and_then(|row| theory.given.get(row)) {
                Some(&clause) => (label, Premise::Clause(Landing { clause, covered: Vec::new(), values: Args::new() })),
                None => (label, Premise::Row { row, goal: 0, instance: None }),
            };
        Ok(labels
            .zip(theory.node)
            .map(|(labels, theory)| Support::Profile { theory, labels: labels.into_iter().map(premise).collect() }))
    }

    fn aggregate_support(&mut self, id: ComponentId, row: RowId, values: &[Term]) -> Option<Support> {
        let evaluation = &self.derived.evaluations[id];
        if let Some(at) = evaluation.optima.iter().position(|optimum| optimum.table == row.table) {
            let aggregation = evaluation.optima[at].grouping.aggregation.clone();
            let rank = evaluation.rank(row);
            return Some(Support::Aggregate { aggregation, rows: vec![self.winner(id, at, values, rank)?], count: 1 });
        }
        let groups = evaluation.groups.as_ref()?;
        let (&value, group) = values.split_last()?;
        let tables = &mut self.store.tables;
        let (table, subgoal) = groups.place(group)?;
        let grouping = &groups.grouping;
        let mut numbers = grouping.rows_of(self.terms, &mut tables[table], group, subgoal);
        if grouping.aggregation.fold().is_optimum() {
            numbers.retain(|&number| grouping.value_of(tables[table].rows().get(number)) == value);
            numbers.truncate(1);
        }
        let rows = numbers.iter().take(MOST_ROWS).map(|&number| tables.id(table, number)).collect();
        Some(Support::Aggregate { aggregation: grouping.aggregation.clone(), rows, count: numbers.len() })
    }

    /// The inference that gives a row, and if that answers a context, those that hand the answer on.
    fn inferences(&mut self, row: RowId) -> Flow<Option<Vec<Inference>>> {
        let mut inferences = Vec::<Inference>::new();
        let mut next = Some(row);
        while let Some(row) = next.take() {
            self.budget.step()?;
            let Some(witness) = self.witness_of(row)? else { return Ok(None) };
            let task = witness.task.clone();
            let variables: Args = (0..task.rule.spellings.len() as u32).map(Term::variable).collect();
            let mut bindings = Bindings::new(task.rule.variables);
            let mut premises = Vec::new();
            let all: Args = (0..task.rule.variables).map(Term::variable).collect();
            bindings.unify_stored(self.terms, &all, &witness.values);
            if let Some((call, before)) = task.tail_call.as_ref().zip(inferences.last()) {
                bindings.unify_stored(self.terms, call, &before.conclusion);
            }
            let mut pending: Vec<Premise> = witness.premises.into_iter().rev().collect();
            while let Some(premise) = pending.pop() {
                match premise {
                    Premise::Row { row, .. } => match self.role(row) {
                        Role::Premise => premises.push(premise),
                        Role::Subgoal | Role::Listing => {}
                        Role::Context => next = Some(row),
                        Role::Piece => {
                            let Some(piece) = self.witness_of(row)? else { return Ok(None) };
                            bindings.unify_stored(self.terms, &variables, &piece.values);
                            pending.extend(piece.premises.into_iter().rev());
                        }
                    },
                    _ => premises.push(premise),
                }
            }
            let (mut conclusion, mut values) = (Args::new(), Args::new());
            bindings.instantiate(self.terms, &task.conclusion, &mut conclusion);
            bindings.instantiate(self.terms, &variables, &mut values);
            inferences.push(Inference { reason: task.rule.reason.clone(), conclusion, values, premises });
        }
        Ok(Some(inferences))
    }

    fn witness_of(&mut self, row: RowId) -> Flow<Option<Witness>> {
        let (Some(id), Some(values)) = (self.derived.evaluations.owner(row.table), self.store.tables.get(row)) else {
            return Ok(None);
        };
        self.witness(id, row.table, &Args::from_slice(values), self.derived.evaluations[id].rank(row), false)
    }

    fn role(&self, row: RowId) -> Role {
        let table = row.table;
        let Some(evaluation) = self.derived.evaluations.owner(table).map(|id| &self.derived.evaluations[id]) else {
            return Role::Premise;
        };
        if self.theory_of(row).is_some() && matches!(self.store.tables.get(row), Some([.., LISTING_SLOT, _])) {
            return Role::Listing;
        }
        match evaluation.writers(table, &[]).first().map(|&task| &evaluation.tasks[task]) {
            Some(task) if matches!(task.rule.reason, Reason::Piece) => Role::Piece,
            Some(task) if task.tail_call.is_some() => Role::Context,
            None if evaluation.scratch.contains(&table) => Role::Subgoal,
            _ => Role::Premise,
        }
    }
}

/// What a row is to the rule that reads it.
enum Role {
    Premise,
    /// A profile in a theory's list, which only leads the join to the subjects that have it.
    Listing,
    /// Solutions of a part of its body.
    Piece,
    /// The calls that it is run for.
    Subgoal,
    /// Such calls, which hand their answers on.
    Context,
}
