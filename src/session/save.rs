//! Writes a base as the commands that rebuild it, in the order they were told, since productions
//! go by recency.

use super::names::each_told_term;
use crate::kb::Base;
use crate::limits::{BRACKET_DEPTH, FORMULA_DEPTH, PRINTED_BYTES};
use crate::logic::Fact;
use crate::logic::Literal;
use crate::source::Stamp;
use crate::syntax::ast::{NetItem, Sentence, Statement};
use crate::term::{Kind, Term, Terms};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The first line of a saved file, before the number of its format.
pub const HEADER: &str = "# Mantra knowledge base, format ";
pub const FORMAT: u32 = 1;

fn plain(sentence: Sentence, spellings: &[Term]) -> Statement {
    Statement { sentence, spellings: spellings.to_vec(), witnesses: Vec::new() }
}

/// How many facts, rules, axioms, net items and productions it holds.
pub fn census(base: &Base) -> [usize; 5] {
    let facts = base.store.told_rows().count() + base.facts.all().count();
    [
        facts,
        base.rules.all().count(),
        base.frames().axioms().count(),
        base.net().items().count(),
        base.productions().count(),
    ]
}

/// Whether every term can be written out in full. Only a production can build one that cannot.
pub fn is_printable(base: &Base, terms: &Terms) -> bool {
    let mut printable = true;
    each_told_term(base, &mut |term| {
        printable = printable
            && (!term.is_compound() || terms.is_writable(term, PRINTED_BYTES / 8, BRACKET_DEPTH - FORMULA_DEPTH));
    });
    printable
}

/// Calls `write` with each told sentence, oldest first, until it fails.
pub fn each_statement<E>(
    base: &Base,
    terms: &Terms,
    mut write: impl FnMut(&Statement) -> Result<(), E>,
) -> Result<(), E> {
    let mut others = statements_beside_rows(base, terms);
    others.sort_by_key(|other| other.0);
    let mut others = others.into_iter().peekable();
    // The rows of each predicate are in order already, and there may be millions.
    let mut tables: Vec<_> =
        base.store.told_predicates().map(|predicate| base.store.told_rows_of(predicate).peekable()).collect();
    let heads = tables.iter_mut().enumerate().filter_map(|(at, rows)| Some(Reverse((rows.peek()?.2.stamp, at))));
    let mut heads: BinaryHeap<_> = heads.collect();
    while let Some(Reverse((stamp, at))) = heads.pop() {
        while let Some((_, statement)) = others.next_if(|other| other.0 < stamp) {
            write(&statement)?;
        }
        if let Some((predicate, args, _)) = tables[at].next() {
            write(&plain(Sentence::Fact(Literal { predicate, args: args.into() }.to_formula()), &[]))?;
        }
        heads.extend(tables[at].peek().map(|next| Reverse((next.2.stamp, at))));
    }
    others.try_for_each(|(_, statement)| write(&statement))
}

fn statements_beside_rows(base: &Base, terms: &Terms) -> Vec<(Stamp, Statement)> {
    // A fact names its witnesses only if another sentence speaks of them.
    let mut mentioned = FxHashSet::default();
    if base.facts.witness_count() > 0 {
        each_told_term(base, &mut |term| {
            terms.each_symbol(term, |symbol| mentioned.extend((symbol.kind() == Kind::Witness).then_some(symbol)))
        });
    }
    let fact = |fact: &Fact| {
        let mut witnesses: Vec<Term> = fact.witnesses.clone().map(Term::witness).collect();
        if !witnesses.iter().any(|witness| mentioned.contains(witness)) {
            witnesses.clear();
        }
        (fact.stamp, Statement { witnesses, ..plain(Sentence::Fact(fact.formula.clone()), &fact.spellings) })
    };
    let mut all: Vec<_> = base.facts.all().map(|told| fact(told)).collect();
    all.extend(
        base.rules
            .all()
            .map(|rule| (rule.told.stamp, plain(Sentence::Rule(Box::new(rule.rule.clone())), &rule.spellings))),
    );
    all.extend(
        base.frames()
            .axioms()
            .map(|(axiom, told)| (told.stamp, plain(Sentence::Axiom(Box::new((**axiom).clone())), &[]))),
    );
    all.extend(
        base.productions()
            .map(|own| (own.told.stamp, plain(Sentence::Production(Box::new(own.production.clone())), &own.spellings))),
    );
    let mut items: Vec<_> = base.net().items().collect();
    items.sort_by_key(|(_, told)| told.stamp);
    let mut declared = FxHashSet::default();
    for (item, told) in items {
        let mut add = |item| all.push((told.stamp, plain(Sentence::Net(vec![item]), &[])));
        if let NetItem::Default { hierarchy, .. } | NetItem::Include { hierarchy, .. } = item {
            declared.insert(hierarchy);
        }
        // After a Retract, a hierarchy may be included before its first remaining item.
        // Including itself declares it.
        if let NetItem::Include { included, .. } = item
            && declared.insert(included)
        {
            add(NetItem::Include { hierarchy: included, included });
        }
        add(item);
    }
    all
}
