//! What a solution rests on. The choice points of a join that stands at it say so, and nothing else is kept.

use super::{Choice, ChoicePoint, Context, Join};
use crate::logic::subsumption::Landing;
use crate::rules::goal::Goal;
use crate::rules::oracle::Label;
use crate::rules::plan::{Operation, Plan};
use crate::store::{RowId, TableId};
use crate::term::Args;

/// Something that a solution rests on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Premise {
    /// A row, the goal that matched it, and for an open row, what it stands for here.
    Row { row: RowId, goal: usize, instance: Option<Args> },
    /// A told clause. The landing's values are those of its variables.
    Clause(Landing),
    /// The profile in the theory's row implies this label.
    Implied(Label),
}

impl Join {
    /// The rows that the solution in hand has matched, with the steps that did.
    pub fn matched(&self, plan: &Plan) -> impl Iterator<Item = (TableId, u32)> {
        self.stack.iter().filter_map(|point| point.premise(plan))
    }

    /// The told clauses that the solution in hand has matched.
    pub fn landings(&self) -> impl Iterator<Item = &Landing> {
        self.stack.iter().filter_map(|point| match &point.choice {
            Choice::Landings(_, landing) => landing.as_deref(),
            _ => None,
        })
    }

    /// What the solution in hand rests on, in the order of the goals.
    pub fn premises(&self, context: &mut Context) -> Vec<Premise> {
        let (plan, tables) = (context.plan, context.tables);
        let mut settled = |args: &Args| {
            let mut values = Args::new();
            self.bindings.instantiate(context.terms, args, &mut values);
            values
        };
        let premise = |point: &ChoicePoint| match (&point.choice, &plan.steps[point.step].operation) {
            (Choice::Rows(_), Operation::Match(matching)) => {
                let (table, number) = point.premise(plan)?;
                let is_open = !tables[table].rows().get(number).iter().all(|term| term.is_ground());
                let instance = is_open.then(|| settled(&matching.args));
                Some(Premise::Row { row: tables.id(table, number), goal: matching.premise?, instance })
            }
            (Choice::Landings(_, Some(landing)), _) => {
                Some(Premise::Clause(Landing { values: settled(&landing.values), ..(**landing).clone() }))
            }
            (Choice::Marker, &Operation::Other(Goal::Implies(_, _, label))) => Some(Premise::Implied(label)),
            _ => None,
        };
        let mut premises: Vec<Premise> = self.stack.iter().filter_map(premise).collect();
        premises.sort_by_key(|premise| if let Premise::Row { goal, .. } = premise { *goal } else { usize::MAX });
        premises
    }
}

impl ChoicePoint {
    /// The row in hand, if it is wanted as a premise.
    #[inline]
    pub(super) fn premise(&self, plan: &Plan) -> Option<(TableId, u32)> {
        match (&self.choice, &plan.steps[self.step].operation) {
            (Choice::Rows(scan), Operation::Match(matching)) => matching.premise.map(|_| scan.current()),
            _ => None,
        }
    }
}
