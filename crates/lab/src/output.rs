//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Why a result could not be drawn or saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OutputError {
    /// A file could not be written.
    #[error("cannot write {}: {cause}; choose a folder that is writable and has room", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// The operating system's reason.
        cause: io::Error,
    },
    /// The folder for the output is a file.
    #[error("{} is a file; name a folder for the output", .0.display())]
    NotAFolder(PathBuf),
    /// The data cannot be put in the form asked for.
    #[error("cannot render the output: {0}")]
    Render(String),
}

impl OutputError {
    pub(crate) fn writing(path: &Path, cause: io::Error) -> Self {
        Self::Write { path: path.to_owned(), cause }
    }

    pub(crate) fn render(reason: impl ToString) -> Self {
        Self::Render(reason.to_string())
    }
}

/// Writes a file under a temporary name and then renames it, making its folder if need be.
///
/// # Errors
/// If the folder or the file cannot be written. An earlier file of that name is then untouched.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), OutputError> {
    let mut draft = draft_of(path)?;
    draft.write_all(bytes).map_err(|cause| OutputError::writing(path, cause))?;
    publish(draft, path)
}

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

/// A hidden file beside `path`, which is deleted unless it is published.
pub(crate) fn draft_of(path: &Path) -> Result<NamedTempFile, OutputError> {
    let folder = path.parent().unwrap_or(Path::new(""));
    // Created by hand, since a temporary file would otherwise be readable by its owner alone.
    fs::create_dir_all(folder)
        .and_then(|()| tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft)))
        .map_err(|cause| OutputError::writing(path, cause))
}

pub(crate) fn publish(draft: NamedTempFile, path: &Path) -> Result<(), OutputError> {
    draft.persist(path).map(drop).map_err(|failure| OutputError::writing(path, failure.error))
}
