//! A controller at work in floating point.

use crate::controller::Controller;
use crate::dense::peak;
use crate::error::{Result, ensure};
use crate::plant::Plant;
use crate::sequencer::{Command, Cue, Observation, Rules, Sequencer};

/// A [`Controller`] and its [`Sequencer`], with no encryption and no fixed point.
///
/// ```
/// use vfc_control::plant::{Feedback, Plant};
/// use vfc_control::{controller::Controller, regulator::PlainRegulator, system::System};
///
/// let mut stage = Plant::new(vec![vec![0.9]], vec![vec![0.1]], vec![vec![1.0]], vec![30.0])?
///     .with_feedback(Feedback::Positive);
/// let pi = Controller::new(System::pid(2.0, 20.0, 0.0, 0.0)?.tustin(0.02)?)?;
/// let mut regulator = PlainRegulator::new(&pi, &stage)?;
/// for _ in 0..200 {
///     stage.step(&regulator.step(Some([stage.output()[0], 0.0])).u)?;
/// }
/// assert!(stage.output()[0].abs() < 1e-6);
/// # Ok::<(), vfc_control::ControlError>(())
/// ```
#[derive(Clone, Debug)]
pub struct PlainRegulator {
    controller: Controller,
    sequencer: Sequencer,
    is_unstable: bool,
    limited_steps: usize,
}

impl PlainRegulator {
    /// The size at which a state is limited, so that the input stays finite.
    pub const MAX_STATE: f64 = 1e30;

    /// The controller at rest before step 0, with the limits of the plant's saturation.
    ///
    /// # Errors
    /// Unless the controller [fits](Controller::check_fits) the plant.
    pub fn new(controller: &Controller, plant: &Plant) -> Result<Self> {
        Self::with_sequencer(controller, Sequencer::new(Rules::new(controller, plant)?))
    }

    /// The controller's coefficients under the rules and in the state of `sequencer`.
    ///
    /// # Errors
    /// Unless the two have the same shape.
    #[doc(hidden)]
    pub fn with_sequencer(controller: &Controller, sequencer: Sequencer) -> Result<Self> {
        let rules = sequencer.rules();
        ensure!(
            (rules.order(), rules.axes(), rules.inputs())
                == (controller.order(), controller.axes(), controller.inputs()),
            "the rules are those of a controller of another shape"
        );
        let is_unstable = controller.is_unstable();
        Ok(Self { controller: controller.clone(), sequencer, is_unstable, limited_steps: 0 })
    }

    /// The coefficients.
    pub fn controller(&self) -> &Controller {
        &self.controller
    }

    /// The step, the set-point and the state.
    pub fn sequencer(&self) -> &Sequencer {
        &self.sequencer
    }

    /// In how many steps the state was limited to [`PlainRegulator::MAX_STATE`].
    pub fn limited_steps(&self) -> usize {
        self.limited_steps
    }

    /// The input for a frame with this centroid, or for one that is lost or shows no target.
    pub fn step(&mut self, centroid: Option<[f64; 2]>) -> Command {
        self.step_on(Cue::Observed(centroid.map_or(Observation::Missing, |centroid| {
            Observation::Seen { centroid, direct: self.controller.direct(centroid) }
        })))
    }

    /// A step on any cue.
    #[doc(hidden)]
    pub fn step_on(&mut self, cue: Cue) -> Command {
        if matches!(cue, Cue::Observed(Observation::Expired)) {
            return self.expire();
        }
        let mut results = self.controller.apply(self.sequencer.operands());
        if peak(&results.state) > Self::MAX_STATE {
            self.limited_steps += 1;
            for z in &mut results.state {
                *z = z.clamp(-Self::MAX_STATE, Self::MAX_STATE);
            }
        }
        self.sequencer.accept(results);
        self.sequencer.step_on(cue)
    }

    /// A step whose deadline has passed, which gives the safe input.
    #[doc(hidden)]
    pub fn expire(&mut self) -> Command {
        self.sequencer.step(Observation::Expired)
    }

    /// As [`Sequencer::skip_to`].
    #[doc(hidden)]
    pub fn skip_to(&mut self, k: usize) {
        self.sequencer.skip_to(k);
    }

    /// A step beside another regulator, which saw the same frame and gave the plant `applied`.
    ///
    /// No loop is closed around a shadow, so an unstable controller would run away on rounding
    /// alone. Such a one, and no other, is drawn towards `applied` by its anti-windup gain.
    #[doc(hidden)]
    pub fn shadow(&mut self, centroid: Option<[f64; 2]>, applied: &[f64]) -> Command {
        let command = self.step(centroid);
        self.follow(applied);
        command
    }

    /// What a [shadow](Self::shadow) does after its step.
    pub(crate) fn follow(&mut self, applied: &[f64]) {
        if self.is_unstable {
            self.sequencer.correct(applied);
        }
    }
}
