//! Classifies the concept names: one model for each name gives all that subsume it, and the direct
//! parents are those that no other parent lies under.

use super::{Reasoner, Sort};
use crate::budget::{Budget, Limit};
use crate::term::Term;
use rustc_hash::FxHashMap;

/// Names that subsume each other.
#[derive(Debug, Default)]
pub struct Class {
    pub names: Vec<Term>,
    /// The positions of the classes directly above.
    pub parents: Vec<usize>,
}

pub fn classify(reasoner: &mut Reasoner, names: &[Term], budget: &mut Budget) -> Result<Vec<Class>, Limit> {
    let position: FxHashMap<Term, u32> = names.iter().copied().zip(0..).collect();
    let everything: std::sync::Arc<[u32]> = (0..names.len() as u32).collect();
    let mut above = Vec::with_capacity(names.len());
    for &name in names {
        let expr = reasoner.name(name, Sort::Concept);
        above.push(match reasoner.names_above(&[expr], budget)? {
            Some(general) => general.iter().filter_map(|name| position.get(name).copied()).collect(),
            None => everything.clone(),
        });
    }
    // A name above another has no more names above it, and as many only if the two are equivalent.
    let height = |name: u32| above[name as usize].len();
    let mut class_of = vec![usize::MAX; names.len()];
    let mut representatives = Vec::new();
    let mut classes = Vec::new();
    for name in 0..names.len() as u32 {
        if class_of[name as usize] == usize::MAX {
            let mut equivalent: Vec<u32> =
                above[name as usize].iter().copied().filter(|&other| height(other) == height(name)).collect();
            equivalent.sort_unstable();
            for &other in &equivalent {
                class_of[other as usize] = classes.len();
            }
            classes.push(Class {
                names: equivalent.iter().map(|&other| names[other as usize]).collect(),
                parents: Vec::new(),
            });
            representatives.push(name);
        }
    }
    let mut covered_for = vec![u32::MAX; names.len()];
    for (class, name) in classes.iter_mut().zip(representatives) {
        let mut candidates: Vec<u32> =
            above[name as usize].iter().copied().filter(|&other| height(other) < height(name)).collect();
        candidates.sort_unstable_by_key(|&other| (std::cmp::Reverse(height(other)), other));
        budget.spend(candidates.len())?;
        for parent in candidates {
            if covered_for[parent as usize] != name {
                class.parents.push(class_of[parent as usize]);
                for &higher in above[parent as usize].iter() {
                    covered_for[higher as usize] = name;
                }
            }
        }
    }
    Ok(classes)
}

/// The class of a name, all that are above it, and those directly under it.
pub fn surroundings(classes: &[Class], name: Term) -> Option<Vec<Class>> {
    let centre = classes.iter().position(|class| class.names.contains(&name))?;
    let mut kept = indexmap::IndexSet::from([centre]);
    let mut above = 0;
    while let Some(&class) = kept.get_index(above) {
        kept.extend(&classes[class].parents);
        above += 1;
    }
    kept.extend((0..classes.len()).filter(|&class| classes[class].parents.contains(&centre)));
    let class = |&at: &usize| Class {
        names: classes[at].names.clone(),
        parents: classes[at].parents.iter().filter_map(|parent| kept.get_index_of(parent)).collect(),
    };
    Some(kept.iter().map(class).collect())
}
