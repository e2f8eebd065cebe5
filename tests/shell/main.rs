//! The `mantra` program as users run it.

mod command_line;
mod embedding;
mod files;
mod limits;
mod manual;
mod ontologies;
#[cfg(unix)]
mod prompt;

mod problems;
mod repair;
mod report;
mod scripts;
mod snapshots;
mod tables;
mod threads;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const MANTRA: &str = env!("CARGO_BIN_EXE_mantra");

#[derive(Debug)]
struct Run {
    out: String,
    err: String,
    status: i32,
}

fn run_in(folder: impl AsRef<Path>, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut command = Command::new(MANTRA);
    command
        .args(arguments)
        .current_dir(folder.as_ref())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let input = input.as_ref().to_vec();
    // The program may rightly leave its input unread.
    std::thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        out: text(output.stdout),
        err: text(output.stderr),
        status: output.status.code().expect("killed by a signal"),
    }
}

fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    run_in(".", arguments, input)
}

/// The files of a folder with this extension, sorted. There is at least one.
fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = entries.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}
