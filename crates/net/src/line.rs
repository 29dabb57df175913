//! Lines of JSON whose length tells nothing of the values in them.
//!
//! When a reader pauses, the loop stalls once the buffers on the way to it are full. The server can
//! count the steps until then, and would so learn how long the lines are.

use serde::Serialize;

/// No double takes more characters than this one.
pub(crate) const WIDEST_NUMBER: f64 = -f64::MIN_POSITIVE;
/// A count of ten digits, which lasts for years of steps. Counts are public, so one may outgrow it.
pub(crate) const WIDE_COUNT: u32 = 1_000_000_000;

/// `value` as a line, with spaces after it up to the length of `widest`.
pub(crate) fn padded<T: Serialize>(value: &T, widest: &T) -> serde_json::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(value)?;
    line.resize(serde_json::to_vec(widest)?.len().max(line.len()), b' ');
    line.push(b'\n');
    Ok(line)
}
