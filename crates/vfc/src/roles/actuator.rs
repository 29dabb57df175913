//! The actuator.

use vfc_scheme::{Ciphertext, SecretKey};

use super::{Reply, Sealed};
use crate::circuit::Outputs;
use crate::plan::{Moment, Plan};
use crate::settings::{Circuit, SchemeKind};
use crate::{Error, Result};

/// Decrypts replies into plant inputs. Nothing that it returns, errors included, may go back to the
/// server.
#[derive(Debug, Clone)]
pub struct Actuator {
    pub(crate) plan: Plan,
    pub(crate) secret: SecretKey,
}

/// What a reply says.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// ΣI, the frame's total brightness.
    pub sum: i64,
    /// The plant's inputs; zeros when there is no target.
    pub u: Vec<f64>,
}

impl Reading {
    /// Whether the frame had any light.
    pub fn has_target(&self) -> bool {
        self.sum != 0
    }
}

impl Actuator {
    /// The plan that this actuator follows.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Lines 12 to 14 of Algorithm 1: u = numerator/(Δ·denominator).
    ///
    /// A CKKS denominator is rounded, since the plan guarantees that this gives the true ΣI; on a
    /// black frame it is pure noise, and rounds to zero.
    ///
    /// # Errors
    /// If the reply is from another loop, or no frame could have given it.
    pub fn decrypt(&self, reply: &Reply) -> Result<Reading> {
        let Outputs { numerators, denominator } =
            match (&reply.0, self.plan.circuit() == Circuit::Fast) {
                (Sealed::Slots(outputs), false) => outputs.try_map(|x| self.first_slot(x))?,
                (Sealed::Fast(outputs), true) => {
                    outputs.try_map(|x| self.secret.decrypt_sample(x).map(|value| value as f64))?
                }
                _ => return Err(Error::Mismatch("the reply is of another circuit")),
            };
        if numerators.len() != self.plan.task().inputs {
            return Err(Error::Mismatch("the reply has another number of inputs"));
        }
        let sum = denominator.round();
        if self.plan.is_guaranteed() && !self.is_possible(&numerators, sum) {
            return Err(Error::Implausible);
        }
        let divisor = self.plan.delta() as f64 * sum;
        Ok(Reading {
            sum: sum as i64,
            u: numerators.iter().map(|x| if sum == 0.0 { 0.0 } else { x / divisor }).collect(),
        })
    }

    fn first_slot(&self, x: &Ciphertext) -> Result<f64> {
        let plain = if self.plan.is_guaranteed() {
            self.secret.decrypt(x)
        } else {
            self.secret.decrypt_unchecked(x)
        };
        Ok(plain?.reals()[0])
    }

    /// Whether some frame and some gain within the bounds give these values.
    fn is_possible(&self, numerators: &[f64], sum: f64) -> bool {
        let (task, delta, exact) =
            (self.plan.task(), self.plan.delta(), self.plan.scheme() == SchemeKind::Bfv);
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
