//! The lines of an OBO file, as a header and the stanzas of each id.

use crate::budget::Budget;
use crate::flow::Flow;
use crate::formats::Notices;
use crate::problem::Problem;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Term,
    Relation,
    Instance,
}

pub struct Entry<'t> {
    pub line: u32,
    pub tag: &'t str,
    /// Without its escapes, its `{…}` and its `!` comment.
    pub value: Cow<'t, str>,
    /// The first part of the value that is in quotes.
    pub quoted: Option<String>,
    qualifiers: String,
}

pub struct Stanza<'t> {
    pub kind: Kind,
    pub line: u32,
    pub entries: Vec<Entry<'t>>,
}

pub type Stanzas<'t> = IndexMap<String, Stanza<'t>, FxBuildHasher>;

impl<'t> Stanza<'t> {
    pub fn tagged(&self, tag: &str) -> impl Iterator<Item = &Entry<'t>> {
        self.entries.iter().filter(move |entry| entry.tag == tag)
    }

    pub fn claims(&self, tag: &str) -> bool {
        self.tagged(tag).any(|entry| entry.value == "true")
    }
}

impl<'t> Entry<'t> {
    fn new(line: u32, tag: &'t str, text: &'t str) -> Entry<'t> {
        let mut entry = Entry { line, tag, value: text.into(), quoted: None, qualifiers: String::new() };
        if text.contains(['\\', '!', '{', '"']) {
            entry.take_apart(text);
        }
        entry
    }

    /// In a name or a comment, a quote is a sign like any other, and a `!` or a `{` needs a space before it.
    fn take_apart(&mut self, text: &str) {
        let is_prose = matches!(self.tag, "name" | "comment");
        let mut out = String::new();
        let mut chars = text.chars();
        let mut quote = None;
        let mut brace = None;
        while let Some(c) = chars.next() {
            let is_sign = quote.is_none() && (!is_prose || out.is_empty() || out.ends_with(char::is_whitespace));
            match c {
                '\\' => out.extend(chars.next().filter(|&c| c != '\n').map(|c| match c {
                    'n' => '\n',
                    't' => '\t',
                    'W' => ' ',
                    _ => c,
                })),
                '!' if is_sign => break,
                _ => out.push(c),
            }
            match (c, quote) {
                ('{', _) if is_sign && chars.as_str().contains('=') => brace = brace.or(Some(out.len() - 1)),
                ('"', Some(start)) => {
                    self.quoted = self.quoted.take().or(brace.is_none().then(|| out[start..out.len() - 1].to_owned()));
                    quote = None;
                }
                ('"', None) if !is_prose || brace.is_some() => quote = Some(out.len()),
                _ => {}
            }
        }
        self.qualifiers = out.split_off(brace.filter(|_| out.trim_end().ends_with('}')).unwrap_or(out.len()));
        self.value = out.trim().to_owned().into();
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.value.split_whitespace()
    }

    pub fn qualifier(&self, name: &str) -> Option<&str> {
        let pairs = self.qualifiers.split(['{', ',', '}']).filter_map(|pair| pair.split_once('='));
        pairs
            .map(|(key, value)| (key.trim(), value.trim().trim_matches('"')))
            .find(|&(key, _)| key == name)
            .map(|(_, value)| value)
    }
}

/// Each line with its number. One that ends in a backslash goes on in the next.
fn lines(mut text: &str) -> impl Iterator<Item = (u32, &str)> {
    let mut next = 1;
    std::iter::from_fn(move || {
        let is_continued = |end: usize| text[..end].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1;
        let number = next;
        let mut ends = memchr::memchr_iter(b'\n', text.as_bytes());
        let end = ends.find(|&end| !is_continued(end)).map_or(text.len(), |end| end + 1);
        let (line, rest) = text.split_at(end);
        text = rest;
        next += crate::text::line_breaks(line);
        (end > 0).then_some((number, line.trim()))
    })
}

pub fn read<'t>(budget: &mut Budget, text: &'t str, notices: &mut Notices) -> Flow<(Vec<Entry<'t>>, Stanzas<'t>)> {
    let mut parts = vec![(None, 1, Vec::new())];
    for (number, line) in lines(text).filter(|(_, line)| !line.is_empty() && !line.starts_with('!')) {
        budget.step()?;
        let tagged = line.split_once(':').filter(|(tag, _)| !tag.trim_end().contains(char::is_whitespace));
        match (line.strip_prefix('[').and_then(|rest| rest.split_once(']')), tagged, parts.last_mut()) {
            (Some((heading, _)), ..) => {
                let kinds = [("Term", Kind::Term), ("Typedef", Kind::Relation), ("Instance", Kind::Instance)];
                let kind = kinds.into_iter().find(|&(word, _)| word == heading).map(|(_, kind)| kind);
                if kind.is_none() {
                    notices.add(number, line, Problem::new("OBO has no such stanza, so it was left out").into_doubt());
                }
                parts.push((kind, number, Vec::new()));
            }
            (_, Some((tag, value)), Some(part)) => part.2.push(Entry::new(number, tag.trim_end(), value.trim_start())),
            _ => notices.add(number, line, Problem::new("this line has no tag, and was left out").into_doubt()),
        }
    }
    let header = std::mem::take(&mut parts[0].2);
    let mut stanzas = Stanzas::default();
    for (kind, line, entries) in parts.into_iter().filter_map(|(kind, line, entries)| Some((kind?, line, entries))) {
        match entries
            .iter()
            .find(|entry| entry.tag == "id" && !entry.value.is_empty())
            .map(|entry| entry.value.to_string())
        {
            Some(id) => stanzas.entry(id).or_insert(Stanza { kind, line, entries: Vec::new() }).entries.extend(entries),
            None => notices.add(line, "", Problem::new("this stanza has no `id`, and was left out")),
        }
    }
    Ok((header, stanzas))
}
