//! The commands that read and write files. A relative path starts at the file that names it, and a
//! file is written whole or not at all.

use super::{Diagnostic, Event, Exit, Input, Listener, Script, Session, picture, save};
use crate::flow::Flow;
use crate::formats::picture::Format;
use crate::limits::{LOAD_DEPTH, deep};
use crate::problem::{Checked, Problem};
use crate::term::Term;
use crate::text::describe;
use crate::wording::brief;
use atomic_write_file::AtomicWriteFile;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Notes whether the text starts a saved base, and refuses one in a format from a later release.
pub fn check_header(text: &str, is_saved: &mut bool) -> Checked<()> {
    let format = text.strip_prefix(save::HEADER).and_then(|rest| rest.lines().next()?.trim().parse::<u32>().ok());
    *is_saved = format.is_some();
    match format {
        Some(format) if format > save::FORMAT => Err(Problem::new(format!(
            "this base is saved in format {format}, and this Mantra reads formats up to {}",
            save::FORMAT
        ))
        .advise("install a later release")),
        _ => Ok(()),
    }
}

pub fn open(path: &Path) -> Checked<File> {
    let problem = |reason: String| Problem::new(format!("cannot read `{}`: {reason}", brief(&path.to_string_lossy())));
    if path.is_dir() {
        return Err(problem("it is a folder".to_owned()));
    }
    File::open(path).map_err(|error| {
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let siblings = std::fs::read_dir(folder).into_iter().flatten().flatten().take(1000);
        let siblings: Vec<String> = siblings.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        match error.kind() {
            io::ErrorKind::NotFound => problem(describe(&error)).suggest(
                &name,
                siblings.iter().map(String::as_str),
                "a relative path starts at the file that names it",
            ),
            _ => problem(describe(&error)),
        }
    })
}

fn write(path: &Path, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Checked<()> {
    // A link stays a link: the file that it leads to is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let written = (|| {
        if target.exists() && !target.is_file() {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        let mut file = BufWriter::new(AtomicWriteFile::open(&target)?);
        contents(&mut file)?;
        file.into_inner().map_err(io::IntoInnerError::into_error)?.commit()
    })();
    written.map_err(|error| {
        Problem::new(format!("cannot write `{}`: {}", brief(&path.to_string_lossy()), describe(&error)))
            .advise("nothing was overwritten; choose a folder that exists, is writable and has room")
    })
}

impl Session {
    pub(super) fn path(&self, script: &Script, written: &str) -> Checked<PathBuf> {
        if self.options.sandbox {
            return Err(
                Problem::new("the sandbox refuses commands that read or write files").advise("run without `--sandbox`")
            );
        }
        Ok(script.input.directory.join(written))
    }

    /// Runs a file that the command line names.
    pub(crate) fn run_file(&mut self, path: &Path, listener: &mut dyn Listener) -> Option<Exit> {
        self.run_path(path, listener).unwrap_or_else(|problem| {
            let file = self.files.id(&path.to_string_lossy());
            listener.begin(None, self.files.name(file), 0);
            listener.event(Event::Error(Diagnostic::at_line(&problem, self.files.name(file), 0, "")));
            listener.end();
            self.failed = true;
            self.options.strict.then_some(Exit::Abort)
        })
    }

    fn run_path(&mut self, path: &Path, listener: &mut dyn Listener) -> Checked<Option<Exit>> {
        let (file, name) = (open(path)?, path.to_string_lossy().into_owned());
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.loading.contains(&identity) {
            return Err(Problem::new(format!("`{}` is being loaded already: it loads itself", brief(&name)))
                .advise("remove this Load"));
        }
        if self.loading.len() >= LOAD_DEPTH {
            return Err(Problem::new(format!("files load one another more than {LOAD_DEPTH} deep"))
                .advise("load them from one file"));
        }
        self.loading.push(identity);
        let input = Input { name, directory: path.parent().unwrap_or(Path::new("")).to_owned(), ..Input::default() };
        let exit = deep(|| self.run_input(input, file, listener));
        self.loading.pop();
        Ok(exit)
    }

    pub(super) fn load(&mut self, script: &mut Script, written: &str) -> Flow {
        let path = self.path(script, written)?;
        script.exit = self.run_path(&path, script.listener).map_err(|problem| problem.about(written))?;
        Ok(())
    }

    pub(super) fn save(&mut self, script: &mut Script, name: Term, written: &str) -> Flow {
        let (path, at) = (self.path(script, written)?, self.find(name)?);
        if !save::is_printable(&self.bases[at].base, &self.env.terms) {
            let advice = "a production has built a term that is too long to write out; retract it";
            return Err(Problem::new("this base cannot be saved so that it loads again").advise(advice).into());
        }
        let contents = |file: &mut dyn Write| {
            writeln!(file, "{}{}", save::HEADER, save::FORMAT)?;
            let mut any = false;
            self.each_command(at, |line| {
                any = true;
                writeln!(file, "{line}")
            })?;
            self.name_in_commands(at).filter(|_| any).map_or(Ok(()), |name| writeln!(file, "Use({name})"))
        };
        write(&path, contents).map_err(|problem| problem.about(written))?;
        self.bases[at].unsaved = false;
        Ok(())
    }

    pub(super) fn draw(&mut self, script: &mut Script, name: Term, written: &str, around: Option<Term>) -> Flow {
        let (path, at) = (self.path(script, written)?, self.find(name)?);
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let format = match extension.as_deref() {
            Some("svg") => Format::Svg,
            Some("dot" | "gv") => Format::Dot,
            _ => {
                return Err(Problem::new("a picture is an `.svg` or a `.dot` file")
                    .advise("write `Draw(\"net.svg\")`")
                    .about(written)
                    .into());
            }
        };
        let picture = picture::picture(&mut self.bases[at].base, &mut self.env, around)?;
        match (picture.too_large(), format) {
            (Some(problem), Format::Svg) => return Err(problem.into()),
            (Some(problem), Format::Dot) => self.warn(script, &problem)?,
            (None, _) => {}
        }
        write(&path, |file| file.write_all(picture.render(format).as_bytes()))
            .map_err(|problem| problem.about(written))?;
        Ok(())
    }
}
