//! Lowers terms, and decides which names are variables: those that start with `?`, those that a
//! quantifier binds, and unquoted arguments that start with a capital or `_`.

use super::Lowering;
use crate::limits;
use crate::problem::Checked;
use crate::syntax::ast::Spellings;
use crate::syntax::lexer;
use crate::syntax::tree::{Kind, NodeId};
use crate::term::{Args, Term, number};
use rustc_hash::{FxHashMap, FxHashSet};

/// The variables of the statement being lowered.
#[derive(Default)]
pub struct Scope {
    spellings: Spellings,
    visible: FxHashMap<Term, Term>,
    /// Each free variable, where it first stands, and whether it stands anywhere else.
    free: indexmap::IndexMap<Term, (NodeId, bool), rustc_hash::FxBuildHasher>,
    /// The names that a quantifier has bound so far.
    quantified: FxHashSet<Term>,
    warned: FxHashSet<Term>,
}

/// What each name meant before a quantifier bound it.
pub struct Shadowed(Vec<(Term, Option<Term>)>);

impl Scope {
    /// Ends the statement.
    pub fn take_spellings(&mut self) -> Spellings {
        if !self.spellings.is_empty() || !self.warned.is_empty() {
            return std::mem::take(self).spellings;
        }
        Spellings::new()
    }

    pub fn count(&self) -> usize {
        self.spellings.len()
    }

    pub fn is_visible(&self, name: Term) -> bool {
        self.visible.contains_key(&name)
    }

    pub fn free(&self) -> impl Iterator<Item = (Term, NodeId, bool)> {
        self.free.iter().map(|(&variable, &(node, repeated))| (variable, node, repeated))
    }

    /// A new variable that is spelled like this one.
    pub fn copy(&mut self, variable: Term) -> Term {
        self.fresh(self.spellings[variable.index()])
    }

    /// The variable with a spelling that no one can type.
    pub fn named(&mut self, spelling: Term) -> Term {
        let known = self.spellings.iter().position(|&known| known == spelling);
        known.map_or_else(|| self.fresh(spelling), |at| Term::variable(at as u32))
    }

    pub fn spelling(&self, variable: Term) -> Term {
        self.spellings[variable.index()]
    }

    pub fn respell(&mut self, variable: Term, spelling: Term) {
        self.spellings[variable.index()] = spelling;
    }

    pub fn is_implicit(&self, variable: Term) -> bool {
        self.spellings[variable.index()] == crate::syntax::ast::NO_SPELLING
    }

    pub fn fresh(&mut self, spelling: Term) -> Term {
        self.spellings.push(spelling);
        Term::variable(self.spellings.len() as u32 - 1)
    }

    pub fn unbind(&mut self, shadowed: Shadowed) {
        for (name, outer) in shadowed.0.into_iter().rev() {
            match outer {
                Some(variable) => self.visible.insert(name, variable),
                None => self.visible.remove(&name),
            };
        }
    }
}

