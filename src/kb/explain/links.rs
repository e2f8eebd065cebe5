//! The evidence for what a net concludes: a shortest path of live links, and the defaults that it
//! overrides.

use super::{Explainer, Line, Sides, StepId};
use crate::kb::hybrid::Subject;
use crate::logic::matcher::Premise;
use crate::logic::oracle::{Label, Node};
use crate::logic::{Flow, Literal, Predicate};
use crate::snet::{Conclusions, Edge, EdgeKind, Selection};
use crate::syntax::ast::{Link, NetItem};
use crate::term::Term;

impl Explainer<'_> {
    /// Why an individual with these labels inherits the literal.
    pub(super) fn inheritance(
        &mut self,
        theory: Node,
        literal: &Literal,
        labels: &[(Label, Premise)],
    ) -> Flow<Vec<StepId>> {
        let profile: Vec<Label> = labels.iter().map(|pair| pair.0).collect();
        let (conclusions, selection) =
            self.base.hybrid.profile_conclusions(theory.layer, &profile, &mut self.env.budget)?;
        let Predicate { name, positive, .. } = literal.predicate;
        let path = conclusions.path(name, positive);
        let Some(((_, first), rest)) = path.split_first() else { return Ok(Vec::new()) };
        let starts = |(label, _): &&(Label, Premise)| {
            self.base.hybrid.linked_literal(*label) == Predicate::unary(first.to, first.positive)
        };
        let start: Vec<Premise> = labels.iter().find(starts).map(|pair| pair.1.clone()).into_iter().collect();
        let mut steps = self.premises(&start)?;
        if rest.is_empty() {
            return Ok(steps);
        }
        steps.extend(self.path(&conclusions, rest, &selection)?);
        Ok(vec![self.steps.heading(format!("{} because", self.text(literal, &[])), steps)])
    }

    pub(super) fn link_text(&self, (from, edge): (Term, Edge)) -> String {
        self.text(&Link { from, to: edge.to, positive: edge.positive }, &[])
    }

    pub(super) fn item(&mut self, item: NetItem) -> StepId {
        let line = Line::told(
            format!("link {}", self.text(&[item][..], &[])),
            self.base.net().told(item).map(|told| told.source),
        );
        self.steps.add(line, Vec::new())
    }

    fn path(&mut self, conclusions: &Conclusions, path: &[(Term, Edge)], selection: &Selection) -> Flow<Vec<StepId>> {
        let mut steps = Vec::new();
        for &(from, edge) in path {
            match edge.item(from) {
                None => steps
                    .extend(self.coverage(Predicate::unary(from, true), &[Predicate::unary(edge.to, edge.positive)])?),
                Some(item) => {
                    steps.push(self.item(item));
                    if let NetItem::Default { hierarchy, .. } = item {
                        steps.extend(selection.inclusions(hierarchy).map(|inclusion| self.item(inclusion)));
                    }
                }
            }
            for loser in conclusions.overridden(edge.to, edge.positive) {
                steps.push(self.steps.note(format!("which overrides the default {}", self.link_text(loser))));
            }
        }
        Ok(steps)
    }

    pub(in crate::kb) fn link_sides(&mut self, link: Link, selection: &Selection, frames: bool) -> Flow<Sides> {
        let budget = &mut self.env.budget;
        let conclusions = self.base.hybrid.conclusions(Subject::Class(link.from), selection, frames, budget)?;
        let excluder = if frames { self.base.excluder(&conclusions, link.to, budget)? } else { None };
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
                let steps = self.path(&conclusions, &path, selection)?;
                let step = self.steps.heading(format!("{claim} because"), steps);
                *side = Some(self.with_vocabulary(vec![step])?);
            } else if positive && link.from == link.to {
                *side = Some(vec![self.steps.note(format!("{claim} holds of every class"))]);
            }
        }
        Ok(sides)
    }
}
