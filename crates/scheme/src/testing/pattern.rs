//! Polynomials that line noise up, as someone who knows the parameters would choose them.

use std::f64::consts::PI;

use crate::{Packing, Params, Plaintext, Result, SchemeKind};

/// The signs of a polynomial's coefficients.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Signs {
    /// All equal, which puts the power in the lowest roots.
    Constant,
    /// A Golay code, whose spectrum is flat: the least at any root for its sum of magnitudes.
    Golay,
    /// Those of a cosine, which puts most of the power in the root of slot 1.
    Square,
}

/// The magnitude of every coefficient.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Height {
    /// 1 in BFV, and in CKKS as much as keeps the slots within their bound.
    Unit,
    /// Half of t in BFV, and as for `Unit` in CKKS.
    Extreme,
    /// What encoding rounds by nearly a half.
    WorstRounding,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Pattern {
    pub(super) signs: Signs,
    pub(super) height: Height,
    /// Whether X is replaced by 1/X, which makes the matched filter: its product with the pattern
    /// itself adds up all N coefficients in coefficient 0.
    pub(super) reversed: bool,
}

impl Pattern {
    fn signs(self, n: usize) -> impl Iterator<Item = i64> {
        let sign = move |i: usize| match self.signs {
            Signs::Constant => 1,
            Signs::Golay => 1 - 2 * i64::from((i & i >> 1).count_ones() % 2),
            Signs::Square => (5.0 * PI * i as f64 / n as f64).cos().signum() as i64,
        };
        (0..n).map(move |i| if self.reversed && i > 0 { -sign(n - i) } else { sign(i) })
    }

    /// The plaintext, whose CKKS slots are within `bound`.
    pub(super) fn encode(self, params: &Params, packing: Packing, bound: f64) -> Result<Plaintext> {
        match params.kind() {
            SchemeKind::Bfv => self.for_bfv(params, packing),
            SchemeKind::Ckks => Ok(self.for_ckks(params, bound)),
        }
    }

    fn for_ckks(self, params: &Params, bound: f64) -> Plaintext {
        let n = params.degree();
        let peak = if self.signs == Signs::Golay { (2.0 * n as f64).sqrt() } else { n as f64 };
        let most = 0.999 * bound / peak;
        let height = match self.height {
            Height::WorstRounding => most.min(0.499 / params.scale()),
            Height::Unit | Height::Extreme => most,
        };
        let coefficients = self.signs(n).map(|sign| sign as f64 * height).collect();
        Plaintext::approximate_polynomial(params, coefficients)
    }

    fn for_bfv(self, params: &Params, packing: Packing) -> Result<Plaintext> {
        let n = params.degree();
        if packing == Packing::Slots {
            params.expect_slots()?;
        }
        let t = params.plain()?;
        let half = (t.value() - 1) / 2;
        let height = match self.height {
            Height::Unit => 1,
            Height::Extreme => half,
            Height::WorstRounding => {
                t.mul(half, t.inverse(params.top_ring().modulus_mod(t)).unwrap_or(1))
            }
        };
        let coefficient = |sign| t.center(t.mul(height, t.reduce_signed(i128::from(sign))));
        Ok(Plaintext::exact_polynomial(params, packing, self.signs(n).map(coefficient).collect()))
    }
}
