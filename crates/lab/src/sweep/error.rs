//! Why a sweep could not be read, run or merged.

use std::io;
use std::path::{Path, PathBuf};

use vfc::config::ConfigError;
use vfc::scenario::ScenarioError;

use super::Shard;
use crate::output::OutputError;

/// A refused sweep. A point that cannot be run is no error: it is recorded as infeasible.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SweepError {
    /// A value is out of range, or the values do not fit together.
    #[error("{0}")]
    Invalid(String),
    /// The sweep file could not be read.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The scenario is not valid.
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    /// The folder holds the results of something else.
    #[error("{} holds a different sweep or other results; give each sweep a folder of its own", .0.display())]
    Different(PathBuf),
    /// The folder holds no sweep.
    #[error("{} holds no sweep; name a folder that `vfc sweep` wrote", .0.display())]
    NoSweep(PathBuf),
    /// A saved file could not be read back.
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What is wrong, and the way out.
        cause: String,
    },
    /// Another process is at work on the same points.
    #[error("shard {shard} is already running in {}; wait for it, or stop it", folder.display())]
    Busy {
        /// The folder.
        folder: PathBuf,
        /// The part that is taken.
        shard: Shard,
    },
    /// A result could not be saved.
    #[error(transparent)]
    Output(#[from] OutputError),
    /// No thread could be started.
    #[error("cannot start a thread: {0}; ask for fewer")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

impl SweepError {
    /// Whether the fault lies in what the user gave, rather than in the machine.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Output(OutputError::NotAFolder(_)))
            || !matches!(self, Self::Busy { .. } | Self::Output(_) | Self::Threads(_))
    }

    pub(super) fn unreadable(path: &Path, cause: impl ToString) -> Self {
        Self::Unreadable { path: path.to_owned(), cause: cause.to_string() }
    }

    pub(super) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| OutputError::writing(path, cause).into()
    }
}
