//! Decimal commas, and how to tell them from the marks between thousands.

use super::separator::Separator;
use super::{Result, refuse};
use crate::spelling::shown;

/// What the numbers so far show of the table's spelling.
#[derive(Default)]
pub(super) struct Commas {
    /// Whether there was one such as `1,5`, whose comma can only be a decimal one.
    is_settled: bool,
    /// The first such as `1,234`.
    doubtful_comma: Option<Doubt>,
    /// The first such as `1.234`, which is over a thousand where decimals have commas.
    doubtful_point: Option<Doubt>,
}

struct Doubt {
    line: usize,
    cell: String,
    separator: Separator,
}

impl Commas {
    /// Takes note of a cell that was read as a number.
    pub(super) fn note(&mut self, cell: &str, line: usize, separator: Separator) {
        let doubt = || Doubt { line, cell: shown(cell), separator };
        if could_be_thousands(cell, ',') {
            self.doubtful_comma.get_or_insert_with(doubt);
        } else if could_be_thousands(cell, '.') {
            self.doubtful_point.get_or_insert_with(doubt);
        } else if cell.contains(',') {
            self.is_settled = true;
        }
    }

    pub(super) fn were_seen(&self) -> bool {
        self.is_settled || self.doubtful_comma.is_some()
    }

    /// A warning about a number that may be a thousand times too small. Between commas, where a
    /// spreadsheet quotes its thousands, it most likely is, and so it is refused.
    pub(super) fn verdict(self) -> Result<Option<String>> {
        let doubt = if self.is_settled { self.doubtful_point } else { self.doubtful_comma };
        let Some(Doubt { line, cell, separator }) = doubt else { return Ok(None) };
        let advice = "write all decimals with a point, and nothing between thousands";
        if separator == Separator::COMMA {
            refuse!("line {line} has `{cell}`, which could be decimals or thousands: {advice}");
        }
        Ok(Some(format!(
            "line {line} has `{cell}`, which is read as decimals but could be thousands: {advice}"
        )))
    }
}

/// The digits before and after the mark, if the text is nothing but those and a sign.
pub(super) fn digits_around(text: &str, mark: char) -> Option<(&str, &str)> {
    let are_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    let parts = text.trim_start_matches(['-', '+']).split_once(mark);
    parts.filter(|(before, after)| are_digits(before) && are_digits(after))
}

fn could_be_thousands(cell: &str, mark: char) -> bool {
    digits_around(cell, mark).is_some_and(|(before, after)| {
        before.len() <= 3 && !before.starts_with('0') && after.len() == 3
    })
}
