//! The command line.

use super::memory;
use crate::session::Options;
use clap::{ColorChoice, CommandFactory, Parser, ValueEnum, ValueHint};
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    /// One JSON object a line
    Json,
    /// Solutions in aligned columns
    Table,
    /// Solutions as comma-separated values
    Csv,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Strictness {
    /// Warnings about what is most likely a mistake
    Usual,
    /// Also those about a valid program that may not mean what it says
    All,
}

const AFTER_HELP: &str = "\
Examples:
  mantra                                     open the prompt; type `help` there
  mantra zoo.kb -e 'Ask(animal(X))'          run a file, then a question
  echo 'Ask(animal(X))' | mantra zoo.kb      the same, from a pipe

Exit status: 0 if every command ran, 1 after an error or a search cut short, 2 for bad usage,
3 if --check finds conflicts.";

/// A knowledge-base shell that answers true, false, both or neither, and says why
#[derive(Parser)]
#[command(name = "mantra", version, after_help = AFTER_HELP)]
pub struct Arguments {
    /// Scripts to run, in order
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Run these commands after the files, and do not read piped input
    #[arg(short, long, value_name = "COMMANDS")]
    pub execute: Vec<String>,
    /// Open the prompt afterwards
    #[arg(short, long)]
    pub interactive: bool,
    /// Afterwards, list the conflicts of every base, and exit with 3 if there are any
    #[arg(long, conflicts_with = "interactive")]
    pub check: bool,
    /// How results are written
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// With --format json: write one object for each command, and put those of a Load inside its own
    #[arg(long)]
    pub acknowledge: bool,
    /// The time for each question, Prove or Run; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Stop searching and telling at this much memory, such as 500M or 2G [default: half the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<usize>,
    /// Stop each question after N solutions
    #[arg(long, value_name = "N")]
    max_answers: Option<NonZeroUsize>,
    /// Share large jobs among N threads; the answers are the same [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Treat warnings as errors, and stop at the first error
    #[arg(long, value_name = "WHICH", num_args = 0..=1, require_equals = true, default_missing_value = "usual")]
    strict: Option<Strictness>,
    /// Refuse the commands that read or write files
    #[arg(long)]
    sandbox: bool,
    /// When to use colour; auto honours NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Serve an editor by the Language Server Protocol, on standard input and output
    #[arg(long, exclusive = true)]
    pub lsp: bool,
    /// Print a completion script for this shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<clap_complete::Shell>,
}

impl Arguments {
    /// Ends the program if the usage is bad.
    pub fn read(command_line: Vec<std::ffi::OsString>) -> Arguments {
        let arguments = Arguments::parse_from(command_line);
        if arguments.acknowledge && arguments.format != Format::Json {
            Arguments::command()
                .error(clap::error::ErrorKind::ArgumentConflict, "--acknowledge needs --format json")
                .exit();
        }
        arguments
    }

    pub fn options(&self) -> Options {
        Options {
            timeout: Some(self.timeout).filter(|timeout| !timeout.is_zero()),
            max_memory: self.max_memory.or_else(|| Some(memory::available()? / 2)).filter(|&bytes| bytes > 0),
            max_answers: self.max_answers.map(NonZeroUsize::get),
            threads: self.threads,
            strict: self.strict.is_some(),
            strict_all: self.strict == Some(Strictness::All),
            sandbox: self.sandbox,
        }
    }
}

pub fn print_completions(shell: clap_complete::Shell) {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "mantra", &mut script);
    // A closed pipe is no error.
    let _ = std::io::stdout().write_all(&script);
}

fn seconds(text: &str) -> Result<Duration, String> {
    let parsed = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    parsed.ok_or_else(|| "write a number of seconds, such as 10 or 0.5".to_owned())
}

fn size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_uppercase();
    let (number, unit) = upper.split_at(upper.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(upper.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|known| *known == unit.trim().trim_end_matches('B').trim_end_matches('I'));
    match (number.parse::<f64>(), power) {
        (Ok(number), Some(power)) => Ok((number * 1024f64.powi(power as i32)) as usize),
        _ => Err("write a size such as 500M or 2G".to_owned()),
    }
}
