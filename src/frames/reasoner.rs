//! Decides subsumption, soundly and completely, by building models one node at a time.
//!
//! A *context* is a set of atoms. It gets a propositional model, and each existential in the model
//! gets a successor context. If a successor has no model, or must report something that the model
//! lacks, the reason is learnt as a clause for all contexts, and the model is sought again. This is
//! type elimination (Pratt 1979) done lazily. On Horn axioms nothing is ever chosen, and the learnt
//! clauses are the conclusions of consequence-based saturation (Simančík, Kazakov and Horrocks 2011).

use super::Sort;
use super::expression::{Expr, Parts, Shape, Side};
use super::propositional::{Model, Outcome};
use super::theory::{Modality, Theory};
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use crate::syntax::ast::{Axiom, Concept};
use crate::term::Term;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::sync::Arc;

pub(super) struct Context {
    pub outcome: Outcome,
    /// The relation atoms of its successors that some universal asks about.
    pub relations: SmallVec<[Expr; 2]>,
    /// Its model may still change: it lies on a cycle of successors that is being worked out.
    provisional: bool,
}

pub struct Reasoner {
    axioms: Vec<Arc<Axiom>>,
    pub(super) theory: Theory,
    has_second_copy: bool,
    contexts: IndexMap<Parts, Context, FxBuildHasher>,
    /// The revision of the theory that the contexts are for.
    revision: u32,
    /// For each provisional context, those that rely on its model.
    dependents: IndexMap<usize, Vec<usize>, FxBuildHasher>,
    recheck: Vec<usize>,
}

impl Reasoner {
    pub fn new(axioms: Vec<Arc<Axiom>>) -> Reasoner {
        let mut theory = Theory::new();
        axioms.iter().zip(0..).for_each(|(axiom, number)| theory.add_axiom(axiom, number, Side::True));
        let (contexts, dependents) = Default::default();
        Reasoner { axioms, theory, has_second_copy: false, contexts, revision: 0, dependents, recheck: Vec::new() }
    }

    pub fn expression(&mut self, concept: &Concept, sort: Sort) -> Expr {
        self.theory.expressions.translate(concept, sort)
    }

    pub fn name(&mut self, name: Term, sort: Sort) -> Expr {
        self.expression(&Concept::Name(name), sort)
    }

    /// Whether `general` is true wherever all of `specific` are.
    pub fn subsumes(&mut self, general: Expr, specific: &[Expr], budget: &mut Budget) -> Result<bool, Limit> {
        if matches!(self.theory.expressions.shape(general), Shape::Concept(..) | Shape::Relation(..)) {
            let Ok(model) = &self.context(specific, budget)?.outcome else { return Ok(true) };
            match model.get(general) {
                None => return Ok(false),
                Some(derived) if derived.is_certain() => return Ok(true),
                Some(_) => {}
            }
        }
        let mut counterexample = Parts::from_slice(specific);
        counterexample.push(self.theory.expressions.negate(general));
        Ok(self.context(&counterexample, budget)?.outcome.is_err())
    }

    /// The concept or relation names that subsume `specific`, or `None` if everything does.
    pub fn names_above(&mut self, specific: &[Expr], budget: &mut Budget) -> Result<Option<Vec<Term>>, Limit> {
        let Ok(model) = self.context(specific, budget)?.outcome.clone() else { return Ok(None) };
        let mut names = Vec::new();
        for derived in model.atoms() {
            if let Shape::Concept(name, Side::True) | Shape::Relation(name, true) =
                *self.theory.expressions.shape(derived.atom)
                && (derived.is_certain() || self.subsumes(derived.atom, specific, budget)?)
            {
                names.push(name);
            }
        }
        Ok(Some(names))
    }

    /// The axioms that have had a part in any answer so far.
    pub(super) fn used_axioms(&self) -> Vec<Arc<Axiom>> {
        let mut used: Vec<u32> = self.theory.clauses.used_axioms().collect();
        used.sort_unstable();
        used.dedup();
        used.into_iter().map(|number| self.axioms[number as usize].clone()).collect()
    }

    /// Completes the clauses after new expressions, and drops the models that they may not satisfy.
    pub(super) fn synchronise(&mut self) {
        if self.theory.expressions.has_second_copy && !std::mem::replace(&mut self.has_second_copy, true) {
            self.axioms
                .iter()
                .zip(0..)
                .for_each(|(axiom, number)| self.theory.add_axiom(axiom, number, Side::NotFalse));
        }
        self.theory.widen();
        if std::mem::replace(&mut self.revision, self.theory.revision) != self.theory.revision {
            self.contexts = IndexMap::default();
        }
    }

    /// The finished context in which all of `assumed` are true.
    pub(super) fn context(&mut self, assumed: &[Expr], budget: &mut Budget) -> Result<&Context, Limit> {
        let atoms: Parts = assumed.iter().map(|&expr| self.theory.enforce(expr)).collect();
        self.synchronise();
        let result = self.open(atoms, budget).and_then(|root| {
            while let Some(context) = self.recheck.pop() {
                self.settle(context, budget)?;
            }
            Ok(root)
        });
        for (context, _) in self.dependents.drain(..) {
            self.contexts[context].provisional = false;
        }
        if result.is_err() {
            self.contexts = IndexMap::default();
            self.recheck.clear();
        }
        result.map(|root| &self.contexts[root])
    }

