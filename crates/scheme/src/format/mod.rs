//! One versioned binary format for parameters, keys and ciphertexts.
//!
//! A file is a header, a body and a checksum; `docs/file-format.md` gives the layout. Residues are
//! bit-packed, and a seed stands for each mask that has one. An object names its parameters by
//! their [`ParamsId`] and does not contain them, so loading it takes the [`Params`].
//!
//! ```
//! use vfc_scheme::{Ciphertext, Params, Sampler, SecretKey, format};
//!
//! let (params, mut random) = (Params::bfv_for(0, 16)?, Sampler::from_os()?);
//! let secret = SecretKey::generate(&params, &mut random)?;
//! let bytes = secret.encrypt(&params.encode(&[7, -8])?, 10, &mut random)?.to_bytes()?;
//! assert_eq!(bytes.len(), format::size::ciphertext(&params, params.top_level(), true));
//!
//! let params = Params::from_bytes(&params.to_bytes()?)?;
//! let x = Ciphertext::from_bytes(&bytes, &params)?;
//! assert_eq!(secret.decrypt(&x)?.integers()?[..2], [7, -8]);
//! assert!(Ciphertext::from_bytes(&bytes[1..], &params).is_err());
//! # Ok::<(), vfc_scheme::Error>(())
//! ```
//!
//! [`Writer`] and [`Reader`] put several objects, and fields of your own, in one file.
//!
//! Loading checks the length and the checksum first, and allocates a polynomial only when its
//! bytes are there. The checksum finds damage, not forgery: anyone can recompute it.

mod bits;
mod ciphertext;
mod header;
mod keys;
mod linear;
mod params;
mod reader;
pub mod size;
mod writer;

pub use header::{FRAMING, Header, Kind, VERSION};
pub use params::ParamsId;
pub use reader::Reader;
pub use writer::Writer;

use crate::linear::{Block, Sample, SecretMatrix};
use crate::{Ciphertext, Error, EvaluationKeys, Params, PublicKey, Result, SecretKey};

/// An object that [`Writer::object`] stores and [`Reader::object`] loads.
pub trait Stored: sealed::Body {}

impl<T: sealed::Body> Stored for T {}

mod sealed {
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

/// The error for bytes that pass the checksum and still make no sense.
pub fn invalid(problem: impl std::fmt::Display) -> Error {
    Error::Format(format!("the data is not valid: {problem}; make it again from its source"))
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
    EvaluationKeys => Vec<u8>, "None for keys that this crate made.";
    Ciphertext => Vec<u8>, "[`Error::Transparent`] if the mask is zero.";
    Block => Vec<u8>, "[`Error::Transparent`] if the mask is zero.";
    SecretMatrix => Vec<u8>, "None for a matrix that this crate made.";
    Sample => Vec<u8>, "[`Error::Transparent`] if the mask is zero.";
}
