//! A sweep's folder: `sweep.json`, which says what it is, and for each shard a line of JSON a point.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use vfc_scheme::Backend;

use super::trace::Entry;
use super::{Grid, Shard, Sweep, SweepError};
use crate::output::{self, OutputError};

const MANIFEST: &str = "sweep.json";
/// The rows that a report brought in from other folders.
const MERGED: &str = "merged.jsonl";
/// No file of a sweep within the limits comes near this size.
const MAX_BYTES: u64 = 1 << 29;

/// What a folder holds the results of.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub(super) fingerprint: String,
    pub(crate) scenario: String,
    pub(crate) steps: usize,
    pub(crate) command: String,
    pub(crate) backend: String,
    pub(crate) grid: Grid,
}

impl Manifest {
    pub(super) fn read(folder: &Path) -> Result<Self, SweepError> {
        let path = folder.join(MANIFEST);
        if !path.is_file() {
            return Err(SweepError::NoSweep(folder.to_owned()));
        }
        serde_json::from_slice(&read(&path)?).map_err(|error| {
            SweepError::unreadable(&path, format!("{error}; restore it, or use another folder"))
        })
    }

    pub(super) fn new(sweep: &Sweep, command: &str) -> Self {
        Self {
            fingerprint: sweep.fingerprint(),
            scenario: sweep.grid.expr.as_ref().unwrap_or(&sweep.scenario.name).clone(),
            steps: if sweep.expression.is_some() { 0 } else { sweep.scenario.steps },
            command: command.to_owned(),
            backend: Backend::active().map_or("none", Backend::name).to_owned(),
            grid: sweep.grid.clone(),
        }
    }

    /// Marks `folder` as this sweep's, unless it is another's. Of shards that race here, one wins.
    pub(super) fn claim(&self, folder: &Path) -> Result<(), SweepError> {
        let path = folder.join(MANIFEST);
        output::prepare_folder(folder)?;
        // Looked for first: by the time a shard has written these, the manifest is there too.
        let has_results = !shards_in(folder)?.is_empty()
            || [MERGED, "results.csv", "report.html"].iter().any(|name| folder.join(name).exists());
        if !path.exists() {
            if has_results {
                return Err(SweepError::Different(folder.to_owned()));
            }
            let text = serde_json::to_vec_pretty(self).map_err(OutputError::render)?;
            output::write_new(&path, &text)?;
        }
        if Self::read(folder)?.fingerprint == self.fingerprint {
            Ok(())
        } else {
            Err(SweepError::Different(folder.to_owned()))
        }
    }
}

fn read(path: &Path) -> Result<Vec<u8>, SweepError> {
    let mut bytes = Vec::new();
    let mut file = File::open(path).map_err(|cause| SweepError::unreadable(path, cause))?;
    if file.metadata().is_ok_and(|about| about.len() > MAX_BYTES) {
        return Err(SweepError::unreadable(path, "it is over 512 MiB, so no sweep wrote it"));
    }
    file.read_to_end(&mut bytes).map_err(|cause| SweepError::unreadable(path, cause))?;
    Ok(bytes)
}

/// The lines that were finished. A kill or a full disk can leave part of one after them.
fn whole_lines(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)]
}

/// The shards' files in `folder`, in order.
fn shard_files(folder: &Path) -> Result<Vec<(Shard, PathBuf)>, SweepError> {
    let entries = fs::read_dir(folder).map_err(|cause| SweepError::unreadable(folder, cause))?;
    let file = |entry: fs::DirEntry| {
        Some((Shard::from_file_name(entry.file_name().to_str()?)?, entry.path()))
    };
    let mut files: Vec<_> = entries.flatten().filter_map(file).collect();
    files.sort();
    Ok(files)
}

/// The shards that have been started in `folder`, in order.
pub(super) fn shards_in(folder: &Path) -> Result<Vec<Shard>, SweepError> {
    let mut shards: Vec<_> = shard_files(folder)?.into_iter().map(|(shard, _)| shard).collect();
    shards.dedup();
    Ok(shards)
}

/// Every row saved in `folder`, of a sweep with so many `points`.
pub(super) fn rows(folder: &Path, points: usize) -> Result<Vec<Entry>, SweepError> {
    let mut rows = merged_rows(folder, points)?;
    for (_, path) in shard_files(folder)? {
        rows.extend(rows_of(&path, points)?);
    }
    Ok(rows)
}

fn merged_rows(folder: &Path, points: usize) -> Result<Vec<Entry>, SweepError> {
    let path = folder.join(MERGED);
    if path.exists() { rows_of(&path, points) } else { Ok(Vec::new()) }
}

/// Saves those of `offered` that `folder` lacks, so that it can stand for the folders they are from.
pub(super) fn merge(folder: &Path, offered: &[Entry], points: usize) -> Result<(), SweepError> {
    let held: HashSet<usize> = rows(folder, points)?.iter().map(|entry| entry.row.point).collect();
    let mut new = offered.iter().filter(|entry| !held.contains(&entry.row.point)).peekable();
    if new.peek().is_some() {
        let earlier = merged_rows(folder, points)?;
        let lines = earlier.iter().chain(new).map(line).collect::<Result<Vec<_>, _>>()?;
        output::write_atomically(&folder.join(MERGED), &lines.concat())?;
    }
    Ok(())
}

