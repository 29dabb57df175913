//! `vfc plan`.

use serde::Serialize;
use vfc::plan::{Review, Summary};

use crate::failure::CommandResult;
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

#[derive(Serialize)]
struct Fields {
    #[serde(flatten)]
    plan: Summary,
    #[serde(flatten)]
    review: Review,
}

impl Args {
    pub fn run(self) -> CommandResult {
        let scenario = self.scenario.load()?;
        let plan = scenario.plan()?;
        let review = Review::new(&scenario, &plan)?;
        review.warnings.iter().for_each(report::warn);
        if self.json {
            return report::json(&Fields { plan: Summary::of(&plan), review });
        }
        report::plan(&plan)?;
        report::fields(review.lines())
    }
}
