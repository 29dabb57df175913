//! A discrete linear plant, with saturation, delay and disturbance at its input.

mod disturbance;
mod error;

use std::collections::VecDeque;

use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use serde::Serialize;
use vfc_config::choice;

pub use self::disturbance::Disturbance;
pub use self::error::PlantError;
use self::error::{check_list, check_positive};
use crate::dense::{dot, peak};

choice! {
    /// The sign with which the plant takes u = K·g.
    Feedback, "feedback sign", {
        /// The plant takes −u, so a positive gain pulls the target to the set-point.
        Negative = "negative",
        /// The plant takes +u: the paper's equations read literally.
        Positive = "positive",
    }
}

impl Feedback {
    /// −1 or +1.
    pub const fn sign(self) -> f64 {
        match self {
            Self::Negative => -1.0,
            Self::Positive => 1.0,
        }
    }
}

/// The plant x(k+1) = A·x(k) + B·(±sat(u(k − delay)) + d(k)), y(k) = C·x(k), and its state.
///
/// The sign is the [`Feedback`], negative by default, and inputs before step 0 are zero. The
/// outputs are the target's position in pixels: x alone, or x and y. Clone a plant to run it anew.
///
/// ```
/// use vfc_control::plant::Plant;
///
/// let mut stage = Plant::new(vec![vec![0.9804]], vec![vec![0.0196]], vec![vec![1.0]], vec![30.0])?;
/// stage.step(&[24.0])?;
/// assert!((stage.output()[0] - 28.9416).abs() < 1e-12);
/// # Ok::<(), vfc_control::plant::PlantError>(())
/// ```
// Stored sweeps are known by the serialised form, so it leaves out a newer field that is not in use.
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
    /// Low and high for each input, in place of `saturation`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    limits: Vec<[f64; 2]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    further_disturbances: Vec<(Disturbance, Vec<f64>)>,
    #[serde(skip)]
    has_diverged: bool,
}

impl Plant {
    /// The most states.
    pub const MAX_STATES: usize = 64;
    /// The most inputs.
    pub const MAX_INPUTS: usize = 8;
    /// The longest delay, in steps.
    pub const MAX_DELAY: usize = error::MAX_DELAY;
    /// The most disturbances at once.
    pub const MAX_DISTURBANCES: usize = 64;
    /// The output, in pixels, at which a plant [has diverged](Plant::has_diverged).
    pub const MAX_OUTPUT: f64 = 1e15;

