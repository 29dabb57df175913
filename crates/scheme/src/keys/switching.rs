//! Hybrid key switching.

use vfc_ring::{Modulus, Ntt, Poly, Residue, Sampler, Seed, Sum};

use super::SecretKey;
use crate::{Params, Result};

/// Encryptions modulo Q·P of P·gᵢ·z, for each gadget factor gᵢ and a secret polynomial z.
///
/// Their inner product with the digits of x, divided by P, is an encryption of x·z.
#[derive(Debug, Clone)]
pub(crate) struct SwitchingKey {
    pub(crate) bodies: Vec<Poly<Ntt>>,
    pub(crate) masks: Vec<Poly<Ntt>>,
    /// What each mask expands from.
    pub(crate) seeds: Vec<Seed>,
}

impl SwitchingKey {
    /// The key for z = `factor`·`source`.
    pub(crate) fn generate(
        secret: &SecretKey,
        source: &Poly<Ntt>,
        factor: i128,
        random: &mut Sampler,
    ) -> Result<Self> {
        let params = &secret.params;
        params.check_key_size(1)?;
        let ring = params.extended_ring(params.top_level());
        let mut key = Self { bodies: Vec::new(), masks: Vec::new(), seeds: Vec::new() };
        for digit in 0..params.digits() {
            let ([mut body, mask], seed) = secret.sample(ring, None, random)?;
            let weight = |q: &Modulus| {
                q.product([
                    params.special_mod(q),
                    params.gadget().factor(digit, q),
                    factor.residue(q),
                ])
            };
            Sum::new(ring).scaled(source, weight).add_to(&mut body)?;
            key.bodies.push(body);
            key.masks.push(mask);
            key.seeds.push(seed);
        }
        Ok(key)
    }

    pub(crate) fn rows(&self) -> [&[Poly<Ntt>]; 2] {
        [&self.bodies, &self.masks]
    }

    /// The two parts of an encryption of x·z at x's level, still multiplied by P.
    pub(crate) fn products(&self, params: &Params, x: &Poly<Ntt>) -> Result<Vec<Poly<Ntt>>> {
        Ok(params.gadget().products(x, &self.rows(), params.extended_ring(x.ring().limbs() - 1))?)
    }
}

/// round(x/P), from Q·P to Q at `level`; x itself if it is already modulo Q.
pub(crate) fn divide_special(params: &Params, level: usize, x: Poly<Ntt>) -> Result<Poly<Ntt>> {
    if x.ring().limbs() > level + 1 { Ok(x.scale_round(1, params.ring(level))?) } else { Ok(x) }
}
