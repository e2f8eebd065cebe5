//! Turns ordered goals into steps, and adds those that keep a join from needless work.
//!
//! - Where several atoms can give a variable its values, the join takes the one with the fewest rows
//!   for the values in hand. That keeps a cyclic join within its worst-case output, however skewed the
//!   data (Ngo, Ré and Rudra 2013).
//! - Where variables are no longer needed, solutions that differ only in them go on once.

use super::known::{Binding, Known};
use super::needs::needs;
use super::{Match, Operation, Output, Placed, Plan, Planner, Range, Request, Source, Step};
use crate::limits::deep;
use crate::rules::goal::{self, Goal, Target};
use crate::rules::program::ComponentId;
use crate::store::{TableId, columns_where};
use crate::term::{Args, Term};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// The join chooses among this many atoms at most.
const MOST_RIVALS: usize = 4;
/// Rivals and comparisons are looked for this far ahead.
const LOOKAHEAD: usize = 12;
/// Longer bodies get no step to drop repeats, which takes quadratic time to place.
const LONGEST_STUDIED: usize = 64;

struct Builder<'b, 'p> {
    planner: &'b mut Planner<'p>,
    steps: Vec<Step>,
    /// In how many places each variable is used, the output included.
    uses: Vec<u32>,
    sizes: IndexMap<TableId, u32, FxBuildHasher>,
    components: IndexMap<ComponentId, bool, FxBuildHasher>,
}

/// Where in a body some goals stand.
#[derive(Clone, Copy)]
struct Place<'t> {
    /// The output, if they are the body itself.
    output: Option<&'t [Term]>,
    wants_premises: bool,
    any_order: bool,
    /// The goal of the body that they are part of.
    within: Option<usize>,
}

/// Steps in a row.
struct Chain {
    first: Option<usize>,
    /// The steps whose `next` is still to be set.
    ends: Vec<usize>,
}

impl<'p> Planner<'p> {
    pub fn plan(mut self, request: Request<'p>) -> Plan {
        self.promises = request.promises;
        let mut known = Known::new(request.variables);
        known.learn_all(self.terms, request.given, Binding::Ground);
        let output = if let Output::Rows(output) = request.output { Some(output) } else { None };
        // Premises need every variable.
        let uses = vec![if output.is_some() { 0 } else { 2 }; request.variables as usize];
        let steps = vec![Step { operation: Operation::Done, next: Plan::DONE }];
        let mut builder =
            Builder { planner: &mut self, steps, uses, sizes: IndexMap::default(), components: IndexMap::default() };
        builder.count_terms(output.unwrap_or_default());
        builder.count_uses(request.goals);
        let any_order = output.is_some_and(<[Term]>::is_empty);
        let place = Place { output, wants_premises: output.is_none(), any_order, within: None };
        let start = builder.build(request.goals, request.delta, &mut known, place, Plan::DONE);
        Plan {
            batched: needs(&builder.steps, output),
            steps: builder.steps,
            start,
            variables: request.variables,
            spellings: request.spellings.clone(),
            output: output.map(Args::from_slice),
            sizes: builder.sizes.into_iter().collect(),
            components: builder.components.into_iter().collect(),
        }
    }
}

impl Builder<'_, '_> {
    fn count_terms(&mut self, terms: &[Term]) {
        for &term in terms {
            self.planner.terms.each_variable(term, |variable| self.uses[variable as usize] += 1);
        }
    }

    fn count_uses(&mut self, goals: &[Goal]) {
        for goal in goals {
            match goal {
                Goal::Or(branches) => {
                    for branch in branches {
                        deep(|| self.count_uses(branch));
                    }
                }
                Goal::Not(inner, _) => deep(|| self.count_uses(inner)),
                Goal::Tentative(condition) => self.count_uses(std::slice::from_ref(condition)),
                Goal::Atom(_, args) => self.count_terms(args),
                _ => self.count_terms(&goal.variables(self.planner.terms)),
            }
        }
    }

    fn push(&mut self, operation: Operation) -> usize {
        self.steps.push(Step { operation, next: Plan::DONE });
        self.steps.len() - 1
    }

    fn link(&mut self, chain: &mut Chain, first: usize, ends: Vec<usize>) {
        chain.first.get_or_insert(first);
        for end in std::mem::replace(&mut chain.ends, ends) {
            self.steps[end].next = first;
        }
    }

    fn append(&mut self, chain: &mut Chain, operation: Operation) {
        let step = self.push(operation);
        self.link(chain, step, vec![step]);
    }

