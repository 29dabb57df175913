//! RNS polynomials.

use std::fmt;
use std::marker::PhantomData;

use rayon::prelude::*;
use zeroize::Zeroize;

use crate::backend::words;
use crate::buffer::Buffer;
use crate::error::expect_length;
use crate::ring::Cost;
use crate::{Error, Modulus, Result, Ring};

/// How a [`Poly`] is held: [`Coeff`] or [`Ntt`].
pub trait Form: sealed::Form + Clone + Send + Sync + 'static {}

mod sealed {
    pub trait Form {
        const NTT: bool;
    }
}

/// The form that holds coefficients.
#[derive(Debug, Clone, Copy)]
pub enum Coeff {}

/// The form that holds values at the roots of X^N + 1, where products are element-wise.
#[derive(Debug, Clone, Copy)]
pub enum Ntt {}

impl sealed::Form for Coeff {
    const NTT: bool = false;
}
impl sealed::Form for Ntt {
    const NTT: bool = true;
}
impl Form for Coeff {}
impl Form for Ntt {}

/// An element of a [`Ring`]: one limb of N reduced residues for each prime.
///
/// The second operand of an operation may have more primes than the first; the extra ones are
/// ignored. `Debug` shows no residues, since a polynomial may be a secret.
#[derive(Clone)]
pub struct Poly<F: Form> {
    ring: Ring,
    limbs: Vec<Buffer>,
    form: PhantomData<F>,
}

impl<F: Form> Poly<F> {
    pub(crate) fn from_limbs(ring: &Ring, limbs: Vec<Buffer>) -> Self {
        debug_assert_eq!(ring.limbs(), limbs.len());
        Self { ring: ring.clone(), limbs, form: PhantomData }
    }

    /// Zero.
    pub fn zero(ring: &Ring) -> Self {
        Self::from_limbs(ring, ring.moduli().map(|_| Buffer::zeroed(ring.degree())).collect())
    }

