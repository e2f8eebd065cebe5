//! Grounds the rules about some open predicates, with the rule engine.
//!
//! The engine is lent a [relaxed](pattern) copy of each rule, from which it works out all that may hold.
//! Each relaxed body is then asked, and each solution gives an [instance](instances) in a ground [`Program`].
//! All that was lent is taken back when the grounder is dropped.

mod instances;
mod pattern;
mod program;

pub use instances::Linear;
pub use pattern::{atom, helper};
pub use program::{Condition, Instance, Program, Rule};

use crate::flow::{Flow, Stop};
use crate::graph::Condensation;
use crate::kb::choices::Predicates;
use crate::kb::sources::Entry;
use crate::kb::{Base, Env};
use crate::logic::Literal;
use crate::problem::Problem;
use crate::rules::ToldRule;
use crate::source::{Source, Told};
use crate::store::{Predicate, Table};
use crate::syntax::ast::{self, Comparison, Expression, Formula, Question, Spellings, Test, View};
use crate::term::{Args, Kind, Term};
use pattern::{Pattern, Splitter, names, possible};
use std::sync::Arc;

/// A rule to ground.
pub struct Schema {
    pub rule: ast::Rule,
    pub spellings: Spellings,
    /// The sentence that gives it, if it was told.
    pub by: Option<Arc<Entry>>,
}

/// What is kept of a pattern, to explain its instances.
pub struct Origin {
    pub schema: Arc<Schema>,
    pub conjuncts: Vec<Formula>,
    pub variables: Vec<Term>,
}

pub struct Grounder<'g> {
    pub base: &'g mut Base,
    pub env: &'g mut Env,
    pub open: Predicates,
    pub program: Program,
    pub origins: Vec<Origin>,
    pub view: View,
    /// The open predicates change from state to state, so only their told rows are facts, and just at first.
    pub is_changing: bool,
    /// More rows than this stop it with [`Stop::Enough`].
    pub most_rows: usize,
    /// What the question names, beside the base.
    pub mentioned: Vec<Term>,
    /// The sentence that was being grounded last, or the recursive one that it waits for.
    pub in_hand: Option<Arc<Entry>>,
    helpers: usize,
    has_names: bool,
    lent_rules: Vec<Arc<ToldRule>>,
    lent_rows: Vec<(Predicate, Args)>,
}

impl Drop for Grounder<'_> {
    fn drop(&mut self) {
        for rule in &self.lent_rules {
            self.base.remove_helper(rule);
        }
        for (predicate, row) in &self.lent_rows {
            self.base.store.remove(&self.env.terms, *predicate, row);
        }
    }
}

fn conjunction(parts: &[Formula]) -> Formula {
    let truth = Test { comparison: Comparison::Equal, sides: [Term::counter(1); 2].map(Expression::Term) };
    if parts.is_empty() { Formula::Test(Box::new(truth)) } else { Formula::all_of(parts.to_vec()) }
}

/// Whether the rule can make a term that its body did not have.
fn builds_terms(rule: &ast::Rule) -> bool {
    let mut builds = false;
    rule.head.each_term(&mut |term| builds |= term.is_compound() && !term.is_ground());
    rule.body.each(&mut |part| builds |= matches!(part, Formula::Test(test) if test.comparison == Comparison::Equal));
    builds
}

