//! From a conflict on trial to the changes that could be rid of it.
//!
//! It stays while the sentences of its explanation do, and while each `not`, aggregate and default in that
//! comes out the same. What could change one of those is in its [`Cone`]. A count or a sum that only has to
//! pass a bound need not stay the same, so it must *fall* below that bound.

use super::cone::{Cone, Direction};
use super::{Escape, Fall};
use crate::compute::{Calculator, Fold};
use crate::explain::{self, Conflict, Reliance};
use crate::flow::Flow;
use crate::kb::trust::{UNIT, billionths};
use crate::logic::Literal;
use crate::rules::ToldRule;
use crate::syntax::ast::{Aggregate, Comparison, Expression, Formula, Sentence};
use crate::term::{Bindings, Term, Terms};

/// What the comparisons of a body ask of an aggregate's value.
enum Bound {
    /// In billionths.
    AtLeast(i128),
    AtMost,
}

type Values<'v> = &'v [(Term, Term)];

/// The bound on a count or a sum, if the rule does nothing with its value but compare it one way.
fn bound(terms: &mut Terms, rule: &ToldRule, aggregate: &Aggregate, values: Values) -> Option<Bound> {
    let result = Some(aggregate.result)
        .filter(|result| result.is_variable() && matches!(aggregate.fold, Fold::Count | Fold::Sum))?;
    let mut bindings = Bindings::new(rule.spellings.len() as u32);
    for &(variable, value) in values.iter().filter(|&&(variable, value)| variable != result && value.is_ground()) {
        bindings.set(variable, value);
    }
    let mut least = None::<i128>;
    let mut has_most = false;
    let mut definitions = 0;
    for part in rule.rule.body.conjuncts().iter().chain([&rule.rule.head]) {
        let test = match part {
            _ if !part.free_variables(terms).contains(&result) => continue,
            Formula::Aggregate(defining) if defining.result == result && !defining.groups.contains(&result) => {
                definitions += 1;
                continue;
            }
            Formula::Test(test) if !matches!(test.comparison, Comparison::Equal | Comparison::Unequal) => test,
            _ => return None,
        };
        let side = test.sides.iter().position(|side| *side == Expression::Term(result))?;
        let other = Calculator::default().evaluate(terms, &bindings, &test.sides[1 - side]).ok()?;
        let other = billionths(terms.as_number(other)?)?;
        if matches!(test.comparison, Comparison::Greater | Comparison::AtLeast) == (side == 0) {
            least =
                least.max(Some(other + i128::from(matches!(test.comparison, Comparison::Greater | Comparison::Less))));
        } else {
            has_most = true;
        }
    }
    match (least, has_most, definitions) {
        (Some(least), false, 1) => Some(Bound::AtLeast(least)),
        (None, _, 1) => Some(Bound::AtMost),
        _ => None,
    }
}

pub fn escape(cone: &mut Cone, conflict: &Conflict) -> Flow<Escape> {
    let mut escape = Escape::default();
    let reliances = explain::reliances(cone.copy, cone.env, conflict)?;
    add(cone, reliances, &mut escape)?;
    if let Conflict::Link(link) = conflict {
        escape.changes.extend(cone.links_above(link.from));
    }
    escape.changes.sort_unstable();
    escape.changes.dedup();
    Ok(escape)
}

fn add(cone: &mut Cone, reliances: Vec<Reliance>, escape: &mut Escape) -> Flow {
    for reliance in reliances {
        match reliance {
            Reliance::Sentence(sentence, spellings) => escape.changes.push((cone.number(&sentence, &spellings), true)),
            Reliance::Default(Literal { predicate, args }) => {
                escape.changes.extend(cone.literal(predicate, &args, Direction::Less)?)
            }
            Reliance::Rule(rule, values) => {
                let id = cone.number(&Sentence::Rule(Box::new(rule.rule.clone())), &rule.spellings);
                escape.changes.push((id, true));
                for part in rule.rule.body.conjuncts() {
                    let ground = part.instantiated(&mut cone.env.terms, &values);
                    let bound = if let Formula::Aggregate(aggregate) = part {
                        bound(&mut cone.env.terms, &rule, aggregate, &values)
                    } else {
                        None
                    };
                    match (bound, &ground) {
                        (Some(bound), Formula::Aggregate(aggregate)) => {
                            add_bounded(cone, aggregate, &rule.spellings, bound, escape)?
                        }
                        _ => add_conditions(cone, &ground, escape)?,
                    }
                }
            }
        }
    }
    Ok(())
}

/// Those of every branch are taken, since the explanation does not say which held.
fn add_conditions(cone: &mut Cone, formula: &Formula, escape: &mut Escape) -> Flow {
    match formula {
        // The explanation has the winner, so only a better value could change it.
        Formula::Aggregate(aggregate) if aggregate.fold.is_optimum() => {
            escape.changes.extend(cone.formula(&aggregate.question, Direction::More)?);
            add_conditions(cone, &aggregate.question, escape)
        }
        Formula::Unless(_) | Formula::Aggregate(_) | Formula::Optional(_) => {
            escape.changes.extend(cone.formula(formula, Direction::Less)?);
            Ok(())
        }
        _ => formula.parts().iter().try_for_each(|part| add_conditions(cone, part, escape)),
    }
}

fn add_bounded(cone: &mut Cone, aggregate: &Aggregate, spellings: &[Term], bound: Bound, escape: &mut Escape) -> Flow {
    let mut items = Vec::new();
    for (value, values, reliances) in explain::summands(cone.copy, cone.env, aggregate, spellings)? {
        let weight = match aggregate.fold {
            Fold::Count => Some(UNIT as i128),
            _ => cone.env.terms.as_number(value).map_or(Some(0), billionths),
        };
        let Some(weight) = weight else {
            return add_conditions(cone, &Formula::Aggregate(Box::new(aggregate.clone())), escape);
        };
        let mut item = Escape::default();
        let question = aggregate.question.instantiated(&mut cone.env.terms, &values);
        add(cone, reliances, &mut item)?;
        add_conditions(cone, &question, &mut item)?;
        items.push((weight, item));
    }
    // New solutions raise a count, and may move a sum either way.
    if aggregate.fold == Fold::Sum || matches!(bound, Bound::AtMost) {
        escape.changes.extend(cone.formula(&aggregate.question, Direction::More)?);
    }
    let negative: i128 = items.iter().map(|&(weight, _)| weight.min(0)).sum();

    match bound {
        Bound::AtLeast(least) if least - negative > 0 => {
            let items = items
                .into_iter()
                .filter(|&(weight, _)| weight > 0)
                .map(|(weight, item)| (weight as u128, item))
                .collect();
            escape.falls.push(Fall { items, most: (least - negative - 1) as u128 });
        }
        _ => {
            // A group that nothing else binds goes with its last solution.
            let is_upper = matches!(bound, Bound::AtMost);
            let (lowering, others): (Vec<_>, Vec<_>) =
                items.into_iter().partition(|&(weight, _)| is_upper && weight < 0);
            if lowering.is_empty() && !others.is_empty() {
                escape.falls.push(Fall { items: others.into_iter().map(|(_, item)| (1, item)).collect(), most: 0 });
            }
            for (_, Escape { changes, falls }) in lowering {
                escape.changes.extend(changes);
                escape.falls.extend(falls);
            }
        }
    }
    Ok(())
}
