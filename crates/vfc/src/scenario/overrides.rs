//! Changing a scenario that has been built, as flags do.

use vfc_config::settings::Section;

use super::camera::CameraTable;
use super::file::File;
use super::{Scenario, ScenarioError};
use crate::config;
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::readout::ReadoutOptions;
use crate::settings::{Change, Encryption, Feedback};
use crate::tables::Reading;

/// Changes to a scenario, as flags give them. Whatever is `None` stays as it is.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// How many steps to run.
    pub steps: Option<usize>,
    /// K times the identity, in place of the whole gain or controller, and its set-point. The
    /// scenario's `controller.scale` still multiplies it.
    pub gain: Option<f64>,
    /// The sign with which the plant takes its input.
    pub feedback: Option<Feedback>,
    /// The frame size.
    pub frame: Option<FrameSize>,
    /// The pixel depth.
    pub depth: Option<Depth>,
    /// The camera's threshold.
    pub threshold: Option<u16>,
    /// The seed.
    pub seed: Option<u64>,
    /// Encryption settings, laid over the scenario's by [`Encryption::with`].
    pub encryption: Encryption,
    /// Changes to the camera's readout.
    pub readout: ReadoutOptions,
}

/// Leaves out the gain, as [`Gain`] does.
impl std::fmt::Debug for Overrides {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Overrides").field("encryption", &self.encryption).finish_non_exhaustive()
    }
}

impl Overrides {
    /// Whether there is a field for the key of `change`. Any other flag is a change to the file.
    #[doc(hidden)]
    pub fn takes(change: &Change) -> bool {
        const KEYS: [&str; 13] = [
            "steps",
            "seed",
            "plant.feedback",
            "camera.frame",
            "camera.depth",
            "camera.threshold",
            "camera.channel",
            "camera.invert",
            "camera.background",
            "camera.mask",
            "camera.window",
            "camera.readout",
            "camera.min_sum",
        ];
        change.is_of_encryption() || KEYS.contains(&change.key())
    }

    /// Those of `flags` that it [takes](Self::takes).
    #[doc(hidden)]
    pub fn of_flags(flags: &[Change]) -> Result<Self, ScenarioError> {
        let taken = flags.iter().filter(|flag| Self::takes(flag));
        let changes: Vec<_> = taken.map(|flag| (&*flag.setting().key, flag.value())).collect();
        let file: File = config::parse_changed("", "flags", "", &changes)?;
        let camera = file.camera.unwrap_or_default();
        Ok(Self {
            steps: file.steps,
            gain: None,
            feedback: file.plant.and_then(|plant| plant.feedback),
            frame: camera.frame,
            depth: camera.depth,
            threshold: camera.threshold,
            seed: file.seed,
            encryption: file.encryption,
            readout: camera.readout(),
        })
    }
}

impl Scenario {
    /// This scenario with some settings changed.
    ///
    /// A different frame, depth, scheme, circuit, security level or precision drops the scenario's
    /// own ring parameters, so that the planner picks ones that suit. The result
    /// [warns](Self::warnings) of that, and of a controller or set-point that a gain has replaced.
    ///
    /// # Errors
    /// If the result is not a valid scenario.
    pub fn with(&self, overrides: Overrides) -> Result<Self, ScenarioError> {
        let mut new = self.clone();
        new.steps = overrides.steps.unwrap_or(self.steps);
        new.frame = overrides.frame.unwrap_or(self.frame);
        new.depth = overrides.depth.unwrap_or(self.depth);
        new.threshold = overrides.threshold.unwrap_or(self.threshold);
        new.seed = overrides.seed.or(self.seed);
        new.readout = overrides.readout.load_over(new.readout)?;
        if let Some(k) = overrides.gain {
            new.replaced_by_gain = self.lost_to_a_scalar_gain().or(new.replaced_by_gain);
            new.gain = Gain::scalar(k * self.controller_scale, self.plant.outputs())?;
            new.aim = Vec::new();
            new.controller_reading = Reading::gain();
            if new.controller.take().is_some() {
                new.plant = new.plant.with_feedback(self.gain_feedback);
            }
        }
        if let Some(feedback) = overrides.feedback {
            if new.controller.is_some() {
                return Err(ScenarioError::feedback_with_controller());
            }
            new.plant = new.plant.with_feedback(feedback);
        }
        let changed = CameraTable::pixels_of(&new).changed_since(&CameraTable::pixels_of(self));
        new.encryption.invalidate_after(&changed);
        new.encryption = new.encryption.with(&overrides.encryption)?;
        new.validate()?;
        Ok(new)
    }
}
