//! Stored parameters, and their identity.

use std::fmt;

use super::{Kind, Reader, Writer, invalid};
use crate::{Params, ParamsSpec, Result, Scheme, Security};

/// A hash of all that makes two parameter sets compute alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ParamsId(pub(super) [u8; 16]);

impl fmt::Display for ParamsId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

impl fmt::Debug for ParamsId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ParamsId({self})")
    }
}

/// The stored fields but for the security level. Every cast is within the limits of a valid set.
fn definition(params: &Params) -> Vec<u8> {
    let (tag, plaintext) = match params.scheme() {
        Scheme::Bfv { plain_modulus } => (0, plain_modulus),
        Scheme::Ckks { scale_bits } => (1, scale_bits.into()),
    };
    let spec = params.spec();
    let mut bytes = vec![tag];
    bytes.extend(plaintext.to_le_bytes());
    bytes.extend([spec.degree, params.digits()].into_iter().flat_map(|x| (x as u32).to_le_bytes()));
    bytes.extend([spec.moduli.len() as u8, spec.special.len() as u8]);
    bytes.extend(params.primes().into_iter().flat_map(u64::to_le_bytes));
    bytes
}

impl Params {
    /// The name by which stored objects refer to this set. Equal sets have the same one.
    pub fn id(&self) -> ParamsId {
        let hash = blake3::hash(&definition(self));
        ParamsId(std::array::from_fn(|i| hash.as_bytes()[i]))
    }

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
        let (is_ckks, plaintext) = (self.flag()?, u128::from_le_bytes(self.array()?));
        let scheme = if is_ckks {
            Scheme::Ckks { scale_bits: plaintext.try_into().unwrap_or(u32::MAX) }
        } else {
            Scheme::Bfv { plain_modulus: plaintext }
        };
        let (degree, digits) = (self.u32()? as usize, self.u32()? as usize);
        let (limbs, special) = (usize::from(self.u8()?), usize::from(self.u8()?));
        let primes = (0..limbs + special).map(|_| self.u64()).collect::<Result<Vec<_>>>()?;
        let stored = match self.u32()? {
            0 => Security::Unchecked,
            bits => {
                Security::from_bits(bits).ok_or_else(|| invalid("an unknown security level"))?
            }
        };
        let sizes: Vec<_> = primes.iter().map(|q| u64::BITS - q.leading_zeros()).collect();
        let params = ParamsSpec::new(scheme, degree, &sizes[..limbs])
            .special(&sizes[limbs..])
            .digits(digits)
            .security(std::cmp::max_by_key(stored, level, |level| level.bits()))
            .build()?;
        if params.primes() != primes {
            return Err(invalid("the primes are not the largest of their sizes"));
        }
        Ok(params)
    }
}
