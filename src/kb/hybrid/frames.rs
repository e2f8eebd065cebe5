//! Logic and frames. A term's description starts as its unary literals, and a tuple's as its
//! relations. A description that is subsumed by a concept or a relation has it. The steps along
//! relations that extend a description are in [`super::propagation`].

use super::strata::Strata;
use super::{Hidden, Hybrid, implied, labelling};
use crate::budget::{Budget, Limit};
use crate::flow::Flow;
use crate::frames::{Expr, Sort};
use crate::logic::common_arguments;
use crate::problem::Problem;
use crate::rules::oracle::{Bridge, Contents, Definition, Label, Layer, Node, Theory};
use crate::store::Predicate;
use crate::syntax::ast::Concept;
use crate::syntax::print::Printer;
use crate::term::{Renaming, Term};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

#[derive(Default)]
pub(super) struct Descriptions {
    /// What each label stands for.
    labels: IndexMap<(Concept, Sort), Expr, FxBuildHasher>,
    strata: Option<Strata>,
    /// For each layer, whether any concept can be false of anything.
    refutable: FxHashMap<Layer, bool>,
    /// The inputs of the theories of single terms, each with its stratum.
    inputs: IndexSet<(Node, u32), FxBuildHasher>,
}

impl Descriptions {
    pub fn forget_strata(&mut self) {
        self.strata = None;
    }

    /// Layers with a net are to be defined again. The others keep the answer that they were defined with.
    pub fn forget_net(&mut self, has_net: impl Fn(Layer) -> bool) {
        self.refutable.retain(|&layer, _| !has_net(layer));
    }

    pub fn assumes_no_refutation(&self) -> bool {
        self.refutable.values().any(|&is_refutable| !is_refutable)
    }

    pub fn meaning(&self, label: Label) -> &Concept {
        self.labels.get_index(label as usize).map_or(&Concept::Top, |((concept, _), _)| concept)
    }

    pub fn expressions(&self, labels: &[Label]) -> SmallVec<[Expr; 8]> {
        labels.iter().map(|&label| self.labels[label as usize]).collect()
    }
}

impl Hybrid {
    pub(super) fn label(&mut self, concept: Concept, sort: Sort) -> Label {
        let reasoner = self.frames.reasoner();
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
        let general = self.descriptions.labels[general as usize];
        let specific = self.descriptions.expressions(specific);
        self.frames.reasoner().subsumes(general, &specific, budget)
    }

    pub(super) fn is_described(&self, predicate: Predicate) -> bool {
        self.frames.signature.describes(predicate.name, predicate.arity as usize)
    }

    /// Whether the frames can add to the predicate.
    pub(super) fn may_conclude(&mut self, node: Node, told: &Contents) -> bool {
        self.is_described(node.predicate) && (node.predicate.positive || self.is_refutable(node.layer, told))
    }

    pub(super) fn is_refutable(&mut self, layer: Layer, told: &Contents) -> bool {
        if let Some(&known) = self.descriptions.refutable.get(&layer) {
            return known;
        }
        let mut predicates = told.supplied().chain(told.facts.clauses.predicates());
        let by_facts = predicates.any(|predicate| !predicate.positive && self.is_described(predicate));
        let by_net =
            self.view(layer).net.is_some() && self.net.has_negative_links() && self.concept_classes().next().is_some();
        *self.descriptions.refutable.entry(layer).or_insert(!self.frames.is_plain() || by_facts || by_net)
    }

    /// The names that are both concepts and classes.
    pub(super) fn concept_classes(&self) -> impl Iterator<Item = Term> {
        self.frames.signature.names(Sort::Concept).filter(|&name| self.net.is_class(name))
    }

    pub(super) fn concept_class_literals(&self) -> impl Iterator<Item = Predicate> {
        self.concept_classes().flat_map(|name| [true, false].map(|sign| Predicate::unary(name, sign)))
    }

    /// The highest stratum of the concept's literals, or the literal that has none.
    pub(super) fn stratum(&mut self, concept: &Concept, arity: usize, told: &Contents) -> Result<u32, Predicate> {
        let strata = self.descriptions.strata.get_or_insert_with(|| Strata::new(&self.frames, told.rules));
        let mut highest = Ok(0);
        concept.each_literal(true, &mut |name, positive| {
            let predicate = Predicate { name, arity: arity as u32, positive };
            highest = highest.and_then(|highest| strata.of(predicate).map(|found| found.max(highest)).ok_or(predicate));
        });
        highest
    }

