//! How many deviations a bound must span to fail with probability 2^−128.

use std::f64::consts::LN_2;

use libm::lgamma;

/// A guarantee fails with probability at most 2 to the minus this, under the usual heuristic that
/// masks, digits and roundings are independent and Gaussian at the roots of X^N + 1.
pub const FAILURE_BITS: u32 = 128;

/// −ln of the probability allowed to one of a ciphertext's N coefficients. The factor 32 covers
/// both signs, and sixteen ciphertexts in one reply.
fn nats(degree: usize) -> f64 {
    f64::from(FAILURE_BITS) * LN_2 + (32.0 * degree as f64).ln()
}

/// The bound on a real Gaussian of deviation 1.
pub(crate) fn gaussian(degree: usize) -> f64 {
    (2.0 * nats(degree)).sqrt()
}

/// The bound on the modulus of a product of `factors` independent complex Gaussians of variance 1,
/// by Markov's inequality on the moment of order r = `nats`. One order serves every source, so that
/// bounds add by Minkowski's inequality however the sources depend on each other.
pub(crate) fn complex_product(degree: usize, factors: i32) -> f64 {
    let order = nats(degree);
    (f64::from(factors) * lgamma(1.0 + order / 2.0) / order + 1.0).exp()
}

/// log2 of the bound on a coefficient of deviation 1 whose power at a root is X^p·Y^n·E, for
/// exponential X (the key), Y (masks) and E (the source).
///
/// Such a sum is large either as a Gaussian is, or through one root alone, whose share of a
/// coefficient is √(4/N) times its amplitude.
pub(crate) fn log_coefficient(degree: usize, key_power: u32, mask_power: u32) -> f64 {
    let (p, n) = (f64::from(key_power), f64::from(mask_power));
    let log_moment =
        |order: f64| lgamma(1.0 + p * order) + lgamma(1.0 + n * order) + lgamma(1.0 + order);
    // Markov's inequality holds at any order, and is tightest near this one.
    let order = (nats(degree) / (p + n + 1.0)).max(1.0);
    let log_peak = (log_moment(order) + nats(degree)) / order - log_moment(1.0);
    super::log_sum(gaussian(degree).log2(), (log_peak + (4.0 / degree as f64).ln()) / (2.0 * LN_2))
}
