//! The expected noise from the digits and the rounding of a short mask.
//!
//! When the uniform parts of two masks cancel, what is left is their rounding ρ. Nearly all the
//! noise is then ρ·s, so the size and the shape of the noise tell those of the mask.

use super::Shares;
use super::identity::Mask;
use crate::Params;
use crate::guarantee::sources::{NoiseSource, UNIFORM_VARIANCE, secret_power};

/// The size of the polynomial that a step decomposes or rounds.
#[derive(Debug, Clone, Copy)]
pub(super) struct MaskSize {
    /// log2 of a coefficient's deviation; infinite for a uniform mask.
    log_deviation: f64,
}

/// The noise that a step adds.
pub(super) struct Added {
    pub(super) source: NoiseSource,
    /// The share of its variance that keeps the mask's shape over the slots. The rest is white.
    pub(super) shaped: f64,
}

/// The share of a short polynomial's shape that is left once it is reduced to a range: all of it if
/// it fits, and less the more often it wraps. The arguments are log2 of the two deviations.
fn kept_shape(log_short: f64, log_uniform: f64) -> f64 {
    (log_uniform - log_short).exp2().min(1.0)
}

impl MaskSize {
    /// The size of `mask`, which multiplies s^`key_power`. `noise` gives log2 of the deviation of
    /// the ciphertext's noise in units of the phase, and where it comes from.
    pub(super) fn of(
        params: &Params,
        mask: Mask,
        key_power: u8,
        noise: impl FnOnce() -> (f64, Shares),
    ) -> Self {
        if !mask.is_short() {
            return Self { log_deviation: f64::INFINITY };
        }
        let (log_noise, shares) = noise();
        let keyed_share = (1.0 - shares.encoding).max(0.0);
        let log_key = f64::from(key_power) * secret_power(params).log2();
        Self { log_deviation: log_noise + (keyed_share.log2() - log_key) / 2.0 }
    }

    /// The noise of switching keys at `level`.
    pub(super) fn key_switch(self, params: &Params, level: usize) -> Added {
        if self.log_deviation == f64::INFINITY {
            return Added { source: NoiseSource::key_switch(params, level, 1), shaped: 0.0 };
        }
        let log_spread = UNIFORM_VARIANCE.log2() / 2.0;
        let gadget = params.gadget();
        let digits = gadget.log_ranges(level + 1).into_iter().zip(gadget.log_places(level + 1));
        // For each digit, the range of a uniform one with its variance, and how shaped it is.
        let (ranges, shapes): (Vec<f64>, Vec<f64>) = digits
            .map(|(range, place)| {
                let short = self.log_deviation - place;
                (range.min(short - log_spread), kept_shape(short, range + log_spread))
            })
            .unzip();
        let source = NoiseSource::of_digits(params, &ranges, 1);
        let widest = ranges.iter().copied().fold(f64::MIN, f64::max);
        let powers = || ranges.iter().map(|range| (2.0 * (range - widest)).exp2());
        let shaped_power: f64 = powers().zip(&shapes).map(|(power, shape)| power * shape).sum();
        let digit_share = (source.with_errors - source.log_variance()).exp2();
        let shaped = digit_share * shaped_power / powers().sum::<f64>();
        Added { source, shaped: if shaped.is_nan() { 0.0 } else { shaped } }
    }

    /// The noise of dropping the last prime at `level`.
    pub(super) fn rescaling(self, params: &Params, level: usize) -> Added {
        let log_uniform = UNIFORM_VARIANCE.log2() / 2.0;
        let log_quotient = self.log_deviation - params.last_prime(level).log2();
        let mut source = NoiseSource::rounding(params);
        source.with_secret += 2.0 * (log_quotient - log_uniform).min(0.0);
        let mask_share = (source.with_secret - source.log_variance()).exp2();
        Added { source, shaped: mask_share * kept_shape(log_quotient, log_uniform) }
    }
}
