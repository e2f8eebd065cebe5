//! Reads *plain* commands without the parser: a Tell, an Ask or a Retract of one literal over
//! constants, as data comes by the million. Anything that might earn a diagnostic is left to the parser.
//!
//! They are read ahead, a piece of the text on each thread, and then run like any other command. The
//! first command that is not plain makes the later pieces useless, so reading starts with one piece.

use super::Verb;
use super::ast::{Asked, Atom, Command, Formula, Order, Question, Rows, Run, Sentence, Statement, View};
use super::lexer::{self, Token};
use crate::limits::NAME_BYTES;
use crate::term::{Constants, Term, Terms, number};
use crate::text::{Piece, line_breaks, pieces};
use crate::threads::{MOST_THREADS, Threads};
use std::ops::Range;

const MOST_ARGUMENTS: usize = 256;

/// A plain command, or several Tells in a row, with its first line and its bytes.
pub struct Taken {
    pub verb: Verb,
    pub command: Command,
    pub line: u32,
    pub span: Range<usize>,
}

/// What stands before a command's arguments. The names are places in the list of cells.
#[derive(Clone, Copy, PartialEq)]
struct Head {
    verb: Verb,
    base: Option<usize>,
    name: usize,
    positive: bool,
}

/// A command, or Tells that differ only in their arguments.
struct Entry {
    head: Head,
    span: Range<usize>,
    /// The arguments of each command, end to end.
    cells: Range<usize>,
    lines: Range<usize>,
}

#[derive(Default)]
pub struct PlainCommands {
    entries: Vec<Entry>,
    taken: usize,
    cells: Vec<Term>,
    lines: Vec<u32>,
    /// How many pieces in a row have held nothing else.
    streak: usize,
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
        let verb = first.head.verb;
        let base_of = |entry: &Entry| entry.head.base.map(|at| self.cells[at]);
        let is_alike =
            |entry: &&Entry| verb == Verb::Tell && entry.head.verb == verb && base_of(entry) == base_of(first);
        let entries = &self.entries[self.taken..=self.taken + rest.iter().take_while(is_alike).count()];
        self.taken += entries.len();
        let literal = || {
            let atom = Atom { name: self.cells[first.head.name], args: self.cells[first.cells.clone()].into() };
            Formula::literal(atom, first.head.positive)
        };
        let order = match verb {
            Verb::Tell => Order::TellRows(self.rows(entries)),
            Verb::Retract => Order::Retract(Statement {
                sentence: Sentence::Fact(literal()),
                spellings: Vec::new(),
                witnesses: Vec::new(),
            }),
            _ => Order::Ask(Question::new(Asked::Formula(literal(), View::ASKED), Vec::new()), Default::default()),
        };
        let last = &entries[entries.len() - 1];
        let command = Command { base: base_of(first), order };
        Some(Taken { verb, command, line: self.lines[first.lines.start], span: first.span.start..last.span.end })
    }

    fn rows(&self, entries: &[Entry]) -> Rows {
        let mut rows = Rows::default();
        rows.cells.reserve(entries.iter().map(|entry| entry.cells.len()).sum());
        rows.lines.reserve(entries.iter().map(|entry| entry.lines.len()).sum());
        for Entry { head, cells, lines, .. } in entries {
            rows.cells.extend_from_slice(&self.cells[cells.clone()]);
            rows.lines.extend_from_slice(&self.lines[lines.clone()]);
            let name = self.cells[head.name];
            let arity = cells.len() / lines.len();
            rows.add_run(Run { name, positive: head.positive, arity, rows: lines.len() });
        }
        rows
    }

    /// Reads ahead from `start`, which is on this line, up to the first command that is not plain.
    pub fn read(&mut self, text: &str, start: usize, line: u32, terms: &mut Terms, threads: &Threads) {
        self.entries.clear();
        self.cells.clear();
        self.lines.clear();
        self.taken = 0;
        let pieces = pieces(text, start, line).take(self.streak.clamp(1, MOST_THREADS)).collect();
        for part in threads.map(pieces, |piece| Part::read(text, piece, terms)) {
            self.is_blocked = part.is_blocked;
            self.append(part, terms);
            self.streak = if self.is_blocked { 0 } else { self.streak + 1 };
            if self.is_blocked {
                break;
            }
        }
    }

    fn append(&mut self, part: Part, terms: &mut Terms) {
        let (cells, lines) = (self.cells.len(), self.lines.len());
        part.cells.intern(part.entries.last().map_or(0, |entry| entry.cells.end), terms, &mut self.cells);
        self.lines.extend(part.lines);
        self.entries.extend(part.entries.into_iter().map(|entry| Entry {
            head: Head { base: entry.head.base.map(|at| cells + at), name: cells + entry.head.name, ..entry.head },
            span: entry.span,
            cells: cells + entry.cells.start..cells + entry.cells.end,
            lines: lines + entry.lines.start..lines + entry.lines.end,
        }));
    }
}

/// The plain commands that one piece of text starts with.
#[derive(Default)]
struct Part {
    entries: Vec<Entry>,
    cells: Constants,
    lines: Vec<u32>,
    is_blocked: bool,
}

