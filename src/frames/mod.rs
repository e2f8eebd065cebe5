//! The frame partition: four-valued ALC with relations.
//!
//! The [`Terminology`] holds the told axioms. A [`Reasoner`] reduces them to classical ALC
//! ([`expression`]), then to clauses ([`theory`]), and decides subsumption by building models.

mod expression;
mod goals;
mod influence;
mod justify;
mod propositional;
mod reasoner;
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
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

#[derive(Default)]
pub struct Terminology {
    axioms: IndexMap<Arc<Axiom>, Told, FxBuildHasher>,
    pub signature: Signature,
    /// The one `:r=` of each relation that has one.
    definitions: FxHashMap<Term, Arc<Axiom>>,
    /// The axioms that are not [`is_plain`].
    negative: usize,
    /// Made on first need, and kept until an axiom changes.
    reasoner: Option<Reasoner>,
}

/// Whether the concept has no `~` and no `Bottom`. Plain axioms never give evidence against
/// anything plain: they hold in the model where everything is true and nothing is false.
pub fn is_plain(concept: &Concept) -> bool {
    match concept {
        Concept::Name(_) | Concept::Top => true,
        Concept::Not(_) | Concept::Bottom => false,
        Concept::And(parts) | Concept::Or(parts) => parts.iter().all(is_plain),
        Concept::Restriction(_, relation, fillers) => is_plain(relation) && fillers.iter().all(is_plain),
    }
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
        if axiom.definer == Definer::Relation {
            self.check_definition(terms, &axiom)?;
            self.definitions.insert(axiom.name, axiom.clone());
        }
        self.signature.add(&axiom);
        self.negative += usize::from(!is_plain(&axiom.body));
        self.axioms.insert(axiom, told);
        self.reasoner = None;
        Ok(true)
    }

    pub fn retract(&mut self, axiom: &Axiom) -> bool {
        if self.axioms.shift_remove(axiom).is_none() {
            return false;
        }
        if axiom.definer == Definer::Relation {
            self.definitions.remove(&axiom.name);
        }
        self.negative -= usize::from(!is_plain(&axiom.body));
        (self.signature, self.reasoner) = (Signature::default(), None);
        self.axioms.keys().for_each(|axiom| self.signature.add(axiom));
        true
    }

    /// A relation has at most one `:r=`, and those form no cycle.
    fn check_definition(&self, terms: &Terms, axiom: &Axiom) -> Checked<()> {
        let printer = Printer::new(terms);
        let name = printer.brief(&Symbol(axiom.name));
        if let Some(earlier) = self.definitions.get(&axiom.name) {
            return Err(Problem::new(format!("the relation `{name}` has a definition already"))
                .advise(format!("write `:r<` to say more of it, or first `Retract({})`", printer.brief(&**earlier)))
                .about(terms.text(axiom.name)));
        }
        let mut reached = IndexSet::<Term, FxBuildHasher>::default();
        axiom.body.each_name(0, &mut |name, _| _ = reached.insert(name));
        let mut next = 0;
        while let Some(used) = reached.get_index(next).copied() {
            if used == axiom.name {
                return Err(Problem::new(format!("this would define the relation `{name}` by itself"))
                    .advise("write `:r<` for an inclusion, or a rule for a recursive relation")
                    .about(terms.text(axiom.name)));
            }
            if let Some(definition) = self.definitions.get(&used) {
                definition.body.each_name(0, &mut |name, _| _ = reached.insert(name));
            }
            next += 1;
        }
        Ok(())
    }
}
