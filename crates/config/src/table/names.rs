//! The names of a table's columns, and what they stand for.

use super::{Result, refuse};
use crate::spelling::{is_column_name, same_name, shown};

/// How R, SQL and Python write a missing value. To take one for a name would drop its row.
const MISSING: [&str; 6] = ["NA", "N/A", "n/a", "NULL", "null", "None"];
const TIMES: [&str; 7] = ["t", "time", "times", "timestamp", "sec", "secs", "seconds"];
const COUNTERS: [&str; 9] = ["k", "i", "n", "index", "idx", "step", "frame", "sample", "row"];
/// The words that may follow a time's name, as in `time_ms`.
const TIME_UNITS: [&str; 5] = ["s", "sec", "seconds", "ms", "us"];
/// The most names that a message repeats.
const MAX_LISTED: usize = 20;

pub(super) struct Names {
    pub(super) line: usize,
    pub(super) cells: Vec<String>,
    pub(super) source: NamesLine,
}

/// The kind of line that the names are from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NamesLine {
    Header,
    /// A comment with a mark between its names, such as `# t,x`.
    Comment,
    /// A comment with a word for each column: `# t x`, but perhaps `# first try`.
    Words,
}

impl Names {
    /// The column of this name. An exact match comes first, then one in another letter case, and
    /// then one with a unit, such as `x (px)`.
    pub(super) fn find(&self, name: &str) -> Result<Option<usize>> {
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|cell| cell == name, &|cell| same_name(cell, name), &|cell| {
                same_name(without_unit(cell), name)
            }];
        for test in tests {
            match self.matching(test)[..] {
                [] => {}
                [column] => return Ok(Some(column)),
                _ => refuse!(
                    "on line {}, two columns are named `{}`: rename one",
                    self.line,
                    shown(name)
                ),
            }
        }
        Ok(None)
    }

    /// The only column with `word` in its name, as `x_ref` and `Target X` have `x`.
    pub(super) fn find_word(&self, word: &str) -> Option<usize> {
        match self.matching(&|cell| words(cell).iter().any(|own| own == word))[..] {
            [column] => Some(column),
            _ => None,
        }
    }

    fn matching(&self, test: &dyn Fn(&str) -> bool) -> Vec<usize> {
        (0..self.cells.len()).filter(|&column| test(&self.cells[column])).collect()
    }

    /// Whether the column is pandas's index. That has no name, or has been read back as `Unnamed: 0`.
    pub(super) fn is_index(&self, column: usize) -> bool {
        let name = &self.cells[column];
        (column == 0 && name.is_empty()) || name.starts_with("Unnamed: 0")
    }

    /// The first names, as a message shows them.
    pub(super) fn listed(&self) -> Vec<String> {
        self.cells.iter().take(MAX_LISTED).map(|name| shown(name)).collect()
    }
}

pub(super) fn is_name(cell: &str) -> bool {
    // Other scripts have their own digits, and a word processor makes a dash of a minus sign.
    let starts_as_number = cell.starts_with(|c: char| c.is_numeric() || c == '–');
    !cell.is_empty() && !starts_as_number && is_column_name(cell) && !MISSING.contains(&cell)
}

/// Whether these are 0, 1, 2 and so on, as pandas heads the columns that have no names.
pub(super) fn count_from_zero<'a>(cells: impl IntoIterator<Item = &'a str>) -> bool {
    cells.into_iter().enumerate().all(|(number, cell)| cell == number.to_string())
}

/// Whether it is a name such as `t`, `Time (s)` or `time_ms`.
pub(super) fn is_time(name: &str) -> bool {
    match &words(name)[..] {
        [word] => TIMES.contains(&word.as_str()),
        [word, unit] => TIMES.contains(&word.as_str()) && TIME_UNITS.contains(&unit.as_str()),
        _ => false,
    }
}

/// Whether it is a name such as `k` or `frame`.
pub(super) fn is_counter(name: &str) -> bool {
    COUNTERS.iter().any(|counter| same_name(name, counter))
}

fn without_unit(name: &str) -> &str {
    name.split(['(', '[']).next().unwrap_or(name)
}

/// The words of a name in lower case, less its unit. A capital starts a word, as in `posX`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for character in without_unit(name).chars() {
        if character.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if character.is_alphanumeric() { character } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
