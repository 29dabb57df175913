//! A discrete linear plant, with saturation, delay and disturbance at its input.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::{Distribution, StandardNormal};
use serde::Serialize;

use crate::gain::Gain;
use crate::settings::Feedback;

/// Why a plant, or an input to it, was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlantError {
    /// A count is outside its limits.
    #[error("a plant has 1 to {max} {what}, not {found}")]
    Count {
        /// What was counted.
        what: &'static str,
        /// The limit.
        max: usize,
        /// The count.
        found: usize,
    },
    /// A list's length does not fit the rest of the plant.
    #[error(
        "{what}: expected {expected}, found {found} (write a matrix as rows, such as [[1, 0]], and write decimals with a point)"
    )]
    Shape {
        /// The rule that is broken.
        what: &'static str,
        /// The length that would fit.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A number is NaN or infinite.
    #[error("{0} must hold finite numbers only")]
    NotFinite(&'static str),
    /// A number is not above zero.
    #[error("{0} must be a finite number above zero")]
    NotPositive(&'static str),
    /// The delay is past [`Plant::MAX_DELAY`].
    #[error("a delay of {0} steps is too long: use at most {max}", max = Plant::MAX_DELAY)]
    Delay(usize),
}

/// The course in time of a disturbance, before it is multiplied by each input's amplitude.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Disturbance {
    /// 1 at every step.
    Constant,
    /// 0, then 1.
    Step {
        /// The first step at which it is 1.
        start: usize,
    },
    /// sin(2πk / period).
    Sine {
        /// Steps in a cycle.
        period: f64,
    },
    /// Standard normal, drawn anew for each step and input.
    Random,
}

/// The plant x(k+1) = A·x(k) + B·(±sat(u(k − delay)) + d(k)), y(k) = C·x(k), and its state.
///
/// The sign is the [`Feedback`], negative by default, and inputs before step 0 are zero. The
/// outputs are the target's position in pixels: x alone, or x and y. Clone a plant to run it anew.
///
/// ```
/// use vfc::plant::Plant;
///
/// let mut stage = Plant::new(vec![vec![0.9804]], vec![vec![0.0196]], vec![vec![1.0]], vec![30.0])?;
/// stage.step(&[24.0])?;
/// assert!((stage.output()[0] - 28.9416).abs() < 1e-12);
/// # Ok::<(), vfc::plant::PlantError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Plant {
    a: Vec<Vec<f64>>,
    b: Vec<Vec<f64>>,
    c: Vec<Vec<f64>>,
    feedback: Feedback,
    saturation: f64,
    delay: usize,
    disturbance: Disturbance,
    amplitude: Vec<f64>,
    #[serde(skip)]
    rng: Xoshiro256PlusPlus,
    state: Vec<f64>,
    in_transit: VecDeque<Vec<f64>>,
    k: usize,
}

impl Plant {
    /// The most states.
    pub const MAX_STATES: usize = 64;
    /// The longest delay, in steps.
    pub const MAX_DELAY: usize = 100_000;

    /// A plant from the rows of A, B and C and its initial state.
    ///
    /// # Errors
    /// Unless the entries are finite and the shapes agree, with at most [`Plant::MAX_STATES`]
    /// states, [`Gain::MAX_ROWS`] inputs and 2 outputs.
    pub fn new(
        a: Vec<Vec<f64>>,
        b: Vec<Vec<f64>>,
        c: Vec<Vec<f64>>,
        initial: Vec<f64>,
    ) -> Result<Self, PlantError> {
        let (states, inputs) = (a.len(), b.first().map_or(0, Vec::len));
        for (what, max, found) in [
            ("states (rows of `a`)", Self::MAX_STATES, states),
            ("inputs (columns of `b`)", Gain::MAX_ROWS, inputs),
            ("outputs (rows of `c`)", 2, c.len()),
        ] {
            if !(1..=max).contains(&found) {
                return Err(PlantError::Count { what, max, found });
            }
        }
        for (name, rule, rows, columns) in [
            ("`a`", "a row of `a` needs a number for each state", &a, states),
            ("`b`", "a row of `b` needs a number for each input", &b, inputs),
            ("`c`", "a row of `c` needs a number for each state", &c, states),
        ] {
            rows.iter().try_for_each(|row| check_list(name, rule, columns, row))?;
        }
        if b.len() != states {
            let what = "`b` needs a row for each state";
            return Err(PlantError::Shape { what, expected: states, found: b.len() });
        }
        check_list("`initial`", "`initial` needs a number for each state", states, &initial)?;
        Ok(Self {
            a,
            b,
            c,
            feedback: Feedback::Negative,
            saturation: f64::INFINITY,
            delay: 0,
            disturbance: Disturbance::Constant,
            amplitude: vec![0.0; inputs],
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            state: initial,
            in_transit: VecDeque::new(),
            k: 0,
        })
    }

