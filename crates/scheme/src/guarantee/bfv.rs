//! The guaranteed bound on BFV's invariant noise.
//!
//! Noise is of three kinds, by how much of it is open to whoever picks the messages and plaintexts:
//!
//! - *White* noise comes from errors and masks, and no choice lines it up.
//! - *Chosen* noise is rounding that the message decides, as of Q·m/t. It is bounded for the worst
//!   message, since a plaintext product can add it up coherently. The digits and the rounding of a
//!   short mask are open to choice in the same way.
//! - *Aimed* noise is chosen noise after a product of ciphertexts. The key and a mask have made it
//!   random, but all its power can still be at one root.

use super::shaped::Shaped;
use super::sources::{NoiseSource, UNIFORM_VARIANCE, log_plain_modulus, log_unit, secret_power};
use super::{MAX_LOG_SCALE, tails};
use crate::distributions::TERNARY_VARIANCE;
use crate::logs::log_sum;
use crate::op::{Op, centered_factor};
use crate::{KeyKind, Params};

/// The worst message attains the bound on chosen noise, so that bound needs room for its own
/// rounding: this many bits cover a million steps.
const ROUNDING_BITS: f64 = 1e-6;

/// A bound on the deviation of random noise, and on how heavy its tails are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Random {
    pub(crate) log_deviation: f64,
    /// The most factors of key material, and of masks, in any one term.
    pub(crate) key_power: u16,
    pub(crate) mask_power: u16,
}

impl Random {
    pub(crate) const ZERO: Self = Self::bare(f64::NEG_INFINITY);

    const fn bare(log_deviation: f64) -> Self {
        Self { log_deviation, key_power: 0, mask_power: 0 }
    }

    /// Deviations add, so nothing is assumed of how two operands are related.
    fn plus(self, other: Self) -> Self {
        Self {
            log_deviation: log_sum(self.log_deviation, other.log_deviation),
            key_power: self.key_power.max(other.key_power),
            mask_power: self.mask_power.max(other.mask_power),
        }
    }

    fn times(self, log_factor: f64) -> Self {
        Self { log_deviation: self.log_deviation + log_factor, ..self }
    }

