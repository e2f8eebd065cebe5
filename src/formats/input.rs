//! A file to import. Gzip is taken off as it is read, up to a limit, and a damaged file is an error.

use crate::flow::Flow;
use crate::problem::{Checked, Problem};
use crate::text::{Lines, describe, line_breaks};
use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Once;

/// An archive may unpack to this many times its size, or to this many bytes.
const MOST_GROWTH: u64 = 200;
const ALWAYS_ALLOWED: u64 = 64 << 20;

pub struct Input {
    pub path: PathBuf,
    /// It has been read up to the end of `start`.
    pub file: File,
    pub start: Vec<u8>,
}

/// Fails where the limit is passed.
pub struct Unpacking<R>(pub io::Take<R>);

impl<R: Read> Read for Unpacking<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.limit() > 0 {
            return self.0.read(buffer);
        }
        let limit = format!(
            "it unpacks to over {} megabytes and over {MOST_GROWTH} times its size; unpack it first",
            ALWAYS_ALLOWED >> 20
        );
        Err(io::Error::other(limit))
    }
}

impl Input {
    pub fn new(path: &Path, mut file: File) -> Checked<Input> {
        let mut start = Vec::new();
        let read = file.by_ref().take(16).read_to_end(&mut start);
        read.map_err(|error| Problem::new(format!("cannot read the file: {}", describe(&error))))?;
        Ok(Input { path: path.to_owned(), file, start })
    }

    /// The bytes that it may unpack to.
    pub fn allowance(&self) -> u64 {
        self.file.metadata().map_or(0, |metadata| metadata.len()).saturating_mul(MOST_GROWTH).max(ALWAYS_ALLOWED)
    }

    pub fn lines(self, encoding: Option<&'static encoding_rs::Encoding>) -> Lines<Box<dyn Read>> {
        let is_packed = self.start.starts_with(&[0x1f, 0x8b]);
        let allowance = self.allowance();
        let bytes = io::Cursor::new(self.start).chain(self.file);
        let bytes: Box<dyn Read> = if is_packed {
            Box::new(Unpacking(flate2::read::MultiGzDecoder::new(bytes).take(allowance)))
        } else {
            Box::new(bytes)
        };
        Lines::new(bytes).in_encoding(encoding)
    }
}

/// The error for a file that its format's library refuses.
pub fn damaged(kind: &str, cause: impl std::fmt::Display) -> Box<Problem> {
    Problem::new(format!("the file cannot be read as {kind}: {}", crate::wording::brief(&cause.to_string())))
        .advise("nothing was told; check that it is whole, and that its extension is right")
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a reader whose library may panic on a damaged file, and makes that an error that is not printed twice.
pub fn guarded<T>(read: impl FnOnce() -> Flow<T>) -> Flow<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                usual(panic)
            }
        }));
    });
    IS_GUARDED.set(true);
    let result = catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    result.unwrap_or_else(|_| Err(damaged("a table", "it is damaged").into()))
}

/// The line of each place in a text, for places that do not go back.
pub struct LineCounter<'t> {
    text: &'t [u8],
    line: u32,
    passed: usize,
}

impl<'t> LineCounter<'t> {
    pub fn new(text: &'t str) -> LineCounter<'t> {
        LineCounter { text: text.trim_end().as_bytes(), line: 1, passed: 0 }
    }

    /// Moves on to a place, and returns its line.
    pub fn at(&mut self, place: usize) -> u32 {
        let place = place.clamp(self.passed, self.text.len());
        self.line += line_breaks(&self.text[self.passed..place]);
        self.passed = place;
        self.line
    }

    pub fn line(&self) -> u32 {
        self.line
    }
}
