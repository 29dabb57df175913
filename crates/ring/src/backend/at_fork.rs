//! Work that the C library does on the forking thread, just before a fork and just after it.

/// Has `before` run ahead of every later fork, and `after` behind it in both processes.
#[cfg(target_os = "linux")]
pub(crate) fn register(before: extern "C" fn(), after: extern "C" fn()) {
    // SAFETY: both are safe functions, and the C library forgets them if this code is unloaded. It
    // fails only for lack of memory, and then a fork is as it would be without them.
    unsafe { libc::pthread_atfork(Some(before), Some(after), Some(after)) };
}

/// Other systems have no fork, or do not support one in a process with threads.
#[cfg(not(target_os = "linux"))]
pub(crate) fn register(_before: extern "C" fn(), _after: extern "C" fn()) {}
