//! The prompt: reads a command at a time, with a history that lasts. Ctrl-C drops the line or stops
//! the search, and Ctrl-D leaves.

use super::editor::Assistant;
use super::terminal::Terminal;
use crate::session::{Exit, Input, Listener, Session};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};
use std::path::PathBuf;

const HISTORY_LENGTH: usize = 10_000;

/// `MANTRA_HISTORY` if it is set, where an empty value means none; else the usual place for state.
fn history_file() -> Option<PathBuf> {
    if let Some(path) = std::env::var_os("MANTRA_HISTORY") {
        return (!path.is_empty()).then(|| path.into());
    }
    let state = std::env::var_os("XDG_STATE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("mantra");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

fn editor() -> rustyline::Result<Editor<Assistant, FileHistory>> {
    let coloured = colored::control::SHOULD_COLORIZE.should_colorize();
    let config = Config::builder()
        .max_history_size(HISTORY_LENGTH)?
        .completion_type(CompletionType::List)
        .color_mode(if coloured { ColorMode::Forced } else { ColorMode::Disabled });
    Editor::with_config(config.build())
}

pub fn converse(mut session: Session, listener: &mut dyn Listener, terminal: &Terminal) -> Session {
    let fail = |session: &mut Session, error: ReadlineError| {
        terminal.error_line(&format!("error: cannot read from the terminal: {error}"));
        session.failed = true;
    };
    let mut editor = match editor() {
        Ok(editor) => editor,
        Err(error) => {
            fail(&mut session, error);
            return session;
        }
    };
    // The prompt works without its history.
    let history = history_file();
    if let Some(file) = &history {
        let _ = editor.load_history(file);
    }
    if terminal.is_interactive() {
        terminal.error_line(concat!(
            "Mantra ",
            env!("CARGO_PKG_VERSION"),
            ". Type help for the commands, or quit to leave."
        ));
    }
    let shared = std::rc::Rc::new(std::cell::RefCell::new(session));
    editor.set_helper(Some(Assistant::new(shared.clone())));
    let mut line = 1;
    loop {
        terminal.waiting(true);
        let prompt = format!("{}> ", shared.borrow().current_name());
        let read = editor.readline(&prompt);
        let mut session = shared.borrow_mut();
        session.clear_interrupt();
        match read {
            Ok(text) if text.trim().is_empty() => {}
            Ok(text) => {
                if editor.add_history_entry(&text).is_ok_and(|added| added)
                    && let Some(file) = &history
                {
                    let _ = editor.append_history(file);
                }
                let input = Input { name: "<prompt>".to_owned(), first_line: line, typed: true, ..Input::default() };
                line += text.lines().count() as u32;
                if session.run_input(input, text.as_bytes(), listener) == Some(Exit::Quit) || !terminal.is_open() {
                    break;
                }
            }
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => break,
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                terminal.error_line("error: the terminal sent text that is not UTF-8; the line was dropped");
            }
            Err(error) => break fail(&mut session, error),
        }
    }
    let session = shared.replace(Session::new(Default::default()));
    let unsaved = session.unsaved();
    if !unsaved.is_empty() {
        let kept = if history.is_some() { " The commands are in the history;" } else { "" };
        terminal.error_line(&format!(
            "What you told {} was not saved.{kept} Save(\"file.kb\") keeps a base.",
            unsaved.join(", ")
        ));
    }
    session
}
