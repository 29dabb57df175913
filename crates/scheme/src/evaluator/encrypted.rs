//! The evaluator on ciphertexts.

use std::borrow::Cow;
use std::sync::Arc;

use vfc_ring::{Automorphism, Modulus, Ntt, Poly, Residue, Sum};

use super::{Engine, Op, Turn};
use crate::encoding::float_residue;
use crate::keys::{GaloisKey, SwitchingKey, divide_down, divide_special};
use crate::{Ciphertext, Error, EvaluationKeys, Guarantee, Params, Result, SchemeKind, bfv};

/// The body and the mask that a key switch gives, before their division by P.
type Products = [Poly<Ntt>; 2];

/// The [`Evaluator`](super::Evaluator) on [`Ciphertext`]s, for BFV and CKKS. Clones share their keys.
///
/// ```
/// use vfc_scheme::{Encrypted, Evaluator, KeyNeeds, Params, Sampler, SecretKey};
///
/// let (params, mut random) = (Params::ckks_for(1, 20)?, Sampler::from_os()?);
/// let secret = SecretKey::generate(&params, &mut random)?;
/// let server = Encrypted::new(secret.evaluation_keys(&KeyNeeds::new().products(), &mut random)?);
/// let x = secret.encrypt(&params.encode_reals(&[0.5])?, 1, &mut random)?;
/// let square = server.rescale(&server.mul(&x, &x)?)?;
/// assert!((secret.decrypt(&square)?.reals()[0] - 0.25).abs() < 1e-6);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Encrypted {
    keys: Arc<EvaluationKeys>,
    checked: bool,
}

impl Encrypted {
    /// An evaluator that refuses any result it cannot guarantee.
    pub fn new(keys: EvaluationKeys) -> Self {
        Self { keys: Arc::new(keys), checked: true }
    }

    /// The same, but running on past the limits, for studies of failure. Its results still carry
    /// their guarantee, and [`SecretKey::decrypt`](crate::SecretKey::decrypt) still refuses them.
    #[must_use]
    pub fn unchecked(self) -> Self {
        Self { checked: false, ..self }
    }

    /// The keys that it computes with.
    pub fn keys(&self) -> &EvaluationKeys {
        &self.keys
    }

    fn galois_key(&self, turn: Turn) -> Result<&GaloisKey> {
        self.keys.galois.get(&turn).ok_or(match turn {
            Turn::Rotation(step) => Error::MissingRotationKey(step as i64),
            Turn::Conjugation => Error::MissingKey("conjugation"),
        })
    }

    /// The two parts of an encryption of x·z for each key's z, at x's level and still multiplied by P.
    fn products(&self, x: &Poly<Ntt>, keys: &[&SwitchingKey]) -> Result<Vec<Products>> {
        let rows: Vec<_> = keys.iter().map(|key| vec![&key.pairs[..]]).collect();
        let params = &self.keys.params;
        Ok(params.gadget().pair_products(
            &[x],
            &rows,
            params.extended_ring(x.ring().limbs() - 1),
        )?)
    }

    /// `products`/P plus `addends`. A part stays modulo Q·P if its addend is.
    fn settle(
        &self,
        level: usize,
        products: Products,
        addends: &[Poly<Ntt>],
    ) -> Result<Vec<Poly<Ntt>>> {
        let params = &self.keys.params;
        let finish = |(i, part): (usize, Poly<Ntt>)| {
            Ok(match addends.get(i) {
                Some(addend) if addend.ring() == part.ring() => part.plus(addend)?,
                Some(addend) => divide_special(params, level, part)?.plus(addend)?,
                None => divide_special(params, level, part)?,
            })
        };
        products.into_iter().enumerate().map(finish).collect()
    }

    /// For each turn, its map and the products of x's mask with its key, from one decomposition.
    fn hoist(
        &self,
        x: &Ciphertext,
        turns: impl Iterator<Item = Turn>,
    ) -> Result<Vec<(&Automorphism, Products)>> {
        let keys = turns.map(|turn| self.galois_key(turn)).collect::<Result<Vec<_>>>()?;
        if keys.is_empty() {
            return Ok(Vec::new());
        }
        let products = self.products(&x.parts[1], &Vec::from_iter(keys.iter().map(|k| &k.key)))?;
        Ok(keys.iter().map(|key| &key.map).zip(products).collect())
    }

    /// x + Σ turn(x) for an open sum x, with one division by P for all the turns.
    fn sum_of_turns(&self, x: &Ciphertext, turns: &[Turn]) -> Result<Vec<Poly<Ntt>>> {
        let mut sums = [x.parts[0].clone(), Poly::zero(x.parts[0].ring())];
        for (map, [body, mask]) in self.hoist(x, turns.iter().copied())? {
            let [bodies, masks] = sums;
            let body = map.apply(&body.plus(&x.parts[0])?)?;
            sums = [bodies.plus(&body)?, masks.plus(&map.apply(&mask)?)?];
        }
        let [body, mask] = sums;
        let mask = divide_special(&self.keys.params, x.guarantee.level, mask)?;
        Ok(vec![body, mask.plus(&x.parts[1])?])
    }
}

/// A result of computing on `x`.
fn derived(x: &Ciphertext, guarantee: Guarantee, parts: Vec<Poly<Ntt>>) -> Ciphertext {
    Ciphertext { key: x.key, guarantee, parts, seed: None, stored: None }
}

