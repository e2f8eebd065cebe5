//! Cases: the answer sets of a base (Gelfond and Lifschitz 1991), in which nothing is contradicted or violated.
//!
//! The rules about open predicates are grounded, and their [`completion`] goes to the solver. Listing the
//! cases, asking what holds in all, and abduction are then three ways through its [`models`].

mod completion;
mod loops;
mod models;
mod reasons;

use super::cheapest::minimise;
use super::ground::{Condition, Grounder, Linear, Schema, atom};
use super::sat::{Lit, Sat};
use crate::explanation::{Explanation, Line};
use crate::flow::{Flow, Stop};
use crate::kb::choices::GivenRule;
use crate::kb::{Base, Env};
use crate::logic::Literal;
use crate::logic::body::Reading;
use crate::problem::Problem;
use crate::rules::constraint::violated;
use crate::store::Predicate;
use crate::syntax::ast::{Formula, Objective, Rule, View};
use crate::syntax::is_reported;
use crate::syntax::print::Printer;
use crate::term::{Args, Bindings, Term, Terms};
use completion::Completion;
use rust_decimal::Decimal;

/// A search among the cases of a base, with disjunctive facts as choices for as long as it lasts.
pub struct Cases<'c> {
    pub grounder: Grounder<'c>,
}

/// What holds in every case.
#[derive(Default)]
pub struct Certain {
    /// The shown values of each solution, and whether it is contradicted.
    pub solutions: Vec<(Args, bool)>,
    pub is_refuted: bool,
}

/// Takes the literals of a case or the assumptions of an explanation.
pub type Sets<'s> = dyn FnMut(&Terms, Vec<Literal>) -> Flow + 's;

impl Drop for Cases<'_> {
    fn drop(&mut self) {
        self.grounder.base.choose_among_facts(false);
    }
}

/// Whether the formula, or with `false` its negation, reads an open predicate.
pub fn reads_open(base: &mut Base, terms: &mut Terms, formula: &Formula, positive: bool) -> bool {
    let open = &base.choices(terms).open;
    let mut found = false;
    if !open.is_empty() {
        formula.each_signed_atom(positive, &mut |atom, sign| found |= open.contains(&Predicate::of(atom, sign)));
    }
    found
}

