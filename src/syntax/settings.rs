//! What `Import` and `Export` are asked to do, once their options are checked.

use super::ast::{Question, Shape, Template};
use std::ops::Range;

/// In a template, the spelling of the variable that stands for the number of the row.
pub const ROW_SPELLING: &str = "@row()";

#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub file: String,
    pub template: Option<Template>,
    pub options: ImportOptions,
}

/// What is `None` is guessed.
#[derive(Clone, Debug, PartialEq)]
pub struct ImportOptions {
    /// The names of those that were given.
    pub given: Vec<&'static str>,
    /// The sheet or the table.
    pub part: Option<String>,
    pub range: Option<CellRange>,
    pub separator: Option<u8>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal_comma: Option<bool>,
    pub header: Header,
    pub missing: Option<Vec<String>>,
    pub guards: bool,
}

/// Counted from zero.
#[derive(Clone, Debug, PartialEq)]
pub struct CellRange {
    pub rows: Range<u32>,
    pub columns: Range<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Header {
    #[default]
    Guess,
    None,
    /// Counted from one.
    Row(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Export {
    pub file: String,
    pub what: Exported,
    pub options: ExportOptions,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Exported {
    Solutions(Question, Shape),
    Conflicts,
    Taxonomy,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ExportOptions {
    pub given: Vec<&'static str>,
    pub part: Option<String>,
    pub separator: Option<u8>,
    pub guards: bool,
    /// The heading of a column that marks the contradicted rows.
    pub flag: Option<String>,
}
