//! The RLWE core that both schemes share: keys, encryption and key switching.

mod evaluation;
mod public;
mod secret;
mod switching;

use std::fmt;

pub use evaluation::{EvaluationKeys, KeyNeeds};
pub use public::PublicKey;
pub use secret::SecretKey;
pub(crate) use switching::{SwitchingKey, divide_special};

use crate::{Error, Result};

/// A random name that a secret key shares with everything made from it. It says nothing of the key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct KeyId(pub(crate) u128);

impl KeyId {
    pub(crate) fn expect_same(self, other: Self) -> Result<()> {
        if self == other { Ok(()) } else { Err(Error::KeyMismatch) }
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

impl fmt::Debug for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "KeyId({self})")
    }
}

/// Which key a value is encrypted with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyKind {
    /// The secret key: less noise, and a mask that a seed stands for.
    Secret,
    /// The public key, whose holder cannot decrypt.
    Public,
}
