//! An error or a warning before it has a file and a line: its cause, its advice, and the part of
//! the command that it is about.

use crate::wording::{brief, nearest};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    /// The command's first word.
    Command,
    /// These bytes of the command's text.
    Span(Range<usize>),
    /// The first name or variable of the command that is spelled so. The layers below the syntax
    /// keep no spans, and point this way.
    Word(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub message: String,
    pub advice: Option<String>,
    pub place: Place,
    /// It is a warning about a valid program, which stops only `--strict=all`.
    pub is_doubt: bool,
}

pub type Checked<T> = Result<T, Box<Problem>>;

impl Problem {
    pub fn new(message: impl Into<String>) -> Box<Problem> {
        Box::new(Problem { message: message.into(), advice: None, place: Place::Command, is_doubt: false })
    }

    pub fn advise(mut self: Box<Self>, advice: impl Into<String>) -> Box<Problem> {
        self.advice = Some(advice.into());
        self
    }

    pub fn into_doubt(mut self: Box<Self>) -> Box<Problem> {
        self.is_doubt = true;
        self
    }

    pub fn at(mut self: Box<Self>, span: Range<usize>) -> Box<Problem> {
        self.place = Place::Span(span);
        self
    }

    pub fn about(mut self: Box<Self>, word: impl Into<String>) -> Box<Problem> {
        self.place = Place::Word(word.into());
        self
    }

    /// Advises the candidate nearest to a misspelt word, or else `otherwise`.
    pub fn suggest<'a>(
        self: Box<Self>,
        word: &str,
        candidates: impl IntoIterator<Item = &'a str>,
        otherwise: &str,
    ) -> Box<Problem> {
        match nearest(word, candidates) {
            Some(near) => self.advise(format!("did you mean `{}`?", brief(near))),
            None => self.advise(otherwise),
        }
    }
}
