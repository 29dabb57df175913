//! Scaling and rounding: within the RNS, and out of it into floats and fixed point.

use crate::backend::sums::{self, Term};
use crate::buffer::Buffer;
use crate::poly::is_ntt;
use crate::ring::Cost;
use crate::{Coeff, Form, Integers, Modulus, Ntt, Poly, Result, Ring};

impl<F: Form> Poly<F> {
    /// round(`factor`·self/D) in `keep`, where D is the product of the primes that `keep` lacks.
    ///
    /// It subtracts the centred remainder modulo D, so the rounding error has mean zero. This one
    /// step is CKKS rescaling, modulus switching, the end of key switching and BFV's t/Q.
    ///
    /// # Errors
    /// If `keep` has a prime that this polynomial lacks, or drops none.
    pub fn scale_round(&self, factor: u64, keep: &Ring) -> Result<Self> {
        let own = self.ring();
        let dropped = (0..own.limbs()).filter(|&i| keep.position(own.modulus(i)).is_none());
        let divisor = Ring::of(dropped.map(|i| own.prime(i).clone()).collect())?;
        let remainder = self.lift(&divisor, i128::from(factor))?;
        let (limbs, inverses) = (self.limbs_in(keep)?, divisor.inverses_in(keep)?);
        let quotient = keep.map_limbs(Cost(Cost::NTT.0 + divisor.limbs()), |i| {
            let (q, inverse) = (keep.modulus(i), inverses[i]);
            let mut terms = vec![Term::scaled(limbs[i], q, q.mul(factor, inverse))];
            if is_ntt::<F>() {
                let mut limb = remainder.ntt_limb(keep, i);
                sums::sum(q, &mut limb, Some(q.neg(inverse)), &terms);
                return limb;
            }
            let mut limb = Buffer::stale(keep.degree());
            remainder.push_terms(q, q.neg(inverse), &mut terms);
            sums::sum(q, &mut limb, None, &terms);
            limb
        });
        Ok(Self::from_limbs(keep, quotient))
    }
}

impl Poly<Coeff> {
    /// The centred coefficients as digits: x = d₀ + q₀·(d₁ + q₁·(…)), with |dᵢ| < qᵢ/2.
    fn mixed_radix(&self) -> Vec<Buffer> {
        let ring = self.ring();
        let mut limbs: Vec<Buffer> =
            self.residues().map(|(_, limb)| Buffer::copy_of(limb)).collect();
        for i in 0..ring.limbs() {
            let (q, (done, rest)) = (ring.modulus(i), limbs.split_at_mut(i + 1));
            crate::backend::words::to_signed(q.backend(), q.value(), &mut done[i]);
            let digit = Integers::from_words(done[i].clone(), q.value() / 2);
            for (limb, other) in rest.iter_mut().zip(ring.moduli().skip(i + 1)) {
                let (inverse, mut terms) = (other.pow(q.value(), other.value() - 2), Vec::new());
                digit.push_terms(other, other.neg(inverse), &mut terms);
                sums::sum(other, limb, Some(inverse), &terms);
            }
        }
        limbs
    }

    /// The centred coefficients to double precision; infinite past 2^1023.
    pub fn to_f64(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.ring().degree()];
        for (digits, q) in self.mixed_radix().iter().zip(self.ring().moduli()).rev() {
            for (value, &digit) in values.iter_mut().zip(digits.iter()) {
                *value = *value * q.value() as f64 + digit as i64 as f64;
            }
        }
        values
    }

    /// The centred coefficients as doubles times 2 to a common power, for moduli too large for
    /// [`to_f64`](Self::to_f64). The time taken depends on their size.
    #[doc(hidden)]
    pub fn to_scaled_f64(&self) -> (Vec<f64>, f64) {
        let digits = self.mixed_radix();
        let top = digits.iter().rposition(|limb| limb.iter().any(|&d| d != 0)).unwrap_or(0);
        let (mut values, mut exponent, mut below) = (vec![0.0; self.ring().degree()], 0.0, 1.0);
        for (digits, q) in digits[..=top].iter().zip(self.ring().moduli()) {
            for (value, &digit) in values.iter_mut().zip(digits.iter()) {
                *value = *value / below + digit as i64 as f64;
            }
            exponent += f64::log2(below);
            below = q.value() as f64;
        }
        (values, exponent)
    }
}

/// Multiplies a CRT weight y by 2^128/q, for an odd q, with 64 bits after the point.
fn to_fraction(q: &Modulus) -> impl Fn(u64) -> u128 + use<> {
    let q = u128::from(q.value());
    let (whole, part) = (u128::MAX / q, (((u128::MAX % q + 1) << 64) / q) as u64);
    move |y| {
        u128::from(y).wrapping_mul(whole).wrapping_add((u128::from(y) * u128::from(part)) >> 64)
    }
}

impl<F: Form> Poly<F> {
    /// Each coefficient x as the fraction x/Q modulo 1, in units of 2^−128, short by less than two
    /// units a prime. The top k bits of it switch the modulus from Q to 2^k.
    pub fn to_fractions(&self) -> Vec<u128> {
        (0..self.ring().degree()).map(self.fractions()).collect()
    }

    /// [`to_fractions`](Self::to_fractions) as a function of a coefficient's place, below N, so that
    /// only those asked for are worked out.
    pub fn fractions(&self) -> impl Fn(usize) -> u128 + use<F> {
        let ring = self.ring();
        // A polynomial has all of its own primes, so the weights exist.
        let weights = self.crt_weights(ring, 1).unwrap_or_default();
        let limbs: Vec<_> = weights.into_iter().zip(ring.moduli().map(to_fraction)).collect();
        move |place| limbs.iter().fold(0, |sum, (y, fraction)| fraction(y[place]).wrapping_add(sum))
    }
}

impl Poly<Ntt> {
    /// The first of [`to_fractions`](Self::to_fractions), with no transform: the constant
    /// coefficient is the mean of the values.
    #[doc(hidden)]
    pub fn constant_fraction(&self) -> u128 {
        let ring = self.ring();
        let fraction = |(i, (q, values)): (usize, (&Modulus, &[u64]))| {
            let total = q.reduce(values.iter().map(|&x| u128::from(x)).sum());
            let divisor = q.mul(ring.cofactor_mod(i, q), ring.degree() as u64);
            to_fraction(q)(q.mul(total, q.pow(divisor, q.value() - 2)))
        };
        self.residues().enumerate().map(fraction).fold(0, u128::wrapping_add)
    }
}
