//! Runs the rows of a scan through the batched end of a plan, on several threads.
//!
//! A *wave* cuts the next rows into *lanes* of about equal work, by what the last wave cost. Each lane
//! has its own batches and output, and only reads the tables. Output is given in the order of the lanes.
//! Waves start small, since a caller may want only the first solution.

use super::Pause;
use super::atom::{Method, Scan};
use super::batch::{BATCH, Batch, Inputs, Pipeline};
use super::cursor::{Cursor, NO_ROWS};
use crate::compute::Mismatch;
use crate::rules::plan::Match;
use crate::store::Table;
use crate::term::{Bindings, Term};
use crate::threads::{MOST_THREADS, Threads};

/// The work that a lane is meant to have, in rows that go into a step or come out of one.
const LANE_WORK: usize = 8192;
/// The rows in a lane before anything is known of their cost.
const FIRST_ROWS: usize = 64;

/// The scan that a wave draws on, and where its rows go.
#[derive(Clone, Copy)]
pub(super) struct Feed<'f> {
    pub inputs: Inputs<'f>,
    pub scan: &'f Scan,
    pub matching: &'f Match,
    /// The step after the scan.
    pub next: usize,
    pub bindings: &'f Bindings,
    /// Output that this table has is dropped.
    pub known: Option<&'f Table>,
}

#[derive(Default)]
pub(super) struct Output {
    /// The rows, end to end.
    pub cells: Vec<Term>,
    pub rows: usize,
}

struct Lane {
    cursor: Cursor,
    pipeline: Pipeline,
    output: Output,
}

#[derive(Default)]
pub(super) struct Wave {
    /// The first is kept for its buffers, since most scans are short and need no other.
    lanes: Vec<Lane>,
    /// The lanes whose output has not all been given.
    open: std::ops::Range<usize>,
    /// The rows of the scan in this wave or the last, and the work on them.
    rows: usize,
    work: usize,
    /// The work of all the waves.
    spent: usize,
    pub mismatch: Option<(usize, Mismatch)>,
}

impl Wave {
    #[inline]
    pub fn is_over(&self) -> bool {
        self.open.is_empty()
    }

    pub fn clear(&mut self) {
        self.lanes.truncate(usize::from(self.is_over()));
        self.open = 0..0;
        self.rows = 0;
        self.work = 0;
        self.spent = 0;
    }

    /// Takes the next rows of a scan. Unless all solutions are wanted, it takes no more work than has been done.
    pub fn start(&mut self, cursor: &mut Cursor, table: &Table, wants_all: bool) {
        let rows = (LANE_WORK * self.rows).checked_div(self.work).map_or(FIRST_ROWS, |rows| rows.clamp(1, LANE_WORK));
        let most = if wants_all && self.spent > 0 { MOST_THREADS } else { self.spent / LANE_WORK };
        let count = most.min(cursor.len().div_ceil(rows)).clamp(1, MOST_THREADS);
        self.lanes.resize_with(count, || Lane {
            cursor: NO_ROWS,
            pipeline: Pipeline::default(),
            output: Output::default(),
        });
        for lane in &mut self.lanes {
            lane.cursor = cursor.split_off(table, rows);
        }
        self.open = 0..count;
        self.rows = self.lanes.iter().map(|lane| lane.cursor.len()).sum();
        self.work = 0;
    }

    /// Works for a while. Returns the work done, and what a lane lacks.
    pub fn run(&mut self, feed: Feed, threads: &Threads, output: &mut Output) -> (usize, Option<Pause>) {
        let (work, pause) = match &mut self.lanes[..] {
            [only] => only.run(Feed { known: None, ..feed }, LANE_WORK / 2, Some(output)),
            lanes => {
                // A lane that waits for those before it does not pile up output.
                let is_ready = |lane: &&mut Lane| !lane.is_done() && lane.output.cells.len() < 2 * LANE_WORK;
                let run = |lane: &mut Lane| {
                    let result = lane.run(feed, 3 * LANE_WORK, None);
                    if lane.is_done() {
                        lane.pipeline.free_buffers();
                    }
                    result
                };
                let results = threads.map(lanes[self.open.clone()].iter_mut().filter(is_ready).collect(), run);
                (results.iter().map(|&(work, _)| work).sum(), results.into_iter().find_map(|(_, pause)| pause))
            }
        };
        for lane in &mut self.lanes[self.open.clone()] {
            let Output { cells, rows } = std::mem::take(&mut lane.output);
            output.cells.extend(cells);
            output.rows += rows;
            self.mismatch = self.mismatch.or(lane.pipeline.mismatch.take());
            if !lane.is_done() {
                break;
            }
            self.open.start += 1;
        }
        self.work += work;
        self.spent = self.spent.saturating_add(work);
        (work, pause)
    }
}

impl Lane {
    fn is_done(&self) -> bool {
        self.pipeline.is_empty() && self.cursor.len() == 0
    }

    /// Does about so much work, and adds to the given output or else its own.
    fn run(&mut self, feed: Feed, most: usize, output: Option<&mut Output>) -> (usize, Option<Pause>) {
        let mut work = 0;
        let output = output.unwrap_or(&mut self.output);
        while work < most {
            if self.pipeline.is_empty() {
                if self.cursor.len() == 0 {
                    break;
                }
                work += 1 + feed.fill(&mut self.cursor, &mut self.pipeline) / 2;
                continue;
            }
            let start = output.cells.len();
            match self.pipeline.step(feed.inputs, &mut output.cells) {
                Ok((done, rows)) => {
                    work += 1 + done.max((output.cells.len() - start) / 2);
                    output.rows += rows - feed.known.map_or(0, |table| table.drop_known(&mut output.cells, start));
                }
                Err(pause) => return (work, Some(pause)),
            }
        }
        (work, None)
    }
}

impl Feed<'_> {
    /// Makes a batch of a cursor's next rows, and returns how many it read.
    fn fill(&self, cursor: &mut Cursor, pipeline: &mut Pipeline) -> usize {
        let Feed { inputs, scan, matching, next, bindings, .. } = *self;
        let table = &inputs.tables[scan.table];
        let mut entries = cursor.take(table, BATCH);
        let read = entries.len();
        if let Method::Direct { must_check } = scan.method
            && (must_check || !table.can_be_covered())
        {
            entries.retain(|&entry| {
                !table.rows().is_removed(entry) && (!must_check || matching.agrees(table.rows().get(entry), bindings))
            });
        }
        let column = |&variable: &Term| match (matching.column_binding(variable), &scan.method) {
            (Some(_), Method::Values) => pipeline.new_column(entries.iter().map(|&bits| Term::from_bits(bits))),
            (Some(column), _) => pipeline.new_column(table.rows().column(column, &entries)),
            (None, _) => pipeline.new_column(std::iter::repeat_n(bindings.shallow(variable), entries.len())),
        };
        let columns = inputs.plan.needs(next).iter().map(column).collect();
        pipeline.push(Batch::new(next, entries.len(), columns));
        read
    }
}
