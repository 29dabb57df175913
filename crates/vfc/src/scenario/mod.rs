//! A scenario: the plant, what the camera sees, the controller, and the wishes for encryption.
//!
//! The file format is described in `docs/scenarios.md`.

mod control;
mod discarded;
mod error;
mod file;
mod warnings;

use std::io::ErrorKind;
use std::path::Path;

pub use self::error::ScenarioError;
use crate::config::{self, ConfigError};
use crate::controller::Controller;
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::plant::Plant;
use crate::readout::{Readout, ReadoutOptions};
use crate::scene::Scene;
use crate::settings::{Encryption, Feedback};
use crate::tables::Reading;

const BUILT_IN: [(&str, &str); 5] = [
    ("paper", include_str!("../../scenarios/paper.toml")),
    ("paper-bfv", include_str!("../../scenarios/paper-bfv.toml")),
    ("xy-stage", include_str!("../../scenarios/xy-stage.toml")),
    ("ball-and-plate", include_str!("../../scenarios/ball-and-plate.toml")),
    ("beam-pointing", include_str!("../../scenarios/beam-pointing.toml")),
];

/// Everything that defines a closed-loop run.
///
/// ```
/// use vfc::scenario::{Overrides, Scenario};
///
/// let mut overrides = Overrides::default();
/// overrides.steps = Some(11);
/// let steps = Scenario::load("paper")?.with(overrides)?.run_plain()?;
/// assert!((steps[10].y[0] - 20.9413).abs() < 1e-4);
/// # Ok::<(), vfc::scenario::ScenarioError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// A name for titles and reports.
    pub name: String,
    /// How many steps to run, from 1 to [`Scenario::MAX_STEPS`].
    pub steps: usize,
    /// Seconds from one step to the next.
    pub period: f64,
    /// The camera's frame size.
    pub frame: FrameSize,
    /// The camera's pixel depth.
    pub depth: Depth,
    /// The camera sets pixels below this to zero.
    pub threshold: u16,
    /// The seed of a repeatable study. Without one, sensor noise and disturbances use seed 0.
    pub seed: Option<u64>,
    /// The static gain, with a row for each input of the plant. It is zero beside a `controller`.
    pub gain: Gain,
    /// The controller, unless it is the static gain. The plant's feedback is then positive.
    pub controller: Option<Controller>,
    /// The plant, in its initial state.
    pub plant: Plant,
    /// What the camera looks at.
    pub scene: Scene,
    /// What is asked of the encryption.
    pub encryption: Encryption,
    /// What the camera does to a frame, but for the threshold: see [`Scenario::camera_readout`].
    pub readout: Readout,
    /// The set-point that was folded into the static gain, if any.
    aim: Vec<f64>,
    plant_reading: Reading,
    controller_reading: Reading,
    /// The sign that a static gain has, which the plant does not keep beside a controller.
    gain_feedback: Feedback,
    /// The settings as the file gave them.
    written_encryption: Encryption,
    /// The warning of what an overriding gain took the place of.
    replaced_by_gain: Option<String>,
}

/// Changes to a scenario, as flags give them. Whatever is `None` stays as it is.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// How many steps to run.
    pub steps: Option<usize>,
    /// K times the identity, in place of the whole gain or controller, and its set-point.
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

impl Scenario {
    /// The names of the built-in scenarios. The first is the default.
    pub const BUILT_IN: &[&str] =
        &[BUILT_IN[0].0, BUILT_IN[1].0, BUILT_IN[2].0, BUILT_IN[3].0, BUILT_IN[4].0];
    /// The most steps in a run.
    pub const MAX_STEPS: usize = 1_000_000;

