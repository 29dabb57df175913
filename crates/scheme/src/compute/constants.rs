//! Steps with one number in every slot, and the checks that approximations share.

use std::ops::RangeInclusive;

use super::Rescaling;
use crate::{Error, Evaluator, Params, Result};

/// The number as an integer, if a double holds all its digits.
pub(super) fn whole(x: f64) -> Option<i64> {
    (x.fract() == 0.0 && x.abs() < 2_f64.powi(53)).then_some(x as i64)
}

pub(super) fn plus<E: Evaluator>(e: &E, x: &E::Value, constant: f64) -> Result<E::Value> {
    if constant == 0.0 {
        return Ok(x.clone());
    }
    e.add_plain(x, &e.params().encode_constant(constant)?)
}

/// x·factor, which takes a level unless the factor is whole.
pub(super) fn times<E: Evaluator>(e: &E, x: &E::Value, factor: f64) -> Result<E::Value> {
    match whole(factor) {
        Some(factor) => e.mul_integer(x, factor),
        None => Rescaling::Once.apply(e, e.mul_plain(x, &e.params().encode_constant(factor)?)?),
    }
}

pub(super) fn expect_reals(params: &Params, what: &str) -> Result<()> {
    if params.is_exact() {
        return Err(Error::Encoding(format!(
            "BFV holds whole numbers, and has no {what}; use CKKS"
        )));
    }
    Ok(())
}

/// The ends of `range`, if it and the `tolerance` make sense.
pub(super) fn checked_ends(range: RangeInclusive<f64>, tolerance: f64) -> Result<(f64, f64)> {
    let (low, high) = range.into_inner();
    if !(-1e100 <= low && low <= high && high <= 1e100) {
        return Err(Error::Approximation(format!(
            "{low:?} to {high:?} is no range; give ends within ±1e100, the low one first"
        )));
    }
    if !(tolerance > 0.0 && tolerance.is_finite()) {
        let problem = format!("the tolerance is {tolerance:?}; give a finite one above zero");
        return Err(Error::Approximation(problem));
    }
    Ok((low, high))
}
