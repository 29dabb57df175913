//! A signal with a row for each step and a column for each axis, such as a set-point.

use super::body::{Body, parse_cell};
use super::head::Head;
use super::names::{Names, NamesLine, is_counter, is_name, is_time};
use super::rows::{Rows, text_of};
use super::separator::OuterTabs;
use super::{Result, Table, refuse};
use crate::spelling::{short, shown, suggest};

/// The most columns in the table.
const MAX_COLUMNS: usize = 1024;
/// The ways to name the two axes of a picture.
const AXIS_NAMES: [[&str; 2]; 4] =
    [["x", "y"], ["col", "row"], ["column", "row"], ["horizontal", "vertical"]];
/// The share of a step by which a row's time may be off without a warning.
const JITTER: f64 = 0.4;
const GIVE_COLUMN: &str = "give `column`, with a name or a number for each axis";

/// The signal that a table is to give.
#[derive(Clone, Copy, Debug)]
pub struct Axes<'a> {
    /// How many axes it has. The first is x, and the second y.
    pub count: usize,
    /// The user's key `column`: a name, or a number from 1, for each axis. Without it the columns
    /// are found by their names.
    pub columns: Option<&'a [String]>,
    /// The seconds from one row to the next, against which a column of times is checked.
    pub period: f64,
}

/// Reads a list of numbers for each axis from the bytes of a file.
///
/// # Errors
/// If the bytes are no table, it is unclear which column is which axis, or a value is missing.
pub fn read_axes(bytes: &[u8], axes: &Axes<'_>) -> Result<Table<f64>> {
    let text = text_of(bytes)?;
    // Someone who numbers the columns counts the empty ones too.
    let outer_tabs =
        if axes.columns.is_some() { OuterTabs::EmptyCells } else { OuterTabs::Indentation };
    let mut rows = Rows::new(&text, outer_tabs);
    let mut head = Head::read(&text, &mut rows, &|cell| parse_cell(cell, &finite).is_some())?;
    if width(&head) > MAX_COLUMNS {
        refuse!("there are over {MAX_COLUMNS} columns: write a line for each step");
    }
    let columns = match axes.columns {
        Some(wanted) if wanted.len() != axes.count => {
            refuse!("`column` needs a name or a number for each of the {} axes", axes.count)
        }
        Some(wanted) => wanted.iter().map(|name| named(&head, name)).collect::<Result<_>>()?,
        None => choose(&mut head, axes.count)?,
    };
    head.warnings.extend(check_times(&head, &columns, axes.period));
    // With no names, a value past the columns that were counted casts doubt on the choice.
    let counted = (axes.columns.is_none() && head.names.is_none()).then(|| width(&head));

    let mut body = Body::new(head, rows);
    let mut numbers = vec![Vec::new(); axes.count];
    while let Some(row) = body.next_row()? {
        body.check_width(&row)?;
        if counted.is_some_and(|width| row.width() > width) {
            refuse!("line {} has more values than the first lines: {GIVE_COLUMN}", row.line);
        }
        for (axis, &column) in numbers.iter_mut().zip(&columns) {
            axis.push(body.number(&row, column, &finite)?);
        }
    }
    body.finish(numbers)
}

