//! The helper of the line editor. It keeps a command open until its brackets close.

use crate::session::Session;
use crate::syntax::scanner::Scanner;
use rustyline::completion::FilenameCompleter;
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub struct Assistant {
    pub session: Rc<RefCell<Session>>,
    pub files: FilenameCompleter,
    /// The line is being drawn for the last time, so no bracket is marked.
    pub finished: Cell<bool>,
}

impl Assistant {
    pub fn new(session: Rc<RefCell<Session>>) -> Assistant {
        Assistant { session, files: FilenameCompleter::new(), finished: Cell::new(false) }
    }
}

impl Helper for Assistant {}

/// What an unclosed command shows on its new line. No key takes it as text.
pub struct MoreAwaited;

impl Hint for MoreAwaited {
    fn display(&self) -> &str {
        "... go on, or close the bracket; two empty lines give up"
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = MoreAwaited;

    fn hint(&self, line: &str, position: usize, _: &Context) -> Option<MoreAwaited> {
        (position == line.len() && line.ends_with('\n') && Scanner::is_unfinished(line)).then_some(MoreAwaited)
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Two empty lines give up on a bracket that will not close, and show where it opened.
        let unfinished = Scanner::is_unfinished(context.input()) && !context.input().ends_with("\n\n");
        Ok(if unfinished { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}
