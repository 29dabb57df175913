//! A scenario: the plant, what the camera sees, the controller, and the wishes for encryption.
//!
//! The file format is described in `docs/scenarios.md`.

mod camera;
mod changing;
mod control;
mod discarded;
mod error;
mod file;
mod origin;
mod overrides;
mod scene;
mod warnings;

use std::io::ErrorKind;
use std::path::Path;

pub use self::error::ScenarioError;
pub(crate) use self::file::settings;
use self::origin::Origin;
pub use self::overrides::Overrides;
use crate::config::{self, ConfigError};
use crate::controller::Controller;
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::plant::Plant;
use crate::readout::Readout;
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
    /// The factor that has been applied to the controller's output.
    controller_scale: f64,
    plant_reading: Reading,
    controller_reading: Reading,
    /// The sign that a static gain has, which the plant does not keep beside a controller.
    gain_feedback: Feedback,
    /// The settings as the file gave them.
    written_encryption: Encryption,
    /// The warning of what an overriding gain took the place of.
    replaced_by_gain: Option<String>,
    origin: Origin,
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
        Self::origin_at(name_or_path.as_ref())?.build()
    }

    fn origin_at(path: &Path) -> Result<Origin, ScenarioError> {
        Ok(Origin::of_text(&Self::text_of(path)?, &path.display().to_string()))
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
        let origin = base.map(Self::origin_at).transpose()?.unwrap_or_default();
        Origin { edits: edits.into(), ..origin }.build()
    }

    /// A scenario from TOML text. `file` names it in errors, and if the text gives no name. The
    /// files that the text names are looked for in the folder of `file`.
    ///
    /// # Errors
    /// If the text is not a valid scenario.
    pub fn parse(text: &str, file: &str) -> Result<Self, ScenarioError> {
        Origin::of_text(text, file).build()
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
        file::check_timing(self.steps, self.period)?;
        self.validate_camera()?;
        self.validate_control()
    }

    fn validate_camera(&self) -> Result<(), ScenarioError> {
        let Self { threshold, depth, .. } = *self;
        let white = depth.max_value();
        if threshold > white {
            return Err(ScenarioError::Invalid(format!(
                "`threshold` is {threshold}, above every {depth}-bit pixel: use 0 to {white}"
            )));
        }
        self.scene.validate(depth)?;
        Ok(self.camera_readout().check(self.frame, depth)?)
    }

    fn validate_control(&self) -> Result<(), ScenarioError> {
        let rows = self.gain.rows().len();
        let inputs = self.plant.inputs();
        if rows != inputs {
            return Err(ScenarioError::Invalid(format!(
                "the gain has {rows} row(s) but the plant has {inputs} input(s): give `gain` as a \
                 matrix with a row [x, y, offset] for each input"
            )));
        }
        self.validate_controller()?;
        Ok(self.encryption.validate()?)
    }
}
