//! The semantic net partition: classes, and hierarchies of default links between them.
//! What a net concludes is decided in [`inheritance`].

mod inheritance;
mod reasons;

pub use inheritance::Conclusions;
pub use reasons::Step;

use crate::problem::{Checked, Problem};
use crate::source::Told;
use crate::syntax::ast::{Hierarchies, Link, NetItem};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Term, Terms};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::sync::OnceLock;

/// A link that leaves a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub to: Term,
    pub positive: bool,
    pub kind: EdgeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EdgeKind {
    /// A default of this hierarchy.
    Default(Term),
    /// From `:k=`.
    Strict,
    /// Strict, and from outside the net: a subsumption, or a fact about an individual.
    Given,
}

impl Edge {
    /// The item that it was told as.
    pub fn item(self, from: Term) -> Option<NetItem> {
        match self.kind {
            EdgeKind::Default(hierarchy) => {
                Some(NetItem::Default { hierarchy, link: Link { from, to: self.to, positive: self.positive } })
            }
            EdgeKind::Strict => Some(NetItem::Strict { class: from, part: self.to }),
            EdgeKind::Given => None,
        }
    }
}

#[derive(Default)]
struct Class {
    edges: SmallVec<[Edge; 1]>,
    /// The links that start or end here.
    uses: usize,
}

#[derive(Default)]
struct Hierarchy {
    included: Vec<Term>,
    /// Its items, and the items that include it.
    uses: usize,
}

/// The hierarchies that a question uses, each with the one that included it. `None` is all of them.
#[derive(Clone, Debug, Default)]
pub struct Selection(Option<FxHashMap<Term, Option<Term>>>);

impl Selection {
    fn has(&self, edge: &Edge) -> bool {
        match (edge.kind, &self.0) {
            (EdgeKind::Default(hierarchy), Some(chosen)) => chosen.contains_key(&hierarchy),
            _ => true,
        }
    }

    /// The items that bring a hierarchy into the selection.
    pub fn inclusions(&self, hierarchy: Term) -> impl Iterator<Item = NetItem> {
        let includer = |included: Term| self.0.as_ref()?.get(&included)?.map(|hierarchy| (hierarchy, included));
        let chain = std::iter::successors(includer(hierarchy), move |&(hierarchy, _)| includer(hierarchy));
        chain.map(|(hierarchy, included)| NetItem::Include { hierarchy, included })
    }
}

#[derive(Default)]
pub struct Net {
    items: IndexMap<NetItem, Told, FxBuildHasher>,
    classes: IndexMap<Term, Class, FxBuildHasher>,
    hierarchies: IndexMap<Term, Hierarchy, FxBuildHasher>,
    negative_links: usize,
    /// The links that enter each class, made on first need and kept until one changes.
    sources: OnceLock<FxHashMap<Term, Vec<(Term, Edge)>>>,
}

fn edge_of(item: NetItem) -> Option<(Term, Edge)> {
    match item {
        NetItem::Strict { class, part } => Some((class, Edge { to: part, positive: true, kind: EdgeKind::Strict })),
        NetItem::Default { hierarchy, link } => {
            Some((link.from, Edge { to: link.to, positive: link.positive, kind: EdgeKind::Default(hierarchy) }))
        }
        NetItem::Include { .. } => None,
    }
}

fn hierarchies_of(item: NetItem) -> impl Iterator<Item = Term> {
    let names = match item {
        NetItem::Strict { .. } => [None, None],
        NetItem::Default { hierarchy, .. } => [Some(hierarchy), None],
        NetItem::Include { hierarchy, included } => [Some(hierarchy), Some(included)],
    };
    names.into_iter().flatten()
}

impl Net {
    pub fn has_links(&self) -> bool {
        !self.classes.is_empty()
    }

    pub fn has_negative_links(&self) -> bool {
        self.negative_links > 0
    }

    pub fn is_class(&self, name: Term) -> bool {
        self.classes.contains_key(&name)
    }

    pub fn classes(&self) -> impl Iterator<Item = Term> {
        self.classes.keys().copied()
    }

    /// The two ends of each `-/>`.
    pub fn negative_links(&self) -> impl Iterator<Item = (Term, Term)> {
        self.classes.iter().flat_map(|(&from, class)| {
            class.edges.iter().filter(|edge| !edge.positive).map(move |edge| (from, edge.to))
        })
    }

    pub fn hierarchies(&self) -> impl Iterator<Item = Term> {
        self.hierarchies.keys().copied()
    }

    pub fn items(&self) -> impl Iterator<Item = (NetItem, Told)> {
        self.items.iter().map(|(&item, &told)| (item, told))
    }

