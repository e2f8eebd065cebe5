//! The options of a command: its last arguments, each `name = value`. [`Verb::options`] lists their names.

use super::Lowering;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Comparison, Question, Shape, SortBy};
use crate::syntax::tree::{Kind, NodeId};
use crate::syntax::{Verb, lexer};
use std::num::NonZeroUsize;

/// Each option that was given, with its value.
#[derive(Default)]
pub struct Options(Vec<(&'static str, NodeId)>);

impl Options {
    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|&(name, _)| name).collect()
    }

    pub fn get(&self, name: &str) -> Option<NodeId> {
        self.0.iter().find(|&&(given, _)| given == name).map(|&(_, node)| node)
    }
}

impl Lowering<'_> {
    fn is_option(&self, node: NodeId) -> bool {
        self.tree.kind(node) == Kind::Compare(Comparison::Equal)
            && self.tree.kind(self.tree.first(node)) == Kind::Name
            && self.word(self.tree.first(node)).starts_with(char::is_lowercase)
    }

    /// Takes the options off the end of the arguments. What follows the name of a base is never one.
    pub(super) fn options(&mut self, verb: Verb, arguments: &mut &[NodeId]) -> Checked<Options> {
        let mut options = Options::default();
        let Some(&first) = arguments.first().filter(|_| !verb.options().is_empty()) else { return Ok(options) };
        let names_base = matches!(verb, Verb::Ask | Verb::Prove | Verb::Solve)
            && self.tree.kind(first) == Kind::Name
            && (self.is_base)(self.name(first)?);
        while arguments.len() > usize::from(verb.needs_argument()) * (1 + usize::from(names_base))
            && let Some((&last, rest)) = arguments.split_last().filter(|(last, _)| self.is_option(**last))
        {
            let name = self.tree.first(last);
            let known = verb.options().iter().find(|known| **known == self.word(name));
            let known = known.ok_or_else(|| self.unknown_option(verb, name))?;
            if options.get(known).is_some() {
                return Err(self.problem(name, format!("`{known}` is given twice")).advise("remove one"));
            }
            options.0.push((known, self.tree.second(last)));
            *arguments = rest;
        }
        Ok(options)
    }

    fn unknown_option(&self, verb: Verb, name: NodeId) -> Box<Problem> {
        let known: Vec<String> = verb.options().iter().map(|option| format!("`{option}`")).collect();
        self.problem(name, format!("`{}` has no option `{}`", verb.word(), self.quote(name)))
            .advise(format!("its options are {}", known.join(", ")))
    }

    pub(super) fn bad_option(&self, value: NodeId, wanted: &str, example: &str) -> Box<Problem> {
        self.problem(value, format!("this option takes {wanted}")).advise(format!("write `{example}`"))
    }

    /// The items of a list, or else the one value.
    pub(super) fn listed(&self, value: NodeId) -> Vec<NodeId> {
        if self.tree.kind(value) == Kind::List { self.tree.children(value).collect() } else { vec![value] }
    }

    pub(super) fn limit(&self, options: &Options) -> Checked<Option<NonZeroUsize>> {
        let read =
            |value| self.digits(value).parse().map_err(|_| self.bad_option(value, "a count from 1", "limit = 10"));
        options.get("limit").map(read).transpose()
    }

    /// `order` and `limit`, for the solutions of this question.
    pub(super) fn shape(&mut self, options: &Options, question: &Question) -> Checked<Shape> {
        let mut shape = Shape { order: Vec::new(), limit: self.limit(options)? };
        for key in options.get("order").map(|value| self.listed(value)).unwrap_or_default() {
            let descending = self.tree.kind(key) == Kind::Minus;
            let variable = if descending { self.tree.first(key) } else { key };
            shape.order.push(SortBy { column: self.column(variable, question)?, descending });
        }
        Ok(shape)
    }

    /// The place of a variable among those that the question shows.
    fn column(&mut self, node: NodeId, question: &Question) -> Checked<usize> {
        let shown = question.shown(self.terms);
        let words: Vec<&str> = shown.iter().map(|&spelling| self.terms.text(spelling)).collect();
        let word = lexer::name_of(self.word(node)).unwrap_or_default();
        words.iter().position(|shown| *shown == word).ok_or_else(|| {
            let advice = match words.first() {
                Some(first) => format!("it shows {}; write `order = [-{first}]` for descending", words.join(", ")),
                None => "it shows none, so there is nothing to sort".to_owned(),
            };
            self.problem(node, format!("the question shows no variable `{}`", self.quote(node))).advise(advice)
        })
    }
}