impl Lowering<'_> {
    pub(super) fn name(&mut self, node: NodeId) -> Checked<Term> {
        let word = self.word(node);
        if word.len() > limits::NAME_BYTES {
            return Err(self.problem(node, format!("this name is longer than {} bytes", limits::NAME_BYTES)));
        }
        let name = lexer::name_of(word).map_err(|problem| problem.at(self.tree.span(node)))?;
        Ok(self.terms.name(&name))
    }

    /// Makes each of `nodes` a new variable, until the result goes to [`Scope::unbind`].
    pub(super) fn bind(&mut self, nodes: impl Iterator<Item = NodeId>) -> Checked<(Vec<Term>, Shadowed)> {
        let (mut variables, mut shadowed) = (Vec::new(), Vec::new());
        for node in nodes {
            if !matches!(self.tree.kind(node), Kind::Name | Kind::Variable)
                || self.parameter(node).is_some()
                || lexer::is_quoted(self.word(node))
            {
                return Err(self.problem(node, "only a plain name can be made a variable").advise("write `x` or `?x`"));
            }
            let name = self.name(node)?;
            let variable = self.scope.fresh(name);
            self.scope.quantified.insert(name);
            shadowed.push((name, self.scope.visible.insert(name, variable)));
            variables.push(variable);
        }
        Ok((variables, Shadowed(shadowed)))
    }

    /// The variable that `node` spells, made on first sight.
    pub(super) fn variable(&mut self, node: NodeId) -> Checked<Term> {
        if let Some(value) = self.parameter(node) {
            return Ok(value);
        }
        let name = self.name(node)?;
        if self.word(node) == "_" {
            return Ok(self.scope.fresh(name));
        }
        if let Some(&variable) = self.scope.visible.get(&name) {
            self.scope.free.entry(variable).and_modify(|(_, repeated)| *repeated = true);
            return Ok(variable);
        }
        let variable = self.scope.fresh(name);
        self.scope.visible.insert(name, variable);
        self.scope.free.insert(variable, (node, false));
        Ok(variable)
    }

    fn argument_name(&mut self, node: NodeId) -> Checked<Term> {
        let word = self.word(node);
        if lexer::looks_like_variable(word) {
            return self.variable(node);
        }
        let name = self.name(node)?;
        let ordinary = self.scope.spellings.is_empty() && word.len() > 1;
        if ordinary || lexer::is_quoted(word) {
            return Ok(name);
        }
        if let Some(&variable) = self.scope.visible.get(&name) {
            return Ok(variable);
        }
        let escaped = self.scope.quantified.contains(&name);
        if (escaped || lexer::is_usual_variable(word)) && self.scope.warned.insert(name) {
            let word = self.quote(node);
            let advice = if escaped {
                format!("a quantifier covers only the next formula; use brackets: `!V{word}(p({word}) -> q({word}))`")
            } else {
                format!("write `{}` for a variable, or \"{word}\" for the constant", word.to_uppercase())
            };
            self.warnings
                .push(*self.problem(node, format!("`{word}` is a constant here, not a variable")).advise(advice));
        }
        Ok(name)
    }

    fn number(&mut self, node: NodeId, negative: bool) -> Checked<Term> {
        let digits = self.word(node);
        number::read(self.terms, digits, negative).map_err(|_| {
            self.problem(node, "this number has more than 28 whole digits")
                .advise("put it in quotes to keep it as a name")
        })
    }

    pub(super) fn witness(&self, node: NodeId) -> Checked<Term> {
        let number = self.word(node)[1..].parse().ok().filter(|number| (1..=Term::LAST_WITNESS).contains(number));
        number.map(Term::witness).ok_or_else(|| self.problem(node, "no witness has this number"))
    }

    pub(super) fn arguments(&mut self, nodes: impl Iterator<Item = NodeId>) -> Checked<Args> {
        let mut args = Args::new();
        for node in nodes {
            args.push(self.term(node)?);
        }
        Ok(args)
    }

    pub(super) fn term(&mut self, node: NodeId) -> Checked<Term> {
        let tree = self.tree;
        match tree.kind(node) {
            Kind::Name => self.argument_name(node),
            Kind::Variable => self.variable(node),
            Kind::Number => self.number(node, false),
            Kind::Witness => self.witness(node),
            Kind::Minus if tree.kind(tree.first(node)) == Kind::Number => self.number(tree.first(node), true),
            Kind::Apply | Kind::List | Kind::ListWithTail => limits::deep(|| self.compound(node)),
            Kind::Minus | Kind::Arithmetic(_) | Kind::Call | Kind::Aggregate => self.computed(node),
            _ => Err(self
                .problem(node, "a formula stands where a term must")
                .advise("a term is a name, a number, a variable, `f(a, b)` or a list")),
        }
    }

    fn compound(&mut self, node: NodeId) -> Checked<Term> {
        let tree = self.tree;
        let kind = tree.kind(node);
        let args = self.arguments(tree.children(node).skip(usize::from(kind != Kind::List)))?;
        let first = tree.first(node);
        Ok(match kind {
            Kind::List => self.terms.list(&args, Term::NIL),
            Kind::ListWithTail => {
                let tail = self.term(first)?;
                self.terms.list(&args, tail)
            }
            _ => {
                let functor = if tree.kind(first) == Kind::Witness { self.witness(first)? } else { self.name(first)? };
                self.terms.apply(functor, &args)
            }
        })
    }
}
