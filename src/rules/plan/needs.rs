//! Finds the steps from which the rest of a plan can be run in batches, because it only matches flat
//! atoms against tables and compares values, and the variables that each such step needs.

use super::{Match, Operation, Source, Step};
use crate::syntax::ast::Expression;
use crate::term::{Args, Term};

/// A longer plan is run one solution at a time.
const MOST_STEPS: usize = 256;

pub fn needs(steps: &[Step], output: Option<&[Term]>) -> Vec<Option<Args>> {
    let Some(output) = output.filter(|_| steps.len() <= MOST_STEPS) else { return Vec::new() };
    let mut found = vec![None; steps.len()];
    (0..steps.len()).map(|step| find(steps, output, step, &mut found)).collect()
}

fn find(steps: &[Step], output: &[Term], at: usize, found: &mut [Option<Option<Args>>]) -> Option<Args> {
    if let Some(known) = &found[at] {
        return known.clone();
    }
    let mut after = |step: usize| find(steps, output, step, found);
    let terms: Option<Args> = match &steps[at].operation {
        Operation::Done => Some(output.into()),
        // With no inputs, each solution would scan the table, and that scan starts batches of its own.
        Operation::Match(matching) if matching.inputs == 0 && !matching.once => None,
        Operation::Match(matching) => inputs(matching).zip(after(steps[at].next)).map(|(inputs, mut later)| {
            later.retain(|term| !matching.outputs.iter().flatten().any(|&(_, output)| output == *term));
            inputs.into_iter().chain(later).collect()
        }),
        Operation::Smallest(rivals) => rivals
            .iter()
            .map(|&rival| after(rival))
            .collect::<Option<Vec<_>>>()
            .map(|all| all.into_iter().flatten().collect()),
        Operation::Test { test, .. } => match test.sides {
            [Expression::Term(a), Expression::Term(b)] => {
                after(steps[at].next).map(|later| later.into_iter().chain([a, b]).collect())
            }
            _ => None,
        },
        Operation::Not { inner, .. } => match (&steps[*inner].operation, &steps[steps[*inner].next].operation) {
            (Operation::Match(matching), Operation::Refute) => inputs(matching)
                .zip(after(steps[at].next))
                .map(|(inputs, later)| inputs.into_iter().chain(later).collect()),
            _ => None,
        },
        _ => None,
    };
    let variables = terms.filter(|terms| terms.iter().all(|term| term.is_flat())).map(|mut terms| {
        terms.retain(|term| term.is_variable());
        terms.sort_unstable();
        terms.dedup();
        terms
    });
    found[at].insert(variables).clone()
}

/// The arguments that must have values, if the atom can be matched in batches.
fn inputs(matching: &Match) -> Option<Args> {
    let is_simple =
        matches!(matching.source, Source::Table(_)) && matching.outputs.is_some() && matching.range.is_none();
    let inputs = matching.args.iter().enumerate().filter(|(column, _)| matching.inputs >> column & 1 == 1);
    is_simple.then(|| inputs.map(|(_, &arg)| arg).collect())
}
