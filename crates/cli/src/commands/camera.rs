//! `vfc camera`.

use std::path::PathBuf;

use vfc_net::Role;
use vfc_net::camera::{self, MAX_IN_FLIGHT, Pace};

use crate::failure::CommandResult;
use crate::input::InputFlags;
use crate::link::{DEFAULT_ADDRESS, RoleFlags};
use crate::{interrupt, number, report};

/// Encrypt frames and send them to the server
///
/// Every frame of a file is processed. A pipe or a device is live: when the loop cannot keep up,
/// the newest frame wins.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc camera keys/camera frames/\n  ffmpeg -f v4l2 -i /dev/video0 -fps_mode passthrough -pix_fmt gray -f yuv4mpegpipe - | vfc camera keys/camera --range full --connect server.example:7450 -"
)]
pub struct Args {
    /// The loop's `camera` file
    bundle: PathBuf,
    /// Pictures, stacks, .npy arrays, videos, folders, or - for a stream on standard input
    #[arg(required = true)]
    input: Vec<PathBuf>,
    /// The server's address
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    connect: String,
    /// Drop no frame of a pipe either
    #[arg(long)]
    every_frame: bool,
    /// How many live frames may be on their way at once; raise it on a long link
    #[arg(long, value_name = "N", default_value = "1", value_parser = number::count::<1, MAX_IN_FLIGHT>, conflicts_with = "every_frame")]
    in_flight: usize,
    /// Print the counts at the end as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    role: RoleFlags,
    #[command(flatten)]
    decoding: InputFlags,
}

impl Args {
    pub fn run(self) -> CommandResult {
        let bundle = self.role.load(&self.bundle, Role::Camera)?;
        let pace = if self.every_frame {
            Pace::EveryFrame
        } else {
            Pace::for_inputs(&self.input, self.in_flight)
        };
        let _log = self.role.start()?;
        let frames = self.decoding.frames(&self.input);
        let counts = camera::run_frames(bundle, &self.connect, frames, pace, interrupt::is_asked)?;
        if self.json {
            return report::json(&counts);
        }
        report::field(
            "frames",
            format_args!("{} read, {} delivered", counts.read, counts.delivered),
        )
    }
}
