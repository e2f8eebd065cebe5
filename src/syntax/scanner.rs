//! Finds where each command ends, and where the next one starts after a mistake.
//!
//! A command runs from its word to the bracket that closes it. If that bracket is missing, the
//! command ends where a line starts with a command word that cannot continue it, and reading
//! resumes at the first line inside it that looks like a command. Nothing after a mistake is lost.

use super::Verb;
use super::lexer::{self, Token};
use super::parser::Lexeme;
use crate::limits;
use crate::problem::Problem;
use crate::wording::{brief, nearest};
use std::ops::Range;

#[derive(Default)]
pub struct Scanner {
    /// Where the current command starts, and how far the buffer is lexed.
    pub start: usize,
    pub scanned: usize,
    pub verb: Option<Verb>,
    pub lexemes: Vec<Lexeme>,
    state: State,
    /// The brackets that are open, from the start of the command.
    open: Vec<(Token, usize)>,
    previous: Option<Token>,
    /// The previous token is a quantifier, or a variable or comma in its list.
    in_quantifier: bool,
    in_actions: bool,
    /// The first line inside the command that may be a command itself, and the bracket open there.
    resume: Option<(usize, usize)>,
    /// Text before this point is being read again, and is not given the benefit of the doubt twice.
    reread_until: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Between,
    Inside,
    /// In the rest of a command whose mistake has been reported.
    Skipping,
}

pub enum Scanned {
    Command,
    /// `help` or `quit` without brackets, and the topic.
    Bare(Option<String>),
    Fault(Box<Problem>),
}

impl Scanner {
    /// Whether more text could complete `text`: it ends inside the brackets of a command.
    pub fn is_unfinished(text: &str) -> bool {
        let mut scanner = Scanner::default();
        while scanner.scan(text).is_some() {}
        scanner.is_inside() && !scanner.open.is_empty()
    }

    pub fn is_inside(&self) -> bool {
        self.state == State::Inside
    }

    /// Whether it stands between commands, with no mistake to recover from.
    pub fn is_at_rest(&self) -> bool {
        self.state == State::Between && self.scanned >= self.reread_until
    }

    /// Follows the buffer as it loses this many bytes from its front.
    pub fn shift(&mut self, bytes: usize) {
        self.start -= bytes;
        self.scanned -= bytes;
        self.reread_until = self.reread_until.saturating_sub(bytes);
    }

    pub fn scan(&mut self, buffer: &str) -> Option<Scanned> {
        let base = self.scanned;
        for (token, span) in lexer::tokens(&buffer[base..]) {
            let span = base + span.start..base + span.end;
            let mut before = buffer.as_bytes()[..span.start].iter().rev();
            let may_matter = self.state == State::Skipping || (self.state == State::Inside && token == Token::Name);
            let starts_line =
                may_matter && before.find(|&&byte| byte != b' ' && byte != b'\t').is_none_or(|&byte| byte == b'\n');
            if self.state == State::Skipping && self.ends_skipping(buffer, &span, starts_line) {
                self.state = State::Between;
            }
            if self.state == State::Inside && starts_line && starts_command(buffer, &span) {
                let doubtful = self.may_continue() && span.start >= self.reread_until;
                if !doubtful {
                    return Some(self.unclosed(span.start));
                }
                if let (None, Some(&(_, bracket))) = (self.resume, self.open.last())
                    && self.is_likely_command(buffer, &span)
                {
                    self.resume = Some((span.start - self.start, bracket));
                }
            }
            self.scanned = span.end;
            let scanned = match self.state {
                State::Between if token == Token::Stop => None,
                State::Between => self.begin(buffer, token, span),
                State::Inside => self.extend(token, span.start - self.start..span.end - self.start),
                State::Skipping => {
                    self.track(token, 0);
                    None
                }
            };
            if let Some(scanned) = scanned {
                self.state = if matches!(scanned, Scanned::Fault(_)) { State::Skipping } else { State::Between };
                return Some(scanned);
            }
        }
        self.scanned = buffer.len();
        None
    }

    fn begin(&mut self, buffer: &str, token: Token, span: Range<usize>) -> Option<Scanned> {
        let word = &buffer[span.clone()];
        self.start = span.start;
        self.verb = Verb::from_word(word);
        self.state = State::Inside;
        self.lexemes.clear();
        self.lexemes.push(Lexeme { start: 0, token, end: span.len().min(limits::COMMAND_BYTES) as u32 });
        self.open.clear();
        self.in_actions = false;
        self.resume = None;
        self.track(token, 0);
        match self.verb {
            Some(Verb::Help | Verb::Quit) if !opens_bracket(&buffer[span.end..]) => {
                let rest = buffer[span.end..].lines().next().unwrap_or("");
                let mut words = lexer::tokens(rest).take_while(|(token, _)| *token != Token::Stop);
                match (words.next(), self.verb) {
                    (None, _) => Some(Scanned::Bare(None)),
                    (Some((_, topic)), Some(Verb::Help)) if words.next().is_none() => {
                        self.scanned += topic.end;
                        Some(Scanned::Bare(Some(rest[topic].to_owned())))
                    }
                    _ => None,
                }
            }
            Some(_) => None,
            None => Some(Scanned::Fault(not_a_command(token, word))),
        }
    }

