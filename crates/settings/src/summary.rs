//! The parameters that settings came to, as the fields of a record.

use serde::Serialize;
use vfc_scheme::{Params, SecretDistribution};

/// A parameter set's fields, to be serialised.
#[derive(Debug, Clone, Serialize)]
pub struct ParamsSummary {
    scheme: &'static str,
    degree: usize,
    moduli: Vec<u32>,
    special: Vec<u32>,
    primes: Vec<u64>,
    digits: usize,
    log_q: f64,
    plain_modulus: Option<u128>,
    scale_bits: Option<u32>,
    security_bits: f64,
    security_upper_bound: bool,
    sigma: f64,
    secret: SecretDistribution,
    failure: u32,
}

impl ParamsSummary {
    /// Those of `params`.
    pub fn of(params: &Params) -> Self {
        Self {
            scheme: params.kind().name(),
            degree: params.degree(),
            moduli: params.spec().moduli.clone(),
            special: params.spec().special.clone(),
            primes: params.primes(),
            digits: params.digits(),
            log_q: params.log_q(),
            plain_modulus: params.plain_modulus(),
            scale_bits: params.scheme().scale_bits(),
            security_bits: params.security_bits(),
            security_upper_bound: params.distributions().is_upper_bound(),
            sigma: params.distributions().sigma,
            secret: params.distributions().secret,
            failure: params.failure_bits(),
        }
    }
}
