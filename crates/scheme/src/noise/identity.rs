//! Names for random polynomials, by which the model knows that two operands share noise.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::op::{Op, centered_factor};
use crate::{Params, Plaintext, SchemeKind};

/// A name that depends on nothing but `parts`.
pub(super) fn name(parts: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    parts.hash(&mut hasher);
    hasher.finish()
}

/// A multiply and a turn for each word: names need to differ, not to resist an attacker.
fn mix(hash: u64, word: u64) -> u64 {
    (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

/// The name that a BFV plaintext shares with its negative and with any constant added, and which
/// of the two signs it has: 0 for a constant.
pub(super) fn signed_name(plain: &Plaintext) -> (u64, i64) {
    let varying = &plain.bfv_coefficients()[1..];
    let sign = varying.iter().find(|&&c| c != 0).map_or(0, |c| c.signum());
    let hash = || name(varying.iter().fold(name("exact"), |hash, &c| mix(hash, (c * sign) as u64)));
    (plain.name(hash), sign)
}

/// The name of a plaintext's values.
pub(super) fn plain_name(plain: &Plaintext) -> u64 {
    if plain.params().is_exact() {
        return name((signed_name(plain), plain.bfv_coefficients()[0]));
    }
    let slot = |hash, z: &crate::Complex64| mix(mix(hash, z.re.to_bits()), z.im.to_bits());
    plain.name(|| name(plain.ckks_slots().iter().fold(name("approximate"), slot)))
}

/// Fingerprints are residues modulo this prime, so that no product of factors that are not zero is.
const PRIME: i128 = (1 << 61) - 1;

/// The fingerprint of a polynomial, centred, so that it changes sign when the polynomial does.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Print(i64);

impl Print {
    const ZERO: Self = Self(0);

    fn new(value: impl Into<i128>) -> Self {
        Self(((value.into() + PRIME / 2).rem_euclid(PRIME) - PRIME / 2) as i64)
    }

    fn plus(self, other: Self, sign: i64) -> Self {
        Self::new(self.0 + other.0 * sign)
    }

    fn times(self, other: Self) -> Self {
        Self::new(i128::from(self.0) * i128::from(other.0))
    }

    /// A name for what is derived from the polynomial, and its sign: derived values are odd
    /// functions, so the sign is zero when the polynomial is.
    fn derive(self, purpose: impl Hash) -> (u64, f64) {
        (name((self.0.unsigned_abs(), purpose)), self.0.signum() as f64)
    }

    fn scrambled(self, purpose: impl Hash) -> Self {
        Self::new(self.derive(purpose).0).times(Self(self.0.signum()))
    }
}

/// The fingerprints of a ciphertext's mask, or of the third part of a product.
///
/// Evaluation is deterministic, so equal masks get equal digits and roundings. Linear operations
/// act on a fingerprint as they do on the mask, so it also knows that (x + y) − y is x and that
/// x − x has no mask at all.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Mask {
    whole: Print,
    /// The mask over Q, which rescaling keeps but for its rounding. Where this has cancelled and the
    /// whole has not, the mask is short.
    fraction: Print,
    /// What plaintexts have put into the part below the mask. It counts only where there is no mask:
    /// x − x + w acts as w in a product, which then has a second part and no third.
    below: Print,
}

impl Mask {
    pub(super) fn fresh(input: u64) -> Self {
        Self::uniform(Print::new(name(("mask", input))))
    }

    fn uniform(print: Print) -> Self {
        Self { whole: print, fraction: print, below: Print::ZERO }
    }

    pub(super) fn is_short(self) -> bool {
        self.fraction == Print::ZERO && self.whole != Print::ZERO
    }

    /// A name for the mask's digits or its rounding, and their sign, which is zero with no mask.
    pub(super) fn derive(self, purpose: impl Hash) -> (u64, f64) {
        self.whole.derive(purpose)
    }

    /// The same for the mask over Q, which is all that a BFV product sees of it.
    pub(super) fn phase(self) -> (u64, f64) {
        self.fraction.derive("phase")
    }

    fn times(self, factor: Print) -> Self {
        Self {
            whole: self.whole.times(factor),
            fraction: self.fraction.times(factor),
            below: self.below.times(factor),
        }
    }

    fn tensor(self, other: Self, params: &Params) -> Self {
        let product = |x: Print, y: Print| x.scrambled("factor").times(y.scrambled("factor"));
        let whole = product(self.whole, other.whole);
        let fraction = match params.kind() {
            SchemeKind::Bfv => product(self.fraction, other.fraction),
            SchemeKind::Ckks if self.is_short() && other.is_short() => Print::ZERO,
            SchemeKind::Ckks => whole,
        };
        let below = self.below.times(other.whole).plus(other.below.times(self.whole), 1);
        Self { whole, fraction, below }
    }

    pub(super) fn after(self, params: &Params, op: &Op<'_, Self>) -> Self {
        let of_plain = |plain: &Plaintext| {
            if plain.norms().largest == 0.0 { Print::ZERO } else { Print::new(plain_name(plain)) }
        };
        match *op {
            Op::Add(y, sign) => Self {
                whole: self.whole.plus(y.whole, sign),
                fraction: self.fraction.plus(y.fraction, sign),
                below: self.below.plus(y.below, sign),
            },
            Op::AddPlain(plain) => Self { below: self.below.plus(of_plain(plain), 1), ..self },
            Op::MulInteger(factor) => self.times(Print::new(centered_factor(params, factor))),
            Op::MulPlain(plain) => self.times(of_plain(plain)),
            Op::Raise(scale) => self.times(Print::new(name(scale.to_bits()))),
            Op::Tensor(y) => self.tensor(*y, params),
            Op::Relinearize if self.whole == Print::ZERO => Self::uniform(self.below),
            Op::Relinearize => Self::uniform(self.whole.scrambled("relinearize")),
            Op::Turn(turn) => Self {
                below: self.below.scrambled(turn),
                ..Self::uniform(self.whole.scrambled(turn))
            },
            Op::Rescale => Self { whole: self.whole.scrambled("rescale"), ..self },
            Op::Truncate(_) => self,
        }
    }
}
