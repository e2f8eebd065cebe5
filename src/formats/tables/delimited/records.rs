//! Cuts the text of a table into records, and keeps the line that each starts on.
//!
//! Quotes quote only where one opens a cell, spaces aside, and its match ends it. Any other is text. No
//! reader of RFC 4180 does that: they all run on to the next quote, and lose the rows between.

use crate::text::line_breaks;
use memchr::memchr;
use std::borrow::Cow;
use std::ops::Range;

/// A quoted cell longer than this is taken for a quote that was never closed.
const LONGEST_CELL: usize = 4 << 20;

/// The lines that have been read and not yet used.
#[derive(Clone, Copy)]
pub struct Window<'w> {
    pub text: &'w str,
    pub is_last: bool,
}

pub struct Records<'r> {
    window: Window<'r>,
    separator: u8,
    /// Of the last record: the bytes of each cell, and whether they stood in quotes.
    cells: Vec<(Range<usize>, bool)>,
    /// Where the last record starts and ends in the text.
    pub start: usize,
    pub end: usize,
    /// The line that the last record starts on, and the one after it.
    pub line: u32,
    pub next_line: u32,
}

/// What the text holds next.
#[derive(PartialEq)]
pub enum Next {
    Record,
    /// A line with a quote that nothing closes. It has been passed over.
    Unclosed,
    /// A record that may go on beyond the window.
    Unfinished,
    End,
}

/// What a quote at the start of a cell turns out to be.
enum Quote {
    /// Where its match is, and where the cell ends.
    Closed(usize, usize),
    Text,
    Failed(Next),
}

/// A cell without the spaces around it, no-break ones included.
#[inline]
pub fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')),
    }
}

impl<'r> Records<'r> {
    /// Starts at this byte of the text, which is on this line.
    pub fn new(window: Window<'r>, separator: u8, (start, line): (usize, u32)) -> Records<'r> {
        Records { window, separator, cells: Vec::new(), start, end: start, line, next_line: line }
    }

    /// Reads the record after the last one. The text is whole lines.
    #[inline]
    pub fn next(&mut self) -> Next {
        let bytes = self.window.text.as_bytes();
        let separator = self.separator;
        let blank = bytes[self.end..].iter().take_while(|&&byte| byte == b'\n').count();
        self.end += blank;
        self.next_line = self.next_line.saturating_add(blank as u32);
        self.start = self.end;
        self.line = self.next_line;
        self.cells.clear();
        let (mut at, mut breaks) = (self.start, 1);
        while at < bytes.len() {
            let opening = at + bytes[at..].iter().take_while(|&&byte| byte == b' ' && separator != b' ').count();
            match if bytes.get(opening) == Some(&b'"') { self.quote(opening) } else { Quote::Text } {
                Quote::Closed(closing, end) => {
                    self.cells.push((opening + 1..closing, true));
                    at = end;
                    breaks += line_breaks(&bytes[opening..closing]);
                }
                Quote::Text => {
                    let length = bytes[at..].iter().take_while(|&&byte| byte != separator && byte != b'\n').count();
                    self.cells.push((at..at + length, false));
                    at += length;
                }
                Quote::Failed(next) => {
                    if next == Next::Unclosed {
                        self.skip_first_line();
                    }
                    return next;
                }
            }
            at += 1;
            if bytes.get(at - 1) != Some(&separator) {
                self.end = at.min(bytes.len());
                self.next_line = self.line.saturating_add(breaks);
                return Next::Record;
            }
        }
        Next::End
    }

    fn quote(&self, opening: usize) -> Quote {
        let bytes = self.window.text.as_bytes();
        let mut at = opening + 1;
        let within = &bytes[..bytes.len().min(opening + LONGEST_CELL)];
        // Tab-separated text seldom quotes at all.
        let unclosed = if self.separator == b'\t' { Quote::Text } else { Quote::Failed(Next::Unclosed) };
        while let Some(closing) = within.get(at..).and_then(|rest| memchr(b'"', rest)).map(|length| at + length) {
            if bytes.get(closing + 1) == Some(&b'"') {
                at = closing + 2;
                continue;
            }
            let spaces =
                bytes[closing + 1..].iter().take_while(|&&byte| byte == b' ' && self.separator != b' ').count();
            return match bytes.get(closing + 1 + spaces) {
                Some(&next) if next == self.separator || next == b'\n' => Quote::Closed(closing, closing + 1 + spaces),
                _ if memchr(b'\n', &bytes[opening..closing]).is_none() => Quote::Text,
                _ => unclosed,
            };
        }
        if self.window.is_last || within.len() < bytes.len() { unclosed } else { Quote::Failed(Next::Unfinished) }
    }

    pub fn spans_lines(&self) -> bool {
        self.next_line > self.line.saturating_add(1)
    }

    /// Goes on from the second line of the last record.
    pub fn skip_first_line(&mut self) {
        let text = self.window.text;
        self.end = text[self.start..].find('\n').map_or(text.len(), |length| self.start + length + 1);
        self.next_line = self.line.saturating_add(1);
    }

    pub fn text(&self) -> &'r str {
        &self.window.text[self.start..self.end]
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// With `is_exact`, what stood in quotes is not trimmed. A cell past the end of the record is empty.
    #[inline]
    pub fn cell(&self, column: usize, is_exact: bool) -> Cow<'r, str> {
        let Some((bytes, is_quoted)) = self.cells.get(column).cloned() else { return "".into() };
        let cell = &self.window.text[bytes];
        let cell = if is_exact && is_quoted { cell } else { trim(cell) };
        if is_quoted && cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cow<'r, str>> {
        (0..self.len()).map(|column| self.cell(column, false))
    }
}
