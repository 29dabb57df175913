//! Noise as it is measured and predicted, beside its [`Guarantee`](crate::Guarantee).
//!
//! All three are in bits. For BFV that is the budget −log2(2‖v‖∞) of the invariant noise v, and for
//! CKKS the precision −log2 |error| of the worst slot. `docs/noise.md` derives the rules.

mod bfv_model;
mod ckks_model;
mod extreme;
mod filter;
mod identity;
mod measure;
mod predictor;
mod shares;
mod short;

pub use measure::Measurement;
pub use predictor::{Prediction, Predictor};
pub use shares::Shares;
