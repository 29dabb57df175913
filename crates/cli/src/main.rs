//! The `vfc` command: arguments, progress and printing. The work is done by the libraries.

mod axes;
mod commands;
mod failure;
mod flags;
mod input;
mod interrupt;
mod link;
mod log;
mod number;
mod report;
mod settings;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use vfc_scheme::Backend;

use crate::commands::Command;
use crate::failure::{CommandResult, Failure};

/// Encrypted visual feedback control on RLWE: BFV and CKKS.
#[derive(Parser)]
#[command(
    name = "vfc",
    after_help = "Example:\n  vfc simulate\n\nEach command's --help has its own."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Use at most this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = number::count::<1, 1024>, help_heading = "Common")]
    threads: Option<usize>,
}

fn command() -> clap::Command {
    let backend = Backend::active().map_or("none", Backend::name);
    let numbers = |command: clap::Command| command.allow_negative_numbers(true);
    Cli::command()
        .version(format!("{} (back end: {backend})", env!("CARGO_PKG_VERSION")))
        .mut_subcommands(numbers)
}

fn run() -> CommandResult {
    let cli = Cli::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit());
    Backend::active().map_err(Failure::usage)?;
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.unwrap_or(0));
    // With this thread as one of the workers, handing out a job wakes one thread fewer.
    let threads =
        if cli.command.computes_on_this_thread() { threads.use_current_thread() } else { threads };
    threads.build_global().map_err(Failure::other)?;
    cli.command.run()
}

fn main() -> ExitCode {
    run().map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
