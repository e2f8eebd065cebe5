//! The one way of reading text, for scripts, pipes and tables: bytes in, whole lines of UTF-8 out,
//! each ended by `\n`.
//!
//! UTF-16 shows itself by its mark or its zero bytes. Otherwise a line is UTF-8 if it can be, and
//! Windows-1252 if not. A file that needs both is read so, and the reader is told.

use crate::limits::COMMAND_BYTES;
use crate::problem::{Checked, Problem};
use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;

/// A read takes at most the first of these, and up to the second once the input proves long.
const CHUNK: (usize, usize) = (1 << 14, 1 << 18);
/// A thread reads about this many bytes as one piece of work.
const PIECE: usize = 1 << 14;

#[inline]
pub fn line_breaks(text: impl AsRef<[u8]>) -> u32 {
    memchr::memchr_iter(b'\n', text.as_ref()).count() as u32
}

/// The text in normal form C, as every name is.
#[inline]
pub fn normalise(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || unicode_normalization::is_nfc(text) {
        text.into()
    } else {
        text.nfc().collect::<String>().into()
    }
}

/// Some whole lines of a text, and the number of the first.
pub struct Piece {
    pub bytes: Range<usize>,
    pub line: u32,
}

/// Cuts a text into pieces from `start` on, which is on this line.
pub fn pieces(text: &str, start: usize, mut line: u32) -> impl Iterator<Item = Piece> {
    let mut bytes = start..start;
    std::iter::from_fn(move || {
        line = line.saturating_add(line_breaks(&text[bytes.clone()]));
        let least = text.len().min(bytes.end + PIECE);
        bytes = bytes.end..memchr::memchr(b'\n', &text.as_bytes()[least..]).map_or(text.len(), |at| least + at + 1);
        (!bytes.is_empty()).then(|| Piece { bytes: bytes.clone(), line })
    })
}

enum Encoding {
    Undecided,
    /// UTF-8 or Windows-1252.
    Bytes,
    Other(encoding_rs::Decoder),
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
        let encoding = Encoding::Undecided;
        let chunk = vec![0; CHUNK.0];
        Lines {
            input,
            encoding,
            chunk,
            raw: Vec::new(),
            partial: Vec::new(),
            after_return: false,
            ended: false,
            lines: 0,
            first_in: Default::default(),
            doubt_told: false,
        }
    }

    /// Reads in this encoding, if one is given and no byte-order mark says otherwise.
    pub fn in_encoding(self, encoding: Option<&'static encoding_rs::Encoding>) -> Lines<R> {
        Lines { encoding: encoding.map_or(Encoding::Undecided, |given| Encoding::Other(given.new_decoder())), ..self }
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
        let start = self.partial.len();
        let undecoded = if matches!(self.encoding, Encoding::Bytes) { &mut self.partial } else { &mut self.raw };
        undecoded.extend_from_slice(&self.chunk[..length]);
        if length == self.chunk.len() {
            self.chunk.resize(CHUNK.1.min(4 * length), 0);
        }
        if matches!(self.encoding, Encoding::Undecided) {
            if self.raw.len() < 4 && !self.ended {
                return Ok(true);
            }
            self.encoding = sniff(&mut self.raw)?;
        }
        self.decode()?;
        self.unify_line_ends(start);
        if memchr::memchr(0, &self.partial[start..]).is_some() {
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
        if let Encoding::Other(decoder) = &mut self.encoding {
            let mut text = String::with_capacity(3 * self.raw.len() + 16);
            if decoder.decode_to_string_without_replacement(&self.raw, &mut text, self.ended).0
                != DecoderResult::InputEmpty
            {
                return Err(Problem::new(format!(
                    "the text is not {} throughout, or is cut short",
                    decoder.encoding().name()
                ))
                .advise("save it again as UTF-8"));
            }
            self.raw = text.into_bytes();
        }
        self.partial.append(&mut self.raw);
        Ok(())
    }

    /// Turns CRLF and CR into LF, from `start` on.
    fn unify_line_ends(&mut self, start: usize) {
        if !self.after_return && memchr::memchr(b'\r', &self.partial[start..]).is_none() {
            return;
        }
        let read = self.partial.split_off(start);
        for line in read.split_inclusive(|&byte| byte == b'\r') {
            let line = line.strip_prefix(b"\n").filter(|_| self.after_return).unwrap_or(line);
            self.partial.extend_from_slice(line);
            self.after_return = line.ends_with(b"\r");
            if self.after_return {
                self.partial.pop();
                self.partial.push(b'\n');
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
                .advise("`Import` reads tables from such files"));
        }
        [0xef, 0xbb, 0xbf, ..] => (None, 3),
        [0xff, 0xfe, ..] => (Some(UTF_16LE), 2),
        [0xfe, 0xff, ..] => (Some(UTF_16BE), 2),
        [1..=255, 0, _, 0, ..] => (Some(UTF_16LE), 0),
        [0, 1..=255, 0, _, ..] => (Some(UTF_16BE), 0),
        _ => (None, 0),
    };
    start.drain(..mark);
    Ok(utf16.map_or(Encoding::Bytes, |encoding| Encoding::Other(encoding.new_decoder_without_bom_handling())))
}

/// An error of the system without its code: `no such file or directory`.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
