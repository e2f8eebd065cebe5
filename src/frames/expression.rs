//! Classical concepts in negation normal form, and the reduction of four-valued concepts to it.
//!
//! Each concept name has two classical copies, "true" and "not false", and `~` switches copy as it
//! negates. A relation and its `~` are simply two relations. A successor stands for one tuple and
//! carries that tuple's relations as atoms, so combined relations need no rules of their own. A
//! tuple of more than two places has one further successor for each filler.

use super::Sort;
use super::paths::Universal;
use super::roles::Role;
use crate::limits::deep;
use crate::syntax::ast::{Concept, Quantifier};
use crate::term::Term;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// An interned expression. It is also the propositional atom that stands for that expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(pub(super) u32);

pub(super) type Parts = SmallVec<[Expr; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    True,
    NotFalse,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Concept(Term, Side),
    Nominal(Term, Side),
    Relation(Role),
    /// The link from a tuple to its filler in this place, and whether it is read backward.
    Place(usize, bool),
    /// The classical negation of an atom.
    Not(Expr),
    And(Parts),
    Or(Parts),
    Some(Expr, Expr),
    All(Expr, Expr),
    /// The one filler in this place is this.
    At(Expr, Expr),
    /// An atom that is true wherever the expression is.
    Recognised(Expr),
    /// An atom that gives the second atom to a successor with the first.
    Passed(Expr, Expr),
    /// An atom that keeps these two from being true together.
    Barred(Expr, Expr),
    /// An atom that makes the expression true, by a clause of its own.
    Cited(Expr),
    Along(Universal),
}

pub(super) struct Expressions {
    shapes: IndexSet<Shape, FxBuildHasher>,
    /// For each expression: whether it has no negation and no universal, and whether its negation has none.
    signs: Vec<(bool, bool)>,
    /// Relation atoms whose tuples have more than two places, with their number of fillers.
    pub wide: Vec<(Expr, usize)>,
    pub has_second_copy: bool,
}

