//! Repair: the cheapest sets of told sentences whose retraction leaves no conflict and no violation.
//!
//! Each conflict gives an [`Escape`]: the changes of which one is needed to be rid of it. Those among told
//! facts alone are all known at once ([`direct`]). The others are found as by Reiter (1987): a cheapest
//! repair for the escapes so far is tried on a copy of the base ([`trial`]), and each conflict that is left
//! gives another ([`reasons`]). So the engine itself is the judge, through rules, `not`, aggregates, frames and
//! nets. Escapes that share no sentence are solved apart ([`groups`]).

mod cone;
mod direct;
mod groups;
mod reasons;
mod sentences;
mod trial;

pub use groups::Verdict;
pub use sentences::Candidate;

use crate::budget::Limit;
use crate::explain::Conflict;
use crate::flow::{Flow, Stop};
use crate::kb::{Base, Env};
use groups::Group;
use sentences::{Id, Sentences};
use trial::Trial;

/// That a sentence is retracted, or with `false`, kept.
type Change = (Id, bool);

/// A conflict stays unless one of the changes is made, or one of the sums falls.
#[derive(Default)]
struct Escape {
    changes: Vec<Change>,
    falls: Vec<Fall>,
}

/// The items that stay must weigh no more than `most`.
struct Fall {
    items: Vec<(u128, Escape)>,
    most: u128,
}

enum Demand {
    Escape(Escape),
    /// Of these sets of facts, no more than one may keep any: the values of one key.
    Key(Vec<Vec<Id>>),
}

/// What a repair must do about a conflict.
struct Requirement {
    conflict: Conflict,
    demand: Demand,
}

/// Conflicts that share sentences, with what every cheapest repair does about those.
pub struct Settlement {
    /// The first few.
    pub conflicts: Vec<Conflict>,
    pub more_conflicts: bool,
    /// Empty if nothing can repair them.
    pub sentences: Vec<(Candidate, Verdict)>,
    /// The trust given up in rules, axioms and links, and in facts.
    pub cost: [u128; 2],
}

pub enum Outcome {
    Repaired(Vec<Settlement>),
    /// No retraction settles these conflicts.
    Impossible(Settlement),
    /// With the groups that were solved in time.
    CutShort(Vec<Settlement>, Limit),
}

const MOST_CONFLICTS: usize = 5;

pub fn repair(base: &mut Base, env: &mut Env) -> Flow<Outcome> {
    base.choices(&mut env.terms);
    let mut sentences = Sentences::default();
    let mut requirements = direct::requirements(base, env, &mut sentences)?;
    let mut trial = Trial::new(base, env)?;
    let mut solved = Vec::new();
    let flow = search(base, env, &mut sentences, &mut requirements, trial.as_mut(), &mut solved);
    let settlement = |group: &Group| Settlement {
        conflicts: group
            .requirements
            .iter()
            .take(MOST_CONFLICTS)
            .map(|&at| requirements[at].conflict.clone())
            .collect(),
        more_conflicts: group.requirements.len() > MOST_CONFLICTS,
        sentences: group
            .members
            .iter()
            .zip(&group.verdicts)
            .map(|(&id, &verdict)| (sentences[id].clone(), verdict))
            .collect(),
        cost: group.cost,
    };
    match flow {
        Ok(Some(impossible)) => Ok(Outcome::Impossible(settlement(&impossible))),
        Ok(None) => Ok(Outcome::Repaired(solved.iter().map(settlement).collect())),
        Err(Stop::Limit(limit)) => {
            let is_final = |group: &&Group| {
                !trial.as_ref().is_some_and(|trial| group.members.iter().any(|&id| trial.has(&sentences[id])))
            };
            Ok(Outcome::CutShort(solved.iter().filter(is_final).map(settlement).collect(), limit))
        }
        Err(stop) => Err(stop),
    }
}

/// Leaves the solved groups in `solved`, or returns one that has no solution.
fn search(
    base: &mut Base,
    env: &mut Env,
    sentences: &mut Sentences,
    requirements: &mut Vec<Requirement>,
    mut trial: Option<&mut Trial>,
    solved: &mut Vec<Group>,
) -> Flow<Option<Group>> {
    'solving: loop {
        solved.clear();
        let problem = groups::Problem { sentences, requirements, wants_models: trial.is_some() };
        if let Some(impossible) = problem.solve(&mut env.budget, solved)? {
            return Ok(Some(impossible));
        }
        let Some(trial) = trial.as_deref_mut() else { return Ok(None) };
        // A tie stands only if a repair on each side of it has been tried. The groups take their turns together.
        let is_tried = |group: &&Group| group.members.iter().any(|&id| trial.has(&sentences[id]));
        let tried: Vec<&Group> = solved.iter().filter(is_tried).collect();
        for turn in 0..tried.iter().map(|group| group.models.len()).max().unwrap_or(1) {
            let retracted = tried.iter().flat_map(|group| &group.models[turn.min(group.models.len() - 1)]);
            let left = trial.attempt(base, env, sentences, retracted.copied().collect())?;
            if !left.is_empty() {
                requirements.extend(left);
                continue 'solving;
            }
        }
        return Ok(None);
    }
}

impl Escape {
    fn each_change(&self, visit: &mut impl FnMut(Change)) {
        self.changes.iter().copied().for_each(&mut *visit);
        for (_, item) in self.falls.iter().flat_map(|fall| &fall.items) {
            item.each_change(visit);
        }
    }
}

impl Requirement {
    fn each_change(&self, mut visit: impl FnMut(Change)) {
        match &self.demand {
            Demand::Escape(escape) => escape.each_change(&mut visit),
            Demand::Key(values) => {
                for &id in values.iter().flatten() {
                    visit((id, true));
                }
            }
        }
    }
}
