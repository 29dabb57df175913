//! A set-point's samples, from a table in a file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use vfc_config::shown;
use vfc_config::table::{self, Axes, TableError};

use crate::dense::Rows;
use crate::error::{ControlError, Result, ensure, refuse};
use crate::setpoint::Setpoint;

/// The largest file.
const MAX_BYTES: u64 = 64 << 20;

/// A column for each axis. What is doubtful in the file is added to `warnings`.
pub(super) fn read(path: &Path, axes: &Axes<'_>, warnings: &mut Vec<String>) -> Result<Rows> {
    let name = shown(&path.to_string_lossy());
    let unreadable =
        |cause| ControlError::Invalid(format!("cannot read the set-point's file {name}: {cause}"));
    // Opening a pipe would wait for ever.
    let facts = path.metadata().map_err(unreadable)?;
    ensure!(
        facts.is_file() && facts.len() <= MAX_BYTES,
        "{name} must be a regular file of at most 64 MiB"
    );
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    let table = match table::read_axes(&bytes, axes) {
        Ok(table) => table,
        Err(TableError::NotANumber { line, cell, advice }) => {
            refuse!("{name}: line {line} has `{cell}` where a number of pixels should be: {advice}")
        }
        Err(error) => refuse!("{name}: {error}"),
    };
    ensure!(
        table.numbers.iter().all(|column| column.len() <= Setpoint::MAX_SAMPLES),
        "{name}: there are over {} lines; give a part of them",
        Setpoint::MAX_SAMPLES
    );
    warnings.extend(table.warnings.iter().map(|warning| format!("{name}: {warning}")));
    Ok(table.numbers)
}
