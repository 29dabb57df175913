//! How many deviations a bound must span to fail no more often than the parameters allow.

use std::f64::consts::LN_2;

use libm::lgamma;

use crate::Params;
use crate::logs::log_sum;

/// −ln of the probability allowed to one of a ciphertext's N coefficients. The factor 32 covers
/// both signs, and sixteen ciphertexts in one reply. The narrowest errors have slightly wider tails
/// than their deviation says, which comes to the same as allowing less.
fn nats(params: &Params) -> f64 {
    let allowed = f64::from(params.failure_bits()) * LN_2 + (32.0 * params.degree() as f64).ln();
    allowed * (params.errors().width() / params.distributions().sigma).powi(2)
}

/// log2 of the bound on a real Gaussian of deviation 1.
pub(crate) fn log_gaussian(params: &Params) -> f64 {
    (2.0 * nats(params)).sqrt().log2()
}

/// The bound on the modulus of a product of `factors` independent complex Gaussians of variance 1,
/// by Markov's inequality on the moment of order r = `nats`. One order serves every source, so that
/// bounds add by Minkowski's inequality however the sources depend on each other.
pub(crate) fn complex_product(params: &Params, factors: i32) -> f64 {
    let order = nats(params);
    (f64::from(factors) * lgamma(1.0 + order / 2.0) / order + 1.0).exp()
}

/// log2 of the bound on the amplitude at one root, over its root mean square, when the power there
/// is a product of independent exponentials raised to `powers`.
fn log_amplitude(params: &Params, powers: &[f64]) -> f64 {
    let log_moment = |order: f64| powers.iter().map(|p| lgamma(1.0 + p * order)).sum::<f64>();
    // Markov's inequality holds at any order, and is tightest near this one.
    let order = (nats(params) / powers.iter().sum::<f64>().max(1.0)).max(1.0);
    ((log_moment(order) + nats(params)) / order - log_moment(1.0)) / (2.0 * LN_2)
}

/// log2 of the bound on one root's share of a coefficient, for white noise of deviation 1 whose
/// power at a root is X^p·Y^n·E, with exponential X (the key), Y (masks) and E (the source). That
/// share is √(4/N) times the amplitude.
pub(crate) fn log_white_root(params: &Params, key_power: u16, mask_power: u16) -> f64 {
    log_amplitude(params, &[key_power.into(), mask_power.into(), 1.0])
        + (4.0 / params.degree() as f64).log2() / 2.0
}

/// The same for noise that has been aimed at one root, with the power X^p·Y^n there: a sinusoid,
/// whose peak is √2 times its root mean square. Sharing it among roots only lightens the tail.
pub(crate) fn log_aimed_root(params: &Params, key_power: u16, mask_power: u16) -> f64 {
    log_amplitude(params, &[key_power.into(), mask_power.into()]) + 0.5
}

/// log2 of the bound on the root mean square of any polynomial times `key_power` factors of a key,
/// over its mean. At worst the polynomial lies at one root, where the key may be unusually large.
pub(super) fn log_shaped_rms(params: &Params, key_power: u16) -> f64 {
    log_amplitude(params, &[key_power.into()])
}

/// The same for a coefficient, which is Gaussian if it is linear in the key.
pub(super) fn log_shaped_peak(params: &Params, key_power: u16) -> f64 {
    let gaussian = log_gaussian(params);
    if key_power == 1 { gaussian } else { log_sum(gaussian, log_aimed_root(params, key_power, 0)) }
}

/// log2 of the bound on a coefficient of white noise, which is large either as a Gaussian is or
/// through one root alone.
pub(crate) fn log_coefficient(params: &Params, key_power: u16, mask_power: u16) -> f64 {
    log_sum(log_gaussian(params), log_white_root(params, key_power, mask_power))
}

/// log2 of the bound on the sum of a Gaussian and an independent value whose tail is exponential or
/// heavier, from log2 of their own bounds G and H. They share the allowed nats: with a share u the
/// first reaches G·√u, and the second at most H·(1 − u).
pub(crate) fn log_shared(gaussian: f64, heavy: f64) -> f64 {
    if gaussian >= heavy + 1.0 { gaussian } else { log_sum(heavy, 2.0 * gaussian - heavy - 2.0) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ParamsSpec, Security};

    /// One root's share of a first product is a Laplace variable, so its sum with a Gaussian has a
    /// tail that can be integrated.
    #[test]
    fn the_shared_bound_holds_and_is_tight() {
        for (failure, deviation) in
            [20, 128].into_iter().flat_map(|f| [0.1, 2.0, 6.4, 9.0, 40.0].map(|d| (f, d)))
        {
            let spec = ParamsSpec::bfv(8192, &[40], 3).security(Security::Unchecked);
            let params = spec.failure_bits(failure).build().unwrap();
            let gaussian = log_gaussian(&params) + f64::hypot(deviation, 1.0).log2();
            let bound = log_shared(gaussian, log_aimed_root(&params, 1, 1)).exp2();
            let nats_beyond = |bound: f64| {
                let at = |x: f64| {
                    let density = (-x.abs() * 2_f64.sqrt()).exp() / 2_f64.sqrt();
                    density * libm::erfc((bound - x) / deviation / 2_f64.sqrt()) / 2.0
                };
                -(-5_000..30_000).map(|i| at(f64::from(i) / 100.0) / 100.0).sum::<f64>().ln()
            };
            assert!(nats_beyond(bound) >= nats(&params), "{failure}, {deviation}");
            assert!(nats_beyond(0.8 * bound) < nats(&params), "{failure}, {deviation}");
        }
    }
}
