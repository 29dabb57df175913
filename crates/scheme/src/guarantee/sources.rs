//! Where noise enters, and how much. The guarantee and the prediction share these figures.

use crate::logs::log_sum;
use crate::{KeyKind, Params};

/// The variance of a rounding error, and of a uniform mask in units of its modulus.
pub(crate) const UNIFORM_VARIANCE: f64 = 1.0 / 12.0;

/// Fresh noise in a phase: log2 of the variance of one coefficient, split by what multiplies it.
///
/// A product with a fixed polynomial varies from root to root as that polynomial does, which makes
/// its tails heavier than a Gaussian's.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NoiseSource {
    /// Multiplied by nothing.
    pub(crate) bare: f64,
    /// Multiplied by the secret key.
    pub(crate) with_secret: f64,
    /// Multiplied by the errors inside a public or switching key.
    pub(crate) with_errors: f64,
    /// How many of those errors share that variance, in effect.
    pub(crate) errors: f64,
}

impl NoiseSource {
    pub(crate) fn bare(variance: f64) -> Self {
        Self {
            bare: variance.log2(),
            with_secret: f64::NEG_INFINITY,
            with_errors: f64::NEG_INFINITY,
            errors: 1.0,
        }
    }

    /// log2 of the whole variance.
    pub(crate) fn log_variance(&self) -> f64 {
        log_sum(self.bare, self.log_keyed())
    }

    /// log2 of the variance that has heavy tails.
    pub(crate) fn log_keyed(&self) -> f64 {
        log_sum(self.with_secret, self.with_errors)
    }

    /// The share of a key switch's deviation that narrower digits would leave.
    pub(crate) fn rounding_share(&self) -> f64 {
        ((log_sum(self.bare, self.with_secret) - self.log_variance()) / 2.0).exp2()
    }

    /// τ₀ + τ₁·s, from rounding both parts of a ciphertext.
    pub(crate) fn rounding(params: &Params) -> Self {
        let with_secret = (UNIFORM_VARIANCE * secret_power(params)).log2();
        Self { with_secret, ..Self::bare(UNIFORM_VARIANCE) }
    }

    /// This noise divided by P and rounded.
    fn over_special(self, params: &Params) -> Self {
        let Some(special) = params.special_ring() else { return self };
        let (rounding, shift) = (Self::rounding(params), 2.0 * special.log_modulus());
        Self {
            bare: log_sum(self.bare - shift, rounding.bare),
            with_secret: log_sum(self.with_secret - shift, rounding.with_secret),
            with_errors: self.with_errors - shift,
            errors: self.errors,
        }
    }

    /// e with the secret key, and (e₀ + e₁·s + u·e)/P with the public key, where u is drawn as s is.
    pub(crate) fn encryption(params: &Params, kind: KeyKind) -> Self {
        let error = Self::bare(params.distributions().sigma.powi(2));
        let keyed = error.bare + secret_power(params).log2();
        match kind {
            KeyKind::Secret => error,
            KeyKind::Public => {
                Self { with_secret: keyed, with_errors: keyed, ..error }.over_special(params)
            }
        }
    }

    /// (Σ dᵢ·eᵢ)/P over the centred digits of `inputs` polynomials at `level`.
    pub(crate) fn key_switch(params: &Params, level: usize, inputs: usize) -> Self {
        Self::of_digits(params, &params.gadget().log_ranges(level + 1), inputs)
    }

    /// The same for digits that are uniform on 2^`ranges`.
    pub(crate) fn of_digits(params: &Params, ranges: &[f64], inputs: usize) -> Self {
        let total = |power: f64| {
            ranges.iter().fold(f64::NEG_INFINITY, |sum, range| log_sum(sum, power * range))
        };
        let each = inputs as f64
            * params.degree() as f64
            * params.distributions().sigma.powi(2)
            * UNIFORM_VARIANCE;
        let errors = inputs as f64 * (2.0 * total(2.0) - total(4.0)).exp2().max(1.0);
        Self { with_errors: total(2.0) + each.log2(), errors, ..Self::bare(0.0) }
            .over_special(params)
    }
}

/// The mean of |s|² at a root: N times the variance of a coefficient.
pub(crate) fn secret_power(params: &Params) -> f64 {
    params.degree() as f64 * params.distributions().secret_variance(params.degree())
}

/// log2 t/Q at `level`: BFV's invariant noise for one unit of phase.
pub(crate) fn log_unit(params: &Params, level: usize) -> f64 {
    log_plain_modulus(params) - params.ring(level).log_modulus()
}

/// log2 t; zero for CKKS.
pub(crate) fn log_plain_modulus(params: &Params) -> f64 {
    params.plain_modulus().map_or(0.0, |t| (t as f64).log2())
}
