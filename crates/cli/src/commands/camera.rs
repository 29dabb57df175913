//! `vfc camera`.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use vfc::input::Frames;
use vfc_net::Role;
use vfc_net::camera::{self, MAX_IN_FLIGHT, Pace};

use crate::failure::{Failure, Outcome};
use crate::link::{DEFAULT_ADDRESS, RoleFlags};
use crate::{flags, interrupt, report};

/// Encrypt frames and send them to the server
///
/// Every frame of a file is processed. A pipe or a device is live: when the loop cannot keep up,
/// the newest frame wins.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc camera keys/camera frames/\n  ffmpeg -f v4l2 -i /dev/video0 -pix_fmt gray -f yuv4mpegpipe - | vfc camera keys/camera --connect server.example:7450 -"
)]
pub struct Args {
    /// The loop's `camera` file
    bundle: PathBuf,
    /// Images, Y4M videos, folders, or - for a stream on standard input
    #[arg(required = true)]
    input: Vec<PathBuf>,
    /// The server's address
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    connect: String,
    /// Drop no frame of a pipe either
    #[arg(long)]
    every_frame: bool,
    /// How many live frames may be on their way at once; raise it on a long link
    #[arg(long, value_name = "N", default_value = "1", value_parser = flags::count::<1, MAX_IN_FLIGHT>, conflicts_with = "every_frame")]
    in_flight: usize,
    /// Print the counts at the end as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    role: RoleFlags,
}

fn is_live(input: &Path) -> bool {
    let is_stdin = input.as_os_str() == "-";
    let path = if is_stdin { Path::new("/dev/stdin") } else { input };
    path.metadata().map_or(is_stdin, |found| !found.is_file() && !found.is_dir())
}

impl Args {
    pub fn run(self) -> Outcome {
        let bundle = self.role.load(&self.bundle, Role::Camera)?;
        let pace = if self.every_frame || !self.input.iter().any(|input| is_live(input)) {
            Pace::EveryFrame
        } else {
            Pace::Newest { in_flight: self.in_flight }
        };
        self.role.start()?;
        let last_source = Arc::new(Mutex::new(String::new()));
        let source = Arc::clone(&last_source);
        let frames = Frames::new(self.input).map(move |item| {
            let (name, frame) = item?;
            *source.lock().unwrap_or_else(PoisonError::into_inner) = name;
            Ok(frame)
        });
        let counts = match camera::run(bundle, &self.connect, frames, pace, interrupt::is_asked) {
            Err(vfc_net::Error::Loop(error @ vfc::Error::WrongFrame { .. })) => {
                let source = last_source.lock().unwrap_or_else(PoisonError::into_inner);
                return Err(Failure::usage(error).about(&source));
            }
            counts => counts?,
        };
        if self.json {
            return report::json(&counts);
        }
        report::field(
            "frames",
            format_args!("{} read, {} delivered", counts.read, counts.delivered),
        )
    }
}
