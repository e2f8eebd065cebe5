//! Checks a parse tree and turns it into a command. This module matches arguments to commands;
//! its parts do terms, computations, formulas, options, and sentences and questions.

mod choices;
mod computation;
mod equations;
mod files;
mod formula;
mod frames;
mod options;
mod sentence;
mod term;

pub use term::Scope;

use super::Verb;
use super::ast::{Borrowed, Command, Formula, Order, Spelled};
use super::lexer::{self, Token};
use super::tree::{Kind, NodeId, Tree};
use crate::limits;
use crate::problem::{Checked, Problem};
use crate::term::{Term, Terms};
use crate::wording::brief;
use formula::Conditions;
use smallvec::SmallVec;

pub struct Lowering<'a> {
    tree: &'a Tree,
    text: &'a str,
    terms: &'a mut Terms,
    is_base: &'a dyn Fn(Term) -> bool,
    scope: &'a mut Scope,
    warnings: &'a mut Vec<Problem>,
    /// The base that the command names, if it names one.
    base: Option<Term>,
    depth: usize,
    is_question: bool,
    is_template: bool,
    /// The formula in hand is one for `Prove`.
    is_classical: bool,
    parameters: &'a [(String, Term)],
    /// Conjuncts that define the computations met so far, and still need a place.
    definitions: Vec<(NodeId, Formula)>,
    borrowed: Vec<Borrowed>,
}

