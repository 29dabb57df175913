//! The planner's goal in the search for parameters: the cheapest set whose plan holds.

use vfc_scheme::search::{Candidate, Ending, Goal, Primes, Room, Verdict, total_bits};
use vfc_scheme::{KnownScheme, Scheme};

use super::Plan;
use super::terms::Terms;
use crate::circuit::Setup;
use crate::{Error, Result};

/// The scale at which CKKS precision is first measured. The error halves with each further bit.
const PROBE_SCALE_BITS: u32 = 30;
/// Of two plans that fall short, the dearer is the nearer only if it has this many bits more spare.
const WORTHWHILE_BITS: f64 = 0.05;

/// The tighter of a plan's margins that more primes can widen.
fn spare(plan: &Plan) -> f64 {
    let margins = plan.margins();
    // An exact scheme's range is set by t, and not by the primes.
    if plan.params().is_exact() {
        margins.noise_bits
    } else {
        margins.noise_bits.min(margins.range_bits)
    }
}

impl Terms<'_> {
    /// The cheapest plan that meets the terms. If there is none, a `strict` planner refuses, and a
    /// study gets the nearest.
    pub(super) fn cheapest(&self, strict: bool) -> Result<Plan> {
        match self.search.run(&mut &*self) {
            Ending::Accepted(candidate, plan) => self.shrink(candidate, plan).checked(),
            Ending::Short(plan) if !strict => Ok(plan.clone().checked().unwrap_or(plan)),
            Ending::Short(plan) => {
                let error = plan.checked()?.margins().input_error;
                Err(Error::Infeasible(format!(
                    "precision binds: the best parameters bound u's error by {error:.2e}; ask for less precision, or leave the scale and the primes to the planner"
                )))
            }
            Ending::Refused(error) => Err(error),
            Ending::Empty => Err(Error::Infeasible(
                "security binds: no modulus at this degree is both secure and large enough; use a larger N".into(),
            )),
        }
    }

    /// Whether Q is above t or the scale, short of which there is no parameter set to judge.
    fn holds_plaintext(&self, candidate: &Candidate) -> bool {
        let least = match self.scheme.known() {
            KnownScheme::Bfv => self.plain_modulus(candidate.degree).map_or(0, |t| t.ilog2() + 1),
            KnownScheme::Ckks => self.wishes.scale_bits.unwrap_or(PROBE_SCALE_BITS),
        };
        total_bits(&candidate.primes.moduli) > least.into()
    }

    /// The plan on this ring, with t or the scale chosen for it unless that is given.
    fn assess(&self, candidate: &Candidate) -> Result<Plan> {
        match self.scheme.known() {
            KnownScheme::Bfv => {
                let plain_modulus = self.plain_modulus(candidate.degree)?;
                self.assess_as(candidate, Scheme::Bfv { plain_modulus })
            }
            KnownScheme::Ckks => match self.wishes.scale_bits {
                Some(scale_bits) => self.assess_as(candidate, Scheme::Ckks { scale_bits }),
                None => self.assess_at_least_scale(candidate),
            },
        }
    }

    /// The CKKS plan at the least scale that meets the precision and leaves some noise margin.
    fn assess_at_least_scale(&self, candidate: &Candidate) -> Result<Plan> {
        let probe = self.assess_as(candidate, Scheme::Ckks { scale_bits: PROBE_SCALE_BITS })?;
        let margins = probe.margins();
        if margins.range_bits <= 0.0 {
            return Ok(probe);
        }
        let missing = (margins.input_error / self.precision).log2().max(-margins.noise_bits);
        let more = (missing.floor() + 1.0).max(0.0);
        let scale_bits = (f64::from(PROBE_SCALE_BITS) + more) as u32;
        self.assess_as(candidate, Scheme::Ckks { scale_bits })
    }

    fn assess_as(&self, candidate: &Candidate, scheme: Scheme) -> Result<Plan> {
        let params = self.search.build(candidate, scheme)?;
        let Self { task, key, delta, .. } = *self;
        Plan::assess(self.method.clone(), Setup { task, key, delta, params, guaranteed: false })
    }

    fn accepts(&self, plan: &Plan) -> bool {
        let is_too_coarse = self.must_be_precise && plan.margins().input_error > self.precision;
        plan.holds() && !is_too_coarse
    }

    /// Gives back the bits that the plan does not need, which saves bytes and adds security.
    fn shrink(&self, mut candidate: Candidate, mut plan: Plan) -> Plan {
        if self.wishes.moduli.is_some() {
            return plan;
        }
        for step in [16, 8, 4, 2, 1] {
            let smaller = self.narrowed(&candidate, step);
            if let Ok(cheaper) = self.assess(&smaller)
                && self.accepts(&cheaper)
                && spare(&cheaper) >= 1.0
            {
                candidate = smaller;
                plan = cheaper;
            }
        }
        plan
    }
}

impl Goal for &Terms<'_> {
    type Found = Plan;
    type Refusal = Error;

    fn propose(&self, room: Room) -> Vec<Primes> {
        self.largest_primes(room.limit)
    }

    fn special_for(&self, moduli: &[u32], room: Room) -> Vec<u32> {
        self.special_beside(moduli, room.limit)
    }

    fn digits_for(&self, primes: &Primes) -> Vec<Option<usize>> {
        self.method.digits(primes.moduli.len())
    }

    fn cost(&self, candidate: &Candidate) -> f64 {
        self.words_transformed(candidate)
    }

    fn judge(&mut self, candidate: &Candidate) -> Verdict<Plan, Error> {
        // Given primes are tried even so, to be refused by name.
        if self.wishes.moduli.is_none() && !self.holds_plaintext(candidate) {
            return Verdict::Skipped;
        }
        match self.assess(candidate) {
            Ok(plan) if self.accepts(&plan) => Verdict::Accepted(plan),
            Ok(plan) => Verdict::Short(plan),
            Err(error) => Verdict::Refused(error),
        }
    }

    fn is_nearer(&self, later: &Plan, earlier: &Plan) -> bool {
        let is_as_good = spare(earlier) >= spare(later) - WORTHWHILE_BITS;
        !is_as_good
    }
}
