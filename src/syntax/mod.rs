//! From text to commands and back.
//!
//! The [`reader`] cuts a stream of text into commands, the grammar parses each into a [`tree`], and
//! [`lower`] checks the tree and turns it into the [`ast`]. The [`print`]er writes what reads back.

pub mod ast;
pub mod lexer;
mod lower;
mod parser;
pub mod print;
pub mod reader;
#[cfg(test)]
mod tests;
mod tree;
mod verb;
mod walk;

pub use verb::Verb;
