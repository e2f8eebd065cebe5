//! Lowers arithmetic, `@` functions and aggregates.
//!
//! One that stands where a term must gives way to a variable with no spelling, and to a conjunct that
//! defines it: `p(N + 1)` is `V = N + 1 & p(V)`. The printer puts it back.

use super::Lowering;
use super::formula::Conditions;
use crate::compute::{self, Calculator, Fold, Function, Gives, HOLDS, dates};
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{
    Aggregate, Atom, Borrowed, Comparison, Expression, Formula, NO_SPELLING, Operator, ROW_SPELLING, Test,
};
use crate::syntax::tree::{Kind, NodeId};
use crate::term::{Bindings, Term};

fn equation(left: Expression, right: Expression) -> Formula {
    Formula::Test(Box::new(Test { comparison: Comparison::Equal, sides: [left, right] }))
}

impl Lowering<'_> {
    /// The term that stands for a computation.
    pub(super) fn computed(&mut self, node: NodeId) -> Checked<Term> {
        if self.tree.kind(node) == Kind::Aggregate {
            let result = self.scope.fresh(NO_SPELLING);
            let definition = self.aggregate(node, result)?;
            self.definitions.push((node, definition));
            return Ok(result);
        }
        if self.is_call_of(node, "source") {
            let file = self.scope.fresh(NO_SPELLING);
            let definition = self.citation(node, file)?;
            self.definitions.push((node, definition));
            return Ok(file);
        }
        if self.is_call_of(node, "row") && self.is_template && self.tree.children(node).count() == 1 {
            return Ok(self.scope.named(self.terms.name(ROW_SPELLING)));
        }
        let expression = self.nested(node, |this| this.operation(node))?;
        let mut is_constant = self.is_question && expression.gives() == Gives::One;
        expression.each_term(&mut |term| is_constant &= term.is_ground());
        // A constant lets the question be refuted, where a variable would stand for any value.
        if is_constant && let Ok(value) = Calculator::default().evaluate(self.terms, &Bindings::default(), &expression)
        {
            return Ok(value);
        }
        let variable = self.scope.fresh(NO_SPELLING);
        self.definitions.push((node, equation(Expression::Term(variable), expression)));
        Ok(variable)
    }

    /// Takes the definitions that were made since there were so many.
    pub(super) fn definitions_since(&mut self, count: usize) -> Vec<Formula> {
        self.definitions.drain(count..).map(|(_, definition)| definition).collect()
    }

    /// Refuses the computations that were met since there were so many.
    pub(super) fn refuse_computation(&self, count: usize, place: &str) -> Checked<()> {
        let Some(&(node, _)) = self.definitions.get(count) else { return Ok(()) };
        let advice = match self.tree.kind(node) {
            Kind::Arithmetic(operator) => format!(
                "for a term, write a named function, such as `{}(X, Y)`; to compute, use a question or a rule",
                ["plus", "minus", "times", "divide", "modulo"][operator as usize]
            ),
            _ => "to compute, use a question or a rule".to_owned(),
        };
        Err(self.problem(node, format!("`{}` cannot be worked out {place}", self.quote(node))).advise(advice))
    }

    pub(super) fn comparison(&mut self, node: NodeId, comparison: Comparison) -> Checked<Formula> {
        let sides = [self.tree.first(node), self.tree.second(node)];
        let is_term = |kind| matches!(kind, Kind::Name | Kind::Variable | Kind::Number);
        if comparison == Comparison::Equal && is_term(self.tree.kind(sides[0])) {
            let left = self.term(sides[0])?;
            return match self.tree.kind(sides[1]) {
                Kind::Aggregate => self.aggregate(sides[1], left),
                Kind::Call if self.is_call_of(sides[1], "source") => self.citation(sides[1], left),
                Kind::Call => Ok(equation(Expression::Term(left), self.operation(sides[1])?)),
                _ => Ok(equation(Expression::Term(left), self.expression(sides[1])?)),
            };
        }
        Ok(Formula::Test(Box::new(Test {
            comparison,
            sides: [self.expression(sides[0])?, self.expression(sides[1])?],
        })))
    }

    /// An expression with one value.
    fn expression(&mut self, node: NodeId) -> Checked<Expression> {
        self.nested(node, |this| match this.tree.kind(node) {
            Kind::Arithmetic(_) => this.operation(node),
            Kind::Minus if this.tree.kind(this.tree.first(node)) != Kind::Number => this.operation(node),
            Kind::Call if this.is_call_of(node, "source") || this.is_call_of(node, "row") => {
                this.computed(node).map(Expression::Term)
            }
            Kind::Call if this.function(node)?.gives() != Gives::Several => this.operation(node),
            _ => this.term(node).map(Expression::Term),
        })
    }

    fn operation(&mut self, node: NodeId) -> Checked<Expression> {
        let first = self.tree.first(node);
        let (operator, sides) = match self.tree.kind(node) {
            Kind::Arithmetic(operator) => {
                self.warn_of_bare_date(node);
                (operator, [self.expression(first)?, self.expression(self.tree.second(node))?])
            }
            Kind::Minus => (Operator::Subtract, [Expression::Term(self.terms.integer(0)), self.expression(first)?]),
            _ if self.function(node)?.gives() == Gives::Verdict => {
                let problem = self.problem(node, format!("`@{}` is a condition, and has no value", self.word(first)));
                return Err(problem.advise("write it as a conjunct of its own"));
            }
            _ => return self.call(node),
        };
        Ok(Expression::Operation(operator, Box::new(sides)))
    }

    /// `2013-06-01` and `555-1234` are seldom meant as sums.
    fn warn_of_bare_date(&mut self, node: NodeId) {
        let word = self.word(node);
        let span = self.tree.span(node);
        let is_digits = word.bytes().all(|byte| byte.is_ascii_digit() || matches!(byte, b'-' | b'/'));
        let is_date = dates::readings(word) != dates::Readings::default();
        let is_code = word.len() > 5 && word.contains('-') && !self.is_question;
        if is_digits && (is_date || is_code) && !self.text[span.end..].starts_with(['-', '/']) {
            let what = if is_date { "a date" } else { "a name" };
            let problem = self.problem(node, format!("`{word}` is worked out as a number, and is not {what}"));
            self.warnings.push(*problem.advise(format!("write \"{word}\", or put spaces in the sum")).into_doubt());
        }
    }

    fn function(&self, node: NodeId) -> Checked<Function> {
        let name = self.tree.first(node);
        Function::from_word(self.word(name)).ok_or_else(|| {
            let word = self.word(name);
            let problem = self.problem(name, format!("there is no function `@{}`", self.quote(name)));
            match word {
                "row" => {
                    self.problem(node, "`@row()` takes no arguments, and stands only in the template of an `Import`")
                }
                "source" => {
                    self.problem(node, "`@source` is a value, not a formula").advise("write `File = @source(p(X))`")
                }
                "follows" => self.problem(name, "`@follows` is a condition, and has no value"),
                _ if Fold::ALL.iter().any(|fold| fold.word() == word) => {
                    problem.advise(format!("an aggregate has no `@`: `{word}(X : p(X))`"))
                }
                _ => problem.suggest(word, Function::all().map(Function::word), "`Help(functions)` lists them"),
            }
        })
    }

    fn call(&mut self, node: NodeId) -> Checked<Expression> {
        let function = self.function(node)?;
        let nodes = self.tree.children(node).skip(1);
        let args: Vec<Expression> = nodes.clone().map(|arg| self.expression(arg)).collect::<Checked<_>>()?;
        if !function.takes(args.len()) {
            let problem = self.problem(node, format!("`@{}` does not take these arguments", function.word()));
            return Err(problem.advise(format!("write `{}`", function.usage())));
        }
        if let (Some(&Expression::Term(pattern)), Some(at)) = (args.get(1), nodes.last()) {
            let text = self.terms.text(pattern);
            match function {
                _ if text.is_empty() => {}
                Function::Extract | Function::Matches => compute::is_pattern(text).map_err(|cause| {
                    self.problem(at, format!("this is not a regular expression: {cause}"))
                        .advise(r#"put `\\` before a sign that stands for itself, as in "\\(""#)
                })?,
                Function::Date if !dates::is_format(text) => {
                    let problem = self.problem(at, "this format does not spell a whole date");
                    return Err(problem.advise("write one such as \"%d/%m/%Y\" or \"%b %d, %Y %H:%M\""));
                }
                _ => {}
            }
        }
        Ok(Expression::Call(function, args))
    }

    /// A function that stands as a conjunct.
    pub(super) fn call_as_condition(&mut self, node: NodeId) -> Checked<Formula> {
        if self.word(self.tree.first(node)) == "follows" {
            return self.follows(node);
        }
        if self.function(node)?.gives() != Gives::Verdict {
            let problem = self.problem(node, format!("`{}` is a value, not a formula", self.quote(node)));
            return Err(problem.advise(format!("write `X = {}`", self.quote(node))));
        }
        Ok(equation(self.call(node)?, Expression::Term(HOLDS)))
    }

    /// `@follows(base, Q)` is an atom, whose rows the session borrows from the other base.
    fn follows(&mut self, node: NodeId) -> Checked<Formula> {
        let arguments: Vec<NodeId> = self.tree.children(node).skip(1).collect();
        let (&[base, question], true) = (&arguments[..], self.is_question) else {
            let problem = self.problem(node, "`@follows` takes a base and a formula, and stands only in a question");
            return Err(problem.advise("write `Ask(new, p(X) & not @follows(old, p(X)))`"));
        };
        let base = self.base_name(base)?;
        let mut formula = self.formula(question, Conditions::Allowed)?;
        self.localise(&mut formula, &[]);
        let pattern = match &formula {
            Formula::Atom(atom) => self.terms.apply(atom.name, &atom.args),
            _ => {
                let label = self.terms.name(self.word(question));
                self.terms.apply(label, &formula.open_variables(self.terms))
            }
        };
        self.borrowed.push(Borrowed { base, formula, pattern });
        Ok(Formula::Atom(Atom { name: Term::FOLLOWS, args: [base, pattern][..].into() }))
    }

    fn is_call_of(&self, node: NodeId, word: &str) -> bool {
        self.tree.kind(node) == Kind::Call && self.word(self.tree.first(node)) == word
    }

    fn citation(&mut self, node: NodeId, file: Term) -> Checked<Formula> {
        let cited: Vec<Formula> = self
            .tree
            .children(node)
            .skip(1)
            .map(|child| self.formula(child, Conditions::Refused))
            .collect::<Checked<_>>()?;
        match cited.first().and_then(Formula::as_literal).filter(|_| cited.len() == 1) {
            Some((atom, positive)) => Ok(Formula::Atom(Atom::citing(self.terms, atom, positive, file))),
            None => {
                Err(self.problem(node, "`@source` takes one literal").advise("write `File = @source(capital(C, K))`"))
            }
        }
    }

    fn aggregate(&mut self, node: NodeId, result: Term) -> Checked<Formula> {
        let [name, value, question] = [0, 1, 2].map(|at| self.tree.children(node).nth(at).unwrap_or(node));
        let fold = Fold::ALL.into_iter().find(|fold| fold.word() == self.word(name));
        let fold = fold.ok_or_else(|| self.no_aggregate(node))?;
        self.nested(node, |this| {
            let before = this.definitions.len();
            let value = this.term(value)?;
            let definitions = this.definitions_since(before);
            let question = this.formula(question, Conditions::Allowed)?.and(definitions);
            let groups = Vec::new();
            let is_total = fold.of_nothing().is_some();
            Ok(Formula::Aggregate(Box::new(Aggregate { result, fold, value, question, groups, is_total })))
        })
    }

    pub(super) fn no_aggregate(&self, node: NodeId) -> Box<Problem> {
        let name = self.tree.first(node);
        self.problem(name, format!("`{}` is not an aggregate, so a `:` cannot stand in it", self.quote(name))).suggest(
            if matches!(self.word(name), "avg" | "average") { "mean" } else { self.word(name) },
            Fold::ALL.map(Fold::word),
            "quote a name with a colon: \"PATO:0000014\"; the aggregates are count, sum, mean, min, max and list",
        )
    }

    /// Settles which variables group each aggregate: those that also stand outside every aggregate.
    /// The others become its own.
    pub(super) fn localise(&mut self, formula: &mut Formula, outside: &[Term]) {
        let mut has_aggregate = false;
        formula.each(&mut |part| has_aggregate |= matches!(part, Formula::Aggregate(_)));
        if has_aggregate {
            let mut terms = outside.to_vec();
            formula.each_term(&mut |term| terms.push(term));
            self.localise_parts(formula, &self.terms.variables(terms));
        }
    }

    fn localise_parts(&mut self, formula: &mut Formula, outside: &[Term]) {
        let Formula::Aggregate(aggregate) = formula else {
            return formula.parts_mut().iter_mut().for_each(|part| self.localise_parts(part, outside));
        };
        let Aggregate { value, question, groups, .. } = &mut **aggregate;
        let mut renamed = rustc_hash::FxHashMap::default();
        let mut rename = |variable: Term| {
            if outside.contains(&variable) {
                if !groups.contains(&variable) {
                    groups.push(variable);
                }
                variable
            } else {
                *renamed.entry(variable).or_insert_with(|| self.scope.copy(variable))
            }
        };
        *value = self.terms.substitute(*value, &mut rename);
        question.map_terms(&mut |term| self.terms.substitute(term, &mut rename));
        self.localise(question, &[&groups[..], &[*value]].concat());
    }
}
