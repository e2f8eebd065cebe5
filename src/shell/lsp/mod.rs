//! `mantra --lsp`: the Language Server Protocol on standard input and output.
//!
//! Diagnostics come from a rehearsal of the script, and all else from its words. A name is looked for in the script and
//! in those that it loads.

mod text;

use super::completion::{self, Offer};
use super::words::{Role, Word};
use crate::session::{help_on, rehearse};
use indexmap::{IndexMap, IndexSet};
use lsp_server::{Connection, ErrorCode, Message, Notification, Response};
use serde_json::{Value as Json, json};
use std::rc::Rc;
use text::{Text, address_of, path_of};

/// The kinds of token, by the protocol's names. The first is for comments.
const KINDS: [(Option<Role>, &str); 9] = [
    (None, "comment"),
    (Some(Role::Command), "keyword"),
    (Some(Role::Wrapper), "macro"),
    (Some(Role::Function), "function"),
    (Some(Role::Name), "enumMember"),
    (Some(Role::Quoted), "string"),
    (Some(Role::Variable), "variable"),
    (Some(Role::Number), "number"),
    (Some(Role::Operator), "operator"),
];

/// A hover shows so many of the commands that define a name.
const MOST_DEFINITIONS: usize = 5;

#[derive(Default)]
struct Server {
    open: IndexMap<String, Rc<Text>>,
    /// Those whose diagnostics are out of date.
    changed: IndexSet<String>,
}

/// Says whether the editor asked it to shut down before it went.
pub fn serve() -> Result<bool, Box<dyn std::error::Error>> {
    let ((connection, threads), mut server) = (Connection::stdio(), Server::default());
    let legend = json!({ "tokenTypes": KINDS.map(|(_, name)| name), "tokenModifiers": [] });
    connection.initialize(json!({
        "textDocumentSync": 1,
        "completionProvider": { "triggerCharacters": ["@"] },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "semanticTokensProvider": { "legend": legend, "full": true },
    }))?;
    while let Ok(message) = connection.receiver.recv() {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => {
                drop(connection);
                return Ok(threads.join().map(|()| true)?);
            }
            Message::Request(request) => {
                connection.sender.send(Message::Response(match server.answer(&request.method, &request.params) {
                    Some(result) => Response::new_ok(request.id, result),
                    None => Response::new_err(request.id, ErrorCode::MethodNotFound as i32, request.method),
                }))?
            }
            Message::Notification(Notification { method, params }) => server.notice(&method, &params),
            Message::Response(_) => {}
        }
        for address in std::mem::take(&mut server.changed) {
            let diagnostics = server.open.get(&address).map(|text| diagnostics(text)).unwrap_or_default();
            let params = json!({ "uri": address, "diagnostics": diagnostics });
            connection.sender.send(Notification::new("textDocument/publishDiagnostics".to_owned(), params).into())?;
        }
    }
    Ok(false)
}

fn diagnostics(text: &Text) -> Vec<Json> {
    let shown = rehearse(&path_of(&text.address), &text.text).into_iter().map(|(diagnostic, is_error)| {
        let line = diagnostic.line.saturating_sub(1) as usize;
        let length = Some(diagnostic.excerpt[diagnostic.span.clone()].chars().count()).filter(|&length| length > 0).unwrap_or(text.text.len());
        let [start, end] = [0, length].map(|more| text.offset(line, diagnostic.column - 1 + more, |_| 1));
        let message = diagnostic.advice.map_or(diagnostic.message.clone(), |advice| format!("{}\n{advice}", diagnostic.message));
        json!({ "range": text.range(&(start..end)), "severity": if is_error { 1 } else { 2 }, "source": "mantra", "message": message })
    });
    shown.collect()
}

/// Each token as five numbers, with its place relative to the one before.
fn semantic_tokens(text: &Text) -> Json {
    let mut data = Vec::new();
    let mut last = (0, 0);
    let mut end = 0;
    let mut add = |span: std::ops::Range<usize>, role| {
        let Some(kind) = KINDS.iter().position(|&(known, _)| known == role) else { return };
        let (line, column) = text.position(span.start);
        data.extend([
            line - last.0,
            if line == last.0 { column - last.1 } else { column },
            text.text[span].encode_utf16().count(),
            kind,
            0,
        ]);
        last = (line, column);
    };
    for word in text.words.iter().map(Some).chain([None]) {
        // Between words there are only spaces and comments.
        for line in text.text[end..word.map_or(text.text.len(), |next| next.span.start)].split_inclusive('\n') {
            if let Some(at) = line.find(['#', '%']) {
                add(end + at..end + line.trim_end().len(), None);
            }
            end += line.len();
        }
        if let Some(word) = word {
            add(word.span.clone(), Some(word.role));
            end = word.span.end;
        }
    }
    json!({ "data": data })
}

/// Where a word stands: a variable in its command, and a name in any of the scripts, of which its own is the first.
fn uses<'s>(scripts: &'s [Rc<Text>], word: &Word) -> Vec<(&'s Text, &'s Word)> {
    let name = scripts[0].name(word);
    let is_variable = word.role == Role::Variable;
    let all = scripts
        .iter()
        .take(if is_variable { 1 } else { usize::MAX })
        .flat_map(|text| text.words.iter().map(move |other| (&**text, other)));
    let is_alike =
        |other: &Word| (other.role == Role::Variable) == is_variable && (!is_variable || other.command == word.command);
    all.filter(|(text, other)| name.is_some() && is_alike(other) && text.name(other) == name).collect()
}

/// The uses that tell it, or else the first.
fn definitions<'s>(scripts: &'s [Rc<Text>], word: &Word) -> Vec<(&'s Text, &'s Word)> {
    let (telling, others): (Vec<_>, Vec<_>) = uses(scripts, word).into_iter().partition(|(_, other)| other.defines);
    if telling.is_empty() { others.into_iter().take(1).collect() } else { telling }
}

