//! Colours a line by its tokens as it is typed, and marks the bracket at the cursor with its partner.

use super::editor::Assistant;
use super::words::{Role, Word, words};
use crate::syntax::lexer::Token;
use colored::{ColoredString, Colorize};
use rustyline::highlight::{CmdKind, Highlighter};
use std::borrow::Cow;

/// The starts of the bracket at or just before the cursor, and of its partner.
fn bracket_pair(tokens: &[Word], cursor: usize) -> Option<[usize; 2]> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for Word { token, span, .. } in tokens {
        match token {
            Token::Open | Token::OpenList => open.push(span.start),
            Token::Close | Token::CloseList => pairs.extend(open.pop().map(|start| [start, span.start])),
            _ => {}
        }
    }
    let at = |place: usize| pairs.iter().copied().find(|pair| pair.contains(&place));
    at(cursor).or_else(|| at(cursor.checked_sub(1)?))
}

fn paint(role: Role, word: &str) -> ColoredString {
    match role {
        Role::Command => word.blue().bold(),
        Role::Quoted => word.green(),
        Role::Variable => word.yellow(),
        Role::Number => word.cyan(),
        Role::Wrapper => word.blue(),
        Role::Mistake => word.red(),
        Role::Operator => word.magenta(),
        Role::Function | Role::Name | Role::Punctuation => word.normal(),
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let tokens = words(line);
        let marked = bracket_pair(&tokens, cursor).filter(|_| !self.finished.get());
        // Between tokens there are only spaces and comments.
        let gap = |text: &str| if text.trim().is_empty() { text.to_owned() } else { text.dimmed().to_string() };
        let mut out = String::new();
        let mut end = 0;
        for Word { role, span, .. } in tokens {
            let word = &line[span.clone()];
            let painted = paint(role, word);
            let painted =
                if marked.is_some_and(|pair| pair.contains(&span.start)) { word.bold().reversed() } else { painted };
            out += &(gap(&line[end..span.start]) + &painted.to_string());
            end = span.end;
        }
        (out + &gap(&line[end..])).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        prompt.bold().to_string().into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        hint.dimmed().to_string().into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.finished.set(kind == CmdKind::ForcedRefresh);
        true
    }
}
