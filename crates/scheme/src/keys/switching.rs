//! Hybrid key switching.

use vfc_ring::{Automorphism, Modulus, Ntt, Pair, Poly, Residue, Sampler, Seed, Sum};

use super::SecretKey;
use crate::{Params, Result, SchemeKind};

/// Encryptions modulo Q·P of P·gᵢ·z, for each gadget factor gᵢ and a secret polynomial z.
///
/// Their inner product with the digits of x, divided by P, is an encryption of x·z.
#[derive(Debug, Clone, Default)]
pub(crate) struct SwitchingKey {
    /// The body and the mask for each digit.
    pub(crate) pairs: Vec<Pair>,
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
        Self::generate_under(secret, (source, factor), None, random)
    }

    /// The same, held with `map` applied to each of its polynomials.
    pub(crate) fn generate_under(
        secret: &SecretKey,
        (source, factor): (&Poly<Ntt>, i128),
        map: Option<&Automorphism>,
        random: &mut Sampler,
    ) -> Result<Self> {
        let params = &secret.params;
        params.check_key_size(1)?;
        let ring = params.extended_ring(params.top_level());
        let mut key = Self::default();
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
            key.push([body, mask], seed, map)?;
        }
        Ok(key)
    }

    /// Adds the next digit's polynomials, with `map` applied.
    pub(crate) fn push(
        &mut self,
        mut parts: [Poly<Ntt>; 2],
        seed: Seed,
        map: Option<&Automorphism>,
    ) -> Result<()> {
        if let Some(map) = map {
            parts = [map.apply(&parts[0])?, map.apply(&parts[1])?];
        }
        self.pairs.push(Pair::new(parts)?);
        self.seeds.push(seed);
        Ok(())
    }
}

/// The key for an automorphism σ.
///
/// It is made and stored as the key for z = σ(s), and held with σ undone. The digits of σ(x) are σ
/// of the digits of x, so switching first and applying σ last gives the same ciphertext, and then
/// any number of automorphisms can share one decomposition.
#[derive(Debug, Clone)]
pub(crate) struct GaloisKey {
    pub(crate) map: Automorphism,
    pub(crate) key: SwitchingKey,
}

/// One part of a ciphertext, divided by the primes that it has beyond Q at `level`.
pub(crate) fn divide_down(
    params: &Params,
    level: usize,
    x: &Poly<Ntt>,
) -> vfc_ring::Result<Poly<Ntt>> {
    match params.kind() {
        // The message is in the high bits, so rounding to the nearest only adds a little noise.
        SchemeKind::Bfv | SchemeKind::Ckks => x.scale_round(1, params.ring(level)),
    }
}

/// round(x/P), from Q·P to Q at `level`; x itself if it is already modulo Q.
pub(crate) fn divide_special(params: &Params, level: usize, x: Poly<Ntt>) -> Result<Poly<Ntt>> {
    if x.ring().limbs() > level + 1 { Ok(divide_down(params, level, &x)?) } else { Ok(x) }
}
