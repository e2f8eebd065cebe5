//! Turns a stream of text into commands, and finds the line and column of a problem in one.

use super::Verb;
use super::ast::{Command, Order};
use super::lexer::{self, Token};
use super::parser::Parser;
use super::plain::{PlainCommands, Taken};
use super::scanner::{Scanned, Scanner};
use crate::problem::{Checked, Place, Problem};
use crate::term::{Term, Terms};
use crate::text::line_breaks;
use crate::threads::Threads;
use std::ops::Range;

/// One command, or one stretch of text that is not a command.
pub struct Read {
    pub verb: Option<Verb>,
    pub command: Checked<Command>,
    pub warnings: Vec<Problem>,
    pub has_witnesses: bool,
}

/// Where a problem lies, with the line to show.
pub struct Located<'r> {
    pub line: u32,
    pub text: &'r str,
    /// Bytes of `text`.
    pub span: Range<usize>,
}

#[derive(Default)]
pub struct Reader {
    buffer: String,
    ended: bool,
    scanner: Scanner,
    parser: Parser,
    ahead: PlainCommands,
    /// The lines that end before `counted`.
    lines: u32,
    counted: usize,
    /// Each command goes through the parser, on its own.
    pub takes_each_apart: bool,
}

impl Reader {
    /// A reader whose first line has this number.
    pub fn from_line(line: u32) -> Reader {
        Reader { lines: line.saturating_sub(1), ..Reader::default() }
    }

    /// Adds whole lines, or the last of the input. Call it when the text so far is used up.
    pub fn feed(&mut self, text: &str) {
        if !self.scanner.is_inside() {
            self.scanner.start = self.scanner.scanned;
        }
        // The line break before the current line stays: it tells that a token starts its line.
        let done = self.buffer[..self.scanner.start].rfind('\n').unwrap_or(0);
        self.count_lines_to(done);
        self.buffer.drain(..done);
        self.counted -= done;
        self.scanner.shift(done);
        self.buffer.push_str(text);
    }

    pub fn set_parameters(&mut self, parameters: Vec<(String, Term)>) {
        self.parser.parameters = parameters;
    }

    pub fn end(&mut self) {
        self.ended = true;
    }

    /// The next command, if it is plain.
    #[inline]
    fn next_plain(&mut self, terms: &mut Terms, threads: &Threads) -> Option<Read> {
        if self.ahead.is_empty() && !self.ahead.is_blocked && !self.takes_each_apart && self.scanner.is_at_rest() {
            let start = self.scanner.scanned;
            let line = self.line().saturating_add(line_breaks(&self.buffer[self.counted..start]));
            self.ahead.read(&self.buffer, start, line, terms, threads);
        }
        let Taken { verb, command, line, span } = self.ahead.take()?;
        self.lines = line - 1;
        self.counted = span.start;
        self.scanner.start = span.start;
        self.scanner.scanned = span.end;
        Some(Read { verb: Some(verb), command: Ok(command), warnings: Vec::new(), has_witnesses: false })
    }

    /// The next command, or `None` when the text so far is used up.
    pub fn next(&mut self, terms: &mut Terms, threads: &Threads, is_base: &dyn Fn(Term) -> bool) -> Option<Read> {
        if let Some(read) = self.next_plain(terms, threads) {
            return Some(read);
        }
        self.ahead.is_blocked = false;
        let scanned = match self.scanner.scan(&self.buffer) {
            Some(scanned) => scanned,
            None if self.ended && self.scanner.is_inside() => self.scanner.unclosed(self.buffer.len()),
            None => return None,
        };
        self.count_lines_to(self.scanner.start);
        let Scanner { start, verb, ref lexemes, .. } = self.scanner;
        let mut warnings = Vec::new();
        let command = match (scanned, verb) {
            (Scanned::Fault(problem), _) => Err(problem),
            (Scanned::Command, Some(verb)) => {
                self.parser.parse(verb, &self.buffer[start..], lexemes, terms, is_base, &mut warnings)
            }
            (Scanned::Bare(topic), Some(Verb::Help)) => Ok(Command { base: None, order: Order::Help(topic) }),
            _ => Ok(Command { base: None, order: Order::Quit }),
        };
        let has_witnesses = lexemes.iter().any(|lexeme| lexeme.token == Token::Witness);
        Some(Read { verb, command, warnings, has_witnesses })
    }

    fn count_lines_to(&mut self, offset: usize) {
        if offset > self.counted {
            self.lines = self.lines.saturating_add(line_breaks(&self.buffer[self.counted..offset]));
            self.counted = offset;
        }
    }

    /// The line that the last command starts on.
    pub fn line(&self) -> u32 {
        self.lines.saturating_add(1)
    }

    /// Finds a place in the last command.
    pub fn locate(&self, place: &Place) -> Located<'_> {
        let text = &self.buffer[self.scanner.start..];
        let length = self.scanner.scanned - self.scanner.start;
        let mut spans = lexer::tokens(&text[..length]).map(|(_, span)| span);
        let first = spans.next().unwrap_or(0..0);
        let spells = |span: &Range<usize>, word: &str| {
            text[span.clone()] == *word || lexer::name_of(&text[span.clone()]).is_ok_and(|name| name == word)
        };
        let span = match place {
            Place::Command => first,
            Place::Span(span) => span.clone(),
            Place::Word(word) => spans.find(|span| spells(span, word)).unwrap_or(first),
        };
        let at = self.scanner.start + span.start;
        let line_start = self.buffer[..at].rfind('\n').map_or(0, |at| at + 1);
        let line_end = self.buffer[at..].find('\n').map_or(self.buffer.len(), |length| at + length);
        Located {
            line: self.line().saturating_add(line_breaks(&text[..span.start])),
            text: &self.buffer[line_start..line_end],
            span: at - line_start..(at + span.len()).min(line_end) - line_start,
        }
    }
}
