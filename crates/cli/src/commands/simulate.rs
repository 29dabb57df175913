//! `vfc simulate`.

use std::io::{self, Write};
use std::path::PathBuf;

use vfc::trajectory::Step;
use vfc_lab::run::{Run, RunReport};

use crate::failure::CommandResult;
use crate::flags::ScenarioFlags;
use crate::{interrupt, report};

/// About how many steps the table shows.
const TABLE_ROWS: usize = 15;

/// Close the loop around a simulated plant, under encryption
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc simulate\n  vfc simulate ball-and-plate --out runs/ball\n  vfc simulate ball-and-plate --set plant.delay=2 --set controller.scale=0.5\n  vfc simulate --circuit fast --frame 1920x1080 --steps 30 --json"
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

impl Args {
    pub fn run(self) -> CommandResult {
        let scenario = self.scenario.load()?;
        let plan = scenario.plan()?;
        let folder = match &self.out {
            Some(folder) => Some(vfc_lab::output::prepare_folder(folder)?),
            None if self.json => None,
            None => Some(vfc_lab::output::fresh_folder("out".as_ref(), "simulate")?),
        };
        interrupt::catch()?;
        let mut run = Run::new(&scenario, &plan, folder.as_deref())?;
        let warned = run.review().warnings.iter().inspect(|w| report::warn(w)).count();
        if !self.json {
            let printed = report::field("scenario", &scenario.name)
                .and_then(|()| report::plan(&plan))
                .and_then(|()| report::fields(run.review().lines()))
                .and_then(|()| report::backend(plan.params()));
            report::preface(printed)?;
        }

        let bar = report::progress(Some(scenario.steps), "steps");
        while !run.is_done() && !interrupt::is_asked() {
            bar.set_message(format!("y = {}", report::numbers(&run.step()?.y)));
            bar.inc(1);
        }
        drop(bar);
        let summary = run.finish()?;
        summary.warnings()[warned..].iter().for_each(report::warn);
        if self.json { report::json(&summary) } else { print(&summary) }?;
        interrupt::finish(summary.steps.len(), "steps")
    }
}

fn print(summary: &RunReport) -> CommandResult {
    let (mut out, count) = (io::stdout(), summary.steps.len());
    let is_shown = |s: &Step| s.k.is_multiple_of(count.div_ceil(TABLE_ROWS)) || s.k + 1 == count;
    let cells = |step: Step| {
        (step.k, [step.setpoint, step.y, step.u, step.u_plain].map(|list| report::numbers(&list)))
    };
    let rows: Vec<_> = summary.steps.read(|steps| steps.filter(is_shown).map(cells).collect())?;
    let line = |k: &dyn std::fmt::Display, cells: [&str; 4]| {
        let column = |i: usize| {
            let width = rows.iter().map(|row| row.1[i].len()).max().filter(|&width| width > 0)?;
            Some(format!("  {:>1$}", cells[i], width.max(9)))
        };
        format!("{k:>7}{}", (0..4).filter_map(column).collect::<String>())
    };
    writeln!(out, "\n{}", line(&"k", ["set-point", "y", "u", "u_plain"]))?;
    for (k, cells) in &rows {
        writeln!(out, "{}", line(k, cells.each_ref().map(String::as_str)))?;
    }
    writeln!(out)?;
    report::fields(summary.lines())?;
    summary.files.iter().try_for_each(|file| report::field("wrote", file))
}
