//! `vfc provision`.

use std::path::PathBuf;

use serde::Serialize;
use vfc::settings::CameraKey;
use vfc_net::Bundle;

use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;
use crate::report::{self, PlanFields};

/// Make fresh keys and certificates, and write a bundle for each role
///
/// With `--camera-key secret` a frame takes half the bytes, but a stolen camera decrypts all
/// traffic and the gain. With `--camera-key public` it decrypts nothing.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc provision --circuit fast --out keys\n  vfc provision xy-stage --camera-key public --out stage-keys"
)]
pub struct Args {
    /// The folder for the files `camera`, `server` and `actuator`, which must not exist yet
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
}

#[derive(Serialize)]
struct Summary {
    key_id: String,
    #[serde(flatten)]
    plan: PlanFields,
    files: Vec<String>,
}

impl Args {
    pub fn run(self) -> Outcome {
        if self.scenario.has_seed() {
            return Err(Failure::usage(
                "--seed would make the keys guessable; leave it out to draw them from the operating system",
            ));
        }
        let scenario = self.scenario.load()?;
        let plan = scenario.plan()?;
        report::warn_about(&plan, &scenario.gain);
        if scenario.seed.is_some() {
            report::warn("the scenario's seed is not used for keys, which are always fresh");
        }
        let bundles = Bundle::provision(&plan, &scenario.gain, scenario.threshold)?;
        let files = Bundle::save_all(&bundles, &self.out)?;
        let summary = Summary {
            key_id: bundles[0].key_id().to_string(),
            plan: PlanFields::of(&plan),
            files: files.iter().map(|path| path.display().to_string()).collect(),
        };
        if self.json {
            return report::json(&summary);
        }
        report::field("loop", &summary.key_id)?;
        report::plan(&plan)?;
        let choice = match plan.camera_key() {
            CameraKey::Secret => {
                "holds the secret key: if stolen it decrypts everything; --camera-key public prevents that, for twice the bytes"
            }
            CameraKey::Public => {
                "holds the public key: if stolen it decrypts nothing; --camera-key secret gives that up, for half the bytes"
            }
        };
        report::field("camera", choice)?;
        summary.files.iter().try_for_each(|file| report::field("wrote", file))
    }
}
