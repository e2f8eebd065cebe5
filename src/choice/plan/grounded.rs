//! A world in which the productions, and the rules that read what they change, are ground. A state is the
//! told literals that hold in it, of those that can change.

use super::relaxed::{Relaxed, Step};
use super::{Firing, Moves, State, Visit, World, violations};
use crate::budget::Budget;
use crate::choice::ground::{Condition, Grounder, Program, Schema, atom};
use crate::flow::{Flow, Stop};
use crate::graph::Condensation;
use crate::kb::choices::{Predicates, add_dependents};
use crate::kb::{Base, Env, ToldProduction};
use crate::logic::Literal;
use crate::logic::body::Reading;
use crate::store::Predicate;
use crate::syntax::ast::{Action, Formula, Rule, Sentence, Spelled};
use crate::term::Args;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Grounding is given up after this many rows, as it must be where numbers or terms grow without end.
const MOST_ROWS: usize = 400_000;

struct Effects {
    firing: Firing,
    told: Vec<u32>,
    retracted: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Trigger {
    Firing(u32),
    Violation,
}

/// Atoms that depend on each other, with the rules or the sum that give them.
struct Stratum {
    rules: Vec<usize>,
    sum: Option<usize>,
    is_recursive: bool,
}

pub struct Grounded {
    program: Program,
    budget: Budget,
    effects: Vec<Effects>,
    strata: Vec<Stratum>,
    /// For each atom, the conditions and violations to look at when it holds.
    triggers: Vec<Vec<(Trigger, Box<[Condition]>)>>,
    goal: Condition,
    relaxed: Relaxed,
    holds: Vec<bool>,
    /// Those of the state in hand, and then those that follow.
    true_atoms: Vec<u32>,
}

/// The literals that a production tells or retracts, in order. `None` if it changes anything else.
fn changes(told: &ToldProduction) -> Option<Vec<(bool, Literal)>> {
    let mut all = Vec::new();
    for action in &told.production.actions {
        let (Action::Tell(sentence) | Action::Retract(sentence)) = action else { continue };
        let Sentence::Fact(fact) = sentence else { return None };
        for part in fact.conjuncts() {
            all.push((
                matches!(action, Action::Tell(_)),
                part.as_literal().map(|(atom, sign)| Literal::of(atom, sign))?,
            ));
        }
    }
    Some(all)
}

/// A production with the literals that it tells (true) or retracts.
type Operator = (Arc<ToldProduction>, Vec<(bool, Literal)>);

/// The predicates that can change, if the grounder can follow them all.
fn changing(base: &mut Base, env: &mut Env, actions: &[Operator], goal: &Formula) -> Option<Predicates> {
    let mut all: Predicates =
        actions.iter().flat_map(|(_, changes)| changes).map(|(_, literal)| literal.predicate).collect();
    let mut is_plain = base.choices(&mut env.terms).open.is_empty();
    add_dependents(&mut all, base.rules.all().map(|rule| &**rule));
    let is_hybrid = |predicate: &Predicate| {
        base.frames().signature.sort(predicate.name).is_some() || base.net().is_class(predicate.name)
    };
    is_plain &= !all.iter().any(|&predicate| is_hybrid(&predicate) || base.facts.has_normalised(predicate));
    is_plain &= !base.rules.all().flat_map(|rule| &rule.reads).any(|read| {
        matches!(read.1, Reading::Optimised(_)) && all.contains(&read.0) && base.rules.is_optimised_recursion(read.0)
    });
    // `@source` reads the told facts, and an unbound variable in an action stands for everything.
    for entry in &base.entries() {
        entry.sentence.each_formula(&mut |formula| formula.each_atom(&mut |atom| is_plain &= !atom.name.is_compound()));
    }
    goal.each_atom(&mut |atom| is_plain &= !atom.name.is_compound());
    for (told, changes) in actions {
        is_plain &= env
            .terms
            .variables(changes.iter().flat_map(|(_, literal)| literal.args.iter().copied()))
            .iter()
            .all(|variable| told.variables.contains(variable));
    }
    is_plain.then_some(all)
}

impl Grounded {
    /// Stops with [`Stop::Enough`] where the base is not fit for it.
    pub fn new(base: &mut Base, env: &mut Env, goal: &Spelled) -> Flow<Grounded> {
        let actions: Vec<_> = base
            .productions()
            .map(|told| Some((told.clone(), changes(told)?)))
            .collect::<Option<_>>()
            .ok_or(Stop::Enough)?;
        let open = changing(base, env, &actions, &goal.formula).ok_or(Stop::Enough)?;
        let violations = violations(base, &mut env.terms);
        let mut schemas = Vec::new();
        for told in base.rules.all() {
            let heads: Vec<Formula> =
                told.heads.iter().filter(|head| open.contains(&head.predicate)).map(Literal::to_formula).collect();
            if !heads.is_empty() {
                schemas.push(Schema {
                    rule: Rule::new(Formula::And(heads), told.rule.body.clone()),
                    spellings: told.spellings.clone(),
                    by: None,
                });
            }
        }
        let mut grounder = Grounder::new(base, env, open);
        grounder.is_changing = true;
        grounder.most_rows = MOST_ROWS;
        let mut query = |formula: &Formula, spellings: &[_], variables: &[_]| {
            let (predicate, schema) = grounder.query(formula, spellings, variables);
            schemas.push(schema);
            predicate
        };
        let goal = query(&goal.formula, &goal.spellings, &[]);
        let violated: Vec<Predicate> =
            violations.iter().map(|way| query(&way.formula, &way.spellings, &way.variables)).collect();
        let fired: Vec<Predicate> = actions
            .iter()
            .map(|(told, _)| query(&told.production.condition, &told.spellings, &told.variables))
            .collect();
        for ((told, changes), &fired) in actions.iter().zip(&fired) {
            let rule =
                |head: &Literal| Rule { is_choice: true, ..Rule::new(head.to_formula(), atom(fired, &told.variables)) };
            schemas.extend(changes.iter().filter(|&&(tells, _)| tells).map(|(_, literal)| Schema {
                rule: rule(literal),
                spellings: told.spellings.clone(),
                by: None,
            }));
        }
        grounder.ground(schemas)?;
        let mut program = std::mem::take(&mut grounder.program);
        drop(grounder);
        let (mut effects, mut triggers) = (Vec::new(), FxHashMap::default());
        for ((told, changes), &fired) in actions.iter().zip(&fired) {
            for (atom, values) in program.rows(fired).map(|(atom, row)| (atom, Args::from(row))).collect::<Vec<_>>() {
                triggers.insert(atom, Trigger::Firing(effects.len() as u32));
                effects.push(Effects::new(&mut program, env, (told.clone(), values), changes));
            }
        }
        triggers.extend(
            violated.iter().flat_map(|&predicate| program.rows(predicate)).map(|(atom, _)| (atom, Trigger::Violation)),
        );
        let goal = program.find(goal, &[]);
        Ok(Grounded::index(program, env.budget.fork(), effects, &triggers, goal))
    }

