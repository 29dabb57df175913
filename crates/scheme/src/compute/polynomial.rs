//! Polynomials with given coefficients.

use super::constants::whole;
use super::series::{self, Basis};
use crate::{Error, Evaluator, Result};

/// c₀ + c₁·x + … + c_d·x^d in each slot, at the least depth and with about 2√d products.
///
/// ```
/// use vfc_scheme::compute::Polynomial;
/// use vfc_scheme::{Clear, Params};
///
/// let cubic = Polynomial::new(&[1.0, 3.0, 0.0, -2.0])?;
/// let params = Params::bfv_for(cubic.depth(), 16)?;
/// let y = cubic.apply(&Clear::new(&params), &params.encode(&[2, -1])?)?;
/// assert_eq!(y.integers()?[..3], [-9, 0, 1]);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Polynomial {
    coefficients: Vec<f64>,
}

impl Polynomial {
    /// The highest degree.
    pub const MAX_DEGREE: usize = 4095;

    /// The polynomial with these coefficients, the constant first. Powers lose precision at a high
    /// degree, where an [`Approximation`](super::Approximation) does not.
    ///
    /// # Errors
    /// If there is none, one is not finite, or the degree is too high.
    pub fn new(coefficients: &[f64]) -> Result<Self> {
        let most = Self::MAX_DEGREE + 1;
        if !(1..=most).contains(&coefficients.len()) || !coefficients.iter().all(|c| c.is_finite())
        {
            let problem = format!("a polynomial takes from 1 to {most} finite coefficients");
            return Err(Error::Encoding(problem));
        }
        Ok(Self { coefficients: coefficients[..=series::degree(coefficients)].to_vec() })
    }

    /// The coefficients, up to the last that is not zero.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The most levels that it takes. Whole coefficients may save one.
    pub fn depth(&self) -> usize {
        series::depth(self.coefficients.len() - 1) as usize
    }

    /// The polynomial of each slot of `x`.
    ///
    /// # Errors
    /// The evaluator's, or in BFV for a coefficient that is not a whole number below 2^53.
    pub fn apply<E: Evaluator>(&self, e: &E, x: &E::Value) -> Result<E::Value> {
        match self.coefficients.iter().find(|&&c| whole(c).is_none()) {
            Some(c) if e.params().is_exact() => Err(Error::Encoding(format!(
                "a BFV coefficient is a whole number below 2^53, not {c:?}; scale and round it, or use CKKS"
            ))),
            _ => series::evaluate(e, Basis::Powers, &self.coefficients, x),
        }
    }
}
