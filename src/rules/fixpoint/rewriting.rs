//! Goal-directed evaluation, as a rewriting of the rules: supplementary magic sets (Beeri and
//! Ramakrishnan 1991), with each answer tagged by its subgoal as in a tabled Prolog.
//!
//! For a call with X bound, `p(X, N) <- e(X, Y) & p(Y, M) & N = M + 1` becomes
//!
//! ```text
//! waiting(X, Y, S, T) <- subgoal(X, S) & e(X, Y)        and raises p(Y, _) as subgoal T
//! answer(X, N, S)     <- waiting(X, Y, S, T) & answer(Y, M, T) & N = M + 1
//! ```
//!
//! A last call that hands its answers straight on is *factored* (Naughton, Ramakrishnan, Sagiv and
//! Ullman 1989). It raises no subgoal, but is a *context* whose answers are those of the first. So
//! `p(X, Z) <- e(X, Y) & p(Y, Z)` takes linear time, as
//!
//! ```text
//! context(Y, S) <- subgoal(X, S) & e(X, Y)
//! context(Y, S) <- context(X, S) & e(X, Y)
//! ```
//!
//! These are ordinary rules, so a change to the facts reaches the answers of old subgoals like any other rows.

use super::evaluation::Evaluations;
use super::task::Task;
use crate::rules::goal::{self, Goal, Target};
use crate::rules::plan::{Binding, Caller, Known, Mode, Modes, Placed, Planner};
use crate::rules::program::{ComponentId, FlatRule, Program, Reason, RelationId};
use crate::store::{TableId, Tables};
use crate::syntax::ast::{Expression, Operator};
use crate::term::{Args, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// A subgoal's last calls are factored into this many kinds of context at most.
const MOST_CONTEXTS: usize = 32;

/// A kind of call whose answers are those of the subgoal that it came from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Context {
    pub relation: RelationId,
    pub mode: Mode,
    /// For each column of the subgoal, the column of this call that has its value, if one is known to.
    /// Every free column has one.
    pub columns: Vec<Option<usize>>,
}

/// The arguments that a mode binds.
pub fn key(args: &[Term], mode: &Mode) -> Args {
    args.iter().zip(mode).filter(|&(_, binding)| *binding != Binding::Free).map(|(arg, _)| *arg).collect()
}

pub fn joined(args: &[Term], more: &[Term]) -> Args {
    args.iter().chain(more).copied().collect()
}

/// Makes the tasks for the subgoals of one mode.
pub struct Rewriter<'r> {
    pub id: ComponentId,
    pub root: Context,
    pub subgoals: TableId,
    pub may_factor: bool,
    pub contexts: IndexMap<Context, TableId, FxBuildHasher>,
    pub terms: &'r Terms,
    pub tables: &'r mut Tables,
    pub program: &'r Program,
    pub complete: &'r FxHashSet<ComponentId>,
    pub modes: &'r mut Modes,
    pub evaluations: &'r mut Evaluations,
}

/// The part of a body since its last recursive call.
struct Segment {
    goals: Vec<Goal>,
    promises: Vec<(TableId, Mode)>,
}

impl Segment {
    fn starting(atoms: impl IntoIterator<Item = (TableId, Args)>, terms: &Terms, known: &Known) -> Segment {
        let mut segment = Segment { goals: Vec::new(), promises: Vec::new() };
        for (table, args) in atoms {
            segment.promises.push((table, args.iter().map(|&arg| known.term(terms, arg).max(Binding::Open)).collect()));
            segment.goals.push(Goal::Atom(Target::Table(table), args));
        }
        segment
    }
}

