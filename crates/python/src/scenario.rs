//! Keywords as settings. `vfc._keywords` writes them as lines of TOML, so that they are read, and
//! refused, as a file's keys are.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use vfc::scenario::Overrides;
use vfc::settings::{Change, Encryption, Section};
use vfc_lab::sweep::{AxisFlag, Grid};

use crate::calls::call;
use crate::failure::Result;

/// The table of settings as JSON, with the names of a sweep's own options and axes.
#[pyfunction]
pub fn table() -> String {
    let axes = AxisFlag::all().iter().filter(|axis| axis.is_named()).map(|axis| axis.name);
    let of_a_sweep: Vec<&str> = Grid::OPTIONS.iter().copied().chain(axes).collect();
    serde_json::json!({ "settings": vfc::settings::table(), "sweep": of_a_sweep }).to_string()
}

pub fn settings<T: DeserializeOwned>(lines: &str) -> Result<T> {
    Ok(vfc::config::parse_edited("", "keywords", lines)?)
}

pub fn encryption(lines: &str, allow_insecure: bool) -> Result<Encryption> {
    let mut wishes: Encryption = settings(lines)?;
    wishes.allow_insecure = allow_insecure;
    Ok(wishes)
}

/// A file or built-in scenario with edits to its keys, flags for its encryption, and then `set`.
#[pyclass(frozen, module = "vfc._native")]
pub struct Scenario(pub vfc::scenario::Scenario);

#[pymethods]
impl Scenario {
    #[new]
    fn new(
        py: Python<'_>,
        base: Option<PathBuf>,
        edits: &str,
        flags: &str,
        allow_insecure: bool,
        set: Vec<String>,
    ) -> PyResult<Self> {
        call(py, || {
            let changes: Vec<Change> =
                set.iter().map(|change| change.parse()).collect::<std::result::Result<_, _>>()?;
            let mut overrides = Overrides::default();
            overrides.encryption = encryption(flags, allow_insecure)?;
            overrides.encryption.take_from(&Change::read(&changes)?);
            let scenario = vfc::scenario::Scenario::edited(base.as_deref(), edits)?;
            Ok(Self(scenario.draft_with(&changes)?.with(overrides)?))
        })
    }

    /// Seconds a step.
    #[getter]
    fn period(&self) -> f64 {
        self.0.period
    }
}
