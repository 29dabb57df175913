//! Parameters chosen for a computation, instead of by their primes.

use vfc_ring::FAST_MODULUS_BITS;

use crate::search::{
    Candidate, Ending, Given, Goal, Order, Primes, Room, Search, Verdict, primes_covering,
};
use crate::{
    Bound, DryRun, Error, Evaluator, KeyKind, MAX_PRIMES, Params, Result, Scheme, batching_prime,
};

/// Bits that BFV keeps free for sums and rotations between the products.
const SPARE_BITS: f64 = 10.0;
/// Bits that CKKS keeps before the point at its last level.
const WHOLE_BITS: u32 = 20;
/// The least and the greatest CKKS scale to try, in bits. The latter is also the widest prime.
const LEAST_SCALE_BITS: u32 = 20;
const MOST_SCALE_BITS: u32 = 60;

/// The secure sets, each of which is larger than the one before it at its degree.
fn secure_sets() -> Search {
    Search { order: Order::Bisected, ..Search::new(Given::default()) }
}

fn smallest(mut goal: impl Goal<Found = Params>) -> Option<Params> {
    match secure_sets().run(&mut goal) {
        Ending::Accepted(_, params) => Some(params),
        Ending::Short(_) | Ending::Refused(_) | Ending::Empty => None,
    }
}

/// The test of a set: a fresh value within `bound` is rotated and then squared `depth` times, and
/// must still be guaranteed `least_bits`.
struct Squarings {
    depth: usize,
    bound: Bound,
    least_bits: f64,
}

impl Squarings {
    fn bits_left(&self, params: &Params) -> Result<f64> {
        let dry = DryRun::new(params);
        let mut x = dry.rotate(&dry.input(self.bound, KeyKind::Public)?, 1)?;
        for _ in 0..self.depth {
            x = dry.mul(&x, &x)?;
            if params.kind().rescales_products() {
                x = dry.rescale(&x)?;
            }
        }
        Ok(x.bits())
    }

    fn judge(&self, candidate: &Candidate, scheme: Scheme) -> Verdict<Params, ()> {
        let passes =
            |params: &Params| self.bits_left(params).is_ok_and(|bits| bits >= self.least_bits);
        match secure_sets().build(candidate, scheme) {
            Ok(params) if passes(&params) => Verdict::Accepted(params),
            Ok(_) | Err(_) => Verdict::Refused(()),
        }
    }
}

/// BFV sets of ever more primes of one size, the last of which is special.
struct BfvGoal {
    squarings: Squarings,
    plain_bits: u32,
    /// t at the degree that was last entered.
    plain_modulus: u128,
}

impl Goal for BfvGoal {
    type Found = Params;
    type Refusal = ();

    fn enter(&mut self, degree: usize) -> Result<(), ()> {
        let least = 1_u128.checked_shl(self.plain_bits).ok_or(())?;
        self.plain_modulus = batching_prime(degree, least).ok_or(())?;
        Ok(())
    }

    fn propose(&self, Room { degree, limit }: Room) -> Vec<Primes> {
        // Each product costs more than log2 (t·N/4) bits, which refuses hopeless depths at once.
        let product_bits = (self.plain_modulus as f64 * degree as f64 / 4.0).log2();
        if self.squarings.depth as f64 * product_bits >= limit.into() {
            return Vec::new();
        }
        let of_count = |count: u32| {
            let bits = (limit / count).min(FAST_MODULUS_BITS);
            Primes { moduli: vec![bits; count as usize - 1], special: vec![bits] }
        };
        (2..=limit.div_ceil(FAST_MODULUS_BITS).max(2)).map(of_count).collect()
    }

    fn judge(&mut self, candidate: &Candidate) -> Verdict<Params, ()> {
        self.squarings.judge(candidate, Scheme::Bfv { plain_modulus: self.plain_modulus })
    }
}

/// CKKS sets with a level for each squaring. Proposal i has a scale of `least_scale_bits` + i bits.
struct CkksGoal {
    squarings: Squarings,
    least_scale_bits: u32,
}

impl Goal for CkksGoal {
    type Found = Params;
    type Refusal = ();

    fn propose(&self, _: Room) -> Vec<Primes> {
        // The last level may take two primes, and P takes one.
        if self.squarings.depth > MAX_PRIMES - 3 {
            return Vec::new();
        }
        let at_scale = |scale_bits: u32| {
            let last_level_bits = scale_bits + WHOLE_BITS;
            let mut moduli = primes_covering(last_level_bits);
            moduli.extend(std::iter::repeat_n(scale_bits, self.squarings.depth));
            Primes { moduli, special: vec![last_level_bits.min(MOST_SCALE_BITS)] }
        };
        (self.least_scale_bits..=MOST_SCALE_BITS).map(at_scale).collect()
    }

    fn judge(&mut self, candidate: &Candidate) -> Verdict<Params, ()> {
        let scale_bits = self.least_scale_bits + candidate.proposal as u32;
        self.squarings.judge(candidate, Scheme::Ckks { scale_bits })
    }
}

impl Params {
    /// A 128-bit BFV set with slots and one special prime that holds signed integers of
    /// `plain_bits` bits and is guaranteed through `depth` layers of products, with 10 bits spare for
    /// sums and rotations. It has the least N and the fewest primes that do.
    ///
    /// # Errors
    /// If `plain_bits` is over 60, or no degree is large enough.
    pub fn bfv_for(depth: usize, plain_bits: u32) -> Result<Self> {
        let squarings = Squarings { depth, bound: Bound::Modular, least_bits: SPARE_BITS };
        smallest(BfvGoal { squarings, plain_bits, plain_modulus: 0 }).ok_or_else(|| {
            Error::Params(format!(
                "no secure BFV set reaches depth {depth} with {plain_bits}-bit plaintexts; \
                 lower either (plaintexts have at most 60 bits)"
            ))
        })
    }

    /// The smallest 128-bit CKKS set that takes inputs of magnitude up to 1 through `depth` layers
    /// of products and rescaling with `precision_bits` guaranteed bits after the point. The last
    /// level keeps 20 bits before the point.
    ///
    /// # Errors
    /// If that needs primes of over 60 bits, or no degree is large enough.
    pub fn ckks_for(depth: usize, precision_bits: u32) -> Result<Self> {
        let squarings =
            Squarings { depth, bound: Bound::AtMost(1.0), least_bits: precision_bits.into() };
        let least_scale_bits = precision_bits.max(LEAST_SCALE_BITS);
        smallest(CkksGoal { squarings, least_scale_bits }).ok_or_else(|| {
            Error::Params(format!(
                "no secure CKKS set keeps {precision_bits} bits of precision at depth {depth}; \
                 lower either"
            ))
        })
    }
}
