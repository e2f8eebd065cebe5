//! Finds what every cheapest repair does, for the requirements that are known.
//!
//! Rules, axioms and links are first held to be kept, so the facts fall into groups that share nothing. A
//! group that is one key is settled by its heaviest values, a few facts by trying every subset, and any other
//! by MaxSAT. Only if a group cannot be settled are the other sentences in it let go, as few as will do.

use super::sentences::{Id, Sentences};
use super::{Demand, Escape, Requirement};
use crate::budget::{Budget, Limit};
use crate::choice::cheapest::minimise;
use crate::choice::counting::{Sum, at_most_one};
use crate::choice::sat::{Lit, Sat};
use crate::kb::trust::Trust;
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

/// A group of no more sentences than this is settled by trying every subset.
const FEW: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// In every cheapest repair.
    Retract,
    /// In some, and not all.
    Tie,
    Keep,
}

#[derive(Default)]
pub struct Group {
    pub requirements: Vec<usize>,
    /// The sentences that are to be chosen among, in order. Once it is solved, also the others that it mentions.
    pub members: Vec<Id>,
    pub verdicts: Vec<Verdict>,
    pub cost: [u128; 2],
    /// Cheapest repairs, among which each tie goes both ways.
    pub models: Vec<Vec<Id>>,
}

pub struct Problem<'p> {
    pub sentences: &'p Sentences,
    pub requirements: &'p [Requirement],
    pub wants_models: bool,
}

/// For each sentence, whether it is retracted, or `None` if that is to be chosen.
type Fixed = [Option<bool>];

