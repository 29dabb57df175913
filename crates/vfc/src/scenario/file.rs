//! The layout of a scenario file, and the paper's values for what it leaves out.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{Scenario, ScenarioError};
use crate::config::shown;
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::readout::{Background, Channel, ReadoutMode, ReadoutOptions, Window};
use crate::scene::{Scene, Target};
use crate::settings::{Encryption, Feedback};
use crate::tables::{ControllerTable, DisturbanceTable, Law, PlantTable};
use crate::tuning::tune_anti_windup;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct File {
    name: Option<String>,
    steps: Option<usize>,
    period: Option<f64>,
    seed: Option<u64>,
    camera: CameraTable,
    scene: SceneTable,
    plant: PlantTable,
    disturbance: Vec<DisturbanceTable>,
    controller: ControllerTable,
    encryption: Encryption,
}

#[derive(Default, Deserialize)]
struct CameraTable {
    frame: Option<FrameSize>,
    depth: Option<Depth>,
    threshold: Option<u16>,
    channel: Option<Channel>,
    invert: Option<bool>,
    background: Option<Background>,
    mask: Option<PathBuf>,
    window: Option<Window>,
    readout: Option<ReadoutMode>,
    min_sum: Option<u64>,
}

#[derive(Default, Deserialize)]
struct SceneTable {
    target: Option<TargetName>,
    radius: Option<f64>,
    sigma: Option<f64>,
    brightness: Option<f64>,
    background: Option<f64>,
    noise: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum TargetName {
    Bar,
    Disc,
    Gaussian,
}

impl File {
    pub(super) fn into_scenario(self, file: &str) -> Result<Scenario, ScenarioError> {
        self.build(Path::new(file))
            .map_err(|cause| ScenarioError::InFile { file: file.to_owned(), cause: cause.into() })
    }

    /// The same, without ring parameters that were chosen for other frames `before` it was edited.
    pub(super) fn into_scenario_after(
        self,
        before: Self,
        file: &str,
    ) -> Result<Scenario, ScenarioError> {
        let pixels = |c: &CameraTable| (c.frame, c.depth, c.window, c.readout);
        let are_stale =
            pixels(&self.camera) != pixels(&before.camera) && self.encryption == before.encryption;
        let has_gain = self.controller.has_gain();
        let mut scenario = self.into_scenario(file)?;
        if has_gain {
            scenario.replaced_by_gain = before.lost_to_the_gain_of(&scenario, file);
        }
        if are_stale {
            scenario.encryption.clear_parameters();
        }
        Ok(scenario)
    }

    /// What of this file is gone from the `edited` scenario, whose controller is written as a gain.
    fn lost_to_the_gain_of(self, edited: &Scenario, file: &str) -> Option<String> {
        if !self.controller.has_gain() {
            let warning = "`gain` replaces the scenario's controller with a static gain: to keep \
                           the controller, leave it out and change that one's own keys";
            return Some(warning.to_owned());
        }
        let had_offsets = || {
            let own = self.into_scenario(file);
            own.is_ok_and(|own| own.aim.is_empty() && own.controller.is_none() && own.is_aimed())
        };
        (!edited.gain.has_set_point() && had_offsets()).then(|| {
            "`gain` replaces the scenario's gain and the set-point in its offsets, so the loop \
             steers to the frame's centre: give `setpoint` too"
                .to_owned()
        })
    }

