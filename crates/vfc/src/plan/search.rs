//! The search for the cheapest parameters.

use std::sync::Arc;

use vfc_scheme::{
    FAST_MODULUS_BITS, KeyKind, KnownScheme, ParamsSpec, Scheme, SecretDistribution, Security,
};

use super::Plan;
use crate::circuit::{Method, Setup};
use crate::gain::Gain;
use crate::security::SPARSE_CAVEAT;
use crate::settings::{Encryption, SchemeKind};
use crate::task::{Task, public_precision};
use crate::{Error, Result};

/// The widest primes that the fast multipliers take, and the widest worth using at all.
const WIDTHS: [u32; 2] = [FAST_MODULUS_BITS, 60];
/// What a prime above the fast width costs, relative to one within it.
const WIDE_COST: f64 = 2.0;
/// No task within the limits on frames and gains needs more primes.
const MOST_PRIMES: u32 = 8;
/// Primes this large exist in numbers for every degree that a search reaches.
const LEAST_BITS: u32 = 22;
/// The scale at which CKKS precision is first measured. The error halves with each further bit.
const PROBE_SCALE_BITS: u32 = 30;

struct Search<'a> {
    method: Arc<dyn Method>,
    task: Task,
    key: KeyKind,
    delta: u64,
    precision: f64,
    wishes: &'a Encryption,
    scheme: SchemeKind,
    security: Security,
    /// Whether parameters below the security level may be used when the wishes force them.
    insecure: bool,
    /// Whether a plan must meet the precision: CKKS's, if it is asked for or the scale is not.
    precise: bool,
}

/// Primes to try at one degree.
#[derive(Clone)]
struct Candidate {
    degree: usize,
    moduli: Vec<u32>,
    special: Vec<u32>,
    digits: Option<usize>,
}

pub(super) fn search(
    method: Arc<dyn Method>,
    task: Task,
    gain: &Gain,
    wishes: &Encryption,
    strict: bool,
) -> Result<Plan> {
    let search = Search::new(method, task, gain, wishes, strict)?;
    let mut candidates = search.candidates();
    candidates.retain(|candidate| wishes.moduli.is_some() || search.holds_plaintext(candidate));
    // Positive doubles order as their bits do.
    candidates.sort_by_cached_key(|candidate| search.cost(candidate).to_bits());

    let (mut nearest, mut refusal) = (None::<Plan>, None);
    for candidate in candidates {
        match search.assess(&candidate) {
            Ok(plan) if search.accepts(&plan) => return search.shrink(candidate, plan).checked(),
            Ok(plan) => {
                nearest =
                    Some(nearest.filter(|best| spare(best) >= spare(&plan) - 0.05).unwrap_or(plan))
            }
            Err(error) => refusal = refusal.or(Some(error)),
        }
    }
    match nearest {
        Some(plan) if !strict => Ok(plan.clone().checked().unwrap_or(plan)),
        Some(plan) => {
            let error = plan.checked()?.margins().input_error;
            Err(Error::Infeasible(format!("precision binds: the best parameters bound u's error by {error:.2e}; ask for less precision, or leave the scale and the primes to the planner")))
        }
        None => Err(refusal.unwrap_or_else(|| {
            Error::Infeasible("security binds: no modulus at this degree is both secure and large enough; use a larger N".into())
        })),
    }
}

/// The tighter of a plan's margins that more primes can widen.
fn spare(plan: &Plan) -> f64 {
    let margins = plan.margins();
    if plan.scheme() == SchemeKind::Bfv {
        margins.noise_bits
    } else {
        margins.noise_bits.min(margins.range_bits)
    }
}

