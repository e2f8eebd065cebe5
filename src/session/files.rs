//! The commands that read and write files. A relative path starts at the file that names it, and a
//! file is written whole or not at all.

use super::sources::{How, Reading};
use super::{Diagnostic, Event, Exit, Input, Listener, Script, Session, save};
use crate::flow::Flow;
use crate::formats::output::{self, write};
use crate::formats::picture::{Format, Picture};
use crate::limits::{LOAD_DEPTH, deep};
use crate::problem::{Checked, Problem};
use crate::source::{FileId, same_path};
use crate::syntax::print::{Printer, Symbol};
use crate::term::Term;
use crate::text::describe;
use crate::wording::brief;
use std::fs::File;
use std::io::{self, Read};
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

/// Whether the file holds something that `Save` did not write.
fn is_foreign(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    read.is_ok_and(|length| length > 0)
        && !start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&start).starts_with(save::HEADER.as_bytes())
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
        let by = self.env.files.id("<command line>", None);
        self.run_path(path, None, by, listener).unwrap_or_else(|problem| {
            let file = self.env.files.id(&path.to_string_lossy(), None);
            listener.begin(None, self.env.files.name(file), 0);
            listener.event(Event::Error(Diagnostic::at_line(&problem, self.env.files.name(file), 0, "")));
            listener.end();
            self.failed = true;
            self.options.strict.then_some(Exit::Abort)
        })
    }

    /// `by` is the input that names it.
    pub(super) fn run_path(
        &mut self,
        path: &Path,
        written: Option<&str>,
        by: FileId,
        listener: &mut dyn Listener,
    ) -> Checked<Option<Exit>> {
        let file = open(path)?;
        let name = path.to_string_lossy().into_owned();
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
        self.note_reading(self.current, Reading::new(path, How::Script, by));
        let input = Input {
            name,
            written: written.map(String::from),
            directory: path.parent().unwrap_or(Path::new("")).to_owned(),
            ..Input::default()
        };
        let exit = deep(|| self.run_input(input, file, listener));
        self.loading.pop();
        Ok(exit)
    }

    pub(super) fn load(&mut self, script: &mut Script, written: &str) -> Flow {
        let path = self.path(script, written)?;
        script.exit = self
            .run_path(&path, Some(written), script.file, script.listener)
            .map_err(|problem| problem.about(written))?;
        Ok(())
    }

    pub(super) fn save(&mut self, script: &mut Script, name: Term, written: &str) -> Flow {
        let path = self.path(script, written)?;
        let at = self.find(name)?;
        if !save::is_printable(&self.bases[at].base, &self.env.terms) {
            let advice = "a production has built a term that is too long to write out; retract it";
            return Err(Problem::new("this base cannot be saved so that it loads again").advise(advice).into());
        }
        let mut readings = self.bases.values().flat_map(|workspace| &workspace.readings);
        if readings.any(|reading| reading.how != How::Script && same_path(&reading.path, &path)) {
            let problem =
                Problem::new(format!("`{}` was imported, and `Save` would replace it with commands", brief(written)));
            return Err(problem.advise("write a table with `Export`, or save to a .kb file").about(written).into());
        }
        output::target(&path).map_err(|problem| problem.about(written))?;
        let mut warnings = Vec::new();
        if is_foreign(&path) {
            warnings.push(output::back_up(&path, "was not written by `Save`")?);
        }
        let base_name = self.name_in_commands(at);
        let base = &self.bases[at].base;
        write(&path, |file| save::write(base, &mut self.env, base_name.as_deref(), file))
            .map_err(|problem| problem.about(written))?;
        self.bases[at].unsaved = false;
        self.bases[at].saved_at = self.bases[at].base.store.clock();
        let is_left = |workspace: &super::Workspace| {
            workspace.saved_at != workspace.base.store.clock() && save::census(&workspace.base) != [0; 5]
        };
        if let Some((&other, _)) = self.bases.iter().find(|(_, workspace)| is_left(workspace)) {
            let other = Printer::new(&self.env.terms).brief(&Symbol(other));
            let problem = Problem::new(format!("a file holds one base, so `{other}` is not in it"));
            warnings.push(*problem.advise(format!("save it too, as in `Save({other}, \"other.kb\")`")).into_doubt());
        }
        warnings.iter().try_for_each(|warning| self.warn(script, warning))
    }

    pub(super) fn draw(
        &mut self,
        script: &mut Script,
        written: &str,
        make: impl FnOnce(&mut Self, &mut Script) -> Flow<Picture>,
    ) -> Flow {
        let path = self.path(script, written)?;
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
        let picture = make(self, script)?;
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
