//! The instances of a pattern. Each solution of its relaxed body gives the conditions that are left to the solver.

use super::pattern::{Aggregation, Inner, Pattern};
use super::program::{Condition, Instance, Rule};
use super::{Grounder, Schema};
use crate::compute::{Calculator, Fold};
use crate::flow::Flow;
use crate::limits::deep;
use crate::logic::Literal;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Comparison, Expression, Formula, Operator, Test};
use crate::term::{Args, Bindings, Term};
use indexmap::{IndexMap, IndexSet};
use rust_decimal::Decimal;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A constant, and the weights of those items that hold.
#[derive(Clone, Default)]
pub struct Linear {
    pub constant: Decimal,
    pub items: Vec<(Decimal, Condition)>,
}

/// What an inner question gives for one value of the variables that it shares.
struct Group {
    /// That it has a solution, where that matters.
    any: Condition,
    /// Of a count or a sum.
    total: Linear,
    /// Of a `min` or a `max`: what makes each value its result.
    results: FxHashMap<Term, [Condition; 2]>,
}

type Groups = FxHashMap<Args, Group>;
type Visit<'v, 'g> = dyn FnMut(&mut Grounder<'g>, &Bindings, &[Condition]) -> Flow + 'v;

fn overflow() -> Box<Problem> {
    Problem::new("a sum over an open predicate has more than 28 digits").advise("round or scale its weights")
}

impl Linear {
    fn add(mut self, factor: Decimal, other: &Linear) -> Checked<Linear> {
        let scaled = |weight: Decimal| weight.checked_mul(factor).ok_or_else(overflow);
        self.constant = self.constant.checked_add(scaled(other.constant)?).ok_or_else(overflow)?;
        for &(weight, item) in &other.items {
            self.items.push((scaled(weight)?, item));
        }
        Ok(self)
    }

    /// The constant and the weights in a unit that makes them all whole.
    pub fn in_whole_units(&self) -> Checked<(i128, Vec<(i128, Condition)>)> {
        let places = self.items.iter().map(|(weight, _)| weight.scale()).fold(self.constant.scale(), u32::max);
        let whole = |number: Decimal| {
            number
                .mantissa()
                .checked_mul(10i128.pow(places - number.scale()))
                .filter(|units| units.abs() < 1 << 94)
                .ok_or_else(overflow)
        };
        Ok((
            whole(self.constant)?,
            self.items.iter().map(|&(weight, item)| Ok((whole(weight)?, item))).collect::<Checked<_>>()?,
        ))
    }
}

fn bind(bindings: &mut Bindings, count: usize, variables: &[Term], row: &[Term]) {
    bindings.reset(count as u32);
    for (&variable, &value) in variables.iter().zip(row) {
        bindings.set(variable, value);
    }
}

fn key(bindings: &Bindings, variables: &[Term]) -> Args {
    variables.iter().map(|&variable| bindings.shallow(variable)).collect()
}

impl Pattern {
    fn lists_values(&self) -> bool {
        self.inners.iter().any(Inner::lists_values)
    }
}

impl Inner {
    fn lists_values(&self) -> bool {
        self.aggregation.as_ref().is_some_and(|aggregation| aggregation.listing.is_some())
            || self.ways.iter().any(Pattern::lists_values)
    }
}

impl<'g> Grounder<'g> {
    pub(super) fn instantiate(&mut self, schema: &Schema, pattern: &Pattern) -> Flow {
        let literals: Vec<Literal> =
            schema.rule.head_literals().into_iter().map(|(head, sign)| Literal::of(head, sign)).collect();
        let mut heads = Vec::new();
        let mut args = Args::new();
        let is_choice = schema.rule.is_choice;
        let at_once = if matches!(schema.rule.head, Formula::Or(_)) { literals.len().max(1) } else { 1 };
        self.each_instance(pattern, &schema.spellings, &mut |this, bindings, body| {
            let instance =
                Some(Instance { pattern: this.origins.len() as u32, values: this.program.values.len() as u32 });
            this.program.values.extend(pattern.variables.iter().map(|&variable| bindings.shallow(variable)));
            heads.clear();
            for head in &literals {
                bindings.instantiate(&mut this.env.terms, &head.args, &mut args);
                let condition = this.program.find(head.predicate, &args);
                if condition != Condition::FALSE && !heads.contains(&condition) {
                    heads.push(condition);
                }
            }
            let all = heads.chunks(at_once).chain(literals.is_empty().then_some(&[][..]));
            for heads in all {
                this.program.add(Rule { heads, body, is_choice, instance });
            }
            Ok(())
        })
    }

    fn each_instance(&mut self, pattern: &Pattern, spellings: &[Term], visit: &mut Visit<'_, 'g>) -> Flow {
        let rows = self.solutions(&pattern.relaxed, spellings, &pattern.variables)?;
        let inners = self.inners(pattern, spellings, &rows)?;
        let mut bindings = Bindings::default();
        let mut args = Args::new();
        let mut body = Vec::new();
        for row in &rows {
            self.env.budget.spend(4)?;
            bind(&mut bindings, spellings.len(), &pattern.variables, row);
            body.clear();
            for (literal, holds) in &pattern.literals {
                bindings.instantiate(&mut self.env.terms, &literal.args, &mut args);
                let condition = self.program.find(literal.predicate, &args);
                body.push(if *holds { condition } else { !condition });
            }
            // A count that must differ from a number is below it or above it.
            let either = self.add_conditions(pattern, &inners, &bindings, &mut body)?;
            for last in either {
                body.push(last);
                body.retain(|&condition| condition != Condition::TRUE);
                if !body.contains(&Condition::FALSE) {
                    visit(self, &bindings, &body)?;
                }
                body.pop_if(|condition| *condition == last);
            }
        }
        Ok(())
    }

    fn inners(&mut self, pattern: &Pattern, spellings: &[Term], rows: &[Args]) -> Flow<Vec<Groups>> {
        let groups = |inner: &Inner| {
            let columns: Vec<usize> =
                inner.shared.iter().filter_map(|variable| pattern.variables.binary_search(variable).ok()).collect();
            for row in rows {
                self.lend_row(inner.context, &Args::from_iter(columns.iter().map(|&at| row[at])));
            }
            deep(|| self.groups(inner, spellings))
        };
        pattern.inners.iter().map(groups).collect()
    }

    fn groups(&mut self, inner: &Inner, spellings: &[Term]) -> Flow<Groups> {
        // For each group, the bodies of each solution, which is known by its value and then what else counts.
        let mut found = IndexMap::<Args, IndexMap<Args, Vec<Vec<Condition>>, FxBuildHasher>, FxBuildHasher>::default();
        for way in &inner.ways {
            self.each_instance(way, spellings, &mut |this, bindings, body| {
                let solution = inner
                    .aggregation
                    .as_ref()
                    .map(|aggregation| aggregation.solution(this, bindings))
                    .unwrap_or_default();
                found.entry(key(bindings, &inner.shared)).or_default().entry(solution).or_default().push(body.to_vec());
                Ok(())
            })?;
        }
        let mut groups = Groups::default();
        for (shared, solutions) in found {
            let solutions: Vec<(Term, Condition)> = solutions
                .iter()
                .map(|(solution, bodies)| (solution.first().copied().unwrap_or(Term::NIL), self.program.any(bodies)))
                .collect();
            let mut group = Group { any: Condition::TRUE, total: Linear::default(), results: FxHashMap::default() };
            match inner.aggregation.as_ref().map(|aggregation| aggregation.fold) {
                None => {}
                Some(Fold::Count) => {
                    group.total.items.extend(solutions.iter().map(|&(_, found)| (Decimal::ONE, found)))
                }
                Some(Fold::Sum) => group.total.items.extend(
                    solutions.iter().filter_map(|&(value, found)| Some((self.env.terms.as_number(value)?, found))),
                ),
                Some(fold) => group.results = self.best_values(fold, solutions.clone()),
            }
            if inner
                .aggregation
                .as_ref()
                .is_none_or(|aggregation| aggregation.needs_solution && !aggregation.fold.is_optimum())
            {
                let body =
                    |&(_, found): &(Term, Condition)| if found == Condition::TRUE { Vec::new() } else { vec![found] };
                group.any = self.program.any(&Vec::from_iter(solutions.iter().map(body)));
            }
            groups.insert(shared, group);
        }
        Ok(groups)
    }

    /// A value is the result where it is found, and no better one is.
    fn best_values(&mut self, fold: Fold, mut solutions: Vec<(Term, Condition)>) -> FxHashMap<Term, [Condition; 2]> {
        let terms = &self.env.terms;
        let mut better = Condition::FALSE;
        solutions.retain(|&(value, _)| fold.prefers(terms, value, None));
        solutions.sort_by(|&(a, _), &(b, _)| fold.prefers(terms, b, Some(a)).cmp(&fold.prefers(terms, a, Some(b))));
        let result = |(value, found): (Term, Condition)| {
            let before = better;
            better = if before == Condition::FALSE { found } else { self.program.any(&[vec![before], vec![found]]) };
            (value, [found, !before])
        };
        solutions.into_iter().map(result).collect()
    }

    /// Adds what the inner questions require. One of the two conditions that it returns must hold as well.
    fn add_conditions(
        &mut self,
        pattern: &Pattern,
        inners: &[Groups],
        bindings: &Bindings,
        body: &mut Vec<Condition>,
    ) -> Flow<[Condition; 2]> {
        let mut differences = Vec::new();
        let mut totals = Vec::new();
        let none = Linear::default();
        for (inner, groups) in pattern.inners.iter().zip(inners) {
            let group = groups.get(&key(bindings, &inner.shared));
            let (any, total) = group.map_or((Condition::FALSE, &none), |group| (group.any, &group.total));
            let Some(aggregation) = &inner.aggregation else {
                body.push(!any);
                continue;
            };
            if aggregation.needs_solution {
                body.push(any);
            }
            let result = bindings.resolve(&mut self.env.terms, aggregation.result);
            match self.env.terms.as_number(result) {
                _ if aggregation.fold.is_optimum() => {
                    body.extend(group.and_then(|group| group.results.get(&result)).unwrap_or(&[Condition::FALSE; 2]))
                }
                _ if aggregation.is_only_compared => totals.push((result, total)),
                Some(number) => differences.push((Comparison::Equal, Linear { constant: -number, ..total.clone() })),
                None => body.push(Condition::FALSE),
            }
        }
        for test in &pattern.bounds {
            match self.difference(test, bindings, &totals)? {
                Some(difference) => differences.push((test.comparison, difference)),
                None => {
                    if test.comparison != Comparison::Unequal {
                        body.push(Condition::FALSE);
                    }
                }
            }
        }
        let mut either = [Condition::TRUE, Condition::FALSE];
        for (comparison, difference) in differences {
            let (constant, items) = difference.in_whole_units()?;
            self.env.budget.spend(items.len())?;
            let mut reaches = |bound: i128| self.program.reaches(&items, bound - constant);
            match comparison {
                Comparison::Less => body.push(!reaches(0)),
                Comparison::AtMost => body.push(!reaches(1)),
                Comparison::Greater => body.push(reaches(1)),
                Comparison::AtLeast => body.push(reaches(0)),
                Comparison::Equal => body.extend([reaches(0), !reaches(1)]),
                Comparison::Unequal if either[1] == Condition::FALSE && either[0] == Condition::TRUE => {
                    either = [!reaches(0), reaches(1)]
                }
                Comparison::Unequal => {
                    let equal = vec![reaches(0), !reaches(1)];
                    body.push(!self.program.any(&[equal]));
                }
            }
        }
        Ok(either)
    }

    /// The left side less the right. `None` if a part of them is no number.
    fn difference(&mut self, test: &Test, bindings: &Bindings, totals: &[(Term, &Linear)]) -> Flow<Option<Linear>> {
        self.linear(&Expression::Operation(Operator::Subtract, Box::new(test.sides.clone())), bindings, totals)
    }

    fn linear(
        &mut self,
        expression: &Expression,
        bindings: &Bindings,
        totals: &[(Term, &Linear)],
    ) -> Flow<Option<Linear>> {
        if let Some(total) = totals.iter().find(|&&(result, _)| *expression == Expression::Term(result)) {
            return Ok(Some(total.1.clone()));
        }
        let Expression::Operation(operator @ (Operator::Add | Operator::Subtract | Operator::Multiply), sides) =
            expression
        else {
            let value = Calculator::default().evaluate(&mut self.env.terms, bindings, expression).ok();
            return Ok(value
                .and_then(|value| self.env.terms.as_number(value))
                .map(|constant| Linear { constant, items: Vec::new() }));
        };
        let (Some(a), Some(b)) = (self.linear(&sides[0], bindings, totals)?, self.linear(&sides[1], bindings, totals)?)
        else {
            return Ok(None);
        };
        Ok(Some(match operator {
            Operator::Add => a.add(Decimal::ONE, &b),
            Operator::Subtract => a.add(Decimal::NEGATIVE_ONE, &b),
            _ if a.items.is_empty() => Linear::default().add(a.constant, &b),
            _ => Linear::default().add(b.constant, &a),
        }?))
    }

    /// The value of a variable that the conjuncts define, if it is linear in counts and sums over open predicates.
    pub fn linear_value(&mut self, definitions: &[Formula], spellings: &[Term], value: Term) -> Flow<Option<Linear>> {
        let mut conjuncts = definitions.to_vec();
        let mut expression = Expression::Term(value);
        if let Some(Formula::Test(test)) =
            conjuncts.pop_if(|last| matches!(last, Formula::Test(test) if test.sides[0] == expression))
        {
            [_, expression] = test.sides;
        }
        let test = Test { comparison: Comparison::AtLeast, sides: [expression, Expression::Term(Term::counter(0))] };
        conjuncts.push(Formula::Test(Box::new(test.clone())));
        let patterns = self.split(&Formula::And(conjuncts), &[])?;
        let is_linear = |pattern: &&Pattern| {
            pattern.bounds.len() == 1
                && !pattern.lists_values()
                && pattern.inners.iter().all(|inner| inner.shared.is_empty())
        };
        let Some(pattern) = patterns.first().filter(is_linear) else { return Ok(None) };
        let rows = self.solutions(&pattern.relaxed, spellings, &pattern.variables)?;
        let inners = self.inners(pattern, spellings, &rows)?;
        let [row] = &rows[..] else { return Ok(None) };
        let (mut bindings, none) = (Bindings::default(), Linear::default());
        bind(&mut bindings, spellings.len(), &pattern.variables, row);
        let results =
            pattern.inners.iter().filter_map(|inner| inner.aggregation.as_ref()).map(|aggregation| aggregation.result);
        let totals: Vec<_> = results
            .zip(inners.iter().map(|groups| groups.values().next().map_or(&none, |group| &group.total)))
            .collect();
        self.difference(&test, &bindings, &totals)
    }

    /// Lends the engine the results that the pattern's aggregates may have, and says whether any is new.
    pub(super) fn list_values(&mut self, pattern: &Pattern, schema: &Schema) -> Flow<bool> {
        let mut any = false;
        let spellings = &schema.spellings;
        let mut bindings = Bindings::default();
        for inner in pattern.inners.iter().filter(|inner| inner.lists_values()) {
            self.in_hand.clone_from(&schema.by);
            let contexts = self.solutions(&pattern.relaxed[..inner.bound_after], spellings, &inner.shared)?;
            for row in &contexts {
                any |= self.lend_row(inner.context, row);
            }
            for way in &inner.ways {
                any |= deep(|| self.list_values(way, schema))?;
            }
            let Some((aggregation, listing)) =
                inner.aggregation.as_ref().and_then(|aggregation| Some((aggregation, aggregation.listing?)))
            else {
                continue;
            };
            let mut groups: IndexMap<Args, IndexSet<Args>> =
                contexts.into_iter().map(|row| (row, IndexSet::new())).collect();
            for way in &inner.ways {
                for row in self.solutions(&way.relaxed, spellings, &way.variables)? {
                    bind(&mut bindings, spellings.len(), &way.variables, &row);
                    groups
                        .entry(key(&bindings, &inner.shared))
                        .or_default()
                        .insert(aggregation.solution(self, &bindings));
                }
            }
            for (group, solutions) in groups {
                for result in self.results(aggregation.fold, solutions.iter().map(|solution| solution[0]).collect())? {
                    any |= self.lend_row(listing, &[&group[..], &[result]].concat());
                }
            }
        }
        Ok(any)
    }

    /// What an aggregate may make of some of these values.
    fn results(&mut self, fold: Fold, values: Vec<Term>) -> Flow<Vec<Term>> {
        let mut sums = IndexSet::<Decimal, FxBuildHasher>::from_iter([Decimal::ZERO]);
        match fold {
            Fold::Count => sums.extend((1..=values.len()).map(Decimal::from)),
            Fold::Sum => {
                for weight in values.into_iter().filter_map(|value| self.env.terms.as_number(value)) {
                    self.env.budget.spend(sums.len())?;
                    sums.extend(
                        sums.iter()
                            .map(|sum| sum.checked_add(weight).ok_or_else(overflow))
                            .collect::<Checked<Vec<_>>>()?,
                    );
                }
            }
            _ => return Ok(values),
        }
        Ok(sums.into_iter().map(|sum| self.env.terms.number(sum)).collect())
    }
}

impl Aggregation {
    /// The value, and then what else makes this solution differ from another.
    fn solution(&self, grounder: &mut Grounder, bindings: &Bindings) -> Args {
        std::iter::once(bindings.resolve(&mut grounder.env.terms, self.value))
            .chain(key(bindings, &self.counted))
            .collect()
    }
}
