//! Bundles on disk.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use vfc_scheme::Security;
use vfc_scheme::format::Header;
use zeroize::Zeroizing;

use crate::{Bundle, Error, Result, Role};

/// Parses a file, of which nothing is read past a bad header or the length that a good one states.
pub(crate) fn with_file<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let read = || {
        if path.is_dir() {
            return Err(Error::Invalid("this is a folder; name one of the files in it".into()));
        }
        let (file, mut bytes) = (File::open(path)?, Zeroizing::new(Vec::new()));
        (&file).take(Header::SIZE as u64).read_to_end(&mut bytes)?;
        let length = Header::parse(&bytes)?.length;
        // Room for all of it at once, since growing would leave copies of a key behind.
        let room = length.min(file.metadata()?.len()).try_into().unwrap_or(usize::MAX);
        bytes.try_reserve(room).map_err(io::Error::from)?;
        file.take(length - Header::SIZE as u64 + 1).read_to_end(&mut bytes)?;
        parse(&bytes)
    };
    read().map_err(|cause| Error::File { path: path.to_owned(), cause: cause.into() })
}

impl Bundle {
    /// Reads `role`'s bundle, whose parameters must reach `level`.
    ///
    /// # Errors
    /// If the file cannot be read or is another role's, and as for [`from_bytes`](Self::from_bytes).
    pub fn load(path: &Path, role: Role, level: Security) -> Result<Self> {
        with_file(path, |bytes| match Self::from_bytes(bytes, level)? {
            bundle if bundle.role() == role => Ok(bundle),
            other => Err(other.mistaken_for(role)),
        })
    }

    /// Writes each bundle into `folder` under its role's name: all of them or none, each whole, and
    /// on Unix readable by its owner alone.
    ///
    /// # Errors
    /// If one of the names is taken, or the folder cannot be written.
    pub fn save_all(bundles: &[Self], folder: &Path) -> Result<Vec<PathBuf>> {
        let failed = |path: &Path, cause| Error::Write { path: path.to_owned(), cause };
        fs::create_dir_all(folder).map_err(|cause| failed(folder, cause))?;
        let mut drafts = Vec::new();
        for bundle in bundles {
            let (path, bytes) = (folder.join(bundle.role().name()), bundle.to_bytes()?);
            if path.symlink_metadata().is_ok() {
                return Err(Error::Exists(path));
            }
            // A temporary file has mode 0600 from the start.
            let draft = NamedTempFile::new_in(folder).and_then(|mut draft| {
                draft.write_all(&bytes)?;
                draft.as_file().sync_all().map(|()| draft)
            });
            drafts.push((draft.map_err(|cause| failed(&path, cause))?, path));
        }
        let mut written = Vec::new();
        for (draft, path) in drafts {
            if let Err(failure) = draft.persist_noclobber(&path) {
                written.iter().try_for_each(fs::remove_file).map_err(|e| failed(folder, e))?;
                return Err(match failure.error.kind() {
                    ErrorKind::AlreadyExists => Error::Exists(path),
                    _ => failed(&path, failure.error),
                });
            }
            written.push(path);
        }
        Ok(written)
    }
}
