//! From a point's few numbers to a scenario and a plan.

use vfc::fixed::Format;
use vfc::plan::{Plan, Planner, Task};
use vfc::scenario::{Overrides, Scenario, ScenarioError};
use vfc::settings::{Change, Chosen, Encryption, Memory, SchemeKind};
use vfc_scheme::search::{Given, Primes, Search, bits_left};
use vfc_scheme::{FAST_MODULUS_BITS, KnownScheme};

use super::{Point, Sweep};
use crate::noise::Fixed;

/// log2 of the largest Δ: doubles hold the rounded gain exactly below 2^53.
const MAX_LOG_DELTA: u32 = 52;

/// Whether a change is made to the scenario's file, and not laid over it as a flag is.
fn is_edit(change: &&Change) -> bool {
    !change.is_of_encryption() || change.is_removal()
}

/// A draft of `base` with the edits among `pending` and among the varied keys of `point`.
pub(super) fn edited(
    base: &Scenario,
    pending: &[Change],
    point: &Point,
) -> Result<Scenario, ScenarioError> {
    let edits: Vec<_> = pending.iter().chain(&point.varied).filter(is_edit).cloned().collect();
    base.draft_with(&edits)
}

/// The scenario at `point`, with its scheme, circuit and seed filled in.
pub(super) fn scenario(sweep: &Sweep, point: &Point) -> Result<Scenario, ScenarioError> {
    let mut base = edited(&sweep.scenario, &sweep.pending, point)?;
    // Ring parameters are chosen together, so sweeping one drops all of the scenario's.
    if point.gives_ring() {
        base.encryption.invalidate(Chosen::Ring);
    }
    let flags = sweep.pending.iter().chain(&point.varied).filter(|change| !is_edit(change));
    let flags: Vec<_> = flags.cloned().chain(point.named_changes()).collect();
    let mut overrides = Overrides::of_flags(&flags)?;
    overrides.gain = point.gain;
    overrides.seed = point.seed.or(base.seed).or(Some(0));
    let mut scenario = base.with(overrides)?;

    let wishes = &mut scenario.encryption;
    let scheme = *wishes.scheme.get_or_insert(SchemeKind::Bfv);
    wishes.circuit = Some(sweep.planner.circuit(wishes));
    if point.memory == Some(Memory::Actuator) {
        wishes.word_length = None;
        wishes.state_word_length = None;
        wishes.state_bound = None;
    }
    if let Some(log_q) = point.log_q {
        let (moduli, special) = match wishes.special.take() {
            Some(special) => (beside(&special, log_q), special),
            None => split(log_q, scheme),
        };
        wishes.moduli = Some(moduli);
        wishes.special = Some(special);
    }
    Ok(scenario)
}

/// The sizes of Q's primes and of P's: as few and as even as can be.
///
/// BFV gets no special prime, since narrow digits cost it fewer bits of q. CKKS gets one, as wide as
/// a digit, or rotations would swamp the denominator.
fn split(log_q: u32, scheme: SchemeKind) -> (Vec<u32>, Vec<u32>) {
    let special_count = match scheme.known() {
        KnownScheme::Bfv => 0,
        KnownScheme::Ckks => 1,
    };
    let Primes { moduli, special } = Primes::split(log_q, FAST_MODULUS_BITS, special_count);
    (moduli, special)
}

/// The sizes of Q's primes, with the bits that given `special` ones leave. If those are too few,
/// [`plan`] refuses the point.
fn beside(special: &[u32], log_q: u32) -> Vec<u32> {
    Primes::split(bits_left(log_q, special), FAST_MODULUS_BITS, 0).moduli
}

