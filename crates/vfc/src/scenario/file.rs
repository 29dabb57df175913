//! The layout of a scenario file, and the paper's values for what it leaves out.

use std::fmt;
use std::path::Path;

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};

use super::{Scenario, ScenarioError};
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::plant::{Disturbance, Plant};
use crate::scene::{Scene, Target};
use crate::settings::{Encryption, Feedback};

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
    disturbance: Option<DisturbanceTable>,
    controller: ControllerTable,
    encryption: Encryption,
}

#[derive(Default, Deserialize)]
struct CameraTable {
    frame: Option<FrameSize>,
    depth: Option<Depth>,
    threshold: Option<u16>,
}

#[derive(Default, Deserialize)]
struct SceneTable {
    target: Option<TargetName>,
    radius: Option<f64>,
    brightness: Option<f64>,
    background: Option<f64>,
    noise: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum TargetName {
    Bar,
    Disc,
}

#[derive(Default, Deserialize)]
struct PlantTable {
    a: Option<Vec<Vec<f64>>>,
    b: Option<Vec<Vec<f64>>>,
    c: Option<Vec<Vec<f64>>>,
    initial: Option<Vec<f64>>,
    feedback: Option<Feedback>,
    saturation: Option<f64>,
    delay: Option<usize>,
}

#[derive(Deserialize)]
struct DisturbanceTable {
    kind: DisturbanceName,
    amplitude: Vec<f64>,
    start: Option<usize>,
    period: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum DisturbanceName {
    Constant,
    Step,
    Sine,
    Random,
}

#[derive(Default, Deserialize)]
struct ControllerTable {
    gain: Option<GainValue>,
}

enum GainValue {
    Scalar(f64),
    Matrix(Vec<[f64; 3]>),
}

fn invalid(message: &str) -> ScenarioError {
    ScenarioError::Invalid(message.to_owned())
}

impl File {
    pub(super) fn into_scenario(self, file: &str) -> Result<Scenario, ScenarioError> {
        self.build(Path::new(file))
            .map_err(|cause| ScenarioError::InFile { file: file.to_owned(), cause: cause.into() })
    }

    fn build(self, path: &Path) -> Result<Scenario, ScenarioError> {
        let mut plant = self.plant.build()?;
        if let Some(table) = self.disturbance {
            plant = plant.with_disturbance(table.course()?, table.amplitude)?;
        }
        let gain = match self.controller.gain.unwrap_or(GainValue::Scalar(0.8)) {
            GainValue::Scalar(k) => Gain::scalar(k, plant.outputs())?,
            GainValue::Matrix(rows) => Gain::matrix(rows)?,
        };
        let stem = path.file_stem().unwrap_or_default();
        let mut scenario = Scenario {
            name: self.name.unwrap_or_else(|| stem.to_string_lossy().into_owned()),
            steps: self.steps.unwrap_or(150),
            period: self.period.unwrap_or(0.02),
            frame: self.camera.frame.map_or_else(|| FrameSize::new(500, 1), Ok)?,
            depth: self.camera.depth.unwrap_or_default(),
            threshold: self.camera.threshold.unwrap_or(0),
            seed: self.seed,
            gain,
            plant,
            scene: self.scene.build()?,
            encryption: self.encryption,
        };
        scenario.validate()?;
        // Laying nothing over the settings fills in the scheme that the circuit implies.
        scenario.encryption = scenario.encryption.with(&Encryption::default())?;
        Ok(scenario)
    }
}

impl SceneTable {
    fn build(self) -> Result<Scene, ScenarioError> {
        let paper = Scene::default();
        Ok(Scene {
            target: match (self.target, self.radius) {
                (None | Some(TargetName::Bar), None) => Target::Bar,
                (None | Some(TargetName::Disc), Some(radius)) => Target::Disc { radius },
                (Some(TargetName::Disc), None) => {
                    Err(invalid("a disc needs a `radius`, in pixels"))?
                }
                (Some(TargetName::Bar), Some(_)) => {
                    Err(invalid("a bar has no `radius`: remove it, or set `target = \"disc\"`"))?
                }
            },
            brightness: self.brightness.unwrap_or(paper.brightness),
            background: self.background.unwrap_or(paper.background),
            noise: self.noise.unwrap_or(paper.noise),
        })
    }
}

impl PlantTable {
    fn build(self) -> Result<Plant, ScenarioError> {
        let is_whole = self.b.is_some() && self.c.is_some() && self.initial.is_some();
        if !is_whole && self.a.as_ref().is_some_and(|a| a.len() > 1) {
            return Err(invalid("`a` has several states, so give `b`, `c` and `initial` too"));
        }
        let plant = Plant::new(
            self.a.unwrap_or_else(|| vec![vec![0.9804]]),
            self.b.unwrap_or_else(|| vec![vec![0.0196]]),
            self.c.unwrap_or_else(|| vec![vec![1.0]]),
            self.initial.unwrap_or_else(|| vec![30.0]),
        )?
        .with_feedback(self.feedback.unwrap_or(Feedback::Negative))
        .with_delay(self.delay.unwrap_or(0))?;
        Ok(match self.saturation {
            Some(limit) => plant.with_saturation(limit)?,
            None => plant,
        })
    }
}

impl DisturbanceTable {
    fn course(&self) -> Result<Disturbance, ScenarioError> {
        match (&self.kind, self.start, self.period) {
            (DisturbanceName::Constant, None, None) => Ok(Disturbance::Constant),
            (DisturbanceName::Step, Some(start), None) => Ok(Disturbance::Step { start }),
            (DisturbanceName::Sine, None, Some(period)) => Ok(Disturbance::Sine { period }),
            (DisturbanceName::Random, None, None) => Ok(Disturbance::Random),
            _ => Err(invalid(
                "in [disturbance], a `step` takes `start`, a `sine` takes `period` (both in \
                 steps), and the other kinds take neither",
            )),
        }
    }
}

/// Written out, since an untagged enum would lose the line and the reason of an error.
impl<'de> Deserialize<'de> for GainValue {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(GainVisitor)
    }
}

struct GainVisitor;

impl<'de> Visitor<'de> for GainVisitor {
    type Value = GainValue;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or a list of rows of three numbers such as [[0.8, 0, 0]]")
    }

    fn visit_i64<E: de::Error>(self, k: i64) -> Result<GainValue, E> {
        Ok(GainValue::Scalar(k as f64))
    }

    fn visit_f64<E: de::Error>(self, k: f64) -> Result<GainValue, E> {
        Ok(GainValue::Scalar(k))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<GainValue, A::Error> {
        let mut rows = Vec::new();
        while let Some(row) = list.next_element::<Vec<f64>>()? {
            let advice = "a gain matrix has three numbers in each row, and brackets around each \
                          row as well as the whole: [[0.8, 0, 0]]";
            rows.push(row.try_into().map_err(|_| de::Error::custom(advice))?);
        }
        Ok(GainValue::Matrix(rows))
    }
}
