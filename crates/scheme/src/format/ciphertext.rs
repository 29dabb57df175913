//! Stored ciphertexts, with their guarantees.

use vfc_ring::{Ntt, Poly};

use super::sealed::Body;
use super::{Kind, Reader, Writer, invalid};
use crate::noise::{BfvBound, CkksBound};
use crate::{Ciphertext, Error, Guarantee, KeyId, Packing, Params, Result};

/// The bytes in a stored guarantee.
pub(super) const GUARANTEE: usize = 58;

impl Body for Ciphertext {
    const KIND: Kind = Kind::CIPHERTEXT;

    fn owner(&self) -> (&Params, KeyId) {
        (self.params(), self.key)
    }

    fn write(&self, out: &mut Writer) -> Result<()> {
        let Guarantee { params: _, packing, level, scale, magnitude, bfv, ckks } = self.guarantee;
        out.u8(level as u8).flag(packing == Packing::Coefficients).f64(scale).f64(magnitude);
        out.f64(bfv.log_deviation).u32(bfv.key_power).u32(bfv.mask_power);
        out.f64(ckks.slot).f64(ckks.spread).f64(ckks.bias);
        out.poly(&self.parts[0]).flag(self.seed.is_some());
        match &self.seed {
            Some(seed) => out.raw(seed),
            None => out.poly(masking(&self.parts[1])?),
        };
        Ok(())
    }

    fn read(input: &mut Reader<'_>, params: &Params, key: KeyId) -> Result<Self> {
        let guarantee = Guarantee {
            params: params.clone(),
            level: input.u8()?.into(),
            packing: if input.flag()? { Packing::Coefficients } else { Packing::Slots },
            scale: input.f64()?,
            magnitude: input.f64()?,
            bfv: BfvBound {
                log_deviation: input.f64()?,
                key_power: input.u32()?,
                mask_power: input.u32()?,
            },
            ckks: CkksBound { slot: input.f64()?, spread: input.f64()?, bias: input.f64()? },
        };
        if guarantee.level > params.top_level() {
            return Err(invalid("the level is above the parameters' top level"));
        }
        let ring = params.ring(guarantee.level);
        let body = input.poly(ring)?;
        if !guarantee.is_well_formed() {
            return Err(invalid("the packing, scale or bounds are impossible for the parameters"));
        }
        let seed = if input.flag()? { Some(input.array()?) } else { None };
        let mask = seed.map_or_else(|| input.poly(ring), |seed| Ok(Poly::uniform(ring, &seed)))?;
        masking(&mask)?;
        Ok(Self { key, guarantee, parts: vec![body, mask], seed })
    }
}

/// `mask`, unless it hides nothing.
pub(super) fn masking(mask: &Poly<Ntt>) -> Result<&Poly<Ntt>> {
    if mask.is_zero() { Err(Error::Transparent) } else { Ok(mask) }
}
