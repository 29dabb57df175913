//! `vfc track`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use serde::Serialize;
use vfc::closed_loop::RoleTimes;
use vfc::plan;
use vfc::settings::Encryption;
use vfc::track::{Event, Sighting, Tracker};

use crate::failure::{CommandResult, Failure};
use crate::input::InputFlags;
use crate::interrupt;
use crate::number;
use crate::report;
use crate::settings::{ForTracking, SettingFlags};

/// Find the centroid of each frame of images or video, under encryption
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc track frames/ --threshold 128\n  vfc track stack.tif --background 100 --window 64x48+100+20\n  vfc track clip.mp4 --readout profiles --json"
)]
pub struct Args {
    /// Pictures, stacks, .npy arrays, videos, folders, or - for a stream on standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The gain: u is K times the centroid
    #[arg(long, value_name = "K", default_value = "1", value_parser = number::real)]
    gain: f64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    settings: SettingFlags<ForTracking>,
}

#[derive(Serialize)]
struct Row<'a> {
    source: &'a str,
    /// In the file's own units, so a whole number unless the frame was stretched.
    sum: serde_json::Value,
    centroid: Option<[f64; 2]>,
    u: [f64; 2],
}

/// The fields that follow the frames.
#[derive(Serialize)]
struct Summary {
    median_ms: RoleTimes,
    backend: Option<&'static str>,
    /// The plan of the last frame.
    plan: Option<plan::Summary>,
    error: Option<String>,
}

impl Args {
    /// Rows are printed as they come, so a stream needs no memory and an error loses nothing.
    pub fn run(self) -> CommandResult {
        let flags = self.settings.overrides()?;
        let wishes = Encryption::default().with(&flags.encryption).map_err(Failure::usage)?;
        let readout = flags.readout.load().map_err(Failure::usage)?;
        let mut tracker = Tracker::new(self.gain, &wishes, flags.seed)?
            .with_readout(readout.with_threshold(flags.threshold.unwrap_or(0)));
        interrupt::catch()?;
        let tracked = self.track(&mut tracker);
        let count = tracker.timings().count();
        let has_summary = count > 0 || (self.json && tracked.is_ok());
        let ended = tracked.and_then(|()| interrupt::finish(count, "frames"));
        if has_summary {
            self.summarise(&tracker, &ended)?;
        }
        ended
    }

    fn track(&self, tracker: &mut Tracker) -> CommandResult {
        let bar = if io::stdout().is_terminal() {
            indicatif::ProgressBar::hidden()
        } else {
            report::progress(None, "frames")
        };
        tracker.run(self.input.frames(&self.inputs), interrupt::is_asked, |event| {
            match event {
                Event::Warning(text) => bar.suspend(|| report::warn(text)),
                Event::Frame(source, sighting) => {
                    self.print(&source, &sighting, bar.position() == 0)?;
                    bar.inc(1);
                }
            }
            Ok(())
        })
    }

    fn print(&self, source: &str, sighting: &Sighting, first: bool) -> CommandResult {
        let &Sighting { sum, centroid, u, unit, .. } = sighting;
        let real = (unit != 1.0).then(|| sum as f64 / unit);
        let row = &Row { source, sum: real.map_or(sum.into(), Into::into), centroid, u };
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
            real.map_or(sum.to_string(), |real| report::numbers(&[real])),
            report::numbers(&row.u)
        )?)
    }

    fn summarise(&self, tracker: &Tracker, ended: &CommandResult) -> CommandResult {
        let timings = tracker.timings();
        let (plan, median_ms) = (tracker.plan(), timings.median());
        let backend = plan.map(|plan| plan.params().backend().name());
        if self.json {
            let error = ended.as_ref().err().and_then(Failure::message).map(str::to_owned);
            let rest = serde_json::to_string(&Summary {
                median_ms,
                backend,
                plan: plan.map(plan::Summary::of),
                error,
            })?;
            let opening = if timings.count() == 0 { "{\"frames\":[" } else { "" };
            return Ok(writeln!(io::stdout(), "{opening}\n],{}", &rest[1..])?);
        }
        writeln!(io::stdout())?;
        plan.into_iter().try_for_each(report::plan)?;
        plan.into_iter().try_for_each(|plan| report::backend(plan.params()))?;
        report::field("time", median_ms)
    }
}