impl Expr {
    pub(super) const TOP: Expr = Expr(0);
    pub(super) const BOTTOM: Expr = Expr(1);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Expressions {
    pub fn new() -> Expressions {
        let shapes = IndexSet::from_iter([Shape::And(Parts::new()), Shape::Or(Parts::new())]);
        Expressions { shapes, signs: vec![(true, true); 2], wide: Vec::new(), has_second_copy: false }
    }

    pub fn count(&self) -> usize {
        self.shapes.len()
    }

    pub fn shape(&self, expr: Expr) -> &Shape {
        &self.shapes[expr.index()]
    }

    /// Whether forward chaining alone can tell that something is this.
    pub fn is_positive(&self, expr: Expr) -> bool {
        self.signs[expr.index()].0
    }

    /// Whether its negation is positive.
    pub fn is_negative(&self, expr: Expr) -> bool {
        self.signs[expr.index()].1
    }

    pub fn intern(&mut self, shape: Shape) -> Expr {
        let (at, new) = self.shapes.insert_full(shape);
        if new {
            let (positive, negative) = (|part: &Expr| self.is_positive(*part), |part: &Expr| self.is_negative(*part));
            let signs = match &self.shapes[at] {
                Shape::Not(_) => (false, true),
                Shape::And(parts) | Shape::Or(parts) => (parts.iter().all(positive), parts.iter().all(negative)),
                Shape::Some(_, filler) => (positive(filler), false),
                Shape::All(_, filler) => (false, negative(filler)),
                Shape::At(_, filler) => (positive(filler), negative(filler)),
                _ => (true, false),
            };
            self.signs.push(signs);
        }
        Expr(at as u32)
    }

    pub fn join(&mut self, conjunction: bool, parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut flat = Parts::new();
        for part in parts {
            match (self.shape(part), conjunction) {
                (Shape::And(inner), true) | (Shape::Or(inner), false) => flat.extend_from_slice(inner),
                _ if part == Expr::TOP || part == Expr::BOTTOM => return part,
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [only] => only,
            _ => self.intern(if conjunction { Shape::And(flat) } else { Shape::Or(flat) }),
        }
    }

    /// Classical negation.
    pub fn negate(&mut self, expr: Expr) -> Expr {
        let shape = self.shape(expr).clone();
        let mut negate = |part: Expr| deep(|| self.negate(part));
        let shape = match shape {
            Shape::Not(atom) => return atom,
            Shape::And(parts) => Shape::Or(sorted(parts.into_iter().map(negate))),
            Shape::Or(parts) => Shape::And(sorted(parts.into_iter().map(negate))),
            Shape::Some(relation, filler) => Shape::All(relation, negate(filler)),
            Shape::All(relation, filler) => Shape::Some(relation, negate(filler)),
            Shape::At(place, filler) => Shape::At(place, negate(filler)),
            _ => Shape::Not(expr),
        };
        self.intern(shape)
    }

    /// Where the concept or relation is true.
    pub fn translate(&mut self, concept: &Concept, sort: Sort) -> Expr {
        if sort == Sort::Concept { self.concept(concept, Side::True) } else { self.relation(concept, true, 0) }
    }

    pub fn concept(&mut self, concept: &Concept, copy: Side) -> Expr {
        match concept {
            Concept::Name(name) | Concept::Nominal(name) => {
                self.has_second_copy |= copy == Side::NotFalse;
                let shape = if matches!(concept, Concept::Name(_)) { Shape::Concept } else { Shape::Nominal };
                self.intern(shape(*name, copy))
            }
            Concept::Top => Expr::TOP,
            Concept::Bottom | Concept::Inverse(_) | Concept::Chain(_) => Expr::BOTTOM,
            Concept::Not(inner) => {
                let inner = deep(|| self.concept(inner, if copy == Side::True { Side::NotFalse } else { Side::True }));
                self.negate(inner)
            }
            Concept::And(parts) | Concept::Or(parts) => {
                let parts: Parts = deep(|| parts.iter().map(|part| self.concept(part, copy)).collect());
                self.join(matches!(concept, Concept::And(_)), parts)
            }
            Concept::Restriction(quantifier, relation, fillers) => {
                let relation = self.relation(relation, true, fillers.len());
                let mut tuple: Parts = deep(|| fillers.iter().map(|filler| self.concept(filler, copy)).collect());
                if fillers.len() > 1 {
                    for (place, filler) in tuple.iter_mut().enumerate() {
                        let place = self.intern(Shape::Place(place, false));
                        *filler = self.intern(Shape::At(place, *filler));
                    }
                }
                let tuple = self.join(true, tuple);
                let shape = if *quantifier == Quantifier::Exists { Shape::Some } else { Shape::All };
                self.intern(shape(relation, tuple))
            }
        }
    }

    /// Where the relation is true, or with `positive` unset, false.
    pub fn relation(&mut self, relation: &Concept, positive: bool, fillers: usize) -> Expr {
        match relation {
            Concept::Name(name) => {
                let atom = self.intern(Shape::Relation(Role { name: *name, positive, inverse: false }));
                if fillers > 1 {
                    self.wide.push((atom, fillers));
                }
                atom
            }
            Concept::Not(inner) => deep(|| self.relation(inner, !positive, fillers)),
            Concept::And(parts) | Concept::Or(parts) => {
                let parts: Parts = deep(|| parts.iter().map(|part| self.relation(part, positive, fillers)).collect());
                self.join(matches!(relation, Concept::And(_)) == positive, parts)
            }
            Concept::Inverse(inner) => {
                let forward = deep(|| self.relation(inner, positive, fillers));
                self.invert(forward)
            }
            _ => Expr::BOTTOM,
        }
    }

    /// The relation read backward.
    pub fn invert(&mut self, relation: Expr) -> Expr {
        let shape = self.shape(relation).clone();
        let invert = |part: Expr| deep(|| self.invert(part));
        let shape = match shape {
            Shape::Relation(role) => Shape::Relation(role.inverted()),
            Shape::Place(place, is_backward) => Shape::Place(place, !is_backward),
            Shape::And(parts) => Shape::And(sorted(parts.into_iter().map(invert))),
            Shape::Or(parts) => Shape::Or(sorted(parts.into_iter().map(invert))),
            other => other,
        };
        self.intern(shape)
    }

    pub fn roles_in(&self, relation: Expr) -> Vec<Role> {
        match self.shape(relation) {
            Shape::Relation(role) => vec![*role],
            Shape::And(parts) | Shape::Or(parts) => parts.iter().flat_map(|&part| self.roles_in(part)).collect(),
            _ => Vec::new(),
        }
    }
}

fn sorted(parts: impl Iterator<Item = Expr>) -> Parts {
    let mut parts: Parts = parts.collect();
    parts.sort_unstable();
    parts
}
