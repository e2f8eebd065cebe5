//! A ground program as clauses whose models are its answer sets.
//!
//! Each rule is a clause, and each atom needs a rule whose body holds (Clark 1978), with no other head true
//! (Lee and Lifschitz 2003). That leaves the atoms that only hold each other up, which [`Loops`] rules out.

use super::loops::{LoopRule, Loops};
use crate::budget::{Budget, Limit};
use crate::choice::counting::{Sum, at_most_one};
use crate::choice::ground::{Condition, Instance, Program, Rule};
use crate::choice::sat::{Lit, Sat};
use crate::graph::Condensation;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// What a switch can turn off. A fact or a rule that is off still allows its head.
#[derive(Clone, Copy)]
pub enum Switched {
    Fact(usize),
    Rule(Instance),
}

/// Gives the literals that must all hold for a fact or a rule to bind.
pub type Switches<'s> = dyn FnMut(&mut Sat, Switched) -> Vec<Lit> + 's;

pub struct Completion {
    pub sat: Sat,
    atoms: Vec<Lit>,
    /// If they are wanted: for the head of each `maybe`, that it is assumed.
    pub assumptions: IndexMap<usize, Lit>,
}

struct Encoder<'e> {
    program: &'e Program,
    completion: Completion,
    sums: FxHashMap<usize, Sum>,
    is_defined: Vec<bool>,
}

impl Completion {
    #[inline]
    pub fn literal(&self, condition: Condition) -> Lit {
        if condition.is_positive() { self.atoms[condition.atom()] } else { !self.atoms[condition.atom()] }
    }

    /// In the model that was just found.
    pub fn holds(&self, condition: Condition) -> bool {
        self.sat.holds(self.literal(condition))
    }

    pub fn new(
        program: &Program,
        budget: &mut Budget,
        assumes: bool,
        switches: &mut Switches,
    ) -> Result<Completion, Limit> {
        let mut sat = Sat::new(budget);
        let atoms = std::iter::once(sat.truth).chain((1..program.atoms).map(|_| sat.variable())).collect();
        let completion = Completion { sat, atoms, assumptions: IndexMap::new() };
        let mut encoder =
            Encoder { program, completion, sums: FxHashMap::default(), is_defined: vec![false; program.atoms] };
        let mut supports = vec![Vec::new(); program.atoms];
        let mut loops = Vec::new();
        let cycles = cycles(program);
        for &atom in &program.facts {
            let Completion { sat, atoms, .. } = &mut encoder.completion;
            let off = switches(sat, Switched::Fact(atom));
            sat.add(off.into_iter().map(|switch| !switch).chain([atoms[atom]]));
            supports[atom].push(sat.truth);
            loops.extend(cycles[atom].map(|_| LoopRule { heads: vec![atom], body: sat.truth, positive: Vec::new() }));
        }
        for rule in program.rules() {
            encoder.completion.sat.spend(4 + rule.body.len())?;
            let on = rule
                .instance
                .map(|instance| switches(&mut encoder.completion.sat, Switched::Rule(instance)))
                .unwrap_or_default();
            let Some(body) = encoder.rule(rule, on, assumes)? else { continue };
            let Completion { sat, atoms, .. } = &mut encoder.completion;
            for head in rule.heads {
                let others = rule.heads.iter().filter(|&other| other != head).map(|other| !atoms[other.atom()]);
                supports[head.atom()].push(sat.all(&Vec::from_iter(others.chain([body]))));
            }
            if rule.heads.iter().any(|head| cycles[head.atom()].is_some()) {
                let positive = rule
                    .body
                    .iter()
                    .filter(|condition| condition.is_positive())
                    .map(|condition| condition.atom())
                    .collect();
                loops.push(LoopRule {
                    heads: rule.heads.iter().map(|condition| condition.atom()).collect(),
                    body,
                    positive,
                });
            }
        }
        let mut completion = encoder.completion;
        for (atom, supports) in supports.into_iter().enumerate().skip(1) {
            if !program.sums.contains_key(&atom) || !encoder.is_defined[atom] {
                completion.sat.add(supports.into_iter().chain([!completion.atoms[atom]]));
            }
        }
        if !loops.is_empty() {
            let loops = Loops::new(loops, cycles, completion.atoms.clone());
            completion.sat.check_models(move |sat| loops.rule_out(sat));
        }
        Ok(completion)
    }
}

