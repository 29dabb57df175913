//! The noise and range of an inner product, from its shape.

use crate::guarantee::advice::advice;
use crate::guarantee::sources::{NoiseSource, log_plain_modulus, log_unit};
use crate::guarantee::tails;
use crate::logs::log_sum;
use crate::{Error, KeyKind, Params, Result, SchemeKind};

/// E log2 |g| for a standard normal g: −(γ + ln 2)/(2 ln 2).
const MEAN_LOG_NORMAL: f64 = -0.916_373_088_638_433_6;

/// What one [`Sample`](super::Sample) asks of the parameters.
///
/// The sample is Σ wᵢ·mᵢ over the coefficients of fresh blocks, where w is the overall weight,
/// secret matrix included. Its noise is Σ wᵢ·eᵢ, plus that of the external products and of
/// switching down. With bounds on the weights the figures below are bounds too, for any values and
/// weights. A block that is used twice counts once, with its weights added. The matrix must come
/// last, since whatever followed would multiply the noise of its external products.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Load {
    kind: KeyKind,
    magnitude: u128,
    length: f64,
    columns: usize,
}

impl Load {
    /// A sum that is at most `magnitude` in size, with weights of Euclidean `length`, over blocks
    /// encrypted with that `kind` of key.
    pub fn new(kind: KeyKind, magnitude: u128, length: f64) -> Self {
        Self { kind, magnitude, length, columns: 0 }
    }

    /// The same, as a row of a [`SecretMatrix`](super::SecretMatrix) with this many columns.
    pub fn through_matrix(self, columns: usize) -> Self {
        Self { columns, ..self }
    }

    /// The largest magnitude of the result.
    pub fn magnitude(&self) -> u128 {
        self.magnitude
    }

    /// log2 of the variances, in units of the message, of the Gaussian part of the noise and of the
    /// part that has heavy tails. Smooth weights see the keys at a few roots only, so what the keys
    /// multiply in a block's noise is bounded as a product of two Gaussians.
    fn log_variances(&self, params: &Params) -> Result<[f64; 2]> {
        if !(0.0..f64::INFINITY).contains(&self.length) {
            return Err(Error::Shape("the weights' length must be finite, and zero or more"));
        }
        let (level, fresh) = (params.top_level(), NoiseSource::encryption(params, self.kind));
        // The step ⌊Q/t⌋ is Q/t less up to 1.
        let unit = -2.0 * ((-log_unit(params, level)).min(1000.0).exp2() - 1.0).max(1.0).log2();
        let weights = 2.0 * self.length.log2() + unit;
        // A sample's words are rounded from fractions that are short by up to 2^−127 a prime.
        let short = (12.0 * (level as f64 + 1.0).powi(2)).log2() - 254.0;
        let switch = 2.0 * log_plain_modulus(params)
            + log_sum(-2.0 * f64::from(params.linear_scaling()?.sample_bits), short);
        let mut gaussian =
            log_sum(fresh.bare + weights, NoiseSource::rounding(params).log_variance() + switch);
        if self.columns > 0 {
            gaussian = log_sum(
                gaussian,
                NoiseSource::key_switch(params, level, 2 * self.columns).log_variance() + unit,
            );
        }
        Ok([gaussian, fresh.log_keyed() + weights])
    }

    /// log2 of the noise's deviation, in units of the message.
    ///
    /// # Errors
    /// For CKKS parameters, or a length that is negative or not finite.
    pub fn log_deviation(&self, params: &Params) -> Result<f64> {
        self.log_variances(params).map(|[gaussian, heavy]| log_sum(gaussian, heavy) / 2.0)
    }

    /// The expected budget −log2(2|noise|) of the sample.
    ///
    /// # Errors
    /// For CKKS parameters, or a length that is negative or not finite.
    pub fn predicted_bits(&self, params: &Params) -> Result<f64> {
        Ok((-1.0 - self.log_deviation(params)? - MEAN_LOG_NORMAL).max(-log_plain_modulus(params)))
    }

    /// The budget that holds but for probability 2^−[`Params::failure_bits`].
    ///
    /// # Errors
    /// For CKKS parameters, or a length that is negative or not finite.
    pub fn guaranteed_bits(&self, params: &Params) -> Result<f64> {
        Ok(self.budget(params)?.max(-1.0 - log_plain_modulus(params)))
    }

    /// The guaranteed budget, however far below zero.
    fn budget(&self, params: &Params) -> Result<f64> {
        let [gaussian, heavy] = self.log_variances(params)?;
        // The real part of a complex value has half its variance.
        let heavy_tail = tails::complex_product(params, 2).log2() + 0.5;
        let bound = log_sum(
            gaussian / 2.0 + tails::log_coefficient(params, 1, 0),
            heavy / 2.0 + heavy_tail,
        );
        // Decoding in fixed point falls short by up to four of its last places.
        let bound = log_sum(bound, 2.0 - f64::from(params.linear_scaling()?.point));
        Ok(-1.0 - bound)
    }

    /// Refuses parameters under which the sample could decrypt wrongly.
    ///
    /// # Errors
    /// [`Error::Overflow`] or [`Error::NoiseExhausted`], or as for [`predicted_bits`](Self::predicted_bits).
    pub fn check(&self, params: &Params) -> Result<()> {
        let (operation, bits) = ("inner product", self.budget(params)?);
        let limit = params.plain_modulus().map_or(0, |t| (t - 1) / 2);
        if self.magnitude > limit {
            return Err(Error::Overflow { operation, magnitude: self.magnitude as f64, limit });
        }
        if bits > 0.0 {
            return Ok(());
        }
        let other_share = (bits - Self { columns: 0, ..*self }.budget(params)?).exp2();
        let advice = advice(SchemeKind::Bfv, other_share, -bits);
        Err(Error::NoiseExhausted { operation, missing: -bits, advice })
    }
}
