//! What a study found, in the parts from which `vfc._results` builds its classes.

use std::fmt::Display;

use numpy::PyArray1;
use pyo3::prelude::*;
use serde::Serialize;
use vfc_lab::chart::Chart;

use crate::calls::call;
use crate::failure::{Failure, Result};

type Draw = dyn Fn() -> Result<Vec<(String, Chart)>> + Send + Sync;

/// A command's JSON and text, with long columns apart, and charts that are drawn when asked for.
#[pyclass(frozen, module = "vfc._native")]
pub struct Findings {
    /// The object of `--json`.
    #[pyo3(get)]
    json: String,
    /// The summary for a person to read.
    #[pyo3(get)]
    text: String,
    columns: Vec<Vec<f64>>,
    draw: Box<Draw>,
}

/// Labelled lines, as the command line sets them.
pub fn labelled<'a>(lines: impl IntoIterator<Item = (&'a str, String)>) -> String {
    lines.into_iter().map(|(label, text)| format!("{label:<12}{text}\n")).collect()
}

impl Findings {
    pub fn new(fields: &impl Serialize, text: impl Display) -> Result<Self> {
        let json = serde_json::to_string(fields).map_err(Failure::internal)?;
        Ok(Self {
            json,
            text: text.to_string(),
            columns: Vec::new(),
            draw: Box::new(|| Ok(Vec::new())),
        })
    }

    pub fn with_columns(self, columns: impl Into<Vec<Vec<f64>>>) -> Self {
        Self { columns: columns.into(), ..self }
    }

    pub fn with_charts(
        self,
        draw: impl Fn() -> Result<Vec<(String, Chart)>> + Send + Sync + 'static,
    ) -> Self {
        Self { draw: Box::new(draw), ..self }
    }
}

#[pymethods]
impl Findings {
    /// The numbers of each step or frame, row after row.
    fn columns<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyArray1<f64>>> {
        self.columns.iter().map(|column| PyArray1::from_slice(py, column)).collect()
    }

    /// Each chart's name and SVG text.
    fn charts(&self, py: Python<'_>) -> PyResult<Vec<(String, String)>> {
        call(py, || (self.draw)()?.into_iter().map(|(name, c)| Ok((name, c.to_svg()?))).collect())
    }
}
