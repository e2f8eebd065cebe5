//! The hybrid views: defines the logic's predicates in terms of frames and nets.
//!
//! A concept or a class is the unary predicate of its name. In a view with [`frames`], a term's
//! literals are the labels of a theory, and a concept holds of the term if that description is
//! subsumed by it. In a view with a [`net`], the literals of the view without it are a subject's
//! direct links, and what the net concludes joins the told facts before the rules run afresh.

mod frames;
mod net;
mod propagation;
mod strata;
mod tuples;
mod upkeep;

pub use net::{INDIVIDUAL, MENTIONED, Subject};
pub use propagation::Propagation;

use crate::budget::Budget;
use crate::flow::Flow;
use crate::frames::Terminology;
use crate::problem::Checked;
use crate::rules::oracle::{Bridge, Contents, Definition, Label, Layer, Node, Oracle, PROFILE_SLOT};
use crate::snet::{Net, Selection};
use crate::store::{Predicate, Topic};
use crate::syntax::ast::{Axiom, Concept, Hierarchies, View};
use crate::term::{Args, Term, Terms};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// A predicate that a view adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Hidden {
    /// The frames' theory for subjects of this many terms, up to this stratum; and its input.
    Descriptions(usize, u32),
    Described(usize, u32),
    /// What a union of literals, or a compound relation, holds of.
    Complex(Label),
    /// Where the steps of this chain lead.
    Chain(usize),
    /// The net's theory, and its input.
    Subjects,
    Linked,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Stage {
    view: View,
    /// The facts and rules of a concept's predicate, before the frames add to them.
    bare: bool,
}

#[derive(Default)]
pub struct Hybrid {
    pub frames: Terminology,
    pub net: Net,
    /// Layer `n + 1` is entry `n`.
    stages: IndexSet<Stage, FxBuildHasher>,
    /// The hierarchies of each view that chooses some.
    selections: FxHashMap<View, Selection>,
    /// Hidden predicate `n + 1` is entry `n`.
    hidden: IndexSet<Hidden, FxBuildHasher>,
    descriptions: frames::Descriptions,
    propagations: propagation::Propagations,
    subjects: net::Subjects,
    /// Each chain that has had a hidden predicate.
    chains: IndexSet<Arc<Axiom>, FxBuildHasher>,
    /// Goes up with each change to the frames or the net.
    pub version: u64,
}

/// `head(X…) <- theory(X…, profile slot, P)`, where P implies the label.
fn implied(theory: Node, label: Label) -> Bridge {
    let width = theory.predicate.arity - 2;
    let head: Args = (0..width).map(Term::variable).collect();
    let profile = Term::variable(width);
    let row = head.iter().copied().chain([PROFILE_SLOT, profile]).collect();
    Bridge { head, body: vec![(theory, row)], requires: Some((profile, label)), variables: width + 1 }
}

/// `input(X…, label) <- source(X…)`.
fn labelling(source: Node, label: Label) -> Bridge {
    let args = source.predicate.variables();
    let head = args.iter().copied().chain([Term::counter(label as usize)]).collect();
    Bridge { head, body: vec![(source, args)], requires: None, variables: source.predicate.arity }
}

impl Hybrid {
    #[inline]
    pub fn layer(&mut self, terms: &Terms, view: &View) -> Checked<Layer> {
        let chosen = view.net.as_ref().filter(|hierarchies| **hierarchies != Hierarchies::All);
        let selection = chosen.map(|hierarchies| self.net.select(terms, hierarchies)).transpose()?;
        let view = View {
            frames: view.frames && !self.frames.is_empty(),
            net: view.net.clone().filter(|_| self.net.has_links()),
            violations: false,
        };
        self.selections.extend(selection.map(|selection| (view.clone(), selection)));
        Ok(self.layer_of(Stage { view, bare: false }))
    }

    #[inline]
    fn layer_of(&mut self, stage: Stage) -> Layer {
        if stage.view == View::default() { Layer::LOGIC } else { Layer(self.stages.insert_full(stage).0 as u32 + 1) }
    }

