//! Works out what a change to the base does to the hybrid views, so that all else is kept.
//!
//! | Change | Is computed again |
//! |---|---|
//! | the first fact about a concept or a class | nothing: the theories get one more rule |
//! | a link | what is inherited, for the individuals that are next asked about |
//! | an axiom, or a rule or disjunction about a concept | the descriptions |

use super::Hybrid;
use crate::budget::{Budget, Limit};
use crate::frames::Sort;
use crate::logic::body::Reading;
use crate::problem::Checked;
use crate::rules::oracle::{Bridge, Contents, Node};
use crate::rules::{Rules, ToldRule};
use crate::source::Told;
use crate::store::{Change, Log, Predicate, Store, Topic};
use crate::syntax::ast::{Axiom, NetItem, View};
use crate::term::{Term, Terms};

/// What reading the log leaves to be done.
#[derive(Default)]
pub struct Consequences {
    pub redefined: Vec<Topic>,
    pub bridges: Vec<(Node, Bridge)>,
}

impl Hybrid {
    /// Forgets what was computed from a topic, and tells the log.
    pub fn redefine(&mut self, log: &mut Log, topic: Topic) {
        match topic {
            Topic::Frames => {
                self.descriptions = Default::default();
                self.propagations = Default::default();
                self.subjects.forget_classes();
            }
            Topic::Classes => {
                let stages = &self.stages;
                self.descriptions.forget_net(|layer| stages[layer.0 as usize - 1].view.net.is_some());
                self.subjects.forget_classes();
                self.subjects.inputs.clear();
            }
            Topic::Links => self.subjects.forget_links(),
            Topic::Predicate(_) | Topic::Clauses(_) | Topic::Name(_) | Topic::Productions => {}
        }
        log.record(Change::Redefined(topic));
    }

    /// What a node's definition depends on.
    pub(super) fn topics_of(&self, node: Node, topics: &mut Vec<Topic>) {
        let Some(View { frames, net, .. }) = self.stage(node.layer).map(|stage| &stage.view) else { return };
        let name = node.predicate.name;
        let hidden = self.reveal(node.predicate);
        let is_class = net.is_some() && self.net.is_class(name);
        if hidden.is_none() {
            topics.push(Topic::Name(name));
        }
        if is_class {
            topics.push(Topic::Links);
        }
        if hidden.is_some() || is_class || (*frames && self.is_described(node.predicate)) {
            if *frames {
                topics.push(Topic::Frames);
            }
            if net.is_some() {
                topics.push(Topic::Classes);
            }
        }
    }

    /// Takes in the changes that it has not seen, or `None` if it has lost its place in the log.
    pub fn take_in(&mut self, changes: Option<Vec<Change>>, told: &Contents) -> Consequences {
        let mut consequences = Consequences::default();
        let Some(changes) = changes else {
            consequences.redefined = vec![Topic::Frames, Topic::Classes];
            return consequences;
        };
        for change in changes {
            match change {
                Change::Introduced(predicate) if self.changes_the_descriptions(predicate) => {
                    consequences.redefined.push(Topic::Frames);
                    self.link_also(predicate, told, &mut consequences.bridges);
                }
                Change::Introduced(predicate) => {
                    self.describe_also(predicate, told, &mut consequences.bridges);
                    self.link_also(predicate, told, &mut consequences.bridges);
                }
                Change::Redefined(Topic::Clauses(predicate))
                    if self.frames.signature.sort(predicate.name).is_some() =>
                {
                    consequences.redefined.push(Topic::Frames);
                }
                Change::Redefined(Topic::Name(name)) if self.net.is_class(name) => {
                    let literals = [true, false].map(|sign| Predicate::unary(name, sign));
                    for predicate in literals.into_iter().filter(|&literal| told.store.told_table(literal).is_some()) {
                        self.link_also(predicate, told, &mut consequences.bridges);
                    }
                }
                _ => {}
            }
        }
        consequences
    }

    /// Whether a predicate's first fact brings in steps along a relation, or evidence against concepts.
    fn changes_the_descriptions(&self, predicate: Predicate) -> bool {
        match self.frames.signature.sort(predicate.name) {
            Some(Sort::Relation) => true,
            Some(Sort::Concept) => {
                predicate.arity != 1 || (!predicate.positive && self.descriptions.assumes_no_refutation())
            }
            None => false,
        }
    }

    /// Adds the axiom, unless it is there.
    pub fn tell_axiom(&mut self, log: &mut Log, terms: &Terms, axiom: &Axiom, told: Told) -> Checked<()> {
        let before = self.standing(axiom);
        if self.frames.tell(terms, axiom, told)? {
            self.note_axiom(log, axiom, before);
        }
        Ok(())
    }