impl<'c> Cases<'c> {
    pub fn new(base: &'c mut Base, env: &'c mut Env, view: &View) -> Cases<'c> {
        base.choose_among_facts(true);
        let open = base.choices(&mut env.terms).open.clone();
        let mut grounder = Grounder::new(base, env, open);
        grounder.view = View { violations: false, ..view.clone() };
        Cases { grounder }
    }

    /// Grounds the base's own rules, and then these.
    fn ground(&mut self, queries: Vec<Schema>) -> Flow {
        let Grounder { base, env, open, view, .. } = &mut self.grounder;
        let mut schemas = Vec::new();
        for GivenRule { rule, by } in base.choices(&mut env.terms).rules.clone() {
            let is_optimised =
                rule.reads.iter().any(|read| matches!(read.1, Reading::Optimised(_)) && open.contains(&read.0));
            if is_optimised && rule.heads.iter().any(|head| base.rules.is_optimised_recursion(head.predicate)) {
                self.grounder.in_hand = Some(by);
                return Err(Problem::new("a recursion through `min` or `max` cannot take in an open predicate")
                    .advise("bound the values, and take the best outside the recursion")
                    .into());
            }
            let is_seen = view.frames || !matches!(by.sentence, crate::syntax::ast::Sentence::Axiom(_));
            if is_seen {
                schemas.push(Schema { rule: rule.rule.clone(), spellings: rule.spellings.clone(), by: Some(by) });
            }
        }
        for &predicate in open.iter().filter(|predicate| !predicate.name.is_compound()) {
            let opposite = Predicate { positive: !predicate.positive, ..predicate };
            if predicate.positive || !open.contains(&opposite) {
                let body = Formula::And([predicate, opposite].map(|side| atom(side, &side.variables())).into());
                schemas.push(Schema {
                    rule: Rule::new(Formula::Or(Vec::new()), body),
                    spellings: vec![env.terms.name("_"); predicate.arity as usize],
                    by: None,
                });
            }
        }
        schemas.extend(queries);
        self.grounder.ground(schemas)
    }

    fn completion(&mut self, assumes: bool) -> Flow<Completion> {
        Ok(Completion::new(&self.grounder.program, &mut self.grounder.env.budget, assumes, &mut |_, _| Vec::new())?)
    }

    /// The objective, and what must hold for it to have a value.
    fn objective(
        &mut self,
        Objective { value, definitions, spellings, .. }: &Objective,
    ) -> Flow<(Linear, Vec<Condition>)> {
        if let Some(linear) = self.grounder.linear_value(definitions, spellings, *value)? {
            return Ok((linear, vec![Condition::TRUE]));
        }
        let (predicate, schema) = self.grounder.query(&Formula::And(definitions.clone()), spellings, &[*value]);
        self.grounder.ground(vec![schema])?;
        let Grounder { program, env, .. } = &self.grounder;
        let values: Option<Vec<_>> = program
            .rows(predicate)
            .map(|(atom, row)| Some((env.terms.as_number(row[0])?, Condition::of(atom))))
            .collect();
        let items = values
            .ok_or_else(|| Problem::new("what is to be least or most must be a number").advise("count or sum it"))?;
        Ok((
            Linear { constant: Decimal::ZERO, items: items.clone() },
            items.into_iter().map(|(_, item)| item).collect(),
        ))
    }

    /// Gives the open literals of each case that match a pattern, or all if there is none. With an objective,
    /// it gives only the best cases, and first sets `best`.
    pub fn each(
        &mut self,
        patterns: &[Literal],
        objective: Option<&Objective>,
        best: &mut Option<Decimal>,
        visit: &mut Sets,
    ) -> Flow {
        self.grounder.mentioned.extend(patterns.iter().flat_map(|pattern| &pattern.args));
        self.ground(Vec::new())?;
        let linear = objective.map(|objective| self.objective(objective)).transpose()?;
        let mut completion = self.completion(false)?;
        if let Some(((linear, any), objective)) = linear.zip(objective) {
            let any: Vec<Lit> = any.into_iter().map(|condition| completion.literal(condition)).collect();
            completion.sat.add(any);
            let cost = |(weight, item): (i128, Condition)| {
                (
                    completion.literal(if (weight > 0) == objective.is_least { item } else { !item }),
                    weight.unsigned_abs(),
                )
            };
            let costs: Vec<(Lit, u128)> = linear.in_whole_units()?.1.into_iter().map(cost).collect();
            if minimise(&mut completion.sat, costs)?.is_some() && completion.sat.solve(&[])? {
                *best = linear
                    .items
                    .iter()
                    .filter(|&&(_, item)| completion.holds(item))
                    .try_fold(linear.constant, |sum, &(weight, _)| sum.checked_add(weight));
            }
        }
        let Grounder { program, env, .. } = &mut self.grounder;
        let variables = env.terms.unused_variable(patterns.iter().flat_map(|pattern| pattern.args.iter().copied()));
        let mut shown = Vec::new();
        for predicate in program.predicates().filter(|predicate| !predicate.name.is_compound()) {
            let mut matches = |row: &[Term]| {
                patterns.iter().any(|pattern| {
                    pattern.predicate == predicate
                        && Bindings::new(variables).unify_all(&mut env.terms, &pattern.args, row)
                })
            };
            shown.extend(
                program.rows(predicate).filter(|&(_, row)| patterns.is_empty() || matches(row)).map(|(atom, _)| atom),
            );
        }
        let literals: Vec<Lit> = shown.iter().map(|&atom| completion.literal(Condition::of(atom))).collect();
        let holding = |sat: &Sat| {
            shown
                .iter()
                .zip(&literals)
                .filter(|&(_, literal)| sat.holds(*literal))
                .filter_map(|(atom, _)| program.literal(*atom))
                .collect()
        };
        models::each(&mut completion.sat, &literals, &mut |sat| visit(&env.terms, holding(sat)))
    }

    /// Gives the least sets of assumptions under which some case has the formula, and explains the first.
    pub fn abduce(
        &mut self,
        formula: &Formula,
        spellings: &[Term],
        visit: &mut Sets,
        explanation: &mut Explanation,
    ) -> Flow {
        let (goal, schema) = self.grounder.query(formula, spellings, &[]);
        self.ground(vec![schema])?;
        let mut completion = self.completion(true)?;
        let goal = self.grounder.program.find(goal, &[]);
        completion.sat.add([completion.literal(goal)]);
        let atoms: Vec<Lit> =
            (0..self.grounder.program.atoms).map(|atom| completion.literal(Condition::of(atom))).collect();
        let Completion { sat, assumptions, .. } = &mut completion;
        let grounder = &mut self.grounder;
        models::each_least(sat, &Vec::from_iter(assumptions.values().copied()), &mut |sat| {
            if explanation.is_empty() {
                let holds = |condition: Condition| sat.holds(atoms[condition.atom()]) == condition.is_positive();
                let derivations =
                    reasons::derivations(&grounder.program, &holds, &|atom| sat.holds(assumptions[&atom]));
                *explanation = grounder.derivation("with the first:", goal.atom(), &derivations)?;
            }
            let assumed = assumptions.iter().filter(|&(_, &literal)| sat.holds(literal));
            visit(&grounder.env.terms, assumed.filter_map(|(&atom, _)| grounder.program.literal(atom)).collect())
        })
    }

    /// The formula where none of its settled literals is opposed, if it has any.
    fn unopposed(&mut self, formula: &Formula) -> Option<Formula> {
        let literals =
            formula.conjuncts().iter().filter_map(Formula::as_literal).map(|(atom, sign)| Literal::of(atom, sign));
        let settled = literals.filter(|literal| {
            !self.grounder.open.contains(&literal.predicate) && !literal.predicate.name.is_compound()
        });
        let against = |literal: Literal| {
            [
                literal.to_formula().negated(),
                atom(violated(&mut self.grounder.env.terms, literal.predicate), &literal.args),
            ]
        };
        let conditions: Vec<Formula> =
            settled.flat_map(against).map(|evidence| Formula::Unless(Box::new(evidence))).collect();
        (!conditions.is_empty()).then(|| formula.clone().and(conditions))
    }

    /// `None` if there is no case. With `explanation`, it also says why.
    pub fn ask(
        &mut self,
        formula: &Formula,
        spellings: &[Term],
        explanation: Option<&mut Explanation>,
    ) -> Flow<Option<Certain>> {
        let terms = &self.grounder.env.terms;
        let matrix = formula.strip_existentials().1;
        let leading = formula.leading_variables(terms);
        let shown: Vec<Term> =
            leading.iter().copied().filter(|variable| is_reported(terms, spellings[variable.index()])).collect();
        let against = (leading.is_empty() && !formula.has_conditions()).then(|| formula.clone().negated());
        let unopposed = self.unopposed(matrix);
        let mut schemas = Vec::new();
        let [holding, unopposed, against] = [Some(matrix), unopposed.as_ref(), against.as_ref()].map(|asked| {
            let (predicate, schema) = self.grounder.query(asked?, spellings, &shown);
            schemas.push(schema);
            Some(predicate)
        });
        self.ground(schemas)?;
        let mut completion = self.completion(false)?;
        let program = &mut self.grounder.program;
        let rows: Vec<Args> =
            holding.iter().flat_map(|&predicate| program.rows(predicate)).map(|(_, row)| row.into()).collect();
        let mut find = |predicate: Option<Predicate>, row: &[Term]| {
            predicate.map_or(Condition::FALSE, |predicate| program.find(predicate, row))
        };
        let mut conditions = vec![find(against, &[])];
        for row in &rows {
            conditions.extend([find(holding, row), find(unopposed.or(holding), row)]);
        }
        let literals: Vec<Lit> = conditions.iter().map(|&condition| completion.literal(condition)).collect();
        let Some(shared) = models::shared(&mut completion.sat, &literals)? else {
            if let Some(explanation) = explanation {
                *explanation = self.grounder.clash()?;
            }
            return Ok(None);
        };
        if let Some(explanation) = explanation {
            let first = (1..shared.len()).step_by(2).chain([0]).find(|&at| shared[at]);
            *explanation =
                self.explain(&mut completion, first.map(|at| (conditions[at], at > 0)), conditions.get(1).copied())?;
        }
        let solutions = rows
            .into_iter()
            .zip(shared[1..].chunks(2))
            .filter(|(_, holds)| holds[0])
            .map(|(row, holds)| (row, !holds[1]));
        Ok(Some(Certain { solutions: solutions.collect(), is_refuted: shared[0] }))
    }

    /// Derives what is certain in one case, or else shows a case without the first candidate.
    fn explain(
        &mut self,
        completion: &mut Completion,
        certain: Option<(Condition, bool)>,
        candidate: Option<Condition>,
    ) -> Flow<Explanation> {
        const MOST_SHOWN: usize = 30;
        let program = &self.grounder.program;
        let terms = &self.grounder.env.terms;
        let wish = candidate.filter(|_| certain.is_none()).map(|condition| !completion.literal(condition));
        if !completion.sat.solve(wish.as_slice())? {
            return Err(Stop::Enough);
        }
        if let Some((goal, holds)) = certain {
            let derivations = reasons::derivations(program, &|condition| completion.holds(condition), &|_| true);
            let heading =
                format!("{} holds in every case, and in one of them by", if holds { "it" } else { "its negation" });
            return self.grounder.derivation(&heading, goal.atom(), &derivations);
        }
        let holding = (1..program.atoms)
            .filter(|&atom| completion.holds(Condition::of(atom)))
            .filter_map(|atom| program.literal(atom));
        let mut texts: Vec<String> = holding
            .filter(|literal| !literal.predicate.name.is_compound())
            .take(MOST_SHOWN + 1)
            .map(|literal| Printer::new(terms).show(&literal))
            .collect();
        if let Some(last) = texts.get_mut(MOST_SHOWN) {
            *last = "…".into();
        }
        let case = if texts.is_empty() { "nothing".into() } else { texts.join(" & ") };
        let text =
            if wish.is_some() { format!("it fails in the case {case}") } else { "no choice would make it hold".into() };
        Ok(vec![(0, Line::new(text))])
    }

    /// For a search that found nothing.
    pub fn why_none(&mut self) -> Flow<Explanation> {
        self.ground(Vec::new())?;
        if !self.completion(false)?.sat.solve(&[])? {
            return self.grounder.clash();
        }
        Ok(vec![(0, Line::new("there are cases, but none gives what was asked for"))])
    }
}
