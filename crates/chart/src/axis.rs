//! An axis, as a user describes it.

/// An axis: its label, which may be empty, and how values are spread along it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Axis {
    pub(crate) label: String,
    pub(crate) log: bool,
    pub(crate) reversed: bool,
    pub(crate) reach: Option<f64>,
    pub(crate) categories: Vec<String>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// An axis with these names at 0, 1, 2 and so on.
    pub fn categories(
        label: impl Into<String>,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { categories: names.into_iter().map(Into::into).collect(), ..Self::linear(label) }
    }

    /// Spans this value as well as the data, to leave room for labels.
    pub fn reaching(self, value: f64) -> Self {
        Self { reach: Some(value), ..self }
    }

    /// Runs the other way, as an image's rows do.
    pub fn reversed(self) -> Self {
        Self { reversed: true, ..self }
    }
}
