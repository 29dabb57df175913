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
    /// The failure to write `path`.
    #[doc(hidden)]
    pub fn writing(path: &Path, cause: io::Error) -> Self {
        Self::Write { path: path.to_owned(), cause }
    }

    /// The failure to render, for this reason.
    #[doc(hidden)]
    pub fn render(reason: impl ToString) -> Self {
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

/// A hidden file beside `path`, which is deleted unless it is published.
#[doc(hidden)]
pub fn draft_of(path: &Path) -> Result<NamedTempFile, OutputError> {
    let folder = path.parent().unwrap_or(Path::new(""));
    // Created by hand, since a temporary file would otherwise be readable by its owner alone.
    fs::create_dir_all(folder)
        .and_then(|()| tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft)))
        .map_err(|cause| OutputError::writing(path, cause))
}

/// Renames a draft to `path`.
#[doc(hidden)]
pub fn publish(draft: NamedTempFile, path: &Path) -> Result<(), OutputError> {
    draft.persist(path).map(drop).map_err(|failure| OutputError::writing(path, failure.error))
}
