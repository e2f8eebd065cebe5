//! Decides subsumption, soundly and completely, by building models one node at a time.
//!
//! A *context* is a set of atoms. It gets a propositional model, and each existential in the model
//! gets a successor context. If a successor has no model, or must report something that the model
//! lacks, the reason is learnt as a clause for all contexts, and the model is sought again. This is
//! type elimination (Pratt 1979) done lazily. On Horn axioms nothing is ever chosen, and the learnt
//! clauses are the conclusions of consequence-based saturation (Simančík, Kazakov and Horrocks 2011).

use super::Sort;
use super::expression::{Expr, Parts, Shape, Side};
use super::paths::{Crossing, Direction, Edge};
use super::propositional::{Derived, Model, Outcome};
use super::roles::{Role, Roles, roles_in};
use super::theory::Theory;
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use crate::syntax::ast::{Axiom, Concept, Quantifier};
use crate::term::Term;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::sync::Arc;

pub(super) struct Context {
    pub outcome: Outcome,
    /// The relations in which it stands to its predecessor.
    edge: Edge,
    /// What it gives its predecessor.
    reports: Arc<[Crossing]>,
    /// The relations in which its successors stand to it.
    pub successors: SmallVec<[Edge; 2]>,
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
        let mut theory = Theory::new(Roles::new(axioms.iter()));
        for (axiom, number) in axioms.iter().zip(0..) {
            theory.add_axiom(axiom, number, Side::True);
        }
        Reasoner {
            axioms,
            theory,
            has_second_copy: false,
            contexts: IndexMap::default(),
            revision: 0,
            dependents: IndexMap::default(),
            recheck: Vec::new(),
        }
    }

    pub fn expression(&mut self, concept: &Concept, sort: Sort) -> Expr {
        // Noting its relations now saves making the automata anew for each.
        concept.each_restriction(&mut |_, relation, _| self.theory.use_roles(roles_in(relation, true, true, true)));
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

    /// Whether `general` is true wherever all of `specific` are. A chain that goes forth and back can put one relation
    /// under another, so those are also compared by what they lead to.
    pub fn includes(
        &mut self,
        general: &Concept,
        specific: &[Concept],
        sort: Sort,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let goal = self.expression(general, sort);
        let parts = Parts::from_iter(specific.iter().map(|part| self.expression(part, sort)));
        if self.subsumes(goal, &parts, budget)? {
            return Ok(true);
        }
        if sort == Sort::Concept || !self.theory.roles.turns_back() {
            return Ok(false);
        }
        let leading = |relation| Concept::restriction(Quantifier::Exists, relation, Concept::Nominal(Term::NIL));
        self.includes(&leading(general.clone()), &[leading(Concept::And(specific.to_vec()))], Sort::Concept, budget)
    }

    /// The concept or relation names that subsume `specific`, or `None` if everything does.
    pub fn names_above(&mut self, specific: &[Expr], budget: &mut Budget) -> Result<Option<Vec<Term>>, Limit> {
        let Ok(model) = self.context(specific, budget)?.outcome.clone() else { return Ok(None) };
        let mut names = Vec::new();
        for derived in model.atoms() {
            if let Shape::Concept(name, Side::True) | Shape::Relation(Role { name, positive: true, inverse: false }) =
                *self.theory.expressions.shape(derived.atom)
                && (derived.is_certain() || self.subsumes(derived.atom, specific, budget)?)
            {
                names.push(name);
            }
        }
        Ok(Some(names))
    }

    /// The axioms that may have had a part in any answer so far.
    pub(super) fn used_axioms(&self) -> Vec<Arc<Axiom>> {
        let mut used: Vec<u32> = self.theory.clauses.used_axioms().collect();
        if self.axioms.iter().any(|axiom| axiom.is_chain()) {
            used.extend(
                self.axioms.iter().zip(0..).filter(|(axiom, _)| axiom.definer.is_relation()).map(|(_, number)| number),
            );
        }
        used.sort_unstable();
        used.dedup();
        used.into_iter().map(|number| self.axioms[number as usize].clone()).collect()
    }

    /// Completes the clauses after new expressions, and drops the models that they may not satisfy.
    pub(super) fn synchronise(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        if self.theory.expressions.has_second_copy && !std::mem::replace(&mut self.has_second_copy, true) {
            for (axiom, number) in self.axioms.iter().zip(0..) {
                self.theory.add_axiom(axiom, number, Side::NotFalse);
            }
        }
        self.theory.widen();
        self.theory.compile_claims(budget)?;
        if std::mem::replace(&mut self.revision, self.theory.revision) != self.theory.revision {
            self.contexts = IndexMap::default();
        }
        Ok(())
    }

    /// The finished context in which all of `assumed` are true.
    pub(super) fn context(&mut self, assumed: &[Expr], budget: &mut Budget) -> Result<&Context, Limit> {
        let atoms: Parts = assumed.iter().map(|&expr| self.theory.enforce(expr)).collect();
        self.synchronise(budget)?;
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
        let solved = self.solve(&atoms, budget)?;
        let provisional = solved.provisional;
        let context = self.contexts.insert_full(atoms, solved).0;
        if provisional {
            self.dependents.insert(context, Vec::new());
            deep(|| self.settle(context, budget))?;
        }
        Ok(context)
    }

    /// A context for the atoms, whose successors are not yet looked at.
    fn solve(&mut self, atoms: &[Expr], budget: &mut Budget) -> Result<Context, Limit> {
        let outcome = self.theory.clauses.solve(atoms, budget)?;
        let atoms = || outcome.iter().flat_map(Model::atoms).map(|derived| derived.atom);
        let provisional = atoms().any(|atom| self.theory.meaning(atom).successor.is_some());
        let relations: Parts = atoms().filter(|&atom| self.theory.is_of_tuple(atom)).collect();
        let has_predecessor = !relations.is_empty();
        let edge = self.theory.paths.edge(relations);
        let reports = self.theory.cross(atoms().filter(|_| has_predecessor), edge, Direction::ToPredecessor);
        Ok(Context { outcome, edge, reports: reports.into(), successors: SmallVec::new(), provisional })
    }

    /// What the predecessor gives to a successor along these relations, each once.
    fn passing<'p>(&mut self, predecessor: &'p mut Predecessor, edge: Edge) -> &'p [Crossing] {
        predecessor.passing.entry(edge).or_insert_with(|| {
            let mut all =
                self.theory.cross(predecessor.model.atoms().map(|derived| derived.atom), edge, Direction::ToSuccessor);
            all.sort_by_key(|&[.., given]| given);
            all.dedup_by_key(|&mut [.., given]| given);
            all
        })
    }

    /// Seeks models of the context until one has all its successors.
    fn settle(&mut self, context: usize, budget: &mut Budget) -> Result<(), Limit> {
        while let Ok(model) = self.contexts[context].outcome.clone() {
            let mut predecessor = Predecessor { context, model: model.clone(), passing: FxHashMap::default() };
            let mut learnt = false;
            self.contexts[context].successors.clear();
            for derived in model.atoms() {
                if let Some(seeds) = self.theory.meaning(derived.atom).successor {
                    learnt |= self.check_successor(&mut predecessor, derived.atom, seeds, budget)?;
                }
            }
            if !learnt {
                break;
            }
            let atoms = self.contexts.get_index(context).map(|(atoms, _)| atoms.clone()).unwrap_or_default();
            self.contexts[context] = Context { provisional: true, ..self.solve(&atoms, budget)? };
            self.recheck.append(self.dependents.entry(context).or_default());
        }
        Ok(())
    }

    /// Finds the successor for one existential of a model, or else learns why there is none.
    fn check_successor(
        &mut self,
        predecessor: &mut Predecessor,
        existential: Expr,
        seeds: [Expr; 2],
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let context = predecessor.context;
        let model = predecessor.model.clone();
        let mut attempt = Attempt { existential, seeds, passed: Vec::new(), barred: Vec::new() };
        loop {
            budget.step()?;
            let successor = self.open(attempt.atoms(), budget)?;
            if self.contexts[successor].provisional {
                self.dependents.entry(successor).or_default().push(context);
            }
            let Context { outcome, edge, reports, .. } = &self.contexts[successor];
            let edge = *edge;
            let reports = reports.clone();
            let found = match outcome {
                Ok(found) => found.clone(),
                Err(core) => {
                    attempt.learn(&mut self.theory, core, None);
                    return Ok(true);
                }
            };
            let before = attempt.passed.len();
            for &[source, guard, given] in
                self.passing(predecessor, edge).iter().filter(|crossing| found.get(crossing[2]).is_none())
            {
                let passed = self.theory.expressions.intern(Shape::Passed(guard, given));
                attempt.passed.push((self.theory.enforce(passed), source));
            }
            if attempt.passed.len() > before {
                continue;
            }
            let (mut learnt, mut doubtful) = (FxHashSet::default(), Vec::new());
            for &[source, guard, given] in reports.iter().filter(|report| model.get(report[2]).is_none()) {
                if ![source, guard].iter().all(|&atom| found.get(atom).is_some_and(Derived::is_certain)) {
                    doubtful.push([source, guard, given]);
                } else if learnt.insert(given) {
                    let core = match attempt.passed.len() + attempt.barred.len() {
                        0 => Parts::new(),
                        _ => self.theory.clauses.support(&found, &[source, guard]),
                    };
                    attempt.learn(&mut self.theory, &core, Some(given));
                }
            }
            if !learnt.is_empty() || doubtful.is_empty() {
                self.contexts[context].successors.push(edge);
                return Ok(!learnt.is_empty());
            }
            for [source, guard, given] in doubtful {
                let barred = self.theory.expressions.intern(Shape::Barred(source, guard));
                attempt.barred.push((self.theory.enforce(barred), given));
            }
        }
    }
}

/// A context whose successors are being looked at.
struct Predecessor {
    context: usize,
    model: Model,
    passing: FxHashMap<Edge, Vec<Crossing>>,
}

/// What a successor is asked to be.
struct Attempt {
    existential: Expr,
    seeds: [Expr; 2],
    /// Each with the atom of the predecessor that passes it.
    passed: Vec<(Expr, Expr)>,
    /// Each keeps the successor from reporting an atom that the predecessor lacks.
    barred: Vec<(Expr, Expr)>,
}

impl Attempt {
    fn atoms(&self) -> Parts {
        self.passed.iter().chain(&self.barred).map(|&(atom, _)| atom).chain(self.seeds).collect()
    }

    /// Adds the clause for all predecessors: those atoms of the attempt give the report, or else clash.
    fn learn(&self, theory: &mut Theory, core: &[Expr], report: Option<Expr>) {
        let needed = |pairs: &[(Expr, Expr)]| {
            Parts::from_iter(pairs.iter().filter(|(atom, _)| core.contains(atom)).map(|&(_, cause)| cause))
        };
        let (mut body, mut heads) = (needed(&self.passed), needed(&self.barred));
        body.push(self.existential);
        heads.extend(report);
        theory.clauses.add(&body, &heads, None);
    }
}