/// The plan at `point`, however far past its limits.
pub(super) fn plan(
    scenario: &Scenario,
    planner: &Planner,
    point: &Point,
    finest: bool,
) -> vfc::Result<Plan> {
    let wishes = &scenario.encryption;
    let fixed = Fixed { choices: wishes, log_q: point.log_q, log_t: point.log_t };
    fixed.check_log_q().map_err(|cause| vfc::Error::Infeasible(cause.to_string()))?;
    let Some(bits) = point.log_t else {
        return with_delta(scenario, planner, wishes.clone(), finest);
    };
    let with_t = |degree, t| {
        let mut wishes = wishes.clone();
        wishes.degree = degree;
        wishes.plain_modulus = Some(t);
        with_delta(scenario, planner, wishes, finest)
    };
    let with_prime = |n| with_t(Some(n), vfc_ring::find_primes(n, &[bits], &[])?[0].into());
    match wishes.degree {
        degree if !planner.circuit(wishes).has_slots() => with_t(degree, 1 << bits),
        Some(degree) => with_prime(degree),
        // The prime depends on N, so the planner cannot be left to choose that.
        None => {
            let level = f64::from(wishes.security.unwrap_or(128));
            let mut plans = Search::new(Given::default()).degrees().into_iter().map(with_prime);
            let is_secure = |plan: &Plan| plan.params().security_bits() >= level;
            let secure = plans.find(|plan| plan.as_ref().is_ok_and(is_secure));
            secure.unwrap_or_else(|| with_prime(1 << 12))
        }
    }
}

fn with_delta(
    scenario: &Scenario,
    planner: &Planner,
    mut wishes: Encryption,
    finest: bool,
) -> vfc::Result<Plan> {
    let Scenario { frame, depth, gain, readout, .. } = scenario;
    let plan_with = |planner: &Planner, wishes| {
        let mut scenario = scenario.clone();
        scenario.encryption = wishes;
        planner.plan(&scenario)
    };
    let study = planner.clone().for_study();
    if scenario.controller.is_some() {
        let is_free = finest || wishes.plain_modulus.is_some() && wishes.word_length.is_none();
        if !is_free || wishes.memory == Some(Memory::Actuator) {
            return plan_with(&study, wishes);
        }
        wishes.allow_insecure = wishes.moduli.is_some();
        let plan = |bits| {
            let mut wishes = wishes.clone();
            wishes.word_length = Some(bits);
            plan_with(if finest { planner } else { &study }, wishes)
        };
        let longer: Vec<_> = Format::WORD_LENGTHS.skip(1).collect();
        let fits = |&bits: &u32| plan(bits).is_ok_and(|plan| plan.margins().range_bits >= 0.0);
        return plan(Format::WORD_LENGTHS.start() + longer.partition_point(fits) as u32);
    }
    if finest && wishes.scheme.is_some_and(SchemeKind::is_exact) {
        // Where the sweep gives q, security is a result and not a constraint.
        wishes.allow_insecure = wishes.moduli.is_some();
        let plan = |delta| {
            let mut wishes = wishes.clone();
            wishes.delta = Some(delta);
            plan_with(planner, wishes)
        };
        return plan(largest_power(|delta| plan(delta).is_ok()));
    }
    if let (Some(t), None) = (wishes.plain_modulus, wishes.delta) {
        let task = Task::new(*frame, *depth, gain, &wishes)?.with_readout(readout)?;
        let bound = task.gain_bound.max(task.offset_bound.unwrap_or(0.0));
        let is_exact = |delta| bound * delta as f64 <= f64::from(MAX_LOG_DELTA).exp2();
        let fits = |delta| is_exact(delta) && task.worst_reply(delta) <= (t - 1) / 2;
        wishes.delta = Some(largest_power(fits));
    }
    plan_with(&study, wishes)
}

/// The largest power of two up to 2^52 that `fits`, given that smaller ones do too; else 1.
fn largest_power(fits: impl Fn(u64) -> bool) -> u64 {
    let powers: Vec<u64> = (1..=MAX_LOG_DELTA).map(|log| 1 << log).collect();
    1 << powers.partition_point(|&delta| fits(delta))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primes_add_up_to_the_modulus_and_stay_fast() {
        assert_eq!(split(101, SchemeKind::Bfv), (vec![33, 34, 34], vec![]));
        assert_eq!(split(45, SchemeKind::Ckks), (vec![22], vec![23]));
        for (log_q, scheme) in (4..=3600).zip(SchemeKind::ALL.iter().cycle()) {
            let (moduli, special) = split(log_q, *scheme);
            assert_eq!(moduli.iter().chain(&special).sum::<u32>(), log_q);
            assert!(moduli.iter().chain(&special).all(|bits| (2..=50).contains(bits)));
        }
    }
}
