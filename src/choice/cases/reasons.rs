//! Why there is no case, and why a literal holds in one.

use super::completion::{Completion, Switched};
use super::models::least_clash;
use crate::choice::ground::{Condition, Grounder, Instance, Program};
use crate::choice::sat::{Lit, Sat};
use crate::explain;
use crate::explanation::{Explanation, Line, StepId, Steps};
use crate::flow::Flow;
use crate::kb::sources::Entry;
use crate::limits::deep;
use crate::source::Stamp;
use crate::syntax::ast::{Asked, Formula, Question, Sentence};
use crate::syntax::print::Printer;
use crate::term::{Term, Terms};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// What can be left out of a clash.
#[derive(PartialEq, Eq, Hash)]
enum Part {
    Sentence(Stamp),
    Literal(Formula),
}

fn instance(terms: &mut Terms, formula: &Formula, variables: &[Term], values: &[Term]) -> Formula {
    let mut formula = formula.clone();
    formula.map_terms(&mut |term| terms.assign(term, variables, values));
    formula
}

/// For each true atom, a rule that gives it from atoms that were given before. A fact has none.
pub fn derivations(
    program: &Program,
    holds: &dyn Fn(Condition) -> bool,
    may_choose: &dyn Fn(usize) -> bool,
) -> FxHashMap<usize, Option<usize>> {
    let mut waiting = FxHashMap::<usize, Vec<usize>>::default();
    let mut missing = FxHashMap::default();
    let mut pending: std::collections::VecDeque<(usize, Option<usize>)> =
        program.facts.iter().map(|&atom| (atom, None)).collect();
    let heads = |number: usize| {
        let rule = program.rule(number);
        rule.heads
            .iter()
            .filter(move |head| holds(**head) && (!rule.is_choice || may_choose(head.atom())))
            .map(move |head| (head.atom(), Some(number)))
    };
    for (number, rule) in program
        .rules()
        .enumerate()
        .filter(|(_, rule)| !rule.heads.is_empty() && rule.body.iter().all(|&condition| holds(condition)))
    {
        let premises = rule
            .body
            .iter()
            .filter(|condition| condition.is_positive() && !program.sums.contains_key(&condition.atom()));
        let mut count = 0;
        for premise in premises {
            waiting.entry(premise.atom()).or_default().push(number);
            count += 1;
        }
        if count == 0 {
            pending.extend(heads(number));
        } else {
            missing.insert(number, count);
        }
    }
    let mut found = FxHashMap::default();
    while let Some((atom, rule)) = pending.pop_front() {
        found.entry(atom).or_insert(rule);
        for number in waiting.remove(&atom).unwrap_or_default() {
            let left = missing.entry(number).or_insert(1);
            *left -= 1;
            if *left == 0 {
                pending.extend(heads(number));
            }
        }
    }
    found
}

/// The steps of an explanation in the making.
struct Proof<'p> {
    steps: Steps,
    derivations: &'p FxHashMap<usize, Option<usize>>,
    known: FxHashMap<usize, StepId>,
}

