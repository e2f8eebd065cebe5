//! Writes rows as delimited text, by RFC 4180. An unconstrained value is an empty cell.
//!
//! A name that a spreadsheet would run as a formula is *guarded* by a leading apostrophe. So is one that
//! would be taken for a guarded one, so that taking the guard off always gives the name back.

use crate::formats::tables::Sheet;
use crate::syntax::print::{Print, Printer};
use crate::term::{Kind, Term, Terms};
use crate::threads::{MOST_THREADS, Threads};
use std::io;

/// So many rows are a piece of work for a thread.
const PIECE: usize = 2048;

#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: u8,
    pub guards: bool,
}

pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

impl Dialect {
    pub const PLAIN: Dialect = Dialect { separator: b',', guards: true };

    /// Says whether Import will give the same text.
    #[inline]
    fn write_text(self, text: &str, is_name: bool, out: &mut String) -> bool {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || (byte != self.separator && b" -._".contains(&byte));
        if matches!(text.as_bytes(), [first, ..] if first.is_ascii_alphanumeric())
            && !text.ends_with(' ')
            && text.bytes().all(is_plain)
        {
            out.push_str(text);
            return true;
        }
        let is_special = |byte: u8| byte == self.separator || b"\"\n\r,;\t|".contains(&byte);
        let is_quoted = text.bytes().any(is_special) || super::records::trim(text).len() < text.len();
        if is_quoted {
            out.push('"');
        }
        if is_name && self.guards && needs_guard(text) {
            out.push('\'');
        }
        if is_quoted {
            out.extend([&text.replace('"', "\"\""), "\""])
        } else {
            out.push_str(text)
        }
        !text.is_empty() && !text.contains(['\r', '\0'])
    }

    pub fn write_header(self, names: &[String], out: &mut String) {
        for (at, name) in names.iter().enumerate() {
            if at > 0 {
                out.push(char::from(self.separator));
            }
            self.write_text(name, false, out);
        }
        out.push('\n');
    }

    /// Returns how many cells will not read back the same.
    #[inline]
    pub fn write_row(self, terms: &Terms, row: &[Term], out: &mut String) -> usize {
        let mut changed = 0;
        for (at, &value) in row.iter().enumerate() {
            if at > 0 {
                out.push(self.separator.into());
            }
            match value.kind() {
                Kind::Name => changed += usize::from(!self.write_text(terms.text(value), true, out)),
                Kind::Integer | Kind::Decimal if !b".-".contains(&self.separator) => {
                    value.print(Printer::new(terms), out)
                }
                Kind::Variable => {}
                _ => {
                    self.write_text(&Printer::new(terms).show(&value), false, out);
                }
            }
        }
        out.push('\n');
        changed
    }

    /// Returns how many cells will not read back the same.
    pub fn write(self, sheet: &Sheet, out: &mut dyn io::Write, threads: &Threads) -> io::Result<usize> {
        let width = sheet.headings.len();
        let mut ready = vec![(String::new(), 0)];
        let mut changed = 0;
        self.write_header(&sheet.headings, &mut ready[0].0);
        let spell = |rows: &[Term]| {
            let mut text = String::with_capacity(8 * rows.len());
            let changed: usize = rows.chunks(width).map(|row| self.write_row(sheet.terms, row, &mut text)).sum();
            (text, changed)
        };
        for rows in sheet.values.chunks(MOST_THREADS * PIECE * width).chain([&[][..]]) {
            changed += ready.iter().map(|&(_, count)| count).sum::<usize>();
            let write = || ready.iter().try_for_each(|(text, _)| out.write_all(text.as_bytes()));
            let written;
            (written, ready) = threads.map_beside(write, rows.chunks(PIECE * width).collect(), spell);
            written?;
        }
        Ok(changed)
    }
}
