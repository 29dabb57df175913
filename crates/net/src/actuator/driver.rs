//! The way to the plant's driver, which may stop reading at any time.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::output::Output;
use crate::{Error, Result};

/// How often to look whether a driver that is behind has caught up. Nothing signals that.
const GLANCE: Duration = Duration::from_micros(500);
/// How long the last line may wait for room.
const LAST_CALL: Duration = Duration::from_millis(500);

pub(super) struct Driver {
    output: File,
    is_pipe: bool,
    /// The lengths of the latest lines, of which there are as many as may be left unread.
    lengths: VecDeque<u64>,
    backlog: usize,
}

impl Driver {
    pub(super) fn new(output: File, backlog: usize) -> Self {
        #[cfg(unix)]
        let is_pipe = output
            .metadata()
            .is_ok_and(|found| std::os::unix::fs::FileTypeExt::is_fifo(&found.file_type()));
        #[cfg(not(unix))]
        let is_pipe = false;
        Self { output, is_pipe, lengths: VecDeque::new(), backlog }
    }

    /// Waits until a line can be written at once and, if `is_live`, within the backlog; or until
    /// `stop` returns true.
    pub(super) fn wait(&self, is_live: bool, stop: impl Fn() -> bool) -> io::Result<()> {
        let is_limited = is_live && self.is_pipe && self.lengths.len() == self.backlog;
        let limit = is_limited.then(|| self.lengths.iter().sum());
        while !stop() && !is_ready(&self.output, limit)? {
            thread::sleep(GLANCE);
        }
        Ok(())
    }

    pub(super) fn write(&mut self, output: &Output) -> io::Result<()> {
        let line = output.line()?;
        self.lengths.truncate(self.backlog - 1);
        self.lengths.push_front(line.len() as u64);
        self.output.write_all(&line)
    }

    /// Writes the last line whatever the backlog, on a thread that a full pipe can keep for ever.
    pub(super) fn finish(mut self, output: &Output) -> Result<()> {
        let (line, (post, written)) = (output.line()?, mpsc::channel());
        thread::Builder::new().spawn(move || post.send(self.output.write_all(&line)))?;
        Ok(written.recv_timeout(LAST_CALL).map_err(|_| Error::Unheard)??)
    }
}

/// Whether a write would fail, or would not block and find fewer than `limit` bytes unread.
#[cfg(unix)]
fn is_ready(output: &File, limit: Option<u64>) -> io::Result<bool> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    let mut watched = [PollFd::new(output, PollFlags::OUT)];
    rustix::io::retry_on_intr(|| poll(&mut watched, Some(&Timespec::default())))?;
    Ok(match (watched[0].revents(), limit) {
        (PollFlags::OUT, Some(limit)) => rustix::io::ioctl_fionread(output)? < limit,
        (events, _) => !events.is_empty(),
    })
}

#[cfg(not(unix))]
fn is_ready(_: &File, _: Option<u64>) -> io::Result<bool> {
    Ok(true)
}
