//! What a scenario says of its controller and its closed loop.

use super::{Scenario, ScenarioError};
use crate::controller::Controller;
use crate::fixed::{Design, Wishes};
use crate::settings::Feedback;

impl Scenario {
    /// The set-point of step `k`, in pixels. For a static gain that names none, it is where the
    /// offsets make u zero, and it is empty if there are no offsets.
    pub fn setpoint(&self, k: usize) -> Vec<f64> {
        match &self.controller {
            Some(controller) => controller.setpoint().at(k),
            None if self.aim.is_empty() => self.gain.implied_setpoint(self.plant.outputs()),
            None => self.aim.clone(),
        }
    }

    /// The factor that has been applied to the controller's output, and that an overriding gain gets.
    #[doc(hidden)]
    pub fn controller_scale(&self) -> f64 {
        self.controller_scale
    }

    /// The frame's size in pixels, along each of the plant's outputs.
    pub fn extent(&self) -> Vec<f64> {
        let sides = [self.frame.width(), self.frame.height()];
        sides[..self.plant.outputs()].iter().map(|&pixels| pixels as f64).collect()
    }

    /// The controller, or the static gain as one of order 0, for [`analysis`](crate::analysis).
    ///
    /// # Errors
    /// If a field was changed by hand to what [`Scenario::validate`] refuses.
    pub fn linear_controller(&self) -> Result<Controller, ScenarioError> {
        match &self.controller {
            Some(controller) => Ok(controller.clone()),
            None => Ok(Controller::from_gain(self.gain.rows(), &self.plant)?),
        }
    }

    /// The controller in fixed point, as the encryption settings ask; `None` for a static gain.
    ///
    /// # Errors
    /// Those of [`Design::new`].
    pub fn design(&self) -> Result<Option<Design>, ScenarioError> {
        let design = |controller| {
            Design::new(controller, &self.plant, &self.extent(), self.steps, self.wishes())
        };
        Ok(self.controller.as_ref().map(design).transpose()?)
    }

    fn wishes(&self) -> Wishes {
        let settings = &self.encryption;
        Wishes {
            word_length: settings.word_length,
            state_word_length: settings.state_word_length,
            state_bound: settings.state_bound,
            precision: settings.precision,
            seed: self.seed,
        }
    }

    pub(super) fn validate_controller(&self) -> Result<(), ScenarioError> {
        let Some(controller) = &self.controller else { return Ok(()) };
        controller.check_fits(&self.plant)?;
        if self.plant.feedback() != Feedback::Positive {
            return Err(ScenarioError::invalid(
                "a controller's u goes to the plant with a plus sign: set the plant's feedback to positive",
            ));
        }
        Ok(self.wishes().validate()?)
    }
}
