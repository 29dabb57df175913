//! Stored ciphertexts, with their guarantees.

use vfc_ring::{Ntt, Poly};

use super::object::sealed::Body;
use super::{Kind, Reader, Writer};
use crate::{Ciphertext, Error, Guarantee, KeyId, Params, Result};

impl Body for Ciphertext {
    const KIND: Kind = Kind::CIPHERTEXT;

    fn owner(&self) -> (&Params, KeyId) {
        (self.params(), self.key)
    }

    fn write(&self, out: &mut Writer) -> Result<()> {
        match &self.stored {
            Some(bytes) => _ = out.raw(bytes),
            None => self.guarantee.write(out),
        }
        self.write_pair(out)
    }

    fn read(input: &mut Reader<'_>, params: &Params, key: KeyId) -> Result<Self> {
        let (guarantee, stored) = Guarantee::read(input, params)?;
        let ring = params.ring(guarantee.level);
        let body = input.poly(ring)?;
        let seed = if input.flag()? { Some(input.array()?) } else { None };
        let mask = seed.map_or_else(|| input.poly(ring), |seed| Ok(Poly::uniform(ring, &seed)))?;
        masking(&mask)?;
        Ok(Self { key, guarantee, parts: vec![body, mask], seed, stored: Some(stored.into()) })
    }
}

impl Ciphertext {
    fn write_pair(&self, out: &mut Writer) -> Result<()> {
        out.poly(&self.parts[0]).flag(self.seed.is_some());
        match &self.seed {
            Some(seed) => out.raw(seed),
            None => out.poly(masking(&self.parts[1])?),
        };
        Ok(())
    }
}

impl Writer {
    /// Appends a ciphertext that its reader will only decrypt, in the form that every release reads.
    ///
    /// That form keeps the guarantee's budget, but not what the noise is made of. Use
    /// [`object`](Self::object) for a ciphertext that will be computed with.
    ///
    /// # Errors
    /// [`Error::Transparent`] if its mask is zero.
    #[doc(hidden)]
    pub fn result(&mut self, result: &Ciphertext) -> Result<&mut Self> {
        if result.stored.is_some() {
            return self.object(result);
        }
        self.identities(result);
        result.guarantee.write_first_form(result.guarantee.result_figure(), self);
        result.write_pair(self).map(|()| self)
    }
}

/// `mask`, unless it hides nothing.
pub(super) fn masking(mask: &Poly<Ntt>) -> Result<&Poly<Ntt>> {
    if mask.is_zero() { Err(Error::Transparent) } else { Ok(mask) }
}