/// For each atom that lies on a cycle of positive dependencies, the number of its component.
fn cycles(program: &Program) -> Vec<Option<u32>> {
    let edges = || {
        program.rules().flat_map(|rule| {
            rule.heads.iter().flat_map(move |head| {
                rule.body
                    .iter()
                    .filter(|condition| condition.is_positive())
                    .map(|condition| (head.atom(), condition.atom()))
            })
        })
    };
    let mut cycles = vec![None; program.atoms];
    for (head, _) in edges().filter(|&(head, premise)| head == premise) {
        cycles[head] = Some((program.atoms + head) as u32);
    }
    if edges().next().is_some() {
        let components = Condensation::new(program.atoms, edges()).components;
        for (members, number) in components.into_iter().filter(|members| members.len() > 1).zip(0..) {
            for atom in members {
                cycles[atom] = Some(number);
            }
        }
    }
    cycles
}

impl Encoder<'_> {
    /// A sum is defined when it is first needed.
    fn literal(&mut self, condition: Condition) -> Result<Lit, Limit> {
        let atom = condition.atom();
        let program = self.program;
        if let Some(&(number, bound)) = program.sums.get(&atom)
            && !self.is_defined[atom]
        {
            self.is_defined[atom] = true;
            let items = self.items(number)?;
            let Completion { sat, atoms, .. } = &mut self.completion;
            let reached = self.sums.entry(number).or_insert_with(|| Sum::new(items)).reaches(sat, bound)?;
            sat.add([!reached, atoms[atom]]);
            sat.add([reached, !atoms[atom]]);
        }
        Ok(self.completion.literal(condition))
    }

    fn items(&mut self, number: usize) -> Result<Vec<(u128, Lit)>, Limit> {
        self.program.items[number].iter().map(|&(weight, item)| Ok((weight, self.literal(item)?))).collect()
    }

    /// Adds its clause, and returns the literal for its body if it has a head.
    fn rule(&mut self, rule: Rule, on: Vec<Lit>, assumes: bool) -> Result<Option<Lit>, Limit> {
        let sum = rule
            .body
            .last()
            .filter(|_| rule.heads.is_empty())
            .and_then(|last| Some((*last, *self.program.sums.get(&last.atom())?)));
        let plain = &rule.body[..rule.body.len() - usize::from(sum.is_some())];
        let mut body: Vec<Lit> = plain.iter().map(|&condition| self.literal(condition)).collect::<Result<_, _>>()?;
        if let Some((last, (number, bound))) = sum {
            let unless: Vec<Lit> = body.into_iter().chain(on).map(|literal| !literal).collect();
            return self.deny(last, number, bound, &unless).map(|()| None);
        }
        let Completion { sat, atoms, assumptions } = &mut self.completion;
        if assumes && rule.is_choice {
            body.extend(
                rule.heads.iter().map(|head| *assumptions.entry(head.atom()).or_insert_with(|| sat.variable())),
            );
        }
        let whole = (!rule.heads.is_empty()).then(|| sat.all(&body));
        if assumes || !rule.is_choice {
            let causes =
                whole.as_ref().map_or(&body[..], std::slice::from_ref).iter().chain(&on).map(|&literal| !literal);
            sat.add(causes.chain(rule.heads.iter().map(|head| atoms[head.atom()])));
        }
        Ok(whole)
    }

    /// Forbids a condition on a sum, unless one of the literals holds. "At least one" and "at most one" need no counter.
    fn deny(&mut self, condition: Condition, number: usize, bound: u128, unless: &[Lit]) -> Result<(), Limit> {
        let items = self.items(number)?;
        let (lightest, heaviest) =
            items.iter().fold((u128::MAX, 0), |(least, most), &(weight, _)| (least.min(weight), most.max(weight)));
        let literals = || items.iter().map(|&(_, literal)| literal);
        match condition.is_positive() {
            false if bound <= lightest => self.completion.sat.add(literals().chain(unless.iter().copied())),
            true if heaviest < bound && bound <= 2 * lightest => {
                at_most_one(&mut self.completion.sat, &Vec::from_iter(literals()), unless)
            }
            _ => {
                let literal = self.literal(condition)?;
                self.completion.sat.add(unless.iter().copied().chain([!literal]));
            }
        }
        Ok(())
    }
}
