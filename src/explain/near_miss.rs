//! A hint for a no: an argument that the base does not have, beside one that it has and that differs only
//! in case, accents or kind, or by a typing slip.

use crate::compute::fold_name;
use crate::kb::Base;
use crate::store::Predicate;
use crate::syntax::ast::{Asked, Formula, Question};
use crate::syntax::print::Printer;
use crate::term::{SortClass, Term, Terms};
use crate::wording::nearest;
use indexmap::IndexSet;

/// A hint looks at no more values than this.
const MOST_VALUES: usize = 200_000;

pub fn near_miss(base: &Base, terms: &Terms, question: &Question) -> Option<String> {
    let Asked::Formula(formula, _) = &question.asked else { return None };
    let mut hint = None;
    formula.each(&mut |part| {
        let Formula::Atom(atom) = part else { return };
        let predicate = Predicate::of(atom, true);
        let is_told_only = base.rules.defining(predicate).is_empty() && base.store.told_table(predicate).is_some();
        for (column, &arg) in
            atom.args.iter().enumerate().filter(|(_, arg)| arg.sort_class() != SortClass::Other).take(8)
        {
            let values: IndexSet<Term> = match is_told_only {
                _ if hint.is_some() => return,
                true => base.store.told_rows_of(predicate).map(|(_, row, _)| row[column]).take(MOST_VALUES).collect(),
                false => base.store.told_rows().flat_map(|(_, row, _)| row).copied().take(MOST_VALUES).collect(),
            };
            let show = |term: Term| Printer::new(terms).brief(&term);
            let meant = meant(terms, arg, &values).filter(|_| !values.contains(&arg));
            hint = meant.map(|meant| format!("the base has `{}`, which is not `{}`", show(meant), show(arg)));
        }
    });
    hint
}

fn meant(terms: &Terms, arg: Term, values: &IndexSet<Term>) -> Option<Term> {
    let text =
        |term: Term| terms.as_number(term).map_or_else(|| terms.text(term).to_owned(), |number| number.to_string());
    let word = text(arg);
    let folded = fold_name(&text(arg));
    let is_alike = |&value: &Term| match (arg.sort_class(), value.sort_class()) {
        (SortClass::Name, SortClass::Name) => !folded.is_empty() && fold_name(terms.text(value)) == folded,
        (SortClass::Number, SortClass::Name) | (SortClass::Name, SortClass::Number) => {
            text(value).trim() == word.trim()
        }
        _ => false,
    };
    values.iter().copied().find(is_alike).or_else(|| {
        let near =
            nearest(terms.text(arg), values.iter().map(|&value| terms.text(value)).filter(|text| !text.is_empty()))?;
        values.iter().copied().find(|&value| terms.text(value) == near)
    })
}
