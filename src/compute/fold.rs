//! The aggregates, and what each makes of the values of one group.

use super::Computed;
use crate::term::number::Operator;
use crate::term::{SortClass, Term, Terms};
use rust_decimal::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Count,
    Sum,
    Mean,
    Min,
    Max,
    List,
}

impl Fold {
    pub const ALL: [Fold; 6] = [Fold::Count, Fold::Sum, Fold::Mean, Fold::Min, Fold::Max, Fold::List];

    pub fn word(self) -> &'static str {
        ["count", "sum", "mean", "min", "max", "list"][self as usize]
    }

    /// Its value where there is no solution.
    pub fn of_nothing(self) -> Option<Term> {
        match self {
            Fold::Count | Fold::Sum => Some(Term::counter(0)),
            Fold::List => Some(Term::NIL),
            Fold::Mean | Fold::Min | Fold::Max => None,
        }
    }

    /// Whether it takes in values of any kind.
    pub fn lists_values(self) -> bool {
        matches!(self, Fold::Count | Fold::List)
    }

    pub fn is_optimum(self) -> bool {
        matches!(self, Fold::Min | Fold::Max)
    }

    /// For `min` or `max`, whether a value beats the best so far. Any number beats any name, and nothing else counts.
    #[inline]
    pub fn prefers(self, terms: &Terms, value: Term, best: Option<Term>) -> bool {
        match best.and_then(|best| terms.compare(value, best)) {
            Some(order) if self == Fold::Min => order.is_lt(),
            Some(order) => order.is_gt(),
            None => value.sort_class() < best.map_or(SortClass::Other, Term::sort_class),
        }
    }
}

/// The values of a group so far.
#[derive(Default)]
pub struct Tally {
    /// How many numbers, names and other terms there were, and the last of each.
    kinds: [(u32, Option<Term>); 3],
    /// The sum of the small integers, and of the other numbers.
    whole: i64,
    rest: Decimal,
    best: Option<Term>,
    items: Vec<Term>,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, terms: &Terms, fold: Fold, value: Term) -> Computed<()> {
        let kind = &mut self.kinds[value.sort_class() as usize];
        *kind = (kind.0 + 1, Some(value));
        match (fold, value.as_small_integer()) {
            (Fold::Count, _) => {}
            (Fold::Sum | Fold::Mean, Some(small)) => self.whole += small,
            (Fold::Sum | Fold::Mean, None) => {
                self.rest = Operator::Add.apply(self.rest, terms.as_number(value).unwrap_or_default())?;
            }
            (Fold::Min | Fold::Max, _) if fold.prefers(terms, value, self.best) => self.best = Some(value),
            (Fold::Min | Fold::Max, _) => {}
            (Fold::List, _) => self.items.push(value),
        }
        Ok(())
    }

    pub fn count(&self) -> u32 {
        self.kinds.iter().map(|&(count, _)| count).sum()
    }

    /// How many values it left out, and one of them.
    pub fn skipped(&self, fold: Fold) -> Option<(u32, Term)> {
        let [numbers, names, others] = self.kinds;
        match fold {
            Fold::Count | Fold::List => None,
            Fold::Min | Fold::Max if numbers.0 == 0 => Some((others.0, others.1?)),
            _ => Some((names.0 + others.0, names.1.or(others.1)?)),
        }
    }

    /// `None` if it has had no value that counts.
    pub fn value(&mut self, terms: &mut Terms, fold: Fold) -> Computed<Option<Term>> {
        let sum = Operator::Add.apply(self.whole.into(), self.rest)?;
        let numbers = self.kinds[0].0;
        Ok(match fold {
            _ if self.count() == 0 => None,
            Fold::Count => Some(terms.integer(self.count().into())),
            Fold::Sum => Some(terms.number(sum)),
            Fold::Mean if numbers == 0 => None,
            Fold::Mean => Some(terms.number(Operator::Divide.apply(sum, numbers.into())?)),
            Fold::Min | Fold::Max => self.best,
            Fold::List => {
                self.items.sort_by(|&a, &b| terms.standard_order(a, b));
                self.items.dedup();
                Some(terms.list(&self.items, Term::NIL))
            }
        })
    }
}