impl<'a> Search<'a> {
    fn new(
        method: Arc<dyn Method>,
        task: Task,
        gain: &Gain,
        wishes: &'a Encryption,
        strict: bool,
    ) -> Result<Self> {
        let scheme = wishes.scheme.unwrap_or(SchemeKind::Bfv);
        let ckks = scheme == SchemeKind::Ckks;
        let refuse = |reason: String| Err(Error::Infeasible(reason));
        if ckks && (wishes.plain_modulus.is_some() || wishes.delta.is_some_and(|delta| delta != 1))
        {
            return refuse("CKKS has no plaintext modulus and no Δ; leave them out, or choose the scheme `bfv`".into());
        }
        if !ckks && wishes.scale_bits.is_some() {
            return refuse("BFV has no scale; leave it out, or choose the scheme `ckks`".into());
        }
        let insecure = wishes.allow_insecure || !strict;
        if wishes.distributions().is_upper_bound() && !insecure {
            return refuse(format!(
                "security binds: {SPARSE_CAVEAT}; use a ternary or Gaussian secret, or --allow-insecure for a study"
            ));
        }
        let mut task = method.admit(task)?;
        let precision = wishes.precision.unwrap_or(public_precision(gain, wishes));
        let delta = if ckks { 1 } else { wishes.delta.unwrap_or(task.delta_for(precision)) };
        task.check_delta(delta)?;
        let demanded = wishes.precision.filter(|_| strict);
        if let Some(least) = demanded.map(|px| task.delta_for(px)).filter(|&d| !ckks && delta < d) {
            return refuse(format!(
                "precision binds: Δ = {delta} is too coarse for it; use {least} or more, or leave one of the two out"
            ));
        }
        if let (Some(t), None) = (wishes.plain_modulus, wishes.gain_bound) {
            task = task.fitted(gain, t, delta);
        }
        if let Some(t) =
            wishes.plain_modulus.filter(|t| strict && task.worst_reply(delta) > (t - 1) / 2)
        {
            return Err(task.wrap(t, delta));
        }
        let key = wishes.camera_key.unwrap_or(method.usual_key());
        let security = wishes.security.and_then(Security::from_bits).unwrap_or_default();
        Ok(Self {
            method,
            task,
            key,
            delta,
            precision,
            wishes,
            scheme,
            security,
            insecure,
            precise: ckks && (demanded.is_some() || wishes.scale_bits.is_none()),
        })
    }

    /// The bits that Q·P may have. A sparse secret has no limit of its own, and gets a ternary one's.
    fn limit(&self, degree: usize) -> u32 {
        let mut distributions = self.wishes.distributions();
        if distributions.is_upper_bound() {
            distributions.secret = SecretDistribution::Ternary;
        }
        distributions.max_log_q(degree, self.security).unwrap_or(0)
    }

    /// The special primes that go with Q, if the circuit needs any. BFV's sums have noise to spare
    /// for a small one, but CKKS loses precision unless P matches a digit.
    fn special(&self, bits: u32, room: u32) -> Vec<u32> {
        self.wishes.special.clone().unwrap_or_else(|| {
            self.method
                .needs_special()
                .then(|| bits.min(room).max(LEAST_BITS))
                .into_iter()
                .collect()
        })
    }

    fn candidates(&self) -> Vec<Candidate> {
        let degrees = self
            .wishes
            .degree
            .map_or_else(|| (10..=17).map(|log| 1 << log).collect(), |degree| vec![degree]);
        let mut all = Vec::new();
        for degree in degrees {
            let limit = self.limit(degree);
            let forced = self.wishes.degree.is_some();
            let mut shapes = self.shapes(limit);
            // Given primes at a given degree are tried even past the limit, to be refused by name.
            shapes.retain(|(moduli, special)| {
                forced || moduli.iter().chain(special).sum::<u32>() <= limit
            });
            if forced && self.insecure && self.wishes.moduli.is_none() {
                shapes.extend(self.shapes(u32::MAX));
            }
            for (moduli, special) in shapes {
                let given = self.wishes.digits.map(|digits| vec![Some(digits)]);
                let digits = given.unwrap_or_else(|| self.method.digits(moduli.len()));
                all.extend(digits.into_iter().map(|digits| Candidate {
                    degree,
                    moduli: moduli.clone(),
                    special: special.clone(),
                    digits,
                }));
            }
        }
        all
    }

    /// For each number of primes, the largest Q and P within `limit` bits.
    fn shapes(&self, limit: u32) -> Vec<(Vec<u32>, Vec<u32>)> {
        if let Some(moduli) = &self.wishes.moduli {
            let (widest, total) = (moduli.iter().copied().max().unwrap_or(0), moduli.iter().sum());
            let room =
                if self.scheme == SchemeKind::Bfv { limit.saturating_sub(total) } else { widest };
            return vec![(moduli.clone(), self.special(widest, room))];
        }
        let shape = |count: u32, width: u32| {
            let fits = |&bits: &u32| {
                let room = if self.scheme == SchemeKind::Bfv { 0 } else { bits };
                count * bits + self.special(bits, room).iter().sum::<u32>() <= limit
            };
            let bits = (LEAST_BITS..=width).rev().find(fits)?;
            Some((vec![bits; count as usize], self.special(bits, limit - count * bits)))
        };
        let mut shapes: Vec<_> = (1..=MOST_PRIMES)
            .flat_map(|count| WIDTHS.map(|width| shape(count, width)))
            .flatten()
            .collect();
        shapes.dedup();
        shapes
    }

