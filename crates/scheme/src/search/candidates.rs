//! The candidates that the security limit and the given parts leave open.

use vfc_ring::MAX_DEGREE;

use super::{Candidate, Goal, Insecure, Primes, Room, Search, SparseLimit};
use crate::{Distributions, SecretDistribution};

/// The guidelines give no limit below this degree.
pub(super) const LEAST_SECURE_DEGREE: usize = 1024;

impl Search {
    /// The degrees to try, smallest first.
    pub fn degrees(&self) -> Vec<usize> {
        match self.given.degree {
            Some(degree) => vec![degree],
            None => (self.least_degree.ilog2()..=MAX_DEGREE.ilog2()).map(|log| 1 << log).collect(),
        }
    }

    /// The most bits that Q·P may have at `degree`; zero if no modulus is secure.
    fn limit(&self, degree: usize) -> u32 {
        let distributions = self.given.distributions;
        let level = self.given.security;
        if !distributions.is_upper_bound() {
            return distributions.max_log_q(degree, level).unwrap_or(0);
        }
        let limit = match self.sparse_limit {
            SparseLimit::Ternary => {
                Distributions::new(distributions.sigma, SecretDistribution::Ternary)
                    .max_log_q(degree, level)
            }
            SparseLimit::Estimated if (LEAST_SECURE_DEGREE..=MAX_DEGREE).contains(&degree) => {
                distributions.estimated_max_log_q(degree, level)
            }
            SparseLimit::Estimated => None,
        };
        limit.unwrap_or(0)
    }

    /// The goal's primes, with the given ones in their place.
    fn proposals(&self, goal: &impl Goal, room: Room) -> Vec<Primes> {
        let mut proposals = match &self.given.moduli {
            Some(moduli) => {
                vec![Primes { moduli: moduli.clone(), special: goal.special_for(moduli, room) }]
            }
            None => {
                let mut proposals = goal.propose(room);
                if self.insecure == Insecure::LastResort && self.given.degree.is_some() {
                    proposals.extend(goal.propose(Room { limit: u32::MAX, ..room }));
                }
                proposals
            }
        };
        if let Some(special) = &self.given.special {
            proposals.iter_mut().for_each(|primes| primes.special.clone_from(special));
        }
        proposals
    }

    /// The candidates at one degree, in the goal's order.
    pub(super) fn candidates(&self, goal: &impl Goal, degree: usize) -> Vec<Candidate> {
        let limit = self.limit(degree);
        let may_pass_limit = self.given.degree.is_some()
            || (self.insecure == Insecure::Unchecked && degree == MAX_DEGREE);
        let proposals = self.proposals(goal, Room { degree, limit });

        let mut candidates = Vec::new();
        for (proposal, primes) in proposals.into_iter().enumerate() {
            let is_past_limit = primes.bits() > limit.into();
            if is_past_limit && !may_pass_limit {
                continue;
            }
            let counts = match self.given.digits {
                Some(digits) => vec![Some(digits)],
                None => goal.digits_for(&primes),
            };
            candidates.extend(counts.into_iter().map(|digits| Candidate {
                degree,
                primes: primes.clone(),
                digits,
                proposal,
                is_last: false,
                is_past_limit,
            }));
        }
        if let Some(last) = candidates.last_mut() {
            last.is_last = true;
        }
        candidates
    }
}