impl<'a> Lowering<'a> {
    pub fn new(
        tree: &'a Tree,
        text: &'a str,
        terms: &'a mut Terms,
        is_base: &'a dyn Fn(Term) -> bool,
        scope: &'a mut Scope,
        warnings: &'a mut Vec<Problem>,
    ) -> Lowering<'a> {
        scope.take_spellings();
        Lowering {
            tree,
            text,
            terms,
            is_base,
            scope,
            warnings,
            base: None,
            depth: 0,
            is_question: false,
            is_template: false,
            is_classical: false,
            parameters: &[],
            definitions: Vec::new(),
            borrowed: Vec::new(),
        }
    }

    pub fn command(mut self, verb: Verb, root: NodeId, parameters: &'a [(String, Term)]) -> Checked<Command> {
        self.parameters = parameters;
        let order = self.order(verb, root)?;
        Ok(Command { base: self.base, order })
    }

    fn order(&mut self, verb: Verb, root: NodeId) -> Checked<Order> {
        self.is_classical = verb == Verb::Cnf;
        let all: SmallVec<[NodeId; 3]> = self.tree.children(root).skip(1).collect();
        let mut arguments = &all[..];
        let options = self.options(verb, &mut arguments)?;
        if self.starts_with_base(verb, arguments) {
            self.base = Some(self.base_name(arguments[0])?);
            arguments = &arguments[1..];
        }
        let order = match (verb, arguments) {
            (Verb::Tell, &[sentence]) => self.change(sentence, true)?,
            (Verb::Retract, &[sentence]) => self.change(sentence, false)?,
            (Verb::Ask, &[question]) => {
                let question = self.question(question)?;
                let shape = self.shape(&options, &question)?;
                Order::Ask(question, shape)
            }
            (Verb::Why, []) => Order::Why(None),
            (Verb::Why, &[question]) => Order::Why(Some(self.question(question)?)),
            (Verb::Prove, [] | [_]) => self.prove(arguments.first().copied(), &options)?,
            (Verb::Simplify, &[term]) => Order::Simplify(self.term(term)?, self.scope.take_spellings()),
            (Verb::Complete, []) => Order::Complete(self.symbols(&options, "order", "order = [i, m, e]")?),
            (Verb::Solve, &[equations]) => self.solve(equations, &options)?,
            (Verb::Cnf, &[formula]) => Order::Cnf(self.spelled(formula)?),
            (Verb::Entails, &[a, b]) => Order::Entails(Box::new([self.spelled(a)?, self.spelled(b)?])),
            (Verb::Unify, &[a, b]) => Order::Unify([self.term(a)?, self.term(b)?], self.scope.take_spellings()),
            (Verb::Run, []) => Order::Run(None),
            (Verb::Run, &[limit]) => Order::Run(Some(self.digits(limit).parse().map_err(|_| {
                self.problem(limit, "the limit is a whole number of firings").advise("write `Run(100)`")
            })?)),
            (Verb::Save, &[file]) => Order::Save(self.file(file)?),
            (Verb::Load, &[file]) => Order::Load(self.file(file)?),
            (Verb::Import, &[file]) => self.import(file, None, &options)?,
            (Verb::Import, &[file, template]) => self.import(file, Some(template), &options)?,
            (Verb::Export, &[file]) => self.export(file, None, &options)?,
            (Verb::Export, &[file, what]) => self.export(file, Some(what), &options)?,
            (Verb::Sources, []) => Order::Sources,
            (Verb::Forget, &[what]) => self.forget(what)?,
            (Verb::Reload, []) => Order::Reload(None),
            (Verb::Reload, &[file]) => Order::Reload(Some(self.file(file)?)),
            (Verb::From, []) => Order::From(None),
            (Verb::From, &[file, line]) => self.origin(file, line, &options)?,
            (Verb::Draw, &[file]) => Order::Draw(self.file(file)?, None),
            (Verb::Draw, &[file, name]) if self.tree.kind(name) == Kind::Name => {
                Order::Draw(self.file(file)?, Some(self.name(name)?))
            }
            (Verb::Draw, &[file, drawn]) if self.tree.kind(drawn) == Kind::Drawn => {
                let inner = self.tree.first(drawn);
                let verb = Verb::from_word(self.word(self.tree.first(inner))).unwrap_or(Verb::Why);
                Order::DrawResult(self.file(file)?, Box::new(self.order(verb, inner)?))
            }
            (Verb::Conflicts, []) => Order::Conflicts(self.limit(&options)?),
            (Verb::Trust, &[what, weight]) => self.trust(what, weight, &options)?,
            (Verb::Repair, []) => Order::Repair,
            (Verb::Apply, []) => Order::Apply,
            (Verb::Cases, [] | [_]) => self.cases(arguments.first().copied(), &options)?,
            (Verb::Abduce, &[goal]) => Order::Abduce(self.goal(goal)?, self.limit(&options)?),
            (Verb::Plan, &[goal]) => Order::Plan(self.goal(goal)?, self.switch(&options, "shortest")?.unwrap_or(true)),
            (Verb::Taxonomy, []) => Order::Taxonomy(None),
            (Verb::Taxonomy, &[name]) if self.tree.kind(name) == Kind::Name => Order::Taxonomy(Some(self.name(name)?)),
            (Verb::Show, []) => Order::Show(None),
            (Verb::Show, &[name]) if self.tree.kind(name) == Kind::Name => Order::Show(Some(self.name(name)?)),
            (Verb::Use, []) if self.base.is_some() => Order::Use,
            (Verb::Drop, []) if self.base.is_some() => Order::Drop,
            (Verb::Bases, []) => Order::Bases,
            (Verb::Help, []) => Order::Help(None),
            (Verb::Quit, []) => Order::Quit,
            _ => {
                let many = if all.is_empty() { "needs an argument" } else { "does not take these arguments" };
                return Err(
                    Problem::new(format!("`{}` {many}", verb.word())).advise(format!("write `{}`", verb.usage()))
                );
            }
        };
        self.refuse_computation(0, &format!("in `{}`", verb.word())).map(|()| order)
    }

    fn starts_with_base(&mut self, verb: Verb, arguments: &[NodeId]) -> bool {
        match (verb, arguments) {
            (_, &[first, ..]) if self.parameter(first).is_some() => false,
            (
                Verb::Tell
                | Verb::Retract
                | Verb::Ask
                | Verb::Why
                | Verb::Prove
                | Verb::Simplify
                | Verb::Solve
                | Verb::Save
                | Verb::Run,
                [_, _, ..],
            )
            | (
                Verb::Conflicts | Verb::Complete | Verb::Repair | Verb::Apply | Verb::Sources | Verb::Use | Verb::Drop,
                [_],
            )
            | (
                Verb::Show | Verb::Taxonomy | Verb::Cases | Verb::Abduce | Verb::Plan | Verb::Forget | Verb::Reload,
                [_, _],
            )
            | (Verb::Import | Verb::Export | Verb::Trust | Verb::Draw, [_, _, _]) => true,
            (Verb::Show | Verb::Taxonomy, &[first]) => {
                self.tree.kind(first) != Kind::Name || self.name(first).is_ok_and(self.is_base)
            }
            (Verb::Cases, &[first]) => self.tree.kind(first) == Kind::Name && self.name(first).is_ok_and(self.is_base),
            (Verb::Reload, &[first]) => !lexer::is_quoted(self.word(first)),
            (Verb::Run, &[first]) => self.tree.kind(first) == Kind::Name,
            (Verb::Import, &[_, second]) => self.tree.kind(second) == Kind::Name,
            (Verb::Export, &[first, second]) => {
                !lexer::is_quoted(self.word(first)) && self.tree.kind(second) == Kind::Name
            }
            (Verb::Draw, &[first, second]) => self.tree.kind(second) != Kind::Drawn && !self.word(first).contains('.'),
            _ => false,
        }
    }

    fn base_name(&mut self, node: NodeId) -> Checked<Term> {
        if self.tree.kind(node) != Kind::Name {
            return Err(self
                .problem(node, "what stands before the comma must be the name of a base")
                .advise("to join two formulas, write `&` in place of the comma"));
        }
        self.name(node)
    }

    fn spelled(&mut self, node: NodeId) -> Checked<Spelled> {
        let node = if matches!(self.tree.kind(node), Kind::Wrapped(_)) { self.tree.first(node) } else { node };
        let formula = self.formula(node, Conditions::Refused)?;
        Ok(Spelled { formula, spellings: self.scope.take_spellings() })
    }

    /// The value of the node, if it is a parameter.
    fn parameter(&self, node: NodeId) -> Option<Term> {
        self.parameters
            .iter()
            .find(|(name, _)| self.tree.kind(node) == Kind::Variable && *name == self.word(node))
            .map(|&(_, value)| value)
    }

    /// A node's text, or that of its value if it is a parameter.
    fn digits(&self, node: NodeId) -> String {
        self.parameter(node)
            .and_then(|value| self.terms.as_number(value))
            .map_or_else(|| self.word(node).to_owned(), |number| number.to_string())
    }

    fn word(&self, node: NodeId) -> &'a str {
        &self.text[self.tree.span(node)]
    }

    /// A node's text leaves out the outer brackets of its first and last parts, which are put back.
    fn quote(&self, node: NodeId) -> String {
        let (mut open, mut unopened) = (0usize, 0);
        for (token, _) in lexer::tokens(self.word(node)) {
            unopened += usize::from(token == Token::Close && open == 0);
            open = (open + usize::from(token == Token::Open)).saturating_sub(usize::from(token == Token::Close));
        }
        brief(&format!("{}{}{}", "(".repeat(unopened), self.word(node), ")".repeat(open)))
    }

    fn problem(&self, node: NodeId, message: impl Into<String>) -> Box<Problem> {
        Problem::new(message).at(self.tree.span(node))
    }

    /// Lowers one level of a formula, a concept or an expression.
    fn nested<T>(&mut self, node: NodeId, lower: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.depth >= limits::FORMULA_DEPTH {
            return Err(self
                .problem(node, format!("this is nested more than {} deep", limits::FORMULA_DEPTH))
                .advise("split it into several sentences"));
        }
        self.depth += 1;
        let lowered = if self.depth < 16 { lower(self) } else { limits::deep(|| lower(self)) };
        self.depth -= 1;
        lowered
    }
}
