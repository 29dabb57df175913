//! The fields that define a parameter set, and their hash.

use std::fmt;

use crate::{Params, Scheme, SchemeKind, SecretDistribution};

/// The bit of the first byte which says that the distributions follow. The others name the scheme.
pub(super) const OWN_DISTRIBUTIONS: u8 = 2;

/// The scheme's code in the first byte. None may have the bit [`OWN_DISTRIBUTIONS`].
pub(super) fn scheme_code(scheme: SchemeKind) -> u8 {
    match scheme {
        SchemeKind::Bfv => 0,
        SchemeKind::Ckks => 1,
    }
}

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
pub(super) fn definition(params: &Params) -> Vec<u8> {
    let plaintext = match params.scheme() {
        Scheme::Bfv { plain_modulus } => plain_modulus,
        Scheme::Ckks { scale_bits } => scale_bits.into(),
    };
    let spec = params.spec();
    let mut bytes = vec![scheme_code(params.kind())];
    bytes.extend(plaintext.to_le_bytes());
    bytes.extend([spec.degree, params.digits()].into_iter().flat_map(|x| (x as u32).to_le_bytes()));
    bytes.extend([spec.moduli.len() as u8, spec.special.len() as u8]);
    bytes.extend(params.primes().into_iter().flat_map(u64::to_le_bytes));
    if !spec.is_standard() {
        let (code, weight) = match spec.distributions.secret {
            SecretDistribution::Ternary => (0, 0),
            SecretDistribution::Gaussian => (1, 0),
            SecretDistribution::Sparse(weight) => (2, weight as u32),
        };
        bytes[0] |= OWN_DISTRIBUTIONS;
        bytes.extend(spec.distributions.sigma.to_le_bytes().into_iter().chain([code]));
        bytes.extend([weight, spec.failure_bits].into_iter().flat_map(u32::to_le_bytes));
    }
    bytes
}

impl Params {
    /// The name by which stored objects refer to this set. Equal sets have the same one.
    pub fn id(&self) -> ParamsId {
        let hash = blake3::hash(&definition(self));
        ParamsId(std::array::from_fn(|i| hash.as_bytes()[i]))
    }
}