fn each(
    parts: &[Poly<Ntt>],
    f: impl Fn(&Poly<Ntt>) -> vfc_ring::Result<Poly<Ntt>>,
) -> Result<Vec<Poly<Ntt>>> {
    Ok(parts.iter().map(f).collect::<Result<_, _>>()?)
}

fn times(parts: &[Poly<Ntt>], factor: impl Residue + Copy) -> Result<Vec<Poly<Ntt>>> {
    each(parts, |part| Sum::new(part.ring()).scaled(part, factor).eval())
}

impl Engine for Encrypted {
    type Item = Ciphertext;

    fn engine_params(&self) -> &Params {
        &self.keys.params
    }

    fn is_checked(&self) -> bool {
        self.checked
    }

    fn guarantee(x: &Ciphertext) -> &Guarantee {
        &x.guarantee
    }

    fn guarantee_mut(x: &mut Ciphertext) -> &mut Guarantee {
        x.stored = None;
        &mut x.guarantee
    }

    fn admit(&self, x: &Ciphertext) -> Result<()> {
        self.keys.params.expect_same(x.params())?;
        self.keys.id.expect_same(x.key)
    }

    fn is_heavy(&self) -> bool {
        self.keys.params.degree() >= 4096
    }

    /// Only c₁ is decomposed, so c₀ can stay multiplied by P and be divided once, at the end. That
    /// saves a seventh of each rotation, and only lessens the rounding that the bounds allow for.
    fn open_sum(&self, x: &Ciphertext) -> Result<Ciphertext> {
        let params = &self.keys.params;
        let Some(special) = params.special_ring() else {
            return Ok(Ciphertext { seed: None, ..x.clone() });
        };
        let raised = times(&x.parts[..1], |q: &Modulus| params.special_mod(q))?.remove(0);
        let parts = vec![raised.join(Poly::zero(special))?, x.parts[1].clone()];
        Ok(derived(x, x.guarantee.clone(), parts))
    }

    fn close_sum(&self, mut x: Ciphertext) -> Result<Ciphertext> {
        let first = divide_special(&self.keys.params, x.guarantee.level, x.parts.remove(0))?;
        x.parts.insert(0, first);
        Ok(x)
    }

    fn turn_each(&self, x: &Ciphertext, turns: Vec<(Turn, Guarantee)>) -> Result<Vec<Ciphertext>> {
        let hoisted = self.hoist(x, turns.iter().map(|(turn, _)| *turn))?;
        let turned = hoisted.into_iter().zip(turns).map(|((map, products), (_, result))| {
            let parts = self.settle(result.level, products, &x.parts[..1])?;
            Ok(derived(x, result, each(&parts, |part| map.apply(part))?))
        });
        turned.collect()
    }

    fn add_turns(
        &self,
        x: &Ciphertext,
        turns: &[Turn],
        result: Guarantee,
    ) -> Option<Result<Ciphertext>> {
        Some(self.sum_of_turns(x, turns).map(|parts| derived(x, result, parts)))
    }

    fn apply(
        &self,
        x: &Ciphertext,
        op: Op<'_, Ciphertext>,
        result: Guarantee,
    ) -> Result<Ciphertext> {
        let params = &self.keys.params;
        let (ring, parts) = (params.ring(result.level), &x.parts[..]);
        let parts = match op {
            Op::Add(y, sign) => parts
                .iter()
                .zip(&y.parts)
                .map(|(x, y)| x.combined(y, sign < 0))
                .collect::<Result<_, _>>()?,
            Op::AddPlain(plain) => {
                let message = plain.scaled(ring, result.scale, plain.norms().largest)?;
                vec![message.to_poly()?.into_ntt().plus(&parts[0])?, parts[1].clone()]
            }
            Op::MulInteger(factor) => times(parts, crate::op::centered_factor(params, factor))?,
            Op::MulPlain(plain) if plain.is_scaled_constant() => {
                let factor = x.guarantee.constant_factor(plain);
                times(parts, |q: &Modulus| float_residue(factor, q))?
            }
            Op::MulPlain(plain) => {
                let scale = x.guarantee.factor_scale();
                let factor = plain.prepared(scale).map_or_else(
                    || plain.factor(ring, scale).map(Cow::Owned),
                    |f| Ok(Cow::Borrowed(f)),
                )?;
                each(parts, |part| part.mul(&factor))?
            }
            Op::Tensor(y) => match params.kind() {
                SchemeKind::Bfv => bfv::scaled_tensor(params, parts, &y.parts)?,
                SchemeKind::Ckks => bfv::tensor(ring, parts, &y.parts)?,
            },
            Op::Relinearize => {
                let key = self
                    .keys
                    .relinearization
                    .as_ref()
                    .ok_or(Error::MissingKey("relinearisation"))?;
                self.settle(result.level, self.products(&parts[2], &[key])?.remove(0), parts)?
            }
            Op::Turn(turn) => return Ok(self.turn_each(x, vec![(turn, result)])?.remove(0)),
            Op::Rescale => each(parts, |part| divide_down(params, result.level, part))?,
            Op::Truncate(_) => each(parts, |part| part.restrict(ring))?,
            Op::Raise(scale) => {
                times(parts, |q: &Modulus| float_residue(x.guarantee.raising_factor(scale), q))?
            }
        };
        Ok(derived(x, result, parts))
    }
}