fn finite(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The number of columns, less those at the end that have neither a name nor a value.
fn width(head: &Head<'_>) -> usize {
    match &head.names {
        Some(names) => names.cells.len(),
        None => {
            let widest = head.sample.iter().map(|row| row.width()).max().unwrap_or(0);
            widest.min(head.sample[0].cells.len())
        }
    }
}

/// The column that the user names, or numbers from 1.
fn named(head: &Head<'_>, name: &str) -> Result<usize> {
    if let Some(names) = &head.names
        && let Some(column) = names.find(name)?
    {
        return Ok(column);
    }
    let width = head.header().map_or(head.sample[0].cells.len(), |names| names.cells.len());
    match (name.parse::<usize>(), &head.names) {
        (Ok(number), _) if (1..=width).contains(&number) => Ok(number - 1),
        (Err(_), Some(names)) => {
            let names = names.listed();
            let names: Vec<_> = names.iter().map(String::as_str).collect();
            refuse!("there is no column `{}`: {}", shown(name), suggest(name, &names))
        }
        _ => refuse!("there is no column `{}`: use a number from 1 to {width}", shown(name)),
    }
}

/// The columns named for the axes, or else all that can hold a position, in the file's order.
fn choose(head: &mut Head<'_>, axes: usize) -> Result<Vec<usize>> {
    let width = width(head);
    let positions: Vec<_> = (0..width).filter(|&column| holds_positions(head, column)).collect();
    let Some(names) = &head.names else {
        if positions.len() != axes {
            refuse!("there are {} column(s) for {axes} axes: {GIVE_COLUMN}", positions.len());
        }
        return Ok(positions);
    };
    if let Some(columns) = named_for_axes(names, axes) {
        return Ok(columns);
    }
    let (line, listed) = (names.line, names.listed().join(", "));
    let [x, y] = AXIS_NAMES[0].map(|axis| names.find_word(axis));
    // A lone column is all that the file can mean, and a comment's words may be no names at all.
    let may_be_misnamed = width == 1 || (names.source == NamesLine::Words && x.or(y).is_none());
    let (columns, is_doubtful) = if positions.len() == axes {
        let is_crossed = axes == 2 && (y == Some(positions[0]) || x == Some(positions[1]));
        (positions, is_crossed)
    } else if width == axes && may_be_misnamed {
        ((0..width).collect(), true)
    } else {
        let wanted = if axes == 1 { "which one is `x`" } else { "which are `x` and `y`" };
        refuse!(
            "line {line} names the columns `{listed}`, and it is not clear {wanted}: name them so, \
             or {GIVE_COLUMN}"
        );
    };
    if is_doubtful {
        head.warnings.push(format!(
            "line {line} names the columns `{listed}`, but they are taken for the axes in their \
             order, with x first: {GIVE_COLUMN}"
        ));
    }
    Ok(columns)
}

fn named_for_axes(names: &Names, axes: usize) -> Option<Vec<usize>> {
    let find = |axis: &&str| names.find(axis).ok()?.or_else(|| names.find_word(axis));
    // Alone, any name but `x` could as well mean something else.
    let spellings = if axes == 1 { &AXIS_NAMES[..1] } else { &AXIS_NAMES[..] };
    spellings.iter().find_map(|spelling| {
        let columns: Vec<_> = spelling.get(..axes)?.iter().map(find).collect::<Option<_>>()?;
        columns.windows(2).all(|pair| pair[0] != pair[1]).then_some(columns)
    })
}

/// Whether a column is not one of labels, an index, a time or a count of the rows.
fn holds_positions(head: &Head<'_>, column: usize) -> bool {
    let is_empty = head.column(column).all(str::is_empty);
    let is_text = head.column(column).all(|cell| cell.is_empty() || is_name(cell));
    if is_text && !is_empty {
        return false;
    }
    let Some(names) = &head.names else { return true };
    let name = &names.cells[column];
    if names.is_index(column) || (name.is_empty() && is_empty) {
        return false;
    }
    // `T` may be a temperature and `step` a step in position, but then they seldom only rise.
    let only_rises = first_numbers(head, column).is_none_or(|x| x.is_sorted_by(|a, b| a < b));
    let is_surely_time = is_time(name) && name.to_lowercase().starts_with("time");
    !(is_surely_time || (only_rises && (is_time(name) || is_counter(name))))
}

fn first_numbers(head: &Head<'_>, column: usize) -> Option<Vec<f64>> {
    head.column(column).map(|cell| parse_cell(cell, &finite)).collect()
}

/// A warning if the first rows have times, and those are not a step apart.
fn check_times(head: &Head<'_>, chosen: &[usize], period: f64) -> Option<String> {
    let names = head.names.as_ref()?;
    let is_clock = |column: &usize| {
        !chosen.contains(column)
            && is_time(&names.cells[*column])
            && !holds_positions(head, *column)
    };
    let column = (0..names.cells.len()).find(is_clock)?;
    let times = first_numbers(head, column)?;
    let first_stray = |spacing: f64| {
        let is_stray =
            |&k: &usize| (times[k] - times[0] - k as f64 * spacing).abs() > spacing * JITTER;
        (0..times.len()).find(is_stray)
    };
    // The times may be in seconds, in milliseconds or in steps.
    let [stray, in_milliseconds, in_steps] = [period, 1000.0 * period, 1.0].map(first_stray);
    let row = &head.sample[in_milliseconds.and(in_steps).and(stray)?];
    Some(format!(
        "line {} has the time {}, but times are not read, and each row lasts one step of {} s: \
         resample the table to that period, or remove the column `{}`",
        row.line,
        shown(row.cell(column)),
        short(period),
        shown(&names.cells[column])
    ))
}
