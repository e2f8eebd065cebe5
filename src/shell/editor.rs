//! The helper of the line editor. It keeps a command open until its brackets close.

use crate::session::Session;
use crate::syntax::scanner::Scanner;
use rustyline::Helper;
use rustyline::completion::FilenameCompleter;
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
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

impl Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Two empty lines give up on a bracket that will not close, and show where it opened.
        let unfinished = Scanner::is_unfinished(context.input()) && !context.input().ends_with("\n\n");
        Ok(if unfinished { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}
