//! The flags of the commands that take a scenario.

use std::path::PathBuf;

use vfc::scenario::{Overrides, Scenario};

use crate::failure::{CommandResult, Failure};
use crate::number::real;
use crate::settings::{ForLoop, SettingFlags};

/// A scenario, and the flags that override it.
#[derive(clap::Args)]
pub struct ScenarioFlags {
    /// A TOML file, or a built-in scenario: paper, paper-bfv, xy-stage, ball-and-plate or beam-pointing
    #[arg(default_value = "paper")]
    scenario: PathBuf,
    /// A static gain of K times the identity, in place of the scenario's controller
    #[arg(long, value_name = "K", value_parser = real)]
    gain: Option<f64>,
    #[command(flatten)]
    settings: SettingFlags<ForLoop>,
}

impl ScenarioFlags {
    pub fn has_seed(&self) -> bool {
        let SettingFlags { flags, set, .. } = &self.settings;
        flags.iter().chain(set).any(|change| change.key() == "seed" && !change.is_removal())
    }

    pub fn load(&self) -> CommandResult<Scenario> {
        let SettingFlags { flags, set, .. } = &self.settings;
        if let Some(lost) = set.iter().find(|set| self.gain.is_some() && set.is_lost_to_a_gain()) {
            return Err(Failure::usage(format!(
                "--gain replaces the whole controller, so `{}` would change nothing: in place of \
                 --gain, set `controller.scale` or `controller.gain`",
                lost.key()
            )));
        }
        let of_the_file = flags.iter().filter(|flag| !Overrides::takes(flag));
        let edits: Vec<_> = set.iter().chain(of_the_file).cloned().collect();
        let mut overrides = self.settings.overrides()?;
        overrides.gain = self.gain;
        Scenario::load_draft(&self.scenario, &edits)
            .and_then(|scenario| scenario.with(overrides))
            .map_err(Failure::usage)
    }
}
