//! Entailment between two formulas, apart from any base. `a` t-entails `b` if `b` follows from a base
//! that holds only `a`, and f-entails it if `~a` follows from `~b`. A free variable is universal in
//! `a` and existential in `b`.

use super::why;
use crate::explanation::{Explanation, Line};
use crate::flow::Flow;
use crate::kb::{Base, Env};
use crate::logic::body::Body;
use crate::rules;
use crate::source::Source;
use crate::syntax::ast::{Asked, Formula, Quantifier, Question, Sentence, Spelled, View};
use crate::syntax::print::Printer;

/// For t and for f: the base, its one fact, and the question.
fn problems(env: &mut Env, [a, b]: &[Spelled; 2], source: Source) -> Flow<Vec<(Base, Spelled, Spelled)>> {
    let closed = |spelled: &Spelled, quantifier| {
        let free = spelled.formula.free_variables(&env.terms);
        let formula = spelled.formula.clone();
        let formula = if free.is_empty() { formula } else { Formula::Quantified(quantifier, free, Box::new(formula)) };
        Spelled { formula, spellings: spelled.spellings.clone() }
    };
    let negated = |spelled: &Spelled| Spelled {
        formula: spelled.formula.clone().negated(),
        spellings: spelled.spellings.clone(),
    };
    let (a, b) = (closed(a, Quantifier::Forall), closed(b, Quantifier::Exists));
    let backward = (negated(&b), negated(&a));
    let problem = |(fact, question): (Spelled, Spelled)| {
        let mut base = Base::default();
        base.tell(&mut env.terms, &Sentence::Fact(fact.formula.clone()), &fact.spellings, source)?;
        Ok((base, fact, question))
    };
    [(a, b), backward].into_iter().map(problem).collect()
}

fn follows(base: &mut Base, env: &mut Env, question: &Spelled) -> Flow<bool> {
    let body = Body::new(&mut env.terms, &question.formula, &question.spellings, &[])?;
    let (mut fixpoint, layer) = base.fixpoint(env, &View::default())?;
    rules::holds(&mut fixpoint, layer, &body)
}

/// Whether t-entailment holds, and whether f-entailment does.
pub fn entails(env: &mut Env, sides: &[Spelled; 2], source: Source) -> Flow<[bool; 2]> {
    let mut holds = [false; 2];
    for (holds, (mut base, _, question)) in holds.iter_mut().zip(problems(env, sides, source)?) {
        *holds = follows(&mut base, env, &question)?;
    }
    Ok(holds)
}

pub fn explain(env: &mut Env, sides: &[Spelled; 2], source: Source) -> Flow<Explanation> {
    let mut lines = Explanation::new();
    for (name, (mut base, fact, question)) in ["t", "f"].into_iter().zip(problems(env, sides, source)?) {
        let verb = if follows(&mut base, env, &question)? { "follows" } else { "does not follow" };
        let [premise, conclusion] =
            [&fact, &question].map(|side| Printer::spelled(&env.terms, &side.spellings).excerpt(&side.formula));
        lines.push((0, Line::new(format!("{name}: {conclusion} {verb} from {premise}"))));
        let question = Question::new(Asked::Formula(question.formula, View::default()), question.spellings);
        lines.extend(
            why(&mut base, env, &question)?
                .into_iter()
                .map(|(depth, line)| (depth + 1, Line { sources: Vec::new(), ..line })),
        );
    }
    Ok(lines)
}
