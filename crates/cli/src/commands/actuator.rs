//! `vfc actuator`.

use std::path::PathBuf;
use std::time::Duration;

use vfc_net::Role;
use vfc_net::actuator::{Actuator, Options, Status};

use crate::failure::Outcome;
use crate::link::{DEFAULT_ADDRESS, RoleFlags};
use crate::{flags, interrupt, report};

const MAX_WAIT_MS: usize = Options::MAX_WAIT.as_millis() as usize;

/// Decrypt the server's replies, and print a line of JSON for each step
///
/// A line is {"k", "u", "status", "frame", "age_ms"}. With any status but `ok`, u is the safe input.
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
    /// Milliseconds: the longest gap between steps, and the greatest age of a frame
    #[arg(long, value_name = "MS", default_value_t = Options::default().deadline.as_millis() as usize, value_parser = flags::count::<1, MAX_WAIT_MS>)]
    deadline: usize,
    /// Milliseconds to wait in silence for the first reply, while the other roles start
    #[arg(long, value_name = "MS", default_value_t = Options::default().grace.as_millis() as usize, value_parser = flags::count::<0, MAX_WAIT_MS>)]
    grace: usize,
    /// The safe input: a number for each of the plant's inputs, or one for all
    #[arg(long, value_name = "U,...", default_value = "0", value_delimiter = ',', allow_hyphen_values = true, value_parser = flags::real)]
    safe_input: Vec<f64>,
    /// End after this many steps [default: never]
    #[arg(long, value_name = "N", value_parser = flags::count::<1, { usize::MAX }>)]
    steps: Option<usize>,
    /// Changes nothing: the lines are always JSON
    #[arg(long, hide = true)]
    json: bool,
    #[command(flatten)]
    role: RoleFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        let bundle = self.role.load(&self.bundle, Role::Actuator)?;
        let mut options = Options::default();
        options.deadline = Duration::from_millis(self.deadline as u64);
        options.grace = Duration::from_millis(self.grace as u64);
        options.safe_input = self.safe_input;
        self.role.start()?;
        let mut actuator = Actuator::start(bundle, &self.connect, options)?;
        for _ in (0..).take_while(|&step| Some(step) != self.steps) {
            let step = actuator.step(interrupt::is_asked);
            let printed =
                report::json(&step.as_ref().map_or_else(|_| actuator.stopped(), Clone::clone));
            let status = step?.status;
            printed?;
            if status == Status::Stopped {
                break;
            }
        }
        Ok(())
    }
}