    /// Adds the steps for `goals`, which lead to the step `after`, and returns the first.
    fn build(&mut self, goals: &[Goal], delta: Option<usize>, known: &mut Known, place: Place, after: usize) -> usize {
        let mut chain = Chain { first: None, ends: Vec::new() };
        let mut order = match delta.map(|at| (at, &goals[at])) {
            Some((at, goal @ Goal::Atom(_, args))) => {
                let matching = Match { once: false, ..self.matching(Source::Delta, args, known, place, at) };
                self.append(&mut chain, Operation::Match(matching));
                self.planner.pass(goal, known, None);
                let rest = [&goals[..at], &goals[at + 1..]].concat();
                let order = self.planner.order(&rest, &mut known.clone(), None).goals.into_iter();
                order.map(|placed| Placed { at: placed.at + usize::from(placed.at >= at), ..placed }).collect()
            }
            _ => self.planner.order(goals, &mut known.clone(), None).goals,
        };
        let mut done = 0;
        let mut output = place.output;
        let mut dead = 0;
        while let Some(&Placed { at, is_early }) = order.get(done) {
            if let Some(wanted) = output.filter(|_| goals[at].is_search()) {
                let rest: Vec<&Goal> =
                    order[done..].iter().take(LONGEST_STUDIED).map(|placed| &goals[placed.at]).collect();
                if wanted.iter().all(|&term| known.term(self.planner.terms, term) == Binding::Ground) {
                    output = None;
                    if self.branching(&rest, known) > 0 {
                        self.append(&mut chain, Operation::Commit);
                    }
                } else if goals.len() < LONGEST_STUDIED {
                    self.drop_repeats(&mut chain, &rest, wanted, known, &mut dead);
                }
            }
            let rivals = if is_early { 1 } else { self.gather_rivals(goals, &mut order[done..], known) };
            let ahead = order[done + rivals..].iter().take(LOOKAHEAD).filter(|placed| !placed.is_early);
            let ahead: Vec<&Goal> = ahead.map(|placed| &goals[placed.at]).collect();
            if rivals > 1 {
                let rivals: Vec<usize> = order[done..done + rivals].iter().map(|placed| placed.at).collect();
                self.smallest(&mut chain, goals, &rivals, &ahead, known, place);
            } else if is_early {
                self.condition(&mut chain, &goals[at], true, known);
            } else {
                self.goal(&mut chain, &goals[at], at, &ahead, known, place);
            }
            done += rivals;
        }
        self.link(&mut chain, after, Vec::new());
        chain.first.unwrap_or(after)
    }

    /// How many of the goals may have several solutions.
    fn branching(&self, goals: &[&Goal], known: &Known) -> usize {
        let mut bound = Vec::new();
        let binds = |goal: &&&Goal| {
            let before = bound.len();
            let variables = goal.variables(self.planner.terms);
            let is_needed = |variable: &Term| !known.is_ground(*variable) && self.uses[variable.index()] > 1;
            let new: Vec<Term> = variables.into_iter().filter(|v| is_needed(v) && !bound.contains(v)).collect();
            bound.extend(new);
            goal.is_search() && bound.len() > before
        };
        goals.iter().filter(binds).count()
    }

    /// `dead` is how many variables had been left behind at the last such step.
    fn drop_repeats(&mut self, chain: &mut Chain, rest: &[&Goal], output: &[Term], known: &Known, dead: &mut usize) {
        let terms = self.planner.terms;
        let mut live =
            terms.variables(goal::variables(terms, rest.iter().copied()).into_iter().chain(output.iter().copied()));
        live.retain(|&variable| known.variable(variable) != Binding::Free);
        let is_bound = |&(number, &uses): &(usize, &u32)| {
            uses > 1 && known.variable(Term::variable(number as u32)) != Binding::Free
        };
        let left_behind = self.uses.iter().enumerate().filter(is_bound).count().saturating_sub(live.len());
        if left_behind > 0 && std::mem::replace(dead, left_behind) != left_behind && self.branching(rest, known) > 1 {
            self.append(chain, Operation::Distinct(live.into()));
        }
    }

    fn table_of(&self, goal: &Goal) -> Option<TableId> {
        match *goal {
            Goal::Atom(Target::Table(table), _) => Some(table),
            Goal::Atom(Target::Relation(relation), _) => self.planner.complete_table(relation),
            _ => None,
        }
    }

    /// Moves up behind the first goal the atoms that could give one of its variables their values
    /// instead, and returns how many there are with it.
    fn gather_rivals(&self, goals: &[Goal], order: &mut [Placed], known: &Known) -> usize {
        let keyed = |goal: &Goal| {
            let Goal::Atom(_, args) = goal else { return None };
            let is_flat = args.iter().all(|&arg| arg.is_flat());
            let (bound, free): (Vec<Term>, Vec<Term>) =
                args.iter().partition(|&&arg| !arg.is_variable() || known.is_ground(arg));
            (is_flat && self.table_of(goal).is_some() && !bound.is_empty() && !free.is_empty()).then_some(free)
        };
        let Some(wanted) = keyed(&goals[order[0].at]) else { return 1 };
        let mut count = 1;
        for at in 1..order.len().min(LOOKAHEAD) {
            let Some(free) = keyed(&goals[order[at].at]).filter(|_| count < MOST_RIVALS) else { continue };
            let shared = free.iter().filter(|variable| wanted.contains(variable)).count();
            if shared == free.len() || (shared > 0 && at == count) {
                order[count..=at].rotate_right(1);
                count += 1;
            }
        }
        count
    }

