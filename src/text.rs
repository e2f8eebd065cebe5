//! The one way of reading text, for scripts, pipes and tables: bytes in, whole lines of UTF-8 out,
//! each ended by `\n`.
//!
//! UTF-16 shows itself by its mark or its zero bytes. Otherwise a line is UTF-8 if it can be, and
//! Windows-1252 if not. A file that needs both is read so, and the reader is told.

use crate::limits::COMMAND_BYTES;
use crate::problem::{Checked, Problem};
use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::{ErrorKind, Read};

const CHUNK: usize = 1 << 16;

#[inline]
pub fn line_breaks(text: impl AsRef<[u8]>) -> u32 {
    text.as_ref().iter().filter(|&&byte| byte == b'\n').count() as u32
}

enum Encoding {
    Undecided,
    /// UTF-8 or Windows-1252.
    Bytes,
    Utf16(encoding_rs::Decoder),
}

pub struct Lines<R> {
    input: R,
    encoding: Encoding,
    chunk: Vec<u8>,
    /// Bytes that wait for the encoding to be known.
    raw: Vec<u8>,
    /// Text that waits for the end of its line.
    partial: Vec<u8>,
    after_return: bool,
    ended: bool,
    /// The lines given out so far.
    lines: u32,
    /// The first line beyond ASCII in UTF-8, and the first in Windows-1252.
    first_in: [Option<u32>; 2],
    doubt_told: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R) -> Lines<R> {
        let (encoding, chunk) = (Encoding::Undecided, vec![0; CHUNK]);
        let (raw, partial, after_return, ended, lines, first_in, doubt_told) = Default::default();
        Lines { input, encoding, chunk, raw, partial, after_return, ended, lines, first_in, doubt_told }
    }

    /// The number of the line that comes next.
    pub fn line(&self) -> u32 {
        self.lines.saturating_add(1)
    }

    /// Once, if the text mixes encodings: a line to name, and the warning.
    pub fn doubt(&mut self) -> Option<(u32, Box<Problem>)> {
        let [Some(utf8), Some(windows)] = self.first_in else { return None };
        (!std::mem::replace(&mut self.doubt_told, true)).then(|| {
            let message =
                format!("the text mixes encodings: line {utf8} is UTF-8, but line {windows} was read as Windows-1252");
            (windows, Problem::new(message).advise("check the accents on this line, and save the file as UTF-8"))
        })
    }

    /// Reads once, and appends the lines that this completes. Says whether there may be more.
    pub fn read_into(&mut self, out: &mut String) -> Checked<bool> {
        if self.ended {
            return Ok(false);
        }
        let length = match self.input.read(&mut self.chunk) {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(true),
            result => result.map_err(|error| Problem::new(format!("cannot read it: {}", describe(&error))))?,
        };
        self.ended = length == 0;
        self.raw.extend_from_slice(&self.chunk[..length]);
        if matches!(self.encoding, Encoding::Undecided) {
            if self.raw.len() < 4 && !self.ended {
                return Ok(true);
            }
            self.encoding = sniff(&mut self.raw)?;
        }
        let start = self.partial.len();
        self.decode()?;
        self.unify_line_ends(start);
        if self.partial[start..].contains(&0) {
            let before = self.partial.split(|&byte| byte == 0).next();
            self.lines = self.lines.saturating_add(before.map_or(0, line_breaks));
            let message = "this is not text: it has a zero byte";
            return Err(Problem::new(message).advise("save it as plain text; export a spreadsheet as CSV"));
        }
        if self.ended && !self.partial.is_empty() {
            self.partial.push(b'\n');
        }
        match self.partial[start..].iter().rposition(|&byte| byte == b'\n') {
            Some(last) => self.give(start + last + 1, out),
            None if self.partial.len() > COMMAND_BYTES => {
                return Err(Problem::new(format!("this line is longer than {} MB", COMMAND_BYTES >> 20)));
            }
            None => {}
        }
        Ok(!self.ended)
    }

    fn decode(&mut self) -> Checked<()> {
        if let Encoding::Utf16(decoder) = &mut self.encoding {
            let mut text = String::with_capacity(2 * self.raw.len() + 16);
            if decoder.decode_to_string_without_replacement(&self.raw, &mut text, self.ended).0
                != DecoderResult::InputEmpty
            {
                return Err(Problem::new("the text starts as UTF-16 but is damaged or cut short")
                    .advise("save it again as UTF-8"));
            }
            self.raw = text.into_bytes();
        }
        self.partial.append(&mut self.raw);
        Ok(())
    }

    /// Turns CRLF and CR into LF, from `start` on.
    fn unify_line_ends(&mut self, start: usize) {
        if !self.after_return && !self.partial[start..].contains(&b'\r') {
            return;
        }
        for byte in self.partial.split_off(start) {
            let follows_return = std::mem::replace(&mut self.after_return, byte == b'\r');
            match byte {
                b'\n' if follows_return => {}
                b'\r' => self.partial.push(b'\n'),
                _ => self.partial.push(byte),
            }
        }
    }

    fn give(&mut self, end: usize, out: &mut String) {
        let bytes = &self.partial[..end];
        match std::str::from_utf8(bytes) {
            Ok(text) if self.first_in[0].is_some() || text.is_ascii() => {
                self.lines = self.lines.saturating_add(line_breaks(bytes));
                out.push_str(text);
            }
            _ => {
                for line in bytes.split_inclusive(|&byte| byte == b'\n') {
                    self.lines = self.lines.saturating_add(1);
                    let utf8 = std::str::from_utf8(line);
                    if !line.is_ascii() {
                        self.first_in[usize::from(utf8.is_err())].get_or_insert(self.lines);
                    }
                    out.push_str(&utf8.map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Into::into));
                }
            }
        }
        self.partial.drain(..end);
    }
}

/// Decides by the first bytes, and removes a byte-order mark.
fn sniff(start: &mut Vec<u8>) -> Checked<Encoding> {
    let (utf16, mark) = match start[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Problem::new("this text is in UTF-32").advise("save it as UTF-8"));
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] | [0x1f, 0x8b, ..] => {
            return Err(Problem::new("this is a spreadsheet or an archive, not text")
                .advise("unpack it, or export the sheet as CSV"));
        }
        [0xef, 0xbb, 0xbf, ..] => (None, 3),
        [0xff, 0xfe, ..] => (Some(UTF_16LE), 2),
        [0xfe, 0xff, ..] => (Some(UTF_16BE), 2),
        [1..=255, 0, _, 0, ..] => (Some(UTF_16LE), 0),
        [0, 1..=255, 0, _, ..] => (Some(UTF_16BE), 0),
        _ => (None, 0),
    };
    start.drain(..mark);
    Ok(utf16.map_or(Encoding::Bytes, |encoding| Encoding::Utf16(encoding.new_decoder_without_bom_handling())))
}

/// An error of the system without its code: `no such file or directory`.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
