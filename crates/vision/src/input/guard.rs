//! A decoder's panic becomes an error of the file that caused it.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::thread;

use super::error::Fault;

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Runs a decoder. Its state may be broken after an error, so it must not be asked again.
pub(super) fn guarded<T>(decode: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    silence_decoders();
    let was_decoding = IS_DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    outcome.unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref().copied()).unwrap_or("no cause given");
        Err(Fault::unsupported(format_args!("made its decoder fail ({cause})")))
    })
}

/// A panic is printed before it can be caught. Every panic outside a decoder still goes to the hook
/// that the program had.
fn silence_decoders() {
    static ONCE: Once = Once::new();
    // The hook cannot be changed during a panic.
    if thread::panicking() {
        return;
    }
    ONCE.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_DECODING.get() {
                earlier(info);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error_that_gives_its_cause() {
        let fault = guarded::<()>(|| panic!("row {} is missing", 7)).unwrap_err();
        assert!(fault.to_string().starts_with("made its decoder fail (row 7 is missing): save"));
        assert!(!IS_DECODING.get());
    }
}
