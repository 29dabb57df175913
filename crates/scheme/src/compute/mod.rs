//! Everyday computations, written once over [`Evaluator`](crate::Evaluator), so that each is run,
//! predicted and guaranteed as any circuit is.
//!
//! | Item | Computes | Schemes | Levels |
//! |---|---|---|---|
//! | [`Polynomial`] | c₀ + c₁·x + … + c_d·x^d | both | at most ⌈log2(d + 1)⌉ |
//! | [`Approximation`] | any function on a range: √x, exp, the sigmoid | CKKS | ⌈log2(d + 1)⌉ + 1 |
//! | [`Division`] | x/y and 1/y | CKKS | about ½·log2(high/low) + 3 |
//! | [`mean`] | the mean of some slots | CKKS | 1 |
//! | [`inner_product`] | Σ xᵢ·yᵢ over values and slots, with one relinearisation | both | 1 |
//! | [`matrix_times`] | a plaintext matrix times a vector | both | 1 |
//!
//! A CKKS result comes rescaled. A guarantee bounds the noise alone: its distance from what
//! [`Clear`](crate::Clear) gives. An approximation's own error comes on top, and is known beforehand.
//!
//! ```
//! use vfc_scheme::compute::{Approximation, TOLERANCE};
//! use vfc_scheme::{Encrypted, KeyNeeds, Params, Sampler, SecretKey};
//!
//! let sigmoid = Approximation::sigmoid(-4.0..=4.0, TOLERANCE)?;
//! let (params, mut random) = (Params::ckks_for(sigmoid.depth(), 14)?, Sampler::from_os()?);
//! let secret = SecretKey::generate(&params, &mut random)?;
//! let server = Encrypted::new(secret.evaluation_keys(&KeyNeeds::new().products(), &mut random)?);
//!
//! let x = secret.encrypt(&params.encode_reals(&[2.0])?, -4.0..=4.0, &mut random)?;
//! let y = sigmoid.apply(&server, &x)?;
//! let bound = sigmoid.error() + (-y.guarantee().bits()).exp2();
//! assert!((secret.decrypt(&y)?.reals()[0] - 0.880_797).abs() < bound && bound < 1e-3);
//! # Ok::<(), vfc_scheme::Error>(())
//! ```

mod approximation;
mod constants;
mod division;
mod fit;
mod polynomial;
mod rescaling;
mod series;
mod vectors;

pub use approximation::Approximation;
pub use division::Division;
pub use polynomial::Polynomial;
pub use rescaling::Rescaling;
pub use vectors::{inner_product, matrix_times, mean};

/// The error to ask of an approximation, for want of a reason to ask another.
pub const TOLERANCE: f64 = 1e-3;
