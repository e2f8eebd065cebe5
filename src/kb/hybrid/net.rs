//! Logic and nets, and frames and nets.
//!
//! A term is a subject whose direct links are its unary literals in the view without the net. With
//! frames, each subsumption between names is a further strict link.

use super::{Hidden, Hybrid, Stage, implied, labelling};
use crate::budget::{Budget, Limit};
use crate::frames::{Goals, Sort};
use crate::rules::Rules;
use crate::rules::oracle::{Bridge, Contents, Definition, Label, Layer, Node, Theory};
use crate::snet::{Conclusions, Edge, EdgeKind, Selection};
use crate::store::Predicate;
use crate::syntax::ast::{Concept, View};
use crate::term::{Args, Term};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// A told predicate for the terms that a question names. A fact about everything makes them subjects too.
pub const MENTIONED: Predicate = Predicate { name: Term::counter(0), arity: 1, positive: true };

/// The subject that stands for an individual. No class has this name.
pub const INDIVIDUAL: Term = Term::NIL;

/// What the net draws conclusions about.
#[derive(Clone, Copy)]
pub enum Subject<'s> {
    Class(Term),
    /// An individual with these direct links.
    Individual(&'s [Predicate]),
}

/// The sorted literals that each profile inherits.
type Inherited = FxHashMap<Box<[Label]>, Arc<[Predicate]>>;

#[derive(Default)]
pub(super) struct Subjects {
    labels: IndexSet<Predicate, FxBuildHasher>,
    inherited: FxHashMap<Layer, Inherited>,
    /// The strict links that the frames give each concept.
    subsumptions: FxHashMap<Term, Vec<Edge>>,
    /// The classes that are concepts, and their negations as goals.
    negations: Option<(Vec<Term>, Goals)>,
    /// Whether the axioms make a class, or something that a rule reads, hold of everything.
    pub holds_of_everything: Option<bool>,
    /// Whether a term can have links without any literal of its own. Every term is then a subject.
    pub links_everything: bool,
    /// The inputs of the theories.
    pub inputs: IndexSet<Node, FxBuildHasher>,
}

impl Subjects {
    pub fn forget_links(&mut self) {
        self.inherited.clear();
    }

    pub fn forget_classes(&mut self) {
        self.forget_links();
        self.subsumptions.clear();
        self.negations = None;
        self.holds_of_everything = None;
    }
}

impl Hybrid {
    fn link_label(&mut self, predicate: Predicate) -> Label {
        self.subjects.labels.insert_full(predicate).0 as Label
    }

    /// The literal that a label of the net's theory stands for.
    pub fn linked_literal(&self, label: Label) -> Predicate {
        self.subjects.labels[label as usize]
    }

    /// The rule that adds the net's conclusions to a class, if there can be any.
    pub(super) fn inherited(&mut self, layer: Layer, predicate: Predicate, told: &Contents) -> Option<Bridge> {
        let first_stage = Node { layer: self.first_stage(layer), predicate };
        let possible = predicate.positive
            || self.net.has_negative_links()
            || (self.view(layer).frames && self.may_conclude(first_stage, told));
        possible.then(|| implied(Node { layer, predicate: self.hide(Hidden::Subjects, 3) }, self.link_label(predicate)))
    }

    pub fn links_everything(&self) -> bool {
        self.net.has_links() && self.subjects.links_everything
    }

