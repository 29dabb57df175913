//! What a caller brings to a search.

use super::Primes;

/// The bits that are to be had at one degree.
#[derive(Debug, Clone, Copy)]
pub struct Room {
    /// N.
    pub degree: usize,
    /// The most bits in Q·P; zero if no modulus is secure.
    pub limit: u32,
}

/// A ring and its digits, which make a parameter set once a scheme is added.
#[derive(Debug, Clone)]
pub struct Candidate {
    /// N.
    pub degree: usize,
    /// The sizes of the primes.
    pub primes: Primes,
    /// The number of key-switching digits; `None` for the scheme's default.
    pub digits: Option<usize>,
    /// The index of its primes among those that the goal proposed at this degree.
    pub proposal: usize,
    /// Whether no other candidate follows it at this degree.
    pub is_last: bool,
    /// Whether Q·P is past the security limit.
    pub is_past_limit: bool,
}

/// What a goal makes of a candidate.
#[derive(Debug)]
pub enum Verdict<T, E> {
    /// It will do, and the search ends.
    Accepted(T),
    /// It works but is not good enough. The search falls back on the nearest of these.
    Short(T),
    /// It does not work, for this reason.
    Refused(E),
    /// Neither it nor any that follows it at this degree works. Under
    /// [`Order::Cheapest`](super::Order::Cheapest), which mixes degrees, that ends the search.
    Hopeless(E),
    /// It is not worth trying, or says nothing that is worth reporting.
    Skipped,
}

/// What parameters are wanted for: the primes that are worth trying, and the test of a set.
pub trait Goal {
    /// What a candidate that works gives.
    type Found;
    /// Why a candidate does not work.
    type Refusal;

    /// Gets ready for a degree, before any primes are proposed for it.
    ///
    /// # Errors
    /// If nothing at that degree can work.
    fn enter(&mut self, _degree: usize) -> Result<(), Self::Refusal> {
        Ok(())
    }

    /// The primes that are worth trying, smallest first. It is not asked if Q is given, and given
    /// special primes replace those that it proposes.
    fn propose(&self, room: Room) -> Vec<Primes>;

    /// The special primes for a given Q: by default, one as wide as its widest prime.
    fn special_for(&self, moduli: &[u32], _room: Room) -> Vec<u32> {
        Vec::from_iter(moduli.iter().copied().max())
    }

    /// The numbers of digits that are worth trying with these primes, unless that is given.
    fn digits_for(&self, _primes: &Primes) -> Vec<Option<usize>> {
        vec![None]
    }

    /// The figure by which [`Order::Cheapest`](super::Order::Cheapest) sorts, which must not be
    /// negative: by default, the words in a polynomial modulo Q·P.
    fn cost(&self, candidate: &Candidate) -> f64 {
        (candidate.degree * candidate.primes.sizes().count()) as f64
    }

    /// The test.
    fn judge(&mut self, candidate: &Candidate) -> Verdict<Self::Found, Self::Refusal>;

    /// Of two sets that fall short, whether the `later` is the better one to fall back on.
    fn is_nearer(&self, _later: &Self::Found, _earlier: &Self::Found) -> bool {
        true
    }

    /// Whether a `later` refusal, met at `degree`, tells the user more than an `earlier` one.
    fn says_more(&self, _later: &Self::Refusal, _earlier: &Self::Refusal, _degree: usize) -> bool {
        false
    }
}
