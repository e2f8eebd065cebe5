//! Draws a diagnostic: the cause, the place, the line with a caret, and the advice.

use crate::session::Diagnostic;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

pub fn diagnostic(diagnostic: &Diagnostic, is_error: bool, coloured: bool) -> String {
    let level = if is_error { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    if diagnostic.line > 0 {
        group = group
            .element(Origin::path(&diagnostic.source).line(diagnostic.line as usize).char_column(diagnostic.column));
    }
    if !diagnostic.excerpt.is_empty() {
        let snippet = Snippet::source(&diagnostic.excerpt).line_start(diagnostic.line as usize);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(diagnostic.span.clone())));
    }
    if let Some(advice) = &diagnostic.advice {
        group = group.element(Level::HELP.message(advice));
    }
    // The excerpt is short already, and must not be cut again.
    if coloured { Renderer::styled() } else { Renderer::plain() }.term_width(1000).render(&[group])
}
