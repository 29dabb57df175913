//! The actuator.

use std::sync::Arc;

use vfc_scheme::SecretKey;

use super::law::Control;
use super::messages::Reply;
use crate::circuit::Outputs;
use crate::plan::{Moment, Plan};
use crate::sequencer::Rules;
use crate::{Error, Result};

/// Decrypts replies into plant inputs. Nothing that it returns, errors included, may go back to the
/// server.
#[derive(Debug, Clone)]
pub struct Actuator {
    pub(crate) plan: Plan,
    pub(crate) secret: SecretKey,
    pub(crate) min_sum: u64,
    pub(crate) control: Option<Arc<Control>>,
}

/// What a reply says.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// ΣI, the frame's total brightness.
    pub sum: i64,
    /// The plant's inputs; zeros when there is no target.
    pub u: Vec<f64>,
    pub(crate) has_target: bool,
}

impl Reading {
    /// Whether the frame had any light, and at least the actuator's [least sum](Actuator::min_sum).
    pub fn has_target(&self) -> bool {
        self.has_target
    }
}

impl Actuator {
    /// The plan that this actuator follows.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The least ΣI that it takes for a target.
    pub fn min_sum(&self) -> u64 {
        self.min_sum
    }

    /// The seconds from one step of its controller to the next; `None` for a static gain.
    pub fn period(&self) -> Option<f64> {
        self.control.as_ref().map(|control| control.period)
    }

    /// Its controller's set-point, limits and safe input; `None` for a static gain.
    pub fn rules(&self) -> Option<&Rules> {
        self.control.as_ref().map(|control| &control.rules)
    }

    /// Lines 12 to 14 of Algorithm 1: u = numerator/(Δ·denominator).
    ///
    /// A CKKS denominator is rounded, since the plan guarantees that this gives the true ΣI; on a
    /// black frame it is pure noise, and rounds to zero.
    ///
    /// # Errors
    /// If the reply is from another loop, or no frame could have given it. Also under a controller
    /// with memory, whose replies go to its [`regulator`](Self::regulator).
    pub fn decrypt(&self, reply: &Reply) -> Result<Reading> {
        if self.control.is_some() {
            return Err(Error::HasMemory("give replies to the actuator's `regulator`"));
        }
        self.open(reply)
    }

    pub(super) fn open(&self, reply: &Reply) -> Result<Reading> {
        let Plan { method, setup, .. } = &self.plan;
        let Outputs { numerators, denominator } =
            reply.0.try_map(|part| method.open(setup, &self.secret, part))?;
        if numerators.len() != self.plan.task().inputs {
            return Err(Error::Mismatch("the reply has another number of inputs"));
        }
        let sum = denominator.round();
        if self.plan.is_guaranteed() && !self.is_possible(&numerators, sum) {
            return Err(Error::Implausible);
        }
        let divisor = self.plan.delta() as f64 * sum;
        let has_target = sum != 0.0 && sum.abs() >= self.min_sum as f64;
        let u = numerators.iter().map(|x| if has_target { x / divisor } else { 0.0 }).collect();
        Ok(Reading { sum: sum as i64, u, has_target })
    }

    /// Whether some frame and some gain within the bounds give these values.
    fn is_possible(&self, numerators: &[f64], sum: f64) -> bool {
        let task = self.plan.task();
        let delta = self.plan.delta();
        let exact = self.plan.params().is_exact();
        let entry =
            |moment| if exact { task.units(moment, delta) as f64 } else { task.bound(moment) };
        let per_unit: f64 = task
            .moments()
            .into_iter()
            .map(|moment| entry(moment) * task.reach(moment) as f64)
            .sum();
        let slack = if exact { 0.0 } else { self.plan.margins().input_error * sum.max(1.0) };
        let limit = per_unit * sum * (1.0 + 1e-9) + slack;
        (0.0..=task.worst(Moment::Sum) as f64).contains(&sum)
            && numerators.iter().all(|x| x.abs() <= limit)
    }
}
