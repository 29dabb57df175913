//! The keys that an evaluator needs.

use std::collections::{BTreeMap, BTreeSet};

use vfc_ring::Sampler;
use zeroize::Zeroizing;

use super::{GaloisKey, SecretKey, SwitchingKey, memory};
use crate::op::{Turn, fourfold_widths};
use crate::{Ciphertext, KeyId, Params, Result};

/// Which evaluation keys to generate. A [`DryRun`](crate::DryRun) of a circuit finds them for you.
///
/// ```
/// let needs = vfc_scheme::KeyNeeds::new().products().rotations([1, -3]).sums(500);
/// # assert_ne!(needs, vfc_scheme::KeyNeeds::new());
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct KeyNeeds {
    products: bool,
    conjugation: bool,
    steps: BTreeSet<i64>,
    longest_sum: usize,
}

impl KeyNeeds {
    /// No keys, which is enough for sums of ciphertexts and products with plaintexts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the relinearisation key.
    pub fn products(self) -> Self {
        Self { products: true, ..self }
    }

    /// Adds a key for each of these steps. Steps that are equal modulo N/2 share one.
    pub fn rotations(mut self, steps: impl IntoIterator<Item = i64>) -> Self {
        self.steps.extend(steps);
        self
    }

    /// Adds the key that conjugates CKKS slots or swaps BFV's rows.
    pub fn conjugation(self) -> Self {
        Self { conjugation: true, ..self }
    }

    /// Adds the keys for sums of up to `length` slots.
    pub fn sums(self, length: usize) -> Self {
        Self { longest_sum: self.longest_sum.max(length), ..self }
    }

    /// Adds the keys for a [hoisted sum](crate::Evaluator::hoisted_sum) of exactly `length` slots.
    pub fn hoisted_sums(self, length: usize) -> Self {
        self.sums(length).rotations(fourfold_widths(length).map(|width| 3 * width as i64))
    }

    /// Adds all the keys of `other`.
    pub fn with(self, other: &Self) -> Self {
        let products = self.products || other.products;
        let conjugation = self.conjugation || other.conjugation;
        let both = Self { products, conjugation, ..self };
        both.rotations(other.steps.iter().copied()).sums(other.longest_sum)
    }

    /// How many switching keys that makes under `params`.
    pub fn count(&self, params: &Params) -> usize {
        usize::from(self.products) + self.turns(params).len()
    }

    /// The most bytes of memory that those keys take.
    pub fn memory(&self, params: &Params) -> u64 {
        key_memory(params, self.count(params))
    }

    fn turns(&self, params: &Params) -> BTreeSet<Turn> {
        let powers = (0..params.row().ilog2())
            .map(|log| 1 << log)
            .take_while(|&step| step < self.longest_sum);
        let steps = self.steps.iter().copied().chain(powers.map(|step| step as i64));
        let conjugation = self.conjugation || self.longest_sum > params.row();
        steps
            .filter_map(|step| Turn::rotation(params, step))
            .chain(conjugation.then_some(Turn::Conjugation))
            .collect()
    }
}

/// A key is two polynomials modulo Q·P for each digit, and the table of its automorphism.
pub(crate) fn key_memory(params: &Params, count: usize) -> u64 {
    let limbs = 2 * params.digits() * params.primes().len();
    let each_coefficient = limbs * size_of::<u64>() + size_of::<u32>();
    (each_coefficient as u64 * params.degree() as u64).saturating_mul(count as u64)
}

/// Relinearisation and Galois keys. They are public, and let their holder compute but not decrypt.
#[derive(Debug, Clone)]
pub struct EvaluationKeys {
    pub(crate) params: Params,
    pub(crate) id: KeyId,
    pub(crate) relinearization: Option<SwitchingKey>,
    pub(crate) galois: BTreeMap<Turn, GaloisKey>,
}

impl SecretKey {
    /// The evaluation keys that `needs` lists.
    ///
    /// # Errors
    /// If a single key would take more than 1 GiB of memory, or all together more than 16 GiB or
    /// two thirds of what is free.
    pub fn evaluation_keys(
        &self,
        needs: &KeyNeeds,
        random: &mut Sampler,
    ) -> Result<EvaluationKeys> {
        let count = needs.count(&self.params);
        self.params.check_key_size(count)?;
        memory::expect_room(count, key_memory(&self.params, count))?;
        let mut key_for = |source, map: Option<&_>| {
            SwitchingKey::generate_under(self, (&Zeroizing::new(source), 1), map, random)
        };
        let relinearization =
            if needs.products { Some(key_for(self.s.mul(&self.s)?, None)?) } else { None };
        let mut galois = BTreeMap::new();
        for turn in needs.turns(&self.params) {
            let map = turn.automorphism(&self.params)?;
            let key = key_for(map.apply(&self.s)?, Some(&map.inverse()))?;
            galois.insert(turn, GaloisKey { map, key });
        }
        Ok(EvaluationKeys { params: self.params.clone(), id: self.id, relinearization, galois })
    }
}

impl EvaluationKeys {
    /// No keys, which is enough to add ciphertexts of `x`'s secret key and to multiply them by
    /// plaintexts.
    #[doc(hidden)]
    pub fn empty_for(x: &Ciphertext) -> Self {
        let params = x.params().clone();
        Self { params, id: x.key_id(), relinearization: None, galois: BTreeMap::new() }
    }

    /// The parameters that these keys are for.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The secret key that these belong to.
    pub fn key_id(&self) -> KeyId {
        self.id
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Encrypted, Error, Evaluator};

    #[test]
    fn needs_unite() {
        let first = KeyNeeds::new().products().rotations([3]).sums(8);
        let second = KeyNeeds::new().conjugation().rotations([5]).sums(2);
        let both = KeyNeeds::new().products().conjugation().rotations([3, 5]).sums(8);
        assert_eq!(first.with(&second), both);
    }

    #[test]
    fn no_keys_are_enough_to_add_and_not_to_multiply() -> Result<()> {
        let (params, mut random) = (Params::bfv_for(1, 16)?, Sampler::for_study(1));
        let secret = SecretKey::generate(&params, &mut random)?;
        let x = secret.encrypt(&params.encode(&[7])?, 10, &mut random)?;
        let server = Encrypted::new(EvaluationKeys::empty_for(&x));
        assert_eq!(secret.decrypt(&server.add(&x, &x)?)?.integers()?[0], 14);
        assert!(matches!(server.mul(&x, &x), Err(Error::MissingKey(_))));
        Ok(())
    }
}
