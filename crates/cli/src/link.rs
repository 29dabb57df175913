//! What the commands that run on a network share.

use std::fs::File;
use std::io;
use std::path::Path;

use vfc_net::{Bundle, Role};
use vfc_scheme::Security;

use crate::failure::{CommandResult, Failure};
use crate::log::Log;
use crate::{interrupt, report};

/// Where a server listens, and its clients look for it, unless they are told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7450";

/// Standard output, with each write passed on whole. `Stdout` would split a frame at a pixel of
/// value 10, a newline, and a camera killed between the writes would leave half of it in the pipe.
pub fn unbuffered_stdout() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from);
    #[cfg(windows)]
    std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned().map(File::from)
}

/// Flags of every role.
#[derive(clap::Args)]
pub struct RoleFlags {
    /// Run a bundle whose parameters are below 128 bits of security
    #[arg(long)]
    allow_insecure: bool,
    /// Log warnings only
    #[arg(long)]
    quiet: bool,
}

impl RoleFlags {
    pub fn load(&self, path: &Path, role: Role) -> CommandResult<Bundle> {
        let level = if self.allow_insecure { Security::Unchecked } else { Security::Bits128 };
        let bundle = Bundle::load(path, role, level)?;
        report::warn_if_insecure(bundle.plan());
        Ok(bundle)
    }

    /// Sends the log to standard error, and makes SIGINT and SIGTERM a request to stop.
    pub fn start(&self) -> CommandResult<Log> {
        let level = if self.quiet { tracing::Level::WARN } else { tracing::Level::INFO };
        let log = Log::start(level)?;
        interrupt::catch().map(|()| log)
    }
}

impl From<vfc_net::Error> for Failure {
    fn from(error: vfc_net::Error) -> Self {
        use vfc_net::Error::{Certificate, Exists, File, Invalid, Io, Loop, Refused, WrongRole};
        match error {
            Loop(error) => error.into(),
            Io(error) if error.kind() == io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            File { path, cause } => {
                let cause = Self::from(*cause);
                Self::usage(cause.message().unwrap_or("cannot be read"))
                    .about(&path.to_string_lossy())
            }
            Certificate(_) | Exists(_) | Invalid(_) | Refused { .. } | WrongRole { .. } => {
                Self::usage(error)
            }
            _ => Self::other(error),
        }
    }
}
