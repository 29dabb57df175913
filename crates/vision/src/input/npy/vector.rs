//! An array as a list of numbers.

use std::io::Read;

use vfc_config::binary::npy::{Header, Values};

use super::fault;
use crate::input::bytes::bounded;
use crate::input::error::Fault;

/// The values of a `.npy` vector, exactly as they were saved.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Vector {
    /// Integers, or booleans as 0 and 1.
    Whole(Vec<i128>),
    /// Floats.
    Real(Vec<f64>),
    /// Real and imaginary parts.
    Complex(Vec<[f64; 2]>),
}

impl Vector {
    /// Reads one number, one row or one column.
    ///
    /// # Errors
    /// If the file is damaged, holds a matrix or other than numbers, or has over `most` values.
    pub fn from_npy(mut file: impl Read, most: usize) -> Result<Self, Fault> {
        let header = Header::read(&mut file).map_err(fault)?;
        let is_matrix = header.shape.iter().filter(|&&side| side > 1).count() > 1;
        if is_matrix || header.count() > most {
            return Err(fault(header.misshapen(&format!("save one row of at most {most} values"))));
        }
        Self::read(file, &header)
    }

    /// Reads an array of any shape, row after row, and gives the length of its rows.
    ///
    /// # Errors
    /// If the file is damaged, holds other than numbers, or has over `most` values.
    pub fn rows_from_npy(mut file: impl Read, most: usize) -> Result<(Self, usize), Fault> {
        let header = Header::read(&mut file).map_err(fault)?;
        header.check_count(most).map_err(fault)?;
        Ok((Self::read(file, &header)?, header.row_length()))
    }

    fn read(mut file: impl Read, header: &Header) -> Result<Self, Fault> {
        bounded([header.bytes()])?;
        Ok(match header.read_values(&mut file).map_err(fault)? {
            Values::Whole(values) => Self::Whole(values),
            Values::Real(values) => Self::Real(values),
            Values::Complex(values) => Self::Complex(values),
        })
    }
}
