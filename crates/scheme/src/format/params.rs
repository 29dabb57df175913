//! Stored parameters.

use super::identity::{OWN_DISTRIBUTIONS, definition, scheme_code};
use super::{Kind, Reader, Writer, invalid};
use crate::{Params, ParamsSpec, Result, Scheme, SchemeKind, SecretDistribution, Security};

impl Params {
    /// This set in the [file format](crate::format).
    ///
    /// # Errors
    /// None for a set that this crate made.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut out = Writer::new(Kind::PARAMS);
        out.params(self);
        Ok(out.finish())
    }

    /// Loads a set, which must reach 128 bits of security whatever the file says of itself.
    ///
    /// # Errors
    /// If the bytes are damaged or invalid, or the set is [insecure](crate::Error::Insecure).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_bytes_at(bytes, Security::Bits128)
    }

    /// Loads a set that must reach `level`. [`Security::Unchecked`] lets a study's set in.
    ///
    /// # Errors
    /// As for [`from_bytes`](Self::from_bytes).
    pub fn from_bytes_at(bytes: &[u8], level: Security) -> Result<Self> {
        let mut input = Reader::open_as(bytes, Kind::PARAMS)?;
        let params = input.params(level)?;
        input.finish().map(|()| params)
    }
}

impl Writer {
    /// Appends a parameter set.
    pub fn params(&mut self, params: &Params) -> &mut Self {
        self.raw(&definition(params)).u32(params.spec().security.bits().unwrap_or(0))
    }
}

impl Reader<'_> {
    /// A parameter set, which must reach both `level` and the level stored with it. Its tables are
    /// built on first use, not here.
    ///
    /// # Errors
    /// If it is invalid or [insecure](crate::Error::Insecure).
    pub fn params(&mut self, level: Security) -> Result<Params> {
        let tag = self.u8()?;
        let plaintext = u128::from_le_bytes(self.array()?);
        let kind =
            SchemeKind::ALL.iter().find(|&&kind| scheme_code(kind) == tag & !OWN_DISTRIBUTIONS);
        let scheme = match kind.ok_or_else(|| invalid("an unknown scheme"))? {
            SchemeKind::Bfv => Scheme::Bfv { plain_modulus: plaintext },
            SchemeKind::Ckks => {
                Scheme::Ckks { scale_bits: plaintext.try_into().unwrap_or(u32::MAX) }
            }
        };
        let (degree, digits) = (self.u32()? as usize, self.u32()? as usize);
        let (limbs, special) = (usize::from(self.u8()?), usize::from(self.u8()?));
        let primes = (0..limbs + special).map(|_| self.u64()).collect::<Result<Vec<_>>>()?;
        let sizes: Vec<_> = primes.iter().map(|q| u64::BITS - q.leading_zeros()).collect();
        let mut spec = ParamsSpec::new(scheme, degree, &sizes[..limbs])
            .special(&sizes[limbs..])
            .digits(digits);
        if tag & OWN_DISTRIBUTIONS != 0 {
            spec = spec.sigma(self.f64()?).secret(self.secret()?).failure_bits(self.u32()?);
            if spec.is_standard() {
                return Err(invalid("the default distributions are spelt out"));
            }
        }
        let stored = match self.u32()? {
            0 => Security::Unchecked,
            bits => {
                Security::from_bits(bits).ok_or_else(|| invalid("an unknown security level"))?
            }
        };
        let params =
            spec.security(std::cmp::max_by_key(stored, level, |level| level.bits())).build()?;
        if params.primes() != primes {
            return Err(invalid("the primes are not the largest of their sizes"));
        }
        Ok(params)
    }

    fn secret(&mut self) -> Result<SecretDistribution> {
        match (self.u8()?, self.u32()?) {
            (0, 0) => Ok(SecretDistribution::Ternary),
            (1, 0) => Ok(SecretDistribution::Gaussian),
            (2, weight) => Ok(SecretDistribution::Sparse(weight as usize)),
            _ => Err(invalid("an unknown distribution of secrets")),
        }
    }
}
