//! Work that is done around a fork, and noticing that this process is a forked copy of another.
//!
//! Asking for the process's id would cost a system call for each word drawn, and ids are reused. So
//! the C library is asked to count forks, and a generator only has to read the count.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};

static FORKS: AtomicUsize = AtomicUsize::new(0);

/// A number that is larger in a forked child than in its parent, once [`watch`] has succeeded.
#[inline]
pub(crate) fn count() -> usize {
    // It changes only in a new child, which has one thread.
    FORKS.load(Ordering::Relaxed)
}

/// Starts to count forks, unless that has been done.
#[cfg(unix)]
pub(crate) fn watch() -> io::Result<()> {
    use std::sync::atomic::AtomicBool;

    // A `Once` would hang a child that was forked while another thread was inside it. Threads that
    // race here only make each fork count twice.
    static IS_WATCHING: AtomicBool = AtomicBool::new(false);

    extern "C" fn in_child() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }

    if !IS_WATCHING.load(Ordering::Acquire) {
        // SAFETY: the handler only adds to an atomic, which is allowed in a forked child.
        let code = unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        if code != 0 {
            return Err(io::Error::from_raw_os_error(code));
        }
        IS_WATCHING.store(true, Ordering::Release);
    }
    Ok(())
}

/// Other systems do not fork.
#[cfg(not(unix))]
pub(crate) fn watch() -> io::Result<()> {
    Ok(())
}

/// Has `before` run on the forking thread ahead of every later fork, and `after` behind it in both
/// processes.
#[cfg(unix)]
pub(crate) fn surround(before: extern "C" fn(), after: extern "C" fn()) {
    // SAFETY: both are safe functions, and the C library forgets them if this code is unloaded. It
    // fails only for lack of memory, and then a fork is as it would be without them.
    unsafe { libc::pthread_atfork(Some(before), Some(after), Some(after)) };
}

#[cfg(not(unix))]
pub(crate) fn surround(_before: extern "C" fn(), _after: extern "C" fn()) {}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use std::collections::HashSet;
    use std::io::{Read, Write};

    use crate::{Sampler, Seed};

    /// What `draw` gives in a forked child.
    fn in_a_child(draw: impl FnOnce() -> Seed) -> Seed {
        let (mut reader, mut writer) = std::io::pipe().unwrap();
        // SAFETY: the child takes no lock that another thread could hold, and never returns.
        let child = unsafe { libc::fork() };
        if child == 0 {
            let failed = writer.write_all(&draw()).is_err();
            // SAFETY: this ends the child without running any of the parent's destructors.
            unsafe { libc::_exit(failed.into()) }
        }
        drop(writer);
        let mut seed = Seed::default();
        reader.read_exact(&mut seed).unwrap();
        // SAFETY: the status may be null.
        assert_eq!(unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) }, child);
        seed
    }

    #[test]
    fn no_two_processes_draw_the_same() {
        let (mut first, mut seeds) = (Sampler::from_os().unwrap(), HashSet::new());
        let mut second = first.fork();
        // Twenty rounds fork at each point of the words that a generator has drawn ahead.
        for _ in 0..20 {
            for random in [&mut first, &mut second] {
                assert!(seeds.insert(in_a_child(|| random.seed())));
                assert!(seeds.insert(in_a_child(|| random.seed())));
                assert!(seeds.insert(in_a_child(|| in_a_child(|| random.seed()))));
                assert!(seeds.insert(random.seed()));
            }
        }
    }

    #[test]
    fn a_study_is_repeated_in_a_child() {
        let _watching = Sampler::from_os().unwrap();
        let mut random = Sampler::for_study(1);
        assert_eq!(in_a_child(|| random.seed()), random.seed());
    }
}
