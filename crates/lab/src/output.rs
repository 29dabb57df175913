//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use vfc_chart::{OutputError, write_atomically};
pub(crate) use vfc_chart::{draft_of, publish};

/// Writes a file whole, unless something of that name is there. Returns whether it wrote.
///
/// # Errors
/// If the folder or the file cannot be written.
pub fn write_new(path: &Path, bytes: &[u8]) -> Result<bool, OutputError> {
    let mut draft = draft_of(path)?;
    let written = draft.write_all(bytes).and_then(|()| draft.as_file().sync_data());
    match written.and_then(|()| draft.persist_noclobber(path).map_err(|failure| failure.error)) {
        Ok(_) => Ok(true),
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        Err(cause) => Err(OutputError::writing(path, cause)),
    }
}

/// Makes `folder` and checks that it takes files, so that a run does not find out at its end.
///
/// # Errors
/// If it cannot be made or written to.
pub fn prepare_folder(folder: &Path) -> Result<PathBuf, OutputError> {
    if let Some(file) = folder.ancestors().find(|path| path.is_file()) {
        return Err(OutputError::NotAFolder(file.to_owned()));
    }
    fs::create_dir_all(folder).map_err(|cause| OutputError::writing(folder, cause))?;
    draft_of(&folder.join("probe")).map(|_| folder.to_owned())
}

/// Makes the first of `stem`, `stem-2`, `stem-3`, … that is not yet in `parent`, so that a run
/// never replaces an earlier one's files.
///
/// # Errors
/// If it cannot be made.
pub fn fresh_folder(parent: &Path, stem: &str) -> Result<PathBuf, OutputError> {
    prepare_folder(parent)?;
    let (mut folder, mut count) = (parent.join(stem), 1_u64);
    loop {
        match fs::create_dir(&folder) {
            Ok(()) => return Ok(folder),
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => count += 1,
            Err(cause) => return Err(OutputError::writing(&folder, cause)),
        }
        folder = parent.join(format!("{stem}-{count}"));
    }
}