    /// This noise times the other operand's t·(c₀ + c₁·s)/Q, whose mask may be the one already in it.
    ///
    /// An operand with no mask has its message there instead, with up to t·N/π at one root. The
    /// growth that a ternary key is allowed covers that, so a lighter key is allowed as much.
    fn times_phase(self, params: &Params) -> Self {
        let (p, n) = (f64::from(self.key_power), f64::from(self.mask_power));
        let mask = (params.degree() as f64 * UNIFORM_VARIANCE * (n + 1.0)).sqrt();
        let key = secret_power(params).max(params.degree() as f64 * TERNARY_VARIANCE);
        let phase = mask * (1.0 + (key * (p + 1.0)).sqrt());
        Self {
            key_power: self.key_power.saturating_add(1),
            mask_power: self.mask_power.saturating_add(1),
            ..self.times(log_plain_modulus(params) + phase.log2())
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct BfvBound {
    /// Its deviation is bounded in every direction.
    pub(crate) white: Random,
    /// Its deviation is bounded only as a mean over the roots.
    pub(crate) aimed: Random,
    /// log2 of the bounds on the chosen noise's largest coefficient, and on their root mean square.
    pub(crate) log_peak: f64,
    pub(crate) log_rms: f64,
}

impl BfvBound {
    pub(crate) const ZERO: Self = Self::chosen(f64::NEG_INFINITY);

    const fn chosen(log_peak: f64) -> Self {
        Self { white: Random::ZERO, aimed: Random::ZERO, log_peak, log_rms: log_peak }
    }

    pub(crate) fn fresh(params: &Params, kind: KeyKind) -> Self {
        let level = params.top_level();
        Self::ZERO
            .with(params, level, NoiseSource::encryption(params, kind))
            .with_half(params, level)
    }

    fn plus(self, other: Self) -> Self {
        Self {
            white: self.white.plus(other.white),
            aimed: self.aimed.plus(other.aimed),
            log_peak: log_sum(self.log_peak, other.log_peak),
            log_rms: log_sum(self.log_rms, other.log_rms),
        }
    }

    /// This noise times a polynomial with at most `spectral` at any root, and whose coefficients'
    /// magnitudes add up to `sum`.
    fn times(self, params: &Params, spectral: f64, sum: f64) -> Self {
        let (log_factor, log_rms) = (spectral.log2(), self.log_rms + spectral.log2());
        let log_length = log_rms + (params.degree() as f64).log2() / 2.0;
        Self {
            white: self.white.times(log_factor),
            aimed: self.aimed.times(log_factor),
            log_peak: (self.log_peak + sum.log2()).min(log_length),
            log_rms,
        }
    }

    pub(crate) fn with(self, params: &Params, level: usize, source: NoiseSource) -> Self {
        let white = Random {
            key_power: source.log_keyed().is_finite().into(),
            ..Random::bare(source.log_variance() / 2.0 + log_unit(params, level))
        };
        self.plus(Self { white, ..Self::ZERO })
    }

    /// Adds a rounding that the message decides: that of Q·m/t, or that of c₀ in a rescaling or a
    /// tensor, since an operand such as x − x + m has no mask to make it random.
    fn with_half(self, params: &Params, level: usize) -> Self {
        self.plus(Self::chosen(log_unit(params, level) - 1.0))
    }

    /// Adds noise of a chosen shape, for the worst key that is not too rare to count.
    fn with_shaped(self, params: &Params, level: usize, shaped: Shaped) -> Self {
        let log_deviation = shaped.log_deviation + log_unit(params, level);
        self.plus(Self {
            log_peak: log_deviation + tails::log_shaped_peak(params, shaped.key_power),
            log_rms: log_deviation + tails::log_shaped_rms(params, shaped.key_power),
            ..Self::ZERO
        })
    }

    fn times_phase(self, params: &Params) -> Self {
        let aimed = self.aimed.plus(Random::bare(self.log_rms)).times_phase(params);
        Self { white: self.white.times_phase(params), aimed, ..Self::ZERO }
    }

    /// v·Φ′ + v′·Φ − v·v′, and the rounding τ₀ + τ₁·s + τ₂·s².
    fn tensor(self, other: Self, params: &Params, level: usize) -> Self {
        // Past a half the product is lost anyway, and v·v′ would only overstate what Q lacks.
        let largest = other.log_bound(params).min(-1.0).exp2();
        let (sum, h) = (params.degree() as f64 * largest, secret_power(params));
        // The mean of |s|⁴ is twice the square of that of |s|².
        let variance = UNIFORM_VARIANCE * (1.0 + h + 2.0 * h * h);
        let rounding = Random {
            key_power: 2,
            ..Random::bare(variance.log2() / 2.0 + log_unit(params, level))
        };
        self.times_phase(params)
            .plus(other.times_phase(params))
            .plus(self.times(params, sum, sum))
            .plus(Self { white: rounding, ..Self::ZERO })
            .with_half(params, level)
    }

    /// The bound after `op`, whose result is at `level`, and which may add `shaped` noise.
    pub(super) fn after(
        self,
        params: &Params,
        op: &Op<'_, Self>,
        level: usize,
        shaped: &[Shaped],
    ) -> Self {
        let usual = match *op {
            Op::Add(other, _) => self.plus(*other),
            Op::AddPlain(_) => self.with_half(params, level),
            Op::MulInteger(factor) => {
                let factor = centered_factor(params, factor).abs() as f64;
                self.times(params, factor, factor)
            }
            Op::MulPlain(plain) => self.times(params, plain.norms().spectral, plain.norms().sum),
            Op::Tensor(other) => self.tensor(*other, params, level),
            Op::Relinearize | Op::Turn(_) => {
                self.with(params, level, NoiseSource::key_switch(params, level, 1))
            }
            Op::Rescale => {
                self.with(params, level, NoiseSource::rounding(params)).with_half(params, level)
            }
            Op::Truncate(_) | Op::Raise(_) => self,
        };
        let mut next = shaped.iter().fold(usual, |sum, &x| sum.with_shaped(params, level, x));
        // Noise is at most t/2. A larger bound still tells how much Q lacks, but must stay finite.
        next.logs().into_iter().for_each(|log| *log = log.min(MAX_LOG_SCALE));
        next
    }

    /// log2 of the sum of the three kinds' root mean squares.
    pub(super) fn log_size(&self) -> f64 {
        log_sum(log_sum(self.white.log_deviation, self.aimed.log_deviation), self.log_rms)
    }

    /// −log2(2‖v‖∞) at the bound, however far below zero.
    pub(super) fn budget(&self, params: &Params) -> f64 {
        -1.0 - self.log_bound(params)
    }

    pub(crate) fn logs(&mut self) -> [&mut f64; 4] {
        let Self { white, aimed, log_peak, log_rms } = self;
        [&mut white.log_deviation, &mut aimed.log_deviation, log_peak, log_rms]
    }

    /// log2 of the bound on ‖v‖∞.
    ///
    /// The roots together make a Gaussian, in which the two random kinds add in power, since each
    /// white term has a source of its own. Either may also be large through one root.
    pub(crate) fn log_bound(&self, params: &Params) -> f64 {
        let Self { white, aimed, log_peak, .. } = *self;
        let deviation = log_sum(2.0 * white.log_deviation, 2.0 * aimed.log_deviation) / 2.0;
        let random = tails::log_shared(
            deviation + tails::log_gaussian(params),
            aimed.log_deviation + tails::log_aimed_root(params, aimed.key_power, aimed.mask_power),
        );
        let root = tails::log_white_root(params, white.key_power, white.mask_power);
        log_sum(log_sum(random, white.log_deviation + root), log_peak + ROUNDING_BITS)
    }
}
