//! Colours a line by its tokens as it is typed, and marks the bracket at the cursor with its partner.

use super::editor::Assistant;
use crate::syntax::Verb;
use crate::syntax::lexer::{self, Token};
use colored::{ColoredString, Colorize};
use rustyline::highlight::{CmdKind, Highlighter};
use std::borrow::Cow;
use std::ops::Range;

/// The starts of the bracket at or just before the cursor, and of its partner.
fn bracket_pair(tokens: &[(Token, Range<usize>)], cursor: usize) -> Option<[usize; 2]> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for (token, span) in tokens {
        match token {
            Token::Open | Token::OpenList => open.push(span.start),
            Token::Close | Token::CloseList => pairs.extend(open.pop().map(|start| [start, span.start])),
            _ => {}
        }
    }
    let at = |place: usize| pairs.iter().copied().find(|pair| pair.contains(&place));
    at(cursor).or_else(|| at(cursor.checked_sub(1)?))
}

fn paint(token: Token, word: &str, depth: usize, takes_arguments: bool) -> ColoredString {
    match token {
        Token::Name if depth == 0 && Verb::from_word(word).is_some() => word.blue().bold(),
        Token::Name if lexer::is_quoted(word) => word.green(),
        Token::Name if depth > 1 && !takes_arguments && lexer::looks_like_variable(word) => word.yellow(),
        Token::Variable => word.yellow(),
        Token::Number | Token::Witness => word.cyan(),
        Token::Wrapper(_) | Token::FromFrame | Token::FromNet(_) => word.blue(),
        Token::OpenQuote | Token::Stray => word.red(),
        Token::Name | Token::Open | Token::Close | Token::OpenList | Token::CloseList | Token::Comma | Token::Stop => {
            word.normal()
        }
        _ => word.magenta(),
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let tokens: Vec<_> = lexer::tokens(line).collect();
        let marked = bracket_pair(&tokens, cursor).filter(|_| !self.finished.get());
        // Between tokens there are only spaces and comments.
        let gap = |text: &str| if text.trim().is_empty() { text.to_owned() } else { text.dimmed().to_string() };
        let (mut out, mut end, mut depth) = (String::new(), 0, 0usize);
        for (token, span) in tokens {
            let word = &line[span.clone()];
            let painted = paint(token, word, depth, line[span.end..].starts_with('('));
            let painted =
                if marked.is_some_and(|pair| pair.contains(&span.start)) { word.bold().reversed() } else { painted };
            out += &(gap(&line[end..span.start]) + &painted.to_string());
            depth = (depth + usize::from(token == Token::Open)).saturating_sub(usize::from(token == Token::Close));
            end = span.end;
        }
        (out + &gap(&line[end..])).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        prompt.bold().to_string().into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.finished.set(kind == CmdKind::ForcedRefresh);
        true
    }
}