    /// Sets the sign with which the plant takes its input.
    #[must_use]
    pub fn with_feedback(self, feedback: Feedback) -> Self {
        Self { feedback, ..self }
    }

    /// Seeds the random disturbance.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { rng: Xoshiro256PlusPlus::seed_from_u64(seed), ..self }
    }

    /// Clamps each input to ±`limit`.
    ///
    /// # Errors
    /// Unless the limit is finite and above zero.
    pub fn with_saturation(self, limit: f64) -> Result<Self, PlantError> {
        check_positive("`saturation`", limit)?;
        Ok(Self { saturation: limit, ..self })
    }

    /// Makes each input take effect `steps` steps late.
    ///
    /// # Errors
    /// Past [`Plant::MAX_DELAY`].
    pub fn with_delay(self, steps: usize) -> Result<Self, PlantError> {
        if steps > Self::MAX_DELAY {
            return Err(PlantError::Delay(steps));
        }
        Ok(Self { delay: steps, ..self })
    }

    /// Adds a disturbance to the inputs, with an amplitude for each.
    ///
    /// # Errors
    /// Unless there is a finite amplitude for each input, and a sine's period is above zero.
    pub fn with_disturbance(
        self,
        disturbance: Disturbance,
        amplitude: Vec<f64>,
    ) -> Result<Self, PlantError> {
        let rule = "`amplitude` needs a number for each input";
        check_list("`amplitude`", rule, self.inputs(), &amplitude)?;
        if let Disturbance::Sine { period } = disturbance {
            check_positive("the disturbance's `period`", period)?;
        }
        Ok(Self { disturbance, amplitude, ..self })
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.amplitude.len()
    }

    /// The number of outputs, 1 or 2.
    pub fn outputs(&self) -> usize {
        self.c.len()
    }

    /// The sign with which the plant takes its input.
    pub fn feedback(&self) -> Feedback {
        self.feedback
    }

    /// The input delay, in steps.
    pub fn delay(&self) -> usize {
        self.delay
    }

    /// Whether anything but the controller drives the plant.
    pub fn is_disturbed(&self) -> bool {
        self.amplitude.iter().any(|&amplitude| amplitude != 0.0)
    }

    /// The present output y(k). That of an unstable plant may in time be infinite or NaN.
    pub fn output(&self) -> Vec<f64> {
        self.c.iter().map(|row| dot(row, &self.state)).collect()
    }

    /// Takes the controller's u(k) and moves on to step k + 1.
    ///
    /// # Errors
    /// Unless `u` has a finite number for each input. The plant is then unchanged.
    pub fn step(&mut self, u: &[f64]) -> Result<(), PlantError> {
        check_list("`u`", "`u` needs a number for each input", self.inputs(), u)?;
        let (sign, limit) = (self.feedback.sign(), self.saturation);
        self.in_transit.push_back(u.iter().map(|u| sign * u.clamp(-limit, limit)).collect());
        let late = self.in_transit.len().saturating_sub(self.delay);
        let arrived = self.in_transit.drain(..late).next_back();
        let mut input = arrived.unwrap_or_else(|| vec![0.0; u.len()]);
        for (input, amplitude) in input.iter_mut().zip(&self.amplitude) {
            *input += amplitude
                * match self.disturbance {
                    Disturbance::Constant => 1.0,
                    Disturbance::Step { start } => f64::from(self.k >= start),
                    Disturbance::Sine { period } => (TAU * self.k as f64 / period).sin(),
                    Disturbance::Random => StandardNormal.sample(&mut self.rng),
                };
        }
        let rows = self.a.iter().zip(&self.b);
        self.state = rows.map(|(a, b)| dot(a, &self.state) + dot(b, &input)).collect();
        self.k += 1;
        Ok(())
    }
}

