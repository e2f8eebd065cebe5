//! The two steps that extend descriptions along a relation, for the restrictions in the axioms:
//!
//! 1. If `a`'s description is subsumed by `!V r:[C]` and `r(a, b)` holds, `b`'s gets C.
//! 2. If `r(a, b)` holds and `b`'s description is subsumed by C, `a`'s gets `!E r:[C]`.
//!
//! A domain or a range needs no description to start from: each end of a tuple gets `!E r:[Top]` or `!E ^r:[Top]`.
//! For the rest, the theory notes each term's *propagations*: what it passes along a relation, and which existentials it
//! can be a filler of. Ordinary rules then join those with the relation.

use super::{Hidden, Hybrid};
use crate::budget::{Budget, Limit};
use crate::frames::{Goals, Sort};
use crate::rules::oracle::{Bridge, Contents, Label, Layer, Node};
use crate::store::Predicate;
use crate::syntax::ast::{Axiom, Concept, Quantifier};
use crate::term::{Args, Term};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

type Restriction = (Quantifier, Concept, Vec<Concept>);

/// One place of one relation, and whether its propagations are to pass a concept rather than to fill one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Slot {
    relation: Concept,
    fillers: usize,
    place: usize,
    passes: bool,
}

/// A description subsumed by `goal` gives `label` to the other end of the slot's relation.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Propagation {
    slot: Slot,
    pub goal: Concept,
    pub label: Concept,
}

/// The propagations of one theory, each under the slot and the value of its row, and their goals in that order.
struct OfTheory {
    propagations: IndexMap<[Term; 2], Propagation, FxBuildHasher>,
    goals: Goals,
}

#[derive(Default)]
pub(super) struct Propagations {
    /// Slot `n + 1` is entry `n`.
    slots: IndexSet<Slot, FxBuildHasher>,
    theories: FxHashMap<Node, OfTheory>,
}

impl Propagation {
    /// Those that a restriction, and with `negated` its negation, give rise to.
    fn of(quantifier: Quantifier, relation: &Concept, fillers: &[Concept], negated: bool) -> Vec<Propagation> {
        let restriction = |quantifier, fillers| Concept::Restriction(quantifier, Box::new(relation.clone()), fillers);
        let slot = |place, passes| Slot { relation: relation.clone(), fillers: fillers.len(), place, passes };
        let only = |place: usize, filler: Concept| {
            let mut tuple = vec![Concept::Top; fillers.len()];
            tuple[place] = filler;
            tuple
        };
        let (mut universal, mut existential) = (Vec::new(), Vec::new());
        let informative = || fillers.iter().cloned().enumerate().filter(|(_, filler)| *filler != Concept::Top);
        match quantifier {
            Quantifier::Forall => universal.extend(informative()),
            Quantifier::Exists => existential.push(fillers.to_vec()),
        }
        match quantifier {
            _ if !negated => {}
            Quantifier::Forall => {
                existential.extend(informative().map(|(place, filler)| only(place, filler.negated())))
            }
            // With several fillers, it is not known which of them is false.
            Quantifier::Exists if informative().count() > 1 => {}
            Quantifier::Exists if informative().count() == 0 => universal.push((0, Concept::Top.negated())),
            Quantifier::Exists => universal.extend(informative().map(|(place, filler)| (place, filler.negated()))),
        }
        let mut propagations = Vec::new();
        for (place, filler) in universal {
            let goal = restriction(Quantifier::Forall, only(place, filler.clone()));
            propagations.push(Propagation { slot: slot(place, true), goal, label: filler });
        }
        for tuple in existential {
            for (place, filler) in tuple.iter().enumerate() {
                let label = restriction(Quantifier::Exists, tuple.clone());
                propagations.push(Propagation { slot: slot(place, false), goal: filler.clone(), label });
            }
        }
        propagations
    }

