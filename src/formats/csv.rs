//! Writes rows as delimited text, by RFC 4180. An unconstrained value is an empty cell.
//!
//! A name that a spreadsheet would run as a formula is *guarded* by a leading apostrophe. So is one that
//! would be taken for a guarded one, so that taking the guard off always gives the name back.

use crate::syntax::lexer;
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};

#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: char,
    pub guards: bool,
}

/// The name of the column for a variable.
pub fn header(spelling: &str) -> String {
    let word = spelling.strip_prefix('?').unwrap_or(spelling);
    lexer::name_of(word).map_or_else(|_| word.to_owned(), Into::into)
}

pub fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

impl Dialect {
    pub const PLAIN: Dialect = Dialect { separator: ',', guards: true };

    fn write_text(self, text: &str, is_name: bool, out: &mut String) {
        let is_special = |byte: u8| matches!(byte, b'"' | b'\n' | b'\r' | b',' | b';' | b'\t' | b'|');
        let is_quoted = text.bytes().any(is_special) || text.trim().len() < text.len() || text.is_empty();
        out.extend(is_quoted.then_some('"'));
        out.extend((is_name && self.guards && needs_guard(text)).then_some('\''));
        if is_quoted { out.extend([&text.replace('"', "\"\""), "\""]) } else { out.push_str(text) }
    }

    pub fn write_header(self, names: &[String], out: &mut String) {
        for (at, name) in names.iter().enumerate() {
            out.extend((at > 0).then_some(self.separator));
            self.write_text(name, true, out);
        }
        out.push('\n');
    }

    pub fn write_row(self, terms: &Terms, row: &[Term], out: &mut String) {
        for (at, &value) in row.iter().enumerate() {
            if at > 0 {
                out.push(self.separator);
            }
            match value.kind() {
                Kind::Name => self.write_text(terms.text(value), true, out),
                Kind::Integer | Kind::Decimal => crate::syntax::print::Print::print(&value, Printer::new(terms), out),
                Kind::Variable => {}
                _ => self.write_text(&Printer::new(terms).show(&value), false, out),
            }
        }
        out.push('\n');
    }
}
