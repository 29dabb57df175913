//! Tustin's rule for a transfer function with a pole that is far faster than the sampling.
//!
//! In state space such a system is the difference of two huge terms, which rounding spoils. So the
//! rule is applied to its polynomials instead. They are written in p = z − 1, since in powers of z the
//! slow poles, which all lie near 1, would be lost in the last digits.

use super::System;
use crate::dense::spectral_radius;
use crate::error::{Result, ensure};

/// A pole's rate times the period, above which a system counts as stiff.
const STIFF: f64 = 1e4;

impl System {
    /// Whether a pole of this continuous system is too fast for [`System::tustin`] to be accurate.
    pub(crate) fn is_stiff(&self, period: f64) -> bool {
        spectral_radius(&self.matrices()[0]).is_none_or(|rate| rate * period > STIFF)
    }

    /// The [transfer function](System::transfer_function), sampled by [Tustin's rule](System::tustin).
    pub(crate) fn tustin_of_ratio(
        numerator: &[f64],
        denominator: &[f64],
        period: f64,
    ) -> Result<Self> {
        let continuous = Self::transfer_function(numerator, denominator)?;
        if !continuous.is_stiff(period) {
            return continuous.tustin(period);
        }
        let order = continuous.order();
        let [numerator, denominator] =
            [numerator, denominator].map(|polynomial| substitute(polynomial, order, period));
        ensure!(denominator[0] != 0.0, "{}", super::POLE_AT_TWO_OVER_PERIOD);
        let mut system = Self::transfer_function(&numerator, &denominator)?;
        (0..order).for_each(|i| system.a[i][i] += 1.0);
        Ok(system)
    }
}

/// (p + 2)^`order` times `polynomial` at s = (2/`period`)·p/(p + 2). Both have falling powers.
fn substitute(polynomial: &[f64], order: usize, period: f64) -> Vec<f64> {
    let mut rising = polynomial.iter().rev();
    let mut sum: Vec<f64> = Vec::new();
    for power in 0..=order {
        // Horner's rule in p + 2, and then the term in p to this power.
        sum.push(0.0);
        (1..sum.len()).rev().for_each(|i| sum[i] += 2.0 * sum[i - 1]);
        sum[0] += rising.next().map_or(0.0, |x| x * (2.0 / period).powi(power as i32));
    }
    sum
}
