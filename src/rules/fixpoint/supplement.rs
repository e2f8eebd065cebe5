//! Keeps a part of a non-linear rule's join, so that it is not worked out again for each new row of the
//! other recursive goal (the supplementary relations of Beeri and Ramakrishnan 1991). Thus
//! `p(Y, W) <- e(Y, X) & p(X, Z) & p(Z, W)` becomes
//!
//! ```text
//! kept(Z, Y) <- e(Y, X) & p(X, Z)
//! p(Y, W)    <- kept(Z, Y) & p(Z, W)
//! ```
//!
//! It is done only where that leaves a variable behind, and each recursive row meets few rows of the table.

use crate::rules::goal::{self, Goal, Target};
use crate::rules::program::{FlatRule, Reason};
use crate::store::{TableId, Tables, columns_where};
use crate::term::{Args, Terms};

/// The kept rows are expected to be at most this many times the recursive ones.
const MOST_GROWTH: f64 = 4.0;

/// The rule for the rows to keep, and the places of its two goals in the whole rule.
pub struct Supplement {
    piece: FlatRule,
    goals: [usize; 2],
}

/// The recursive goals are those that match a table that `is_own` accepts.
pub fn find(terms: &Terms, tables: &Tables, rule: &FlatRule, is_own: impl Fn(TableId) -> bool) -> Option<Supplement> {
    let (recursive, others): (Vec<usize>, Vec<usize>) = (0..rule.goals.len())
        .filter(|&at| rule.goals[at].is_search())
        .partition(|&at| matches!(rule.goals[at], Goal::Atom(Target::Table(table), _) if is_own(table)));
    let (&[_, _, ..], &[other]) = (&recursive[..], &others[..]) else { return None };
    let Goal::Atom(Target::Table(table), args) = &rule.goals[other] else { return None };
    recursive.into_iter().find_map(|call| {
        let goals = [other.min(call), other.max(call)];
        let called = rule.goals[call].variables(terms);
        let rest = rule.goals.iter().enumerate().filter(|(at, _)| !goals.contains(at)).map(|(_, goal)| goal);
        let joined = goal::variables(terms, rest);
        let concluded = terms.variables(rule.head.iter().copied());
        let mut head = Args::from(goal::variables(terms, goals.map(|at| &rule.goals[at])));
        head.retain(|variable| joined.contains(variable) || concluded.contains(variable));
        // A table is its own index on its first column.
        head.sort_by_key(|variable| !joined.contains(variable));
        let is_dropped = |arg| called.contains(arg) && !head.contains(arg);
        let growth = tables[*table].estimate(columns_where(args, |arg| called.contains(arg)));
        (args.iter().any(is_dropped) && growth <= MOST_GROWTH).then(|| {
            let parts = goals.iter().map(|&at| rule.goals[at].clone()).collect();
            Supplement { piece: FlatRule { head, goals: parts, reason: Reason::Piece, ..rule.clone() }, goals }
        })
    })
}

impl Supplement {
    pub fn width(&self) -> usize {
        self.piece.head.len()
    }

    /// Makes the whole rule read the kept rows from this table, and returns the rule that gives them.
    pub fn split_off(self, rule: &mut FlatRule, table: TableId) -> FlatRule {
        rule.goals.remove(self.goals[1]);
        rule.goals[self.goals[0]] = Goal::Atom(Target::Table(table), self.piece.head.clone());
        self.piece
    }
}
