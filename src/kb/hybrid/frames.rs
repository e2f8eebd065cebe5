//! Logic and frames. A term's description starts as its unary literals, and three steps extend it
//! together with the rules:
//!
//! 1. A description subsumed by a concept has that concept. Tuples and relations likewise.
//! 2. If it is subsumed by a `!V r:[C]` of the axioms and `r(a, b)` holds, `b`'s description gets C.
//! 3. If `r(a, b)` holds and `b`'s is subsumed by C, for a `!E r:[C]` of the axioms, `a`'s gets that.
//!
//! For 2 and 3, the theory notes each term's *duties*: what it passes along a relation, and which
//! existentials it can be a filler of. Ordinary rules then join those with the relation.

use super::strata::Strata;
use super::{Hidden, Hybrid, implied, labelling};
use crate::budget::{Budget, Limit};
use crate::frames::{Expr, Goals, Sort};
use crate::logic::oracle::{Bridge, Definition, Label, Layer, Node, Theory, Told};
use crate::logic::store::common_arguments;
use crate::logic::{Flow, Predicate, supplied};
use crate::problem::Problem;
use crate::syntax::ast::{Concept, Quantifier};
use crate::syntax::print::Printer;
use crate::term::{Args, Term};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// One place of one relation, and whether its duties are to pass a concept rather than to fill one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Slot {
    relation: Concept,
    fillers: usize,
    place: usize,
    passes: bool,
}

/// A description subsumed by `goal` gets a row with this slot and label.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Duty {
    slot: usize,
    label: Label,
    goal: Label,
}

#[derive(Default)]
pub(super) struct Descriptions {
    /// What each label stands for.
    labels: IndexMap<(Concept, Sort), Expr, FxBuildHasher>,
    /// Slot `n + 1` is entry `n`.
    slots: IndexSet<Slot, FxBuildHasher>,
    duties: FxHashMap<Node, (Vec<Duty>, Goals)>,
    strata: Option<Strata>,
    /// For each layer, whether any concept can be false of anything.
    refutable: FxHashMap<Layer, bool>,
}

impl Descriptions {
    pub fn meaning(&self, label: Label) -> Option<(&Concept, Sort)> {
        self.labels.get_index(label as usize).map(|((concept, sort), _)| (concept, *sort))
    }

    fn expressions(&self, labels: &[Label]) -> SmallVec<[Expr; 8]> {
        labels.iter().map(|&label| self.labels[label as usize]).collect()
    }
}

impl Hybrid {
    fn label(&mut self, concept: Concept, sort: Sort) -> Label {
        let reasoner = self.reasoner.get_or_insert_with(|| self.frames.reasoner());
        let entry = self.descriptions.labels.entry((concept, sort));
        let label = entry.index() as Label;
        entry.or_insert_with_key(|(concept, sort)| reasoner.expression(concept, *sort));
        label
    }

    pub(super) fn label_of(&mut self, predicate: Predicate) -> Label {
        self.label(Concept::literal(predicate.name, predicate.positive), Sort::of_arity(predicate.arity as usize))
    }

    pub(super) fn label_of_union(&mut self, parts: &[Predicate]) -> Label {
        let literals = parts.iter().map(|part| Concept::literal(part.name, part.positive));
        self.label(Concept::any_of(literals.collect()), Sort::of_arity(parts[0].arity as usize))
    }

    pub(super) fn label_subsumes(
        &mut self,
        general: Label,
        specific: &[Label],
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let (general, specific) = (self.descriptions.labels[general as usize], self.descriptions.expressions(specific));
        self.reasoner().subsumes(general, &specific, budget)
    }

    fn is_described(&self, predicate: Predicate) -> bool {
        self.frames.signature.describes(predicate.name, predicate.arity as usize)
    }

    /// Whether the frames can add to the predicate.
    pub(super) fn may_conclude(&mut self, node: Node, told: &Told) -> bool {
        self.is_described(node.predicate) && (node.predicate.positive || self.is_refutable(node.layer, told))
    }

    fn is_refutable(&mut self, layer: Layer, told: &Told) -> bool {
        if let Some(&known) = self.descriptions.refutable.get(&layer) {
            return known;
        }
        let mut predicates = supplied(told.store, told.rules).chain(told.store.clauses.predicates());
        let by_facts = predicates.any(|predicate| !predicate.positive && self.is_described(predicate));
        let by_net =
            self.view(layer).net.is_some() && self.net.has_negative_links() && self.concept_classes().next().is_some();
        *self.descriptions.refutable.entry(layer).or_insert(!self.frames.is_plain() || by_facts || by_net)
    }

    /// The names that are both concepts and classes.
    pub(super) fn concept_classes(&self) -> impl Iterator<Item = Term> {
        self.frames.signature.names(Sort::Concept).filter(|&name| self.net.is_class(name))
    }