    pub(super) fn any_holds_of_everything(&mut self, rules: &Rules, budget: &mut Budget) -> Result<bool, Limit> {
        if self.frames.is_empty() {
            return Ok(false);
        }
        let read = rules.all().flat_map(|rule| rule.reads.iter().map(|&(read, _)| read));
        let mut literals: IndexSet<Predicate> = self.concept_class_literals().chain(read).collect();
        literals.retain(|&literal| self.is_described(literal) && (literal.positive || !self.frames.is_plain()));
        let labels: Vec<Label> = literals.into_iter().map(|literal| self.label_of(literal)).collect();
        for label in labels {
            if self.label_subsumes(label, &[], budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn first_stage(&mut self, layer: Layer) -> Layer {
        self.layer_of(Stage { view: View { net: None, ..self.view(layer) }, bare: false })
    }

    pub(super) fn define_subjects(&mut self, layer: Layer) -> Definition {
        let input = Node { layer, predicate: self.hide(Hidden::Linked, 2) };
        Definition::Theory(Theory { input, given: Vec::new(), generalises: false, is_monotonic: false })
    }

    pub(super) fn define_linked(&mut self, layer: Layer, told: &Contents) -> Definition {
        let first_stage = self.first_stage(layer);
        let is_class = |predicate: &Predicate| predicate.arity == 1 && self.net.is_class(predicate.name);
        let mut literals: IndexSet<Predicate> = told.supplied().filter(is_class).collect();
        if self.view(layer).frames {
            let both: Vec<_> = self.concept_class_literals().collect();
            literals.extend(
                both.into_iter().filter(|&predicate| self.may_conclude(Node { layer: first_stage, predicate }, told)),
            );
        }
        let link = |predicate| labelling(Node { layer: first_stage, predicate }, self.link_label(predicate));
        let mut bridges: Vec<Bridge> = literals.into_iter().map(link).collect();
        if self.links_everything() {
            let told = told.store.told_predicates().filter(|&predicate| predicate != MENTIONED);
            for predicate in told.chain([MENTIONED]) {
                bridges.extend(self.mentions(predicate));
            }
        }
        let input = Node { layer, predicate: self.hide(Hidden::Linked, 2) };
        self.subjects.inputs.insert(input);
        Definition::Rules { told: None, bridges }
    }

    /// The rules that make a subject of each argument of a predicate's facts.
    fn mentions(&mut self, predicate: Predicate) -> Vec<Bridge> {
        let nothing = Term::counter(self.link_label(MENTIONED) as usize);
        let source = (Node { layer: Layer::TOLD, predicate }, predicate.variables());
        let mention = |&term| Bridge {
            head: Args::from_slice(&[term, nothing]),
            body: vec![source.clone()],
            requires: None,
            variables: predicate.arity,
        };
        source.1.iter().map(mention).collect()
    }

    /// Adds the rules by which the facts of a predicate that had none give links.
    pub(super) fn link_also(&mut self, predicate: Predicate, told: &Contents, bridges: &mut Vec<(Node, Bridge)>) {
        let is_new_class =
            predicate.arity == 1 && self.net.is_class(predicate.name) && told.rules.defining(predicate).is_empty();
        for input in self.subjects.inputs.clone() {
            let source = Node { layer: self.first_stage(input.layer), predicate };
            if is_new_class && !(self.view(input.layer).frames && self.is_described(predicate)) {
                bridges.push((input, labelling(source, self.link_label(predicate))));
            }
            if self.links_everything() && predicate != MENTIONED {
                bridges.extend(self.mentions(predicate).into_iter().map(|bridge| (input, bridge)));
            }
        }
    }

    pub fn conclusions(
        &mut self,
        subject: Subject,
        selection: &Selection,
        frames: bool,
        budget: &mut Budget,
    ) -> Result<Conclusions, Limit> {
        let start = if let Subject::Class(class) = subject { class } else { INDIVIDUAL };
        Conclusions::draw(start, budget, |class, edges, budget| {
            if let (INDIVIDUAL, Subject::Individual(literals)) = (class, subject) {
                let literals = literals.iter().filter(|&&literal| literal != MENTIONED);
                edges.extend(literals.map(|literal| Edge {
                    to: literal.name,
                    positive: literal.positive,
                    kind: EdgeKind::Given,
                }));
            }
            edges.extend(self.net.edges(class, selection));
            if frames && self.frames.signature.sort(class) == Some(Sort::Concept) {
                edges.extend(self.subsumptions(class, budget)?);
            }
            Ok(())
        })
    }

    /// A concept's strict links. A negative one matters to the net only if it enters a class of the net.
    fn subsumptions(&mut self, concept: Term, budget: &mut Budget) -> Result<&[Edge], Limit> {
        if !self.subjects.subsumptions.contains_key(&concept) {
            let mut above = self.frames.names_above(&Concept::Name(concept), Sort::Concept, budget)?;
            above.retain(|&name| name != concept);
            let mut edges: Vec<Edge> =
                above.into_iter().map(|to| Edge { to, positive: true, kind: EdgeKind::Given }).collect();
            if !self.frames.is_plain() {
                let (classes, mut goals) = self.subjects.negations.take().unwrap_or_else(|| {
                    let classes: Vec<Term> = self.concept_classes().collect();
                    let negation =
                        |&name: &Term| self.frames.reasoner().expression(&Concept::literal(name, false), Sort::Concept);
                    let goals = Goals::new(classes.iter().map(negation).collect());
                    (classes, goals)
                });
                let specific = self.frames.reasoner().name(concept, Sort::Concept);
                let refuted = goals.above(self.frames.reasoner(), &[specific], budget)?;
                edges.extend(refuted.into_iter().map(|at| Edge {
                    to: classes[at],
                    positive: false,
                    kind: EdgeKind::Given,
                }));
                self.subjects.negations = Some((classes, goals));
            }
            self.subjects.subsumptions.insert(concept, edges);
        }
        Ok(&self.subjects.subsumptions[&concept])
    }

    /// What the net concludes of a subject with this profile.
    pub fn profile_conclusions(
        &mut self,
        layer: Layer,
        profile: &[Label],
        budget: &mut Budget,
    ) -> Result<(Conclusions, Selection), Limit> {
        let literals: Vec<Predicate> = profile.iter().map(|&label| self.linked_literal(label)).collect();
        let selection = self.selections.get(&self.view(layer)).cloned().unwrap_or_default();
        Ok((self.conclusions(Subject::Individual(&literals), &selection, self.view(layer).frames, budget)?, selection))
    }

    fn inherited_literals(
        &mut self,
        layer: Layer,
        profile: &[Label],
        budget: &mut Budget,
    ) -> Result<Arc<[Predicate]>, Limit> {
        if let Some(known) = self.subjects.inherited.entry(layer).or_default().get(profile) {
            return Ok(known.clone());
        }
        let conclusions = self.profile_conclusions(layer, profile, budget)?.0;
        let mut literals = Vec::new();
        for class in conclusions.classes().skip(1) {
            let value = conclusions.value(class);
            if value.holds() {
                literals.push(Predicate::unary(class, true));
            }
            if value.is_opposed() {
                literals.push(Predicate::unary(class, false));
            }
        }
        literals.sort_unstable();
        Ok(self.subjects.inherited.entry(layer).or_default().entry(profile.into()).or_insert(literals.into()).clone())
    }

    pub(super) fn inherits(
        &mut self,
        layer: Layer,
        profile: &[Label],
        goal: Label,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        Ok(self.inherited_literals(layer, profile, budget)?.binary_search(&self.linked_literal(goal)).is_ok())
    }
}