    /// The polynomial whose limbs `fill` writes, one prime after another.
    ///
    /// # Errors
    /// Those of `fill`, and [`Error::OutOfRange`] if it writes a residue that is not reduced.
    #[doc(hidden)]
    pub fn try_from_fn<E: From<Error>>(
        ring: &Ring,
        mut fill: impl FnMut(&Modulus, &mut [u64]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let limb = |q: &Modulus| {
            let mut limb = Buffer::zeroed(ring.degree());
            fill(q, &mut limb)?;
            if words::are_below(q, &limb) {
                Ok(limb)
            } else {
                Err(Error::OutOfRange(q.value()).into())
            }
        };
        Ok(Self::from_limbs(ring, ring.moduli().map(limb).collect::<Result<_, E>>()?))
    }

    /// The polynomial with these residues, a list of N for each prime.
    ///
    /// # Errors
    /// If a count is wrong or a residue is not reduced.
    pub fn from_residues(ring: &Ring, residues: &[Vec<u64>]) -> Result<Self> {
        expect_length(ring.limbs(), residues.len())?;
        let mut lists = residues.iter();
        Self::try_from_fn(ring, |_, limb| {
            let list = lists.next().map_or(&[][..], Vec::as_slice);
            expect_length(limb.len(), list.len()).map(|()| limb.copy_from_slice(list))
        })
    }

    /// The ring that this belongs to.
    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// Each prime with its N residues.
    pub fn residues(&self) -> impl ExactSizeIterator<Item = (&Modulus, &[u64])> {
        self.ring.moduli().zip(self.limbs.iter().map(|limb| &**limb))
    }

    /// Whether this is zero. The time taken depends on the residues.
    pub fn is_zero(&self) -> bool {
        self.limbs.iter().all(|limb| limb.iter().all(|&x| x == 0))
    }

    pub(crate) fn into_limbs(self) -> Vec<Buffer> {
        self.limbs
    }

    pub(crate) fn limb(&self, index: usize) -> &[u64] {
        &self.limbs[index]
    }

    /// The limb for each of `ring`'s primes.
    pub(crate) fn limbs_in(&self, ring: &Ring) -> Result<Vec<&[u64]>> {
        ring.places_in(&self.ring).map(|place| place.map(|i| self.limb(i))).collect()
    }

    pub(crate) fn update_limbs(&mut self, cost: Cost, job: &(dyn Fn(usize, &mut [u64]) + Sync)) {
        if cost.is_worth_sharing(&self.ring) {
            self.limbs
                .par_iter_mut()
                .enumerate()
                .with_max_len(1)
                .for_each(|(i, limb)| job(i, limb));
        } else {
            self.limbs.iter_mut().enumerate().for_each(|(i, limb)| job(i, limb));
        }
    }

    /// This polynomial modulo the product of some of its primes.
    ///
    /// # Errors
    /// If `ring` has a prime that this lacks.
    pub fn restrict(&self, ring: &Ring) -> Result<Self> {
        Ok(Self::from_limbs(ring, self.limbs_in(ring)?.into_iter().map(Buffer::copy_of).collect()))
    }

    /// The polynomial with these limbs followed by `other`'s.
    ///
    /// # Errors
    /// If the degrees differ or a prime is in both.
    pub fn join(mut self, other: Self) -> Result<Self> {
        self.ring = self.ring.join(&other.ring)?;
        self.limbs.extend(other.limbs);
        Ok(self)
    }

    /// self + other.
    ///
    /// # Errors
    /// If `other` lacks one of this polynomial's primes.
    pub fn plus(self, other: &Self) -> Result<Self> {
        self.combine(other, false)
    }

    /// self − other.
    ///
    /// # Errors
    /// If `other` lacks one of this polynomial's primes.
    pub fn minus(self, other: &Self) -> Result<Self> {
        self.combine(other, true)
    }

    fn combine(mut self, other: &Self, subtract: bool) -> Result<Self> {
        let (ring, others) = (self.ring.clone(), other.limbs_in(&self.ring)?);
        self.update_limbs(Cost(1), &|i, limb| {
            words::add(ring.modulus(i), limb, None, others[i], subtract)
        });
        Ok(self)
    }

    /// self + other, or with `subtract` self − other, as a new polynomial.
    ///
    /// # Errors
    /// If `other` lacks one of this polynomial's primes.
    #[doc(hidden)]
    pub fn combined(&self, other: &Self, subtract: bool) -> Result<Self> {
        let others = other.limbs_in(&self.ring)?;
        let limbs = self.ring.map_limbs(Cost(2), |i| {
            let mut limb = Buffer::stale(self.ring.degree());
            words::add(self.ring.modulus(i), &mut limb, Some(self.limb(i)), others[i], subtract);
            limb
        });
        Ok(Self::from_limbs(&self.ring, limbs))
    }

    /// −self.
    #[must_use]
    pub fn negated(mut self) -> Self {
        let ring = self.ring.clone();
        self.update_limbs(Cost(1), &|i, limb| words::neg(ring.modulus(i), limb));
        self
    }

    fn reinterpret<G: Form>(self) -> Poly<G> {
        Poly { ring: self.ring, limbs: self.limbs, form: PhantomData }
    }
}

impl Poly<Coeff> {
    /// The same element in NTT form.
    pub fn into_ntt(mut self) -> Poly<Ntt> {
        let ring = self.ring.clone();
        self.update_limbs(Cost::NTT, &|i, limb| ring.prime(i).evaluate(limb));
        self.reinterpret()
    }
}

impl Poly<Ntt> {
    /// The same element as coefficients.
    pub fn into_coeff(mut self) -> Poly<Coeff> {
        let ring = self.ring.clone();
        self.update_limbs(Cost::NTT, &|i, limb| ring.prime(i).interpolate(None, limb, 1));
        self.reinterpret()
    }
}

pub(crate) fn is_ntt<F: Form>() -> bool {
    F::NTT
}

impl<F: Form> PartialEq for Poly<F> {
    fn eq(&self, other: &Self) -> bool {
        self.ring == other.ring && self.limbs.iter().zip(&other.limbs).all(|(a, b)| **a == **b)
    }
}

impl<F: Form> Eq for Poly<F> {}

impl<F: Form> Zeroize for Poly<F> {
    fn zeroize(&mut self) {
        self.limbs.iter_mut().for_each(Zeroize::zeroize);
    }
}

impl<F: Form> fmt::Debug for Poly<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = if F::NTT { "Ntt" } else { "Coeff" };
        write!(f, "Poly<{form}>(N = {}, {} limbs)", self.ring.degree(), self.ring.limbs())
    }
}
