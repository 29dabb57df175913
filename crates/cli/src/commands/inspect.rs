//! `vfc inspect`.

use std::path::PathBuf;

use crate::failure::CommandResult;
use crate::report;

/// Check a bundle, key or ciphertext and say what it is, without showing secrets
#[derive(clap::Args)]
#[command(after_help = "Example:\n  vfc inspect keys/server")]
pub struct Args {
    /// A file in the vfc format
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> CommandResult {
        let file = vfc_net::inspect(&self.file)?;
        if self.json { report::json(&file) } else { report::fields(file.lines()) }
    }
}
