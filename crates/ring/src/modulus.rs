//! Arithmetic modulo one word-sized number.

use std::hint::select_unpredictable;

use crate::{Backend, Error, Result};

/// The largest size of a modulus. The kernels keep values below 8q, which must fit a word.
pub const MAX_MODULUS_BITS: u32 = 61;

/// The largest size of a modulus that the fastest multipliers take.
pub const FAST_MODULUS_BITS: u32 = 50;

/// A modulus q from 2 to 2^61 − 1, not necessarily prime.
///
/// Every method accepts unreduced operands. All but [`pow`](Self::pow) (in its exponent) and
/// [`inverse`](Self::inverse) are free of branches on their operands.
///
/// ```
/// let q = vfc_ring::Modulus::new(2_145_390_593)?;
/// assert_eq!(q.mul(1_852_004_666, 1_852_004_666), 364_272_609);
/// # Ok::<(), vfc_ring::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Modulus {
    value: u64,
    /// ⌊2^64/q⌋.
    reciprocal: u64,
    /// 2^64 mod q, and its Shoup quotient.
    word: (u64, u64),
    backend: Backend,
}

impl Modulus {
    /// A modulus on the [active](Backend::active) back end.
    ///
    /// # Errors
    /// If `value` is out of range, or `VFC_BACKEND` names a back end that is not available.
    pub fn new(value: u64) -> Result<Self> {
        Self::on(Backend::active()?, value)
    }

    /// A modulus whose kernels run on `backend`.
    ///
    /// # Errors
    /// If `value` is out of range.
    pub fn on(backend: Backend, value: u64) -> Result<Self> {
        if !(2..1 << MAX_MODULUS_BITS).contains(&value) {
            return Err(Error::Modulus(value));
        }
        let word = value.wrapping_neg() % value;
        let (reciprocal, quotient) =
            (shoup_quotient(1, value, 64), shoup_quotient(word, value, 64));
        Ok(Self { value, reciprocal, word: (word, quotient), backend })
    }

    /// q.
    #[inline]
    pub fn value(&self) -> u64 {
        self.value
    }

    /// The number of bits in q.
    #[inline]
    pub fn bits(&self) -> u32 {
        self.value.ilog2() + 1
    }

    /// The back end that runs this modulus's kernels.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// x mod q.
    #[inline]
    pub fn reduce(&self, x: u128) -> u64 {
        let q = self.value;
        let high = shoup_product((x >> 64) as u64, self.word, q);
        let low = shoup_product(x as u64, (1, self.reciprocal), q);
        fold(fold(high + low, 2 * q), q)
    }

    /// x mod q, in \[0, q).
    #[inline]
    pub fn reduce_signed(&self, x: i128) -> u64 {
        let magnitude = self.reduce(x.unsigned_abs());
        select_unpredictable(x < 0, fold(self.value - magnitude, self.value), magnitude)
    }

    /// The representative of x in \[−q/2, q/2).
    #[inline]
    pub fn center(&self, x: u64) -> i64 {
        center(self.reduce(x.into()), self.value)
    }

    /// a + b mod q.
    #[inline]
    pub fn add(&self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) + u128::from(b))
    }

    /// −a mod q.
    #[inline]
    pub fn neg(&self, a: u64) -> u64 {
        self.reduce_signed(-i128::from(a))
    }

    /// a·b mod q.
    #[inline]
    pub fn mul(&self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b))
    }

    /// The product of `factors` mod q.
    pub fn product(&self, factors: impl IntoIterator<Item = u64>) -> u64 {
        factors.into_iter().fold(1, |product, factor| self.mul(product, factor))
    }

    /// base^exponent mod q.
    pub fn pow(&self, mut base: u64, mut exponent: u64) -> u64 {
        let mut result = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                result = self.mul(result, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        result
    }

    /// 1/a mod q, or `None` when a shares a factor with q.
    pub fn inverse(&self, a: u64) -> Option<u64> {
        // Euclid's remainders and cofactors both stay below q in magnitude.
        let (mut r, mut next_r) = (self.value as i64, (a % self.value) as i64);
        let (mut c, mut next_c) = (0_i64, 1_i64);
        while next_r != 0 {
            let quotient = r / next_r;
            (r, next_r) = (next_r, r - quotient * next_r);
            (c, next_c) = (next_c, c - quotient * next_c);
        }
        (r == 1).then(|| self.reduce_signed(c.into()))
    }
}

/// An integer known by its residues, so that constants of any size need no big integers.
pub trait Residue {
    /// The integer modulo `q`.
    fn residue(&self, q: &Modulus) -> u64;
}

impl Residue for i128 {
    fn residue(&self, q: &Modulus) -> u64 {
        q.reduce_signed(*self)
    }
}

impl<F: Fn(&Modulus) -> u64> Residue for F {
    fn residue(&self, q: &Modulus) -> u64 {
        q.reduce(self(q).into())
    }
}

/// ⌊w·2^bits/q⌋, for w < q.
pub(crate) fn shoup_quotient(w: u64, q: u64, bits: u32) -> u64 {
    ((u128::from(w) << bits) / u128::from(q)) as u64
}

/// x·w mod q in \[0, 2q), for any x: the quotient estimate is short by at most one.
#[inline(always)]
pub(crate) fn shoup_product(x: u64, (w, quotient): (u64, u64), q: u64) -> u64 {
    let estimate = ((u128::from(x) * u128::from(quotient)) >> 64) as u64;
    x.wrapping_mul(w).wrapping_sub(estimate.wrapping_mul(q))
}

/// Maps \[0, 2m) to \[0, m), for m ≤ 2^63.
#[inline(always)]
pub(crate) fn fold(x: u64, m: u64) -> u64 {
    let difference = x.wrapping_sub(m);
    select_unpredictable((difference as i64) < 0, x, difference)
}

/// Maps \[0, q) to \[−q/2, q/2).
#[inline(always)]
pub(crate) fn center(x: u64, q: u64) -> i64 {
    fold(x.wrapping_add(q / 2), q).wrapping_sub(q / 2) as i64
}
