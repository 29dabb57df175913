//! The values of one variable: its own column, or else all of the table.

use super::body::{Body, Parse, not_a_number, parse_cell};
use super::commas::digits_around;
use super::head::Head;
use super::names::{Names, NamesLine, count_from_zero, is_counter, is_name, is_time};
use super::rows::{Row, Rows, text_of};
use super::separator::{OuterTabs, Separator};
use super::{MAX_VALUES, Result, Table, TableError, refuse};
use crate::spelling::shown;

/// The longest word of a comment that is taken for a symbol, and so for no part of a sentence.
const SYMBOL_LENGTH: usize = 2;

/// The variable that a table is to give.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    /// Its name, which is looked for among the columns'.
    pub name: &'a str,
    /// Whether it is a matrix, and so is expected to fill several columns.
    pub is_matrix: bool,
}

/// Reads a variable's values, row after row, from the bytes of a file. `parse` reads one number.
///
/// Under a line of names only the variable's own column counts, so that an index or a time is never
/// taken for data.
///
/// # Errors
/// If the bytes are no table, it is unclear which column is the variable's, a value is missing, or
/// there are over [`MAX_VALUES`].
pub fn read_variable<T>(
    bytes: &[u8],
    variable: &Variable<'_>,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Table<T>> {
    let text = text_of(bytes)?;
    let mut rows = Rows::new(&text, OuterTabs::Indentation);
    let mut head = Head::read(&text, &mut rows, &|cell| parse_cell(cell, &parse).is_some())?;
    let columns = match &head.names {
        Some(names) if names.source == NamesLine::Header => Some(under_header(names, variable)?),
        Some(names) if !variable.is_matrix && names.cells.len() > 1 => {
            under_comment(names, variable.name, &mut head.warnings)?.map(|own| vec![own])
        }
        _ => None,
    };
    if let Some(columns) = columns {
        return read_columns(Body::new(head, rows), &columns, &parse);
    }
    if rows.declared.is_none() {
        check_commas(&mut head, variable)?;
    }
    read_all(Body::new(head, rows), &parse)
}

fn under_header(names: &Names, variable: &Variable<'_>) -> Result<Vec<usize>> {
    if let Some(own) = names.find(variable.name)? {
        return Ok(vec![own]);
    }
    let is_data = |&column: &usize| !names.is_index(column) && !names.cells[column].is_empty();
    let columns: Vec<_> = (0..names.cells.len()).filter(is_data).collect();
    let their_names = || columns.iter().map(|&column| names.cells[column].as_str());
    let is_only_column = columns.len() == 1 && their_names().all(is_name);
    let is_pandas_matrix =
        variable.is_matrix && !columns.is_empty() && count_from_zero(their_names());
    if is_only_column || is_pandas_matrix {
        return Ok(columns);
    }
    refuse!(
        "line {} names the columns `{}`; name one of them `{}`, or leave out the names to take all",
        names.line,
        names.listed().join(", "),
        shown(variable.name)
    );
}

/// The variable's column, if a comment names it. A comment may be a sentence that happens to have
/// a word for each column, so where that is in doubt there is a warning.
fn under_comment(names: &Names, name: &str, warnings: &mut Vec<String>) -> Result<Option<usize>> {
    let own = names.find(name)?;
    let is_symbol = |word: &String| {
        word == name || word.chars().count() <= SYMBOL_LENGTH || is_time(word) || is_counter(word)
    };
    let are_names = names.source == NamesLine::Comment || names.cells.iter().all(is_symbol);
    let (line, name) = (names.line, shown(name));
    match own {
        Some(column) if !are_names => warnings.push(format!(
            "the comment on line {line} is taken for the columns' names, so only column {} is \
             read: put commas between the names, or remove the comment to take all",
            column + 1
        )),
        None if are_names || is_time(&names.cells[0]) => warnings.push(format!(
            "the comment on line {line} names no column `{name}`, so all are read, row after row: \
             name one of them `{name}`, or remove the comment"
        )),
        _ => {}
    }
    Ok(own)
}

/// With neither names nor an expected shape, nothing tells what a comma between digits means.
fn check_commas(head: &mut Head<'_>, variable: &Variable<'_>) -> Result<()> {
    // A lone line such as `1,5;2,5` is also how two rows are typed on the command line.
    if let [row] = &head.sample[..]
        && row.separator != Separator::COMMA
        && let Some(cell) = row.filled().find(|cell| cell.contains(','))
    {
        let advice = "write decimals with a point, and each row on a line of its own";
        return Err(TableError::NotANumber { line: row.line, cell: shown(cell), advice });
    }
    let is_pair = |row: &&Row<'_>| digits_around(row.text.trim(), ',').is_some();
    let could_be_one_column = head.sample.len() > 1
        && head.sample.iter().all(|row| is_pair(&row) || row.text.trim().parse::<i64>().is_ok());
    if could_be_one_column
        && !variable.is_matrix
        && let Some(row) = head.sample.iter().find(is_pair)
    {
        head.warnings.push(format!(
            "line {} has `{}`, which is read as two numbers: write decimals with a point, or put \
             a space after each comma",
            row.line,
            shown(row.text.trim())
        ));
    }
    Ok(())
}

fn read_columns<T>(mut body: Body<'_>, columns: &[usize], parse: Parse<'_, T>) -> Result<Table<T>> {
    let mut numbers = Vec::new();
    while let Some(row) = body.next_row()? {
        body.check_width(&row)?;
        check_count((numbers.len() + 1) * columns.len())?;
        let values = columns.iter().map(|&column| body.number(&row, column, parse));
        numbers.push(values.collect::<Result<_>>()?);
    }
    body.finish(numbers)
}

/// Reads rows of any length. An empty cell at a row's end is only a trailing separator, unless
/// another row has a value in that column.
fn read_all<T>(mut body: Body<'_>, parse: Parse<'_, T>) -> Result<Table<T>> {
    let mut numbers: Vec<Vec<T>> = Vec::new();
    let (mut count, mut widest) = (0, 0);
    // The width and the line of the narrowest row that ends in an empty cell.
    let mut open_ended: Option<(usize, usize)> = None;
    // The first row that is narrower than another and is not the last, which may be short.
    let mut uneven = None;
    let mut previous_line = 0;
    while let Some(row) = body.next_row()? {
        let width = row.width();
        count += width;
        check_count(count)?;
        let values = (0..width).map(|column| body.number(&row, column, parse));
        let values = values.collect::<Result<_>>()?;
        if width < row.cells.len() && open_ended.is_none_or(|(narrowest, _)| width < narrowest) {
            open_ended = Some((width, row.line));
        }
        widest = widest.max(width);
        if let Some((_, line)) = open_ended.filter(|&(narrowest, _)| narrowest < widest) {
            return Err(not_a_number(line, ""));
        }
        if numbers.last().is_some_and(|previous| previous.len() < widest) {
            uneven.get_or_insert(previous_line);
        }
        previous_line = row.line;
        numbers.push(values);
    }
    body.warnings.extend(uneven.map(|line| {
        format!(
            "line {line} has fewer values than another, and those after it follow on at once: fill \
             it in if a value is missing, or else write one value on each line"
        )
    }));
    body.finish(numbers)
}

fn check_count(values: usize) -> Result<()> {
    if values > MAX_VALUES {
        refuse!("there are over {MAX_VALUES} values; give a part of them");
    }
    Ok(())
}
