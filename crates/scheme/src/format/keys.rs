//! Stored keys.

use std::collections::BTreeMap;

use vfc_ring::{Automorphism, Integers, Poly};
use zeroize::Zeroizing;

use super::object::sealed::Body;
use super::{Kind, Reader, Writer, invalid, size};
use crate::keys::{GaloisKey, SwitchingKey, key_memory, memory};
use crate::op::Turn;
use crate::{
    Distributions, Error, EvaluationKeys, KeyId, Params, PublicKey, Result, SecretDistribution,
    SecretKey,
};

/// The largest magnitude of a secret key's coefficient, which is added to each as it is stored.
fn secret_bound(params: &Params) -> u64 {
    let Distributions { sigma, secret } = params.distributions();
    if secret == SecretDistribution::Gaussian { (16.0 * sigma).ceil() as u64 } else { 1 }
}

impl Body for SecretKey {
    const KIND: Kind = Kind::SECRET_KEY;

    fn owner(&self) -> (&Params, KeyId) {
        (&self.params, self.id)
    }

    fn write(&self, out: &mut Writer) -> Result<()> {
        let s = self.coefficients.as_signed().ok_or(Error::KeyMismatch)?;
        let (bits, offset) = (size::secret_bits(&self.params), secret_bound(&self.params) as i64);
        out.secret().packed(s.iter().map(|&s| (s + offset) as u64), bits);
        Ok(())
    }

    fn read(input: &mut Reader<'_>, params: &Params, key: KeyId) -> Result<Self> {
        let (bits, bound) = (size::secret_bits(params), secret_bound(params));
        input.expect(1, params.degree() * bits as usize / 8)?;
        let mut codes = Zeroizing::new(vec![0; params.degree()]);
        input.packed(bits, &mut codes)?;
        let centered = codes.iter().map(|&code| code as i64 - bound as i64);
        let (s, secret) =
            (Zeroizing::new(centered.collect::<Vec<_>>()), params.distributions().secret);
        let power = s.iter().map(|x| x * x).sum::<i64>() as f64;
        // A sum of N squared Gaussians passes this with probability 2^−128 (Laurent and Massart).
        let (n, width) = (params.degree() as f64, params.errors().width());
        let is_likely = match secret {
            SecretDistribution::Ternary => true,
            SecretDistribution::Gaussian => power <= width * width * (n + 19.0 * n.sqrt() + 178.0),
            SecretDistribution::Sparse(weight) => power == weight as f64,
        };
        let s = Integers::bounded(&s, bound).ok().filter(|_| is_likely);
        let s = s.ok_or_else(|| invalid(format_args!("the secret key is not {secret}")))?;
        Self::from_parts(params, key, Zeroizing::new(s))
    }
}

impl Body for PublicKey {
    const KIND: Kind = Kind::PUBLIC_KEY;

    fn owner(&self) -> (&Params, KeyId) {
        (&self.params, self.id)
    }

    fn write(&self, out: &mut Writer) -> Result<()> {
        out.raw(&self.seed).poly(&self.parts[0]);
        Ok(())
    }

    fn read(input: &mut Reader<'_>, params: &Params, id: KeyId) -> Result<Self> {
        let ring = params.extended_ring(params.top_level());
        let (seed, body) = (input.array()?, input.poly(ring)?);
        Ok(Self { params: params.clone(), id, parts: [body, Poly::uniform(ring, &seed)], seed })
    }
}

impl SwitchingKey {
    /// Writes the key with `map` applied.
    pub(super) fn write(&self, out: &mut Writer, map: Option<&Automorphism>) -> Result<()> {
        for (seed, pair) in self.seeds.iter().zip(&self.pairs) {
            let body = pair.first();
            out.raw(seed).poly(&map.map(|map| map.apply(&body)).transpose()?.unwrap_or(body));
        }
        Ok(())
    }

    /// Reads a key and applies `map`.
    pub(super) fn read(
        input: &mut Reader<'_>,
        params: &Params,
        map: Option<&Automorphism>,
    ) -> Result<Self> {
        params.check_key_size(1)?;
        let (ring, mut key) = (params.extended_ring(params.top_level()), Self::default());
        for _ in 0..params.digits() {
            let seed = input.array()?;
            key.push([input.poly(ring)?, Poly::uniform(ring, &seed)], seed, map)?;
        }
        Ok(key)
    }
}

/// Each key follows its purpose: 0 relinearises, 1 to N/2 − 1 rotate by that step, and N/2
/// conjugates. Purposes ascend.
impl Body for EvaluationKeys {
    const KIND: Kind = Kind::EVALUATION_KEYS;

    fn owner(&self) -> (&Params, KeyId) {
        (&self.params, self.id)
    }

    fn write(&self, out: &mut Writer) -> Result<()> {
        let turns = self.galois.iter().map(|(turn, GaloisKey { map, key })| match *turn {
            Turn::Rotation(step) => (step, key, Some(map)),
            Turn::Conjugation => (self.params.row(), key, Some(map)),
        });
        let keys: Vec<_> =
            self.relinearization.iter().map(|key| (0, key, None)).chain(turns).collect();
        let bytes = size::evaluation_keys(&self.params, keys.len());
        memory::expect_room(keys.len(), bytes as u64)?;
        out.reserve(bytes).u32(keys.len() as u32);
        for (purpose, key, map) in keys {
            key.write(out.u32(purpose as u32), map)?;
        }
        Ok(())
    }

    fn read(input: &mut Reader<'_>, params: &Params, id: KeyId) -> Result<Self> {
        let count = input.u32()? as usize;
        input.expect(count, 4 + size::switching_key(params))?;
        memory::expect_room(count, key_memory(params, count))?;
        let (mut relinearization, mut galois, mut least) = (None, BTreeMap::new(), 0);
        for _ in 0..count {
            let purpose = input.u32()? as usize;
            if !(least..=params.row()).contains(&purpose) {
                return Err(invalid("an evaluation key is repeated, misplaced or for no rotation"));
            }
            least = purpose + 1;
            if purpose == 0 {
                relinearization = Some(SwitchingKey::read(input, params, None)?);
            } else {
                let turn = Turn::rotation(params, purpose as i64).unwrap_or(Turn::Conjugation);
                let map = turn.automorphism(params)?;
                let key = SwitchingKey::read(input, params, Some(&map.inverse()))?;
                galois.insert(turn, GaloisKey { map, key });
            }
        }
        Ok(Self { params: params.clone(), id, relinearization, galois })
    }
}
