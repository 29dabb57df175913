//! A variable's values, from a list or from a file.

use std::fs::File;
use std::io::Read;

use vfc_config::binary::npy::{self, Header, NpyError, Values};
use vfc_config::shown;
use vfc_config::table::{self, MAX_VALUES, Variable};
use vfc_scheme::Complex64;

use super::number::Number;

const MAX_BYTES: u64 = 32 << 20;

/// Values row after row.
#[derive(Debug, Clone)]
pub(super) struct Data {
    pub(super) values: Vec<Number>,
    /// The length of the rows, if they all have one.
    pub(super) width: Option<usize>,
    /// Where their file may have meant something else.
    pub(super) warnings: Vec<String>,
}

/// The user's text, made short and harmless.
pub(super) fn quoted(text: &str) -> String {
    format!("`{}`", shown(text.trim()))
}

fn number(text: &str) -> Result<Number, String> {
    Number::parse(text.trim()).ok_or_else(|| format!("{} is not a finite number", quoted(text)))
}

impl Data {
    /// The values of a variable, from `1,2;3,4` or from `@FILE`.
    pub(super) fn read(variable: &Variable<'_>, text: &str) -> Result<Self, String> {
        let Some(path) = text.trim().strip_prefix('@') else {
            let rows = text.split(';').map(|row| row.split(',').map(number).collect());
            return Self::of_rows(rows)
                .map_err(|problem| format!("{problem}; write an input like x=1,-2,3 or x=@FILE"));
        };
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        let data = match read {
            Err(cause) => Err(cause.to_string()),
            Ok(length) if length as u64 > MAX_BYTES => {
                Err("it is over 32 MiB; give the part that fits one ciphertext".into())
            }
            _ if bytes.starts_with(npy::MAGIC) => Self::of_array(&bytes),
            _ if could_be_raw(&bytes) => {
                Err("it is neither UTF-8 text nor .npy; save it as one of those".into())
            }
            _ => Self::of_table(variable, &bytes),
        };
        let mut data = data.map_err(|problem| format!("cannot read {}: {problem}", shown(path)))?;
        for warning in &mut data.warnings {
            *warning = format!("{}: {warning}", shown(path));
        }
        Ok(data)
    }

    fn of_array(bytes: &[u8]) -> Result<Self, String> {
        let (array, width) = read_array(bytes).map_err(|error| error.to_string())?;
        let values: Option<_> = match array {
            Values::Whole(values) => {
                let whole = |x: i128| x.try_into().map_or(Number::Real(x as f64), Number::Whole);
                Some(values.into_iter().map(whole).collect())
            }
            Values::Real(values) => values.into_iter().map(Number::of).collect(),
            Values::Complex(values) => {
                values.iter().map(|z| Number::of(Complex64::new(z[0], z[1]))).collect()
            }
        };
        let values = values.ok_or("it has a value that is not finite")?;
        Self { values, width: Some(width), warnings: Vec::new() }.unless_empty()
    }

    fn of_rows(rows: impl Iterator<Item = Result<Vec<Number>, String>>) -> Result<Self, String> {
        let mut data = Self { values: Vec::new(), width: None, warnings: Vec::new() };
        for row in rows {
            let row = row?;
            let keeps_one_width = data.values.is_empty() || data.width == Some(row.len());
            data.width = keeps_one_width.then_some(row.len());
            data.values.extend(row);
            if data.values.len() > MAX_VALUES {
                return Err(format!("there are over {MAX_VALUES} values"));
            }
        }
        data.unless_empty()
    }

    fn unless_empty(self) -> Result<Self, String> {
        if self.values.is_empty() { Err("it holds no number".into()) } else { Ok(self) }
    }

    fn of_table(variable: &Variable<'_>, bytes: &[u8]) -> Result<Self, String> {
        let table = table::read_variable(bytes, variable, Number::parse)
            .map_err(|error| error.to_string())?;
        Ok(Self { warnings: table.warnings, ..Self::of_rows(table.numbers.into_iter().map(Ok))? })
    }
}

/// A `.npy` file's values, and the length of its rows.
fn read_array(mut bytes: &[u8]) -> Result<(Values, usize), NpyError> {
    let header = Header::read(&mut bytes)?;
    header.check_count(MAX_VALUES)?;
    Ok((header.read_values(&mut bytes)?, header.row_length()))
}

/// Whether the bytes are too few to tell UTF-16 from one raw 32-bit number that starts as it does.
fn could_be_raw(bytes: &[u8]) -> bool {
    bytes.len() <= size_of::<f32>() && str::from_utf8(bytes).is_err()
}
