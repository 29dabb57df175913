//! The evaluator on plaintexts: the reference that the others are held to.

use num_complex::Complex64;

use super::{Evaluator, assumed_range, check_sum_length};
use crate::{Error, Packing, Params, Plaintext, Product, Result};

/// How far a computation in doubles may stray from an assumed range, relative to its magnitude.
const ROUNDING_SLACK: f64 = 1e-9;

/// The [`Evaluator`] on [`Plaintext`]s, which gives a circuit's true result.
///
/// BFV values are reduced modulo t, and CKKS values are doubles. Each operation follows its
/// definition, with none of the encrypted machinery; products of coefficients take N² steps.
#[derive(Debug, Clone)]
pub struct Clear {
    params: Params,
}

impl Clear {
    /// The evaluator for plaintexts of `params`.
    pub fn new(params: &Params) -> Self {
        Self { params: params.clone() }
    }

    fn admit(&self, x: &Plaintext, packing: Packing) -> Result<()> {
        self.params.expect_same(x.params())?;
        if x.packing() == packing { Ok(()) } else { Err(Error::PackingMismatch) }
    }

    fn reduced(&self, packing: Packing, values: impl Iterator<Item = i128>) -> Result<Plaintext> {
        let t = i128::from(self.params.plain()?.value());
        let center = |x: i128| ((x + t / 2).rem_euclid(t) - t / 2) as i64;
        Ok(Plaintext::exact(&self.params, packing, values.map(center).collect()))
    }

    fn zip(
        &self,
        [x, y]: [&Plaintext; 2],
        exact: impl Fn(i128, i128) -> i128,
        approximate: impl Fn(Complex64, Complex64) -> Complex64,
    ) -> Result<Plaintext> {
        self.admit(x, y.packing())?;
        self.admit(y, x.packing())?;
        if !self.params.is_exact() {
            let slots = x.ckks_slots().iter().zip(y.ckks_slots()).map(|(&x, &y)| approximate(x, y));
            return Ok(Plaintext::approximate(&self.params, slots.collect()));
        }
        let values =
            x.integers()?.iter().zip(y.integers()?).map(|(&x, &y)| exact(x.into(), y.into()));
        self.reduced(x.packing(), values)
    }

    /// The plaintext whose slot i is `x`'s slot `source(i)`.
    fn gather(&self, x: &Plaintext, source: impl Fn(usize) -> usize) -> Result<Plaintext> {
        self.admit(x, Packing::Slots)?;
        let sources = (0..self.params.slots()).map(source);
        Ok(match x.integers() {
            Ok(values) => {
                Plaintext::exact(&self.params, Packing::Slots, sources.map(|i| values[i]).collect())
            }
            Err(_) => {
                let slots = x.ckks_slots();
                Plaintext::approximate(&self.params, sources.map(|i| slots[i]).collect())
            }
        })
    }

    fn convolve(&self, x: &[i64], y: &[i64]) -> Result<Plaintext> {
        let (n, t) = (x.len(), i128::from(self.params.plain()?.value()));
        // Below this, N products add up with no overflow, and need no slow reduction each.
        let (mut sums, is_small) = (vec![0_i128; n], t < 1 << 54);
        for (j, &y) in y.iter().enumerate().filter(|(_, y)| **y != 0) {
            for (i, &x) in x.iter().enumerate() {
                let product = i128::from(x) * i128::from(y);
                let product = if is_small { product } else { product % t };
                sums[(i + j) % n] += if i + j < n { product } else { -product };
            }
        }
        self.reduced(Packing::Coefficients, sums.into_iter())
    }
}

impl Evaluator for Clear {
    type Value = Plaintext;
    type Product = Product<Plaintext>;

    fn params(&self) -> &Params {
        &self.params
    }

    fn add(&self, x: &Plaintext, y: &Plaintext) -> Result<Plaintext> {
        self.zip([x, y], |x, y| x + y, |x, y| x + y)
    }

    fn sub(&self, x: &Plaintext, y: &Plaintext) -> Result<Plaintext> {
        self.zip([x, y], |x, y| x - y, |x, y| x - y)
    }

    fn add_plain(&self, x: &Plaintext, plain: &Plaintext) -> Result<Plaintext> {
        self.add(x, plain)
    }

    fn mul_integer(&self, x: &Plaintext, factor: i64) -> Result<Plaintext> {
        self.zip([x, x], |x, _| x * i128::from(factor), |x, _| x * factor as f64)
    }

    fn mul_plain(&self, x: &Plaintext, plain: &Plaintext) -> Result<Plaintext> {
        if x.packing() == Packing::Slots {
            return self.zip([x, plain], |x, y| x * y, |x, y| x * y);
        }
        [x, plain].into_iter().try_for_each(|x| self.admit(x, Packing::Coefficients))?;
        self.convolve(x.integers()?, plain.integers()?)
    }

    fn tensor(&self, x: &Plaintext, y: &Plaintext) -> Result<Self::Product> {
        self.mul_plain(x, y).map(Product)
    }

    fn relinearize(&self, Product(x): &Self::Product) -> Result<Plaintext> {
        self.rescale(x)
    }

    fn rotate(&self, x: &Plaintext, step: i64) -> Result<Plaintext> {
        let last = self.params.row() - 1;
        let step = step.rem_euclid(last as i64 + 1) as usize;
        self.gather(x, |i| i & !last | (i + step) & last)
    }

    fn conjugate(&self, x: &Plaintext) -> Result<Plaintext> {
        if !self.params.is_exact() {
            return self.zip([x, x], |x, _| x, |x, _| x.conj());
        }
        self.gather(x, |i| i ^ self.params.row())
    }

    fn rescale(&self, x: &Plaintext) -> Result<Plaintext> {
        self.params.expect_same(x.params()).map(|()| x.clone())
    }

    fn assume(&self, x: &Plaintext, low: f64, high: f64) -> Result<Plaintext> {
        let range = assumed_range(low, high)?;
        self.params.expect_same(x.params())?;
        let slack = ROUNDING_SLACK * range.magnitude();
        let is_near = |z: &Complex64| (z - z.re.clamp(low, high)).norm() <= slack;
        let holds = if self.params.is_exact() {
            range.contains(x.range())
        } else {
            x.ckks_slots().iter().all(is_near)
        };
        holds.then(|| x.clone()).ok_or(Error::OutOfRange { operation: "assume", low, high })
    }

    /// A window is its two halves, which keeps the rounding of doubles to a few units.
    fn sum(&self, x: &Plaintext, length: usize) -> Result<Plaintext> {
        check_sum_length(&self.params, length)?;
        let (row, half) = (self.params.row(), length / 2);
        if length > row {
            return self.add(&self.sum(x, row)?, &self.conjugate(&self.sum(x, length - row)?)?);
        }
        if length == 1 {
            return self.rotate(x, 0);
        }
        let first = self.sum(x, half)?;
        let even = self.add(&first, &self.rotate(&first, half as i64)?)?;
        if length == 2 * half {
            Ok(even)
        } else {
            self.add(&even, &self.rotate(x, 2 * half as i64)?)
        }
    }
}
