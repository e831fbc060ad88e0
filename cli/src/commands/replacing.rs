//! Replacing a file that people keep, so that a failure leaves the old one whole.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};

use crate::os::{self, FileMode};

/// If `out` is a symbolic link, the link is kept and the file that it points to is replaced.
pub fn target(out: &Path) -> io::Result<PathBuf> {
    out.canonicalize().or_else(|_| {
        let link = std::path::absolute(out)?;
        Ok(fs::read_link(&link).map_or(link.clone(), |to| link.with_file_name(to)))
    })
}

/// Finds the file to replace, and checks that it can be written before the slow work starts.
pub fn destination(out: &Path, inputs: &[PathBuf]) -> Result<PathBuf> {
    let path = target(out)?;
    if let Ok(existing) = fs::metadata(out) {
        ensure!(existing.is_file(), "it is not a regular file");
        let is_input = inputs.iter().any(|input| input.canonicalize().is_ok_and(|own| own == path));
        ensure!(!is_input, "it would overwrite the findings");
        fs::File::options().append(true).open(&path)?;
    }
    tempfile::tempfile_in(path.parent().context("it is not a file name")?)?;
    Ok(path)
}

/// Replaces the file in one step, and keeps its permissions.
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    let before = fs::metadata(path).map(|file| file.permissions());
    let mode = if before.is_ok() { FileMode::Private } else { FileMode::Readable };
    os::write_atomically(path, text.as_bytes(), mode)?;
    before.map_or(Ok(()), |permissions| fs::set_permissions(path, permissions))
}
