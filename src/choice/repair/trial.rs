//! A copy of a base on which repairs are tried, so that the base itself stays as it is. It leaves out the
//! constraints that are settled [directly](super::direct), and the facts that only they read.

use super::cone::Cone;
use super::direct::{is_direct, is_direct_opposite, is_plain};
use super::sentences::{Candidate, Id, Sentences};
use super::{Demand, Requirement, reasons};
use crate::explain::{self, Conflict};
use crate::flow::Flow;
use crate::frames::Sort;
use crate::kb::sources::{self, Entry};
use crate::kb::{Base, Env};
use crate::source::Told;
use crate::store::Predicate;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

pub struct Trial {
    copy: Base,
    /// Whose rows are in the copy.
    predicates: FxHashSet<Predicate>,
    retracted: BTreeSet<Id>,
}

impl Trial {
    /// `None` if all the conflicts that there can be are direct.
    pub fn new(base: &mut Base, env: &mut Env) -> Flow<Option<Trial>> {
        let opposed: Vec<Predicate> = explain::opposed_predicates(base)
            .into_iter()
            .filter(|&negative| !is_direct_opposite(base, negative))
            .collect();
        let is_left_out =
            |rule: &&std::sync::Arc<crate::rules::ToldRule>| rule.rule.is_constraint() && is_direct(base, rule);
        let may_clash = base.facts.clauses.predicates().next().is_some()
            || !base.frames().is_plain()
            || base.net().has_negative_links();
        if opposed.is_empty()
            && !may_clash
            && base.rules.constraints().iter().all(|constraint| is_direct(base, constraint))
        {
            return Ok(None);
        }
        let read = base
            .rules
            .all()
            .filter(|rule| !is_left_out(rule))
            .flat_map(|rule| rule.reads.iter().map(|&(read, _)| read));
        let cited = |predicate: Predicate| predicate.cited(&env.terms).unwrap_or(predicate);
        let both_signs = opposed
            .into_iter()
            .chain(base.facts.clauses.predicates())
            .flat_map(|predicate| [true, false].map(|positive| Predicate { positive, ..predicate }));
        let unplain = base.store.told_predicates().filter(|&predicate| !is_plain(base, predicate));
        let predicates: FxHashSet<Predicate> = read.map(cited).chain(both_signs).chain(unplain).collect();
        let left_out: Vec<_> = base.rules.all().filter(is_left_out).map(|rule| rule.told.stamp).collect();
        let copy = base
            .copy(env, &|entry| !left_out.contains(&entry.told.stamp), &|predicate| predicates.contains(&predicate))?;
        Ok(Some(Trial { copy, predicates, retracted: BTreeSet::new() }))
    }

    /// Whether retracting the sentence may change what the copy concludes.
    pub fn has(&self, candidate: &Candidate) -> bool {
        sources::as_row(&candidate.sentence).is_none_or(|row| self.predicates.contains(&row.predicate))
    }

    /// What the conflicts require that are left when just these sentences are retracted.
    pub fn attempt(
        &mut self,
        base: &mut Base,
        env: &mut Env,
        sentences: &mut Sentences,
        mut retracted: BTreeSet<Id>,
    ) -> Flow<Vec<Requirement>> {
        retracted.retain(|&id| self.has(&sentences[id]));
        for &id in retracted.difference(&self.retracted) {
            self.copy.retract(&mut env.terms, &sentences[id].sentence);
        }
        for Candidate { sentence, spellings, sources, .. } in
            self.retracted.difference(&retracted).map(|&id| &sentences[id])
        {
            for &source in sources {
                let told = Told { source, stamp: 0 };
                let entry = Entry { sentence: sentence.clone(), spellings: spellings.clone(), told };
                self.copy.tell_like(base, &mut env.terms, &entry)?;
            }
        }
        self.retracted = retracted;
        env.budget.poll()?;
        let mut conflicts = explain::all_conflicts(&mut self.copy, env)?;
        // What the other concepts have of their own comes to light once the roots are settled.
        let roots = explain::lead_with_roots(&mut self.copy, &mut env.budget, &mut conflicts)?;
        let others = conflicts.split_off(roots);
        conflicts.extend(
            others.into_iter().filter(|conflict| !matches!(conflict, Conflict::Subsumption(.., Sort::Concept))),
        );
        let mut cone = Cone::new(base, &mut self.copy, env, sentences, &self.retracted);
        let requirement =
            |conflict| Ok(Requirement { demand: Demand::Escape(reasons::escape(&mut cone, &conflict)?), conflict });
        conflicts.into_iter().map(requirement).collect()
    }
}
