//! From text to commands and back.
//!
//! The [`reader`] has the [`scanner`] cut a stream of text into commands. The grammar parses each into a
//! [`tree`], and [`lower`] checks the tree and turns it into the [`ast`]. The [`print`]er writes what reads back.

pub mod ast;
mod complaint;
mod concepts;
mod embedding;
pub mod lexer;
mod lower;
mod parser;
mod plain;
pub mod print;
pub mod reader;
pub mod scanner;
mod settings;
#[cfg(test)]
mod tests;
mod tree;
mod variables;
mod verb;
mod walk;

pub use variables::{is_reported, reporting};
pub use verb::Verb;