    fn index(
        program: Program,
        budget: Budget,
        effects: Vec<Effects>,
        kinds: &FxHashMap<usize, Trigger>,
        goal: Condition,
    ) -> Grounded {
        let mut steps = Vec::new();
        let mut edges = Vec::new();
        let mut concluding = FxHashMap::<usize, Vec<usize>>::default();
        let mut triggered = Vec::new();
        let is_premise =
            |condition: &&Condition| condition.is_positive() && !program.sums.contains_key(&condition.atom());
        for (number, rule) in program.rules().enumerate().filter(|(_, rule)| !rule.is_choice) {
            let head = rule.heads[0].atom();
            let premises = rule.body.iter().filter(is_premise).map(|premise| premise.atom() as u32).collect();
            match kinds.get(&head) {
                Some(&Trigger::Firing(firing)) => {
                    steps.push(Step { premises, gives: effects[firing as usize].told.clone(), firing: Some(firing) })
                }
                Some(Trigger::Violation) => {}
                None => {
                    steps.push(Step { premises, gives: vec![head as u32], firing: None });
                    concluding.entry(head).or_default().push(number);
                    edges.extend(rule.body.iter().map(|condition| (head, condition.atom())));
                }
            }
            triggered.extend(kinds.get(&head).map(|&kind| (kind, number)));
        }
        for (&atom, &(items, _)) in &program.sums {
            edges.extend(program.items[items].iter().map(|(_, item)| (atom, item.atom())));
        }
        let stratum = |atoms: Vec<usize>| Stratum {
            rules: atoms.iter().flat_map(|atom| concluding.get(atom)).flatten().copied().collect(),
            sum: Some(atoms[0]).filter(|atom| program.sums.contains_key(atom)),
            is_recursive: atoms.len() > 1,
        };
        let strata = Condensation::new(program.atoms, edges)
            .components
            .into_iter()
            .map(stratum)
            .filter(|stratum| stratum.sum.is_some() || !stratum.rules.is_empty())
            .collect();
        let relaxed = Relaxed::new(program.atoms, steps);
        let holds = vec![false; program.atoms];
        let triggers = vec![Vec::new(); program.atoms];
        let mut world =
            Grounded { program, budget, effects, strata, triggers, goal, relaxed, holds, true_atoms: Vec::new() };
        world.enter(&world.start());
        let is_old = |&(kind, number): &(Trigger, usize)| {
            matches!(kind, Trigger::Violation) && world.all_hold(world.program.rule(number).body)
        };
        let old: rustc_hash::FxHashSet<Condition> = triggered
            .iter()
            .filter(|trigger| is_old(trigger))
            .map(|&(_, number)| world.program.rule(number).heads[0])
            .collect();
        // Each is filed under its premise that the fewest others have, which is likely to hold the least often.
        let mut uses = vec![0; world.program.atoms];
        let program = &world.program;
        for condition in triggered.iter().flat_map(|&(_, number)| program.rule(number).body) {
            uses[condition.atom()] += 1;
        }
        for (kind, rule) in triggered
            .into_iter()
            .map(|(kind, number)| (kind, program.rule(number)))
            .filter(|(_, rule)| !old.contains(&rule.heads[0]))
        {
            let key = rule
                .body
                .iter()
                .filter(|condition| condition.is_positive())
                .map(|condition| condition.atom())
                .min_by_key(|&atom| uses[atom]);
            world.triggers[key.unwrap_or(0)].push((kind, rule.body.into()));
        }
        world
    }

