//! Keys and ciphertexts, within a file or as one.

use super::{Kind, Reader, Writer};
use crate::linear::{Block, PackedMatrix, Sample, Samples, SecretMatrix};
use crate::{Ciphertext, Error, EvaluationKeys, Params, PublicKey, Result, SecretKey};

/// An object that [`Writer::object`] stores and [`Reader::object`] loads.
pub trait Stored: sealed::Body {}

impl<T: sealed::Body> Stored for T {}

pub(super) mod sealed {
    use super::{Kind, Reader, Writer};
    use crate::{KeyId, Params, Result};

    /// What follows an object's parameter and key identities.
    pub trait Body: Sized {
        const KIND: Kind;
        fn owner(&self) -> (&Params, KeyId);
        fn write(&self, out: &mut Writer) -> Result<()>;
        fn read(input: &mut Reader<'_>, params: &Params, key: KeyId) -> Result<Self>;
    }
}

impl Writer {
    /// Appends a key or a ciphertext, in its [`size`](super::size) less [`FRAMING`](super::FRAMING).
    ///
    /// # Errors
    /// [`Error::Transparent`](crate::Error::Transparent) if its mask is zero.
    pub fn object(&mut self, object: &impl Stored) -> Result<&mut Self> {
        self.identities(object);
        object.write(self).map(|()| self)
    }

    pub(super) fn identities(&mut self, object: &impl Stored) {
        let (params, key) = object.owner();
        self.raw(&params.id().0).raw(&key.0.to_le_bytes());
    }
}

impl Reader<'_> {
    /// A key or a ciphertext.
    ///
    /// # Errors
    /// If it is invalid, or is for other parameters.
    pub fn object<T: Stored>(&mut self, params: &Params) -> Result<T> {
        match self.identities()? {
            (id, key) if id == params.id() => T::read(self, params, key),
            _ => Err(Error::ParamsMismatch),
        }
    }
}

fn save<T: Stored>(object: &T) -> Result<Vec<u8>> {
    let mut out = Writer::new(T::KIND);
    out.object(object)?;
    Ok(out.finish())
}

fn load<T: Stored>(bytes: &[u8], params: &Params) -> Result<T> {
    let mut input = Reader::open_as(bytes, T::KIND)?;
    let object = input.object(params)?;
    input.finish().map(|()| object)
}

macro_rules! files {
    ($($object:ty => $bytes:ty, $errors:literal;)*) => {$(
        impl $object {
            /// This object in the [file format](crate::format).
            ///
            /// # Errors
            #[doc = $errors]
            pub fn to_bytes(&self) -> Result<$bytes> {
                save(self).map(Into::into)
            }

            /// Loads what [`to_bytes`](Self::to_bytes) wrote.
            ///
            /// # Errors
            /// If the bytes are damaged or invalid, hold something else, or are for other parameters.
            pub fn from_bytes(bytes: &[u8], params: &Params) -> Result<Self> {
                load(bytes, params)
            }
        }
    )*};
}

files! {
    SecretKey => zeroize::Zeroizing<Vec<u8>>, "None for a key that this crate made.";
    PublicKey => Vec<u8>, "None for a key that this crate made.";
    EvaluationKeys => Vec<u8>, "If too little memory is free.";
    Ciphertext => Vec<u8>, "[`Error::Transparent`] if the mask is zero.";
    Block => Vec<u8>, "[`Error::Transparent`] if the mask is zero.";
    SecretMatrix => Vec<u8>, "None for a matrix that this crate made.";
    PackedMatrix => Vec<u8>, "None for a matrix that this crate made.";
    Samples => Vec<u8>, "[`Error::Transparent`] if the mask is zero.";
    Sample => Vec<u8>, "[`Error::Transparent`] if the mask is zero.";
}
