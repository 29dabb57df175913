//! `vfc track`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use serde::Serialize;
use vfc::closed_loop::{RoleTimes, Timings};
use vfc::gain::Gain;
use vfc::input::Frames;
use vfc::settings::Encryption;
use vfc::track::Tracker;

use crate::failure::{Failure, Outcome};
use crate::flags::{self, EncryptionFlags};
use crate::interrupt;
use crate::report::{self, PlanFields};

/// How often to look for Ctrl-C while the input is silent.
const PATIENCE: Duration = Duration::from_millis(100);

/// Find the centroid of each frame of images or video, under encryption
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc track frames/ --threshold 128\n  ffmpeg -i clip.mp4 -f yuv4mpegpipe - | vfc track - --json"
)]
pub struct Args {
    /// Image files, folders, or - for Y4M or PGM on standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The gain: u is K times the centroid
    #[arg(long, value_name = "K", default_value = "1", value_parser = flags::real)]
    gain: f64,
    /// The camera sets pixels below this to zero
    #[arg(long, value_name = "T", default_value = "0", value_parser = flags::size::<u16>)]
    threshold: u16,
    /// Makes a study repeatable, keys included; never for real keys
    #[arg(long, value_name = "S", value_parser = flags::size::<u64>)]
    seed: Option<u64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    encryption: EncryptionFlags,
}

#[derive(Serialize)]
struct Row<'a> {
    source: &'a str,
    sum: i64,
    centroid: Option<[f64; 2]>,
    u: [f64; 2],
}

/// The fields that follow the frames.
#[derive(Serialize)]
struct Summary {
    median_ms: RoleTimes,
    backend: Option<&'static str>,
    /// The plan of the last frame.
    plan: Option<PlanFields>,
    error: Option<String>,
}

impl Args {
    /// Rows are printed as they come, so a stream needs no memory and an error loses nothing.
    pub fn run(self) -> Outcome {
        let wishes =
            Encryption::default().with(&self.encryption.wishes()).map_err(Failure::usage)?;
        let (mut tracker, mut timings) =
            (Tracker::new(self.gain, &wishes, self.seed)?, Timings::default());
        interrupt::catch()?;
        let tracked = self.track(&mut tracker, &mut timings);
        let has_summary = timings.count() > 0 || (self.json && tracked.is_ok());
        let ended = tracked.and_then(|()| interrupt::finish(timings.count(), "frames"));
        if has_summary {
            self.summarise(&tracker, &timings, &ended)?;
        }
        ended
    }

    fn track(&self, tracker: &mut Tracker, timings: &mut Timings) -> Outcome {
        // The reader decodes one frame ahead, and is left behind if it waits on a silent pipe.
        let ((sender, frames), inputs) = (mpsc::sync_channel(0), self.inputs.clone());
        std::thread::spawn(move || {
            Frames::new(inputs).try_for_each(|frame| sender.send(frame).map_err(drop))
        });
        let bar = if io::stdout().is_terminal() {
            indicatif::ProgressBar::hidden()
        } else {
            report::progress(None, "frames")
        };
        let (gain, mut warned) = (Gain::scalar(self.gain, 2).map_err(Failure::usage)?, false);
        while !interrupt::is_asked() {
            let (source, mut frame) = match frames.recv_timeout(PATIENCE) {
                Ok(frame) => frame.map_err(Failure::usage)?,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            if self.threshold > frame.depth().max_value() && !std::mem::replace(&mut warned, true) {
                report::warn(format_args!(
                    "--threshold is above every {}-bit pixel, so such frames have no target",
                    frame.depth()
                ));
            }
            frame.apply_threshold(self.threshold);
            let sighting =
                tracker.track(&frame).map_err(|error| Failure::from(error).about(&source))?;
            if timings.count() == 0 {
                tracker.plan().into_iter().for_each(|plan| report::warn_about(plan, &gain));
            }
            self.print(
                &Row {
                    source: &source,
                    sum: sighting.sum,
                    centroid: sighting.centroid,
                    u: sighting.u,
                },
                timings.count() == 0,
            )?;
            timings.push(sighting.times);
            bar.inc(1);
        }
        Ok(())
    }

    fn print(&self, row: &Row<'_>, first: bool) -> Outcome {
        let mut out = io::stdout().lock();
        if self.json {
            write!(
                out,
                "{}{}",
                if first { "{\"frames\":[\n" } else { ",\n" },
                serde_json::to_string(row)?
            )?;
            return Ok(out.flush()?);
        }
        if first {
            writeln!(out, "{:>14} {:>22} {:>22}  source", "sum", "centroid", "u")?;
        }
        let centroid =
            row.centroid.map_or("no target".to_owned(), |centroid| report::numbers(&centroid));
        let source: String = row
            .source
            .chars()
            .map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c })
            .collect();
        Ok(writeln!(
            out,
            "{:>14} {centroid:>22} {:>22}  {source}",
            row.sum,
            report::numbers(&row.u)
        )?)
    }

    fn summarise(&self, tracker: &Tracker, timings: &Timings, ended: &Outcome) -> Outcome {
        let (plan, median_ms) = (tracker.plan(), timings.median());
        let backend = plan.map(|plan| plan.params().backend().name());
        if self.json {
            let error = ended.as_ref().err().and_then(Failure::message).map(str::to_owned);
            let rest = serde_json::to_string(&Summary {
                median_ms,
                backend,
                plan: plan.map(PlanFields::of),
                error,
            })?;
            let opening = if timings.count() == 0 { "{\"frames\":[" } else { "" };
            return Ok(writeln!(io::stdout(), "{opening}\n],{}", &rest[1..])?);
        }
        writeln!(io::stdout())?;
        plan.into_iter().try_for_each(report::plan)?;
        plan.into_iter().try_for_each(|plan| report::backend(plan.params()))?;
        report::field("time", report::times(&median_ms))
    }
}
