//! Cuts the text of a table into records, and keeps the line that each starts on.

use crate::text::line_breaks;
use csv_core::ReadRecordResult;

pub struct Records {
    parser: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    cells: usize,
    /// Where the last record starts and ends in the text.
    pub start: usize,
    pub end: usize,
    /// The line that the last record starts on, and the one after it.
    pub line: u32,
    next_line: u32,
}

/// What the text holds next.
#[derive(PartialEq)]
pub enum Next {
    Record,
    /// A quote that the text does not close.
    Unfinished,
    End,
}

/// A cell without the spaces around it, no-break ones included.
pub fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'))
}

impl Records {
    pub fn new(separator: u8) -> Records {
        let parser = csv_core::ReaderBuilder::new().delimiter(separator).build();
        Records { parser, bytes: vec![0; 1024], ends: vec![0; 64], cells: 0, start: 0, end: 0, line: 1, next_line: 1 }
    }

    /// Reads the record after the last one. The text is whole lines.
    pub fn next(&mut self, text: &str) -> Next {
        let blank = text.as_bytes()[self.end..].iter().take_while(|&&byte| byte == b'\n').count();
        self.next_line = self.next_line.saturating_add(blank as u32);
        self.end += blank;
        (self.start, self.line) = (self.end, self.next_line);
        let (mut input, mut written) = (&text.as_bytes()[self.start..], 0);
        self.cells = 0;
        while !input.is_empty() {
            let (result, read, wrote, ended) =
                self.parser.read_record(input, &mut self.bytes[written..], &mut self.ends[self.cells..]);
            input = &input[read..];
            written += wrote;
            self.cells += ended;
            match result {
                ReadRecordResult::OutputFull => self.bytes.resize(2 * self.bytes.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::End => break,
                ReadRecordResult::Record => {
                    self.end = text.len() - input.len();
                    self.next_line = self.next_line.saturating_add(line_breaks(&self.bytes[..written]) + 1);
                    return Next::Record;
                }
            }
        }
        self.parser.reset();
        if self.start == text.len() { Next::End } else { Next::Unfinished }
    }

    pub fn spans_lines(&self) -> bool {
        self.next_line > self.line.saturating_add(1)
    }

    /// Goes on from the second line of the last record.
    pub fn skip_first_line(&mut self, text: &str) {
        self.end = text[self.start..].find('\n').map_or(text.len(), |length| self.start + length + 1);
        self.next_line = self.line.saturating_add(1);
    }

    /// Drops the text before the next record.
    pub fn discard(&mut self, text: &mut String) {
        text.drain(..std::mem::take(&mut self.end));
    }

    pub fn len(&self) -> usize {
        self.cells
    }

    /// Trimmed. A cell past the end of the record is empty.
    pub fn cell(&self, column: usize) -> &str {
        if column >= self.cells {
            return "";
        }
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        let cell = std::str::from_utf8(&self.bytes[start..self.ends[column]]).unwrap_or_default();
        if cell.starts_with(|c: char| c.is_ascii_graphic()) && cell.ends_with(|c: char| c.is_ascii_graphic()) {
            return cell;
        }
        // After `, ` the parser does not take a quote for the start of a quoted cell.
        let spaced = cell.strip_prefix(' ').and_then(|rest| trim(rest).strip_prefix('"')?.strip_suffix('"'));
        trim(spaced.filter(|inside| !inside.contains('"')).unwrap_or(cell))
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.cells).map(|column| self.cell(column))
    }
}
