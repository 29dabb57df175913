//! The guaranteed bound on the error in a CKKS slot.

use std::f64::consts::FRAC_1_SQRT_2;

use super::shaped::Shaped;
use super::sources::NoiseSource;
use super::tails;
use crate::{KeyKind, Params, Plaintext};

/// Bounds in the units of the message. They add, so nothing is assumed of how operands are related.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct CkksBound {
    /// On the error in one slot, but for the bias.
    pub(crate) slot: f64,
    /// On that error in any combination of slots whose weights have length 1.
    pub(crate) spread: f64,
    /// On the error that may be the same in every slot.
    pub(crate) bias: f64,
}

/// Bounds stop growing here, which keeps their products finite. One that has got this far says nothing.
const CAP: f64 = 1e150;

/// The relative error of one layer of an embedding in doubles: a sum, a product and its twiddle.
const LAYER_ERROR: f64 = 2.0 * f64::EPSILON;

/// A bound on an embedding's error in one slot, relative to the largest slot. The values decide how
/// doubles round, so the errors may line up: a layer that mixes k slots can put √k times its own
/// into one of them, and k halves from N/2 on.
fn float_error(params: &Params) -> f64 {
    LAYER_ERROR * (params.row() as f64).sqrt() / (1.0 - FRAC_1_SQRT_2)
}

/// Rounding N coefficients by at most a half leaves slot errors of total length at most N/√8.
fn encoding_error(params: &Params, scale: f64) -> f64 {
    params.degree() as f64 / 8_f64.sqrt() / scale
}

fn source_error(params: &Params, source: NoiseSource, scale: f64) -> f64 {
    let part = |log_variance: f64, factors| {
        (log_variance / 2.0).exp2() * tails::complex_product(params, factors)
    };
    (part(source.bare, 1) + part(source.log_keyed(), 2)) * (params.degree() as f64).sqrt() / scale
}

impl CkksBound {
    pub(crate) const ZERO: Self = Self { slot: 0.0, spread: 0.0, bias: 0.0 };

    pub(crate) fn fresh(params: &Params, kind: KeyKind, magnitude: f64) -> Self {
        let encoded = Self::encoded(params, params.scale(), magnitude);
        encoded.with(params, NoiseSource::encryption(params, kind), params.scale())
    }

    pub(super) fn encoded(params: &Params, scale: f64, magnitude: f64) -> Self {
        // Over all slots together, each layer errs by its share of their length.
        let layers = f64::from(params.degree().ilog2());
        let spread = layers * LAYER_ERROR * (params.row() as f64).sqrt();
        let doubles = Self { slot: float_error(params), spread, bias: 0.0 };
        doubles.times(magnitude).with_white(encoding_error(params, scale))
    }

    /// A constant has one coefficient to round, which moves every slot alike.
    pub(super) fn of_plaintext(plain: &Plaintext, scale: f64) -> Self {
        let (params, magnitude) = (plain.params(), plain.norms().largest);
        if plain.is_scaled_constant() {
            Self::encoded(params, f64::INFINITY, magnitude).with_bias(0.5 / scale)
        } else {
            Self::encoded(params, scale, magnitude)
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            slot: self.slot + other.slot,
            spread: self.spread + other.spread,
            bias: self.bias + other.bias,
        }
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self { slot: self.slot * factor, spread: self.spread * factor, bias: self.bias * factor }
    }

    fn with_white(self, error: f64) -> Self {
        self.plus(Self { slot: error, spread: error, bias: 0.0 })
    }

    pub(super) fn with_bias(self, bias: f64) -> Self {
        self.plus(Self { bias, ..Self::ZERO })
    }

    pub(crate) fn with(self, params: &Params, source: NoiseSource, scale: f64) -> Self {
        self.with_white(source_error(params, source, scale))
    }

    /// Adds noise of a chosen shape. A polynomial has at most N/√2 times its root mean square at one
    /// root, and the key is a Gaussian there: CKKS rounds no part that multiplies s².
    pub(super) fn with_shaped(self, params: &Params, shaped: &[Shaped], scale: f64) -> Self {
        if shaped.is_empty() {
            return self;
        }
        let deviation: f64 = shaped.iter().map(|noise| noise.log_deviation.exp2()).sum();
        let at_one_root = deviation * params.degree() as f64 * FRAC_1_SQRT_2;
        self.with_white(at_one_root * tails::complex_product(params, 1) / scale)
    }

    /// With a mask, rescaling rounds at random. With none, as in x − x + m, the message decides
    /// how, as it does in an encoding.
    pub(super) fn with_rescaling(self, params: &Params, scale: f64) -> Self {
        let random = source_error(params, NoiseSource::rounding(params), scale);
        self.with_white(random.max(encoding_error(params, scale)))
    }

    pub(super) fn is_capped(self) -> bool {
        self.total() >= CAP
    }

    /// This bound within the cap. After an operand that `was_capped` it stays there, unless a
    /// product with zero has left no error at all.
    pub(super) fn capped(self, was_capped: bool) -> Self {
        let floor = if was_capped && self.slot > 0.0 { CAP } else { 0.0 };
        let limit = |bound: f64| bound.min(CAP).max(floor);
        Self { slot: limit(self.slot), spread: limit(self.spread), bias: limit(self.bias) }
    }

    pub(super) fn total(self) -> f64 {
        self.slot + self.bias
    }

    /// The error of a product of values within `magnitudes`.
    pub(super) fn product(self, other: Self, magnitudes: [f64; 2]) -> Self {
        self.times(magnitudes[1])
            .plus(other.times(magnitudes[0]))
            .with_bias(self.total() * other.total())
    }

    /// A sum of `length` slots of `x` is one combination of its errors, and of `length` − 1
    /// independent errors of a key `switch`.
    pub(super) fn of_sum(self, x: Self, length: f64, switch: Self) -> Self {
        let slot = length.sqrt() * x.spread + (length - 1.0).sqrt() * switch.slot;
        Self { slot: self.slot.min(slot), ..self }
    }

    /// The bound on a decoded slot's error.
    pub(crate) fn error(self, params: &Params, magnitude: f64) -> f64 {
        self.total() + (magnitude + self.total()) * float_error(params)
    }
}