fn dot(row: &[f64], column: &[f64]) -> f64 {
    row.iter().zip(column).map(|(a, b)| a * b).sum()
}

fn check_list(
    name: &'static str,
    rule: &'static str,
    expected: usize,
    list: &[f64],
) -> Result<(), PlantError> {
    if list.len() != expected {
        return Err(PlantError::Shape { what: rule, expected, found: list.len() });
    }
    list.iter().all(|x| x.is_finite()).then_some(()).ok_or(PlantError::NotFinite(name))
}

fn check_positive(name: &'static str, value: f64) -> Result<(), PlantError> {
    (value.is_finite() && value > 0.0).then_some(()).ok_or(PlantError::NotPositive(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// y(k+1) is whatever reaches the plant's input at step k.
    fn wire() -> Plant {
        Plant::new(vec![vec![0.0]], vec![vec![1.0]], vec![vec![1.0]], vec![0.0]).unwrap()
    }

    fn response(mut plant: Plant, inputs: &[f64]) -> Vec<f64> {
        inputs.iter().map(|&u| plant.step(&[u]).map(|()| plant.output()[0]).unwrap()).collect()
    }

    #[test]
    fn inputs_are_signed_clamped_and_delayed() {
        let u = [1.0, 9.0, -9.0, 2.0, 0.0];
        assert_eq!(response(wire().with_feedback(Feedback::Positive), &u), u);
        let plant = wire().with_saturation(3.0).unwrap().with_delay(2).unwrap();
        assert_eq!(response(plant, &u), [0.0, 0.0, -1.0, -3.0, 3.0]);
    }

    #[test]
    fn disturbances_follow_their_course() {
        let disturbed = |kind| wire().with_disturbance(kind, vec![2.0]).unwrap();
        assert_eq!(response(disturbed(Disturbance::Constant), &[0.0; 2]), [2.0, 2.0]);
        assert_eq!(response(disturbed(Disturbance::Step { start: 2 }), &[0.0; 3]), [0.0, 0.0, 2.0]);
        let sine = response(disturbed(Disturbance::Sine { period: 4.0 }), &[0.0; 4]);
        assert!(sine.iter().zip([0.0, 2.0, 0.0, -2.0]).all(|(a, b)| (a - b).abs() < 1e-12));

        let random = |seed| response(disturbed(Disturbance::Random).with_seed(seed), &[0.0; 9999]);
        let deviation = (random(1).iter().map(|d| d * d).sum::<f64>() / 9999.0).sqrt();
        assert!((deviation - 2.0).abs() < 0.05);
        assert!(random(1) == random(1) && random(1) != random(2));
    }

    #[test]
    fn a_double_integrator_traces_a_parabola() {
        let a = vec![vec![1.0, 1.0], vec![0.0, 1.0]];
        let plant = Plant::new(a, vec![vec![0.5], vec![1.0]], vec![vec![1.0, 0.0]], vec![0.0; 2]);
        assert_eq!(response(plant.unwrap(), &[-2.0; 4]), [1.0, 4.0, 9.0, 16.0]);
    }

    #[test]
    fn a_bad_input_leaves_the_plant_unchanged() {
        let mut plant = wire();
        assert!(plant.step(&[f64::NAN]).is_err() && plant.step(&[1.0, 2.0]).is_err());
        assert_eq!(plant, wire());
    }
}
