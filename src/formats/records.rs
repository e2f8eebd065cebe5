//! Cuts the text of a table into records, and keeps the line that each starts on.

use crate::text::line_breaks;
use csv_core::ReadRecordResult;

pub struct Records {
    separator: u8,
    /// For records with quotes. It takes long to build.
    parser: Option<Box<csv_core::Reader>>,
    /// The cells of the last record, and where each ends. So many bytes lie between two.
    text: String,
    ends: Vec<usize>,
    between: usize,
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
        Records::at(separator, 0, 1)
    }

    /// Starts at this byte of the text, which is on this line.
    pub fn at(separator: u8, start: usize, line: u32) -> Records {
        let (parser, text, ends, between) = Default::default();
        Records { separator, parser, text, ends, between, start, end: start, line, next_line: line }
    }

    /// Reads the record after the last one. The text is whole lines.
    #[inline]
    pub fn next(&mut self, text: &str) -> Next {
        let blank = text.as_bytes()[self.end..].iter().take_while(|&&byte| byte == b'\n').count();
        self.next_line = self.next_line.saturating_add(blank as u32);
        self.end += blank;
        (self.start, self.line) = (self.end, self.next_line);
        self.ends.clear();
        let rest = &text[self.start..];
        for (at, byte) in rest.bytes().enumerate() {
            if byte == self.separator {
                self.ends.push(at);
            } else if byte == b'\n' {
                self.ends.push(at);
                self.text.clear();
                self.text.push_str(&rest[..at]);
                (self.between, self.end, self.next_line) = (1, self.start + at + 1, self.line.saturating_add(1));
                return Next::Record;
            } else if byte == b'"' {
                break;
            }
        }
        if rest.is_empty() { Next::End } else { self.next_with_quotes(text) }
    }

    fn next_with_quotes(&mut self, text: &str) -> Next {
        let build = || Box::new(csv_core::ReaderBuilder::new().delimiter(self.separator).build());
        let (parser, mut bytes) = (self.parser.get_or_insert_with(build), std::mem::take(&mut self.text).into_bytes());
        let (mut input, mut written, mut cells) = (&text.as_bytes()[self.start..], 0, 0);
        while !input.is_empty() {
            let (result, read, wrote, ended) =
                parser.read_record(input, &mut bytes[written..], &mut self.ends[cells..]);
            input = &input[read..];
            written += wrote;
            cells += ended;
            match result {
                ReadRecordResult::OutputFull => bytes.resize(2 * bytes.len() + 64, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len() + 16, 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::End => break,
                ReadRecordResult::Record => {
                    bytes.truncate(written);
                    self.ends.truncate(cells);
                    // The parser only leaves out ASCII.
                    self.text = String::from_utf8(bytes).unwrap_or_default();
                    (self.between, self.end) = (0, text.len() - input.len());
                    self.next_line = self.next_line.saturating_add(line_breaks(&self.text) + 1);
                    return Next::Record;
                }
            }
        }
        parser.reset();
        self.ends.clear();
        Next::Unfinished
    }

    pub fn spans_lines(&self) -> bool {
        self.next_line > self.line.saturating_add(1)
    }

    /// Goes on from the second line of the last record.
    pub fn skip_first_line(&mut self, text: &str) {
        self.end = text[self.start..].find('\n').map_or(text.len(), |length| self.start + length + 1);
        self.next_line = self.line.saturating_add(1);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Trimmed. A cell past the end of the record is empty.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before] + self.between);
        let cell = self.text.get(start..end).unwrap_or_default();
        if [cell.bytes().next(), cell.bytes().next_back()]
            .iter()
            .all(|end| end.is_none_or(|end| end.is_ascii_graphic()))
        {
            return cell;
        }
        // After `, ` the parser does not take a quote for the start of a quoted cell.
        let spaced = cell.strip_prefix(' ').and_then(|rest| trim(rest).strip_prefix('"')?.strip_suffix('"'));
        trim(spaced.filter(|inside| !inside.contains('"')).unwrap_or(cell))
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }
}
