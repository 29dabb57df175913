//! `vfc plan`.

use crate::failure::Outcome;
use crate::flags::ScenarioFlags;
use crate::report;

/// Choose the cheapest parameters for which no frame can wrap and the noise guarantee holds
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc plan xy-stage\n  vfc plan --circuit fast --frame 1920x1080 --security 192 --json"
)]
pub struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        let scenario = self.scenario.load()?;
        let plan = scenario.plan()?;
        report::warn_about(&plan, &scenario.gain);
        if self.json { report::json(&report::PlanFields::of(&plan)) } else { report::plan(&plan) }
    }
}