fn locations(uses: Vec<(&Text, &Word)>) -> Json {
    uses.into_iter().map(|(text, word)| json!({ "uri": text.address, "range": text.range(&word.span) })).collect()
}

fn hover(scripts: &[Rc<Text>], word: &Word) -> Option<Json> {
    let text = &scripts[0];
    let spelling = &scripts[0].text[word.span.clone()];
    let is_built_in = matches!(word.role, Role::Command | Role::Wrapper | Role::Operator)
        || text.text[..word.span.start].ends_with('@');
    let told = uses(scripts, word).into_iter().filter(|(_, other)| other.defines && !is_built_in);
    let told = IndexSet::<&str>::from_iter(told.map(|(text, other)| text.command(other)));
    let mut lines: Vec<String> = told.iter().take(MOST_DEFINITIONS).map(|&command| command.to_owned()).collect();
    if told.len() > MOST_DEFINITIONS {
        lines.push(format!("# and {} more", told.len() - MOST_DEFINITIONS));
    }
    if lines.is_empty() && (is_built_in || matches!(word.role, Role::Function | Role::Name)) {
        lines = help_on(spelling).ok()?;
    }
    let value = format!("```\n{}\n```", Some(lines).filter(|lines| !lines.is_empty())?.join("\n"));
    Some(json!({ "contents": { "kind": "markdown", "value": value }, "range": text.range(&word.span) }))
}

fn completions(scripts: &[Rc<Text>], offset: usize) -> Json {
    let text = &scripts[0];
    let names = |prefix: &str| {
        let all = scripts.iter().flat_map(|script| script.words.iter().map(move |word| (script, word)));
        let is_typed = |script: &Rc<Text>, word: &Word| Rc::ptr_eq(script, text) && word.span.end == offset;
        let named = all.filter(|(script, word)| {
            matches!(word.role, Role::Function | Role::Name | Role::Quoted) && !is_typed(script, word)
        });
        let fitting = named.filter(|(script, word)| script.name(word).is_some_and(|name| name.starts_with(prefix)));
        Vec::from_iter(
            IndexSet::<&str>::from_iter(fitting.map(|(script, word)| &script.text[word.span.clone()]))
                .into_iter()
                .map(String::from),
        )
    };
    let first = text
        .words
        .iter()
        .rev()
        .find(|word| word.span.start < offset)
        .map_or(0, |word| text.words[word.command].span.start);
    let (start, offer) = completion::offer(&text.text[first..offset], &names);
    let range = text.range(&(first + start..offset));
    let words = if let Offer::Words(words) = offer { words } else { Vec::new() };
    words.into_iter().map(|word| json!({ "label": word.trim_end_matches(['(', ' ', '=']), "textEdit": { "range": range, "newText": word } })).collect()
}

impl Server {
    fn notice(&mut self, method: &str, params: &Json) {
        let Some(address) = params["textDocument"]["uri"].as_str() else { return };
        let changed = params["contentChanges"].as_array().and_then(|all| all.last()).unwrap_or(&params["textDocument"]);
        match (method, changed["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                self.open.insert(address.to_owned(), Rc::new(Text::new(address, text)));
            }
            ("textDocument/didClose", _) => {
                self.open.shift_remove(address);
            }
            // Another script may load it.
            ("textDocument/didSave", _) => self.changed.extend(self.open.keys().cloned()),
            _ => return,
        }
        self.changed.insert(address.to_owned());
    }

    /// The script, and all that it loads.
    fn scripts(&self, first: Rc<Text>) -> Vec<Rc<Text>> {
        let (mut scripts, mut next) = (vec![first], 0);
        while let Some(script) = scripts.get(next).cloned() {
            next += 1;
            for path in script.words.iter().filter_map(|word| script.loaded_by(word)) {
                let is_it = |script: &&Rc<Text>| crate::source::same_path(&path_of(&script.address), &path);
                let on_disk =
                    || std::fs::read_to_string(&path).ok().map(|text| Rc::new(Text::new(&address_of(&path), &text)));
                if !scripts.iter().any(|script| is_it(&script)) {
                    scripts.extend(self.open.values().find(is_it).cloned().or_else(on_disk));
                }
            }
        }
        scripts
    }

    /// `None` for a method that it does not have.
    fn answer(&self, method: &str, params: &Json) -> Option<Json> {
        let method = method.strip_prefix("textDocument/")?;
        let Some(text) = params["textDocument"]["uri"].as_str().and_then(|address| self.open.get(address)) else {
            return Some(Json::Null);
        };
        let scripts = self.scripts(text.clone());
        let offset = text.offset_of(&params["position"]);
        Some(match (method, text.word_at(offset)) {
            ("semanticTokens/full", _) => semantic_tokens(text),
            ("completion", _) => completions(&scripts, offset),
            ("hover" | "definition" | "references" | "documentHighlight", None) => Json::Null,
            ("hover", Some(word)) => hover(&scripts, word).unwrap_or_default(),
            ("definition", Some(word)) => match text.loaded_by(word) {
                Some(path) => json!([{ "uri": address_of(&path), "range": text.range(&(0..0)) }]),
                None => locations(definitions(&scripts, word)),
            },
            ("references", Some(word)) => {
                let with_definitions = params["context"]["includeDeclaration"] != false;
                locations(
                    uses(&scripts, word).into_iter().filter(|(_, other)| with_definitions || !other.defines).collect(),
                )
            }
            ("documentHighlight", Some(word)) => {
                uses(&scripts[..1], word).iter().map(|found| json!({ "range": text.range(&found.1.span) })).collect()
            }
            _ => return None,
        })
    }
}