/// The text from the end of one command to the arguments of the next. In data it mostly repeats.
struct Lead<'t> {
    text: &'t str,
    head: Head,
    /// Where the verb is in the text, and the line breaks before it and in all.
    verb_at: usize,
    breaks: (u32, u32),
}

impl Part {
    fn read(text: &str, Piece { bytes, mut line }: Piece, terms: &Terms) -> Part {
        let mut part = Part::default();
        let mut at = bytes.start;
        let mut last = None::<Lead>;
        loop {
            let rest = &text[at..bytes.end];
            last = last.filter(|lead| rest.starts_with(lead.text)).or_else(|| part.lead(rest, terms));
            let (Some(lead), first) = (&last, part.cells.len()) else { break };
            let arguments = &rest[lead.text.len()..];
            let Some((length, breaks)) = part.arguments(arguments, terms) else { break };
            let end = at + lead.text.len() + length;
            part.add(lead.head, at + lead.verb_at..end, first, line.saturating_add(lead.breaks.0));
            (at, line) = (end, line.saturating_add(lead.breaks.1 + breaks));
        }
        part.is_blocked = lexer::tokens(&text[at..bytes.end]).any(|(token, _)| token != Token::Stop);
        part
    }

    /// Adds the command whose arguments are the cells from `first` on.
    #[inline]
    fn add(&mut self, head: Head, span: Range<usize>, first: usize, line: u32) {
        let cells = first..self.cells.len();
        let lines = self.lines.len()..self.lines.len() + 1;
        self.lines.push(line);
        match self.entries.last_mut() {
            Some(last)
                if head.verb == Verb::Tell
                    && last.head.name == head.name
                    && last.cells.len() == last.lines.len() * cells.len() =>
            {
                last.span.end = span.end;
                last.cells.end = cells.end;
                last.lines.end = lines.end;
            }
            _ => self.entries.push(Entry { head, span, cells, lines }),
        }
    }

    fn lead<'t>(&mut self, text: &'t str, terms: &Terms) -> Option<Lead<'t>> {
        let mut tokens = lexer::tokens(text);
        let word = tokens.find(|(token, _)| *token != Token::Stop)?.1;
        let verb = Verb::from_word(&text[word.clone()])
            .filter(|verb| matches!(verb, Verb::Tell | Verb::Ask | Verb::Retract))?;
        let (Token::Open, _) = tokens.next()? else { return None };
        let (mut base, mut positive) = (None, true);
        loop {
            match tokens.next()? {
                (Token::Tilde, _) if positive => positive = false,
                (Token::Name, span) if lexer::misspelt_wrapper(&text[span.clone()]).is_none() => {
                    let name = self.cells.len();
                    self.name(&text[span], terms)?;
                    match tokens.next()? {
                        (Token::Open, Range { end, .. }) => {
                            let text = &text[..end];
                            let head = Head { verb, base, name, positive };
                            let breaks = (line_breaks(&text[..word.start]), line_breaks(text));
                            return Some(Lead { text, head, verb_at: word.start, breaks });
                        }
                        (Token::Comma, _) if positive && base.is_none() => base = Some(name),
                        _ => return None,
                    }
                }
                _ => return None,
            }
        }
    }

    /// Reads to the end of the command, and returns the bytes and the line breaks that it passed.
    #[inline]
    fn arguments(&mut self, text: &str, terms: &Terms) -> Option<(usize, u32)> {
        let mut tokens = lexer::tokens(text);
        let mut end = 0;
        let mut breaks = 0;
        let mut next = || {
            let (token, span) = tokens.next()?;
            if !matches!(text.as_bytes()[end..span.start], [] | [b' ']) {
                breaks += line_breaks(&text[end..span.start]);
            }
            end = span.end;
            Some((token, span))
        };
        for _ in 0..MOST_ARGUMENTS {
            match next()? {
                (Token::Name, span) => {
                    let word = &text[span];
                    (!lexer::looks_like_variable(word) && !lexer::is_usual_variable(word)).then_some(())?;
                    self.name(word, terms)?
                }
                (Token::Number, span) => self.number(&text[span], false)?,
                (Token::Minus, _) => {
                    let (Token::Number, span) = next()? else { return None };
                    self.number(&text[span], true)?
                }
                _ => return None,
            }
            match next()?.0 {
                Token::Comma => {}
                Token::Close => return (next()?.0 == Token::Close).then_some((end, breaks)),
                _ => return None,
            }
        }
        None
    }

    #[inline]
    fn name(&mut self, word: &str, terms: &Terms) -> Option<()> {
        let name = lexer::name_of(word).ok().filter(|_| word.len() <= NAME_BYTES)?;
        self.cells.push_name(terms, &name);
        Some(())
    }

    #[inline]
    fn number(&mut self, digits: &str, negative: bool) -> Option<()> {
        match digits.parse::<i64>() {
            Ok(whole) => self.cells.push_integer(if negative { -whole } else { whole }),
            Err(_) => self.cells.push_number(number::parse(digits).map(|n| if negative { -n } else { n }).ok()?),
        }
        Some(())
    }
}
