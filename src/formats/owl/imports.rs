//! Finds the file for each `owl:imports`: the one that `catalog-v001.xml` names, or one beside the importer that is
//! named as the address ends. The network is never used.

use super::names::unescape;
use super::tree::Document;
use super::xml::attribute;
use crate::problem::Problem;
use crate::wording::{brief, count};
use quick_xml::events::Event;
use std::path::{Path, PathBuf};

/// Each address, with the path that the catalogue gives it.
fn catalogue(folder: &Path) -> Vec<(String, String)> {
    let path = Some(folder.join("catalog-v001.xml")).filter(|path| path.is_file());
    let text = path.and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default();
    let mut reader = quick_xml::Reader::from_str(&text);
    let mut entries = Vec::new();
    while let Some(event) = reader.read_event().ok().filter(|event| *event != Event::Eof) {
        if let Event::Start(entry) | Event::Empty(entry) = event {
            entries.extend(attribute(&entry, "name").zip(attribute(&entry, "uri")));
        }
    }
    entries
}

/// The files that were found. The others get a warning.
pub fn locate(document: &mut Document) -> Vec<PathBuf> {
    let folder = document.path.parent().unwrap_or(Path::new(""));
    let catalogue = if document.imports.is_empty() { Vec::new() } else { catalogue(folder) };
    let (mut found, mut missing) = (Vec::new(), Vec::new());
    for (line, address) in &document.imports {
        let listed = catalogue
            .iter()
            .filter(|(name, _)| *name == *address)
            .map(|(_, path)| unescape(path.trim_start_matches("file:")));
        let last = unescape(address.trim_end_matches(['/', '#']).rsplit('/').next().unwrap_or(""));
        let beside = ["", ".owl", ".ttl", ".rdf", ".obo"].map(|ending| format!("{last}{ending}"));
        let beside = beside.into_iter().filter(|name| !name.contains(['/', '\\']));
        match listed.chain(beside).map(|name| folder.join(name)).find(|path| path.is_file()) {
            Some(path) => found.push(path),
            None => missing.push((*line, address)),
        }
    }
    if let Some(&(line, address)) = missing.first() {
        let problem = Problem::new(format!(
            "{} not found, and left out; the first is {}",
            count(missing.len(), "import"),
            brief(address)
        ));
        document.notices.always(
            line,
            "",
            problem.advise("put each file beside this one, or list it in catalog-v001.xml"),
        );
    }
    found
}