    #[inline]
    fn all_hold(&self, body: &[Condition]) -> bool {
        body.iter().all(|condition| self.holds[condition.atom()] == condition.is_positive())
    }

    /// Works out what follows in a state.
    fn enter(&mut self, state: &State) {
        for atom in self.true_atoms.drain(..) {
            self.holds[atom as usize] = false;
        }
        self.true_atoms.extend(state.iter().chain(&[0]));
        for &atom in &self.true_atoms {
            self.holds[atom as usize] = true;
        }
        for stratum in &self.strata {
            loop {
                let before = self.true_atoms.len();
                let is_reached = |atom: &usize| {
                    let (items, bound) = self.program.sums[atom];
                    self.program.items[items]
                        .iter()
                        .filter(|&&(_, item)| self.all_hold(&[item]))
                        .map(|&(weight, _)| weight)
                        .sum::<u128>()
                        >= bound
                };
                if let Some(atom) = stratum.sum.filter(is_reached) {
                    self.holds[atom] = true;
                    self.true_atoms.push(atom as u32);
                }
                for rule in stratum.rules.iter().map(|&number| self.program.rule(number)) {
                    if !self.holds[rule.heads[0].atom()] && self.all_hold(rule.body) {
                        self.holds[rule.heads[0].atom()] = true;
                        self.true_atoms.push(rule.heads[0].atom() as u32);
                    }
                }
                self.budget.charge(stratum.rules.len());
                if !stratum.is_recursive || self.true_atoms.len() == before {
                    break;
                }
            }
        }
    }
}

impl Effects {
    fn new(program: &mut Program, env: &mut Env, firing: Firing, changes: &[(bool, Literal)]) -> Effects {
        let (production, values) = &firing;
        let mut last = std::collections::BTreeMap::new();
        for (tells, literal) in changes {
            let args: Args =
                literal.args.iter().map(|&arg| env.terms.assign(arg, &production.variables, values)).collect();
            last.insert(program.find(literal.predicate, &args).atom() as u32, *tells);
        }
        let [told, retracted] = [true, false]
            .map(|wanted| last.iter().filter(|&(_, tells)| *tells == wanted).map(|(atom, _)| *atom).collect());
        Effects { firing, told, retracted }
    }

    #[inline]
    fn apply(&self, state: &State, out: &mut Vec<u32>) {
        let mut told = self.told.iter().copied().peekable();
        for &atom in state {
            while let Some(new) = told.next_if(|&new| new <= atom) {
                if new < atom {
                    out.push(new);
                }
            }
            if !self.retracted.contains(&atom) {
                out.push(atom);
            }
        }
        out.extend(told);
    }
}

impl World for Grounded {
    fn start(&self) -> Vec<u32> {
        self.program
            .facts
            .iter()
            .map(|&atom| atom as u32)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    fn visit(&mut self, state: &State, moves: &mut Moves) -> Flow<Visit> {
        self.enter(state);
        let mut work = state.len();
        for (trigger, body) in self.true_atoms.iter().flat_map(|&atom| &self.triggers[atom as usize]) {
            work += 1;
            match *trigger {
                _ if !self.all_hold(body) => {}
                Trigger::Violation => {
                    moves.firings.clear();
                    return Ok(Visit::Forbidden);
                }
                Trigger::Firing(firing) => {
                    self.effects[firing as usize].apply(state, &mut moves.states);
                    moves.firings.push((firing, moves.states.len()));
                }
            }
        }
        self.budget.spend(work + moves.states.len())?;
        Ok(if self.all_hold(&[self.goal]) { Visit::Goal } else { Visit::Open })
    }

    fn estimate(&mut self, helpful: &mut Vec<u32>) -> Flow<Option<u32>> {
        self.budget.spend(self.relaxed.size())?;
        let state = &self.true_atoms[..self.true_atoms.iter().position(|&atom| atom == 0).unwrap_or(0)];
        Ok(self.relaxed.plan(state, self.goal.atom() as u32, helpful).filter(|_| self.goal != Condition::FALSE))
    }

    fn firing(&self, number: u32) -> Firing {
        self.effects[number as usize].firing.clone()
    }
}
