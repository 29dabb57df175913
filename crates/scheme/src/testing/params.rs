//! Random parameter sets.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::strategy::Union;

use crate::{
    Distributions, Params, ParamsSpec, SchemeKind, SecretDistribution, Security, batching_prime,
};

/// N from 4 to 4096, mostly small.
fn degrees() -> impl Strategy<Value = usize> {
    prop_oneof![7 => 2..=8_u32, 1 => 9..=12_u32].prop_map(|log: u32| 1 << log)
}

fn moduli() -> impl Strategy<Value = Vec<u32>> {
    vec(25..=61_u32, 1..=7)
}

/// The default half of the time, and otherwise any σ and any secret.
fn distributions() -> impl Strategy<Value = Distributions> {
    let sigmas = prop_oneof![
        2 => Just(Distributions::default().sigma),
        1 => Just(*Distributions::SIGMAS.start()),
        3 => (-1.0..=10.0).prop_map(f64::exp2),
    ];
    let secrets = prop_oneof![
        Just(SecretDistribution::Ternary),
        Just(SecretDistribution::Gaussian),
        prop_oneof![1..=4_usize, 1..=256_usize].prop_map(SecretDistribution::Sparse),
    ];
    let any = (sigmas, secrets).prop_map(|(sigma, secret)| Distributions::new(sigma, secret));
    prop_oneof![Just(Distributions::default()), any]
}

/// Completes `specs` with distributions, up to three special primes and any number of digits: one for all of Q,
/// runs of primes, one a prime, or primes cut into pieces.
fn with_key_switching(specs: impl Strategy<Value = ParamsSpec>) -> impl Strategy<Value = Params> {
    let choices =
        (specs, vec(20..=61_u32, 0..=3), proptest::option::of(0..64_usize), distributions());
    choices.prop_filter_map(
        "the parameters are invalid",
        |(spec, special, digits, mut distributions)| {
            if let SecretDistribution::Sparse(weight) = &mut distributions.secret {
                *weight = spec.degree.min(*weight);
            }
            let digits = digits.map(|digits| 1 + digits % (3 * spec.moduli.len()));
            ParamsSpec { digits, distributions, ..spec }
                .special(&special)
                .security(Security::Unchecked)
                .build()
                .ok()
        },
    )
}

fn bfv(plain_modulus: impl Fn(usize, u128) -> u128) -> impl Strategy<Value = Params> {
    let sizes = prop_oneof![3 => 1..=20_u32, 1 => 21..=60_u32];
    let choices = (degrees(), moduli(), sizes, any::<u64>());
    with_key_switching(choices.prop_map(move |(degree, moduli, bits, offset)| {
        let least = (1 << bits) + u128::from(offset) % (1 << bits);
        ParamsSpec::bfv(degree, &moduli, plain_modulus(degree, least))
    }))
}

/// BFV with slots, for a prime t of up to 61 bits.
pub fn bfv_params() -> impl Strategy<Value = Params> {
    bfv(|degree, least| batching_prime(degree, least).unwrap_or(0))
}

/// BFV with any t from 2 up, which as a rule packs in coefficients only.
pub fn coefficient_params() -> impl Strategy<Value = Params> {
    bfv(|_, least| least)
}

/// CKKS, both with the usual chain of primes of the scale's size and with unrelated ones.
pub fn ckks_params() -> impl Strategy<Value = Params> {
    let choices = (degrees(), moduli(), 22..=55_u32, proptest::bool::weighted(0.35));
    with_key_switching(choices.prop_map(|(degree, mut moduli, scale_bits, unrelated)| {
        if !unrelated {
            moduli.fill(scale_bits);
            moduli.insert(0, 60);
        }
        ParamsSpec::ckks(degree, &moduli, scale_bits)
    }))
}

/// Either scheme, with slots.
pub fn params() -> impl Strategy<Value = Params> {
    Union::new(SchemeKind::ALL.iter().map(|scheme| match scheme {
        SchemeKind::Bfv => bfv_params().sboxed(),
        SchemeKind::Ckks => ckks_params().sboxed(),
    }))
}
