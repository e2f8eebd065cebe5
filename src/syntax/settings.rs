//! What `Import`, `Export`, `Trust` and `Cases` are asked to do, once their options are checked.

use super::ast::{Question, Shape, Spelled, Statement, Template};
use std::ops::Range;

/// In a template, the spelling of the variable that stands for the number of the row.
pub const ROW_SPELLING: &str = "@row()";

#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub file: String,
    pub template: Option<Template>,
    pub options: ImportOptions,
    pub trust: Option<RowWeight>,
}

/// A trust, as it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    Number(rust_decimal::Decimal),
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowWeight {
    Each(Weight),
    /// A variable of the template.
    Column(crate::term::Term),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trusted {
    /// The rows of a file: perhaps of one sheet or table, for one predicate, or just one.
    File {
        file: String,
        part: Option<String>,
        of: Option<Spelled>,
        row: Option<u32>,
    },
    /// A literal stands for the told facts that are instances of it.
    Matching(Statement),
    Exactly(Statement),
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
    Repair,
    Taxonomy,
    /// The facts and frames, as an ontology.
    Base,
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

#[derive(Clone, Debug, PartialEq)]
pub struct CaseQuery {
    /// Atoms, each with its sign.
    pub patterns: Vec<(super::ast::Atom, bool)>,
    pub limit: Option<std::num::NonZeroUsize>,
    pub objective: Option<Objective>,
}

/// What the best cases have least of, or most.
#[derive(Clone, Debug, PartialEq)]
pub struct Objective {
    pub value: crate::term::Term,
    pub definitions: Vec<super::ast::Formula>,
    pub spellings: super::ast::Spellings,
    pub is_least: bool,
}
