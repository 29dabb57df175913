//! How large the modulus may be, and how many bits of security a parameter set has.
//!
//! Every figure is for classical attacks under the MATZOV cost model, and q is the whole modulus Q·P,
//! special primes included. The functions here are for a uniform ternary secret and σ = 3.19;
//! [`Distributions`] has the same for others.
//!
//! ```
//! use vfc_scheme::security::{Security, estimate, max_log_q};
//!
//! assert_eq!(max_log_q(4096, Security::Bits128), Some(106));
//! assert_eq!(estimate(16384, 360.0).round(), 155.0);
//! ```

mod attack;
mod warning;

use std::ops::Range;

use attack::modelled_bits;
use vfc_ring::MAX_DEGREE;
pub use warning::{SPARSE_CAVEAT, Waiver};

use crate::{Distributions, SecretDistribution};

/// The security level that a parameter set must reach.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Security {
    /// 128 bits.
    #[default]
    Bits128,
    /// 192 bits.
    Bits192,
    /// 256 bits.
    Bits256,
    /// No limit on the modulus. For studies and tests only.
    Unchecked,
}

impl Security {
    /// The level in bits, or `None` for [`Security::Unchecked`].
    pub const fn bits(self) -> Option<u32> {
        match self {
            Self::Bits128 => Some(128),
            Self::Bits192 => Some(192),
            Self::Bits256 => Some(256),
            Self::Unchecked => None,
        }
    }

    /// The level of exactly 128, 192 or 256 bits.
    pub const fn from_bits(bits: u32) -> Option<Self> {
        match bits {
            128 => Some(Self::Bits128),
            192 => Some(Self::Bits192),
            256 => Some(Self::Bits256),
            _ => None,
        }
    }
}

/// N, and the largest log2 q at 128, 192 and 256 bits: Bossuat et al., "Security Guidelines for
/// Implementing Homomorphic Encryption", IACR ePrint 2024/463.
const LIMITS: [(usize, [Option<u32>; 3]); 8] = [
    (1024, [Some(26), None, None]),
    (2048, [Some(53), Some(36), Some(27)]),
    (4096, [Some(106), Some(73), Some(56)]),
    (8192, [Some(214), Some(147), Some(114)]),
    (16384, [Some(430), Some(297), Some(230)]),
    (32768, [Some(868), Some(597), Some(462)]),
    (65536, [Some(1747), Some(1199), Some(929)]),
    (131072, [Some(3523), Some(2411), Some(1866)]),
];

/// The bits that the guidelines add to each of those limits for a Gaussian secret, at the least.
const GAUSSIAN_BITS: u32 = 2;

/// N, and the largest log2 q at 128 bits in the Homomorphic Encryption Standard of 2018.
const LEGACY_LIMITS: [(usize, u32); 6] =
    [(1024, 27), (2048, 54), (4096, 109), (8192, 218), (16384, 438), (32768, 881)];

/// The largest log2 q that the 2024 guidelines allow at this degree and level.
///
/// `None` if they allow nothing, and for [`Security::Unchecked`], which has no limit. A degree
/// between rows, or past the last, takes the row below it.
pub fn max_log_q(degree: usize, level: Security) -> Option<u32> {
    let [bits128, bits192, bits256] = row(&LIMITS, degree)?;
    match level {
        Security::Bits128 => bits128,
        Security::Bits192 => bits192,
        Security::Bits256 => bits256,
        Security::Unchecked => None,
    }
}

/// Whether the guidelines have a row for exactly this degree.
#[doc(hidden)]
pub fn is_tabulated(degree: usize) -> bool {
    LIMITS.iter().any(|&(n, _)| n == degree)
}

/// The largest log2 q that the 2018 standard, which SEAL enforces, allows at 128 bits.
///
/// Its sets reach only 125 to 127 bits today, so this serves to explain a refusal, not to grant
/// one. A degree between rows, or past the last, takes the row below it.
pub(crate) fn legacy_max_log_q(degree: usize) -> Option<u32> {
    row(&LEGACY_LIMITS, degree)
}

