//! What the roles hand each other, in forms that suit any circuit.

use vfc_scheme::format::Writer;
use vfc_scheme::linear::{Block, Sample};
use vfc_scheme::{Ciphertext, KeyId, PublicKey, SecretKey};

use crate::{Error, Result};

/// A circuit's results: u is the numerators over the denominator and over Δ.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outputs<V> {
    /// Δ·K·(Σx·I, Σy·I, ΣI), a value for each plant input.
    pub numerators: Vec<V>,
    /// ΣI.
    pub denominator: V,
}

impl<V> Outputs<V> {
    /// The numerators, then the denominator.
    pub fn iter(&self) -> impl Iterator<Item = &V> {
        self.numerators.iter().chain([&self.denominator])
    }

    /// Converts each value.
    pub(crate) fn try_map<W, E>(&self, f: impl Fn(&V) -> Result<W, E>) -> Result<Outputs<W>, E> {
        Ok(Outputs {
            numerators: self.numerators.iter().map(&f).collect::<Result<_, _>>()?,
            denominator: f(&self.denominator)?,
        })
    }
}

/// A piece of a frame, or a part of a reply.
#[derive(Debug, Clone)]
pub(crate) enum Cipher {
    Slots(Ciphertext),
    Block(Block),
    Sample(Sample),
}

const FOREIGN: Error = Error::Mismatch("a piece or a reply is of another circuit");

impl Cipher {
    pub(super) fn slots(&self) -> Result<&Ciphertext> {
        if let Self::Slots(x) = self { Ok(x) } else { Err(FOREIGN) }
    }

    pub(super) fn block(&self) -> Result<&Block> {
        if let Self::Block(x) = self { Ok(x) } else { Err(FOREIGN) }
    }

    pub(super) fn sample(&self) -> Result<&Sample> {
        if let Self::Sample(x) = self { Ok(x) } else { Err(FOREIGN) }
    }

    pub(crate) fn to_bytes(&self) -> vfc_scheme::Result<Vec<u8>> {
        match self {
            Self::Slots(x) => x.to_bytes(),
            Self::Block(x) => x.to_bytes(),
            Self::Sample(x) => x.to_bytes(),
        }
    }

    /// Appends a part of a reply, which an actuator of any release can read.
    pub(crate) fn write<'a>(&self, out: &'a mut Writer) -> vfc_scheme::Result<&'a mut Writer> {
        match self {
            Self::Slots(x) => out.result(x),
            Self::Block(x) => out.object(x),
            Self::Sample(x) => out.object(x),
        }
    }
}

/// The key that a camera encrypts with.
#[derive(Debug, Clone)]
pub(crate) enum EncryptionKey {
    Secret(SecretKey),
    Public(PublicKey),
}

impl EncryptionKey {
    pub(crate) fn key_id(&self) -> KeyId {
        match self {
            Self::Secret(key) => key.key_id(),
            Self::Public(key) => key.key_id(),
        }
    }
}
