//! The search for parameters, which [`Params::bfv_for`], the planner and noise profiles share.
//!
//! A [`Search`] walks over degrees and primes under the security limit, and keeps to whatever the
//! user has [`Given`]. A [`Goal`] proposes primes for what is left open, and judges each
//! [`Candidate`].

mod candidates;
mod goal;
mod primes;
#[cfg(test)]
mod tests;
mod walk;

pub use goal::{Candidate, Goal, Room, Verdict};
pub use primes::{Primes, bits_left, primes_covering, total_bits};
pub use walk::Ending;

use crate::{Distributions, Error, FAILURE_BITS, Params, ParamsSpec, Result, Scheme, Security};

/// The parts of a parameter set that the user has fixed. The search chooses whatever is `None`.
#[derive(Debug, Clone)]
pub struct Given {
    /// N.
    pub degree: Option<usize>,
    /// The sizes of Q's primes.
    pub moduli: Option<Vec<u32>>,
    /// The sizes of the special primes, of which there may be none.
    pub special: Option<Vec<u32>>,
    /// The number of key-switching digits.
    pub digits: Option<usize>,
    /// The level that sets the limit on Q·P.
    pub security: Security,
    /// The distributions of errors and secrets.
    pub distributions: Distributions,
    /// A guarantee fails with probability at most 2 to the minus this.
    pub failure_bits: u32,
}

impl Default for Given {
    fn default() -> Self {
        Self {
            degree: None,
            moduli: None,
            special: None,
            digits: None,
            security: Security::default(),
            distributions: Distributions::default(),
            failure_bits: FAILURE_BITS,
        }
    }
}

/// The order in which candidates are judged. The first that is accepted ends the search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// Degree by degree, and at each degree as the goal proposed them.
    AsProposed,
    /// The same, for a goal that accepts every candidate after one that it accepts. The first such
    /// candidate at a degree is found by bisection.
    Bisected,
    /// By [`Goal::cost`], over all degrees at once.
    Cheapest,
}

/// What becomes of a set that is past the security limit.
///
/// Under each rule, such a set is a candidate only if no larger degree may be taken in its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Insecure {
    /// At a given degree it is a candidate, so that building it can refuse it by name.
    Refused,
    /// At a given degree it is built unchecked, and primes are also proposed with no limit at all.
    LastResort,
    /// It is a candidate at a given degree and at the largest one. Every set is built unchecked.
    Unchecked,
}

/// What stands for the limit of a sparse secret, which has none that can be relied on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SparseLimit {
    /// That of a ternary secret.
    Ternary,
    /// The one that its estimate gives, though that is only an upper bound on its security.
    Estimated,
}

/// Where and how to look for parameters.
#[derive(Debug, Clone)]
pub struct Search {
    /// What is not open.
    pub given: Given,
    /// The first degree to try, unless one is given.
    pub least_degree: usize,
    /// Past this degree, a set that falls short is taken rather than a larger degree tried.
    /// [`Order::Cheapest`] has no use for it.
    pub settles_past: usize,
    /// The order of the candidates.
    pub order: Order,
    /// The rule for sets past the limit.
    pub insecure: Insecure,
    /// The limit for a sparse secret.
    pub sparse_limit: SparseLimit,
}

impl Search {
    /// A search of the secure sets at every degree that has a limit, smallest degree first.
    pub fn new(given: Given) -> Self {
        Self {
            given,
            least_degree: candidates::LEAST_SECURE_DEGREE,
            settles_past: usize::MAX,
            order: Order::AsProposed,
            insecure: Insecure::Refused,
            sparse_limit: SparseLimit::Ternary,
        }
    }

    /// The parameters of `candidate` for `scheme`.
    ///
    /// # Errors
    /// As for [`ParamsSpec::build`].
    pub fn build(&self, candidate: &Candidate, scheme: Scheme) -> Result<Params> {
        let spec = ParamsSpec {
            scheme,
            degree: candidate.degree,
            moduli: candidate.primes.moduli.clone(),
            special: candidate.primes.special.clone(),
            digits: candidate.digits,
            security: self.given.security,
            distributions: self.given.distributions,
            failure_bits: self.given.failure_bits,
        };
        match self.insecure {
            Insecure::Refused => spec.build(),
            Insecure::LastResort => match spec.build() {
                Err(Error::Insecure { .. }) => spec.security(Security::Unchecked).build(),
                built => built,
            },
            Insecure::Unchecked => spec.security(Security::Unchecked).build(),
        }
    }
}
