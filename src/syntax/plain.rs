//! Reads *plain* commands without the parser: a Tell, an Ask or a Retract of one literal over
//! constants, as data comes by the million. Anything that might earn a diagnostic is left to the parser.
//!
//! Several are read ahead, so that their names are looked up, and their rows stored, in batches.

use super::Verb;
use super::ast::{Asked, Atom, Command, Formula, Order, Question, Sentence, Statement, View};
use super::lexer::{self, Token};
use crate::limits::NAME_BYTES;
use crate::term::{NameBatch, Term, Terms, number};
use crate::text::line_breaks;
use std::ops::Range;

const MOST_AHEAD: usize = 128;
const MOST_ARGUMENTS: usize = 256;

/// What a plain command has before its arguments.
#[derive(Clone, Copy, PartialEq)]
pub struct Head {
    pub verb: Verb,
    pub base: Option<Term>,
    pub positive: bool,
    pub name: Term,
    pub arity: usize,
}

/// One or more commands that differ only in their arguments.
pub struct Run<'r> {
    pub head: Head,
    entries: &'r [Entry],
    cells: &'r [Term],
}

impl Run<'_> {
    /// The arguments and the line of each command.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = (&[Term], u32)> {
        self.entries.iter().map(|entry| (self.args(entry), entry.line))
    }

    #[inline]
    fn args(&self, entry: &Entry) -> &[Term] {
        &self.cells[entry.cells.end - self.head.arity..entry.cells.end]
    }

    /// The line and the bytes of the last command.
    pub fn end(&self) -> (u32, Range<usize>) {
        let last = &self.entries[self.entries.len() - 1];
        (last.line, last.span.clone())
    }

    pub fn first_command(&self) -> Command {
        let Head { verb, base, positive, name, .. } = self.head;
        let literal = Formula::literal(Atom { name, args: self.args(&self.entries[0]).into() }, positive);
        let told = |fact| Statement { sentence: Sentence::Fact(fact), spellings: Vec::new(), witnesses: Vec::new() };
        let order = match verb {
            Verb::Tell => Order::Tell(told(literal)),
            Verb::Retract => Order::Retract(told(literal)),
            _ => Order::Ask(Question { asked: Asked::Formula(literal, View::ALL), spellings: Vec::new() }),
        };
        Command { base, order }
    }
}

struct Entry {
    verb: Verb,
    line: u32,
    span: Range<usize>,
    has_base: bool,
    positive: bool,
    /// The base if there is one, the predicate, then the arguments.
    cells: Range<usize>,
}

#[derive(Default)]
pub struct PlainCommands {
    entries: Vec<Entry>,
    taken: usize,
    cells: Vec<Term>,
    names: NameBatch,
    /// The reading ahead ended at something that is not plain, which is not tried twice.
    pub is_blocked: bool,
}

impl PlainCommands {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.taken == self.entries.len()
    }

    /// The next command, or with `facts` set, the next Tell and the like ones after it.
    #[inline]
    pub fn take(&mut self, facts: bool) -> Option<Run<'_>> {
        let (first, rest) =
            self.entries[self.taken..].split_first().filter(|(first, _)| !facts || first.verb == Verb::Tell)?;
        let head = self.head(first);
        let length = 1 + rest.iter().take_while(|entry| facts && self.head(entry) == head).count();
        self.taken += length;
        Some(Run { head, entries: &self.entries[self.taken - length..self.taken], cells: &self.cells })
    }

    #[inline]
    fn head(&self, entry: &Entry) -> Head {
        let &Entry { verb, has_base, positive, .. } = entry;
        let (base, literal) = self.cells[entry.cells.clone()].split_at(usize::from(has_base));
        Head { verb, base: base.first().copied(), positive, name: literal[0], arity: literal.len() - 1 }
    }

    /// Reads ahead from `start`, which is on this line, up to the first command that is not plain.
    pub fn read(&mut self, buffer: &str, start: usize, mut line: u32, terms: &mut Terms) {
        self.entries.clear();
        self.cells.clear();
        self.taken = 0;
        let text = &buffer[start..];
        let (mut tokens, mut counted) = (lexer::tokens(text), 0);
        while self.entries.len() < MOST_AHEAD
            && let Some(entry) = self.command(text, &mut tokens, terms)
        {
            line = line.saturating_add(line_breaks(&text[counted..entry.span.start]));
            counted = entry.span.start;
            self.entries.push(Entry { line, span: start + entry.span.start..start + entry.span.end, ..entry });
        }
        self.cells.truncate(self.entries.last().map_or(0, |entry| entry.cells.end));
        self.is_blocked = self.entries.len() < MOST_AHEAD;
        self.names.resolve(terms, &mut self.cells);
    }

    #[inline]
    fn command(
        &mut self,
        text: &str,
        tokens: &mut impl Iterator<Item = (Token, Range<usize>)>,
        terms: &mut Terms,
    ) -> Option<Entry> {
        let word = tokens.find(|(token, _)| *token != Token::Stop)?.1;
        let verb = Verb::from_word(&text[word.clone()])
            .filter(|verb| matches!(verb, Verb::Tell | Verb::Ask | Verb::Retract))?;
        let first = self.cells.len();
        let mut next = || tokens.next().map(|(token, span)| (token, &text[span.clone()], span.end));
        let (Token::Open, ..) = next()? else { return None };
        let (mut has_base, mut positive) = (false, true);
        loop {
            match next()? {
                (Token::Tilde, ..) if positive => positive = false,
                (Token::Name, word, _) if lexer::misspelt_wrapper(word).is_none() => {
                    self.name(word)?;
                    match next()?.0 {
                        Token::Open => break,
                        Token::Comma if positive && !has_base => has_base = true,
                        _ => return None,
                    }
                }
                _ => return None,
            }
        }
        for _ in 0..MOST_ARGUMENTS {
            match next()? {
                (Token::Name, word, _) if !lexer::looks_like_variable(word) && !lexer::is_usual_variable(word) => {
                    self.name(word)?
                }
                (Token::Number, digits, _) => self.cells.push(number::read(terms, digits, false).ok()?),
                (Token::Minus, ..) => {
                    let (Token::Number, digits, _) = next()? else { return None };
                    self.cells.push(number::read(terms, digits, true).ok()?);
                }
                _ => return None,
            }
            match next()?.0 {
                Token::Comma => {}
                Token::Close => {
                    let (Token::Close, _, end) = next()? else { return None };
                    return Some(Entry {
                        verb,
                        line: 0,
                        span: word.start..end,
                        has_base,
                        positive,
                        cells: first..self.cells.len(),
                    });
                }
                _ => return None,
            }
        }
        None
    }

    #[inline]
    fn name(&mut self, word: &str) -> Option<()> {
        let name = lexer::name_of(word).ok().filter(|_| word.len() <= NAME_BYTES)?;
        self.names.push(&name, &mut self.cells);
        Some(())
    }
}
