//! Turns classical inclusions into propositional clauses over expressions.
//!
//! An expression used as an atom *enforces* itself: clauses say what follows from it. A positive
//! expression can also be *recognised*: clauses derive its atom from its parts. Whatever can be
//! recognised goes into the body of a clause, so axioms without `|`, `~` and `!V` give Horn clauses,
//! and a disjunction is only opened where its body holds.

use super::expression::{Expr, Expressions, Parts, Shape, Side};
use super::propositional::Clauses;
use crate::limits::deep;
use crate::syntax::ast::{Axiom, Concept};

/// What an atom means beyond its own node.
#[derive(Clone, Copy, Default)]
pub(super) enum Modality {
    #[default]
    Local,
    /// There is a successor with these two atoms.
    Successor(Expr, Expr),
    /// Each successor that has `guard` gets `passed`.
    Passes { guard: Expr, passed: Expr },
    /// A successor with this atom gives its predecessor that one.
    Reports(Expr),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Meaning {
    pub modality: Modality,
    /// It says which relations a successor stands in.
    pub is_relation: bool,
    enforced: bool,
    recognised: bool,
    widened: bool,
}

pub(super) struct Theory {
    pub expressions: Expressions,
    pub clauses: Clauses,
    meanings: Vec<Meaning>,
    /// Goes up when a clause is added that models found earlier may not satisfy.
    pub revision: u32,
}

impl Theory {
    pub fn new() -> Theory {
        Theory { expressions: Expressions::new(), clauses: Clauses::default(), meanings: Vec::new(), revision: 0 }
    }

    #[inline]
    pub fn meaning(&self, atom: Expr) -> Meaning {
        self.meanings.get(atom.index()).copied().unwrap_or_default()
    }

    fn meaning_mut(&mut self, atom: Expr) -> &mut Meaning {
        if self.meanings.len() <= atom.index() {
            self.meanings.resize(self.expressions.count(), Meaning::default());
        }
        &mut self.meanings[atom.index()]
    }

    /// Adds one copy of an axiom. A relation's axiom goes in whole with the first.
    pub fn add_axiom(&mut self, axiom: &Axiom, number: u32, copy: Side) {
        let sides = [&Concept::Name(axiom.name), &axiom.body];
        let mut inclusions = smallvec::SmallVec::<[[Expr; 2]; 2]>::new();
        if !axiom.definer.is_relation() {
            inclusions.push(sides.map(|side| self.expressions.concept(side, copy)));
        } else if copy == Side::True {
            inclusions.push(sides.map(|side| self.expressions.relation(side, true, 0)));
            inclusions.push([sides[1], sides[0]].map(|side| self.expressions.relation(side, false, 0)));
        }
        for [specific, general] in inclusions {
            self.include(specific, general, number);
            if axiom.definer.is_definition() {
                self.include(general, specific, number);
            }
        }
        self.revision += 1;
    }

    fn include(&mut self, specific: Expr, general: Expr, axiom: u32) {
        if matches!(self.expressions.shape(specific), Shape::Concept(..) | Shape::Relation(..)) {
            return self.require(&[specific], &[general], Some(axiom));
        }
        let opposite = self.expressions.negate(specific);
        self.require(&[], &[opposite, general], Some(axiom));
    }

    /// Gives tuples of more than two places their fillers. Call it after translating anything.
    pub fn widen(&mut self) {
        while let Some((relation, fillers)) = self.expressions.wide.pop() {
            if std::mem::replace(&mut self.meaning_mut(relation).widened, true) {
                continue;
            }
            self.revision += 1;
            for place in 0..fillers {
                let place = self.expressions.intern(Shape::Place(place));
                let filled = self.expressions.intern(Shape::Some(place, Expr::TOP));
                self.require(&[relation], &[filled], None);
            }
        }
    }

    /// Says that where all of `body` holds, one of `disjuncts` does.
    fn require(&mut self, body: &[Expr], disjuncts: &[Expr], axiom: Option<u32>) {
        let all = self.expressions.join(false, disjuncts.iter().copied());
        let disjuncts = match self.expressions.shape(all) {
            Shape::Or(parts) => parts.clone(),
            _ => Parts::from_slice(&[all]),
        };
        // One conjunction can be distributed without multiplying the clauses.
        let mut conjunctions =
            (0..disjuncts.len()).filter(|&at| matches!(self.expressions.shape(disjuncts[at]), Shape::And(_)));
        if let (Some(at), None) = (conjunctions.next(), conjunctions.next())
            && let Shape::And(parts) = self.expressions.shape(disjuncts[at]).clone()
        {
            let mut disjuncts = disjuncts;
            for part in parts {
                disjuncts[at] = part;
                deep(|| self.require(body, &disjuncts, axiom));
            }
            return;
        }
        let (mut body, mut heads) = (Parts::from_slice(body), Parts::new());
        for disjunct in disjuncts {
            if self.expressions.is_negative(disjunct) {
                let condition = self.expressions.negate(disjunct);
                body.push(self.recognise(condition));
            } else {
                heads.push(self.enforce(disjunct));
            }
        }
        // A model that avoids names leaves fewer subsumptions to be ruled out.
        heads.sort_by_key(|&head| matches!(self.expressions.shape(head), Shape::Concept(..)));
        self.clauses.add(&body, &heads, axiom);
    }

    /// An atom that makes the expression true.
    pub fn enforce(&mut self, expr: Expr) -> Expr {
        if std::mem::replace(&mut self.meaning_mut(expr).enforced, true) {
            return expr;
        }
        deep(|| match self.expressions.shape(expr).clone() {
            Shape::Not(atom) => self.clauses.add(&[expr, atom], &[], None),
            Shape::And(_) | Shape::Or(_) => self.require(&[expr], &[expr], None),
            Shape::Some(relation, filler) => {
                self.meaning_mut(expr).modality = Modality::Successor(self.enforce(relation), self.enforce(filler));
            }
            Shape::All(relation, filler) | Shape::At(relation, filler) => {
                let (guard, passed) = (self.recognise(relation), self.expressions.intern(Shape::Passed(expr)));
                if !std::mem::replace(&mut self.meaning_mut(guard).is_relation, true) {
                    self.revision += 1;
                }
                self.meaning_mut(expr).modality = Modality::Passes { guard, passed };
                self.require(&[passed, guard], &[filler], None);
            }
            _ => {}
        });
        expr
    }

    /// An atom that is derived wherever the positive expression is true.
    pub fn recognise(&mut self, expr: Expr) -> Expr {
        let shape = self.expressions.shape(expr).clone();
        if !matches!(shape, Shape::And(_) | Shape::Or(_) | Shape::Some(..) | Shape::At(..)) {
            return expr;
        }
        let atom = self.expressions.intern(Shape::Recognised(expr));
        if std::mem::replace(&mut self.meaning_mut(atom).recognised, true) {
            return atom;
        }
        self.revision += 1;
        deep(|| match shape {
            Shape::And(parts) => {
                let body: Parts = parts.into_iter().map(|part| self.recognise(part)).collect();
                self.clauses.add(&body, &[atom], None);
            }
            Shape::Or(parts) => {
                for part in parts {
                    let part = self.recognise(part);
                    self.clauses.add(&[part], &[atom], None);
                }
            }
            Shape::Some(relation, filler) | Shape::At(relation, filler) => {
                let report = self.expressions.intern(Shape::Recognised(atom));
                let body = [self.recognise(filler), self.recognise(relation)];
                self.meaning_mut(report).modality = Modality::Reports(atom);
                self.clauses.add(&body, &[report], None);
            }
            _ => {}
        });
        atom
    }
}
