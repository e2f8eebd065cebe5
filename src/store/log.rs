//! The change log: the one way that anything computed from a base learns that it is out of date.
//!
//! Invariants:
//!
//! 1. Whoever changes a table that others may have read, or what a predicate means, records it here.
//! 2. A reader catches up before it uses anything that it computed.
//! 3. A reader gets each change once and in order, or is told that it has lost its place. It then
//!    starts afresh.
//! 4. The added rows of one table are recorded in the order of their positions. Some may have been
//!    removed since, which later entries then say.

use super::{Position, Predicate, TableId};
use crate::term::{Args, Term};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::ops::Range;

/// A reader that falls this far behind loses its place, so that an idle one holds no memory.
const LONGEST_BACKLOG: u64 = 1 << 20;

/// Something that compiled rules and plans may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topic {
    /// The rules of a predicate, and its facts with variables.
    Predicate(Predicate),
    /// The disjunctive facts that mention a predicate.
    Clauses(Predicate),
    /// Whether a name is a concept, a relation or a class.
    Name(Term),
    Frames,
    /// Which facts give individuals their links to the net.
    Classes,
    /// What the net concludes from those links.
    Links,
    Productions,
}

#[derive(Clone, Debug)]
pub enum Change {
    Added(TableId, Range<Position>),
    Removed(TableId, Args),
    /// A derived table lost all its rows, and is filled again on demand.
    Cleared(TableId),
    /// A derived table is gone, and its id may be given to another.
    Dropped(TableId),
    /// A predicate got its first told row.
    Introduced(Predicate),
    Redefined(Topic),
}

/// A reader's claim to a place in the log. A new one has no place yet.
#[derive(Default)]
pub struct Reader(Option<usize>);

#[derive(Default)]
pub struct Log {
    changes: VecDeque<Change>,
    /// The number of the first change that is kept.
    first: u64,
    /// For each reader, the number of the next change that it will read.
    places: Vec<Option<u64>>,
    /// For each table, the number of its last `Added`, if no one has read that.
    growing: FxHashMap<TableId, u64>,
}

impl Log {
    fn end(&self) -> u64 {
        self.first + self.changes.len() as u64
    }

    #[inline]
    pub fn record(&mut self, change: Change) {
        if self.places.iter().all(Option::is_none) {
            return;
        }
        if let Change::Added(table, ref rows) = change {
            let last = self.growing.get(&table).and_then(|last| self.changes.get_mut((last - self.first) as usize));
            if let Some(Change::Added(_, earlier)) = last {
                debug_assert!(earlier.end <= rows.start, "added rows are recorded in order");
                if earlier.end == rows.start {
                    earlier.end = rows.end;
                    return;
                }
            }
            self.growing.insert(table, self.end());
        }
        if let Change::Dropped(table) = change {
            self.growing.remove(&table);
        }
        self.changes.push_back(change);
    }

    /// Whether the reader has read everything.
    #[inline]
    pub fn is_read(&self, reader: &Reader) -> bool {
        reader.0.is_some_and(|reader| self.places[reader] == Some(self.end()))
    }

    /// The changes that the reader has not seen, or `None` if it has no place. It now has one, at the end.
    pub fn read(&mut self, reader: &mut Reader) -> Option<Vec<Change>> {
        let end = self.end();
        let reader = *reader.0.get_or_insert_with(|| {
            self.places.push(None);
            self.places.len() - 1
        });
        let place = self.places[reader].replace(end);
        debug_assert!(place.is_none_or(|place| place >= self.first), "a change is kept until all have read it");
        let unread = place.map(|place| self.changes.range((place - self.first) as usize..).cloned().collect());
        for place in &mut self.places {
            place.take_if(|place| end - *place > LONGEST_BACKLOG);
        }
        let oldest = self.places.iter().flatten().copied().min().unwrap_or(end);
        self.changes.drain(..(oldest - self.first) as usize);
        self.first = oldest;
        self.growing.clear();
        unread
    }

    /// Makes every reader start afresh.
    pub fn forget(&mut self) {
        *self = Log { places: vec![None; self.places.len()], ..Log::default() };
    }
}
