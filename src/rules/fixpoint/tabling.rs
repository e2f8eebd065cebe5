//! The table of subgoals. Each call is answered once, up to the names of its variables, and the rules
//! are [rewritten](super::rewriting) the first time that a relation is called in a mode.

use super::rewriting::{Context, Rewriter, joined, key};
use super::task::Task;
use super::{Derived, Fixpoint};
use crate::rules::plan::{self, Binding, Mode};
use crate::rules::program::RelationId;
use crate::store::{Table, TableId, Tables};
use crate::term::{Args, Kind, Renaming, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

const DEEPEST_SUBGOAL: usize = 64;

#[derive(Default)]
pub struct Tabling {
    /// The arguments of each relation's subgoals. A subgoal's number is that of its row.
    calls: FxHashMap<RelationId, Table>,
    entries: FxHashMap<(RelationId, Mode), Entry>,
    subgoals: usize,
}

impl Tabling {
    pub fn subgoals(&self) -> usize {
        self.subgoals
    }
}

/// Where the subgoals of one mode go.
struct Entry {
    subgoals: TableId,
    contexts: Vec<TableId>,
    /// The contexts are next looked at when they have this many rows.
    review_at: u32,
}

impl Entry {
    /// Whether many subgoals walk the same contexts for few answers, so that sharing would be cheaper.
    fn repeats_itself(&mut self, tables: &Tables, answers_each: u32) -> bool {
        let rows: u32 = self.contexts.iter().map(|&table| tables[table].count()).sum();
        if rows < self.review_at {
            return false;
        }
        self.review_at = 2 * rows;
        let distinct =
            |&table: &TableId| tables[table].iter().map(|row| &row[..row.len() - 1]).collect::<FxHashSet<_>>().len();
        rows as usize / self.contexts.iter().map(distinct).sum::<usize>().max(1) > 4 * (answers_each as usize + 1)
    }
}

impl Fixpoint<'_> {
    /// The row for a task's output, whose call is raised if it has one.
    pub(super) fn row_of(&mut self, task: &Task, output: &[Term]) -> Args {
        let (head, args) = output.split_at(task.rule.head.len());
        let subgoal = task.call.map(|relation| self.raise(relation, args));
        head.iter().copied().chain(subgoal).collect()
    }

    /// The number of a subgoal, which is added if it is new.
    pub(super) fn raise(&mut self, relation: RelationId, args: &[Term]) -> Term {
        let Derived { program, evaluations, complete, modes, .. } = self.derived;
        let id = program[relation].component;
        let tables = &mut self.store.tables;
        let mut args = abstracted(self.terms, args);
        if let Some(column) =
            program[relation].wandering.filter(|&(kept, _)| args[kept].is_ground()).map(|(_, column)| column)
        {
            args[column] = Term::variable(self.terms.unused_variable(args.clone()));
        }
        let args = standardised(self.terms, &args, program[id].is_datalog);
        let calls = evaluations[id].tabling.calls.entry(relation).or_insert_with(|| Table::new(args.len()));
        if let Some(number) = calls.find(&args) {
            return Term::counter(number as usize);
        }
        let subgoal = Term::counter(calls.count() as usize);
        calls.insert(&args);
        let answers_each = tables[program[relation].answers].count() / calls.count();
        evaluations[id].tabling.subgoals += 1;
        let mode = plan::mode(self.terms, &args, |_| Binding::Free);
        let key = standardised(self.terms, &joined(&key(&args, &mode), &[subgoal]), false);
        let call = (relation, mode);
        let entry = evaluations[id].tabling.entries.get_mut(&call);
        let entry = entry.map(|entry| (entry.subgoals, entry.repeats_itself(tables, answers_each)));
        let subgoals = match entry {
            Some((subgoals, false)) => subgoals,
            _ => {
                let subgoals = evaluations.scratch_table(id, key.len(), tables);
                let is_ground = call.1.iter().all(|binding| matches!(binding, Binding::Free | Binding::Ground));
                let may_factor = entry.is_none() && is_ground && call.1.contains(&Binding::Free) && key.len() > 1;
                let root = Context { relation, mode: call.1.clone(), columns: (0..args.len()).map(Some).collect() };
                let terms = &*self.terms;
                let contexts = IndexMap::default();
                let rewriter = Rewriter {
                    id,
                    root,
                    subgoals,
                    may_factor,
                    contexts,
                    terms,
                    tables,
                    program,
                    complete,
                    modes,
                    evaluations,
                };
                let contexts = rewriter.rewrite_all();
                evaluations[id].tabling.entries.insert(call, Entry { subgoals, contexts, review_at: 1024 });
                subgoals
            }
        };
        tables[subgoals].insert(&key);
        evaluations[id].notice(subgoals, tables);
        subgoal
    }
}

/// The terms with a new variable for each part that has variables and lies too deep, so that subgoals
/// like `p(f(f(X)))` cannot grow for ever (Riguzzi and Swift 2014). A long list does not count as deep.
fn abstracted(terms: &mut Terms, args: &[Term]) -> Args {
    fn cut(terms: &mut Terms, term: Term, depth: usize, unused: &mut u32, visits: &mut usize) -> Term {
        if term.kind() != Kind::OpenCompound || *visits == 0 {
            return term;
        }
        if depth == DEEPEST_SUBGOAL {
            *unused += 1;
            return Term::variable(*unused - 1);
        }
        *visits -= 1;
        let (functor, args) = terms.split(term);
        let mut args = Args::from_slice(args);
        let parts = if functor == Term::CONS { 1 } else { args.len() };
        for arg in &mut args[..parts] {
            *arg = cut(terms, *arg, depth + 1, unused, visits);
        }
        terms.apply(functor, &args)
    }
    if !args.iter().any(|arg| arg.kind() == Kind::OpenCompound) {
        return args.into();
    }
    let mut unused = terms.unused_variable(args.iter().copied());
    // A term that shares its parts can have exponentially many paths.
    let mut visits = DEEPEST_SUBGOAL * DEEPEST_SUBGOAL;
    args.iter().map(|&arg| cut(terms, arg, 0, &mut unused, &mut visits)).collect()
}

/// The terms with their variables numbered from zero. With `apart`, no two that are variables stay equal.
fn standardised(terms: &mut Terms, args: &[Term], apart: bool) -> Args {
    let mut count = 0;
    if args.iter().all(|arg| arg.is_flat()) && (apart || args.iter().filter(|arg| arg.is_variable()).count() < 2) {
        let fresh = |&arg: &Term| {
            count += u32::from(arg.is_variable());
            if arg.is_variable() { Term::variable(count - 1) } else { arg }
        };
        return args.iter().map(fresh).collect();
    }
    let mut renaming = Renaming::default();
    args.iter().map(|&arg| renaming.term(terms, arg)).collect()
}
