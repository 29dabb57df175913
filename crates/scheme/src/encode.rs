//! Checked construction of plaintexts.

use num_complex::Complex64;

use crate::plaintext::Norms;
use crate::range::Range;
use crate::{Error, Packing, Params, Plaintext, Result, batching_prime};

fn padded<T: Copy + Default>(values: &[T], slots: usize) -> Result<Vec<T>> {
    if values.len() > slots {
        let count = values.len();
        return Err(Error::Encoding(format!(
            "{count} values do not fit {slots} slots; split them or enlarge N"
        )));
    }
    let mut all = Vec::with_capacity(slots);
    all.extend_from_slice(values);
    all.resize(slots, T::default());
    Ok(all)
}

impl Params {
    /// Packs integers into the first slots, on either scheme. The other slots are zero.
    ///
    /// # Errors
    /// If there are too many, one does not fit t or Q, or t gives no slots.
    pub fn encode(&self, values: &[i64]) -> Result<Plaintext> {
        if !self.is_exact() {
            return self.encode_reals(&values.iter().map(|&x| x as f64).collect::<Vec<_>>());
        }
        self.expect_slots()?;
        self.encode_exact(Packing::Slots, values)
    }

    /// Packs integers into the first coefficients of a BFV plaintext, for any t.
    ///
    /// # Errors
    /// For CKKS, or if there are too many, or one does not fit t.
    pub fn encode_coefficients(&self, values: &[i64]) -> Result<Plaintext> {
        self.encode_exact(Packing::Coefficients, values)
    }

    /// Packs real numbers into the first slots. For BFV they must be whole.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode), or if one is not finite, or for BFV not whole.
    pub fn encode_reals(&self, values: &[f64]) -> Result<Plaintext> {
        if !self.is_exact() {
            return self.encode_complex(&values.iter().map(Complex64::from).collect::<Vec<_>>());
        }
        if let Some(x) = values.iter().find(|x| x.fract() != 0.0) {
            return Err(Error::Encoding(format!(
                "BFV holds whole numbers, not {x}; scale and round it, or use CKKS"
            )));
        }
        self.encode(&values.iter().map(|&x| x as i64).collect::<Vec<_>>())
    }

    /// Packs complex numbers into the first slots of a CKKS plaintext.
    ///
    /// # Errors
    /// For BFV, or if there are too many, or one is not finite or too large for Q at this scale.
    pub fn encode_complex(&self, values: &[Complex64]) -> Result<Plaintext> {
        if self.is_exact() {
            return Err(Error::Encoding(
                "BFV holds whole numbers; use CKKS for complex ones".into(),
            ));
        }
        self.check_room(values)?;
        Ok(Plaintext::approximate(self, padded(values, self.slots())?))
    }

    /// One number in every slot. For BFV it must be whole, and is reduced modulo t.
    ///
    /// # Errors
    /// As for [`encode_reals`](Self::encode_reals).
    pub fn encode_constant(&self, value: f64) -> Result<Plaintext> {
        if let Some(t) = self.plain_modulus().map(|t| t as i128) {
            if value.fract() != 0.0 || value.abs() > 1e38 {
                return self.encode_reals(&[value]);
            }
            return self.encode(&vec![
                ((value as i128 + t / 2).rem_euclid(t) - t / 2) as i64;
                self.slots()
            ]);
        }
        self.check_room(&[value.into()])?;
        // Nothing is transformed or searched, since a long series has thousands of these.
        let (mut coefficients, largest) = (vec![0.0; self.degree()], value.abs());
        coefficients[0] = value;
        let norms =
            Norms { largest, range: Range::between(value, value), sum: 0.0, spectral: largest };
        Ok(Plaintext::approximate_polynomial(self, coefficients).with_norms(norms))
    }

    /// `bound` in every slot, with the guarantees of any slots of up to that magnitude: for planning
    /// with a [`DryRun`](crate::DryRun) before the real ones are known.
    ///
    /// A BFV plaintext's coefficients look uniform modulo t whatever its slots, and the stand-in
    /// grows noise more than all but one in a million of those.
    ///
    /// # Errors
    /// If `bound` cannot be encoded.
    #[doc(hidden)]
    pub fn stand_in(&self, bound: f64) -> Result<Plaintext> {
        let (n, largest) = (self.degree() as f64, bound.abs());
        let spectral =
            self.plain_modulus().map_or(largest, |t| t as f64 * (n / 12.0 * (n * 5e5).ln()).sqrt());
        Ok(self.encode_reals(&vec![bound; self.slots()])?.with_norms(Norms {
            largest,
            range: Range::within(largest, self.is_exact()),
            sum: n * self.plain_modulus().map_or(0.0, |t| t as f64 / 2.0),
            spectral,
        }))
    }

    fn check_room(&self, values: &[Complex64]) -> Result<()> {
        // Squares of magnitudes must stay finite.
        let room = (self.top_ring().log_modulus() - 1.0 - self.scale().log2()).min(500.0);
        let limit = (2.0 * room).exp2();
        if !values.iter().fold(true, |fits, z| fits & (z.norm_sqr() < limit)) {
            return Err(Error::Encoding(format!(
                "CKKS values must be finite and below 2^{room:.1} in magnitude here; enlarge Q or lower the scale"
            )));
        }
        Ok(())
    }

    fn encode_exact(&self, packing: Packing, values: &[i64]) -> Result<Plaintext> {
        let t = self.plain()?.value() as i64;
        let range = -(t / 2)..=((t - 1) / 2).max(1);
        if !values.iter().fold(true, |fit, x| fit & range.contains(x)) {
            let (low, high) = range.into_inner();
            return Err(Error::Encoding(format!(
                "a value is outside {low} to {high}, the range of t = {t}; enlarge t, or reduce the value modulo t first"
            )));
        }
        Ok(Plaintext::exact(self, packing, padded(values, self.degree())?))
    }

    pub(crate) fn expect_slots(&self) -> Result<()> {
        if !self.is_exact() {
            return Ok(());
        }
        let (t, n) = (self.plain()?.value(), self.degree());
        if t % (2 * n as u64) == 1 && vfc_ring::is_prime(t) {
            return Ok(());
        }
        let next =
            batching_prime(n, t.into()).map_or(String::new(), |next| format!(", such as {next}"));
        Err(Error::Encoding(format!(
            "t = {t} gives no slots at N = {n}; use a prime that is 1 modulo {}{next}",
            2 * n
        )))
    }
}
