//! Times whole processes, with all their answers written to a file. GNU `time` gives peak memory.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub const MANTRA: &str = env!("CARGO_BIN_EXE_mantra");
/// The fastest of this many runs counts. A run of several seconds is not repeated.
const RUNS: usize = 5;
const ENOUGH_SECONDS: f64 = 4.0;

pub struct Bench {
    /// The scripts and answers stay here, for a profiler to run again.
    pub folder: PathBuf,
    /// Public data that was named after `--`.
    pub files: Vec<String>,
}

pub struct Measured {
    pub seconds: f64,
    pub megabytes: f64,
    pub output: String,
}

/// One tool's way of doing a workload.
pub struct Entrant<'e> {
    pub name: &'e str,
    pub command: &'e [&'e str],
    /// A file for standard input.
    pub input: Option<&'e str>,
    /// Turns its output into answers that can be compared.
    pub answers: &'e dyn Fn(&str) -> Vec<String>,
}

pub fn is_installed(program: &str) -> bool {
    // An absolute path replaces the folder that it is joined to.
    std::env::var_os("PATH")
        .is_some_and(|path| std::env::split_paths(&path).any(|folder| folder.join(program).is_file()))
}

impl Bench {
    pub fn new(files: Vec<String>) -> Result<Bench> {
        if !is_installed("time") {
            return Err("the benchmark needs GNU time (Debian's `time`) to measure memory".into());
        }
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("peers");
        fs::create_dir_all(&folder)?;
        Ok(Bench { folder, files })
    }

    pub fn file(&self, ending: &str) -> Option<&String> {
        self.files.iter().find(|file| file.ends_with(ending))
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) -> Result<()> {
        Ok(fs::write(self.folder.join(name), text)?)
    }

    /// Runs a command once, whatever its exit status.
    pub fn once(&self, command: &[&str], input: Option<&str>) -> Result<(Measured, bool)> {
        let (output, memory) = (self.folder.join("output"), self.folder.join("memory"));
        let stdin =
            input.map(|name| File::open(self.folder.join(name))).transpose()?.map_or_else(Stdio::null, Stdio::from);
        let mut process = Command::new("time");
        process.args(["-q", "-f", "%M", "-o"]).arg(&memory).args(command).current_dir(&self.folder);
        process.stdin(stdin).stdout(File::create(&output)?).stderr(File::create(self.folder.join("errors"))?);
        let start = Instant::now();
        let succeeded = process.status()?.success();
        let seconds = start.elapsed().as_secs_f64();
        let megabytes = fs::read_to_string(memory)?.trim().parse::<f64>()? / 1024.0;
        Ok((Measured { seconds, megabytes, output: fs::read_to_string(output)? }, succeeded))
    }

    pub fn measure(&self, command: &[&str], input: Option<&str>) -> Result<Measured> {
        let (mut best, mut spent) = (None::<Measured>, 0.0);
        for _ in 0..RUNS {
            let (run, succeeded) = self.once(command, input)?;
            if !succeeded {
                return Err(format!("{command:?} failed: {}", fs::read_to_string(self.folder.join("errors"))?).into());
            }
            spent += run.seconds;
            best = best.filter(|best| best.seconds <= run.seconds).or(Some(run));
            if spent > ENOUGH_SECONDS {
                break;
            }
        }
        Ok(best.ok_or("nothing was run")?)
    }

    /// Runs Mantra, which comes first, and each installed peer.
    pub fn race(&self, entrants: &[Entrant]) -> Result<()> {
        let mut own: Option<(Measured, Vec<String>)> = None;
        for entrant in entrants {
            if own.is_some() && !is_installed(entrant.command[0]) {
                println!("  {:<12} not installed", entrant.name);
                continue;
            }
            let run = self.measure(entrant.command, entrant.input)?;
            let mut answers = (entrant.answers)(&run.output);
            answers.sort_unstable();
            print!("  {:<12} {:>7.3} s {:>6.0} MB", entrant.name, run.seconds, run.megabytes);
            match &own {
                None if answers.is_empty() => return Err("Mantra gave no answers".into()),
                None => println!("   {} answers", answers.len()),
                Some((_, expected)) if *expected != answers => {
                    return Err(format!(
                        "{} gives {} answers, which differ from Mantra's",
                        entrant.name,
                        answers.len()
                    )
                    .into());
                }
                Some((mantra, _)) => println!(
                    "   Mantra is {:.1} times as fast, in {:.2} of the memory",
                    run.seconds / mantra.seconds,
                    mantra.megabytes / run.megabytes
                ),
            }
            own.get_or_insert((run, answers));
        }
        Ok(())
    }
}