    fn extend(&mut self, token: Token, span: Range<usize>) -> Option<Scanned> {
        let fault = |problem| Some(Scanned::Fault(problem));
        if self.open.is_empty() && token != Token::Open {
            // The token may start the next command, so it is read again.
            self.scanned = self.start + span.start;
            return fault(self.missing_brackets());
        }
        if span.end > limits::COMMAND_BYTES {
            return fault(Problem::new(format!("this command is longer than {} MB", limits::COMMAND_BYTES >> 20)));
        }
        self.lexemes.push(Lexeme { start: span.start as u32, token, end: span.end as u32 });
        let closed = self.track(token, span.start);
        match (closed, token) {
            (Some((Token::Open, _)), Token::Close) if self.open.is_empty() => Some(Scanned::Command),
            (Some((Token::OpenList, at)), Token::Close) => fault(never_closed('[', ']', at)),
            (Some((Token::Open, _)), Token::CloseList) => {
                fault(Problem::new("this `]` closes a `(`").advise("write `)`, or open the list with `[`").at(span))
            }
            (_, Token::OpenQuote) => fault(
                Problem::new("this quote is never closed")
                    .advise(r#"close it on the same line; write `\n` for a line break inside a name"#)
                    .at(span),
            ),
            _ if self.open.len() > limits::BRACKET_DEPTH => {
                fault(Problem::new(format!("brackets are nested more than {} deep", limits::BRACKET_DEPTH)).at(span))
            }
            _ => None,
        }
    }

    /// Follows the brackets, and returns the one that the token closes.
    #[inline]
    fn track(&mut self, token: Token, at: usize) -> Option<(Token, usize)> {
        self.in_quantifier = match (self.previous, token) {
            (_, Token::Quantifier(_)) => true,
            (Some(Token::Quantifier(_) | Token::Comma), Token::Name | Token::Variable) | (_, Token::Comma) => {
                self.in_quantifier
            }
            _ => false,
        };
        self.previous = Some(token);
        match token {
            Token::Open | Token::OpenList => self.open.push((token, at)),
            Token::Close | Token::CloseList => return self.open.pop(),
            Token::Then => self.in_actions = true,
            _ => {}
        }
        None
    }

    /// Whether a name could follow the previous token.
    fn may_continue(&self) -> bool {
        use Token::*;
        let ends =
            matches!(self.previous, Some(Name | Variable | Number | Witness | Close | CloseList | Top | Bottom | Stop));
        !ends || self.in_quantifier
    }

    /// Of a command word at the start of a line, after an operator: whether it is a new command
    /// rather than an action or an indented predicate that happens to be spelled like one.
    fn is_likely_command(&self, buffer: &str, span: &Range<usize>) -> bool {
        let word = &buffer[span.clone()];
        let action = self.in_actions && matches!(Verb::from_word(word), Some(Verb::Tell | Verb::Retract));
        !action && (word.starts_with(char::is_uppercase) || buffer[..span.start].ends_with('\n'))
    }

    fn ends_skipping(&self, buffer: &str, span: &Range<usize>, starts_line: bool) -> bool {
        if self.open.is_empty() {
            return starts_line || starts_command(buffer, span);
        }
        starts_line && starts_command(buffer, span) && (!self.may_continue() || self.is_likely_command(buffer, span))
    }

    fn missing_brackets(&self) -> Box<Problem> {
        let usage = self.verb.map(Verb::usage).unwrap_or_default();
        Problem::new("a command takes brackets").advise(format!("write `{usage}`"))
    }

    /// Gives up on the current command, which cannot go on at `end`.
    pub fn unclosed(&mut self, end: usize) -> Scanned {
        self.state = State::Between;
        self.reread_until = self.reread_until.max(end);
        self.scanned = self.resume.map_or(end, |(offset, _)| self.start + offset);
        Scanned::Fault(match (self.resume, self.open.last()) {
            (Some((_, at)), _) | (None, Some(&(_, at))) => {
                let list =
                    self.lexemes.iter().any(|lexeme| lexeme.span().start == at && lexeme.token == Token::OpenList);
                if list { never_closed('[', ']', at) } else { never_closed('(', ')', at) }
            }
            (None, None) => self.missing_brackets(),
        })
    }
}

fn opens_bracket(rest: &str) -> bool {
    rest.trim_start_matches([' ', '\t']).starts_with('(')
}

fn starts_command(buffer: &str, span: &Range<usize>) -> bool {
    opens_bracket(&buffer[span.end..]) && Verb::from_word(&buffer[span.clone()]).is_some()
}

fn never_closed(open: char, close: char, at: usize) -> Box<Problem> {
    Problem::new(format!("this `{open}` is never closed")).advise(format!("add the missing `{close}`")).at(at..at + 1)
}

fn not_a_command(token: Token, word: &str) -> Box<Problem> {
    if matches!(token, Token::Close | Token::CloseList) {
        return Problem::new(format!("this `{word}` closes nothing")).advise("remove it");
    }
    let problem = Problem::new(format!("`{}` is not a command", brief(word)));
    match nearest(word, Verb::all().map(Verb::word)) {
        Some(near) => problem.advise(format!("did you mean `{near}`?")),
        None => problem.advise("write `Tell(…)` to add knowledge or `Ask(…)` to ask; `Help()` lists the commands"),
    }
}
