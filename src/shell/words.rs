//! What part each word of a script plays, for colours at the prompt and for an editor. It goes by the tokens alone, so
//! it works on text that is half typed.

use crate::syntax::Verb;
use crate::syntax::lexer::{self, Token};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Command,
    Wrapper,
    /// A name with arguments.
    Function,
    Name,
    Quoted,
    Variable,
    Number,
    Operator,
    Punctuation,
    Mistake,
}

pub struct Word {
    pub token: Token,
    pub span: Range<usize>,
    pub role: Role,
    /// The position of the first word of its command.
    pub command: usize,
    /// It names what its command tells: the predicate of a fact or a head, or the name before a definer.
    pub defines: bool,
}

pub fn words(text: &str) -> Vec<Word> {
    let mut words = Vec::<Word>::new();
    let mut depth = 0usize;
    let mut command = 0;
    let mut is_head = false;
    let mut in_frames = false;
    let mut bound = Vec::new();
    for (token, span) in lexer::tokens(text) {
        let word = &text[span.clone()];
        let has_arguments = text[span.end..].starts_with('(');
        let starts_line = span.start == 0 || text[..span.start].ends_with('\n');
        let verb = Verb::from_word(word)
            .filter(|_| depth == 0 || (starts_line && has_arguments && word.starts_with(char::is_uppercase)));
        if verb.is_some() {
            depth = 0;
            command = words.len();
            in_frames = false;
            is_head = matches!(verb, Some(Verb::Tell | Verb::Import));
            bound.clear();
        }
        let previous = words.last().map(|word| word.token);
        if matches!(previous, Some(Token::Quantifier(_))) && !in_frames {
            bound.push(word);
        }
        let role = match token {
            Token::Name if verb.is_some() => Role::Command,
            Token::Name if lexer::is_quoted(word) => Role::Quoted,
            Token::Name if bound.contains(&word) => Role::Variable,
            Token::Name if has_arguments => Role::Function,
            Token::Name
                if !in_frames
                    && lexer::looks_like_variable(word)
                    && !text[span.end..].trim_start().starts_with(':') =>
            {
                Role::Variable
            }
            Token::Name => Role::Name,
            Token::Variable => Role::Variable,
            Token::Number | Token::Witness => Role::Number,
            Token::Wrapper(_) | Token::FromFrame | Token::FromNet(_) => Role::Wrapper,
            Token::OpenQuote | Token::Stray => Role::Mistake,
            Token::Open | Token::Close | Token::OpenList | Token::CloseList | Token::Comma | Token::Stop => {
                Role::Punctuation
            }
            _ => Role::Operator,
        };
        let is_definer = matches!(
            token,
            Token::Definer(_)
                | Token::DefineSort
                | Token::DefineClass
                | Token::DefineHierarchy
                | Token::DefineProduction
        );
        in_frames |= token == Token::FromFrame || (is_definer && token != Token::DefineProduction);
        is_head &= !is_definer && token != Token::If;
        // A wrapper's brackets do not make what is in them an argument.
        let is_wrapped =
            words.get(command..).is_some_and(|words| words.iter().take(6).any(|word| word.role == Role::Wrapper));
        let defines = is_head
            && depth == 1 + usize::from(is_wrapped)
            && matches!(role, Role::Function | Role::Name | Role::Quoted);
        depth = (depth + usize::from(matches!(token, Token::Open | Token::OpenList)))
            .saturating_sub(usize::from(matches!(token, Token::Close | Token::CloseList)));
        words.push(Word { token, span, role, command, defines });
    }
    words
}