    /// About the number of words transformed in a step; past the security limit, last of all.
    fn cost(&self, candidate: &Candidate) -> f64 {
        let Candidate { degree, moduli, special, digits } = candidate;
        let primes = || moduli.iter().chain(special);
        let limbs: f64 = primes().map(|&bits| if bits > WIDTHS[0] { WIDE_COST } else { 1.0 }).sum();
        let transforms =
            self.method.transforms(&self.task, *degree, digits.unwrap_or(moduli.len()));
        let insecure = primes().sum::<u32>() > self.limit(*degree);
        limbs
            * transforms as f64
            * (degree * degree.ilog2() as usize) as f64
            * if insecure { 1e6 } else { 1.0 }
    }

    fn plain_modulus(&self, degree: usize) -> Result<u128> {
        let least = self.task.worst_reply(self.delta).saturating_mul(2).saturating_add(1);
        let planned = || self.method.plain_modulus(degree, least);
        self.wishes.plain_modulus.map_or_else(planned, Ok).map_err(|(most, or)| {
            let (delta, needed) = (self.delta, least.ilog2() + 1);
            let remedy =
                if self.task.state().is_some() { "shorter word lengths" } else { "a smaller gain bound" };
            Error::Infeasible(format!(
                "the plaintext modulus binds: with Δ = {delta} the worst frame needs a t of {needed} bits, and this circuit allows {most}; ask for less precision or {remedy}{or}"
            ))
        })
    }

    /// Whether Q is above t or the scale, short of which there is no parameter set to judge.
    fn holds_plaintext(&self, candidate: &Candidate) -> bool {
        let least = match self.scheme.known() {
            KnownScheme::Bfv => self.plain_modulus(candidate.degree).map_or(0, |t| t.ilog2() + 1),
            KnownScheme::Ckks => self.wishes.scale_bits.unwrap_or(PROBE_SCALE_BITS),
        };
        candidate.moduli.iter().sum::<u32>() > least
    }

    fn build(&self, candidate: &Candidate, scheme: Scheme) -> Result<Plan> {
        let mut spec = ParamsSpec::new(scheme, candidate.degree, &candidate.moduli)
            .special(&candidate.special)
            .distributions(self.wishes.distributions())
            .failure_bits(self.wishes.failure_bits());
        (spec.digits, spec.security) = (candidate.digits, self.security);
        let params = match spec.build() {
            Err(vfc_scheme::Error::Insecure { .. }) if self.insecure => {
                spec.security(Security::Unchecked).build()
            }
            built => built,
        };
        let Self { task, key, delta, .. } = *self;
        Plan::assess(
            self.method.clone(),
            Setup { task, key, delta, params: params?, guaranteed: false },
        )
    }

    fn assess(&self, candidate: &Candidate) -> Result<Plan> {
        if self.scheme == SchemeKind::Bfv {
            return self.build(
                candidate,
                Scheme::Bfv { plain_modulus: self.plain_modulus(candidate.degree)? },
            );
        }
        let probe = self.build(
            candidate,
            Scheme::Ckks { scale_bits: self.wishes.scale_bits.unwrap_or(PROBE_SCALE_BITS) },
        )?;
        let margins = probe.margins();
        if self.wishes.scale_bits.is_some() || margins.range_bits <= 0.0 {
            return Ok(probe);
        }
        let more =
            (margins.input_error / self.precision).log2().max(-margins.noise_bits).floor() + 1.0;
        let scale_bits = (f64::from(PROBE_SCALE_BITS) + more.max(0.0)) as u32;
        self.build(candidate, Scheme::Ckks { scale_bits })
    }

    fn accepts(&self, plan: &Plan) -> bool {
        plan.holds() && !(self.precise && plan.margins().input_error > self.precision)
    }

    /// Gives back the bits that the plan does not need, which saves bytes and adds security.
    fn shrink(&self, mut candidate: Candidate, mut plan: Plan) -> Plan {
        if self.wishes.moduli.is_some() {
            return plan;
        }
        for step in [16, 8, 4, 2, 1] {
            let bits = candidate.moduli[0].saturating_sub(step).max(LEAST_BITS);
            let special = self.special(bits, candidate.special.iter().sum());
            let smaller = Candidate {
                moduli: vec![bits; candidate.moduli.len()],
                special,
                ..candidate.clone()
            };
            if let Some(cheaper) =
                self.assess(&smaller).ok().filter(|plan| self.accepts(plan) && spare(plan) >= 1.0)
            {
                (candidate, plan) = (smaller, cheaper);
            }
        }
        plan
    }
}
