//! Lowers sorts, data types, and the commands on equations.
//!
//! In `Prove`, a sort is a guard. In a question it confines a variable to what is known, and in a Tell it makes a rule.

use super::Lowering;
use super::formula::Conditions;
use super::options::Options;
use crate::problem::Checked;
use crate::syntax::ast::{Comparison, Expression, Formula, Order, Quantifier, Rule, Sentence, Spelled, Test};
use crate::syntax::lexer;
use crate::syntax::tree::{Kind, NodeId};
use crate::term::{Args, Term};

/// The variables of a quantifier, each with its sort.
type Bound = Vec<(Term, Option<Term>)>;

impl Lowering<'_> {
    pub(super) fn has_sorts(&self, quantified: NodeId) -> bool {
        self.tree.children(self.tree.first(quantified)).any(|child| self.tree.kind(child) == Kind::Sorted)
    }

    /// Lowers what stands under a quantifier with `inside`.
    fn under<T>(&mut self, node: NodeId, inside: impl FnOnce(&mut Self, NodeId) -> Checked<T>) -> Checked<(Bound, T)> {
        let tree = self.tree;
        let before = self.definitions.len();
        let is_sorted = |&child: &NodeId| tree.kind(child) == Kind::Sorted;
        let listed = || tree.children(tree.first(node));
        let sorts = listed()
            .map(|child| Some(child).filter(is_sorted).map(|child| self.name(tree.second(child))).transpose())
            .collect::<Checked<Vec<_>>>()?;
        let (variables, shadowed) =
            self.bind(listed().map(|child| if is_sorted(&child) { tree.first(child) } else { child }))?;
        let body = inside(self, tree.second(node))?;
        self.refuse_computation(before, "under this quantifier")?;
        self.scope.unbind(shadowed);
        Ok((variables.into_iter().zip(sorts).collect(), body))
    }

    pub(super) fn sorted(&mut self, node: NodeId, quantifier: Quantifier, conditions: Conditions) -> Checked<Formula> {
        if !self.is_classical && quantifier == Quantifier::Forall && conditions == Conditions::Refused {
            return Err(self
                .problem(node, "outside `Prove`, a `!V` with a sort stands among conditions, or at the start of a Tell")
                .advise("for a formula about everything, write `!Vx (man(x) -> mortal(x))`"));
        }
        let (bound, body) = self.under(node, |this, body| this.formula(body, conditions))?;
        if self.is_classical {
            return Ok(bound
                .into_iter()
                .rev()
                .fold(body, |body, (variable, sort)| Formula::sorted(quantifier, variable, sort, body)));
        }
        if quantifier == Quantifier::Forall && bound.iter().any(|(_, sort)| sort.is_none()) {
            return Err(self
                .problem(node, "here each variable of the `!V` needs a sort")
                .advise("write `!V x:man, y:woman …`"));
        }
        let guards = Formula::of_sorts(bound.iter().copied());
        let some = |rest| {
            Formula::Quantified(
                Quantifier::Exists,
                bound.iter().map(|&(variable, _)| variable).collect(),
                Box::new(guards.and(rest)),
            )
        };
        Ok(match (quantifier, body) {
            (Quantifier::Exists, body) => some(vec![body]),
            (_, Formula::Implies(sides)) => {
                let [premise, conclusion] = *sides;
                Formula::Unless(Box::new(some(vec![premise, Formula::Unless(Box::new(conclusion))])))
            }
            (_, body) => Formula::Unless(Box::new(some(vec![Formula::Unless(Box::new(body))]))),
        })
    }

    /// Whether a sort stands among the leading `!V`s.
    pub(super) fn is_sorted_rule(&self, mut node: NodeId) -> bool {
        while self.tree.kind(node) == Kind::Quantified(Quantifier::Forall) && !self.has_sorts(node) {
            node = self.tree.second(node);
        }
        self.tree.kind(node) == Kind::Quantified(Quantifier::Forall)
    }

    pub(super) fn sorted_rule(&mut self, node: NodeId) -> Checked<Rule> {
        let tree = self.tree;
        let first = |mut rule: Rule, conditions: Formula| {
            rule.body = conditions.and(vec![rule.body]);
            rule
        };
        match tree.kind(node) {
            Kind::Quantified(Quantifier::Forall) => {
                let (bound, rule) = self.nested(node, |this| this.under(node, Self::sorted_rule))?;
                // With no quantifier left to make it one, a variable must look like one.
                for &(variable, _) in &bound {
                    let word = self.terms.text(self.scope.spelling(variable)).to_owned();
                    if !word.starts_with('?') && !lexer::looks_like_variable(&word) {
                        self.scope.respell(variable, self.terms.name(&format!("?{word}")));
                    }
                }
                Ok(first(rule, Formula::of_sorts(bound)))
            }
            Kind::Arrow => {
                let premise = self.body(tree.first(node))?;
                Ok(first(self.nested(node, |this| this.sorted_rule(tree.second(node)))?, premise))
            }
            _ => self.rule(node, None),
        }
    }

    /// `nat :s= zero | s(nat)` is the rule `nat(X) <- X = zero | X = s(Y) & nat(Y)`.
    pub(super) fn data_type(&mut self, node: NodeId) -> Checked<Sentence> {
        let tree = self.tree;
        let name = self.constant(self.tree.first(node))?;
        let subject = self.scope.fresh(self.terms.name("X"));
        let listed = if tree.kind(tree.second(node)) == Kind::Or {
            tree.children(tree.second(node)).collect()
        } else {
            vec![tree.second(node)]
        };
        let (mut cases, mut seen) = (Vec::new(), Vec::new());
        for constructor in listed {
            let mut parts: Vec<NodeId> = tree.children(constructor).collect();
            let functor = match (tree.kind(constructor), parts.len()) {
                (Kind::Name, _) => Some(self.name(constructor)?),
                (Kind::Number | Kind::List, 0) => Some(self.term(constructor)?),
                (Kind::Apply, _) => Some(self.name(parts.remove(0))?),
                (Kind::ListWithTail, 2) => {
                    parts.reverse();
                    Some(Term::CONS)
                }
                _ => None,
            };
            let is_new = |&functor: &Term| !seen.contains(&(functor, parts.len()));
            let Some(functor) =
                functor.filter(is_new).filter(|_| parts.iter().all(|&part| tree.kind(part) == Kind::Name))
            else {
                return Err(self
                    .problem(constructor, "a constructor stands once, with a sort or `_` for each argument")
                    .advise("write `tree :s= leaf | node(tree, _, tree)`"));
            };
            seen.push((functor, parts.len()));
            let (mut args, mut conditions) = (Args::new(), Vec::new());
            for part in parts {
                let arg = self.scope.fresh(self.terms.name(&format!("Y{}", self.scope.count())));
                args.push(arg);
                if self.word(part) != "_" {
                    conditions.push(Formula::of_sort(self.name(part)?, arg));
                }
            }
            let sides = [subject, self.terms.apply(functor, &args)].map(Expression::Term);
            cases.push(Formula::Test(Box::new(Test { comparison: Comparison::Equal, sides })).and(conditions));
        }
        Ok(Sentence::Rule(Box::new(Rule {
            is_data_type: true,
            ..Rule::new(Formula::of_sort(name, subject), Formula::Or(cases))
        })))
    }

    /// The names that an option lists.
    pub(super) fn symbols(&mut self, options: &Options, name: &str, example: &str) -> Checked<Option<Vec<Term>>> {
        let Some(list) = options.get(name) else { return Ok(None) };
        let listed = self.listed(list);
        let symbol = |part| match self.tree.kind(part) {
            Kind::Name => self.name(part),
            Kind::Number => self.term(part),
            _ => Err(self.bad_option(part, "a list of names", example)),
        };
        listed.into_iter().map(symbol).collect::<Checked<_>>().map(Some)
    }

    pub(super) fn prove(&mut self, goal: Option<NodeId>, options: &Options) -> Checked<Order> {
        let closed = self.symbols(options, "closed", "closed = [teaches]")?.unwrap_or_default();
        self.is_classical = true;
        let goal = match goal {
            Some(node) if !closed.is_empty() => Some(Spelled {
                formula: self.formula(node, Conditions::Allowed)?,
                spellings: self.scope.take_spellings(),
            }),
            _ => goal.map(|node| self.spelled(node)).transpose()?,
        };
        Ok(Order::Prove(goal, closed))
    }

    pub(super) fn solve(&mut self, node: NodeId, options: &Options) -> Checked<Order> {
        let parts = if self.tree.kind(node) == Kind::And { self.tree.children(node).collect() } else { vec![node] };
        let mut equations = Vec::new();
        for part in parts {
            if self.tree.kind(part) != Kind::Equation {
                return Err(self
                    .problem(part, "`Solve` takes equations with `==`, joined by `&`")
                    .advise("write `Solve(append(A, B) == [1, 2])`"));
            }
            equations.push([self.term(self.tree.first(part))?, self.term(self.tree.second(part))?]);
        }
        Ok(Order::Solve(equations, self.scope.take_spellings(), self.limit(options)?))
    }
}