    pub fn told(&self, item: NetItem) -> Option<Told> {
        self.items.get(&item).copied()
    }

    fn require_hierarchy(&self, terms: &Terms, name: Term) -> Checked<()> {
        if self.hierarchies.contains_key(&name) {
            return Ok(());
        }
        let word = Printer::new(terms).brief(&Symbol(name));
        Err(Problem::new(format!("there is no hierarchy `{word}`"))
            .suggest(
                terms.text(name),
                self.hierarchies().map(|known| terms.text(known)),
                &format!("tell it first: `Tell({word} :h= a -> b)`"),
            )
            .about(terms.text(name)))
    }

    /// Refuses items that include an unknown hierarchy.
    pub fn check(&self, terms: &Terms, items: &[NetItem]) -> Checked<()> {
        items.iter().try_for_each(|item| match *item {
            NetItem::Include { hierarchy, included } if included != hierarchy => {
                self.require_hierarchy(terms, included)
            }
            _ => Ok(()),
        })
    }

    /// Adds a checked item, and says whether it was new.
    pub fn tell(&mut self, item: NetItem, told: Told) -> bool {
        let indexmap::map::Entry::Vacant(entry) = self.items.entry(item) else { return false };
        entry.insert(told);
        self.sources.take();
        for name in hierarchies_of(item) {
            self.hierarchies.entry(name).or_default().uses += 1;
        }
        if let NetItem::Include { hierarchy, included } = item {
            self.hierarchies[&hierarchy].included.push(included);
        }
        if let Some((from, edge)) = edge_of(item) {
            for name in [from, edge.to] {
                self.classes.entry(name).or_default().uses += 1;
            }
            self.classes[&from].edges.push(edge);
            self.negative_links += usize::from(!edge.positive);
        }
        true
    }

    pub fn retract(&mut self, item: NetItem) -> bool {
        if self.items.swap_remove(&item).is_none() {
            return false;
        }
        self.sources.take();
        if let NetItem::Include { hierarchy, included } = item {
            self.hierarchies[&hierarchy].included.retain(|&other| other != included);
        }
        for name in hierarchies_of(item) {
            self.hierarchies[&name].uses -= 1;
            if self.hierarchies[&name].uses == 0 {
                self.hierarchies.swap_remove(&name);
            }
        }
        if let Some((from, edge)) = edge_of(item) {
            self.classes[&from].edges.retain(|other| *other != edge);
            self.negative_links -= usize::from(!edge.positive);
            for name in [from, edge.to] {
                self.classes[&name].uses -= 1;
                if self.classes[&name].uses == 0 {
                    self.classes.swap_remove(&name);
                }
            }
        }
        true
    }

    pub fn select(&self, terms: &Terms, hierarchies: &Hierarchies) -> Checked<Selection> {
        let Hierarchies::Only(names) = hierarchies else { return Ok(Selection(None)) };
        names.iter().try_for_each(|&name| self.require_hierarchy(terms, name))?;
        let mut chosen: FxHashMap<Term, Option<Term>> = names.iter().map(|&name| (name, None)).collect();
        let mut pending = names.clone();
        while let Some(name) = pending.pop() {
            for &included in &self.hierarchies[&name].included {
                chosen.entry(included).or_insert_with(|| {
                    pending.push(included);
                    Some(name)
                });
            }
        }
        Ok(Selection(Some(chosen)))
    }

    /// The selected links that leave a class.
    pub fn edges(&self, from: Term, selection: &Selection) -> impl Iterator<Item = Edge> {
        self.classes
            .get(&from)
            .into_iter()
            .flat_map(|class| class.edges.iter().copied())
            .filter(|edge| selection.has(edge))
    }

    /// The classes with a path to one of `targets`, and whether a negative link lies on one.
    pub fn below(
        &self,
        targets: impl IntoIterator<Item = Term>,
        selection: &Selection,
    ) -> (IndexSet<Term, FxBuildHasher>, bool) {
        let sources = self.sources.get_or_init(|| {
            let mut sources = FxHashMap::<Term, Vec<_>>::default();
            for (&from, class) in &self.classes {
                for &edge in &class.edges {
                    sources.entry(edge.to).or_default().push((from, edge));
                }
            }
            sources
        });
        let mut reached = IndexSet::from_iter(targets);
        let mut contested = false;
        let mut next = 0;
        while let Some(class) = reached.get_index(next) {
            for &(from, edge) in sources.get(class).into_iter().flatten().filter(|(_, edge)| selection.has(edge)) {
                contested |= !edge.positive;
                reached.insert(from);
            }
            next += 1;
        }
        (reached, contested)
    }
}
