//! BFV and CKKS on one RLWE core, with noise that is measured, predicted and guaranteed.
//!
//! ```
//! use vfc_scheme::{Encrypted, Evaluator, KeyNeeds, Params, Sampler, SecretKey};
//!
//! let params = Params::bfv_for(1, 16)?; // one layer of products, on 16-bit integers
//! let mut random = Sampler::from_os()?;
//! let secret = SecretKey::generate(&params, &mut random)?;
//! let needs = KeyNeeds::new().products().rotations([1]);
//! let server = Encrypted::new(secret.evaluation_keys(&needs, &mut random)?);
//!
//! let x = secret.encrypt(&params.encode(&[1, 2, 3])?, 100, &mut random)?; // all within ±100
//! let y = server.rotate(&server.mul(&x, &x)?, 1)?;
//! assert_eq!(secret.decrypt(&y)?.integers()?[..3], [4, 9, 0]);
//! assert!(y.guarantee().bits() > 0.0);
//! # Ok::<(), vfc_scheme::Error>(())
//! ```
//!
//! | Items | Job |
//! |---|---|
//! | [`Params`], [`ParamsSpec`], [`Distributions`], [`security`] | Parameters, by depth or by primes, and their security |
//! | [`Plaintext`], [`Ciphertext`] | Packed vectors, in the clear and encrypted |
//! | [`SecretKey`], [`PublicKey`], [`EvaluationKeys`] | Keys |
//! | [`Evaluator`]: [`Encrypted`], [`Clear`], [`Predictor`], [`DryRun`] | One circuit, four ways to run it |
//! | [`Measurement`], [`Prediction`], [`Guarantee`] | The three figures of noise |
//! | [`compute`] | Polynomials, division, √x, exp, the sigmoid, means and matrices, on any evaluator |
//! | [`linear`] | Inner products in coefficients, with RGSW matrices and LWE replies |
//! | [`format`](mod@format) | Parameters, keys and ciphertexts as bytes |
//! | `testing` (feature `proptest`) | Random parameters, inputs and circuits |
//!
//! The notation is N for the degree, t for BFV's plaintext modulus, Q for the ciphertext modulus,
//! P for the special primes, q for their product, and s for the secret key. This is research code
//! and has not been audited.

// A new scheme or operation must not fall into an arm that was written for the others.
#![warn(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod auxiliary;
mod bfv;
mod choose;
mod ciphertext;
pub mod compute;
mod distributions;
mod encode;
mod encoding;
mod error;
mod evaluator;
pub mod format;
mod guarantee;
mod key_id;
mod keys;
mod kind;
pub mod linear;
mod logs;
mod noise;
mod op;
mod params;
mod plaintext;
mod range;
#[doc(hidden)]
pub mod search;
pub mod security;
#[cfg(feature = "settings")]
mod settings;
mod spec;
#[cfg(feature = "proptest")]
pub mod testing;
mod validate;

pub use ciphertext::{Ciphertext, Product};
pub use distributions::{Distributions, SecretDistribution};
pub use encoding::batching_prime;
pub use error::{Error, Result};
pub use evaluator::{Clear, Computation, DryRun, Encrypted, Evaluator};
pub use guarantee::Guarantee;
pub use key_id::{KeyId, KeyKind};
pub use keys::{EvaluationKeys, KeyNeeds, PublicKey, SecretKey};
#[doc(hidden)]
pub use kind::KnownScheme;
pub use kind::SchemeKind;
pub use noise::{Measurement, Prediction, Predictor, Shares};
pub use num_complex::Complex64;
pub use params::Params;
pub use plaintext::{Packing, Plaintext};
pub use range::Bound;
pub use security::Security;
pub use spec::{FAILURE_BITS, ParamsSpec, Scheme};
pub use validate::MAX_PRIMES;
pub use vfc_ring::{Backend, Error as RingError, FAST_MODULUS_BITS, Sampler};

/// Parameters, keys and ciphertexts can be shared between threads.
const _: fn() = || {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Params, SecretKey, PublicKey, EvaluationKeys, Plaintext, Ciphertext, Encrypted)>();
    shareable::<(linear::Block, linear::SecretMatrix, linear::Sample)>();
};
