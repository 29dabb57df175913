//! Ctrl-C, for commands that have results to save first.

use std::ffi::c_int;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use std::{fs, thread};

use signal_hook::consts::signal;
use signal_hook::flag;

use crate::failure::{CommandResult, Failure};

#[cfg(unix)]
const SIGNALS: &[c_int] = &[signal::SIGINT, signal::SIGTERM, signal::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: &[c_int] = &[signal::SIGINT, signal::SIGTERM];
/// Signals this close together are one request: `timeout` and a closing terminal each send two.
const ECHO: Duration = Duration::from_millis(100);

static ASKED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on the first SIGINT, SIGTERM or SIGHUP only asks the command to stop, and a later one
/// ends it at once. A signal that the command was started to ignore, as by `nohup`, stays ignored.
pub fn catch() -> CommandResult {
    let is_final = Arc::<AtomicBool>::default();
    for &signal in SIGNALS.iter().filter(|&&signal| !is_ignored(signal)) {
        flag::register_conditional_shutdown(signal, 1, is_final.clone())
            .and_then(|_| flag::register(signal, ASKED.clone()))
            .map_err(Failure::other)?;
    }
    let watch = move || {
        while !is_asked() {
            thread::sleep(ECHO);
        }
        thread::sleep(ECHO);
        is_final.store(true, Ordering::Relaxed);
    };
    thread::Builder::new().spawn(watch).map(drop).map_err(Failure::other)
}

/// Asking `sigaction` would take unsafe code. Linux tells in `/proc`; elsewhere a shell, which
/// inherits what is ignored, is seen to survive the signal or not.
fn is_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", &format!("kill -{signal} $$")]).stdin(Stdio::null());
            shell.output().is_ok_and(|ended| ended.status.success())
        }
    }
}

/// Whether the user has asked to stop.
pub fn is_asked() -> bool {
    ASKED.load(Ordering::Relaxed)
}

/// The end of a command that has saved what it had: a failure if it was cut short.
pub fn finish(done: usize, what: &str) -> CommandResult {
    if is_asked() {
        Err(Failure::Stopped(format!("interrupted after {done} {what}; their results are kept")))
    } else {
        Ok(())
    }
}
