//! What a parameter set must meet.

use vfc_ring::{MAX_MODULUS_BITS, Ring};

use crate::security::{self, Security};
use crate::{Distributions, Error, ParamsSpec, Result, Scheme, batching_prime};

/// The most primes in Q·P.
pub const MAX_PRIMES: usize = 128;
const MAX_PLAIN_BITS: u32 = 112;
const MAX_SCALE_BITS: u32 = 120;
const MAX_FAILURE_BITS: u32 = 1024;

/// Says which t serves every use.
pub(crate) fn too_large(t: u128, degree: usize) -> String {
    let example = batching_prime(degree, 1 << (MAX_MODULUS_BITS - 1))
        .map_or(String::new(), |prime| {
            format!(", such as {prime}, which has slots at N = {degree}")
        });
    format!(
        "t = {t} is too large; use one below 2^{MAX_MODULUS_BITS}{example} (only the `fast` circuit and its inner products go on to 2^{MAX_PLAIN_BITS})"
    )
}

pub(crate) fn check_ranges(spec: &ParamsSpec) -> Result<()> {
    let problem = ring_problem(spec)
        .or_else(|| plaintext_problem(spec))
        .or_else(|| failure_problem(spec.failure_bits));
    match problem {
        Some(problem) => Err(Error::Params(problem)),
        None => spec.distributions.check_at(spec.degree),
    }
}

fn ring_problem(spec: &ParamsSpec) -> Option<String> {
    let sizes = || spec.moduli.iter().chain(&spec.special);
    if spec.degree == 2 {
        Some("N = 2 has no slots to rotate; use a power of two from 4".to_owned())
    } else if spec.moduli.is_empty() {
        Some("Q needs at least one prime; list their sizes in bits".to_owned())
    } else if sizes().count() > MAX_PRIMES {
        Some(format!("Q·P may have at most {MAX_PRIMES} primes"))
    } else if sizes().any(|bits| !(2..=MAX_MODULUS_BITS).contains(bits)) {
        Some(format!(
            "a prime has from 2 to {MAX_MODULUS_BITS} bits; list several for a larger modulus"
        ))
    } else {
        None
    }
}

fn plaintext_problem(spec: &ParamsSpec) -> Option<String> {
    match spec.scheme {
        Scheme::Bfv { plain_modulus: t } if t < 2 => {
            Some(format!("t = {t} holds nothing; use 2 or more"))
        }
        Scheme::Bfv { plain_modulus: t } => {
            (t > 1 << MAX_PLAIN_BITS).then(|| too_large(t, spec.degree))
        }
        Scheme::Ckks { scale_bits } => (!(1..=MAX_SCALE_BITS).contains(&scale_bits)).then(|| {
            format!("a scale of {scale_bits} bits is out of range; use from 1 to {MAX_SCALE_BITS}")
        }),
    }
}

fn failure_problem(bits: u32) -> Option<String> {
    (!(1..=MAX_FAILURE_BITS).contains(&bits)).then(|| {
        format!(
            "a failure probability of 2^-{bits} is out of range; use from 1 to {MAX_FAILURE_BITS} bits"
        )
    })
}

pub(crate) fn check_plaintext_space(scheme: Scheme, top: &Ring, primes: &[u64]) -> Result<()> {
    let log_q = top.log_modulus();
    let problem = match scheme {
        Scheme::Bfv { plain_modulus: t } if (t as f64).log2() >= log_q => {
            format!("t = {t} is not below the {log_q:.0}-bit Q; enlarge Q or lower t")
        }
        Scheme::Bfv { plain_modulus: t } if primes.iter().any(|&q| t.is_multiple_of(q.into())) => {
            format!("t = {t} is a multiple of one of the primes; change t or the primes' sizes")
        }
        Scheme::Ckks { scale_bits } if f64::from(scale_bits) >= log_q => {
            format!(
                "the scale 2^{scale_bits} is not below the {log_q:.0}-bit Q; enlarge Q or lower the scale"
            )
        }
        Scheme::Bfv { .. } | Scheme::Ckks { .. } => return Ok(()),
    };
    Err(Error::Params(problem))
}

pub(crate) fn check_security(spec: &ParamsSpec, all: &Ring) -> Result<()> {
    let (degree, log_q) = (spec.degree, all.log_modulus().ceil() as u32);
    let Some(level) = spec.security.bits() else { return Ok(()) };
    let distributions = spec.distributions;
    if distributions.is_upper_bound() {
        let advice = "a sparse secret counts as below every level, since the hybrid attacks on it are not modelled; \
                      use a ternary or Gaussian secret, or lift the limit for a study";
        return Err(Error::Insecure { degree, log_q, level, advice: advice.into() });
    }
    let mut advice = match distributions.max_log_q(degree, spec.security) {
        Some(limit) if log_q <= limit => return Ok(()),
        Some(limit) => format!("the limit is {limit} bits, special primes included"),
        None => "no modulus is small enough at this degree".to_owned(),
    };
    if distributions != Distributions::default() {
        advice += &format!(", for a {distributions}");
    } else if spec.security == Security::Bits128
        && security::legacy_max_log_q(degree).is_some_and(|old| log_q <= old)
    {
        advice += " (the 2018 standard, which SEAL enforces, allows this set, but it reaches only 125 to 127 bits today)";
    }
    advice += "; use a larger N or fewer bits, or lift the limit for a study";
    Err(Error::Insecure { degree, log_q, level, advice })
}
