//! `vfc provision`.

use std::path::PathBuf;

use crate::failure::{CommandResult, Failure};
use crate::flags::ScenarioFlags;
use crate::report;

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

impl Args {
    pub fn run(self) -> CommandResult {
        if self.scenario.has_seed() {
            return Err(Failure::usage(
                "--seed would make the keys guessable; leave it out to draw them from the operating system",
            ));
        }
        let made = vfc_net::provision(&self.scenario.load()?, &self.out)?;
        made.warnings.iter().for_each(report::warn);
        if self.json { report::json(&made) } else { report::fields(made.lines()) }
    }
}
