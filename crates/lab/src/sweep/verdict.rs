//! A point's three statuses: guaranteed, predicted and measured.

use std::f64::consts::SQRT_2;

use vfc::frame::Moments;
use vfc::plan::{Forecast, Plan};
use vfc::roles::Reading;
use vfc::scenario::Scenario;
use vfc::settings::SchemeKind;
use vfc::trajectory::Simulation;

use super::Status;
use super::control::Course;
use super::gate::{Gate, Halt};

/// Knows what each reply should be, with no key and no ciphertext.
pub(super) struct Judge<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) plan: &'a Plan,
    /// For each numerator, then for the denominator.
    pub(super) forecasts: &'a [Forecast],
    /// The error in u that CKKS is allowed.
    pub(super) tolerance: f64,
}

/// What is known of a run before it starts.
pub(super) struct Expectation {
    pub(super) predicted: Status,
    pub(super) guaranteed: Status,
    pub(super) failure_probability: f64,
}

impl Judge<'_> {
    fn is_exact(&self) -> bool {
        self.plan.scheme() == SchemeKind::Bfv
    }

    fn true_reply(&self, moments: &Moments) -> Vec<f64> {
        self.plan.true_reply(&self.scenario.gain, moments).expect("the plan is for this gain")
    }

    /// The inputs that right replies give, by the actuator's own arithmetic.
    fn true_inputs(&self, moments: &Moments) -> Vec<f64> {
        let mut numerators = self.true_reply(moments);
        let divisor = self.plan.delta() as f64 * numerators.pop().unwrap_or(0.0);
        numerators.iter().map(|x| if moments.sum == 0 { 0.0 } else { x / divisor }).collect()
    }

    /// Whether the true reply is too large to be held, whatever the noise.
    pub(super) fn wraps(&self, moments: &Moments) -> bool {
        let truth = self.true_reply(moments);
        truth.iter().zip(self.forecasts).any(|(value, part)| value.abs() > part.range)
    }

    /// Whether the actuator read what it should: for BFV, to the last bit.
    pub(super) fn accepts(&self, moments: &Moments, reading: &Reading) -> bool {
        let allowed = if self.is_exact() { 0.0 } else { self.tolerance };
        let mut pairs = reading.u.iter().zip(self.true_inputs(moments));
        reading.sum == moments.sum && pairs.all(|(u, truth)| (u - truth).abs() <= allowed)
    }

    /// ln of the probability that noise leaves one reply right.
    fn log_survival(&self, moments: &Moments) -> f64 {
        let allowed = |part: usize| match moments.sum {
            _ if self.is_exact() || part + 1 == self.forecasts.len() => 0.5,
            0 => f64::INFINITY,
            sum => self.tolerance * sum as f64,
        };
        let tail = |(part, forecast): (usize, &Forecast)| {
            libm::erfc(allowed(part) / forecast.deviation.min(f64::MAX) / SQRT_2)
        };
        self.forecasts.iter().enumerate().map(|part| (-tail(part)).ln_1p()).sum()
    }

    /// Follows the loop in the clear, with the rounded gain. Until a reply is wrong, the encrypted
    /// loop sees these same frames.
    pub(super) fn expect(&self, gate: &Gate<'_>) -> Result<Expectation, Halt> {
        let (mut world, mut course) = (Simulation::new(self.scenario), Course::new(self.scenario));
        let (mut has_wrapped, mut log_survival) = (false, 0.0);
        for _ in 0..self.scenario.steps {
            gate.shared(|| {
                let moments = world.frame().moments();
                has_wrapped |= self.wraps(&moments);
                if !has_wrapped {
                    log_survival += self.log_survival(&moments);
                }
                course.push(&world.output());
                Ok(world.advance(&self.true_inputs(&moments))?)
            })?;
        }
        let failure_probability = f64::exp_m1(log_survival).abs();
        let control = if course.has_diverged() { Status::Diverged } else { Status::Ok };
        let predicted = match has_wrapped {
            _ if failure_probability > 0.5 => Status::Noise,
            true => Status::Overflow,
            false => control,
        };
        let margins = self.plan.margins();
        let is_precise = self.is_exact() || margins.input_error <= self.tolerance;
        let guaranteed = match self.plan.is_guaranteed() {
            true if is_precise => control,
            false if margins.range_bits <= 0.0 => Status::Overflow,
            _ => Status::Noise,
        };
        Ok(Expectation { predicted, guaranteed, failure_probability })
    }
}