impl Rewriter<'_> {
    /// Returns the tables of the contexts.
    pub fn rewrite_all(mut self) -> Vec<TableId> {
        let mut call = Some((self.root.clone(), self.subgoals));
        let mut next = 0;
        while let Some((context, table)) = call {
            for rule in self.program[context.relation].rules_for(|column| context.mode[column] != Binding::Free) {
                if table == self.subgoals || !self.is_applied_to_answers(rule, &context) {
                    self.rewrite(rule, &context, table);
                }
            }
            call = self.contexts.get_index(next).map(|(context, &table)| (context.clone(), table));
            next += 1;
        }
        self.contexts.into_values().collect()
    }

    fn planner(&mut self) -> Planner<'_> {
        Planner::new(self.tables, self.terms, self.program, self.complete, self.modes)
    }

    /// Whether the rule is left-linear: it only extends the answers of the same call. The subgoal does
    /// that to all its answers, so a context need not.
    fn is_applied_to_answers(&self, rule: &FlatRule, context: &Context) -> bool {
        let columns = 0..self.root.mode.len();
        let is_free = |column: usize| self.root.mode[column] == Binding::Free;
        let keeps_roles = |column: usize| {
            if is_free(column) {
                context.columns[column] == Some(column)
            } else {
                context.mode[column] != Binding::Free
            }
        };
        if context.relation != self.root.relation || !columns.clone().all(keeps_roles) {
            return false;
        }
        rule.goals.iter().enumerate().any(|(at, goal)| {
            let Goal::Atom(Target::Relation(called), args) = goal else { return false };
            let others =
                rule.goals[..at].iter().chain(&rule.goals[at + 1..]).flat_map(|goal| goal.variables(self.terms));
            let elsewhere = self.terms.variables(others);
            let is_passed_on = |column: usize| {
                let arg = rule.head[column];
                let stands_once = |list: &Args| {
                    list.iter().filter(|&&other| self.terms.variables([other]).contains(&arg)).count() == 1
                };
                let is_the_subgoals = context.columns[column] == Some(column);
                let is_unused =
                    arg.is_variable() && !elsewhere.contains(&arg) && stands_once(args) && stands_once(&rule.head);
                args[column] == arg && (is_the_subgoals || is_unused)
            };
            *called == context.relation
                && columns.clone().filter(|&column| context.mode[column] != Binding::Free).all(is_passed_on)
        })
    }

    /// `table` holds the calls: the bound arguments, then the subgoal that wants the answers.
    fn rewrite(&mut self, rule: &FlatRule, context: &Context, table: TableId) {
        let terms = self.terms;
        let width = self.root.mode.len() as u32;
        let extended = FlatRule { variables: rule.variables + 2 + width, ..rule.clone() };
        let subgoal = Term::variable(rule.variables);
        let callee = Term::variable(rule.variables + 1);
        let caller = Caller { relation: context.relation, mode: &context.mode, rule: &extended };
        let mut known = caller.known(terms);
        known.learn_all(terms, &[subgoal, callee], Binding::Ground);
        let order = self.planner().order(&rule.goals, &mut known.clone(), Some(caller)).goals;
        let mut segment =
            Segment::starting([(table, joined(&key(&rule.head, &context.mode), &[subgoal]))], terms, &known);
        // Conditions that were only tried, and are checked again at the end.
        let mut repeated: Vec<Goal> = Vec::new();
        for (place, &Placed { at, is_early }) in order.iter().enumerate() {
            let goal = &rule.goals[at];
            let later = order[place + 1..].iter().map(|placed| &rule.goals[placed.at]);
            let Some((called, args)) = self.recursive_call(goal) else {
                let is_before_call = later.clone().any(|goal| self.recursive_call(goal).is_some());
                if is_early {
                    segment.goals.push(Goal::Tentative(Box::new(goal.clone())));
                    continue;
                }
                if is_before_call && self.may_stay_undecided(goal, &known, later) {
                    segment.goals.push(Goal::Tentative(Box::new(goal.clone())));
                    repeated.push(goal.clone());
                } else {
                    segment.goals.push(goal.clone());
                }
                self.planner().pass(goal, &mut known, Some(caller));
                continue;
            };
            let mode = known.mode(terms, args);
            if place + 1 == order.len()
                && repeated.is_empty()
                && let Some(table) = self.tail_context(rule, context, called, args, &mode)
            {
                let task = self.task(&extended, joined(&key(args, &mode), &[subgoal]), segment, table, None);
                return self.add(Task { conclusion: rule.head.clone(), tail_call: Some(args.clone()), ..task });
            }
            let needed = goal::variables(terms, later.chain(&repeated).chain([goal]));
            let mut live = terms.variables(needed.into_iter().chain(rule.head.iter().copied()).chain([subgoal]));
            live.retain(|&variable| known.variable(variable) != Binding::Free);
            let waiting = self.evaluations.scratch_table(self.id, live.len() + 1, self.tables);
            let piece = FlatRule { reason: Reason::Piece, ..extended.clone() };
            let task = self.task(&piece, live[..].into(), segment, waiting, Some((called, args)));
            self.add(task);
            segment = Segment::starting([(waiting, joined(&live, &[callee]))], terms, &known);
            self.planner().pass(goal, &mut known, Some(caller));
            let answers = Segment::starting([(self.program[called].answers, joined(args, &[callee]))], terms, &known);
            segment.goals.extend(answers.goals);
            segment.promises.extend(answers.promises);
        }
        segment.goals.extend(repeated);
        let mut head = rule.head.clone();
        if table != self.subgoals {
            let value = |(column, binding): (usize, &Binding)| match context.columns[column] {
                Some(source) if *binding == Binding::Free => rule.head[source],
                _ => Term::variable(rule.variables + 2 + column as u32),
            };
            head = self.root.mode.iter().enumerate().map(value).collect();
            segment
                .goals
                .push(Goal::Atom(Target::Table(self.subgoals), joined(&key(&head, &self.root.mode), &[subgoal])));
        }
        let task =
            self.task(&extended, joined(&head, &[subgoal]), segment, self.program[self.root.relation].answers, None);
        self.add(Task { conclusion: rule.head.clone(), ..task });
    }

    fn recursive_call<'g>(&self, goal: &'g Goal) -> Option<(RelationId, &'g Args)> {
        match goal {
            Goal::Atom(Target::Relation(called), args) if self.program[*called].component == self.id => {
                Some((*called, args))
            }
            _ => None,
        }
    }

    /// Whether a condition may be undecided where a later call can still settle it or rule the case out.
    /// The analysis takes the rows of a theory to be ground, which they may not be.
    fn may_stay_undecided<'g>(&self, goal: &Goal, known: &Known, later: impl Iterator<Item = &'g Goal>) -> bool {
        fn divides(expression: &Expression) -> bool {
            let Expression::Operation(operator, sides) = expression else {
                return expression.parts().iter().any(divides);
            };
            let is_constant = matches!(sides[1], Expression::Term(term) if term.is_ground());
            (matches!(operator, Operator::Divide | Operator::Modulo) && !is_constant) || sides.iter().any(divides)
        }
        let needed = goal::variables(self.terms, later);
        let feeds_others =
            goal.variables(self.terms).iter().any(|variable| !known.is_ground(*variable) && needed.contains(variable));
        match goal {
            Goal::Test(test) if test.sides.iter().any(divides) => !feeds_others,
            Goal::Test(_) | Goal::Not(..) => !feeds_others && self.program[self.id].reads_theory,
            _ => false,
        }
    }

    /// The table of contexts for a rule's last call, if its answers are those of the subgoal.
    fn tail_context(
        &mut self,
        rule: &FlatRule,
        from: &Context,
        relation: RelationId,
        args: &Args,
        mode: &Mode,
    ) -> Option<TableId> {
        let is_whole_rule = |rule: &FlatRule| !matches!(rule.reason, Reason::Piece);
        let can_factor = self.may_factor
            && matches!(rule.reason, Reason::Told(..))
            && [relation, self.root.relation]
                .iter()
                .all(|&id| self.program[id].rules.iter().all(|rule| is_whole_rule(rule)))
            && mode.contains(&Binding::Free);
        let column = |source: &Option<usize>| {
            let arg = rule.head[(*source)?];
            args.iter().position(|&other| other == arg).filter(|_| arg.is_variable())
        };
        let context = Context { relation, mode: mode.clone(), columns: from.columns.iter().map(column).collect() };
        let is_lost = |(column, binding): (&Option<usize>, &Binding)| column.is_none() && *binding == Binding::Free;
        if !can_factor || context.columns.iter().zip(&self.root.mode).any(is_lost) {
            return None;
        }
        if !self.contexts.contains_key(&context) && self.contexts.len() < MOST_CONTEXTS {
            let table = self.evaluations.scratch_table(self.id, key(args, mode).len() + 1, self.tables);
            self.contexts.insert(context.clone(), table);
        }
        self.contexts.get(&context).copied()
    }

    fn task(
        &self,
        rule: &FlatRule,
        head: Args,
        segment: Segment,
        table: TableId,
        call: Option<(RelationId, &Args)>,
    ) -> Task {
        let rule = FlatRule { head, goals: segment.goals, ..rule.clone() };
        Task { promises: segment.promises, ..Task::calling(self.terms, rule, table, call) }
    }

    fn add(&mut self, task: Task) {
        let starter = self.evaluations.add_task(self.id, task, self.program, self.tables);
        debug_assert!(starter.is_none(), "each task waits for a call");
    }
}
