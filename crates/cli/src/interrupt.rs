//! Ctrl-C, for commands that have results to save first.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::failure::{Failure, Outcome};

static ASKED: AtomicBool = AtomicBool::new(false);

/// From now on the first SIGINT or SIGTERM only asks the command to stop. A second ends it at once.
pub fn catch() -> Outcome {
    let handler = || {
        if ASKED.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
    };
    ctrlc::set_handler(handler).map_err(Failure::other)
}

/// Whether the user has asked to stop.
pub fn is_asked() -> bool {
    ASKED.load(Ordering::Relaxed)
}

/// The end of a command that has saved what it had: a failure if it was cut short.
pub fn finish(done: usize, what: &str) -> Outcome {
    if is_asked() {
        Err(Failure::Other(format!("interrupted after {done} {what}; their results are kept")))
    } else {
        Ok(())
    }
}
