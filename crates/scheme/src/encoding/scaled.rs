//! A message scaled up into R_q, kept as small polynomials with big factors.

use num_traits::float::FloatCore;
use vfc_ring::{Coeff, Integers, Modulus, Ring, Sum};

use crate::Result;

/// The size of the pieces that a CKKS coefficient is cut into.
const PIECE_BITS: i32 = 48;

/// Σ factor·piece, where each factor is known by its residue modulo each of a ring's primes.
pub(crate) struct Scaled {
    ring: Ring,
    pieces: Vec<(Integers, Vec<u64>)>,
}

impl Scaled {
    /// `factor`·`piece`.
    pub(crate) fn new(ring: &Ring, piece: Integers, factor: impl Fn(&Modulus) -> u64) -> Self {
        Self { ring: ring.clone(), pieces: vec![(piece, ring.moduli().map(factor).collect())] }
    }

    /// round(Q·m/t), which is (Q·m − r)/t for r the centred Q·m mod t, and so −r/t modulo Q.
    /// Multiplying by ⌊Q/t⌋ instead would add noise of the size of t.
    pub(crate) fn bfv(ring: &Ring, t: &Modulus, message: &Integers) -> Self {
        let remainder = message.centered_mod(t, |t: &Modulus| ring.modulus_mod(t));
        Self::new(ring, remainder, |q| q.neg(q.inverse(t.value()).unwrap_or(0)))
    }

    /// round(`scale`·m), for coefficients of magnitude at most `bound`. The work depends on the
    /// bound alone.
    pub(crate) fn ckks(ring: &Ring, coefficients: &[f64], scale: f64, bound: f64) -> Result<Self> {
        // Adding and taking away 1.5·2^52 rounds anything below 2^51 to the nearest whole number.
        const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
        let mut rest: Vec<f64> = coefficients.iter().map(|c| c * scale).collect();
        let top = ((bound * scale).log2().clamp(1.0, 1000.0) as i32 - 1) / PIECE_BITS;
        let piece = |index: i32| {
            let unit = f64::from(index * PIECE_BITS).exp2();
            let take = |x: &mut f64| {
                let digit = (*x / unit + ROUNDER) - ROUNDER;
                *x -= digit * unit;
                digit as i64
            };
            let digits: Vec<i64> = rest.iter_mut().map(take).collect();
            Ok((
                Integers::bounded(&digits, 4 << PIECE_BITS)?,
                ring.moduli().map(|q| float_residue(unit, q)).collect(),
            ))
        };
        Ok(Self { ring: ring.clone(), pieces: (0..=top).rev().map(piece).collect::<Result<_>>()? })
    }

    /// Adds `times` this message to `sum`. Modulo a prime outside the ring, `times` must be zero.
    pub(crate) fn add_to<'a>(
        &'a self,
        sum: Sum<'a, Coeff>,
        times: impl Fn(&Modulus) -> u64,
    ) -> Sum<'a, Coeff> {
        self.pieces.iter().fold(sum, |sum, (piece, factors)| {
            sum.integers(piece, |q: &Modulus| {
                let own = self.ring.moduli().zip(factors).find(|(own, _)| own.value() == q.value());
                own.map_or(0, |(_, &factor)| q.mul(factor, times(q)))
            })
        })
    }

    pub(crate) fn to_poly(&self) -> Result<vfc_ring::Poly<Coeff>> {
        Ok(self.add_to(Sum::new(&self.ring), |_| 1).eval()?)
    }
}

/// A whole number held in a double, of any size, modulo q.
pub(crate) fn float_residue(x: f64, q: &Modulus) -> u64 {
    let (mantissa, exponent, sign) = x.integer_decode();
    match u64::try_from(exponent) {
        Ok(exponent) => {
            q.mul(q.reduce_signed(i128::from(mantissa) * i128::from(sign)), q.pow(2, exponent))
        }
        Err(_) => q.reduce_signed(x as i128),
    }
}