impl<'g> Grounder<'g> {
    pub fn new(base: &'g mut Base, env: &'g mut Env, open: Predicates) -> Grounder<'g> {
        let (view, most_rows) = (View::ALL, usize::MAX);
        Grounder {
            base,
            env,
            open,
            program: Program::default(),
            origins: Vec::new(),
            view,
            is_changing: false,
            most_rows,
            mentioned: Vec::new(),
            in_hand: None,
            helpers: 0,
            has_names: false,
            lent_rules: Vec::new(),
            lent_rows: Vec::new(),
        }
    }

    /// A rule that defines a new open predicate, which holds of the values of the variables where the formula does.
    pub fn query(&mut self, formula: &Formula, spellings: &[Term], variables: &[Term]) -> (Predicate, Schema) {
        self.helpers += 1;
        let predicate = helper(&mut self.env.terms, &[Term::counter(self.helpers)], variables.len());
        self.open.insert(predicate);
        formula.each_atom(&mut |atom| self.mentioned.extend(&atom.args));
        (
            predicate,
            Schema {
                rule: ast::Rule::new(atom(predicate, variables), formula.clone()),
                spellings: spellings.to_vec(),
                by: None,
            },
        )
    }

    /// Says whether the row is new.
    fn lend_row(&mut self, predicate: Predicate, row: &[Term]) -> bool {
        let is_new = self.base.store.told_table(predicate).is_none_or(|table| !table.contains(row));
        if is_new {
            self.base.store.add(predicate, row, None);
            self.lent_rows.push((predicate, row.into()));
        }
        is_new
    }

    fn lend_names(&mut self) -> Flow {
        if self.is_changing {
            return Err(Stop::Enough);
        }
        if !std::mem::replace(&mut self.has_names, true) {
            let mut all = indexmap::IndexSet::<Term, rustc_hash::FxBuildHasher>::default();
            all.extend(self.base.store.told_rows().flat_map(|(_, row, _)| row).chain(&self.mentioned));
            for entry in self.base.entries() {
                entry.sentence.each_formula(&mut |formula| formula.each_atom(&mut |atom| all.extend(&atom.args)));
            }
            let mut next = 0;
            while let Some(&term) = all.get_index(next) {
                all.extend(self.env.terms.split(term).1);
                next += 1;
            }
            let names = names(&mut self.env.terms);
            all.retain(|term| matches!(term.kind(), Kind::Name | Kind::Integer | Kind::Decimal | Kind::Witness));
            for name in all {
                self.lend_row(names, &[name]);
            }
        }
        Ok(())
    }

    /// The distinct values of the variables, which are in order, with the unconstrained ones ranging over the names.
    fn solutions(&mut self, conjuncts: &[Formula], spellings: &[Term], variables: &[Term]) -> Flow<Vec<Args>> {
        let question = Question::showing(
            &mut self.env.terms,
            conjunction(conjuncts),
            self.view.clone(),
            spellings.len(),
            variables,
        );
        let most = self.most_rows;
        let mut rows = Vec::<Args>::new();
        self.base.ask(self.env, &question, &mut |found, budget| {
            rows.extend(found.rows().map(Args::from));
            if rows.len() > most { Err(Stop::Enough) } else { Ok(budget.spend(found.count)?) }
        })?;
        if rows.len() > most {
            return Err(Stop::Enough);
        }
        self.most_rows -= rows.len();
        let Some(at) = rows.iter().find_map(|row| row.iter().position(|value| !value.is_ground())) else {
            return Ok(rows);
        };
        if rows.iter().any(|row| row[at].is_compound() && !row[at].is_ground()) {
            return Err(Problem::new("an open predicate would hold of a term with a variable in it")
                .advise("bind the variable in the rule's body")
                .into());
        }
        self.lend_names()?;
        let ranging = [conjuncts, &[atom(names(&mut self.env.terms), &[variables[at]])]].concat();
        let mut all: indexmap::IndexSet<Args> = self.solutions(&ranging, spellings, variables)?.into_iter().collect();
        for row in rows.into_iter().filter(|row| row[at].is_ground() && !all.contains(row)).collect::<Vec<_>>() {
            let equal = Test { comparison: Comparison::Equal, sides: [variables[at], row[at]].map(Expression::Term) };
            if row.iter().all(|value| value.is_ground()) {
                all.insert(row);
            } else {
                all.extend(self.solutions(
                    &[conjuncts, &[Formula::Test(Box::new(equal))]].concat(),
                    spellings,
                    variables,
                )?)
            }
        }
        Ok(all.into_iter().collect())
    }

    fn rows_of(&mut self, predicate: Predicate) -> Flow<Vec<Args>> {
        let variables = predicate.variables();
        self.solutions(&[atom(predicate, &variables)], &variables, &variables)
    }

    fn split(&mut self, body: &Formula, needed: &[Term]) -> Flow<Vec<Pattern>> {
        let terms = &mut self.env.terms;
        let open = &self.open;
        let helpers = &mut self.helpers;
        let mut splitter = Splitter { terms, open, has_sure_rows: !self.is_changing, helpers, uses_names: false };
        let patterns = splitter.split(body, None, needed)?;
        if splitter.uses_names {
            self.lend_names()?;
        }
        Ok(patterns)
    }

    /// Adds rules to the program. They may read what earlier ones conclude, but not add to that.
    pub fn ground(&mut self, schemas: Vec<Schema>) -> Flow {
        let schemas = Vec::from_iter(schemas.into_iter().map(Arc::new));
        let mut patterns = Vec::new();
        for schema in &schemas {
            self.in_hand.clone_from(&schema.by);
            let heads = schema.rule.head_literals();
            let needed: Vec<Term> = heads.iter().flat_map(|(head, _)| head.args.iter().copied()).collect();
            for pattern in self.split(&schema.rule.body, &needed)? {
                self.env.budget.spend(16 + heads.len())?;
                self.lend_rule(schema, &pattern)?;
                patterns.push((schema.clone(), pattern));
            }
        }
        let order = self.bottom_up(&patterns);
        let mut facts = Vec::new();
        for &(predicate, _) in order.iter().filter(|(predicate, _)| !predicate.name.is_compound()) {
            let rows = if self.is_changing {
                self.base.store.told_rows_of(predicate).map(|(_, row, _)| row.into()).collect()
            } else {
                self.rows_of(predicate)?
            };
            let lent = possible(&mut self.env.terms, predicate);
            for row in &rows {
                self.lend_row(lent, row);
            }
            facts.extend(rows.into_iter().map(|args| Literal { predicate, args }));
        }
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for (schema, pattern) in &patterns {
                has_grown |= self.list_values(pattern, schema)?;
            }
        }
        for (predicate, growing) in order {
            self.in_hand = growing;
            let mut table = Table::new(predicate.arity as usize);
            let lent = possible(&mut self.env.terms, predicate);
            for row in &self.rows_of(lent)? {
                table.insert(row);
            }
            self.program.atoms += table.count() as usize;
            let first = self.program.atoms - table.count() as usize;
            self.program.tables.insert(predicate, (table, first));
        }
        let facts: Vec<usize> = facts.iter().map(|fact| self.program.find(fact.predicate, &fact.args).atom()).collect();
        self.program.facts.extend(facts);
        for (schema, pattern) in patterns {
            self.in_hand.clone_from(&schema.by);
            self.instantiate(&schema, &pattern)?;
            self.origins.push(Origin { schema, conjuncts: pattern.conjuncts, variables: pattern.variables });
        }
        self.in_hand = None;
        Ok(())
    }

    fn lend_rule(&mut self, schema: &Schema, pattern: &Pattern) -> Flow {
        let terms = &mut self.env.terms;
        let heads = schema
            .rule
            .head_literals()
            .into_iter()
            .map(|(head, sign)| atom(possible(terms, Predicate::of(head, sign)), &head.args));
        let rule = ast::Rule::new(Formula::And(heads.collect()), conjunction(&pattern.relaxed));
        if !schema.rule.is_constraint() {
            let source = schema
                .by
                .as_ref()
                .map_or_else(|| Source { file: self.env.files.id("<question>", None), line: 1 }, |by| by.told.source);
            let rule = Arc::new(ToldRule::new(
                terms,
                &rule,
                &schema.spellings,
                Told { source, stamp: self.lent_rules.len() as _ },
            )?);
            self.base.add_helper(&rule);
            self.lent_rules.push(rule);
        }
        Ok(())
    }

    /// The open predicates that are new to the program, each after those that it reads, and with the rule that is
    /// most to blame if it has no end.
    fn bottom_up(&self, patterns: &[(Arc<Schema>, Pattern)]) -> Vec<(Predicate, Option<Arc<Entry>>)> {
        let node = |predicate: Predicate| self.open.get_index_of(&predicate);
        let mut dependencies = Vec::new();
        for (schema, pattern) in patterns {
            let positive = pattern.literals.iter().filter(|(_, holds)| *holds);
            let reads: Vec<usize> = positive.filter_map(|(literal, _)| node(literal.predicate)).collect();
            let heads =
                schema.rule.head_literals().into_iter().filter_map(|(head, sign)| node(Predicate::of(head, sign)));
            dependencies.extend(heads.map(|head| (head, reads.clone(), schema)));
        }
        let edges = dependencies.iter().flat_map(|(head, reads, _)| reads.iter().map(|&read| (*head, read)));
        let graph = Condensation::new(self.open.len(), edges);
        let mut blamed = vec![None; graph.components.len()];
        for &(head, ref reads, schema) in &dependencies {
            let guilt = (builds_terms(&schema.rule), reads.iter().any(|&read| graph.is_cyclic(head, read)));
            let worst = &mut blamed[graph.component_of[head]];
            if worst.is_none_or(|(most, _)| guilt > most) {
                *worst = Some((guilt, schema));
            }
        }
        let mut order = Vec::new();
        for (members, worst) in graph.components.iter().zip(blamed) {
            let new = members
                .iter()
                .map(|&member| self.open[member])
                .filter(|predicate| !self.program.tables.contains_key(predicate));
            order.extend(new.map(|predicate| (predicate, worst.and_then(|(_, schema)| schema.by.clone()))));
        }
        order
    }
}
