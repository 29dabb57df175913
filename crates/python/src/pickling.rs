//! What `__reduce__` returns.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::calls::call;
use crate::failure::Failure;

/// A function of `vfc._pickling`, and the arguments from which it makes the object again.
pub type Recipe<'py, Arguments> = PyResult<(Bound<'py, PyAny>, Arguments)>;

pub type Bytes<'py> = Bound<'py, PyBytes>;

pub fn recipe<'py, A>(py: Python<'py>, function: &str, arguments: A) -> Recipe<'py, A> {
    Ok((py.import("vfc._pickling")?.getattr(function)?, arguments))
}

pub fn params_bytes<'py>(py: Python<'py>, params: &vfc_scheme::Params) -> PyResult<Bytes<'py>> {
    Ok(PyBytes::new(py, &call(py, || Ok(params.to_bytes()?))?))
}

/// The error for a designer, a camera or an actuator.
pub fn refuse_role() -> PyResult<()> {
    let cause = "this holds keys and a random generator, and is not pickled or copied; make it in the process that uses it, and send its messages";
    Err(Failure::unsupported(cause).into())
}
