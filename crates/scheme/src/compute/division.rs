//! Division, by Goldschmidt's iteration with the best factor at each step.
//!
//! A denominator d within m·(1 ± ε) is multiplied, as the numerator is, by 2m − d. It becomes
//! m² − (m − d)², within m′·(1 ± ε′) for m′ = m²·(1 − ε²/2) and ε′ = ε²/(2 − ε²). After k steps ε is
//! that of the Chebyshev polynomial of degree 2^k, which no polynomial of that degree betters. The
//! first m is chosen so that the last is 1, and so a step has no constant factor and takes one level.

use std::ops::RangeInclusive;

use super::constants::{checked_ends, expect_reals, plus, times};
use crate::{Error, Evaluator, Result};

/// The widest ratio of a denominator's ends. Noise grows with it.
const WIDEST: f64 = 1e9;
/// Doubles can check no finer a quotient.
const FINEST: f64 = 1e-14;

/// x/y in each slot, for CKKS and a y whose range is known and has one sign.
///
/// ```
/// use vfc_scheme::compute::Division;
/// use vfc_scheme::{Clear, Params};
///
/// let division = Division::new(1.0..=100.0, 1e-4)?;
/// let params = Params::ckks_for(division.depth(), 10)?;
/// let (x, y) = (params.encode(&[1, 50])?, params.encode(&[4, 100])?);
/// let quotients = division.apply(&Clear::new(&params), &x, &y)?.reals();
/// assert!((quotients[0] - 0.25).abs() < 1e-4 && (quotients[1] - 0.5).abs() < 1e-4);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Division {
    /// The end of the denominator's range that is further from zero.
    far: f64,
    /// What both operands are multiplied by first.
    factor: f64,
    /// The m of each step.
    centres: Vec<f64>,
    error: f64,
}

impl Division {
    /// The fewest steps that give each quotient within the share `tolerance` of itself. For an
    /// absolute error, divide that by the largest quotient.
    ///
    /// # Errors
    /// If the range reaches zero or its ends differ by a factor of over 1e9, or the tolerance is
    /// below 1e-14.
    pub fn new(denominator: RangeInclusive<f64>, tolerance: f64) -> Result<Self> {
        let (low, high) = checked_ends(denominator, tolerance)?;
        let (near, far) = if low > 0.0 { (low, high) } else { (high, low) };
        if !(1.0..=WIDEST).contains(&(far / near)) || near.abs() < 1e-100 {
            return Err(Error::Approximation(format!(
                "a denominator from {low:?} to {high:?} comes too near zero; give it a range of one \
                 sign, whose ends differ by a factor of at most 1e9"
            )));
        }
        if tolerance < FINEST {
            return Err(Error::Approximation(format!(
                "a quotient cannot be had to {tolerance:.1e} of itself; scale the numerator down, or raise the tolerance"
            )));
        }
        let (mut error, mut spreads) = ((far - near) / (far + near), Vec::new());
        while error > tolerance.min(0.5) {
            spreads.push(error);
            error = error * error / (2.0 - error * error);
        }
        let earlier = |m: &mut f64, spread: &f64| {
            *m = (*m / (1.0 - spread * spread / 2.0)).sqrt();
            Some(*m)
        };
        let mut centres: Vec<f64> = spreads.iter().rev().scan(1.0, earlier).collect();
        centres.reverse();
        let factor = centres.first().unwrap_or(&1.0) / near.midpoint(far);
        // Doubles round each step, and later steps grow that as they do noise.
        Ok(Self { far, factor, centres, error: error + 16.0 * f64::EPSILON * far / near })
    }

    /// The largest error of a quotient, as a share of that quotient, with no noise.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The most levels that it takes.
    pub fn depth(&self) -> usize {
        self.centres.len() + 1
    }

    /// What stands for 1/y.
    pub fn value(&self, y: f64) -> f64 {
        let step = |(n, d): (f64, f64), m: &f64| (n * (2.0 * m - d), d * (2.0 * m - d));
        self.centres.iter().fold((self.factor, self.factor * y), step).0
    }

    /// x/y in each slot.
    ///
    /// Slots of `y` may also lie between zero and the range, as unused ones do, and harm no other.
    /// Their own quotient comes out too small, and nothing can tell that under encryption: send the
    /// denominator along where it may happen.
    ///
    /// # Errors
    /// The evaluator's, for BFV, or if `y` is not known to be real and from zero to the range's far end.
    pub fn apply<E: Evaluator>(&self, e: &E, x: &E::Value, y: &E::Value) -> Result<E::Value> {
        expect_reals(e.params(), "division")?;
        e.check_range(y, self.far.min(0.0), self.far.max(0.0))?;
        let mut quotient = times(e, x, self.factor)?;
        let Some(&first) = self.centres.first() else { return Ok(quotient) };
        // This is m − d. As a square, the next has a tight range and a tight bound on its noise.
        let mut gap = plus(e, &times(e, y, -self.factor)?, first)?;
        for (step, &m) in self.centres.iter().enumerate() {
            quotient = e.rescale(&e.mul(&quotient, &plus(e, &gap, m)?)?)?;
            if let Some(next) = self.centres.get(step + 1) {
                gap = plus(e, &e.rescale(&e.mul(&gap, &gap)?)?, next - m * m)?;
            }
        }
        Ok(quotient)
    }

    /// 1/y in each slot, on the same terms.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn reciprocal<E: Evaluator>(&self, e: &E, y: &E::Value) -> Result<E::Value> {
        expect_reals(e.params(), "division")?;
        self.apply(e, &plus(e, &e.mul_integer(y, 0)?, 1.0)?, y)
    }
}
