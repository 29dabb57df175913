//! A scenario: the plant, what the camera sees, the gain, and the wishes for encryption.
//!
//! The file format is described in `docs/scenarios.md`.

mod file;

use std::io::ErrorKind;
use std::path::Path;

use crate::config::{self, ConfigError};
use crate::frame::{Depth, FrameError, FrameSize};
use crate::gain::{Gain, GainError};
use crate::plant::{Plant, PlantError};
use crate::scene::{Scene, SceneError};
use crate::settings::{Encryption, Feedback, SettingsError};

const BUILT_IN: [(&str, &str); 3] = [
    ("paper", include_str!("../../scenarios/paper.toml")),
    ("paper-bfv", include_str!("../../scenarios/paper-bfv.toml")),
    ("xy-stage", include_str!("../../scenarios/xy-stage.toml")),
];

/// Why a scenario was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ScenarioError {
    /// There is no such file or built-in scenario.
    #[error(
        "`{0}` is neither a file nor a built-in scenario: {advice}",
        advice = config::suggest(.0, Scenario::BUILT_IN)
    )]
    NotFound(String),
    /// A file was read, but what it describes is not valid.
    #[error("{file}: {cause}")]
    InFile {
        /// The file's name.
        file: String,
        /// What is wrong in it.
        cause: Box<ScenarioError>,
    },
    /// A value is out of range, or two parts do not fit together.
    #[error("{0}")]
    Invalid(String),
    /// The file could not be read as TOML with a scenario's keys.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The frame is not valid.
    #[error(transparent)]
    Frame(#[from] FrameError),
    /// The gain is not valid.
    #[error(transparent)]
    Gain(#[from] GainError),
    /// The plant is not valid.
    #[error(transparent)]
    Plant(#[from] PlantError),
    /// The scene is not valid.
    #[error(transparent)]
    Scene(#[from] SceneError),
    /// The encryption settings are not valid.
    #[error(transparent)]
    Settings(#[from] SettingsError),
}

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
    /// The controller, with a row for each input of the plant.
    pub gain: Gain,
    /// The plant, in its initial state.
    pub plant: Plant,
    /// What the camera looks at.
    pub scene: Scene,
    /// What is asked of the encryption.
    pub encryption: Encryption,
}

/// Changes to a scenario, as flags give them. Whatever is `None` stays as it is.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// How many steps to run.
    pub steps: Option<usize>,
    /// K times the identity, in place of the whole gain and its set-point.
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
}

/// Leaves out the gain, as [`Gain`] does.
impl std::fmt::Debug for Overrides {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Overrides").field("encryption", &self.encryption).finish_non_exhaustive()
    }
}

impl Scenario {
    /// The names of the built-in scenarios. The first is the default.
    pub const BUILT_IN: &[&str] = &[BUILT_IN[0].0, BUILT_IN[1].0, BUILT_IN[2].0];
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
        let name = path.display().to_string();
        if let Some(text) = Self::built_in_text(&name) {
            return Self::parse(text, &name);
        }
        match config::load::<file::File>(path) {
            Err(ConfigError::Io { cause, .. }) if cause.kind() == ErrorKind::NotFound => {
                Err(ScenarioError::NotFound(name))
            }
            read => read?.into_scenario(&name),
        }
    }

    /// A scenario from TOML text. `file` names it in errors, and if the text gives no name.
    ///
    /// # Errors
    /// If the text is not a valid scenario.
    pub fn parse(text: &str, file: &str) -> Result<Self, ScenarioError> {
        config::parse::<file::File>(text, file)?.into_scenario(file)
    }

    /// This scenario with some settings changed.
    ///
    /// A different frame, depth, scheme, circuit, security level or precision drops the scenario's
    /// own ring parameters, so that the planner picks ones that suit.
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
        new.plant = new.plant.with_feedback(overrides.feedback.unwrap_or(self.plant.feedback()));
        if let Some(k) = overrides.gain {
            new.gain = Gain::scalar(k, self.plant.outputs())?;
        }
        if (new.frame, new.depth) != (self.frame, self.depth) {
            new.encryption.clear_parameters();
        }
        new.encryption = new.encryption.with(&overrides.encryption)?;
        new.validate()?;
        Ok(new)
    }

    /// Checks the limits, and that the parts fit together. Call it after changing a field by hand.
    ///
    /// # Errors
    /// The first fault found.
    pub fn validate(&self) -> Result<(), ScenarioError> {
        let Self { steps, period, threshold, depth, .. } = *self;
        let (rows, inputs, white) =
            (self.gain.rows().len(), self.plant.inputs(), depth.max_value());
        let fault = if !(1..=Self::MAX_STEPS).contains(&steps) {
            format!("`steps` is {steps}: use 1 to {}", Self::MAX_STEPS)
        } else if !(1e-9..=1e6).contains(&period) {
            format!("`period` is {period:?}: use a time in seconds, from 1e-9 to 1e6")
        } else if threshold > white {
            format!("`threshold` is {threshold}, above every {depth}-bit pixel: use 0 to {white}")
        } else if rows != inputs {
            format!(
                "the gain has {rows} row(s) but the plant has {inputs} input(s): give `gain` as a \
                 matrix with a row [x, y, offset] for each input"
            )
        } else {
            self.scene.validate(depth)?;
            return Ok(self.encryption.validate()?);
        };
        Err(ScenarioError::Invalid(fault))
    }
}
