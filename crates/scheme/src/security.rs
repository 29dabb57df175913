//! How large the modulus may be, and how many bits of security a parameter set has.
//!
//! Every figure is for a uniform ternary secret, Gaussian error with σ = 3.19 and classical attacks
//! under the MATZOV cost model. Here q is the whole modulus Q·P, special primes included.
//!
//! ```
//! use vfc_scheme::security::{Security, estimate, max_log_q};
//!
//! assert_eq!(max_log_q(4096, Security::Bits128), Some(106));
//! assert_eq!(estimate(16384, 360.0).round(), 155.0);
//! ```

use std::f64::consts::{E, LN_2, PI};

use libm::{exp2, log, log2, sqrt};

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
    if degree == 0 || log_q.is_nan() {
        return 0.0;
    }
    let n = degree as f64;
    // Below q = 4 the modulus is under the secret's scaling ξ and the embedding means nothing.
    let primal = primal_cost(n, block_size(n, log_q.clamp(2.0, 1e30) * LN_2));
    // Fitted margin for the BDD and hybrid dual attacks. Adding reciprocals keeps both monotonies.
    let lattice = 1.0 / (1.0 / primal + 0.3 / (n + 200.0));
    let meet_in_the_middle = n * log2(3.0) / 2.0;
    lattice.min(meet_in_the_middle).max(tabulated_bits(degree, log_q))
}

/// The highest level at which the table allows the set, or 0.
fn tabulated_bits(degree: usize, log_q: f64) -> f64 {
    [Security::Bits256, Security::Bits192, Security::Bits128]
        .into_iter()
        .find(|&level| max_log_q(degree, level).is_some_and(|limit| log_q <= f64::from(limit)))
        .and_then(Security::bits)
        .map_or(0.0, f64::from)
}

const SIGMA: f64 = 3.19;