impl Grounder<'_> {
    fn sentence_line(&mut self, Entry { sentence, spellings, .. }: &Entry) -> Line {
        let kind = match sentence {
            Sentence::Rule(rule) if rule.is_constraint() => "constraint",
            Sentence::Rule(_) => "rule",
            Sentence::Axiom(_) => "axiom",
            _ => "fact",
        };
        let text = format!("{kind} {}", Printer::spelled(&self.env.terms, spellings).excerpt(sentence));
        Line::told(text, self.base.sources_of(&mut self.env.terms, sentence))
    }

    /// Why the engine holds a formula, as steps.
    fn settled_steps(&mut self, formula: &Formula, steps: &mut Steps) -> Flow<Vec<StepId>> {
        let mut formula = formula.clone();
        let mut renaming = crate::term::Renaming::default();
        formula.map_terms(&mut |term| renaming.term(&mut self.env.terms, term));
        let spellings = vec![self.env.terms.name("_"); renaming.count() as usize];
        let lines =
            explain::why(self.base, self.env, &Question::new(Asked::Formula(formula, self.view.clone()), spellings))?;
        Ok(steps.graft(lines))
    }

    /// A least set of sentences, and of facts that their instances rest on, which leaves no case.
    pub(super) fn clash(&mut self) -> Flow<Explanation> {
        let Grounder { program, origins, env, open, .. } = &mut *self;
        let mut parts = IndexMap::<Part, Lit>::new();
        let mut switches = |sat: &mut Sat, switched: Switched| {
            let governing: Vec<Part> = match switched {
                Switched::Fact(atom) => {
                    program.literal(atom).map(|literal| Part::Literal(literal.to_formula())).into_iter().collect()
                }
                Switched::Rule(Instance { pattern, values }) => {
                    let origin = &origins[pattern as usize];
                    let values = &program.values[values as usize..];
                    let is_settled = |part: &&Formula| {
                        part.as_literal()
                            .is_some_and(|(atom, sign)| !open.contains(&crate::store::Predicate::of(atom, sign)))
                    };
                    let settled = origin
                        .conjuncts
                        .iter()
                        .filter(is_settled)
                        .map(|part| Part::Literal(instance(&mut env.terms, part, &origin.variables, values)));
                    origin.schema.by.iter().map(|by| Part::Sentence(by.told.stamp)).chain(settled).collect()
                }
            };
            governing.into_iter().map(|part| *parts.entry(part).or_insert_with(|| sat.variable())).collect()
        };
        let mut completion = Completion::new(program, &mut env.budget, false, &mut switches)?;
        // Sentences are left out first.
        parts.sort_by_key(|part, _| matches!(part, Part::Sentence(_)));
        let needed: rustc_hash::FxHashSet<Lit> =
            least_clash(&mut completion.sat, &Vec::from_iter(parts.values().copied()))?.into_iter().collect();
        let mut steps = Steps::default();
        let mut sentences = Vec::new();
        let mut facts = Vec::new();
        for (part, _) in parts.into_iter().filter(|(_, switch)| needed.contains(switch)) {
            match part {
                Part::Literal(literal) => facts.extend(self.settled_steps(&literal, &mut steps)?),
                Part::Sentence(stamp) => {
                    let entry = self
                        .origins
                        .iter()
                        .filter_map(|origin| origin.schema.by.clone())
                        .find(|entry| entry.told.stamp == stamp);
                    sentences.extend(entry.map(|entry| steps.add(self.sentence_line(&entry), Vec::new())));
                }
            }
        }
        let root =
            steps.heading("there is no case, since these clash, whatever is chosen", [sentences, facts].concat());
        Ok(steps.lay_out(&[root]))
    }

    /// How a case gives the body of a query's atom.
    pub(super) fn derivation(
        &mut self,
        heading: &str,
        atom: usize,
        derivations: &FxHashMap<usize, Option<usize>>,
    ) -> Flow<Explanation> {
        let mut proof = Proof { steps: Steps::default(), derivations, known: FxHashMap::default() };
        let premises = self.premises(atom, &mut proof)?;
        let root = proof.steps.heading(heading, premises);
        Ok(proof.steps.lay_out(&[root]))
    }

    fn premises(&mut self, atom: usize, proof: &mut Proof) -> Flow<Vec<StepId>> {
        let rule =
            proof.derivations.get(&atom).copied().flatten().and_then(|number| self.program.rule(number).instance);
        let Some(Instance { pattern, values }) = rule else { return Ok(Vec::new()) };
        let origin = &self.origins[pattern as usize];
        let terms = &mut self.env.terms;
        let schema = origin.schema.clone();
        let values = &self.program.values[values as usize..];
        let conjuncts: Vec<Formula> =
            origin.conjuncts.iter().map(|part| instance(terms, part, &origin.variables, values)).collect();
        let mut premises =
            Vec::from_iter(schema.by.as_ref().map(|by| proof.steps.add(self.sentence_line(by), Vec::new())));
        for part in &conjuncts {
            self.env.budget.spend(16)?;
            let mut text = String::new();
            Printer::spelled(&self.env.terms, &schema.spellings)
                .within(&schema.rule.body, |printer| text = printer.excerpt(part));
            let found = part
                .as_literal()
                .map(|(atom, sign)| self.program.find(crate::store::Predicate::of(atom, sign), &atom.args).atom());
            match found.filter(|premise| proof.derivations.get(premise).is_some_and(Option::is_some)) {
                Some(premise) => {
                    if !proof.known.contains_key(&premise) {
                        let because = deep(|| self.premises(premise, proof))?;
                        let is_chosen =
                            proof.derivations[&premise].is_some_and(|rule| self.program.rule(rule).is_choice);
                        let heading = format!("{text} {}", if is_chosen { "is assumed" } else { "because" });
                        proof.known.insert(premise, proof.steps.heading(heading, because));
                    }
                    premises.push(proof.known[&premise]);
                }
                None if part.has_conditions() => premises.push(proof.steps.note(format!("condition {text}"))),
                None => premises.extend(self.settled_steps(part, &mut proof.steps)?),
            }
        }
        Ok(premises)
    }
}