fn row<T: Copy>(table: &[(usize, T)], degree: usize) -> Option<T> {
    table.iter().rev().find(|(n, _)| *n <= degree).map(|&(_, limit)| limit)
}

/// Estimated bits of security for ring degree N and a modulus of `log_q` bits.
///
/// The result is finite, never falls as N grows, never rises as q grows, and is at least the level
/// of any row of [`max_log_q`] that allows the set. Degree 0 and a NaN give 0. The method and its
/// margin are in `docs/security-estimate.md`.
pub fn estimate(degree: usize, log_q: f64) -> f64 {
    Distributions::default().estimate(degree, log_q)
}

impl Distributions {
    /// Whether [`estimate`](Self::estimate) is only an upper bound, as it is for a sparse secret.
    pub fn is_upper_bound(&self) -> bool {
        matches!(self.secret, SecretDistribution::Sparse(_))
    }

    /// [`estimate`](fn@estimate) under these distributions; 0 if they cannot be drawn.
    pub fn estimate(&self, degree: usize, log_q: f64) -> f64 {
        if degree == 0 || log_q.is_nan() || self.check().is_err() {
            return 0.0;
        }
        let allows = |&level: &Security| {
            self.max_log_q(degree, level).is_some_and(|limit| log_q <= f64::from(limit))
        };
        let level =
            [Security::Bits256, Security::Bits192, Security::Bits128].into_iter().find(allows);
        let modelled = modelled_bits(self, degree, log_q);
        if self.is_upper_bound() {
            let dense = Self::new(self.sigma, SecretDistribution::Ternary);
            return modelled.min(dense.estimate(degree, log_q));
        }
        modelled.max(level.and_then(Security::bits).map_or(0.0, f64::from))
    }

    /// The largest log2 q with which a parameter set builds: the guidelines' own limit where they
    /// have one, and otherwise the largest that the model finds as hard as their ternary set.
    ///
    /// `None` as for [`max_log_q`](fn@max_log_q), and always for a sparse secret.
    pub fn max_log_q(&self, degree: usize, level: Security) -> Option<u32> {
        let (standard, limit) = (Self::default(), max_log_q(degree, level)?);
        if self.is_upper_bound() || self.check().is_err() {
            return None;
        }
        let tabulated = limit + if self.secret == standard.secret { 0 } else { GAUSSIAN_BITS };
        if self.sigma == standard.sigma {
            return Some(tabulated);
        }
        let degree = 1 << degree.ilog2().min(MAX_DEGREE.ilog2());
        // The slack is for rounding, as at exactly twice the standard σ.
        let needed = modelled_bits(&standard, degree, limit.into()) - 1e-6;
        let modelled =
            largest(limit - 16..limit + 32, |q| modelled_bits(self, degree, q) >= needed);
        modelled.max((self.sigma > standard.sigma).then_some(tabulated))
    }

    /// The largest log2 q whose [`estimate`](Self::estimate) reaches `level`, at any degree. For a
    /// sparse secret it is an upper bound.
    #[doc(hidden)]
    pub fn estimated_max_log_q(&self, degree: usize, level: Security) -> Option<u32> {
        let bits = f64::from(level.bits()?);
        // A modulus that the errors fill decrypts nothing, however secure it is.
        let least = (4.0 * self.sigma).log2().clamp(1.0, 16.0).ceil() as u32;
        largest(least..u32::MAX, |log_q| self.estimate(degree, log_q) >= bits)
    }
}

/// The largest of `sizes` that `holds`, which is true up to some size and false from there on.
fn largest(sizes: Range<u32>, holds: impl Fn(f64) -> bool) -> Option<u32> {
    let Range { mut start, mut end } = Some(sizes).filter(|sizes| holds(sizes.start.into()))?;
    while end - start > 1 {
        let middle = start.midpoint(end);
        (start, end) = if holds(middle.into()) { (middle, end) } else { (start, middle) };
    }
    Some(start)
}

#[cfg(test)]
mod tests;
