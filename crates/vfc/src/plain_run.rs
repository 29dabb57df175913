//! A scenario's loop with no encryption.

use crate::fixed::{Design, FixedRegulator};
use crate::plain_loop::{PlainLaw, PlainLoop, View};
use crate::plant::Plant;
use crate::regulator::PlainRegulator;
use crate::scenario::{Scenario, ScenarioError};
use crate::sequencer::Rules;
use crate::trajectory::{Optics, Step};

impl Scenario {
    /// Runs the loop with the unencrypted controller, so that `u` equals `u_plain`.
    ///
    /// # Errors
    /// If a field was changed by hand to what [`Scenario::validate`] refuses.
    pub fn run_plain(&self) -> Result<Vec<Step>, ScenarioError> {
        self.plain_steps()?.collect()
    }

    /// The same steps, one at a time.
    ///
    /// # Errors
    /// As for [`run_plain`](Self::run_plain).
    pub fn plain_steps(
        &self,
    ) -> Result<impl Iterator<Item = Result<Step, ScenarioError>>, ScenarioError> {
        self.validate()?;
        let optics = Optics::new(self);
        let mut plain = PlainLoop::new(self.seeded_plant(), self.plain_law(None)?);
        Ok((0..self.steps).map(move |_| {
            let sample =
                plain.step(|k, y| View::of(optics.moments(&optics.frame(k, y)).centroid()))?;
            let step = Step::new(sample.k, sample.y, sample.u.clone(), sample.u);
            Ok(step.with_setpoint(self.setpoint(sample.k)))
        }))
    }

    /// The plant's outputs from step 0 under the plain controller, with a camera that has no pixels,
    /// noise or edges. No frame is drawn, so it is cheap, and it goes on past the scenario's steps.
    ///
    /// One frame in `stride` arrives. Between them, a static gain holds its input.
    ///
    /// # Errors
    /// As for [`run_plain`](Self::run_plain).
    #[doc(hidden)]
    pub fn ideal_outputs(
        &self,
        stride: usize,
    ) -> Result<impl Iterator<Item = Vec<f64>>, ScenarioError> {
        self.validate()?;
        let law = self.plain_law(None)?;
        let mut plain = PlainLoop::new(self.seeded_plant(), law).with_stride(stride);
        Ok(std::iter::from_fn(move || Some(plain.step_ideally().ok()?.y)))
    }

    /// The plant at step 0, with the scenario's seed for its disturbance.
    #[doc(hidden)]
    pub fn seeded_plant(&self) -> Plant {
        self.plant.clone().with_seed(self.seed.unwrap_or(0))
    }

    /// The gain or the controller in the clear, at rest. A controller computes in the integers of
    /// `design` if there is one, and otherwise in floating point.
    ///
    /// # Errors
    /// If the controller does not fit the plant or the design.
    #[doc(hidden)]
    pub fn plain_law(&self, design: Option<&Design>) -> Result<PlainLaw, ScenarioError> {
        Ok(match (&self.controller, design) {
            (None, _) => PlainLaw::gain(self.gain.rows(), 1.0),
            (Some(controller), None) => {
                PlainLaw::floating(PlainRegulator::new(controller, &self.plant)?)
            }
            (Some(controller), Some(design)) => {
                PlainLaw::fixed(FixedRegulator::new(design, Rules::new(controller, &self.plant)?)?)
            }
        })
    }
}
