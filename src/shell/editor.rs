//! Help while typing: completion, colours, bracket matching, and knowing when a command is whole.

use crate::session::{Session, help_topics};
use crate::syntax::Verb;
use crate::syntax::lexer::{self, Token, Wrapper};
use crate::syntax::scanner::Scanner;
use colored::{ColoredString, Colorize};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

const MOST_CANDIDATES: usize = 500;

pub struct Assistant {
    session: Rc<RefCell<Session>>,
    files: FilenameCompleter,
    /// The line is being drawn for the last time, so no bracket is marked.
    finished: Cell<bool>,
}

impl Assistant {
    pub fn new(session: Rc<RefCell<Session>>) -> Assistant {
        Assistant { session, files: FilenameCompleter::new(), finished: Cell::new(false) }
    }
}

impl Helper for Assistant {}

impl Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Two empty lines give up on a bracket that will not close, and show where it opened.
        let unfinished = Scanner::is_unfinished(context.input()) && !context.input().ends_with("\n\n");
        Ok(if unfinished { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

/// The command that the end of `text` is inside, and how many brackets deep.
fn enclosing(text: &str) -> (Option<Verb>, usize) {
    lexer::tokens(text).fold((None, 0), |(verb, depth), (token, span)| match token {
        Token::Name if depth == 0 => (Verb::from_word(&text[span]), 0),
        Token::Open | Token::OpenList => (verb, depth + 1),
        Token::Close | Token::CloseList => (verb, depth.saturating_sub(1)),
        _ => (verb, depth),
    })
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        let quote =
            lexer::tokens(before).last().filter(|(token, _)| *token == Token::OpenQuote).map(|(_, span)| span.start);
        let word = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '-').len();
        let start = quote.unwrap_or(word);
        let (typed, (verb, depth)) = (&before[start..], enclosing(&before[..start]));
        let matching = |word: &&str| word.to_lowercase().starts_with(&typed.to_lowercase());
        let words: Vec<String> = match verb {
            _ if depth == 0 => Verb::all().map(Verb::word).filter(matching).map(|word| format!("{word}(")).collect(),
            Some(Verb::Load | Verb::Save | Verb::Import | Verb::Draw) if quote.is_some() && depth == 1 => {
                return self.files.complete_path(line, position);
            }
            Some(Verb::Help) => help_topics().filter(matching).map(String::from).collect(),
            _ => {
                let prefix = if quote.is_some() { typed.trim_start_matches(['"', '\'']) } else { typed };
                let names = self.session.try_borrow().map(|session| session.names_starting(prefix, MOST_CANDIDATES));
                let direction = if matches!(verb, Some(Verb::Tell | Verb::Retract)) { "to-" } else { "from-" };
                let wrappers =
                    Wrapper::SPELLINGS.into_iter().filter(|wrapper| depth == 1 && wrapper.starts_with(direction));
                wrappers
                    .filter(matching)
                    .map(|wrapper| format!("{wrapper}("))
                    .chain(names.unwrap_or_default())
                    .collect()
            }
        };
        Ok((
            start,
            words
                .into_iter()
                .map(|word| Pair { display: word.trim_end_matches('(').to_owned(), replacement: word })
                .collect(),
        ))
    }
}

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
