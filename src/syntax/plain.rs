//! Reads *plain* commands without the parser: a Tell, an Ask or a Retract of one literal over
//! constants, as data comes by the million. Anything that might earn a diagnostic is left to the parser.
//!
//! Several are read ahead, so that their names can be looked up as one batch.

use super::Verb;
use super::ast::{Asked, Atom, Command, Formula, Order, Question, Sentence, Statement, View};
use super::lexer::{self, Token};
use crate::limits::NAME_BYTES;
use crate::term::{NameBatch, Term, Terms, number};
use std::ops::Range;

const MOST_AHEAD: usize = 128;
const MOST_ARGUMENTS: usize = 256;

pub struct Plain<'p> {
    pub verb: Verb,
    pub line: u32,
    pub base: Option<Term>,
    pub positive: bool,
    pub name: Term,
    pub args: &'p [Term],
}

impl Plain<'_> {
    pub fn to_command(&self) -> Command {
        let literal = Formula::literal(Atom { name: self.name, args: self.args.into() }, self.positive);
        let told = |fact| Statement { sentence: Sentence::Fact(fact), spellings: Vec::new(), witnesses: Vec::new() };
        let order = match self.verb {
            Verb::Tell => Order::Tell(told(literal)),
            Verb::Retract => Order::Retract(told(literal)),
            _ => Order::Ask(Question { asked: Asked::Formula(literal, View::ALL), spellings: Vec::new() }),
        };
        Command { base: self.base, order }
    }
}

struct Entry {
    verb: Verb,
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
    /// The word and the bytes of the next command that has been read ahead.
    #[inline]
    pub fn peek(&self) -> Option<(Verb, Range<usize>)> {
        self.entries.get(self.taken).map(|entry| (entry.verb, entry.span.clone()))
    }

    #[inline]
    pub fn take(&mut self, line: u32) -> Option<Plain<'_>> {
        let &Entry { verb, has_base, positive, ref cells, .. } = self.entries.get(self.taken)?;
        self.taken += 1;
        let (base, literal) = self.cells[cells.clone()].split_at(usize::from(has_base));
        Some(Plain { verb, line, base: base.first().copied(), positive, name: literal[0], args: &literal[1..] })
    }

    /// Reads ahead from `start`, up to the first command that is not plain.
    pub fn read(&mut self, buffer: &str, start: usize, terms: &mut Terms) {
        self.entries.clear();
        self.cells.clear();
        self.taken = 0;
        let text = &buffer[start..];
        let mut tokens = lexer::tokens(text);
        while self.entries.len() < MOST_AHEAD
            && let Some(entry) = self.command(text, &mut tokens, terms)
        {
            self.entries.push(Entry { span: start + entry.span.start..start + entry.span.end, ..entry });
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
