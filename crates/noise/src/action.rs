//! The operations on ciphertexts that an expression compiles to.

use std::sync::Arc;

use vfc_scheme::compute::{self, Polynomial};
use vfc_scheme::{Computation, Error, Evaluator, Plaintext, Result};

use super::approximate::Approximate;
use super::verdict::Size;

#[derive(Clone)]
pub(super) enum Action {
    Add,
    Sub,
    Mul,
    AddPlain(Plaintext),
    /// The plaintext less the ciphertext.
    SubFrom(Plaintext),
    MulPlain(Plaintext),
    MulInteger(i64),
    Rotate(i64),
    Sum(usize),
    Conjugate,
    Rescale,
    Assume(f64, f64),
    Mean(usize),
    Polynomial(Polynomial),
    Matrix(Arc<[Vec<f64>]>),
    /// A sum of products: of the first operands in pairs, and of the last with these plaintexts.
    Products(Vec<Plaintext>),
    /// Of the last operand. A numerator is the first one, or else this plaintext.
    Approximate(Arc<Approximate>, Option<Plaintext>),
}

impl Action {
    pub(super) fn apply<E: Evaluator>(&self, e: &E, x: &[&E::Value]) -> Result<E::Value> {
        match self {
            Self::Add => e.add(x[0], x[1]),
            Self::Sub => e.sub(x[0], x[1]),
            Self::Mul => e.mul(x[0], x[1]),
            Self::AddPlain(plain) => e.add_plain(x[0], plain),
            Self::SubFrom(plain) => e.add_plain(&e.neg(x[0])?, plain),
            Self::MulPlain(plain) => e.mul_plain(x[0], plain),
            Self::MulInteger(factor) => e.mul_integer(x[0], *factor),
            Self::Rotate(step) => e.rotate(x[0], *step),
            Self::Sum(length) => e.sum(x[0], *length),
            Self::Conjugate => e.conjugate(x[0]),
            Self::Rescale => e.rescale(x[0]),
            Self::Assume(low, high) => e.assume(x[0], *low, *high),
            Self::Mean(length) => compute::mean(e, x[0], *length),
            Self::Polynomial(polynomial) => polynomial.apply(e, x[0]),
            Self::Matrix(rows) => compute::matrix_times(e, rows, x[0]),
            Self::Products(plains) => {
                let (paired, single) = x.split_at(x.len() - plains.len());
                let pairs: Vec<_> = paired.chunks_exact(2).map(|x| (x[0], x[1])).collect();
                let first = (!pairs.is_empty()).then(|| e.sum_of_products(&pairs));
                let rest = single.iter().zip(plains).map(|(x, plain)| e.mul_plain(x, plain));
                let sum = first.into_iter().chain(rest).reduce(|sum, x| e.add(&sum?, &x?));
                sum.unwrap_or(Err(Error::Shape("there is no product to sum")))
            }
            Self::Approximate(approximation, None) => approximation.apply(e, x[0], x[x.len() - 1]),
            Self::Approximate(approximation, Some(numerator)) => {
                // The division takes two of the evaluator's values, so the plaintext joins a zero.
                let zero = e.mul_integer(x[0], 0)?;
                approximation.apply(e, &e.add_plain(&zero, numerator)?, x[0])
            }
        }
    }

    /// Whether it leaves a CKKS scale squared.
    pub(super) fn is_product(&self) -> bool {
        match self {
            Self::Mul | Self::MulPlain(_) | Self::Products(_) => true,
            Self::Add
            | Self::Sub
            | Self::AddPlain(_)
            | Self::SubFrom(_)
            | Self::MulInteger(_)
            | Self::Rotate(_)
            | Self::Sum(_)
            | Self::Conjugate
            | Self::Rescale
            | Self::Assume(..)
            | Self::Mean(_)
            | Self::Polynomial(_)
            | Self::Matrix(_)
            | Self::Approximate(..) => false,
        }
    }

    /// The size of its result if nothing cancelled, for operands of these sizes. That is needed
    /// where many operations share one row; `None` if each operation has its own.
    pub(super) fn whole_size(&self, x: &[Size]) -> Option<Size> {
        let scaled = |x: Size, factor: f64| x.times(Size::number(factor));
        let terms: Vec<Size> = match self {
            Self::Approximate(..) => return Some(Size::INPUT),
            Self::Mean(_) => vec![x[0]],
            Self::Polynomial(polynomial) => {
                let powers =
                    std::iter::successors(Some(Size::INPUT), |power| Some(power.times(x[0])));
                let terms = powers.zip(polynomial.coefficients()).filter(|(_, c)| **c != 0.0);
                terms.map(|(power, &c)| scaled(power, c)).collect()
            }
            Self::Matrix(rows) => {
                let largest = rows.iter().flatten().fold(0.0, |most, c| c.abs().max(most));
                vec![scaled(x[0], largest)]
            }
            Self::Products(plains) => {
                let (paired, single) = x.split_at(x.len() - plains.len());
                let rest =
                    single.iter().zip(plains).map(|(&x, plain)| scaled(x, plain.magnitude()));
                paired.chunks_exact(2).map(|x| x[0].times(x[1])).chain(rest).collect()
            }
            Self::Add
            | Self::Sub
            | Self::Mul
            | Self::AddPlain(_)
            | Self::SubFrom(_)
            | Self::MulPlain(_)
            | Self::MulInteger(_)
            | Self::Rotate(_)
            | Self::Sum(_)
            | Self::Conjugate
            | Self::Rescale
            | Self::Assume(..) => return None,
        };
        Some(terms.into_iter().reduce(Size::plus).map_or(Size::INPUT, Size::cancelling))
    }
}

impl Computation for Action {
    fn evaluate<E: Evaluator>(&self, e: &E, inputs: &[E::Value]) -> Result<Vec<E::Value>> {
        Ok(vec![self.apply(e, &inputs.iter().collect::<Vec<_>>())?])
    }
}
