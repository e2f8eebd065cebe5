//! The `mantra` program: runs the files, then the `-e` commands or piped input, or opens the prompt.

mod answers;
mod arguments;
mod completion;
mod editor;
mod highlight;
mod json;
mod lsp;
mod memory;
mod prompt;
mod render;
mod tabular;
mod terminal;
mod text;
mod words;

use crate::session::{Exit, Input, Listener, Session};
use arguments::{Arguments, Format};
use std::io::{IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use terminal::Terminal;

/// The status of a process that Ctrl-C ended.
const INTERRUPTED: u8 = 130;
const CONFLICTS: u8 = 3;

/// Runs the program, and returns its exit status.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// The same with this command line, whose first word is the program's name.
pub fn run(command_line: Vec<std::ffi::OsString>) -> u8 {
    let arguments = Arguments::read(command_line);
    if arguments.lsp {
        let served = lsp::serve().inspect_err(|error| _ = writeln!(std::io::stderr(), "error: {error}"));
        return u8::from(!served.unwrap_or(false));
    }
    if let Some(shell) = arguments.completions {
        arguments::print_completions(shell);
        return 0;
    }
    let is_piped = !std::io::stdin().is_terminal();
    let opens_prompt =
        arguments.interactive || (arguments.files.is_empty() && arguments.execute.is_empty() && !is_piped);
    let mut session = Session::new(arguments.options());
    let terminal = Terminal::new(arguments.color);
    session.hints = terminal.is_interactive() && matches!(arguments.format, Format::Text | Format::Table);
    watch_for_interrupts(&session, &terminal, opens_prompt && !is_piped);
    let mut listener: Box<dyn Listener> = match arguments.format {
        Format::Text => Box::new(text::Text::new(terminal.clone())),
        Format::Table | Format::Csv => Box::new(tabular::Tabular::new(terminal.clone(), arguments.format)),
        Format::Json => Box::new(json::listener(terminal.clone(), arguments.acknowledge)),
    };
    let listener = &mut *listener;

    let named = |name: &str| Input { name: name.to_owned(), ..Input::default() };
    let mut exit = None;
    for path in &arguments.files {
        exit = exit.or_else(|| match path.to_str() {
            Some("-") => session.run_input(named("<stdin>"), std::io::stdin().lock(), listener),
            _ => session.run_file(path, listener),
        });
    }
    for commands in &arguments.execute {
        exit = exit.or_else(|| session.run_input(named("<-e>"), commands.as_bytes(), listener));
    }
    if is_piped && (arguments.execute.is_empty() || arguments.interactive) {
        exit = exit.or_else(|| session.run_input(named("<stdin>"), std::io::stdin().lock(), listener));
    } else if opens_prompt && exit != Some(Exit::Quit) {
        session = prompt::converse(session, listener, &terminal);
        session.interrupted = false;
    }

    let has_conflicts = arguments.check && exit != Some(Exit::Abort) && session.check(listener);
    let status = match terminal.finish() {
        _ if session.interrupted => INTERRUPTED,
        true if has_conflicts && !session.failed => CONFLICTS,
        written => u8::from(session.failed || !written),
    };
    // The system frees a large base faster than its destructors would.
    std::mem::forget(session);
    status
}

/// Ctrl-C stops the search in progress. Without a prompt to return to, it ends the program at once
/// if there is no search, or if it is the second.
fn watch_for_interrupts(session: &Session, terminal: &Terminal, has_prompt: bool) {
    let (flag, terminal) = (session.interrupt_flag(), terminal.clone());
    // If no handler can be set, Ctrl-C just ends the program.
    let _ = ctrlc::set_handler(move || {
        let repeated = flag.swap(true, Ordering::Relaxed);
        if !has_prompt && (repeated || terminal.is_waiting()) {
            std::process::exit(INTERRUPTED.into());
        }
    });
}
