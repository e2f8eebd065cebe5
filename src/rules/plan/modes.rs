//! Mode analysis: for a call with some arguments bound, whether it ends, whether its conditions get
//! their values, and how its arguments are bound afterwards.
//!
//! A recursive call is first assumed to go well, as in a proof by induction, and the assumptions are
//! weakened until they hold. A recursion is taken to end if an argument shrinks (Lee, Jones and
//! Ben-Amram 2001) or counts toward a bound. That is only advice. What a search then finds to go on
//! for too long is noted, and is put off in the next pass.

use super::Planner;
use super::known::{Binding, Known, Mode};
use crate::limits::deep;
use crate::logic::FEW_OPEN_ROWS;
use crate::logic::equation::{self, as_unification};
use crate::rules::goal::Goal;
use crate::rules::program::{ComponentId, FlatRule, RelationId};
use crate::store::TableId;
use crate::syntax::ast::{Comparison, Expression, Operator, Test};
use crate::term::{Term, Terms};
use rustc_hash::FxHashMap;

/// What may go wrong with a call, the least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    None,
    /// It ends unless the data lead it in a circle.
    Slight,
    Doubtful,
    Endless,
    /// A condition lacks a value.
    Unsafe,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub risk: Risk,
    pub success: Mode,
}

#[derive(Default)]
pub struct Modes {
    summaries: FxHashMap<RelationId, Vec<(Mode, Summary)>>,
    /// The components being analysed, each with the calls that were assumed to go well.
    active: Vec<(ComponentId, Vec<(RelationId, Mode)>)>,
    /// For the question in hand, the largest quota that a call has used up.
    pub overruns: FxHashMap<(RelationId, Mode), usize>,
    /// A call that may not end was planned before a goal that could have gone first.
    pub had_choice: bool,
}

impl Modes {
    pub fn forget(&mut self, relation: RelationId) {
        self.summaries.remove(&relation);
    }

    fn get(&mut self, relation: RelationId, mode: &Mode) -> Option<&mut Summary> {
        self.summaries.get_mut(&relation)?.iter_mut().find(|(known, _)| *known == *mode).map(|(_, summary)| summary)
    }
}

/// A rule that is being run for a call.
#[derive(Clone, Copy)]
pub struct Caller<'c> {
    pub relation: RelationId,
    pub mode: &'c Mode,
    pub rule: &'c FlatRule,
}

impl Caller<'_> {
    /// What is known on entering the body.
    pub fn known(&self, terms: &Terms) -> Known {
        let mut known = Known::new(self.rule.variables);
        known.learn(terms, &self.rule.head, self.mode);
        known
    }

    /// Whether a call is the very subgoal that the rule is run for, and so costs nothing.
    pub fn is_repeated_by(&self, relation: RelationId, args: &[Term], mode: &Mode) -> bool {
        let same = |at: usize| mode[at] == Binding::Free || (args[at].is_variable() && args[at] == self.rule.head[at]);
        relation == self.relation && mode == self.mode && (0..args.len()).all(same)
    }

    fn tests(&self) -> impl Iterator<Item = &Test> {
        self.rule.goals.iter().filter_map(|goal| if let Goal::Test(test) = goal { Some(test) } else { None })
    }

    /// The risk that a recursive call goes on for ever.
    pub(super) fn descent(&self, terms: &Terms, relation: RelationId, args: &[Term], mode: &Mode) -> Risk {
        let bound = |args: &[Term], mode: &Mode| -> Vec<Term> {
            args.iter().zip(mode).filter(|&(_, binding)| *binding >= Binding::Rigid).map(|(arg, _)| *arg).collect()
        };
        let mut given = bound(&self.rule.head, self.mode);
        let passed = bound(args, mode);
        for [a, b] in self.tests().filter_map(as_unification).flat_map(|[a, b]| [[a, b], [b, a]]) {
            if given.contains(&a) {
                given.push(b);
            }
        }
        let is_part = |&arg: &Term| {
            let has =
                |&whole: &Term| whole != arg && terms.any_subterm(whole, |term| !term.is_ground(), |term| term == arg);
            !arg.is_ground() && given.iter().any(has)
        };
        let mut new = passed.iter().filter(|arg| arg.is_variable() && !given.contains(arg)).peekable();
        let is_computed = |arg: &Term| self.tests().any(|test| equation::variables(terms, &test.sides).contains(arg));
        if passed.iter().any(|arg| is_part(arg) || self.counts_to_a_bound(terms, *arg)) {
            Risk::None
        } else if new.peek().is_some() {
            if new.all(is_computed) { Risk::Doubtful } else { Risk::Slight }
        } else if !passed.is_empty()
            && (relation != self.relation || self.rule.goals.iter().filter(|goal| goal.is_search()).count() > 1)
        {
            Risk::Slight
        } else if self.tests().any(|test| test.comparison != Comparison::Equal) {
            Risk::Doubtful
        } else {
            Risk::Endless
        }
    }

    /// Whether the variable is a fixed step from one in the head, and a comparison stops such steps.
    pub(super) fn counts_to_a_bound(&self, terms: &Terms, variable: Term) -> bool {
        self.tests().filter_map(|test| step(terms, test)).any(|[low, high]| {
            let (is_down, start) = if variable == low { (true, high) } else { (false, low) };
            let is_counter = |side: &Expression| [low, high].map(Expression::Term).contains(side);
            let stops = |test: &Test| match test.comparison {
                Comparison::Less | Comparison::AtMost => is_counter(&test.sides[usize::from(is_down)]),
                Comparison::Greater | Comparison::AtLeast => is_counter(&test.sides[usize::from(!is_down)]),
                Comparison::Equal | Comparison::Unequal => false,
            };
            let is_given = self.rule.head.iter().zip(self.mode).any(|pair| pair == (&start, &Binding::Ground));
            [low, high].contains(&variable) && is_given && self.tests().any(stops)
        })
    }
}

