//! The table `[scene]`.

use serde::Deserialize;

use super::ScenarioError;
use crate::scene::{Scene, Target};

vfc_config::section! {
    /// [`Scene::validate`] holds these to their limits, some of which depend on the pixels' depth.
    #[derive(Clone, Default, PartialEq, Deserialize)]
    pub(super) struct SceneTable in "scene", declared in keys {
        /// The target's shape: `bar`, `disc` or `gaussian`.
        target: TargetName = Text;
        /// A disc's radius, in pixels.
        radius: f64 = Real;
        /// A Gaussian spot's standard deviation, in pixels.
        sigma: f64 = Real;
        /// The light that the target adds, in grey values.
        brightness: f64 = Real.default(Scene::default().brightness);
        /// The light on every pixel.
        background: f64 = Real.default(Scene::default().background);
        /// The standard deviation of each pixel's noise.
        noise: f64 = Real.default(Scene::default().noise);
    }
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum TargetName {
    Bar,
    Disc,
    Gaussian,
}

impl SceneTable {
    pub(super) fn build(self) -> Result<Scene, ScenarioError> {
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
        scene.brightness = keys::brightness().or_default(self.brightness);
        scene.background = keys::background().or_default(self.background);
        scene.noise = keys::noise().or_default(self.noise);
        Ok(scene)
    }
}
