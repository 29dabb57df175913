//! From a file's bytes to rows of cells, less its comments and empty lines.

use std::borrow::Cow;
use std::collections::HashMap;
use std::iter::Zip;
use std::ops::RangeFrom;
use std::str::Lines;

use csv_core::ReadFieldResult;

use super::separator::{OuterTabs, Separator};
use super::{MAX_VALUES, Result, refuse};
use crate::spelling::is_comment;

/// How many lines at the top decide the separator, the names and the kind of each column.
pub(super) const SAMPLE_LINES: usize = 16;

/// The text, with `\n` for every line ending.
pub(super) fn text_of(bytes: &[u8]) -> Result<String> {
    let text = match crate::text::decode(bytes) {
        Ok(text) => text,
        // Excel saves in a legacy code page. All of those spell numbers as ASCII does.
        Err(_) if !bytes.contains(&0) => String::from_utf8_lossy(bytes).into_owned(),
        Err(_) => refuse!("it is neither UTF-8 nor UTF-16 text; save it as CSV"),
    };
    // On Windows, Python's `csv` module ends lines with \r\r\n unless it is told otherwise.
    let text = text.trim_start_matches('\u{FEFF}').replace("\r\r\n", "\n");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A line with something in it, or several if quoted text runs over them.
pub(super) struct Row<'a> {
    /// The number of its first line, from 1.
    pub(super) line: usize,
    /// That line.
    pub(super) text: &'a str,
    pub(super) cells: Vec<Cow<'a, str>>,
    pub(super) separator: Separator,
    /// The first empty line since the row before.
    pub(super) empty_line: Option<usize>,
    /// The first line of empty cells since the row before.
    pub(super) emptied_row: Option<usize>,
}

impl Row<'_> {
    /// A cell, which is empty past the row's end.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// The cells that are not empty.
    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &**cell).filter(|cell| !cell.is_empty())
    }

    /// The number of cells, less the empty ones that trailing separators make.
    pub(super) fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

pub(super) struct Rows<'a> {
    lines: Zip<RangeFrom<usize>, Lines<'a>>,
    /// The separator in a `sep=` line.
    pub(super) declared: Option<Separator>,
    usual: Option<char>,
    /// A parser of quoted cells for each separator so far, since they are slow to build.
    parsers: HashMap<char, csv_core::Reader>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, outer_tabs: OuterTabs) -> Self {
        let mut lines = (1..).zip(text.lines());
        let declared = text.lines().next().and_then(Separator::declared_by);
        if declared.is_some() {
            lines.next();
        }
        let sample = lines.clone().map(|(_, line)| line);
        let sample = sample.filter(|line| !is_comment(line) && !has_only_separators(line));
        let sample = sample.take(SAMPLE_LINES).collect::<Vec<_>>().join("\n");
        let usual = Separator::usual_mark(&sample, outer_tabs);
        Self { lines, declared, usual, parsers: HashMap::new() }
    }

    /// The next row. Whatever is empty after the last one is passed over.
    pub(super) fn next_row(&mut self) -> Result<Option<Row<'a>>> {
        let (mut empty_line, mut emptied_row) = (None, None);
        while let Some((line, text)) = self.lines.next() {
            let has_empty_cells = self.usual == Some('\t') && text.contains('\t');
            if text.trim().is_empty() && !has_empty_cells {
                empty_line.get_or_insert(line);
            } else if !is_comment(text) {
                let separator =
                    self.declared.unwrap_or_else(|| Separator::of_line(text, self.usual));
                let cells = self.cells(line, text, separator)?;
                if !has_only_separators(text) && cells.iter().any(|cell| !cell.is_empty()) {
                    return Ok(Some(Row { line, text, cells, separator, empty_line, emptied_row }));
                }
                emptied_row.get_or_insert(line);
            }
        }
        Ok(None)
    }

    fn cells(
        &mut self,
        line: usize,
        text: &'a str,
        separator: Separator,
    ) -> Result<Vec<Cow<'a, str>>> {
        let cells = if text.contains('"') {
            self.quoted_cells(line, text, separator)?
        } else {
            split(text, separator).into_iter().map(Cow::from).collect()
        };
        if cells.len() > MAX_VALUES {
            refuse!("line {line} has over {MAX_VALUES} values; give a part of them");
        }
        Ok(cells)
    }

    /// Reads on from `text`, over as many lines as its quotes enclose.
    fn quoted_cells(
        &mut self,
        line: usize,
        mut text: &'a str,
        separator: Separator,
    ) -> Result<Vec<Cow<'a, str>>> {
        let mark = if let Separator::Mark(mark) = separator { mark } else { ' ' };
        let build = || csv_core::ReaderBuilder::new().delimiter(mark as u8).build();
        let parser = self.parsers.entry(mark).or_insert_with(build);
        let (mut cells, mut cell) = (Vec::new(), Vec::new());
        let mut buffer = [0; 256];
        loop {
            let tight = without_padding(text, separator);
            let mut rest = tight.as_bytes();
            while !rest.is_empty() {
                let (found, read, written) = parser.read_field(rest, &mut buffer);
                rest = &rest[read..];
                cell.extend_from_slice(&buffer[..written]);
                if let ReadFieldResult::Field { record_end } = found {
                    cells.push(String::from_utf8_lossy(&cell).trim().to_owned().into());
                    cell.clear();
                    if record_end || cells.len() > MAX_VALUES {
                        return Ok(cells);
                    }
                }
            }
            let Some((_, next)) = self.lines.next() else {
                refuse!("line {line} opens a quote that is never closed; close it, or remove it");
            };
            text = next;
        }
    }
}

/// The trimmed pieces of a line, with no regard to quotes, and at most one past the limit.
pub(super) fn split(text: &str, separator: Separator) -> Vec<&str> {
    match separator {
        Separator::Mark(mark) => text.splitn(MAX_VALUES + 1, mark).map(str::trim).collect(),
        Separator::Spaces => text.split_whitespace().take(MAX_VALUES + 1).collect(),
    }
}

/// A line for the parser, which sees a quote only if it follows the separator at once.
fn without_padding(text: &str, separator: Separator) -> String {
    let mut tight = String::with_capacity(text.len() + 1);
    match separator {
        Separator::Mark(mark) => {
            for piece in text.split_inclusive(mark) {
                let bare = piece.trim_start();
                tight.push_str(if bare.starts_with('"') { bare } else { piece });
            }
        }
        Separator::Spaces => {
            text.split_whitespace().for_each(|word| tight.extend([word, " "]));
            tight.pop();
        }
    }
    tight + "\n"
}

/// A spreadsheet saves an emptied row so.
fn has_only_separators(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || c == ',' || c == ';')
}
