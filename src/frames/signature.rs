//! The names of a terminology. A name is a concept or a relation, never both, and relations that
//! axioms join have one number of places.

use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Axiom, Concept};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Concept,
    Relation,
}

impl Sort {
    pub fn of_arity(arity: usize) -> Sort {
        if arity == 1 { Sort::Concept } else { Sort::Relation }
    }
}

#[derive(Clone, Copy)]
struct Entry {
    sort: Sort,
    /// Towards the name that stands for all the relations joined to this one.
    parent: usize,
    /// At that name: the size of its tree, and the number of places if a restriction gives it.
    size: usize,
    arity: Option<usize>,
    /// It stands in a relation's axiom, or in a compound relation.
    combined: bool,
    /// At the name that stands for all: one of them is read backward somewhere.
    has_inverse: bool,
}

#[derive(Default)]
pub struct Signature(IndexMap<Term, Entry, FxBuildHasher>);

impl Signature {
    pub fn sort(&self, name: Term) -> Option<Sort> {
        self.0.get(&name).map(|entry| entry.sort)
    }

    pub fn names(&self, sort: Sort) -> impl Iterator<Item = Term> {
        self.0.iter().filter(move |(_, entry)| entry.sort == sort).map(|(&name, _)| name)
    }

    /// Whether the axioms can conclude or use a literal of this name and arity on its own arguments.
    /// A relation that only restrictions mention is not described: it is just followed.
    pub fn describes(&self, name: Term, arity: usize) -> bool {
        self.0.get_full(&name).is_some_and(|(at, _, entry)| match entry.sort {
            Sort::Concept => arity == 1,
            Sort::Relation => {
                entry.combined && arity > 1 && self.0[self.root(at)].arity.is_none_or(|known| known == arity)
            }
        })
    }

    /// The number of places of a relation, if a restriction gives it.
    pub fn arity(&self, name: Term) -> Option<usize> {
        self.0[self.root(self.0.get_index_of(&name)?)].arity
    }

    /// Whether the axioms may conclude something from a tuple of this relation, read backward.
    pub fn has_inverse(&self, name: Term) -> bool {
        self.0.get_index_of(&name).is_some_and(|at| self.0[self.root(at)].has_inverse)
    }

    /// Whether relation axioms lead from the one name to the other, in any direction.
    pub fn are_joined(&self, first: Term, second: Term) -> bool {
        let root = |name| self.0.get_index_of(&name).map(|at| self.root(at));
        root(first) == root(second)
    }

    fn root(&self, mut at: usize) -> usize {
        while self.0[at].parent != at {
            at = self.0[at].parent;
        }
        at
    }

    pub fn check_axiom(&self, terms: &Terms, axiom: &Axiom) -> Checked<()> {
        let sort = if axiom.definer.is_relation() { Sort::Relation } else { Sort::Concept };
        self.check(terms, [&axiom.left, &axiom.right], sort)
    }

    /// Checks expressions of one sort against each other and against the names so far.
    pub fn check<'c>(
        &self,
        terms: &Terms,
        parts: impl IntoIterator<Item = &'c Concept> + Clone,
        sort: Sort,
    ) -> Checked<()> {
        let mut uses = Vec::new();
        let places = Concept::places(parts.clone(), sort == Sort::Relation);
        for part in parts {
            part.each_name(places, &mut |name, arity| uses.push((name, arity)));
        }
        let (mut sorts, mut arities) = (FxHashMap::default(), FxHashMap::default());
        // The relations of one axiom share their number of places.
        let mut shared = None;
        for (name, arity) in uses {
            let word = || Printer::new(terms).brief(&Symbol(name));
            let used_as = Sort::of_arity(arity);
            if *sorts.entry(name).or_insert(self.sort(name).unwrap_or(used_as)) != used_as {
                let (is, place, advice) = match used_as {
                    Sort::Concept => (
                        "relation",
                        "concept",
                        "write `:r<` or `:r=` for a relation, or `!E name:[Top]` for what has it",
                    ),
                    Sort::Relation => (
                        "concept",
                        "relation",
                        "write `:c<` or `:c=` for a concept, and give the relation another name",
                    ),
                };
                let message = format!("`{}` is a {is}, but stands here as a {place}", word());
                return Err(Problem::new(message).advise(advice).about(terms.text(name)));
            }
            let group = self
                .0
                .get_index_of(&name)
                .and_then(|at| self.0.get_index(self.root(at)))
                .map_or(name, |(&root, _)| root);
            let (known, wanted) = match (arity, self.arity(name)) {
                (1, _) | (0, None) => continue,
                (0, Some(known)) => (known, *shared.get_or_insert(known)),
                (_, known) => (*arities.entry(group).or_insert(known.unwrap_or(arity)), arity),
            };
            if known != wanted {
                return Err(Problem::new(format!(
                    "the relation `{}` has {known} places, but is used here with {wanted}",
                    word()
                ))
                .advise("write one filler for each place after the first, with `Top` for any; or use another name")
                .about(terms.text(name)));
            }
        }
        Ok(())
    }

    /// Adds the names of a checked axiom.
    pub fn add(&mut self, axiom: &Axiom) {
        let mut first = None;
        axiom.each_name(&mut |name, arity| {
            let at = self.enter(name, arity);
            if axiom.definer.is_relation() {
                self.0[at].combined = true;
                self.join(*first.get_or_insert(at), at);
            }
        });
        axiom.each_restriction(&mut |_, relation, _| {
            if relation.as_literal().is_none() {
                relation.each_name(0, &mut |name, _| self.0[&name].combined = true);
            }
        });
        axiom.each(&mut |part| {
            if let Concept::Inverse(inner) = part {
                inner.each_name(2, &mut |name, _| {
                    let at = self.enter(name, 2);
                    let root = self.root(at);
                    self.0[root].has_inverse = true;
                });
            }
        });
    }

    fn join(&mut self, first: usize, second: usize) {
        let (a, b) = (self.root(first), self.root(second));
        let (large, small) = if self.0[a].size >= self.0[b].size { (a, b) } else { (b, a) };
        if large != small {
            self.0[small].parent = large;
            self.0[large].size += self.0[small].size;
            self.0[large].arity = self.0[large].arity.or(self.0[small].arity);
            self.0[large].has_inverse |= self.0[small].has_inverse;
        }
    }

    fn enter(&mut self, name: Term, arity: usize) -> usize {
        let entry = self.0.entry(name);
        let at = entry.index();
        entry.or_insert(Entry {
            sort: Sort::of_arity(arity),
            parent: at,
            size: 1,
            arity: None,
            combined: false,
            has_inverse: false,
        });
        if arity > 1 {
            let root = self.root(at);
            self.0[root].arity = Some(arity);
        }
        at
    }
}
