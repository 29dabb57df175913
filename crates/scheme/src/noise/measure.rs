//! Noise measured with the secret key and the true message.

use std::fmt;

use vfc_ring::Modulus;
use zeroize::{Zeroize, Zeroizing};

use crate::guarantee::sources::log_unit;
use crate::{Ciphertext, Error, Plaintext, Product, Result, SchemeKind, SecretKey};

/// The noise in one ciphertext. With the ciphertext it gives the secret key away, so it must stay
/// with the key's holder.
///
/// ```
/// use vfc_scheme::{Clear, Encrypted, Evaluator, KeyNeeds, Params, Sampler, SecretKey};
///
/// let (params, mut random) = (Params::bfv_for(1, 16)?, Sampler::from_os()?);
/// let secret = SecretKey::generate(&params, &mut random)?;
/// let server = Encrypted::new(secret.evaluation_keys(&KeyNeeds::new(), &mut random)?);
/// let values = params.encode(&[1, 2, 3])?;
/// let x = secret.encrypt(&values, 3, &mut random)?;
/// let fresh = secret.measure(&x, &values)?.bits();
///
/// let truth = Clear::new(&params).tensor(&values, &values)?;
/// let square = secret.measure_product(&server.tensor(&x, &x)?, &truth)?.bits();
/// assert!(fresh >= x.guarantee().bits() && (20.0..35.0).contains(&(fresh - square)));
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Clone)]
pub struct Measurement {
    bits: f64,
    coefficients: Vec<f64>,
    log_unit: f64,
}

impl Measurement {
    /// BFV: −log2(2‖v‖∞) for the invariant noise v, which is negative once decryption fails.
    /// CKKS: −log2 of the largest modulus of a slot's error.
    pub fn bits(&self) -> f64 {
        self.bits
    }

    /// The noise polynomial, in units of 2^[`log_unit`](Self::log_unit): v for BFV, and for CKKS the
    /// polynomial whose slots are the errors.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// log2 of the unit of the coefficients. It is kept apart because 1/Q can be below any double.
    pub fn log_unit(&self) -> f64 {
        self.log_unit
    }
}

impl Drop for Measurement {
    fn drop(&mut self) {
        self.coefficients.zeroize();
    }
}

impl fmt::Debug for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Measurement").field("bits", &self.bits).finish_non_exhaustive()
    }
}

impl SecretKey {
    /// The noise in `x`, whose true message is `truth`.
    ///
    /// Measuring against what `x` decrypts to would show a positive budget for any garbage, and in
    /// CKKS no error at all. [`Clear`](crate::Clear) computes the truth.
    ///
    /// # Errors
    /// If `x` is under another key, or `truth` has other parameters or another packing.
    pub fn measure(&self, x: &Ciphertext, truth: &Plaintext) -> Result<Measurement> {
        self.params.expect_same(truth.params())?;
        if truth.packing() != x.guarantee.packing {
            return Err(Error::PackingMismatch);
        }
        match self.params.kind() {
            SchemeKind::Bfv => self.measure_bfv(x, truth),
            SchemeKind::Ckks => self.measure_ckks(x, truth),
        }
    }

    fn measure_ckks(&self, x: &Ciphertext, truth: &Plaintext) -> Result<Measurement> {
        let found = self.decrypt_at(x, x.guarantee.level)?;
        let errors = found.ckks_slots().iter().zip(truth.ckks_slots()).map(|(a, b)| (a - b).norm());
        let worse =
            |worst, error: f64| if error.is_nan() { f64::INFINITY } else { error.max(worst) };
        let worst = errors.fold(0.0, worse);
        let coefficients =
            found.ckks_coefficients().iter().zip(truth.ckks_coefficients()).map(|(a, b)| a - b);
        Ok(Measurement {
            bits: x.guarantee.clamp_bits(-worst.log2()),
            coefficients: coefficients.collect(),
            log_unit: 0.0,
        })
    }

    fn measure_bfv(&self, x: &Ciphertext, truth: &Plaintext) -> Result<Measurement> {
        let params = &self.params;
        let guarantee = &x.guarantee;
        // With e = phase − (Q·m − r)/t, the invariant noise is (e − r/t)·t/Q.
        let (ring, t) = (params.ring(guarantee.level), params.plain()?);
        let message = truth.scaled(ring, 1.0, 0.0)?.to_poly()?;
        let phase = (*self.phase(x, guarantee.level)?).clone().into_coeff();
        let (mut coefficients, exponent) = Zeroizing::new(phase.minus(&message)?).to_scaled_f64();
        let remainder = truth.bfv_polynomial()?.centered_mod(t, |t: &Modulus| ring.modulus_mod(t));
        for (e, &r) in coefficients.iter_mut().zip(remainder.as_signed().unwrap_or_default()) {
            *e -= r as f64 / t.value() as f64 * (-exponent).exp2();
        }
        let log_unit = exponent + log_unit(params, guarantee.level);
        let worst = coefficients.iter().fold(0.0, |worst, e| e.abs().max(worst));
        Ok(Measurement {
            bits: guarantee.clamp_bits(-1.0 - worst.log2() - log_unit),
            coefficients,
            log_unit,
        })
    }

    /// The noise in a product before relinearisation.
    ///
    /// # Errors
    /// As for [`measure`](Self::measure).
    pub fn measure_product(
        &self,
        x: &Product<Ciphertext>,
        truth: &Product<Plaintext>,
    ) -> Result<Measurement> {
        self.measure(&x.0, &truth.0)
    }
}
