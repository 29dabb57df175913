//! Whether a ciphertext's mask is uniform, as the usual noise estimates assume.
//!
//! Key switching multiplies the key's errors by the digits of the mask, and rescaling multiplies
//! the secret by the rounding of the mask. Both are white noise if the mask is uniform, and vanish
//! if it is zero. But a mask can also be *short*: that of rescale(3x) − 3·rescale(x) has only the
//! coefficients −1, 0 and 1. A plaintext product can give a short mask any shape, and with it its
//! digits and its rounding.
//!
//! A short mask is what is left of a rounding when the uniform part has cancelled. So the rules here
//! follow two things: whether anything has been rounded, and whether anything could have cancelled.

use vfc_ring::Modulus;

use crate::{Params, SchemeKind};

/// What is known of how a mask is distributed. For a product it is of the third part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spread {
    Uniform,
    /// A multiple of a uniform polynomial, so uniform or zero modulo each prime.
    UniformOrZero,
    /// It may be short.
    Unknown,
}

use Spread::{Uniform, UniformOrZero, Unknown};

#[derive(Debug, Clone, Copy)]
pub(crate) struct MaskState {
    pub(super) spread: Spread,
    /// Whether a rounding has a part in the mask. If none has, it is an exact combination of
    /// uniform polynomials, and no cancellation can leave anything short.
    is_rounded: bool,
    /// The most key switches, one after another, that led to the mask. Each makes a new uniform
    /// polynomial, which no mask of an earlier generation holds, and so none can cancel.
    generation: u32,
}

impl MaskState {
    pub(crate) const FRESH: Self = Self { spread: Uniform, is_rounded: false, generation: 0 };
    /// The mask of a ciphertext whose history has been lost.
    pub(crate) const UNKNOWN: Self =
        Self { spread: Unknown, is_rounded: true, generation: u32::MAX };

    pub(super) fn may_be_short(self) -> bool {
        self.spread == Unknown
    }

    /// The state of any mask that is made of both, if nothing more is known of it.
    fn mixed(self, other: Self) -> Self {
        let is_rounded = self.is_rounded || other.is_rounded;
        Self {
            spread: if is_rounded { Unknown } else { UniformOrZero },
            is_rounded,
            generation: self.generation.max(other.generation),
        }
    }

    fn with_spread(self, spread: Spread) -> Self {
        Self { spread, ..self }
    }

    /// After a sum or a difference.
    pub(super) fn plus(self, other: Self) -> Self {
        let outlasts = |x: Self, y: Self| x.spread == Uniform && x.generation > y.generation;
        let sum = self.mixed(other);
        if outlasts(self, other) || outlasts(other, self) { sum.with_spread(Uniform) } else { sum }
    }

    /// The state of one step of a sum of slots, which has just added `turned`. Each step uses a key
    /// that the earlier ones did not, so nothing in the sum can cancel that term.
    pub(crate) fn holding(self, turned: Self) -> Self {
        self.with_spread(turned.spread)
    }

    /// After a product with the whole number that has this `residue` modulo each prime.
    pub(super) fn times_integer(self, params: &Params, residue: impl Fn(&Modulus) -> u64) -> Self {
        let primes = || params.top_ring().moduli();
        let is_sign = primes().all(|q| residue(q) == 1) || primes().all(|q| residue(q) == q.neg(1));
        let stays_uniform = self.spread == Uniform && primes().all(|q| residue(q) != 0);
        if is_sign || stays_uniform { self } else { self.times_polynomial() }
    }

    /// After a product with a polynomial, which may be zero modulo a prime. One such factor can take
    /// the uniform part away, and a second can then clear the denominator of a rounding.
    pub(super) fn times_polynomial(self) -> Self {
        if self.spread == Uniform { self.with_spread(UniformOrZero) } else { self.mixed(self) }
    }

    /// After a CKKS tensor, which is exact. An operand with no mask acts as a plaintext.
    pub(super) fn exact_tensor(self, other: Self, is_square: bool) -> Self {
        let product = self.mixed(other);
        match (self.spread, other.spread) {
            (Uniform, Uniform) => product.with_spread(Uniform),
            (Uniform, _) | (_, Uniform) => product.with_spread(UniformOrZero),
            (UniformOrZero, _) if is_square => product.with_spread(UniformOrZero),
            _ => product,
        }
    }

    /// After a BFV tensor, which divides by Q and rounds. A short mask times a uniform one is short.
    pub(super) fn scaled_tensor(self, other: Self) -> Self {
        let spread = match (self.spread, other.spread) {
            (Uniform, Uniform) => Uniform,
            (Unknown, _) | (_, Unknown) => Unknown,
            _ => UniformOrZero,
        };
        self.mixed(other).rounded().with_spread(spread)
    }

    /// After a relinearisation, which adds a key switch of the third part to the second.
    ///
    /// In BFV an operand with no mask leaves no third part, and its noise alone can make a second
    /// part that is short.
    pub(super) fn relinearized(self, params: &Params) -> Self {
        let switched = self.turned(params);
        let spread = match params.kind() {
            SchemeKind::Bfv if self.spread == UniformOrZero => Unknown,
            SchemeKind::Bfv | SchemeKind::Ckks => self.spread,
        };
        Self { spread, is_rounded: self.is_rounded || switched.is_rounded, ..switched }
    }

    /// After a rotation. The new mask is the old one's digits times the key's uniform masks, over P.
    pub(super) fn turned(self, params: &Params) -> Self {
        Self {
            spread: if self.spread == Uniform { Uniform } else { UniformOrZero },
            is_rounded: params.special_ring().is_some(),
            generation: self.generation.saturating_add(1),
        }
    }

    /// After a rescaling.
    pub(super) fn rounded(self) -> Self {
        Self { is_rounded: true, ..self }
    }

    /// After a fresh encryption of zero has been added.
    pub(super) fn remasked(self) -> Self {
        self.with_spread(Uniform)
    }
}
