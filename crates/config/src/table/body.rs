//! The rows of values, and the checks that keep each in its place.

use super::commas::Commas;
use super::head::Head;
use super::rows::{Row, Rows};
use super::separator::Separator;
use super::{MAX_VALUES, Result, Table, TableError, refuse};
use crate::spelling::shown;

/// Reads a cell's number, which has a decimal point if it has decimals.
pub(super) type Parse<'a, T> = &'a dyn Fn(&str) -> Option<T>;

/// The number in a cell, with a decimal point or a decimal comma.
pub(super) fn parse_cell<T>(cell: &str, parse: Parse<'_, T>) -> Option<T> {
    if cell.contains(',') { parse(&cell.replace(',', ".")) } else { parse(cell) }
}

pub(super) struct Body<'a> {
    sample: std::vec::IntoIter<Row<'a>>,
    rest: Rows<'a>,
    header: Option<Width>,
    first_row: Width,
    rows_read: usize,
    /// That of the first row of several cells, and the first line that has another.
    separator: Option<Separator>,
    other_separator: Option<usize>,
    /// The first empty line between values.
    gap: Option<usize>,
    commas: Commas,
    pub(super) warnings: Vec<String>,
}

/// The number of cells in a row, without the empty ones at its end and with them.
#[derive(Clone, Copy)]
struct Width {
    filled: usize,
    all: usize,
}

impl<'a> Body<'a> {
    pub(super) fn new(head: Head<'a>, rest: Rows<'a>) -> Self {
        let header = head.header().map(|names| Width {
            filled: names.cells.iter().rposition(|name| !name.is_empty()).map_or(0, |i| i + 1),
            all: names.cells.len(),
        });
        let first = &head.sample[0];
        Self {
            header,
            first_row: Width { filled: first.width(), all: first.cells.len() },
            sample: head.sample.into_iter(),
            rest,
            rows_read: 0,
            separator: None,
            other_separator: None,
            gap: None,
            commas: Commas::default(),
            warnings: head.warnings,
        }
    }

    pub(super) fn next_row(&mut self) -> Result<Option<Row<'a>>> {
        let row = match self.sample.next() {
            Some(row) => row,
            None => match self.rest.next_row()? {
                Some(row) => row,
                None => return Ok(None),
            },
        };
        self.check_above(&row)?;
        if row.cells.len() > 1 && *self.separator.get_or_insert(row.separator) != row.separator {
            self.other_separator.get_or_insert(row.line);
        }
        self.rows_read += 1;
        if self.rows_read > MAX_VALUES {
            refuse!("there are over {MAX_VALUES} values or lines; give a part of them");
        }
        Ok(Some(row))
    }

    /// A row of empty cells is surely one whose values are missing. An empty line may be only
    /// space, but it is also how a spreadsheet saves a missing value in a table of one column.
    fn check_above(&mut self, row: &Row<'_>) -> Result<()> {
        let is_first = self.rows_read == 0;
        let gap = match (row.emptied_row, self.header) {
            (emptied_row, None) if is_first => emptied_row,
            (Some(line), _) if is_first => refuse!(
                "line {line} is empty, which would shift every later value: fill it in or remove \
                 it, and put # before any title above it"
            ),
            (Some(line), _) => refuse!(
                "line {line} is empty, which would shift every later value: fill it in or remove it"
            ),
            (None, Some(header)) if is_first && header.all > 1 => None,
            (None, _) => row.empty_line,
        };
        self.gap = self.gap.or(gap);
        Ok(())
    }

    /// Refuses a row whose cells do not line up with the names, or else with the first row.
    pub(super) fn check_width(&self, row: &Row<'_>) -> Result<()> {
        let Width { filled, all } = self.header.unwrap_or(self.first_row);
        if row.cells.len() >= filled && row.width() <= all {
            return Ok(());
        }
        let (line, cells) = (row.line, row.cells.len());
        let advice = if cells > all {
            "write decimals with a point, and put # before any line that is not part of the table"
        } else {
            "fill in the row, or put # before it if it is not part of the table"
        };
        if self.header.is_some() {
            refuse!("line {line}: {cells} cells are under {all} names; {advice}");
        }
        refuse!("line {line} has {cells} field(s) where the first has {all}: {advice}");
    }

    pub(super) fn number<T>(
        &mut self,
        row: &Row<'_>,
        column: usize,
        parse: Parse<'_, T>,
    ) -> Result<T> {
        let cell = row.cell(column);
        self.commas.note(cell, row.line, row.separator);
        parse_cell(cell, parse).ok_or_else(|| not_a_number(row.line, cell))
    }

    pub(super) fn finish<T>(self, numbers: Vec<Vec<T>>) -> Result<Table<T>> {
        let mut warnings = self.warnings;
        if let Some(line) = self.other_separator {
            let problem = format!(
                "line {line} has another separator than the lines above it: use one throughout"
            );
            if self.commas.were_seen() {
                return Err(TableError::Invalid(problem));
            }
            warnings.push(problem);
        }
        warnings.extend(self.gap.map(|line| {
            format!(
                "line {line} is empty and is passed over, so the values after it move up: fill it \
                 in if a value is missing, or else remove it"
            )
        }));
        warnings.extend(self.commas.verdict()?);
        Ok(Table { numbers, warnings })
    }
}

pub(super) fn not_a_number(line: usize, cell: &str) -> TableError {
    let advice = if cell.is_empty() {
        "fill in the empty cell"
    } else {
        "write it like -1234.5, or put # before the line if it holds no values"
    };
    TableError::NotANumber { line, cell: shown(cell), advice }
}
