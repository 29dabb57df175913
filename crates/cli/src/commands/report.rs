//! `vfc report`.

use std::io::{self, Write};
use std::path::PathBuf;

use vfc_lab::request::{ReportRequest, Summary};

use crate::failure::CommandResult;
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

impl Args {
    pub fn run(self) -> CommandResult {
        let mut request = ReportRequest::default();
        (request.folders, request.out) = (self.folders, self.out);
        let summary = request.run()?;
        summary.results.describe_missing().into_iter().for_each(report::warn);
        print(&summary, self.json)
    }
}

pub fn print(summary: &Summary, json: bool) -> CommandResult {
    if json { report::json(summary) } else { Ok(write!(io::stdout(), "{summary}")?) }
}