    fn stage(&self, layer: Layer) -> Option<&Stage> {
        self.stages.get_index(layer.0.checked_sub(1)? as usize)
    }

    fn view(&self, layer: Layer) -> View {
        self.stage(layer).map(|stage| stage.view.clone()).unwrap_or_default()
    }

    /// The layer of the same view, bare or not.
    fn sibling(&mut self, layer: Layer, bare: bool) -> Layer {
        self.layer_of(Stage { view: self.view(layer), bare })
    }

    fn hide(&mut self, hidden: Hidden, arity: usize) -> Predicate {
        Predicate::hidden(self.hidden.insert_full(hidden).0 + 1, arity)
    }

    fn reveal(&self, predicate: Predicate) -> Option<Hidden> {
        self.hidden.get_index(predicate.as_hidden()?.checked_sub(1)?).copied()
    }

    pub fn is_net_theory(&self, theory: Node) -> bool {
        self.reveal(theory.predicate) == Some(Hidden::Subjects)
    }

    /// The concept or relation that a label of the frames' theories stands for.
    pub fn meaning(&self, label: Label) -> &Concept {
        self.descriptions.meaning(label)
    }
}

impl Oracle for Hybrid {
    fn define(&mut self, node: Node, mut told: Contents) -> Flow<Definition> {
        let Node { layer, predicate } = node;
        let Some(Stage { view, bare }) = self.stage(layer).cloned() else {
            return Ok(Definition::Rules { told: Some(layer), bridges: Vec::new() });
        };
        Ok(match self.reveal(predicate) {
            Some(Hidden::Descriptions(width, stratum)) => self.define_descriptions(layer, width, stratum, &mut told),
            Some(Hidden::Described(width, stratum)) => self.define_described(layer, width, stratum, &told),
            Some(Hidden::Complex(label)) => self.define_concept(node, label, &told)?,
            Some(Hidden::Chain(number)) => self.define_chain(layer, number),
            Some(Hidden::Subjects) => self.define_subjects(layer),
            Some(Hidden::Linked) => self.define_linked(layer, &told),
            None if view.frames && !bare && self.may_conclude(node, &told) => {
                let label = self.label_of(predicate);
                self.define_concept(node, label, &told)?
            }
            None => {
                let closed = self.sibling(layer, false);
                let is_class = view.net.is_some() && predicate.arity == 1 && self.net.is_class(predicate.name);
                let inherited = is_class.then(|| self.inherited(closed, predicate, &told)).flatten();
                Definition::Rules { told: Some(closed), bridges: inherited.into_iter().collect() }
            }
        })
    }

    fn implies(&mut self, theory: Node, profile: &[Label], goal: Label, budget: &mut Budget) -> Flow<bool> {
        if self.is_net_theory(theory) {
            return Ok(self.inherits(theory.layer, profile, goal, budget)?);
        }
        Ok(self.label_subsumes(goal, profile, budget)?)
    }

    fn notes(&mut self, theory: Node, profile: &[Label], budget: &mut Budget) -> Flow<Vec<[Term; 2]>> {
        Ok(self.propagation_rows(theory, profile, budget)?)
    }

    fn topics(&self, node: Node, topics: &mut Vec<Topic>) {
        self.topics_of(node, topics);
    }

    fn describes(&mut self, node: Node, told: Contents) -> bool {
        self.stage(node.layer).is_some_and(|stage| stage.view.frames) && self.may_conclude(node, &told)
    }

    fn union(&mut self, parts: &[Predicate]) -> Predicate {
        let label = self.label_of_union(parts);
        self.hide(Hidden::Complex(label), parts[0].arity as usize)
    }

    fn covers(&mut self, fact: Predicate, goals: &[Predicate], budget: &mut Budget) -> Flow<bool> {
        if goals.is_empty() {
            return Ok(false);
        }
        let (general, specific) = (self.label_of_union(goals), self.label_of(fact));
        Ok(goals.contains(&fact) || self.label_subsumes(general, &[specific], budget)?)
    }
}
