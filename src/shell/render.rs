//! Draws a diagnostic: the cause, the place, the line with a caret, and the advice.

use crate::session::Diagnostic;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

pub fn diagnostic(diagnostic: &Diagnostic, is_error: bool, coloured: bool) -> String {
    let Diagnostic { message, advice, source, line, column, excerpt, span, command } = diagnostic;
    let level = if is_error { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(message));
    if !excerpt.is_empty() {
        let snippet = Snippet::source(excerpt).path(source).line_start(*line as usize);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(span.clone())));
    } else if *line > 0 {
        group = group.element(Origin::path(source).line(*line as usize).char_column(*column));
    }
    if let Some(command) = command {
        group = group.element(Level::NOTE.message(format!("imported at {command}")));
    }
    if let Some(advice) = advice {
        group = group.element(Level::HELP.message(advice));
    }
    // The excerpt is short already, and must not be cut again.
    let text = if coloured { Renderer::styled() } else { Renderer::plain() }.term_width(1000).render(&[group]);
    // The renderer counts the column in the excerpt, which may start in the middle of its line.
    let in_excerpt = excerpt[..span.start].chars().count() + 1;
    text.replacen(&format!("{source}:{line}:{in_excerpt}"), &format!("{source}:{line}:{column}"), 1)
}