    /// Whether a restriction in the axiom gives rise to it.
    pub fn is_from(&self, axiom: &Axiom) -> bool {
        let mut found = false;
        axiom.each_restriction(&mut |quantifier, relation, fillers| {
            found |=
                *relation == self.slot.relation && Propagation::of(quantifier, relation, fillers, true).contains(self);
        });
        found
    }

    /// The restriction that it applies or concludes.
    pub fn restriction(&self) -> &Concept {
        if self.slot.passes { &self.goal } else { &self.label }
    }
}

impl Hybrid {
    /// The rules for both steps, over the relations that may have tuples.
    pub(super) fn relation_steps(
        &mut self,
        layer: Layer,
        stratum: u32,
        sources: &IndexSet<Predicate>,
        told: &Contents,
    ) -> Vec<Bridge> {
        let clauses = told.facts.clauses.predicates();
        let tuples: Vec<Predicate> = sources.iter().copied().chain(clauses).filter(|source| source.arity > 1).collect();
        if tuples.is_empty() {
            return Vec::new();
        }
        let (restrictions, bounded) = self.restrictions();
        let refutable = self.is_refutable(layer, told);
        let (mut propagations, mut nodes) = (IndexMap::default(), FxHashMap::default());
        for (quantifier, relation, fillers) in &restrictions {
            let arity = fillers.len() + 1;
            let node = nodes
                .entry((relation, arity))
                .or_insert_with(|| self.relation_node(layer, relation, arity, stratum, &tuples, told));
            if node.is_none() {
                continue;
            }
            for propagation in Propagation::of(*quantifier, relation, fillers, refutable) {
                let slot = self.propagations.slots.insert_full(propagation.slot.clone()).0 + 1;
                let label = self.label(propagation.label.clone(), Sort::Concept) as usize;
                propagations.insert([slot, label].map(Term::counter), propagation);
            }
        }
        let theory = self.theory(layer, 1, stratum);
        let used: IndexSet<usize> = propagations.keys().map(|[slot, _]| slot.index() - 1).collect();
        let bridges = used.into_iter().filter_map(|number| {
            let slot = &self.propagations.slots[number];
            let relation = (*nodes.get(&(&slot.relation, slot.fillers + 1))?)?;
            self.relation_step(theory, relation, number)
        });
        let mut bridges: Vec<Bridge> = bridges.collect();
        for relation in bounded {
            let (forward, end) = if let Concept::Inverse(inner) = &relation { (&**inner, 1) } else { (&relation, 0) };
            if let Some(node) = self.relation_node(layer, forward, 2, stratum, &tuples, told) {
                let label = self.label(Concept::restriction(Quantifier::Exists, relation, Concept::Top), Sort::Concept);
                let head = Args::from_slice(&[Term::variable(end), Term::counter(label as usize)]);
                bridges.push(Bridge {
                    head,
                    body: vec![(node, node.predicate.variables())],
                    requires: None,
                    variables: 2,
                });
            }
        }
        let goals = propagations
            .values()
            .map(|propagation| self.frames.reasoner().expression(&propagation.goal, Sort::Concept))
            .collect();
        self.propagations.theories.insert(theory, OfTheory { propagations, goals: Goals::new(goals) });
        bridges
    }

    /// The restrictions that are applied along tuples, and the relations that lead from what a domain or a range
    /// speaks of. A restriction is also spelt out by each chain that leads to its relation, since a path may start
    /// among terms and go on among fillers that only an axiom promises.
    fn restrictions(&self) -> (IndexSet<Restriction, FxBuildHasher>, IndexSet<Concept, FxBuildHasher>) {
        let (mut restrictions, mut bounded) = (IndexSet::default(), IndexSet::default());
        for (axiom, _) in self.frames.axioms() {
            // The first restriction of a domain or a range is the one that makes it so.
            let mut is_bound = axiom.bounded_relation().map(|relation| bounded.insert(relation)).is_some();
            axiom.each_restriction(&mut |quantifier, relation, fillers| {
                if !is_bound {
                    restrictions.insert((quantifier, relation.clone(), fillers.to_vec()));
                }
                is_bound = false;
            });
        }
        let chains = self.frames.chains();
        let mut spelt_out = Vec::new();
        for (quantifier, relation, fillers) in restrictions.iter().filter(|_| self.frames.has_chains()) {
            for steps in chains(relation) {
                let mut filler = Vec::clone(fillers);
                for (step, from_last) in steps.into_iter().rev().zip(0..) {
                    // A path whose last step is among terms too is a tuple of the relation.
                    if from_last > 0 {
                        spelt_out.push((*quantifier, step.clone(), filler.clone()));
                    }
                    filler = vec![Concept::Restriction(*quantifier, Box::new(step), filler)];
                }
            }
        }
        restrictions.extend(spelt_out);
        (restrictions, bounded)
    }

