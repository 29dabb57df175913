//! Rust's errors as the package's exceptions.

use std::fmt::Display;

use pyo3::prelude::*;

/// The name of a class in `vfc._errors`, and the message. It can be made without the GIL.
pub struct Failure(&'static str, String);

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn input(cause: impl Display) -> Self {
        Self("InputError", cause.to_string())
    }

    pub fn unsupported(cause: impl Display) -> Self {
        Self("UnsupportedError", cause.to_string())
    }

    pub fn file(cause: impl Display) -> Self {
        Self("FileError", cause.to_string())
    }

    /// The schemes' error in their own words, which suit a loop or a study.
    fn of_scheme(error: &vfc_scheme::Error) -> Self {
        use vfc_scheme::Error::*;
        let class = match error {
            Insecure { .. } => "InsecureError",
            Overflow { .. } | Headroom { .. } => "WrapError",
            NoiseExhausted { .. } | NoLevelLeft { .. } => "NoiseError",
            _ => "InputError",
        };
        Self(class, error.to_string())
    }

    pub fn internal(cause: impl Display) -> Self {
        Self("InternalError", format!("{cause}; this is a fault in vfc, so please report it"))
    }
}

impl From<Failure> for PyErr {
    fn from(Failure(class, message): Failure) -> Self {
        Python::attach(|py| {
            let made =
                py.import("vfc._errors").and_then(|errors| errors.call_method1(class, (message,)));
            made.map_or_else(|error| error, Self::from_value)
        })
    }
}

/// Gives each text as a `vfc.Warning`.
pub fn warn(py: Python<'_>, texts: impl IntoIterator<Item = String>) -> PyResult<()> {
    let texts = Vec::from_iter(texts);
    if texts.is_empty() {
        return Ok(());
    }
    py.import("vfc._errors")?.call_method1("warn", (texts,)).map(drop)
}

/// An error of a key or a vector, with the way out as Python spells it.
impl From<vfc_scheme::Error> for Failure {
    fn from(error: vfc_scheme::Error) -> Self {
        use vfc_scheme::Error::*;
        let advice = match error {
            Overflow { .. } => {
                ", with a smaller `bound`; if wrapping is intended, encrypt with `bound=\"modular\"`"
            }
            MissingRotationKey(_) => {
                ": see `rotations`, `sums` and `matrices` of `evaluation_keys`"
            }
            MissingKey(_) => ": see `products`, `conjugation` and `sums` of `evaluation_keys`",
            Transparent => ": `x + key.encrypt([0] * len(x), 0)`",
            _ => "",
        };
        let Self(class, message) = Self::of_scheme(&error);
        Self(class, message + advice)
    }
}

impl From<vfc::Error> for Failure {
    fn from(error: vfc::Error) -> Self {
        match error {
            vfc::Error::Scheme(error) => Self::of_scheme(&error),
            vfc::Error::Infeasible(reason) => Self("InfeasibleError", reason),
            vfc::Error::Wrap { .. } => Self("WrapError", error.to_string()),
            vfc::Error::InFrame { name, cause } => {
                let Self(class, message) = (*cause).into();
                Self(class, format!("{name}: {message}"))
            }
            _ => Self::input(error),
        }
    }
}

impl From<vfc_lab::output::OutputError> for Failure {
    fn from(error: vfc_lab::output::OutputError) -> Self {
        Self::file(error)
    }
}

impl From<vfc_lab::run::RunError> for Failure {
    fn from(error: vfc_lab::run::RunError) -> Self {
        match error {
            vfc_lab::run::RunError::Loop(error) => error.into(),
            error => Self::file(error),
        }
    }
}

impl From<vfc_lab::sweep::SweepError> for Failure {
    fn from(error: vfc_lab::sweep::SweepError) -> Self {
        if error.is_bad_input() { Self::input(error) } else { Self::file(error) }
    }
}

impl From<vfc_lab::noise::NoiseError> for Failure {
    fn from(error: vfc_lab::noise::NoiseError) -> Self {
        use vfc_lab::noise::NoiseError::*;
        match error {
            Scheme(error) => Self::of_scheme(&error),
            Circuit(error) => error.into(),
            Output(error) => error.into(),
            Stopped => Self("_StoppedError", error.to_string()),
            _ => Self::input(error),
        }
    }
}

macro_rules! bad_inputs {
    ($($error:ty),+) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::input(error)
            }
        }
    )+};
}
bad_inputs!(
    vfc::config::ConfigError,
    vfc::frame::FrameError,
    vfc::readout::ReadoutError,
    vfc::scenario::ScenarioError,
    vfc::settings::SettingsError,
    vfc_scheme::RingError
);
