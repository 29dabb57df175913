//! Polynomials over the integers, and base extension through them.

use std::fmt;

use zeroize::Zeroize;

use crate::backend::ntt::{self, Signed};
use crate::backend::sums::{self, Term};
use crate::backend::words;
use crate::buffer::Buffer;
use crate::error::check_degree;
use crate::poly::is_ntt;
use crate::ring::Cost;
use crate::{Coeff, Error, Form, Modulus, Ntt, Poly, Residue, Result, Ring, Transform};

/// Signed words are below this in magnitude, so that one shifted to be positive fits the kernels.
const WORD_LIMIT: u64 = 1 << 61;

/// A polynomial with signed integer coefficients, which can be reduced modulo anything.
///
/// Samplers make small ones, and [`Poly::lift`] makes ones of any size. Lifting from one ring and
/// reducing into another is base extension.
#[derive(Clone)]
pub struct Integers(Repr);

#[derive(Clone)]
enum Repr {
    /// Two's-complement words of magnitude at most `bound`.
    Words { values: Buffer, bound: u64 },
    /// Σ yᵢ·(Q/qᵢ) − v·Q, the Chinese remainder formula over the primes of `ring`.
    Crt { ring: Ring, y: Vec<Buffer>, v: Buffer },
}

impl Integers {
    pub(crate) fn from_words(values: Buffer, bound: u64) -> Self {
        debug_assert!(
            bound < WORD_LIMIT && values.iter().all(|&x| (x as i64).unsigned_abs() <= bound)
        );
        Self(Repr::Words { values, bound })
    }

    /// The polynomial with these N coefficients.
    ///
    /// # Errors
    /// If their number is not a supported degree, or one reaches 2^61 in magnitude.
    pub fn from_signed(coefficients: &[i64]) -> Result<Self> {
        Self::bounded(coefficients, WORD_LIMIT - 1)
    }

    /// The same, for coefficients of magnitude at most `bound`. A small bound speeds up reduction,
    /// and the time taken depends on the bound alone.
    ///
    /// # Errors
    /// If their number is not a supported degree, or one exceeds the bound or reaches 2^61.
    pub fn bounded(coefficients: &[i64], bound: u64) -> Result<Self> {
        check_degree(coefficients.len())?;
        let bound = bound.min(WORD_LIMIT - 1);
        let words: &[u64] = bytemuck::cast_slice(coefficients);
        // Either difference has its top bit set exactly when the coefficient is out of range.
        let outside = |&x: &u64| bound.wrapping_sub(x) | bound.wrapping_add(x);
        if words.iter().map(outside).fold(0, |all, x| all | x) >> 63 == 1 {
            return Err(Error::OutOfRange(bound + 1));
        }
        Ok(Self::from_words(Buffer::copy_of(words), bound))
    }

    /// N.
    pub fn degree(&self) -> usize {
        match &self.0 {
            Repr::Words { values, .. } | Repr::Crt { v: values, .. } => values.len(),
        }
    }

    /// The coefficients, unless they were lifted from a modulus of more than 62 bits.
    #[doc(hidden)]
    pub fn as_signed(&self) -> Option<&[i64]> {
        match &self.0 {
            Repr::Words { values, .. } => Some(bytemuck::cast_slice(values)),
            Repr::Crt { .. } => None,
        }
    }

    pub(crate) fn check_degree(&self, ring: &Ring) -> Result<()> {
        if self.degree() == ring.degree() { Ok(()) } else { Err(Error::RingMismatch) }
    }

