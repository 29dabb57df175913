//! `vfc.Predictor`, and its `vfc.Prediction`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use vfc_scheme::KeyKind;

use super::Input;
use super::operators::vector_methods;
use crate::arrays::Numbers;
use crate::calls::call;
use crate::failure::{Failure, Result, warn};
use crate::linear::{Factor, Side};
use crate::operand::{Operand, Other};
use crate::params::Params;
use crate::pickling::{Bytes, Recipe, params_bytes, recipe};

/// What the noise model expects of a ciphertext. It has a ciphertext's operators, and runs on past
/// every limit.
#[pyclass(frozen, module = "vfc")]
pub struct Prediction(Operand<vfc_scheme::Predictor>);

vector_methods!(Prediction over vfc_scheme::Predictor {
    /// The expected value of `SecretKey.measure`, in bits.
    #[getter]
    fn predicted(&self, py: Python<'_>) -> PyResult<f64> {
        call(py, || Ok(self.0.value.bits()))
    }

    /// The share of the noise's variance that comes from each source.
    #[getter]
    fn shares<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        pyo3::types::IntoPyDict::into_py_dict(call(py, || Ok(self.0.value.shares().named()))?, py)
    }
});

/// The noise model, which needs no key. Give what `input` returns to code that takes ciphertexts.
#[pyclass(frozen, module = "vfc")]
pub struct Predictor(Arc<vfc_scheme::Predictor>, vfc_scheme::Params);

#[pymethods]
impl Predictor {
    #[new]
    fn new(params: &Params) -> Self {
        Self(Arc::new(vfc_scheme::Predictor::new(&params.0)), params.0.clone())
    }

    /// Stands for `encrypt` of these values, by the secret key or, if `public`, by the public one.
    #[pyo3(signature = (values, bound, *, packing = "slots", public = false))]
    fn input(
        &self,
        values: &Bound<'_, PyAny>,
        bound: &Bound<'_, PyAny>,
        packing: &str,
        public: bool,
    ) -> PyResult<Prediction> {
        let input = Input::new(values, bound, packing)?;
        let kind = if public { KeyKind::Public } else { KeyKind::Secret };
        let value = call(values.py(), || {
            Ok(self.0.input(&input.encode(&self.1)?, input.bound(&self.1), kind)?)
        })?;
        let (source, params) = (self.0.clone(), self.1.clone());
        Ok(Prediction(Operand { source, params, value, extent: input.extent }))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>,)> {
        recipe(py, "predictor", (params_bytes(py, &self.1)?,))
    }
}
