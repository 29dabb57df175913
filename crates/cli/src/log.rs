//! The roles' log, which a thread of its own writes to standard error.
//!
//! A reader that pauses must not stop a control loop. Nor may the server see, from such a stall, that
//! a frame or a decrypted state gave cause for a warning.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::thread;
use std::time::Duration;

use crate::failure::{CommandResult, Failure};

/// The lines that may wait for the reader. Further ones are dropped.
const WAITING: usize = 1024;
/// How long the end of a command waits for them.
const LAST_CALL: Duration = Duration::from_millis(500);

enum Entry {
    Line(Vec<u8>),
    /// Asks to be told when all before it is written.
    Mark(mpsc::Sender<()>),
}

struct Queue(SyncSender<Entry>);

impl Write for &Queue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let _ = self.0.try_send(Entry::Line(line.to_vec()));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keep this until the role has ended. Dropping it waits briefly for the last lines.
#[must_use]
pub struct Log(Arc<Queue>);

impl Log {
    pub fn start(level: tracing::Level) -> CommandResult<Self> {
        let (post, entries) = mpsc::sync_channel(WAITING);
        let write = move || {
            for entry in entries {
                // A log that nobody reads any more is no reason to stop a control loop.
                match entry {
                    Entry::Line(line) => _ = io::stderr().write_all(&line),
                    Entry::Mark(done) => _ = done.send(()),
                }
            }
        };
        thread::Builder::new().spawn(write).map_err(Failure::other)?;
        let queue = Arc::new(Queue(post));
        let log = tracing_subscriber::fmt().with_max_level(level).with_target(false);
        log.with_writer(queue.clone()).try_init().map_err(Failure::other)?;
        Ok(Self(queue))
    }

    /// Whether the log goes elsewhere than standard output, as it does not after `2>&1`. Where that
    /// cannot be told, it is taken not to.
    pub fn is_apart_from_stdout(&self) -> bool {
        #[cfg(unix)]
        {
            use std::os::fd::{AsFd, BorrowedFd};
            use std::os::unix::fs::MetadataExt;

            let identity = |stream: BorrowedFd<'_>| {
                let found =
                    std::fs::File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?;
                Some((found.dev(), found.ino()))
            };
            let both = identity(io::stdout().as_fd()).zip(identity(io::stderr().as_fd()));
            both.is_some_and(|(stdout, stderr)| stdout != stderr)
        }
        #[cfg(not(unix))]
        false
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let (done, written) = mpsc::channel();
        if self.0.0.try_send(Entry::Mark(done)).is_ok() {
            let _ = written.recv_timeout(LAST_CALL);
        }
    }
}
