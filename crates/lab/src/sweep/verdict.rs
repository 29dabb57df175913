//! A point's three statuses: guaranteed, predicted and measured.

use std::f64::consts::SQRT_2;

use vfc::fixed::Design;
use vfc::frame::Moments;
use vfc::gain::Gain;
use vfc::plain_loop::{PlainLoop, View};
use vfc::plan::{Forecast, Plan};
use vfc::roles::Reading;
use vfc::scenario::Scenario;
use vfc::trajectory::Optics;

use super::Status;
use super::control::Course;
use super::gate::{Gate, Halt};

/// Knows what each reply should be, with no key and no ciphertext.
pub(super) struct Judge<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) plan: &'a Plan,
    /// What the server applies to a frame.
    pub(super) gain: &'a Gain,
    pub(super) design: Option<&'a Design>,
    /// For each numerator, then for the denominator.
    pub(super) forecasts: &'a [Forecast],
    /// For each result of a step on the state.
    pub(super) state: Option<Forecast>,
    /// The error in u that CKKS is allowed.
    pub(super) tolerance: f64,
    /// One frame in this many reaches the server.
    pub(super) stride: usize,
    /// That of the linear loop, as rounded.
    pub(super) largest_pole: Option<f64>,
}

/// What is known of a run before it starts.
pub(super) struct Expectation {
    pub(super) predicted: Status,
    pub(super) guaranteed: Status,
    pub(super) failure_probability: f64,
}

/// The probability that a Gaussian of this deviation is beyond ±`allowed`.
fn tail(allowed: f64, deviation: f64) -> f64 {
    libm::erfc(allowed / deviation.min(f64::MAX) / SQRT_2)
}

impl Judge<'_> {
    fn is_exact(&self) -> bool {
        self.plan.params().is_exact()
    }

    pub(super) fn is_sent(&self, k: usize) -> bool {
        k.is_multiple_of(self.stride)
    }

    fn has_target(&self, moments: &Moments) -> bool {
        moments.sum != 0 && moments.sum.unsigned_abs() >= self.scenario.readout.min_sum()
    }

    fn true_reply(&self, moments: &Moments) -> Vec<f64> {
        self.plan.true_reply(self.gain, moments).expect("the plan is for this gain")
    }

    /// The inputs that right replies give, by the actuator's own arithmetic.
    fn true_inputs(&self, moments: &Moments) -> Vec<f64> {
        let mut numerators = self.true_reply(moments);
        let divisor = self.plan.delta() as f64 * numerators.pop().unwrap_or(0.0);
        numerators
            .iter()
            .map(|x| if self.has_target(moments) { x / divisor } else { 0.0 })
            .collect()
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
        let parts = self.forecasts.iter().enumerate();
        parts.map(|(part, forecast)| (-tail(allowed(part), forecast.deviation)).ln_1p()).sum()
    }

    /// Follows the loop in the clear, with the rounded gain. Until a reply is wrong, the encrypted
    /// loop sees these same frames.
    pub(super) fn expect(&self, gate: &Gate<'_>) -> Result<Expectation, Halt> {
        let scenario = self.scenario;
        let optics = Optics::new(scenario);
        let law = gate.shared(|| Ok(scenario.plain_law(self.design)?))?;
        let mut twin = PlainLoop::new(scenario.seeded_plant(), law).with_stride(self.stride);
        let mut course = Course::new(scenario);
        let mut has_wrapped = false;
        let mut log_survival = 0.0;
        for _ in 0..scenario.steps {
            gate.shared(|| {
                let mut state_survival = 0.0;
                if let Some(Forecast { deviation, range, .. }) = self.state {
                    let products = twin.law().products();
                    has_wrapped |= products.iter().any(|x| x.unsigned_abs() as f64 > range);
                    state_survival = products.len() as f64 * (-tail(0.5, deviation)).ln_1p();
                }
                let mut reply_survival = 0.0;
                let sample = twin.step(|k, y| {
                    let moments = self.plan.moments(&optics.frame(k, y));
                    has_wrapped |= self.wraps(&moments);
                    reply_survival = self.log_survival(&moments);
                    if self.has_target(&moments) {
                        View::Reply(self.true_inputs(&moments))
                    } else {
                        View::NoTarget
                    }
                })?;
                if !has_wrapped {
                    log_survival += reply_survival + state_survival;
                }
                course.push(&sample.y);
                Ok(())
            })?;
        }
        let failure_probability = f64::exp_m1(log_survival).abs();
        let control = if course.is_lost(self.largest_pole, self.stride) {
            Status::Diverged
        } else {
            Status::Ok
        };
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
