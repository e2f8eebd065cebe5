//! The evidence for what a net concludes: a shortest path of live links, and the defaults that it
//! overrides.

use super::prerequisites::Role;
use super::{Explainer, Sides, StepId};
use crate::flow::Flow;
use crate::kb::hybrid::{INDIVIDUAL, Subject};
use crate::logic::Literal;
use crate::rules::Premise;
use crate::rules::oracle::{Label, Node};
use crate::snet::{Conclusions, Edge, EdgeKind, Selection, Step};
use crate::store::Predicate;
use crate::syntax::ast::{Link, NetItem};
use std::rc::Rc;

/// What a net concludes of one subject, with all that it takes to cite a link of it.
pub struct Inheritance {
    pub conclusions: Conclusions,
    selection: Selection,
    /// For an individual, what gave it each direct link.
    direct: Vec<(Predicate, Premise)>,
}

impl Explainer<'_> {
    /// Why an individual with these labels inherits the literal.
    pub(super) fn inheritance(
        &mut self,
        theory: Node,
        literal: &Literal,
        labels: &[(Label, Premise)],
    ) -> Flow<Vec<StepId>> {
        let hybrid = &mut self.base.hybrid;
        let profile = Vec::from_iter(labels.iter().map(|&(label, _)| label));
        let (conclusions, selection) = hybrid.profile_conclusions(theory.layer, &profile, &mut self.env.budget)?;
        let direct = labels.iter().map(|(label, premise)| (hybrid.linked_literal(*label), premise.clone())).collect();
        let path = conclusions.path(literal.predicate.name, literal.predicate.positive);
        let steps = self.path(&Rc::new(Inheritance { conclusions, selection, direct }), &path)?;
        Ok(if path.len() < 2 {
            steps
        } else {
            vec![self.steps.heading(format!("{} because", self.text(literal, &[])), steps)]
        })
    }

    pub(super) fn path(&mut self, inheritance: &Rc<Inheritance>, path: &[Step]) -> Flow<Vec<StepId>> {
        let mut steps = Vec::new();
        for &(from, edge) in path {
            let end = Predicate::unary(edge.to, edge.positive);
            match edge.item(from) {
                None if from == INDIVIDUAL => {
                    let premise = inheritance
                        .direct
                        .iter()
                        .find(|&&(linked, _)| linked == end)
                        .map(|(_, premise)| premise.clone());
                    steps.extend(self.premises(premise.as_slice())?);
                    continue;
                }
                None => steps.extend(self.coverage(Predicate::unary(from, true), &[end])?),
                Some(item) => {
                    let step = self.item(item);
                    steps.push(step);
                    self.prerequisites.note(step, Role::Link(inheritance.clone(), (from, edge)));
                    if let NetItem::Default { hierarchy, .. } = item {
                        steps.extend(inheritance.selection.inclusions(hierarchy).map(|inclusion| self.item(inclusion)));
                    }
                }
            }
            for loser in inheritance.conclusions.overridden(edge.to, edge.positive) {
                steps.push(self.steps.note(format!("which overrides the default {}", self.link_text(loser))));
            }
        }
        Ok(steps)
    }

    pub(super) fn link_text(&self, (from, edge): Step) -> String {
        self.text(&Link { from, to: edge.to, positive: edge.positive }, &[])
    }

    pub(super) fn item(&mut self, item: NetItem) -> StepId {
        let line = self.told_line("link", &crate::syntax::ast::Sentence::Net(vec![item]), &[]);
        self.steps.add(line, Vec::new())
    }

    pub(super) fn link_sides(&mut self, link: Link, selection: &Selection, frames: bool) -> Flow<Sides> {
        let budget = &mut self.env.budget;
        let conclusions = self.base.hybrid.conclusions(Subject::Class(link.from), selection, frames, budget)?;
        let excluder = if frames { self.base.excluder(&conclusions, link.to, budget)? } else { None };
        let inheritance = Rc::new(Inheritance { conclusions, selection: selection.clone(), direct: Vec::new() });
        let conclusions = &inheritance.conclusions;
        let mut sides = [None, None];
        for (side, positive) in sides.iter_mut().zip([link.positive, !link.positive]) {
            let path = match excluder {
                Some(class) if !positive => {
                    let last = Edge { to: link.to, positive, kind: EdgeKind::Given };
                    conclusions.path(class, true).into_iter().chain([(class, last)]).collect()
                }
                _ => conclusions.path(link.to, positive),
            };
            let claim = self.text(&Link { positive, ..link }, &[]);
            if !path.is_empty() {
                let steps = self.path(&inheritance, &path)?;
                let step = self.steps.heading(format!("{claim} because"), steps);
                *side = Some(self.with_prerequisites(vec![step])?);
            } else if positive && link.from == link.to {
                *side = Some(vec![self.steps.note(format!("{claim} holds of every class"))]);
            }
        }
        Ok(sides)
    }
}
