//! What every target demands. Nothing panics, a file that is refused leaves the base as it was, and what `Show` prints
//! can be read again.

use mantra::{Options, Session};
use std::num::NonZeroUsize;
use std::time::Duration;

fn session(sandbox: bool) -> Session {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(10));
    options.max_answers = Some(50);
    options.threads = NonZeroUsize::new(1);
    options.sandbox = sandbox;
    Session::new(options)
}

fn shown(session: &mut Session) -> Vec<String> {
    session.run("check", "Show()").into_iter().flat_map(|outcome| outcome.output).collect()
}

fn reads_again(lines: &[String]) {
    for outcome in session(true).run("shown", &lines.join("\n")) {
        assert!(outcome.error.is_none() || outcome.limit.is_some(), "{:?} in {lines:#?}", outcome.error);
    }
}

/// Runs the text with no access to files.
pub fn commands(text: &str) {
    let mut session = session(true);
    for outcome in session.run("fuzz", text) {
        drop(outcome.into_json());
    }
    reads_again(&shown(&mut session));
}

/// Imports the bytes as a file with this extension. `rest` is what follows its name in the command.
pub fn import(extension: &str, rest: &str, bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input").with_extension(extension);
    let mut session = session(false);
    std::fs::write(&path, bytes).unwrap();
    let outcomes = session.run("fuzz", &format!("Import({path:?}{rest})"));
    let lines = shown(&mut session);
    assert!(lines.is_empty() || outcomes.iter().all(|outcome| outcome.error.is_none()), "{outcomes:?} left {lines:?}");
    reads_again(&lines);
}
