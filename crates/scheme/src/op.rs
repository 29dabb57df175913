//! The primitive operations, to which the engine reduces everything.

use vfc_ring::{Automorphism, MAX_DEGREE};

use crate::encoding::slot_exponents;
use crate::{Params, Plaintext, Result};

/// An automorphism, named by what it does to slots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Turn {
    /// Left by a step from 1 to N/2 − 1.
    Rotation(usize),
    Conjugation,
}

impl Turn {
    /// `None` for the identity.
    pub(crate) fn rotation(params: &Params, step: i64) -> Option<Self> {
        Some(step.rem_euclid(params.row() as i64) as usize)
            .filter(|&step| step > 0)
            .map(Self::Rotation)
    }

    pub(crate) fn automorphism(self, params: &Params) -> Result<Automorphism> {
        let element = match self {
            Self::Rotation(step) => slot_exponents(params.degree()).nth(step).unwrap_or(0),
            Self::Conjugation => 2 * params.degree() - 1,
        };
        Ok(Automorphism::new(params.degree(), element)?)
    }
}

/// One step on a value x. Its other operand, if any, is already at x's level, and for a sum at
/// its scale.
#[derive(Debug)]
pub enum Op<'a, V> {
    /// x + sign·y, with a sign of ±1.
    Add(&'a V, i64),
    AddPlain(&'a Plaintext),
    /// For BFV the factor is centred modulo t.
    MulInteger(i64),
    MulPlain(&'a Plaintext),
    Tensor(&'a V),
    Relinearize,
    Turn(Turn),
    Rescale,
    /// CKKS: forgets the primes above this level.
    Truncate(usize),
    /// CKKS: multiplies by the whole number nearest to the ratio of this scale to x's.
    Raise(f64),
}

impl<'a, V> Op<'a, V> {
    /// The second encrypted operand, if the step has one.
    pub(crate) fn operand(&self) -> Option<&'a V> {
        match *self {
            Self::Add(y, _) | Self::Tensor(y) => Some(y),
            Self::AddPlain(_)
            | Self::MulInteger(_)
            | Self::MulPlain(_)
            | Self::Relinearize
            | Self::Turn(_)
            | Self::Rescale
            | Self::Truncate(_)
            | Self::Raise(_) => None,
        }
    }

    /// The same step on another view of its operand.
    pub(crate) fn map<W>(&self, view: impl FnOnce(&'a V) -> &'a W) -> Op<'a, W> {
        match *self {
            Self::Add(y, sign) => Op::Add(view(y), sign),
            Self::Tensor(y) => Op::Tensor(view(y)),
            Self::AddPlain(plain) => Op::AddPlain(plain),
            Self::MulInteger(factor) => Op::MulInteger(factor),
            Self::MulPlain(plain) => Op::MulPlain(plain),
            Self::Relinearize => Op::Relinearize,
            Self::Turn(turn) => Op::Turn(turn),
            Self::Rescale => Op::Rescale,
            Self::Truncate(level) => Op::Truncate(level),
            Self::Raise(scale) => Op::Raise(scale),
        }
    }
}

/// The factor that a ciphertext is really multiplied by: for BFV the smallest one modulo t.
pub(crate) fn centered_factor(params: &Params, factor: i64) -> i128 {
    let center = |t: &vfc_ring::Modulus| t.center(t.reduce_signed(factor.into()));
    params.plain().map_or(factor, center).into()
}

/// The widths from which a hoisted sum of `length` slots makes windows four times as long at once.
/// It can where the window of twice the width is no part of the length.
pub(crate) fn fourfold_widths(length: usize) -> impl Iterator<Item = usize> {
    let mut widths =
        (0..length.clamp(1, MAX_DEGREE).ilog2().saturating_sub(1)).map(|log| 1_usize << log);
    std::iter::from_fn(move || {
        let width = widths.find(|width| length & (2 * width) == 0)?;
        widths.next();
        Some(width)
    })
}