    /// The commented TOML text of a built-in scenario, to start a file from.
    pub fn built_in_text(name: &str) -> Option<&'static str> {
        BUILT_IN.iter().find(|(known, _)| config::same_name(known, name)).map(|&(_, text)| text)
    }

    /// A built-in scenario, or else the file at this path. Write `./paper` for a file of that name.
    ///
    /// # Errors
    /// If there is neither, or the file is not a valid scenario.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        let path = name_or_path.as_ref();
        Self::parse(&Self::text_of(path)?, &path.display().to_string())
    }

    fn text_of(path: &Path) -> Result<String, ScenarioError> {
        let name = path.display().to_string();
        if let Some(text) = Self::built_in_text(&name) {
            return Ok(text.to_owned());
        }
        config::read(path).map_err(|error| match error {
            ConfigError::Io { cause, .. } if cause.kind() == ErrorKind::NotFound => {
                ScenarioError::NotFound(name)
            }
            error => error.into(),
        })
    }

    /// What [`load`](Self::load) would give had these [edits](config::parse_edited) been made to
    /// the file. With no `base`, they are the whole file.
    ///
    /// Edits that change the frames, and not the encryption, drop the file's ring parameters.
    ///
    /// ```
    /// # use vfc::scenario::Scenario;
    /// let scenario = Scenario::edited(Some("paper".as_ref()), "camera.frame = '64x1'")?;
    /// assert_eq!((scenario.frame.width(), scenario.encryption.degree), (64, None));
    /// # Ok::<(), vfc::scenario::ScenarioError>(())
    /// ```
    ///
    /// # Errors
    /// As for `load`, of the base or of the result.
    pub fn edited(base: Option<&Path>, edits: &str) -> Result<Self, ScenarioError> {
        let Some(path) = base else {
            return config::parse_edited::<file::File>("", "scenario", edits)?
                .build("custom".as_ref());
        };
        let (text, name) = (Self::text_of(path)?, path.display().to_string());
        let before = config::parse(&text, &name)?;
        config::parse_edited::<file::File>(&text, &name, edits)?.into_scenario_after(before, &name)
    }

    /// A scenario from TOML text. `file` names it in errors, and if the text gives no name. The
    /// files that the text names are looked for in the folder of `file`.
    ///
    /// # Errors
    /// If the text is not a valid scenario.
    pub fn parse(text: &str, file: &str) -> Result<Self, ScenarioError> {
        config::parse::<file::File>(text, file)?.into_scenario(file)
    }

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
            new.gain = Gain::scalar(k, self.plant.outputs())?;
            (new.aim, new.controller_reading) = (Vec::new(), Reading::gain());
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
        let pixels = |s: &Self| (s.frame, s.depth, s.readout.window(), s.readout.mode());
        if pixels(&new) != pixels(self) {
            new.encryption.clear_parameters();
        }
        new.encryption = new.encryption.with(&overrides.encryption)?;
        new.validate()?;
        Ok(new)
    }

    /// All that the camera does to a frame: the readout with the threshold.
    pub fn camera_readout(&self) -> Readout {
        self.readout.clone().with_threshold(self.threshold)
    }

    /// Checks the limits, and that the parts fit together. Call it after changing a field by hand.
    ///
    /// # Errors
    /// The first fault found.
    pub fn validate(&self) -> Result<(), ScenarioError> {
        let Self { steps, period, threshold, depth, .. } = *self;
        check_period(period)?;
        let (rows, inputs, white) =
            (self.gain.rows().len(), self.plant.inputs(), depth.max_value());
        let fault = if !(1..=Self::MAX_STEPS).contains(&steps) {
            format!("`steps` is {steps}: use 1 to {}", Self::MAX_STEPS)
        } else if threshold > white {
            format!("`threshold` is {threshold}, above every {depth}-bit pixel: use 0 to {white}")
        } else if rows != inputs {
            format!(
                "the gain has {rows} row(s) but the plant has {inputs} input(s): give `gain` as a \
                 matrix with a row [x, y, offset] for each input"
            )
        } else {
            self.scene.validate(depth)?;
            self.camera_readout().check(self.frame, depth)?;
            self.validate_controller()?;
            return Ok(self.encryption.validate()?);
        };
        Err(ScenarioError::Invalid(fault))
    }
}

fn check_period(period: f64) -> Result<(), ScenarioError> {
    if (1e-9..=1e6).contains(&period) {
        return Ok(());
    }
    Err(ScenarioError::Invalid(format!(
        "`period` is {period:?}: use a time in seconds, from 1e-9 to 1e6"
    )))
}
