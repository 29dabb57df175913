//! `vfc init`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use vfc::scenario::Scenario;
use vfc_lab::sweep::Grid;

use crate::failure::{CommandResult, Failure};
use crate::report;

/// Write a commented scenario or sweep file to start from
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc init\n  vfc init scenario stage.toml --from xy-stage\n  vfc init sweep"
)]
pub struct Args {
    /// What to write: scenario or sweep
    #[arg(default_value = "scenario", value_parser = kind)]
    kind: Kind,
    /// The file, which must not exist, or - for standard output [default: scenario.toml or sweep.toml]
    file: Option<PathBuf>,
    /// The built-in scenario to copy [default: paper-bfv]
    #[arg(long, value_name = "NAME", value_parser = Scenario::BUILT_IN.to_vec(), ignore_case = true)]
    from: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Scenario,
    Sweep,
}

fn kind(text: &str) -> Result<Kind, String> {
    clap::ValueEnum::from_str(text, true)
        .map_err(|_| "say `scenario` or `sweep` first, as in `vfc init scenario stage.toml`".into())
}

impl Args {
    pub fn run(self) -> CommandResult {
        let (text, name, command) = match (self.kind, self.from.as_deref()) {
            (Kind::Sweep, None) => (Grid::BUILT_IN, "sweep.toml", "sweep"),
            (Kind::Sweep, Some(_)) => {
                return Err(Failure::usage("--from is for a scenario; leave it out for a sweep"));
            }
            (Kind::Scenario, from) => {
                let text = Scenario::built_in_text(from.unwrap_or("paper-bfv"));
                (text.unwrap_or_default(), "scenario.toml", "simulate")
            }
        };
        let path = self.file.as_deref().unwrap_or(Path::new(name));
        if path == "-" {
            return Ok(io::stdout().write_all(text.as_bytes())?);
        }
        if path.exists() || !vfc_lab::output::write_new(path, text.as_bytes())? {
            let path = path.display();
            return Err(Failure::Usage(format!("{path} is already there; give another name")));
        }
        report::field("wrote", path.display())?;
        report::field("next", format_args!("edit it, and give it to `vfc {command}`"))
    }
}