    pub(super) fn build(self, path: &Path) -> Result<Scenario, ScenarioError> {
        let (period, folder) =
            (self.period.unwrap_or(0.02), path.parent().unwrap_or(Path::new("")));
        super::check_period(period)?;
        let (mut plant, plant_reading) = self.plant.build(period)?;
        for table in &self.disturbance {
            plant = table.add_to(plant, period)?;
        }
        let (law, controller_reading) = self.controller.build(&plant, period, folder)?;
        let stem = path.file_stem().unwrap_or_default();
        let mut scenario = Scenario {
            name: shown(&self.name.unwrap_or_else(|| stem.to_string_lossy().into_owned())),
            steps: self.steps.unwrap_or(150),
            period,
            frame: self.camera.frame.map_or_else(|| FrameSize::new(500, 1), Ok)?,
            depth: self.camera.depth.unwrap_or_default(),
            threshold: self.camera.threshold.unwrap_or(0),
            seed: self.seed,
            gain: Gain::matrix(vec![[0.0; 3]; plant.inputs()])?,
            controller: None,
            gain_feedback: plant.feedback(),
            written_encryption: self.encryption.clone(),
            replaced_by_gain: None,
            plant,
            scene: self.scene.build()?,
            encryption: with_memory(self.encryption, &self.controller)?,
            readout: self.camera.readout().relative_to(folder).load()?,
            aim: Vec::new(),
            plant_reading,
            controller_reading,
        };
        match law {
            Law::Scalar(k) => scenario.gain = Gain::scalar(k, scenario.plant.outputs())?,
            Law::Matrix { rows, setpoint } => {
                (scenario.gain, scenario.aim) = (Gain::matrix(rows)?, setpoint)
            }
            Law::Dynamic(_) if self.plant.has_feedback() && !self.controller.has_gain() => {
                return Err(ScenarioError::feedback_with_controller());
            }
            Law::Dynamic(controller) => {
                scenario.plant = scenario.plant.with_feedback(Feedback::Positive);
                scenario.controller =
                    Some(tune_anti_windup(*controller, &scenario.plant, &scenario.extent()));
            }
        }
        scenario.validate()?;
        // Laying nothing over the settings fills in the scheme that the circuit implies.
        scenario.encryption = scenario.encryption.with(&Encryption::default())?;
        Ok(scenario)
    }
}

/// `settings` with those that `[controller]` may hold as well.
fn with_memory(
    mut settings: Encryption,
    table: &ControllerTable,
) -> Result<Encryption, ScenarioError> {
    fn merge<T>(key: &str, setting: &mut Option<T>, given: Option<T>) -> Result<(), ScenarioError> {
        match given.and_then(|value| setting.replace(value)) {
            Some(_) => Err(ScenarioError::Invalid(format!(
                "`{key}` is under both [controller] and [encryption]: keep one"
            ))),
            None => Ok(()),
        }
    }
    merge("memory", &mut settings.memory, table.memory.as_deref().map(str::parse).transpose()?)?;
    merge("word_length", &mut settings.word_length, table.word_length)?;
    merge("state_word_length", &mut settings.state_word_length, table.state_word_length)?;
    merge("state_bound", &mut settings.state_bound, table.state_bound)?;
    Ok(settings)
}

impl CameraTable {
    fn readout(self) -> ReadoutOptions {
        let mut options = ReadoutOptions::default();
        (options.channel, options.invert) = (self.channel, self.invert);
        (options.background, options.mask) = (self.background, self.mask);
        (options.window, options.readout, options.min_sum) =
            (self.window, self.readout, self.min_sum);
        options
    }
}

impl SceneTable {
    fn build(self) -> Result<Scene, ScenarioError> {
        let refuse = |message| Err(ScenarioError::invalid(message));
        let mut scene = Scene::default();
        scene.target = match (self.target, self.radius, self.sigma) {
            (None | Some(TargetName::Bar), None, None) => Target::Bar,
            (None | Some(TargetName::Disc), Some(radius), None) => Target::Disc { radius },
            (None | Some(TargetName::Gaussian), None, Some(sigma)) => Target::Gaussian { sigma },
            (Some(TargetName::Disc), None, _) => {
                return refuse("a disc needs a `radius`, in pixels");
            }
            (Some(TargetName::Gaussian), ..) => {
                return refuse("a Gaussian spot needs a `sigma`, in pixels, and has no `radius`");
            }
            (_, _, Some(_)) => {
                return refuse("`sigma` is for `target = \"gaussian\"`, which has no `radius`");
            }
            (Some(TargetName::Bar), Some(_), None) => {
                return refuse("a bar has no `radius`: remove it, or set `target = \"disc\"`");
            }
        };
        scene.brightness = self.brightness.unwrap_or(scene.brightness);
        scene.background = self.background.unwrap_or(scene.background);
        scene.noise = self.noise.unwrap_or(scene.noise);
        Ok(scene)
    }
}
