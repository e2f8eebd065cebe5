//! The conflicts among told facts alone: a fact and its opposite, or a constraint that only joins and compares.
//! Retraction cannot cause one, so they are found once. A constraint that says "one value for each key" gives
//! a requirement for each key, and not for each pair of its values.

use super::sentences::{Id, Sentences};
use super::{Demand, Escape, Requirement};
use crate::explain::{self, Conflict};
use crate::flow::Flow;
use crate::kb::{Base, Env};
use crate::logic::Literal;
use crate::rules::ToldRule;
use crate::shards::mix;
use crate::store::{Predicate, Table};
use crate::syntax::ast::{Comparison, Expression, Formula};
use crate::term::{Args, Term, hash_terms};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::sync::Arc;

/// Whether the predicate holds of just the ground literals that were told of it.
pub fn is_plain(base: &Base, predicate: Predicate) -> bool {
    let Predicate { name, arity, .. } = predicate;
    base.rules.defining(predicate).is_empty()
        && !name.is_compound()
        && !base.facts.has_normalised(predicate)
        && base.frames().signature.sort(name).is_none()
        && (arity != 1 || !base.net().is_class(name))
}

pub fn is_direct(base: &Base, constraint: &ToldRule) -> bool {
    constraint.rule.body.conjuncts().iter().all(|part| match part.as_literal() {
        Some((atom, positive)) => is_plain(base, Predicate::of(atom, positive)),
        None => matches!(part, Formula::Test(_)),
    })
}

pub fn is_direct_opposite(base: &Base, negative: Predicate) -> bool {
    is_plain(base, negative) && is_plain(base, Predicate { positive: true, ..negative })
}

/// `p(K, A) & p(K, B) & A != B`, where any other column is constant or left free.
struct KeyConstraint {
    predicate: Predicate,
    /// The first literal's arguments.
    pattern: Args,
    key: Vec<usize>,
    value: usize,
}

impl KeyConstraint {
    fn of(constraint: &ToldRule) -> Option<KeyConstraint> {
        let conjuncts = constraint.rule.body.conjuncts();
        let literals: Vec<Literal> =
            conjuncts.iter().filter_map(Formula::as_literal).map(|(atom, sign)| Literal::of(atom, sign)).collect();
        let test = conjuncts.iter().find_map(|part| if let Formula::Test(test) = part { Some(test) } else { None })?;
        let ([first, second], Comparison::Unequal, 3) = (&literals[..], test.comparison, conjuncts.len()) else {
            return None;
        };
        let uses = |term: &Term| first.args.iter().chain(&second.args).filter(|other| *other == term).count();
        let pairs = || first.args.iter().zip(&second.args);
        let is_simple = |(a, b): (&Term, &Term)| {
            if a == b {
                a.is_ground() || (a.is_variable() && uses(a) == 2)
            } else {
                a.is_variable() && b.is_variable() && uses(a) + uses(b) == 2
            }
        };
        let is_compared = |(&a, &b): (&Term, &Term)| {
            a != b && [a, b].iter().all(|&side| test.sides.contains(&Expression::Term(side)))
        };
        let key = pairs().enumerate().filter(|(_, (a, b))| a == b).map(|(column, _)| column).collect();
        let value = pairs().position(is_compared)?;
        (first.predicate == second.predicate && pairs().all(is_simple)).then(|| KeyConstraint {
            predicate: first.predicate,
            pattern: first.args.clone(),
            key,
            value,
        })
    }

    /// For each key with several values, the rows of each value.
    fn disputes<'t>(&self, table: &'t Table) -> impl Iterator<Item = Vec<Vec<&'t [Term]>>> {
        let rows = || {
            table
                .iter()
                .filter(|row| self.key.iter().all(|&at| self.pattern[at].is_variable() || self.pattern[at] == row[at]))
        };
        // Two bits for each hash of a key rule out nearly all the keys that have one row.
        let mut seen = vec![[0u32; 2]; table.count() as usize / 2 + 1];
        let place = |row: &[Term], words: usize| {
            let hash = mix(hash_terms(self.key.iter().map(|&at| row[at])));
            ((((hash >> 32) * words as u64) >> 32) as usize, 1 << (hash % 32))
        };
        for row in rows() {
            let (word, bit) = place(row, seen.len());
            seen[word] = [seen[word][0] | bit, seen[word][1] | (seen[word][0] & bit)];
        }
        let mut keys = IndexMap::<Args, Vec<&[Term]>, FxBuildHasher>::default();
        for row in rows() {
            let (word, bit) = place(row, seen.len());
            if seen[word][1] & bit != 0 {
                keys.entry(self.key.iter().map(|&at| row[at]).collect()).or_default().push(row);
            }
        }
        let value = self.value;
        keys.into_values().filter(|rows| rows.len() > 1).filter_map(move |mut rows| {
            rows.sort_by_key(|row| row[value]);
            Some(Vec::from_iter(rows.chunk_by(|a, b| a[value] == b[value]).map(<[_]>::to_vec)))
                .filter(|values| values.len() > 1)
        })
    }
}

