//! Makes an aggregate a relation, whose rows are each group and its value. It reads the solutions of its
//! question from a *source*: the one atom of that question, or else a relation made for it.

use super::{Compiler, distinct};
use crate::compute::Fold;
use crate::flow::Flow;
use crate::logic::Aggregation;
use crate::rules::goal::{Goal, Target};
use crate::rules::oracle::Layer;
use crate::rules::program::{FlatRule, Grouping, Reason, RelationId};
use crate::syntax::ast::{Comparison, Expression, Test};
use crate::term::{Args, Term};
use std::sync::Arc;

impl Compiler<'_> {
    pub(super) fn aggregate(&mut self, layer: Layer, aggregation: &Arc<Aggregation>) -> Flow<RelationId> {
        if let Some(&relation) = self.program.aggregates.get(&(layer, aggregation.written.clone())) {
            return Ok(relation);
        }
        let (first, outer_topics) = (self.work.created.len(), self.work.topics.len());
        let (source, row) = self.source(layer, aggregation)?;
        let column = |term: &Term| row.iter().position(|other| other == term);
        let written = &aggregation.written;
        let groups: Vec<usize> = written.groups.iter().filter_map(column).collect();
        let value = column(&written.value).filter(|_| written.fold != Fold::Count);
        let relation = self.new_relation(None, groups.len() + 1);
        self.program.aggregates.insert((layer, written.clone()), relation);
        self.program.relations[relation.0].rules = vec![Arc::new(outline(source, row.len(), &groups))];
        let grouping = Grouping { layer, aggregation: aggregation.clone(), source, width: row.len(), groups, value };
        self.program.relations[relation.0].grouping = Some(Arc::new(grouping));
        let read = distinct(&self.work.topics[outer_topics..]);
        for (&helper, topics) in &mut self.work.created[first..] {
            if self.program[helper].node.is_none() {
                topics.extend(&read);
            }
        }
        Ok(relation)
    }

    /// The source, and the term in each of its columns.
    fn source(&mut self, layer: Layer, aggregation: &Aggregation) -> Flow<(Target, Args)> {
        let Aggregation { body, row, .. } = aggregation;
        let goals = self.goals(layer, &body.conjunction)?;
        if let [Goal::Atom(target, args)] = &goals[..] {
            let has_distinct_variables =
                args.iter().all(|arg| arg.is_variable()) && self.terms.variables(args.clone()).len() == args.len();
            let counts_rows = matches!(aggregation.fold(), Fold::Count | Fold::Sum | Fold::Mean);
            if has_distinct_variables
                && row.iter().all(|term| args.contains(term))
                && (!counts_rows || args.iter().all(|arg| row.contains(arg)))
                && !matches!(*target, Target::Table(table) if self.store.tables[table].has_open_rows())
            {
                return Ok((*target, args.clone()));
            }
        }
        let relation = self.new_relation(None, row.len());
        let mut rules = Vec::new();
        let variables = body.spellings.len() as u32;
        let spellings = Arc::new(body.spellings.clone());
        self.flatten(FlatRule { head: row.clone(), goals, variables, spellings, reason: Reason::Copy }, &mut rules)?;
        self.program.relations[relation.0].rules = rules.into_iter().map(Arc::new).collect();
        Ok((Target::Relation(relation), row.clone()))
    }
}

/// A rule that is never run. It shows the analysis that the groups come from the source, and that the value is ground.
fn outline(source: Target, width: usize, groups: &[usize]) -> FlatRule {
    let (variable, value) = (|column: usize| Term::variable(column as u32), Term::variable(width as u32));
    let test = Test { comparison: Comparison::Equal, sides: [value, Term::NIL].map(Expression::Term) };
    FlatRule {
        head: groups.iter().copied().map(variable).chain([value]).collect(),
        goals: vec![Goal::Atom(source, (0..width).map(variable).collect()), Goal::Test(test)],
        variables: width as u32 + 1,
        spellings: Arc::default(),
        reason: Reason::Copy,
    }
}