    fn smallest(
        &mut self,
        chain: &mut Chain,
        goals: &[Goal],
        rivals: &[usize],
        ahead: &[&Goal],
        known: &mut Known,
        place: Place,
    ) {
        let mut firsts = Vec::new();
        let mut ends = Vec::new();
        let before = known.clone();
        for &leader in rivals {
            let mut branch = Chain { first: None, ends: Vec::new() };
            known.clone_from(&before);
            for &at in std::iter::once(&leader).chain(rivals.iter().filter(|&&at| at != leader)) {
                self.goal(&mut branch, &goals[at], at, ahead, known, place);
            }
            firsts.extend(branch.first);
            ends.extend(branch.ends);
        }
        let choice = self.push(Operation::Smallest(firsts));
        self.link(chain, choice, ends);
    }

    /// `ahead` are some of the goals that follow.
    fn goal(&mut self, chain: &mut Chain, goal: &Goal, at: usize, ahead: &[&Goal], known: &mut Known, place: Place) {
        match goal {
            Goal::Atom(target, args) => {
                let source = self.source(*target);
                let range = Range::find(self.planner.terms, args, ahead, known);
                let matching = Match { range, ..self.matching(source, args, known, place, at) };
                self.append(chain, Operation::Match(matching));
            }
            Goal::Or(branches) => {
                let choice = self.push(Operation::Done);
                let rejoin = self.push(Operation::Rejoin(choice));
                let inside = Place { output: None, within: place.within.or(Some(at)), ..place };
                self.planner.depth += 1;
                let build = |branch: &Vec<Goal>| deep(|| self.build(branch, None, &mut known.clone(), inside, rejoin));
                self.steps[choice].operation = {
                    let firsts = branches.iter().map(build).collect();
                    Operation::Or(firsts, goal.variables(self.planner.terms))
                };
                self.planner.depth -= 1;
                self.link(chain, choice, vec![rejoin]);
            }
            Goal::Tentative(condition) => self.condition(chain, condition, true, known),
            _ => self.condition(chain, goal, false, known),
        }
        self.planner.pass(goal, known, None);
    }

    fn condition(&mut self, chain: &mut Chain, condition: &Goal, is_tentative: bool, known: &Known) {
        let operation = match condition {
            Goal::Test(test) => Operation::Test { test: test.clone(), is_tentative },
            Goal::Not(goals, shared) => {
                // If it has to wait, its variables may have been bound meanwhile.
                let mut inside = known.clone();
                inside.learn_all(self.planner.terms, shared, Binding::Ground);
                let place = Place { output: None, wants_premises: false, any_order: true, within: None };
                let refute = self.push(Operation::Refute);
                let inner = deep(|| self.build(goals, None, &mut inside, place, refute));
                Operation::Not { inner, shared: shared.clone(), is_tentative }
            }
            _ => Operation::Other(condition.clone()),
        };
        self.append(chain, operation);
    }

    fn source(&mut self, target: Target) -> Source {
        let table = match target {
            Target::Table(table) => table,
            Target::Relation(relation) => {
                let table = self.planner.complete_table(relation);
                self.components.insert(self.planner.program[relation].component, table.is_some());
                let Some(table) = table else { return Source::Call(relation) };
                table
            }
        };
        self.sizes.insert(table, self.planner.tables[table].count());
        Source::Table(table)
    }

    fn matching(&self, source: Source, args: &Args, known: &Known, place: Place, at: usize) -> Match {
        let is_fresh = |arg: &Term| arg.is_variable() && known.variable(*arg) == Binding::Free;
        let outputs: smallvec::SmallVec<[(usize, Term); 4]> =
            args.iter().copied().enumerate().filter(|(_, arg)| is_fresh(arg)).collect();
        let is_flat = args.len() < 64
            && args.iter().all(|arg| arg.is_flat())
            && outputs
                .iter()
                .enumerate()
                .all(|(at, &(_, variable))| outputs[..at].iter().all(|&(_, other)| other != variable));
        Match {
            source,
            args: args.clone(),
            inputs: columns_where(args, |arg| !is_fresh(arg)),
            once: !place.wants_premises && outputs.iter().all(|(_, variable)| self.uses[variable.index()] == 1),
            outputs: is_flat.then_some(outputs),
            range: None,
            any_order: place.any_order,
            premise: place.wants_premises.then_some(place.within.unwrap_or(at)),
        }
    }
}
