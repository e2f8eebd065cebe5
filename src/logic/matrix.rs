//! A formula without quantifiers, and its clauses. Their number is worked out before any is made, so
//! that a formula whose normal form would not fit is refused.

use super::Literal;
use crate::limits::{self, deep};
use crate::problem::{Checked, Problem};
use crate::syntax::ast::Formula;

/// A formula without quantifiers, with negation only on atoms.
#[derive(Clone, Debug)]
pub enum Matrix {
    Literal(Literal),
    And(Vec<Matrix>),
    Or(Vec<Matrix>),
}

/// The size of a clause set.
#[derive(Clone, Copy)]
struct Size {
    clauses: usize,
    literals: usize,
}

impl Size {
    const LITERAL: Size = Size { clauses: 1, literals: 1 };

    fn join(conjunction: bool, parts: impl IntoIterator<Item = Size>) -> Size {
        parts.into_iter().fold(Size { clauses: usize::from(!conjunction), literals: 0 }, |a, b| {
            if conjunction {
                return Size {
                    clauses: a.clauses.saturating_add(b.clauses),
                    literals: a.literals.saturating_add(b.literals),
                };
            }
            let literals = a.literals.saturating_mul(b.clauses).saturating_add(b.literals.saturating_mul(a.clauses));
            Size { clauses: a.clauses.saturating_mul(b.clauses), literals }
        })
    }

    /// For the formula and for its negation.
    fn of(formula: &Formula) -> [Size; 2] {
        let parts: Vec<[Size; 2]> = deep(|| formula.parts().iter().map(Size::of).collect());
        let join = |conjunction: bool, parts: &[[Size; 2]]| {
            [0, 1].map(|side| Size::join(conjunction == (side == 0), parts.iter().map(|part| part[side])))
        };
        let implies = |[a, not_a]: [Size; 2], b| join(false, &[[not_a, a], b]);
        match formula {
            Formula::Atom(_) | Formula::Test(_) | Formula::Aggregate(_) => [Size::LITERAL; 2],
            Formula::Not(_) => [parts[0][1], parts[0][0]],
            Formula::Or(_) => join(false, &parts),
            Formula::Implies(_) => implies(parts[0], parts[1]),
            Formula::Iff(_) => join(true, &[implies(parts[0], parts[1]), implies(parts[1], parts[0])]),
            Formula::And(_) | Formula::Quantified(..) | Formula::Unless(_) | Formula::Optional(_) => join(true, &parts),
        }
    }

    fn check(self) -> Checked<()> {
        if self.clauses <= limits::CLAUSES && self.literals <= limits::LITERALS {
            return Ok(());
        }
        let (clauses, literals) = (limits::CLAUSES, limits::LITERALS);
        Err(Problem::new(format!(
            "the normal form of this formula has more than {clauses} clauses or {literals} literals"
        ))
        .advise("give parts of it names of their own, or write it with rules; `Prove` takes it as it is"))
    }
}

/// Refuses a formula whose clauses would pass the limit, without making them.
pub fn check_size(formula: &Formula) -> Checked<()> {
    Size::of(formula)[0].check()
}

impl Matrix {
    pub fn joined(conjunction: bool, parts: Vec<Matrix>) -> Matrix {
        let mut flat = Vec::with_capacity(parts.len());
        for part in parts {
            match (part, conjunction) {
                (Matrix::And(inner), true) | (Matrix::Or(inner), false) => flat.extend(inner),
                (part, _) => flat.push(part),
            }
        }
        match <[Matrix; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(flat) if conjunction => Matrix::And(flat),
            Err(flat) => Matrix::Or(flat),
        }
    }

    pub fn each_literal<'m>(&'m self, visit: &mut impl FnMut(&'m Literal)) {
        match self {
            Matrix::Literal(literal) => visit(literal),
            Matrix::And(parts) | Matrix::Or(parts) => deep(|| parts.iter().for_each(|part| part.each_literal(visit))),
        }
    }

    fn size(&self) -> Size {
        match self {
            Matrix::Literal(_) => Size::LITERAL,
            Matrix::And(parts) => deep(|| Size::join(true, parts.iter().map(Matrix::size))),
            Matrix::Or(parts) => deep(|| Size::join(false, parts.iter().map(Matrix::size))),
        }
    }

    /// Distributes `|` over `&`. Each clause is a set of literals.
    pub fn clauses(&self) -> Checked<Vec<Vec<Literal>>> {
        self.size().check()?;
        let distinct = |clause: Vec<&Literal>| {
            clause.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().cloned().collect()
        };
        Ok(self.distribute().into_iter().map(distinct).collect())
    }

    fn distribute(&self) -> Vec<Vec<&Literal>> {
        deep(|| match self {
            Matrix::Literal(literal) => vec![vec![literal]],
            Matrix::And(parts) => parts.iter().flat_map(Matrix::distribute).collect(),
            Matrix::Or(parts) => parts.iter().map(Matrix::distribute).fold(vec![Vec::new()], |mut product, factor| {
                if let [only] = &factor[..] {
                    for clause in &mut product {
                        clause.extend(only);
                    }
                    return product;
                }
                product.iter().flat_map(|left| factor.iter().map(move |right| [&left[..], right].concat())).collect()
            }),
        })
    }

    pub fn to_formula(&self) -> Formula {
        match self {
            Matrix::Literal(literal) => literal.to_formula(),
            Matrix::And(parts) => deep(|| Formula::And(parts.iter().map(Matrix::to_formula).collect())),
            Matrix::Or(parts) => deep(|| Formula::Or(parts.iter().map(Matrix::to_formula).collect())),
        }
    }
}
