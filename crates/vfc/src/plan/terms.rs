//! What a plan must achieve, once the wishes have been checked against each other.

use std::sync::Arc;

use vfc_scheme::search::{Insecure, Order, Search};
use vfc_scheme::{KeyKind, KnownScheme};

use crate::circuit::Method;
use crate::gain::Gain;
use crate::security::SPARSE_CAVEAT;
use crate::settings::{Encryption, SchemeKind};
use crate::task::{Task, public_precision};
use crate::{Error, Result};

/// All of a plan that does not depend on its ring, and the search for that ring.
pub(super) struct Terms<'a> {
    pub(super) method: Arc<dyn Method>,
    pub(super) task: Task,
    pub(super) key: KeyKind,
    pub(super) delta: u64,
    pub(super) precision: f64,
    /// Whether the ring must deliver the precision. An exact scheme gets it from Δ instead, and a
    /// given scale is taken as it is unless a precision is asked for too.
    pub(super) must_be_precise: bool,
    pub(super) wishes: &'a Encryption,
    pub(super) scheme: SchemeKind,
    pub(super) search: Search,
}

/// Refuses the settings that `scheme` does not have.
fn check_scheme(scheme: SchemeKind, wishes: &Encryption) -> Result<()> {
    let has_delta = wishes.delta.is_some_and(|delta| delta != 1);
    let problem = match scheme.known() {
        KnownScheme::Bfv if wishes.scale_bits.is_some() => {
            "BFV has no scale; leave it out, or choose the scheme `ckks`"
        }
        KnownScheme::Ckks if wishes.plain_modulus.is_some() || has_delta => {
            "CKKS has no plaintext modulus and no Δ; leave them out, or choose the scheme `bfv`"
        }
        KnownScheme::Bfv | KnownScheme::Ckks => return Ok(()),
    };
    Err(Error::Infeasible(problem.into()))
}

impl<'a> Terms<'a> {
    /// The terms of a plan that is `strict`, or else for a study, which may pass every limit.
    pub(super) fn new(
        method: Arc<dyn Method>,
        task: Task,
        gain: &Gain,
        wishes: &'a Encryption,
        strict: bool,
    ) -> Result<Self> {
        let scheme = wishes.scheme.unwrap_or(SchemeKind::Bfv);
        check_scheme(scheme, wishes)?;
        let may_be_insecure = wishes.allow_insecure || !strict;
        if wishes.distributions().is_upper_bound() && !may_be_insecure {
            return Err(Error::Infeasible(format!(
                "security binds: {SPARSE_CAVEAT}; use a ternary or Gaussian secret, or --allow-insecure for a study"
            )));
        }
        let mut task = method.admit(task)?;

        let precision = wishes.precision.unwrap_or(public_precision(gain, wishes));
        let demanded = wishes.precision.filter(|_| strict);
        let is_exact = scheme.is_exact();
        let delta = if is_exact { wishes.delta.unwrap_or(task.delta_for(precision)) } else { 1 };
        task.check_delta(delta)?;
        if is_exact
            && let Some(least) = demanded.map(|precision| task.delta_for(precision))
            && delta < least
        {
            return Err(Error::Infeasible(format!(
                "precision binds: Δ = {delta} is too coarse for it; use {least} or more, or leave one of the two out"
            )));
        }

        if let Some(t) = wishes.plain_modulus {
            if wishes.gain_bound.is_none() {
                task = task.fitted(gain, t, delta);
            }
            if strict && task.worst_reply(delta) > (t - 1) / 2 {
                return Err(task.wrap(t, delta));
            }
        }
        let insecure = if may_be_insecure { Insecure::LastResort } else { Insecure::Refused };
        Ok(Self {
            key: wishes.camera_key.unwrap_or(method.usual_key()),
            method,
            task,
            delta,
            precision,
            must_be_precise: !is_exact && (demanded.is_some() || wishes.scale_bits.is_none()),
            wishes,
            scheme,
            search: Search {
                order: Order::Cheapest,
                insecure,
                ..Search::new(wishes.given_parameters())
            },
        })
    }

    /// The given t, or else the one that the circuit takes to hold the worst frame's reply.
    pub(super) fn plain_modulus(&self, degree: usize) -> Result<u128> {
        if let Some(t) = self.wishes.plain_modulus {
            return Ok(t);
        }
        let least = self.task.worst_reply(self.delta).saturating_mul(2).saturating_add(1);
        self.method.plain_modulus(degree, least).map_err(|(most, alternative)| {
            let delta = self.delta;
            let needed = least.ilog2() + 1;
            let remedy =
                if self.task.state().is_some() { "shorter word lengths" } else { "a smaller gain bound" };
            Error::Infeasible(format!(
                "the plaintext modulus binds: with Δ = {delta} the worst frame needs a t of {needed} bits, and this circuit allows {most}; ask for less precision or {remedy}{alternative}"
            ))
        })
    }
}
