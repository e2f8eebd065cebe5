//! The frame partition: four-valued concepts, with inverse relations and chains.
//!
//! The [`Terminology`] holds the told axioms. A [`Reasoner`] reduces them to classical ones
//! ([`expression`]), then to clauses ([`theory`]), and decides subsumption by building models.

mod automata;
mod expression;
mod goals;
mod influence;
mod justify;
mod paths;
mod propositional;
mod reasoner;
mod roles;
mod rules;
mod signature;
pub mod taxonomy;
mod theory;

pub use expression::Expr;
pub use goals::Goals;
pub use influence::Signed;
pub use justify::justify;
pub use reasoner::Reasoner;
pub use signature::{Signature, Sort};

use crate::budget::{Budget, Limit};
use crate::problem::{Checked, Problem};
use crate::source::Told;
use crate::syntax::ast::{Axiom, Concept, Definer};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Term, Terms};
use indexmap::{IndexMap, IndexSet};
use roles::{Role, Roles, roles_in};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Default)]
pub struct Terminology {
    axioms: IndexMap<Arc<Axiom>, Told, FxBuildHasher>,
    pub signature: Signature,
    /// The one `:r=` of each relation that has one.
    definitions: FxHashMap<Term, Arc<Axiom>>,
    /// The axioms that are not [`is_plain`].
    negative: usize,
    chains: usize,
    /// Made on first need, and kept until an axiom changes.
    reasoner: Option<Reasoner>,
}

/// Whether the concept has no `~` and no `Bottom`. Plain axioms never give evidence against
/// anything plain: they hold in the model where everything is true and nothing is false.
pub fn is_plain(concept: &Concept) -> bool {
    !concept.has(|part| matches!(part, Concept::Not(_) | Concept::Bottom))
}

fn is_negative(axiom: &Axiom) -> bool {
    !is_plain(&axiom.left) || !is_plain(&axiom.right)
}

/// The relation that the axiom is the one `:r=` of.
fn defined_by(axiom: &Axiom) -> Option<Term> {
    axiom.name().filter(|_| axiom.definer == Definer::Relation)
}

impl Terminology {
    pub fn is_empty(&self) -> bool {
        self.axioms.is_empty()
    }

    pub fn is_plain(&self) -> bool {
        self.negative == 0
    }

    pub fn axioms(&self) -> impl Iterator<Item = (&Arc<Axiom>, &Told)> {
        self.axioms.iter()
    }

    pub fn told(&self, axiom: &Axiom) -> Option<Told> {
        self.axioms.get(axiom).copied()
    }

    pub fn reasoner(&mut self) -> &mut Reasoner {
        self.reasoner.get_or_insert_with(|| Reasoner::new(self.axioms.keys().cloned().collect()))
    }

    /// The names of a sort that subsume the expression.
    pub fn names_above(&mut self, specific: &Concept, sort: Sort, budget: &mut Budget) -> Result<Vec<Term>, Limit> {
        let specific = self.reasoner().expression(specific, sort);
        Ok(match self.reasoner().names_above(&[specific], budget)? {
            Some(names) => names.into_iter().filter(|&name| self.signature.sort(name) == Some(sort)).collect(),
            None => self.signature.names(sort).collect(),
        })
    }

    /// Adds the axiom, and says whether it was new.
    pub fn tell(&mut self, terms: &Terms, axiom: &Axiom, told: Told) -> Checked<bool> {
        if self.axioms.contains_key(axiom) {
            return Ok(false);
        }
        self.signature.check_axiom(terms, axiom)?;
        let axiom = Arc::new(axiom.clone());
        if let Some(name) = defined_by(&axiom) {
            self.check_definition(terms, name, &axiom.right)?;
        }
        self.take_in(&axiom);
        self.axioms.insert(axiom, told);
        self.reasoner = None;
        Ok(true)
    }

    fn take_in(&mut self, axiom: &Arc<Axiom>) {
        self.definitions.extend(defined_by(axiom).map(|name| (name, axiom.clone())));
        self.signature.add(axiom);
        self.negative += usize::from(is_negative(axiom));
        self.chains += usize::from(axiom.is_chain());
    }

    /// It costs a run over all the axioms, for however many go.
    pub fn retract(&mut self, gone: &[&Axiom]) {
        let gone = FxHashSet::from_iter(gone.iter().copied());
        let mut axioms = std::mem::take(self).axioms;
        axioms.retain(|axiom, _| !gone.contains(&**axiom));
        for axiom in axioms.keys() {
            self.take_in(axiom);
        }
        self.axioms = axioms;
    }

    /// The number of places of what the axiom speaks of, if that is known.
    pub fn places(&self, axiom: &Axiom) -> Option<usize> {
        if axiom.definer.is_relation() { self.signature.arity(axiom.name()?) } else { Some(1) }
    }

    pub fn has_chains(&self) -> bool {
        self.chains > 0
    }

    fn roles(&self) -> Roles {
        Roles::new(self.axioms.keys()).all_active()
    }

    /// The axioms by which subsumptions may be missed: irregular chains, and `&` or `|` over what a chain gives.
    pub fn incomplete(&self) -> Vec<Arc<Axiom>> {
        if !self.has_chains() {
            return Vec::new();
        }
        let roles = self.roles();
        roles
            .irregular()
            .into_iter()
            .chain(self.axioms.keys().filter(|axiom| roles.combines_a_chain(axiom)).cloned())
            .collect()
    }

    /// Gives, for a relation, the steps of each chain that leads to it.
    pub fn chains(&self) -> impl Fn(&Concept) -> Vec<Vec<Concept>> + use<> {
        let roles = self.roles();
        move |relation| {
            let step = |&Role { name, positive, inverse }: &Role| match Concept::literal(name, positive) {
                literal if inverse => Concept::Inverse(Box::new(literal)),
                literal => literal,
            };
            let chains = roles_in(relation, true, false, true).into_iter().flat_map(|role| roles.chains_under(role));
            chains.map(|steps| steps.iter().map(step).collect()).collect()
        }
    }

    /// A relation has at most one `:r=`, and those form no cycle.
    fn check_definition(&self, terms: &Terms, defined: Term, body: &Concept) -> Checked<()> {
        let printer = Printer::new(terms);
        let name = printer.brief(&Symbol(defined));
        if let Some(earlier) = self.definitions.get(&defined) {
            return Err(Problem::new(format!("the relation `{name}` has a definition already"))
                .advise(format!("write `:r<` to say more of it, or first `Retract({})`", printer.brief(&**earlier)))
                .about(terms.text(defined)));
        }
        let mut reached = IndexSet::<Term, FxBuildHasher>::default();
        body.each_name(0, &mut |name, _| _ = reached.insert(name));
        let mut next = 0;
        while let Some(used) = reached.get_index(next).copied() {
            if used == defined {
                return Err(Problem::new(format!("this would define the relation `{name}` by itself"))
                    .advise("write `:r<` for an inclusion, or a rule for a recursive relation")
                    .about(terms.text(defined)));
            }
            if let Some(definition) = self.definitions.get(&used) {
                definition.right.each_name(0, &mut |name, _| _ = reached.insert(name));
            }
            next += 1;
        }
        Ok(())
    }
}
