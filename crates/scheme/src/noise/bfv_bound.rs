//! The guaranteed bound on BFV's invariant noise.

use super::sources::{Source, UNIFORM_VARIANCE, log_plain_modulus, log_unit, secret_power};
use super::{centered_factor, log_sum, tails};
use crate::evaluator::Op;
use crate::{KeyKind, Params};

/// A bound on the noise's deviation in every direction, and on how heavy its tails are.
///
/// Deviations add, so nothing is assumed of how two operands are related.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct BfvBound {
    pub(crate) log_deviation: f64,
    /// The most factors of key material, and of masks, in any one term.
    pub(crate) key_power: u32,
    pub(crate) mask_power: u32,
}

impl BfvBound {
    const ZERO: Self = Self { log_deviation: f64::NEG_INFINITY, key_power: 0, mask_power: 0 };

    pub(crate) fn fresh(params: &Params, kind: KeyKind) -> Self {
        let level = params.top_level();
        Self::ZERO
            .with(params, level, Source::encryption(params, kind))
            .with_encoding(params, level)
    }

    fn plus(self, other: Self) -> Self {
        Self {
            log_deviation: log_sum(self.log_deviation, other.log_deviation),
            key_power: self.key_power.max(other.key_power),
            mask_power: self.mask_power.max(other.mask_power),
        }
    }

    fn times(self, factor: f64) -> Self {
        Self { log_deviation: self.log_deviation + factor.log2(), ..self }
    }

    pub(crate) fn with(self, params: &Params, level: usize, source: Source) -> Self {
        let log_deviation = source.log_variance() / 2.0 + log_unit(params, level);
        self.plus(Self {
            log_deviation,
            key_power: source.log_keyed().is_finite().into(),
            mask_power: 0,
        })
    }

    /// Rounding Q·m/t errs by up to a half, which the message decides, so the whole half is counted.
    fn with_encoding(self, params: &Params, level: usize) -> Self {
        self.with(params, level, Source::bare(0.25))
    }

    /// This noise times the other operand's t·(c₀ + c₁·s)/Q, whose mask may be the one already in it.
    fn times_phase(self, params: &Params) -> Self {
        let (p, n) = (f64::from(self.key_power), f64::from(self.mask_power));
        let mask = (params.degree() as f64 * UNIFORM_VARIANCE * (n + 1.0)).sqrt();
        let phase = log_plain_modulus(params).exp2()
            * mask
            * (1.0 + (secret_power(params) * (p + 1.0)).sqrt());
        Self {
            key_power: self.key_power.saturating_add(1),
            mask_power: self.mask_power.saturating_add(1),
            ..self.times(phase)
        }
    }

    /// The bound after `op`, whose result is at `level`.
    pub(crate) fn after(self, params: &Params, op: &Op<'_, Self>, level: usize) -> Self {
        let next = match *op {
            Op::Add(other, _) => self.plus(*other),
            Op::AddPlain(_) => self.with_encoding(params, level),
            Op::MulInteger(factor) => self.times(centered_factor(params, factor).abs() as f64),
            Op::MulPlain(plain) => self.times(plain.norms().spectral),
            Op::Tensor(other) => {
                let both = self.times(
                    params.degree() as f64
                        * other.log_bound(params).min(log_plain_modulus(params)).exp2(),
                );
                // τ₀ + τ₁·s + τ₂·s², where the mean of |s|⁴ is twice the square of that of |s|².
                let h = secret_power(params);
                let deviation = (UNIFORM_VARIANCE * (1.0 + h + 2.0 * h * h)).sqrt();
                let rounding =
                    Self { log_deviation: log_unit(params, level), key_power: 2, mask_power: 0 };
                self.times_phase(params)
                    .plus(other.times_phase(params))
                    .plus(both)
                    .plus(rounding.times(deviation))
            }
            Op::Relinearize | Op::Turn(_) => {
                self.with(params, level, Source::key_switch(params, level, 1))
            }
            Op::Rescale => self.with(params, level, Source::rounding(params)),
            Op::Truncate(_) | Op::Raise(_) => self,
        };
        // Noise is at most t/2, so a larger bound says nothing more, and must not grow without end.
        Self { log_deviation: next.log_deviation.min(log_plain_modulus(params)), ..next }
    }

    /// log2 of the bound on ‖v‖∞.
    pub(crate) fn log_bound(&self, params: &Params) -> f64 {
        self.log_deviation
            + tails::log_coefficient(params.degree(), self.key_power, self.mask_power)
    }
}
