//! Runs the grammar on the tokens of one command, and lowers the tree that it gives.

use super::ast::{Command, Order};
use super::complaint::unexpected;
use super::lexer::{self, Token};
use super::lower::Lowering;
use super::tree::Tree;
use super::{Verb, lower};
use crate::problem::{Checked, Problem};
use crate::term::{Term, Terms};
use lalrpop_util::{ParseError, lalrpop_mod};
use std::ops::Range;

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/mantra.rs"
);

/// A token with its bytes, counted from the start of the command.
#[derive(Clone, Copy)]
pub struct Lexeme {
    pub start: u32,
    pub token: Token,
    pub end: u32,
}

impl Lexeme {
    #[inline]
    pub fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Default)]
pub struct Parser {
    tree: Tree,
    scope: lower::Scope,
    /// Each spelling with the value that it stands for.
    pub parameters: Vec<(String, Term)>,
}

impl Parser {
    pub fn parse(
        &mut self,
        verb: Verb,
        text: &str,
        lexemes: &[Lexeme],
        terms: &mut Terms,
        is_base: &dyn Fn(Term) -> bool,
        warnings: &mut Vec<Problem>,
    ) -> Checked<Command> {
        // A topic may be a reserved word or an operator.
        if let (Verb::Help, &[_, _, first @ last, _] | &[_, _, first @ Lexeme { token: Token::At, .. }, last, _]) =
            (verb, lexemes)
        {
            let topic = lexer::name_of(&text[first.span().start..last.span().end])?;
            return Ok(Command { base: None, order: Order::Help(Some(topic.into_owned())) });
        }
        self.tree.clear();
        let starts = general_axioms(lexemes);
        let mut has_drawn = false;
        let tokens = (0..lexemes.len()).flat_map(|at| {
            let lexeme = in_context(text, lexemes, at);
            let is_drawn = verb == Verb::Draw
                && at > 2
                && lexeme.token == Token::Name
                && lexemes.get(at + 1).is_some_and(|next| next.token == Token::Open)
                && matches!(Verb::from_word(&text[lexeme.span()]), Some(Verb::Prove | Verb::Why))
                && !std::mem::replace(&mut has_drawn, true);
            let marker = starts.binary_search(&at).is_ok().then_some(Token::Axiom).or(is_drawn.then_some(Token::Drawn));
            let marker = marker.map(|token| (lexeme.start, token, lexeme.start));
            marker.into_iter().chain([(lexeme.start, lexeme.token, lexeme.end)])
        });
        match grammar::CommandParser::new().parse(&mut self.tree, tokens) {
            Ok(root) => Lowering::new(&self.tree, text, terms, is_base, &mut self.scope, warnings).command(
                verb,
                root,
                &self.parameters,
            ),
            Err(ParseError::UnrecognizedToken { token: (start, token, end), expected }) => {
                Err(unexpected(text, lexemes, Lexeme { start, token, end }, &expected))
            }
            Err(_) => Err(Problem::new("this command is not complete").advise(format!("write `{}`", verb.usage()))),
        }
    }
}

/// Where each axiom starts whose left side is more than a name. Up to its `:c<`, it could be a formula.
fn general_axioms(lexemes: &[Lexeme]) -> Vec<usize> {
    let mut starts = Vec::new();
    for end in (0..lexemes.len()).filter(|&at| matches!(lexemes[at].token, Token::Definer(_))) {
        let mut depth = 0;
        let before = lexemes[..end].iter().rposition(|lexeme| {
            depth += usize::from(matches!(lexeme.token, Token::Close | Token::CloseList | Token::CloseSet));
            let opens = matches!(lexeme.token, Token::Open | Token::OpenList | Token::OpenSet);
            let is_outside = depth == 0 && (opens || matches!(lexeme.token, Token::Comma | Token::Definer(_)));
            depth = depth.saturating_sub(usize::from(opens));
            is_outside
        });
        let start = before.filter(|&at| matches!(lexemes[at].token, Token::Open | Token::Comma)).map(|at| at + 1);
        starts.extend(start.filter(|&start| !matches!(lexemes[start..end], [] | [Lexeme { token: Token::Name, .. }])));
    }
    starts.sort_unstable();
    starts
}

/// The lexeme, as an operator if it is a name that is one here. Such a name is not reserved, so it is the
/// operator only where a name could not stand: before a formula, or brackets that hold a connective.
#[inline]
fn in_context(text: &str, lexemes: &[Lexeme], at: usize) -> Lexeme {
    let lexeme = lexemes[at];
    let operator = match &text[lexeme.span()] {
        "optional" => Token::Optional,
        "maybe" => Token::Maybe,
        _ => return lexeme,
    };
    let mut after = lexemes[at + 1..].iter().map(|next| next.token);
    let is_before_formula = match after.next() {
        // A production may be called so, and have a priority.
        Some(Token::Name) => !matches!(after.next(), Some(Token::Number | Token::Minus)),
        Some(Token::Tilde | Token::Not | Token::Quantifier(_)) => true,
        Some(Token::At) => after.nth(1) == Some(Token::Open),
        Some(Token::Open) => holds_connective(after),
        _ => false,
    };
    let mut before = lexemes[..at].rchunks(2).map(|pair| pair[pair.len() - 1].token);
    let is_quantified = matches!(before.find(|&token| token != Token::Comma), Some(Token::Quantifier(_)));
    if is_before_formula && !is_quantified { Lexeme { token: operator, ..lexeme } } else { lexeme }
}

/// Whether a connective stands among the tokens up to the bracket that closes them.
fn holds_connective(tokens: impl Iterator<Item = Token>) -> bool {
    let mut depth = 0;
    for token in tokens {
        match token {
            Token::Close | Token::CloseList | Token::Colon if depth == 0 => return false,
            Token::Open | Token::OpenList => depth += 1,
            Token::Close | Token::CloseList => depth -= 1,
            Token::And
            | Token::Or
            | Token::Tilde
            | Token::Not
            | Token::Arrow
            | Token::Iff
            | Token::Quantifier(_)
            | Token::Comparison(_)
            | Token::Greater
            | Token::Equation
                if depth == 0 =>
            {
                return true;
            }
            _ => {}
        }
    }
    false
}
