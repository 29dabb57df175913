//! `vfc._native`, the compiled half of the Python package. The doc comments of its classes and
//! functions are their Python docstrings, and `python/vfc/_native.pyi` has their types.
#![cfg(feature = "extension")]
#![expect(missing_debug_implementations, reason = "no Rust code can import these types")]

mod arrays;
mod calls;
mod extent;
mod failure;
mod findings;
mod forks;
mod keyring;
mod keys;
mod linear;
mod operand;
mod params;
mod pickling;
mod roles;
mod scenario;
mod studies;
mod track;
mod vectors;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::calls::Watch;
    #[pymodule_export]
    use crate::findings::Findings;
    #[pymodule_export]
    use crate::forks::{
        after_fork_in_child, after_fork_in_parent, before_fork, prepare_conversions,
    };
    #[pymodule_export]
    use crate::keys::{PublicKey, SecretKey};
    #[pymodule_export]
    use crate::params::Params;
    #[pymodule_export]
    use crate::roles::{Actuator, Camera, Designer, Message, Reading, Server};
    #[pymodule_export]
    use crate::scenario::{Scenario, table};
    #[pymodule_export]
    use crate::studies::{noise, plan, security, simulate, sweep};
    #[pymodule_export]
    use crate::track::Tracker;
    #[pymodule_export]
    use crate::vectors::{Ciphertext, EvaluationKeys, Prediction, Predictor};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::forks::note_process();
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
