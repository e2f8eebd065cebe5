//! Reads *plain* commands without the parser: a Tell, an Ask or a Retract of one literal over
//! constants, as data comes by the million. Anything that might earn a diagnostic is left to the parser.
//!
//! Several are read ahead, so that their names are looked up, and their rows stored, in batches. They
//! are run like any other command.

use super::Verb;
use super::ast::{Asked, Atom, Command, Formula, Order, Question, Rows, Run, Sentence, Statement, View};
use super::lexer::{self, Token};
use crate::limits::NAME_BYTES;
use crate::term::{NameBatch, Term, Terms, number};
use crate::text::line_breaks;
use std::ops::Range;

const MOST_AHEAD: usize = 128;
const MOST_ARGUMENTS: usize = 256;

/// A plain command, or several Tells in a row, with its first line and its bytes.
pub struct Taken {
    pub verb: Verb,
    pub command: Command,
    pub line: u32,
    pub span: Range<usize>,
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

    /// The next command. Tells to one base that follow each other are taken as one.
    #[inline]
    pub fn take(&mut self) -> Option<Taken> {
        let (first, rest) = self.entries[self.taken..].split_first()?;
        let base_of = |entry: &Entry| entry.has_base.then(|| self.cells[entry.cells.start]);
        let literal_of = |entry: &Entry| &self.cells[entry.cells.start + usize::from(entry.has_base)..entry.cells.end];
        let is_alike =
            |entry: &&Entry| first.verb == Verb::Tell && entry.verb == Verb::Tell && base_of(entry) == base_of(first);
        let entries = &self.entries[self.taken..=self.taken + rest.iter().take_while(is_alike).count()];
        self.taken += entries.len();
        let literal = || {
            Formula::literal(Atom { name: literal_of(first)[0], args: literal_of(first)[1..].into() }, first.positive)
        };
        let order = match first.verb {
            Verb::Tell => {
                let mut rows =
                    Rows { runs: Vec::new(), cells: Vec::with_capacity(self.cells.len()), lines: Vec::new() };
                rows.lines.extend(entries.iter().map(|entry| entry.line));
                for entry in entries {
                    let (name, args) = (literal_of(entry)[0], &literal_of(entry)[1..]);
                    args.iter().for_each(|&arg| rows.cells.push(arg));
                    match rows.runs.last_mut() {
                        Some(run) if (run.name, run.positive, run.arity) == (name, entry.positive, args.len()) => {
                            run.rows += 1
                        }
                        _ => rows.runs.push(Run { name, positive: entry.positive, arity: args.len(), rows: 1 }),
                    }
                }
                Order::TellRows(rows)
            }
            Verb::Retract => Order::Retract(Statement {
                sentence: Sentence::Fact(literal()),
                spellings: Vec::new(),
                witnesses: Vec::new(),
            }),
            _ => Order::Ask(Question { asked: Asked::Formula(literal(), View::ALL), spellings: Vec::new() }),
        };
        let (last, command) = (&entries[entries.len() - 1], Command { base: base_of(first), order });
        Some(Taken { verb: first.verb, command, line: first.line, span: first.span.start..last.span.end })
    }

    /// The line and the start of the last command that was read ahead.
    pub fn last(&self) -> Option<(u32, usize)> {
        self.entries.last().map(|entry| (entry.line, entry.span.start))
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
