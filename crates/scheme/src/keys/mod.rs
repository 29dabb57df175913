//! The RLWE core that both schemes share: keys, encryption and key switching.

mod evaluation;
pub(crate) mod memory;
mod public;
mod secret;
mod switching;

pub(crate) use evaluation::key_memory;
pub use evaluation::{EvaluationKeys, KeyNeeds};
pub use public::PublicKey;
pub use secret::SecretKey;
pub(crate) use switching::{GaloisKey, SwitchingKey, divide_down, divide_special};
