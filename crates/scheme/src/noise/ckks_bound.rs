//! The guaranteed bound on the error in a CKKS slot.

use super::sources::Source;
use super::tails;
use crate::evaluator::Op;
use crate::{Guarantee, KeyKind, Params};

/// Bounds in the units of the message. They add, so nothing is assumed of how operands are related.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct CkksBound {
    /// On the random error in one slot.
    pub(crate) slot: f64,
    /// On the random error in any combination of slots whose weights have length 1.
    pub(crate) spread: f64,
    /// On the error that may be the same in every slot.
    pub(crate) bias: f64,
}

/// A bound on the relative error of an embedding in doubles, whose log2 N layers each round a few times.
fn float_error(params: &Params) -> f64 {
    2.0 * f64::from(params.degree().ilog2()) * f64::EPSILON
}

/// Rounding N coefficients by at most a half leaves slot errors of total length at most N/√8.
fn encoding_error(params: &Params, scale: f64) -> f64 {
    params.degree() as f64 / 8_f64.sqrt() / scale
}

fn source_error(params: &Params, source: Source, scale: f64) -> f64 {
    let part = |log_variance: f64, factors| {
        (log_variance / 2.0).exp2() * tails::complex_product(params.degree(), factors)
    };
    (part(source.bare, 1) + part(source.log_keyed(), 2)) * (params.degree() as f64).sqrt() / scale
}

impl CkksBound {
    const ZERO: Self = Self { slot: 0.0, spread: 0.0, bias: 0.0 };

    pub(crate) fn fresh(params: &Params, kind: KeyKind, magnitude: f64) -> Self {
        let encoded = Self::encoded(params, params.scale(), magnitude);
        encoded.with(params, Source::encryption(params, kind), params.scale())
    }

    fn encoded(params: &Params, scale: f64, magnitude: f64) -> Self {
        Self::ZERO
            .with_white(encoding_error(params, scale))
            .with_bias(magnitude * float_error(params))
    }

    fn plus(self, other: Self) -> Self {
        Self {
            slot: self.slot + other.slot,
            spread: self.spread + other.spread,
            bias: self.bias + other.bias,
        }
    }

    fn times(self, factor: f64) -> Self {
        Self { slot: self.slot * factor, spread: self.spread * factor, bias: self.bias * factor }
    }

    fn with_white(self, error: f64) -> Self {
        self.plus(Self { slot: error, spread: error, bias: 0.0 })
    }

    fn with_bias(self, bias: f64) -> Self {
        self.plus(Self { bias, ..Self::ZERO })
    }

    pub(crate) fn with(self, params: &Params, source: Source, scale: f64) -> Self {
        self.with_white(source_error(params, source, scale))
    }

    fn total(self) -> f64 {
        self.slot + self.bias
    }

    /// The error of a product of values within `magnitudes`.
    fn product(self, other: Self, magnitudes: [f64; 2]) -> Self {
        self.times(magnitudes[1])
            .plus(other.times(magnitudes[0]))
            .with_bias(self.total() * other.total())
    }

    /// The bound after `op` on `x`. `result` has its level, scale and magnitude.
    pub(crate) fn after(x: &Guarantee, op: &Op<'_, Guarantee>, result: &Guarantee) -> Self {
        let (params, own) = (x.params(), x.ckks);
        let next = match *op {
            Op::Add(y, _) => {
                own.plus(y.ckks).with_bias(y.magnitude * (y.scale / x.scale - 1.0).abs())
            }
            Op::AddPlain(plain) => own.plus(Self::encoded(params, x.scale, plain.norms().largest)),
            Op::MulInteger(factor) => own.times((factor as f64).abs()),
            Op::MulPlain(plain) => {
                let largest = plain.norms().largest;
                own.product(
                    Self::encoded(params, x.factor_scale(), largest),
                    [x.magnitude, largest],
                )
            }
            Op::Tensor(y) => own.product(y.ckks, [x.magnitude, y.magnitude]),
            Op::Relinearize | Op::Turn(_) => {
                own.with(params, Source::key_switch(params, x.level, 1), x.scale)
            }
            Op::Rescale => own.with(params, Source::rounding(params), result.scale),
            Op::Truncate(_) => own,
            Op::Raise(scale) => {
                let drift = x.drift(scale).abs();
                own.times(1.0 + drift).with_bias(x.magnitude * drift)
            }
        };
        // Each step rounds the scale and the true value once. The cap keeps products finite.
        let Self { slot, spread, bias } = next.with_bias(result.magnitude * f64::EPSILON);
        Self { slot: slot.min(1e150), spread: spread.min(1e150), bias: bias.min(1e150) }
    }

    /// A sum of `length` slots of `x` is one combination of its errors, and of `length` − 1
    /// independent key-switching errors.
    pub(crate) fn tighten_sum(&mut self, x: &Guarantee, length: usize) {
        let switch = source_error(x.params(), Source::key_switch(x.params(), x.level, 1), x.scale);
        self.slot = self
            .slot
            .min((length as f64).sqrt() * x.ckks.spread + (length as f64 - 1.0).sqrt() * switch);
    }

    /// The bound on a decoded slot's error.
    pub(crate) fn error(self, params: &Params, magnitude: f64) -> f64 {
        self.total() + (magnitude + self.total()) * float_error(params)
    }
}
