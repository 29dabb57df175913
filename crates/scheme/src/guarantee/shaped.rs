//! The noise that a step adds when its digits or its rounding may have any shape.
//!
//! That is so for a [short mask](super::mask). The step's usual noise is still allowed for, since
//! the mask may just as well be uniform.

use super::mask::Spread;
use super::sources::secret_power;
use crate::Params;
use crate::logs::log_sum;

/// A rounding error is at most a half.
const LOG_HALF: f64 = -1.0;

/// Polynomials of which only the size is known, times polynomials of a key.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shaped {
    /// log2 of the bound on a coefficient's deviation over the keys, in units of the phase. All of
    /// that power may lie at one root.
    pub(super) log_deviation: f64,
    /// How many factors of key material there are.
    pub(super) key_power: u16,
}

impl Shaped {
    /// (Σ dᵢ·eᵢ)/P, for the digits of a mask whose root mean square is within 2^`log_mask`. A digit
    /// is no larger than the number that it is taken from, nor than half its range and a carry.
    pub(super) fn key_switch(params: &Params, level: usize, log_mask: f64) -> Self {
        let log_digit = |range: f64| log_sum(range + LOG_HALF, 0.0).min(log_mask);
        let ranges = params.gadget().log_ranges(level + 1).into_iter();
        let log_power = ranges.map(|range| 2.0 * log_digit(range)).fold(f64::NEG_INFINITY, log_sum);
        let error_power = params.degree() as f64 * params.distributions().sigma.powi(2);
        let log_special = params.special_ring().map_or(0.0, |special| special.log_modulus());
        Self { log_deviation: (log_power + error_power.log2()) / 2.0 - log_special, key_power: 1 }
    }

    /// τ₁·s, from dividing such a mask by the last prime at `level`. Rounding moves a number by no
    /// more than its own size.
    pub(super) fn rescaling(params: &Params, level: usize, log_mask: f64) -> Self {
        Self::rounding(params, (log_mask - params.last_prime(level).log2()).min(LOG_HALF))
    }

    /// τ₁·s and τ₂·s², as far as they can be shaped in a BFV product whose third part has this
    /// `spread`. Where that part is zero, so is τ₂.
    pub(super) fn tensor(params: &Params, spread: Spread) -> Vec<Self> {
        let second = Self::rounding(params, LOG_HALF);
        // The mean of |s|⁴ is twice the square of that of |s|².
        let log_square = secret_power(params).log2() + 0.5;
        let third = Self { log_deviation: LOG_HALF + log_square, key_power: 2 };
        match spread {
            Spread::Uniform => vec![],
            Spread::UniformOrZero => vec![second],
            Spread::Unknown => vec![second, third],
        }
    }

    fn rounding(params: &Params, log_error: f64) -> Self {
        Self { log_deviation: log_error + secret_power(params).log2() / 2.0, key_power: 1 }
    }
}
