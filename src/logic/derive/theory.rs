//! Keeps the profile of each subject of a theory: its own labels, and those of every subject with
//! variables that it is an instance of. A subject whose profile grows gets new rows.

use super::{RelationId, Support};
use crate::flow::Flow;
use crate::logic::Solver;
use crate::logic::goal::Target;
use crate::logic::matcher::Premise;
use crate::logic::oracle::{Label, Node, PROFILE_SLOT, Theory};
use crate::logic::store::ClauseId;
use crate::term::{Args, Bindings, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

#[derive(Default)]
struct Subject {
    labels: SmallVec<[Label; 4]>,
    profile: Option<u32>,
    changed: bool,
}

pub(super) struct Profiles {
    node: Node,
    pub input: Target,
    given: Vec<(Args, Label, ClauseId)>,
    generalises: bool,
    state: State,
}

type Notes = Box<[[Term; 2]]>;

#[derive(Default)]
struct State {
    /// The rows of the input before this one are taken in. `None` before the first.
    seen: Option<u32>,
    subjects: IndexMap<Args, Subject, FxBuildHasher>,
    open: Vec<usize>,
    changed: Vec<usize>,
    /// Each profile, with the slots and values that the oracle has for it.
    profiles: IndexMap<Box<[Label]>, Notes, FxBuildHasher>,
    /// What gave a subject a label, while tracing.
    premises: FxHashMap<(usize, Label), Premise>,
}

impl Profiles {
    pub fn new(node: Node, input: Target, theory: &Theory) -> Profiles {
        Profiles { node, input, given: theory.given.clone(), generalises: theory.generalises, state: State::default() }
    }

    pub fn clear(&mut self) {
        self.state = State::default();
    }
}

impl State {
    fn subject(&mut self, args: &[Term]) -> usize {
        let entry = self.subjects.entry(args.into());
        let (at, new) = (entry.index(), matches!(entry, indexmap::map::Entry::Vacant(_)));
        entry.or_default();
        if new && !args.iter().all(|arg| arg.is_ground()) {
            self.open.push(at);
        }
        self.touch(at);
        at
    }

    fn touch(&mut self, at: usize) {
        if !std::mem::replace(&mut self.subjects[at].changed, true) {
            self.changed.push(at);
        }
    }

    fn label(&mut self, args: &[Term], label: Label, premise: Option<Premise>) {
        let at = self.subject(args);
        self.subjects[at].labels.push(label);
        self.premises.extend(premise.map(|premise| ((at, label), premise)));
    }

    /// The subject and those that it is an instance of.
    fn kin(&self, terms: &mut Terms, at: usize) -> SmallVec<[usize; 2]> {
        let args = |at: usize| self.subjects.get_index(at).map_or(&[][..], |(args, _)| args);
        let labelled =
            self.open.iter().copied().filter(|&other| other != at && !self.subjects[other].labels.is_empty());
        std::iter::once(at).chain(labelled.filter(|&other| is_instance(terms, args(at), args(other)))).collect()
    }
}

fn is_instance(terms: &mut Terms, special: &[Term], general: &[Term]) -> bool {
    let mut bindings = Bindings::default();
    let (copy, general) = (bindings.rename_apart(terms, special), bindings.rename_apart(terms, general));
    let mut unified = Args::new();
    bindings.unify_all(terms, &copy, &general) && {
        bindings.instantiate(terms, &copy, &mut unified);
        unified[..] == *special
    }
}

impl Solver<'_> {
    pub(in crate::logic) fn profile_implies(&mut self, theory: RelationId, profile: Term, goal: Label) -> Flow<bool> {
        let Some(theory) = &self.derived.relations[theory].theory else { return Ok(false) };
        let Some((labels, _)) = theory.state.profiles.get_index(profile.index()) else { return Ok(false) };
        self.oracle.implies(theory.node, labels, goal, self.budget)
    }

    /// Takes the new labels into the theories of a component. Says whether the old rows still hold.
    pub(super) fn update_profiles(&mut self, id: usize) -> Flow<bool> {
        for at in 0..self.derived.components[id].members.len() {
            let member = self.derived.components[id].members[at];
            let Some(mut theory) = self.derived.relations[member].theory.take() else { continue };
            let consistent = self.update(member, &mut theory);
            self.derived.relations[member].theory = Some(theory);
            if !consistent? {
                return Ok(false);
            }
            self.notice(id, self.derived.relations[member].full);
        }
        Ok(true)
    }

    fn update(&mut self, relation: RelationId, theory: &mut Profiles) -> Flow<bool> {
        let Some(input) = self.tables_of(theory.input).next() else { return Ok(true) };
        let (state, tracing) = (&mut theory.state, self.derived.trace.is_some());
        let table = &self.store.tables[input];
        let width = table.width() - 1;
        if state.seen.is_none() {
            // The subject of which nothing is known: what follows for it follows for everything.
            state.subject(&(0..width as u32).map(Term::variable).collect::<Args>());
            for (args, label, clause) in &theory.given {
                state.label(args, *label, tracing.then(|| Premise::Clause(*clause, Vec::new())));
            }
        }
        for number in state.seen.replace(table.end()).unwrap_or(0)..table.end() {
            let row = table.row(number);
            state.label(&row[..width], row[width].index() as Label, tracing.then_some(Premise::Row(input, number)));
        }
        if state.open.iter().any(|&open| state.subjects[open].changed) {
            (0..state.subjects.len()).for_each(|at| state.touch(at));
        }
        for at in std::mem::take(&mut state.changed) {
            self.budget.step()?;
            if !self.update_subject(relation, theory, at)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn update_subject(&mut self, relation: RelationId, theory: &mut Profiles, at: usize) -> Flow<bool> {
        let state = &mut theory.state;
        state.subjects[at].changed = false;
        if !theory.generalises && state.open.binary_search(&at).is_ok() {
            return Ok(true);
        }
        let kin = state.kin(self.terms, at);
        let mut labels: Vec<Label> =
            kin.iter().flat_map(|&other| state.subjects[other].labels.iter().copied()).collect();
        labels.sort_unstable();
        labels.dedup();
        let profile = match state.profiles.get_index_of(&labels[..]) {
            Some(profile) => profile,
            None => {
                let notes = self.oracle.notes(theory.node, &labels, self.budget)?;
                state.profiles.insert_full(labels[..].into(), notes.into()).0
            }
        };
        let old = state.subjects[at].profile.replace(profile as u32);
        if let Some((smaller, _)) = old.and_then(|old| state.profiles.get_index(old as usize))
            && !self.oracle.preserves(theory.node, smaller, &labels, self.budget)?
        {
            return Ok(false);
        }
        let table = self.derived.relations[relation].full;
        let subject = state.subjects.get_index(at).map(|(args, _)| args.clone()).unwrap_or_default();
        for slot in std::iter::once(&[PROFILE_SLOT, Term::counter(profile)]).chain(&state.profiles[profile]) {
            let row: Args = subject.iter().chain(slot).copied().collect();
            if self.store.tables[table].insert(&row) && self.derived.trace.is_some() {
                let premise = |&label: &Label| {
                    kin.iter().find_map(|&other| Some((label, state.premises.get(&(other, label))?.clone())))
                };
                self.record(
                    table,
                    Support::Profile { theory: theory.node, labels: labels.iter().filter_map(premise).collect() },
                );
            }
        }
        Ok(true)
    }
}