/// For `A = B + 1` in any spelling, the smaller variable and the larger.
fn step(terms: &Terms, test: &Test) -> Option<[Term; 2]> {
    let (
        Comparison::Equal,
        [Expression::Term(result), Expression::Operation(operator, operands)]
        | [Expression::Operation(operator, operands), Expression::Term(result)],
    ) = (test.comparison, &test.sides)
    else {
        return None;
    };
    let [Expression::Term(a), Expression::Term(b)] = **operands else { return None };
    let (start, size) = if a.is_variable() || *operator != Operator::Add { (a, b) } else { (b, a) };
    let size = terms.as_number(size).filter(|size| !size.is_zero() && start.is_variable())?;
    match operator {
        Operator::Add | Operator::Subtract if size.is_sign_positive() == (*operator == Operator::Add) => {
            Some([start, *result])
        }
        Operator::Add | Operator::Subtract => Some([*result, start]),
        _ => None,
    }
}

impl Planner<'_> {
    /// How the arguments are bound after they have matched a row.
    pub(super) fn table_success(&self, table: TableId, mode: &Mode) -> Mode {
        if let Some((_, promised)) = self.promises.iter().find(|&&(promised, _)| promised == table) {
            return promised.clone();
        }
        let open = self.tables[table].open_rows();
        if open.len() > FEW_OPEN_ROWS {
            return mode.iter().map(|&before| before.max(Binding::Open)).collect();
        }
        let mut success = Mode::from_elem(Binding::Ground, mode.len());
        for row in open {
            let mut known = Known::new(self.terms.variables(row.iter().copied()).len() as u32);
            known.learn(self.terms, row, mode);
            self.weaken(&mut success, mode, row, &known);
        }
        success
    }

    fn weaken(&self, success: &mut Mode, mode: &Mode, head: &[Term], known: &Known) {
        for ((after, &before), &arg) in success.iter_mut().zip(mode).zip(head) {
            *after = (*after).min(known.term(self.terms, arg).max(before).max(Binding::Open));
        }
    }

    pub fn summary(&mut self, relation: RelationId, mode: &Mode) -> Summary {
        let id = self.program[relation].component;
        let hope = Summary { risk: Risk::None, success: Mode::from_elem(Binding::Ground, mode.len()) };
        if self.program[id].is_plain || self.program[id].is_always_whole {
            return hope;
        }
        if let Some(known) = self.modes.get(relation, mode) {
            return known.clone();
        }
        self.modes.summaries.entry(relation).or_default().push((mode.clone(), hope.clone()));
        let is_outermost = self.modes.active.last().is_none_or(|&(active, _)| active != id);
        if is_outermost {
            self.modes.active.push((id, Vec::new()));
        }
        let level = self.modes.active.len() - 1;
        self.modes.active[level].1.push((relation, mode.clone()));
        let mut has_changed = deep(|| self.revise(relation, mode));
        if is_outermost {
            has_changed |= self.modes.active[level].1.len() > 1;
            while std::mem::take(&mut has_changed) {
                let mut next = 0;
                while let Some((relation, mode)) = self.modes.active[level].1.get(next).cloned() {
                    has_changed |= deep(|| self.revise(relation, &mode));
                    next += 1;
                }
            }
            self.modes.active.pop();
        }
        self.modes.get(relation, mode).map_or(hope, |known| known.clone())
    }

    /// Whether a finite component can be run bottom-up, with no value from a caller.
    pub fn can_run_whole(mut self, id: ComponentId) -> bool {
        let program = self.program;
        if program[id].is_plain {
            return true;
        }
        let mut promise = |&member: &RelationId| {
            let free = Mode::from_elem(Binding::Free, self.tables[program[member].full].width());
            (program[member].full, self.summary(member, &free).success)
        };
        let promises: Vec<(TableId, Mode)> = program[id].members.iter().map(&mut promise).collect();
        let mut planner = Planner { promises: &promises, ..self };
        program[id].members.iter().flat_map(|&member| &program[member].rules).all(|rule| {
            let goals = program.reading_whole(rule, id).goals;
            planner.branches = 0;
            planner.order(&goals, &mut Known::new(rule.variables), None).risk <= Risk::Slight
        })
    }

    /// Weakens a summary to what the rules bear out, and says whether it changed.
    fn revise(&mut self, relation: RelationId, mode: &Mode) -> bool {
        let Some(before) = self.modes.get(relation, mode).cloned() else { return false };
        let mut after = before.clone();
        let depth = std::mem::take(&mut self.depth);
        let promises = std::mem::take(&mut self.promises);
        let branches = self.branches;
        for rule in self.program[relation].rules_for(|column| mode[column] != Binding::Free) {
            let caller = Caller { relation, mode, rule };
            let mut known = caller.known(self.terms);
            self.branches = 0;
            after.risk = after.risk.max(self.order(&rule.goals, &mut known, Some(caller)).risk);
            self.weaken(&mut after.success, mode, &rule.head, &known);
        }
        self.depth = depth;
        self.branches = branches;
        self.promises = promises;
        let has_changed = after != before;
        if let Some(known) = self.modes.get(relation, mode) {
            known.clone_from(&after);
        }
        has_changed
    }
}