    /// Appends terms that sum to `factor`·self modulo q.
    pub(crate) fn push_terms<'a>(&'a self, q: &Modulus, factor: u64, terms: &mut Vec<Term<'a>>) {
        match &self.0 {
            Repr::Words { values, bound } => {
                let bits = (2 * bound + 1).ilog2() + 1;
                terms.push(Term::Constant(q.neg(q.mul(*bound, factor))));
                terms.push(Term::Scaled { values, bias: *bound, bits, factor });
            }
            Repr::Crt { ring, y, v } => {
                for (i, y) in y.iter().enumerate() {
                    terms.push(Term::scaled(
                        y,
                        ring.modulus(i),
                        q.mul(ring.cofactor_mod(i, q), factor),
                    ));
                }
                let factor = q.neg(q.mul(ring.modulus_mod(q), factor));
                terms.push(Term::Scaled { values: v, bias: 0, bits: 32, factor });
            }
        }
    }

    /// `factor`·self modulo q.
    pub(crate) fn limb(&self, q: &Modulus, factor: u64) -> Buffer {
        let mut limb = Buffer::stale(self.degree());
        match &self.0 {
            Repr::Words { values, bound } if *bound < q.value() && factor == 1 => {
                words::from_signed(q, &mut limb, values);
            }
            _ => {
                let mut terms = Vec::new();
                self.push_terms(q, factor, &mut terms);
                sums::sum(q, &mut limb, None, &terms);
            }
        }
        limb
    }

    /// The NTT of self modulo one of `ring`'s primes.
    pub(crate) fn ntt_limb(&self, ring: &Ring, index: usize) -> Buffer {
        let mut limb = self.begin_ntt(ring.prime(index));
        ring.prime(index).finish(&mut limb);
        limb
    }

    /// Self modulo `prime`, after [`Transform::begin`]. Words are reduced as that reads them.
    pub(crate) fn begin_ntt(&self, prime: &Transform) -> Buffer {
        let q = prime.modulus();
        if let (Repr::Words { values, bound }, Some(table), ntt::MIN_SIGNED_BITS..) =
            (&self.0, prime.forward_table(), q.bits())
        {
            let mut limb = Buffer::stale(values.len());
            ntt::forward_root(q, table, Some(Signed { words: values, bound: *bound }), &mut limb);
            return limb;
        }
        let mut limb = self.limb(q, 1);
        prime.begin(&mut limb);
        limb
    }

    /// `factor`·self modulo `m`, with coefficients in \[−m/2, m/2).
    #[must_use]
    #[doc(hidden)]
    pub fn centered_mod(&self, m: &Modulus, factor: impl Residue) -> Self {
        let mut limb = self.limb(m, factor.residue(m));
        words::to_signed(m.backend(), m.value(), &mut limb);
        Self::from_words(limb, m.value() / 2)
    }

    /// This polynomial in `ring`, as coefficients.
    ///
    /// # Errors
    /// If the ring has another degree.
    pub fn to_coeff(&self, ring: &Ring) -> Result<Poly<Coeff>> {
        self.check_degree(ring)?;
        Ok(Poly::from_limbs(ring, ring.map_limbs(Cost(4), |i| self.limb(ring.modulus(i), 1))))
    }

    /// This polynomial in `ring`, in NTT form.
    ///
    /// # Errors
    /// If the ring has another degree.
    pub fn to_ntt(&self, ring: &Ring) -> Result<Poly<Ntt>> {
        self.check_degree(ring)?;
        Ok(Poly::from_limbs(ring, ring.map_limbs(Cost::NTT, |i| self.ntt_limb(ring, i))))
    }

    /// Cuts off the balanced low `width` bits, leaving the rest.
    pub(crate) fn take_digit(&mut self, q: &Modulus, width: u32) -> Option<Self> {
        let Repr::Words { values, bound } = &mut self.0 else { return None };
        let mut digit = Buffer::stale(values.len());
        words::take_digit(q.backend(), values, &mut digit, width);
        *bound = (*bound >> width) + 1;
        Some(Self::from_words(digit, 1 << (width - 1)))
    }
}

impl<F: Form> Poly<F> {
    /// The representative of `factor`·self modulo Q, the modulus of `ring`, whose coefficients are
    /// in \[−Q/2, Q/2\].
    ///
    /// It is exact for Q below 2^62. Above, the multiple of Q to subtract is found in floating
    /// point, and with L primes a coefficient within L²·2^−51·Q of ±Q/2 may come out at the other
    /// end of the range.
    ///
    /// # Errors
    /// If `ring` has a prime that this polynomial lacks.
    pub fn lift(&self, ring: &Ring, factor: impl Residue) -> Result<Integers> {
        let (n, limbs, y) = (ring.degree(), ring.limbs(), self.crt_weights(ring, factor)?);
        let backend = ring.modulus(0).backend();
        let product = ring.moduli().try_fold(1_u64, |product, q| product.checked_mul(q.value()));
        if let Some(product) = product.filter(|product| product / 2 < WORD_LIMIT) {
            let mut y = y;
            let mut values = if limbs == 1 { y.remove(0) } else { Buffer::zeroed(n) };
            for (y, q) in y.iter().zip(ring.moduli()) {
                words::add_multiple(backend, product, &mut values, y, product / q.value());
            }
            words::to_signed(backend, product, &mut values);
            return Ok(Integers::from_words(values, product / 2));
        }
        let mut v = Buffer::zeroed(n);
        ring.moduli().zip(&y).for_each(|(q, y)| words::add_fractions(q, &mut v, y));
        words::round(backend, &mut v);
        Ok(Integers(Repr::Crt { ring: ring.clone(), y, v }))
    }

    /// The coefficients of yᵢ = `factor`·self/(Q/qᵢ) modulo each qᵢ of `ring`.
    pub(crate) fn crt_weights(&self, ring: &Ring, factor: impl Residue) -> Result<Vec<Buffer>> {
        let limbs = self.limbs_in(ring)?;
        let weight = |(i, q): (usize, &Modulus)| {
            Ok(q.mul(factor.residue(q), q.inverse(ring.cofactor_mod(i, q)).ok_or(Error::Basis)?))
        };
        let weights: Vec<u64> = ring.moduli().enumerate().map(weight).collect::<Result<_>>()?;
        Ok(ring.map_limbs(if is_ntt::<F>() { Cost::NTT } else { Cost(3) }, |i| {
            if is_ntt::<F>() {
                let mut y = Buffer::stale(ring.degree());
                ring.prime(i).interpolate(Some(limbs[i]), &mut y, weights[i]);
                return y;
            }
            let (q, mut y) = (ring.modulus(i), Buffer::stale(ring.degree()));
            sums::sum(q, &mut y, None, &[Term::scaled(limbs[i], q, weights[i])]);
            y
        }))
    }
}

impl Zeroize for Integers {
    fn zeroize(&mut self) {
        match &mut self.0 {
            Repr::Words { values, .. } => values.zeroize(),
            Repr::Crt { y, v, .. } => y.iter_mut().chain([v]).for_each(Zeroize::zeroize),
        }
    }
}

impl fmt::Debug for Integers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Integers(N = {})", self.degree())
    }
}
