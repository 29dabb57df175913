//! `vfc report`.

use std::path::{Path, PathBuf};

use serde::Serialize;
use vfc_lab::sweep::{Results, Tally};

use crate::failure::Outcome;
use crate::report;

/// Merge the parts of a sweep into one table and one report, and name any that are missing
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  vfc report runs/big\n  vfc report part-1 part-2 --out merged")]
pub struct Args {
    /// The folders that `vfc sweep` wrote
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// The folder for the report [default: DIR if there is one, or else a new one under out/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Summary {
    points: usize,
    saved: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    new: Option<usize>,
    missing_shards: Vec<String>,
    #[serde(flatten)]
    tally: Tally,
    files: Vec<String>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let results = Results::load(&self.folders)?;
        let folder = match (self.out, &self.folders[..]) {
            (Some(folder), _) => folder,
            (None, [only]) => only.clone(),
            (None, _) => vfc_lab::output::fresh_folder("out".as_ref(), "report")?,
        };
        let results = results.keep_in(&folder)?;
        results.describe_missing().into_iter().for_each(report::warn);
        publish(&results, &folder, None, self.json)
    }
}

/// Writes the report and prints its summary. A sweep also says how many points are `new`.
pub fn publish(results: &Results, folder: &Path, new: Option<usize>, json: bool) -> Outcome {
    let files = vfc_lab::report::save(results, folder)?;
    let files = [files.table, files.page, files.figures];
    let summary = Summary {
        points: results.points(),
        saved: results.rows().len(),
        new,
        missing_shards: results.missing().keys().map(ToString::to_string).collect(),
        tally: Tally::of(results.rows()),
        files: files.iter().filter(|path| path.exists()).map(|p| p.display().to_string()).collect(),
    };
    if json {
        return report::json(&summary);
    }
    report::field("points", format_args!("{} of {}", summary.saved, summary.points))?;
    summary.tally.lines().iter().try_for_each(|(label, text)| report::field(label, text))?;
    summary.files.iter().try_for_each(|file| report::field("wrote", file))
}
