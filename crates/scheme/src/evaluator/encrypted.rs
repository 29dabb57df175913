//! The evaluator on ciphertexts.

use std::borrow::Cow;
use std::sync::Arc;

use vfc_ring::{Modulus, Ntt, Poly, Residue, Sum};

use super::{Engine, Op, Turn};
use crate::encoding::float_residue;
use crate::{Ciphertext, Error, EvaluationKeys, Guarantee, Params, Result, bfv};

/// The [`Evaluator`](super::Evaluator) on [`Ciphertext`]s, for BFV and CKKS. Clones share their keys.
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

    fn turn(&self, parts: &[Poly<Ntt>], turn: Turn) -> Result<Vec<Poly<Ntt>>> {
        let (map, key) = self.keys.galois.get(&turn).ok_or(match turn {
            Turn::Rotation(step) => Error::MissingRotationKey(step as i64),
            Turn::Conjugation => Error::MissingKey("conjugation"),
        })?;
        plus_first(key.switch(&self.keys.params, &map.apply(&parts[1])?)?, &map.apply(&parts[0])?)
    }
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

fn add(parts: Vec<Poly<Ntt>>, others: &[Poly<Ntt>], sign: i64) -> Result<Vec<Poly<Ntt>>> {
    let combine = if sign < 0 { Poly::minus } else { Poly::plus };
    Ok(parts.into_iter().zip(others).map(|(x, y)| combine(x, y)).collect::<Result<_, _>>()?)
}

fn plus_first(mut parts: Vec<Poly<Ntt>>, addend: &Poly<Ntt>) -> Result<Vec<Poly<Ntt>>> {
    let first = parts.remove(0).plus(addend)?;
    parts.insert(0, first);
    Ok(parts)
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
        &mut x.guarantee
    }

    fn admit(&self, x: &Ciphertext) -> Result<()> {
        self.keys.params.expect_same(x.params())?;
        self.keys.id.expect_same(x.key)
    }

    fn is_heavy(&self) -> bool {
        self.keys.params.degree() >= 4096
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
            Op::Add(y, sign) => add(parts.to_vec(), &y.parts, sign)?,
            Op::AddPlain(plain) => {
                let message = plain.scaled(ring, result.scale, plain.norms().largest)?;
                plus_first(parts.to_vec(), &message.to_poly()?.into_ntt())?
            }
            Op::MulInteger(factor) => times(parts, crate::noise::centered_factor(params, factor))?,
            Op::MulPlain(plain) => {
                let scale = x.guarantee.factor_scale();
                let factor = plain.prepared(scale).map_or_else(
                    || plain.factor(ring, scale).map(Cow::Owned),
                    |f| Ok(Cow::Borrowed(f)),
                )?;
                each(parts, |part| part.mul(&factor))?
            }
            Op::Tensor(y) if params.is_ckks() => bfv::tensor(ring, parts, &y.parts)?,
            Op::Tensor(y) => bfv::scaled_tensor(params, parts, &y.parts)?,
            Op::Relinearize => {
                let key = self
                    .keys
                    .relinearization
                    .as_ref()
                    .ok_or(Error::MissingKey("relinearisation"))?;
                add(key.switch(params, &parts[2])?, parts, 1)?
            }
            Op::Turn(turn) => self.turn(parts, turn)?,
            Op::Rescale => each(parts, |part| part.scale_round(1, ring))?,
            Op::Truncate(_) => each(parts, |part| part.restrict(ring))?,
            Op::Raise(scale) => {
                times(parts, |q: &Modulus| float_residue((scale / x.guarantee.scale).round(), q))?
            }
        };
        Ok(Ciphertext { key: x.key, guarantee: result, parts, seed: None })
    }
}