fn line(entry: &Entry) -> Result<Vec<u8>, OutputError> {
    Ok((serde_json::to_string(entry).map_err(OutputError::render)? + "\n").into_bytes())
}

fn rows_of(path: &Path, points: usize) -> Result<Vec<Entry>, SweepError> {
    let bytes = read(path)?;
    let lines = (1..).zip(whole_lines(&bytes).split(|&byte| byte == b'\n'));
    let row = |(number, line): (usize, &[u8])| {
        Entry::parse(line).ok().filter(|entry| entry.row.point < points).ok_or_else(|| {
            let advice = "delete that line, and run the sweep again to redo its point";
            SweepError::unreadable(path, format!("line {number} is damaged; {advice}"))
        })
    };
    lines.filter(|(_, line)| !line.trim_ascii().is_empty()).map(row).collect()
}

/// A file of a shard's rows, open for adding more, which no other run writes to. It is the shard's
/// own file, locked until this is dropped, or else a new one.
#[derive(Debug)]
pub(super) struct Journal {
    file: File,
    path: PathBuf,
}

impl Journal {
    pub(super) fn open(folder: &Path, shard: Shard) -> Result<Self, SweepError> {
        Self::open_with(folder, shard, File::try_lock)
    }

    fn open_with(
        folder: &Path,
        shard: Shard,
        try_lock: impl Fn(&File) -> Result<(), TryLockError>,
    ) -> Result<Self, SweepError> {
        let path = folder.join(shard.file_name());
        let file = File::options().write(true).create(true).truncate(false).open(&path);
        let mut file = file.map_err(SweepError::writing(&path))?;
        match try_lock(&file) {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(SweepError::Busy { folder: folder.to_owned(), shard });
            }
            // Some clusters' file systems have no locks, and say so with ENOLCK, ENOSYS, ENOTSUP
            // or a code of their own. A new file is safe whatever the reason.
            Err(TryLockError::Error(_)) => return Self::create(folder, shard),
        }
        let length = whole_lines(&read(&path)?).len() as u64;
        let end = file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0)));
        end.map_err(SweepError::writing(&path))?;
        Ok(Self { file, path })
    }

    /// Makes a file for this run alone. With no lock, a second run may be at work, and two that
    /// shared a file would write over each other's rows. A point that both run is reported once.
    fn create(folder: &Path, shard: Shard) -> Result<Self, SweepError> {
        let mut run = 1;
        loop {
            let path = folder.join(shard.file_name_of_run(run));
            match File::create_new(&path) {
                Ok(file) => return Ok(Self { file, path }),
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => run += 1,
                Err(cause) => return Err(SweepError::writing(&path)(cause)),
            }
        }
    }

    /// Returns once the row is on the disk.
    pub(super) fn add(&mut self, entry: &Entry) -> Result<(), SweepError> {
        let saved = self.file.write_all(&line(entry)?).and_then(|()| self.file.sync_data());
        saved.map_err(SweepError::writing(&self.path))
    }
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;
    use crate::sweep::Row;

    /// Linux's ENOLCK, ENOSYS and ENOTSUP, and the ENOTSUPP that its NFS client lets out.
    const NO_LOCKS: [i32; 4] = [37, 38, 95, 524];

    fn entry(point: usize) -> Entry {
        Entry { row: Row { point, ..Row::default() }, trace: None }
    }

    #[test]
    fn runs_with_no_lock_keep_each_others_rows() {
        for code in NO_LOCKS {
            let scratch = tempfile::tempdir().unwrap();
            let folder = scratch.path();
            let no_lock = |_: &File| Err(TryLockError::Error(io::Error::from_raw_os_error(code)));
            let open = || Journal::open_with(folder, Shard::WHOLE, no_lock).unwrap();

            // A machine that does have locks is half way through a row when the others start.
            let mut locked = Journal::open(folder, Shard::WHOLE).unwrap();
            let row = line(&entry(0)).unwrap();
            locked.file.write_all(&row[..9]).unwrap();
            let mut runs = [open(), open()];
            locked.file.write_all(&row[9..]).unwrap();
            for point in 1..=4 {
                runs[point % 2].add(&entry(point)).unwrap();
            }
            // One is killed in the middle of a row, and is started again.
            runs[0].file.write_all(&row[..9]).unwrap();
            open().add(&entry(5)).unwrap();

            let mut saved: Vec<_> = rows(folder, 6).unwrap().iter().map(|e| e.row.point).collect();
            saved.sort_unstable();
            assert_eq!(saved, [0, 1, 2, 3, 4, 5], "error {code}");
            assert_eq!(shards_in(folder).unwrap(), [Shard::WHOLE]);
        }
    }
}