    fn is_within(&mut self, predicate: Predicate, stratum: u32, told: &Contents) -> bool {
        let literal = Concept::literal(predicate.name, predicate.positive);
        self.stratum(&literal, predicate.arity as usize, told).is_ok_and(|found| found <= stratum)
    }

    pub(super) fn theory(&mut self, layer: Layer, width: usize, stratum: u32) -> Node {
        Node { layer, predicate: self.hide(Hidden::Descriptions(width, stratum), width + 2) }
    }

    pub(super) fn define_concept(&mut self, node: Node, label: Label, told: &Contents) -> Flow<Definition> {
        let width = node.predicate.arity as usize;
        let concept = self.meaning(label).clone();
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
        told: &mut Contents,
    ) -> Definition {
        let mut given = Vec::new();
        for (id, clause) in told.facts.clauses.all() {
            let parts: Vec<Predicate> = clause.literals().iter().map(|literal| literal.predicate).collect();
            if parts.iter().all(|&part| part.arity as usize == width && self.is_described(part))
                && let Some(subject) = common_arguments(told.terms, clause.literals())
            {
                let label = self.label_of_union(&parts);
                if parts.iter().any(|&part| self.is_read_backward(part)) {
                    let mut renaming = Renaming::default();
                    let backward = subject.iter().rev().map(|&term| renaming.term(told.terms, term)).collect();
                    given.push((backward, self.inverse_label(label), id));
                }
                given.push((subject, label, id));
            }
        }
        let input = Node { layer, predicate: self.hide(Hidden::Described(width, stratum), width + 1) };
        Definition::Theory(Theory { input, given, generalises: true, is_monotonic: true })
    }

    pub(super) fn define_described(&mut self, layer: Layer, width: usize, stratum: u32, told: &Contents) -> Definition {
        let mut sources: IndexSet<Predicate> = told.supplied().collect();
        if self.view(layer).net.is_some() {
            sources.extend(self.concept_class_literals());
        }
        let fitting = sources.iter().filter(|predicate| predicate.arity as usize == width);
        let mut bridges: Vec<Bridge> =
            fitting.filter_map(|&predicate| self.labelling(layer, stratum, predicate, told)).collect();
        if width == 2
            && (!bridges.is_empty() || told.facts.clauses.predicates().any(|predicate| self.is_described(predicate)))
        {
            bridges.extend(self.chain_steps(layer, stratum, told));
            bridges.extend(self.inverse_steps(&bridges));
        }
        if width == 1 {
            bridges.extend(self.nominals());
            bridges.extend(self.relation_steps(layer, stratum, &sources, told));
            let input = Node { layer, predicate: self.hide(Hidden::Described(width, stratum), width + 1) };
            self.descriptions.inputs.insert((input, stratum));
        }
        Definition::Rules { told: None, bridges }
    }

    /// The facts that each `{term}` of the axioms is true of its term.
    fn nominals(&mut self) -> Vec<Bridge> {
        let mut terms = IndexSet::<Term, FxBuildHasher>::default();
        for (axiom, _) in self.frames.axioms() {
            axiom.each(&mut |part| terms.extend(if let Concept::Nominal(term) = part { Some(*term) } else { None }));
        }
        let fact = |term: Term| {
            let label = Term::counter(self.label(Concept::Nominal(term), Sort::Concept) as usize);
            Bridge { head: [term, label][..].into(), body: Vec::new(), requires: None, variables: 0 }
        };
        terms.into_iter().map(fact).collect()
    }

    /// The rule by which a predicate adds to the descriptions of a stratum, if it does.
    fn labelling(&mut self, layer: Layer, stratum: u32, predicate: Predicate, told: &Contents) -> Option<Bridge> {
        let adds = self.may_conclude(Node { layer, predicate }, told) && self.is_within(predicate, stratum, told);
        adds.then(|| labelling(Node { layer: self.sibling(layer, true), predicate }, self.label_of(predicate)))
    }

    /// Adds the rules by which the facts of a predicate that had none add to the descriptions.
    pub(super) fn describe_also(&mut self, predicate: Predicate, told: &Contents, bridges: &mut Vec<(Node, Bridge)>) {
        if !told.rules.defining(predicate).is_empty() {
            return;
        }
        for (input, stratum) in self.descriptions.inputs.clone() {
            if self.view(input.layer).net.is_none() || !self.net.is_class(predicate.name) {
                bridges.extend(self.labelling(input.layer, stratum, predicate, told).map(|bridge| (input, bridge)));
            }
        }
    }
}
