//! `vfc simulate`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use vfc::closed_loop::{ClosedLoop, RoleTimes, Timings};
use vfc::roles::Piece;
use vfc::trajectory::Step;

use crate::failure::Outcome;
use crate::flags::ScenarioFlags;
use crate::interrupt;
use crate::report::{self, PlanFields};

/// About how many steps the table shows.
const TABLE_ROWS: usize = 15;

/// Close the loop around a simulated stage, under encryption
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc simulate\n  vfc simulate xy-stage --out runs/xy\n  vfc simulate --circuit fast --frame 1920x1080 --steps 30 --json"
)]
pub struct Args {
    /// The folder for the trajectory and its plots [default: a new one under out/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object; files are then written only with --out
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
}

#[derive(Serialize)]
struct Summary<'a> {
    scenario: &'a str,
    #[serde(flatten)]
    plan: PlanFields,
    backend: &'static str,
    threads: usize,
    median_ms: RoleTimes,
    max_input_error: f64,
    steps_without_target: usize,
    files: Vec<String>,
    steps: &'a [Step],
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut scenario = self.scenario.load()?;
        let plan = scenario.plan()?;
        report::warn_about(&plan, &scenario.gain);
        let folder = match &self.out {
            Some(folder) => Some(vfc_lab::output::prepare_folder(folder)?),
            None if self.json => None,
            None => Some(vfc_lab::output::fresh_folder("out".as_ref(), "simulate")?),
        };
        if !self.json {
            let printed = report::field("scenario", &scenario.name)
                .and_then(|()| report::plan(&plan))
                .and_then(|()| report::backend(plan.params()));
            report::preface(printed)?;
        }

        interrupt::catch()?;
        let mut animation = match &folder {
            Some(folder) if scenario.frame.height() > 1 => {
                Some(vfc_lab::animation::Animation::create(
                    &folder.join("camera.gif"),
                    scenario.steps,
                    scenario.period,
                )?)
            }
            _ => None,
        };
        let (mut closed_loop, bar) =
            (ClosedLoop::new(&scenario, &plan)?, report::progress(Some(scenario.steps), "steps"));
        let (mut steps, mut times, mut dark) = (Vec::new(), Timings::default(), Vec::new());
        while steps.len() < scenario.steps && (steps.is_empty() || !interrupt::is_asked()) {
            let record = closed_loop.step()?;
            if let Some(animation) = &mut animation {
                let piece = record.outcome.piece.as_ref().filter(|_| animation.draws_next());
                animation.push(&record.frame, &piece.map_or(Ok(Vec::new()), Piece::to_bytes)?)?;
            }
            bar.set_message(format!("y = {}", report::numbers(&record.step.y)));
            bar.inc(1);
            times.push(record.outcome.times);
            dark.extend((!record.outcome.reading.has_target()).then_some(record.step.k));
            steps.push(record.step);
        }
        drop(bar);
        if let Some(first) = dark.first() {
            report::warn(format_args!(
                "the camera saw no target in {} of {} steps, first at k = {first}, and u was zero there; check the frame's size, the threshold and the loop's stability",
                dark.len(),
                steps.len()
            ));
        }

        scenario.steps = steps.len();
        let mut files = Vec::new();
        if let Some(folder) = &folder {
            let title = format!(
                "{}: the {} circuit on {}",
                scenario.name,
                plan.circuit(),
                plan.scheme().name().to_uppercase()
            );
            files = vfc_lab::trajectory::save(
                folder,
                &title,
                &steps,
                &scenario.run_plain().map_err(vfc::Error::from)?,
                scenario.period,
            )?;
            files.extend(animation.map(|animation| animation.finish()).transpose()?);
        }
        let summary = Summary {
            scenario: &scenario.name,
            plan: PlanFields::of(&plan),
            backend: plan.params().backend().name(),
            threads: rayon::current_num_threads(),
            median_ms: times.median(),
            max_input_error: steps.iter().map(Step::input_error).fold(0.0, f64::max),
            steps_without_target: dark.len(),
            files: files.iter().map(|path| path.display().to_string()).collect(),
            steps: &steps,
        };
        if self.json { report::json(&summary) } else { print(&summary) }?;
        interrupt::finish(steps.len(), "steps")
    }
}

fn print(summary: &Summary<'_>) -> Outcome {
    let (mut out, steps) = (io::stdout(), summary.steps);
    let width = 11 * steps[0].y.len().max(steps[0].u.len());
    writeln!(out, "\n{:>7} {:>width$} {:>width$} {:>width$}", "k", "y", "u", "u_plain")?;
    let stride = steps.len().div_ceil(TABLE_ROWS);
    for step in steps.iter().filter(|step| step.k % stride == 0 || step.k + 1 == steps.len()) {
        let [y, u, plain] = [&step.y, &step.u, &step.u_plain].map(|values| report::numbers(values));
        writeln!(out, "{:>7} {y:>width$} {u:>width$} {plain:>width$}", step.k)?;
    }
    writeln!(out)?;
    report::field("time", report::times(&summary.median_ms))?;
    report::field(
        "largest gap",
        format_args!("{:.2e} px between u and the plain controller's", summary.max_input_error),
    )?;
    summary.files.iter().try_for_each(|file| report::field("wrote", file))
}
