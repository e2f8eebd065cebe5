//! What inverses and chains add to the descriptions of pairs. A pair's description has the inverse of each relation
//! that the pair has the other way round, and the relation of each chain whose steps lead from its one end to the other.

use super::{Hidden, Hybrid, labelling};
use crate::frames::Sort;
use crate::rules::oracle::{Bridge, Contents, Definition, Label, Layer, Node};
use crate::store::Predicate;
use crate::syntax::ast::{Axiom, Concept};
use crate::term::{Args, Term};
use std::sync::Arc;

impl Hybrid {
    pub(super) fn is_read_backward(&self, predicate: Predicate) -> bool {
        predicate.arity == 2 && self.frames.signature.has_inverse(predicate.name)
    }

    pub(super) fn inverse_label(&mut self, label: Label) -> Label {
        self.label(self.meaning(label).clone().inverted(), Sort::Relation)
    }

    /// For the rules that label pairs, those that label them the other way round.
    pub(super) fn inverse_steps(&mut self, labellings: &[Bridge]) -> Vec<Bridge> {
        let mut steps = Vec::new();
        for Bridge { head, body, .. } in labellings {
            let label = head[2].index() as Label;
            let mut is_needed = false;
            self.meaning(label).each_name(2, &mut |name, _| is_needed |= self.frames.signature.has_inverse(name));
            if is_needed {
                let head = [head[1], head[0], Term::counter(self.inverse_label(label) as usize)][..].into();
                steps.push(Bridge { head, body: body.clone(), requires: None, variables: 2 });
            }
        }
        steps
    }

    pub(super) fn chain_steps(&mut self, layer: Layer, stratum: u32, told: &Contents) -> Vec<Bridge> {
        let mut steps = Vec::new();
        for chain in
            Vec::from_iter(self.frames.axioms().map(|(axiom, _)| axiom).filter(|axiom| axiom.is_chain()).cloned())
        {
            if self.stratum(&chain.left, 2, told).is_ok_and(|found| found <= stratum) {
                let label = self.label(chain.left.clone(), Sort::Relation);
                let number = self.chains.insert_full(chain).0;
                steps.push(labelling(Node { layer, predicate: self.hide(Hidden::Chain(number), 2) }, label));
            }
        }
        steps
    }

    pub(super) fn define_chain(&self, layer: Layer, number: usize) -> Definition {
        let Concept::Chain(steps) = &self.chains[number].right else {
            return Definition::Rules { told: None, bridges: Vec::new() };
        };
        let mut body = Vec::new();
        for (step, from) in steps.iter().zip(0..) {
            let mut ends = Args::from_slice(&[from, from + 1].map(Term::variable));
            let mut predicate = None;
            step.each(&mut |part| {
                if matches!(part, Concept::Inverse(_)) {
                    ends.reverse()
                }
            });
            step.each_literal(true, &mut |name, positive| predicate = Some(Predicate { name, arity: 2, positive }));
            body.extend(predicate.map(|predicate| (Node { layer, predicate }, ends)));
        }
        let last = steps.len() as u32;
        let head = Args::from_slice(&[0, last].map(Term::variable));
        Definition::Rules { told: None, bridges: vec![Bridge { head, body, requires: None, variables: last + 1 }] }
    }

    /// The axiom, if the predicate is that of a chain.
    pub fn chain(&self, predicate: Predicate) -> Option<Arc<Axiom>> {
        if let Hidden::Chain(number) = self.reveal(predicate)? { Some(self.chains[number].clone()) } else { None }
    }
}
