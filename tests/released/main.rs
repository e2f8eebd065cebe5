//! The two promises to users: a program written against a release keeps working, and a base that a
//! release saved still loads.
//!
//! `format-1` holds scripts with what the first release printed for them, and a base that it saved.
//! Those files never change. A later release adds a folder of its own.

mod interface;

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// These fields are prose for people, and may be reworded.
const PROSE: [&str; 5] = ["explanation", "sources", "message", "advice", "summary"];

fn scripts() -> Vec<PathBuf> {
    let paths = |folder: PathBuf| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths("tests/released".into()).filter(|path| path.is_dir()).flat_map(paths);
    let scripts: Vec<PathBuf> = files.filter(|path| path.extension().is_some_and(|own| own == "kb")).collect();
    assert!(!scripts.is_empty());
    scripts
}

fn printed(script: &Path, format: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mantra"));
    command.args(["--format", format]).arg(script.file_name().unwrap());
    String::from_utf8(command.current_dir(script.parent().unwrap()).stdin(Stdio::null()).output().unwrap().stdout)
        .unwrap()
}

/// Whether all that the release said is still said. An object may gain fields.
fn keeps(now: &Value, released: &Value) -> bool {
    match (now, released) {
        (Value::Object(now), Value::Object(released)) => released.iter().all(|(name, old)| match now.get(name) {
            Some(Value::Array(new)) if name == "solutions" => old.as_array().is_some_and(|old| {
                new.len() == old.len() && old.iter().all(|old| new.iter().any(|new| keeps(new, old)))
            }),
            Some(new) if PROSE.contains(&name.as_str()) => std::mem::discriminant(new) == std::mem::discriminant(old),
            Some(new) => keeps(new, old),
            None => false,
        }),
        (Value::Array(now), Value::Array(released)) => {
            now.len() == released.len() && now.iter().zip(released).all(|(new, old)| keeps(new, old))
        }
        _ => now == released,
    }
}

/// The lines that start in column one. Solutions have no set order, so each run of them is sorted.
fn stable_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<&str> = text.lines().filter(|line| !line.starts_with(' ')).collect();
    let is_solution = |line: &&str| line.starts_with("Answer: yes ") && line.contains('=');
    lines.chunk_by_mut(|a, b| is_solution(a) && is_solution(b)).for_each(<[&str]>::sort_unstable);
    lines
}

#[test]
fn the_stable_lines_are_as_released() {
    for script in scripts() {
        let (now, released) = (printed(&script, "text"), fs::read_to_string(script.with_extension("out")).unwrap());
        assert_eq!(stable_lines(&now), stable_lines(&released), "{script:?}");
    }
}

#[test]
fn the_json_is_as_released() {
    for script in scripts() {
        let (now, released) = (printed(&script, "json"), fs::read_to_string(script.with_extension("jsonl")).unwrap());
        assert_eq!(now.lines().count(), released.lines().count(), "{script:?}");
        for (new, old) in now.lines().zip(released.lines()) {
            assert!(keeps(&new.parse().unwrap(), &old.parse().unwrap()), "{script:?}\n{new}\n{old}");
        }
    }
}
