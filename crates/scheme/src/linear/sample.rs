//! LWE samples: one coefficient of a ciphertext, under a small modulus.

use std::fmt;

use num_bigint::BigUint;
use vfc_ring::{Modulus, Ring};

use super::Combination;
use crate::noise::sources::log_plain_modulus;
use crate::{Error, KeyId, Params, Result, SecretKey};

/// The step ⌊Q/t⌋ between messages, and what decoding needs of it.
pub(crate) struct Scaling {
    /// The step's 64-bit digits, most significant first.
    step: Vec<u64>,
    /// Q/step with `point` bits after the point. It is below 2t, so this is below 2^127.
    ratio: u128,
    point: u32,
    /// log2 of a sample's modulus.
    pub(crate) sample_bits: u32,
}

impl Scaling {
    pub(crate) fn new(ring: &Ring, t: u128) -> Self {
        let q: BigUint = ring.moduli().map(|q| BigUint::from(q.value())).product();
        let (step, t_bits) = ((&q / t).max(BigUint::from(1_u8)), (t - 1).ilog2() + 1);
        let point = 126 - t_bits;
        let ratio = u128::try_from((q << point) / &step).unwrap_or(u128::MAX);
        // Switching down rounds with deviation √(N/18). Six more bits than √N keep fourteen of
        // those within a tenth of the half-step that decryption allows.
        let sample_bits = (t_bits + ring.degree().ilog2().div_ceil(2) + 6).min(127);
        Self { step: step.iter_u64_digits().rev().collect(), ratio, point, sample_bits }
    }

    pub(crate) fn step_mod(&self, q: &Modulus) -> u64 {
        self.step
            .iter()
            .fold(0, |high, &digit| q.reduce(u128::from(high) << 64 | u128::from(digit)))
    }

    /// A phase, as a signed fraction of Q in units of 2^−128, in steps with `point` bits after the point.
    fn steps(&self, phase: u128) -> i128 {
        let halves = |x: u128| (x >> 64, x & u128::from(u64::MAX));
        let ((a, b), (c, d)) = (halves(phase), halves(self.ratio));
        let unsigned = a * c + ((a * d) >> 64) + ((b * c) >> 64);
        // A negative phase was read as itself plus 2^128.
        unsigned.wrapping_sub(self.ratio & (phase >> 127).wrapping_neg()) as i128
    }
}

/// An LWE encryption of one whole number, modulo a power of two that is just large enough.
#[derive(Clone)]
pub struct Sample {
    pub(crate) params: Params,
    pub(crate) key: KeyId,
    /// Coefficient 0 of c₀, then every coefficient of c₁, in the top bits of each word.
    pub(crate) words: Vec<u128>,
}

impl Combination {
    /// Coefficient 0, switched down to the samples' modulus.
    ///
    /// # Errors
    /// For CKKS parameters.
    pub fn extract(&self) -> Result<Sample> {
        let unit = 1_u128 << (128 - self.params.linear_scaling()?.sample_bits);
        let mut words = self.parts[1].to_fractions();
        words.insert(0, self.parts[0].constant_fraction());
        words.iter_mut().for_each(|word| *word = word.wrapping_add(unit / 2) & unit.wrapping_neg());
        Ok(Sample { params: self.params.clone(), key: self.key, words })
    }
}

impl SecretKey {
    /// The sample's phase in steps, with the scaling's bits after the point.
    fn sample_steps(&self, sample: &Sample) -> Result<(i128, u32)> {
        self.params.expect_same(&sample.params)?;
        self.id.expect_same(sample.key)?;
        let s = self.coefficients.as_signed().ok_or(Error::KeyMismatch)?;
        // Coefficient 0 of c₁·s is c₁[0]·s[0] − Σ c₁[i]·s[N − i].
        let times = |a: u128, s: i64| a.wrapping_mul(i128::from(s) as u128);
        let wrapped = sample.words[2..]
            .iter()
            .zip(s.iter().rev())
            .fold(0_u128, |sum, (&a, &s)| sum.wrapping_add(times(a, s)));
        let phase =
            sample.words[0].wrapping_add(times(sample.words[1], s[0])).wrapping_sub(wrapped);
        let scaling = self.params.linear_scaling()?;
        Ok((scaling.steps(phase), scaling.point))
    }

    /// The number in `sample`. It is right if the computation's [`Load`](super::Load) passed its check.
    ///
    /// # Errors
    /// If the sample is under another key or other parameters.
    pub fn decrypt_sample(&self, sample: &Sample) -> Result<i128> {
        self.sample_steps(sample).map(|(steps, point)| (steps + (1 << (point - 1))) >> point)
    }

    /// The budget −log2(2|v|) of `sample`, whose true value is `truth` and whose noise is v in units
    /// of the message. Noise too small for the sample's modulus counts as half of its last place.
    ///
    /// # Errors
    /// If the sample is under another key or other parameters.
    pub fn measure_sample(&self, sample: &Sample, truth: i128) -> Result<f64> {
        let (steps, point) = self.sample_steps(sample)?;
        let nearest = (steps + (1 << (point - 1))) >> point;
        let rest = (steps - (nearest << point)) as f64 / f64::from(point).exp2();
        let finest =
            f64::from(self.params.linear_scaling()?.sample_bits) - log_plain_modulus(&self.params);
        Ok((-1.0 - (nearest.saturating_sub(truth) as f64 + rest).abs().log2()).min(finest))
    }
}

impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sample").field("key", &self.key).finish_non_exhaustive()
    }
}
