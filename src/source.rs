//! Where a sentence was told: eight bytes that stand for a file and a line.

use crate::wording::push_printable;
use indexmap::IndexSet;
use std::num::NonZeroU32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(NonZeroU32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Source {
    pub file: FileId,
    pub line: u32,
}

/// The names of the files and other inputs that a session has read.
#[derive(Default)]
pub struct Files(IndexSet<String>);

impl Files {
    pub fn id(&mut self, name: &str) -> FileId {
        let mut printable = String::new();
        push_printable(&mut printable, name);
        FileId(NonZeroU32::MIN.saturating_add(self.0.insert_full(printable).0 as u32))
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.0[file.0.get() as usize - 1]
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
