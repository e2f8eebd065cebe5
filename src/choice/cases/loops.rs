//! Finds the atoms of a model that only hold each other up, and rules them out by a loop formula (Lin and
//! Zhao 2004). Where a disjunction has two true heads on one cycle, finding them takes a search of its own
//! (Koch, Leone and Pfeifer 2003).

use crate::budget::Limit;
use crate::graph::Condensation;

use crate::choice::sat::{Lit, Sat};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

type Atoms = IndexSet<usize, FxBuildHasher>;

pub struct LoopRule {
    pub heads: Vec<usize>,
    pub body: Lit,
    pub positive: Vec<usize>,
}

pub struct Loops {
    rules: Vec<LoopRule>,
    /// By atom.
    cycles: Vec<Option<u32>>,
    literals: Vec<Lit>,
    concluding: Vec<Vec<u32>>,
    reading: Vec<Vec<u32>>,
}

impl Loops {
    pub fn new(rules: Vec<LoopRule>, cycles: Vec<Option<u32>>, literals: Vec<Lit>) -> Loops {
        let (mut concluding, mut reading) = (vec![Vec::new(); cycles.len()], vec![Vec::new(); cycles.len()]);
        for (rule, number) in rules.iter().zip(0..) {
            for &head in &rule.heads {
                concluding[head].push(number);
            }
            for &atom in &rule.positive {
                reading[atom].push(number);
            }
        }
        Loops { rules, cycles, literals, concluding, reading }
    }

    fn rules_for(&self, atom: usize) -> impl Iterator<Item = &LoopRule> {
        self.concluding[atom].iter().map(|&number| &self.rules[number as usize])
    }

    fn true_heads<'l>(&'l self, sat: &'l Sat, rule: &'l LoopRule) -> impl Iterator<Item = usize> + Clone {
        rule.heads.iter().copied().filter(|&head| sat.holds(self.literals[head]))
    }

    /// The true atoms on cycles that rules with one true head do not derive.
    fn doubtful(&self, sat: &Sat) -> Atoms {
        let mut is_founded = vec![false; self.cycles.len()];
        let mut missing = Vec::new();
        let mut pending = Vec::new();
        for rule in &self.rules {
            let mut heads = self.true_heads(sat, rule);
            let head = heads.next().filter(|_| heads.next().is_none() && sat.holds(rule.body));
            let count = head.map(|head| {
                (head, rule.positive.iter().filter(|&&premise| self.cycles[premise] == self.cycles[head]).count())
            });
            pending.extend(count.filter(|&(_, count)| count == 0).map(|(head, _)| head));
            missing.push(count);
        }
        while let Some(atom) = pending.pop() {
            if std::mem::replace(&mut is_founded[atom], true) {
                continue;
            }
            for &number in &self.reading[atom] {
                if let Some((head, count)) =
                    missing[number as usize].as_mut().filter(|(head, _)| self.cycles[*head] == self.cycles[atom])
                {
                    *count -= 1;
                    if *count == 0 {
                        pending.push(*head);
                    }
                }
            }
        }
        (0..self.cycles.len())
            .filter(|&atom| self.cycles[atom].is_some() && !is_founded[atom] && sat.holds(self.literals[atom]))
            .collect()
    }

    /// Says whether the model had any such atoms.
    pub fn rule_out(&self, sat: &mut Sat) -> Result<bool, Limit> {
        sat.spend(self.rules.len())?;
        let doubtful = self.doubtful(sat);
        let is_live =
            |rule: &&LoopRule| sat.holds(rule.body) && self.true_heads(sat, rule).all(|head| doubtful.contains(&head));
        let live = |atom: usize| self.rules_for(atom).filter(is_live);
        let unfounded = if doubtful.iter().any(|&atom| live(atom).any(|rule| self.true_heads(sat, rule).count() > 1)) {
            let rules: Vec<&LoopRule> = doubtful.iter().flat_map(|&atom| live(atom)).collect();
            Vec::from_iter(self.search(sat, &doubtful, &rules)?)
        } else {
            let mut edges = Vec::new();
            for (from, &atom) in doubtful.iter().enumerate() {
                edges.extend(
                    live(atom)
                        .flat_map(|rule| &rule.positive)
                        .filter_map(|premise| doubtful.get_index_of(premise))
                        .map(|to| (from, to)),
                );
            }
            // The components that rest on no other are the smallest such sets.
            let graph = Condensation::new(doubtful.len(), edges.iter().copied());
            let atoms = |members: &Vec<usize>| Some(members.iter().map(|&member| doubtful[member]).collect());
            let mut sets: Vec<Option<Atoms>> = graph.components.iter().map(atoms).collect();
            for &(from, _) in edges.iter().filter(|&&(from, to)| !graph.is_cyclic(from, to)) {
                sets[graph.component_of[from]] = None;
            }
            sets.into_iter().flatten().collect()
        };
        for atoms in &unfounded {
            self.add_formula(sat, atoms);
        }
        Ok(!unfounded.is_empty())
    }

    /// Some of the atoms, which the model would be a model of its reduct without.
    fn search(&self, model: &mut Sat, doubtful: &Atoms, rules: &[&LoopRule]) -> Result<Option<Atoms>, Limit> {
        let mut sat = model.fresh();
        let dropped: FxHashMap<usize, Lit> = doubtful.iter().map(|&atom| (atom, sat.variable())).collect();
        sat.add(doubtful.iter().map(|atom| dropped[atom]));
        for rule in rules {
            sat.add(
                self.true_heads(model, rule)
                    .map(|head| !dropped[&head])
                    .chain(rule.positive.iter().filter_map(|premise| dropped.get(premise).copied())),
            );
        }
        Ok(sat.solve(&[])?.then(|| doubtful.iter().copied().filter(|atom| sat.holds(dropped[atom])).collect()))
    }

    /// None of the atoms holds unless a rule from outside them gives one.
    fn add_formula(&self, sat: &mut Sat, atoms: &Atoms) {
        let outside = atoms
            .iter()
            .flat_map(|&atom| self.rules_for(atom))
            .filter(|rule| !rule.positive.iter().any(|premise| atoms.contains(premise)));
        let alone = |rule: &LoopRule| {
            Vec::from_iter(
                rule.heads
                    .iter()
                    .filter(|&head| !atoms.contains(head))
                    .map(|&head| !self.literals[head])
                    .chain([rule.body]),
            )
        };
        let supports: Vec<Lit> = outside.map(|rule| sat.all(&alone(rule))).collect();
        let any = sat.variable();
        sat.add(supports.into_iter().chain([!any]));
        for &atom in atoms {
            sat.add([!self.literals[atom], any]);
        }
    }
}
