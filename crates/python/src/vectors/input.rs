//! Python's values and their bound, on their way into a ciphertext or a prediction.

use std::sync::Arc;

use pyo3::prelude::*;
use vfc_scheme::{Plaintext, Sampler};

use super::Ciphertext;
use crate::arrays::Numbers;
use crate::calls::call;
use crate::extent::Extent;
use crate::failure::{Failure, Result};
use crate::keyring::Keyring;

/// Values to encrypt, with their public bound.
pub struct Input {
    numbers: Numbers,
    bound: vfc_scheme::Bound,
    pub(super) extent: Extent,
}

impl Input {
    pub fn new(
        values: &Bound<'_, PyAny>,
        bound: &Bound<'_, PyAny>,
        packing: &str,
    ) -> PyResult<Self> {
        let bound = if let Ok(whole) = bound.extract::<u64>() {
            whole.into()
        } else if let Ok(magnitude) = bound.extract::<f64>() {
            magnitude.into()
        } else if let Ok([low, high]) = bound.extract::<[f64; 2]>() {
            (low..=high).into()
        } else if bound.extract::<String>().is_ok_and(|word| word == "modular") {
            vfc_scheme::Bound::Modular
        } else {
            return Err(Failure::input(
                "`bound` is a magnitude, a pair (low, high), or \"modular\"",
            )
            .into());
        };
        if !["slots", "coefficients"].contains(&packing) {
            return Err(Failure::input("`packing` is \"slots\" or \"coefficients\"").into());
        }
        let (numbers, _) = Numbers::of(values)?;
        Ok(Self { extent: Extent::of(numbers.len(), packing != "slots"), numbers, bound })
    }

    /// On CKKS only an interval says that the values are real, and so that they decrypt to floats.
    pub(super) fn bound(&self, params: &vfc_scheme::Params) -> vfc_scheme::Bound {
        let is_real = !params.is_exact() && !matches!(self.numbers, Numbers::Complex(_));
        match self.bound {
            vfc_scheme::Bound::AtMost(most) if is_real && most > 0.0 => (-most..=most).into(),
            bound => bound,
        }
    }

    pub fn encrypt(
        &self,
        py: Python<'_>,
        params: &vfc_scheme::Params,
        ring: &Arc<Keyring>,
        by: impl FnOnce(
            &Plaintext,
            vfc_scheme::Bound,
            &mut Sampler,
        ) -> vfc_scheme::Result<vfc_scheme::Ciphertext>
        + Send,
    ) -> PyResult<Ciphertext> {
        let value = call(py, || {
            Ok(by(&self.encode(params)?, self.bound(params), &mut Sampler::from_os()?)?)
        })?;
        Ok(Ciphertext::new(value, self.extent, ring.clone()))
    }

    pub(super) fn encode(&self, params: &vfc_scheme::Params) -> Result<Plaintext> {
        self.numbers.encode(params, self.extent.in_coefficients)
    }
}