impl Problem<'_> {
    /// Adds the groups to `solved`, or returns one that has no solution.
    pub fn solve(&self, budget: &mut Budget, solved: &mut Vec<Group>) -> Result<Option<Group>, Limit> {
        let ids = 0..self.sentences.len() as Id;
        let mut fixed: Vec<Option<bool>> = ids
            .clone()
            .map(|id| (!self.sentences[id].is_fact() || self.weight(id).is_none()).then_some(false))
            .collect();
        let stuck = self.solve_groups(&fixed, budget, solved)?;
        if stuck.is_empty() {
            return Ok(None);
        }
        solved.clear();
        let may_go = |id: Id| !self.sentences[id].is_fact() && self.weight(id).is_some();
        for &at in stuck.iter().flat_map(|group| &group.requirements) {
            self.requirements[at].each_change(|(id, _)| {
                if may_go(id) {
                    fixed[id as usize] = None;
                }
            });
        }
        // One that goes may then cause a conflict anywhere.
        let mut is_needed = false;
        for requirement in self.requirements {
            requirement
                .each_change(|(id, retracts)| is_needed |= !retracts && may_go(id) && fixed[id as usize].is_none());
        }
        if is_needed {
            for id in ids.filter(|&id| may_go(id)) {
                fixed[id as usize] = None;
            }
        }
        for mut group in self.groups(&fixed).into_iter().filter(|group| group.members.iter().any(|&id| may_go(id))) {
            if !self.by_solver(&mut group, &fixed, 1, budget)? {
                return Ok(Some(group));
            }
            // What is sure joins no groups.
            for (&id, verdict) in group.members.iter().zip(&group.verdicts).filter(|&(id, _)| may_go(*id)) {
                fixed[id as usize] = (*verdict != Verdict::Tie).then_some(*verdict == Verdict::Retract);
            }
        }
        Ok(self.solve_groups(&fixed, budget, solved)?.into_iter().next())
    }

    /// `None` for one that is never given up.
    fn weight(&self, id: Id) -> Option<u128> {
        if let Trust::Finite(weight) = self.sentences[id].trust { Some(weight) } else { None }
    }

    fn cost(&self, retracted: impl Iterator<Item = Id>) -> [u128; 2] {
        let mut cost = [0; 2];
        for id in retracted {
            cost[usize::from(self.sentences[id].is_fact())] += self.weight(id).unwrap_or(0);
        }
        cost
    }

    /// In the order of their first requirements.
    fn groups(&self, fixed: &Fixed) -> Vec<Group> {
        let count = self.requirements.len();
        let mut groups = IndexMap::<usize, Group, FxBuildHasher>::default();
        let mut sets = UnionFind::<u32>::new(count + fixed.len());
        for (requirement, at) in self.requirements.iter().zip(0..) {
            // One that a sure retraction settles binds nothing together, and is shown with that.
            let settler = match &requirement.demand {
                Demand::Escape(escape) => {
                    escape.changes.iter().find(|&&(id, retracts)| retracts && fixed[id as usize] == Some(true))
                }
                Demand::Key(_) => None,
            };
            requirement.each_change(|(id, _)| {
                if settler.map_or(fixed[id as usize].is_none(), |&(settler, _)| settler == id) {
                    sets.union(at, count as u32 + id);
                }
            });
        }
        for at in 0..count {
            groups.entry(sets.find_mut(at as u32) as usize).or_default().requirements.push(at);
        }
        for id in (0..fixed.len()).filter(|&id| fixed[id] != Some(false)) {
            let root = sets.find_mut((count + id) as u32) as usize;
            if fixed[id].is_none() && !groups.contains_key(&root) {
                continue;
            }
            groups.entry(root).or_default().members.push(id as Id);
        }
        groups.into_values().collect()
    }

    /// Returns the groups that have no solution. The small ones are solved first, in case time runs out.
    fn solve_groups(&self, fixed: &Fixed, budget: &mut Budget, solved: &mut Vec<Group>) -> Result<Vec<Group>, Limit> {
        let (mut stuck, mut hard) = (Vec::new(), Vec::new());
        let mut finish = |mut group: Group, is_solved: bool| {
            if is_solved {
                self.add_bystanders(&mut group, fixed);
                solved.push(group)
            } else {
                stuck.push(Group { verdicts: Vec::new(), ..group })
            }
        };
        for mut group in self.groups(fixed) {
            budget.spend(16 * group.requirements.len())?;
            match self.by_weight(&mut group).or_else(|| self.by_subsets(&mut group, fixed)) {
                Some(is_solved) => finish(group, is_solved),
                None => hard.push(group),
            }
        }
        hard.sort_by_key(|group| group.members.len());
        for mut group in hard {
            let is_solved = self.by_solver(&mut group, fixed, 2, budget)?;
            finish(group, is_solved);
        }
        Ok(stuck)
    }

    /// Adds the sentences that it mentions and that are sure to be kept, to be shown beside the others.
    fn add_bystanders(&self, group: &mut Group, fixed: &Fixed) {
        let mut others = Vec::new();
        for &at in &group.requirements {
            self.requirements[at].each_change(|(id, _)| {
                if fixed[id as usize] == Some(false) && !self.sentences[id].sentence.is_constraint() {
                    others.push(id);
                }
            });
        }
        others.sort_unstable();
        others.dedup();
        group.members.extend(others);
        group.verdicts.resize(group.members.len(), Verdict::Keep);
    }

    fn by_weight(&self, group: &mut Group) -> Option<bool> {
        let [only] = group.requirements[..] else { return None };
        let Demand::Key(values) = &self.requirements[only].demand else { return None };
        let weight = |ids: &Vec<Id>| ids.iter().map(|&id| self.weight(id)).sum::<Option<u128>>().unwrap_or(u128::MAX);
        let weights = Vec::from_iter(values.iter().map(weight));
        let total = self.cost(group.members.iter().copied())[1];
        let best = weights.iter().copied().max()?;
        let winners: Vec<usize> = (0..values.len()).filter(|&at| weights[at] == best).collect();
        if best == u128::MAX && winners.len() > 1 {
            return Some(false);
        }
        group.verdicts = vec![Verdict::Retract; group.members.len()];
        for place in winners.iter().flat_map(|&at| &values[at]).filter_map(|id| group.members.binary_search(id).ok()) {
            group.verdicts[place] = if winners.len() > 1 { Verdict::Tie } else { Verdict::Keep };
        }
        group.cost = [0, total - self.cost(values[winners[0]].iter().copied())[1]];
        let losers =
            |&winner: &usize| group.members.iter().copied().filter(|id| !values[winner].contains(id)).collect();
        group.models = winners.iter().filter(|_| self.wants_models).map(losers).collect();
        Some(true)
    }

    fn by_subsets(&self, group: &mut Group, fixed: &Fixed) -> Option<bool> {
        fn escapes(escape: &Escape, is_retracted: &dyn Fn(Id) -> bool) -> bool {
            let staying = |items: &[(u128, Escape)]| {
                items.iter().filter(|(_, item)| !escapes(item, is_retracted)).map(|&(weight, _)| weight).sum::<u128>()
            };
            escape.changes.iter().any(|&(id, retracts)| is_retracted(id) == retracts)
                || escape.falls.iter().any(|fall| staying(&fall.items) <= fall.most)
        }
        let members = &group.members;
        if members.len() > FEW {
            return None;
        }
        let mut best = Vec::<([u128; 2], Vec<Id>)>::new();
        for subset in 0..1u32 << members.len() {
            let retracted: Vec<Id> =
                members.iter().zip(0..).filter(|&(_, bit)| subset >> bit & 1 == 1).map(|(id, _)| *id).collect();
            let cost = self.cost(retracted.iter().copied());
            let is_retracted = |id: Id| fixed[id as usize].unwrap_or_else(|| retracted.contains(&id));
            let is_met = |&at: &usize| match &self.requirements[at].demand {
                Demand::Escape(escape) => escapes(escape, &is_retracted),
                Demand::Key(values) => values.iter().filter(|ids| !ids.iter().all(|&id| is_retracted(id))).count() <= 1,
            };
            let agrees = members.iter().all(|id| is_retracted(*id) == retracted.contains(id));
            if agrees && best.first().is_none_or(|&(least, _)| cost <= least) && group.requirements.iter().all(is_met) {
                best.retain(|&(other, _)| other == cost);
                best.push((cost, retracted));
            }
        }
        group.models = best.into_iter().map(|(_, model)| model).collect();
        Some(self.conclude(group))
    }

    /// Reads the verdicts and the cost off the models, and says whether there is one.
    fn conclude(&self, group: &mut Group) -> bool {
        let verdict = |id: &Id| match group.models.iter().filter(|model| model.binary_search(id).is_ok()).count() {
            0 => Verdict::Keep,
            count if count == group.models.len() => Verdict::Retract,
            _ => Verdict::Tie,
        };
        group.verdicts = group.members.iter().map(verdict).collect();
        group.cost = self.cost(group.models.first().into_iter().flatten().copied());
        !group.models.is_empty()
    }

    /// With one level, only the verdicts on rules, axioms and links count.
    fn by_solver(&self, group: &mut Group, fixed: &Fixed, levels: usize, budget: &mut Budget) -> Result<bool, Limit> {
        let mut sat = Sat::new(budget);
        let literals: Vec<Lit> = group.members.iter().map(|_| sat.variable()).collect();
        let truth = sat.truth;
        let retracted = |id: Id| match (fixed[id as usize], group.members.binary_search(&id)) {
            (None, Ok(at)) => literals[at],
            (Some(true), _) => truth,
            _ => !truth,
        };
        for &at in &group.requirements {
            match &self.requirements[at].demand {
                Demand::Escape(escape) => encode(&mut sat, escape, &retracted).map(|clause| sat.add(clause))?,
                Demand::Key(values) => {
                    let kept: Vec<Lit> = values.iter().map(|_| sat.variable()).collect();
                    for (ids, &kept) in values.iter().zip(&kept) {
                        for &id in ids {
                            sat.add([retracted(id), kept]);
                        }
                    }
                    at_most_one(&mut sat, &kept, &[]);
                }
            }
        }
        let at_level = |level: usize| {
            group.members.iter().copied().filter(move |&id| usize::from(self.sentences[id].is_fact()) == level)
        };
        for level in 0..levels {
            if minimise(&mut sat, at_level(level).map(|id| (retracted(id), self.weight(id).unwrap_or(0))))?.is_none() {
                return Ok(false);
            }
        }
        // Each model must differ from the first in a sentence that has not gone both ways yet.
        let mut models = Vec::new();
        let mut unchanged = None::<Vec<Lit>>;
        let mut wish = truth;
        while sat.solve(&[wish])? {
            models.push(group.members.iter().copied().filter(|&id| sat.holds(retracted(id))).collect());
            let as_it_is = |id| if sat.holds(retracted(id)) { retracted(id) } else { !retracted(id) };
            let unchanged = unchanged.get_or_insert_with(|| (0..levels).flat_map(at_level).map(as_it_is).collect());
            unchanged.retain(|&literal| sat.holds(literal));
            wish = sat.variable();
            sat.add(unchanged.iter().map(|&literal| !literal).chain([!wish]));
        }
        group.models = models;
        Ok(self.conclude(group))
    }
}

/// A clause that holds only where the escape is made.
fn encode(sat: &mut Sat, escape: &Escape, retracted: &dyn Fn(Id) -> Lit) -> Result<Vec<Lit>, Limit> {
    let mut clause: Vec<Lit> =
        escape.changes.iter().map(|&(id, retracts)| if retracts { retracted(id) } else { !retracted(id) }).collect();
    for fall in &escape.falls {
        let mut items = Vec::new();
        for (weight, item) in &fall.items {
            let stays = sat.variable();
            let ways_out = encode(sat, item, retracted)?;
            sat.add(ways_out.into_iter().chain([stays]));
            items.push((*weight, stays));
        }
        clause.push(!Sum::new(items).reaches(sat, fall.most + 1)?);
    }
    Ok(clause)
}
