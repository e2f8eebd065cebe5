//! Turns classical inclusions into propositional clauses over expressions.
//!
//! An expression used as an atom *enforces* itself: clauses say what follows from it. A positive
//! expression can also be *recognised*: clauses derive its atom from its parts. Whatever can be
//! recognised goes into the body of a clause, so axioms without `|`, `~` and `!V` give Horn clauses,
//! and a disjunction is only opened where its body holds.

use super::expression::{Expr, Expressions, Parts, Shape, Side};
use super::paths::{Paths, Universal};
use super::propositional::Clauses;
use super::roles::Roles;
use crate::limits::deep;
use crate::syntax::ast::Axiom;

/// What an atom means beyond its own node.
#[derive(Clone)]
pub(super) struct Meaning {
    /// There is a successor with these two atoms.
    pub successor: Option<[Expr; 2]>,
    pub universals: Vec<Universal>,
    /// It stands for a compound relation that some universal asks about.
    pub is_guard: bool,
    /// It has the clauses that make its expression true, or those that derive it.
    is_defined: bool,
    widened: bool,
}

static LOCAL: Meaning =
    Meaning { successor: None, universals: Vec::new(), is_guard: false, is_defined: false, widened: false };

pub(super) struct Theory {
    pub expressions: Expressions,
    pub clauses: Clauses,
    pub roles: Roles,
    pub paths: Paths,
    meanings: Vec<Meaning>,
    /// Goes up when a clause is added that models found earlier may not satisfy.
    pub revision: u32,
}

impl Theory {
    pub fn new(roles: Roles) -> Theory {
        Theory {
            expressions: Expressions::new(),
            clauses: Clauses::default(),
            roles,
            paths: Paths::default(),
            meanings: Vec::new(),
            revision: 0,
        }
    }

    #[inline]
    pub fn meaning(&self, atom: Expr) -> &Meaning {
        self.meanings.get(atom.index()).unwrap_or(&LOCAL)
    }

    pub(super) fn meaning_mut(&mut self, atom: Expr) -> &mut Meaning {
        if self.meanings.len() <= atom.index() {
            self.meanings.resize(self.expressions.count(), LOCAL.clone());
        }
        &mut self.meanings[atom.index()]
    }

    /// Adds one copy of an axiom. A relation's axiom goes in whole with the first, and a chain is left to the automata.
    pub fn add_axiom(&mut self, axiom: &Axiom, number: u32, copy: Side) {
        for (specific, general, positive) in axiom.implications().filter(|_| !axiom.is_chain()) {
            if axiom.definer.is_relation() && copy == Side::True {
                let sides = [specific, general].map(|side| self.expressions.relation(side, positive, 0));
                for [specific, general] in [sides, sides.map(|side| self.expressions.invert(side))] {
                    self.include(specific, general, number);
                }
            } else if !axiom.definer.is_relation() && positive == (copy == Side::True) {
                let sides = if positive { [specific, general] } else { [general, specific] };
                let [specific, general] = sides.map(|side| self.expressions.concept(side, copy));
                self.include(specific, general, number);
            }
        }
        self.revision += 1;
    }

    fn include(&mut self, specific: Expr, general: Expr, axiom: u32) {
        if matches!(self.expressions.shape(specific), Shape::Concept(..) | Shape::Relation(..)) {
            return self.require(&[specific], &[general], Some(axiom));
        }
        if let Shape::Or(parts) = self.expressions.shape(specific).clone() {
            return parts.into_iter().for_each(|part| deep(|| self.include(part, general, axiom)));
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
                let place = self.expressions.intern(Shape::Place(place, false));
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
        if let (&Shape::All(relation, filler), []) = (self.expressions.shape(all), body) {
            let target = self.expressions.intern(Shape::Cited(filler));
            self.claim(Expr::TOP, relation, target);
            return deep(|| self.require(&[target], &[filler], axiom));
        }
        let mut body = Parts::from_slice(body);
        let mut heads = Parts::new();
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
        if std::mem::replace(&mut self.meaning_mut(expr).is_defined, true) {
            return expr;
        }
        deep(|| match self.expressions.shape(expr).clone() {
            Shape::Not(atom) => self.clauses.add(&[expr, atom], &[], None),
            Shape::And(_) | Shape::Or(_) => self.require(&[expr], &[expr], None),
            Shape::Some(relation, filler) => {
                self.use_roles(self.expressions.roles_in(relation));
                self.meaning_mut(expr).successor = Some([self.enforce(relation), self.enforce(filler)]);
            }
            Shape::All(relation, filler) | Shape::At(relation, filler) => {
                let target = self.enforce(filler);
                self.claim(expr, relation, target);
            }
            Shape::Passed(guard, given) => self.clauses.add(&[expr, guard], &[given], None),
            Shape::Barred(first, second) => self.clauses.add(&[expr, first, second], &[], None),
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
        if std::mem::replace(&mut self.meaning_mut(atom).is_defined, true) {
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
                let source = if filler == Expr::TOP { filler } else { self.recognise(filler) };
                let backward = self.expressions.invert(relation);
                self.claim(source, backward, atom);
            }
            _ => {}
        });
        atom
    }
}
