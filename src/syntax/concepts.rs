//! Building and inspecting concepts and axioms.

use super::ast::{Axiom, Concept, Definer, Quantifier};
use crate::term::Term;

impl Concept {
    pub fn negated(self) -> Concept {
        Concept::Not(Box::new(self))
    }

    /// The relation read backward.
    pub fn inverted(self) -> Concept {
        if let Concept::Inverse(inner) = self { *inner } else { Concept::Inverse(Box::new(self)) }
    }

    pub fn restriction(quantifier: Quantifier, relation: Concept, filler: Concept) -> Concept {
        Concept::Restriction(quantifier, Box::new(relation), vec![filler])
    }

    pub fn conjuncts(&self) -> &[Concept] {
        match self {
            Concept::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn any_of(parts: Vec<Concept>) -> Concept {
        <[Concept; 1]>::try_from(parts).map_or_else(Concept::Or, |[only]| only)
    }

    pub fn all_of(parts: Vec<Concept>) -> Concept {
        <[Concept; 1]>::try_from(parts).map_or_else(Concept::And, |[only]| only)
    }

    pub fn chain_of(steps: Vec<Concept>) -> Concept {
        <[Concept; 1]>::try_from(steps).map_or_else(Concept::Chain, |[only]| only)
    }

    pub fn literal(name: Term, positive: bool) -> Concept {
        if positive { Concept::Name(name) } else { Concept::Name(name).negated() }
    }

    /// The name under any number of `~`, and whether that number is even.
    pub fn as_literal(&self) -> Option<(Term, bool)> {
        match self {
            Concept::Name(name) => Some((*name, true)),
            Concept::Not(inner) => inner.as_literal().map(|(name, positive)| (name, !positive)),
            _ => None,
        }
    }

    /// What it is made of, if it is no restriction.
    fn operands(&self) -> &[Concept] {
        match self {
            Concept::Not(inner) | Concept::Inverse(inner) => std::slice::from_ref(inner),
            Concept::And(parts) | Concept::Or(parts) | Concept::Chain(parts) => parts,
            _ => &[],
        }
    }

    /// Visits this concept and all inside it, outermost first.
    pub fn each<'c>(&'c self, visit: &mut impl FnMut(&'c Concept)) {
        visit(self);
        match self {
            Concept::Restriction(_, relation, fillers) => {
                relation.each(visit);
                for filler in fillers {
                    filler.each(visit);
                }
            }
            _ => {
                for part in self.operands() {
                    part.each(visit);
                }
            }
        }
    }

    pub fn has(&self, test: impl Fn(&Concept) -> bool) -> bool {
        let mut found = false;
        self.each(&mut |part| found |= test(part));
        found
    }

    /// Rewrites the term of each `{…}`.
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Concept::Nominal(term) => *term = map(*term),
            Concept::Not(inner) => inner.map_terms(map),
            Concept::And(parts) | Concept::Or(parts) | Concept::Restriction(_, _, parts) => {
                for part in parts.iter_mut() {
                    part.map_terms(map);
                }
            }
            _ => {}
        }
    }

    /// Visits each name outside a restriction, and says whether it is under an even number of `~`.
    pub fn each_literal(&self, positive: bool, visit: &mut impl FnMut(Term, bool)) {
        match self {
            Concept::Name(name) => visit(*name, positive),
            Concept::Not(inner) => inner.each_literal(!positive, visit),
            _ => {
                for part in self.operands() {
                    part.each_literal(positive, visit);
                }
            }
        }
    }

    /// Whether it has nothing that only a concept can have.
    pub fn may_be_relation(&self) -> bool {
        !self
            .has(|part| matches!(part, Concept::Top | Concept::Bottom | Concept::Nominal(_) | Concept::Restriction(..)))
    }

    /// Whether a `^` or a `/` outside any restriction makes it a relation of two places.
    pub fn is_path(&self) -> bool {
        matches!(self, Concept::Inverse(_) | Concept::Chain(_)) || self.operands().iter().any(Concept::is_path)
    }

    /// What [`Concept::each_name`] takes for the sides of one inclusion: 0 where a relation's places are not known.
    pub fn places<'c>(sides: impl IntoIterator<Item = &'c Concept>, are_relations: bool) -> usize {
        if are_relations { 2 * usize::from(sides.into_iter().any(Concept::is_path)) } else { 1 }
    }

    /// Visits each restriction, at any depth, as its quantifier, relation and fillers.
    pub fn each_restriction<'c>(&'c self, visit: &mut impl FnMut(Quantifier, &'c Concept, &'c [Concept])) {
        self.each(&mut |part| {
            if let Concept::Restriction(quantifier, relation, fillers) = part {
                visit(*quantifier, relation, fillers);
            }
        });
    }

    /// Visits each name with the arity that its place gives it, if the concept itself has `arity`.
    pub fn each_name(&self, arity: usize, visit: &mut impl FnMut(Term, usize)) {
        match self {
            Concept::Name(name) => visit(*name, arity),
            Concept::Restriction(_, relation, fillers) => {
                relation.each_name(fillers.len() + 1, visit);
                for filler in fillers {
                    filler.each_name(1, visit);
                }
            }
            _ => {
                for part in self.operands() {
                    part.each_name(arity, visit);
                }
            }
        }
    }
}

impl Axiom {
    /// The name on the left, unless it is a general axiom.
    pub fn name(&self) -> Option<Term> {
        let left = if let Concept::Inverse(inner) = &self.left { &**inner } else { &self.left };
        if let Concept::Name(name) = left { Some(*name) } else { None }
    }

    pub fn is_chain(&self) -> bool {
        matches!(self.right, Concept::Chain(_))
    }

    /// Each premise with its conclusion, and whether it speaks of where they are true rather than false.
    /// A general axiom and a `:r>` speak only of truth.
    pub fn implications(&self) -> impl Iterator<Item = (&Concept, &Concept, bool)> {
        let (left, right) = (&self.left, &self.right);
        let forward = self.definer != Definer::Chain;
        let backward = self.definer == Definer::Chain || self.definer.is_definition();
        let has_falsity = forward && self.name().is_some();
        let inclusions = [forward.then_some((left, right)), backward.then_some((right, left))].into_iter().flatten();
        inclusions.flat_map(move |(specific, general)| {
            [(specific, general, true), (general, specific, false)].into_iter().take(1 + usize::from(has_falsity))
        })
    }

    pub fn each<'a>(&'a self, visit: &mut impl FnMut(&'a Concept)) {
        self.left.each(visit);
        self.right.each(visit);
    }

    pub fn each_name(&self, visit: &mut impl FnMut(Term, usize)) {
        let places = Concept::places([&self.left, &self.right], self.definer.is_relation());
        self.left.each_name(places, visit);
        self.right.each_name(places, visit);
    }

    pub fn each_restriction<'a>(&'a self, visit: &mut impl FnMut(Quantifier, &'a Concept, &'a [Concept])) {
        self.left.each_restriction(visit);
        self.right.each_restriction(visit);
    }

    /// For a domain or a range: the relation that leads from what it speaks of.
    pub fn bounded_relation(&self) -> Option<Concept> {
        match (&self.left, &self.right) {
            _ if self.definer != Definer::Subconcept => None,
            (Concept::Restriction(Quantifier::Exists, relation, fillers), _) if fillers[..] == [Concept::Top] => {
                Some((**relation).clone())
            }
            (Concept::Top, Concept::Restriction(Quantifier::Forall, relation, fillers)) if fillers.len() == 1 => {
                Some((**relation).clone().inverted())
            }
            _ => None,
        }
    }
}
