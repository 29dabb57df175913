//! Functions on a range, as Chebyshev series.

use std::ops::RangeInclusive;

use super::Polynomial;
use super::constants::{checked_ends, expect_reals, plus, times};
use super::fit::{self, Fit, OVERSAMPLING, Samples};
use super::series::{self, Basis};
use crate::{Error, Evaluator, Result};

/// The fewest nodes, so that a narrow feature is seen at a low degree too.
const FEWEST_NODES: usize = 4096;

/// A polynomial that stays close to a function on a range, for CKKS.
///
/// Outside that range it soon grows past any modulus, and one such slot would spoil all the
/// others. So [`apply`](Self::apply) takes only a value whose guarantee keeps it inside. If zero
/// is outside, fill the unused slots with a number that is not.
///
/// ```
/// use vfc_scheme::compute::Approximation;
///
/// let log = Approximation::new(f64::ln, 1.0..=10.0, 1e-4)?;
/// assert!(log.error() < 1e-4 && (log.value(2.0) - 2_f64.ln()).abs() <= log.error());
/// assert_eq!(log.depth(), 5);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Approximation {
    domain: (f64, f64),
    /// The series is in (x − `centre`)/`radius`.
    centre: f64,
    radius: f64,
    coefficients: Vec<f64>,
    error: f64,
    range: (f64, f64),
}

impl Approximation {
    /// The Chebyshev series of the least depth that is within `tolerance` of `f` on `domain`. For a
    /// function that stays below 1, the tolerance is relative to its largest magnitude.
    ///
    /// The error is found by sampling, at 4096 points or more, so `f` must have no feature that
    /// is narrower than their spacing.
    ///
    /// # Errors
    /// If the range or the tolerance makes no sense, `f` is not finite there, or no degree up to
    /// [`Polynomial::MAX_DEGREE`] will do.
    pub fn new(
        f: impl Fn(f64) -> f64,
        domain: RangeInclusive<f64>,
        tolerance: f64,
    ) -> Result<Self> {
        let (low, high) = checked_ends(domain, tolerance)?;
        // The margin keeps the rounding of doubles from taking an end outside ±1.
        let margin = (4.0 * f64::EPSILON * low.abs().max(high.abs())).max(1e-100);
        let (centre, radius) = (low.midpoint(high), (high - low) / 2.0);
        let radius = if (centre, radius) == (0.0, 1.0) { 1.0 } else { radius + margin };
        let unit = |u: f64| f((centre + radius * u).clamp(low, high));
        let mut least = f64::INFINITY;
        for levels in 1..=series::depth(Polynomial::MAX_DEGREE) {
            let samples = Samples::new(unit, (OVERSAMPLING << levels).max(FEWEST_NODES));
            if samples.magnitude() > 1e100 {
                return Err(Error::Approximation(format!(
                    "the function is undefined or past 1e100 somewhere from {low:?} to {high:?}; narrow the range"
                )));
            }
            let (target, most) = (tolerance * samples.magnitude().min(1.0), (1 << levels) - 1);
            least = samples.fit(most).error;
            if least <= target {
                // More terms at one depth are cheap, and leave more of the tolerance to the noise.
                let degrees: Vec<usize> = (most / 2 + 1..most).collect();
                let coarse = degrees.partition_point(|&d| samples.fit(d).error > target / 8.0);
                let Fit { coefficients, error, range } =
                    samples.fit(degrees.get(coarse).map_or(most, |&d| d));
                return Ok(Self {
                    domain: (low, high),
                    centre,
                    radius,
                    coefficients,
                    error,
                    range,
                });
            }
        }
        Err(Error::Approximation(format!(
            "from {low:?} to {high:?}, even degree {} errs by {least:.1e}; narrow the range, or raise the tolerance",
            Polynomial::MAX_DEGREE
        )))
    }

    /// √x. A range from 0 takes a far higher degree than one that starts above it.
    ///
    /// # Errors
    /// As for [`new`](Self::new), so also if the range has negative numbers.
    pub fn sqrt(domain: RangeInclusive<f64>, tolerance: f64) -> Result<Self> {
        Self::new(f64::sqrt, domain, tolerance)
    }

    /// e^x.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn exp(domain: RangeInclusive<f64>, tolerance: f64) -> Result<Self> {
        Self::new(libm::exp, domain, tolerance)
    }

    /// 1/(1 + e^−x).
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn sigmoid(domain: RangeInclusive<f64>, tolerance: f64) -> Result<Self> {
        Self::new(|x| 1.0 / (1.0 + libm::exp(-x)), domain, tolerance)
    }

    /// The largest gap between the polynomial and the function, with no noise.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The polynomial's degree.
    pub fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// The most levels that it takes: the series', and one to bring a range to ±1.
    pub fn depth(&self) -> usize {
        series::depth(self.degree()) as usize + usize::from(self.radius != 1.0)
    }

    /// Bounds on the polynomial over its domain.
    pub fn range(&self) -> (f64, f64) {
        self.range
    }

    /// The polynomial at x.
    pub fn value(&self, x: f64) -> f64 {
        fit::value(&self.coefficients, (x - self.centre) / self.radius)
    }

    /// The polynomial of each slot of `x`.
    ///
    /// # Errors
    /// The evaluator's, for BFV, or if `x` is not known to be real and within the domain.
    pub fn apply<E: Evaluator>(&self, e: &E, x: &E::Value) -> Result<E::Value> {
        expect_reals(e.params(), "approximate functions")?;
        e.check_range(x, self.domain.0, self.domain.1)?;
        let unit = times(e, &plus(e, x, -self.centre)?, self.radius.recip())?;
        let unit = e.assume(&unit, -1.0, 1.0)?;
        let result = series::evaluate(e, Basis::Chebyshev, &self.coefficients, &unit)?;
        e.assume(&result, self.range.0, self.range.1)
    }
}
