//! The top of a table: its title, its names, and its first rows.

use super::names::{Names, NamesLine, count_from_zero, is_name};
use super::rows::{Row, Rows, SAMPLE_LINES, split};
use super::separator::Separator;
use super::{MAX_VALUES, Result, refuse};
use crate::spelling::is_comment;

pub(super) struct Head<'a> {
    pub(super) names: Option<Names>,
    /// The first rows of values. There is at least one.
    pub(super) sample: Vec<Row<'a>>,
    pub(super) warnings: Vec<String>,
}

/// What the first row is.
enum FirstRow {
    Names,
    LikelyNames,
    LikelyValues,
    Values,
}

impl<'a> Head<'a> {
    /// Takes the first rows of `text` from `rows`.
    pub(super) fn read(
        text: &str,
        rows: &mut Rows<'a>,
        is_number: &dyn Fn(&str) -> bool,
    ) -> Result<Self> {
        let mut sample = read_sample(rows)?;
        sample.drain(..title_rows(&sample));
        if let [first, second, ..] = &mut sample[..] {
            fit_names(first, second);
        }
        let (mut names, mut warnings) = (None, Vec::new());
        if let Some((first, below)) = sample.split_first() {
            let (line, kind) = (first.line, classify(first, below, is_number));
            match kind {
                FirstRow::LikelyNames => warnings.push(format!(
                    "line {line} is taken for the columns' names, though not all of it is text: if \
                     it holds values, put a line of names above it"
                )),
                FirstRow::LikelyValues => warnings.push(format!(
                    "line {line} is taken for values, though it could be the columns' names: give \
                     the columns names that start with a letter"
                )),
                FirstRow::Names | FirstRow::Values => {}
            }
            names = if matches!(kind, FirstRow::Names | FirstRow::LikelyNames) {
                let cells = sample.remove(0).cells.into_iter().map(String::from).collect();
                Some(Names { line, cells, source: NamesLine::Header })
            } else {
                names_in_comments(text, first)
            };
        }
        if sample.is_empty() {
            refuse!("there are no numbers: check that it was saved");
        }
        Ok(Self { names, sample, warnings })
    }

    /// The names, unless they are only from a comment.
    pub(super) fn header(&self) -> Option<&Names> {
        self.names.as_ref().filter(|names| names.source == NamesLine::Header)
    }

    /// The first cells of a column.
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |row| row.cell(column))
    }
}

fn read_sample<'a>(rows: &mut Rows<'a>) -> Result<Vec<Row<'a>>> {
    let (mut sample, mut cells) = (Vec::new(), 0);
    // Very long rows end the sample early, which bounds its memory.
    while sample.len() < SAMPLE_LINES && cells <= 2 * MAX_VALUES {
        let Some(row) = rows.next_row()? else { break };
        cells += row.cells.len();
        sample.push(row);
    }
    Ok(sample)
}

/// How many rows of text stand above a line of several names, and do not have its shape.
fn title_rows(sample: &[Row<'_>]) -> usize {
    let is_header_below = |count: usize| {
        let (header, values) = (&sample[count], &sample[count + 1]);
        let is_title = |row: &Row<'_>| {
            let differs = row.separator != values.separator || row.width() < header.width();
            differs && row.filled().next().is_some_and(is_name)
        };
        header.filled().count() > 1
            && values.filled().count() > 1
            && header.filled().all(is_name)
            && sample[..count].iter().all(is_title)
    };
    (1..sample.len().saturating_sub(1)).find(|&count| is_header_below(count)).unwrap_or(0)
}

/// Gives a line of names a cell for each of those in the row `below`, where it is plain how.
fn fit_names(first: &mut Row<'_>, below: &Row<'_>) {
    if !is_name(first.cell(0)) {
        return;
    }
    if first.separator == Separator::Spaces && first.cells.len() > below.cells.len() {
        if below.width() == 1 {
            first.cells = vec![first.cells.join(" ").into()];
        } else {
            first.cells.retain(|cell| !is_unit(cell));
        }
    }
    // Above its quoted row numbers R writes nothing, and between spaces pandas writes only a space.
    let is_from_r = first.text.starts_with('"') && below.text.starts_with("\"1\"");
    let is_from_pandas = first.text.starts_with(' ') && below.text.starts_with("0 ");
    if (is_from_r || is_from_pandas) && below.width() == first.cells.len() + 1 {
        first.cells.insert(0, "".into());
    }
}

/// Whether it is the second word of a name such as `x (px)`.
fn is_unit(word: &str) -> bool {
    word.starts_with(['(', '[']) && word.ends_with([')', ']'])
}

fn classify(first: &Row<'_>, below: &[Row<'_>], is_number: &dyn Fn(&str) -> bool) -> FirstRow {
    if first.filled().all(is_name) {
        return FirstRow::Names;
    }
    let numbers = || first.filled().filter(|cell| is_number(cell));
    let is_numbered_by_pandas = numbers().next().is_some() && count_from_zero(numbers());
    let second = below.first();
    let has_index = first.cell(0).is_empty()
        && second
            .is_some_and(|row| !row.cell(0).is_empty() && row.cells.len() == first.cells.len());
    let is_text = |cell: &str| is_name(cell) && !is_number(cell);
    let has_text = first.filled().any(is_text);
    let has_text_over_number = second.is_some_and(|row| {
        first.cells.iter().zip(&row.cells).any(|(cell, under)| is_text(cell) && is_number(under))
    });

    if has_index || has_text_over_number {
        let is_sure = is_numbered_by_pandas || numbers().next().is_none();
        if is_sure { FirstRow::Names } else { FirstRow::LikelyNames }
    } else if has_text && numbers().next().is_none() {
        FirstRow::LikelyNames
    } else if has_text {
        // The text is in a column of labels. Whole numbers beside it could still be names.
        let are_whole = numbers().all(|cell| cell.parse::<u64>().is_ok());
        if are_whole { FirstRow::LikelyValues } else { FirstRow::Values }
    } else {
        // pandas writes a point in every float, but none in the numbers that head its columns.
        let are_floats = below.iter().flat_map(Row::filled).all(|cell| cell.contains('.'));
        let is_unlike_the_rest = is_numbered_by_pandas && below.len() > 1 && are_floats;
        if is_unlike_the_rest { FirstRow::LikelyValues } else { FirstRow::Values }
    }
}

/// The names in a comment above the `first` row, as `np.savetxt` writes its header. Of the comments
/// that have a name for each column, the last is taken, unless another has marks and it has not.
fn names_in_comments(text: &str, first: &Row<'_>) -> Option<Names> {
    let above = (1..first.line).zip(text.lines()).filter(|(_, comment)| is_comment(comment));
    let width = first.width();
    let names = above.filter_map(|(line, comment)| {
        let comment = comment.trim_start().trim_start_matches('#').trim();
        let separator = Separator::of_line(comment, None);
        let mut cells = split(comment, separator);
        cells.retain(|cell| !cell.is_empty() && !is_unit(cell));
        let source =
            if separator == Separator::Spaces { NamesLine::Words } else { NamesLine::Comment };
        let cells: Vec<_> = cells.iter().map(|cell| cell.trim_matches('"').to_owned()).collect();
        let fits = cells.len() == width && cells.iter().all(|cell| is_name(cell));
        fits.then_some(Names { line, cells, source })
    });
    names.max_by_key(|names| (names.source == NamesLine::Comment, names.line))
}
