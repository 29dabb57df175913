//! The primes that are worth trying for a plan, and what they cost.

use vfc_scheme::search::{Candidate, Primes, bits_left};
use vfc_scheme::{FAST_MODULUS_BITS, KnownScheme};

use super::terms::Terms;

/// The widest primes that the fast multipliers take, and the widest worth using at all.
const WIDTHS: [u32; 2] = [FAST_MODULUS_BITS, 60];
/// What a prime above the fast width costs, relative to one within it.
const WIDE_COST: f64 = 2.0;
/// The factor on the cost of a set past the security limit, which puts it after all others.
const INSECURE_COST: f64 = 1e6;
/// No task within the limits on frames and gains needs more primes.
const MOST_PRIMES: usize = 8;
/// Primes this large exist in numbers for every degree that a search reaches.
const LEAST_BITS: u32 = 22;

impl Terms<'_> {
    /// For each number of primes and each of the two widths, the largest Q and P within `limit` bits.
    pub(super) fn largest_primes(&self, limit: u32) -> Vec<Primes> {
        let largest = |count: usize, width: u32| {
            let of_size = |bits| {
                let moduli = vec![bits; count];
                Primes { special: self.special_beside(&moduli, limit), moduli }
            };
            (LEAST_BITS..=width).rev().map(of_size).find(|primes| primes.bits() <= limit.into())
        };
        let mut all: Vec<_> = (1..=MOST_PRIMES)
            .flat_map(|count| WIDTHS.map(|width| largest(count, width)))
            .flatten()
            .collect();
        all.dedup();
        all
    }

    /// The special primes that go with Q, where Q·P should have at most `limit` bits.
    pub(super) fn special_beside(&self, moduli: &[u32], limit: u32) -> Vec<u32> {
        let widest = moduli.iter().copied().max().unwrap_or(0);
        self.special_of_size(match self.scheme.known() {
            // Its sums have noise to spare for a small P.
            KnownScheme::Bfv => widest.min(bits_left(limit, moduli)),
            // It loses precision unless P matches a digit.
            KnownScheme::Ckks => widest,
        })
    }

    /// The given special primes, or else one of about `bits` bits if the circuit needs any.
    fn special_of_size(&self, bits: u32) -> Vec<u32> {
        match &self.wishes.special {
            Some(given) => given.clone(),
            None if self.method.needs_special() => vec![bits.max(LEAST_BITS)],
            None => Vec::new(),
        }
    }

    /// `candidate` with `step` bits fewer in each prime of Q, and a P no wider than those.
    pub(super) fn narrowed(&self, candidate: &Candidate, step: u32) -> Candidate {
        let Primes { moduli, special } = &candidate.primes;
        let bits = moduli[0].saturating_sub(step).max(LEAST_BITS);
        let primes = Primes {
            moduli: vec![bits; moduli.len()],
            special: self.special_of_size(bits.min(special.iter().sum())),
        };
        Candidate { primes, ..candidate.clone() }
    }

    /// About the number of words that a step transforms.
    pub(super) fn words_transformed(&self, candidate: &Candidate) -> f64 {
        let Candidate { degree, primes, digits, .. } = candidate;
        let weight = |bits| if bits > FAST_MODULUS_BITS { WIDE_COST } else { 1.0 };
        let limbs: f64 = primes.sizes().map(weight).sum();
        let digits = digits.unwrap_or(primes.moduli.len());
        let transforms = self.method.transforms(&self.task, *degree, digits);
        let words = limbs * transforms as f64 * (degree * degree.ilog2() as usize) as f64;
        if candidate.is_past_limit { words * INSECURE_COST } else { words }
    }
}
