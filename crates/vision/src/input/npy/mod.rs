//! NumPy's `.npy` arrays, as frames and as vectors. `vfc_config` reads their headers and numbers.

mod stack;
mod vector;

pub(super) use stack::Arrays;
pub use vector::Vector;
use vfc_config::binary::npy::NpyError;

use super::error::Fault;

/// Not a `From`, which would be public.
fn fault(error: NpyError) -> Fault {
    match error {
        NpyError::Io(cause) => cause.into(),
        NpyError::Truncated => Fault::Truncated,
        NpyError::Damaged(reason) => Fault::damaged(reason),
        NpyError::Unsupported(text) => Fault::Unsupported(text),
    }
}
