//! `vfc.Ciphertext`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use vfc_scheme::Packing;

use super::EvaluationKeys;
use super::operators::vector_methods;
use crate::arrays::Numbers;
use crate::calls::call;
use crate::extent::{Extent, Spare};
use crate::failure::{Failure, Result, warn};
use crate::keyring::Keyring;
use crate::linear::{Factor, Side};
use crate::operand::{Operand, Other};
use crate::params::Params;
use crate::pickling::{Bytes, Recipe, params_bytes, recipe};

/// An encrypted vector, from `SecretKey.encrypt` or `PublicKey.encrypt`.
///
/// `+`, `-` and `*` take another ciphertext, a number or an array; `/` a number or an array; `**` a
/// whole number; `@` a vector or a plain matrix. An operation raises `vfc.Error` if its result could
/// wrap or be lost in noise. A pickle has its parameters and length, and none of its keys.
#[pyclass(frozen, module = "vfc")]
pub struct Ciphertext(pub Operand<Keyring>);

impl Ciphertext {
    pub fn new(value: vfc_scheme::Ciphertext, extent: Extent, source: Arc<Keyring>) -> Self {
        Self(Operand { source, params: value.params().clone(), value, extent })
    }
}

vector_methods!(Ciphertext over Keyring {
    /// The same ciphertext, computing with these keys: what a server does with one that it loads.
    fn using(&self, keys: &EvaluationKeys) -> Self {
        Self::new(self.0.value.clone(), self.0.extent, Arc::new(Keyring::given(keys.0.clone())))
    }

    /// The ciphertext in the file format that Rust reads, with no key and no length.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &call(py, || Ok(self.0.value.to_bytes()?))?))
    }

    /// Loads a ciphertext of `length` values, or else with all of its slots.
    ///
    /// For products of ciphertexts, sums and rotations, see `using`.
    #[staticmethod]
    #[pyo3(signature = (data, params, *, length = None))]
    fn from_bytes(py: Python<'_>, data: &[u8], params: &Params, length: Option<usize>) -> PyResult<Self> {
        let value = call(py, || Ok(vfc_scheme::Ciphertext::from_bytes(data, &params.0)?))?;
        let in_coefficients = value.guarantee().packing() != Packing::Slots;
        Ok(Self::new(value, Extent::loaded(&params.0, in_coefficients, length)?, Arc::default()))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>, Bytes<'py>, usize, &'static str)> {
        let Extent { length, spare, .. } = self.0.extent;
        let params = params_bytes(py, &self.0.params)?;
        recipe(py, "ciphertext", (params, self.to_bytes(py)?, length, spare.name()))
    }

    #[staticmethod]
    fn _unpickle(py: Python<'_>, data: &[u8], params: &Params, length: usize, spare: &str) -> PyResult<Self> {
        let Self(Operand { value, extent, .. }) = Self::from_bytes(py, data, params, Some(length))?;
        let extent = Extent { spare: Spare::named(spare)?, ..extent };
        let ring = call(py, || Ok(Keyring::find(value.key_id())))?;
        Ok(Self::new(value, extent, ring))
    }
});
