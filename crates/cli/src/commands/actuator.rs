//! `vfc actuator`.

use std::path::PathBuf;
use std::time::Duration;

use vfc_net::Role;
use vfc_net::actuator::{Actuator, Options, Timing};

use crate::failure::CommandResult;
use crate::link::{DEFAULT_ADDRESS, RoleFlags, unbuffered_stdout};
use crate::{interrupt, number};

const MAX_WAIT_MS: usize = Options::MAX_WAIT.as_millis() as usize;

/// Decrypt the server's replies, and print a line of JSON for each step
///
/// A line is {"k", "u", "status", "frame", "age_ms", "time", "monotonic"}. With any status but `ok`,
/// u is the safe input, unless a controller with memory is holding its last error: its lines add
/// "control" and "limited". The last line always has the status `stopped`.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc actuator keys/actuator | vfc plant | vfc camera keys/camera -\n  vfc actuator keys/actuator --connect server.example:7450 --deadline 40 --grace 0"
)]
pub struct Args {
    /// The loop's `actuator` file
    bundle: PathBuf,
    /// The server's address
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    connect: String,
    /// Milliseconds: the longest wait for a frame, and its greatest age [default: 1000, or three of a controller's periods if that is more]
    #[arg(long, value_name = "MS", value_parser = number::count::<1, MAX_WAIT_MS>)]
    deadline: Option<usize>,
    /// Milliseconds to wait in silence for the first reply, while the other roles start
    #[arg(long, value_name = "MS", default_value_t = Options::default().grace.as_millis() as usize, value_parser = number::count::<0, MAX_WAIT_MS>)]
    grace: usize,
    /// The safe input: a number for each of the plant's inputs, or one for all [default: the controller's, or 0]
    #[arg(long, value_name = "U,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = number::real)]
    safe_input: Option<Vec<f64>>,
    /// What steps a controller with memory: clock for a real plant, frames for a simulated one, or auto to tell from the frames' rate
    #[arg(long, value_name = "BY", default_value_t)]
    timing: Timing,
    /// How many lines about live frames may lie unread in the pipe before the actuator waits
    #[arg(long, value_name = "N", default_value_t = Options::default().backlog, value_parser = number::count::<1, { Options::MAX_BACKLOG }>)]
    backlog: usize,
    /// End after this many steps, with one more line that gives the safe input [default: never]
    #[arg(long, value_name = "N", value_parser = number::count::<1, { usize::MAX }>)]
    steps: Option<usize>,
    /// Changes nothing: the lines are always JSON
    #[arg(long, hide = true)]
    json: bool,
    #[command(flatten)]
    role: RoleFlags,
}

impl Args {
    pub fn run(self) -> CommandResult {
        let bundle = self.role.load(&self.bundle, Role::Actuator)?;
        let (mut options, span) =
            (Options::for_bundle(&bundle), |ms| Duration::from_millis(ms as u64));
        options.deadline = self.deadline.map_or(options.deadline, span);
        options.safe_input = self.safe_input.unwrap_or(options.safe_input);
        (options.grace, options.backlog, options.timing) =
            (span(self.grace), self.backlog, self.timing);
        let log = self.role.start()?;
        options.log_is_detached = log.is_apart_from_stdout();
        let actuator = Actuator::start(bundle, &self.connect, options)?;
        Ok(actuator.drive(unbuffered_stdout()?, self.steps, interrupt::is_asked)?)
    }
}