    /// The highest stratum of the concept's literals, or the literal that has none.
    fn stratum(&mut self, concept: &Concept, arity: usize, told: &Told) -> Result<u32, Predicate> {
        let strata = self.descriptions.strata.get_or_insert_with(|| Strata::new(&self.frames, told.rules));
        let mut highest = Ok(0);
        concept.each_literal(true, &mut |name, positive| {
            let predicate = Predicate { name, arity: arity as u32, positive };
            highest = highest.and_then(|highest| strata.of(predicate).map(|own| own.max(highest)).ok_or(predicate));
        });
        highest
    }

    fn is_within(&mut self, predicate: Predicate, stratum: u32, told: &Told) -> bool {
        let literal = Concept::literal(predicate.name, predicate.positive);
        self.stratum(&literal, predicate.arity as usize, told).is_ok_and(|own| own <= stratum)
    }

    fn theory(&mut self, layer: Layer, width: usize, stratum: u32) -> Node {
        Node { layer, predicate: self.hide(Hidden::Descriptions(width, stratum), width + 2) }
    }

    /// Step 1.
    pub(super) fn define_concept(&mut self, node: Node, label: Label, told: &Told) -> Flow<Definition> {
        let width = node.predicate.arity as usize;
        let concept = self.meaning(label).map_or(Concept::Top, |(concept, _)| concept.clone());
        let stratum = self.stratum(&concept, width, told).map_err(|predicate| {
            let name = Printer::new(told.terms).brief(&predicate);
            Problem::new(format!("`{name}` depends on a cycle through `not` and a frame axiom"))
                .advise("ask with `from-logic`, retract the rule with that `not`, or use a net for the default")
                .about(told.terms.text(predicate.name))
        })?;
        Ok(Definition::Rules { told: None, bridges: vec![implied(self.theory(node.layer, width, stratum), label)] })
    }

    pub(super) fn define_descriptions(
        &mut self,
        layer: Layer,
        width: usize,
        stratum: u32,
        told: &mut Told,
    ) -> Definition {
        let mut given = Vec::new();
        for (id, clause) in told.store.clauses.all() {
            let parts: Vec<Predicate> = clause.literals().iter().map(|literal| literal.predicate).collect();
            if parts.iter().all(|&part| part.arity as usize == width && self.is_described(part))
                && let Some(subject) = common_arguments(told.terms, clause.literals())
            {
                given.push((subject, self.label_of_union(&parts), id));
            }
        }
        let input = Node { layer, predicate: self.hide(Hidden::Described(width, stratum), width + 1) };
        Definition::Theory(Theory { input, given, generalises: true })
    }

    pub(super) fn define_described(&mut self, layer: Layer, width: usize, stratum: u32, told: &Told) -> Definition {
        let mut sources: IndexSet<Predicate> = supplied(told.store, told.rules).collect();
        if self.view(layer).net.is_some() {
            sources
                .extend(self.concept_classes().flat_map(|name| [true, false].map(|sign| Predicate::unary(name, sign))));
        }
        let bare = self.sibling(layer, true);
        let mut bridges = Vec::new();
        for &predicate in &sources {
            if predicate.arity as usize == width
                && self.may_conclude(Node { layer, predicate }, told)
                && self.is_within(predicate, stratum, told)
            {
                bridges.push(labelling(Node { layer: bare, predicate }, self.label_of(predicate)));
            }
        }
        if width == 1 {
            bridges.extend(self.relation_steps(layer, stratum, &sources, told));
        }
        Definition::Rules { told: None, bridges }
    }

    /// The rules for steps 2 and 3, over the relations that may have tuples.
    fn relation_steps(
        &mut self,
        layer: Layer,
        stratum: u32,
        sources: &IndexSet<Predicate>,
        told: &Told,
    ) -> Vec<Bridge> {
        let clauses = told.store.clauses.predicates();
        let tuples: Vec<Predicate> = sources.iter().copied().chain(clauses).filter(|source| source.arity > 1).collect();
        let mut restrictions = IndexSet::<_, FxBuildHasher>::default();
        let axioms: Vec<_> = self.frames.axioms().map(|(axiom, _)| axiom.clone()).collect();
        axioms.iter().for_each(|axiom| {
            axiom.body.each_restriction(&mut |q, relation, fillers| _ = restrictions.insert((q, relation, fillers)))
        });
        let refutable = self.is_refutable(layer, told);
        let (mut duties, mut nodes) = (IndexSet::default(), FxHashMap::default());
        for (quantifier, relation, fillers) in restrictions {
            let arity = fillers.len() + 1;
            let node = nodes
                .entry((relation, arity))
                .or_insert_with(|| self.relation_node(layer, relation, arity, stratum, &tuples, told));
            if node.is_some() {
                self.add_duties(quantifier, relation, fillers, refutable, &mut duties);
            }
        }
        let theory = self.theory(layer, 1, stratum);
        let used: IndexSet<usize> = duties.iter().map(|duty: &Duty| duty.slot).collect();
        let bridges = used.into_iter().filter_map(|number| {
            let slot = &self.descriptions.slots[number];
            let relation = (*nodes.get(&(&slot.relation, slot.fillers + 1))?)?;
            self.relation_step(theory, relation, number)
        });
        let bridges = bridges.collect();
        let goals = duties.iter().map(|duty| self.descriptions.labels[duty.goal as usize]).collect();
        self.descriptions.duties.insert(theory, (duties.into_iter().collect(), Goals::new(goals)));
        bridges
    }

