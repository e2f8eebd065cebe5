//! Where a sentence was told: eight bytes that stand for a file and a line.

use crate::wording::push_printable;
use indexmap::IndexMap;
use std::num::NonZeroU32;
use std::path::{Component, Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(NonZeroU32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Source {
    pub file: FileId,
    pub line: u32,
}

/// The files and other inputs that a session has read, by the names that messages give them.
#[derive(Default)]
pub struct Files(IndexMap<String, File>);

struct File {
    path: PathBuf,
    /// As the command that read it first wrote it.
    written: String,
    /// Each sheet of a workbook and each table of a database has its own rows, and so is a file here.
    part: Option<String>,
    is_imported: bool,
}

/// The sources in their order, each once.
pub fn distinct(mut sources: Vec<Source>) -> Vec<Source> {
    if !sources.is_sorted_by(|a, b| a < b) {
        sources = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::from_iter(sources).into_iter().collect();
    }
    sources
}

/// Whether two paths name one file, which need not exist.
pub fn same_path(a: &Path, b: &Path) -> bool {
    let parts = |path| Path::components(path).filter(|part| *part != Component::CurDir);
    parts(a).eq(parts(b))
        || (a.file_name().is_some() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b)))
}

impl Files {
    fn add(&mut self, path: &Path, written: &str, part: Option<&str>) -> FileId {
        let mut name = String::new();
        push_printable(&mut name, &path.to_string_lossy());
        if let Some(part) = part {
            push_printable(&mut name, &format!("[{part}]"));
        }
        let entry = self.0.entry(name);
        let id = FileId(NonZeroU32::MIN.saturating_add(entry.index() as u32));
        entry.or_insert_with(|| File {
            path: path.to_owned(),
            written: written.to_owned(),
            part: part.map(String::from),
            is_imported: false,
        });
        id
    }

    /// A script or another input.
    pub fn id(&mut self, name: &str, written: Option<&str>) -> FileId {
        self.add(Path::new(name), written.unwrap_or(name), None)
    }

    /// A file whose rows a saved base cites.
    pub fn imported(&mut self, path: &Path, written: &str, part: Option<&str>) -> FileId {
        let id = self.add(path, written, part);
        self.0[id.0.get() as usize - 1].is_imported = true;
        id
    }

    fn get(&self, file: FileId) -> &File {
        &self.0[file.0.get() as usize - 1]
    }

    pub fn name(&self, file: FileId) -> &str {
        self.0.get_index(file.0.get() as usize - 1).map_or("", |(name, _)| name)
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.get(file).path
    }

    /// As `file:line`.
    pub fn place(&self, source: Source) -> String {
        format!("{}:{}", self.name(source.file), source.line)
    }

    pub fn written(&self, file: FileId) -> &str {
        &self.get(file).written
    }

    pub fn part(&self, file: FileId) -> Option<&str> {
        self.get(file).part.as_deref()
    }

    pub fn is_imported(&self, file: FileId) -> bool {
        self.get(file).is_imported
    }

    /// The ids under which a file has been read.
    pub fn at_path(&self, path: &Path) -> Vec<FileId> {
        let ids = (0..self.0.len() as u32).map(|at| FileId(NonZeroU32::MIN.saturating_add(at)));
        ids.filter(|&file| same_path(self.path(file), path)).collect()
    }
}

/// When something was told: a later Tell to the same base has a higher stamp.
pub type Stamp = u32;

/// Where and when a sentence was told.
#[derive(Clone, Copy, Debug)]
pub struct Told {
    pub source: Source,
    pub stamp: Stamp,
}