    fn open(&mut self, mut atoms: Parts, budget: &mut Budget) -> Result<usize, Limit> {
        atoms.sort_unstable();
        atoms.dedup();
        if let Some(known) = self.contexts.get_index_of(&atoms) {
            return Ok(known);
        }
        let outcome = self.theory.clauses.solve(&atoms, budget)?;
        let has_successors = |model: &Model| {
            model.atoms().any(|at| matches!(self.theory.meaning(at.atom).modality, Modality::Successor(..)))
        };
        let provisional = outcome.as_ref().is_ok_and(has_successors);
        let context = self.contexts.insert_full(atoms, Context { outcome, relations: SmallVec::new(), provisional }).0;
        if provisional {
            self.dependents.insert(context, Vec::new());
            deep(|| self.settle(context, budget))?;
        }
        Ok(context)
    }

    /// Seeks models of the context until one has all its successors.
    fn settle(&mut self, context: usize, budget: &mut Budget) -> Result<(), Limit> {
        while let Ok(model) = self.contexts[context].outcome.clone() {
            let universal = |atom: Expr| match self.theory.meaning(atom).modality {
                Modality::Passes { guard, passed } => Some(Demand { atom, guard, passed }),
                _ => None,
            };
            let universals: Vec<Demand> = model.atoms().filter_map(|derived| universal(derived.atom)).collect();
            let mut learnt = false;
            self.contexts[context].relations.clear();
            for derived in model.atoms() {
                if let Modality::Successor(relation, filler) = self.theory.meaning(derived.atom).modality {
                    let seeds = Parts::from_slice(&[relation, filler]);
                    learnt |= self.check_successor(context, &model, (derived.atom, seeds), &universals, budget)?;
                }
            }
            if !learnt {
                break;
            }
            let atoms = self.contexts.get_index(context).map(|(atoms, _)| atoms.clone()).unwrap_or_default();
            self.contexts[context].outcome = self.theory.clauses.solve(&atoms, budget)?;
            self.recheck.append(self.dependents.entry(context).or_default());
        }
        Ok(())
    }

    /// Finds the successor for one existential of a model, or else learns why there is none.
    fn check_successor(
        &mut self,
        context: usize,
        model: &Model,
        (existential, mut atoms): (Expr, Parts),
        universals: &[Demand],
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        // Reports that the successor is told not to make, with what each would report.
        let mut denied = Vec::<(Expr, Expr)>::new();
        loop {
            budget.step()?;
            let successor = self.open(atoms.clone(), budget)?;
            if self.contexts[successor].provisional {
                self.dependents.entry(successor).or_default().push(context);
            }
            let learn = |theory: &mut Theory, core: &[Expr], report: Option<Expr>| {
                let passing = universals.iter().filter(|universal| core.contains(&universal.passed));
                let body: Parts = passing.map(|universal| universal.atom).chain([existential]).collect();
                let heads: Parts = denied
                    .iter()
                    .filter(|(denial, _)| core.contains(denial))
                    .map(|pair| pair.1)
                    .chain(report)
                    .collect();
                theory.clauses.add(&body, &heads, None);
            };
            let found = match &self.contexts[successor].outcome {
                Ok(found) => found.clone(),
                Err(core) => {
                    learn(&mut self.theory, core, None);
                    return Ok(true);
                }
            };
            let before = atoms.len();
            let due = universals
                .iter()
                .filter(|universal| found.get(universal.guard).is_some() && found.get(universal.passed).is_none());
            atoms.extend(due.map(|universal| universal.passed));
            if atoms.len() > before {
                continue;
            }
            let (mut learnt, mut doubtful) = (false, Vec::new());
            for derived in found.atoms() {
                match self.theory.meaning(derived.atom).modality {
                    Modality::Reports(report) if model.get(report).is_some() => {}
                    Modality::Reports(report) if derived.is_certain() => {
                        let core =
                            if before > 2 { self.theory.clauses.support(&found, derived.atom) } else { Parts::new() };
                        learn(&mut self.theory, &core, Some(report));
                        learnt = true;
                    }
                    Modality::Reports(report) => doubtful.push((derived.atom, report)),
                    _ => {}
                }
            }
            if learnt || doubtful.is_empty() {
                let relations =
                    found.atoms().map(|derived| derived.atom).filter(|&atom| self.theory.meaning(atom).is_relation);
                self.contexts[context].relations.extend(relations);
                return Ok(learnt);
            }
            for (atom, report) in doubtful {
                let denial = self.theory.expressions.negate(atom);
                atoms.push(self.theory.enforce(denial));
                denied.push((denial, report));
            }
        }
    }
}

/// A universal of a model.
struct Demand {
    atom: Expr,
    guard: Expr,
    passed: Expr,
}
