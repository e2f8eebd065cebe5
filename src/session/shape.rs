//! Passes a question's solutions on in the order that it asks for, and no more than it asks for.

use crate::explanation::Explanation;
use crate::flow::{Flow, Stop, had_enough};
use crate::kb::{Base, Env};
use crate::rules::{Answers, Solutions};
use crate::session::{Verdict, choices};
use crate::syntax::ast::{Question, SortBy};
use crate::term::Term;
use crate::truth::Truth;

/// Streams at most so many solutions, and says how the question ended. A limit may leave something in `blame`.
pub fn ask(
    base: &mut Base,
    env: &mut Env,
    question: &Question,
    order: &[SortBy],
    most: usize,
    blame: &mut Explanation,
    answers: &mut Answers,
) -> Flow<Verdict> {
    let mut found = 0;
    let mut any_true = false;
    let mut refuted = Some(false);
    let mut limited = |solutions: Solutions, budget: &mut _| {
        let wanted = solutions.split_at((most - found).max(1)).0;
        found = most.min(found + wanted.count);
        any_true |= !wanted.contradicted;
        answers(wanted, budget)?;
        if found < most || wanted.values.is_empty() { Ok(()) } else { Err(Stop::Enough) }
    };
    let flow = match order {
        [] => choices::ask(base, env, question, blame, &mut limited),
        _ => ask_sorted(base, env, question, order, most, blame, &mut limited),
    };
    let stopped = had_enough(flow.map(|against| refuted = against))?;
    let Some(refuted) = refuted else { return Ok(Verdict::NoCase) };
    let value = Truth::from_evidence(found > 0, if found > 0 { !any_true } else { refuted });
    Ok(if stopped { Verdict::Enough(value) } else { Verdict::Complete(value) })
}

/// Solutions that tie stay in the order that they were found in. A search that is cut short gives none.
fn ask_sorted(
    base: &mut Base,
    env: &mut Env,
    question: &Question,
    order: &[SortBy],
    most: usize,
    blame: &mut Explanation,
    answers: &mut Answers,
) -> Flow<Option<bool>> {
    let spellings = question.shown(&env.terms);
    let mut values = Vec::new();
    let mut contradicted = Vec::new();
    let refuted = choices::ask(base, env, question, blame, &mut |solutions, _| {
        values.extend(solutions.values);
        contradicted.resize(contradicted.len() + solutions.count, solutions.contradicted);
        Ok(())
    })?;
    let terms = &env.terms;
    let row = |at: usize| &values[at * spellings.len()..][..spellings.len()];
    let compare = |&a: &usize, &b: &usize| {
        let by = |key: &SortBy| {
            let (a, b): (Term, Term) = (row(a)[key.column], row(b)[key.column]);
            // A gap goes last either way.
            let is_reversed = key.descending && !a.is_variable() && !b.is_variable();
            if is_reversed { terms.standard_order(b, a) } else { terms.standard_order(a, b) }
        };
        order.iter().map(by).find(|order| order.is_ne()).unwrap_or(a.cmp(&b))
    };
    let mut rows: Vec<usize> = (0..contradicted.len()).collect();
    if most < rows.len() {
        rows.select_nth_unstable_by(most, compare);
        rows.truncate(most);
    }
    rows.sort_unstable_by(compare);
    for run in rows.chunk_by(|&a, &b| contradicted[a] == contradicted[b]) {
        let values: Vec<Term> = run.iter().flat_map(|&at| row(at)).copied().collect();
        let count = run.len();
        let contradicted = contradicted[run[0]];
        answers(Solutions { terms, spellings: &spellings, values: &values, count, contradicted }, &mut env.budget)?;
    }
    Ok(refuted)
}
