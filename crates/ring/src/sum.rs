//! Fused sums of products.

use std::fmt;
use std::marker::PhantomData;

use zeroize::Zeroizing;

use crate::backend::sums::{self, Term};
use crate::buffer::Buffer;
use crate::ring::Cost;
use crate::{Coeff, Error, Form, Integers, Ntt, Poly, Residue, Result, Ring};

/// A sum of products, computed in one pass over memory with one reduction.
///
/// ```
/// use vfc_ring::{Integers, Ring, Sum};
///
/// let ring = Ring::new(2, &[97])?;
/// let x = Integers::from_signed(&[1, 2])?.to_ntt(&ring)?;
/// let y = Sum::new(&ring).product(&x, &x).scaled(&x, 10).eval()?;
/// assert_eq!(y.into_coeff().to_f64(), [7.0, 24.0]);
/// # Ok::<(), vfc_ring::Error>(())
/// ```
#[must_use = "a sum does nothing until it is evaluated"]
pub struct Sum<'a, F: Form> {
    ring: Ring,
    /// The terms of each limb.
    terms: Result<Vec<Vec<Term<'a>>>>,
    form: PhantomData<F>,
}

impl<'a, F: Form> Sum<'a, F> {
    /// The empty sum in `ring`. Operands may have more primes than it.
    pub fn new(ring: &Ring) -> Self {
        Self { ring: ring.clone(), terms: Ok(vec![Vec::new(); ring.limbs()]), form: PhantomData }
    }

    fn extend<T>(
        mut self,
        operand: Result<T>,
        push: impl Fn(&T, &Ring, usize, &mut Vec<Term<'a>>),
    ) -> Self {
        self.terms = self.terms.and_then(|mut terms| {
            let operand = operand?;
            terms
                .iter_mut()
                .enumerate()
                .for_each(|(i, terms)| push(&operand, &self.ring, i, terms));
            Ok(terms)
        });
        self
    }

    /// Adds `x`.
    pub fn plus(self, x: &'a Poly<F>) -> Self {
        self.scaled(x, 1)
    }

    /// Adds `factor`·`x`.
    pub fn scaled(self, x: &'a Poly<F>, factor: impl Residue) -> Self {
        let limbs = x.limbs_in(&self.ring);
        self.extend(limbs, |limbs, ring, i, terms| {
            let q = ring.modulus(i);
            terms.push(Term::scaled(limbs[i], q, factor.residue(q)));
        })
    }

    /// The value of the sum.
    ///
    /// # Errors
    /// If an operand has another degree or lacks one of the ring's primes.
    pub fn eval(self) -> Result<Poly<F>> {
        let terms = self.terms?;
        let limbs = self.ring.map_limbs(Cost(2 + terms[0].len()), |i| {
            let mut limb = Buffer::stale(self.ring.degree());
            sums::sum(self.ring.modulus(i), &mut limb, None, &terms[i]);
            limb
        });
        Ok(Poly::from_limbs(&self.ring, limbs))
    }

    /// Adds the sum to `total`, in place.
    ///
    /// # Errors
    /// As for [`eval`](Self::eval), or if `total` is not in the sum's ring.
    pub fn add_to(self, total: &mut Poly<F>) -> Result<()> {
        let terms = self.terms?;
        if *total.ring() != self.ring {
            return Err(Error::RingMismatch);
        }
        let add =
            |i: usize, limb: &mut [u64]| sums::sum(self.ring.modulus(i), limb, Some(1), &terms[i]);
        total.update_limbs(Cost(3 + terms[0].len()), &add);
        Ok(())
    }
}

impl<'a> Sum<'a, Ntt> {
    /// Adds `a`·`b`.
    pub fn product(self, a: &'a Poly<Ntt>, b: &'a Poly<Ntt>) -> Self {
        let limbs = a.limbs_in(&self.ring).and_then(|a| Ok((a, b.limbs_in(&self.ring)?)));
        self.extend(limbs, |(a, b), _, i, terms| terms.push(Term::Product(a[i], b[i])))
    }
}

impl<'a> Sum<'a, Coeff> {
    /// Adds `factor`·`x`, for a polynomial over the integers.
    pub fn integers(self, x: &'a Integers, factor: impl Residue) -> Self {
        let fits = x.check_degree(&self.ring);
        self.extend(fits, |(), ring, i, terms| {
            let q = ring.modulus(i);
            x.push_terms(q, factor.residue(q), terms);
        })
    }
}

impl Poly<Ntt> {
    /// round((self + addend)/D) in `keep`, as [`scale_round`](Self::scale_round) would give it. The
    /// addend joins the remainder as coefficients, and so needs no transforms of its own.
    ///
    /// # Errors
    /// Unless the addend is in this polynomial's ring, and `keep` is a proper prefix of that.
    #[doc(hidden)]
    pub fn add_and_round(&self, addend: Sum<'_, Coeff>, keep: &Ring) -> Result<Self> {
        let (ring, mut terms) = (self.ring(), addend.terms?);
        if addend.ring != *ring || ring.part(0..keep.limbs())? != *keep {
            return Err(Error::RingMismatch);
        }
        let divisor = ring.part(keep.limbs()..ring.limbs())?;
        let mut top = Zeroizing::new(self.restrict(&divisor)?.into_coeff());
        Sum { ring: divisor.clone(), terms: Ok(terms.split_off(keep.limbs())), form: PhantomData }
            .add_to(&mut top)?;
        let remainder = Zeroizing::new(top.lift(&divisor, 1)?);
        let low = Sum { ring: keep.clone(), terms: Ok(terms), form: PhantomData };
        let mut total = low.integers(&remainder, -1).eval()?.into_ntt();
        let inverses = divisor.inverses_in(keep)?;
        total.update_limbs(Cost(4), &|i, limb| {
            let q = keep.modulus(i);
            sums::sum(q, limb, Some(inverses[i]), &[Term::scaled(self.limb(i), q, inverses[i])]);
        });
        Ok(total)
    }
}

impl<F: Form> fmt::Debug for Sum<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sum").field("ring", &self.ring).finish_non_exhaustive()
    }
}

impl Poly<Ntt> {
    /// self·other.
    ///
    /// # Errors
    /// If `other` lacks one of this polynomial's primes.
    pub fn mul(&self, other: &Self) -> Result<Self> {
        Sum::new(self.ring()).product(self, other).eval()
    }
}
