//! Writes a file whole or not at all. A link stays a link, and a file that is read-only stays as it is.

use crate::problem::{Checked, Problem};
use crate::text::describe;
use crate::wording::brief;
use atomic_write_file::AtomicWriteFile;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

const MOST_LINKS: usize = 40;

pub fn cannot_write(path: &Path, cause: &str) -> Box<Problem> {
    Problem::new(format!("cannot write `{}`: {cause}", brief(&path.to_string_lossy())))
        .advise("nothing was overwritten; choose a file and a folder that are writable and have room")
}

/// The file that a path leads to, which need not exist yet, if it may be written.
pub fn target(path: &Path) -> Checked<PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let target = std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default();
    match target.symlink_metadata() {
        Ok(metadata) if !metadata.is_file() => Err(cannot_write(path, "it is not an ordinary file")),
        Ok(metadata) if metadata.permissions().readonly() => Err(cannot_write(path, "it is read-only")),
        _ => Ok(target),
    }
}

pub fn write<T>(path: &Path, contents: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<T>) -> Checked<T> {
    let target = target(path)?;
    replace(&target, contents).map_err(|error| cannot_write(path, &describe(&error)))
}

fn replace<T>(target: &Path, contents: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<T>) -> io::Result<T> {
    let mut file = BufWriter::with_capacity(1 << 16, AtomicWriteFile::open(target)?);
    let result = contents(&mut file)?;
    file.into_inner().map_err(io::IntoInnerError::into_error)?.commit()?;
    Ok(result)
}

pub fn write_text<T>(path: &Path, is_packed: bool, contents: &dyn Fn(&mut dyn Write) -> io::Result<T>) -> Checked<T> {
    write(path, |file| {
        if !is_packed {
            return contents(file);
        }
        let mut packer = BufWriter::new(flate2::write::GzEncoder::new(file, flate2::Compression::fast()));
        let result = contents(&mut packer)?;
        packer.into_inner().map_err(io::IntoInnerError::into_error)?.finish().map(|_| result)
    })
}

/// Copies a file that is about to be replaced to a name that is free, and returns the warning.
pub fn back_up(path: &Path, reason: &str) -> Checked<Problem> {
    let target = target(path)?;
    let numbered = |number: u32| {
        let mut name = path.as_os_str().to_owned();
        name.push(if number == 1 { ".bak".to_owned() } else { format!(".{number}.bak") });
        PathBuf::from(name)
    };
    let copy = (1..).map(numbered).find(|copy| copy.symlink_metadata().is_err()).unwrap_or_default();
    std::fs::copy(target, &copy).map_err(|error| cannot_write(&copy, &describe(&error)))?;
    let [path, copy] = [path, &copy].map(|path| brief(&path.to_string_lossy()));
    Ok(*Problem::new(format!("`{path}` {reason}, so a copy is kept as `{copy}`"))
        .advise("delete it if it is not wanted")
        .into_doubt())
}