/// The smallest real block size β ≥ 40 with which the primal attack succeeds.
///
/// The interval is the same for every input, so the result is as monotone as the predicate.
fn block_size(n: f64, ln_q: f64) -> f64 {
    let (mut low, mut high) = (40.0, 1e21);
    for _ in 0..44 {
        let middle = sqrt(low * high);
        if primal_succeeds(n, ln_q, middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

/// Whether ln(σ√β) ≤ (2β − d − 1)·ln δ + (ln V)/d holds in the best dimension d.
///
/// With ln V = d·ln q − A, only −d·ln δ − A/d depends on d, and it peaks at d = √(A / ln δ).
fn primal_succeeds(n: f64, ln_q: f64, beta: f64) -> bool {
    let ln_xi = log(SIGMA / sqrt(2.0 / 3.0));
    let ln_delta = (log(beta / (2.0 * PI * E)) + log(PI * beta) / beta) / (2.0 * (beta - 1.0));
    let a = (n + 1.0) * ln_q - n * ln_xi - log(SIGMA);
    let d = sqrt(a / ln_delta).max(n + 1.0).max(beta);
    log(SIGMA * sqrt(beta)) <= (2.0 * beta - d - 1.0) * ln_delta + ln_q - a / d
}

/// log2 of the cost of BKZ-β in the MATZOV model: d³ + C²·d·2^(a(β − f) + b).
///
/// The best dimension is close to 2N wherever the attack just succeeds. Fixing it there stops the
/// d³ term from growing with q once β has reached 40.
fn primal_cost(n: f64, beta: f64) -> f64 {
    const A: f64 = 0.296135;
    const B: f64 = 20.387886;
    let log_d = log2(2.0 * n);
    let free_dimensions = beta * log(4.0 / 3.0) / log(beta / (2.0 * PI * E));
    let sieving = log_d - 2.0 * log2(1.0 - exp2(-A)) + A * (beta - free_dimensions) + B;
    let lll = 3.0 * log_d;
    sieving.max(lll) + log2(1.0 + exp2(-(sieving - lll).abs()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// N, log2 q, and the least of the `usvp`, `bdd` and `dual_hybrid` costs that Albrecht et al.'s
    /// lattice-estimator gives at commit 27a581b.
    #[rustfmt::skip]
    const REFERENCE: [(usize, u32, f64); 32] = [
        (1024, 14, 243.21), (1024, 19, 180.44), (1024, 26, 131.30), (1024, 27, 126.17),
        (1024, 54, 63.77), (2048, 27, 261.65), (2048, 36, 193.23), (2048, 53, 128.78),
        (2048, 54, 126.26), (2048, 81, 83.45), (4096, 56, 258.02), (4096, 73, 193.22),
        (4096, 100, 137.22), (4096, 106, 128.91), (4096, 109, 125.10), (4096, 164, 82.77),
        (8192, 114, 256.86), (8192, 147, 193.30), (8192, 214, 128.25), (8192, 218, 125.75),
        (8192, 327, 83.55), (16384, 230, 256.63), (16384, 297, 192.08), (16384, 360, 155.26),
        (16384, 430, 128.34), (16384, 438, 125.92), (16384, 657, 84.01), (32768, 462, 256.63),
        (32768, 597, 191.97), (32768, 868, 128.03), (32768, 881, 126.09), (32768, 1322, 84.44),
    ];

    #[test]
    fn agrees_with_the_lattice_estimator_from_both_sides() {
        for (degree, log_q, reference) in REFERENCE {
            let gap = estimate(degree, f64::from(log_q)) - reference;
            assert!((-1.6..=0.05).contains(&gap), "N = {degree}, log q = {log_q}: {gap:+}");
        }
    }

    #[test]
    fn holds_between_the_reference_points() {
        // Security is nearly linear in 1 / log q, which interpolates the reference independently.
        for pair in REFERENCE.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let [(degree, q0, bits0), (_, q1, bits1)] = [pair[0], pair[1]];
            let log_q = 2.0 / (1.0 / f64::from(q0) + 1.0 / f64::from(q1));
            let gap = estimate(degree, log_q) - (bits0 + bits1) / 2.0;
            assert!((-2.0..=0.5).contains(&gap), "N = {degree}, log q = {log_q}: {gap:+}");
        }
    }

    #[test]
    fn every_limit_shows_its_level_and_is_nearly_tight() {
        for (degree, _) in LIMITS {
            for bits in [128, 192, 256] {
                let level = Security::from_bits(bits).unwrap();
                assert_eq!(level.bits(), Some(bits));
                let Some(limit) = max_log_q(degree, level).map(f64::from) else { continue };
                assert!(estimate(degree, limit) >= f64::from(bits));
                assert!(estimate(degree, limit + 1.0) < f64::from(bits) + 0.1);
                assert!(estimate(degree, limit + 0.01) > f64::from(bits) - 0.6);
            }
        }
    }

    #[test]
    fn the_old_standard_falls_just_short() {
        for (degree, limit) in LEGACY_LIMITS {
            assert_eq!(legacy_max_log_q(degree), Some(limit));
            assert!((124.0..127.0).contains(&estimate(degree, f64::from(limit))));
        }
    }

    #[test]
    fn limits_outside_the_table() {
        assert_eq!(max_log_q(512, Security::Bits128), None);
        assert_eq!(max_log_q(1024, Security::Bits192), None);
        assert_eq!(max_log_q(4096, Security::Unchecked), None);
        assert_eq!(max_log_q(6000, Security::Bits128), Some(106));
        assert_eq!(legacy_max_log_q(512), None);
        assert_eq!(Security::from_bits(100), None);
    }

    #[test]
    fn is_finite_and_monotone_everywhere() {
        let mut degrees: Vec<usize> = (0..22).flat_map(|i| [4, 5, 6, 7].map(|m| m << i)).collect();
        degrees.extend([0, 1, 2, 3, 1023, 1025, 2047, usize::MAX]);
        degrees.sort_unstable();
        let mut moduli = vec![f64::NEG_INFINITY, -1.0, 0.0];
        moduli.extend((0..300).map(|i| 1.04f64.powi(i)));
        moduli.extend([1e300, f64::INFINITY]);

        let mut below = vec![0.0; moduli.len()];
        for degree in degrees {
            let bits: Vec<f64> = moduli.iter().map(|&log_q| estimate(degree, log_q)).collect();
            assert!(bits.iter().all(|b| b.is_finite()), "N = {degree}");
            assert!(bits.is_sorted_by(|a, b| a >= b), "N = {degree}");
            assert!(bits.iter().zip(&below).all(|(a, b)| a >= b), "N = {degree}");
            below = bits;
        }
        assert_eq!(estimate(4096, f64::NAN), 0.0);
    }

    #[test]
    fn a_tiny_ring_is_no_safer_than_guessing_its_key() {
        assert!(estimate(2, 20.0) < 2.0);
        assert!(estimate(16, 2.0) < 13.0);
    }
}
