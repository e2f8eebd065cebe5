//! Runs the grammar on the tokens of one command, and lowers the tree that it gives.

use super::ast::{Command, Order};
use super::complaint::unexpected;
use super::lexer::{self, Token};
use super::lower::Lowering;
use super::tree::Tree;
use super::{Verb, lower};
use crate::problem::{Checked, Problem};
use crate::term::Terms;
use lalrpop_util::{ParseError, lalrpop_mod};

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/mantra.rs"
);

/// A token with its bytes, counted from the start of the command.
pub type Lexeme = (u32, Token, u32);

#[derive(Default)]
pub struct Parser {
    tree: Tree,
    scope: lower::Scope,
}

impl Parser {
    pub fn parse(
        &mut self,
        verb: Verb,
        text: &str,
        lexemes: &[Lexeme],
        terms: &mut Terms,
        warnings: &mut Vec<Problem>,
    ) -> Checked<Command> {
        // A topic may be a reserved word or an operator.
        if let (Verb::Help, &[_, _, (start, _, end), _]) = (verb, lexemes) {
            let topic = lexer::name_of(&text[start as usize..end as usize])?;
            return Ok(Command { base: None, order: Order::Help(Some(topic.into_owned())) });
        }
        self.tree.clear();
        match grammar::CommandParser::new().parse(&mut self.tree, lexemes.iter().copied()) {
            Ok(root) => Lowering::new(&self.tree, text, terms, &mut self.scope, warnings).command(verb, root),
            Err(ParseError::UnrecognizedToken { token, expected }) => Err(unexpected(text, lexemes, token, &expected)),
            Err(_) => Err(Problem::new("this command is not complete").advise(format!("write `{}`", verb.usage()))),
        }
    }
}
