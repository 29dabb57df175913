//! `vfc plant`.

use std::io::{self, IsTerminal, Write};

use vfc_net::plant::Record;

use crate::failure::{CommandResult, Failure};
use crate::flags::ScenarioFlags;
use crate::link::unbuffered_stdout;

/// Simulate the plant and its scene: read the actuator's lines, write frames
///
/// It writes a first frame, then one for each line, as a PGM stream, or as PPM if the scenario
/// names a channel. They are a sensor's frames: the readout is left to the camera.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  vfc actuator keys/actuator | vfc plant --steps 100 --log | vfc camera keys/camera -"
)]
pub struct Args {
    /// Print {"k", "y", "u", "status", "diverged"} and any "setpoint" for each step to standard error
    #[arg(long)]
    log: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
}

impl Args {
    pub fn run(self) -> CommandResult {
        let scenario = self.scenario.load()?;
        if io::stdout().is_terminal() {
            return Err(Failure::usage(
                "frames are binary; pipe them into `vfc camera BUNDLE -`, or redirect them to a file",
            ));
        }
        let log = |record: &Record| {
            if let Some(Ok(mut line)) = self.log.then(|| record.padded_line()) {
                // On a screen the padding would wrap into empty rows.
                if io::stderr().is_terminal() {
                    line = [line.trim_ascii_end(), b"\n"].concat();
                }
                // One write keeps the line whole among the other roles' logs, and none is vital.
                let _ = io::stderr().write_all(&line);
            }
        };
        Ok(vfc_net::plant::run(&scenario, io::stdin().lock(), unbuffered_stdout()?, log)?)
    }
}