    /// The predicate of a restriction's relation, if it may have tuples at this stratum.
    fn relation_node(
        &mut self,
        layer: Layer,
        relation: &Concept,
        arity: usize,
        stratum: u32,
        tuples: &[Predicate],
        told: &Told,
    ) -> Option<Node> {
        let predicate = match relation.as_literal() {
            Some((name, positive)) => Predicate { name, arity: arity as u32, positive },
            None => {
                let label = self.label(relation.clone(), Sort::Relation);
                self.hide(Hidden::Complex(label), arity)
            }
        };
        let derivable = predicate.as_hidden().is_some() || self.is_described(predicate);
        let feeds = |source: &Predicate| *source == predicate || (derivable && self.is_described(*source));
        (tuples.iter().any(feeds) && self.stratum(relation, arity, told).is_ok_and(|own| own <= stratum))
            .then_some(Node { layer, predicate })
    }

    /// The duties that a restriction, and with `negated` its negation, give rise to.
    fn add_duties(
        &mut self,
        quantifier: Quantifier,
        relation: &Concept,
        fillers: &[Concept],
        negated: bool,
        duties: &mut IndexSet<Duty, FxBuildHasher>,
    ) {
        let restriction =
            |quantifier, fillers: Vec<Concept>| Concept::Restriction(quantifier, Box::new(relation.clone()), fillers);
        let only = |place: usize, filler: Concept| {
            let mut tuple = vec![Concept::Top; fillers.len()];
            tuple[place] = filler;
            tuple
        };
        let mut add = |passes: bool, place: usize, goal: Concept, label: Concept| {
            let slot = self
                .descriptions
                .slots
                .insert_full(Slot { relation: relation.clone(), fillers: fillers.len(), place, passes })
                .0;
            duties.insert(Duty {
                slot,
                goal: self.label(goal, Sort::Concept),
                label: self.label(label, Sort::Concept),
            });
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
        for (place, filler) in universal {
            add(true, place, restriction(Quantifier::Forall, only(place, filler.clone())), filler);
        }
        for tuple in existential {
            for (place, filler) in tuple.iter().enumerate() {
                add(false, place, filler.clone(), restriction(Quantifier::Exists, tuple.clone()));
            }
        }
    }

    fn relation_step(&self, theory: Node, relation: Node, number: usize) -> Option<Bridge> {
        let slot = &self.descriptions.slots[number];
        let (tuple, label) = (relation.predicate.variables(), Term::variable(relation.predicate.arity));
        let duty = |subject: Term, slot: usize| (theory, Args::from_slice(&[subject, Term::counter(slot + 1), label]));
        let (receiver, mut body) = match (slot.passes, slot.place) {
            (true, place) => (tuple[place + 1], vec![duty(tuple[0], number)]),
            (false, 0) => {
                let filled = |place| {
                    Some(duty(tuple[place + 1], self.descriptions.slots.get_index_of(&Slot { place, ..slot.clone() })?))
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

    pub(super) fn duties(
        &mut self,
        theory: Node,
        profile: &[Label],
        budget: &mut Budget,
    ) -> Result<Vec<[Term; 2]>, Limit> {
        let specific = if self.descriptions.duties.contains_key(&theory) {
            self.descriptions.expressions(profile)
        } else {
            SmallVec::new()
        };
        let (Some((duties, goals)), Some(reasoner)) = (self.descriptions.duties.get_mut(&theory), &mut self.reasoner)
        else {
            return Ok(Vec::new());
        };
        let row = |at: usize| [Term::counter(duties[at].slot + 1), Term::counter(duties[at].label as usize)];
        Ok(goals.above(reasoner, &specific, budget)?.into_iter().map(row).collect())
    }

    /// What a description must be subsumed by to get a row with this slot and value.
    pub fn duty_goal(&self, theory: Node, row: &[Term]) -> Option<Label> {
        let &[slot, value] = row else { return None };
        let duties = &self.descriptions.duties.get(&theory)?.0;
        duties
            .iter()
            .find(|duty| duty.slot + 1 == slot.index() && duty.label as usize == value.index())
            .map(|duty| duty.goal)
    }
}
