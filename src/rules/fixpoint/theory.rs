//! Keeps the profile of each subject of a theory: its own labels, and those of every subject with
//! variables that it is an instance of. A theory's rows say which profile a subject has, and what the
//! oracle notes of that profile.

use super::Fixpoint;
use super::evaluation::Rank;
use crate::budget::Budget;
use crate::flow::Flow;
use crate::logic::ClauseId;
use crate::rules::oracle::{LISTING_SLOT, Label, Node, Oracle, PROFILE_SLOT, Theory};
use crate::rules::program::{ComponentId, Program, RelationId};
use crate::store::{Position, RowId, Table, TableId};
use crate::term::{Args, Bindings, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

type Notes = Box<[[Term; 2]]>;

pub struct Profiles {
    pub relation: RelationId,
    pub node: Option<Node>,
    /// Its rows: a subject, a slot and a value.
    pub table: TableId,
    /// Rows of a subject and one of its labels.
    pub input: TableId,
    /// The rows of the input that disjunctive facts give.
    pub given: IndexMap<Args, ClauseId, FxBuildHasher>,
    generalises: bool,
    is_monotonic: bool,
    /// The rows of the input before this position are taken in. `None` before the first.
    seen: Option<Position>,
    /// The subjects that have lost a label.
    pub changed: Vec<Args>,
    /// For each profile, whether the theory lists it.
    listed: Vec<bool>,
    /// Each profile, with the slots and values that the oracle has for it.
    profiles: IndexMap<Box<[Label]>, Notes, FxBuildHasher>,
}

impl Profiles {
    pub fn new(program: &Program, relation: RelationId, theory: &Theory, input: RelationId) -> Profiles {
        let row = |args: &Args, label: Label| args.iter().copied().chain([Term::counter(label as usize)]).collect();
        Profiles {
            relation,
            node: program[relation].node,
            table: program[relation].full,
            input: program[input].full,
            given: theory.given.iter().rev().map(|(args, label, clause)| (row(args, *label), *clause)).collect(),
            generalises: theory.generalises,
            is_monotonic: theory.is_monotonic,
            seen: None,
            changed: Vec::new(),
            listed: Vec::new(),
            profiles: IndexMap::default(),
        }
    }

    pub fn has_started(&self) -> bool {
        self.seen.is_some()
    }

    pub fn implies(&self, profile: Term, goal: Label, oracle: &mut dyn Oracle, budget: &mut Budget) -> Flow<bool> {
        match (self.node, self.profiles.get_index(profile.index())) {
            (Some(node), Some((labels, _))) => oracle.implies(node, labels, goal, budget),
            _ => Ok(false),
        }
    }

    /// The number of the profile with these labels.
    fn profile(&mut self, labels: &[(Label, u32)], oracle: &mut dyn Oracle, budget: &mut Budget) -> Flow<usize> {
        let labels: smallvec::SmallVec<[Label; 8]> = labels.iter().map(|&(label, _)| label).collect();
        if let Some(number) = self.profiles.get_index_of(&labels[..]) {
            return Ok(number);
        }
        let notes = self.node.map(|node| oracle.notes(node, &labels, budget)).transpose()?.unwrap_or_default();
        Ok(self.profiles.insert_full(labels[..].into(), notes.into()).0)
    }
}

/// The subject of which nothing is known: what follows for it follows for everything.
fn is_anything(subject: &[Term]) -> bool {
    subject.iter().zip(0..).all(|(&term, number)| term == Term::variable(number))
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

/// A subject's labels in order, each with the number of a row that gives it, among the rows that
/// `counts` accepts. `None` if it has no label of its own, and so is no subject.
fn labels(
    input: &mut Table,
    terms: &mut Terms,
    subject: &[Term],
    counts: impl Fn(Position) -> bool,
) -> Option<Vec<(Label, u32)>> {
    let mut labels = Vec::new();
    let mut is_subject = is_anything(subject);
    for number in input.candidates(terms, subject) {
        let (about, label) = input.rows().get(number).split_at(subject.len());
        let is_general = !about.iter().all(|term| term.is_ground());
        if counts(input.rows().position(number))
            && (about == subject || (is_general && is_instance(terms, subject, about)))
        {
            is_subject |= about == subject;
            labels.push((label[0].index() as Label, number));
        }
    }
    labels.sort_by_key(|&(label, _)| label);
    labels.dedup_by_key(|(label, _)| *label);
    is_subject.then_some(labels)
}

/// The numbers of the rows about exactly this subject.
pub fn rows_about(table: &mut Table, terms: &Terms, subject: &[Term]) -> Vec<u32> {
    let mut numbers = table.candidates(terms, subject);
    numbers
        .retain(|&number| table.rows().get(number).strip_prefix(subject).is_some_and(|rest| rest[0] != LISTING_SLOT));
    numbers
}

impl Fixpoint<'_> {
    /// Takes the new labels into the theories of a component, and says whether that leaves work to do.
    pub(super) fn update_theories(&mut self, id: ComponentId) -> Flow<bool> {
        for at in 0..self.derived.evaluations[id].theories.len() {
            for subject in self.changed_subjects(id, at).iter() {
                self.budget.spend(8)?;
                self.derived.work += 8;
                self.update_subject(id, at, subject)?;
            }
            let (evaluation, tables) = self.evaluation(id);
            evaluation.notice(evaluation.theories[at].table, tables);
        }
        Ok(!self.derived.evaluations[id].is_saturated())
    }

    fn changed_subjects(&mut self, id: ComponentId, at: usize) -> Table {
        let (evaluation, tables) = self.evaluation(id);
        let input = evaluation.theories[at].input;
        let width = tables[input].width() - 1;
        let mut subjects = Table::new(width);
        if !evaluation.theories[at].has_started() {
            subjects.insert(&(0..width as u32).map(Term::variable).collect::<Args>());
            evaluation.begin_writing(input, tables);
            for row in evaluation.theories[at].given.keys().rev() {
                tables[input].insert(row);
            }
        }
        let theory = &mut evaluation.theories[at];
        let rows = tables[input].rows();
        let new = rows.number_from(theory.seen.replace(rows.next_position()).unwrap_or(0))..rows.end();
        let is_general = |number: u32| !rows.get(number).iter().all(|term| term.is_ground());
        let new = if new.clone().any(is_general) { 0..rows.end() } else { new };
        for subject in theory.changed.drain(..) {
            subjects.insert(&subject);
        }
        for number in new.filter(|&number| !rows.is_removed(number)) {
            subjects.insert(&rows.get(number)[..width]);
        }
        subjects
    }

    fn update_subject(&mut self, id: ComponentId, at: usize, subject: &[Term]) -> Flow {
        let evaluation = &mut self.derived.evaluations[id];
        let table = evaluation.theories[at].table;
        evaluation.begin_writing(table, &self.store.tables);
        let theory = &mut evaluation.theories[at];
        if !theory.generalises && !subject.iter().all(|term| term.is_ground()) {
            return Ok(());
        }
        let Some(labels) = labels(&mut self.store.tables[theory.input], self.terms, subject, |_| true) else {
            return Ok(());
        };
        let profile = theory.profile(&labels, self.oracle, self.budget)?;
        let row = |slot: &[Term; 2]| subject.iter().chain(slot).copied().collect::<Args>();
        let stated = row(&[PROFILE_SLOT, Term::counter(profile)]);
        if !theory.is_monotonic && !self.store.tables[table].contains(&stated) {
            for number in rows_about(&mut self.store.tables[table], self.terms, subject) {
                self.store.remove_row(self.terms, table, number);
            }
        }
        if theory.listed.get(profile) != Some(&true) {
            theory.listed.resize(theory.profiles.len(), false);
            theory.listed[profile] = true;
            let listing: Args =
                subject.iter().map(|_| Term::NIL).chain([LISTING_SLOT, Term::counter(profile)]).collect();
            self.store.tables[table].insert(&listing);
        }
        self.store.tables[table].insert(&stated);
        for note in &theory.profiles[profile] {
            self.store.tables[table].insert(&row(note));
        }
        Ok(())
    }

    /// The labels of lower rank that give a row of a theory, each with its row, if there are enough.
    pub(super) fn profile_support(
        &mut self,
        id: ComponentId,
        at: usize,
        row: &[Term],
        below: Rank,
    ) -> Flow<Option<Vec<(Label, RowId)>>> {
        let evaluation = &mut self.derived.evaluations[id];
        let table = evaluation.theories[at].input;
        let (subject, slot) = row.split_at(row.len() - 2);
        let is_earlier = |position| evaluation.rank(RowId { table, position }) < below;
        let Some(labels) = labels(&mut self.store.tables[table], self.terms, subject, is_earlier) else {
            return Ok(None);
        };
        let theory = &mut evaluation.theories[at];
        let profile = theory.profile(&labels, self.oracle, self.budget)?;
        let holds = match slot {
            [PROFILE_SLOT, stated] => stated.index() == profile,
            _ => theory.profiles[profile].iter().any(|note| note == slot),
        };
        Ok(holds
            .then(|| labels.into_iter().map(|(label, number)| (label, self.store.tables.id(table, number))).collect()))
    }
}