    /// A plant from the rows of A, B and C and its initial state.
    ///
    /// # Errors
    /// Unless the entries are finite and the shapes agree, with at most [`Plant::MAX_STATES`]
    /// states, [`Plant::MAX_INPUTS`] inputs and 2 outputs.
    pub fn new(
        a: Vec<Vec<f64>>,
        b: Vec<Vec<f64>>,
        c: Vec<Vec<f64>>,
        initial: Vec<f64>,
    ) -> Result<Self, PlantError> {
        let (states, inputs) = (a.len(), b.first().map_or(0, Vec::len));
        for (what, max, found) in [
            ("states (rows of `a`)", Self::MAX_STATES, states),
            ("inputs (columns of `b`)", Self::MAX_INPUTS, inputs),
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
            limits: Vec::new(),
            further_disturbances: Vec::new(),
            has_diverged: false,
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
        Ok(Self { saturation: limit, limits: Vec::new(), ..self })
    }

    /// Clamps each input to its own `[low, high]`. Either may be infinite.
    ///
    /// # Errors
    /// Unless there is a pair for each input, with the low limit below the high one.
    pub fn with_limits(self, limits: Vec<[f64; 2]>) -> Result<Self, PlantError> {
        if limits.len() != self.inputs() {
            let what = "`saturation` needs one pair [low, high], or a pair for each input";
            return Err(PlantError::Shape { what, expected: self.inputs(), found: limits.len() });
        }
        if !limits.iter().all(|[low, high]| low < high) {
            return Err(PlantError::Limits);
        }
        Ok(Self { saturation: f64::INFINITY, limits, ..self })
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

    /// Sets the one disturbance at the inputs, with an amplitude for each.
    ///
    /// # Errors
    /// Unless there is a finite amplitude for each input, and a sine's cycle has two steps or more.
    pub fn with_disturbance(
        self,
        disturbance: Disturbance,
        amplitude: Vec<f64>,
    ) -> Result<Self, PlantError> {
        self.check_disturbance(disturbance, &amplitude)?;
        Ok(Self { disturbance, amplitude, further_disturbances: Vec::new(), ..self })
    }

    /// Adds a disturbance to those that the plant has.
    ///
    /// # Errors
    /// As for [`Plant::with_disturbance`], and past [`Plant::MAX_DISTURBANCES`].
    pub fn and_disturbance(
        mut self,
        disturbance: Disturbance,
        amplitude: Vec<f64>,
    ) -> Result<Self, PlantError> {
        if !self.is_disturbed() {
            return self.with_disturbance(disturbance, amplitude);
        }
        self.check_disturbance(disturbance, &amplitude)?;
        let (max, found) = (Self::MAX_DISTURBANCES, self.disturbances().count() + 1);
        if found > max {
            return Err(PlantError::Count { what: "disturbances", max, found });
        }
        self.further_disturbances.push((disturbance, amplitude));
        Ok(self)
    }

    fn check_disturbance(&self, course: Disturbance, amplitude: &[f64]) -> Result<(), PlantError> {
        let rule = "`amplitude` needs a number for each input";
        check_list("`amplitude`", rule, self.inputs(), amplitude)?;
        if let Disturbance::Sine { period } = course {
            check_positive("the disturbance's `period`", period)?;
            if period < 2.0 {
                return Err(PlantError::Cycle(period));
            }
        }
        Ok(())
    }

    /// The number of states.
    pub fn order(&self) -> usize {
        self.a.len()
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

    /// The low and high limit of each input, infinite where there is none.
    pub fn limits(&self) -> Vec<[f64; 2]> {
        (0..self.inputs()).map(|input| self.limit(input)).collect()
    }

    fn limit(&self, input: usize) -> [f64; 2] {
        self.limits.get(input).copied().unwrap_or([-self.saturation, self.saturation])
    }

    /// Each disturbance that is not zero, with its amplitudes.
    pub fn disturbances(&self) -> impl Iterator<Item = (Disturbance, &[f64])> {
        let further = self.further_disturbances.iter().map(|(course, size)| (*course, &size[..]));
        let all = std::iter::once((self.disturbance, &self.amplitude[..])).chain(further);
        all.filter(|(_, amplitude)| peak(*amplitude) > 0.0)
    }

    /// Whether anything but the controller drives the plant.
    pub fn is_disturbed(&self) -> bool {
        self.disturbances().next().is_some()
    }

    /// Whether an output has passed [`Plant::MAX_OUTPUT`], or the state has overflowed. The plant
    /// then moves no more, and its outputs stay at that limit.
    pub fn has_diverged(&self) -> bool {
        self.has_diverged
    }

    /// Whether `output` is that of a plant which [has diverged](Plant::has_diverged).
    #[doc(hidden)]
    pub fn is_at_limit(output: &[f64]) -> bool {
        peak(output) >= Self::MAX_OUTPUT
    }

    /// The present output y(k), which is always finite.
    pub fn output(&self) -> Vec<f64> {
        let bounded = |y: f64| match y.abs() < Self::MAX_OUTPUT && !self.has_diverged {
            true => y,
            false if y < 0.0 => -Self::MAX_OUTPUT,
            false => Self::MAX_OUTPUT,
        };
        self.c.iter().map(|row| bounded(dot(row, &self.state))).collect()
    }

    /// Takes the controller's u(k) and moves on to step k + 1.
    ///
    /// # Errors
    /// Unless `u` has a finite number for each input. The plant is then unchanged.
    pub fn step(&mut self, u: &[f64]) -> Result<(), PlantError> {
        check_list("`u`", "`u` needs a number for each input", self.inputs(), u)?;
        if self.has_diverged {
            return Ok(());
        }
        let taken = u.iter().enumerate().map(|(input, u)| {
            let [low, high] = self.limit(input);
            self.feedback.sign() * u.clamp(low, high)
        });
        self.in_transit.push_back(taken.collect());
        let late = self.in_transit.len().saturating_sub(self.delay);
        let arrived = self.in_transit.drain(..late).next_back();
        let mut input = arrived.unwrap_or_else(|| vec![0.0; u.len()]);
        let further = self.further_disturbances.iter().map(|(course, size)| (course, size));
        for (course, amplitude) in [(&self.disturbance, &self.amplitude)].into_iter().chain(further)
        {
            for (input, amplitude) in input.iter_mut().zip(amplitude) {
                *input += amplitude * course.at(self.k, &mut self.rng);
            }
        }
        let rows = self.a.iter().zip(&self.b);
        let next: Vec<_> = rows.map(|(a, b)| dot(a, &self.state) + dot(b, &input)).collect();
        if peak(&next).is_finite() {
            self.state = next;
            self.has_diverged =
                self.c.iter().any(|row| Self::is_at_limit(&[dot(row, &self.state)]));
        } else {
            self.has_diverged = true;
        }
        self.k += 1;
        Ok(())
    }

    /// A, B and C.
    pub(crate) fn rows(&self) -> [&[Vec<f64>]; 3] {
        [&self.a, &self.b, &self.c]
    }

    /// This plant with no saturation, taking u with a plus sign.
    pub(crate) fn linear(&self) -> Self {
        let (feedback, saturation) = (Feedback::Positive, f64::INFINITY);
        Self { feedback, saturation, limits: Vec::new(), ..self.clone() }
    }

    /// The [linear](Plant::linear) plant in a zero state, with no disturbance.
    pub(crate) fn at_rest(&self) -> Self {
        Self {
            state: vec![0.0; self.order()],
            in_transit: VecDeque::new(),
            amplitude: vec![0.0; self.inputs()],
            further_disturbances: Vec::new(),
            has_diverged: false,
            ..self.linear()
        }
    }
}
