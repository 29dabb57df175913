//! `vfc completions`.

use std::io::{self, Write};

use clap_complete::Shell;

use crate::failure::CommandResult;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  vfc completions bash > ~/.local/share/bash-completion/completions/vfc"
)]
pub struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Args {
    pub fn run(self) -> CommandResult {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::command(), "vfc", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
