//! Reading a file, field by field.

use std::fmt;

use vfc_ring::{Ntt, Poly, Ring};

use super::header::damaged;
use super::{Header, Kind, ParamsId, bits, invalid, size};
use crate::{Error, KeyId, Result};

/// A file whose length and checksum are right, read in the order that a [`Writer`](super::Writer)
/// wrote it.
#[derive(Clone)]
pub struct Reader<'a> {
    kind: Kind,
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    /// Opens a file of any kind. Nothing is allocated.
    ///
    /// # Errors
    /// If the bytes are not exactly one undamaged file.
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let Header { kind, length } = Header::parse(bytes)?;
        if length != bytes.len() as u64 {
            return Err(damaged(format_args!("it has {} bytes of a stated {length}", bytes.len())));
        }
        let (covered, checksum) = bytes.split_at(bytes.len() - blake3::OUT_LEN);
        if blake3::hash(covered) != *checksum {
            return Err(damaged("its checksum is wrong"));
        }
        Ok(Self { kind, rest: &covered[Header::SIZE..] })
    }

    /// Opens a file that must be of this kind.
    ///
    /// # Errors
    /// As for [`open`](Self::open), and for another kind.
    pub fn open_as(bytes: &'a [u8], kind: Kind) -> Result<Self> {
        match Self::open(bytes)? {
            input if input.kind == kind => Ok(input),
            Self { kind: found, .. } => Err(Error::Format(format!(
                "expected {kind}, found {found}; check that this is the right file"
            ))),
        }
    }

    /// What the file holds.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether the whole body has been read.
    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The next `count` bytes.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn raw(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| invalid("a field runs past the end"))
    }

    /// The next `N` bytes.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.raw(N).map(|bytes| std::array::from_fn(|i| bytes[i]))
    }

    /// Bytes that follow their number.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let count = self.u64()?;
        self.raw(usize::try_from(count).unwrap_or(usize::MAX))
    }

    /// A byte.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    /// A byte that is 0 or 1.
    ///
    /// # Errors
    /// If the body ends first, or the byte is neither.
    pub fn flag(&mut self) -> Result<bool> {
        match self.u8()? {
            byte @ (0 | 1) => Ok(byte == 1),
            _ => Err(invalid("a flag is neither 0 nor 1")),
        }
    }

    /// A number of four bytes.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    /// A number of eight bytes.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// A double, which may be infinite or NaN.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn f64(&mut self) -> Result<f64> {
        self.u64().map(f64::from_bits)
    }

    /// The identities with which every key and ciphertext starts. They can be read without the
    /// parameters; the object itself is then no longer readable.
    ///
    /// # Errors
    /// If the body ends first.
    pub fn identities(&mut self) -> Result<(ParamsId, KeyId)> {
        Ok((ParamsId(self.array()?), KeyId(u128::from_le_bytes(self.array()?))))
    }

    /// Refuses a count whose items are not all there, before any of them is allocated.
    pub(super) fn expect(&self, count: usize, each: usize) -> Result<()> {
        self.clone().raw(count.saturating_mul(each)).map(|_| ())
    }

    pub(super) fn packed(&mut self, bits: u32, out: &mut [u64]) -> Result<()> {
        bits::unpack(self.raw(bits::packed_size(out.len(), bits))?, bits, out)
    }

    pub(super) fn poly(&mut self, ring: &Ring) -> Result<Poly<Ntt>> {
        self.expect(1, size::poly(ring))?;
        match Poly::try_from_fn(ring, |q, limb| self.packed(q.bits(), limb)) {
            Err(Error::Ring(_)) => Err(invalid("a residue is not below its prime")),
            read => read,
        }
    }

    /// Ends the reading.
    ///
    /// # Errors
    /// If some of the body is left.
    pub fn finish(self) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Err(invalid("bytes follow the last field")) }
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("kind", &self.kind).finish_non_exhaustive()
    }
}
