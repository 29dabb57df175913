//! How a command ends when it does not succeed.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

/// The result of a command.
pub type CommandResult<T = ()> = Result<T, Failure>;

/// A reason to stop, with its exit status.
pub enum Failure {
    /// Bad usage or input: status 2.
    Usage(String),
    /// The user asked it to stop before its end: status 1.
    Stopped(String),
    /// Anything else: status 1.
    Other(String),
    /// Nobody reads the output any more, which is no fault.
    ClosedPipe,
}

impl Failure {
    pub fn usage(cause: impl Display) -> Self {
        Self::Usage(cause.to_string())
    }

    pub fn other(cause: impl Display) -> Self {
        Self::Other(cause.to_string())
    }

    /// The same failure, saying first what it concerns.
    pub fn about(mut self, subject: &str) -> Self {
        if let Self::Usage(message) | Self::Stopped(message) | Self::Other(message) = &mut self {
            *message = format!("{subject}: {message}");
        }
        self
    }

    pub fn message(&self) -> Option<&str> {
        match self {
            Self::Usage(message) | Self::Stopped(message) | Self::Other(message) => Some(message),
            Self::ClosedPipe => None,
        }
    }

    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Usage(message) => (message, 2),
            Self::Stopped(message) | Self::Other(message) => (message, 1),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        // If standard error is gone too, the status is all that is left to say it with.
        let _ = writeln!(io::stderr(), "error: {}", crate::report::printable(message));
        ExitCode::from(status)
    }
}

/// A failure to write to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Other(format!("cannot write the output: {error}")),
        }
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        io::Error::from(error).into()
    }
}

impl From<vfc::Error> for Failure {
    fn from(error: vfc::Error) -> Self {
        match error {
            vfc::Error::Scheme(error) => error.into(),
            vfc::Error::InFrame { name, cause } => Self::from(*cause).about(&name),
            vfc::Error::Implausible => Self::other(error),
            _ => Self::usage(error),
        }
    }
}

impl From<vfc_scheme::Error> for Failure {
    fn from(error: vfc_scheme::Error) -> Self {
        match error {
            vfc_scheme::Error::Ring(vfc_scheme::RingError::Entropy(_)) => Self::other(error),
            vfc_scheme::Error::Insecure { .. } => {
                Self::Usage(format!("{error} (--allow-insecure)"))
            }
            _ => Self::usage(error),
        }
    }
}

impl From<vfc_lab::output::OutputError> for Failure {
    fn from(error: vfc_lab::output::OutputError) -> Self {
        match error {
            vfc_lab::output::OutputError::NotAFolder(_) => Self::usage(error),
            _ => Self::other(error),
        }
    }
}

impl From<vfc_lab::sweep::SweepError> for Failure {
    fn from(error: vfc_lab::sweep::SweepError) -> Self {
        if error.is_bad_input() { Self::usage(error) } else { Self::other(error) }
    }
}

impl From<vfc_lab::run::RunError> for Failure {
    fn from(error: vfc_lab::run::RunError) -> Self {
        match error {
            vfc_lab::run::RunError::Loop(error) => error.into(),
            error => Self::other(error),
        }
    }
}