/// Rows by their predicate, numbered as they are met.
#[derive(Default)]
struct Rows {
    tables: IndexMap<Predicate, (Table, Vec<Id>), FxBuildHasher>,
    count: Id,
}

impl Rows {
    fn number(&mut self, predicate: Predicate, row: &[Term]) -> Id {
        let (table, numbers) = self.tables.entry(predicate).or_insert_with(|| (Table::new(row.len()), Vec::new()));
        if let Some(known) = table.find(row) {
            return numbers[known as usize];
        }
        table.insert(row);
        numbers.push(self.count);
        self.count += 1;
        self.count - 1
    }
}

fn key_requirements(
    base: &Base,
    constraint: &Arc<ToldRule>,
    key: &KeyConstraint,
    rows: &mut Rows,
    found: &mut Vec<Requirement>,
) {
    for values in base.store.told_table(key.predicate).into_iter().flat_map(|table| key.disputes(table)) {
        let literals = values
            .iter()
            .take(super::MOST_CONFLICTS)
            .map(|equal| Literal { predicate: key.predicate, args: equal[0].into() });
        let conflict = Conflict::Violation {
            case: constraint.cases[0].clone(),
            values: Args::new(),
            literals: literals.collect(),
        };
        let ids = values.iter().map(|equal| equal.iter().map(|row| rows.number(key.predicate, row)).collect());
        found.push(Requirement { conflict, demand: Demand::Key(ids.collect()) });
    }
}

pub fn requirements(base: &mut Base, env: &mut Env, sentences: &mut Sentences) -> Flow<Vec<Requirement>> {
    let mut rows = Rows::default();
    let mut found = Vec::new();
    let mut conflicts = Vec::new();
    for constraint in
        base.rules.constraints().into_iter().filter(|constraint| is_direct(base, constraint)).collect::<Vec<_>>()
    {
        match KeyConstraint::of(&constraint) {
            Some(key) => key_requirements(base, &constraint, &key, &mut rows, &mut found),
            None => explain::violations(base, env, &constraint, &mut conflicts)?,
        }
        env.budget.poll()?;
    }
    for negative in explain::opposed_predicates(base)
        .into_iter()
        .filter(|&negative| is_direct_opposite(base, negative))
        .collect::<Vec<_>>()
    {
        explain::contradictions(base, env, negative, &mut conflicts)?;
    }
    for conflict in conflicts {
        env.budget.step()?;
        let literals = match &conflict {
            Conflict::Violation { literals, .. } => literals.clone(),
            Conflict::Atom(atom) => [true, false].map(|sign| Literal::of(atom, sign)).into(),
            _ => Vec::new(),
        };
        let changes = literals.iter().map(|literal| (rows.number(literal.predicate, &literal.args), true)).collect();
        found.push(Requirement { conflict, demand: Demand::Escape(Escape { changes, falls: Vec::new() }) });
    }
    let mut ids = vec![0; rows.count as usize];
    for (&predicate, (table, numbers)) in &mut rows.tables {
        for (&number, id) in numbers.iter().zip(sentences.number_rows(base, predicate, table)) {
            ids[number as usize] = id;
        }
    }
    for requirement in &mut found {
        match &mut requirement.demand {
            Demand::Escape(escape) => {
                for (id, _) in &mut escape.changes {
                    *id = ids[*id as usize];
                }
            }
            Demand::Key(values) => {
                for id in values.iter_mut().flatten() {
                    *id = ids[*id as usize];
                }
            }
        }
    }
    Ok(found)
}
