//! The one place that reads tables of numbers, as spreadsheets, NumPy, pandas and people write
//! them. `docs/tables.md` states the rules.
//!
//! ```
//! use vfc_config::table::{self, Axes};
//!
//! let axes = Axes { count: 2, columns: None, period: 0.02 };
//! let path = table::read_axes(b"time;y;x\n0;1,5;10\n0,02;2,5;20\n", &axes)?;
//! assert_eq!(path.numbers, [[10.0, 20.0], [1.5, 2.5]]);
//! assert!(path.warnings.is_empty());
//! # Ok::<(), table::TableError>(())
//! ```

// `rows` splits the text into cells, `head` finds the names, and `body` checks the rows under
// them. `axes` and `variable` each choose the columns for one use.
mod axes;
mod body;
mod commas;
mod head;
mod names;
mod rows;
mod separator;
mod variable;

pub use axes::{Axes, read_axes};
pub use variable::{Variable, read_variable};

/// The most cells in a row, rows in a table, and values of a variable: a matrix of 1024 by 1024.
pub const MAX_VALUES: usize = 1 << 20;

/// `text` as a cell of a CSV file, with a leading `'` if a spreadsheet would take it for a formula.
#[doc(hidden)]
pub fn text_cell(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

/// What was read from a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table<T> {
    /// A list for each axis, or for each row of a variable.
    pub numbers: Vec<Vec<T>>,
    /// Where the table may have meant something else. Each names its line and a way out.
    pub warnings: Vec<String>,
}

/// Why a table was refused. The caller knows the file, and adds its name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// A cell that was to be read holds no finite number.
    #[error("line {line}: `{cell}` is not a finite number; {advice}")]
    NotANumber {
        /// The cell's line, from 1.
        line: usize,
        /// The cell, made fit to print.
        cell: String,
        /// The way out.
        advice: &'static str,
    },
    /// The encoding, the shape or the names are wrong.
    #[error("{0}")]
    Invalid(String),
}

type Result<T, E = TableError> = std::result::Result<T, E>;

/// Returns [`TableError::Invalid`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)+) => {
        return Err($crate::table::TableError::Invalid(format!($($message)+)))
    };
}
use refuse;
