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
    /// Each spelling with the value that it stands for.
    pub parameters: Vec<(String, Term)>,
}

impl Parser {
    pub fn parse(
        &mut self,
        verb: Verb,
        text: &str,
        lexemes: &[Lexeme],
        (terms, is_base): (&mut Terms, &dyn Fn(Term) -> bool),
        warnings: &mut Vec<Problem>,
    ) -> Checked<Command> {
        // A topic may be a reserved word or an operator.
        if let (Verb::Help, &[_, _, (start, _, end), _] | &[_, _, (start, Token::At, _), (_, _, end), _]) =
            (verb, lexemes)
        {
            let topic = lexer::name_of(&text[start as usize..end as usize])?;
            return Ok(Command { base: None, order: Order::Help(Some(topic.into_owned())) });
        }
        self.tree.clear();
        let starts = general_axioms(lexemes);
        let mut has_drawn = false;
        let tokens = (0..lexemes.len()).flat_map(|at| {
            let start = lexemes[at].0;
            let is_drawn = verb == Verb::Draw
                && at > 2
                && matches!(lexemes[at..], [(_, Token::Name, _), (_, Token::Open, _), ..])
                && matches!(
                    Verb::from_word(&text[start as usize..lexemes[at].2 as usize]),
                    Some(Verb::Prove | Verb::Why)
                )
                && !std::mem::replace(&mut has_drawn, true);
            let marker = starts.binary_search(&at).is_ok().then_some(Token::Axiom).or(is_drawn.then_some(Token::Drawn));
            marker.map(|token| (start, token, start)).into_iter().chain([in_context(text, lexemes, at)])
        });
        match grammar::CommandParser::new().parse(&mut self.tree, tokens) {
            Ok(root) => Lowering::new(&self.tree, text, terms, is_base, &mut self.scope, warnings).command(
                verb,
                root,
                &self.parameters,
            ),
            Err(ParseError::UnrecognizedToken { token, expected }) => Err(unexpected(text, lexemes, token, &expected)),
            Err(_) => Err(Problem::new("this command is not complete").advise(format!("write `{}`", verb.usage()))),
        }
    }
}

/// Where each axiom starts whose left side is more than a name. Up to its `:c<`, it could be a formula.
fn general_axioms(lexemes: &[Lexeme]) -> Vec<usize> {
    let mut starts = Vec::new();
    for end in (0..lexemes.len()).filter(|&at| matches!(lexemes[at].1, Token::Definer(_))) {
        let mut depth = 0;
        let before = lexemes[..end].iter().rposition(|lexeme| {
            depth += usize::from(matches!(lexeme.1, Token::Close | Token::CloseList | Token::CloseSet));
            let opens = matches!(lexeme.1, Token::Open | Token::OpenList | Token::OpenSet);
            let is_outside = depth == 0 && (opens || matches!(lexeme.1, Token::Comma | Token::Definer(_)));
            depth = depth.saturating_sub(usize::from(opens));
            is_outside
        });
        let start = before.filter(|&at| matches!(lexemes[at].1, Token::Open | Token::Comma)).map(|at| at + 1);
        starts.extend(start.filter(|&start| !matches!(lexemes[start..end], [] | [(_, Token::Name, _)])));
    }
    starts.sort_unstable();
    starts
}

/// The lexeme, as an operator if it is a name that is one here. Such a name is not reserved, so it is the
/// operator only where a name could not stand: before a formula, or brackets that hold a connective.
#[inline]
fn in_context(text: &str, lexemes: &[Lexeme], at: usize) -> Lexeme {
    let (start, token, end) = lexemes[at];
    let operator = match &text[start as usize..end as usize] {
        "optional" => Token::Optional,
        "maybe" => Token::Maybe,
        _ => return lexemes[at],
    };
    let mut after = lexemes[at + 1..].iter().map(|&(_, token, _)| token);
    let is_before_formula = match after.next() {
        // A production may be called so, and have a priority.
        Some(Token::Name) => !matches!(after.next(), Some(Token::Number | Token::Minus)),
        Some(Token::Tilde | Token::Not | Token::Quantifier(_)) => true,
        Some(Token::At) => after.nth(1) == Some(Token::Open),
        Some(Token::Open) => holds_connective(after),
        _ => false,
    };
    let mut before = lexemes[..at].rchunks(2).map(|pair| pair[pair.len() - 1].1);
    let is_quantified = matches!(before.find(|&token| token != Token::Comma), Some(Token::Quantifier(_)));
    (start, if is_before_formula && !is_quantified { operator } else { token }, end)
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
