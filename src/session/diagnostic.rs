//! A problem with its place in a file, and the part of the line to show with it.

use crate::problem::Problem;
use crate::syntax::reader::Located;
use crate::wording::is_unprintable;
use std::ops::Range;

/// The characters shown on each side of the place, and of the place itself.
const CONTEXT: usize = 60;

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// What to write instead.
    pub advice: Option<String>,
    /// The file or other input that it is about.
    pub source: String,
    /// Counted from one. It is zero for a file that could not be opened.
    pub line: u32,
    /// Counted from one, in characters.
    pub column: usize,
    /// Printable, and cut to fit a screen.
    pub(crate) excerpt: String,
    pub(crate) span: Range<usize>,
    /// For one about a file that a command read: the place of that command.
    pub(crate) command: Option<String>,
}

impl Diagnostic {
    pub(super) fn new(problem: &Problem, source: &str, place: Located) -> Diagnostic {
        let printable = |c: char| match c {
            '\t' => ' ',
            _ if is_unprintable(c) => '\u{fffd}',
            _ => c,
        };
        let Located { line, text, span } = place;
        let before = &text[..span.start];
        let cut = before.char_indices().rev().nth(CONTEXT).map(|(at, _)| at);
        let mut excerpt: String =
            cut.map(|_| '…').into_iter().chain(before[cut.unwrap_or(0)..].chars().map(printable)).collect();
        let start = excerpt.len();
        let mut rest = text[span.start..].chars().map(printable);
        excerpt.extend(rest.by_ref().take(text[span].chars().take(CONTEXT).count()));
        let span = start..excerpt.len();
        excerpt.extend(rest.by_ref().take(CONTEXT));
        excerpt.extend(rest.next().map(|_| '…'));
        let (message, advice) = (problem.message.clone(), problem.advice.clone());
        Diagnostic {
            message,
            advice,
            source: source.to_owned(),
            line,
            column: before.chars().count() + 1,
            excerpt,
            span,
            command: None,
        }
    }

    /// About a whole line, whose text may be unknown.
    pub(super) fn at_line(problem: &Problem, source: &str, line: u32, text: &str) -> Diagnostic {
        Diagnostic::new(problem, source, Located { line, text, span: 0..text.len() })
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}: {}", self.source, self.line, self.column, self.message)
    }
}

impl std::error::Error for Diagnostic {}
