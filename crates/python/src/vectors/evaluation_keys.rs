//! `vfc.EvaluationKeys`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use vfc_scheme::Encrypted;

use crate::calls::call;
use crate::params::Params;
use crate::pickling::{Bytes, Recipe, params_bytes, recipe};

/// The public keys with which a server computes, from `SecretKey.evaluation_keys`.
#[pyclass(frozen, module = "vfc")]
pub struct EvaluationKeys(pub Arc<Encrypted>);

#[pymethods]
impl EvaluationKeys {
    /// The keys in the file format that Rust reads.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = call(py, || Ok(self.0.keys().to_bytes()?))?;
        // These can be gigabytes. Unlike `new`, this raises `MemoryError` if there is no room.
        PyBytes::new_with(py, bytes.len(), |copy| {
            copy.copy_from_slice(&bytes);
            Ok(())
        })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>, Bytes<'py>)> {
        let params = params_bytes(py, self.0.keys().params())?;
        recipe(py, "evaluation_keys", (params, self.to_bytes(py)?))
    }

    /// Loads keys of these parameters.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8], params: &Params) -> PyResult<Self> {
        let keys = call(py, || Ok(vfc_scheme::EvaluationKeys::from_bytes(data, &params.0)?))?;
        Ok(Self(Arc::new(Encrypted::new(keys))))
    }
}
