//! Noise in three figures: measured, predicted and guaranteed.
//!
//! All three are in bits. For BFV that is the budget −log2(2‖v‖∞) of the invariant noise v, and for
//! CKKS the precision −log2 |error| of the worst slot. `docs/noise.md` derives the rules.

mod bfv_bound;
mod bfv_model;
mod ckks_bound;
mod ckks_model;
mod extreme;
mod filter;
mod guarantee;
mod identity;
mod measure;
mod predictor;
pub(crate) mod sources;
pub(crate) mod tails;

pub(crate) use bfv_bound::BfvBound;
pub(crate) use ckks_bound::CkksBound;
pub use guarantee::{Bound, Guarantee};
pub use measure::Measurement;
pub use predictor::{Prediction, Predictor};
pub use tails::FAILURE_BITS;

use crate::Params;

/// The factor that a ciphertext is really multiplied by: for BFV the smallest one modulo t.
pub(crate) fn centered_factor(params: &Params, factor: i64) -> i128 {
    let center = |t: &vfc_ring::Modulus| t.center(t.reduce_signed(factor.into()));
    params.plain().map_or(factor, center).into()
}

/// log2(2^a + 2^b). BFV's noise is kept in logarithms, since 1/Q can be far below any double.
pub(crate) fn log_sum(a: f64, b: f64) -> f64 {
    let (high, low) = (a.max(b), a.min(b));
    if low == f64::NEG_INFINITY || high == f64::INFINITY {
        high
    } else {
        high + (1.0 + (low - high).exp2()).log2()
    }
}
