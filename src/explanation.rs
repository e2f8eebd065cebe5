//! A graph of steps, and its layout as an indented tree.
//!
//! A step that several others rest on is spelled out once. Where a proof is too deep or too long to
//! read, the rest of it is replaced by a count and the told sentences that it rests on.

use crate::source::Source;
use crate::wording::count;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

const DEEPEST: usize = 40;
const WIDEST: usize = 200;
const LONGEST: usize = 1_000;
/// The told sentences listed for a part that is left out.
const MOST_LISTED: usize = 100;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Line {
    pub text: String,
    /// Each place where it was told, if it is a told sentence.
    pub sources: Vec<Source>,
    pub bindings: Vec<(String, String)>,
    /// A number that its maker knows it by.
    pub mark: Option<usize>,
}

impl Line {
    pub fn new(text: impl Into<String>) -> Line {
        Line { text: text.into(), ..Line::default() }
    }

    pub fn told(text: impl Into<String>, sources: impl IntoIterator<Item = Source>) -> Line {
        Line { sources: sources.into_iter().collect(), ..Line::new(text) }
    }
}

/// Lines with their depths. Each is followed by those that it rests on, one level deeper.
pub type Explanation = Vec<(usize, Line)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepId(usize);

#[derive(Default)]
pub struct Steps(Vec<(Line, Vec<StepId>)>);

impl Steps {
    pub fn add(&mut self, line: Line, premises: Vec<StepId>) -> StepId {
        self.0.push((line, premises));
        StepId(self.0.len() - 1)
    }

    pub fn heading(&mut self, text: impl Into<String>, premises: Vec<StepId>) -> StepId {
        self.add(Line::new(text), premises)
    }

    pub fn note(&mut self, text: impl Into<String>) -> StepId {
        self.heading(text, Vec::new())
    }

    /// Takes in the first tree of an explanation that was laid out.
    pub fn graft(&mut self, explanation: Explanation) -> Vec<StepId> {
        let first = self.0.len();
        let mut open = Vec::<StepId>::new();
        for (at, (depth, line)) in explanation.into_iter().enumerate() {
            if at > 0 && depth == 0 {
                break;
            }
            let step = self.add(line, Vec::new());
            open.truncate(depth);
            if let Some(parent) = open.last() {
                self.0[parent.0].1.push(step);
            }
            open.push(step);
        }
        Vec::from_iter((first < self.0.len()).then_some(StepId(first)))
    }

    pub fn lay_out(&self, roots: &[StepId]) -> Explanation {
        let mut lines = Explanation::new();
        let mut shown = FxHashSet::default();
        if roots.len() > WIDEST {
            self.summarise(roots, 0, &mut shown, &mut lines);
            return lines;
        }
        let mut pending: Vec<(usize, StepId)> = roots.iter().rev().map(|&root| (0, root)).collect();
        while let Some((depth, step)) = pending.pop() {
            let (line, premises) = &self.0[step.0];
            if !premises.is_empty() && shown.contains(&step) {
                lines.push((depth, Line::new(format!("{}, as above", line.text.trim_end_matches(" because")))));
                continue;
            }
            shown.insert(step);
            lines.push((depth, line.clone()));
            if premises.is_empty() || (depth < DEEPEST && lines.len() < LONGEST && premises.len() <= WIDEST) {
                pending.extend(premises.iter().rev().map(|&premise| (depth + 1, premise)));
            } else {
                self.summarise(premises, depth + 1, &mut shown, &mut lines);
            }
        }
        lines
    }

    fn summarise(&self, premises: &[StepId], depth: usize, shown: &mut FxHashSet<StepId>, lines: &mut Explanation) {
        let under = self.under(premises, shown);
        let steps = under.iter().filter(|step| !self.0[step.0].1.is_empty()).count();
        let told = self.told_among(&under);
        let left_out =
            if steps > 0 { format!("{} left out, resting on", count(steps, "step")) } else { "shortened:".to_owned() };
        lines.push((depth, Line::new(format!("… {left_out} {}", count(told.len(), "told sentence")))));
        // The two ends of a long chain say the most.
        let gap = MOST_LISTED / 2..told.len().saturating_sub(MOST_LISTED / 2);
        for (at, line) in told.into_iter().enumerate() {
            if !gap.contains(&at) {
                lines.push((depth + 1, line));
            } else if at == gap.start {
                lines.push((depth + 1, Line::new(format!("… {} more", gap.len()))));
            }
        }
    }

    /// The told sentences under the steps, each once.
    pub fn told_sentences(&self, roots: &[StepId]) -> Vec<Line> {
        self.told_among(&self.under(roots, &mut FxHashSet::default()))
    }

    pub fn marks_under(&self, roots: &[StepId]) -> impl Iterator<Item = usize> {
        self.under(roots, &mut FxHashSet::default()).into_iter().filter_map(|step| self.0[step.0].0.mark)
    }

    fn told_among(&self, steps: &[StepId]) -> Vec<Line> {
        let lines = steps.iter().map(|step| &self.0[step.0].0);
        let told: IndexSet<_> =
            lines.filter(|line| !line.sources.is_empty()).map(|line| (&line.text, &line.sources)).collect();
        told.into_iter().map(|(text, sources)| Line::told(text, sources.iter().copied())).collect()
    }

    /// The roots and all that they rest on, in reading order, without the steps already `seen`.
    pub fn under(&self, roots: &[StepId], seen: &mut FxHashSet<StepId>) -> Vec<StepId> {
        let mut pending: Vec<StepId> = roots.iter().rev().copied().collect();
        let mut found = Vec::new();
        while let Some(step) = pending.pop() {
            if seen.insert(step) {
                found.push(step);
                pending.extend(self.0[step.0].1.iter().rev());
            }
        }
        found
    }
}
