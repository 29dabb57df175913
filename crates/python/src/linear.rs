//! The operator `@`: dot products, and products with a plain matrix.

use pyo3::prelude::*;
use vfc_scheme::compute::matrix_times;

use crate::arrays::Numbers;
use crate::extent::Extent;
use crate::failure::{Failure, Result};
use crate::keyring::{KeySupply, Need};
use crate::operand::{Operand, Other};

/// The largest whole number up to which a double holds them all.
const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;

/// The side of `@` on which the other operand stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

/// The plain operand of `@`.
pub enum Factor {
    Vector(Numbers),
    /// The rows of the matrix that multiplies from the left.
    Matrix(Vec<Vec<f64>>),
}

impl Factor {
    pub fn of(given: &Bound<'_, PyAny>, side: Side, is_exact: bool) -> PyResult<Self> {
        let (shape, numbers) = Numbers::shaped("factor", given)?;
        let [_, width] = shape[..] else { return Ok(Self::Vector(numbers)) };
        let entries = match numbers {
            Numbers::Whole(x) if is_exact && x.iter().any(|x| x.unsigned_abs() > EXACT) => {
                return Err(Failure::input("a matrix's entries must be within ±2^53").into());
            }
            Numbers::Whole(x) => x.into_iter().map(|x| x as f64).collect(),
            Numbers::Real(x) => x,
            Numbers::Complex(_) => return Err(Failure::internal("a complex matrix").into()),
        };
        let column = |j| entries.iter().skip(j).step_by(width).copied().collect();
        Ok(Self::Matrix(match side {
            Side::Left => entries.chunks(width).map(<[f64]>::to_vec).collect(),
            Side::Right => (0..width).map(column).collect(),
        }))
    }
}

impl<S: KeySupply> Operand<S> {
    /// The dot product, and a warning if unused slots have a part in it.
    pub fn dot(&self, other: &Other<'_, S>) -> Result<(Self, Option<String>)> {
        let length = self.extent.shared_length(self.extent_of(other))?;
        let product = self.mul(other)?;
        Ok((product.sum(Some(length))?, product.extent.doubt_of_sum()))
    }

    /// `rows`, of which there is at least one, times this vector.
    pub fn times_matrix(&self, rows: &[Vec<f64>]) -> Result<Self> {
        let (height, width) = (rows.len(), rows[0].len());
        let length = self.extent.length;
        if width != length && !(self.extent.is_widened() && width < length) {
            return Err(Failure::input(format!(
                "the matrix takes {width} value(s), and the vector has {length}; make them agree"
            )));
        }
        let (need, extent) = (Need::Matrix { height, width }, Extent::of(height, false));
        self.made(need, extent, |e| matrix_times(e, rows, &self.value))
    }
}
