//! Stored keys.

use std::collections::BTreeMap;

use vfc_ring::{Integers, Poly};
use zeroize::Zeroizing;

use super::sealed::Body;
use super::{Kind, Reader, Writer, invalid, size};
use crate::evaluator::Turn;
use crate::keys::SwitchingKey;
use crate::{Error, EvaluationKeys, KeyId, Params, PublicKey, Result, SecretKey};

impl Body for SecretKey {
    const KIND: Kind = Kind::SECRET_KEY;

    fn owner(&self) -> (&Params, KeyId) {
        (&self.params, self.id)
    }

    fn write(&self, out: &mut Writer) -> Result<()> {
        let s = self.coefficients.as_signed().ok_or(Error::KeyMismatch)?;
        out.secret().packed(s.iter().map(|&s| (s + 1) as u64), 2);
        Ok(())
    }

    fn read(input: &mut Reader<'_>, params: &Params, key: KeyId) -> Result<Self> {
        input.expect(1, params.degree() / 4)?;
        let mut codes = Zeroizing::new(vec![0; params.degree()]);
        input.packed(2, &mut codes)?;
        let s = Zeroizing::new(codes.iter().map(|&code| code as i64 - 1).collect::<Vec<_>>());
        let s = Integers::bounded(&s, 1).map_err(|_| invalid("the secret key is not ternary"))?;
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
    pub(super) fn write(&self, out: &mut Writer) {
        for (seed, body) in self.seeds.iter().zip(&self.bodies) {
            out.raw(seed).poly(body);
        }
    }

    pub(super) fn read(input: &mut Reader<'_>, params: &Params) -> Result<Self> {
        params.check_key_size(1)?;
        let ring = params.extended_ring(params.top_level());
        let mut key = Self { bodies: Vec::new(), masks: Vec::new(), seeds: Vec::new() };
        for _ in 0..params.digits() {
            let seed = input.array()?;
            key.bodies.push(input.poly(ring)?);
            key.masks.push(Poly::uniform(ring, &seed));
            key.seeds.push(seed);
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
        let turns = self.galois.iter().map(|(turn, (_, key))| match *turn {
            Turn::Rotation(step) => (step, key),
            Turn::Conjugation => (self.params.row(), key),
        });
        let keys: Vec<_> = self.relinearization.iter().map(|key| (0, key)).chain(turns).collect();
        out.reserve(size::evaluation_keys(&self.params, keys.len())).u32(keys.len() as u32);
        for (purpose, key) in keys {
            key.write(out.u32(purpose as u32));
        }
        Ok(())
    }

    fn read(input: &mut Reader<'_>, params: &Params, id: KeyId) -> Result<Self> {
        let count = input.u32()? as usize;
        input.expect(count, 4 + size::switching_key(params))?;
        let (mut relinearization, mut galois, mut least) = (None, BTreeMap::new(), 0);
        for _ in 0..count {
            let purpose = input.u32()? as usize;
            if !(least..=params.row()).contains(&purpose) {
                return Err(invalid("an evaluation key is repeated, misplaced or for no rotation"));
            }
            least = purpose + 1;
            let key = SwitchingKey::read(input, params)?;
            if purpose == 0 {
                relinearization = Some(key);
            } else {
                let turn = Turn::rotation(params, purpose as i64).unwrap_or(Turn::Conjugation);
                galois.insert(turn, (turn.automorphism(params)?, key));
            }
        }
        Ok(Self { params: params.clone(), id, relinearization, galois })
    }
}
