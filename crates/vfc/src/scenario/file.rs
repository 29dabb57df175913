//! The layout of a scenario file, and the scenario that it comes to.

use std::path::Path;

use serde::Deserialize;
use vfc_config::settings::{Scope, Section, Setting};

use super::camera::CameraTable;
use super::origin::Origin;
use super::scene::SceneTable;
use super::{Scenario, ScenarioError};
use crate::config::shown;
use crate::gain::Gain;
use crate::settings::{Encryption, Feedback};
use crate::tables::{ControllerTable, DisturbanceTable, Law, PlantTable};
use crate::tuning::tune_anti_windup;

vfc_config::section! {
    #[derive(Default, Deserialize)]
    #[serde(default)]
    pub(super) struct File in "", declared in keys {
        /// A name for titles and reports. By default the file's.
        name: String = Text.keyword();
        /// How many steps to run.
        pub(super) steps: usize = Whole.flag("N").default(150)
            .range("1 to 1000000", |steps| (1..=Scenario::MAX_STEPS).contains(steps));
        /// The seconds from one step to the next.
        period: f64 = Real.keyword().default(0.02)
            .range("a time in seconds, from 1e-9 to 1e6", |period| (1e-9..=1e6).contains(period));
        /// Makes a study repeatable, keys included; never for real keys.
        pub(super) seed: u64 = Whole.flag("S").scope(Scope::Expression);
        /// What the camera gives, and what it does to a frame before encrypting it.
        pub(super) camera: CameraTable = Table;
        /// What the camera looks at.
        scene: SceneTable = Table;
        /// What is controlled.
        pub(super) plant: PlantTable = Table;
        /// What is added to the plant's inputs: one table, or a list of up to 64.
        disturbance: Vec<DisturbanceTable> = Table.keyword();
        /// The control law.
        controller: ControllerTable = Table;
    }
    and {
        pub(super) encryption: Encryption,
    }
}

/// Every key of a scenario file.
pub(crate) fn settings() -> impl Iterator<Item = &'static Setting> {
    File::settings()
        .chain(CameraTable::settings())
        .chain(SceneTable::settings())
        .chain(crate::tables::settings())
        .chain(Encryption::settings())
}

/// Holds a run's length and period to their ranges.
pub(super) fn check_timing(steps: usize, period: f64) -> Result<(), ScenarioError> {
    check_ranges(&File { steps: Some(steps), period: Some(period), ..File::default() })
}

fn check_ranges(table: &impl Section) -> Result<(), ScenarioError> {
    table.check().map_err(|error| ScenarioError::Invalid(error.to_string()))
}

impl File {
    /// The keys outside `[encryption]` that have other values than `before`.
    pub(super) fn changes_since(&self, before: &Self) -> Vec<&'static Setting> {
        fn within<S: Section + Clone + Default>(
            table: &Option<S>,
            before: &Option<S>,
        ) -> Vec<&'static Setting> {
            table.clone().unwrap_or_default().changed_since(&before.clone().unwrap_or_default())
        }
        [
            self.changed_since(before),
            within(&self.camera, &before.camera),
            within(&self.scene, &before.scene),
            within(&self.plant, &before.plant),
            within(&self.controller, &before.controller),
        ]
        .concat()
    }

    /// Whether its controller is written as a static gain.
    pub(super) fn has_gain(&self) -> bool {
        self.controller.as_ref().is_none_or(ControllerTable::has_gain)
    }

    /// The scenario, with the files that it names looked for beside `path`. All of it is checked
    /// but the camera, whose frame and depth flags may yet change.
    pub(super) fn draft(self, path: &Path) -> Result<Scenario, ScenarioError> {
        check_ranges(&self)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let steps = keys::steps().or_default(self.steps);
        let period = keys::period().or_default(self.period);
        let camera = self.camera.unwrap_or_default();
        check_ranges(&camera)?;
        let scene = self.scene.unwrap_or_default();
        check_ranges(&scene)?;
        let plant_table = self.plant.unwrap_or_default();
        let controller_table = self.controller.unwrap_or_default();

        let (mut plant, plant_reading) = plant_table.build(period)?;
        for table in self.disturbance.iter().flatten() {
            plant = table.add_to(plant, period)?;
        }
        let (law, controller_reading) = controller_table.build(&plant, period, folder)?;
        let stem = path.file_stem().unwrap_or_default();
        let mut scenario = Scenario {
            name: shown(&self.name.unwrap_or_else(|| stem.to_string_lossy().into_owned())),
            steps,
            period,
            frame: camera.frame(),
            depth: camera.depth(),
            threshold: camera.threshold(),
            seed: self.seed,
            gain: Gain::matrix(vec![[0.0; 3]; plant.inputs()])?,
            controller: None,
            controller_scale: controller_table.scale(),
            gain_feedback: plant.feedback(),
            written_encryption: self.encryption.clone(),
            replaced_by_gain: None,
            plant,
            scene: scene.build()?,
            encryption: with_memory(self.encryption, &controller_table)?,
            readout: camera.readout().relative_to(folder).load()?,
            aim: Vec::new(),
            plant_reading,
            controller_reading,
            origin: Origin::default(),
        };
        match law {
            Law::Scalar(k) => scenario.gain = Gain::scalar(k, scenario.plant.outputs())?,
            Law::Matrix { rows, setpoint } => {
                scenario.gain = Gain::matrix(rows)?;
                scenario.aim = setpoint;
            }
            Law::Dynamic(_) if plant_table.has_feedback() && !controller_table.has_gain() => {
                return Err(ScenarioError::feedback_with_controller());
            }
            Law::Dynamic(controller) => {
                scenario.plant = scenario.plant.with_feedback(Feedback::Positive);
                scenario.controller =
                    Some(tune_anti_windup(*controller, &scenario.plant, &scenario.extent()));
            }
        }
        scenario.validate_control()?;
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
