//! `vfc plant`.

use std::io::{self, IsTerminal, Write};

use vfc_net::plant::Record;

use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;

/// Simulate the plant and its scene: read the actuator's lines, write frames
///
/// It writes a first frame, then one for each line, as a PGM stream.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  vfc actuator keys/actuator | vfc plant --steps 100 --log | vfc camera keys/camera -"
)]
pub struct Args {
    /// Print {"k", "y", "u", "status"} for each step to standard error
    #[arg(long)]
    log: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        let scenario = self.scenario.load()?;
        if io::stdout().is_terminal() {
            return Err(Failure::usage(
                "frames are binary; pipe them into `vfc camera BUNDLE -`, or redirect them to a file",
            ));
        }
        let log = |record: &Record| {
            if let Some(Ok(line)) = self.log.then(|| serde_json::to_string(record)) {
                // One write keeps the line whole among the other roles' logs, and none is vital.
                let _ = io::stderr().write_all((line + "\n").as_bytes());
            }
        };
        Ok(vfc_net::plant::run(&scenario, io::stdin().lock(), unbuffered_stdout()?, log)?)
    }
}

/// `Stdout` would split a frame at a pixel of value 10, a newline. A camera killed between the two
/// writes would then leave half a frame in the pipe for its successor.
fn unbuffered_stdout() -> io::Result<impl Write> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(std::fs::File::from);
    #[cfg(not(unix))]
    Ok(io::stdout())
}