    /// The predicate of a restriction's relation, if it may have tuples at this stratum.
    fn relation_node(
        &mut self,
        layer: Layer,
        relation: &Concept,
        arity: usize,
        stratum: u32,
        tuples: &[Predicate],
        told: &Contents,
    ) -> Option<Node> {
        let predicate = match relation.as_literal() {
            Some((name, positive)) => Predicate { name, arity: arity as u32, positive },
            None => {
                let label = self.label(relation.clone(), Sort::Relation);
                self.hide(Hidden::Complex(label), arity)
            }
        };
        let derivable = predicate.as_hidden().is_some() || self.is_described(predicate);
        let is_joined = |source: &Predicate| {
            let mut found = false;
            relation.each_name(arity, &mut |name, _| found |= self.frames.signature.are_joined(name, source.name));
            found && self.is_described(*source)
        };
        let feeds = |source: &Predicate| *source == predicate || (derivable && is_joined(source));
        (tuples.iter().any(feeds) && self.stratum(relation, arity, told).is_ok_and(|found| found <= stratum))
            .then_some(Node { layer, predicate })
    }

    fn relation_step(&self, theory: Node, relation: Node, number: usize) -> Option<Bridge> {
        let slot = &self.propagations.slots[number];
        let tuple = relation.predicate.variables();
        let label = Term::variable(relation.predicate.arity);
        let propagation =
            |subject: Term, slot: usize| (theory, Args::from_slice(&[subject, Term::counter(slot + 1), label]));
        let (receiver, mut body) = match (slot.passes, slot.place) {
            (true, place) => (tuple[place + 1], vec![propagation(tuple[0], number)]),
            (false, 0) => {
                let filled = |place| {
                    Some(propagation(
                        tuple[place + 1],
                        self.propagations.slots.get_index_of(&Slot { place, ..slot.clone() })?,
                    ))
                };
                (tuple[0], (0..slot.fillers).map(filled).collect::<Option<_>>()?)
            }
            (false, _) => return None,
        };
        body.push((relation, tuple));
        Some(Bridge {
            head: Args::from_slice(&[receiver, label]),
            body,
            requires: None,
            variables: relation.predicate.arity + 1,
        })
    }

    /// The slots and values of the propagations that a description with this profile has.
    pub(super) fn propagation_rows(
        &mut self,
        theory: Node,
        profile: &[Label],
        budget: &mut Budget,
    ) -> Result<Vec<[Term; 2]>, Limit> {
        let Some(OfTheory { propagations, goals }) = self.propagations.theories.get_mut(&theory) else {
            return Ok(Vec::new());
        };
        let met = goals.above(self.frames.reasoner(), &self.descriptions.expressions(profile), budget)?;
        Ok(met.into_iter().filter_map(|at| propagations.get_index(at)).map(|(&row, _)| row).collect())
    }

    /// The propagation that a row of the theory stands for, by its slot and value.
    pub fn propagation(&self, theory: Node, slot_and_value: &[Term]) -> Option<&Propagation> {
        self.propagations.theories.get(&theory)?.propagations.get(<&[Term; 2]>::try_from(slot_and_value).ok()?)
    }
}