    /// Removes axioms that are told.
    pub fn retract_axioms(&mut self, log: &mut Log, axioms: &[&Axiom]) {
        let before: Vec<_> = axioms.iter().map(|axiom| self.standing(axiom)).collect();
        self.frames.retract(axioms);
        for (axiom, before) in axioms.iter().zip(before) {
            self.note_axiom(log, axiom, before);
        }
        // The number of places that one gave a relation held for all those joined to that one.
        let joined = self.frames.signature.names(Sort::Relation).filter(|_| !self.stages.is_empty());
        for name in joined.filter(|&name| self.frames.signature.describes(name, 2)) {
            log.record(Change::Redefined(Topic::Name(name)));
        }
    }

    /// Each name of the axiom, and whether the frames describe it, if any view has been used.
    fn standing(&self, axiom: &Axiom) -> Vec<(Term, bool)> {
        let signature = &self.frames.signature;
        let mut names = Vec::new();
        let mut note = |name: Term, _| {
            let arity = signature
                .sort(name)
                .map(|sort| if sort == Sort::Concept { 1 } else { signature.arity(name).unwrap_or(2) });
            names.push((name, arity.is_some_and(|arity| signature.describes(name, arity))));
        };
        if !self.stages.is_empty() {
            axiom.each_name(&mut note);
        }
        names
    }

    fn note_axiom(&mut self, log: &mut Log, axiom: &Axiom, before: Vec<(Term, bool)>) {
        for (old, new) in before.into_iter().zip(self.standing(axiom)) {
            if old != new {
                self.redefine(log, Topic::Name(new.0));
            }
        }
        self.version += 1;
        self.redefine(log, Topic::Frames);
    }

    /// Tells an item of the net, or with no `told`, retracts it. Says whether that changed anything.
    pub fn change_net(&mut self, store: &mut Store, rules: &Rules, item: NetItem, told: Option<Told>) -> bool {
        let ends = match item {
            NetItem::Strict { class, part } => [class, part],
            NetItem::Default { link, .. } => [link.from, link.to],
            NetItem::Include { .. } => [Term::NIL; 2],
        };
        let were_classes = ends.map(|name| self.net.is_class(name));
        let had_negative_links = self.net.has_negative_links();
        let has_changed = match told {
            Some(told) => self.net.tell(item, told),
            None => self.net.retract(item),
        };
        if !has_changed {
            return false;
        }
        let mut classes_change = had_negative_links != self.net.has_negative_links();
        for (name, was_class) in ends.into_iter().zip(were_classes) {
            if was_class != self.net.is_class(name) {
                let has_rules = |sign| !rules.defining(Predicate::unary(name, sign)).is_empty();
                let had_facts = |sign| was_class && store.told_table(Predicate::unary(name, sign)).is_some();
                classes_change |= self.frames.signature.sort(name).is_some()
                    || (!self.stages.is_empty()
                        && [true, false].into_iter().any(|sign| has_rules(sign) || had_facts(sign)));
                self.redefine(&mut store.log, Topic::Name(name));
            }
        }
        if classes_change {
            self.redefine(&mut store.log, Topic::Classes);
        }
        self.version += 1;
        self.redefine(&mut store.log, Topic::Links);
        true
    }

    /// Takes in a rule that was told or retracted.
    pub fn note_rule(&mut self, log: &mut Log, rules: &Rules, rule: &ToldRule) {
        self.descriptions.forget_strata();
        let is_framed = |predicate: Predicate| self.frames.signature.sort(predicate.name).is_some();
        let has_strata = !self.frames.is_empty()
            && (rules.use_negation() || rule.reads.iter().any(|&(_, reading)| reading != Reading::Plain));
        let heads = || rule.heads.iter().map(|head| head.predicate);
        let frames_change = heads().any(|head| is_framed(head) || (has_strata && rules.reads(head)));
        if rule.reads.iter().any(|&(read, _)| is_framed(read)) {
            self.subjects.holds_of_everything = None;
        }
        if frames_change {
            self.redefine(log, Topic::Frames);
        }
        if heads().any(|head| self.net.is_class(head.name)) {
            self.redefine(log, Topic::Classes);
        }
        for head in rule.concluded() {
            self.redefine(log, Topic::Predicate(head));
        }
    }

    /// Finds out whether a term can have links with no literal of its own, which makes every term a
    /// subject of the net.
    #[inline]
    pub fn survey(
        &mut self,
        log: &mut Log,
        view: &View,
        by_facts: bool,
        rules: &Rules,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        if view.net.is_none() || !self.net.has_links() {
            return Ok(());
        }
        if view.frames && self.subjects.holds_of_everything.is_none() {
            self.subjects.holds_of_everything = Some(self.any_holds_of_everything(rules, budget)?);
        }
        let by_frames = self.subjects.holds_of_everything;
        let now = by_facts || rules.have_open_heads() || by_frames.unwrap_or(self.subjects.links_everything);
        if now != self.subjects.links_everything {
            self.redefine(log, Topic::Classes);
            self.subjects.links_everything = now;
            self.subjects.holds_of_everything = by_frames;
        }
        Ok(())
    }
}
