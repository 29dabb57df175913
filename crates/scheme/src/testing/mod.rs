//! Property tests for circuits: random parameters, inputs and operations, all of which shrink.
//!
//! Write an operation as a [`Computation`], draw [`cases`], and let [`Case::check`] hold its
//! encrypted result against the cleartext one in every slot.
//!
//! ```
//! use vfc_scheme::testing::{cases, params, runner};
//! use vfc_scheme::{Computation, Evaluator, Result};
//!
//! struct Difference;
//!
//! impl Computation for Difference {
//!     fn evaluate<E: Evaluator>(&self, e: &E, x: &[E::Value]) -> Result<Vec<E::Value>> {
//!         Ok(vec![e.sub(&e.rotate(&x[0], 1)?, &x[0])?])
//!     }
//! }
//!
//! runner(20).run(&cases(params(), 1), |case| case.check(&Difference).map(drop)).unwrap();
//! ```
//!
//! The parameters are small, so that tests are quick. They are not secure.

mod case;
mod circuit;
mod params;
mod pattern;
#[cfg(test)]
mod reach;
mod values;

pub use case::{Case, Outcome, cases};
pub use circuit::{RandomCircuit, Step, circuits};
pub use params::{bfv_params, ckks_params, coefficient_params, params};
pub use proptest;
use proptest::test_runner::{Config, RngSeed, TestRunner};
pub use values::{Values, values};

#[cfg(doc)]
use crate::Computation;

/// A runner of `cases` cases, which are the same on every run unless `PROPTEST_RNG_SEED` is set.
pub fn runner(cases: u32) -> TestRunner {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let rng_seed =
        if config.rng_seed == RngSeed::Random { RngSeed::Fixed(0) } else { config.rng_seed };
    TestRunner::new(Config { rng_seed, max_global_rejects: cases.saturating_mul(16), ..config })
}
