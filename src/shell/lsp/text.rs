//! A script as an editor sees it: by its address, with places in lines and UTF-16 units.

use crate::shell::words::{Role, Word, words};
use crate::syntax::Verb;
use crate::syntax::lexer::{self, Token};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value as Json, json};
use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub struct Text {
    pub address: String,
    pub text: String,
    pub words: Vec<Word>,
    line_starts: Vec<usize>,
}

pub fn path_of(address: &str) -> PathBuf {
    let path = percent_decode_str(address.strip_prefix("file://").unwrap_or("")).decode_utf8_lossy();
    PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path })
}

pub fn address_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

impl Text {
    pub fn new(address: &str, text: &str) -> Text {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Text { address: address.to_owned(), words: words(&text), text, line_starts }
    }

    /// Where so many units of a line end, as `width` counts them.
    pub fn offset(&self, line: usize, units: usize, width: fn(char) -> usize) -> usize {
        let start = self.line_starts.get(line).copied().unwrap_or(self.text.len());
        let mut counted = 0;
        let passed = self.text[start..].chars().take_while(|&c| {
            counted += width(c);
            c != '\n' && counted <= units
        });
        start + passed.map(char::len_utf8).sum::<usize>()
    }

    pub fn offset_of(&self, position: &Json) -> usize {
        let number = |name: &str| position[name].as_u64().unwrap_or(0) as usize;
        self.offset(number("line"), number("character"), char::len_utf16)
    }

    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        (line, self.text[self.line_starts[line]..offset].encode_utf16().count())
    }

    pub fn range(&self, span: &Range<usize>) -> Json {
        let [start, end] = [span.start, span.end]
            .map(|offset| self.position(offset))
            .map(|position| json!({ "line": position.0, "character": position.1 }));
        json!({ "start": start, "end": end })
    }

    /// The word under the cursor, or else the one just before it.
    pub fn word_at(&self, offset: usize) -> Option<&Word> {
        self.words
            .iter()
            .rev()
            .find(|other| other.role != Role::Punctuation && (other.span.start..=other.span.end).contains(&offset))
    }

    pub fn name(&self, word: &Word) -> Option<Cow<'_, str>> {
        matches!(word.token, Token::Name | Token::Variable)
            .then(|| lexer::name_of(&self.text[word.span.clone()]).ok())?
    }

    /// The whole command that a word is in.
    pub fn command(&self, word: &Word) -> &str {
        let last =
            self.words[word.command..].iter().take_while(|other| other.command == word.command).last().unwrap_or(word);
        &self.text[self.words[word.command].span.start..last.span.end]
    }

    /// The file that the word names, if it is the argument of a `Load`.
    pub fn loaded_by(&self, word: &Word) -> Option<PathBuf> {
        let is_load = Verb::from_word(&self.text[self.words[word.command].span.clone()]) == Some(Verb::Load);
        let name = self.name(word).filter(|_| is_load && word.role == Role::Quoted)?;
        path_of(&self.address).parent()?.join(&*name).canonicalize().ok().filter(|path| path.is_file())
    }
}
